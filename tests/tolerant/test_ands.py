"""`qand`, `unand` and `find_ands`, case by case."""

import json

import numpy as np
import pytest
from hypothesis import assume, given, settings

import quipc
from quipc import Bit, BundleTypeError, Qubit, box, cost, resources
from quipc.gates import barrier, ccx, cx, cz, discard, h, mcx, qand, qinit, qterm, t, unand, x
from tests.programs import CLASSICAL, gate_matrix, programs, under
from tests.reference import plain_unitary

PAIR = Qubit * Qubit


@pytest.mark.parametrize("on", [None, 0, 1, 2, [1, 1], (0, 1)])
def test_an_and_is_a_toffoli_on_a_fresh_qubit(on):
    def meaning(a, b):
        (a, b), both = mcx((a, b), qinit(), on=on)
        return a, b, both

    c = box(qand, PAIR, on=on)
    assert np.array_equal(plain_unitary(c), plain_unitary(box(meaning, PAIR)))
    assert quipc.inverse(c).input_type == c.output_type
    assert quipc.flatten(quipc.inverse(c)) == box(unand, Qubit * Qubit * Qubit, on=on)
    assert quipc.find_ands(box(meaning, PAIR)) == c


def test_what_each_costs():
    def figures(c):
        r = resources(c)
        return r.gates, r.toffoli_count, r.measurements, r.undecomposed, r.qubits, r.counts

    c = box(qand, PAIR)
    assert figures(c) == (1, 1, 0, 0, 3, {"qand": 1})
    assert figures(quipc.inverse(c)) == (1, 0, 1, 0, 3, {"unand": 1})
    assert figures(quipc.controlled(c)) == (1, 0, 0, 1, 4, {"cqand": 1})
    assert figures(quipc.controlled(quipc.inverse(c))) == (1, 0, 0, 1, 4, {"cunand": 1})


def test_a_control_does_not_reach_the_ands_of_a_compute():
    def phase(a, b, both):
        return a, b, t(both)

    c = quipc.controlled(box(lambda a, b: quipc.with_computed(qand, phase, a, b), PAIR))
    assert resources(c).counts == {"ct": 1, "qand": 1, "unand": 1}


def test_a_controlled_call_may_erase_an_input_and_start_another():
    def again(a, b, both):
        return qand(*unand(a, b, both))

    c = quipc.controlled(box(again, Qubit * Qubit * Qubit))
    assert [quipc.evaluate(c, 0, (1, 0, both)) for both in (0, 1)] == [
        (0, (1, 0, v)) for v in (0, 1)
    ]
    assert quipc.evaluate(c, 1, (1, 1, 1)) == (1, (1, 1, 1))


@pytest.mark.parametrize(
    "call", [lambda a, b: qand(a, b, on=4), lambda a, b: qand([a], b), lambda a, b: unand(a, b, 0)]
)
def test_bad_arguments_are_named(call):
    with pytest.raises(BundleTypeError, match=r"`on`|wire \d of `(q|un)and`"):
        box(call, PAIR)


def test_assertions_follow_an_and():
    c = box(qand, PAIR, on=0b01)
    forth, back = (quipc.effect(d, quipc.algebra.Assertions()) for d in (c, quipc.inverse(c)))
    assert (forth({0, 3}), forth({0, 1})) == (({0, 3}, 0), ({0, 5}, 1))
    assert (back({5, 2}), back({1, 4})) == (({1, 2}, 1), (set(), 1))
    off = quipc.effect(quipc.controlled(quipc.inverse(c)), quipc.algebra.Assertions())
    assert off({0b0010, 0b1010, 0b1000}) == ({0b010}, 0)


def test_an_and_is_drawn_with_a_corner():
    def use(a, b, q):
        a, b, both = qand(a, b, on=0b01)
        both, q = cz(both, q)
        return *unand(a, b, both, on=0b01), q

    assert str(quipc.draw(quipc.from_json(quipc.to_json(box(use, Qubit**3))))).splitlines() == [
        "q0 ──●─────●──",
        "     │     │",
        "q1 ──○─────○──",
        "     │     │",
        "q2 ──┼──●──┼──",
        "     │  │  │",
        "     └──●──┘",
    ]


def test_json_is_format_2_only_when_it_must_be():
    formats = [json.loads(quipc.to_json(box(f, Qubit**3)))["format"] for f in (ccx, unand)]
    assert formats == [1, 2]


def used(a, b, q):
    a, b, both = qand(a, b)
    both, q = cx(both, q)
    return *unand(a, b, both), q


@pytest.mark.parametrize(
    ("assume", "counts"),
    [
        (None, {"cx": 1, "qand": 1, "unand": 1}),
        ({0: 0}, {}),
        ({0: 1}, {"cx": 3}),
        ({0: 1, 1: 1}, {"x": 1}),
    ],
)
def test_optimize_keeps_an_and_unless_it_needs_no_toffoli(assume, counts):
    assert resources(quipc.optimize(box(used, Qubit**3), assume)).counts == counts


def test_optimize_removes_an_and_that_nothing_reads():
    def unread(a, b, fence):
        a, b, both = qand(a, b)
        a = t(barrier(a) if fence else a)
        return unand(a, b, both)

    assert quipc.optimize(box(unread, PAIR, fence=False)) == box(lambda a, b: (t(a), b), PAIR)
    assert cost(quipc.optimize(box(unread, PAIR, fence=True)), "gates") == 3


def chain(controls, work, target):
    controls[0], controls[1], work[0] = ccx(controls[0], controls[1], work[0])
    for k in range(2, len(controls)):
        controls[k], work[k - 2], work[k - 1] = ccx(controls[k], work[k - 2], work[k - 1])
    return controls, work, target


def flip(controls, work, target):
    work[-1], target = cx(work[-1], target)
    return controls, work, target


def by_hand(*wires, step=chain):
    return quipc.inverse(step)(*flip(*step(*wires)))


boxed_chain = quipc.circuit(boxed=True)(chain)
STYLES = {
    "inline": by_hand,
    "boxes": lambda *wires: by_hand(*wires, step=boxed_chain),
    "with_computed": lambda *wires: quipc.with_computed(chain, flip, *wires),
    "boxed with_computed": quipc.circuit(boxed=True)(
        lambda a, b, c: quipc.with_computed(boxed_chain, flip, a, b, c)
    ),
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("k", [2, 5])
def test_find_ands_finds_a_v_chain_however_it_is_boxed(style, k):
    def v_chain(controls, target):
        with quipc.ancillas(k - 1) as work:
            controls, work[:], target = STYLES[style](controls, work, target)
        return controls, target

    c = box(v_chain, Qubit**k, Qubit)
    found = quipc.find_ands(c)
    assert resources(found).counts == {"cx": 1, "qand": k - 1, "unand": k - 1}
    assert (found.input_type, found.output_type) == (c.input_type, c.output_type)
    assert np.allclose(plain_unitary(found), under([1] * k, gate_matrix("x")))
    assert np.allclose(
        plain_unitary(quipc.controlled(found)), under([1] * (k + 1), gate_matrix("x"))
    )
    assert cost(quipc.decompose(found, "clifford+t", measured=True), "t_count") == 4 * (k - 1)


def test_find_ands_leaves_what_is_no_and():
    def others(a, b, q):
        a, b, q = ccx(a, b, q)
        a, b, one = ccx(a, b, qinit(1))
        a, b, turned = ccx(a, b, h(qinit()))
        a, b, twice = quipc.repeat(3, ccx, a, b, qinit())
        zero, a, b = ccx(qinit(), a, b)
        qterm(zero)
        discard((turned, twice))
        a, b, one = ccx(a, b, one)
        qterm(one, 1)
        return a, b, q

    c = box(others, Qubit**3)
    assert quipc.find_ands(c) is c


def test_find_ands_keeps_bit_controls_and_parallel_blocks():
    def both(bit, qs):
        first, second = qinit(), qinit()
        with quipc.parallel():
            qs[0], qs[1], first = ccx(qs[0], qs[1], first)
            qs[2] = x(qs[2])
        with quipc.control(bit):
            qs[0], qs[2], second = ccx(qs[0], qs[2], second)
        return bit, qs, first, second

    c = box(both, Bit, Qubit**3)
    found = quipc.find_ands(c)
    assert (resources(found).counts, cost(found, "layers")) == ({"qand": 2, "x": 1}, 2)
    for given_values in [(bit, value) for bit in (0, 1) for value in range(8)]:
        assert quipc.evaluate(found, *given_values) == quipc.evaluate(c, *given_values)


@settings(max_examples=60)
@given(programs(gates=("ccx", "ccx", *CLASSICAL), qubits=4, forms=True))
def test_find_ands_keeps_the_meaning_of_random_programs(program):
    def fresh(qs):
        return program.function(True)(qs + qinit(size=program.n // 2))

    c = box(fresh, Qubit ** (program.n - program.n // 2))
    assume(cost(c, "qubits") <= 8 and cost(c, "gates") <= 300)
    found = quipc.find_ands(c)
    assert np.allclose(plain_unitary(found), plain_unitary(c))
    assert cost(found, "gates") == cost(c, "gates")
    there_and_back = quipc.find_ands(box(lambda qs: quipc.inverse(c)(c(qs)), c.input_type))
    size = 2 ** (len(c.inputs) + 1)
    assert np.allclose(plain_unitary(quipc.controlled(there_and_back, on=0)), np.eye(size))
