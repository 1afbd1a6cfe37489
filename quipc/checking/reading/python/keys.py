"""Finds, sets and removes the keys of a table, by solving for the turn that made each."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from quipc.checking.costing.proving import precedes
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import conjuncts, substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.spans import NotLinearError, last
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term, all_of, any_of, eq, lt, within
from quipc.checking.reading.python.numbers import as_whole, unknown_truth
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state import tables
from quipc.checking.reading.state.containers import as_seq, change, contents, thaw
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.tables import ABSENT, Place
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Items,
    Ref,
    Seq,
    Value,
    as_container,
    everything,
    expect,
    inner,
    is_known,
    merge,
    options,
    put,
    stream_of,
    to_cond,
)
from quipc.checking.skeleton import in_ranges
from quipc.errors import BundleTypeError

_MISSING = Fault(
    BundleTypeError,
    "this key is not in the dict",
    "check the key against those that the dict was given, or test it with `in`",
    doubt="this key is in the dict",
    is_exact=True,
)


class Found(NamedTuple):
    """When a key is in a table, and its value then."""

    cond: Cond
    value: Value


def is_key(value: Value) -> bool:
    """Whether a value is made of integers, strings, None and tuples, whose equality is followed."""
    return all(
        (isinstance(part, Items) and issubclass(part.kind, tuple))
        or isinstance(part, Choice | None)
        or type(part) is str
        or (as_whole(part) is not None and not hasattr(part, "__len__"))
        for part in everything(value)
    )


def require_key(m: Machine, value: Value) -> None:
    if not is_key(value):
        m.refuse(
            "cannot follow this key of a dict or a set whose keys depend on the sizes",
            "make each key of integers, strings and tuples",
        )


def same_key(a: Value, b: Value) -> Cond:
    if isinstance(a, Choice) or isinstance(b, Choice):
        pairs = itertools.product(options(a), options(b))
        return any_of(p & q & same_key(x, y) for (p, x), (q, y) in pairs)
    if isinstance(a, Items) and isinstance(b, Items):
        return all_of(map(same_key, a.items, b.items)) if len(a.items) == len(b.items) else FALSE
    if (x := as_whole(a)) and (y := as_whole(b)):
        return eq(x, y)
    return to_cond(is_known(a) and is_known(b) and a == b)


def is_before(a: Value, b: Value) -> Cond:
    """A condition under which one key is surely less than another."""
    if isinstance(a, Items) and isinstance(b, Items):
        less = FALSE
        for x, y in reversed(list(zip(a.items, b.items))):
            less = is_before(x, y) | (same_key(x, y) & less)
        return less
    if (p := as_whole(a)) and (q := as_whole(b)):
        return lt(p, q)
    return to_cond(isinstance(a, str) and isinstance(b, str) and a < b)


def holds_in_order(m: Machine, entries: Value, relation: Callable[[Value, Value], Cond]) -> bool:
    """Whether each key is proved to stand in a relation to each later one."""
    pairs = itertools.product(tables.places(entries), tables.places(entries))
    broken = any_of(
        a.exists & b.exists & precedes(a.path, b.path) & ~relation(a.key, b.key) for a, b in pairs
    )
    return m.facts.implies(~broken, thorough=True)


def entries_of(items: Container) -> Items | None:
    """An entry with each item of a sequence as its key, if they are all of a kind that can be."""
    entries = expect(tables.of_stream(stream_of(items)), Items)
    return entries if all(is_key(place.key) for place in tables.places(entries)) else None


def in_given_order(value: Value) -> Value:
    """A set's members as a dict's keys, for code to which their order does not matter."""
    is_set = isinstance(value, Items) and value.kind is tables.Members
    return replace(expect(value, Items), kind=tables.Table) if is_set else value


def set_of(m: Machine, items: Container) -> Items | None:
    """The set of some items, if they are proved to differ."""
    entries = entries_of(items)
    if entries is None or not holds_in_order(m, entries, lambda a, b: ~same_key(a, b)):
        return None
    return replace(entries, kind=tables.Members)


def find(m: Machine, entries: Value, key: Value) -> Found:
    found = FALSE
    value: Value = ABSENT
    for place in tables.places(entries):
        require_key(m, Items(tuple, (key, place.key)))
        here = _solved(m, place, key)
        if here.cond is not FALSE:
            value = here.value if found is FALSE else merge(here.cond, here.value, value)
            found |= here.cond
    return Found(m.facts.decide(found), prune(value, m.facts.given(found)))


def has(m: Machine, entries: Value, key: Value) -> Cond:
    return find(m, entries, key).cond if is_key(key) else unknown_truth(m)


def _solved(m: Machine, place: Place, key: Value) -> Found:
    cond, value = same_key(place.key, key) & place.cond, place.value
    if not m.facts.allows(cond & in_ranges(place.over)):
        return Found(FALSE, ABSENT)
    for depth, (k, size) in reversed(list(enumerate(place.over))):
        outer = place.over[:depth]
        try:
            cond, at = last(_with_quotients(cond, k), k, size, m.facts.given(in_ranges(outer)))
        except NotLinearError:
            at = m.unknown(*(index for index, _ in outer))
            cond = substitute(cond & within(k, size), {k: at})
        value = put(value, {k: at})
    return Found(simplify(cond, m.facts), value)


def _with_quotients(cond: Cond, k: Term) -> Cond:
    """Uses an equation for `k // d` in the other parts, so that `divmod(k, d)` can be solved."""
    for part, floor in itertools.product(conjuncts(cond), terms.atoms_of(cond, "div")):
        line = terms.linear(part.args[0], terms.bare(floor)) if part.op == "eq" else None
        if line is None or line[0] not in (terms.ONE, -terms.ONE):
            continue
        if floor.mentions(k) and not line[1].mentions(k):
            return part & substitute(cond, {terms.bare(floor): -line[0] * line[1]})
    return cond


def get(m: Machine, table: Items, key: Value) -> Value:
    """The value of a key that must be there."""
    found = find(m, table, key)
    if found.cond is FALSE:
        m.fail(_MISSING)
    m.require(found.cond, _MISSING)
    return _taken(m, found.value)


def look_up(m: Machine, table: Items, key: Value, missing: Callable[[], Value]) -> Value:
    found = find(m, table, key)
    return m.branch(found.cond, lambda: _taken(m, found.value), missing)


def _taken(m: Machine, value: Value) -> Value:
    return thaw(prune(value, m.facts), m.new_unlinked)


def value_at(m: Machine, holder: Value, path: Value) -> Value:
    """The value that the entry at a path has now."""

    def step(part: Value, rest: tuple[Value, ...]) -> Value:
        if not rest:
            return _taken(m, tables.present(inner(part)[1]))
        whole, place = as_container(part), expect(as_whole(rest[0]), Term)
        if isinstance(whole, Items) and not place.atoms:
            item = whole.items[int(place.constant)]
        else:
            item = as_seq(whole).at(place)
        return m.each(item, lambda each: step(each, rest[1:]))

    return m.each(contents(m, holder), lambda held: m.each(path, lambda p: step(held, inner(p))))


def assign(m: Machine, ref: Ref, table: Items, key: Value, item: Value) -> None:
    """Sets the value of a key, or removes the key if the item is ABSENT."""
    require_key(m, key)
    found = find(m, table, key).cond
    # A key that was looked up on this path is there, whether or not that can be proved.
    if m.facts.given(m.ledger.passed(m.facts, _MISSING)).implies(found):
        found = TRUE

    def replaced(own: Value, value: Value) -> Value:
        return merge(same_key(own, key) & tables.presence(value), item, value)

    parts = table.items if found is FALSE else inner(tables.with_values(table, replaced))
    if found is not TRUE and item is not ABSENT:
        parts += (tables.entry(key, merge(found, ABSENT, item)),)
    change(m, ref, replace(table, items=parts), False, True)


def in_any_order(m: Machine, items: Container) -> Seq:
    """The items of a sequence, in an order that is not followed."""
    whole = as_seq(items)
    place = terms.larger(terms.smaller(m.unknown(whole.index), whole.length - 1), terms.ZERO)
    return Seq(items.kind, whole.length, whole.index, whole.at(place))
