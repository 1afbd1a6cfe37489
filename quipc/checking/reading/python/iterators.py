"""Makes iterators.

A lazy iterator's items are worked out when it is made. What Python would do only later must wait:
an item that raises is kept as a `Raising`, and what the items were read from may not change.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import FALSE, ZERO, Cond, ge
from quipc.checking.reading.loops.invariants import Guesser
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.numbers import integer
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state import tables
from quipc.checking.reading.state.containers import contents, length_of, own_method
from quipc.checking.reading.state.forms import (
    Enumerated,
    Listed,
    Raising,
    Relied,
    Reversed,
    Zipped,
)
from quipc.checking.reading.state.ledger import Precondition
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.store import Key
from quipc.checking.reading.state.values import (
    EMPTY,
    Container,
    Items,
    Ref,
    Seq,
    Value,
    everything,
    expect,
    mapped,
    plain,
)
from quipc.checking.reading.state.watches import Watch
from quipc.errors import InferenceError

_OUTDATED = Fault(
    InferenceError,
    "cannot follow an iterator when what it reads changes before it is used up",
    "wrap it in `list(...)` where it is made",
)
UNFINISHED = Fault(
    InferenceError,
    "cannot follow a generator that may raise, where it may not be run to its end",
    "wrap it in `list(...)` where it is made, or make its checks before it",
)


def state_of(m: Machine, key: Key, length_only: bool) -> Value:
    if not isinstance(key, Ref):
        m.watches.note_read(key)
        return m.read(key)
    held = contents(m, key, length_only)
    if length_only and tables.is_table(held):
        return tables.with_values(held, lambda _, value: plain(tables.presence(value)))
    return length_of(held) if length_only and isinstance(held, Container) else held


def _relied(m: Machine, watch: Watch) -> tuple[Relied, ...]:
    return tuple(Relied(key, only, state_of(m, key, only)) for key, only in watch.reads.items())


def require_current(m: Machine, relied: Collection[Relied], unless: Cond = FALSE) -> None:
    for each in relied:
        now = state_of(m, each.key, each.length_only)
        m.require(unless | Guesser(ZERO, ()).covers(each.held, now), _OUTDATED)


@dataclass(frozen=True)
class Risk:
    """Unless it `passes`, an iterator raises by its end. If that `spoils` it, no item is known."""

    passes: Cond
    reasons: tuple[Precondition, ...]
    spoils: bool

    def settle(self, m: Machine, may_stop: bool) -> None:
        """Makes a precondition of it, but only if the end is sure to be reached."""
        if not may_stop:
            m.branch(self.passes, lambda: None, lambda: m.raises_for(self.reasons))
        elif self.spoils:
            m.require(self.passes, UNFINISHED)
            m.branch(self.passes, lambda: None, lambda: m.raises_for(()))
        elif m.facts.allows(~self.passes):
            # It may raise, but at which sizes is not known, and so none is ruled out.
            m.ledger.assume(*self.reasons)


def may_raise(value: Value) -> bool:
    streams = (part.stream for part in everything(value) if isinstance(part, Seq) and part.stream)
    return any(isinstance(x, Raising) for each in (value, *streams) for x in everything(each))


def forced(m: Machine, item: Value) -> Value:
    """An item as it is taken from an iterator, which is when a `Raising` in it raises."""

    def one(option: Value) -> Value:
        if isinstance(option, Raising):
            m.raises_for(option.reasons)
        return mapped(option, lambda part: forced(m, part)) if isinstance(option, Items) else option

    return m.each(item, one) if may_raise(item) else item


def on_demand(
    m: Machine, made: Ref, evaluate: Callable[[], Value], proceed: Callable[[Value], object]
) -> None:
    """One step towards an iterator's next item. Where it raises, that is the next item."""
    step = m.ahead_of_time(evaluate)
    m.branch(
        step.passes,
        lambda: proceed(step.value),
        lambda: lists.append(m, made, Raising(step.reasons)),
    )


def begun(m: Machine, iterable: Value) -> Value:
    """What an object's own `__iter__` gives. Python calls that as soon as an iterator is made."""
    method = own_method(contents(m, iterable, length_only=True), "__iter__")
    return iterable if method is None else begun(m, m.call(method, iterable))


def listed(m: Machine, items: Value) -> Listed:
    return Listed(m.new(0), (), items)


def zipped(m: Machine, *iterables: Value, strict: Cond = FALSE) -> Zipped:
    return Zipped(m.new(0), (), Items(tuple, tuple(begun(m, x) for x in iterables)), plain(strict))


def enumerated(m: Machine, items: Value, start: Value = 0) -> Enumerated:
    return Enumerated(m.new(0), (), begun(m, items), integer(m, start))


def eager(m: Machine, make: Callable[[], Value], since: int | None = None) -> Listed:
    """An iterator over a list that is made at once, which is right only if that has no effects.

    What was made `since` a tick is the iterator's own.
    """
    before, place = len(m.output.body), m.place
    with m.watching(since) as watch:
        made = m.ahead_of_time(make)
    if len(m.output.body) > before or watch.changes:
        m.at(place)
        effect = "adds gates" if len(m.output.body) > before else "changes a variable or a list"
        m.refuse(
            f"cannot follow a generator that {effect} only as it is consumed",
            "write a list comprehension, or build a list",
        )
    items = EMPTY if made.passes is FALSE else made.value
    return Listed(m.new(0), _relied(m, watch), items, made.passes, made.reasons)


def backwards(m: Machine, items: Value) -> Value:
    """`reversed`, which takes the length when it is made and the items when they are wanted."""
    if method := own_method(contents(m, items, length_only=True), "__reversed__"):
        return m.call(method, items)
    length = (Relied(items, True, state_of(m, items, True)),) if isinstance(items, Ref) else ()
    return Reversed(m.new(0), length, items)


def reads(items: Value, ref: Ref) -> bool:
    """Whether an iterator was worked out from a container."""
    return isinstance(items, Listed) and any(each.key == ref for each in items.relied)


def transposed(m: Machine, rows: Seq) -> Value:
    """`zip(*rows)`, for any number of rows of one length."""
    m.aliases.pin(whole := settle(rows, m.facts))
    row = whole.element if isinstance(whole, Seq) else Items(tuple, ())
    if isinstance(whole, Seq) and isinstance(row, Seq) and not row.length.mentions(whole.index):
        i, j = terms.variable("k"), terms.variable("k")
        column = Seq(tuple, whole.length, i, expect(whole.at(i), Seq).at(j))
        width = simplify(terms.ite(ge(whole.length, 1), row.length, 0), m.facts)
        return listed(m, Seq(tuple, width, j, column))
    if not isinstance(row, Items) or row.kind is dict:
        m.refuse("cannot follow `zip(*...)` of these rows", "take each column with a comprehension")
    columns = mapped(
        replace(row, kind=tuple),
        lambda x: replace(expect(whole, Seq), kind=tuple, element=x, tags=frozenset(), stream=None),
    )
    return listed(m, m.branch(ge(rows.length, 1), lambda: columns, lambda: Items(tuple, ())))
