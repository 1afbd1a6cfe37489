"""Checks on the plain values that gates and combinators take, and their errors' wording."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterable
from typing import Any

from quipc.errors import BundleTypeError, plural, show_number
from quipc.tracing.bundles import describe, wires_of

WIRES_LAST = "parameters come before wires, as in `rz(0.5, q)`, and a wire is never a parameter"
NEGATIVE = "check the arithmetic that gave it"
NOT_WHOLE = "use an int: `//` in place of `/`, and `10**6` in place of `1e6`"
_BITS = "give an integer whose bit k is for wire k, or one 0 or 1 for each wire"


def _must_be(needed: str, name: str, found: str, advice: str) -> BundleTypeError:
    return BundleTypeError(f"{name} must be {needed}, and it is {found}", help=advice)


not_an_angle = functools.partial(_must_be, "a finite real number")
not_a_count = functools.partial(_must_be, "an integer of 0 or more")


def does_not_fit(subject: str, wires: str, advice: str = _BITS) -> BundleTypeError:
    return BundleTypeError(f"{subject} does not fit in {wires}", help=advice)


def _explained(value: object, advice: str) -> tuple[str, str]:
    """What a wrong value is, and the advice for it."""
    if wires_of(value):
        advice = WIRES_LAST
    elif is_unbound(value):
        advice = "only an angle may hold a Parameter; for a size that is a Nat, use `quipc.infer`"
    return describe(value), advice


def is_unbound(value: Any) -> bool:
    """Whether a value is one of sympy's that has symbols."""
    return hasattr(type(value), "free_symbols") and bool(value.free_symbols)


def as_angle(value: Any, name: str) -> Any:
    """A finite real number as a float, or an expression in parameters."""
    if not is_unbound(value):
        return as_real(value, name)
    from quipc.ir.parameter import checked

    return checked(value, name)


def as_real(value: Any, name: str) -> float:
    """A finite real number, as a float."""
    is_complex = isinstance(value, complex) or getattr(getattr(value, "dtype", 0), "kind", 0) == "c"
    try:
        angle = math.nan if is_complex or isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        angle = math.nan
    if not math.isfinite(angle):
        advice = 'give the angle in radians, or as a `quipc.Parameter("name")` to bind later'
        raise not_an_angle(name, *_explained(value, advice))
    # Adding 0.0 turns -0.0 into 0.0, so that equal circuits are written alike.
    return angle + 0.0


def as_integer(value: Any) -> int | None:
    """The integer that a value stands for, or None."""
    if getattr(getattr(value, "dtype", 0), "kind", 0) == "b" and not value.shape:
        return int(value)
    try:
        return int(operator.index(value))
    except TypeError:
        return None


def as_count(value: object, name: str) -> int:
    """An integer of 0 or more."""
    number = None if isinstance(value, bool) else as_integer(value)
    if number is None or number < 0:
        raise not_a_count(name, *_explained(value, NOT_WHOLE if number is None else NEGATIVE))
    return number


def as_bits(value: object, size: int, name: str) -> list[int]:
    """One 0 or 1 for each of `size` wires, from an integer or a sequence of them."""
    if (number := as_integer(value)) is not None:
        if number < 0 or number.bit_length() > size:
            raise does_not_fit(
                f"{name} is {show_number(number)}, which",
                plural(size, "wire"),
                f"give an integer from 0 to {show_number(2**size - 1)}",
            )
        return [int(digit) for digit in f"{number:0{size}b}"[::-1][:size]]
    if not isinstance(value, Iterable) or isinstance(value, str | set | frozenset | dict):
        raise _must_be("an integer or a sequence of 0 and 1", name, *_explained(value, _BITS))
    bits = []
    for item in value:
        if (bit := as_integer(item)) not in (0, 1):
            raise _must_be("0 or 1", f"each item of {name}", *_explained(item, _BITS))
        bits.append(int(bool(bit)))
    if len(bits) != size:
        raise BundleTypeError(
            f"{name} has {plural(len(bits), 'item')} for {plural(size, 'wire')}", help=_BITS
        )
    return bits


def as_pattern(on: object, size: int) -> list[int]:
    """The values on which `size` controls fire: all ones unless `on` says otherwise."""
    return [1] * size if on is None else as_bits(on, size, "`on`")
