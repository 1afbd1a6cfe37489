"""`infer` follows tables of any length, and its formulas are the traced counts."""

import functools

import pytest

from quipc import Nat, Qubit, box, controlled, cost, infer, with_computed
from quipc.gates import rz, x
from quipc.stdlib import lookup, qrom, select

L, N = Nat("l", minimum=1), Nat("N", minimum=2)


def read(address, count=None):
    return qrom(address, [k % 2 for k in range(count or 2 ** len(address))], 1)


def read_and_erase(address, count=None):
    return with_computed(functools.partial(read, count=count), lambda *both: both, address)


def choose(address, qs, count=None):
    turns = [functools.partial(rz, 0.1 + k) for k in range(count or 2 ** len(address))]
    return select(address, qs, turns)


def toffolis(family):
    bound = family.bound("toffoli_count")
    assert bound.exact
    return bound


def test_select_on_a_full_address():
    assert toffolis(infer(choose, Qubit**L, Qubit**2)).expr == 2**L - 2


@pytest.mark.thorough
def test_select_of_any_length_under_a_control():
    family = infer(controlled(choose), Qubit**1, Qubit**L, Qubit, count=N)
    assert toffolis(family).expr == N - 1


def test_a_long_select_of_fixed_length_keeps_each_operation_apart():
    def flip_one(address, q):
        return select(address, q, [x] + [box(lambda q: q, Qubit)] * 33)

    bound = infer(flip_one, Qubit**6, Qubit).bound("gates")
    assert bound.exact and bound.at() == cost(box(flip_one, Qubit**6, Qubit), "gates")


@pytest.mark.thorough
def test_qrom_on_a_full_address():
    bound = toffolis(infer(read_and_erase, Qubit**L))
    for size in range(1, 8):
        assert bound.at(l=size) == cost(box(read_and_erase, Qubit**size), "toffoli_count")
    assert bound.at(l=40) == 2**40 - 2 + 2 * 2**20 - 4


@pytest.mark.thorough
def test_qrom_of_any_length():
    assert toffolis(infer(read, Qubit**L, count=N)).expr == N - 2


def test_the_entries_of_a_lookup_may_be_nats():
    def fetch(address, target, entry):
        return lookup(address, target, [entry, 1, 2, 3])

    bound = infer(fetch, Qubit**2, Qubit**2, entry=L).bound("gates")
    assert bound.at(l=3) == cost(box(fetch, Qubit**2, Qubit**2, entry=3), "gates")
