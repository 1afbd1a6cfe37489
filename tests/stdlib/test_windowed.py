"""Windowed and coset arithmetic agree with Python's integers, and `infer` gives their costs."""

import random
from math import gcd

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quipc
from quipc import Nat, Qubit, box, controlled, cost, decompose, evaluate, inverse, verify
from quipc.stdlib import mod_exp, mod_mul, short_logarithm
from quipc.stdlib.cosets import Cosets, coset_multiply, encode_coset

COUNTS = ("toffoli_count", "qubits")


def measured(c):
    return decompose(c, "toffoli", measured=True)


def unit(rng, modulus):
    return next(k for k in iter(lambda: rng.getrandbits(80) - 9, None) if gcd(k, modulus) == 1)


@settings(max_examples=6)
@given(st.integers(1, 7), st.integers(0, 4), st.integers(1, 3), st.integers(0, 2**32))
def test_mod_exp_plain_inverted_and_controlled(n, m, window, seed):
    rng = random.Random(seed)
    modulus = rng.choice([2**n, rng.randint(1, 2**n)])
    base = unit(rng, modulus)
    c = box(mod_exp, Qubit**m, Qubit**n, base=base, modulus=modulus, window=window)
    cases = [(rng.getrandbits(m), rng.randrange(modulus)) for _ in range(16)] + [(0, 0)]

    def times(e, x, sign=1):
        return e, x * pow(base, sign * e, modulus) % modulus

    verify(measured(c), times, inputs=cases)
    verify(inverse(c), lambda e, x: times(e, x, -1), inputs=cases)
    # With the control off, even an input beyond the modulus is left alone.
    cases = [*[(1, case) for case in cases], (0, (2**m - 1, 2**n - 1))]
    verify(controlled(c), lambda on, ex: (on, times(*ex) if on else ex), inputs=cases)
    assert cost(controlled(c), "undecomposed") == 0


@pytest.mark.parametrize(
    ("n", "window"), [(16, 5), pytest.param(64, 5, marks=pytest.mark.thorough)]
)
def test_mod_mul(n, window):
    rng = random.Random(n)
    modulus = rng.getrandbits(n) | 1 << n - 1
    factor = unit(rng, modulus)
    c = box(mod_mul, Qubit**n, factor=factor, modulus=modulus, window=window)
    cases = [0, 1, modulus - 1, *[rng.randrange(modulus) for _ in range(29)]]
    verify(measured(c), lambda x: x * factor % modulus, inputs=cases)


def test_an_input_beyond_the_modulus_is_caught():
    with pytest.raises(quipc.SimulationError, match="x is below the modulus"):
        evaluate(box(mod_mul, Qubit**4, factor=7, modulus=11, window=2), 12)


@pytest.mark.parametrize("modulus", [2, 5, 6, 7])
def test_a_coset_is_an_equal_superposition(modulus):
    n = modulus.bit_length()
    c = box(encode_coset, Qubit**n, cosets=Cosets(modulus, 3, 1, "gidney"))
    for k in range(modulus):
        expected = np.zeros(2 ** (n + 3))
        expected[k : 8 * modulus : modulus] = 8**-0.5
        assert np.allclose(quipc.statevector(c, k), expected)


@pytest.mark.parametrize(
    ("n", "m", "window", "method"),
    [
        (3, 1, 1, "gidney"),
        (7, 2, 3, "gidney"),
        (8, 2, 2, "cuccaro"),
        pytest.param(32, 2, 3, "gidney", marks=pytest.mark.thorough),
    ],
)
def test_coset_multiplication_modulo_n(n, m, window, method):
    rng, padding = random.Random(n), 8
    modulus = rng.getrandbits(n) | 1 << n - 1
    base, register = unit(rng, modulus), Qubit ** (n + padding)
    cosets = Cosets(modulus, padding, window, method)
    c = box(coset_multiply, Qubit**m, register, register, base=base, cosets=cosets)
    # Members near the ends of a coset are the share that may go wrong.
    member = lambda k: k + modulus * rng.randrange(20, 2**padding - 20)  # noqa: E731
    cases = [(rng.getrandbits(m), member(rng.randrange(modulus)), member(0)) for _ in range(8)]

    def checked(e, x, zero):
        result = evaluate(c, e, x, zero)
        assert (result[0], result[1] % modulus) == (e, x * base**e % modulus)
        assert result[2] % modulus == 0
        return result

    verify(measured(c), checked, inputs=cases)


def ideal(base, target, modulus, size):
    """The chance of each (j, k), from a Fourier transform of each value of base**a / target**b."""
    values = np.array(
        [
            [pow(base, a, modulus) * pow(target, -b, modulus) % modulus for b in range(2**size)]
            for a in range(4**size)
        ]
    )
    return sum(abs(np.fft.fft2(values == v)) ** 2 for v in np.unique(values)) / 64**size


@pytest.mark.thorough
@pytest.mark.parametrize(("window", "method"), [(1, "gidney"), (3, "cuccaro")])
def test_short_logarithm_samples_what_the_ideal_circuit_would(window, method):
    # 4 has order 4, which divides both ranges, so only 4 of the 64 outcomes can occur.
    params = {"base": 4, "target": 13, "modulus": 17, "size": 2}
    chances = ideal(**params)
    c = box(short_logarithm, **params, window=window, padding=5, method=method)
    outcomes = list(quipc.sample(c, shots=12, seed=1).elements())
    possible = [outcome for outcome in outcomes if chances[outcome] > 1e-9]
    assert (chances > 1e-9).sum() == 4
    assert len(possible) >= 9 and len(set(possible)) >= 3


@pytest.mark.thorough
def test_inferred_counts_of_short_logarithm_are_the_traced_ones():
    # Over 32 windows in a product, so `infer` reads that loop as it does at 2,048 bits.
    params = {"base": 2, "target": 8, "modulus": 3**20, "size": 2, "window": 1, "padding": 40}
    family, c = quipc.infer(short_logarithm, **params), box(short_logarithm, **params)
    for name in COUNTS:
        assert family.bound(name).exact and family.bound(name).at() == cost(c, name)


@pytest.mark.thorough
def test_inferred_counts_of_mod_exp_are_the_traced_ones():
    types = Qubit ** Nat("m"), Qubit ** Nat("n", minimum=1)
    family = quipc.infer(mod_exp, *types, base=Nat("a"), modulus=Nat("N"), window=2)
    for m, n in (4, 8), (5, 7):
        c = box(mod_exp, Qubit**m, Qubit**n, base=7, modulus=101, window=2)
        for name in COUNTS:
            assert family.bound(name).at(m=m, n=n) == cost(c, name)
