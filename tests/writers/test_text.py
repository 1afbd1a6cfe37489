"""The text of OpenQASM files: names, angles, comments and the gates that are defined."""

import math
import re

import numpy as np
import openqasm3
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Statevector

import quipc
from quipc import Qubit, box
from quipc.formats.writing.naming import Names
from quipc.gates import assume_zero, crk, cswap, cx, gphase, h, mcx, ry, rz, rzz, sx, t
from tests.programs import gate_matrix, under
from tests.reference import plain_unitary
from tests.writers.running import IN_QISKIT, acts_as

TEXTS = [quipc.to_qasm2, quipc.to_qasm3]
NAMES = [
    *["x", "t", "crz", "pi", "tau", "im", "gate", "3qr", "<lambda>", "größe", 'a"b', "a\nb"],
    *["x", "box_x", "q", "q0", "c", "i", "U", "QFT", "qft", "rzz", "q_swap", "_", "量子", "sin"],
]


@pytest.mark.parametrize("tool", IN_QISKIT)
def test_awkward_names_become_legal_and_distinct(tool):
    def body(qs):
        for k, name in enumerate(NAMES):
            inner = box(lambda a, b, k=k: rzz(k, ry(0.1 * k, a), b), Qubit, Qubit)
            qs = list(inner.named(name)(*qs))[::-1]
        return qs[::-1]

    c = box(body, Qubit**2)
    loaded = IN_QISKIT[tool](c)
    names = [step.name for step in loaded.data[: len(NAMES)]]
    assert len(set(names)) == len(NAMES)
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) for name in names)
    # The compiler goes by names, so it would take a box for the gate whose name it had.
    compiled = transpile(loaded, basis_gates=["u", "cx"], optimization_level=0)
    assert acts_as(loaded, plain_unitary(c)) and acts_as(compiled, plain_unitary(c))


def test_no_box_takes_the_name_of_one_of_qiskits_gates():
    standard = set(get_standard_gate_name_mapping())
    assert standard.isdisjoint(map(Names().new, standard))


@pytest.mark.parametrize("write", TEXTS)
def test_boxes_share_a_definition_only_if_they_are_equal(write):
    def layer(qs):
        return h(qs)

    def body(qs):
        first = box(layer, Qubit**2)(box(layer, Qubit**2)(qs[:2]))
        return box(layer, Qubit**3)([*first, qs[2]])

    assert re.findall(r"gate (\w+)", write(box(body, Qubit**3))) == ["layer", "layer_2"]


def test_a_box_is_defined_once_for_its_inverse_and_its_controlled_form():
    inner = box(lambda qs: list(cx(t(qs[0]), qs[1])), Qubit**2).named("step")

    def body(c, qs):
        with quipc.control(c, on=0):
            qs = quipc.inverse(inner)(qs)
        return c, inner(qs)

    text = quipc.to_qasm3(box(body, Qubit, Qubit**2))
    assert text.count("gate ") == 1
    assert "negctrl @ inv @ step q[0], q[1], q[2];" in text


ANGLES = [1e-05, math.pi / 2**35, math.pi / 2**45, 1e22, 5e-324, -3 * math.pi / 4, 2.0, 0.0]


@pytest.mark.parametrize("tool", IN_QISKIT)
def test_angles_read_back_as_the_same_floats(tool):
    angles = [*ANGLES, math.nextafter(math.pi, 4), *[k * math.pi / 8 for k in range(-15, 16)]]

    def body(q):
        for angle in angles:
            q = rz(angle, q)
        return q

    assert [step.params[0] for step in IN_QISKIT[tool](box(body, Qubit)).data] == angles


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_angle_reads_back_from_openqasm_2(angle):
    c = box(lambda q: rz(angle, q), Qubit)
    assert IN_QISKIT["qasm2"](c).data[0].params == [angle]
    assert quipc.from_qasm(quipc.to_qasm3(c)).nodes[0].params == (angle,)


def test_a_real_has_a_decimal_point():
    assert "rz(1.0e-05) q[0];" in quipc.to_qasm2(box(lambda q: rz(1e-05, q), Qubit))


@pytest.mark.parametrize("tool", IN_QISKIT)
def test_no_angle_overflows(tool):
    c = box(lambda a, b: crk(1100, *crk(1000, a, b)), Qubit, Qubit)
    assert [step.params[0] for step in IN_QISKIT[tool](c).data] == [math.tau / 2**1000, 0]


@pytest.mark.parametrize("controls", [3, 5, 7])
def test_many_controls_in_openqasm_2_take_no_extra_qubit(controls):
    on = [int(k != 1) for k in range(controls)]
    loaded = IN_QISKIT["qasm2"](box(lambda cs, q: mcx(cs, q, on=on), Qubit**controls, Qubit))
    assert loaded.num_qubits == controls + 1
    state = np.random.default_rng(0).normal(size=2 << controls)
    assert np.allclose(Statevector(state).evolve(loaded).data, under(on, gate_matrix("x")) @ state)


def test_the_text_for_many_controls_grows_polynomially():
    assert quipc.to_qasm2(box(mcx, Qubit**60, Qubit)).count("\n") < 60**2


def test_openqasm_2_also_loads_where_qelib1_has_more_gates():
    c = box(lambda a, b, d: cswap(sx(a), *rzz(0.3, b, d)), Qubit, Qubit, Qubit)
    assert acts_as(QuantumCircuit.from_qasm_str(quipc.to_qasm2(c)), plain_unitary(c))


def test_what_no_run_can_observe_is_kept_as_a_comment():
    def body(a, b):
        gphase(0.5)
        with quipc.control(a, on=0):
            b = assume_zero(b)
        return a, b

    c = box(body, Qubit, Qubit)
    for write in TEXTS:
        assert "// assume_zero q[1] when q[0] is 0\n" in write(c)
    assert "// gphase(0.5)\n" in quipc.to_qasm2(c)
    assert not qasm2.loads(quipc.to_qasm2(c), strict=True).data
    assert qasm3.loads(quipc.to_qasm3(c)).global_phase == quipc.to_qiskit(c).global_phase == 0.5
    assert openqasm3.parse(quipc.to_qasm3(c)).version == "3.0"
