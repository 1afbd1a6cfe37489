"""Angles, gates and the definitions of gates as OpenQASM's text."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from quipc.ir.lowering import alone
from quipc.ir.table import GATES, Part

# Only where reading the text, from left to right, gives the very same float.
_FRACTIONS = {
    top * math.pi / 2**k: f"{'-' * (top < 0)}{f'{abs(top)}*' * (abs(top) > 1)}pi"
    + f"/{2**k}" * (k > 0)
    for k in range(11)
    for top in range(-15, 16, 2)
}


@dataclass(frozen=True)
class Formula:
    """An angle in terms of a definition's parameters, which the gate table can compute with."""

    text: str

    def __add__(self, other: Angle) -> Formula:
        return Formula(f"{_operand(self)}+{_operand(other)}")

    def __sub__(self, other: Angle) -> Formula:
        return Formula(f"{_operand(self)}-{_operand(other)}")

    def __rsub__(self, other: float) -> Formula:
        return -self + other

    def __neg__(self) -> Formula:
        return Formula(f"-{_operand(self)}")

    def __mul__(self, factor: float) -> Formula:
        return Formula(f"{_operand(self)}*{_operand(factor)}")

    def __truediv__(self, divisor: float) -> Formula:
        return Formula(f"{_operand(self)}/{_operand(divisor)}")

    __radd__, __rmul__ = __add__, __mul__


Angle: TypeAlias = "float | Formula"


def _operand(angle: Angle) -> str:
    text = str(angle) if isinstance(angle, int) else angle_text(angle)
    return text if text.isalnum() else f"({text})"


def angle_text(angle: Angle, fractions: bool = True) -> str:
    """An angle as text that reads back as the same float."""
    if isinstance(angle, Formula):
        return angle.text
    if fractions and angle in _FRACTIONS:
        return _FRACTIONS[angle]
    text = repr(float(angle))
    # OpenQASM 2 needs a decimal point in every real.
    return text if "." in text else text.replace("e", ".0e")


def applied(name: str, angles: Sequence[Angle]) -> str:
    """`h`, `rz(0.5)`. A name may say where its angles go, with `{}`."""
    if not angles:
        return name
    listed = ", ".join(map(angle_text, angles))
    return name.format(listed) if name[-1] == ")" else f"{name}({listed})"


def arguments(count: int) -> list[str]:
    """What a definition calls its qubits."""
    return [f"q{k}" for k in range(count)]


def generic(row: str, controls: int = 0) -> Part:
    """A row as its definition sees it, with names for its angles."""
    # Qiskit's importer binds a gate's parameters in the order of their names.
    angles = [Formula(f"theta{k or ''}") for k in range(len(GATES[row].params))]
    return alone(row, tuple(angles), controls)


def statement(head: str, qubits: Iterable[int]) -> str:
    """A gate on some of a definition's qubits."""
    return f"{head} {', '.join([f'q{k}' for k in qubits])}".rstrip() + ";"


def declaration(head: str, qubits: int, statements: Iterable[str]) -> str:
    """The definition of a gate."""
    return "\n  ".join([f"gate {head} {', '.join(arguments(qubits))} {{", *statements]) + "\n}"
