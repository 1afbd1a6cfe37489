"""An angle that holds parameters, as a line of text."""

from __future__ import annotations

import re
from collections.abc import Callable

from quipc.ir.angles import Expression
from quipc.ir.parameter import Spelling


class _Spelling(Spelling):
    """It writes a name as `{k}`, so that nothing in the name is taken for an operator."""

    def __init__(self, number: Callable[[float], str]) -> None:
        super().__init__()
        self._number = number
        self.names: list[str] = []

    def parameter(self, name: str) -> str:
        self.names.append(name)
        return f"{{{len(self.names) - 1}}}"

    def number(self, value: float) -> str:
        return self._number(value)

    def function(self, name: str, argument: str) -> str:
        return f"|{argument}|" if name == "Abs" else f"{name}({argument})"


def formula(expr: Expression, number: Callable[[float], str]) -> str:
    """The expression, such as `2·γ + π/2`, with its floats as `number` writes them."""
    spell = _Spelling(number)
    text = re.sub(r"\*\*?", lambda found: "^" if found[0] == "**" else "·", spell(expr))
    return text.format(*spell.names)
