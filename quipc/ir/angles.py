"""Telling the angles that hold parameters from plain numbers, without importing sympy."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from typing import Any, TypeAlias

from quipc.errors import plural
from quipc.ir.circ import Circ
from quipc.ir.nodes import Node, Op
from quipc.ir.walk import fact

# A sympy expression in at least one `Parameter`, which `quipc.ir.parameter.checked` has passed.
Expression: TypeAlias = Any

_MOST_NAMED = 6


def is_symbolic(angle: object) -> bool:
    """Whether a parameter of an operation is an expression, and not a number."""
    return not isinstance(angle, (float, int))


def has_symbols(node: Node) -> bool:
    """Whether a node is an operation with an expression for an angle."""
    return type(node) is Op and any(map(is_symbolic, node.params))


def settled(angle: Any) -> Any:
    """The result of some arithmetic on angles: a float, if its parameters have cancelled."""
    return angle if is_symbolic(angle) and not angle.is_number else float(angle) + 0.0


def parameters_in(circ: Circ) -> dict[str, Expression]:
    """The parameters at any depth in `circ`, by name. It must not be changed."""
    return fact(circ, "parameters", _visit)


def _visit(circ: Circ) -> Generator[Circ, dict[str, Expression], dict[str, Expression]]:
    found: dict[str, Expression] = {}
    for node in {id(node): node for node in circ.nodes}.values():
        if type(node) is not Op:
            for body in node.bodies:
                found |= yield body
            continue
        for angle in filter(is_symbolic, node.params):
            for symbol in (angle,) if angle.is_Symbol else angle.free_symbols:
                found[symbol.name] = symbol
    return found


def listed(names: Iterable[str]) -> str:
    """Some parameters, for a message: "the parameters `a`, `b` and 12 more"."""
    every = sorted(names)
    shown = [f"`{name if name.isprintable() else ascii(name)}`" for name in every[:_MOST_NAMED]]
    if len(every) > _MOST_NAMED:
        shown.append(f"{plural(len(every) - _MOST_NAMED, 'other')}")
    if len(shown) == 1:
        return f"the parameter {shown[0]}"
    return f"the parameters {', '.join(shown[:-1])} and {shown[-1]}"


def how_to_bind(names: Iterable[str]) -> str:
    """The advice for what needs values for some parameters."""
    first = min(names)
    return f"give values first, with `quipc.bind(c, {{{first!r}: 0.5}})` or the command's `-p`"
