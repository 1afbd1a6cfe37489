"""`sorted`: exactly, where the order can be told, and else as the same items in any order."""

from __future__ import annotations

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import Term, within
from quipc.checking.reading.python import keys, operators
from quipc.checking.reading.python.iteration import collect
from quipc.checking.reading.python.methods import unknown_of
from quipc.checking.reading.state import equivalents, tables
from quipc.checking.reading.state.containers import containers_in, contents
from quipc.checking.reading.state.forms import is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Items,
    Value,
    plain,
    to_term,
)

_MOST_EXCHANGED = 4


def in_order(m: Machine, items: Value, /, *, key: Value = None, reverse: Value = False) -> Value:
    if key is not None or reverse is not False:
        return m.call(equivalents.sorted_by, items, key, plain(operators.truth(m, reverse)))
    listed = collect(m, keys.in_given_order(contents(m, items)))
    entries = keys.entries_of(listed)
    if entries is None and not is_data(listed):
        m.aliases.escape(containers_in(m, listed))
        return unknown_of(m, listed)
    if entries is None:
        return m.new(keys.in_any_order(m, listed))
    if keys.holds_in_order(m, entries, keys.is_before):
        return m.new(listed)
    if all(type(place.key) in (int, Term) for place in tables.places(entries)):
        if isinstance(listed, Items) and len(listed.items) <= _MOST_EXCHANGED:
            return m.new(_exchanged(m, list(map(to_term, listed.items))))
        high, minus_low = (_highest(m, entries, sign) for sign in (1, -1))
        if high and minus_low and (members := keys.set_of(m, listed)):
            return m.call(equivalents.sorted_between, members, plain(-minus_low), plain(high))
    return m.new(keys.in_any_order(m, listed))


def _exchanged(m: Machine, numbers: list[Term]) -> Items:
    for end in range(1, len(numbers)):
        for k in range(end, 0, -1):
            pair = (pick(numbers[k - 1], numbers[k]) for pick in (terms.smaller, terms.larger))
            numbers[k - 1 : k + 1] = (simplify(number, m.facts) for number in pair)
    return Items(list, tuple(map(plain, numbers)))


def _highest(m: Machine, entries: Items, sign: int) -> Term | None:
    """A number that is at least each key times the sign."""
    found = []
    for place in tables.places(entries):
        value: Term | None = to_term(place.key) * sign
        for depth, (k, _) in reversed(list(enumerate(place.over))):
            inside = terms.all_of(within(*each) for each in place.over[: depth + 1])
            value = value and _at_an_end(m, value, k, place.over[depth][1], inside)
        if value is None or value.vague:
            return None
        found.append(value)
    best = found[0]
    for other in found[1:]:
        best = simplify(terms.larger(best, other), m.facts)
    return best


def _at_an_end(m: Machine, value: Term, k: Term, size: Term, inside: terms.Cond) -> Term | None:
    """The value for the first `k` or the last, if it is never more than that."""
    ends = (substitute(value, {k: end}) for end in (terms.ZERO, size - 1))
    return next((x for x in ends if m.facts.given(inside).implies(terms.ge(x, value))), None)
