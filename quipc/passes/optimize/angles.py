"""Exact sums of angles, and the gate that a sum is written as."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache
from types import MappingProxyType
from typing import NamedTuple

from quipc.ir.angles import Expression, is_symbolic
from quipc.ir.nodes import Op
from quipc.ir.table import GATES, Gate, Root

# The floats that stand for multiples of π/4, which is how they are written in Python and in files.
EIGHTHS = {math.pi * k / 4: k for k in range(-64, 65)}

_LARGEST_K = 10_000
_LARGEST_UNREDUCED = 1000
_FLOATS = Fraction(1, 2**1000), Fraction(2**1000)
_TAU = Fraction(math.tau)
_LONGEST_FRACTION = 1024
_NONE = Fraction(0)
_NO_TERMS: Mapping[Expression, Fraction] = MappingProxyType({})


class Angle(NamedTuple):
    """So many whole `turns`, less than two, so many `radians` more, and some `terms` more.

    Attributes:
        terms: Expressions in parameters, each with a factor that is not 0.
    """

    turns: Fraction = _NONE
    radians: Fraction = _NONE
    terms: Mapping[Expression, Fraction] = _NO_TERMS

    @staticmethod
    def of(radians: float | Expression) -> Angle:
        if (eighths := EIGHTHS.get(radians)) is not None:
            return Angle(Fraction(eighths % 16, 8))
        return _of_expression(radians) if is_symbolic(radians) else Angle(_NONE, Fraction(radians))

    def plus(self, other: Angle) -> Angle:
        terms = self.terms or other.terms
        if self.terms and other.terms:
            sums = {term: self.terms.get(term, 0) + factor for term, factor in other.terms.items()}
            terms = {term: factor for term, factor in {**self.terms, **sums}.items() if factor}
        return Angle((self.turns + other.turns) % 2, self.radians + other.radians, terms)

    def negated(self) -> Angle:
        terms = self.terms and {term: -factor for term, factor in self.terms.items()}
        return Angle(-self.turns % 2, -self.radians, terms)

    def halved(self) -> Angle:
        terms = self.terms and {term: factor / 2 for term, factor in self.terms.items()}
        return Angle(self.turns / 2, self.radians / 2, terms)

    def is_multiple(self, period: int) -> bool:
        """Whether it is a multiple of `period` turns."""
        return not self.radians and not self.terms and not self.turns % period

    def _value(self, period: int) -> Fraction:
        turns = self.turns % period
        return (turns - period if 2 * turns > period else turns) * _TAU + self.radians

    def hides(self, other: Angle) -> bool:
        """Whether a float would lose one of the two altogether in their sum."""
        pairs = [(factor, other.terms.get(term, _NONE)) for term, factor in self.terms.items()]
        sizes = [sorted(map(abs, pair)) for pair in [(self._value(2), other._value(2)), *pairs]]
        return any(0 < small * 2**52 < large for small, large in sizes)

    def written(self, period: int, exact: bool) -> float | Expression | None:
        """As a gate's angle, up to `period` turns. None if that would round, and must not."""
        if self.terms:
            return self._expression(period, exact)
        value = self._value(period)
        if not _FLOATS[0] < abs(value) < _FLOATS[1]:
            return None
        if Angle.of(float(value)).plus(self.negated()).is_multiple(period):
            return float(value)
        if abs(value) > _LARGEST_UNREDUCED:
            value %= period * _precise_tau()
        return None if exact else float(value)

    def _expression(self, period: int, exact: bool) -> Expression | None:
        import sympy

        plain = Angle(self.turns, self.radians)
        constant = 0 if plain.is_multiple(period) else plain.written(period, exact)
        if constant is None or any(abs(factor) >= _FLOATS[1] for factor in self.terms.values()):
            return None
        parts = [constant]
        for term, factor in self.terms.items():
            is_short = factor.denominator <= _LONGEST_FRACTION
            keeps = is_short or (exact and Fraction(float(factor)) != factor)
            parts.append((sympy.Rational(factor) if keeps else float(factor)) * term)
        return sympy.Add(*parts)


def _of_expression(expr: Expression) -> Angle:
    import sympy

    total, terms = Angle(), {}
    for term, number in expr.as_coefficients_dict().items():
        factor = Fraction(number.p, number.q) if number.is_Rational else Fraction(float(number))
        if term is sympy.pi:
            total = total.plus(Angle(factor / 2 % 2))
        elif term.is_number:
            total = total.plus(Angle.of(float(number * term)))
        elif factor:
            terms[term] = factor
    return total._replace(terms=terms)


@cache
def _precise_tau() -> Fraction:
    import sympy

    return Fraction(int(sympy.pi.evalf(400) * 2**1201), 2**1200)


def is_phase(op: Op) -> bool:
    """Whether all that `op` does is multiply by a phase when all of its wires fire."""
    gate = op.gate
    if gate.root is not None:
        return gate.axes == "z"
    return gate.name in ("p", "gphase") or (gate.name == "u" and not op.params[0])


@lru_cache(maxsize=1024)
def _root_angle(root: Root) -> Angle | None:
    if root.k > _LARGEST_K:
        return None
    return Angle(Fraction(root.sign, 2**root.k) % 2)


def angle_of(op: Op) -> Angle | None:
    """The angle of a root, a phase gate or a rotation. None for a `k` too large to compute with."""
    if op.gate.root is not None:
        return _root_angle(op.gate.root(*op.params))
    if op.gate.name == "u":
        return Angle.of(op.params[1]).plus(Angle.of(op.params[2]))
    return Angle.of(op.params[0])


def quarters_of(op: Op) -> int | None:
    """The angle of a root, a phase gate or a rotation in quarters of a turn, if that is whole."""
    if op.gate.root is not None:
        k, sign = op.gate.root(*op.params)
        return None if k > 2 else sign * (4 >> k)
    eighths = [EIGHTHS.get(angle) for angle in op.params]
    total = sum(filter(None, eighths))
    return None if None in eighths or total % 2 else total // 2


@cache
def named_root(axis: str, turns: Fraction) -> Gate | None:
    """The row with no parameter that turns about `axis` by this part of a turn, if there is one."""
    for gate in GATES.values():
        if gate.root is not None and gate.axes == axis and not gate.params:
            k, sign = gate.root()
            if Fraction(sign, 2**k) % 1 == turns:
                return gate
    return None


@cache
def product_of_roots(a: Gate, b: Gate) -> Gate | None:
    """The row that does the work of two roots on one axis, if there is one."""
    if a.root is None or b.root is None:
        return None
    turns = sum([Fraction(sign, 2**k) for k, sign in (a.root(), b.root())], _NONE)
    return named_root(a.axes, turns % 1)


def period_of(op: Op) -> int:
    """After how many turns a phase gate or a rotation is the identity."""
    return 1 if is_phase(op) else 2


def merged(op: Op, other: Op, total: Angle, exact: bool) -> Op | None:
    """`op` with the angle `total`, which it got by taking in `other`. None if there is no gate.

    Two gates with no parameter never give one with an angle, so Clifford+T stays Clifford+T.
    """
    name, kinds = op.gate.name, {*op.gate.params, *other.gate.params}
    if is_phase(op) and name != "gphase":
        name = "p"
        turns = total.turns % 1
        if not kinds:
            named = None if total.radians or total.terms else named_root("z", turns)
            return None if named is None else Op(named, (), op.controls)
        if kinds == {"k"} and not total.radians and not total.terms:
            for row, part in ("rk", turns), ("rkdg", 1 - turns):
                if part.numerator == 1:
                    return Op(GATES[row], (part.denominator.bit_length() - 1,), op.controls)
    value = total.written(period_of(op), exact)
    return None if value is None else Op(GATES[name], (value,), op.controls)
