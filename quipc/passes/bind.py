"""`parameters` and `bind`: a circuit's unbound angles, and giving them values."""

from __future__ import annotations

import contextlib
import difflib
import math
import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from quipc.errors import BundleTypeError, a_type
from quipc.ir.angles import Expression, is_symbolic, listed, parameters_in
from quipc.ir.builder import rewritten
from quipc.ir.circ import Circ, as_circ
from quipc.ir.collector import building
from quipc.ir.nodes import Node, Op

if TYPE_CHECKING:
    from quipc.ir.parameter import Parameter


def parameters(c: Circ) -> tuple[Parameter, ...]:
    """The parameters in the angles of `c`, in the order of their names.

    Examples:
        >>> b, a = quipc.Parameter("b"), quipc.Parameter("a")
        >>> quipc.parameters(quipc.box(lambda q: rx(a + b, rz(b, q)), Qubit))
        (a, b)
    """
    found = parameters_in(as_circ(c, "parameters"))
    return tuple([found[name] for name in sorted(found)])


def bind(c: Circ, values: Mapping[Any, Any]) -> Circ:
    """`c` with values in place of some of its parameters. Boxes and repeats stay.

    Args:
        c: The circuit.
        values: From parameters, or their names, to numbers or to expressions in parameters. All
            are put in at once. A parameter that is left out stays.

    Raises:
        BundleTypeError: `c` has no such parameter, or an angle would not be a finite real number.

    Examples:
        >>> a, b = quipc.Parameter("a"), quipc.Parameter("b")
        >>> c = quipc.box(lambda q: rx(a + b, q), Qubit)
        >>> quipc.parameters(quipc.bind(c, {"a": 0.5}))
        (b,)
    """
    found = parameters_in(as_circ(c, "bind"))
    given = _by_name(values, found)
    if not given:
        return c
    from quipc.ir.parameter import value_of

    known: dict[int, Any] = {}
    is_whole = len(given) == len(found) and not any(map(is_symbolic, given.values()))

    def bound(angle: Any) -> Any:
        if type(angle) is float or not is_symbolic(angle):
            return angle
        if angle.is_Symbol:
            return given.get(angle.name, angle)
        if id(angle) not in known:
            value = value_of(angle, given) + 0.0 if is_whole else math.nan
            known[id(angle)] = value if math.isfinite(value) else _substituted(angle, given)
        return known[id(angle)]

    def change(node: Node) -> Node:
        if type(node) is not Op or not node.params:
            return node
        return node.with_params(tuple(map(bound, node.params)), node.site)

    def concerns(body: Circ) -> bool:
        return not given.keys().isdisjoint(parameters_in(body).keys())

    with building:
        return rewritten(c, concerns, change, remember=False)


def _by_name(values: object, found: dict[str, Expression]) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise BundleTypeError(
            f"`bind` takes a dict of values, and was given {a_type(values)}",
            help="for values in order, write `dict(zip(quipc.parameters(c), values))`",
        )
    given: dict[str, Any] = {}
    for key, value in values.items():
        name: Any = key if isinstance(key, str) else getattr(key, "name", None)
        own = found.get(name) if isinstance(name, str) else None
        if own is None or not (key is name or type(key) is type(own)):
            raise _lacking(key, name, found)
        if name in given:
            raise BundleTypeError(
                f"{listed([name])} is given a value twice", help="give it by name or by itself"
            )
        plain = isinstance(value, float) and math.isfinite(value)
        given[name] = float(value) + 0.0 if plain else _as_value(value, name)
    return given


def _lacking(key: object, name: object, found: dict[str, Expression]) -> BundleTypeError:
    if not isinstance(name, str) or name in found:
        return BundleTypeError(
            f"the key {key!r} is {a_type(key)}, and not one of the circuit's parameters",
            help="a key is a `quipc.Parameter`, or its name",
        )
    nearest = difflib.get_close_matches(name, found, n=1)
    guess = f"did you mean {nearest[0]!r}? " if nearest else ""
    return BundleTypeError(
        f"the circuit has no parameter called {name!r}",
        help=f"{guess}it has {listed(found) if found else 'none'}",
    )


def _as_value(value: Any, name: str) -> Any:
    from quipc.ir.parameter import checked, is_expression, value_of

    subject, number = f"the value of {listed([name])}", math.nan
    if is_expression(value):
        value = checked(value, subject)
        if not value.is_number:
            return value
        number = value_of(value, {})
    elif isinstance(value, numbers.Real):
        with contextlib.suppress(OverflowError):
            number = float(value)
    if not math.isfinite(number):
        raise BundleTypeError(
            f"{subject} must be a finite real number, and it is {value!r}",
            help="give the angle in radians, or an expression in other parameters",
        )
    return number + 0.0


def _substituted(angle: Expression, given: dict[str, Any]) -> Any:
    from quipc.ir.parameter import checked, value_of

    symbols = [symbol for symbol in angle.free_symbols if symbol.name in given]
    own = {symbol.name: given[symbol.name] for symbol in symbols}
    if len(own) == len(angle.free_symbols) and not any(map(is_symbolic, own.values())):
        value = value_of(angle, own)
    else:
        result = angle.xreplace({symbol: own[symbol.name] for symbol in symbols})
        if not result.is_number:
            return checked(result, f"the angle {angle}, with its values put in,")
        value = float(result) if result.is_extended_real else math.nan
    if not math.isfinite(value):
        where = ", ".join([f"{name} = {own[name]}" for name in sorted(own)])
        raise BundleTypeError(
            f"the angle {angle} is not a finite real number at {where}",
            help="give values at which it has one",
        )
    return value + 0.0
