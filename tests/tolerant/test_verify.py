"""`verify` passes what is right, catches each planted fault, and refuses what it cannot check."""

import ast
import math
import random
import re
from typing import NamedTuple

import pytest

import quipc
from quipc import Bit, Qubit, SimulationError, box, stdlib, verify
from quipc import gates as g
from quipc.simulation.verifying import batch, trials
from tests.tolerant.erasures import copying, erased, lookup, measured_adder, sum_of


def same(*values):
    return values if len(values) != 1 else values[0]


def fails(c, reference=None, *, text, **options):
    with pytest.raises(SimulationError, match=text) as caught:
        verify(c, reference, **options)
    return caught.value


@pytest.mark.parametrize("unrepaired", [0, 57, 98])
def test_a_missing_phase_repair(unrepaired):
    assert verify(measured_adder(100), sum_of(100)) is None
    c = measured_adder(100, unrepaired)
    assert quipc.evaluate(c, 3**60, 5**40) == sum_of(100)(3**60, 5**40)
    error = fails(c, sum_of(100), text="phase of π relative to .*, for some results")
    pair = [ast.literal_eval(found) for found in re.findall(r"\(\d+, \d+\)", error.message)]
    fails(c, sum_of(100), inputs=pair, text="gains a phase")


def test_no_seed_misses_a_repair():
    c = measured_adder(3, 1)
    for seed in range(60):
        fails(c, sum_of(3), inputs=[(0, 0), (2, 2)], seed=seed, text=r"\(2, 2\) gains")


@pytest.mark.parametrize("method", ["cuccaro", "gidney", "draper"])
@pytest.mark.parametrize("basis", [None, "toffoli", "clifford+t", "cx+u"])
def test_the_adders_in_every_basis(method, basis):
    n = 6 if method == "draper" else 24
    c = box(stdlib.add, Qubit**n, Qubit**n, method=method)
    c = quipc.decompose(c, basis, measured=True) if basis else c
    verify(c, sum_of(n), trials=16)
    fails(c, lambda a, b: (a, a ^ b), trials=4, text="but `reference` gives")


@pytest.mark.parametrize("basis", ["toffoli", "clifford+t"])
def test_what_decompose_measures_may_be_flattened_inverted_and_controlled(basis):
    c = quipc.decompose(box(g.mcx, Qubit**5, Qubit), basis, measured=True)
    assert quipc.cost(c, "measurements")
    for form in c, quipc.flatten(c), quipc.inverse(c):
        verify(form, lambda on, t: (on, t ^ (on == 31)))
    verify(quipc.controlled(c), lambda k, on, t: (k, (on, t ^ (k & (on == 31)))), trials=24)


@pytest.mark.parametrize("style", ["phase", "kickback", "parity"])
def test_a_lookup_that_is_erased_by_measuring_a_word(style):
    table = [random.Random(k).getrandbits(40) for k in range(8)]

    def reference(address, target):
        return address, target ^ table[address]

    c = copying(lookup(table, 40, style), 3, 40)
    verify(c, reference)
    verify(quipc.flatten(c), reference)
    assert quipc.evaluate(c, 5, 1) == reference(5, 1)
    assert quipc.sample(c, 5, 1, shots=3) == {reference(5, 1): 3}
    wrong = copying(lookup(table, 40, style, unrepaired=5), 3, 40)
    fails(wrong, text="declared inverse of .* the input 5 gains a phase of π")
    fails(quipc.flatten(wrong), reference, text=r"\(5, \d+\)")


def test_a_wrong_unand():
    def wrong(qs):
        qs[0], qs[1], both = g.qand(qs[0], qs[1])
        qs[0], qs[2] = g.unand(qs[0], qs[2], both)  # the claim
        return qs

    c = box(wrong, Qubit**3)
    assert "# the claim" in fails(c, text="`unand` claims .* for the input 3").at.text
    verify(c, same, inputs=[0, 7, 6])
    fails(quipc.decompose(c, "clifford+t", measured=True), text="for the input 3")


def test_claims_in_superposition_and_after_a_measurement():
    fails(box(lambda: g.qterm(g.ry(1e-5, g.qinit()))), text="`qterm` claims")
    fails(box(lambda a, b: g.assume_equal(*g.cx(g.h(a), b)), Qubit, Qubit), text=r"input \(0, 1\)")

    def rare():
        result, q = g.measure(g.ry(1e-4, g.qinit())), g.qinit()
        with quipc.control(result):
            q = g.x(q)
        g.qterm(q)
        return result

    fails(box(rare), text="`qterm` claims")


def test_edge_values_are_tried():
    c = box(lambda qs: g.mcz(qs[:-1], qs[-1]), Qubit**200)
    fails(
        c, lambda n: (n % 2**199, n >> 199), text=f"{2**200 - 1} gains a phase of π relative to 0"
    )
    c = box(g.mcx, Qubit**200, Qubit, on=0)
    fails(c, same, text=r"the input \(0, 0\) gives \(0, 1\)")


def test_phases():
    verify(box(lambda q: g.x(g.z(g.x(g.z(q)))), Qubit), same)
    fails(box(g.t, Qubit), same, text="the input 1 gains a phase of 0.785398 relative to 0\n")
    fails(box(lambda q: g.p(1e-6, q), Qubit), same, text="phase of 1e-06")
    verify(box(g.t, Qubit))


@pytest.mark.parametrize(
    "end", [g.discard, lambda q: g.discard(g.measure(q)), lambda q: g.qterm(g.reset(q))]
)
@pytest.mark.parametrize("turn", [g.cx, g.ch, lambda a, b: g.cry(1e-3, a, b)])
def test_what_is_lost_may_tell_nothing_of_the_input(end, turn):
    def leak(q, copies):
        q, copy = turn(q, g.qinit()) if copies else (q, g.ry(1.0, g.qinit()))
        end(copy)
        return q

    verify(box(leak, Qubit, copies=False), same)
    fails(box(leak, Qubit, copies=True), same, text="the input 1 .* relative to 0")


def test_measured_outputs_and_bit_inputs():
    adder = measured_adder(8)
    verify(box(lambda a, b: g.measure(adder(a, b)), Qubit**8, Qubit**8), sum_of(8))
    verify(box(g.measure_into, Qubit, Bit), lambda q, _: (q, q))
    verify(box(stdlib.teleport, Qubit), same)

    def beside(bits, a, b, repair):
        return bits, *erased(*g.qand(a, b), repair)

    verify(box(beside, Bit**50, Qubit, Qubit, repair=True), same)
    fails(box(beside, Bit**50, Qubit, Qubit, repair=False), same, text="gains a phase")


@pytest.mark.parametrize("gate", [g.h, lambda q: g.measure(g.h(q))])
def test_an_output_that_is_not_certain(gate):
    fails(box(gate, Qubit), same, text="the input 0 gives a state that is not certain")


def test_what_cannot_be_checked_is_an_error(monkeypatch):
    oracle = quipc.opaque("oracle", Qubit, Qubit, gates=1)
    fails(box(oracle, Qubit), text="opaque box `oracle`")
    with pytest.raises(quipc.LimitError, match="QUIPC_MAX_OPERATIONS"):
        verify(box(lambda q: quipc.repeat(2**200, g.x, q), Qubit))
    for module in batch, trials:
        monkeypatch.setattr(module, "MOST_AMPLITUDES", 1 << 10)
    fails(box(lambda qs, t: g.mcx(g.h(qs), t), Qubit**30, Qubit), text="over 10 qubits")


def test_inputs_that_do_not_fit_together_share_their_draws(monkeypatch):
    monkeypatch.setattr(batch, "MOST_AMPLITUDES", 200)

    def moved(qs, repair):
        qs[0], qs[1] = erased(*g.qand(qs[0], qs[1]), repair)
        return [stdlib.teleport(qs[0]), *qs[1:]]

    verify(box(moved, Qubit**3, repair=True), same)
    fails(box(moved, Qubit**3, repair=False), same, text="the input 3 gains")


def test_empty_deep_and_long_circuits():
    verify(box(lambda: ()), lambda: ())
    verify(box(same, Qubit**0), same)
    rotate = box(lambda qs: quipc.repeat(10**30, lambda qs: qs[1:] + qs[:1], qs), Qubit**3)
    verify(rotate, lambda n: n >> 1 | (n & 1) << 2)
    c = box(lambda q: g.h(g.z(g.h(q))), Qubit)
    for _ in range(5000):
        c = box(lambda q, inner=c: inner(q), Qubit)
    verify(c, lambda n: 1 - n)


def test_a_very_wide_input_is_still_given():
    fails(box(g.x, Qubit**20000), same, trials=1, text="the input 0 gives 0xffff")


class Pair(NamedTuple):
    data: list
    flag: Qubit


def test_the_reference_takes_values_whole_or_spread():
    c = quipc.controlled(box(g.cx, Qubit, Qubit))
    verify(c, lambda k, a, b: (k, (a, b ^ k & a)))
    verify(c, lambda k, pair: (k, (pair[0], pair[1] ^ k & pair[0])))
    verify(c, lambda whole: quipc.evaluate(c, whole))
    verify(c, lambda *values: quipc.evaluate(c, *values))
    verify(box(same, Pair(Qubit**2, Qubit)), lambda pair: Pair(pair.data, pair.flag))
    verify(box(same, (Qubit**2) ** 2), lambda registers: registers, inputs=iter([[1, 2], [3, 0]]))


def test_trials_and_seeds():
    def tried(width, **options):
        seen = []
        verify(box(same, Qubit**width), lambda n: seen.append(n) or n, **options)
        return seen

    assert tried(6) == list(range(64))
    assert len(set(tried(7))) == 64
    assert tried(40, trials=9) == tried(40, trials=9) != tried(40, trials=9, seed=1)
    assert tried(40, inputs=range(3, 5)) == [3, 4]


def test_a_result_out_of_range_is_a_wrong_output():
    fails(measured_adder(4), lambda a, b: (a, a + b), text="result of `reference` is .* too large")


def test_an_error_of_the_reference_passes_through():
    with pytest.raises(ZeroDivisionError):
        verify(box(g.x, Qubit), lambda n: 1 // n)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"c": g.cx}, "takes a Circ"),
        ({"reference": 3}, "`reference` must be a Python function"),
        ({"reference": box(g.cx, Qubit, Qubit)}, "and it is a Circ"),
        ({"reference": lambda a, b, c: 0}, "cannot take the input"),
        ({"reference": lambda a, b: None}, "the result of `reference` must be"),
        ({"reference": lambda a, b: (a,)}, "has 1 item"),
        ({"inputs": 3}, "`inputs` must be a list"),
        ({"inputs": []}, "`inputs` is empty"),
        ({"inputs": (0, 1)}, r"`inputs\[0\]` must be a value of type Qubit \* Qubit"),
        ({"inputs": [(0, 1), (0, 2)]}, r"index 1 of `inputs\[1\]` is 2"),
        ({"trials": 0}, "`trials` must be"),
        ({"trials": 2.0}, "`trials` must be"),
        ({"seed": -1}, "`seed` must be"),
    ],
)
def test_a_bad_argument_is_named(options, text):
    with pytest.raises(quipc.BundleTypeError, match=text):
        verify(**{"c": box(g.cx, Qubit, Qubit)} | options)


@pytest.mark.parametrize("entangled", [False, True])
@pytest.mark.parametrize("address", [4, 137, 1023])
def test_a_form_is_checked_on_every_basis_state_of_a_small_superposition(address, entangled):
    def marked(repair):
        def erase(qs, flag):
            bit = quipc.gates.measure(quipc.gates.h(flag))
            with quipc.control(bit, qs, on=address << 1 | 1):
                quipc.gates.gphase(repair)
            quipc.gates.discard(bit)
            return qs

        @quipc.circuit(inverse=erase)
        def compute(qs):
            return quipc.gates.mcx(qs, quipc.gates.qinit(), on=address)

        qs = quipc.gates.h(quipc.gates.qinit(size=10))
        if entangled:
            qs[0], qs[1] = quipc.gates.cz(qs[0], qs[1])
        return quipc.with_computed(compute, lambda qs, flag: (qs, quipc.gates.t(flag)), qs)

    quipc.verify(quipc.box(marked, repair=math.pi))
    with pytest.raises(quipc.SimulationError, match=f"the input {address} gains a phase"):
        quipc.verify(quipc.box(marked, repair=0.0))
