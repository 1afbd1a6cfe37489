"""Whole numbers that code works out with floats, such as `int(pi / 4 * sqrt(2**n))`.

No formula says how each step rounds, so a recipe is evaluated by taking the code's own steps. It
is printed as the formula that those steps approximate.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

_LARGEST_DENOMINATOR = 1_000


class Meaning(NamedTuple):
    """A function in exact arithmetic. If it `keeps_sign`, only a negative operand makes it so."""

    exact: Callable[..., Any]
    keeps_sign: bool = True


# By name, since `math`, numpy and `operator` agree on those.
MEANINGS = {
    "add": Meaning(operator.add),
    "sub": Meaning(operator.sub, False),
    "mul": Meaning(operator.mul),
    "truediv": Meaning(operator.truediv),
    "floordiv": Meaning(lambda a, b: sympy.floor(a / b)),
    "pow": Meaning(operator.pow),
    "sqrt": Meaning(sympy.sqrt),
    "exp": Meaning(sympy.exp),
    "log": Meaning(sympy.log, False),
    "log2": Meaning(lambda x: sympy.log(x, 2), False),
    "log10": Meaning(lambda x: sympy.log(x, 10), False),
    **dict.fromkeys(("asin", "arcsin"), Meaning(sympy.asin)),
    **dict.fromkeys(("acos", "arccos"), Meaning(sympy.acos)),
    **dict.fromkeys(("atan", "arctan"), Meaning(sympy.atan)),
    "floor": Meaning(sympy.floor),
    "ceil": Meaning(sympy.ceiling),
    "isqrt": Meaning(lambda x: sympy.floor(sympy.sqrt(x))),
    **dict.fromkeys(("round", "rint"), Meaning(sympy.Function("round", integer=True))),
    "int": Meaning(lambda x: sympy.sign(x) * sympy.floor(abs(x))),
}


@dataclass(frozen=True)
class Argument:
    """The integer at one position among a recipe's arguments."""

    position: int
    is_natural: bool
    is_positive: bool

    def run(self, arguments: Sequence[int]) -> Any:
        return arguments[self.position]

    def exact(self, arguments: Sequence[Any]) -> Any:
        return arguments[self.position]


@dataclass(frozen=True)
class Constant:
    """A number. Its `text` tells apart those that are equal but of different classes."""

    number: float = field(compare=False)
    text: str

    @property
    def is_natural(self) -> bool:
        return bool(self.number >= 0)

    def run(self, arguments: Sequence[int]) -> Any:
        return self.number

    def exact(self, arguments: Sequence[Any]) -> Any:
        for unit in (sympy.S.One, sympy.pi, 1 / sympy.pi, sympy.sqrt(2), sympy.log(2)):
            ratio = Fraction(self.number / float(unit)).limit_denominator(_LARGEST_DENOMINATOR)
            if math.isclose(ratio * float(unit), self.number, rel_tol=1e-15):
                return sympy.Rational(ratio.numerator, ratio.denominator) * unit
        return sympy.Rational(repr(float(self.number)))


@dataclass(frozen=True)
class Recipe:
    """One of the functions in `MEANINGS`, applied to its operands."""

    function: Callable[..., Any]
    operands: tuple[Recipe | Argument | Constant, ...]

    @property
    def is_natural(self) -> bool:
        if self.function.__name__ in ("log", "log2", "log10") and len(self.operands) == 1:
            return isinstance(self.operands[0], Argument) and self.operands[0].is_positive
        keeps_sign = MEANINGS[self.function.__name__].keeps_sign
        return keeps_sign and all(operand.is_natural for operand in self.operands)

    def run(self, arguments: Sequence[int]) -> Any:
        return self.function(*(operand.run(arguments) for operand in self.operands))

    def exact(self, arguments: Sequence[Any]) -> Any:
        name = "floor" if self.function is int and self.is_natural else self.function.__name__
        return MEANINGS[name].exact(*(operand.exact(arguments) for operand in self.operands))

    def value(self, *arguments: int) -> int:
        """What the code gets. Raises OverflowError if its floats cannot hold these numbers."""
        try:
            return int(self.run(arguments))
        except TypeError:
            raise OverflowError("numpy cannot hold so large an integer") from None
        except (ValueError, ZeroDivisionError):
            # The code raises too, so it has no cost here that could be misstated.
            return 0

    def expression(self, *arguments: Any) -> Any:
        return InFloats(_Steps(self), *arguments)


class _Steps(sympy.Atom):  # type: ignore[misc]
    """A recipe, as an argument of a sympy function."""

    recipe: Recipe

    def __new__(cls, recipe: Recipe) -> Any:
        made = super().__new__(cls)
        made.recipe = recipe
        return made

    def __getnewargs__(self) -> tuple[Recipe]:
        return (self.recipe,)

    def _hashable_content(self) -> tuple[str]:
        return (repr(self.recipe),)

    def _sympystr(self, printer: Any) -> str:
        return repr(self.recipe)


class InFloats(sympy.Function):  # type: ignore[misc]
    """A recipe on its arguments. It prints as exact arithmetic, and evaluates as the code does."""

    is_integer = True

    @classmethod
    def eval(cls, steps: _Steps, *arguments: Any) -> Any:
        if all(argument.is_Integer for argument in arguments):
            return sympy.Integer(steps.recipe.value(*map(int, arguments)))
        return None

    def _eval_is_nonnegative(self) -> bool | None:
        return self.args[0].recipe.is_natural or None

    def _eval_evalf(self, precision: int) -> None:
        """It has a value only at whole numbers, which `eval` gives."""

    def _printed(self, printer: Any, exp: str | None = None) -> Any:
        text = printer._print(self.args[0].recipe.exact(self.args[1:]))
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    _sympystr = _latex = _pretty = _pythoncode = _numpycode = _mpmathcode = _printed
