"""`recycle` keeps the meaning of a circuit, and never needs more qubits."""

import random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quipc
from quipc import Bit, Qubit, stdlib
from quipc import gates as g
from quipc.algebra import Dependencies
from quipc.ir.nodes import Call
from quipc.passes.recycle.ties import is_tied
from tests.algebra.circuits import circuits
from tests.optimiser.plain import checked, density, gates, long_program, superposition, vector

SECRET = 0x2F5A9C3B1D7E5


def qubits(c):
    return quipc.cost(c, "qubits")


def from_zero(c):
    """An imported circuit, started at zero, whose results are its bits."""

    def run():
        qs, bs = c(g.qinit(size=len(c.inputs)))
        g.discard(qs)
        return bs

    return quipc.box(run)


def imported_bernstein_vazirani(n, secret, barrier=False):
    def run(qs):
        bs = g.cinit(size=n)
        qs[n] = g.x(qs[n])
        qs = g.h(qs)
        for k in range(n):
            if secret >> k & 1:
                qs[k], qs[n] = g.cx(qs[k], qs[n])
        qs[:n] = g.h(qs[:n])
        qs = g.barrier(qs) if barrier else qs
        for k in range(n):
            qs[k], bs[k] = g.measure_into(qs[k], bs[k])
        return qs, bs

    return quipc.box(run, Qubit ** (n + 1))


@pytest.mark.parametrize("secret", [SECRET, 2**50 - 1, 1])
def test_bernstein_vazirani_on_50_bits_needs_2_qubits(secret):
    c = from_zero(imported_bernstein_vazirani(50, secret))
    result = checked(quipc.recycle(c))
    assert (qubits(c), qubits(result), gates(result)) == (51, 2, gates(c))
    assert result.output_type == Bit**50
    assert quipc.sample(result, shots=3) == {secret: 3}


def test_a_barrier_holds_unless_it_is_given_up():
    c = from_zero(imported_bernstein_vazirani(8, 0xA7, barrier=True))
    assert quipc.recycle(c) is c
    result = quipc.recycle(c, keep_barriers=False)
    assert qubits(result) == 2
    assert quipc.sample(result, shots=3) == {0xA7: 3}


def test_the_order_of_the_measurements_does_not_matter():
    def chain():
        qs = g.qinit(size=300)
        qs[0] = g.h(qs[0])
        for k in range(299):
            qs[k], qs[k + 1] = g.cx(qs[k], qs[k + 1])
        return [g.measure(q) for q in reversed(qs)]

    assert qubits(quipc.recycle(quipc.box(chain))) == 2


def test_the_papers_two_orders():
    def wide_first(a, b, c, d):
        e = g.qinit()
        d, e = g.cx(d, e)
        a, b, c = g.ccx(a, b, c)
        g.discard(c)
        return a, b, d, e

    c = quipc.box(wide_first, Qubit**4)
    assert (qubits(c), qubits(quipc.recycle(c))) == (5, 4)


def wasteful(q):
    work = g.qinit(size=3)
    for k in range(3):
        q, work[k] = g.cx(q, work[k])
        q, work[k] = g.cx(q, g.t(work[k]))
    g.qterm(work)
    return q


def test_huge_repeats_and_deep_nests_are_recycled_inside():
    repeated = quipc.box(lambda q: quipc.repeat(10**12, wasteful, q), Qubit)
    nest = quipc.box(wasteful, Qubit)
    for depth in range(1500):
        nest = quipc.box(lambda q, c=nest, k=depth: c(c(q)) if k < 200 else c(q), Qubit)
    for c, needed in (repeated, 2), (nest, 2), (quipc.controlled(quipc.inverse(repeated)), 3):
        result = quipc.recycle(c)
        assert (qubits(result), gates(result)) == (needed, gates(c))


def test_a_wrapped_circuit_is_opened_although_it_holds_a_huge_repeat():
    def inner(qs):
        bs = g.cinit(size=4)
        for k in range(4):
            qs[k], bs[k] = g.measure_into(quipc.repeat(10**12, g.h, qs[k]), bs[k])
        return qs, bs

    assert qubits(quipc.recycle(from_zero(quipc.box(inner, Qubit**4)))) == 1


def test_an_opaque_box_is_one_step_with_or_without_a_declared_width():
    def use(oracle):
        return quipc.box(lambda: [g.measure(oracle(q)) for q in g.qinit(size=5)])

    assert qubits(quipc.recycle(use(quipc.opaque("o", Qubit, Qubit, qubits=3)))) == 3
    result = quipc.recycle(use(quipc.opaque("o", Qubit, Qubit, gates=7)))
    assert [node.outputs for node in result.nodes[:3]] == [(Qubit,), (Qubit,), (Bit,)]


def test_empty_circuits_and_bad_input():
    for c in quipc.box(lambda: ()), quipc.box(g.h, Qubit**0), quipc.box(g.h, Qubit):
        assert quipc.recycle(c) is c
    with pytest.raises(quipc.BundleTypeError, match="`recycle` takes a Circ"):
        quipc.recycle(g.h)


def as_if_large():
    """Leaves tied boxes shut, as in a large circuit."""
    return patch("quipc.passes.recycle._LEAST_BUDGET", 0)


def test_a_large_circuit_is_recycled_around_its_arithmetic_and_inside_it():
    multiply = quipc.box(stdlib.mod_exp, Qubit**2, Qubit**3, base=2, modulus=7)

    def padded(e, x):
        with quipc.ancillas(5):
            return multiply(e, x)

    box = quipc.box(padded, Qubit**2, Qubit**3)

    def run(x):
        exponents = [g.qinit(1, size=2) for _ in range(2)]
        for k in range(2):
            exponents[k], x = box(exponents[k], x)
        return g.measure(exponents), x

    c = quipc.box(run, Qubit**3)
    with as_if_large():
        result = checked(quipc.recycle(c))
    assert qubits(result) == qubits(quipc.recycle(c)) <= qubits(multiply) == qubits(c) - 7
    assert any(isinstance(node, Call) for node in result.nodes)
    assert quipc.evaluate(result, 3) == quipc.evaluate(c, 3)


def test_a_large_circuit_still_has_its_loose_boxes_opened():
    plain, held = (from_zero(imported_bernstein_vazirani(8, 0xFF, b)) for b in (False, True))
    fence = quipc.box(g.barrier, Qubit**8)
    fenced = quipc.box(lambda: g.measure(fence(g.qinit(size=8))))
    with as_if_large():
        assert qubits(quipc.recycle(plain)) == 2
        assert qubits(quipc.recycle(held, keep_barriers=False)) == 2
        assert qubits(quipc.recycle(fenced, keep_barriers=False)) == 1


@given(circuits())
def test_a_tied_box_has_a_path_from_each_input_to_each_output(c):
    paths = quipc.effect(c, Dependencies()).through
    assumes = any(
        node.name.startswith("assume") for node in quipc.flatten(c).nodes if not node.bodies
    )
    assert not is_tied(Call(c)) or assumes or all(map(all, paths))


def recycled(c, room):
    if room is None:
        result = quipc.recycle(c)
    elif room == "large":
        with as_if_large():
            result = quipc.recycle(c)
    else:
        with patch("quipc.passes.expansion.Budget.room", return_value=room):
            result = quipc.recycle(c)
    assert (result.input_type, result.output_type) == (c.input_type, c.output_type)
    assert gates(checked(result)) == gates(c)
    assert result is c or qubits(result) < qubits(c)
    return result


@pytest.mark.parametrize("room", [None, 0, "large"])
@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_random_programs_keep_their_outcomes(room, seed):
    program = long_program(seed, bits=2)
    c = from_zero(program.circuit())
    result = recycled(c, room)
    expected = np.zeros(4)
    for (_, bits), chance in program.outcomes().items():
        expected[bits] += chance
    assert np.allclose(np.diag(density(result, {0: 1})), expected)


@pytest.mark.parametrize("room", [None, 0, "large"])
@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_random_programs_keep_their_unitary_under_a_later_control(room, seed):
    program = long_program(seed)
    inner = program.circuit()

    def padded(qs):
        with quipc.ancillas(1):
            return inner(qs)

    result = recycled(quipc.box(padded, Qubit**program.n), room)
    state = superposition(range(2 ** (program.n + 1)), random.Random(seed))
    expected = np.array(list(state.values()))
    expected[1::2] = program.matrix() @ expected[1::2]
    assert np.allclose(vector(quipc.controlled(result), state), expected)
