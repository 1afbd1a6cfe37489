"""The gate table and the gate functions, against each other and against Qiskit."""

import math

import numpy as np
import pytest

import quipc
from quipc import Bit, BundleTypeError, Qubit, box, gates
from quipc.gates import crk, h, mcx, mcz, qinit, rz
from quipc.ir.nodes import Op
from quipc.ir.table import GATES, Level
from tests.programs import SHAPES, gate_matrix, under
from tests.reference import plain_unitary
from tests.rows import check_columns, params_for

UNITARY_ROWS = [gate for gate in GATES.values() if gate.matrix]
ANGLES = (0.3, -1.1, 2.7, 0.9)


def boxed_gate(name, in_parallel=False):
    count, size = SHAPES[name]
    params = (3,) if name.endswith("rk") else ANGLES[:count]

    def body(qs):
        if not in_parallel:
            return getattr(gates, name)(*params, *qs)
        with quipc.parallel():
            return getattr(gates, name)(*params, *qs)

    return box(body, Qubit**size), params


@pytest.mark.parametrize("name", SHAPES)
def test_each_gate_has_qiskits_matrix(name):
    c, params = boxed_gate(name)
    assert np.allclose(plain_unitary(c), gate_matrix(name, *params))
    [op] = c.nodes
    assert op.name == name
    assert gates.GATE_OF[getattr(gates, name)].with_params(op.params) == op


@pytest.mark.parametrize("name", SHAPES)
def test_the_fast_path_records_what_the_general_one_does(name):
    assert boxed_gate(name)[0] == boxed_gate(name, in_parallel=True)[0]


@pytest.mark.parametrize("gate", UNITARY_ROWS, ids=lambda gate: gate.name)
def test_each_row_agrees_with_itself(gate):
    params = params_for(gate)
    matrix = np.array(gate.matrix(*params))
    undo = np.array(GATES[gate.inverse].matrix(*gate.invert(*params)))
    assert np.allclose(undo, matrix.conj().T)
    assert np.allclose(undo @ matrix, np.eye(2 ** len(gate.inputs)))


@pytest.mark.parametrize("gate", UNITARY_ROWS, ids=lambda gate: gate.name)
def test_each_column_agrees_with_the_matrix(gate):
    check_columns(gate)


@pytest.mark.parametrize("controls", [0, 1, 2])
@pytest.mark.parametrize("gate", [g for g in UNITARY_ROWS if g.inputs], ids=lambda gate: gate.name)
def test_clifford_levels_agree_with_qiskit(gate, controls):
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Clifford

    try:
        Clifford.from_matrix(under([1] * controls, np.array(gate.matrix(*params_for(gate)))))
        expected = True
    except QiskitError:
        expected = False
    assert Op.of(gate.name, on=[1] * controls).is_clifford == expected
    assert (gate.level is Level.IDENTITY) == (gate.name == "id")


def test_mcx_fires_on_its_pattern_only():
    for on in (0b001, [1, 0, 0], np.array([True, False, False])):
        expected = np.eye(16)
        expected[[1, 9]] = expected[[9, 1]]
        assert np.array_equal(plain_unitary(box(mcx, Qubit**3, Qubit, on=on)), expected)


def test_a_gate_is_one_record_however_it_was_written():
    def by_block(a, b, q):
        with quipc.control(a), quipc.control(b):
            q = gates.x(q)
        return a, b, q

    toffoli = box(gates.ccx, Qubit**3)
    assert box(by_block, Qubit**3) == toffoli
    assert box(mcx, Qubit**2, Qubit).nodes == toffoli.nodes
    assert box(quipc.controlled(gates.cx), Qubit**1, Qubit, Qubit).nodes == toffoli.nodes
    assert box(mcz, Qubit**0, Qubit).nodes == box(gates.z, Qubit).nodes
    angles = {"theta": 1, "phi": 2, "lam": 3}
    controlled_u = box(quipc.controlled(gates.u), Qubit**1, Qubit, **angles)
    assert box(gates.cu, Qubit**2, gamma=0, **angles).nodes == controlled_u.nodes


def test_no_angle_overflows():
    [op] = box(crk, Qubit**2, k=1100).nodes
    assert op.params == (1100,)
    assert np.array_equal(op.gate.matrix(10**30), np.eye(2))
    assert op.gate.matrix(45)[1][1].imag == 2 * math.pi / 2**45


@pytest.mark.parametrize(
    "angle", [math.nan, math.inf, "1", None, 1j, np.complex128(1j), [1], 10**400]
)
def test_an_angle_is_a_finite_real_number(angle):
    with pytest.raises(BundleTypeError, match="the angle of `rz` must be a finite real number"):
        box(rz, Qubit, angle=angle)


@pytest.mark.parametrize("k", [-1, 2.0, True, "2"])
def test_k_is_a_natural_number(k):
    box(crk, Qubit**2, k=2)
    with pytest.raises(BundleTypeError, match="`k` of `crk` must be an integer"):
        box(crk, Qubit**2, k=k)


@pytest.mark.parametrize("on", [4, -1, [1], [1, 2], "11", 1.0])
def test_a_pattern_fits_its_controls(on):
    with pytest.raises(BundleTypeError, match="`on`"):
        box(mcx, Qubit**2, Qubit, on=on)


def test_a_register_starts_with_its_lowest_bit_first():
    assert [op.params for op in box(qinit, value=6, size=3).nodes] == [(0,), (1,), (1,)]
    assert box(qinit, size=0).output_type == Qubit**0
    with pytest.raises(BundleTypeError, match="8, which does not fit in 3 wires"):
        box(qinit, value=8, size=3)


def test_a_one_qubit_gate_takes_any_bundle_as_one_layer():
    shape = ((Qubit**2) ** 2, Qubit, Qubit**0)
    c = box(h, shape)
    assert c.output_type == shape
    assert (quipc.cost(c, "gates"), quipc.cost(c, "layers")) == (5, 1)
    assert box(gates.measure, shape).output_type == ((Bit**2) ** 2, Bit, Bit**0)
