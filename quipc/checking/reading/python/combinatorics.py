"""The functions of `itertools`, on sequences whose lengths depend on the sizes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import FALSE, ZERO, Cond, Term, eq, ge
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.iteration import (
    collect,
    fold,
    for_each,
    range_of,
)
from quipc.checking.reading.python.iterators import (
    eager,
    forced,
    listed,
    on_demand,
    zipped,
)
from quipc.checking.reading.python.numbers import integer
from quipc.checking.reading.python.objects import NotConcreteError, export
from quipc.checking.reading.state.containers import (
    as_seq,
    length_of,
    snapshot,
)
from quipc.checking.reading.state.forms import Endless, Slice, is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    EMPTY,
    Container,
    Items,
    Seq,
    Value,
    as_container,
    inner,
    is_integer,
    plain,
    stream_of,
    to_term,
)


def _words(m: Machine, pool: Container, length: Term) -> Value:
    """Each tuple of some length over a few items, which its position gives as digits."""
    base, k, j = length_of(pool), terms.variable("k"), terms.variable("k")
    if base.atoms or base.constant < 2:
        raise NotConcreteError
    m.insist(ge(length, 0), "ValueError")
    digit = terms.mod(terms.div(k, terms.power(int(base.constant), length - 1 - j)), base)
    word = Seq(tuple, length, j, as_seq(pool).at(digit))
    return listed(m, Seq(tuple, terms.power(int(base.constant), length), k, word))


def _product(m: Machine, *iterables: Value, repeat: Value = 1) -> Value:
    if isinstance(repeat, Term) and len(iterables) == 1:
        return _words(m, collect(m, iterables[0]), repeat)
    pools, made = (
        [collect(m, each) for each in iterables] * export(m, repeat),
        m.new(Items(list, ())),
    )

    def nest(chosen: tuple[Value, ...]) -> None:
        if len(chosen) == len(pools):
            lists.append(m, made, Items(tuple, chosen))
        else:
            fold(m, pools[len(chosen)], None, lambda _, item: nest((*chosen, item)))

    nest(())
    return listed(m, made)


def _selections(
    m: Machine, iterable: Value, r: Value, after: Callable[[Term], Term], repeats: bool = False
) -> Value:
    """Each `r` items, where a place is at least `after` the one before it."""
    pool, size, made = collect(m, iterable), export(m, r), m.new(Items(list, ()))

    def nest(places: tuple[Term, ...]) -> None:
        if len(places) == size:
            items = (lists.item_at(m, None, pool, k) for k in places)
            lists.append(m, made, Items(tuple, tuple(items)))
            return

        def step(_: Value, k: Value) -> Value:
            is_taken = terms.any_of(eq(to_term(k), place) for place in places if not repeats)
            return m.branch(is_taken, lambda: None, lambda: nest((*places, to_term(k))))

        fold(m, range_of(m, after(places[-1]) if places else 0, length_of(pool)), None, step)

    nest(())
    return listed(m, made)


def _combinations(m: Machine, iterable: Value, r: Value) -> Value:
    return _selections(m, iterable, r, lambda place: place + 1)


def _with_replacement(m: Machine, iterable: Value, r: Value) -> Value:
    return _selections(m, iterable, r, lambda place: place, repeats=True)


def _count(m: Machine, start: Value = 0, step: Value = 1) -> Value:
    k = terms.variable("k")
    is_whole = is_integer(start) and is_integer(step)
    if not is_whole and not is_data(snapshot(m, Items(tuple, (start, step)))):
        raise NotConcreteError
    item = to_term(start) + k * to_term(step) if is_whole else m.data(k)
    return Endless(m.new(0), (), Seq(tuple, ZERO, k, item))


def _cycle(m: Machine, iterable: Value) -> Value:
    items = eager(m, lambda: collect(m, iterable, tuple))
    pool, k = as_seq(as_container(items.items)), terms.variable("k")
    if items.passes is not terms.TRUE:
        raise NotConcreteError

    def endless() -> Value:
        again = Seq(tuple, ZERO, k, pool.at(terms.mod(k, pool.length)))
        return Endless(items.taken, items.relied, again)

    return m.branch(ge(pool.length, 1), endless, lambda: items)


def _repeat(m: Machine, item: Value, times: Value = None) -> Value:
    count = ZERO if times is None else simplify(terms.larger(integer(m, times), ZERO), m.facts)
    items = Seq(tuple, count, terms.variable("k"), item)
    return Endless(m.new(0), (), items) if times is None else listed(m, items)


def _pairwise(m: Machine, iterable: Value) -> Value:
    items = eager(m, lambda: collect(m, iterable, tuple))
    later = lists.sliced(m, as_container(items.items), Slice(1, None, None))
    return zipped(m, items, later)


def _chain(m: Machine, *iterables: Value) -> Value:
    return eager(m, lambda: lists.joined(m, EMPTY, *(collect(m, each) for each in iterables)))


def _permutations(m: Machine, iterable: Value, r: Value = None) -> Value:
    pool = collect(m, iterable, tuple)
    return _selections(m, pool, plain(length_of(pool)) if r is None else r, lambda _: ZERO)


def mapped_list(m: Machine, function: Value, *iterables: Value, is_lazy: bool) -> Value:
    """The items of a `map`. If it `is_lazy`, what they raise must wait."""
    made = m.new(Items(list, ()))

    def visit(item: Value) -> Cond:
        def evaluate() -> Value:
            given = forced(m, item)
            return m.call(function, *(inner(given) if len(iterables) > 1 else (given,)))

        if is_lazy:
            on_demand(m, made, evaluate, functools.partial(lists.append, m, made))
        else:
            lists.append(m, made, evaluate())
        return FALSE

    for_each(m, zipped(m, *iterables) if len(iterables) > 1 else iterables[0], visit, forces=False)
    return made


def flattened(m: Machine, iterables: Value) -> Value:
    def flatten() -> Value:
        made = m.new(Items(list, ()))
        fold(m, iterables, None, lambda _, each: lists.extend(m, made, stream_of(collect(m, each))))
        return made

    return eager(m, flatten)


ITERTOOLS: dict[object, Callable[..., Value]] = {
    itertools.product: _product,
    itertools.combinations: _combinations,
    itertools.permutations: _permutations,
    itertools.pairwise: _pairwise,
    itertools.chain: _chain,
    itertools.combinations_with_replacement: _with_replacement,
}
# These are never run, since they may not end.
ENDLESS: dict[object, Callable[..., Value]] = {
    itertools.count: _count,
    itertools.cycle: _cycle,
    itertools.repeat: _repeat,
}
