"""`qrom` and `select` pick what their address says, with no stray phase, at the stated costs."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quipc import (
    Qubit,
    box,
    controlled,
    cost,
    decompose,
    evaluate,
    inverse,
    unitary,
    verify,
    with_computed,
)
from quipc.gates import cx, h, rz, x
from quipc.stdlib import add_constant, qrom, select


def toffolis(c):
    assert cost(c, "undecomposed") == 0
    return cost(c, "toffoli_count")


def copy_entry(address, target, **params):
    def copy(address, value, target):
        for k in range(len(value)):
            value[k], target[k] = cx(value[k], target[k])
        return address, value, target

    return with_computed(lambda a, t: (*qrom(a, **params), t), copy, address, target)


@settings(max_examples=12)
@given(st.integers(0, 5), st.integers(0, 6), st.sampled_from([1, 1, 2, 4, 8]), st.randoms())
def test_qrom_and_its_forms(n, size, blocks, rng):
    table = [rng.randrange(2**size) for _ in range(rng.randint(1, 2**n))]
    c = box(qrom, Qubit**n, table=table, size=size, blocks=blocks)
    verify(c, lambda k: (k, table[k]), inputs=range(len(table)))
    # Beyond the table the value is unspecified, but it must still be erased with no phase.
    both = box(lambda address: inverse(c)(c(address)), Qubit**n)
    verify(decompose(both, "toffoli", measured=True), lambda k: k)
    cases = [(on, k) for on in (0, 1) for k in range(len(table))]
    verify(controlled(c), lambda on, k: (on, (k, on * table[k])), inputs=cases)


@pytest.mark.parametrize("blocks", [1, 2])
def test_an_erased_lookup_leaves_a_superposition_whole(blocks):
    table = [3, 1, 2, 0]
    c = box(copy_entry, Qubit**2, Qubit**2, table=table, size=2, blocks=blocks)
    images = [k + 4 * (target ^ table[k]) for target in range(4) for k in range(4)]
    assert cost(c, "measurements") >= 2
    assert np.allclose(unitary(c), np.eye(16)[:, images])


def test_published_costs_of_qrom():
    rng = random.Random(0)
    c = box(qrom, Qubit**10, table=[rng.getrandbits(4) for _ in range(1024)], size=4)
    forms = c, inverse(c), controlled(c), inverse(controlled(c))
    assert [toffolis(each) for each in forms] == [1022, 60, 1023, 61]
    assert cost(c, "qubits") == 10 + 4 + 9
    assert toffolis(box(qrom, Qubit**10, table=[0] * 1024, size=32, blocks=4)) == 350 + 60


@pytest.mark.parametrize("count", [2, 3, 5, 8, 21])
def test_toffolis_do_not_depend_on_the_entries(count):
    zeros, ones = (box(qrom, Qubit**5, table=[k] * count, size=3) for k in (0, 7))
    assert toffolis(zeros) == toffolis(ones) == count - 2
    assert toffolis(inverse(zeros)) == toffolis(inverse(ones)) <= 2 * count**0.5


def test_tables_of_other_kinds():
    for table in np.array([5, 2, 7], dtype=np.uint8), (5, 2, 7), range(1, 9, 3):
        assert evaluate(box(qrom, Qubit**2, table=table, size=np.int64(70)), 2) == (2, 7)
    assert evaluate(box(qrom, Qubit**2, table=[], size=1), 2)[0] == 2


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_select_against_matrices(count):
    kinds = [lambda qs: qs[::-1], box(h, Qubit**2), lambda qs: rz(0.3, qs), x, lambda qs: qs]
    operations = (kinds * 2)[:count]
    c = box(select, Qubit**3, Qubit**2, operations=operations)
    plain, under = unitary(c), unitary(controlled(c))
    for k, operation in enumerate(operations):
        assert np.allclose(plain[k::8, k::8], unitary(box(operation, Qubit**2)))
    assert np.allclose(under[::2, ::2], np.eye(32))
    assert np.allclose(under[1::2, 1::2], plain)
    assert np.allclose(unitary(inverse(c)), plain.conj().T)


def test_select_on_wide_arithmetic():
    operations = [lambda qs, k=k: add_constant(qs, 3**k) for k in range(6)]
    c = box(select, Qubit**3, Qubit**20, operations=operations)
    cases = [(k, 2**20 - 100) for k in range(6)]
    verify(c, lambda k, b: (k, (b + 3**k) % 2**20), inputs=cases)


def test_published_costs_of_select():
    c = box(select, Qubit**9, Qubit, operations=[x] * 297)
    assert [toffolis(each) for each in (c, inverse(c), controlled(c))] == [295, 295, 296]
    assert cost(c, "qubits") == 9 + 1 + 8
