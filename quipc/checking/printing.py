"""Writes formulas as text, and as LaTeX for a notebook."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter


def _positive_first(parts: list[Any]) -> list[Any]:
    first = next((x for x in parts if not x.could_extract_minus_sign()), parts[0])
    return [first, *(x for x in parts if x is not first)]


def _under_log2(expr: Any) -> Any:
    """x, if a ceiling is that of log2(x), which sympy holds as a quotient."""
    inner = expr.args[0] * sympy.log(2)
    return inner.args[0] if isinstance(inner, sympy.log) else None


class _Printer(StrPrinter):  # type: ignore[misc]
    """Writes conditions, floors and logarithms as Python does."""

    def _as_ordered_terms(self, expr: Any, order: Any = None) -> list[Any]:
        return _positive_first(super()._as_ordered_terms(expr, order))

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
        if (inner := _under_log2(expr)) is not None:
            return f"ceil(log2({self._print(inner)}))"
        return f"ceil({self._print(expr.args[0])})"


class _Typesetter(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expr: Any, order: Any = None) -> list[Any]:
        return _positive_first(super()._as_ordered_terms(expr, order))

    def _print_ceiling(self, expr: Any, exp: str | None = None) -> Any:
        if (inner := _under_log2(expr)) is None:
            return super()._print_ceiling(expr, exp)
        power = f"^{{{exp}}}" if exp else ""
        return rf"\left\lceil\log_2\left({self._print(inner)}\right)\right\rceil{power}"


def as_lines(expr: Any) -> list[str]:
    """A formula as text, with a line for each of its cases."""
    show = _Printer().doprint
    if not isinstance(expr, sympy.Piecewise):
        return [show(expr)]
    lines = [f"{show(value)}  if {show(cond)}" for value, cond in expr.args[:-1]]
    return [*lines, f"{show(expr.args[-1].expr)}  otherwise"]


def as_latex(expr: Any) -> str:
    return str(_Typesetter().doprint(expr))


def assumptions(preconditions: Sequence[str], unproved: Sequence[str]) -> list[str]:
    """The lines that say what a result rests on."""
    lines = [f"assuming {text}" for text in preconditions]
    if unproved:
        lines.append("assuming that it traces, which is not proved:")
    return lines + [f"  {text}" for text in unproved]


def as_html(above: Iterable[str], formulas: Iterable[tuple[str, str]], below: Iterable[str]) -> str:
    """A table of names and their LaTeX, between lines of text."""

    def text(lines: Iterable[str]) -> str:
        # A notebook typesets what lies between dollar signs, but not inside these tags.
        return "".join(f"<pre><code>{html.escape(line)}</code></pre>" for line in lines)

    cell = '<td style="text-align: left">'
    rows = (
        f"<tr>{cell}<code>{html.escape(name)}</code></td>{cell}${html.escape(latex)}$</td></tr>"
        for name, latex in formulas
    )
    return f"<div>{text(above)}<table>{''.join(rows)}</table>{text(below)}</div>"
