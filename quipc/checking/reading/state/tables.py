"""Dicts and sets whose keys depend on the sizes.

A table is its entries in order, nested in tuples as the loops that made them were. No two entries
that are present have one key. Since it is made of plain containers, loops find invariants for its
values as they do for a list's.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeGuard

from quipc.checking.integers import terms
from quipc.checking.integers.terms import TRUE, ZERO, Cond, Term, any_of, ge
from quipc.checking.reading.state.values import (
    EMPTY,
    Choice,
    Compound,
    Each,
    Items,
    Lost,
    NoRuleError,
    Once,
    Seq,
    Stream,
    Value,
    expect,
    inner,
    kind_of,
    mapped,
    merge,
    once,
    options,
)
from quipc.checking.skeleton import Ranges, in_ranges

# The value of an entry that has been removed, or that a branch did not add.
ABSENT = Compound()


class Table:
    """The kind of `Items` that are a dict. Each is an `Entry`, or a tuple of such at any depth."""


class Members(Table):
    """The kind of `Items` that are a set. Its values are None."""


class Entry:
    """The kind of `Items` that hold a key and its value."""


@dataclass(frozen=True)
class Place:
    """The entry at `path`, for the `over` that satisfy `cond`."""

    key: Value
    value: Value
    cond: Cond
    over: Ranges
    path: tuple[Term, ...]

    @property
    def exists(self) -> Cond:
        return self.cond & in_ranges(self.over)


def is_table(value: Value) -> TypeGuard[Items]:
    return isinstance(value, Items) and issubclass(value.kind, Table)


def entry(key: Value, value: Value) -> Items:
    return Items(Entry, (key, value))


def as_table(value: Value) -> Items | None:
    """The contents of any dict as a table."""

    def held(key: object) -> Value:
        return Items(tuple, tuple(map(held, key))) if isinstance(key, tuple) else key

    if isinstance(value, Items) and value.kind is dict:
        return Items(Table, tuple(map(entry, map(held, value.keys), value.items)), value.tags)
    return value if is_table(value) else None


def presence(value: Value) -> Cond:
    """That an entry with this value is in its table."""
    found = list(options(value))
    if any(isinstance(option, Lost) for _, option in found):
        raise NoRuleError(value)
    return ~any_of(guard for guard, option in found if option is ABSENT)


def present(value: Value) -> Value:
    """An entry's value, where it is in its table."""
    if not isinstance(value, Choice):
        return value
    yes, no = present(value.yes), present(value.no)
    return no if yes is ABSENT else yes if no is ABSENT else merge(value.cond, yes, no)


def places(
    part: Value, cond: Cond = TRUE, over: Ranges = (), path: tuple[Term, ...] = ()
) -> Iterator[Place]:
    if isinstance(part, Choice):
        yield from places(part.yes, cond & part.cond, over, path)
        yield from places(part.no, cond & ~part.cond, over, path)
    elif isinstance(part, Seq):
        k = terms.variable("k")
        yield from places(part.at(k), cond, (*over, (k, part.length)), (*path, k))
    elif kind_of(part) is Entry:
        key, value = inner(part)
        yield Place(key, present(value), cond & presence(value), over, path)
    else:
        for number, each in enumerate(expect(part, Items).items):
            yield from places(each, cond, over, (*path, terms.term(number)))


def with_values(part: Value, change: Callable[[Value, Value], Value]) -> Value:
    """The entries with each value changed, by a function of the key and the value."""
    if kind_of(part) is Entry:
        key, value = inner(part)
        return entry(key, change(key, value))
    if isinstance(part, Seq):
        k = terms.variable("k")
        return replace(part, index=k, element=with_values(part.at(k), change))
    return mapped(part, lambda each: with_values(each, change))


def guarded(part: Value, cond: Cond) -> Value:
    """Entries that are there only where a condition holds."""
    if kind_of(part) is Entry:
        return with_values(part, lambda _, value: merge(cond, value, ABSENT))
    if isinstance(part, Seq):
        return replace(part, length=terms.ite(cond, part.length, 0))
    return mapped(part, lambda each: guarded(each, cond))


def of_stream(part: Value) -> Value:
    """An entry with each item of a stream as its key."""
    if isinstance(part, Choice):
        sides = (part.yes, part.cond), (part.no, ~part.cond)
        return Items(tuple, tuple(guarded(of_stream(side), cond) for side, cond in sides))
    if isinstance(part, Seq):
        k = terms.variable("k")
        return Seq(tuple, part.length, k, of_stream(part.at(k)))
    if kind_of(part) is Once:
        return entry(inner(part)[0], None)
    return Items(tuple, tuple(of_stream(each) for each in inner(part)))


def stream(table: Items, item: Callable[[Place], Value]) -> Items:
    """A stream with an item for each entry."""

    def visit(part: Value, path: tuple[Term, ...]) -> Items:
        if isinstance(part, Choice):
            found: Value = Choice(part.cond, visit(part.yes, path), visit(part.no, path))
        elif isinstance(part, Seq):
            k = terms.variable("k")
            found = Seq(Each, part.length, k, visit(part.at(k), (*path, k)))
        elif kind_of(part) is Entry:
            (place,) = places(part, path=path)
            found = merge(place.cond, Items(Stream, (once(item(place)),)), Items(Stream, ()))
        else:
            parts = enumerate(expect(part, Items).items)
            streams = (visit(each, (*path, terms.term(number))) for number, each in parts)
            return Items(Stream, tuple(x for each in streams for x in each.items))
        return found if isinstance(found, Items) else Items(Stream, (found,))

    return visit(table, ())


def merged(cond: Cond, yes: Value, no: Value) -> Items | None:
    """One table for the two sides of a branch, if both are dicts or sets and one is a table."""
    first, second = as_table(yes), as_table(no)
    if (
        not first
        or not second
        or first.kind is not second.kind
        or kind_of(yes) is kind_of(no) is dict
    ):
        return None
    shared = min(len(first.items), len(second.items))
    parts = [merge(cond, a, b) for a, b in zip(first.items, second.items)]
    parts += [guarded(part, cond) for part in first.items[shared:]]
    parts += [guarded(part, ~cond) for part in second.items[shared:]]
    return Items(first.kind, tuple(parts), first.tags | second.tags)


def regrouped(table: Items, count: int) -> tuple[Items, Cond]:
    """A table in `count` parts if it can be, by peeling its last loop; and when that is right."""
    last = table.items[-1] if table.items else EMPTY
    if not isinstance(last, Seq) or len(table.items) == count:
        return table, TRUE
    if last.length is ZERO:
        return replace(table, items=table.items[:-1]), TRUE
    turn = last.at(last.length - 1)
    if kind_of(turn) is not tuple or not isinstance(turn, Items):
        return table, TRUE
    parts = (*table.items[:-1], replace(last, length=last.length - 1), *turn.items)
    return replace(table, items=parts), ge(last.length, 1)
