"""`optimize` on circuits that cannot be unrolled or simulated, and on questions that need z3."""

import random
from unittest.mock import patch

import pytest

import quipc
from quipc import Qubit, optimize, stdlib
from quipc import gates as g
from tests.optimiser.plain import checked, gates

HUGE = 10**12


def step(qs):
    return list(g.cx(qs[0], g.h(g.t(qs[1]))))


def repeated(times, f, n=1):
    return quipc.box(lambda qs: quipc.repeat(times, f, qs), Qubit**n)


def nested(leaf, depth, level):
    for _ in range(depth):
        leaf = quipc.box(lambda qs, c=leaf: level(c, qs), leaf.input_type)
    return leaf


@pytest.mark.parametrize(
    ("times", "f", "left"),
    [
        (HUGE, g.x, 0),
        (HUGE + 1, g.x, 1),
        (HUGE + 2, g.t, 1),
        (HUGE, lambda q: g.h(g.rz(0.1, g.h(q))), 3),
        (HUGE, lambda q: g.h(g.t(g.x(g.x(q)))), 2 * HUGE),
        (HUGE, lambda q: g.barrier(g.x(q)), HUGE),
        (0, g.x, 0),
    ],
)
def test_repeats(times, f, left):
    assert gates(checked(optimize(repeated(times, f)))) == left


def test_no_sum_is_rounded_where_the_error_would_be_repeated():
    c = repeated(HUGE, lambda q: g.h(g.rz(0.1, g.rz(0.7, q))))
    assert optimize(c) is c
    assert gates(optimize(repeated(HUGE, lambda q: g.h(g.rz(0.25, g.rz(0.5, q)))))) == 2 * HUGE


def test_a_repeat_uses_only_the_facts_that_every_run_keeps():
    assert gates(optimize(repeated(HUGE, step, 2), "zero")) == 2 * HUGE
    assert gates(optimize(repeated(HUGE, lambda qs: step(qs)[::-1], 2), "zero")) == 3 * HUGE


def test_a_counter_keeps_the_facts_of_the_wires_that_it_leaves_alone():
    def tick(qs):
        return [*step(qs[:2]), *stdlib.add_constant(qs[2:], value=1)]

    assert gates(optimize(c := repeated(HUGE, tick, 26), "zero")) <= gates(c) - HUGE


def test_facts_pass_through_huge_boxes_and_each_call_has_its_own():
    huge = repeated(HUGE, step, 2)

    def calls(a, b, c, d):
        a, b = huge([a, b])
        a, c = g.cx(a, c)
        return a, b, *huge([c, d])

    assert gates(optimize(quipc.box(calls, Qubit**4), {0: 0})) == 5 * HUGE


def test_a_huge_box_cancels_its_inverse_and_goes_when_its_control_is_off():
    huge = repeated(HUGE, step, 2)

    def undone(qs, other):
        qs = huge(qs)
        other = g.h(other)
        return quipc.inverse(huge)(qs), other

    assert gates(optimize(quipc.box(undone, Qubit**2, Qubit))) == 1
    assert gates(optimize(quipc.controlled(huge), {0: 0})) == 0
    assert quipc.cost(optimize(quipc.controlled(huge), {0: 1}), "t_count") == HUGE


def test_a_nest_of_2_to_the_200_calls():
    c = nested(quipc.box(step, Qubit**2), 200, lambda c, qs: c(c(qs)))
    assert gates(optimize(c, {0: 0})) == 2**201
    assert gates(optimize(nested(repeated(1, g.t), 200, lambda c, qs: c(c(qs))))) == 0


def test_5000_boxes_deep():
    leaf = repeated(HUGE, step, 2)
    assert gates(optimize(nested(leaf, 5000, lambda c, qs: c(qs)), {0: 0})) == 2 * HUGE


def test_boxed_adders_at_thousands_of_qubits():
    n, rng = 600, random.Random(0)
    c = quipc.box(stdlib.add, Qubit**n, Qubit**n)
    result = optimize(c, {k: 0 for k in range(2 * n) if k % n >= n // 2})
    assert gates(result) < 0.51 * gates(c)
    a, b = rng.getrandbits(n // 2), rng.getrandbits(n // 2)
    assert quipc.evaluate(result, a, b) == (a, a + b)


def test_a_circuit_with_ancillas_cancels_its_inverse():
    c = quipc.box(lambda a, b: stdlib.subtract(*stdlib.add(a, b)), Qubit**8, Qubit**8)
    assert (gates(result := optimize(c)), quipc.cost(result, "qubits")) == (0, 16)


def wide_question(qs, target):
    """`h`, under a flag that two ways of comparing 30 qubits with a pattern disagree."""
    ladder = [g.qinit(1), *g.qinit(size=30)]
    for k in range(30):
        (ladder[k], qs[k]), ladder[k + 1] = g.mcx([ladder[k], qs[k]], ladder[k + 1], on=[1, k % 2])
    qs, flag = g.mcx(qs, ladder.pop(), on=[k % 2 for k in range(30)])
    return qs, ladder, *g.ch(flag, target)


def test_z3_proves_what_no_table_or_sample_can():
    result = optimize(quipc.box(wide_question, Qubit**30, Qubit))
    assert "ch" not in quipc.resources(result).counts


def test_the_gate_stays_when_the_proof_runs_out():
    c = quipc.box(wide_question, Qubit**30, Qubit)
    with patch("quipc.passes.optimize.proofs._RESOURCE_LIMIT", 1):
        assert quipc.resources(optimize(c)).counts["ch"] == 1


@pytest.mark.parametrize(("value", "left"), [(37, 0), (36, 1)])
def test_a_deep_function_of_few_inputs_needs_no_z3(value, left):
    def f(a, b, target):
        copies = g.qinit(size=6)
        for k in range(6):
            b[k], copies[k] = g.cx(b[k], copies[k])
        # The same sum in two orders, or with one of them off by one.
        a, b = stdlib.add(a, b)
        b = stdlib.add_constant(b, value=37)
        a, copies = stdlib.add(a, stdlib.add_constant(copies, value=value), method="vbe")
        b[5], copies[5] = g.cx(b[5], copies[5])
        return a, b, copies[:5], *g.ch(copies[5], target)

    c = quipc.flatten(quipc.box(f, Qubit**6, Qubit**6, Qubit))
    with patch("quipc.passes.optimize.proofs._SOLVER_NODES", ()):
        result = optimize(c)
    assert quipc.resources(result).counts.get("ch", 0) == left


def test_a_gate_that_no_sample_fires_is_not_removed():
    pattern = random.Random(1).getrandbits(80)
    c = quipc.box(lambda qs, q: g.mcx(qs, q, on=pattern), Qubit**80, Qubit)
    assert optimize(c) is c


@pytest.mark.parametrize(("crossed", "left"), [(False, 0), (True, 4)])
def test_a_block_is_undone_in_either_order_but_only_on_the_same_wires(crossed, left):
    def f(a, b):
        with quipc.parallel():
            a, b = g.t(a), g.h(b)
        a, b = (b, a) if crossed else (a, b)
        with quipc.parallel():
            b, a = g.h(b), g.tdg(a)
        return a, b

    c = quipc.box(f, Qubit, Qubit)
    assert gates(result := optimize(c)) == left
    assert quipc.unitary(result) == pytest.approx(quipc.unitary(c))
