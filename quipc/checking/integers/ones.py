"""The number of ones among an integer's binary digits, as an atom of terms."""

from __future__ import annotations

from typing import Any

import sympy

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Term


class popcount(sympy.Function):  # type: ignore[misc]
    """It is 0 for a negative number. sympy prints a function by the name of its class."""

    is_integer = is_nonnegative = True

    @classmethod
    def eval(cls, number: Any) -> Any:
        return sympy.Integer(cls.value(int(number))) if number.is_Integer else None

    @staticmethod
    def value(number: int) -> int:
        return max(number, 0).bit_count()

    @classmethod
    def expression(cls, number: Any) -> Any:
        return cls(number)


def ones(value: Term) -> Term:
    if not value.atoms:
        return terms.term(popcount.value(int(value.constant)))
    return terms.atom("ones", popcount, value)
