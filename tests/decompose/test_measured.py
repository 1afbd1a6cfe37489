"""ANDs, declared forms and erasure by measurement: the published counts, and the same unitary."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import quipc
from quipc import Bit, Qubit, box, cost, decompose, resources, stdlib
from quipc import gates as g
from tests.decompose.test_decompose import checked, close, each_basis
from tests.programs import CLIFFORD_T, programs, teleported, under
from tests.reference import plain_unitary

both_ways = pytest.mark.parametrize("measured", [False, True])


def conjunction(on=None):
    return box(lambda a, b: g.qand(a, b, on), Qubit, Qubit)


def fault_tolerant(c):
    found = resources(decompose(c, "clifford+t", measured=True))
    return found.t_count, found.measurements


@each_basis
@pytest.mark.parametrize("borrow", [False, True])
@both_ways
@settings(max_examples=4)
@given(
    programs(ands=True, forms=True, qubits=3, depth=2),
    st.sampled_from([(), (1,), (0, 1), (1, 1, 0)]),
)
def test_random_programs_keep_their_unitary_with_every_flag(basis, borrow, measured, program, on):
    c, matrix = program.circuit(), under(on, program.matrix())
    c = quipc.controlled(c, len(on), on) if on else c
    assume(cost(c, "gates") <= 100)
    d = checked(c, basis, measured=measured, borrow=borrow)
    assume(cost(d, "qubits") + len(c.inputs) <= 15 and cost(d, "gates") <= 1000)
    assert close(plain_unitary(d), matrix)
    assert close(plain_unitary(quipc.inverse(d)), matrix.conj().T)
    assert close(quipc.unitary(quipc.controlled(d)), under([1], matrix))


@both_ways
@settings(max_examples=12)
@given(programs(ands=True, forms=True, gates=CLIFFORD_T, qubits=3), st.integers(0, 2))
def test_inverting_before_or_after_costs_the_same(measured, program, controls):
    c = quipc.controlled(program.circuit(), controls)
    before = decompose(quipc.inverse(c), "clifford+t", measured=measured)
    after = quipc.inverse(decompose(c, "clifford+t", measured=measured))
    for name in "t_count", "rotations", "measurements":
        assert cost(before, name) == cost(after, name)


@each_basis
@both_ways
@settings(max_examples=4)
@given(programs(bits=2, ands=True, forms=True, qubits=3, depth=2))
def test_random_programs_under_bits(basis, measured, program):
    d = checked(program.circuit(), basis, measured=measured)
    assume(cost(d, "gates") <= 500 and cost(d, "measurements") <= 10)
    counts, expected = quipc.sample(d, 1, shots=10**12, seed=0), program.outcomes(1)
    for key in {*counts, *expected}:
        assert counts[key] / 10**12 == pytest.approx(expected.get(key, 0), abs=1e-5)


@each_basis
@both_ways
def test_ands_with_every_pattern_under_qubits_and_bits(basis, measured):
    for on, controls, bit in itertools.product(range(4), (0, 2), (0, 1)):

        def sign(cs, a, b, on=on, bit=bit):
            test = g.measure(g.qinit(bit))
            with quipc.control(test, cs, on=[1, 0, 1][: 1 + len(cs)]):
                a, b, both = g.qand(a, b, on)
                a, b = g.unand(a, b, g.s(both), on)
            g.discard(test)
            return cs, a, b

        d = checked(box(sign, Qubit**controls, Qubit, Qubit), basis, measured=measured)
        expected = np.ones(4 << controls, dtype=complex)
        expected[on << controls | controls] = 1j**bit
        for seed in 0, 1:
            assert close(plain_unitary(d, seed), np.diag(expected))


@pytest.mark.parametrize("on", range(4))
def test_what_an_and_costs(on):
    c, undo = conjunction(on), quipc.inverse(conjunction(on))
    for each in c, undo:
        assert resources(decompose(each, "toffoli")).counts == resources(each).counts
        found = resources(decompose(each, "clifford+t"))
        assert (found.t_count, found.t_depth, found.measurements, found.qubits) == (4, 2, 0, 3)
        assert resources(decompose(each, "cx+u")).counts["cx"] == 3
    assert (fault_tolerant(c), fault_tolerant(undo)) == ((4, 0), (0, 1))


@pytest.mark.parametrize("basis", ["toffoli", "clifford+t"])
def test_an_erasure_is_an_x_measurement_and_a_cz_under_its_bit(basis):
    d = decompose(box(g.unand, Qubit, Qubit, Qubit), basis, measured=True)
    assert resources(d).counts == {"h": 1, "measure": 1, "cz": 1}
    assert "if (c[0]) { cz q[0], q[1]; }" in quipc.to_qasm3(d)


@pytest.mark.parametrize("name", ["ccx", "ccz", "cswap"])
def test_a_toffoli_takes_four_t(name):
    c = box(getattr(g, name), Qubit, Qubit, Qubit)
    assert fault_tolerant(c) == fault_tolerant(quipc.inverse(c)) == (4, 1)
    assert cost(decompose(c, "toffoli", measured=True), "toffoli_count") == 1


@pytest.mark.parametrize("k", [2, 3, 4, 9, 200])
def test_k_controls_take_one_toffoli_less(k):
    gates = [box(gate, Qubit**k, Qubit) for gate in (g.mcx, g.mcz)]
    bodies = box(g.x, Qubit), box(g.x, Qubit**50), box(lambda q: g.rz(0.1, q), Qubit)
    for c in *gates, *[quipc.controlled(body, k, on=1) for body in bodies]:
        assert cost(decompose(c, "toffoli", measured=True), "toffoli_count") == k - 1
        assert fault_tolerant(c) == (4 * (k - 1), k - 1)


@pytest.mark.parametrize("n", [1, 2, 5, 256])
@pytest.mark.parametrize("function", [stdlib.add, stdlib.subtract])
def test_gidneys_adder(function, n):
    c = box(function, Qubit**n, Qubit**n, method="gidney")
    assert fault_tolerant(c) == (4 * n - 4, n - 1)
    assert fault_tolerant(quipc.controlled(c))[0] == 4 * (2 * n - 1)


def test_with_computed_and_inverted_calls_erase_by_measuring():
    compute = conjunction()

    def action(a, b, both):
        return a, b, g.z(both)

    computed = box(lambda a, b: quipc.with_computed(compute, action, a, b), Qubit, Qubit)
    called = box(lambda a, b: quipc.inverse(compute)(*action(*compute(a, b))), Qubit, Qubit)
    for c in computed, called:
        assert fault_tolerant(c) == fault_tolerant(quipc.inverse(c)) == (4, 1)
    later = quipc.controlled(decompose(computed, "clifford+t", measured=True))
    assert (cost(later, "t_count"), cost(later, "measurements")) == (4, 1)


def test_a_box_under_a_bit_still_erases_by_measuring():
    inner = box(g.ccx, Qubit, Qubit, Qubit)

    def guarded(bit, qs):
        with quipc.control(bit):
            return bit, list(inner(*qs))

    c = box(guarded, Bit, Qubit**3)
    assert fault_tolerant(c) == (4, 1)
    d = decompose(c, "clifford+t", measured=True)
    assert [quipc.evaluate(d, bit, 3)[1] for bit in (0, 1)] == [3, 7]


def marked(q, pairs):
    """The identity, in a number of T gates that tells which form ran."""
    for _ in range(pairs):
        q = g.tdg(g.t(q))
    return q


def undo(q):
    return g.x(marked(q, 10))


def under_one(control, q):
    return g.cx(teleported(marked(control, 100)), q)


@quipc.circuit(inverse=undo, controlled=under_one)
def flip(q):
    return g.x(marked(q, 1))


@both_ways
def test_the_form_that_runs_is_the_one_that_is_decomposed(measured):
    def t_count(c):
        return cost(decompose(c, "clifford+t", measured=measured), "t_count")

    c = box(lambda q: quipc.repeat(2, flip, q), Qubit)
    assert (t_count(c), t_count(quipc.inverse(c))) == (4, 40)
    assert t_count(quipc.controlled(c, on=0)) == 400
    assert t_count(quipc.controlled(c, 3)) == 400 + (8 if measured else 16)
    # The controlled form measures and so has no inverse: the declared inverse takes the control.
    each = 9 - 4 * measured
    assert t_count(quipc.inverse(quipc.controlled(c))) == 40 * each
    # Its forms serve the result as they did `c`.
    d = decompose(c, "clifford+t", measured=measured)
    assert [cost(use(d), "t_count") for use in (quipc.inverse, quipc.controlled)] == [40, 400]
    later = quipc.inverse(decompose(quipc.controlled(c), "clifford+t", measured=measured))
    assert cost(later, "t_count") == 40 * each


def test_a_controlled_form_keeps_the_ands_that_gather_its_controls():
    c = quipc.controlled(box(flip, Qubit), 4)
    assert cost(decompose(c, "toffoli"), "toffoli_count") == cost(c, "toffoli_count") == 3


@each_basis
@both_ways
def test_a_false_and_is_still_caught_at_its_line(basis, measured):
    def wrong(a, b):
        return g.unand(a, b, g.qinit(1))

    with pytest.raises(quipc.SimulationError) as caught:
        quipc.unitary(decompose(box(wrong, Qubit, Qubit), basis, measured=measured))
    assert "g.unand" in caught.value.at.text


@pytest.mark.parametrize("flag", ["measured", "borrow"])
def test_a_flag_is_true_or_false(flag):
    with pytest.raises(quipc.BundleTypeError, match=f"`{flag}` is True or False"):
        decompose(conjunction(), "toffoli", **{flag: "no"})
