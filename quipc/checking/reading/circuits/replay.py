"""Turns a fixed `Circ` into a skeleton, for when `cost` cannot count it: its costs are symbolic."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.integers import terms
from quipc.checking.integers.terms import Term
from quipc.checking.reading.circuits import declaring, wires
from quipc.checking.reading.python.numbers import as_whole
from quipc.checking.reading.python.objects import symbolic
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Handle,
    Items,
    Keywords,
    Value,
    expect,
    inner,
    to_cond,
)
from quipc.checking.skeleton import Body, Declared, Group, Shuffle, Step
from quipc.ir.builder import unwrap
from quipc.ir.circ import Circ
from quipc.ir.nodes import (
    Call,
    Computed,
    Control,
    Forms,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    unreachable,
)
from quipc.ir.opening import variant
from quipc.ir.table import ENDS, STARTS
from quipc.ir.types import Qubit
from quipc.ir.walk import stored_bodies

Handles = list[Handle]


def has_symbolic_costs(circ: Circ) -> bool:
    boxes = (n for body in stored_bodies(circ) for n in body.nodes if isinstance(n, Opaque))
    return any(not isinstance(cost, int) for box in boxes for cost in box.declared.values())


def replay(m: Machine, circ: Circ, given: Handles) -> tuple[Body, Handles]:
    """The circuit's steps on these wires, and its outputs."""
    m.check_budget()
    held = dict(enumerate(given))
    body: Body = ()
    for node, ins, outs in circ.steps():
        taken = [held[wire] for wire in ins]
        controls, rest = taken[: len(node.controls)], taken[len(node.controls) :]
        parts, left = _node(m, node, rest)
        if controls:
            zeros = terms.term(node.controls.count(Control(Qubit, 0)))
            under = replace(wires.as_controls(_bundle(controls), m.facts), zeros=zeros)
            parts = skeleton.controlled(parts, under)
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
        action: Body = _in_place(m, node.action, middle)
        if node.action.name or not unwrap(node.action):
            action = (skeleton.Call(action),)
        after = (*skeleton.inverted(before), Shuffle(()))
        return (skeleton.Computed(before, action, action, after),), given
    if isinstance(node, Call):
        return _call(m, node, given)
    if isinstance(node, Forms):
        return _forms(m, node, given)
    if isinstance(node, While):
        m.refuse(
            "cannot follow a Circ that has both symbolic costs and a loop on a bit",
            "pass the function that it was boxed from",
        )
    unreachable(node)


def _bundle(handles: Handles) -> Items:
    return Items(tuple, tuple(handles))


def declared_costs(m: Machine, node: Opaque) -> Keywords:
    return {name: symbolic(m, cost) for name, cost in node.declared.items()}


def followed(costs: Keywords) -> dict[Hashable, Term]:
    return {name: whole for name, cost in costs.items() if (whole := as_whole(cost))}


def _call(m: Machine, node: Call, given: Handles) -> tuple[Body, Handles]:
    circ = variant(node.body, node.inverted)
    if node.times == 1:
        body, left = replay(m, circ, given)
        return (skeleton.Call(body),), left
    # Each turn's ancillas are taken for the same wires, which can only add depth.
    turns = skeleton.loop(terms.variable("i"), terms.term(node.times), _in_place(m, circ, given))
    return (skeleton.Call((*turns, Shuffle(()))),), given


def _forms(m: Machine, node: Forms, given: Handles) -> tuple[Body, Handles]:
    body, left = replay(m, variant(node.body, node.inverted), given)
    ins, outs = (left, given) if node.inverted else (given, left)
    declared = {"inverse": node.inverse, "controlled": node.controlled}

    def run(kind: str, first: Value) -> declaring.Ran:
        form = declared[kind]
        assert form is not None
        if isinstance(first, Handle):
            steps, (control, *rest) = replay(m, form, [first, *ins])
            return declaring.Ran(steps, Items(tuple, (control, _bundle(rest))))
        steps, rest = replay(m, form, [expect(handle, Handle) for handle in inner(first)])
        return declaring.Ran((skeleton.Call(steps),), _bundle(rest))

    body = (skeleton.Call(body),)
    own = declaring.Ran(skeleton.inverted(body) if node.inverted else body, _bundle(outs))
    kinds = [kind for kind, form in declared.items() if form is not None]
    body, result = declaring.joined(m, "this circuit", _bundle(ins), own, kinds, run)
    outs = [expect(handle, Handle) for handle in inner(result)]
    if not node.inverted:
        return body, outs
    if outs != given:
        m.refuse(
            "cannot follow the inverse of a Circ with symbolic costs and declared forms "
            "that reorders wires",
            "pass the function that it was boxed from",
        )
    return skeleton.inverted(body), left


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
    left += [wires.new_wire(m, kind) for kind in kinds[len(left) :]]
    net = wires.change_in_counts(_bundle(given), _bundle(left), m.facts)
    touches = wires.touches(*given, *left[len(given) :])
    if isinstance(node, Op):
        one = to_cond(node.gate.name in STARTS | ENDS and node.params == (1,))
        params = tuple(terms.term(x) if type(x) is int else x for x in node.params)
        known = params if all(isinstance(x, Term | float) for x in params) else None
        return (Step(touches, node.gate.name, one, net=net, params=known, place=m.place),), left
    costs, before = followed(declared_costs(m, node)), wires.counts(_bundle(given), m.facts)
    return (Declared(touches, node.name, costs, before, net=net, place=m.place),), left
