"""Which of a box's declared forms serves a use of it, and a circuit without those that measure."""

from __future__ import annotations

from typing import NamedTuple

from quipc.ir.builder import rewritten
from quipc.ir.circ import Circ
from quipc.ir.nodes import Controls, Forms, Node, qubit_controls
from quipc.ir.obstacles import obstacles
from quipc.ir.routes import routes_when_off, undone
from quipc.ir.walk import anywhere


class Choice(NamedTuple):
    """What runs for a `Forms`: a circuit or its inverse. One that `takes_control` has that wire."""

    circ: Circ
    inverted: bool
    takes_control: bool = False


def chosen(node: Forms) -> Choice:
    """The declared form that covers the node's inverse and controls, or else the body."""
    quantum = qubit_controls(node.controls)
    if quantum and (form := node.controlled) is not None:
        found = obstacles(form)
        by_bits = quantum < len(node.controls)
        if not (node.inverted and found.inverse) and not (by_bits and found.bit_control):
            return Choice(form, node.inverted, takes_control=True)
    if node.inverted and (form := node.inverse) is not None and _can_stand_in(form, node):
        return Choice(form, False)
    return Choice(node.body, node.inverted)


def _can_stand_in(inverse: Circ, node: Forms) -> bool:
    if not node.controls:
        return True
    if _barred(inverse, node.controls):
        return False
    # With the controls off it must leave the wires where the body's inverse would.
    body = node.body
    expected = undone(routes_when_off(body), len(body.inputs))
    return body.inputs == body.outputs or routes_when_off(inverse) == expected


def _barred(form: Circ, controls: Controls) -> bool:
    found = obstacles(form)
    return (found.qubit_control if qubit_controls(controls) else found.bit_control) is not None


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
