"""What `optimize` finds through Clifford gates: rotations that merge, and facts in any basis."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import quipc
from quipc import Qubit, optimize
from quipc import gates as g
from tests.optimiser.plain import checked, gates
from tests.optimiser.test_rules import circuit

CLIFFORDS = {
    1: ["h", "h", "h", "x", "y", "z", "s", "sdg", "sx", "sxdg", "rx(pi/2)", "ry(-pi/2)", "p(pi)"],
    2: ["cx", "cx", "cz", "cy", "swap", "iswap", "ecr", "rzx(pi/2)", "ryy(-pi/2)", "rxx(pi)"],
}
CLIFFORDS[1] += ["u(pi/2,0,pi)", "rz(3*pi/2)"]
OTHERS = {
    1: ["t", "t", "tdg", "tdg", "rx(pi/4)", "ry(pi/4)", "rz(0.25)", "p(-0.25)", "u(0,0.5,1)"],
    2: ["rzz(pi/4)", "rzx(0.25)", "ryy(-pi/4)", "crx(0.5)", "cp(pi/2)", "ch"],
    3: ["ccx", "ccz", "cswap"],
}
OTHERS[1] += ["u(pi/4,pi/2,pi/4)"]


def mostly_clifford(rng, n):
    steps, share = [], rng.choice([0.1, 0.3])
    for _ in range(rng.randint(5, 40)):
        kinds = OTHERS if rng.random() < share else CLIFFORDS
        size = min(rng.choice([1, 1, 1, 1, 1, 2, 2, 3]), n, max(kinds))
        steps.append((rng.choice(kinds[size]), rng.sample(range(n), size)))
    return steps


def qiskit_matrix(n, steps):
    theirs = QuantumCircuit(n)
    for head, wires in steps:
        name, _, params = head.rstrip(")").partition("(")
        getattr(theirs, name)(*[eval(p, {"pi": math.pi}) for p in params.split(",") if p], *wires)
    return Operator(theirs).data


def check_against_qiskit(seed):
    rng = random.Random(seed)
    steps = mostly_clifford(rng, n := rng.randint(1, 3))
    c = circuit(n, ";".join(f"{head} {' '.join(map(str, wires))}" for head, wires in steps))
    known = {k: rng.randrange(2) for k in range(n) if rng.random() < 0.4}
    allowed = [s for s in range(2**n) if all(s >> k & 1 == value for k, value in known.items())]
    result, matrix = checked(optimize(c, known or None)), qiskit_matrix(n, steps)
    assert gates(result) <= gates(c)
    controlled = quipc.unitary(quipc.controlled(result))
    assert np.allclose(controlled[::2, ::2], np.eye(2**n))
    assert np.allclose(controlled[1::2, 1::2][:, allowed], matrix[:, allowed])
    undone = quipc.unitary(quipc.inverse(result)) @ matrix
    assert np.allclose(undone[:, allowed], np.eye(2**n)[:, allowed])


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_the_matrix_is_qiskits_also_when_controlled_or_inverted(seed):
    check_against_qiskit(seed)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("t 0; h 0; cx 1 0; cz 1 2; h 0; t 0", "s 0; h 0; cx 1 0; cz 1 2; h 0"),
        ("rz(0.25) 0; h 0; rx(0.5) 0", "rz(0.75) 0; h 0"),
        ("rx(0.25) 0; z 0; rx(0.75) 0", "rx(-0.5) 0; z 0"),
        ("rxx(0.25) 0 1; cx 0 1; rx(0.5) 0", "cx 0 1; rx(0.75) 0"),
        ("rx(0.5) 0; s 0; ccx 1 2 3; ry(-0.5) 0", "s 0; ccx 1 2 3"),
        ("h 0; z 0; h 0; h 1; x 1; h 1", "x 0; z 1"),
        ("h 0; ccz 0 1 2; h 0", "ccx 2 1 0"),
    ],
)
def test_rewrites(before, after):
    assert checked(optimize(circuit(4, before))) == circuit(4, after)


@pytest.mark.parametrize(
    "text",
    [
        "t 0; h 0; t 0; h 0; t 0",
        "rz(1) 0; h 0; barrier 0; rx(1) 0",
        "rz(1) 0; h 0; ccx 0 1 2; rx(1) 0",
        "rz(1) 0; h 0; rx(1e-20) 0",
        "h 0; z 0; barrier 0; h 0",
        "h 1; cx 0 1; h 1",
    ],
)
def test_what_must_stay(text):
    c = circuit(3, text)
    assert optimize(c) is c


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x 0; h 1; cz 0 1; h 1", "x 0; x 1"),
        ("h 1; h 0; cx 0 1; cx 1 2; h 0", "h 1; cx 1 2"),
        ("x 1; h 1; h 0; t 0; cx 0 1", "x 1; h 1; h 0; t 0; z 0"),
        ("h 0; s 0; y 0; ry(0.5) 0", "h 0; s 0; gphase(-0.25)"),
        ("h 0; cx 0 1; rxx(0.5) 0 1", "h 0; cx 0 1; gphase(-0.25)"),
        ("h 0; s 0; sx 0; ch 0 1", "h 0; s 0; sx 0"),
    ],
)
def test_facts_from_zero(before, after):
    assert checked(optimize(circuit(3, before), "zero")) == circuit(3, after)


def test_facts_come_from_ancillas_resets_and_assumptions():
    def f(q, a, b):
        for plus in g.qinit(), g.reset(a), g.assume_zero(b):
            q, plus = g.cx(q, g.h(plus))
            yield plus
        yield q

    c = quipc.box(lambda q, a, b: list(f(q, a, b)), Qubit, Qubit, Qubit)
    assert quipc.resources(optimize(c)).counts == {"h": 3, "reset": 1}


def test_angles_with_parameters_merge_through_clifford_gates():
    a, b = quipc.Parameter("a"), quipc.Parameter("b")
    c = quipc.box(lambda q: g.ry(b, g.sdg(g.h(g.p(a, q)))), Qubit)
    assert gates(result := optimize(c)) == 3
    values = {"a": 0.3, "b": 1.1}
    assert np.allclose(*[quipc.unitary(quipc.bind(each, values)) for each in (result, c)])


def test_nothing_merges_or_is_known_across_a_loop():
    def attempt(q):
        q, coin = g.cx(g.t(q), g.h(g.qinit()))
        return g.t(g.h(q)), g.measure(g.t(coin))

    def f():
        q, bit = quipc.repeat_until(attempt, g.ry(0.5, g.qinit()), limit=9)
        return g.ry(-0.5, q), bit

    assert quipc.resources(optimize(quipc.box(f))).counts["ry"] == 2


# What PyZX's `full_reduce` leaves, which benchmarks/optimiser.py measures.
T_COUNTS = {"mod5_4": 8, "csla_mux_3": 62, "adder_8": 173, "grover_5": 166, "ham15-low": 97}


@pytest.mark.parametrize(("name", "left"), T_COUNTS.items())
def test_public_benchmarks_reach_the_best_t_counts(corpus, name, left):
    c = quipc.decompose(quipc.load(corpus / "feynman" / f"{name}.qasm"), "clifford+t")
    costs = quipc.resources(result := optimize(c))
    assert (costs.t_count, costs.rotations, costs.undecomposed) == (left, 0, 0)
    if costs.qubits < 16:
        state = np.random.default_rng(0).normal(size=2**costs.qubits)
        state /= np.linalg.norm(state)
        assert np.allclose(*[quipc.statevector(each, initial=state) for each in (result, c)])
