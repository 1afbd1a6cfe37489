"""Proves two terms equal, by splitting into cases until floors, logarithms and powers cancel."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from quipc.checking.integers import terms
from quipc.checking.integers.ones import ones
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import cases, plain_powers, simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ZERO, Cond, Term, atoms_of, bare, eq, ge

_MOST_SPLITS = 4
_LARGEST_DIVISOR = 8
# Some cases that cover all values: in each, a condition and the term as it is there.
Split = list[tuple[Cond, Term]]


def is_equal(a: Term, b: Term, facts: Facts) -> bool:
    """Whether two terms are proved equal wherever the facts hold."""
    return _vanishes(a - b, facts, _MOST_SPLITS)


def _vanishes(value: Term, facts: Facts, splits: int) -> bool:
    for guard, piece in cases(simplify(value, facts), facts):
        here = facts.given(guard)
        piece = plain_powers(_by_one_quotient(piece, here), here)
        if piece is ZERO:
            continue
        # z3 is good at linear questions, and slow to give up on the others.
        is_linear = all(len(monomial) < 2 for monomial, _ in piece.args)
        if is_linear and here.implies(eq(piece, 0)):
            continue
        split = next(_splits(piece, here), None) if splits else None
        if split is None:
            if not here.implies(eq(piece, 0)):
                return False
        elif not all(
            _vanishes(part, here.given(cond), splits - 1)
            for cond, part in split
            if here.allows(cond)
        ):
            return False
    return True


def _by_one_quotient(value: Term, facts: Facts) -> Term:
    """Writes each floor of x/(c * p), for a power p, by y = floor(x/p), as floor(y/c).

    The ones of such a y are then its last digit and the ones of floor(y/2).
    """
    powers = [p for floor in atoms_of(value, "div") for p in atoms_of(floor.args[1], "pow")]
    if not powers:
        return value
    base, least = min(powers, key=lambda power: power.args[1].constant).args
    if not facts.implies(ge(least, 0)):
        return value
    unit = terms.power(base, least)
    for power in atoms_of(value, "pow"):
        gap = power.args[1] - least
        if power.args[0] == base and not gap.atoms and gap.constant > 0:
            value = substitute(value, {bare(power): unit * terms.power(base, gap)})
    changes = {}
    for floor in atoms_of(value, "div"):
        top, bottom = (terms.linear(part, unit) for part in floor.args)
        if top and bottom and bottom[1] is ZERO and not bottom[0].atoms:
            changes[bare(floor)] = terms.div(terms.div(top[1], unit) + top[0], bottom[0])
    value = substitute(value, changes)
    for digits in atoms_of(value, "ones"):
        number = digits.args[1]
        half = ones(terms.div(number, 2))
        if half.atoms <= value.atoms and facts.implies(ge(number, 0)):
            value = substitute(value, {bare(digits): half + terms.mod(number, 2)})
    return value


def _splits(value: Term, facts: Facts) -> Iterator[Split]:
    """Ways to be rid of one atom."""
    for a, b in itertools.combinations(map(bare, atoms_of(value, "bits")), 2):
        x, y = a.atom.args[0], b.atom.args[0]
        if facts.implies(ge(x, 0) & ge(x * 4 + 3, y) & ge(y * 4 + 3, x) & ge(y, 0)):
            yield [(eq(b, a + gap), substitute(value, {b: a + gap})) for gap in range(-2, 3)]
    for floor in atoms_of(value, "div"):
        top, bottom = floor.args
        if not bottom.atoms and bottom.constant <= _LARGEST_DIVISOR:
            rests = range(int(bottom.constant))
            yield [_with_remainder(value, top, bottom, rest) for rest in rests]


def _with_remainder(value: Term, top: Term, bottom: Term, rest: int) -> tuple[Cond, Term]:
    """The case in which a division by a number leaves this remainder."""
    quotient = terms.variable("q")
    whole = quotient * bottom + rest
    for factor in reversed([m[0] for m, c in top.args if len(m) == 1 and c == 1]):
        others = top - bare(factor)
        if factor not in others.atoms:
            return eq(top, whole), substitute(value, {bare(factor): whole - others})
    return eq(top, whole), substitute(value, {terms.div(top, bottom): quotient})
