"""The simulators beside Qiskit's, and what `decompose`, `evaluate` and `verify` take at size."""

from __future__ import annotations

import os
import pickle
import random

# Processor time would otherwise count BLAS threads that only wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator, Statevector

import quipc
from benchmarks.fourier import qiskit_qft
from benchmarks.harness import faster, memory, report, seconds
from quipc import Qubit, gates, stdlib


def fresh(c):
    """A copy that shares no box with `c`, and so nothing that was worked out about one."""
    return pickle.loads(pickle.dumps(c))


def random_layers(n, layers):
    """Layers of `u` on every qubit and `cx` on random pairs, for quipc and for Qiskit."""
    rng, theirs = random.Random(1), QuantumCircuit(n)
    with quipc.trace(Qubit**n) as t:
        qs = t.inputs
        for _ in range(layers):
            for k in range(n):
                angles = [rng.uniform(0, 6) for _ in range(3)]
                qs[k] = gates.u(*angles, qs[k])
                theirs.u(*angles, k)
            order = rng.sample(range(n), n)
            for a, b in zip(order[::2], order[1::2]):
                qs[a], qs[b] = gates.cx(qs[a], qs[b])
                theirs.cx(a, b)
        t.output(qs)
    return t.circuit, theirs


def amplitudes():
    n = 20
    qft, theirs = quipc.box(stdlib.qft, Qubit**n), qiskit_qft(n)
    state = np.random.default_rng(1).normal(size=2 << n).view(complex)
    state /= np.linalg.norm(state)
    peer = "Qiskit's Statevector"
    faster(
        "statevector of a 20-qubit QFT, from a basis state",
        seconds(lambda: quipc.statevector(qft, 12345)),
        peer,
        seconds(lambda: Statevector.from_int(12345, 1 << n).evolve(theirs), tries=1),
        at_least=1,
    )
    faster(
        "statevector of a 20-qubit QFT, from a random state",
        seconds(lambda: quipc.statevector(qft, initial=state)),
        peer,
        seconds(lambda: Statevector(state).evolve(theirs), tries=1),
        at_least=1,
    )
    peak = memory(lambda: quipc.statevector(qft, initial=state))[2]
    report("its peak memory", peak / state.nbytes, "x the state")

    ours, theirs = random_layers(n, 10)
    faster(
        "statevector of 300 random gates on 20 qubits",
        seconds(lambda: quipc.statevector(ours)),
        peer,
        seconds(lambda: Statevector(theirs), tries=1),
    )
    ours, theirs = random_layers(10, 10)
    faster(
        "unitary of 150 random gates on 10 qubits",
        seconds(lambda: quipc.unitary(ours)),
        "Qiskit's Operator",
        seconds(lambda: Operator(theirs), tries=1),
    )


def outcomes():
    c, _ = random_layers(16, 10)
    few, many = (seconds(lambda n=n: quipc.sample(c, shots=n, seed=1)) for n in (1, 10**4))
    report("sample on 16 qubits, 10,000 shots against one", many / few, "x the time")
    for modulus in 15, 21:

        def shor(modulus=modulus):
            return fresh(quipc.box(stdlib.order_finding, base=2, modulus=modulus))

        taken = seconds(lambda c: quipc.sample(c, seed=1), shor)
        size = f"{quipc.cost(shor(), 'qubits')} qubits, {quipc.cost(shor(), 'gates'):,} gates"
        report(f"sample of order finding modulo {modulus}", 1000 * taken, "ms", detail=size)


def logic():
    def power():
        return fresh(quipc.box(stdlib.mod_exp, Qubit**32, Qubit**16, base=7, modulus=65521))

    def adder():
        return fresh(quipc.box(stdlib.add, Qubit**2048, Qubit**2048))

    cases = {
        "a 16-bit mod_exp": (power, (2**32 - 5, 1)),
        "a 2,048-bit adder": (adder, (3**1290, 5**880)),
        "that adder in Clifford+T": (lambda: quipc.decompose(adder(), "clifford+t"), (3**1290, 1)),
    }
    for what, (build, inputs) in cases.items():
        c = build()
        count = quipc.cost(c, "gates")
        first = seconds(lambda c=c, inputs=inputs: quipc.evaluate(c, *inputs), tries=1)
        again = seconds(lambda c=c, inputs=inputs: quipc.evaluate(c, *inputs))
        detail = f"{count:,} gates; first call {first:.3g} s, later calls {again:.3g} s"
        report(f"evaluate of {what}", count / again / 1e6, "million gates/s", detail=detail)

    exported = quipc.to_qiskit(quipc.flatten(small := adder()))
    basis = ["cx", "h", "s", "sdg", "t", "tdg", "x"]
    faster(
        "a 2,048-bit adder to Clifford+T",
        seconds(lambda: quipc.decompose(small, "clifford+t")),
        "Qiskit's transpile",
        seconds(lambda: transpile(exported, basis_gates=basis, optimization_level=0)),
    )
    taken = seconds(lambda c: quipc.cost(quipc.decompose(c, "clifford+t"), "t_count"), power, 1)
    counted = seconds(lambda c: quipc.cost(c, "gates"), power, 1)
    detail = f"{taken:.3g} s against {counted:.3g} s"
    report("the T count of mod_exp against its gate count", taken / counted, detail=detail)


def verification():
    n = 2048
    gidney = quipc.box(stdlib.add, Qubit**n, Qubit**n, method="gidney")
    bases = "toffoli", "clifford+t"
    toffoli, exact = (quipc.decompose(gidney, basis, measured=True) for basis in bases)
    cases = {
        "as ANDs": gidney,
        "with its measurements written out": toffoli,
        "the same, flattened": quipc.flatten(toffoli),
        "in Clifford+T": exact,
    }

    def check(c):
        quipc.verify(c, lambda a, b: (a, (a + b) % 2**n))

    def run(c):
        quipc.evaluate(c, 3**1290, 5**880)

    for what, c in cases.items():
        for when, setup in ("first", lambda c=c: fresh(c)), ("later", lambda c=c: c):
            ours, once = (seconds(f, setup, tries=3) for f in (check, run))
            report(
                f"verify of a 2,048-bit measured adder, {what}, {when} calls",
                ours / once,
                "x evaluate",
                at_most=5,
                detail=f"{ours:.3g} s for 64 inputs, against {once:.3g} s for one",
            )


if __name__ == "__main__":
    amplitudes()
    outcomes()
    logic()
    verification()
