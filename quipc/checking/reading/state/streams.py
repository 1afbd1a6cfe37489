"""Turns what was appended to a list, in loops and branches, into a formula for its items."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import NotLinearError, last
from quipc.checking.integers.sums import summation
from quipc.checking.integers.terms import ONE, ZERO, Term, lt, within
from quipc.checking.reading.state.simplifying import position, prune
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Each,
    Handle,
    Items,
    Lost,
    Once,
    Seq,
    Stream,
    Value,
    everything,
    expect,
    has_handles,
    inner,
    kind_of,
    merge,
    put,
    stream_of,
)

# A formula for a position that has more floors and cases than this would only slow the solver.
_MOST_FLOORS = 8
_EFFORT_TO_PLACE = 4500
NO_ITEM = Lost("the list has no such item")


def gather(stream: Items, facts: Facts) -> Container:
    """The list of a stream's items."""
    singles = [inner(part)[0] for part in stream.items if kind_of(part) is Once]
    if len(singles) == len(stream.items):
        return Items(list, tuple(singles))
    k = position(facts)
    length, element = _layout(stream, k, facts.given(terms.ge(k, 0)))
    length = simplify(length, facts)
    # One plain loop is iterated as well by position, and then it stays a single loop.
    loops = [part for part in everything(stream) if isinstance(part, Seq) and part.kind is Each]
    simple = len(stream.items) == len(loops) == 1 and length is simplify(loops[0].length, facts)
    kept = None if simple or has_handles(stream) else stream
    return Seq(list, length, k, prune(element, facts.given(within(k, length))), stream=kept)


def _layout(part: Value, k: Term, facts: Facts) -> tuple[Term, Value]:
    """How many items a part of a stream has, and which of them is at position `k`."""
    if isinstance(part, Choice):
        yes, first = _layout(part.yes, k, facts.given(part.cond))
        no, second = _layout(part.no, k, facts.given(~part.cond))
        element = (
            first if no is ZERO else second if yes is ZERO else merge(part.cond, first, second)
        )
        return terms.ite(part.cond, yes, no), element
    if isinstance(part, Seq):
        return _loop_layout(part, k, facts)
    part = expect(part, Items)
    if part.kind is Once:
        return ONE, part.items[0]
    length, element = ZERO, NO_ITEM
    for each in part.items:
        size, item = _layout(each, k, facts)
        if size is not ZERO:
            moved = put(item, {k: k - length})
            element = moved if length is ZERO else merge(lt(k, length), element, moved)
            length += size
    return length, element


def _loop_layout(loop: Seq, k: Term, facts: Facts) -> tuple[Term, Value]:
    turn = terms.variable("i")
    inside = facts.given(within(turn, loop.length))
    size, item = _layout(loop.at(turn), k, inside)
    size = simplify(size, inside)
    if size.mentions(turn):
        length = summation(size, turn, loop.length, facts)
        found = _turn_at(k, size, turn, loop.length, facts.given(within(k, length)))
    else:
        length, which = loop.length * size, terms.div(k, size)
        is_lost = any(x.vague for h in everything(item) if isinstance(h, Handle) for x in h.index)
        found = None if is_lost and size.atoms else {turn: which, k: k - which * size}
    if found is None:
        # Some turn made the item, at some place among its own, but no formula says which.
        around = [terms.bare(a) for a in terms.atoms_of(size, "var") if a is not turn.atom]
        found = {turn: terms.unknown(k, *around), k: terms.unknown(k, *around)}
    return length, put(item, found)


def _turn_at(k: Term, size: Term, turn: Term, count: Term, facts: Facts) -> dict[Term, Term] | None:
    """The turn that makes item `k`, and the item's place among that turn's `size` items."""
    earlier, inside = terms.variable("i"), facts.given(within(turn, count))
    with contextlib.suppress(NotLinearError), facts.effort(_EFFORT_TO_PLACE):
        before = summation(substitute(size, {turn: earlier}), earlier, turn, inside)
        _, which = last(within(k - before, size), turn, count, facts)
        if len(terms.atoms_of(which, "div", "ite")) <= _MOST_FLOORS:
            return {turn: which, k: k - substitute(before, {turn: which})}
    return None


def extended(base: Value, stream: Items, facts: Facts) -> Value:
    """A list's contents with a stream's items after its own. Both hold inner lists by value."""
    if isinstance(base, Choice):
        return merge(base.cond, extended(base.yes, stream, facts), extended(base.no, stream, facts))
    if not isinstance(base, Container):
        return base
    whole = gather(Items(Stream, stream_of(base).items + stream.items), facts)
    return replace(whole, kind=base.kind, tags=base.tags)
