"""Angles that hold parameters, as JSON."""

from __future__ import annotations

from typing import Any

import sympy

from quipc.formats.json.document import Item, portable
from quipc.formats.reading.source import quoted, suggestion
from quipc.ir import limits
from quipc.ir.angles import Expression
from quipc.ir.parameter import FUNCTIONS, Parameter, checked

_OPERATORS = {name.lower(): getattr(sympy, name) for name in ("Add", "Mul", "Pow", *FUNCTIONS)}
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E}


def angle_to_json(expr: Expression) -> Any:
    """An expression as a tree."""
    if expr.is_Symbol:
        return {"parameter": expr.name}
    if expr.is_Integer:
        return portable(expr.p)
    if expr.is_Rational:
        return {"fraction": [portable(expr.p), portable(expr.q)]}
    if expr.args:
        return {type(expr).__name__.lower(): list(map(angle_to_json, expr.args))}
    named = [name for name, constant in _CONSTANTS.items() if expr is constant]
    return {"constant": named[0]} if named else float(expr)


def angle_from_json(item: Item) -> Expression:
    """The expression that `angle_to_json` wrote."""
    item.of(dict)
    expr = checked(_tree(item, 0), "this angle")
    if expr.is_number:
        raise item.error("this angle has no parameter", "write it as a number")
    return expr


def _tree(item: Item, depth: int) -> Expression:
    limits.NESTING.check(depth, "this angle")
    if not isinstance(item.value, dict):
        is_float = isinstance(item.value, float)
        return sympy.Float(item.real()) if is_float else sympy.Integer(item.integer())
    if len(item.of(dict)) != 1:
        raise item.error("a part of an angle has one key, which says what it is")
    [key] = item.value
    content = item.get(key)
    if key == "parameter":
        return Parameter(content.of(str))
    if key == "constant":
        if content.of(str) not in _CONSTANTS:
            raise content.error('expected "pi" or "e" here')
        return _CONSTANTS[content.value]
    if key != "fraction" and key not in _OPERATORS:
        advice = suggestion(key, _OPERATORS, f"the operators are {', '.join(_OPERATORS)}")
        raise item.error(f"an angle has no operator {quoted(key)}", advice)
    given, wanted = content.items(), 2 if key in ("add", "mul", "pow", "fraction") else 1
    if len(given) < wanted or (len(given) > wanted and key not in ("add", "mul")):
        raise content.error(f"`{key}` cannot take {len(given)} arguments")
    if key == "fraction":
        return sympy.Rational(given[0].integer(), given[1].integer(least=1))
    # Nothing is worked out, so it is the tree that was written, and no power is multiplied out.
    return _OPERATORS[key](*[_tree(part, depth + 1) for part in given], evaluate=False)
