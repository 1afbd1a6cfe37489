"""A circuit's parameters as the `input` variables of OpenQASM 3."""

from __future__ import annotations

import math
from collections.abc import Mapping

from quipc.formats.qasm.spelling import angle_text
from quipc.ir.parameter import Spelling

_FUNCTIONS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}


class InputSpelling(Spelling):
    """Writes an angle, with each parameter under the legal name that it has been given."""

    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__()
        self._names = names

    def parameter(self, name: str) -> str:
        return self._names[name]

    def number(self, value: float) -> str:
        # A fraction of π would need brackets as an operand.
        return "pi" if value == math.pi else angle_text(value, fractions=False)

    def function(self, name: str, argument: str) -> str:
        if name == "Abs":
            return f"sqrt(({argument})**2)"
        return f"{_FUNCTIONS.get(name, name)}({argument})"
