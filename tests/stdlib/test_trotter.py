"""Product formulas approach the exponential of Qiskit's matrix, at the rate that they should."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import SparsePauliOp
from scipy.linalg import expm

from quipc import Parameter, Qubit, bind, box, controlled, cost, inverse, resources
from quipc.stdlib import trotter
from tests.reference import plain_unitary

TERMS = {"XYI": 0.7, "IZZ": -0.4, "III": 0.9, "YIX": 0.3, "IIY": 0.5, "ZXZ": 0.6}


def exact(terms, time):
    return expm(-1j * time * SparsePauliOp.from_list(list(terms.items())).to_matrix())


def evolution(terms, time=1.0, steps=1, order=1):
    n = len(next(iter(terms)))
    return box(trotter, Qubit**n, terms=terms, time=time, steps=steps, order=order)


@pytest.mark.parametrize("order", [1, 4])
def test_parameters_for_the_time_and_the_weights(order):
    t, g = Parameter("t"), Parameter("g")
    c = evolution({"XY": g, "ZI": -2, "II": 2 * g}, time=t, steps=3, order=order)
    direct = evolution({"XY": 0.7, "ZI": -2, "II": 1.4}, time=0.3, steps=3, order=order)
    assert np.allclose(plain_unitary(bind(c, {t: 0.3, g: 0.7})), plain_unitary(direct))


@given(st.text("IXYZ", min_size=1, max_size=4), st.floats(-3, 3), st.sampled_from([1, 2, 4]))
def test_one_term_is_exact(pauli, weight, order):
    c = evolution({pauli: weight}, time=-0.8, order=order)
    assert np.allclose(plain_unitary(c), exact({pauli: weight}, -0.8))


@pytest.mark.parametrize("order", [1, 2, 4, 6])
def test_the_error_falls_at_the_stated_order(order):
    coarse, fine = (
        np.linalg.norm(plain_unitary(evolution(TERMS, 0.5, steps, order)) - exact(TERMS, 0.5), 2)
        for steps in (2, 4)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.25)


def test_terms_are_applied_in_order():
    expected = exact({"Z": 0.5}, 1) @ exact({"X": 1}, 1)
    assert np.allclose(plain_unitary(evolution({"X": 1, "Z": 0.5})), expected)


def test_control_and_inverse_keep_the_phase():
    c = evolution(TERMS, order=2)
    matrix = plain_unitary(controlled(inverse(c)))
    assert np.allclose(matrix[::2, ::2], np.eye(8))
    assert np.allclose(matrix[1::2, 1::2] @ plain_unitary(c), np.eye(8))
    assert resources(controlled(c)).counts["cx"] == resources(c).counts["cx"]


@pytest.mark.parametrize(("order", "rotations"), [(1, 5), (2, 9), (4, 45), (8, 1125)])
@pytest.mark.parametrize("steps", [10**6, 10**400], ids=["a million", "beyond floats"])
def test_stated_costs(order, rotations, steps):
    c = evolution(TERMS, steps=steps, order=order)
    assert (cost(c, "rotations"), cost(c, "qubits")) == (rotations * steps, 3)


def test_a_string_takes_two_cx_for_each_letter_but_one():
    assert resources(evolution({"XIYZX": 1.0})).counts["cx"] == 6


def test_nothing_to_do():
    assert cost(box(trotter, Qubit**2, terms={}, time=1, steps=5, order=2), "gates") == 0
    assert np.allclose(plain_unitary(evolution({"": 2.0})), np.exp(-2j))


def test_qiskits_terms_and_numpy_numbers():
    terms = dict(SparsePauliOp.from_list(list(TERMS.items())).to_list())
    assert evolution(terms, np.float32(0.5), np.int64(3), np.int8(2)) == evolution(TERMS, 0.5, 3, 2)
