"""Translates between terms and the sympy expressions that users write and read."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import FUNCTIONS, is_whole, rebuild, substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Atom, Cond, Node, Term, ge
from quipc.ir.nat import Nat

_MOST_SIDES = 5


class NotWholeError(Exception):
    """An expression is not integer arithmetic over `Nat`s."""


def from_sympy(expr: Any) -> Term:
    """The term for an expression whose value is a whole number."""
    top, bottom = _fraction(sympy.sympify(expr))
    if bottom.atoms:
        raise NotWholeError
    return top * (1 / Fraction(bottom.constant))


def _fraction(expr: Any) -> tuple[Term, Term]:
    if isinstance(expr, Nat):
        return terms.size(expr.name, expr.minimum), terms.ONE
    if expr.is_Rational:
        return terms.term(int(expr.p)), terms.term(int(expr.q))
    if expr.is_Add or expr.is_Mul:
        top, bottom = _fraction(expr.args[0])
        for a, b in map(_fraction, expr.args[1:]):
            top, bottom = top * b + a * bottom if expr.is_Add else top * a, bottom * b
        return top, bottom
    if expr.is_Pow and expr.exp.is_Integer:
        top, bottom = _fraction(expr.base)
        times = abs(int(expr.exp))
        return (top**times, bottom**times) if expr.exp > 0 else (bottom**times, top**times)
    if expr.is_Pow and expr.base.is_Integer and expr.base > 1:
        # Taking the constant out keeps 2**(n - 1) right at n = 0.
        shift, rest = expr.exp.as_coeff_Add()
        if not shift.is_Integer or not rest.is_nonnegative:
            raise NotWholeError
        factor = Fraction(int(expr.base)) ** int(shift)
        if not is_whole(exponent := from_sympy(rest)):
            raise NotWholeError
        value = terms.power(int(expr.base), exponent)
        return value * factor.numerator, terms.term(factor.denominator)
    if isinstance(expr, sympy.floor | sympy.ceiling):
        return _rounded(expr), terms.ONE
    # The rest commute with scaling, which makes their arguments whole.
    is_cases = isinstance(expr, sympy.Piecewise) and expr.args[-1].cond is sympy.true
    if not is_cases and not isinstance(expr, sympy.Mod | sympy.Max | sympy.Min):
        raise NotWholeError
    parts = [from_sympy(arg.expr if is_cases else arg) for arg in expr.args]
    scale = math.lcm(*(part.denominator for part in parts))
    return _function(expr, [part * scale for part in parts]), terms.term(scale)


def _rounded(expr: Any) -> Term:
    sign = 1 if isinstance(expr, sympy.floor) else -1
    inner = expr.args[0] * sympy.log(2)
    if isinstance(inner, sympy.log):
        value = from_sympy(inner.args[0])
        if value.denominator > 1:
            raise NotWholeError
        return terms.bits(value) - 1 if sign == 1 else terms.bits(value - 1)
    top, bottom = _fraction(expr.args[0])
    return terms.div(top * sign, bottom) * sign


def _function(expr: Any, parts: list[Term]) -> Term:
    if isinstance(expr, sympy.Piecewise):
        result = parts[-1]
        for part, piece in reversed(list(zip(parts[:-1], expr.args))):
            result = terms.ite(_condition(piece.cond), part, result)
        return result
    if isinstance(expr, sympy.Mod):
        return terms.mod(*parts)
    return functools.reduce(terms.larger if isinstance(expr, sympy.Max) else terms.smaller, parts)


def _condition(cond: Any) -> Cond:
    if isinstance(cond, sympy.And | sympy.Or):
        join = terms.all_of if isinstance(cond, sympy.And) else terms.any_of
        return join(map(_condition, cond.args))
    if not cond.is_Relational:
        raise NotWholeError
    a, b = map(from_sympy, cond.args)
    table = {">=": ge(a, b), "<=": ge(b, a), ">": ~ge(b, a), "<": ~ge(a, b), "==": terms.eq(a, b)}
    return table.get(cond.rel_op, ~table["=="])


def symbol(size: Atom) -> Nat:
    return Nat(size.args[0], size.args[2])


def to_sympy(value: Term, facts: Facts) -> Any:
    """An expression that equals the term wherever the facts hold."""
    return _expression(_with_distinct_indices(value, facts), facts)


def condition_to_sympy(cond: Cond, facts: Facts) -> Any:
    return _relation(_with_distinct_indices(cond, facts), facts)


# One variable for each name, so that a sum gives an equal expression each time.
_named_index = functools.cache(terms.variable)


def _with_distinct_indices(whole: Node, facts: Facts) -> Any:
    """Gives each sum an index whose name nothing else has, so that the text means the formula."""
    taken = {a.args[0].lstrip("_") for a in whole.atoms | facts.atoms if a.op == "var"}
    supply = itertools.chain("ijkl", (f"i{k}" for k in itertools.count(1)))
    names = (name for name in supply if name not in taken)

    @functools.cache
    def visit(node: Node) -> Any:
        if not terms.atoms_of(node, "sum"):
            return terms.bare(node) if isinstance(node, Atom) else node
        if node.op != "sum":
            return rebuild(node, visit)
        index, count, body, is_natural = node.args
        named = _named_index(next(names))
        body = substitute(body, {index: named})
        return terms.open_sum(named, visit(count), visit(body), is_natural)

    return visit(whole)


def _expression(value: Term, facts: Facts) -> Any:
    value = _without_fixed_floors(value, facts)
    choices = terms.atoms_of(value, "ite")
    expr = sympy.Add(
        *(
            math.prod(
                (_atom(a, facts) for a in m), start=sympy.Rational(c.numerator, c.denominator)
            )
            for m, c in value.args
        )
    )
    if choices or len(value.args) > 12 or len(value.args) < 2:
        return expr
    if any(a.op != "var" for a in value.atoms):
        return expr
    # Triangular numbers and their like are known by their factors.
    factored = sympy.factor(expr)
    is_neat = factored.is_Mul and not factored.could_extract_minus_sign()
    is_short = sympy.count_ops(factored) <= sympy.count_ops(expr)
    has_degree = any(len(m) > 1 for m, _ in value.args)
    return factored if is_neat and is_short and has_degree else expr


def _without_fixed_floors(value: Term, facts: Facts) -> Term:
    """Writes floor(n/2) as n/2 where n is known to be even, and so on."""
    changes = {}
    for floor in {a for m, _ in value.args for a in m if a.op == "div" and not a.args[1].atoms}:
        top, divisor = floor.args[0], int(floor.args[1].constant)
        for rest in range(divisor if divisor <= 4 else 0):
            if facts.implies(terms.eq(terms.mod(top, divisor), rest)):
                changes[terms.bare(floor)] = (top - rest) * Fraction(1, divisor)
    changed = (
        math.prod((changes.get(terms.bare(a), terms.bare(a)) for a in m), start=terms.term(c))
        for m, c in value.args
    )
    return terms.total(changed)


def _atom(factor: Atom, facts: Facts) -> Any:
    op, args = factor.op, factor.args
    if op == "var":
        if terms.is_size(factor):
            return symbol(factor)
        return _index(factor)
    if op == "ite":
        return _choice(args[0], args[1], args[2], facts)
    if op == "div":
        return sympy.floor(_expression(args[0], facts) / _expression(args[1], facts))
    if op == "sum":
        index, count, body, _ = args
        inner = _expression(body, facts.given(terms.within(index, count)))
        if not isinstance(inner, sympy.Sum):
            # sympy would lift the cases out of an inner sum, and that sum's index with them.
            inner = inner.xreplace({x: _without_cases(x) for x in inner.atoms(sympy.Sum)})
        return sympy.Sum(inner, (_index(index.atom), 0, _at_least(0, count, facts) - 1))
    if op in FUNCTIONS:
        return args[0].expression(*(_expression(arg, facts) for arg in args[1:]))
    if op == "pow":
        return sympy.Integer(args[0]) ** _at_least(0, args[1], facts)
    return sympy.ceiling(sympy.log(_at_least(1, args[0] + 1, facts), 2))


def _index(factor: Atom) -> Any:
    return sympy.Dummy(factor.args[0], integer=True, dummy_index=int(factor.args[1]))


def _at_least(least: int, value: Term, facts: Facts) -> Any:
    expr = _expression(value, facts)
    return expr if facts.implies(ge(value, least)) else sympy.Max(least, expr)


def _indicator(cond: Any) -> Any:
    """1 where a relation between whole numbers holds, and else 0."""
    if cond in (sympy.true, sympy.false):
        return sympy.Integer(bool(cond))
    if isinstance(cond, sympy.And | sympy.Or):
        pick = sympy.Min if isinstance(cond, sympy.And) else sympy.Max
        return pick(*map(_indicator, cond.args), evaluate=False)
    if not cond.is_Relational:
        return _indicator(cond.to_nnf(simplify=False))
    gap = cond.lhs - cond.rhs
    if cond.rel_op in ("==", "!="):
        return sympy.sign(gap) ** 2 if cond.rel_op == "!=" else 1 - sympy.sign(gap) ** 2
    # Terms are whole, so twice the gap, less one or plus one, is never zero.
    odd = 2 * (cond.gts - cond.lts) + (-1 if cond.rel_op in ("<", ">") else 1)
    return (1 + sympy.sign(odd)) / 2


def _without_cases(expr: Any) -> Any:
    def summed(*pieces: Any) -> Any:
        result = sympy.Integer(0)
        for value, cond in reversed(pieces):
            result += _indicator(cond) * (value - result)
        return result

    return expr.replace(sympy.Piecewise, summed)


def _choice(cond: Cond, yes: Term, no: Term, facts: Facts) -> Any:
    here, there = facts.given(cond), facts.given(~cond)
    whole = terms.ite(cond, yes, no)
    sides = list(dict.fromkeys(_sides(whole)))
    if len(sides) <= _MOST_SIDES and not any(terms.atoms_of(x, "ite", "sum") for x in sides):
        for pick, sign in ((sympy.Max, 1), (sympy.Min, -1)):
            if all(facts.implies(ge((whole - side) * sign, 0)) for side in sides):
                return pick(*(_expression(side, facts) for side in sides))
        for side, general, special in ((cond, yes, no), (~cond, no, yes)):
            if sides == [yes, no] and (held := _clamped(side, general, special, facts)) is not None:
                return held
    if terms.atoms_of(cond, "sum"):
        # sympy would lift the cases out of a sum in a condition, and the sum's index with them.
        chosen = _indicator(_relation(cond, facts))
        return chosen * _expression(yes, facts) + (1 - chosen) * _expression(no, facts)
    rest = _expression(no, there)
    others = rest.args if isinstance(rest, sympy.Piecewise) else [(rest, True)]
    return sympy.Piecewise((_expression(yes, here), _relation(cond, facts)), *others)


def _sides(value: Term) -> Iterator[Term]:
    """The values that a chain of cases chooses among."""
    choices = terms.atoms_of(value, "ite")
    if choices and value is terms.bare(choices[-1]):
        yield from (x for side in choices[-1].args[1:] for x in _sides(side))
    else:
        yield value


def _clamped(cond: Cond, general: Term, special: Term, facts: Facts) -> Any:
    """`general` with a size held at a limit, if that gives `special` wherever `cond` fails."""
    for size in terms.atoms_of(cond, "var") if cond.op == "ge" and special.atoms else ():
        line = terms.linear(cond.args[0], name := terms.bare(size))
        if terms.is_size(size) and line and line[0] in (terms.ONE, -terms.ONE):
            for limit in (-line[0] * line[1], -line[0] * (line[1] + 1)):
                # A floor or a power may be written in a way that counts on the size's minimum.
                is_safe = all(a.op == "var" for a in general.atoms)
                is_safe = is_safe or facts.implies(ge(limit, size.args[2]))
                if is_safe and substitute(general, {name: limit}) is special:
                    pick = sympy.Max if line[0] is terms.ONE else sympy.Min
                    held = pick(symbol(size), _expression(limit, facts))
                    return _expression(general, facts.chain[0]).xreplace({symbol(size): held})
    return None


def _relation(cond: Cond, facts: Facts) -> Any:
    if cond.joins:
        join = sympy.And if cond.op == "and" else sympy.Or
        return join(*(_relation(part, facts) for part in cond.args))
    difference = cond.args[0]
    for floor in terms.atoms_of(cond, "div"):
        top, bottom = floor.args
        if cond.op == "ge":
            rest = terms.mod(top, 2)
            if bottom is terms.term(2) and difference in (-rest, rest - 1):
                return _relation(terms.eq(rest, int(difference is rest - 1)), facts)
            continue
        for rest in (terms.mod(top, bottom) - difference, terms.mod(top, bottom) + difference):
            if not rest.atoms and not bottom.atoms and 0 <= rest.constant < bottom.constant:
                left = sympy.Mod(_expression(top - top.constant, facts), bottom.constant)
                relation = sympy.Eq if cond.op == "eq" else sympy.Ne
                return relation(left, (rest.constant - top.constant) % bottom.constant)
    left = terms.polynomial({m: c for m, c in difference.args if c > 0 and m})
    if not left.args:
        left = difference.constant - difference
        relation = {"ge": sympy.Le, "eq": sympy.Eq, "ne": sympy.Ne}[cond.op]
        return relation(_expression(left, facts), difference.constant)
    relation = {"ge": sympy.Ge, "eq": sympy.Eq, "ne": sympy.Ne}[cond.op]
    return relation(_expression(left, facts), _expression(left - difference, facts))
