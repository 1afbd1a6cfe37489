"""Runs a body on each item of an iterable: turn by turn if they are few, and else as a loop."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import FALSE, ZERO, Cond, Term, eq, ge
from quipc.checking.reading.loops.fixpoint import run_loop
from quipc.checking.reading.loops.invariants import Guesser
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.numbers import integer, unknown_between
from quipc.checking.reading.python.objects import adopt_result, export, keys_of, natively
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import contents, length_of, own_method, thaw
from quipc.checking.reading.state.forms import (
    Enumerated,
    Lazy,
    Listed,
    Relied,
    Reversed,
    View,
    Zipped,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.store import Key
from quipc.checking.reading.state.values import (
    Choice,
    Closure,
    Compound,
    Container,
    Data,
    Handle,
    Items,
    Lost,
    Once,
    Ref,
    Seq,
    Value,
    as_container,
    expect,
    inner,
    is_integer,
    mapped,
    options,
    plain,
    to_cond,
    to_term,
)
from quipc.checking.reading.state.watches import Watch
from quipc.errors import BundleTypeError, InferenceError

Visit = Callable[[Value], Cond]
_LONGEST_FOREIGN = 100_000
_MOST_UNROLLED = 600
_RESIZED = Fault(
    InferenceError,
    "cannot follow a loop that changes the length of the list it runs over",
    "loop over a copy, as in `for q in list(qs)`, or over a `range`",
)
_EXHAUSTED = Fault(
    InferenceError,
    "cannot follow an iterator that is used twice",
    "wrap it in `list(...)` where it is made",
)
_OUTDATED = Fault(
    InferenceError,
    "cannot follow an iterator when what it reads changes before it is used up",
    "wrap it in `list(...)` where it is made",
)


def _state(m: Machine, key: Key, length_only: bool) -> Value:
    if not isinstance(key, Ref):
        m.watches.note_read(key)
        return m.read(key)
    held = contents(m, key, length_only)
    return length_of(held) if length_only and isinstance(held, Items | Seq) else held


def _relied(m: Machine, watch: Watch) -> tuple[Relied, ...]:
    return tuple(Relied(key, only, _state(m, key, only)) for key, only in watch.reads.items())


def _require_current(m: Machine, relied: Collection[Relied], unless: Cond = FALSE) -> None:
    for each in relied:
        now = _state(m, each.key, each.length_only)
        m.require(unless | Guesser(ZERO, ()).covers(each.held, now), _OUTDATED)


@dataclass(frozen=True)
class Source:
    """An iterable, opened. `item` reads the store anew each time, as Python's iterators do.

    Attributes:
        is_mixed: Its items are known one by one, and may be of any kinds.
        watched: The lists that it reads, with their lengths.
        counted_from: With a `stream`, the first number that `enumerate` pairs its items with.
        relied: What must stay as it is, because Python would read it later than was done here.
    """

    length: Term
    item: Callable[[Term], Value]
    is_mixed: bool = False
    stream: Items | None = None
    watched: tuple[tuple[Value, Term], ...] = ()
    counted_from: Term | None = None
    relied: tuple[Relied, ...] = ()


def listed(m: Machine, items: Value) -> Listed:
    return Listed(m.new(True), (), items)


def zipped(m: Machine, *iterables: Value, strict: Value = False) -> Zipped:
    return Zipped(m.new(True), (), Items(tuple, iterables), strict)


def enumerated(m: Machine, items: Value, start: Value = 0) -> Enumerated:
    return Enumerated(m.new(True), (), items, integer(m, start))


def source(m: Machine, value: Value) -> Source:
    held = contents(m, value)
    if isinstance(held, Lazy):
        if not isinstance(held.unused, Ref):
            m.fail(_EXHAUSTED)
        m.require(to_cond(m.read(held.unused)), _EXHAUSTED)
        m.write(held.unused, False)
        _require_current(m, held.relied)
        opened = _opened(m, held)
        return replace(opened, relied=opened.relied + held.relied)
    if method := own_method(held, "__iter__"):
        return source(m, m.call(method, value))
    if isinstance(held, Data):
        return Source(held.length or unknown_between(m, ZERO), lambda _: m.data())
    if isinstance(held, Lost):
        m.lost(held)
    if isinstance(held, Choice):
        m.refuse("cannot tell what kind of thing this runs over", "make it a list on every path")
    if isinstance(held, Handle | Compound | Closure) or is_integer(held) or held is None:
        m.fail(Fault(BundleTypeError, "this cannot be iterated or unpacked", "give it a list"))
    if not isinstance(held, Items | Seq):
        return source(m, _items_of(m, export(m, held)))
    if isinstance(held, Items) and held.kind is dict:
        return source(m, keys_of(m, held))
    # Through the store, a loop's invariant can vouch for the handles that the sequence holds.
    is_live = isinstance(value, (Ref | Choice, View))
    ref = value if is_live else m.new(held)

    def item(place: Term) -> Value:
        now = held if held.kind is range else contents(m, ref)
        if not isinstance(now, Items | Seq):
            m.lost(now if isinstance(now, Lost) else Lost("the loop changes what it runs over"))
        if isinstance(now, Items) and not place.atoms and place.constant >= len(now.items):
            m.fail(_RESIZED)
        return lists.item_at(m, ref, now, place)

    watched = ((value, length_of(held)),) if is_live else ()
    stream = held.stream if isinstance(held, Seq) else None
    return Source(length_of(held), item, isinstance(held, Items), stream, watched)


def _items_of(m: Machine, thing: Iterable[object]) -> Value:
    items = natively(m, lambda: tuple(itertools.islice(_fresh(thing), _LONGEST_FOREIGN + 1)))
    if len(items) > _LONGEST_FOREIGN:
        m.refuse("this iterable is too long to follow", "loop over a `range`, and index it")
    return adopt_result(m, items)


def _fresh(thing: Iterable[object]) -> Iterator[object]:
    made = iter(thing)
    if made is thing:
        raise TypeError("an iterator made outside the function would be used up; pass a list")
    return made


def _opened(m: Machine, iterator: Lazy) -> Source:
    if isinstance(iterator, Zipped):
        return _zipped(m, iterator)
    if isinstance(iterator, Listed):
        return source(m, iterator.items)
    if isinstance(iterator, Reversed):
        opened = source(m, iterator.items)
        return replace(
            opened, item=lambda place: opened.item(opened.length - 1 - place), stream=None
        )
    counter = expect(iterator, Enumerated)
    opened, start = source(m, counter.items), to_term(counter.start)
    return replace(
        opened,
        item=lambda place: Items(tuple, (plain(start + place), opened.item(place))),
        stream=opened.stream if opened.counted_from is None else None,
        counted_from=start,
    )


def _zipped(m: Machine, iterator: Zipped) -> Source:
    parts = [source(m, each) for each in iterator.iterables.items]
    length = parts[0].length if parts else ZERO
    for part in parts[1:]:
        if iterator.strict:
            m.insist(eq(length, part.length), "ValueError")
        length = simplify(terms.smaller(length, part.length), m.facts)
    return Source(
        length,
        lambda place: Items(tuple, tuple(part.item(place) for part in parts)),
        any(part.is_mixed for part in parts),
        watched=tuple(pair for part in parts for pair in part.watched),
        relied=tuple(each for part in parts for each in part.relied),
    )


def for_each(
    m: Machine, iterable: Value, visit: Visit, assigned: Collection[Key] = (), unroll: bool = True
) -> None:
    """Calls `visit` on each item, until the condition that it returns holds.

    `unroll` says that the body uses the item, so that knowing it exactly could matter.
    """
    opened = source(m, iterable)

    def turn(item: Value) -> Cond:
        stops = visit(item)
        for ref, length in opened.watched:
            now = contents(m, ref, length_only=True)
            same = eq(length_of(now), length) if isinstance(now, Items | Seq) else FALSE
            m.require(stops | same, _RESIZED)
        _require_current(m, opened.relied, stops)
        return stops

    if opened.stream is not None:
        undo = m.checkpoint()
        with m.watching() as watch:
            _run_stream(m, opened.stream, opened.counted_from, turn, assigned)
        if watch.changes.isdisjoint(x for ref, _ in opened.watched for _, x in options(ref)):
            return
        # The stream holds the items as they were, so a list that changes is read by position.
        undo()
    count = opened.length
    most = _MOST_UNROLLED if opened.is_mixed else max(m.budget.turns_left() if unroll else 0, 2)
    if count.atoms or count.constant > max(most, m.budget.unroll // 8):
        if not count.atoms:
            m.budget.note_too_long()
        run_loop(m, count, lambda index: turn(opened.item(index)), assigned)
        return
    stopped = FALSE
    with m.budget.unrolling(int(count.constant)):
        for place in map(terms.term, range(int(count.constant))):
            m.check_clock()
            stops = m.branch(stopped, lambda: True, lambda: plain(turn(opened.item(place))))  # noqa: B023
            stopped = simplify(to_cond(stops), m.facts)
            if stopped is terms.TRUE:
                break


def _run_stream(
    m: Machine, stream: Items, start: Term | None, visit: Visit, assigned: Collection[Key]
) -> None:
    stopped, counter = object(), object()
    m.write(counter, 0 if start is None else plain(start))
    m.write(stopped, False)

    def run(part: Value) -> None:
        if isinstance(part, Choice):
            m.branch(part.cond, lambda: run(part.yes), lambda: run(part.no))
        elif isinstance(part, Seq):

            def turn(index: Term) -> Cond:
                m.write(stopped, False)
                run(part.at(index))
                return to_cond(m.read(stopped))

            run_loop(m, part.length, turn, [*assigned, counter])
        elif isinstance(part, Items) and part.kind is Once:
            item = thaw(part.items[0], m.new_unlinked)
            if start is not None:
                item = Items(tuple, (m.read(counter), item))
                m.write(counter, plain(to_term(m.read(counter)) + 1))
            m.write(stopped, plain(visit(item)))
        else:
            for each in inner(part):
                m.branch(to_cond(m.read(stopped)), lambda: None, lambda: run(each))  # noqa: B023

    run(stream)


def collect(m: Machine, iterable: Value, kind: type = list) -> Container:
    """The items of an iterable, as a new list or tuple."""
    held = contents(m, iterable)
    if isinstance(held, Listed):
        source(m, held)
        held = contents(m, held.items)
    if isinstance(held, Items | Seq) and held.kind is not dict and not own_method(held, "__iter__"):
        return replace(held, kind=kind, tags=frozenset())
    made = m.new(Items(list, ()))

    def add(item: Value) -> Cond:
        lists.append(m, made, item)
        return FALSE

    for_each(m, held, add, unroll=False)
    return replace(as_container(contents(m, made)), kind=kind)


def known_items(m: Machine, iterable: Value) -> list[Value]:
    """The items of an iterable whose length must be a plain number."""
    held = collect(m, iterable)
    length = simplify(length_of(held), m.facts)
    if length.atoms or length.constant > _MOST_UNROLLED:
        m.refuse(
            "cannot spread a sequence whose length depends on the sizes",
            "pass it as one list, and loop over that",
        )
    return [lists.item_at(m, None, held, terms.term(k)) for k in range(int(length.constant))]


def eager(m: Machine, make: Callable[[], Value], since: int | None = None) -> Listed:
    """An iterator over a list that is made at once, which is right only if that has no effects.

    What was made `since` a tick is the iterator's own.
    """
    before, place = len(m.output.body), m.place
    with m.watching(since) as watch:
        made = make()
    if len(m.output.body) > before or watch.changes:
        m.at(place)
        effect = "adds gates" if len(m.output.body) > before else "changes a variable or a list"
        m.refuse(
            f"cannot follow a generator that {effect} only as it is consumed",
            "write a list comprehension, or build a list",
        )
    return Listed(m.new(True), _relied(m, watch), made)


def backwards(m: Machine, items: Value) -> Reversed:
    """`reversed`, which takes the length when it is made and the items when they are wanted."""
    length = (Relied(items, True, _state(m, items, True)),) if isinstance(items, Ref) else ()
    return Reversed(m.new(True), length, items)


def reads(items: Value, ref: Ref) -> bool:
    """Whether an iterator was worked out from a container."""
    return isinstance(items, Listed) and any(each.key == ref for each in items.relied)


def transposed(m: Machine, rows: Seq) -> Value:
    """`zip(*rows)`, for any number of rows that each have the same few items."""
    whole = settle(rows, m.facts)
    row = whole.element if isinstance(whole, Seq) else Items(tuple, ())
    if not isinstance(row, Items) or row.kind is dict:
        m.refuse("cannot follow `zip(*...)` of these rows", "take each column with a comprehension")
    columns = mapped(
        replace(row, kind=tuple),
        lambda x: replace(expect(whole, Seq), kind=tuple, element=x, tags=frozenset(), stream=None),
    )
    return listed(m, m.branch(ge(rows.length, 1), lambda: columns, lambda: Items(tuple, ())))
