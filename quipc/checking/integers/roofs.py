"""Short upper bounds on the sums and the recurrences that have no closed form."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from quipc.checking.integers import terms
from quipc.checking.integers.recurrences import (
    Recurrence,
    arguments_of,
    varying,
    with_calls,
)
from quipc.checking.integers.rewriting import conjuncts, substitute
from quipc.checking.integers.simplify import tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import ceiling, summation
from quipc.checking.integers.terms import ONE, ZERO, Atom, Cond, Term, atoms_of, bare, ge, within

_MOST_CALLS = 64
_EFFORT = 4_000


class _NoRoofError(Exception):
    """A term has a part that nothing here bounds."""


def is_open(node: terms.Node) -> bool:
    """Whether it holds a sum or a call of a recurrence."""
    return bool(atoms_of(node, "sum", "call"))


def roof(value: Term, facts: Facts) -> Term | None:
    """A term that is not open and is proved to be at least this one, if one is found."""
    try:
        with facts.effort(_EFFORT):
            found = tidy(_above(value, facts, {}), facts)
            return None if is_open(found) else found
    except _NoRoofError:
        pass
    return None


def _above(value: Term, facts: Facts, assumed: Mapping[Recurrence, Term]) -> Term:
    """`assumed` has bounds on all the calls of some recurrences."""
    found, index = ZERO, terms.variable("i")
    # Sums over one range are bounded together, since a remainder is the difference of two.
    summands: dict[Term, Term] = {}
    for monomial, coefficient in value.args:
        factor = next(filter(is_open, monomial), None)
        rest = terms.polynomial({tuple(a for a in monomial if a is not factor): coefficient})
        if factor is None:
            found += rest
        elif is_open(rest) or monomial.count(factor) > 1:
            raise _NoRoofError
        elif factor.op == "sum":
            own, count, body, _ = factor.args
            summands[count] = summands.get(count, ZERO) + rest * substitute(body, {own: index})
        elif facts.implies(ge(rest, 0)):
            found += rest * _above_atom(factor, facts, assumed)
        else:
            raise _NoRoofError
    for count, body in summands.items():
        inside = facts.given(within(index, count))
        body = _above(body, inside, assumed)
        most = ceiling(body, inside, hidden=index)
        most = most or _rising_to(body, index, count - 1, inside)
        found += most * terms.larger(count, ZERO)
    return found


def _above_atom(factor: Atom, facts: Facts, assumed: Mapping[Recurrence, Term]) -> Term:
    if factor.op == "call":
        function = factor.args[0]
        if function in assumed:
            return assumed[function]
        return substitute(_above_recurrence(function, facts.chain[0]), arguments_of(factor))
    if factor.op != "ite":
        raise _NoRoofError
    cond, yes, no = factor.args
    if is_open(cond):
        return terms.larger(_above(yes, facts, assumed), _above(no, facts, assumed))
    yes, no = (_above(x, facts.given(c), assumed) for x, c in ((yes, cond), (no, ~cond)))
    return terms.ite(cond, yes, no)


def _above_recurrence(function: Recurrence, anything: Facts) -> Term:
    """The master theorem: a call of height j costs at most `times` of height j - 1, and its own."""
    group, below = function.group(), terms.variable("below")
    if any((f.params, f.measures) != (function.params, function.measures) for f in group):
        raise _NoRoofError
    facts = {f: anything.given(f.domain).given(ge(below, 0)) for f in group}
    rules = {f: _above(f.rule, facts[f], dict.fromkeys(group, below)) for f in group}
    own = {f: substitute(rules[f], {below: ZERO}) for f in group}
    for times in range(1, _MOST_CALLS):
        if all(facts[f].implies(ge(below * times + own[f], rules[f])) for f in group):
            break
    else:
        raise _NoRoofError
    changing, j = varying(group), terms.variable("j")
    fixed = (c for c in conjuncts(function.domain) if changing.isdisjoint(c.atoms))
    outside = anything.given(terms.all_of(fixed))
    for size, height, largest in _heights(function, group, j, anything):
        each = _most_of([_rising_to(own[f], size, largest, facts[f]) for f in group])
        if changing.isdisjoint(each.atoms):
            last = terms.variable("height")
            weight = terms.power(times, last - j) if times > 1 else ONE
            whole = summation(each * weight, j, last + 1, outside.given(ge(last, 0)))
            return substitute(whole, {last: height})
    raise _NoRoofError


def _heights(
    function: Recurrence, group: Sequence[Recurrence], j: Term, anything: Facts
) -> Iterator[tuple[Term, Term, Term]]:
    """A measure, a height that is positive and falls at each call, and the measure's most at j."""
    sites: list[tuple[Atom, Facts]] = []

    def note(call: Atom, here: Facts) -> Term:
        sites.extend([(call, here)] if call.args[0] in group else [])
        return bare(call)

    def always(cond: Cond, lower: Term, upper: Term) -> bool:
        return all(
            here.implies(cond & ge(upper, substitute(lower, arguments_of(call))))
            for call, here in sites
        )

    for f in group:
        with_calls(f.rule, note, anything.given(f.domain))
    for size in function.measures:
        for spare in (3, 2, 1, 0):
            excess = size - spare
            if always(ge(excess, 1), excess, terms.div(excess, 2)):
                yield size, terms.bits(excess), terms.power(2, j) + spare - 1
        for spare in (3, 2, 1, 0, -1):
            if always(ge(size - spare, 1), size, size - 1):
                yield size, terms.larger(size - spare, ZERO), j + max(spare, 0)


def _rising_to(value: Term, size: Term, largest: Term, facts: Facts) -> Term:
    """A polynomial above the value, wherever `size` is at most `largest`."""
    name = next((bare(m[0]) for m, c in size.args if len(m) == 1 and c == 1), None)
    if name is None:
        raise _NoRoofError
    new = terms.variable("size")
    value, facts = substitute(value, {name: name - size + new}), facts.given(terms.eq(new, size))
    return substitute(_rising(value, facts), {new: largest})


def _rising(value: Term, facts: Facts) -> Term:
    """A term above the value that is not negative, and does not fall when a variable rises."""
    # Floors give way first, so that those which take away do not count for nothing.
    for floor in [m[0] for m, _ in value.args if len(m) == 1 and m[0].op == "div"]:
        (top, bottom), times = floor.args, dict(value.args).get((floor,), 0)
        if not bottom.atoms:
            exact = (top - (times < 0) * (bottom - 1)) * Fraction(1, int(bottom.constant))
            value += (exact - bare(floor)) * times
    found = ZERO
    for monomial, coefficient in value.args:
        if not all(facts.implies(ge(bare(factor), 0)) for factor in monomial):
            raise _NoRoofError
        if coefficient > 0:
            found += math.prod((_rising_atom(a, facts) for a in monomial), start=ONE) * coefficient
    return found


def _rising_atom(factor: Atom, facts: Facts) -> Term:
    op, args = factor.op, factor.args
    if op == "var":
        return bare(factor)
    if op == "ite":
        return _most_of([_rising(side, facts) for side in args[1:]])
    if op == "div" and facts.implies(ge(args[1], 1)):
        return _rising(args[0], facts) * Fraction(1, 1 if args[1].atoms else args[1].constant)
    if op in ("pow", "bits"):
        inner = terms.ceil_div(_rising(args[-1], facts), 1)
        return terms.power(args[0], inner) if op == "pow" else terms.bits(inner)
    raise _NoRoofError


def _most_of(rising: list[Term]) -> Term:
    parts: dict[terms.Monomial, terms.Number] = {}
    for monomial, coefficient in (pair for each in rising for pair in each.args):
        parts[monomial] = max(parts.get(monomial, 0), coefficient)
    return terms.polynomial(parts)
