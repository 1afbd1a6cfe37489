"""The memory that a simulation may take, from the limit on simulated qubits."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from quipc.ir import limits
from quipc.ir.circ import Circ
from quipc.simulation.machine import FEW
from quipc.simulation.survey import peak_qubits, spread, survey

_ADVICE = "`quipc.evaluate` runs reversible logic at any width, and costs need no simulation"
# A circuit that could pass the limit is given up this many qubits below it, which takes little
# time and memory; and sooner in proportion, from this many qubits or operations on.
_MARGIN = 6
_WIDE, _LONG = 1 << 9, 1 << 17


class Capacity(NamedTuple):
    """A register's arguments."""

    room: int
    refuse: Callable[[int], None]


def reserve(qubits: int, function: str) -> Capacity:
    """Raises `LimitError` unless `qubits` can be simulated."""

    def refuse(needed: int) -> None:
        limits.SIMULATED_QUBITS.check(needed, f"`{function}` of this circuit", _ADVICE)

    refuse(qubits)
    return Capacity(_amplitudes(0), refuse)


def attempt(circ: Circ, function: str) -> Capacity:
    """As `reserve`; but a circuit that could pass the limit may run while its state stays small."""
    if (most := spread(circ)) <= limits.SIMULATED_QUBITS.value:
        return reserve(most, function)

    def refuse(needed: int) -> None:
        subject = f"the state does not stay small, so `{function}` of this circuit"
        limits.SIMULATED_QUBITS.check(max(needed, most), subject, _ADVICE)

    # Each term takes memory for every wire, and time for every operation.
    wide, long = peak_qubits(circ) // _WIDE, survey(circ).size // _LONG
    return Capacity(_amplitudes(_MARGIN + max(wide, long).bit_length()), refuse)


def _amplitudes(spare_qubits: int) -> int:
    # No machine holds 2^48 amplitudes, and a limit raised further must not make a huge integer.
    qubits = min(limits.SIMULATED_QUBITS.value - spare_qubits, 48)
    return max(1 << max(qubits, 0), 8 * FEW)
