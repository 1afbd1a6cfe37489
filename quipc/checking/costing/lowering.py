"""Reduces a skeleton to the work that one of the depths can see."""

from __future__ import annotations

from itertools import takewhile

from quipc.checking import skeleton
from quipc.checking.costing.counting import MOST_CONTROLS, Counter, traced_circuit
from quipc.checking.costing.instances import ENDLESS, Work
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly, weaken
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import ceiling
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Term, ge, within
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
    Ranges,
    Refused,
    Shuffle,
    Step,
    Touch,
    Traced,
    in_ranges,
    leaves_in,
)
from quipc.errors import InferenceError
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
        if isinstance(part, Parallel) and _has_unknown_wires(part):
            # Whichever wires its items are on, they share none.
            self.counter.exact = False
            longest = Counter("layers", self.counter.own).total((part,), facts)
            weight = self.counter.worst(longest, facts)
            return self._work(skeleton.touches_in((part,)), weight, facts)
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
        return self._work(leaf.touches + leaf.controls.touches, weight, facts)

    def _work(self, touches: tuple[Touch, ...], weight: Term, facts: Facts) -> Body:
        found = tuple(filter(None, (self._known(touch, facts) for touch in touches)))
        links = len(found) > 1 or (found and any(touch.over for touch in touches))
        return (Work(found, weight),) if links or weight is not ZERO else ()

    def _known(self, touch: Touch, facts: Facts) -> Touch | None:
        """All the wires that a touch may be on. The index ends where it is no longer known."""
        inside = facts.given(possibly(in_ranges(touch.over)))
        cond = simplify(possibly(touch.cond), inside)
        self.counter.exact &= not touch.cond.vague
        if cond is FALSE:
            return None
        index = [simplify(value, inside.given(cond)) for value in touch.index]
        hidden: set[terms.Atom] = set()
        try:
            over = tuple((k, self.counter.worst(size, facts)) for k, size in touch.over)
        except InferenceError:
            over, hidden = (), {k.atom for k, _ in touch.over}
            cond = weaken(cond, lambda part: not hidden.isdisjoint(part.atoms))
        known = tuple(takewhile(lambda k: not k.vague and hidden.isdisjoint(k.atoms), index))
        self.counter.exact &= len(known) == len(index)
        is_last_unknown = len(known) == len(index) - 1 and not hidden
        if is_last_unknown and (found := _candidates(index[-1], inside.given(cond))):
            return Touch(touch.register, (*known, found[0]), cond, over + found[1])
        return Touch(touch.register, known, cond, over)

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


def _candidates(value: Term, facts: Facts) -> tuple[Term, Ranges] | None:
    """A term that runs over all that an unknown index may be, if either end of that is known."""
    low = terms.polynomial({m: c for m, c in value.args if not any(a.vague for a in m)})
    high, step = ceiling(value, facts), terms.variable("k")
    if low.denominator > 1 or not facts.implies(ge(value, low)):
        return None if high is None else (high - step, ((step, ENDLESS),))
    if high is None and low is ZERO:
        return None
    return low + step, ((step, ENDLESS if high is None else high - low + 1),)


def _has_unknown_wires(part: Part) -> bool:
    touches = (touch for leaf, _, _ in leaves_in((part,)) for touch in leaf.touches)
    return any(value.vague for touch in touches for value in touch.index)
