"""`Parameter`, and the expressions in parameters that may stand as an angle."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from quipc.errors import BundleTypeError
from quipc.ir.angles import Expression

# What an angle may apply, besides `+`, `*` and `**`: each by sympy's name, with its float version.
FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    "exp": math.exp,
    "log": math.log,
    "Abs": abs,
}
_ALLOWED = f"use numbers, parameters, `+ - * / **`, and sympy's pi, sqrt, {', '.join(FUNCTIONS)}"
_FLOAT_BITS = 53
# sympy works a power of a number out in full, wherever it comes upon one.
_LARGEST_EXPONENT = 1000
# Type checkers then let a parameter, and arithmetic on it, pass for a float.
_Symbol: Any = sympy.Symbol


class Parameter(_Symbol):  # type: ignore[misc]
    """An angle that has no value yet, as a real sympy symbol. `bind` gives it one.

    Any angle may be an expression in parameters. Two parameters with one name are the same.

    Attributes:
        name: Any text.

    Examples:
        >>> theta = quipc.Parameter("theta")
        >>> c = quipc.box(lambda q: rz(2 * theta, q), Qubit)
        >>> quipc.bind(c, {theta: 0.25}) == quipc.box(lambda q: rz(0.5, q), Qubit)
        True
    """

    __slots__ = ()

    def __new__(cls, name: str) -> Parameter:
        if not isinstance(name, str) or not name:
            raise BundleTypeError(
                f"a Parameter's name must be some text, not {name!r}",
                help='write, for example, Parameter("theta")',
            )
        self: Parameter = sympy.Symbol.__xnew__(cls, str(name), real=True)
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.name,), {}


def is_expression(value: object) -> bool:
    """Whether a value is one of sympy's."""
    return isinstance(value, sympy.Basic)


def is_plain_part(cls: type) -> bool:
    """Whether sympy's objects of this class, which never change, can be part of an angle."""
    if cls in (Parameter, sympy.Add, sympy.Mul, sympy.Pow):
        return True
    if issubclass(cls, sympy.Number | sympy.NumberSymbol):
        return cls.__module__.startswith("sympy.")
    return cls.__name__ in FUNCTIONS and cls is getattr(sympy, cls.__name__)


def checked(expr: Any, subject: str) -> Expression:
    """A sympy expression as an angle. `subject` is what errors call it."""
    if type(expr) is Parameter:
        return expr
    rounded = {}
    for part in sympy.preorder_traversal(expr):
        if part.is_Symbol and type(part) is not Parameter:
            raise _unknown_symbol(part, expr, subject)
        if part is sympy.I:
            raise BundleTypeError(
                f"{subject} must be real, and it is {expr}",
                help="a gate takes the angle θ, and not iθ or exp(iθ)",
            )
        if not is_plain_part(type(part)):
            what = f"`{type(part).__name__}`" if part.args else part
            raise BundleTypeError(f"{subject} holds {what}, which no angle may", help=_ALLOWED)
        if part.is_Float and part._prec != _FLOAT_BITS:
            rounded[part] = sympy.Float(float(part))
    for part in sympy.preorder_traversal(expr):
        if part.is_number and not math.isfinite(value_of(part, {})):
            raise BundleTypeError(
                f"{subject} holds {part}, which is not a finite real number", help=_ALLOWED
            )
        if part.is_Pow and part.exp.is_number and abs(value_of(part.exp, {})) > _LARGEST_EXPONENT:
            raise BundleTypeError(
                f"{subject} has an exponent above {_LARGEST_EXPONENT}",
                help="make the whole power a parameter of its own",
            )
    return expr.xreplace(rounded) if rounded else expr


def _unknown_symbol(symbol: Any, expr: Any, subject: str) -> BundleTypeError:
    name = symbol.name
    if Parameter(name) in expr.free_symbols:
        return BundleTypeError(
            f"{subject} holds two different symbols called `{name}`, and one is no Parameter",
            help=f"make both with `quipc.Parameter({name!r})`",
        )
    advice = f"for an angle that is given later, write `quipc.Parameter({name!r})`"
    if symbol.is_integer:
        advice = f"a circuit is traced at one size, and `quipc.infer` takes them all; {advice}"
    return BundleTypeError(
        f"{subject} holds the symbol `{name}`, which is no Parameter", help=advice
    )


def computed(expr: Any, values: Mapping[str, Any], apply: Callable[[str, Any], Any]) -> Any:
    """An expression in another arithmetic, with `values` for its parameters and floats for numbers.

    `apply(name, x)` gives one of `FUNCTIONS` at a value of that arithmetic.
    """
    if expr.is_Symbol:
        return values[expr.name]
    if not expr.args:
        is_small = expr.is_Integer and abs(expr.p) < 2**_FLOAT_BITS
        return float(expr.p if is_small else expr)
    if expr.is_Mul:
        # Dividing rounds once, as the user's own `theta / 3` would have.
        above, below = [], []
        for factor in expr.args:
            if factor.is_Rational and max(abs(factor.p), factor.q) < 2**_FLOAT_BITS:
                above += [float(factor.p)] * (factor.p != 1)
                below += [float(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and factor.exp is sympy.S.NegativeOne:
                below.append(computed(factor.base, values, apply))
            else:
                above.append(computed(factor, values, apply))
        return reduce(operator.truediv, below, reduce(operator.mul, above or [1.0]))
    parts = [computed(part, values, apply) for part in expr.args]
    if expr.is_Add:
        return reduce(operator.add, parts)
    if expr.is_Pow:
        return math.pow(*parts) if set(map(type, parts)) == {float} else parts[0] ** parts[1]
    name, [part] = type(expr).__name__, parts
    return FUNCTIONS[name](part) if type(part) is float else apply(name, part)


def _on_floats(name: str, x: float) -> float:
    return FUNCTIONS[name](x)


def value_of(expr: Any, values: Mapping[str, float]) -> float:
    """The value of an expression, or NaN if it has no real one."""
    try:
        return float(computed(expr, values, _on_floats))
    except (ArithmeticError, ValueError):
        return math.nan


class Spelling(StrPrinter):  # type: ignore[misc]
    """Writes expressions as Python would. A subclass says how its leaves and functions look."""

    def parameter(self, name: str) -> str:
        return name

    def number(self, value: float) -> str:
        return repr(value)

    def function(self, name: str, argument: str) -> str:
        return f"{name}({argument})"

    def __call__(self, expr: Expression) -> str:
        return self.parameter(expr.name) if expr.is_Symbol else str(self.doprint(expr))

    def _print_Symbol(self, symbol: Any) -> str:
        return self.parameter(symbol.name)

    def _print_Function(self, expr: Any) -> str:
        return self.function(type(expr).__name__, self._print(expr.args[0]))

    def _print_Float(self, number: Any) -> str:
        return self.number(float(number))

    def _print_Pi(self, _: object) -> str:
        return self.number(math.pi)

    # A fraction that stands alone would be an integer division in OpenQASM.
    _print_Rational = _print_NumberSymbol = _print_Exp1 = _print_Float
