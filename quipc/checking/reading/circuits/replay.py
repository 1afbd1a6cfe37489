"""Turns a fixed `Circ` into a skeleton, for when `cost` cannot count it: its costs are symbolic."""

from __future__ import annotations

from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.integers import terms
from quipc.checking.reading.circuits import shapes, wires
from quipc.checking.reading.python.objects import symbolic
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import Handle, Items, is_integer, to_cond, to_term
from quipc.checking.skeleton import Body, Controls, Declared, Group, Shuffle, Step
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Computed, Node, Op, Opaque, Parallel
from quipc.ir.opening import variant
from quipc.ir.table import ENDS, STARTS
from quipc.ir.walk import stored_bodies

Handles = list[Handle]


def has_symbolic_costs(circ: Circ) -> bool:
    boxes = (n for body in stored_bodies(circ) for n in body.nodes if isinstance(n, Opaque))
    return any(not isinstance(cost, int) for box in boxes for cost in box.declared.values())


def replay(m: Machine, circ: Circ, given: Handles) -> tuple[Body, Handles]:
    """The circuit's steps on these wires, and its outputs."""
    m.check_clock()
    held = dict(enumerate(given))
    body: Body = ()
    for node, ins, outs in circ.steps():
        taken = [held[wire] for wire in ins]
        controls, rest = taken[: len(node.controls)], taken[len(node.controls) :]
        parts, left = _node(m, node, rest)
        if controls:
            bundle = Items(tuple, tuple(controls))
            own = Controls(wires.touches(bundle), *wires.counts(bundle, m.facts))
            parts = skeleton.controlled(parts, own)
        body += parts
        held.update(zip(outs, controls + left))
    return body, [held[wire] for wire in circ.results]


def _node(m: Machine, node: Node, given: Handles) -> tuple[Body, Handles]:
    if isinstance(node, Op | Opaque):
        return _leaf(m, node, given)
    if isinstance(node, Parallel):
        items: list[Group] = []
        left: Handles = []
        for item in node.items:
            body, outs = replay(m, item, given[: len(item.inputs)])
            items.append(Group(body))
            given, left = given[len(item.inputs) :], left + outs
        return (skeleton.Parallel(tuple(items)),), left
    if isinstance(node, Computed):
        before, middle = replay(m, node.compute, given)
        action = _in_place(m, node.action, middle)
        after = (*skeleton.inverted(before), Shuffle(()))
        return (skeleton.Computed(before, action, action, after),), given
    assert isinstance(node, Call)
    inner = variant(node.body, node.inverted)
    if node.times == 1:
        body, left = replay(m, inner, given)
        return (Group(body),), left
    # Each turn's ancillas are taken for the same wires, which can only add depth.
    turns = skeleton.loop(terms.variable("i"), terms.term(node.times), _in_place(m, inner, given))
    return (Group((*turns, Shuffle(()))),), given


def _in_place(m: Machine, circ: Circ, given: Handles) -> Body:
    body, left = replay(m, circ, given)
    if left != given:
        m.refuse(
            "cannot follow a Circ with symbolic costs that reorders wires in a repeat or action",
            "pass the function that it was boxed from",
        )
    return body


def _leaf(m: Machine, node: Op | Opaque, given: Handles) -> tuple[Body, Handles]:
    kinds = node.outputs[len(node.controls) :]
    left = [replace(handle, kind=kind) for handle, kind in zip(given, kinds)]
    left += [wires.fresh_like(m, shapes.with_placeholders(kind)) for kind in kinds[len(left) :]]
    before, after = (wires.counts(Items(tuple, tuple(each)), m.facts) for each in (given, left))
    net = after[0] - before[0], after[1] - before[1]
    touches = wires.touches(Items(tuple, (*given, *left[len(given) :])))
    if isinstance(node, Op):
        one = to_cond(node.gate.name in STARTS | ENDS and node.params == (1,))
        return (Step(touches, node.gate.name, one, net=net, place=m.place),), left
    values = {name: symbolic(m, cost) for name, cost in node.declared.items()}
    costs = {name: to_term(value) for name, value in values.items() if is_integer(value)}
    return (Declared(touches, node.name, costs, before, net=net, place=m.place),), left
