"""`prepare`, `block_encode` and `walk` agree with numpy, and cost what they say."""

import functools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quipc import box, controlled, cost, decompose, inverse, sample, statevector, unitary
from quipc.gates import measure
from quipc.stdlib import block_encode, prepare, walk

PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
# These weights are whole draws at the precision beside them, so nothing is rounded.
EXACT = [
    ({"Y": -2.0}, 1),
    ({"XY": 3.0, "II": -1.0}, 1),
    ({"ZY": -3.0, "XX": 2.0, "IZ": 1.0, "YY": 0.0}, 1),
    ({"XI": 1.0, "ZZ": -4.0, "YX": 2.0, "II": -1.0, "IY": 2.0}, 1),
]


def normalised(terms):
    matrix = sum(w * functools.reduce(np.kron, map(PAULIS.get, p), 1) for p, w in terms.items())
    return matrix / sum(map(abs, terms.values()))


def block(matrix, c):
    step = 2 ** c.input_type.parts[0].size
    return matrix[::step, ::step]


@settings(max_examples=20)
@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=11).filter(any), st.integers(1, 3))
def test_probabilities_are_within_their_bound(weights, precision):
    c = box(prepare, weights=weights, precision=precision)
    size = 2 ** c.output_type.parts[0].size
    found = (abs(statevector(c)) ** 2).reshape(-1, size).sum(axis=0)
    shares = np.array([*weights, *[0] * (size - len(weights))]) / sum(weights)
    assert abs(found - shares).max() <= 2**-precision / len(weights) + 1e-12
    assert found[shares == 0].sum() < 1e-20


def test_weights_of_any_kind_and_range():
    usual = box(prepare, weights=[1, 0, 3], precision=2)
    huge = [1e308 / 2, 0, 1.5e308], [10**400, 0, 3 * 10**400]
    for weights in np.array([0.25, 0, 0.75]), (Fraction(1, 3), 0, 1), *huge:
        assert box(prepare, weights=weights, precision=2) == usual


def test_the_measuring_inverse_of_prepare_gives_zeros_back():
    c = box(prepare, weights=[5, 1, 0, 2, 7], precision=2)
    undone = box(lambda: inverse(c)(c()))
    assert sample(decompose(undone, "toffoli", measured=True), shots=4, seed=0) == {(): 4}


@pytest.mark.parametrize(("terms", "precision"), EXACT)
def test_block_encode_and_walk(terms, precision):
    c, step, h = block_encode(terms, precision), walk(terms, precision), normalised(terms)
    encoding, walked = unitary(c), unitary(step)
    assert np.allclose(block(encoding, c), h)
    chebyshev = [np.eye(len(h)), h]
    for k in range(1, 5):
        assert np.allclose(block(np.linalg.matrix_power(walked, k), c), chebyshev[k])
        chebyshev.append(2 * h @ chebyshev[k] - chebyshev[k - 1])
    for each, matrix in (c, encoding), (step, walked):
        assert np.allclose(unitary(inverse(each)), matrix.conj().T)
        under = np.kron(np.eye(len(matrix)), np.diag([1, 0])) + np.kron(matrix, np.diag([0, 1]))
        assert np.allclose(unitary(controlled(each)), under)


def test_rounding_is_within_the_precision():
    terms = {"XZ": 0.83, "YI": -0.21, "ZZ": 0.457}
    c = block_encode(terms, 5)
    found = np.array([statevector(c, 0, k)[:: 2**7] for k in range(4)]).T
    assert 0 < np.linalg.norm(found - normalised(terms), 2) <= 2**-5


def test_a_walk_that_measures_is_undone_by_its_inverse():
    step = walk(*EXACT[2])
    there_and_back = box(lambda *both: measure(inverse(step)(step(*both))), step.input_type)
    measured = decompose(there_and_back, "toffoli", measured=True)
    assert sample(measured, 0, 2, shots=8, seed=0) == {(0, 2): 8}


def test_published_costs():
    chain = {"I" * k + p * 2 + "I" * (98 - k): 0.5 - k for k in range(99) for p in "XYZ"}
    c = controlled(walk(chain, 10))
    assert (cost(c, "toffoli_count"), cost(c, "undecomposed"), cost(c, "rotations")) == (730, 0, 4)
    alias = box(prepare, weights=range(297), precision=10)
    assert cost(alias, "toffoli_count") == 297 + 3 * 9 + 2 * 10 - 4
