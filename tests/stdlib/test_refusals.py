"""Bad input is refused with the argument's name, the caller's line and a way to mend it."""

import math

import pytest

from quipc import BundleTypeError, NotReversibleError, Qubit, box
from quipc.gates import cx, h, reset
from quipc.stdlib import (
    add,
    add_constant,
    ghz,
    grover,
    less_than,
    lookup,
    mod_add,
    mod_exp,
    mod_mul,
    oracle,
    order_finding,
    phase_estimation,
    qft,
    subtract,
    trotter,
)

TWO, THREE = Qubit**2, Qubit**3


def evolve(**changes):
    return box(trotter, TWO, **{"terms": {"XX": 1}, "time": 1, "steps": 1} | changes)


def reuse_a_bit():
    kept = []
    oracle(lambda bits: kept.extend(bits) or 0, 1)
    oracle(lambda bits: bits[0] & kept[0], 1)


CASES = [
    (lambda: box(qft, TWO, cutoff=0), "`cutoff` of `qft` must be at least 1"),
    (lambda: box(ghz, n=-1), "`n` of `ghz` must be at least 0"),
    (lambda: box(add, THREE, TWO), "`a` of `add` may not be longer .* 3 and `b` has size 2"),
    (lambda: box(subtract, THREE, TWO), "`a` of `subtract` may not be longer"),
    (lambda: box(less_than, TWO, THREE, Qubit), "`less_than` needs registers of one size"),
    (lambda: box(add, TWO, TWO, method="fast"), "`method` of `add` is 'fast'"),
    (lambda: box(subtract, TWO, TWO, method="VBE"), "`method` of `subtract`"),
    (lambda: box(add, Qubit, Qubit), "`a` of `add`"),
    (lambda: box(add_constant, TWO, value=1.5), "`value` of `add_constant`"),
    (lambda: box(mod_add, TWO, THREE, modulus=3), "`mod_add` needs registers of one size"),
    (lambda: box(mod_add, TWO, TWO, modulus=5), "`modulus` of `mod_add` is 5, .* fit in `b`"),
    (lambda: box(mod_add, TWO, TWO, modulus=0), "`modulus` of `mod_add` must be at least 1"),
    (lambda: box(mod_mul, Qubit**0, factor=1, modulus=1), "`x` of `mod_mul` has no qubits"),
    (lambda: box(mod_mul, TWO, factor=1, modulus=2**20000), "is a 20001-bit number"),
    (lambda: box(mod_mul, THREE, factor=4, modulus=6), "`factor` .* no inverse .* multiples of 2"),
    (lambda: box(mod_exp, Qubit**0, TWO, base=0, modulus=3), "`base` of `mod_exp` is 0"),
    (lambda: box(mod_exp, TWO, TWO, base=2, modulus=7), "`modulus` of `mod_exp` .* fit in `x`"),
    (lambda: box(order_finding, base=5, modulus=15), "`base` of `order_finding` is 5"),
    (lambda: box(order_finding, base=1, modulus=1), "`modulus` of `order_finding`"),
    (lambda: oracle(3, 2), "`predicate` of `oracle` must be a Python function"),
    (lambda: oracle(box(h, TWO), 2), "`predicate` of `oracle` must be a Python function"),
    (lambda: oracle(any, 2.0), "`n` of `oracle` must be an integer"),
    (lambda: oracle(any, -2), "`n` of `oracle` must be at least 0"),
    (lambda: oracle(lambda b: b[0] and b[1], 2), "`predicate` .* asked whether a bit is true"),
    (lambda: oracle(lambda b: b == [1, 0], 2), "asked whether a bit is true"),
    (lambda: oracle(lambda b: sum(b) == 1, 2), "used a bit as a number"),
    (lambda: oracle(lambda b: [0, 1][b[0]], 2), "used a bit as a number"),
    (lambda: oracle(lambda b: b[0] & 2, 2), "combined a bit with 2"),
    (lambda: oracle(lambda b: None, 2), "`predicate` of `oracle` returned None"),
    (lambda: oracle(lambda b: b, 2), r"returned \[<bit>, <bit>\]"),
    (reuse_a_bit, "a bit from another call"),
    (lambda: box(grover, oracle=cx, iterations=1), "`oracle` of `grover` must be a Circ"),
    (lambda: box(grover, oracle=box(h, TWO), iterations=1), "`oracle` of `grover` must take"),
    (lambda: box(grover, oracle=box(cx), iterations=1), "`oracle` of `grover` must take"),
    (lambda: box(grover, oracle=oracle(len, 1), iterations=-1), "`iterations` of `grover`"),
    (lambda: box(phase_estimation, Qubit, unitary=h, precision=1), "`unitary` .* must be a Circ"),
    (lambda: box(phase_estimation, TWO, unitary=box(h, Qubit), precision=0), "type of `state`"),
    (lambda: box(phase_estimation, TWO, unitary=box(h, TWO), precision=-1), "`precision`"),
    (lambda: box(lookup, TWO, TWO, table=[0] * 5), "`table` of `lookup` has more entries"),
    (lambda: box(lookup, TWO, TWO, table=[0, 4]), r"`table\[1\]` .* does not fit in `target`"),
    (lambda: box(lookup, TWO, TWO, table=[-1]), r"`table\[0\]` of `lookup` is -1"),
    (lambda: box(lookup, TWO, TWO, table=[0.5]), "must be an integer"),
    (lambda: box(lookup, TWO, TWO, table={1: 2}), "`table` of `lookup` must be a sequence"),
    (lambda: evolve(terms=[("XX", 1)]), "`terms` of `trotter` must be a mapping"),
    (lambda: evolve(terms={"X": 1}), "`terms` of `trotter` has the key 'X'"),
    (lambda: evolve(terms={"xx": 1}), "not a Pauli string"),
    (lambda: evolve(terms={"XX": 1j}), r"`terms\['XX'\]` .* finite real number"),
    (lambda: evolve(terms={"XX": math.nan}), "finite real number"),
    (lambda: evolve(time=math.inf), "`time` of `trotter`"),
    (lambda: evolve(steps=0), "`steps` of `trotter`"),
    (lambda: evolve(steps=1e6), "`steps` of `trotter`"),
    (lambda: evolve(order=3), "`order` of `trotter`"),
    (lambda: evolve(order=0), "`order` of `trotter`"),
    (lambda: evolve(order=1000), "`order` of `trotter`"),
]


@pytest.mark.parametrize(("call", "text"), CASES, ids=[text for _, text in CASES])
def test_refusal(call, text):
    with pytest.raises(BundleTypeError, match=text) as caught:
        call()
    assert caught.value.at.file == __file__
    assert caught.value.help


def test_phase_estimation_needs_a_unitary():
    with pytest.raises(NotReversibleError, match="reset"):
        box(phase_estimation, Qubit, unitary=box(reset, Qubit), precision=1)
