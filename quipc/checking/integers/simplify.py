"""Simplifies terms and conditions under known facts, without changing their values there."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, TypeVar

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import build, comparisons, rebuild, substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import (
    FALSE,
    TRUE,
    ZERO,
    Atom,
    Cond,
    Node,
    Term,
    atoms_of,
    bare,
    eq,
    ge,
    ite,
    lt,
)

_E = TypeVar("_E", Term, Cond)
_V = TypeVar("_V")
_MOST_CASES = 48
_EFFORT_TO_TIDY = 1_000


def simplify(node: _E, facts: Facts) -> _E:
    result: _E = _simplify(node, facts)
    return result


def _simplify(node: Node, facts: Facts) -> Any:
    if not node.atoms:
        return node
    if node.op == "var":
        assert isinstance(node, Atom)
        return bare(node)
    if isinstance(node, Term) and all(a.op == "var" for a in node.atoms):
        return node
    if node not in facts.simplified:
        facts.simplified[node] = _work_out(node, facts)
    return facts.simplified[node]


def _work_out(node: Node, facts: Facts) -> Any:
    if isinstance(node, Cond):
        return _gist(node, facts)
    if isinstance(node, Term):
        return _merge_powers(rebuild(node, lambda part: _simplify(part, facts)), facts)
    if node.op == "ite":
        return choose(node.args[0], node.args[1], node.args[2], facts)
    if node.op == "sum":
        return terms.atom("sum", *node.args)
    args = [_simplify(arg, facts) if isinstance(arg, Node) else arg for arg in node.args]
    if node.op == "div":
        return _quotient(args[0], args[1], facts)
    if node.op == "pow":
        return _power(args[0], args[1], facts)
    if node.op == "bits":
        return _bit_length(args[0], facts)
    return build(node.op, args)


def choose(cond: Cond, yes: Term, no: Term, facts: Facts) -> Term:
    """`ite`, simplified: one side alone where it serves for both."""
    cond = simplify(cond, facts)
    if cond is TRUE or cond is FALSE:
        return simplify(yes if cond is TRUE else no, facts)
    here, there = facts.given(cond), facts.given(~cond)
    yes, no = simplify(yes, here), simplify(no, there)
    if there.implies(eq(yes, no)):
        return yes
    return no if here.implies(eq(yes, no)) else ite(cond, yes, no)


def _gist(cond: Cond, facts: Facts) -> Cond:
    decided = facts.decide(cond)
    if not decided.atoms:
        return decided
    if not cond.joins:
        plainer: Cond = rebuild(cond, lambda value: _simplify(value, facts))
        return plainer
    parts = list(cond.args)
    for k, part in enumerate(parts):
        others = parts[:k] + parts[k + 1 :]
        around = terms.all_of(others) if cond.op == "and" else ~terms.any_of(others)
        parts[k] = simplify(part, facts.given(around))
    return terms.all_of(parts) if cond.op == "and" else terms.any_of(parts)


def shorten(cond: Cond, facts: Facts) -> Cond:
    """Simplifies, then looks for one comparison that says the same."""
    plain = simplify(cond, facts)
    if plain.joins:
        for part in dict.fromkeys(comparisons(cond)):
            value = part.args[0]
            if part.op == "ge":
                options = [part, ge(value, -1), ge(value, 1), eq(value, 0)]
            else:
                options = [ge(value, 0), ge(value, 1), ge(0, value), ge(-1, value)]
            for option in options:
                if facts.implies((option & plain) | (~option & ~plain)):
                    return option
    return plain


def _power(base: int, exponent: Term, facts: Facts) -> Term:
    shift = int(exponent.constant)
    if shift > 0 and exponent.atoms and facts.implies(ge(exponent, shift)):
        return terms.power(base, exponent - shift) * int(base**shift)
    return terms.power(base, exponent)


def _merge_powers(value: Term, facts: Facts) -> Term:
    parts = []
    for monomial, coefficient in value.args:
        powers = [a for a in monomial if a.op == "pow" and a.args[0] == 2]
        if len(powers) > 1 and facts.implies(terms.all_of(ge(a.args[1], 0) for a in powers)):
            rest = terms.polynomial({tuple(a for a in monomial if a not in powers): coefficient})
            parts.append(rest * _power(2, terms.total(a.args[1] for a in powers), facts))
        else:
            parts.append(terms.polynomial({monomial: coefficient}))
    return terms.total(parts)


def binary_log(value: Term, facts: Facts) -> Term | None:
    """The exponent, if the value is plainly a power of two."""
    if len(value.args) != 1:
        return None
    monomial, coefficient = value.args[0]
    if not isinstance(coefficient, int) or coefficient < 1 or coefficient & (coefficient - 1):
        return None
    if any(a.op != "pow" or a.args[0] != 2 or facts.allows(lt(a.args[1], 0)) for a in monomial):
        return None
    return terms.total(a.args[1] for a in monomial) + (coefficient.bit_length() - 1)


def _bit_length(value: Term, facts: Facts) -> Term:
    for extra in (0, 1):
        exponent = binary_log(value + extra, facts)
        if exponent is not None:
            return exponent + (1 - extra)
    for quotient in (a for a in atoms_of(value, "div") if terms.bare(a) is value):
        top, shift = quotient.args[0], binary_log(quotient.args[1], facts)
        if shift is not None and facts.implies(ge(top, 0)):
            return simplify(terms.larger(_bit_length(top, facts) - shift, ZERO), facts)
    return terms.bits(value)


def _exact_quotient(part: Term, bottom: Term, facts: Facts) -> Term | None:
    """A monomial over a monomial, if that leaves no remainder."""
    (monomial, a), (divisor, b) = part.args[0], bottom.args[0]
    below = binary_log(bottom, facts)
    if below is not None:
        powers = tuple(f for f in monomial if f.op == "pow")
        above = binary_log(terms.polynomial({powers: int(a) & -int(a)}), facts)
        if a.denominator == 1 and above is not None and facts.implies(ge(above, below)):
            others = tuple(f for f in monomial if f.op != "pow")
            return terms.polynomial({others: a // (a & -a)}) * _power(2, above - below, facts)
    for power in (f for f in monomial if f.op == "pow" and not divisor):
        base, exponent = power.args
        if a % b and a * base % b == 0 and facts.implies(ge(exponent, 1)):
            k = monomial.index(power)
            others = monomial[:k] + monomial[k + 1 :]
            return terms.polynomial({others: a * base // b}) * terms.power(base, exponent - 1)
    rest = list(monomial)
    for factor in divisor:
        if factor not in rest:
            return None
        rest.remove(factor)
    return terms.polynomial({tuple(rest): a // b}) if a % b == 0 else None


def _quotient(top: Term, bottom: Term, facts: Facts) -> Term:
    whole = ZERO
    if not facts.implies(ge(bottom, 1)):
        return terms.div(top, bottom)
    above, below = binary_log(top, facts), binary_log(bottom, facts)
    if above is not None and below is not None:
        return choose(ge(above, below), terms.power(2, above - below), ZERO, facts)
    if len(bottom.args) == 1:
        for monomial, coefficient in top.args:
            part = terms.polynomial({monomial: coefficient})
            exact = _exact_quotient(part, bottom, facts)
            if exact is not None:
                whole, top = whole + exact, top - part
    # An index that wraps round, as in (i + 1) % n, takes only a few quotients.
    for low, high in ((0, 0), (-1, -1), (0, 1), (-1, 0), (1, 2)):
        if low < high and not bottom.atoms:
            break
        if facts.implies(ge(top, bottom * low) & lt(top, bottom * (high + 1))):
            return whole + choose(ge(top, bottom * high), terms.term(high), terms.term(low), facts)
    return whole + terms.div(top, bottom)


def cases(
    value: Term, facts: Facts, pick: Callable[[Atom], bool] = lambda _: True
) -> Iterator[tuple[Cond, Term]]:
    """Splits a term into disjoint guarded terms, free of the `ite` atoms that `pick` takes."""
    choice = next((a for a in atoms_of(value, "ite") if pick(a)), None)
    if choice is None:
        yield TRUE, value
        return
    cond = choice.args[0]
    for side, branch in ((cond, choice.args[1]), (~cond, choice.args[2])):
        if facts.allows(side):
            here = facts.given(side)
            inner = simplify(substitute(value, {bare(choice): branch}), here)
            for guard, piece in cases(inner, here, pick):
                yield side & guard, piece


def coalesce(
    pieces: list[tuple[Cond, _V]], serves: Callable[[_V, _V], Cond], facts: Facts
) -> list[tuple[Cond, _V]]:
    """Drops each piece for which another serves just as well under the first one's guard."""
    kept = list(pieces)
    for k in reversed(range(len(kept))):
        guard, value = kept[k]
        for j, (other_guard, other) in enumerate(kept):
            if j != k and facts.implies(~guard | serves(other, value)):
                kept[j] = (other_guard | guard, other)
                del kept[k]
                break
    return kept


def _fewer_floors(value: Term) -> Term:
    """Applies Hermite's identity, that the floors of (x + r)/c for r below c add up to x."""
    for floor in reversed(atoms_of(value, "div")):
        top, bottom = floor.args
        if not bottom.atoms and bottom.constant <= 8:
            divisor, base = int(bottom.constant), top - top.constant
            others = [terms.div(base + r, divisor) for r in range(divisor) if r != top.constant]
            changed = substitute(value, {bare(floor): base - terms.total(others)})
            if _floors(changed) < _floors(value):
                value = changed
    return value


def plain_powers(value: Term, facts: Facts) -> Term:
    """Writes 2**(n - 1) as 2**n/2 where the exponent is not negative, so that like terms meet."""
    changes = {}
    for base, exponent in (a.args for m, _ in value.args for a in m if a.op == "pow"):
        shift = int(exponent.constant)
        if -8 <= shift < 0 and facts.implies(ge(exponent, 0)):
            plainer = terms.power(base, exponent - shift) * Fraction(base) ** shift
            changes[terms.power(base, exponent)] = plainer
    return substitute(value, changes)


def _floors(value: Term) -> tuple[int, int]:
    return len(atoms_of(value, "div")), len(value.args)


def tidy(value: Term, facts: Facts) -> Term:
    """The same values as a short chain of cases. Slower than `simplify`, and more thorough."""
    with facts.effort(_EFFORT_TO_TIDY):
        return _tidy(value, facts)
    return value


def _tidy(value: Term, facts: Facts) -> Term:
    value = _fewer_floors(simplify(value, facts))
    pieces: list[tuple[Cond, Term]] = []
    for guard, piece in cases(value, facts):
        plainer = plain_powers(piece, facts.given(guard))
        piece = plainer if plainer.denominator <= piece.denominator else piece
        pieces.append((guard, _fewer_floors(piece)))
        if len(pieces) > _MOST_CASES:
            return value
    if len(pieces) < 2:
        return pieces[0][1] if pieces else value
    pieces.sort(key=lambda piece: (-_degree(piece[1]), len(piece[1].atoms)))
    pieces = coalesce(pieces, eq, facts)
    guards = []
    for guard, _ in pieces[:-1]:
        guards.append(shorten(guard, facts))
        facts = facts.given(~guards[-1])
    result = pieces[-1][1]
    for guard, (_, piece) in reversed(list(zip(guards, pieces))):
        result = ite(guard, piece, result)
    return result


def _degree(value: Term) -> int:
    return max((sum(9 if a.op == "pow" else 1 for a in m) for m, _ in value.args), default=0)
