"""The gates of `stdlib.qft` in the peers' libraries, for the benchmarks that compare on a QFT."""

import math


def qiskit_qft(n, swaps=False):
    """quipc reverses the wires for free. With `swaps`, Qiskit does so by gates."""
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(n)
    for j in reversed(range(n)):
        circuit.h(j)
        for k in reversed(range(j)):
            circuit.cp(math.ldexp(math.pi, k - j), k, j)
    if swaps:
        for k in range(n // 2):
            circuit.swap(k, n - 1 - k)
    return circuit


def pytket_qft(n):
    """Without the reversal of the wires."""
    from pytket import Circuit

    circuit = Circuit(n)
    for j in reversed(range(n)):
        circuit.H(j)
        for k in reversed(range(j)):
            circuit.CU1(math.ldexp(1, k - j), k, j)
    return circuit
