"""An angle that holds parameters, as a label."""

from __future__ import annotations

import re

from quipc.drawing.labels import Label, angle, printable, words
from quipc.ir.angles import Expression
from quipc.ir.parameter import Spelling

_ROOM = 60


class _Spelling(Spelling):
    """It writes a name as `{k}`, so that nothing in the name is taken for an operator."""

    def __init__(self) -> None:
        super().__init__()
        self.names: list[str] = []

    def parameter(self, name: str) -> str:
        self.names.append(printable(name))
        return f"{{{len(self.names) - 1}}}"

    def number(self, value: float) -> str:
        return angle(value).text

    def function(self, name: str, argument: str) -> str:
        return f"|{argument}|" if name == "Abs" else f"{name}({argument})"


def formula(expr: Expression) -> Label:
    """The expression on one line, such as `2·γ + π/2`."""
    spell = _Spelling()
    text = re.sub(r"\*\*?", lambda found: "^" if found[0] == "**" else "·", spell(expr))
    return words(printable(text.format(*spell.names), _ROOM))
