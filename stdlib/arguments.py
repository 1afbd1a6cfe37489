"""The checks that the library makes on its arguments."""

from collections.abc import Iterable, Mapping, Set
from math import gcd
from numbers import Integral
from typing import Annotated, Any

from quipc import BundleTypeError, Circ, Qubit

WIDEST_WINDOW = 16
# Each rise of 2 in the order of a product formula doubles the number of distinct boxes.
HIGHEST_ORDER = 20

# A number that shapes a table, so that `infer` needs its value. The function checks its type
# itself, since it can say what the number means.
Fixed = Annotated[Any, "fixed"]


def require_integer(
    function: str, name: str, value: object, advice: str = "a number of bits"
) -> int:
    """An integer argument that no annotation checks, as a Python `int`."""
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise BundleTypeError(
            f"`{name}` of `{function}` must be an integer, and it is {value!r}",
            help=f"give `{name}` as {advice}",
        )
    return int(value)


def require_at_least(function: str, name: str, value: int, least: int) -> None:
    """Refuses an integer argument that is too small."""
    if value < least:
        raise BundleTypeError(
            f"`{name}` of `{function}` must be at least {least}, and it is {show(value)}",
            help=f"give `{name}` an integer of {least} or more",
        )


def require_precision(function: str, value: object) -> int:
    """A precision is a number of bits, and not an error."""
    advice = "a number of bits: 10 is for an error of 2**-10, about 1e-3"
    precision = require_integer(function, "precision", value, advice)
    require_at_least(function, "precision", precision, 1)
    return precision


def require_window(function: str, value: object) -> int:
    """Refuses a window of no bits, or one whose tables no machine could hold."""
    advice = "one number: how many bits of each register address a table, such as 5"
    window = require_integer(function, "window", value, advice)
    if not 1 <= window <= WIDEST_WINDOW:
        raise BundleTypeError(
            f"`window` of `{function}` must be from 1 to {WIDEST_WINDOW}, and it is {show(window)}",
            help=f"give `window` as {advice}",
        )
    return window


def require_one_of(function: str, name: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuses a name that is not among the choices."""
    if value not in choices:
        *others, last = [f'"{choice}"' for choice in choices]
        raise BundleTypeError(
            f"`{name}` of `{function}` is {value!r}, and there is no such {name}",
            help=f"use {', '.join(others)} or {last}",
        )


def require_no_longer(function: str, a: list[Qubit], b: list[Qubit]) -> None:
    """Refuses a register `a` that is longer than `b`."""
    if len(a) > len(b):
        raise BundleTypeError(
            f"`a` of `{function}` may not be longer than `b`, but `a` has size {len(a)} "
            f"and `b` has size {len(b)}",
            help="pad `b` at its high end, as in `b + qinit(size=k)`, or pass the low part of `a`",
        )


def require_same_size(function: str, a: list[Qubit], b: list[Qubit]) -> None:
    """Refuses registers `a` and `b` of different sizes."""
    if len(a) != len(b):
        raise BundleTypeError(
            f"`{function}` needs registers of one size, but `a` has size {len(a)} "
            f"and `b` has size {len(b)}",
            help="pad the shorter one at its high end, as in `a + qinit(size=k)`",
        )


def require_modulus(function: str, modulus: int, name: str, register: list[Qubit]) -> None:
    """Refuses a modulus whose residues do not all fit in the register called `name`."""
    require_at_least(function, "modulus", modulus, 1)
    if len(register) == 0:
        raise BundleTypeError(
            f"`{name}` of `{function}` has no qubits, so `modulus` does not fit in it",
            help=f"give `{name}` a size of {max((modulus - 1).bit_length(), 1)} or more",
        )
    if modulus > 2 ** len(register):
        raise BundleTypeError(
            f"`modulus` of `{function}` is {show(modulus)}, "
            f"which does not fit in `{name}`, of size {len(register)}",
            help=f"give `{name}` a size of {(modulus - 1).bit_length()} or more",
        )


def require_invertible(function: str, name: str, value: int, modulus: int) -> None:
    """Refuses a multiplier that would send two residues to one."""
    if gcd(value, modulus) != 1:
        raise BundleTypeError(
            f"`{name}` of `{function}` is {show(value)}, which has no inverse modulo "
            f"{show(modulus)}: both are multiples of {show(gcd(value, modulus))}",
            help=f"a circuit must be reversible, so choose a `{name}` coprime to `modulus`",
        )


def as_sequence(function: str, name: str, value: object, advice: str) -> Iterable[object]:
    """An argument whose items come in order. An array's become Python's own numbers."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, Iterable) or isinstance(value, Mapping | Set | str):
        raise BundleTypeError(
            f"`{name}` of `{function}` must be a sequence, and its type is {type(value).__name__}",
            help=f"give a list of {advice}",
        )
    return value


def require_circ(function: str, name: str, value: object, maker: str) -> None:
    """Refuses anything but a `Circ`, such as a function that was not boxed."""
    if not isinstance(value, Circ):
        raise BundleTypeError(
            f"`{name}` of `{function}` must be a Circ, and its type is {type(value).__name__}",
            help=f"make one with {maker}",
        )


def show(number: int) -> str:
    """An integer for a message. Python refuses to print one of thousands of digits."""
    if abs(number) < 10**24:
        return str(number)
    return f"a {'negative ' * (number < 0)}{number.bit_length()}-bit number"
