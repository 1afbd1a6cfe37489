"""Makes, counts and consumes the handles in a value, and notes what linearity requires."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from quipc.checking import skeleton
from quipc.checking.costing.proving import renaming, touching
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import may_exist
from quipc.checking.integers.sums import summation
from quipc.checking.integers.terms import TRUE, ZERO, Cond, Term, all_of, any_of, eq, within
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import (
    aligned,
    as_seq,
    is_sequence,
    length_of,
    snapshot,
)
from quipc.checking.reading.state.liveness import Use, wire_variables
from quipc.checking.reading.state.machine import Machine, lost_fault
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Handle,
    Items,
    Lost,
    Seq,
    Value,
    expect,
    has_handles,
    is_bare,
    mapped,
    options,
    same_shape,
    to_term,
    with_handles,
)
from quipc.checking.skeleton import Body, Ranges, Touch, in_ranges
from quipc.errors import (
    BundleTypeError,
    CapturedWireError,
    ConsumedWireError,
    InferenceError,
    Place,
)
from quipc.ir.types import Bit, Qubit, WireType

_Item = TypeVar("_Item", covariant=True)
_FEW = 4
_KEEP = "a gate or call consumes its handles and returns fresh ones; keep those, as in `q = h(q)`"
_TWICE = Fault(
    ConsumedWireError,
    "a wire appears twice here",
    "use two different wires",
    doubt="these wires are all different",
)
RESHAPED = Fault(
    InferenceError,
    "cannot follow the types of the wires that this loop reorders",
    "keep wires of one type in each list",
)
_BORROWED = Fault(
    ConsumedWireError,
    "a control of this block is used inside it",
    "use it after the `with control(...)` block, where it is valid again",
    doubt="these wires are not among the block's controls",
)
_CAPTURED = Fault(
    CapturedWireError,
    "this wire belongs to another trace than the one being recorded",
    "pass the wire in as an argument, and return it",
)


@dataclass(frozen=True)
class Slot(Generic[_Item]):
    """What a value holds at the positions `over`, where `cond` holds."""

    item: _Item
    cond: Cond
    over: Ranges

    @property
    def present(self) -> Cond:
        return self.cond & in_ranges(self.over)

    @property
    def touch(self: Slot[Handle]) -> Touch:
        return Touch(self.item.register, self.item.index, self.cond, self.over)


def slots(value: Value, cond: Cond = TRUE, over: Ranges = ()) -> Iterator[Slot[Value]]:
    """What a frozen value holds, containers apart."""
    if isinstance(value, Choice):
        yield from slots(value.yes, cond & value.cond, over)
        yield from slots(value.no, cond & ~value.cond, over)
    elif isinstance(value, Items):
        for item in value.items:
            yield from slots(item, cond, over)
    elif isinstance(value, Seq):
        k = terms.variable("k")
        yield from slots(value.at(k), cond, (*over, (k, value.length)))
    else:
        yield Slot(value, cond, over)


def handle_slots(value: Value) -> list[Slot[Handle]]:
    return [Slot(s.item, s.cond, s.over) for s in slots(value) if isinstance(s.item, Handle)]


def touches(*values: Value) -> tuple[Touch, ...]:
    return tuple(slot.touch for value in values for slot in handle_slots(value))


def as_controls(value: Value, facts: Facts) -> skeleton.Controls:
    return skeleton.Controls(touches(value), *counts(value, facts))


def count(value: Value, facts: Facts, kinds: tuple[WireType, ...] = (Qubit, Bit)) -> Term:
    """How many wires of these kinds a frozen value holds."""
    if isinstance(value, Choice):
        yes, no = count(value.yes, facts, kinds), count(value.no, facts, kinds)
        return terms.ite(value.cond, yes, no)
    if isinstance(value, Items):
        return terms.total(count(item, facts, kinds) for item in value.items)
    if isinstance(value, Seq):
        k = terms.variable("k")
        each = count(value.at(k), facts.given(within(k, value.length)), kinds)
        return summation(each, k, value.length, facts) if each.atoms else each * value.length
    return to_term(isinstance(value, Handle) and value.kind in kinds)


def counts(value: Value, facts: Facts) -> tuple[Term, Term]:
    return count(value, facts, (Qubit,)), count(value, facts, (Bit,))


def change_in_counts(before: Value, after: Value, facts: Facts) -> tuple[Term, Term]:
    """How many more qubits and bits one frozen value holds than another."""
    old, new = counts(before, facts), counts(after, facts)
    return new[0] - old[0], new[1] - old[1]


def for_each(value: Value, emit: Callable[[Handle, Term], Body], facts: Facts) -> Body:
    """The skeleton that does something to each wire in turn, given its place in flat order."""

    def visit(part: Value, start: Term) -> Body:
        if isinstance(part, Choice):
            return skeleton.branch(part.cond, visit(part.yes, start), visit(part.no, start))
        if isinstance(part, Seq):
            k = terms.variable("k")
            item = part.at(k)
            return skeleton.loop(k, part.length, visit(item, start + k * count(item, facts)))
        body: Body = ()
        for item in part.items if isinstance(part, Items) else ():
            body += visit(item, start)
            start += count(item, facts)
        return emit(part, start) if isinstance(part, Handle) else body

    return visit(value, ZERO)


def renamed(old: Value, new: Value, place: Place | None = None) -> Body:
    """The skeleton in which each wire of a frozen value takes its name in another of that shape."""

    def visit(was: Value, now: Value) -> Body:
        if not has_handles(was) or not has_handles(now):
            return ()
        if (pairs := aligned(was, now)) is not None:
            return tuple(part for pair in pairs for part in visit(*pair))
        if is_sequence(was) and is_sequence(now):
            k = terms.variable("k")
            each = visit(as_seq(was, k).element, as_seq(now, k).element)
            return skeleton.loop(k, length_of(was), each)
        return (skeleton.Shuffle(touches(was, now), place=place),)

    return (skeleton.Group(visit(old, new)),)


def new_wire(m: Machine, kind: WireType) -> Handle:
    return Handle(kind, m.register(len(m.turn)), m.turn, m.tick())


def fresh_like(m: Machine, value: Value, prefix: tuple[Term, ...] | None = None) -> Value:
    """A frozen value of the same shape, whose wires are all new."""
    born = m.tick()

    def visit(part: Value, index: tuple[Term, ...]) -> Value:
        if isinstance(part, Handle):
            return Handle(part.kind, m.register(len(index)), index, born)
        if isinstance(part, Seq) and not part.length.atoms and part.length.constant <= _FEW:
            items = (part.at(terms.term(k)) for k in range(int(part.length.constant)))
            part = Items(part.kind, tuple(items), part.tags) if has_handles(part) else part
        if isinstance(part, Seq):
            k = terms.variable("k")
            return replace(part, index=k, element=visit(part.at(k), (*index, k)))
        if isinstance(part, Choice) and is_bare(part):
            found = [slot.item for slot in handle_slots(part)]
            if len({handle.kind for handle in found}) == 1:
                return visit(found[0], index)
        return mapped(part, lambda inner: visit(inner, index))

    return visit(value, m.turn if prefix is None else prefix)


def revived(value: Value, born: int) -> Value:
    """The value with usable handles on its wires."""
    return with_handles(value, lambda handle: replace(handle, born=born, live=TRUE))


def current(m: Machine, value: Value) -> Value:
    """A snapshot whose handles say whether they are usable now, in its simplest form."""
    value = m.liveness.renewed(snapshot(m, value), m.tick())
    return settle(value, m.facts)


def check(m: Machine, value: Value) -> Value:
    """Requires that a value's handles be usable and distinct. Returns it frozen, with new ones."""
    frozen = snapshot(m, value)
    for slot in slots(frozen):
        if isinstance(slot.item, Lost):
            m.require(~slot.present, lost_fault(slot.item))
        elif isinstance(slot.item, Handle):
            _check_handle(m, slot.item, ~slot.present)
    usable = settle(revived(frozen, m.tick()), m.facts)
    if not m.trusting:
        require_distinct(m, usable)
    return usable


def _check_handle(m: Machine, handle: Handle, absent: Cond) -> None:
    if handle.register.trace != m.output.context.key:
        m.require(absent, _CAPTURED)
    if m.trusting:
        return
    places = [use.place for use in m.liveness.uses[-40:] if use.register == handle.register]
    notes = (("a wire of this list was consumed here", places[-1]),) if places else ()
    doubt = "this handle is the latest on its wire"
    if loop := m.liveness.lost_in(handle.register):
        doubt += f", as no formula says which handles the loop on line {loop.line} replaces"
    fault = Fault(ConsumedWireError, "a wire was already consumed", _KEEP, notes, doubt)
    m.require(absent | m.liveness.is_live(handle), fault)
    for control in m.output.context.controls.touches:
        if control.register == handle.register:
            shared = substitute(touching(control, handle.index), renaming(control.over))
            m.require(absent | ~shared, _BORROWED)


def _is_one_to_one(slot: Slot[Handle]) -> bool:
    """Whether each position is plainly a part of the index, and so has a wire of its own."""
    return all(k in slot.item.index for k, _ in slot.over)


def require_distinct(m: Machine, frozen: Value, fault: Fault = _TWICE) -> None:
    clashes = []
    for a, b in itertools.combinations_with_replacement(handle_slots(frozen), 2):
        if a.item.register != b.item.register or (a is b and _is_one_to_one(a)):
            continue
        other = renaming(b.over)
        clash = a.present & substitute(b.present, other)
        clash &= all_of(eq(x, substitute(y, other)) for x, y in zip(a.item.index, b.item.index))
        clashes.append(clash & (~all_of(map(eq, other, other.values())) if a is b else TRUE))
    m.require(~any_of(clashes), fault)


def consume(m: Machine, value: Value) -> Value:
    """Consumes a value's handles. Returns it frozen, with fresh handles on the same wires."""
    usable = check(m, value)
    tick, facts = m.tick(), m.facts
    for slot in () if m.trusting else handle_slots(usable):
        # Which wires these are is worked out only when first asked for.
        members = functools.cache(functools.partial(_membership, slot.touch, facts))
        m.liveness.record([Use(tick, slot.item.register, members, m.place)])
    return revived(usable, tick)


def consume_all(m: Machine, values: Iterable[Value]) -> Items:
    return expect(consume(m, Items(tuple, tuple(values))), Items)


def _membership(touch: Touch, facts: Facts) -> Cond:
    """That a wire is among those of a touch."""
    cond = touching(touch, wire_variables(len(touch.index)))
    for k, _ in reversed(touch.over):
        cond = may_exist(cond, k, facts)
    return cond


def require_kind(m: Machine, frozen: Value, kinds: tuple[WireType, ...], taker: str) -> None:
    """Requires a value to be a bundle of wires of these kinds."""
    needed = " or ".join(f"a {kind}" for kind in kinds)
    fault = Fault(BundleTypeError, f"{taker} needs {needed} here", "pass handles of that type")
    for slot in slots(frozen):
        if not isinstance(slot.item, Lost) and not (
            isinstance(slot.item, Handle) and slot.item.kind in kinds
        ):
            m.require(~slot.present, fault)


def shape(value: Value) -> Value:
    """The value with the name of its type in place of each handle."""
    return with_handles(value, lambda handle: str(handle.kind))


def like(guess: Value, sample: Value) -> Value:
    """A value with the lengths of `guess`, and items of the kinds that `sample` has."""
    if isinstance(guess, Seq) and isinstance(sample, Container):
        items = as_seq(sample, guess.index).element
        found = [part for _, part in options(items) if not isinstance(part, Lost)]
        return replace(guess, element=found[0] if found else items, stream=None)
    if isinstance(guess, Items) and isinstance(sample, Items) and same_shape(guess, sample):
        return replace(guess, items=tuple(map(like, guess.items, sample.items)))
    return guess
