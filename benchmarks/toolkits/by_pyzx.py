"""What PyZX writes: OpenQASM, Quipper's format and `.qc`."""

import inspect
from fractions import Fraction
from functools import partial

import pyzx
from pyzx.circuit import gates

from benchmarks.toolkits.cases import Case, little_endian

WRITERS = {
    "OpenQASM 2": pyzx.Circuit.to_qasm,
    "OpenQASM 3": partial(pyzx.Circuit.to_qasm, version=3),
    "Quipper": pyzx.Circuit.to_quipper,
    ".qc": pyzx.Circuit.to_qc,
}
MISWRITTEN = {
    ("SX", "Quipper"): "it writes `XPhase`, with no angle",
    ("XCX", "Quipper"): "it writes a `cx`",
    ("CSWAP", "Quipper"): "it writes a `ccz`",
    ("CSWAP", ".qc"): "it writes a `ccz`",
}
WIRES = {"target": 2, "control": 0, "ctrl1": 0, "ctrl2": 1}
NO_UNITARY = "InitAncilla", "PostSelect", "Measurement", "Reset", "DiscardBit", "ConditionalGate"


def _gates():
    for kind in dict.fromkeys(gates.gate_types.values()):
        if kind.__name__ in NO_UNITARY:
            continue
        names = inspect.signature(kind).parameters
        for phase in Fraction(3, 4), Fraction(2, 7):
            if "targets" in names:
                yield kind(phase, 2, 0, 1)
                continue
            given = {name: WIRES.get(name, phase * (k + 1)) for k, name in enumerate(names)}
            if "adjoint" in given:
                given["adjoint"] = phase.denominator == 4
            if kind is gates.FSim:
                given["theta"] = Fraction(1, 2)
            yield kind(**given)


def cases():
    for gate in _gates():
        circuit = pyzx.Circuit(3)
        circuit.add_gate(gate)
        matrix = little_endian(circuit.to_matrix())
        for dialect, write in WRITERS.items():
            fault = MISWRITTEN.get((type(gate).__name__, dialect), "")
            yield Case(dialect, str(gate), partial(write, circuit), matrix.copy, miswritten=fault)
