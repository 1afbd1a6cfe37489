"""Additive costs, layers and widths of a skeleton, as terms."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace

from quipc.algebra.costs import COSTS, cost
from quipc.algebra.depth import Depth
from quipc.algebra.layers import Layers
from quipc.algebra.width import Width
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import choose, simplify, tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import ceiling, maximum, summation
from quipc.checking.integers.terms import ZERO, Term, ge, larger, within
from quipc.checking.skeleton import (
    Body,
    Branch,
    Computed,
    Controls,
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
    Traced,
    by_count,
    emitted,
    leaves_in,
)
from quipc.errors import InferenceError, Place
from quipc.ir.builder import wrap
from quipc.ir.declared import costs_under
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Call, Control, Op, unreachable
from quipc.ir.table import ANDS, GATES
from quipc.ir.types import Bit, Qubit

WIDTHS = {name: algebra for name, algebra in COSTS.items() if isinstance(algebra, Width)}
DEPTHS = tuple(name for name, algebra in COSTS.items() if isinstance(algebra, Depth))
# No cost tells four controls from three, but for the ANDs that a declared form needs.
MOST_CONTROLS = 3
_COUNT_ABOVE = {"depth": "gates", "t_depth": "t_count", "toffoli_depth": "toffoli_count"}
_RUNS = "runs"


class UndeclaredError(InferenceError):
    """A cost was asked for that an opaque box does not declare."""


def runs_with_no_limit(unknown: Term) -> Term:
    """An unknown count, marked as the runs of a `repeat_until`."""
    return terms.atom("unknown", _RUNS, unknown)


@functools.cache
def _gate_cost(gate: str, controls: int, name: str) -> Term:
    row = GATES[gate]
    if row.matrix is None and gate not in ANDS:
        controls = 0
    op = Op(row, (0,) * len(row.params), (Control(Qubit),) * controls, (Qubit,))
    return terms.term(cost(wrap(op), name))


def traced_circuit(leaf: Traced, qubits: int, bits: int, on: int = 1) -> Call:
    controls = (Control(Qubit, on),) * qubits + (Control(Bit),) * bits
    return Call(leaf.circ, inverted=leaf.inverted, controls=controls)


def _cost_under(leaf: Traced, name: str, qubits: int, on: int = 1) -> Term:
    def under(bits: int) -> Term:
        node = traced_circuit(leaf, qubits, bits, on)
        given = WIDTHS[name].identity(node.inputs) if name in WIDTHS else 0
        return terms.term(cost(wrap(node), name) - given)

    return by_count(leaf.controls.bits, under, 1)


def _traced_cost(leaf: Traced, name: str) -> Term:
    qubits, negated = leaf.controls.qubits, leaf.controls.negated
    if not has_forms(leaf.circ):
        return by_count(qubits, lambda k: _cost_under(leaf, name, k), MOST_CONTROLS)

    def under(k: int) -> Term:
        if k == 1 and negated is not terms.FALSE:
            return terms.ite(negated, _cost_under(leaf, name, 1, 0), _cost_under(leaf, name, 1))
        if k < MOST_CONTROLS:
            return _cost_under(leaf, name, k)
        if not qubits.atoms:
            return _cost_under(leaf, name, int(qubits.constant))
        return by_count(leaf.controls.bits, functools.partial(_under_many, leaf, name), 1)

    return by_count(qubits, under, MOST_CONTROLS)


def _under_many(leaf: Traced, name: str, bits: int) -> Term:
    """The cost under three qubits or more, each of which adds an AND wherever a form takes them."""
    qubits, leaf = (
        leaf.controls.qubits,
        replace(leaf, controls=Controls((), ZERO, terms.term(bits))),
    )
    name = _COUNT_ABOVE.get(name, name)
    least = _cost_under(leaf, name, MOST_CONTROLS)
    if name not in WIDTHS:
        each = _cost_under(leaf, name, MOST_CONTROLS + 1) - least
        return least + each * (qubits - MOST_CONTROLS)
    # With this many, the ANDs alone are more than any peak that they take no part in.
    many = int(least.constant) + MOST_CONTROLS
    most = _cost_under(leaf, name, many)
    return least if most is least else larger(least, most + qubits - many)


def _declared_cost(leaf: Declared, name: str) -> Term:
    """What `Opaque.costs` gives, and for a width only what the box adds to its inputs."""
    qubits, bits = int(leaf.controls.qubits is not ZERO), int(leaf.controls.bits is not ZERO)
    survives = name in costs_under({name: 0}, qubits, bits)
    if name not in leaf.costs or not survives:
        how = "does not declare" if survives else "under a control has no known"
        raise UndeclaredError(
            f"the opaque box `{leaf.name}` {how} `{name}`",
            at=leaf.place,
            help=f"declare it, as in `opaque(..., {name}=...)`",
        )
    found = leaf.costs[name]
    return found - weighted(leaf.takes, name) if name in WIDTHS else found


def weighted(wires: tuple[Term, Term], name: str) -> Term:
    qubits, bits = wires
    weigh = WIDTHS[name].identity
    return qubits * int(weigh((Qubit,))) + bits * int(weigh((Bit,)))


def leaf_cost(leaf: Leaf, name: str) -> Term:
    """A leaf's own cost. For a width, it is the most wires that the leaf adds at any time."""
    leaf = emitted(leaf)
    if isinstance(leaf, Refused):
        raise InferenceError(leaf.message, at=leaf.place, help=leaf.help)
    if isinstance(leaf, Declared):
        return _declared_cost(leaf, name)
    if isinstance(leaf, Traced):
        return _traced_cost(leaf, name)
    if name in WIDTHS:
        return weighted(leaf.net, name)
    if isinstance(leaf, Step):
        return _row_cost(leaf.gate, leaf.controls, name)
    if isinstance(leaf, Shuffle):
        return leaf.swaps * _row_cost("swap", leaf.controls, name)
    if isinstance(leaf, Descent):
        return ZERO
    unreachable(leaf)


def _row_cost(gate: str, controls: Controls, name: str) -> Term:
    return by_count(controls.qubits, lambda k: _gate_cost(gate, k, name), MOST_CONTROLS)


def net(body: Body, facts: Facts, name: str = "width") -> Term:
    """Exactly how many wires a body adds. It may depend on unknown values."""
    parts = []
    for part in body:
        if isinstance(part, Leaf):
            parts.append(weighted(part.net, name))
        elif not _changes_width((part,)):
            continue
        elif isinstance(part, Loop):
            each = net(part.body, facts.given(within(part.index, part.count)), name)
            parts.append(summation(each, part.index, part.count, facts))
        elif isinstance(part, Branch):
            yes, no = net(part.yes, facts.given(part.cond), name), net(part.no, facts, name)
            parts.append(choose(part.cond, yes, no, facts))
        elif isinstance(part, Group | Parallel | Computed):
            parts.append(net(part.body, facts, name))
        else:
            unreachable(part)
    return terms.total(parts)


def _changes_width(body: Body) -> bool:
    return any(
        leaf.net != (ZERO, ZERO) or isinstance(leaf, Declared | Traced | Refused)
        for leaf, _, _ in leaves_in(body)
    )


class Counter:
    """Works out one cost. `exact` stays true until something is rounded up."""

    def __init__(self, name: str, weigh: Callable[[Leaf], Term] | None = None) -> None:
        self.name, self.exact = name, True
        self._weigh = weigh or (lambda leaf: leaf_cost(leaf, name))

    def worst(self, value: Term, facts: Facts, place: Place | None = None) -> Term:
        """The value, or the most that it can be where it depends on unknown values."""
        if not value.vague or not (value := simplify(value, facts)).vague:
            return value
        self.exact = False
        # Branches on different unknowns are bounded one by one, so that cases do not multiply.
        groups: dict[frozenset[terms.Atom], dict[terms.Monomial, terms.Number]] = {}
        for monomial, coefficient in value.args:
            key = frozenset(a for f in monomial for a in terms.atoms_of(f, "unknown"))
            groups.setdefault(key, {})[monomial] = coefficient
        bounds = [ceiling(terms.polynomial(group), facts) for group in groups.values()]
        found = [bound for bound in bounds if bound is not None]
        if len(found) < len(bounds):
            if any(a.args[0] == _RUNS for a in terms.atoms_of(value, "unknown")):
                raise InferenceError(
                    f"cannot bound `{self.name}`: this `repeat_until` has no limit on its runs",
                    at=place,
                    help="give it a `limit`",
                )
            raise InferenceError(
                f"cannot bound `{self.name}`: it depends on a value that is not followed",
                at=place,
                help="work the value out with `+`, `*`, `//` and `%`, or pass it in as a `Nat`",
            )
        return terms.total(found)

    def own(self, leaf: Leaf) -> Term:
        value = self._weigh(leaf)
        self.exact &= value is ZERO or not isinstance(leaf, Shuffle)
        return value

    def total(self, body: Body, facts: Facts) -> Term:
        return terms.total(self._total(part, facts) for part in body)

    def _total(self, part: Part, facts: Facts) -> Term:
        if isinstance(part, Leaf):
            return self.own(part)
        if isinstance(part, Loop):
            return self._summed(part, self.total, facts)
        if isinstance(part, Branch):
            return self._chosen(part, self.total, facts)
        if isinstance(part, Parallel) and isinstance(COSTS[self.name], Layers):
            return self._longest(part.body, facts)
        if isinstance(part, Group | Parallel | Computed):
            return self.total(part.body, facts)
        unreachable(part)

    def _summed(self, loop: Loop, measure: Callable[[Body, Facts], Term], facts: Facts) -> Term:
        inside = facts.given(within(loop.index, loop.count))
        each = self.worst(measure(loop.body, inside), inside, loop.place)
        if each is ZERO:
            return ZERO
        return summation(each, loop.index, self.worst(loop.count, facts, loop.place), facts)

    def _chosen(self, part: Branch, measure: Callable[[Body, Facts], Term], facts: Facts) -> Term:
        yes, no = (
            measure(body, facts.given(cond)) if body and facts.allows(cond) else ZERO
            for body, cond in ((part.yes, part.cond), (part.no, ~part.cond))
        )
        return terms.ite(facts.decide(part.cond) if yes is not no else part.cond, yes, no)

    def _over_iterations(self, loop: Loop, value: Term, facts: Facts) -> Term:
        """The most that a value, which is not negative, is on any iteration."""
        value = self.worst(value, facts.given(within(loop.index, loop.count)), loop.place)
        if value is ZERO:
            return ZERO
        most, exact = maximum(value, loop.index, self.worst(loop.count, facts, loop.place), facts)
        self.exact &= exact
        return choose(ge(loop.count, 1), most, ZERO, facts)

    def _longest(self, items: Body, facts: Facts) -> Term:
        longest = ZERO
        for part in items:
            if isinstance(part, Loop):
                each = self._longest(part.body, facts.given(within(part.index, part.count)))
                value = self._over_iterations(part, each, facts)
            elif isinstance(part, Branch):
                value = self._chosen(part, self._longest, facts)
            elif isinstance(part, Leaf | Group | Parallel | Computed):
                value = self._total(part, facts)
            else:
                unreachable(part)
            longest = simplify(larger(longest, value), facts)
        return longest

    def peak(self, body: Body, facts: Facts) -> Term:
        """The most wires that are alive in a body, beyond those alive at its start."""
        most, alive = ZERO, ZERO
        for part in body:
            if _changes_width((part,)):
                here = self.worst(alive + self._peak(part, facts), facts)
                if not facts.implies(ge(most, here)):
                    most = tidy(
                        here if facts.implies(ge(here, most)) else larger(most, here), facts
                    )
                alive += net((part,), facts, self.name)
        return most

    def _peak(self, part: Part, facts: Facts) -> Term:
        if isinstance(part, Leaf):
            return larger(self.own(part), ZERO)
        if isinstance(part, Branch):
            return self._chosen(part, self.peak, facts)
        if isinstance(part, Parallel):
            return self._side_by_side(part.body, facts)
        if isinstance(part, Group | Computed):
            return self.peak(part.body, facts)
        if isinstance(part, Loop):
            return self._loop_peak(part, facts)
        unreachable(part)

    def _loop_peak(self, part: Loop, facts: Facts) -> Term:
        inside = facts.given(within(part.index, part.count))
        each = self.worst(net(part.body, inside, self.name), inside, part.place)
        peak = self.peak(part.body, inside)
        if each.mentions(part.index) and not part.count.vague:
            # A loop that only gains wires is widest at its end, and one that only loses, first.
            if inside.implies(ge(each, peak)):
                return summation(each, part.index, part.count, facts)
            if not peak.mentions(part.index) and inside.implies(ge(0, each)):
                return self._over_iterations(part, peak, facts)
        earlier = terms.variable("i")
        before = summation(substitute(each, {part.index: earlier}), earlier, part.index, inside)
        return larger(self._over_iterations(part, before + peak, facts), ZERO)

    def _side_by_side(self, items: Body, facts: Facts) -> Term:
        def one(part: Part) -> Term:
            if isinstance(part, Loop):
                return self._summed(part, self._side_by_side, facts)
            if isinstance(part, Branch):
                return self._chosen(part, self._side_by_side, facts)
            if isinstance(part, Leaf | Group | Parallel | Computed):
                return self.peak((part,), facts)
            unreachable(part)

        return terms.total(map(one, items))


def count(body: Body, name: str, inputs: tuple[Term, Term], facts: Facts) -> tuple[Term, bool]:
    """A cost that is not a depth, and whether it is exact."""
    counter = Counter(name)
    if name in WIDTHS:
        value = weighted(inputs, name) + counter.peak(body, facts)
    else:
        value = counter.total(body, facts)
    return tidy(counter.worst(value, facts), facts), counter.exact
