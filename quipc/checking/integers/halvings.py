"""Closes sums that binary digits give: of floors of n/2**i, and of the ones in each index."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from quipc.checking.integers import terms
from quipc.checking.integers.guessing import Sample, coefficients, points
from quipc.checking.integers.identities import is_equal
from quipc.checking.integers.ones import ones
from quipc.checking.integers.rewriting import evaluate, substitute
from quipc.checking.integers.simplify import binary_log
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ONE, ZERO, Term, atoms_of, ge, within

_FEW = 64


def telescoped(body: Term, index: Term, count: Term, facts: Facts) -> Term | None:
    """The sum over `range(count)`, if the body is proved to be a difference F(i + 1) - F(i)."""
    parts = list(dict.fromkeys(_parts(body, index)))
    if not parts or body.vague or atoms_of(body, "sum", "call"):
        return None
    differences = {substitute(part, {index: index + 1}) - part: part for part in [index, *parts]}
    names = atoms_of(body, "var")
    exponents = terms.all_of(ge(power.args[1], 0) for power in atoms_of(body, "pow"))
    chosen = (point for top in (5, 9, 20, 300) for point in points(names, exponents, top, 20))
    try:
        found = coefficients(differences, [Sample(x, evaluate(body, x)) for x in chosen])
    except OverflowError:
        return None
    if found is None:
        return None
    whole = terms.total(differences[shape] * times for shape, times in found.items())
    step = substitute(whole, {index: index + 1}) - whole
    if not is_equal(body, step, facts.given(within(index, count))):
        return None
    return substitute(whole, {index: count}) - substitute(whole, {index: ZERO})


def of_ones(body: Term, index: Term, count: Term, facts: Facts) -> Term | None:
    """The sum of a multiple of the ones in each number, up to or down from a power of two."""
    for digits in (a for a in atoms_of(body, "ones") if a.mentions(index)):
        times, line = terms.linear(body, terms.bare(digits)), terms.linear(digits.args[1], index)
        if times and line and times[1] is ZERO and not times[0].mentions(index):
            low = line[1] if line[0] is ONE else line[1] - count + 1
            before, through = _ones_below(low, facts), _ones_below(low + count, facts)
            if line[0] in (ONE, -ONE) and before and through:
                return times[0] * (through - before)
    return None


def _ones_below(end: Term, facts: Facts) -> Term | None:
    """The ones in all of `range(end)`. Below a power of two, half of all the digits are ones."""
    if not end.atoms:
        few = range(int(end.constant))
        return terms.term(sum(k.bit_count() for k in few)) if end.constant <= _FEW else None
    for past in (0, -1, 1):
        if (digits := binary_log(end - past, facts)) is not None:
            return digits * (end - past) * Fraction(1, 2) + {0: ZERO, -1: -digits, 1: ONE}[past]
    return None


def _parts(body: Term, index: Term) -> Iterator[Term]:
    """What F may be made of: the body's own quotients, a level up or down, and their digits."""
    quotients = []
    for top, bottom in (floor.args for floor in atoms_of(body, "div")):
        for power in (a for a in atoms_of(bottom, "pow") if a.mentions(index)):
            base, exponent = power.args
            fixed = terms.polynomial({m: c for m, c in top.args if not _varies(m, index)})
            for shift in (0, -1, 1):
                divisor = terms.power(base, exponent + shift)
                quotients += [terms.div(fixed + extra, divisor) for extra in (0, -1, 1)]
    yield from quotients
    yield from map(ones, quotients)


def _varies(monomial: terms.Monomial, index: Term) -> bool:
    return any(factor.mentions(index) for factor in monomial)
