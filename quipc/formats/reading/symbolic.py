"""Arithmetic on the parameters that a file or a circuit leaves unbound. It imports sympy."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

import sympy

from quipc.errors import BundleTypeError
from quipc.formats.reading.budget import EXPANSIONS
from quipc.formats.reading.values import Fault, Symbolic, Value, number, real
from quipc.ir import limits
from quipc.ir.angles import Expression
from quipc.ir.parameter import FUNCTIONS, Parameter, checked

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "**": operator.pow}
_OPERATORS |= {"/": operator.truediv, "true /": operator.truediv}
_FUNCTIONS = {name.lower(): getattr(sympy, name) for name in (*FUNCTIONS, "sqrt")}
_FUNCTIONS |= {f"arc{name}": _FUNCTIONS[f"a{name}"] for name in ("sin", "cos", "tan")}
_FUNCTIONS |= {"ln": sympy.log, "conj": lambda expr: expr}
_EXACT = 2**53


def parameter(name: str, is_angle: bool = False) -> Symbolic:
    """The value of an `input`."""
    return Symbolic(Parameter(name), is_angle=is_angle)


def binary(symbol: str, a: Value, b: Value) -> Value:
    """The result of an infix operator, with a parameter in either operand."""
    if symbol not in _OPERATORS:
        raise _refusal(f"`{symbol}`")
    left, right = _operand(a), _operand(b)
    size = left.size + right.size
    if symbol == "**":
        if right.expr.is_number and not left.expr.is_Symbol:
            # sympy raises each factor of a product to the power.
            size *= max(int(abs(right.expr)), 1)
        # And it would work an integer's power out in full.
        left = Symbolic(sympy.Float(left.expr)) if left.expr.is_number else left
    elif symbol.endswith("/") and b == 0:
        raise ZeroDivisionError
    EXPANSIONS.check(size, "this angle", "give its parameters values")
    return _result(_OPERATORS[symbol](left.expr, right.expr), size, [left, right])


def function(name: str, arguments: Sequence[Value]) -> Value:
    """The result of a built-in function, with a parameter in some argument."""
    if name == "pow":
        return binary("**", *arguments)
    if name not in _FUNCTIONS:
        raise _refusal(f"`{name}`")
    operand = _operand(arguments[0])
    # Worked out, the size of a power would be in terms of real and imaginary parts.
    options = {"evaluate": False} if name == "abs" else {}
    return _result(_FUNCTIONS[name](operand.expr, **options), operand.size + 1, [operand])


def as_angle(expr: Any) -> Expression:
    """An expression as an operation holds it."""
    try:
        return checked(expr, "this angle")
    except BundleTypeError as error:
        raise Fault(error.message, error.help) from None


def _refusal(what: str) -> Fault:
    return Fault(
        f"quipc does not support {what} of a parameter that has no value",
        "give it a value, or make the whole expression a parameter of its own",
    )


def _operand(value: Value) -> Symbolic:
    if isinstance(value, Symbolic):
        return value
    if isinstance(known := number(value), int) and abs(known) < _EXACT:
        return Symbolic(sympy.Integer(int(known)))
    return Symbolic(sympy.Float(real(known)))


def _result(expr: Any, size: int, operands: Sequence[Symbolic]) -> Value:
    if expr.is_number:
        return float(as_angle(expr))
    flattens = expr.is_Add or expr.is_Mul
    depth = max(part.depth + (not flattens or part.expr.func != expr.func) for part in operands)
    limits.NESTING.check(depth, "this angle")
    return Symbolic(expr, size, depth)
