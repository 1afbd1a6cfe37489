"""The gates that OpenQASM's include files and Qiskit's library name, as quipc's nodes.

A row of the gate table is known by its own name, and by those in its `qasm2` and `qasm3` columns.
Only the names that the table lacks are listed here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from quipc.formats.reading.tape import fixed_box
from quipc.ir.nodes import Node, Op
from quipc.ir.table import GATES


class KnownGate(NamedTuple):
    """A named gate: how many angles and qubits it takes, and its node for given angles."""

    angles: int
    qubits: int
    make: Callable[..., Node]


def _row(name: str, controls: int = 0) -> KnownGate:
    op = Op.of(name, on=(1,) * controls)
    angles = len(GATES[name].params)
    return KnownGate(angles, len(op.inputs), lambda *a: op.with_params(a) if a else op)


def _cu(theta: float, phi: float, lam: float, gamma: float) -> Op:
    if gamma:
        return Op.of("phased_u", theta, phi, lam, gamma, on=(1,))
    return Op.of("u", theta, phi, lam, on=(1,))


def _relative_phase_toffoli(name: str, controls: int, recipe: str) -> KnownGate:
    """A box of gates on its last qubit. A digit in the recipe is a `cx` from that qubit."""
    cx = Op.of("x", on=(1,))
    steps = [
        (cx, (int(word), controls)) if word.isdigit() else (Op.of(word), (controls,))
        for word in recipe.split()
    ]
    call = fixed_box(name, controls + 1, steps)
    return KnownGate(0, controls + 1, lambda: call)


_ALIASES: dict[str, KnownGate] = {
    "U": _row("u"),
    "CX": _row("x", 1),
    "phase": _row("p"),
    "cphase": _row("p", 1),
    "cs": _row("s", 1),
    "csdg": _row("sdg", 1),
    "csx": _row("sx", 1),
    "ccz": _row("z", 2),
    "c3x": _row("x", 3),
    "c4x": _row("x", 4),
    **dict.fromkeys(("c3sqrtx", "c3sx"), _row("sx", 3)),
    "cu": KnownGate(4, 2, _cu),
    "u0": KnownGate(1, 1, lambda _: Op.of("id")),
    "u2": KnownGate(2, 1, lambda phi, lam: Op.of("u", math.pi / 2, phi, lam)),
    "rccx": _relative_phase_toffoli("rccx", 2, "h t 1 tdg 0 t 1 tdg h"),
    "rc3x": _relative_phase_toffoli("rc3x", 3, "h t 2 tdg h 0 t 1 tdg 0 t 1 tdg h t 2 tdg h"),
}


def _from_table() -> Iterator[tuple[str, KnownGate]]:
    for name, gate in GATES.items():
        # These libraries pass only angles. A row with a stem is a form of another, with no name.
        if gate.matrix and not gate.stem and set(gate.params) <= {"angle"}:
            for controls, spelling in (0, name), *enumerate(gate.qasm2), *enumerate(gate.qasm3):
                if spelling.isidentifier():
                    yield spelling, _row(name, controls)


KNOWN_GATES = _ALIASES | dict(_from_table())
