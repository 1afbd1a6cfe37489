"""Integer terms and conditions, in a normal form that makes equal ones identical.

A term is a polynomial over atoms. Its coefficients may be fractions, as in n(n + 1)/2. sympy
could hold the same things, but takes a thousand times as long to build them.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from quipc.checking.integers.interning import Atom as Atom
from quipc.checking.integers.interning import Node as Node
from quipc.checking.integers.interning import intern, new_identity

Number = int | Fraction
Monomial = tuple[Atom, ...]

# Reading a loop's body again builds the same small terms again.
_remembered = functools.lru_cache(maxsize=20_000)


class Term(Node):
    """A polynomial. Its `args` are (monomial, coefficient) pairs."""

    __slots__ = ()

    @property
    def constant(self) -> Number:
        """The coefficient of the empty monomial."""
        return self.args[0][1] if self.args and not self.args[0][0] else 0

    @property
    def atom(self) -> Atom:
        """The only atom of a term that is a bare atom."""
        only: Atom = self.args[0][0][0]
        return only

    @property
    def denominator(self) -> int:
        return math.lcm(*(c.denominator for _, c in self.args))

    def __add__(self, other: Term | Number) -> Term:
        return _sum(self, other)

    __radd__ = __add__

    def __neg__(self) -> Term:
        return self * -1

    def __sub__(self, other: Term | Number) -> Term:
        return _difference(self, other)

    def __rsub__(self, other: Number) -> Term:
        return _difference(term(other), self)

    def __mul__(self, other: Term | Number) -> Term:
        return _product(self, other)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Term:
        return math.prod([self] * exponent, start=ONE)

    def __repr__(self) -> str:
        parts = ("*".join(map(repr, m if c == 1 and m else (c, *m))) for m, c in self.args)
        return " + ".join(parts) or "0"


class Cond(Node):
    """A condition: ge, eq or ne of one term against zero, or an and or an or of conditions."""

    __slots__ = ()

    def __and__(self, other: Cond) -> Cond:
        return other if self is TRUE else self if other is TRUE else all_of((self, other))

    def __or__(self, other: Cond) -> Cond:
        return other if self is FALSE else self if other is FALSE else any_of((self, other))

    def __invert__(self) -> Cond:
        return _negation(self)

    @property
    def joins(self) -> bool:
        """Whether this is an and or an or, and not a comparison."""
        return self.op in ("and", "or")


_serial, _first = operator.attrgetter("serial"), operator.itemgetter(0)


def _rank(part: tuple[Monomial, Number]) -> list[int]:
    return list(map(_serial, part[0]))


def polynomial(parts: dict[Monomial, Number]) -> Term:
    kept = [(m, c.numerator if c.denominator == 1 else c) for m, c in parts.items() if c]
    if len(kept) > 1:
        kept.sort(key=_rank)
    return intern(Term, "term", tuple(kept), itertools.chain.from_iterable(map(_first, kept)))


@_remembered
def term(value: Term | Number) -> Term:
    return value if isinstance(value, Term) else polynomial({(): value})


def total(terms: Iterable[Term]) -> Term:
    parts: dict[Monomial, Number] = {}
    for each in terms:
        for monomial, coefficient in each.args:
            parts[monomial] = parts.get(monomial, 0) + coefficient
    return polynomial(parts)


@_remembered
def _sum(left: Term, right: Term | Number) -> Term:
    return total((left, term(right)))


@_remembered
def _difference(left: Term, right: Term | Number, less: int = 0) -> Term:
    parts = dict(left.args)
    parts[()] = parts.get((), 0) - less
    for monomial, coefficient in term(right).args:
        parts[monomial] = parts.get(monomial, 0) - coefficient
    return polynomial(parts)


@_remembered
def _product(left: Term, right: Term | Number) -> Term:
    if left is ONE:
        return term(right)
    parts: dict[Monomial, Number] = {}
    for (first, a), (second, b) in itertools.product(left.args, term(right).args):
        monomial = tuple(sorted(first + second, key=_serial))
        parts[monomial] = parts.get(monomial, 0) + a * b
    return polynomial(parts)


@_remembered
def _negation(cond: Cond) -> Cond:
    if cond.joins:
        return (any_of if cond.op == "and" else all_of)(map(_negation, cond.args))
    if cond.op == "ge":
        return ge(-1, cond.args[0])
    return intern(Cond, "ne" if cond.op == "eq" else "eq", cond.args, cond.args)


def atom(op: str, *args: Any) -> Term:
    inside = (arg for arg in args if isinstance(arg, Node))
    return polynomial({(intern(Atom, op, args, inside),): 1})


@_remembered
def bare(factor: Atom) -> Term:
    return polynomial({(factor,): 1})


ZERO = term(0)
ONE = term(1)
TRUE = intern(Cond, "and", (), ())
FALSE = intern(Cond, "or", (), ())


def variable(name: str) -> Term:
    """A variable unlike any other, whatever its name."""
    return atom("var", name, new_identity())


def size(name: str, minimum: int) -> Term:
    """The variable for a `Nat`. The solver always knows its minimum."""
    return atom("var", name, None, minimum)


def is_size(factor: Atom) -> bool:
    return factor.op == "var" and factor.args[1] is None


def unknown(*depends: Term) -> Term:
    """A new function of `depends`, about which nothing is known."""
    return atom("unknown", new_identity(), *depends)


def _join(op: str, parts: Iterable[Cond], absorbing: Cond) -> Cond:
    flat: set[Cond] = set()
    for part in parts:
        if part is absorbing:
            return absorbing
        if part.op == op:
            flat.update(part.args)
        else:
            flat.add(part)
    if len(flat) == 1:
        return flat.pop()
    return intern(Cond, op, tuple(sorted(flat, key=_serial)), flat)


def all_of(parts: Iterable[Cond]) -> Cond:
    return _join("and", parts, FALSE)


def any_of(parts: Iterable[Cond]) -> Cond:
    return _join("or", parts, TRUE)


def _primitive(difference: Term) -> tuple[Term, Number]:
    """Scales a difference to coprime whole coefficients, and splits off its constant."""
    rest = difference - difference.constant if difference.constant else difference
    scale = Fraction(rest.denominator)
    scale /= math.gcd(*(int(c * scale) for _, c in rest.args))
    return rest * scale, difference.constant * scale


def _is_plain(difference: Term) -> bool:
    """Whether a comparison of this with zero is in normal form already, as most are."""
    has_unit = False
    for monomial, coefficient in difference.args:
        if type(coefficient) is not int or (monomial and monomial[0].op in ("pow", "div")):
            return False
        has_unit = has_unit or (bool(monomial) and coefficient in (1, -1))
    return has_unit


@_remembered
def ge(left: Term | Number, right: Term | Number) -> Cond:
    return _not_negative(_difference(term(left), right))


def _not_negative(difference: Term) -> Cond:
    if not difference.atoms:
        return TRUE if difference.constant >= 0 else FALSE
    if _is_plain(difference):
        return intern(Cond, "ge", (difference,), (difference,))
    rest, constant = _primitive(difference)
    shift = math.floor(constant)
    if len(rest.args) == 1 and len(rest.args[0][0]) == 1 and rest.atom.op == "pow":
        base, exponent = rest.atom.args
        if rest.args[0][1] < 0:
            return ~ge(-rest, shift + 1)
        least = next(k for k in itertools.count() if base**k + shift >= 0)
        return ge(exponent, least) if least else TRUE
    if len(rest.args) == 1 and len(rest.args[0][0]) == 1 and rest.atom.op == "div":
        top, bottom = rest.atom.args
        if not bottom.atoms:
            return (
                ge(top, bottom * -shift) if rest.args[0][1] > 0 else lt(top, bottom * (shift + 1))
            )
    normal = rest + shift
    return intern(Cond, "ge", (normal,), (normal,))


@_remembered
def lt(left: Term | Number, right: Term | Number) -> Cond:
    return _not_negative(_difference(term(right), left, 1))


@_remembered
def eq(left: Term | Number, right: Term | Number) -> Cond:
    difference = term(left) - right
    if not difference.atoms:
        return TRUE if difference is ZERO else FALSE
    if not _is_plain(difference):
        rest, constant = _primitive(difference)
        if constant.denominator != 1:
            return FALSE
        difference = rest + constant
    leading = next(c for m, c in difference.args if m)
    normal = difference if leading > 0 else -difference
    return intern(Cond, "eq", (normal,), (normal,))


@_remembered
def within(index: Term, size: Term) -> Cond:
    return ge(index, 0) & lt(index, size)


def ite(cond: Cond, yes: Term | Number, no: Term | Number) -> Term:
    yes, no = term(yes), term(no)
    if cond is TRUE or yes is no:
        return yes
    return no if cond is FALSE else atom("ite", cond, yes, no)


def larger(a: Term, b: Term) -> Term:
    return ite(ge(a, b), a, b)


def smaller(a: Term, b: Term) -> Term:
    return ite(ge(b, a), a, b)


def div(top: Term, bottom: Term | int) -> Term:
    """Python's `//`. It is 0 where the divisor is, so that every term has a value."""
    bottom = term(bottom)
    scale = math.lcm(top.denominator, bottom.denominator)
    top, bottom = top * scale, bottom * scale
    if bottom is ZERO:
        return ZERO
    if bottom.atoms:
        return atom("div", top, bottom)
    divisor = int(bottom.constant)
    if divisor < 0:
        return div(-top, -divisor)
    whole = polynomial({m: c // divisor for m, c in top.args})
    rest = top - whole * divisor
    if not rest.atoms:
        return whole
    common = math.gcd(divisor, *(c for m, c in rest.args if m))
    rest = polynomial({m: c // common for m, c in rest.args})
    return whole + atom("div", rest, term(divisor // common))


def mod(top: Term, bottom: Term | int) -> Term:
    return top - div(top, bottom) * bottom


def ceil_div(top: Term, bottom: Term | int) -> Term:
    """Rounds up. The divisor is positive."""
    return div(top + bottom - 1, bottom)


def power(base: int, exponent: Term) -> Term:
    """`base` to the exponent, or 1 where that is negative. The base is at least 2."""
    if not exponent.atoms:
        return term(base ** max(int(exponent.constant), 0))
    if base > 2 and base & (base - 1) == 0:
        return power(2, exponent * (base.bit_length() - 1))
    return atom("pow", base, exponent)


def bits(value: Term) -> Term:
    """The bit length of the value, or 0 where it is negative."""
    if not value.atoms:
        return term(max(int(value.constant), 0).bit_length())
    return atom("bits", value)


def open_sum(index: Term, count: Term, body: Term, is_natural: bool) -> Term:
    """The sum of `body` over `range(count)`, as it stands. It `is_natural` if never negative."""
    return atom("sum", index, count, body, is_natural)


def coefficients(value: Term, index: Term) -> list[Term] | None:
    """The coefficients of an atom's powers, or None if it also hides inside another."""
    found: dict[int, dict[Monomial, Number]] = {0: {}}
    target = index.atom
    for monomial, coefficient in value.args:
        rest = tuple(factor for factor in monomial if factor is not target)
        if any(target in factor.atoms for factor in rest):
            return None
        found.setdefault(len(monomial) - len(rest), {})[rest] = coefficient
    return [polynomial(found.get(degree, {})) for degree in range(max(found) + 1)]


def linear(value: Term, index: Term) -> tuple[Term, Term] | None:
    """(slope, rest), if the value is slope * index + rest."""
    found = coefficients(value, index)
    if found is None or len(found) > 2:
        return None
    return (found[1] if len(found) == 2 else ZERO), found[0]


def atoms_of(node: Node, *ops: str) -> list[Atom]:
    """The atoms of these kinds inside a node, inner ones first."""
    return sorted((a for a in node.atoms if a.op in ops), key=_serial)
