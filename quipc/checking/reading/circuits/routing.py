"""Matches two bundles position by position, and adds the swaps that a control needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from quipc.checking import skeleton
from quipc.checking.costing.counting import net
from quipc.checking.costing.proving import precedes, touching
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import summation
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, all_of, any_of, eq
from quipc.checking.reading.circuits import shapes, wires
from quipc.checking.reading.state.containers import as_seq
from quipc.checking.reading.state.liveness import wire_variables
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import same_wire, settle
from quipc.checking.reading.state.streams import gather
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Each,
    Handle,
    Items,
    Register,
    Seq,
    Stream,
    Value,
    as_container,
    expect,
    is_bare,
    mapped,
    once,
    put,
)
from quipc.checking.skeleton import (
    Body,
    Forms,
    Part,
    Ranges,
    Refused,
    Shuffle,
    Step,
    Touch,
    Traced,
    in_ranges,
)
from quipc.ir import nodes
from quipc.ir.forms import has_ands
from quipc.ir.table import ANDS
from quipc.ir.types import Qubit
from quipc.ir.walk import anywhere

_MOST_LISTED = 64


@dataclass(frozen=True)
class Pair:
    """The handles of two bundles at the positions `path`, for the `over` that satisfy `cond`."""

    first: Handle
    second: Handle
    cond: Cond
    over: Ranges
    path: tuple[Term, ...]


def walk(a: Value, b: Value, visit: Callable[[Pair], Body]) -> Body:
    """The skeleton that visits each position of two bundles of one shape, in flat order."""

    def step(x: Value, y: Value, cond: Cond, over: Ranges, path: tuple[Term, ...]) -> Body:
        for choice in (x, y):
            if isinstance(choice, Choice):
                yes, no = (
                    step(*((side, y) if choice is x else (x, side)), cond & guard, over, path)
                    for side, guard in ((choice.yes, choice.cond), (choice.no, ~choice.cond))
                )
                return skeleton.branch(choice.cond, yes, no)
        if isinstance(x, Handle) and isinstance(y, Handle):
            return visit(Pair(x, y, cond, over, path))
        if not isinstance(x, Container) or not isinstance(y, Container):
            return ()
        k = terms.variable("k")
        if isinstance(x, Seq) and isinstance(y, Seq):
            inner = step(x.at(k), y.at(k), cond, (*over, (k, x.length)), (*path, k))
            return skeleton.loop(k, x.length, inner)
        body: Body = ()
        for number in range(min(len(v.items) for v in (x, y) if isinstance(v, Items))):
            place = terms.term(number)
            items = (v.items[number] if isinstance(v, Items) else v.at(place) for v in (x, y))
            body += step(next(items), next(items), cond, over, (*path, place))
        return body

    return step(a, b, TRUE, (), ())


def pairs(a: Value, b: Value) -> list[Pair]:
    found: list[Pair] = []

    def note(pair: Pair) -> Body:
        found.append(pair)
        return ()

    walk(a, b, note)
    return found


@dataclass(frozen=True)
class Rule:
    """A wire of `register` that satisfies `cond` is at `path`, where the other bundle has `other`.

    All three are over `wire_variables`. `solved` is `cond` without the ranges of the positions.
    """

    register: Register
    cond: Cond
    solved: Cond
    other: Handle
    path: tuple[Term, ...]

    def of(self, index: tuple[Term, ...]) -> Rule:
        mapping = dict(zip(wire_variables(len(index)), index))
        conds = (substitute(cond, mapping) for cond in (self.cond, self.solved))
        path = tuple(substitute(k, mapping) for k in self.path)
        return Rule(
            self.register, next(conds), next(conds), expect(put(self.other, mapping), Handle), path
        )


def rules(pattern: Value, other: Value) -> list[Rule] | None:
    """Where each wire of `pattern` is, or None if its positions cannot be solved for."""
    found = []
    for pair in pairs(pattern, other):
        wire = wire_variables(len(pair.first.index))
        mapping: dict[Term, Term] = {}
        for k, _ in pair.over:
            for name, part in zip(wire, pair.first.index):
                line = terms.linear(part, k)
                others = [j for j, _ in pair.over if j is not k and part.mentions(j)]
                if line and line[0].args and not line[0].atoms and not others:
                    mapping[k] = terms.div(name - line[1], line[0])
        if len(mapping) < len(pair.over):
            return None
        touch = Touch(pair.first.register, pair.first.index, pair.cond, pair.over)
        cond, solved = (
            substitute(touching(t, wire), mapping) for t in (touch, replace(touch, over=()))
        )
        path = tuple(substitute(k, mapping) for k in pair.path)
        found.append(
            Rule(pair.first.register, cond, solved, expect(put(pair.second, mapping), Handle), path)
        )
    return found


def flattened(value: Value, facts: Facts) -> Container:
    """The handles of a frozen value, as one list."""

    def stream(part: Value) -> Items:
        if isinstance(part, Choice):
            return Items(Stream, (Choice(part.cond, stream(part.yes), stream(part.no)),))
        if isinstance(part, Seq):
            k = terms.variable("k")
            return Items(Stream, (Seq(Each, part.length, k, stream(part.at(k))),))
        if isinstance(part, Items):
            return Items(Stream, tuple(x for item in part.items for x in stream(item).items))
        return Items(Stream, (once(part),) if isinstance(part, Handle) else ())

    return gather(stream(value), facts)


def few_handles(value: Value, facts: Facts, most: float = _MOST_LISTED) -> list[Value] | None:
    """The handles of a frozen value one by one, if they are few."""
    size = wires.count(value, facts)
    if size.atoms or size.constant > most:
        return None
    flat = as_seq(flattened(value, facts))
    return [settle(flat.at(terms.term(k)), facts) for k in range(int(size.constant))]


def reshaped(like: Value, source: Value) -> Value:
    """`like`, with the handles of `source`, which has the same essence."""
    if isinstance(like, Items):
        holders = [k for k, item in enumerate(like.items) if shapes.has_wires(item)]
        is_lone = len(holders) == 1 and (like.kind is not list or len(like.items) > 1)
        whole = None if is_lone or not holders else as_seq(as_container(source))
        items = list(like.items)
        for number, k in enumerate(holders):
            part = source if whole is None else whole.at(terms.term(number))
            items[k] = reshaped(items[k], part)
        return replace(like, items=tuple(items))
    if isinstance(like, Seq) and isinstance(source, Container):
        j = terms.variable("k")
        return replace(like, index=j, element=reshaped(like.at(j), as_seq(source, j).element))
    if isinstance(like, Choice) and not is_bare(like):
        return mapped(like, lambda side: reshaped(side, source))
    return source if shapes.has_wires(like) else like


def in_place(ins: Value, outs: Value) -> Cond:
    return shapes.alike(shapes.essence(ins), shapes.essence(outs), same_wire)


def keeps_bits(ins: Value, outs: Value) -> Cond:
    """That each bit is where it was, if the types agree."""
    before, after = shapes.essence(ins), shapes.essence(outs)
    moved = any_of(
        pair.cond & in_ranges(pair.over) & ~same_wire(pair.first, pair.second)
        for pair in pairs(before, after)
        if pair.first.kind is not Qubit
    )
    return TRUE if moved is FALSE else ~(moved & shapes.same_type(before, after))


def keeps_order(before: Value, after: Value, facts: Facts) -> bool:
    """Whether two values list the same wires in one order, whenever they have equally many."""
    facts = facts.given(eq(wires.count(before, facts), wires.count(after, facts)))
    if not facts.allows(TRUE) or facts.implies(in_place(before, after)):
        return True
    return facts.implies(in_place(flattened(before, facts), flattened(after, facts)))


def hold(m: Machine, ins: Value, outs: Value, body: Body) -> tuple[Body, Value]:
    """The body and its result, changed so that under a control that is off nothing moves."""
    facts, before, after = m.facts, shapes.essence(ins), shapes.essence(outs)
    if facts.implies(in_place(ins, outs)):
        return body, outs
    if not facts.implies(shapes.same_type(before, after)):
        if keeps_order(before, after, facts):
            return body, outs
        # At some sizes the types may agree after all, and then there are swaps.
        return _loosely(m, before, after, body, wires.count(before, facts)), outs
    swaps = _listed_swaps(m, before, after)
    if swaps is None:
        swaps = _paired_swaps(m, before, after)
    if swaps is None:
        moved = leaf_count(walk(before, after, _if_moved), facts)
        return _loosely(m, before, after, body, moved), reshaped(outs, before)
    return body + swaps, reshaped(outs, before)


def _swap(m: Machine, a: Value, b: Value) -> Step:
    return Step(wires.touches(a, b), "swap", place=m.place)


def _listed_swaps(m: Machine, before: Value, after: Value) -> Body | None:
    """The tracer's own swaps, for a permutation of a few wires."""
    targets, lies = few_handles(before, m.facts), few_handles(after, m.facts)
    if targets is None or lies is None or not all(isinstance(x, Handle) for x in targets + lies):
        return None
    places = [[k for k, x in enumerate(targets) if same_wire(x, y) is TRUE] for y in lies]
    if any(len(found) != 1 for found in places):
        return None
    order, swaps = [found[0] for found in places], []
    for k in range(len(order)):
        if order[k] != k:
            swaps.append(_swap(m, targets[order[k]], targets[k]))
            displaced = order.index(k)
            order[displaced], order[k] = order[k], k
    return tuple(swaps)


def _paired_swaps(m: Machine, before: Value, after: Value) -> Body | None:
    """One swap for each pair, if the wires only change places in pairs, as in a reversal."""
    found = rules(before, after)
    if found is None:
        return None
    claims = []

    def visit(pair: Pair) -> Body:
        homes = [
            rule.of(pair.second.index) for rule in found if rule.register == pair.second.register
        ]
        present = pair.cond & in_ranges(pair.over)
        claims.append(
            ~present | any_of(home.cond & same_wire(home.other, pair.first) for home in homes)
        )
        first = any_of(home.cond & precedes(pair.path, home.path) for home in homes)
        is_qubit = pair.first.kind is Qubit
        return skeleton.branch(first if is_qubit else FALSE, (_swap(m, pair.first, pair.second),))

    swaps = walk(before, after, visit)
    return swaps if m.facts.implies(all_of(claims)) else None


def _if_moved(pair: Pair) -> Body:
    return skeleton.branch(~same_wire(pair.first, pair.second), (Shuffle(()),))


def times(cond: Cond, over: Ranges, facts: Facts) -> Term:
    """For how many values in some ranges a condition holds."""
    value = terms.ite(cond, 1, 0)
    for depth in reversed(range(len(over))):
        value = summation(value, *over[depth], facts.given(in_ranges(over[:depth])))
    return value


def leaf_count(body: Body, facts: Facts) -> Term:
    return terms.total(times(cond, over, facts) for _, cond, over in skeleton.leaves_in(body))


def _is_opened_to_hold(part: Part, facts: Facts) -> bool:
    """Whether the tracer, to keep an input that this may end, puts other gates in its place."""
    if isinstance(part, Traced):
        return has_ands(part.circ) or anywhere(part.circ, _is_retyping_form)
    if isinstance(part, Forms):
        return any(net(part.body, facts, name) is not ZERO for name in ("qubits", "bits"))
    return isinstance(part, Step) and part.gate in ANDS


def _is_retyping_form(node: nodes.Node) -> bool:
    return isinstance(node, nodes.Forms) and node.inputs != node.outputs


def _only_reorders(before: Value, after: Value, facts: Facts) -> bool:
    found = rules(before, before) or []
    return all(
        facts.implies(
            ~slot.present
            | any_of(r.of(slot.item.index).cond for r in found if r.register == slot.item.register)
        )
        for slot in wires.handle_slots(after)
    )


def _loosely(m: Machine, before: Value, after: Value, body: Body, moved: Term) -> Body:
    """Bounds the swaps for wires of which `moved` are out of place."""
    ends = any(
        leaf.net != (ZERO, ZERO) or isinstance(leaf, Traced)
        for leaf, _, _ in skeleton.leaves_in(body)
    )
    # An input that the body ends is kept until the swaps, and may need a swap of its own.
    spare = moved if ends else ZERO
    swaps = terms.larger(moved + spare - 1, ZERO)
    touches = wires.touches(before, after)
    agree = eq(wires.count(before, m.facts), wires.count(after, m.facts))
    may_open = any(_is_opened_to_hold(part, m.facts) for part in skeleton.parts_of(body))
    if may_open and not _only_reorders(before, after, m.facts.given(agree)):
        message = "cannot follow a controlled call that replaces wires, and has ANDs or forms"
        refusal = Refused((), message, "return the wires that it was given", place=m.place)
        body += skeleton.branch(agree, (refusal,))
    kept = (Shuffle((), net=(spare, ZERO)),) if ends else ()
    return (*kept, *body, Shuffle(touches, swaps, net=(-spare, ZERO), place=m.place))
