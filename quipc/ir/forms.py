"""Which of a box's declared forms serves a use of it, and a circuit without those that measure."""

from __future__ import annotations

from typing import NamedTuple

from quipc.ir.builder import rewritten
from quipc.ir.circ import Circ
from quipc.ir.nodes import Forms, Node, Op, qubit_controls
from quipc.ir.obstacles import Modifier, obstacles
from quipc.ir.routes import routes_when_off, undone
from quipc.ir.table import ANDS
from quipc.ir.walk import anywhere


class Choice(NamedTuple):
    """What runs for a `Forms`: a circuit or its inverse. One that `takes_control` has that wire."""

    circ: Circ
    inverted: bool
    takes_control: bool = False


class Candidate(NamedTuple):
    """The controlled form or the inverse one, and the modifiers that it must allow, to serve."""

    takes_control: bool
    modifiers: tuple[Modifier, ...]


def candidates(inverted: bool, by_qubits: bool, by_bits: bool) -> list[Candidate]:
    """The forms that may serve a use, best first. Inference follows this rule too.

    An inverse form under controls must also leave the wires where the body's inverse would.
    """
    tests = (Modifier.BIT_CONTROL,) * by_bits
    under_one = Candidate(True, (Modifier.INVERSE,) * inverted + tests)
    undoing = Candidate(False, (Modifier.QUBIT_CONTROL,) if by_qubits else tests)
    return [under_one] * by_qubits + [undoing] * inverted


def chosen(node: Forms) -> Choice:
    """The declared form that covers the node's inverse and controls, or else the body."""
    quantum = qubit_controls(node.controls)
    for candidate in candidates(node.inverted, quantum > 0, quantum < len(node.controls)):
        form = node.controlled if candidate.takes_control else node.inverse
        if form is None or any(map(obstacles(form).barring, candidate.modifiers)):
            continue
        if candidate.takes_control:
            return Choice(form, node.inverted, takes_control=True)
        if not node.controls or not _strays(form, node.body):
            return Choice(form, False)
    return Choice(node.body, node.inverted)


def _strays(inverse: Circ, body: Circ) -> bool:
    expected = undone(routes_when_off(body), len(body.inputs))
    return body.inputs != body.outputs and routes_when_off(inverse) != expected


def has_forms(circ: Circ) -> bool:
    """Whether a form is declared at any depth. Only then can an inverse change a cost."""
    return anywhere(circ, _is_forms)


def _is_forms(node: Node) -> bool:
    return type(node) is Forms


def without_measuring_forms(circ: Circ) -> Circ:
    """`circ` with the body in place of each declared form that measures, resets or discards."""
    return rewritten(circ, has_forms, _reversible_forms)


def _reversible_forms(node: Node) -> Node:
    if not isinstance(node, Forms):
        return node
    inverse, controlled = (
        None if form is None or obstacles(form).inverse else form
        for form in (node.inverse, node.controlled)
    )
    return Forms(node.body, inverse, controlled, node.inverted, node.controls)


def has_ands(circ: Circ) -> bool:
    """Whether there is a `qand` or an `unand` at any depth."""
    return anywhere(circ, _is_and)


def _is_and(node: Node) -> bool:
    return type(node) is Op and node.gate.name in ANDS
