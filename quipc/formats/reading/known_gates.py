"""The gates that toolkits use with no definition, in OpenQASM and Qiskit, as quipc's nodes.

A row of the gate table is known by its own name, and by those in its `qasm2` and `qasm3` columns.
Only the names that the table lacks are listed here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from quipc.formats.reading.tape import Entry, fixed_box
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Control, Node, Op
from quipc.ir.table import GATES
from quipc.ir.types import Qubit

_RIGHT = math.pi / 2


class KnownGate(NamedTuple):
    """A named gate: how many angles and qubits it takes, and its node, if it does anything."""

    angles: int
    qubits: int
    make: Callable[..., Node | None]

    def controlled(self, count: int) -> KnownGate:
        """The same under this many more qubits."""

        def make(*angles: Any) -> Node | None:
            node = self.make(*angles)
            return node and control_node(node, (Control(Qubit),) * count)

        return KnownGate(self.angles, self.qubits + count, make)


def idle(angles: int, qubits: int) -> KnownGate:
    """What only waits, or tells a simulator to look."""
    return KnownGate(angles, qubits, lambda *_: None)


def _row(name: str, controls: int = 0) -> KnownGate:
    op = Op.of(name, on=(1,) * controls)
    angles = len(GATES[name].params)
    return KnownGate(angles, len(op.inputs), lambda *a: op.with_params(a) if a else op)


def _box(name: str, angles: int, qubits: int, steps: Callable[..., Sequence[Entry]]) -> KnownGate:
    return KnownGate(angles, qubits, lru_cache(256)(lambda *a: fixed_box(name, qubits, steps(*a))))


def _on(wires: str, name: str, *angles: Any) -> Entry:
    """A row on the last of the wires, whose numbers are digits, under the others."""
    controls = len(wires) - len(GATES[name].inputs or ())
    return Op.of(name, *angles, on=(1,) * controls), tuple(map(int, wires))


def _cu(theta: Any, phi: Any, lam: Any, gamma: Any) -> Op:
    if gamma != 0:
        return Op.of("phased_u", theta, phi, lam, gamma, on=(1,))
    return Op.of("u", theta, phi, lam, on=(1,))


def _in_plane(theta: Any, phi: Any) -> Op:
    """A turn by θ about the axis that lies at φ from X towards Y."""
    return Op.of("u", theta, phi - _RIGHT, _RIGHT - phi)


def _relative_phase_toffoli(name: str, controls: int, recipe: str) -> KnownGate:
    """A box of gates on its last qubit. A digit in the recipe is a `cx` from that qubit."""
    steps = [
        _on(f"{word}{controls}", "x") if word.isdigit() else _on(f"{controls}", word)
        for word in recipe.split()
    ]
    return _box(name, 0, controls + 1, lambda: steps)


def _exchange(theta: Any, sign: int = 1) -> list[Entry]:
    """exp(-iθ/4 (XX ± YY))."""
    return [_on("01", "rxx", theta / 2), _on("01", "ryy", sign * theta / 2)]


def _about_z(angles: Sequence[Any], steps: Sequence[Entry]) -> list[Entry]:
    """The steps, with the axes of each qubit turned about Z by its angle."""
    turns = [(str(k), angle) for k, angle in enumerate(angles) if angle != 0]
    before = [_on(wire, "rz", -angle) for wire, angle in turns]
    return [*before, *steps, *[_on(wire, "rz", angle) for wire, angle in turns]]


def _from_table() -> Iterator[tuple[str, KnownGate]]:
    for name, gate in GATES.items():
        # These libraries pass only angles. A row with a stem is a form of another, with no name.
        if gate.matrix and not gate.stem and set(gate.params) <= {"angle"}:
            for controls, spelling in (0, name), *enumerate(gate.qasm2), *enumerate(gate.qasm3):
                if spelling.isidentifier():
                    yield spelling, _row(name, controls)


KNOWN_GATES: dict[str, KnownGate] = {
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
    "u2": KnownGate(2, 1, lambda phi, lam: Op.of("u", _RIGHT, phi, lam)),
    "r": KnownGate(2, 1, _in_plane),
    "rccx": _relative_phase_toffoli("rccx", 2, "h t 1 tdg 0 t 1 tdg h"),
    "rc3x": _relative_phase_toffoli("rc3x", 3, "h t 2 tdg h 0 t 1 tdg 0 t 1 tdg h t 2 tdg h"),
    "dcx": _box("dcx", 0, 2, lambda: [_on("01", "x"), _on("10", "x")]),
    "xx_plus_yy": _box("xx_plus_yy", 2, 2, lambda t, b: _about_z([-b], _exchange(t))),
    "xx_minus_yy": _box("xx_minus_yy", 2, 2, lambda t, b: _about_z([b], _exchange(t, -1))),
    **dict(_from_table()),
}

LITERAL_U = KnownGate(3, 1, lambda theta, *rest: Op.of("phased_u", theta, *rest, theta / 2))

_BRAKET_NAMES = {"i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "cv": "csx"}
_BRAKET_NAMES |= {"cnot": "cx", "ccnot": "ccx", "phaseshift": "p", "cphaseshift": "cp"}
_BRAKET_NAMES |= {"xx": "rxx", "yy": "ryy", "zz": "rzz", "prx": "r"}
BRAKET_GATES: dict[str, KnownGate] = {
    **{name: KNOWN_GATES[ours] for name, ours in _BRAKET_NAMES.items()},
    "cphaseshift00": KnownGate(1, 2, lambda a: Op.of("gphase", a, on=(0, 0))),
    "cphaseshift01": KnownGate(1, 2, lambda a: Op.of("p", a, on=(0,))),
    "cphaseshift10": KnownGate(1, 2, lambda a: Op.of("gphase", a, on=(1, 0))),
    "gpi": KnownGate(1, 1, lambda phi: Op.of("u", math.pi, phi, math.pi - phi)),
    "gpi2": KnownGate(1, 1, lambda phi: _in_plane(_RIGHT, phi)),
    "xy": _box("xy", 1, 2, lambda theta: _exchange(-theta)),
    "pswap": _box(
        "pswap", 1, 2, lambda a: [_on("01", "swap"), _on("01", "rzz", a), _on("", "gphase", a / 2)]
    ),
    "ms": _box("ms", 3, 2, lambda a, b, theta: _about_z([a, b], [_on("01", "rxx", theta)])),
}


def _fence(size: int) -> KnownGate:
    return KnownGate(0, size, lambda: Op(GATES["barrier"], targets=(Qubit,) * size))


QUANTINUUM_GATES: dict[str, KnownGate] = {
    "U1q": KNOWN_GATES["r"],
    "Rz": _row("rz"),
    "RZZ": _row("rzz"),
    "ZZ": KnownGate(0, 2, lambda: Op.of("rzz", _RIGHT)),
    "Rxxyyzz": _box(
        "Rxxyyzz", 3, 2, lambda *a: [_on("01", f"r{k}{k}", angle) for k, angle in zip("xyz", a)]
    ),
    "sleep": idle(1, 1),
    **{f"{word}{size}": _fence(size) for word in ("order", "group") for size in range(2, 21)},
}

# The instructions of Qiskit and its simulators that leave the state as it is.
_SAVED = """state statevector statevector_dict density_matrix matrix_product_state stabilizer
clifford unitary superop probabilities probabilities_dict amplitudes amplitudes_sq expval
expval_var"""
IDLE_NAMES = frozenset({"delay", "snapshot", *[f"save_{what}" for what in _SAVED.split()]})
