"""Proves the plainest conditions by intervals, in a small part of the time that z3 takes."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple, TypeAlias

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Cond, Monomial, Number

# The arguments of a term that has no constant. Making the term itself would take longer.
Sum: TypeAlias = tuple[tuple[Monomial, Number], ...]


class Comparison(NamedTuple):
    """What a ge, an eq or a ne compares: `value` with `limit`. In normal form, both are whole."""

    value: Sum
    negative: Sum
    limit: int


@functools.lru_cache(maxsize=20_000)
def compared(cond: Cond) -> Comparison:
    constant, parts = cond.args[0].constant, cond.args[0].args
    value = parts[1:] if constant else parts
    return Comparison(value, tuple([(m, -c) for m, c in value]), -constant)


class Intervals:
    """The least values that some comparisons leave to sums. A sum's most is its negative's."""

    def __init__(self, least: dict[Sum, Number] | None = None) -> None:
        self._least = least or {}

    def given(self, cond: Cond, truth: bool = True) -> Intervals:
        """These intervals, narrowed by the comparisons that a condition needs to have a truth."""
        least = dict(self._least)

        def at_least(value: Sum, limit: Number) -> None:
            least[value] = max(limit, least.get(value, limit))

        for part in cond.args if cond.op == ("and" if truth else "or") else (cond,):
            if part.op == "ge":
                value, negative, limit = compared(part)
                at_least(*((value, limit) if truth else (negative, 1 - limit)))
            elif part.op == ("eq" if truth else "ne"):
                value, negative, limit = compared(part)
                at_least(value, limit)
                at_least(negative, -limit)
        return Intervals(least)

    def prove(self, cond: Cond, truth: bool = True) -> bool:
        """True only if the condition has this truth throughout."""
        if cond.op == ("and" if truth else "or"):
            return all(self.prove(part, truth) for part in cond.args)
        if cond.joins:
            # It fails only where every part does, so that may be assumed.
            narrower = self.given(cond, not truth)
            return any(narrower.prove(part, truth) for part in cond.args)
        value, negative, limit = compared(cond)
        if cond.op == "ge":
            return self._reaches(value, limit) if truth else self._reaches(negative, 1 - limit)
        if (cond.op == "eq") == truth:
            return self._reaches(value, limit) and self._reaches(negative, -limit)
        return self._reaches(value, limit + 1) or self._reaches(negative, 1 - limit)

    def _reaches(self, value: Sum, limit: Number) -> bool:
        """Whether a sum is known to be at least a number, as a whole or from its parts."""
        if self._least.get(value, -math.inf) >= limit:
            return True
        for monomial, coefficient in value:
            least = self._least.get(((monomial, 1 if coefficient > 0 else -1),))
            if coefficient > 0 and len(monomial) == 1 and terms.is_size(monomial[0]):
                minimum = monomial[0].args[2]
                least = minimum if least is None else max(least, minimum)
            if least is None:
                return False
            limit -= max(coefficient, -coefficient) * least
        return limit <= 0
