"""Guesses a closed form for an integer that a loop updates. The loop then proves it."""

from __future__ import annotations

from fractions import Fraction

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import cases, choose, simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import summation
from quipc.checking.integers.terms import ZERO, Term, eq, ge


def closed_form(
    old: Term, new: Term, start: Term, index: Term, facts: Facts, outer: Facts
) -> Term | None:
    """The value on turn `index`, if it is `start` at first and each turn takes `old` to `new`.

    `old` is an atom. `facts` hold at the end of a turn, and `outer` at its head.
    """
    new = simplify(new, facts)
    # Halving with a leftover has cases, but is one rounded quotient.
    if terms.atoms_of(new, "ite") and (found := _shrinking(old, new, start, index, facts)):
        return simplify(found, outer)
    # A test of the value itself, as in max(old - 1, 0), is guessed to go the way that uses it.
    pieces = cases(new, facts, lambda choice: choice.args[0].mentions(old))
    new = max((piece for _, piece in pieces), key=lambda piece: piece.mentions(old), default=new)
    if substitute(new, {old: ZERO}).vague:
        return None
    if not new.mentions(old):
        return choose(eq(index, 0), start, substitute(new, {index: index - 1}), outer)
    step = substitute(new, {old: ZERO})
    if facts.implies(eq(new, old + step)):
        earlier = terms.variable("i")
        return start + summation(substitute(step, {index: earlier}), earlier, index, outer)
    if any(a is index.atom for a in substitute(new, {old: terms.variable("x")}).atoms):
        return None
    found = _geometric(old, new, start, index) or _shrinking(old, new, start, index, facts)
    return None if found is None else simplify(found, outer)


def quotient_steps(formula: Term, index: Term) -> dict[Term, Term]:
    """Each repeated quotient in a formula, with its next value. The solver cannot relate them."""
    steps = {}
    for floor in terms.atoms_of(formula, "div"):
        top, scale = floor.args
        powers = terms.atoms_of(scale, "pow")
        if len(powers) != 1 or scale is not terms.power(base := powers[0].args[0], index):
            continue
        for start, rounding in ((top, terms.div), (top - scale + 1, terms.ceil_div)):
            if not start.mentions(index):
                steps[terms.bare(floor)] = rounding(terms.bare(floor), base)
    return steps


def _geometric(old: Term, new: Term, start: Term, index: Term) -> Term | None:
    line = terms.linear(new, old)
    if line is None or line[0].atoms:
        return None
    ratio, step = int(line[0].constant), line[1]
    if ratio == -1:
        return terms.ite(eq(terms.mod(index, 2), 0), start, step - start)
    if ratio < 2:
        return None
    growth = terms.power(ratio, index)
    return start * growth + step * (growth - 1) * Fraction(1, ratio - 1)


def _shrinking(old: Term, new: Term, start: Term, index: Term, facts: Facts) -> Term | None:
    for floor in terms.atoms_of(new, "div"):
        divisor = floor.args[1]
        if divisor.atoms:
            continue
        scale = terms.power(int(divisor.constant), index)
        for rounding in (terms.div, terms.ceil_div):
            if facts.implies(eq(new, rounding(old, divisor))):
                return rounding(start, scale)
        # The parent of a node in a heap that is numbered from 0.
        if facts.implies(eq(new + 1, terms.div(old + 1, divisor))):
            return terms.div(start + 1, scale) - 1
        for step in (1, -1):
            if facts.implies(eq(new, terms.mod(old + step, divisor))):
                return terms.ite(ge(index, 1), terms.mod(start + index * step, divisor), start)
    return None
