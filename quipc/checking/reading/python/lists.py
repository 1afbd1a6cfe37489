"""Indexing, slicing and joining sequences, with Python's rules and proofs that indices fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import ZERO, Term, eq, ge, ite, larger, lt, smaller, within
from quipc.checking.reading.circuits import shapes
from quipc.checking.reading.circuits.wires import slots
from quipc.checking.reading.python.numbers import integer
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import (
    as_seq,
    change,
    contents,
    length_of,
    may_repeat_rows,
    outdate_twins,
    replaced,
    take,
)
from quipc.checking.reading.state.forms import Slice, is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import position, prune, same_wire, settle
from quipc.checking.reading.state.store import Appended
from quipc.checking.reading.state.streams import extended
from quipc.checking.reading.state.values import (
    Container,
    Handle,
    Items,
    Ref,
    Seq,
    Stream,
    Value,
    as_container,
    everything,
    expect,
    has_handles,
    merge,
    once,
    options,
    plain,
    stream_of,
)
from quipc.errors import BundleTypeError

OUT_OF_RANGE = Fault(
    BundleTypeError,
    "this index is out of range",
    "check the index and the loop's range against the length of the list",
    doubt="this index is in range",
    is_exact=True,
)
_LARGEST_FORMULA = 24


def locate(m: Machine, index: Value, held: Container) -> Term:
    """The position that an index means, which must be in the sequence."""
    place, length = integer(m, index), length_of(held)
    fits = ge(place, -length) & lt(place, length)
    if fits is terms.FALSE:
        m.fail(OUT_OF_RANGE)
    if fits.vague and is_data(held):
        m.ledger.assume(("IndexError", m.place))
    else:
        m.require(fits, OUT_OF_RANGE)
    return simplify(ite(ge(place, 0), place, place + length), m.facts)


def item_at(m: Machine, holder: Value, held: Container, place: Term) -> Value:
    """The item at a position that is known to be in range."""
    if isinstance(held, Items) and not place.atoms:
        item = held.items[int(place.constant)]
    else:
        whole = held if isinstance(held, Seq) else as_seq(held, position(m.facts), m.data)
        item = prune(whole.at(place), m.facts)
        if isinstance(item, Term):
            item = settle(item, m.facts)
    return take(m, holder, place, item)


def _is_harmless(
    m: Machine, ref: Ref, held: Container, old: Callable[[], Value], new: Value
) -> bool:
    """Whether a copy of a list that still had the `old` part would do no harm.

    So it is if those handles cannot be used. Where that is not followed, the wires must stay.
    """
    if m.trusting:
        return has_handles(new) and m.facts.implies(shapes.alike(old(), new, same_wire))
    if not held.tags and not m.aliases.own_tags(ref):
        return False
    found = list(slots(m.liveness.renewed(old(), 0)))
    return all(
        isinstance(slot.item, Handle) and not m.facts.allows(slot.present & slot.item.live)
        for slot in found
    )


def set_item(m: Machine, ref: Ref, held: Container, index: Value, item: Value) -> None:
    place = locate(m, index, held)

    def old() -> Value:
        found = as_seq(held, position(m.facts)).at(place)
        return found if isinstance(next(options(found))[1], Handle) else None

    harmless = _is_harmless(m, ref, held, old, item)
    change(m, ref, compact(m, replaced(m, held, place, item)), harmless)


def compact(m: Machine, sequence: Container) -> Container:
    """Simplifies a formula that many changes in a row have made large."""
    if isinstance(sequence, Seq) and sum(1 for _ in everything(sequence)) > _LARGEST_FORMULA:
        return as_container(settle(m.liveness.renewed(sequence, m.tick()), m.facts))
    return sequence


def bounds(m: Machine, cut: Slice, length: Term) -> tuple[Term, Term, Term]:
    """The first position, the step and the number of items of a slice."""
    start, stop = cut.start, cut.stop
    step = terms.ONE if cut.step is None else integer(m, cut.step)
    rising = m.facts.implies(ge(step, 1))
    if not rising and not m.facts.implies(ge(-1, step)):
        m.refuse("cannot tell the sign of this slice's step", "assert that it is positive")
    low, high = (ZERO, length) if rising else (terms.term(-1), length - 1)

    def end(given: Value, default: Term) -> Term:
        if given is None:
            return default
        place = integer(m, given)
        return simplify(
            ite(ge(place, 0), smaller(place, high), larger(place + length, low)), m.facts
        )

    first, last = (
        (end(start, low), end(stop, high)) if rising else (end(start, high), end(stop, low))
    )
    return first, step, range_length(m, first, last, step)


def range_length(m: Machine, start: Term, stop: Term, step: Term) -> Term:
    up, down = terms.ceil_div(stop - start, step), terms.ceil_div(start - stop, -step)
    size = ite(ge(step, 0), ite(ge(stop, start), up, 0), ite(ge(start, stop), down, 0))
    return simplify(size, m.facts)


def sliced(m: Machine, held: Container, cut: Slice) -> Container:
    kind = held.kind if held.kind in (list, range, str) else tuple
    if isinstance(held, Items) and all(part is None or type(part) is int for part in cut.parts):
        if cut.step == 0:
            m.raises("ValueError")
        return Items(
            kind, held.items[slice(*(None if x is None else expect(x, int) for x in cut.parts))]
        )
    first, step, size = bounds(m, cut, length_of(held))
    first, k = simplify(first, m.facts.given(ge(size, 1))), position(m.facts)
    item = as_seq(held, k, m.data).at(first + k * step)
    return Seq(kind, size, k, prune(item, m.facts.given(within(k, size))))


def joined(m: Machine, *parts: Container) -> Container:
    """The items of sequences one after another, in a sequence of the first one's kind."""
    rest = Items(Stream, tuple(item for part in parts[1:] for item in stream_of(part).items))
    return as_container(extended(replace(parts[0], tags=frozenset()), rest, m.facts))


def set_slice(m: Machine, ref: Ref, held: Container, cut: Slice, new: Container) -> None:
    length = length_of(held)
    first, step, size = bounds(m, cut, length)
    keeps_length = m.facts.implies(eq(size, length_of(new)))
    if step is terms.ONE:
        before = sliced(m, held, Slice(None, plain(first), None))
        after = sliced(m, held, Slice(plain(first + size), None, None))
        result = joined(m, before, new, after)
    else:
        m.insist(eq(size, length_of(new)), "ValueError")
        k = position(m.facts)
        which = terms.div(k - first, step)
        inside = within(which, size) & eq(first + which * step, k)
        element = merge(inside, as_seq(new, k).at(which), as_seq(held, k, m.data).element)
        result = Seq(list, length, k, element)
    if keeps_length and isinstance(result, Seq):
        result = replace(result, length=length)
    harmless = keeps_length and _is_harmless(m, ref, held, lambda: sliced(m, held, cut), new)
    change(m, ref, compact(m, replace(result, tags=held.tags)), harmless, not keeps_length)


def splice(m: Machine, ref: Ref, start: Term, stop: Term, *items: Value) -> None:
    cut = Slice(plain(start), plain(stop), None)
    set_slice(m, ref, as_container(contents(m, ref)), cut, Items(list, items))


def extend(m: Machine, ref: Ref, stream: Items) -> None:
    """Adds items to a list. Unless a copy of it may go stale, the list itself is not read."""
    found = [option for entry in m.store.history(ref) for _, option in options(entry)]
    is_own = all(
        isinstance(x, Appended) or (isinstance(x, Container) and not x.tags) for x in found
    )
    if is_own and not m.aliases.own_tags(ref) and not m.aliases.is_unlinked(ref):
        may_repeat_rows(m, ref)
        outdate_twins(m, ref)
        m.watches.note_change(ref)
        m.write(ref, Appended(stream))
    else:
        m.each(contents(m, ref), lambda held: _extend_now(m, ref, held, stream))


def _extend_now(m: Machine, ref: Ref, held: Value, stream: Items) -> None:
    if isinstance(held, Container):
        change(m, ref, as_container(extended(held, stream, m.facts)), False, True)
    elif has_handles(stream):
        m.refuse("cannot follow wires added to a list that is not followed", "use a new list")


def append(m: Machine, ref: Ref, item: Value) -> None:
    extend(m, ref, Items(Stream, (once(item),)))
