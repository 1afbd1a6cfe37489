"""`min` and `max`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.terms import ZERO, Term, ge
from quipc.checking.reading.python import (
    numbers,
    operators,
)
from quipc.checking.reading.python.iteration import (
    collect,
    known_items,
)
from quipc.checking.reading.python.methods import unknown_of
from quipc.checking.reading.python.numbers import neat
from quipc.checking.reading.state.aliases import deep_tags
from quipc.checking.reading.state.containers import (
    containers_in,
    length_of,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Items,
    Seq,
    Value,
    to_term,
)


def _best_end(m: Machine, op: Callable[..., Any], items: Seq) -> Term | None:
    """The first or the last of some integers, if it is proved that no other is better."""
    k = terms.variable("k")
    if type(item := items.at(k)) not in (int, Term) or to_term(item).vague:
        return None
    inside = m.facts.given(terms.within(k, items.length))
    ends = (to_term(items.at(place)) for place in (ZERO, items.length - 1))
    return next((x for x in ends if inside.implies(~numbers.ORDERS[op](to_term(item), x))), None)


def extreme(op: Callable[..., Any], m: Machine, *args: Value, **named: Value) -> Value:
    held = collect(m, args[0]) if len(args) == 1 else Items(tuple, args)
    if isinstance(held, Seq) and named.keys() <= {"default"} and (end := _best_end(m, op, held)):
        otherwise = lambda: named["default"] if named else m.raises("ValueError")  # noqa: E731
        return m.branch(ge(held.length, 1), lambda: neat(m, end), otherwise)
    if named or length_of(held).atoms or length_of(held) is ZERO:
        # The result may be a row that is held by value, which only its list can forget.
        m.aliases.escape(containers_in(m, Items(tuple, args) if deep_tags(held) else held))
        return unknown_of(m, held)

    def better(best: Value, item: Value) -> Value:
        wins = operators.truth(m, operators.compare(m, op, item, best))
        return m.branch(wins, lambda: item, lambda: best)

    return functools.reduce(better, known_items(m, held))
