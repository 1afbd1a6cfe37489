"""Bad input is refused with the argument's name, the caller's line and a way to mend it."""

import math

import numpy as np
import pytest

from quipc import (
    BundleTypeError,
    InferenceError,
    LimitError,
    Nat,
    NotReversibleError,
    Parameter,
    Qubit,
    box,
    cost,
    infer,
)
from quipc.gates import cx, h, measure, reset
from quipc.stdlib import (
    add,
    add_constant,
    block_encode,
    ghz,
    grover,
    less_than,
    lookup,
    mod_add,
    mod_exp,
    mod_mul,
    multiply,
    oracle,
    order_finding,
    phase_estimation,
    prepare,
    qft,
    qrom,
    select,
    short_logarithm,
    subtract,
    trotter,
    walk,
)

TWO, THREE = Qubit**2, Qubit**3


def evolve(**changes):
    return box(trotter, TWO, **{"terms": {"XX": 1}, "time": 1, "steps": 1} | changes)


def read(**changes):
    return box(qrom, TWO, **{"table": [1, 2], "size": 2} | changes)


def logarithm(**changes):
    return box(short_logarithm, **{"base": 2, "target": 4, "modulus": 15, "size": 2} | changes)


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
    (lambda: box(less_than, TWO, TWO, Qubit, method="vbe"), "`method` of `less_than` is 'vbe'"),
    (lambda: read(table=[0, 4]), r"`table\[1\]` of `qrom` is 4, which does not fit"),
    (lambda: read(table=[-1]), r"`table\[0\]` of `qrom` is -1"),
    (lambda: read(table=[0.5]), r"`table\[0\]` of `qrom` must be an integer"),
    (lambda: read(table=[0] * 5), "`table` of `qrom` has more entries"),
    (lambda: read(table=7), "`table` of `qrom` must be a sequence"),
    (lambda: read(table=iter([1, 2])), "`table` of `qrom` is an iterator"),
    (lambda: read(size=-1), "`size` of `qrom`"),
    (lambda: read(blocks=3), "`blocks` of `qrom` must be a power of 2, and it is 3"),
    (lambda: read(blocks=0), "`blocks` of `qrom` must be a power of 2, and it is 0"),
    (lambda: box(select, TWO, TWO, operations=h), "`operations` of `select` must be a sequence"),
    (lambda: box(select, TWO, TWO, operations=[]), "`operations` of `select` has 0 items"),
    (lambda: box(select, TWO, TWO, operations=[h] * 5), "`operations` of `select` has 5 items"),
    (lambda: box(select, TWO, TWO, operations=[h, None]), r"`operations\[1\]` .* a function"),
    (lambda: box(select, TWO, TWO, operations=[h, measure]), r"`operations\[1\]` .* type of `qs`"),
    (lambda: box(prepare, weights=[1, -1], precision=2), r"`weights\[1\]` .* is negative"),
    (lambda: box(prepare, weights=[0, 0.0], precision=2), "`weights` .* no weight above zero"),
    (lambda: box(prepare, weights=[], precision=2), "`weights` of `prepare` has no weight"),
    (lambda: box(prepare, weights=[math.nan], precision=2), r"`weights\[0\]` .* finite real"),
    (lambda: box(prepare, weights=[1j], precision=2), r"`weights\[0\]` .* it is 1j"),
    (lambda: box(prepare, weights={0: 1}, precision=2), "`weights` .* must be a sequence"),
    (lambda: box(prepare, weights=[1], precision=0), "`precision` of `prepare`"),
    (lambda: block_encode({"X": 0.0}, 2), "`terms` of `block_encode` has no weight but zero"),
    (lambda: block_encode({"X": 1, "XX": 1}, 2), "`terms` of `block_encode` has the key 'XX'"),
    (lambda: block_encode({"X": 1}, 2.0), "`precision` of `block_encode` must be an integer"),
    (lambda: walk([], 2), "`terms` of `walk` must be a mapping"),
    (lambda: walk({}, 2), "`terms` of `walk` has no weight"),
    (lambda: walk({"X": Parameter("g")}, 2), r"`terms\['X'\]` of `walk` must be a number"),
    (lambda: walk({"X": 1}, 0), "`precision` of `walk` must be at least 1"),
    (lambda: box(mod_mul, TWO, factor=2, modulus=3, window=0), "`window` of `mod_mul`"),
    (lambda: box(mod_exp, TWO, TWO, base=2, modulus=3, window=-1), "`window` of `mod_exp`"),
    (lambda: box(mod_exp, TWO, TWO, base=3, modulus=3, window=2), "`base` of `mod_exp` is 3"),
    (lambda: logarithm(window=0), "`window` of `short_logarithm` must be from 1 to 16"),
    (lambda: logarithm(window=10**30), "`window` of `short_logarithm` .* 100-bit number"),
    (lambda: logarithm(padding=0), "`padding` of `short_logarithm`"),
    (lambda: logarithm(base=6), "`base` of `short_logarithm` is 6, which has no inverse"),
    (lambda: logarithm(target=5), "`target` of `short_logarithm` is 5, which has no inverse"),
    (lambda: logarithm(modulus=3**1292, size=1023, base=3), "`base` of `short_logarithm` is 3"),
    (lambda: logarithm(modulus=1), "`modulus` of `short_logarithm`"),
    (lambda: logarithm(size=0), "`size` of `short_logarithm`"),
    (lambda: logarithm(method="vbe"), "`method` of `short_logarithm`"),
    (lambda: box(mod_exp, TWO, TWO, base=2, modulus=3, window=17), "`window` .* from 1 to 16"),
    (lambda: box(mod_exp, TWO, TWO, base=2, modulus=3, window=(2, 2)), "bits of each register"),
    (lambda: box(mod_mul, TWO, factor=2, modulus=3, window=2.0), "`window` .* must be an integer"),
    (lambda: logarithm(window=None), "`window` of `short_logarithm` must be an integer"),
    (lambda: logarithm(padding=-(10**9)), "`padding` of `short_logarithm`"),
    (lambda: box(prepare, weights=[1, 2], precision=1e-3), "`precision` as a number of bits"),
    (lambda: walk({"X": 1}, 1e-3), "`precision` as a number of bits"),
    (lambda: box(lookup, TWO, TWO, table=range(2**70)), "`table` of `lookup` has more entries"),
    (lambda: box(lookup, TWO, TWO, table=np.ones((2, 2), int)), r"`table\[0\]` .* an integer"),
    (lambda: box(lookup, TWO, TWO, table=np.array(3)), "`table` of `lookup` must be a sequence"),
]


@pytest.mark.parametrize(("call", "text"), CASES, ids=[text for _, text in CASES])
def test_refusal(call, text):
    with pytest.raises(BundleTypeError, match=text) as caught:
        call()
    assert caught.value.at.file == __file__
    assert caught.value.help


WIDE, MODULUS = Qubit**2048, 3**1292


@pytest.mark.parametrize(
    "call",
    [
        lambda: box(mod_exp, Qubit**3072, WIDE, base=2, modulus=MODULUS),
        lambda: box(mod_exp, Qubit**3072, WIDE, base=2, modulus=MODULUS, window=5),
        lambda: box(mod_mul, WIDE, factor=2, modulus=MODULUS, window=12),
        lambda: box(mod_mul, Qubit**20000, factor=2, modulus=3**12000),
        lambda: box(order_finding, base=2, modulus=MODULUS),
        lambda: logarithm(modulus=MODULUS, size=1023),
        lambda: logarithm(size=10**12),
        lambda: logarithm(padding=10**9),
        lambda: box(qrom, Qubit**40, table=range(2**40), size=40),
        lambda: box(qft, Qubit**20000),
        lambda: box(mod_mul, Qubit**20000, factor=2, modulus=3),
        lambda: box(qrom, Qubit**70, table=range(2**70), size=70),
        lambda: box(qrom, Qubit**16, table=range(2**16), size=16, blocks=256),
        lambda: box(lookup, Qubit**30, Qubit**30, table=range(2**30)),
        lambda: box(lookup, Qubit**24, Qubit**8, table=np.broadcast_to(np.uint8(255), 2**24)),
        lambda: box(select, Qubit**17, Qubit**5000, operations=[h] * 2**17),
        lambda: box(multiply, Qubit**20000, Qubit**20000),
        lambda: box(subtract, Qubit**9000, Qubit**9000, method="draper"),
        lambda: box(prepare, weights=[1, 2], precision=10**6),
        lambda: box(prepare, weights=range(10**9), precision=10),
        lambda: box(phase_estimation, Qubit, unitary=box(h, Qubit), precision=10**6),
        lambda: box(trotter, Qubit**30000, terms={"X" * 30000: 1}, time=1, steps=1, order=20),
    ],
)
def test_a_call_too_large_to_trace_points_to_infer(call):
    with pytest.raises(LimitError, match=r"infer.*QUIPC_MAX_STEPS") as caught:
        call()
    assert caught.value.at.file == __file__


def test_the_limit_moves_and_counts_a_shared_box_once(monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_STEPS", "1000")
    assert box(mod_exp, Qubit**100, Qubit**8, base=-1, modulus=251).name == "mod_exp"
    with pytest.raises(LimitError):
        box(mod_exp, Qubit**100, Qubit**8, base=6, modulus=251)


def test_a_walk_is_guarded_by_its_parts(monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_STEPS", "1000")
    with pytest.raises(LimitError, match="infer"):
        walk({"X": 1.0, "Z": 2.0}, 100)


def test_zeros_in_a_lookup_are_not_held_against_it(monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_STEPS", "2000")
    table = [255 * (k % 1024 == 0) for k in range(4096)]
    assert cost(box(lookup, Qubit**12, Qubit**8, table=table), "gates") < 200
    with pytest.raises(LimitError):
        box(lookup, Qubit**12, Qubit**8, table=[255] * 4096)


def test_numpy_integers_serve_as_windows_and_precisions():
    power = [box(mod_mul, THREE, factor=2, modulus=7, window=w) for w in (2, np.uint8(2))]
    state = [box(prepare, weights=[1, 2], precision=p) for p in (9, np.uint8(9))]
    assert power[0] == power[1] and state[0] == state[1]


N = Nat("N", minimum=1)
UNFOLLOWED = {
    "`window` of `mod_exp`": lambda: infer(mod_exp, TWO, TWO, base=2, modulus=3, window=N),
    "`window` of `mod_mul`": lambda: infer(mod_mul, TWO, factor=2, modulus=3, window=N),
    "`window` of `short_logarithm`": lambda: infer(
        short_logarithm, base=2, target=4, modulus=15, size=2, window=N
    ),
    "`blocks` of `qrom`": lambda: infer(qrom, TWO, table=[1, 2], size=2, blocks=2**N),
    "`precision` of `prepare`": lambda: infer(prepare, weights=[1, 2], precision=N),
    "`weights` of `prepare`": lambda: infer(lambda n: prepare([1] * n, 2), n=N),
    "`precision` of `walk`": lambda: infer(
        lambda *qs, n: walk({"X": 1.0}, n)(*qs), Qubit**N, Qubit**1, n=N
    ),
    "`order` of `trotter`": lambda: infer(
        trotter, TWO, terms={"XX": 1}, time=1, steps=1, order=2 * N
    ),
    "`table_length`": lambda: infer(lambda a, b: lookup(a, b, [1] * len(a)), Qubit**N, TWO),
}


@pytest.mark.parametrize("argument", UNFOLLOWED)
def test_infer_names_an_argument_that_must_be_fixed(argument):
    with pytest.raises(InferenceError, match=f"{argument}.* must be fixed"):
        UNFOLLOWED[argument]()


def test_phase_estimation_needs_a_unitary():
    with pytest.raises(NotReversibleError, match="reset"):
        box(phase_estimation, Qubit, unitary=box(reset, Qubit), precision=1)
