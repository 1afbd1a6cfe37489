"""Reduces a skeleton to the work that one of the depths can see."""

from __future__ import annotations

from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.costing.counting import MOST_CONTROLS, Counter, traced_circuit
from quipc.checking.costing.instances import Work
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, within
from quipc.checking.skeleton import (
    Body,
    Branch,
    Computed,
    Declared,
    Descent,
    Group,
    Leaf,
    Loop,
    Parallel,
    Part,
    Refused,
    Shuffle,
    Step,
    Touch,
    Traced,
    leaves_in,
)
from quipc.ir.builder import wrap
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Op, qubit_controls, unreachable
from quipc.ir.table import ASSUMPTIONS
from quipc.ir.unrolling import Unrolled, flat_size

_MOST_OPENED = 48


class Lowering:
    """Leaves only work, loops, branches and groups, and only the work that can matter."""

    def __init__(self, name: str) -> None:
        self.counter = Counter(name)

    def body(self, body: Body, facts: Facts) -> Body:
        return tuple(new for part in body for new in self._part(part, facts))

    def _part(self, part: Part, facts: Facts) -> Body:
        if isinstance(part, Loop):
            count = simplify(self.counter.worst(part.count, facts, part.place), facts)
            inside = facts.given(within(part.index, count))
            return skeleton.loop(part.index, count, self.body(part.body, inside), part.place)
        if isinstance(part, Branch):
            cond = part.cond if part.cond.vague else simplify(part.cond, facts)
            yes = self.body(part.yes, facts.given(possibly(cond))) if cond is not FALSE else ()
            no = self.body(part.no, facts.given(possibly(~cond))) if cond is not TRUE else ()
            self.counter.exact &= not (cond.vague and bool(yes or no))
            return skeleton.branch(cond, yes, no)
        if isinstance(part, Group | Parallel | Computed):
            inner = self.body(part.body, facts)
            return (Group(inner),) if len(inner) > 1 else inner
        if isinstance(part, Leaf):
            opened = self._opened(part) if isinstance(part, Traced) else None
            return self._leaf(part, facts) if opened is None else self.body(opened, facts)
        unreachable(part)

    def _leaf(self, leaf: Leaf, facts: Facts) -> Body:
        weight = self.counter.worst(simplify(self.counter.own(leaf), facts), facts, leaf.place)
        if isinstance(leaf, Step) and leaf.gate in ASSUMPTIONS:
            return ()
        self.counter.exact &= _is_one_step(leaf)
        found = []
        for touch in leaf.touches + leaf.controls.touches:
            self.counter.exact &= not touch.cond.vague
            inside = facts.given(terms.all_of(within(*pair) for pair in touch.over))
            cond = simplify(possibly(touch.cond), inside)
            if cond is not FALSE:
                index = tuple(simplify(k, inside.given(cond)) for k in touch.index)
                over = tuple((k, self.counter.worst(size, facts)) for k, size in touch.over)
                found.append(Touch(touch.register, index, cond, over))
        links = len(found) > 1 or any(touch.over for touch in found)
        return (Work(tuple(found), weight),) if links or weight is not ZERO else ()

    def _opened(self, leaf: Traced) -> Body | None:
        """A small circuit as its own steps, so that a schedule can overlap it with others."""
        controls = leaf.controls
        if leaf.ins is None or leaf.outs is None or controls.qubits.atoms or controls.bits.atoms:
            return None
        # What a form adds for a control depends on its sign, and on how many there are.
        if has_forms(leaf.circ) and (controls.qubits.constant > 1 or controls.negated is not FALSE):
            return None
        qubits = min(int(controls.qubits.constant), MOST_CONTROLS)
        bits = min(int(controls.bits.constant), 1)
        circ = wrap(traced_circuit(leaf, qubits, bits))
        if flat_size(circ) > _MOST_OPENED:
            return None
        places = dict(enumerate([controls.touches] * (qubits + bits) + list(leaf.ins)))
        flat = Unrolled(circ, "infer")
        steps = list(flat)
        for wire, place in zip(flat.results[qubits + bits :], leaf.outs):
            if places.setdefault(wire, place) != place:
                return None
        body = []
        for node, ins, outs in steps:
            if not isinstance(node, Op) or not places.keys() >= {*ins, *outs}:
                return None
            touches = tuple(dict.fromkeys(t for wire in (*ins, *outs) for t in places[wire]))
            quantum = skeleton.Controls((), terms.term(qubit_controls(node.controls)))
            body.append(Step(touches, node.gate.name, controls=quantum))
        return tuple(body)


def _is_one_step(leaf: Leaf) -> bool:
    """Whether a depth holds all the leaf's wires from its start to its end, as `Work` does."""
    leaf = skeleton.emitted(leaf)
    if isinstance(leaf, Step | Declared | Descent):
        return True
    if isinstance(leaf, Shuffle | Traced | Refused):
        return False
    unreachable(leaf)


def whole_registers(body: Body) -> tuple[Body, bool]:
    """Treats a register as one wire if an index into it is not known. Says if there was any."""
    touches = [touch for leaf, _, _ in leaves_in(body) for touch in leaf.touches]
    vague = {touch.register for touch in touches if any(k.vague for k in touch.index)}

    def move(touch: Touch) -> list[Touch]:
        return [replace(touch, index=()) if touch.register in vague else touch]

    return (skeleton.rewired(body, {}, move), True) if vague else (body, False)
