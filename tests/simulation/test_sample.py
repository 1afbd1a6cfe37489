"""`sample` against exact distributions. With 10^12 shots, frequencies are probabilities."""

import math
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given

import quipc
from quipc import Qubit, box, sample, stdlib
from quipc import gates as g
from quipc.simulation.machine import Machine
from tests.programs import programs
from tests.tolerant.erasures import measured_adder, sum_of

MANY = 10**12


def chances(c, *inputs):
    return {key: n / MANY for key, n in sample(c, *inputs, shots=MANY, seed=0).items()}


def assert_near(found, expected):
    for key in {*found, *expected}:
        assert found.get(key, 0) == pytest.approx(expected.get(key, 0), abs=1e-5)


@pytest.fixture
def runs(monkeypatch):
    """The machines that have been set running."""
    started, run = [], Machine.run
    monkeypatch.setattr(Machine, "run", lambda self, *args: started.append(0) or run(self, *args))
    return started


def tangle(qs):
    qs = g.ry(1.0, qs)
    for k in range(1, len(qs)):
        qs[k - 1], qs[k] = g.cry(0.5, qs[k - 1], qs[k])
    return qs


@given(programs(bits=2))
def test_random_programs_that_measure(tuning, program):
    assert_near(chances(program.circuit(), 1), program.outcomes(1))


@pytest.mark.parametrize("style", ["outputs", "measure", "measure_into", "in turn", "discard"])
def test_measurements_that_come_last_need_one_simulation(runs, style):
    def circuit(qs):
        qs, bits = tangle(qs), g.cinit(size=len(qs))
        if style in ("measure_into", "in turn"):
            for k in range(len(qs)):
                qs[k], bits[k] = g.measure_into(
                    g.z(qs[k]) if style == "in turn" else qs[k], bits[k]
                )
            return g.barrier((qs, bits))
        if style == "discard":
            g.discard(qs[5:])
            return qs[:5], bits
        return g.measure(qs) if style == "measure" else qs, bits

    counts = sample(box(circuit, Qubit**14), shots=5000, seed=0)
    assert (len(runs), counts.total()) == (1, 5000)
    if style in ("measure_into", "in turn"):
        assert all(qubits == bits for qubits, bits in counts)


def test_it_branches_by_outcome_and_not_by_shot(runs):
    def circuit(qs):
        qs = tangle(qs)
        qs[0], bit = g.measure_into(qs[0], g.cinit())
        with quipc.control(bit):
            qs[0] = g.x(qs[0])
        g.discard(qs[1:])
        return qs[0], bit

    assert_near(
        chances(box(circuit, Qubit**13)), {(0, 0): math.cos(0.5) ** 2, (0, 1): math.sin(0.5) ** 2}
    )
    assert len(runs) == 3


def test_memory_does_not_grow_with_the_measurements():
    def circuit(qs):
        bits = []
        for _ in range(60):
            qs = tangle(qs)
            qs[0], work = g.cry(1.5, qs[0], g.qinit())
            bits.append(g.measure(work))
            qs[1] = g.reset(qs[1])
        return qs, bits

    c = box(circuit, Qubit**3)
    tracemalloc.start()
    try:
        assert sample(c, shots=3, seed=0).total() == 3
        assert tracemalloc.get_traced_memory()[1] < 4 * 10**6
    finally:
        tracemalloc.stop()


def test_many_random_bits_may_control_one_gate():
    def circuit():
        bits = [g.measure(g.ry(3.0, g.qinit())) for _ in range(100)]
        q = g.qinit()
        with quipc.control(bits):
            q = g.x(q)
        return bits, q

    counts = sample(box(circuit), shots=50, seed=0)
    assert {q for _, q in counts} == {0, 1}
    assert all(q == (bits == 2**100 - 1) for bits, q in counts)


def test_an_overwritten_measurement_still_collapses(tuning):
    def circuit(q):
        q, bit = g.measure_into(g.h(q), g.cinit())
        other, bit = g.measure_into(g.qinit(), bit)
        g.discard((other, bit))
        return g.h(q)

    assert_near(chances(box(circuit, Qubit)), {0: 0.5, 1: 0.5})


@pytest.mark.parametrize(("value", "expected"), [(1, {0: 0.75, 1: 0.25}), (0, {0: 0.25, 1: 0.75})])
def test_a_measurement_that_writes_its_own_control(tuning, value, expected):
    c = quipc.from_qasm(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1]; h q;'
        f"measure q[0] -> c[0]; if (c == {value}) measure q[1] -> c[0];"
    )
    found = Counter()
    for (_, bit), chance in chances(c).items():
        found[bit] += chance
    assert_near(found, expected)


def test_a_bit_set_under_a_random_bit(tuning):
    def circuit():
        coin = g.measure(g.h(g.qinit()))
        with quipc.control(coin):
            copy = g.cinit(1)
        return coin, copy

    assert_near(chances(box(circuit)), {(0, 0): 0.5, (1, 1): 0.5})


def test_wide_states_with_few_terms():
    assert_near(chances(box(stdlib.ghz, n=300)), {0: 0.5, 2**300 - 1: 0.5})


def test_turns_on_a_sparse_state_wider_than_a_word():
    def circuit():
        qs = stdlib.ghz(100)
        qs[70] = g.h(g.z(g.h(qs[70])))
        return qs

    assert_near(chances(box(circuit)), {2**70: 0.5, 2**100 - 1 - 2**70: 0.5})


@pytest.mark.parametrize(("modulus", "size", "order"), [(15, 4, 4), (21, 5, 6)])
def test_order_finding_from_mod_exp(modulus, size, order):
    def circuit():
        e, x = g.h(g.qinit(size=2 * size)), g.qinit(1, size=size)
        e, x = stdlib.mod_exp(e, x, base=2, modulus=modulus)
        g.discard(x)
        return g.measure(quipc.inverse(stdlib.qft)(e))

    combs = [np.arange(4**size) % order == k for k in range(order)]
    expected = sum(abs(np.fft.fft(comb) / 4**size) ** 2 for comb in combs)
    assert_near(chances(box(circuit)), dict(enumerate(expected)))


def test_seeds():
    c = box(tangle, Qubit**6)
    assert sample(c, seed=7) == sample(c, seed=7) == sample(c, seed=np.random.default_rng(7))
    assert sample(c, seed=7) != sample(c, seed=8)
    assert sample(c) != sample(c)


def test_the_counter():
    counts = sample(box(tangle, Qubit**3), seed=0)
    assert (type(counts), counts.total()) == (Counter, 1024)
    assert list(counts.items()) == counts.most_common()
    assert {type(n) for item in counts.items() for n in item} == {int}
    assert sample(box(g.h, Qubit), shots=0) == Counter()
    assert sample(box(lambda: ()), shots=3) == {(): 3}


def test_progress_rises_to_its_total():
    calls = []
    c = box(lambda qs: tangle(g.reset(tangle(qs))), Qubit**13)
    counts = sample(c, shots=8, seed=0, progress=lambda *call: calls.append(call))
    assert counts == sample(c, shots=8, seed=0)
    assert len(calls) > 10
    assert calls == sorted(set(calls))
    assert calls[-1][0] == calls[-1][1] == calls[0][1]


@pytest.mark.parametrize(
    "options",
    [
        {"shots": -1},
        {"shots": 1.5},
        {"shots": True},
        {"shots": 2**63},
        {"seed": "a"},
        {"seed": -1},
        {"progress": 1},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(quipc.BundleTypeError, match=f"`{next(iter(options))}` must be"):
        sample(box(g.h, Qubit), **options)


@pytest.mark.parametrize("size", [16, 500])
def test_a_measured_adder_on_a_basis_input(size):
    a, b = (3**400 % 2**size, 5**300 % 2**size)
    assert sample(measured_adder(size), a, b, seed=0) == {sum_of(size)(a, b): 1024}


def test_a_measured_adder_on_a_small_superposition():
    def circuit(a, b):
        a[:2] = g.h(a[:2])
        return measured_adder(40)(a, b)

    expected = {(a, a + 2**39 - 1): 0.25 for a in range(4)}
    assert_near(chances(box(circuit, Qubit**40, Qubit**40), 0, 2**39 - 1), expected)


def test_more_random_bits_than_simulated_qubits():
    assert len(sample(box(lambda qs: g.measure(g.h(qs)), Qubit**100), seed=0)) == 1024


@pytest.mark.parametrize("build", [tangle, lambda qs: g.measure(g.h(qs))])
def test_a_state_or_a_count_that_grows_is_refused_early(monkeypatch, build):
    monkeypatch.setenv("QUIPC_MAX_SIMULATED_QUBITS", "22")
    c = box(build, Qubit**60)
    tracemalloc.start()
    try:
        with pytest.raises(quipc.LimitError, match=r"(?s)needs 60 .*QUIPC_MAX_SIMULATED_QUBITS"):
            sample(c, shots=MANY)
        assert tracemalloc.get_traced_memory()[1] < 16 * 2**22 // 4
    finally:
        tracemalloc.stop()
