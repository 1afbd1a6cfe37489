"""The gates that OpenQASM's include files and Qiskit's library name, as quipc's nodes.

A row of the gate table is known by its own name. Only other names are listed here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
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


# The rows that these libraries also name with a `c` in front.
_CONTROLLED = "x y z h s sdg sx rx ry rz p swap"

_ALIASES: dict[str, KnownGate] = {
    **{f"c{name}": _row(name, 1) for name in _CONTROLLED.split()},
    **dict.fromkeys(("u1", "phase"), _row("p")),
    **dict.fromkeys(("cu1", "cphase"), _row("p", 1)),
    **dict.fromkeys(("c3sqrtx", "c3sx"), _row("sx", 3)),
    **dict.fromkeys(("U", "u3"), _row("u")),
    "CX": _row("x", 1),
    "ccx": _row("x", 2),
    "ccz": _row("z", 2),
    "c3x": _row("x", 3),
    "c4x": _row("x", 4),
    "cu3": _row("u", 1),
    "cu": KnownGate(4, 2, _cu),
    "u0": KnownGate(1, 1, lambda _: Op.of("id")),
    "u2": KnownGate(2, 1, lambda phi, lam: Op.of("u", math.pi / 2, phi, lam)),
    "rccx": _relative_phase_toffoli("rccx", 2, "h t 1 tdg 0 t 1 tdg h"),
    "rc3x": _relative_phase_toffoli("rc3x", 3, "h t 2 tdg h 0 t 1 tdg 0 t 1 tdg h t 2 tdg h"),
}

# These libraries pass only angles, and a row with a stem is a form of another, with no name there.
KNOWN_GATES = _ALIASES | {
    name: _row(name)
    for name, gate in GATES.items()
    if gate.matrix and not gate.stem and set(gate.params) <= {"angle"}
}
