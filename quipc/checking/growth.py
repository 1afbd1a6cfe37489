"""The leading term of a formula: what is left of it when every size is large."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import sympy

from quipc.checking.integers.ones import popcount
from quipc.checking.integers.recipes import InFloats
from quipc.checking.integers.recurrences import Recurrent

_FAR = 2**40


class _Order(NamedTuple):
    """Growth as exp(rate * t) * t**degree * log(t)**logs. Orders compare as tuples."""

    rate: float = 0
    degree: float = 0
    logs: float = 0


def leading(expr: Any) -> Any:
    """The terms that no other term outgrows, however the sizes are related."""
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((leading(value), cond) for value, cond in expr.args))
    expr = expr.replace(InFloats, lambda steps, *sizes: steps.recipe.exact(sizes))
    # What rounding takes away is kept as a symbol, since the larger terms may cancel.
    bounded: dict[Any, Any] = {}
    parts = sympy.Add.make_args(sympy.expand_mul(sympy.expand_multinomial(_smooth(expr, bounded))))
    meanings = {name: meaning for meaning, name in bounded.items()}
    kept = [x.xreplace(meanings) for x in _greatest(parts, expr.free_symbols)]
    return sympy.Add(*kept)


def _smooth(expr: Any, bounded: dict[Any, Any]) -> Any:
    def as_symbol(rest: Any) -> Any:
        return bounded.setdefault(rest, sympy.Dummy()) if rest != 0 else rest

    if expr.is_Add or expr.is_Mul:
        return expr.func(*(_smooth(arg, bounded) for arg in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return _smooth(expr.base, bounded) ** expr.exp
    if isinstance(expr, sympy.floor | sympy.ceiling):
        return _smooth(expr.args[0], bounded) + as_symbol(expr - expr.args[0])
    if isinstance(expr, sympy.log) and expr.free_symbols:
        plain = sympy.log(leading(expr.args[0]).as_coeff_Mul()[1])
        return plain + as_symbol(expr - plain)
    if isinstance(expr, sympy.Max):
        return sympy.Max(*map(leading, _greatest(expr.args, expr.free_symbols)))
    if isinstance(expr, sympy.Min):
        sizes = expr.free_symbols
        least = [x for x in expr.args if not any(_outgrows(x, y, sizes) for y in expr.args)]
        return sympy.Min(*map(leading, least))
    return leading(expr) if isinstance(expr, sympy.Piecewise) else expr


def _greatest(parts: Collection[Any], sizes: set[Any]) -> list[Any]:
    return [x for x in parts if not any(_outgrows(other, x, sizes) for other in parts)]


def _outgrows(a: Any, b: Any, sizes: set[Any]) -> bool:
    """Whether `a` keeps up as any sizes grow alone, and gains as they all grow together."""
    if a.has(sympy.Sum, Recurrent, popcount, sympy.Mod, sympy.Piecewise, sympy.Dummy):
        # These may be 0 at sizes as large as one likes.
        return False
    if b.has(sympy.Sum, Recurrent) or _order(a, sizes) <= _order(b, sizes):
        return False
    groups = (set(x) for k in range(1, len(sizes)) for x in itertools.combinations(sizes, k))
    return all(_order(a, group) >= _order(b, group) for group in groups)


def _order(expr: Any, growing: set[Any]) -> _Order:
    if growing.isdisjoint(expr.free_symbols) or isinstance(expr, sympy.sign):
        return _Order()
    if expr.is_Symbol:
        return _Order(degree=1)
    if isinstance(expr, sympy.Piecewise):
        return max(_order(value, growing) for value, _ in expr.args)
    orders = [_order(arg, growing) for arg in expr.args]
    if expr.is_Mul:
        return _Order(*(round(sum(each), 6) for each in zip(*orders)))
    if expr.is_Pow and expr.exp.is_number:
        return _Order(*(round(each * float(expr.exp), 6) for each in orders[0]))
    if expr.is_Pow:
        return _order_of_power(expr, growing, is_steep=orders[1] >= _Order(degree=1))
    if isinstance(expr, sympy.log | popcount):
        return _Order(degree=1) if orders[0].rate else _Order(logs=1)
    return min(orders) if isinstance(expr, sympy.Min | sympy.Mod) else max(orders)


def _order_of_power(power: Any, growing: set[Any], is_steep: bool) -> _Order:
    def logarithm(size: int) -> float:
        point = {x: size if x in growing else 2 for x in power.free_symbols}
        return float(power.exp.subs(point)) * math.log(power.base.subs(point))

    if is_steep:
        return _Order(rate=round(logarithm(_FAR) / _FAR, 6))
    return _Order(degree=round((logarithm(_FAR**2) - logarithm(_FAR)) / math.log(_FAR), 6))
