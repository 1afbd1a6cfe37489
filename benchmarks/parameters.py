"""Binding an ansatz with 10,000 parameters, beside Qiskit's `assign_parameters`."""

import random

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import quipc
from benchmarks.harness import faster, seconds
from quipc import Qubit
from quipc.gates import cx, ry, rz

QUBITS, LAYERS = 100, 50


def ansatz(qs, angles):
    """Layers of `ry`, `rz` and a line of `cx`."""
    angle = iter(angles)
    for _ in range(LAYERS):
        qs = [rz(next(angle), ry(next(angle), q)) for q in qs]
        for k in range(len(qs) - 1):
            qs[k], qs[k + 1] = cx(qs[k], qs[k + 1])
    return qs


def in_qiskit(angles):
    circuit, angle = QuantumCircuit(QUBITS), iter(angles)
    for _ in range(LAYERS):
        for k in range(QUBITS):
            circuit.ry(next(angle), k)
            circuit.rz(next(angle), k)
        for k in range(QUBITS - 1):
            circuit.cx(k, k + 1)
    return circuit


def compare(what, angle_of):
    names, draw = [f"t{k}" for k in range(2 * QUBITS * LAYERS)], random.Random(0)
    mine, other = [quipc.Parameter(name) for name in names], [Parameter(name) for name in names]
    numbers = [draw.uniform(-3, 3) for _ in names]
    ours = quipc.box(ansatz, Qubit**QUBITS, angles=list(map(angle_of, mine)))
    theirs = in_qiskit(list(map(angle_of, other)))
    by_mine, by_other = dict(zip(mine, numbers)), dict(zip(other, numbers))
    taken = seconds(lambda: quipc.bind(ours, by_mine), tries=7)
    for given, values in ("a dict", by_other), ("a list", numbers):
        peer = seconds(lambda values=values: theirs.assign_parameters(values), tries=7)
        faster(f"bind, {len(names):,} {what}", taken, f"Qiskit with {given}", peer)


if __name__ == "__main__":
    compare("parameters", lambda theta: theta)
    compare("expressions 2θ + 1", lambda theta: 2 * theta + 1)
