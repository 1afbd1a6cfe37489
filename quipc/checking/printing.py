"""Writes formulas as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):  # type: ignore[misc]
    """Writes conditions, floors and logarithms as Python does."""

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_And(self, expr: Any) -> str:
        parts = (f"({self._print(x)})" if x.func is sympy.Or else self._print(x) for x in expr.args)
        return " and ".join(parts)

    def _print_Or(self, expr: Any) -> str:
        return " or ".join(map(self._print, expr.args))

    def _print_Mod(self, expr: Any) -> str:
        return " % ".join(self._print(x) if x.is_Atom else f"({self._print(x)})" for x in expr.args)

    def _print_floor(self, expr: Any) -> str:
        return f"floor({self._print(sympy.together(expr.args[0]))})"

    def _print_ceiling(self, expr: Any) -> str:
        inner = expr.args[0] * sympy.log(2)
        if isinstance(inner, sympy.log):
            return f"ceil(log2({self._print(inner.args[0])}))"
        return f"ceil({self._print(expr.args[0])})"


def as_lines(expr: Any) -> list[str]:
    """A formula as text, with a line for each of its cases."""
    show = _Printer().doprint
    if not isinstance(expr, sympy.Piecewise):
        return [show(expr)]
    lines = [f"{show(value)}  if {show(cond)}" for value, cond in expr.args[:-1]]
    return [*lines, f"{show(expr.args[-1].expr)}  otherwise"]


def assumptions(preconditions: Sequence[str], unproved: Sequence[str]) -> list[str]:
    """The lines that say what a result rests on."""
    lines = [f"assuming {text}" for text in preconditions]
    if unproved:
        lines.append("assuming that it traces, which is not proved:")
    return lines + [f"  {text}" for text in unproved]
