"""Simplifies values under known facts."""

from __future__ import annotations

import itertools
from dataclasses import replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import coalesce, shorten, simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, all_of, any_of, eq, within
from quipc.checking.reading.state.values import (
    Choice,
    Handle,
    Items,
    Seq,
    Value,
    identical,
    mapped,
    merge,
    options,
    plain,
    put,
    to_cond,
)

# Reusing a few variables lets the solver's earlier answers serve again.
_POSITIONS = tuple(terms.variable("k") for _ in range(6))
_FEW_OPTIONS = 3


def position(facts: Facts) -> Term:
    """A variable for a position in a list, about which the facts say nothing."""
    spare = (k for k in _POSITIONS if k.atom not in facts.atoms)
    return next(itertools.chain(spare, iter(lambda: terms.variable("k"), None)))


def prune(value: Value, facts: Facts) -> Value:
    """Drops the options that the facts rule out."""
    if not isinstance(value, Choice):
        return value
    cond = facts.decide(value.cond)
    if not cond.atoms:
        return prune(value.yes if cond is TRUE else value.no, facts)
    return merge(cond, prune(value.yes, facts.given(cond)), prune(value.no, facts.given(~cond)))


def same_wire(a: Value, b: Value) -> Cond:
    """That two handles are on one wire, or that two other values are plainly the same."""
    if isinstance(a, Handle) and isinstance(b, Handle):
        alike = a.kind is b.kind and a.register == b.register
        return all_of(map(eq, a.index, b.index)) if alike else FALSE
    return to_cond(identical(a, b))


def settle(value: Value, facts: Facts) -> Value:
    """Simplifies throughout, and joins options that are the same wire with the same birth."""
    if isinstance(value, Term):
        return plain(simplify(value, facts))
    if isinstance(value, Cond):
        return plain(simplify(value, facts))
    if isinstance(value, Handle):
        index = tuple(simplify(part, facts) for part in value.index)
        return replace(value, index=index, live=simplify(value.live, facts))
    if isinstance(value, Seq):
        k, length = position(facts), simplify(value.length, facts)
        inside = facts.given(within(k, length))
        if not inside.allows(TRUE):
            return Items(value.kind, (), value.tags)
        element = _in_a_row(value.at(k), k, inside)
        return replace(value, length=length, index=k, element=settle(element, inside))
    if isinstance(value, Choice):
        return _settle_choice(prune(value, facts), facts)
    return mapped(value, lambda part: settle(part, facts))


def _in_a_row(element: Value, k: Term, facts: Facts) -> Value:
    """One handle for an item with many options, if they list a register's wires one by one."""
    found = list(options(element))
    first = put(element, {k: ZERO}) if len(found) > _FEW_OPTIONS else None
    if not isinstance(first, Handle) or not first.index or first.live is not TRUE:
        return element
    row = replace(first, index=(*first.index[:-1], first.index[-1] + k))
    if not all(isinstance(x, Handle) and x.live is TRUE for _, x in found):
        return element
    return row if facts.implies(all_of(~guard | _serves(row, x) for guard, x in found)) else element


def _serves(a: Value, b: Value) -> Cond:
    if isinstance(a, Handle) and isinstance(b, Handle) and a.born != b.born:
        return FALSE
    return same_wire(a, b)


def _settle_choice(value: Value, facts: Facts) -> Value:
    if not isinstance(value, Choice):
        return settle(value, facts)
    found = list(options(value))
    live = any_of(guard & part.live for guard, part in found if isinstance(part, Handle))
    pieces = coalesce(found, _serves, facts)
    chain = []
    for number, (guard, part) in enumerate(pieces, 1):
        guard = TRUE if number == len(pieces) else shorten(guard, facts)
        here = facts.given(guard)
        if isinstance(part, Handle):
            part = replace(part, live=shorten(live, here))
        chain.append((guard, settle(part, here)))
        facts = facts.given(~guard)
    result = None
    for guard, part in reversed(chain):
        result = merge(guard, part, result)
    return result
