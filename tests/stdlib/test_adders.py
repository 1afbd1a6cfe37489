"""The adders and the comparator agree with Python's integers, and cost what they say."""

import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quipc import Qubit, box, controlled, cost, decompose, evaluate, inverse, resources, verify
from quipc.stdlib import add, add_constant, less_than, multiply, subtract
from tests.reference import plain_unitary
from tests.stdlib.classical import run

RIPPLE = ["cuccaro", "vbe", "gidney"]
SIGNS = [(add, 1), (subtract, -1)]


def pair(f, n, **params):
    return box(f, Qubit**n, Qubit**n, **params)


def every(*sizes):
    return list(product(*[range(2**size) for size in sizes]))


@pytest.mark.parametrize("n", range(5))
@pytest.mark.parametrize("method", RIPPLE)
@pytest.mark.parametrize(("f", "sign"), SIGNS)
def test_ripple_adders_on_every_input(f, sign, method, n):
    c, cases = pair(f, n, method=method), every(n, n)
    assert run(c, [n, n], cases) == [(a, (b + sign * a) % 2**n) for a, b in cases]
    assert run(inverse(c), [n, n], cases) == [(a, (b - sign * a) % 2**n) for a, b in cases]
    cases = every(1, n, n)
    expected = [(on, a, (b + on * sign * a) % 2**n) for on, a, b in cases]
    assert run(controlled(c), [1, n, n], cases) == expected


@pytest.mark.parametrize("n", range(5))
@pytest.mark.parametrize(("f", "sign"), SIGNS)
def test_draper_adder_is_a_permutation_with_no_phase(f, sign, n):
    c, size = pair(f, n, method="draper"), 2**n
    images = [a + size * ((b + sign * a) % size) for b, a in every(n, n)]
    matrix = np.eye(size**2)[:, images]
    assert np.allclose(plain_unitary(c), matrix)
    if n < 4:
        expected = np.kron(np.eye(size**2), np.diag([1, 0])) + np.kron(matrix, np.diag([0, 1]))
        assert np.allclose(plain_unitary(controlled(c)), expected)


@pytest.mark.thorough
@pytest.mark.parametrize("method", RIPPLE)
def test_2048_bits(method):
    n, rng = 2048, random.Random(1)
    c = pair(add, n, method=method)
    for a, b in [(rng.getrandbits(n), rng.getrandbits(n)), (1, 2**n - 1)]:
        assert evaluate(c, a, b) == (a, (a + b) % 2**n)


@pytest.mark.parametrize("n", [1, 2, 7])
@pytest.mark.parametrize("f", [add, subtract])
def test_stated_costs(f, n):
    stated = {
        "cuccaro": (2 * n + 1, 2 * n - 2, 8 * n - 2),
        "vbe": (3 * n, 4 * n - 4, 10 * n - 4),
        "gidney": (3 * n - 1, n - 1, max(8 * n - 11, 1)),
        "draper": (2 * n, 0, 3 * n * (n + 1) // 2),
    }
    for method, figures in stated.items():
        c = pair(f, n, method=method)
        assert tuple(cost(c, name) for name in ("qubits", "toffoli_count", "gates")) == figures
        if method in RIPPLE:
            assert cost(controlled(c), "toffoli_count") == figures[1] + n
            assert cost(controlled(c), "undecomposed") == 0
        else:
            assert (
                resources(controlled(c)).counts["ccrk" if f is add else "ccrkdg"] == figures[2] // 3
            )


@pytest.mark.parametrize("n", [0, 1, 2, 3, 256])
@pytest.mark.parametrize("f", [add, subtract])
def test_gidney_has_the_counts_of_its_paper(f, n):
    c, carries = pair(f, n, method="gidney"), max(n - 1, 0)
    for each in c, inverse(c):
        assert cost(each, "toffoli_count") == cost(each, "measurements") == carries
        assert cost(decompose(each, "clifford+t", measured=True), "t_count") == 4 * carries
        assert cost(controlled(each), "toffoli_count") == n + carries
        assert cost(controlled(each, 3), "toffoli_count") == n + carries + 2
        assert cost(controlled(each, 3), "undecomposed") == 0


@pytest.mark.parametrize(("f", "sign"), SIGNS)
def test_gidney_is_a_permutation_with_no_phase_when_measured(f, sign):
    c = decompose(pair(f, 3, method="gidney"), "toffoli", measured=True)
    images = [a + 8 * ((b + sign * a) % 8) for b, a in every(3, 3)]
    assert np.allclose(plain_unitary(c), np.eye(64)[:, images])


@given(st.integers(0, 5), st.integers(-(2**70), 2**70))
def test_add_constant(n, value):
    c, cases = box(add_constant, Qubit**n, value=value), every(1, n)
    assert run(controlled(c), [1, n], cases) == [(on, (b + on * value) % 2**n) for on, b in cases]
    if n:
        assert (cost(c, "qubits"), cost(c, "toffoli_count")) == (2 * n + 1, 2 * n - 2)
        assert cost(controlled(c), "toffoli_count") == 3 * n - 2


@pytest.mark.parametrize("n", range(5))
def test_less_than(n):
    c, cases = box(less_than, Qubit**n, Qubit**n, Qubit), every(1, n, n, 1)
    expected = [(on, a, b, flag ^ (on & (a < b))) for on, a, b, flag in cases]
    assert run(controlled(c), [1, n, n, 1], cases) == expected
    assert (cost(c, "qubits"), cost(c, "toffoli_count")) == (2 * n + 2, 2 * n)
    assert cost(controlled(c), "toffoli_count") == 2 * n + 1


@pytest.mark.parametrize("n", [0, 1, 2, 3, 40])
def test_gidneys_comparator(n):
    c = box(less_than, Qubit**n, Qubit**n, Qubit, method="gidney")
    verify(decompose(c, "toffoli", measured=True), lambda a, b, flag: (a, b, flag ^ (a < b)))
    verify(controlled(c), lambda on, a, b, flag: (on, (a, b, flag ^ (on & (a < b)))))
    assert (cost(c, "qubits"), cost(c, "toffoli_count")) == (3 * n + 1, n)
    assert cost(controlled(c), "toffoli_count") == n + (n > 0)


@pytest.mark.parametrize("method", [*RIPPLE, "draper"])
@pytest.mark.parametrize(("short", "n"), [(0, 2), (1, 2), (1, 4), (2, 3), (5, 12)])
def test_a_shorter_first_register(method, short, n):
    c = box(add, Qubit**short, Qubit**n, method=method)
    verify(c, lambda a, b: (a, (b + a) % 2**n))
    verify(controlled(c), lambda on, a, b: (on, (a, (b + on * a) % 2**n)))
    less = box(subtract, Qubit**short, Qubit**n, method=method)
    verify(less, lambda a, b: (a, (b - a) % 2**n))
    for name in "qubits", "toffoli_count":
        whole = pair(add, n, method=method)
        assert cost(c, name) <= cost(whole, name)
        assert cost(controlled(c), name) <= cost(controlled(whole), name)


@pytest.mark.parametrize(
    ("n", "m"), [(0, 2), (2, 0), (1, 1), (2, 3), (3, 3), (4, 1), (4, 4), (6, 2), (5, 9), (32, 32)]
)
def test_multiply(n, m):
    c = box(multiply, Qubit**n, Qubit**m)
    verify(decompose(c, "toffoli", measured=True), lambda a, b: (a, b, a * b), trials=256)
    verify(controlled(c), lambda on, a, b: (on, (a, b, on * a * b)))
    stated = 2 * n * m - m if n <= 3 else n * m + n + 2 * m - 1
    assert cost(c, "toffoli_count") == (stated if n * m else 0)
    assert c.output_type.parts[2].size == n + m


def test_a_numpy_constant_does_not_overflow():
    c = box(add_constant, Qubit**80, value=np.int8(-3))
    assert evaluate(c, 1) == 2**80 - 2
