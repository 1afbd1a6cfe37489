"""Closes sums and maxima over a loop's index, and bounds terms that hold unknown values."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

from quipc.checking.integers import terms
from quipc.checking.integers.halvings import of_ones, telescoped
from quipc.checking.integers.identities import is_equal
from quipc.checking.integers.rewriting import possibly, substitute
from quipc.checking.integers.simplify import cases, simplify, tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import NotLinearError, spans
from quipc.checking.integers.terms import (
    ONE,
    ZERO,
    Cond,
    Term,
    atoms_of,
    bare,
    ge,
    ite,
    larger,
    within,
)


def summation(body: Term, index: Term, count: Term, facts: Facts) -> Term:
    """The exact sum of `body` over `range(count)`, for a count that is not negative.

    A part with no closed form stays as a sum, which can still be evaluated.
    """
    inside = facts.given(within(index, count))
    parts = []
    for group in _groups(simplify(body, inside), index):
        if not group.mentions(index):
            parts.append(group * count)
            continue
        try:
            pieces = cases(group, inside, lambda choice: choice.mentions(index))
            parts.append(terms.total(_guarded_sum(*piece, index, count, facts) for piece in pieces))
        except NotLinearError:
            left = terms.open_sum(index, count, group, inside.implies(ge(group, 0)))
            closed = of_ones(group, index, count, facts) or _by_blocks(group, index, count, facts)
            parts.append(closed or telescoped(group, index, count, facts) or left)
    return tidy(terms.total(parts), facts)


def _by_blocks(body: Term, index: Term, count: Term, facts: Facts) -> Term | None:
    """Sums over the quotients and the remainders of the index, if the body divides it by a size."""
    floors = [a for a in atoms_of(body, "div") if a.args[0] is index]
    sizes = [a.args[1] for a in floors]
    if any(size.vague or size.mentions(index) or facts.allows(ge(0, size)) for size in sizes):
        return None
    for size in (size for size in sizes if size.atoms):
        ratios = {a: simplify(terms.div(a.args[1], size), facts) for a in floors}
        if not all(is_equal(ratio * size, a.args[1], facts) for a, ratio in ratios.items()):
            continue
        block, rest = terms.variable("i"), terms.variable("i")
        changes = {bare(a): terms.div(block, ratio) for a, ratio in ratios.items()}
        each = substitute(body, {**changes, index: block * size + rest})
        whole = simplify(terms.div(count, size), facts)
        left = simplify(count - whole * size, facts)
        full = summation(each, rest, size, facts.given(within(block, whole)))
        found = summation(full, block, whole, facts)
        if not is_equal(left, ZERO, facts):
            found += summation(substitute(each, {block: whole}), rest, left, facts)
        return None if atoms_of(found, "sum") else found
    return None


def _groups(body: Term, index: Term) -> Iterator[Term]:
    """Splits a term by the awkward atoms that it holds, so that their cases do not multiply."""
    groups: dict[frozenset[terms.Atom], dict[terms.Monomial, terms.Number]] = {}
    for monomial, coefficient in body.args:
        key = frozenset(a for a in monomial if a.op != "var" and a.mentions(index))
        groups.setdefault(key, {})[monomial] = coefficient
    # A group must be a whole number by itself, which n/2 out of n(n + 1)/2 is not.
    if all(not key or terms.polynomial(part).denominator == 1 for key, part in groups.items()):
        yield from map(terms.polynomial, groups.values())
    else:
        yield body


def _guarded_sum(guard: Cond, body: Term, index: Term, count: Term, facts: Facts) -> Term:
    if body is ZERO:
        return ZERO
    parts = []
    for span in spans(guard & within(index, count), index, facts, body):
        assert span.high is not None
        stepped = substitute(body, {index: span.index(index)})
        if span.low is span.high:
            value = substitute(stepped, {index: span.low})
        else:
            here = facts.given(span.guard & ge(index, span.low) & ge(span.high, index))
            value = _plain_sum(stepped, index, span.low, span.high, here)
        parts.append(ite(span.guard, value, 0))
    return terms.total(parts)


def _plain_sum(body: Term, index: Term, low: Term, high: Term, facts: Facts) -> Term:
    """Sums a polynomial in the index and in powers whose exponents are linear in it."""
    parts = []
    for monomial, coefficient in body.args:
        ratio, growth, rest, degree = Fraction(1), ONE, terms.term(coefficient), 0
        for factor in monomial:
            line = terms.linear(factor.args[1], index) if factor.op == "pow" else None
            if factor is index.atom:
                degree += 1
            elif not factor.mentions(index):
                rest *= bare(factor)
            elif line and not line[0].atoms and facts.implies(ge(factor.args[1], 0)):
                ratio *= Fraction(factor.args[0]) ** int(line[0].constant)
                growth *= bare(factor)
            else:
                raise NotLinearError
        before = terms.total(index**k * c for k, c in enumerate(_antidifference(degree, ratio)))
        # The sum is taken to `high` inclusive, where every exponent is still known to be valid.
        through = (before + index**degree) * growth
        ends = substitute(through, {index: high}) - substitute(before * growth, {index: low})
        parts.append(rest * ends)
    return terms.total(parts)


@functools.cache
def _antidifference(degree: int, ratio: Fraction) -> tuple[Fraction, ...]:
    """The coefficients of the P with ratio * P(t + 1) - P(t) = t ** degree."""
    extra = int(ratio == 1)
    found = [Fraction(0)] * (degree + 1 + extra)
    for k in reversed(range(degree + 1)):
        higher = sum(found[j] * math.comb(j, k) for j in range(k + 1 + extra, len(found)))
        wanted = int(k == degree) - ratio * higher
        found[k + extra] = wanted / (k + 1 if extra else ratio - 1)
    return tuple(found)


def maximum(body: Term, index: Term, count: Term, facts: Facts) -> tuple[Term, bool]:
    """At least `body` at every index of a range that is not empty, and whether that is exact."""
    facts = facts.given(ge(count, 1))
    inside = facts.given(within(index, count))
    body = simplify(body, inside)
    if not body.mentions(index):
        return body, True
    ends = [substitute(body, {index: end}) for end in (count - 1, ZERO)]
    for end in ends:
        if inside.implies(ge(end, body)):
            return tidy(end, facts), True
    try:
        best = ends[0]
        for guard, piece in cases(body, inside, lambda choice: choice.mentions(index)):
            for span in spans(guard & within(index, count), index, facts, piece):
                assert span.high is not None
                stepped = substitute(piece, {index: span.index(index)})
                here = facts.given(span.guard & ge(index, span.low) & ge(span.high, index))
                at_ends = larger(*(substitute(stepped, {index: k}) for k in (span.low, span.high)))
                if not here.implies(ge(at_ends, stepped)):
                    raise NotLinearError
                best = tidy(ite(span.guard, larger(best, at_ends), best), facts)
        return best, True
    except NotLinearError:
        return _loose_maximum(body, index, count, facts), False


def _loose_maximum(body: Term, index: Term, count: Term, facts: Facts) -> Term:
    if len(body.args) > 1 and body.denominator == 1:
        parts = (terms.polynomial({m: c}) for m, c in body.args)
        return terms.total(maximum(part, index, count, facts)[0] for part in parts)
    found = ceiling(body, facts.given(within(index, count)), hidden=index)
    return summation(larger(body, ZERO), index, count, facts) if found is None else found


def ceiling(value: Term, facts: Facts, hidden: Term | None = None) -> Term | None:
    """A term that is at least `value`, with no unknown and without `hidden`, if one is found."""

    def unwanted(node: terms.Node) -> bool:
        return node.vague or (hidden is not None and node.mentions(hidden))

    if not unwanted(value):
        return value
    choice = next((a for a in atoms_of(value, "ite") if unwanted(a.args[0])), None)
    if choice is not None:
        cond, sides = choice.args[0], []
        for side, branch in ((cond, choice.args[1]), (~cond, choice.args[2])):
            inner = facts.given(side)
            sides.append(ceiling(substitute(value, {bare(choice): branch}), inner, hidden))
        yes, no = sides
        if yes is None or no is None:
            return None
        if hidden is None:
            return tidy(
                ite(~possibly(cond), no, ite(~possibly(~cond), yes, larger(yes, no))), facts
            )
        return tidy(larger(yes, no), facts)
    known = terms.polynomial({m: c for m, c in value.args if not any(map(unwanted, m))})
    options = [known + k for k in (0, 1)]
    for factor in reversed(atoms_of(value, "div")):
        # A remainder is below its divisor.
        options += [factor.args[1] - 1, known + factor.args[1] - 1]
    for cond in reversed(facts.conds):
        for part in cond.args if cond.op == "and" else (cond,):
            if part.op == "ge" and unwanted(part):
                options += [value + part.args[0] * abs(c) for m, c in value.args if m]
    for option in options:
        if not unwanted(option) and facts.implies(ge(option, value)):
            return option
    return None
