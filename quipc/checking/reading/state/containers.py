"""Reads and changes the contents of mutable containers, and copies them in and out of the store."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from types import FunctionType
from typing import TypeGuard

from quipc.checking.integers import terms
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, Cond, Term, any_of, eq, lt, within
from quipc.checking.reading.state.aliases import UNLINKED, Access, deep_tags
from quipc.checking.reading.state.classes import is_object
from quipc.checking.reading.state.forms import Row, View
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import position, prune, same_wire
from quipc.checking.reading.state.store import Deferred
from quipc.checking.reading.state.streams import NO_ITEM, gather
from quipc.checking.reading.state.tables import Members, Table, is_table, merged, stream
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Handle,
    Items,
    Lost,
    Ref,
    Seq,
    Tags,
    Value,
    as_container,
    everything,
    expect,
    has_handles,
    kind_of,
    mapped,
    merge,
    options,
    same_shape,
    to_term,
)

_MOST_OPTIONS = 48
_STALE = Lost("it is a copy of a list that has since been changed under another name")
_BURIED = Lost("it is an object that holds wires, in a list whose length is not fixed")


def is_sequence(value: Value) -> TypeGuard[Container]:
    return isinstance(value, Seq) or (isinstance(value, Items) and value.kind in (list, tuple))


def is_sequence_like(value: Value, other: Container) -> TypeGuard[Container]:
    return is_sequence(value) and value.kind is other.kind


def aligned(first: Value, *others: Value) -> list[tuple[Value, ...]] | None:
    """The items at each position, if these are all `Items` of one shape."""
    if not isinstance(first, Items):
        return None
    alike = [
        other.items for other in others if isinstance(other, Items) and same_shape(first, other)
    ]
    return list(zip(first.items, *alike)) if len(alike) == len(others) else None


def with_items(value: Value, items: Iterable[Value]) -> Value:
    """`Items` with other items. It is the very same value if they are the same."""
    new = iter(items)
    return mapped(value, lambda _: next(new))


def is_mutable(value: Value) -> bool:
    """Whether contents are of a kind that Python changes in place."""
    if isinstance(value, Choice):
        return is_mutable(value.yes) or is_mutable(value.no)
    kind = kind_of(value)
    return (
        kind in (list, dict, Table, Members) or dataclasses.is_dataclass(kind) or is_object(value)
    )


def own_method(held: Value, name: str) -> FunctionType | None:
    """A special method that the class of a record defines in its own source."""
    method = getattr(held.kind, name, None) if isinstance(held, Items) else None
    is_own = isinstance(method, FunctionType) and method.__code__.co_filename != "<string>"
    return method if is_own else None


def as_seq(
    value: Container, k: Term | None = None, unknown: Callable[[Term], Value] | None = None
) -> Seq:
    """A sequence as a formula in `k`. A long table of numbers becomes `unknown`, if given."""
    k = k or terms.variable("k")
    if isinstance(value, Seq):
        return replace(value, index=k, element=value.at(k))
    items = value.items

    def pick(low: int, high: int) -> Value:
        middle = (low + high) // 2
        if middle == low:
            return items[low]
        return merge(lt(k, middle), pick(low, middle), pick(middle, high))

    is_table = len(items) > _MOST_OPTIONS and all(isinstance(x, Real) for x in items)
    element = unknown(k) if unknown and is_table else pick(0, len(items)) if items else NO_ITEM
    return Seq(value.kind, terms.term(len(items)), k, element, value.tags)


def is_list(value: Value) -> TypeGuard[Container]:
    return isinstance(value, Container) and value.kind is list


def length_of(value: Container) -> Term:
    return value.length if isinstance(value, Seq) else terms.term(len(value.items))


def size_of(value: Container, facts: Facts) -> Term:
    """Python's `len`."""
    return length_of(gather(stream(value, lambda _: None), facts) if is_table(value) else value)


def unified(value: Value) -> Value:
    """Turns a choice between sequences into one sequence, where they are of one kind."""
    if not isinstance(value, Choice):
        return value
    yes, no = unified(value.yes), unified(value.no)
    joined = merged(value.cond, yes, no) or merge(value.cond, yes, no)
    if isinstance(joined, Choice) and is_sequence(yes) and is_sequence_like(no, yes):
        k = terms.variable("k")
        return merge(value.cond, as_seq(yes, k), as_seq(no, k))
    return joined


def contents(m: Machine, value: Value, length_only: bool = False, record: bool = True) -> Value:
    """What a container holds now. Any other value is returned as it is."""
    value = prune(value, m.facts)
    if isinstance(value, Choice):
        yes, no = (contents(m, side, length_only, record) for side in (value.yes, value.no))
        return unified(Choice(value.cond, yes, no))
    if isinstance(value, View):
        return m.each(contents(m, value.table, length_only, record), value.look)
    if not isinstance(value, Ref):
        return value
    m.watches.note_read(value, length_only)
    held = unified(prune(m.read(value), m.facts))
    if isinstance(held, Row):
        rows = contents(m, held.parent, False, record)
        row = rows.at(to_term(held.index)) if isinstance(rows, Seq) else _STALE
        return contents(m, row, length_only, record)
    if tags := deep_tags(held) | m.aliases.own_tags(value):
        access = Access(m.tick(), value, tags, False, length_only)
        if not m.aliases.access(access, m.liveness.heads, record):
            return _STALE
    return held


def change(m: Machine, ref: Ref, new: Container, harmless: bool, resizes: bool = False) -> None:
    """Replaces a container's contents.

    A change is `harmless` to copies if it only replaces consumed handles: a copy that misses it
    has handles that cannot be used, or in a trusting reading, that are as good as the new ones.
    """
    held, tags = m.read(ref), new.tags
    is_unlinked = m.aliases.is_unlinked(ref) or UNLINKED in tags
    # A copy that misses a change to its wires shows up as a fault, unless the reading is trusting.
    is_noticed = harmless if m.trusting else has_handles(new) or has_handles(held)
    if is_unlinked and not is_noticed:
        m.refuse(
            "cannot follow a change to this list, which may also be held elsewhere",
            "change a copy of it, as `list(...)` makes",
        )
    if isinstance(held, Row):
        # One list may be several rows, and then all of them would change.
        is_safe = harmless or (not resizes and has_handles(new) and _is_one_row(m, held))
        ref = expect(held.parent, Ref)
        if not is_safe and not m.aliases.rely_on_rows(ref):
            m.refuse(
                "cannot follow this change to a list inside a list whose length is not fixed",
                "make the rows in a comprehension, as `[[] for _ in qs]`, or assign a new row",
            )
        new = replaced(m, as_container(contents(m, ref)), to_term(held.index), new)
    elif isinstance(held, Choice) and any(isinstance(x, Row) for x in (held.yes, held.no)):
        m.lost(_STALE)
    else:
        may_repeat_rows(m, ref)
        tags |= m.aliases.own_tags(ref)
        detach_rows(m, ref)
    if tags and not harmless:
        access = Access(m.tick(), ref, tags, True, False, resizes)
        if not m.aliases.access(access, m.liveness.heads):
            m.lost(_STALE)
    if resizes or not has_handles(new):
        outdate_twins(m, ref)
    m.watches.note_change(ref)
    m.write(ref, new)


def outdate_copies(m: Machine, frozen: Value) -> None:
    """Notes that code which is not read may change the lists that a value has copies of."""
    if tags := deep_tags(frozen):
        access = Access(tick := m.tick(), Ref(tick, tick), tags, True, False, True)
        if not m.aliases.access(access, m.liveness.heads):
            m.lost(_STALE)


def may_repeat_rows(m: Machine, ref: Ref) -> None:
    """Notes that a list's own items change. A loop may come back to a change that has been read."""
    if not m.aliases.forget_rows(ref):
        m.refuse(
            "cannot follow a change to a list of lists whose rows are also changed in place",
            "build a new list of the rows",
        )


def _is_one_row(m: Machine, row: Row) -> bool:
    """Whether no other row of a list may be the same list as this one."""
    k, index = terms.variable("k"), to_term(row.index)
    rows = as_seq(as_container(contents(m, row.parent)), k)
    meet = _may_be_one(rows.at(index), rows.element)
    return not m.facts.allows(within(k, rows.length) & ~eq(k, index) & meet)


def _may_be_one(a: Value, b: Value) -> Cond:
    """That two values have the same wires at both ends, as copies of one list do."""
    a, b = unified(a), unified(b)
    if isinstance(a, Choice) or isinstance(b, Choice):
        pairs = itertools.product(options(a), options(b))
        return any_of(p & q & _may_be_one(x, y) for (p, x), (q, y) in pairs)
    if isinstance(a, Container) and isinstance(b, Container):
        ends = terms.ZERO, length_of(a) - 1
        return terms.all_of(_may_be_one(as_seq(a).at(end), as_seq(b).at(end)) for end in ends)
    return same_wire(a, b) if isinstance(a, Handle) and isinstance(b, Handle) else TRUE


def outdate_twins(m: Machine, ref: Ref) -> None:
    """Loses each container at the sizes where it is the same as one that is being changed."""

    def outdated(when: Cond) -> Deferred:
        return Deferred(lambda below: merge(when, _STALE, below()))

    for twin, when in m.aliases.twins_of(ref).items():
        if m.facts.allows(when):
            m.write(twin, outdated(when))


def detach_rows(m: Machine, parent: Ref) -> None:
    """Gives each row taken from a list its own copy, before the list's own items change."""
    for row in m.aliases.rows_of(parent):
        if isinstance(m.store.peek(row), Row):
            m.write(row, contents(m, row) if isinstance(m.read(row), Row) else _STALE)


def replaced(m: Machine, sequence: Container, index: Term, item: Value) -> Container:
    """A sequence with another item at an index that is not negative."""
    if isinstance(sequence, Items) and not index.atoms:
        k = int(index.constant)
        return replace(sequence, items=(*sequence.items[:k], item, *sequence.items[k + 1 :]))
    k_ = position(m.facts)
    whole = as_seq(sequence, k_, m.data)
    return replace(whole, element=merge(eq(k_, index), item, whole.element), stream=None)


def take(m: Machine, holder: Value, index: Term, item: Value) -> Value:
    """An item as a variable holds it. A list held by value becomes a window on its holder."""
    if isinstance(holder, Ref) and is_mutable(item) and not isinstance(m.read(holder), Row):
        row = m.new(Row(holder, index))
        m.aliases.note_row(holder, row)
        return row
    return thaw(item, m.new_unlinked)


def freeze(
    m: Machine, value: Value, since: int | None = None, copies: bool = True, record: bool = True
) -> Value:
    """The value with each container in it held by value, or only those made `since` a tick.

    If the result `copies` them, so that both may be used from now on, it is tagged.
    """
    if not isinstance(value, Ref):
        if isinstance(value, Choice):
            yes, no = (freeze(m, side, since, copies, record) for side in (value.yes, value.no))
            return unified(Choice(value.cond, yes, no))
        if not copies and is_object(value) and has_handles(value):
            return _BURIED
        if isinstance(value, Container):
            return mapped(value, lambda part: freeze(m, part, since, copies, record))
        if isinstance(value, View):
            return freeze(m, contents(m, value), since, copies, record)
        return value
    if since is not None and value.born < since:
        return value
    held = contents(m, value, record=record)
    if not copies and any(is_object(option) for _, option in options(held)):
        return value
    held = freeze(m, held, since, copies, record)
    if copies and isinstance(held, Container):
        return replace(held, tags=held.tags | _tags_of_copy(m, value, held))
    return held


def _tags_of_copy(m: Machine, ref: Ref, held: Container) -> Tags:
    head = max(m.liveness.heads, default=0)
    twins = [twin for twin in m.aliases.twins_of(ref) if twin.born < head]
    own = {UNLINKED} if m.aliases.is_unlinked(ref) and not has_handles(held) else set()
    return frozenset(own).union(*map(m.aliases.note_copy, (ref, *twins)))


def snapshot(m: Machine, value: Value) -> Value:
    """The value as it is now, to be looked at and not kept. Objects stay closed."""
    return freeze(m, value, copies=False)


def containers_in(m: Machine, value: Value) -> list[Ref]:
    """The mutable containers in a value, at any depth."""
    refs = [part for part in everything(value) if isinstance(part, Ref)]
    return refs + [inner for ref in refs for inner in containers_in(m, contents(m, ref))]


def thaw(value: Value, new: Callable[[Value], Ref]) -> Value:
    """Puts the containers of a frozen value in the store, but for those in a `Seq`."""
    if isinstance(value, Items | Choice):
        value = mapped(value, lambda part: thaw(part, new))
        if isinstance(value, Choice):
            return value
    return new(value) if is_mutable(value) else value


def retagged(value: Value, tags: Callable[[frozenset[int]], frozenset[int]]) -> Value:
    """The value with the tags of each mutable container in it changed."""
    value = mapped(value, lambda part: retagged(part, tags))
    if isinstance(value, Container) and is_mutable(value):
        return replace(value, tags=tags(value.tags))
    return value
