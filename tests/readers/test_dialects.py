"""OpenQASM as other toolkits write it. benchmarks/toolkits has them write far more of it."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import library
from qiskit.quantum_info import Operator
from scipy.linalg import expm

import quipc
from quipc import ParseError, QuipcWarning
from tests.programs import under
from tests.readers.meaning import loaded, operations, outcomes
from tests.reference import plain_unitary

HEADS = {
    "braket": "OPENQASM 3.0;\nqubit[2] q;\n",
    "quantinuum": 'OPENQASM 2.0; include "hqslib1.inc";\nqreg q[2];\n',
    "plain": 'OPENQASM 2.0; include "qelib1.inc";\nqreg q[2];\n',
}
ONE, X, Y, Z = np.eye(2), np.eye(2)[::-1], np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
XX, YY, ZZ = (np.kron(pauli, pauli) for pauli in (X, Y, Z))
PHASE = np.exp(0.5j)


def read(body, dialect="braket"):
    return loaded(HEADS[dialect] + body)


def turn(angle, axis):
    return expm(-0.5j * angle * axis)


def plane(phi):
    return math.cos(phi) * X + math.sin(phi) * Y


@pytest.mark.parametrize(
    ("dialect", "gate", "matrix"),
    [
        ("braket", "i", ONE),
        ("braket", "si", np.diag([1, -1j])),
        ("braket", "ti", np.diag([1, 1j**-0.5])),
        ("braket", "v", library.SXGate()),
        ("braket", "vi", library.SXdgGate()),
        ("braket", "cv", library.CSXGate()),
        ("braket", "cnot", library.CXGate()),
        ("braket", "phaseshift(0.5)", np.diag([1, PHASE])),
        ("braket", "cphaseshift(0.5)", np.diag([1, 1, 1, PHASE])),
        ("braket", "cphaseshift00(0.5)", np.diag([PHASE, 1, 1, 1])),
        ("braket", "cphaseshift01(0.5)", np.diag([1, 1, PHASE, 1])),
        ("braket", "cphaseshift10(0.5)", np.diag([1, PHASE, 1, 1])),
        ("braket", "pswap(0.5)", np.diag([1, PHASE, PHASE, 1])[[0, 2, 1, 3]]),
        ("braket", "xx(0.5)", turn(0.5, XX)),
        ("braket", "yy(0.5)", turn(0.5, YY)),
        ("braket", "zz(0.5)", turn(0.5, ZZ)),
        ("braket", "xy(0.5)", turn(-0.25, XX + YY)),
        ("braket", "gpi(0.5)", plane(0.5)),
        ("braket", "gpi2(0.5)", turn(math.pi / 2, plane(0.5))),
        ("braket", "prx(2, 0.5)", turn(2, plane(0.5))),
        ("braket", "ms(1, 2, 0.5)", turn(0.5, np.kron(plane(2), plane(1)))),
        ("quantinuum", "U1q(2, 0.5)", turn(2, plane(0.5))),
        ("quantinuum", "Rz(1/2)", turn(0.5, Z)),
        ("quantinuum", "ZZ", turn(math.pi / 2, ZZ)),
        ("quantinuum", "RZZ(2^-1)", turn(0.5, ZZ)),
        ("quantinuum", "Rxxyyzz(1, 2, 3)", turn(1, XX + 2 * YY + 3 * ZZ)),
        ("quantinuum", "sleep(100)", ONE),
        ("quantinuum", "order2", np.eye(4)),
        ("plain", "iswap", library.iSwapGate()),
        ("plain", "ecr", library.ECRGate()),
        ("plain", "rzx(0.5)", library.RZXGate(0.5)),
        ("plain", "dcx", library.DCXGate()),
        ("plain", "xx_plus_yy(1, 2)", library.XXPlusYYGate(1, 2)),
        ("plain", "xx_minus_yy(1, 2)", library.XXMinusYYGate(1, 2)),
        ("plain", "cr(1, 2)", under((1,), library.RGate(1, 2).to_matrix())),
        ("plain", "ctdg", np.diag([1, 1, 1, 1j**-0.5])),
        ("plain", "gphase(0.5); gphase(0.5)", ONE * PHASE**2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_gate_with_no_definition_has_its_vendors_matrix(dialect, gate, matrix):
    matrix = Operator(matrix).data
    circ = read(f"{gate} {'q[0]' if len(matrix) == 2 else 'q[0], q[1]'};", dialect)
    assert np.allclose(plain_unitary(circ), np.kron(np.eye(4 // len(matrix)), matrix))


def test_controls_before_a_name_make_one_gate():
    circ = read("qreg r[3]; ccccx q[0], q[1], r[0], r[1], r[2];", "plain")
    assert quipc.resources(circ).counts == {"mcx": 1}
    assert quipc.resources(read("qubit r; ccnot q[0], q[1], r;")).counts == {"ccx": 1}


def test_a_vendors_names_are_free_for_a_files_own_use():
    own = "int i = 0; bit[2] v; def xy(qubit a) { t a; } gate ms a { h a; }"
    circ = read(f"{own} i = 1; v[i] = 1; i q[i]; xy(q[0]); ms q[0];")
    assert outcomes(circ) == pytest.approx({(0, 2): 0.5, (1, 2): 0.5})
    circ = read("creg bit[1]; creg true[1]; bit = 1; if (bit == 1) true = bit;", "plain")
    assert outcomes(circ) == {(0, 3): 1}


def test_mqt_means_the_specifications_u():
    own = 'include "stdgates.inc";\ngate _mqt_u(a, b, c) t { gphase(-a / 2); U(a, b, c) t; }'
    circ = read(f"{own} ctrl @ _mqt_u(1, 2, 3) q[0], q[1];")
    assert np.allclose(plain_unitary(circ), under((1,), library.UGate(1, 2, 3).to_matrix()))


@pytest.mark.parametrize(
    ("line", "function"),
    [
        ("c = (a ^ 6);", lambda a: a ^ 6),
        ("c = (a << 1);", lambda a: a << 1),
        ("c = (~ a);", lambda a: 7 - a),
        ("c = 13; c[1] = (a[0] & (~ a[1]));", lambda a: 5 + 2 * (a == 1)),
        ("if(a>=2) c = a;", lambda a: a * (a >= 2)),
        ("if(a[0]!=1) c[2] = 1;", lambda a: 4 * (a % 2 == 0)),
    ],
)
def test_quantinuums_logic_is_worked_out_in_a_whole_word(line, function):
    circ = read(f"creg a[2]; creg c[3]; measure q -> a; {line}", "quantinuum")
    for a in range(4):
        assert outcomes(circ, a) == {(a, a | function(a) << 2): 1}


@pytest.mark.parametrize(
    ("dialect", "line"),
    [
        ("braket", "delay[100ns] q; delay[2 * 1.5 µs]; nop q[0]; box[5dt] { }"),
        ("braket", "stretch s; duration d = durationof({ rx(1) q; }); d = d + s; delay[d / 2] q;"),
        ("braket", "gate g a { delay[1ms] a; }"),
        ("braket", "#pragma braket result expectation z(q[0]) @ x(q[1])\n#pragma braket verbatim"),
        ("plain", "delay(100) q[0];"),
        ("plain", "opaque delay(param0) q0; delay(5.0) q[0]; delay(5.0) q[0];"),
        ("plain", "opaque save_statevector a, b; save_statevector q[0], q[1];"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_waiting_and_looking_are_the_identity(dialect, line):
    assert read(f"{line}\nt q[0];", dialect) == read("t q[0];")


def test_a_gates_duration_is_dropped():
    assert read("x[20ns] q[0]; rx(1)[2us] q[1];") == read("x q[0]; rx(1) q[1];")


def test_a_matrix_in_a_pragma_is_its_gate():
    assert read("#pragma braket unitary([[0, 1], [1, 0]]) q[0]\nh q;") == read("x q[0]; h q;")
    circ = read("#pragma braket unitary([[0.6im, -0.8], [0.48 + 0.64im, 0.48 - 0.36im]]) q[1]")
    matrix = [[0.6j, -0.8], [0.48 + 0.64j, 0.48 - 0.36j]]
    assert np.allclose(plain_unitary(circ), np.kron(matrix, ONE))


@pytest.mark.parametrize(
    ("dialect", "line", "words"),
    [
        ("braket", "#pragma braket noise bit_flip(0.1) q[0]", "does not support noise"),
        ("braket", 'pragma simulator noise model "qpu"', "does not support noise"),
        ("braket", "#pragma braket later q[0]", "does not support this pragma"),
        ("braket", f"#pragma braket unitary({np.eye(4).tolist()}) q[0], q[1]", "several qubits"),
        ("braket", "#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "no unitary"),
        ("braket", "#pragma braket unitary([[1e999, 0], [0, 1]]) q[0]", "no unitary"),
        ("braket", "#pragma braket unitary([[1, 0], [0, 1]]) q[0], q[1]", "takes 1 qubit"),
        ("braket", "measure_ff(0) q[0];", "does not support Braket's `measure_ff`"),
        ("braket", "delay[1ns] r;", "`r` is not declared"),
        ("quantinuum", "creg c[2]; c = RNGnum();", "does not support Quantinuum's `RNGnum`"),
        ("quantinuum", "creg c[2]; c = JOB_shotnum;", "does not support Quantinuum's"),
        ("plain", "U1q(1, 2) q[0];", 'add `include "hqslib1.inc";`'),
    ],
)
def test_what_would_change_the_result_is_never_skipped(dialect, line, words):
    with pytest.raises(ParseError, match=words) as caught:
        read(line, dialect)
    assert caught.value.line == 3


@pytest.mark.parametrize(
    ("line", "angles"),
    [("for int i in [1:3] { rx(i / 2) q[0]; }", [0, 1, 1]), ("rx(-(1/2) + 3/2*1) q[0];", [1])],
)
def test_an_inexact_division_in_an_angle_names_both_readings(line, angles):
    with pytest.warns(QuipcWarning, match=r":3: .* gives 0 by OpenQASM.* 0\.5 as Qiskit") as caught:
        circ = read(line)
    assert [op.params[0] for op in circ.nodes] == angles and len(caught) == 1


def test_a_division_that_is_exact_or_meant_to_round_gets_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read("array[float, 2] a = {1, 2}; rx(4 / 2 + a[3 / 2] + int(1 / 2) + 1 / 2.0) q[3 / 2];")


@pytest.mark.parametrize(
    ("modified", "name"),
    [
        ("pow(1/2) @ x", "sx"),
        ("pow(0.5) @ inv @ x", "sx"),
        ("inv @ pow(0.5) @ x", "sxdg"),
        ("pow(1/2) @ pow(2) @ x", "id"),
        ("pow(1/2) @ s", "t"),
        ("pow(-1/4) @ z", "tdg"),
        ("pow(0.5) @ p(-pi)", "s"),
        ("pow(0.25) @ rx(2)", "rx(0.5)"),
        ("gate g a { h a; x a; h a; } pow(0.5) @ g", "s"),
    ],
)
def test_a_root_is_the_principal_one_and_the_plainest_gate(modified, name):
    assert operations(read(f"{modified} q[0];")) == [(name, (0,))]


def test_an_exponent_or_a_functions_argument_is_a_fraction_with_a_warning():
    with pytest.warns(QuipcWarning, match="quipc takes 0.6"):
        assert read("rz(arccos(3 / 5)) q[0];").nodes[0].params == (math.acos(0.6),)
    with pytest.warns(QuipcWarning, match="quipc takes 1.5"):
        assert operations(read("pow(3 / 2) @ z q[0];")) == [("sdg", (0,))]


@given(st.integers(0, 10**6), st.floats(-3, 3))
def test_a_root_of_any_gate_under_a_control_is_qiskits(seed, exponent):
    theta, phi, lam, gamma = np.random.default_rng(seed).uniform(-7, 7, 4).tolist()
    own = f"gate g a {{ U({theta}, {phi}, {lam}) a; inv @ pow(2) @ t a; gphase({gamma}); }}"
    base = np.diag([1, -1j]) @ library.UGate(theta, phi, lam).to_matrix() * np.exp(1j * gamma)
    for gate, matrix in ("g", base), (f"ry({theta})", turn(theta, Y)):
        circ = read(f"{own} pow({exponent}) @ negctrl @ {gate} q[0], q[1];")
        expected = under((0,), Operator(matrix).power(exponent).data)
        assert np.allclose(plain_unitary(circ), expected)
