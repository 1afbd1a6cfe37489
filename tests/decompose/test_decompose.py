"""`decompose` keeps the unitary, phase included, and gives only gates of its basis."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings

import quipc
from quipc import Bit, Qubit, box, decompose, unitary
from quipc import gates as g
from quipc.ir.builder import wrap
from quipc.ir.nodes import Op
from quipc.ir.table import ANDS, GATES
from quipc.ir.unrolling import Unrolled
from quipc.ir.verify import verify
from quipc.ir.walk import stored_bodies
from tests.programs import programs, under
from tests.reference import plain_unitary

CLIFFORD_T = {"cx", "h", "x", "y", "z", "s", "sdg", "t", "tdg"}
NAMES = {
    "toffoli": {*CLIFFORD_T, "ccx", "id", "sx", "sxdg", "rx", "ry", "rz", "p", "rk", "rkdg", "u"},
    "clifford+t": {*CLIFFORD_T, "rz"},
    "cx+u": {"cx", "u"},
}
each_basis = pytest.mark.parametrize("basis", NAMES)


def close(a, b):
    return np.allclose(a, b, rtol=0, atol=1e-10)


def checked(c, basis, **flags):
    d = decompose(c, basis, **flags)
    assert (d.input_type, d.output_type, d.name) == (c.input_type, c.output_type, c.name)
    for body in stored_bodies(d):
        verify(body)
    for op, _, _ in Unrolled(d, "the test"):
        if op.gate.name in ANDS:
            assert basis == "toffoli" and op.name in ANDS
            assert op.name == "qand" or not flags.get("measured")
        elif op.is_gate and op.gate.matrix:
            repairs = flags.get("measured") and op.name == "cz" and op.controls[0].wire is Bit
            assert op.name in NAMES[basis] or (repairs and basis != "cx+u")
            assert op.gate.name != "phased_u"
            assert all(control.on or control.wire is Bit for control in op.controls)
    return d


def parameters(gate):
    if gate.params == ("k",):
        return [(k,) for k in range(6)]
    if len(gate.params) < 2:
        angles = [0.7, -9.0, *(k * math.pi / 4 for k in (0, 1, -2, 3, 4, 8, -12, 16))]
        return list(itertools.product(angles, repeat=len(gate.params)))
    thetas = [0.7, *(k * math.pi / 2 for k in (0, 1, 2, -2, 4, 6))]
    rests = [(0.3, -1.1, 2.0), (math.pi / 4, 0.0, math.pi / 2), (1e17, math.pi, 0.0)]
    return [(theta, *rest)[: len(gate.params)] for theta in thetas for rest in rests]


@each_basis
@pytest.mark.parametrize("name", [name for name, gate in GATES.items() if gate.matrix])
def test_every_row_under_controls(basis, name):
    for params in parameters(GATES[name]):
        for on in (), (1,), (1, 0), (0, 1, 1):
            d = checked(wrap(Op.of(name, *params, on=on)), basis)
            assert close(unitary(d), under(on, np.array(GATES[name].matrix(*params))))


@each_basis
@given(programs())
def test_random_programs_even_if_controlled_or_inverted_later(basis, program):
    d, matrix = checked(program.circuit(), basis), program.matrix()
    assert close(unitary(d), matrix)
    assert close(unitary(quipc.inverse(d)), matrix.conj().T)
    assert close(unitary(quipc.controlled(d, 1, 0)), under([0], matrix))
    assert decompose(d, basis) == d


@each_basis
@settings(max_examples=20)
@given(programs(qubits=3, depth=2))
def test_controlling_first_and_a_simulator_that_shares_no_code(basis, program):
    d = checked(quipc.controlled(program.circuit(), 2, 1), basis)
    assert close(plain_unitary(d), under([1, 0], program.matrix()))


@each_basis
@given(programs(bits=2))
def test_measurements_and_bit_controls_stay(basis, program):
    counts = quipc.sample(checked(program.circuit(), basis), 1, shots=10**12, seed=0)
    expected = program.outcomes(1)
    for key in {*counts, *expected}:
        assert counts[key] / 10**12 == pytest.approx(expected.get(key, 0), abs=1e-5)


@each_basis
@settings(max_examples=20)
@given(programs(qubits=3))
def test_a_box_under_bits_and_qubits_keeps_its_phase(basis, program):
    inner = program.circuit()

    def guarded(q, bit, qs):
        with quipc.control(q, bit, on=0b01):
            qs = inner(qs)
        return q, bit, qs

    d = checked(box(guarded, Qubit, Bit, Qubit**program.n), basis)
    for value, matrix in (0, program.matrix()), (1, np.eye(2**program.n)):
        fixed = box(lambda q, qs, v=value: d(q, g.cinit(v), qs), Qubit, Qubit**program.n)
        assert close(unitary(fixed), under([1], matrix))


@each_basis
def test_empty_circuits(basis):
    for c in box(lambda: ()), box(g.h, Qubit**0), box(lambda q: quipc.repeat(0, g.sx, q), Qubit):
        assert decompose(c, basis) == c
    nothing = quipc.controlled(box(lambda q: q, Qubit), 3, 2)
    assert close(unitary(checked(nothing, basis)), np.eye(16))


@each_basis
def test_claims_stay_and_keep_their_lines(basis):
    def body(a, b):
        a, b = g.cy(g.assume_zero(a), b)
        return g.sx(g.sxdg(a)), b

    d = decompose(quipc.controlled(box(body, Qubit, Qubit), 2), basis)
    assert quipc.evaluate(d, 1, (1, 0)) == (1, (1, 0))
    with pytest.raises(quipc.SimulationError) as caught:
        quipc.evaluate(d, 3, (1, 0))
    assert "assume_zero" in caught.value.at.text


@pytest.mark.parametrize("basis", ["Clifford+T", "", None, ["cx", "u"]])
def test_an_unknown_basis_is_refused(basis):
    with pytest.raises(quipc.BundleTypeError, match=r"not a basis[\s\S]*clifford\+t"):
        decompose(box(g.h, Qubit), basis)


def test_a_function_is_refused():
    with pytest.raises(quipc.BundleTypeError, match="takes a Circ"):
        decompose(g.h, "cx+u")
