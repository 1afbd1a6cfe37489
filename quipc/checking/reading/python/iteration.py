"""Runs a body on each item of an iterable: turn by turn if they are few, and else as a loop."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import FALSE, Cond, Term, eq
from quipc.checking.reading.loops.fixpoint import run_loop
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.iterators import forced, may_raise, require_current
from quipc.checking.reading.python.numbers import integer
from quipc.checking.reading.python.sources import RESIZED, Source, is_plain_sequence, source
from quipc.checking.reading.state.containers import contents, length_of, thaw
from quipc.checking.reading.state.forms import (
    Listed,
    Raising,
    Row,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import position
from quipc.checking.reading.state.store import Key
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Items,
    Once,
    Seq,
    Value,
    as_container,
    everything,
    inner,
    options,
    plain,
    to_cond,
    to_term,
)

Visit = Callable[[Value], Cond]
_MOST_UNROLLED = 600
_MOST_GUESSED = 4


def for_each(
    m: Machine,
    iterable: Value,
    visit: Visit,
    assigned: Collection[Key] = (),
    *,
    unroll: bool = True,
    may_stop: bool = False,
    forces: bool = True,
) -> None:
    """Calls `visit` on each item, until the condition that it returns holds.

    Args:
        assigned: The variables that `visit` probably sets.
        unroll: The body uses the item, so that knowing it exactly could matter.
        may_stop: The items may not all be taken, so what the rest raise is no precondition.
        forces: If not, an item may be a `Raising`, which is left to `visit`.
    """
    opened = source(m, iterable)
    # To a body that takes `Raising`s, what is raised after the last item is one more item.
    last = [risk for risk in opened.risks if not (forces or may_stop or risk.spoils)]
    for risk in opened.risks:
        if risk not in last:
            risk.settle(m, may_stop)
    _run(m, opened, (lambda item: visit(forced(m, item))) if forces else visit, assigned, unroll)
    for risk in last:
        m.branch(risk.passes, lambda: FALSE, partial(visit, Raising(risk.reasons)))


def _run(m: Machine, opened: Source, visit: Visit, assigned: Collection[Key], unroll: bool) -> None:
    def turn(item: Value) -> Cond:
        stops = visit(item)
        for ref, length in opened.watched:
            now = contents(m, ref, length_only=True)
            same = eq(length_of(now), length) if isinstance(now, Container) else FALSE
            m.require(stops | same, RESIZED)
        require_current(m, opened.relied, stops)
        return stops

    if opened.stream is not None:
        undo = m.checkpoint()
        with m.watching() as watch:
            _run_stream(m, opened, turn, assigned)
        refs = [x for ref, _ in opened.watched for _, x in options(ref)]
        rows = (m.store.peek(ref) for ref in refs)
        if watch.changes.isdisjoint([*refs, *(x.parent for x in rows if isinstance(x, Row))]):
            return
        # The stream holds the items as they were, so a list that changes is read by position.
        undo()
    if opened.is_endless:
        run_loop(m, None, lambda index: turn(opened.item(index)), assigned)
        return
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
            m.check_budget()
            stops = m.branch(stopped, lambda: True, lambda: plain(turn(opened.item(place))))  # noqa: B023
            stopped = simplify(to_cond(stops), m.facts)
            if stopped is terms.TRUE:
                break


def _run_stream(m: Machine, opened: Source, visit: Visit, assigned: Collection[Key]) -> None:
    stopped, counter, start = object(), object(), opened.counted_from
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
            item = opened.fetch(thaw(part.items[0], m.new_unlinked))
            if start is not None:
                item = Items(tuple, (m.read(counter), item))
                m.write(counter, plain(to_term(m.read(counter)) + 1))
            m.write(stopped, plain(visit(item)))
        else:
            for each in inner(part):
                m.branch(to_cond(m.read(stopped)), lambda: None, lambda: run(each))  # noqa: B023

    run(opened.stream)


def collect(m: Machine, iterable: Value, kind: type = list, *, drains: bool = True) -> Container:
    """The items of an iterable, as a new list or tuple.

    Unless it `drains` them, it only looks at items that other code may or may not take. What they
    raise is then listed, but rules out no size.
    """
    held = contents(m, iterable)
    if (
        isinstance(held, Listed)
        and m.read(held.taken) == 0
        and not may_raise(items := contents(m, held.items))
    ):
        for risk in source(m, held).risks:
            risk.settle(m, not drains)
        held = items
    if isinstance(held, Container) and is_plain_sequence(held):
        return replace(held, kind=kind, tags=frozenset())
    made = m.new(Items(list, ()))

    def add(item: Value) -> Cond:
        for part in () if drains else everything(item):
            m.ledger.assume(*(part.reasons if isinstance(part, Raising) else ()))
        lists.append(m, made, item)
        return FALSE

    for_each(m, held, add, unroll=False, may_stop=not drains, forces=drains)
    return replace(as_container(contents(m, made)), kind=kind)


def fold(m: Machine, iterable: Value, start: Value, step: Callable[[Value, Value], Value]) -> Value:
    key = object()
    m.write(key, start)

    def visit(item: Value) -> Cond:
        m.write(key, step(m.read(key), item))
        return FALSE

    for_each(m, iterable, visit, [key])
    return m.read(key)


def range_of(m: Machine, *args: Value) -> Seq:
    start, stop, step = (integer(m, arg) for arg in (*([0] * (len(args) == 1)), *args, 1)[:3])
    m.insist(~eq(step, 0), "ValueError")
    k = position(m.facts)
    return Seq(range, lists.range_length(m, start, stop, step), k, start + k * step)


def search(m: Machine, iterable: Value, test: Callable[[Value], Cond]) -> Cond:
    """Whether some item passes a test. No item is taken after the first that does."""
    found = object()
    m.write(found, False)

    def visit(item: Value) -> Cond:
        earlier, passes = to_cond(m.read(found)), test(item)
        m.write(found, plain(earlier | passes))
        return passes

    for_each(m, iterable, visit, [found], may_stop=True)
    return to_cond(m.each(m.read(found), lambda answer: answer))


def known_items(m: Machine, iterable: Value) -> list[Value]:
    """The items of an iterable whose length must be a plain number."""
    held = collect(m, iterable)
    length = simplify(length_of(held), m.facts)
    if length.atoms:
        few = map(terms.term, range(_MOST_GUESSED + 1))
        length = next((k for k in few if m.facts.implies(eq(length, k))), length)
    if length.atoms or length.constant > _MOST_UNROLLED:
        why = "whose length depends on the sizes" if length.atoms else "as long as this one"
        m.refuse(f"cannot spread a sequence {why}", "pass it as one list, and loop over that")
    return [lists.item_at(m, None, held, terms.term(k)) for k in range(int(length.constant))]
