"""With `error`, no rotation is left and the whole circuit is within the error, phase included."""

import math
import subprocess
import sys
import time

import mpmath
import numpy as np
import pytest
import qiskit.synthesis
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import quipc
from quipc import Bit, Qubit, box, cost, decompose, resources, stdlib, unitary
from quipc import gates as g
from quipc.ir.unrolling import Unrolled
from tests.decompose.test_decompose import CLIFFORD_T, checked
from tests.programs import programs, under

mp = mpmath.MPContext()
mp.dps = 400


def within(error, c, **flags):
    d = checked(c, "clifford+t", error=error, **flags)
    assert (cost(d, "rotations"), cost(d, "undecomposed")) == (0, 0)
    return d


def distance(a, b):
    return np.linalg.norm(a - b, 2)


def repeated(times, gate, *params):
    step = box(lambda q: gate(*params, q), Qubit)
    return box(lambda q: quipc.repeat(times, step, q), Qubit)


def precise(c):
    """The matrix of a one-qubit Clifford+T circuit to 400 digits."""
    powers = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
    known = {name: mp.diag([1, mp.expjpi(mp.mpf(k) / 4)]) for name, k in powers.items()}
    known |= {"h": mp.matrix([[1, 1], [1, -1]]) / mp.sqrt(2), "x": mp.matrix([[0, 1], [1, 0]])}
    matrix = mp.eye(2)
    for op, _, _ in Unrolled(c, "the test"):
        if op.name != "gphase":
            matrix = known[op.name] * matrix
        elif (eighths := op.params[0] / (math.pi / 4)).is_integer():
            matrix *= mp.expjpi(mp.mpf(eighths) / 4)
        else:
            matrix *= mp.expj(op.params[0])
    return matrix


@pytest.mark.parametrize(("n", "controls", "error"), [(6, 0, 1e-6), (6, 1, 1e-6), (4, 2, 0.1)])
def test_a_fourier_transform(n, controls, error):
    index = np.arange(2**n)
    expected = np.exp(2j * np.pi * np.outer(index, index) / 2**n) / 2 ** (n / 2)
    c = box(stdlib.qft, Qubit**n)
    d = within(error, quipc.controlled(c, controls) if controls else c)
    assert set(resources(d).counts) <= CLIFFORD_T
    assert distance(unitary(d), under([1] * controls, expected)) <= error


def test_each_angle_is_synthesised_once_and_takes_the_usual_number_of_t(monkeypatch):
    asked, real = set(), qiskit.synthesis.gridsynth_rz
    monkeypatch.setattr(qiskit.synthesis, "gridsynth_rz", lambda *a: asked.add(a) or real(*a))
    c = box(stdlib.qft, Qubit**32)
    exact, d = decompose(c, "clifford+t"), decompose(c, "clifford+t", error=1e-6)
    assert len(asked) == len({angle for angle, _ in asked}) <= 29
    rotations = cost(exact, "rotations")
    each = (cost(d, "t_count") - cost(exact, "t_count")) / rotations
    assert each == pytest.approx(3 * math.log2(rotations / 1e-6), rel=0.1)


@settings(max_examples=6)
@given(
    programs(ands=True, forms=True, qubits=3, depth=2),
    st.sampled_from([0.3, 1e-3, 1e-8]),
    st.booleans(),
    st.booleans(),
)
def test_random_programs_even_if_inverted_or_controlled_later(program, error, measured, borrow):
    c, matrix = program.circuit(), program.matrix()
    assume(cost(decompose(c, "clifford+t"), "rotations") <= 12)
    d = within(error, c, measured=measured, borrow=borrow)
    assert distance(unitary(d), matrix) <= error
    assert distance(unitary(quipc.inverse(d)), matrix.conj().T) <= error
    assert distance(unitary(quipc.controlled(d)), under([1], matrix)) <= error


@pytest.mark.parametrize(
    ("angle", "times"),
    [
        (0.1, 10**12),
        (-3.0123456789, 10**12),
        (2.7182818284590455, 10**20),
        (6.5, 1000),
        (1e300, 10**15),
        (math.pi / 4 + 1e-9, 1000),
        (math.pi / 4 + 1e-9, 10**9),
        (1e-20, 10**20),
    ],
)
def test_the_error_holds_over_all_repeats(angle, times):
    error = 1e-3
    d = decompose(repeated(times, g.rz, angle), "clifford+t", error=error)
    [call] = d.nodes
    assert (call.times, cost(d, "rotations")) == (times, 0)
    half = mp.mpf(angle) * times / 2
    difference = precise(call.body) ** times - mp.diag([mp.expj(-half), mp.expj(half)])
    assert distance(np.array(difference.tolist(), dtype=complex), 0) <= error


def test_phase_gates_keep_their_phase_over_all_repeats():
    step = box(lambda q: g.rk(9, g.p(0.3, g.p(-1.1, q))), Qubit)
    c = box(lambda q: quipc.repeat(10**12, step, q), Qubit)
    [call] = decompose(c, "clifford+t", error=1e-3).nodes
    expected = mp.diag([1, mp.expj((mp.mpf(0.3) - 1.1 + mp.pi / 256) * 10**12)])
    difference = precise(call.body) ** 10**12 - expected
    assert distance(np.array(difference.tolist(), dtype=complex), 0) <= 1e-3


@pytest.mark.parametrize(
    ("c", "t_count"),
    [
        (repeated(2**200, g.rk, 1000), 0),
        (repeated(10, g.rk, 5000), 0),
        (repeated(1, g.rz, 1e-7), 0),
        (repeated(1, g.rz, 0.785398), 1),
        (repeated(10**30, g.p, math.pi / 4), 10**30),
        (repeated(10**30, g.rx, math.pi / 2), 0),
        (repeated(0, g.rz, 0.3), 0),
    ],
)
def test_an_angle_near_a_multiple_of_a_quarter_pi_takes_at_most_one_t(c, t_count):
    d = decompose(c, "clifford+t", error=1e-6)
    assert (cost(d, "t_count"), cost(d, "rotations")) == (t_count, 0)


@pytest.mark.parametrize(
    ("c", "cause"),
    [
        (repeated(10**50, g.rz, 0.1), "limit of the synthesis"),
        (repeated(2**5000, g.rk, 5000), "floats"),
        (repeated(10**12, g.rz, math.pi / 4 + 9e-15), "floats"),
        (repeated(10**12, g.u, 0.1, 0.2, 0.3), "floats"),
        (repeated(10**18, g.rk, 4), "floats"),
    ],
)
def test_what_floats_cannot_promise_is_refused(c, cause):
    with pytest.raises(quipc.LimitError, match=rf"{cause}[\s\S]*raise `error`"):
        decompose(c, "clifford+t", error=1e-3)


def test_a_declared_form_that_runs_only_later_has_its_share():
    def undo(q):
        return quipc.repeat(1000, lambda q: g.rz(-0.001, q), q)

    c = box(quipc.circuit(inverse=undo)(lambda q: g.rz(1, q)), Qubit)
    assert distance(unitary(quipc.inverse(within(0.01, c))), unitary(c).conj().T) <= 0.01


def test_a_rotation_under_a_bit():
    def guarded(bit, q):
        with quipc.control(bit):
            return bit, g.p(0.3, q)

    d = within(1e-4, box(guarded, Bit, Qubit))
    for value in 0, 1:
        fixed = box(lambda q, value=value: d(g.cinit(value), q), Qubit)
        assert distance(unitary(fixed), np.diag([1, np.exp(0.3j * value)])) <= 1e-4


def test_only_a_claim_makes_rotations_finer_than_was_asked():
    def t_count(body):
        return cost(within(0.01, box(body, Qubit**3)), "t_count")

    def claimed(qs):
        g.qterm(g.rz(0.3, g.qinit()))
        return qs

    plain = t_count(lambda qs: [g.rz(0.3, qs[0]), *qs[1:]])
    assert t_count(lambda qs: g.measure([g.rz(0.3, qs[0]), *qs[1:]])) == plain < 25
    assert t_count(claimed) > 70


def test_an_opaque_box_stays_unless_it_declares_rotations():
    def around(**costs):
        oracle = quipc.opaque("oracle", Qubit, Qubit, t_count=1000, **costs)
        return decompose(box(lambda q: g.rz(0.3, oracle(q)), Qubit), "clifford+t", error=0.01)

    assert 1000 < cost(around(), "t_count") == cost(around(rotations=0), "t_count")
    with pytest.raises(quipc.BundleTypeError, match=r"`oracle` declares rot[\s\S]*rotations=0"):
        around(rotations=2)


def test_boxes_deeper_than_the_python_stack():
    c = repeated(1, g.rz, 0.3)
    shallow = cost(decompose(c, "clifford+t", error=0.01), "t_count")
    for _ in range(1200):
        c = box(lambda q, inner=c: g.x(inner(q)), Qubit)
    assert cost(decompose(c, "clifford+t", error=0.01), "t_count") == shallow


def test_every_run_gives_the_same_circuit():
    code = "q.to_json(q.decompose(q.box(s.qft, q.Qubit**5), 'clifford+t', error=1e-9))"
    command = [sys.executable, "-c", f"import quipc as q, quipc.stdlib as s; print({code})"]
    assert subprocess.check_output(command) == subprocess.check_output(command)


def test_an_answer_that_a_pause_may_have_changed_is_asked_for_again(monkeypatch):
    c, real, calls = repeated(1, g.rz, 0.3), qiskit.synthesis.gridsynth_rz, []
    usual = within(1e-4, c)

    def paused_once(angle, error):
        calls.append(angle)
        if len(calls) > 1:
            return real(angle, error)
        time.sleep(0.02)
        return real(angle, error / 100)

    monkeypatch.setattr(qiskit.synthesis, "gridsynth_rz", paused_once)
    assert within(1e-4, c) == usual


@pytest.mark.parametrize("error", [0, 1, -0.1, 10**400, math.nan, math.inf, "0.1", True, 0.1j])
def test_an_error_outside_the_range_is_refused(error):
    with pytest.raises(quipc.BundleTypeError, match=r"above 0 and below 1[\s\S]*error=1e-6"):
        decompose(box(g.h, Qubit), "clifford+t", error=error)


@pytest.mark.parametrize("basis", ["toffoli", "cx+u"])
def test_an_error_with_another_basis_is_refused(basis):
    with pytest.raises(quipc.BundleTypeError, match=r'choose the basis "clifford\+t"'):
        decompose(box(g.h, Qubit), basis, error=0.1)


def test_a_missing_or_old_qiskit_names_the_extra(monkeypatch):
    monkeypatch.delattr(qiskit.synthesis, "gridsynth_rz")
    with pytest.raises(ImportError, match=r"too old[\s\S]*quipc\[qiskit\]"):
        within(0.01, repeated(1, g.rz, 0.3))
    monkeypatch.setitem(sys.modules, "qiskit.synthesis", None)
    with pytest.raises(ImportError, match=r"quipc\[qiskit\]"):
        within(0.01, repeated(1, g.rz, 0.3))


def test_a_wrong_answer_from_qiskit_is_not_used(monkeypatch):
    real = qiskit.synthesis.gridsynth_rz
    monkeypatch.setattr(qiskit.synthesis, "gridsynth_rz", lambda a, e: real(a + 1e-5, e))
    with pytest.raises(quipc.QuipcError, match="Qiskit found no"):
        within(1e-6, repeated(1, g.rz, 0.3))
