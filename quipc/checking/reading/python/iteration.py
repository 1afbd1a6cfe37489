"""Runs a body on each item of an iterable: turn by turn if they are few, and else as a loop."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import FALSE, ZERO, Cond, Term, eq, ge
from quipc.checking.reading.loops.fixpoint import run_loop
from quipc.checking.reading.loops.invariants import Guesser
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.numbers import unknown_between
from quipc.checking.reading.python.objects import adopt_result, natively
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import contents, length_of, own_method, thaw
from quipc.checking.reading.state.machine import Machine, Watch
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.store import Key
from quipc.checking.reading.state.values import (
    Choice,
    Closure,
    Compound,
    Data,
    Form,
    Handle,
    Items,
    Lost,
    Ref,
    Seq,
    Value,
    is_form,
    is_integer,
    options,
    plain,
    to_cond,
    to_term,
)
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


@dataclass(frozen=True, eq=False)
class Relied:
    """A variable or a container that an iterator was worked out from, and what it held then."""

    key: Key
    length_only: bool
    held: Value


def _state(m: Machine, key: Key, length_only: bool) -> Value:
    if not isinstance(key, Ref):
        m.note_read(key)
        return m.read(key)
    held = contents(m, key, length_only)
    return length_of(held) if length_only and isinstance(held, Items | Seq) else held


def _relied(m: Machine, watch: Watch) -> list[Relied]:
    return [Relied(key, only, _state(m, key, only)) for key, only in watch.reads.items()]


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
        relied: What must stay as it is, because Python would read it later than was done here.
    """

    length: Term
    item: Callable[[Term], Value]
    is_mixed: bool = False
    stream: Items | None = None
    watched: tuple[tuple[Ref | Choice, Term], ...] = ()
    relied: tuple[Relied, ...] = ()


def iterator(m: Machine, op: str, *args: Value) -> Form:
    """An iterator. Its first argument records whether it is still unused."""
    return Form(op, (m.new(True), *args))


def source(m: Machine, value: Value) -> Source:
    held = contents(m, value)
    if is_form(held, "iter", "enumerate", "zip", "reversed"):
        m.require(to_cond(m.read(held.args[0])), _EXHAUSTED)
        m.write(held.args[0], False)
        relied = tuple(arg for arg in held.args if isinstance(arg, Relied))
        _require_current(m, relied)
        opened = _combined(m, held.op, held.args[1:])
        return replace(opened, relied=opened.relied + relied)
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
        return source(m, _listed(m, held))
    if isinstance(held, Items) and held.kind is dict:
        return source(m, adopt_result(m, held.keys))
    # Through the store, a loop's invariant can vouch for the handles that the sequence holds.
    is_live = isinstance(value, Ref | Choice) or is_form(value, "view")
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


def _listed(m: Machine, thing: Value) -> Value:
    items = natively(m, lambda: tuple(itertools.islice(_fresh(thing), _LONGEST_FOREIGN + 1)))
    if len(items) > _LONGEST_FOREIGN:
        m.refuse("this iterable is too long to follow", "loop over a `range`, and index it")
    return adopt_result(m, items)


def _fresh(thing: Value) -> Value:
    made = iter(thing)
    if made is thing:
        raise TypeError("an iterator made outside the function would be used up; pass a list")
    return made


def _combined(m: Machine, op: str, args: tuple[Value, ...]) -> Source:
    if op == "zip":
        strict, parts = args[0], [source(m, each) for each in args[1:]]
        length = parts[0].length if parts else ZERO
        for part in parts[1:]:
            if strict:
                m.insist(eq(length, part.length), "ValueError")
            length = simplify(terms.smaller(length, part.length), m.facts)
        return Source(
            length,
            lambda place: Items(tuple, tuple(part.item(place) for part in parts)),
            any(part.is_mixed for part in parts),
            watched=tuple(pair for part in parts for pair in part.watched),
            relied=tuple(each for part in parts for each in part.relied),
        )
    inner = source(m, args[0])
    if op == "reversed":
        return replace(inner, item=lambda place: inner.item(inner.length - 1 - place), stream=None)
    if op == "enumerate":
        start = to_term(args[1])
        stream = inner.stream and Items("counted", (inner.stream, plain(start)))
        return replace(
            inner,
            item=lambda place: Items(tuple, (plain(start + place), inner.item(place))),
            stream=None if inner.stream and inner.stream.kind == "counted" else stream,
        )
    return inner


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
            _run_stream(m, opened.stream, turn, assigned)
        if watch.changes.isdisjoint(x for ref, _ in opened.watched for _, x in options(ref)):
            return
        # The stream holds the items as they were, so a list that changes is read by position.
        undo()
    count = opened.length
    most = _MOST_UNROLLED if opened.is_mixed else max(m.unroll // m.unrolled if unroll else 0, 2)
    if count.atoms or count.constant > max(most, m.unroll // 8):
        m.could_unroll |= not count.atoms
        run_loop(m, count, lambda index: turn(opened.item(index)), assigned)
        return
    outer, stopped = m.unrolled, FALSE
    m.unrolled *= max(int(count.constant), 1)
    try:
        for place in map(terms.term, range(int(count.constant))):
            m.check_clock()
            stops = m.branch(stopped, lambda: True, lambda: plain(turn(opened.item(place))))  # noqa: B023
            stopped = simplify(to_cond(stops), m.facts)
            if stopped is terms.TRUE:
                break
    finally:
        m.unrolled = outer


def _run_stream(m: Machine, stream: Items, visit: Visit, assigned: Collection[Key]) -> None:
    stopped, counter = object(), object()
    counts = stream.kind == "counted"
    m.write(counter, stream.items[1] if counts else 0)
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
        elif part.kind == "once":
            item = thaw(part.items[0], m.new_unlinked)
            if counts:
                item = Items(tuple, (m.read(counter), item))
                m.write(counter, plain(to_term(m.read(counter)) + 1))
            m.write(stopped, plain(visit(item)))
        else:
            for each in part.items:
                m.branch(to_cond(m.read(stopped)), lambda: None, lambda: run(each))  # noqa: B023

    run(stream.items[0] if counts else stream)


def collect(m: Machine, iterable: Value, kind: type = list) -> Items | Seq:
    """The items of an iterable, as a new list or tuple."""
    held = contents(m, iterable)
    if is_form(held, "iter"):
        source(m, held)
        held = contents(m, held.args[1])
    if isinstance(held, Items | Seq) and held.kind is not dict and not own_method(held, "__iter__"):
        return replace(held, kind=kind, tags=frozenset())
    made = m.new(Items(list, ()))

    def add(item: Value) -> Cond:
        lists.append(m, made, item)
        return FALSE

    for_each(m, held, add, unroll=False)
    result: Items | Seq = replace(contents(m, made), kind=kind)
    return result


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


def eager(m: Machine, make: Callable[[], Value], since: int | None = None) -> Value:
    """An iterator over a list that is made at once, which is right only if that has no effects.

    What was made `since` a tick is the iterator's own.
    """
    before, place = len(m.parts), m.place
    with m.watching(since) as watch:
        made = make()
    if len(m.parts) > before or watch.changes:
        m.place = place
        effect = "adds gates" if len(m.parts) > before else "changes a variable or a list"
        m.refuse(
            f"cannot follow a generator that {effect} only as it is consumed",
            "write a list comprehension, or build a list",
        )
    return iterator(m, "iter", made, *_relied(m, watch))


def backwards(m: Machine, items: Value) -> Form:
    """`reversed`, which takes the length when it is made and the items when they are wanted."""
    lengths = [Relied(x, True, _state(m, x, True)) for x in (items,) if isinstance(x, Ref)]
    return iterator(m, "reversed", items, *lengths)


def reads(items: Value, ref: Ref) -> bool:
    """Whether an iterator was worked out from a container."""
    return is_form(items, "iter") and any(
        isinstance(x, Relied) and x.key == ref for x in items.args
    )


def transposed(m: Machine, rows: Seq) -> Value:
    """`zip(*rows)`, for any number of rows that each have the same few items."""
    whole = settle(rows, m.facts)
    row = whole.element if isinstance(whole, Seq) else Items(tuple, ())
    if not isinstance(row, Items) or row.kind is dict:
        m.refuse("cannot follow `zip(*...)` of these rows", "take each column with a comprehension")
    columns = Items(tuple, tuple(Seq(tuple, whole.length, whole.index, x) for x in row.items))
    return iterator(
        m, "iter", m.branch(ge(rows.length, 1), lambda: columns, lambda: Items(tuple, ()))
    )
