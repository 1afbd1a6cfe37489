"""Writing a flat 1,000-qubit QFT, beside Qiskit; and how the time grows with the circuit."""

import random

from qiskit import qasm2, qasm3

import quipc
from benchmarks.fourier import qiskit_qft
from benchmarks.harness import faster, report, seconds
from quipc import Qubit
from quipc.gates import cp, crk, h

QUBITS = 1000


def qft(qs):
    for j in reversed(range(len(qs))):
        qs[j] = h(qs[j])
        for k in reversed(range(j)):
            qs[k], qs[j] = crk(j - k + 1, qs[k], qs[j])
    return qs[::-1]


def scattered(qs, gates):
    """No two angles are alike, so nothing that was written once can be used again."""
    angles = random.Random(0)
    for k in range(gates):
        a, b = k % len(qs), (k + 1) % len(qs)
        qs[a], qs[b] = cp(angles.random(), qs[a], qs[b])
    return qs


def main():
    theirs = qiskit_qft(QUBITS, swaps=True)
    for write, peer in (quipc.to_qasm2, qasm2), (quipc.to_qasm3, qasm3):
        faster(
            f"{write.__name__}, QFT on {QUBITS:,} qubits",
            seconds(write, lambda: quipc.box(qft, Qubit**QUBITS)),
            "Qiskit",
            seconds(lambda peer=peer: peer.dumps(theirs), tries=2),
            at_least=5,
        )
    ours = quipc.box(qft, Qubit**QUBITS)
    faster(
        f"to_qiskit, QFT on {QUBITS:,} qubits",
        seconds(lambda: quipc.to_qiskit(ours)),
        "building it in Qiskit",
        seconds(lambda: qiskit_qft(QUBITS, swaps=True)),
    )
    small, large = (quipc.box(scattered, Qubit**100, gates=n) for n in (50_000, 500_000))
    times = [seconds(lambda c=c: quipc.to_qasm3(c)) for c in (small, large)]
    report("to_qasm3, ten times the gates, all angles distinct", times[1] / times[0], "x the time")


if __name__ == "__main__":
    main()
