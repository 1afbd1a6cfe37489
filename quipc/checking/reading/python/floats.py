"""Floats that are made of integers, followed as far as rounding is sure to change nothing.

A quotient that is not whole lies 1/|bottom| or more from every integer, and one that is whole is
computed exactly. Each step errs by at most 2^-53 of its result. So while the tops sum to less than
2^52, no rounding reaches an integer, and a floor or a comparison with an integer is exact.

Any other float that is rounded to an integer becomes a recipe, which only evaluation sees into.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.recipes import MEANINGS, Argument, Constant, Recipe
from quipc.checking.integers.simplify import binary_log, simplify
from quipc.checking.integers.terms import ONE, TRUE, ZERO, Cond, Term, eq, ge
from quipc.checking.reading.python.numbers import (
    ORDERS,
    absolute,
    as_whole,
    nearly,
    neat,
    probably,
    unknown_between,
    unknown_truth,
)
from quipc.checking.reading.state.forms import Float, Logarithm, Quotient
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import Data, Origin
from quipc.checking.reading.state.values import Value, expect, is_integer, plain, to_term
from quipc.tracing import scopes

_EXACT = 2**52
# Below this, the logarithms of 2^k and of its neighbours are several floats apart.
_EXACT_LOGARITHM = 2**45
_MOST_STEPS = 12
_ROUNDINGS: dict[str, Callable[..., object]] = {
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": int,
    "round": round,
}


def _scale(value: Quotient) -> Term:
    return to_term(value.earlier) + absolute(to_term(value.top))


def _is_exact(m: Machine, value: Value) -> Cond:
    """That a number lies on the same side of each integer as the fraction that it stands for."""
    if not isinstance(value, Quotient):
        return TRUE
    return m.extents.below(_EXACT, (_scale(value), to_term(value.bottom)), m.facts)


def shifted(op: Callable[..., Any], a: Value, b: Value) -> Quotient | None:
    """The sum or the difference of a quotient and an integer. None for any other operation."""
    for value, other in ((a, b), (b, a)):
        if isinstance(value, Quotient) and is_integer(other) and op in (operator.add, operator.sub):
            top, extra = to_term(value.top), to_term(other) * to_term(value.bottom)
            total: Term = op(top, extra) if value is a else op(extra, top)
            return Quotient(plain(total), value.bottom, plain(_scale(value) + absolute(extra)))
    return None


def is_real(value: Value) -> bool:
    """Whether a value is an integer or a float of Python's own."""
    return is_integer(value) or type(value) is float or isinstance(value, Float)


def _fraction(value: Value) -> tuple[Term, Term] | None:
    if isinstance(value, Quotient):
        return to_term(value.top), to_term(value.bottom)
    if type(value) is float and math.isfinite(value):
        exact = Fraction(value)
        return terms.term(exact.numerator), terms.term(exact.denominator)
    return (to_term(value), ONE) if is_integer(value) else None


def ordered(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Cond:
    """A comparison of two values that are `is_real`."""
    left, right = _fraction(a), _fraction(b)
    if not left or not right or not m.facts.implies(ge(left[1], 1) & ge(right[1], 1)):
        return unknown_truth(m)
    x, y = (left[0], right[0]) if left[1] is right[1] else (left[0] * right[1], right[0] * left[1])
    sure = _is_exact(m, a) & _is_exact(m, b)
    quotients = [value for value in (a, b) if isinstance(value, Quotient)]
    if quotients and not is_integer(a) and not is_integer(b):
        # Rounded once, equal fractions give equal floats, and small unequal ones do not.
        if any(each.earlier != 0 for each in quotients):
            return unknown_truth(m)
        sure &= m.extents.below(_EXACT // 2, (x, y), m.facts)
        if not m.facts.allows(sure & ~eq(x, 0)):
            return unknown_truth(m)
    return probably(m, sure, ORDERS[op](x, y))


def is_true(m: Machine, value: Float) -> Cond:
    if isinstance(value, Quotient):
        return probably(m, _is_exact(m, value), ~eq(to_term(value.top), 0))
    return ge(to_term(expect(value, Logarithm).argument), 2)


def origin_of(function: Callable[..., object], *operands: Value) -> Origin | None:
    """How a float is worked out, if each step of that is known."""
    is_listed = getattr(function, "__name__", None) in MEANINGS
    is_listed &= scopes.home_of(function) in ("math", "numpy", "_operator", "builtins")
    return Origin(function, operands) if is_listed and all(map(_is_traceable, operands)) else None


def _is_traceable(value: Value) -> bool:
    if isinstance(value, Float):
        return not (isinstance(value, Quotient) and value.earlier != 0) and all(
            map(_is_traceable, value.parts)
        )
    if isinstance(value, Data):
        return value.origin is not None and _steps(value.origin) <= _MOST_STEPS
    if isinstance(value, float):
        return math.isfinite(value)
    return is_integer(value) and not to_term(value).vague


def _steps(origin: Origin) -> int:
    inner = (x.origin for x in origin.operands if isinstance(x, Data))
    return 1 + sum(map(_steps, filter(None, inner)))


def _by_recipe(m: Machine, origin: Origin) -> Term:
    """The integer that some steps give, as a function of the sizes that only they evaluate."""
    arguments: list[Term] = []

    def operand(value: Value) -> Recipe | Argument | Constant:
        if isinstance(value, Data):
            return recipe(expect(value.origin, Origin))
        if isinstance(value, Quotient):
            return recipe(Origin(operator.truediv, (value.top, value.bottom)))
        if isinstance(value, Logarithm):
            return recipe(Origin(math.log2, (value.argument,)))
        if isinstance(value, int | float):
            return Constant(value, repr(value))
        arguments.append(number := to_term(value))
        return Argument(len(arguments) - 1, *(m.facts.implies(ge(number, k)) for k in (0, 1)))

    def recipe(step: Origin) -> Recipe:
        return Recipe(step.function, tuple(map(operand, step.operands)))

    steps = recipe(origin)
    return terms.atom("float", steps, *arguments) if arguments else terms.term(steps.value())


def _root(m: Machine, square: Value) -> Term | None:
    """The square root of a number that is plainly a square."""
    if not isinstance(square, Term) or square.vague:
        return None
    options = [terms.bare(a) for a in square.atoms if a.op == "var"]
    if (exponent := binary_log(square, m.facts)) is not None:
        options = [terms.power(2, terms.div(exponent, 2))]
    fits = (ge(root, 0) & eq(simplify(root * root, m.facts), square) for root in options)
    return next((root for root, cond in zip(options, fits) if m.facts.implies(cond)), None)


def integer_root(m: Machine, value: Value) -> Value:
    """`math.isqrt`."""
    origin = origin_of(math.isqrt, value)
    return plain(_root(m, value) or (_by_recipe(m, origin) if origin else unknown_between(m, ZERO)))


def _without_rounding(m: Machine, origin: Origin, way: str) -> Value:
    """A rounded float in terms of integers alone, or None if it has no such form."""
    name, (operand, *others) = origin.function.__name__, origin.operands
    if name in ("floor", "ceil") and not is_integer(operand):
        return rounded(m, operand, name)
    if others or not is_integer(operand) or not m.facts.implies(ge(to_term(operand), 0)):
        return None
    if name == "log2" and m.facts.implies(ge(to_term(operand), 1)):
        return rounded(m, Logarithm(operand), way)
    root = _root(m, operand) if name == "sqrt" else None
    return root if root and m.extents.below(_EXACT, (to_term(operand),), m.facts) is TRUE else None


def rounded(m: Machine, value: Value, way: str) -> Value:
    """`math.floor`, `math.ceil`, `int` or `round` of a value that is not known."""
    if way == "trunc" and type(value) is str and value in ("0", "1"):
        return int(value)
    if isinstance(value, Logarithm):
        number = to_term(value.argument)
        if way != "round" or binary_log(number, m.facts):
            return neat(m, _rounded_logarithm(m, number, way))
    if isinstance(value, Data) and value.origin:
        found = _without_rounding(m, value.origin, way)
        if found is not None:
            return found
    if not isinstance(value, Quotient) or way == "round":
        origin = origin_of(_ROUNDINGS[way], value)
        return plain(as_whole(value) or (_by_recipe(m, origin) if origin else m.unknown()))
    top, bottom = to_term(value.top), to_term(value.bottom)
    down, up = terms.div(top, bottom), -terms.div(-top, bottom)
    exact = {"floor": down, "ceil": up}.get(way, terms.ite(ge(down, 0), down, up))
    error = terms.div(_scale(value), _EXACT) + 1
    return neat(m, exact + nearly(m, _is_exact(m, value), ZERO, -error, error))


def _rounded_logarithm(m: Machine, number: Term, way: str) -> Term:
    """The logarithm of a large number that is near 2^k may round to k itself."""
    is_power = binary_log(number, m.facts) is not None
    sure = TRUE if is_power else m.extents.below(_EXACT_LOGARITHM, (number,), m.facts)
    slip = nearly(m, sure, ZERO, ZERO, ONE)
    return terms.bits(number - 1) - slip if way == "ceil" else terms.bits(number) - 1 + slip
