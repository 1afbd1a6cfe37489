"""Many controls with borrowed qubits: the same unitary on all of them, in few qubits."""

import numpy as np
import pytest

import quipc
from quipc import Bit, Qubit, box, cost, decompose, unitary
from quipc import gates as g
from quipc.ir.builder import Builder
from quipc.ir.nodes import Op
from quipc.ir.table import GATES
from tests.decompose.test_decompose import checked, close, each_basis
from tests.programs import under
from tests.reference import plain_unitary


def flip_beside(k, idle):
    return box(lambda cs, q, rest: (*g.mcx(cs, q), rest), Qubit**k, Qubit, idle)


def new_qubits(c, **flags):
    return cost(decompose(c, "toffoli", borrow=True, **flags), "qubits") - cost(c, "qubits")


@pytest.mark.parametrize("k", [3, 4, 5, 6, 9, 200])
@pytest.mark.parametrize("measured", [False, True])
def test_the_counts_of_khattar_and_gidney(k, measured):
    def counts(c):
        logic, t = (
            decompose(c, basis, borrow=True, measured=measured)
            for basis in ("toffoli", "clifford+t")
        )
        return cost(logic, "toffoli_count"), cost(t, "t_count"), cost(t, "qubits") - k - 1

    assert counts(flip_beside(k, Qubit)) == (4 * k - 8, 16 * k - 26, 1)
    # A bit cannot be borrowed.
    assert counts(flip_beside(k, Bit)) == (2 * k - 3 - measured, 8 * k - 9 - 4 * measured, 1)


@pytest.mark.parametrize("k", range(3, 9))
@pytest.mark.parametrize("idle", [0, 1])
def test_every_basis_state(k, idle):
    d = decompose(flip_beside(k, Qubit**idle), "toffoli", borrow=True)
    for value in range(2**k):
        for spare in range(2**idle):
            assert quipc.evaluate(d, value, 0, spare) == (value, value == 2**k - 1, spare)


@each_basis
@pytest.mark.parametrize("name", [name for name, gate in GATES.items() if gate.matrix])
def test_every_row_with_and_without_an_idle_qubit(basis, name):
    gate, on = GATES[name], (1, 0, 1, 1)
    params = (3,) if gate.params == ("k",) else (0.7, -1.3, 0.2, 2.0)[: len(gate.params)]
    op = Op.of(name, *params, on=on)
    for idle, measured in (0, True), (1, False):
        builder = Builder(Qubit ** (len(op.inputs) + idle))
        builder.add(op, builder.inputs[: len(op.inputs)])
        d = checked(builder.finish(None, builder.inputs), basis, borrow=True, measured=measured)
        expected = np.kron(np.eye(2**idle), under(on, np.array(gate.matrix(*params))))
        assert close(unitary(d), expected)
        assert cost(d, "qubits") <= len(op.inputs) + 2


@pytest.mark.parametrize(
    ("gate", "new"), [(g.h, 0), (g.y, 0), (lambda q: g.ry(0.3, q), 0), (g.t, 1)]
)
def test_only_a_phase_takes_a_new_qubit(gate, new):
    c = quipc.controlled(box(lambda q, idle: (gate(q), idle), Qubit, Qubit), 9)
    assert new_qubits(c) == new


@each_basis
@pytest.mark.parametrize("measured", [False, True])
def test_a_box_and_an_and_under_many_controls(basis, measured):
    def signed(cs, a, b):
        with quipc.control(cs, on=5):
            a, b, both = g.qand(a, b, 1)
        both = g.s(both)
        with quipc.control(cs, on=5):
            return cs, *g.unand(a, b, both, 1)

    anded = box(lambda cs, a, b, idle: (*signed(cs, a, b), idle), Qubit**3, Qubit, Qubit, Qubit)
    boxed = quipc.controlled(box(g.h, Qubit**2), 4, on=6)
    for c, new in (anded, 0), (boxed, 1):
        d = checked(c, basis, borrow=True, measured=measured)
        assert close(plain_unitary(d), unitary(c))
        assert new_qubits(c, measured=measured) == new


def test_only_qubits_that_are_alive_are_borrowed():
    def body(cs, q, early):
        bit = g.measure(early)
        cs, q = g.mcx(cs, q)
        late = g.h(g.qinit())
        return *g.mcx(cs, q), bit, g.h(late)

    d = checked(box(body, Qubit**5, Qubit, Qubit), "toffoli", borrow=True)
    assert cost(d, "toffoli_count") == 7 + 12
    assert quipc.evaluate(d, 31, 1, 1) == (31, 1, 1, 0)


def test_items_of_a_parallel_block_borrow_nothing_from_each_other():
    def side_by_side(a, p, b, q):
        with quipc.parallel():
            return g.mcx(a, p), g.mcx(b, q)

    c = box(side_by_side, Qubit**4, Qubit, Qubit**4, Qubit)
    both, one = (checked(each, "toffoli", borrow=True) for each in (c, flip_beside(4, ())))
    assert (cost(both, "layers"), new_qubits(c)) == (cost(one, "layers"), 2)


def test_gates_side_by_side_borrow_different_qubits():
    def two(a, p, b, q, idle):
        a, p, b, q = g.x((a, p, b, q))
        return *g.mcx(a, p), *g.mcx(b, q), idle

    d = decompose(box(two, Qubit**4, Qubit, Qubit**4, Qubit, Qubit**2), "toffoli", borrow=True)
    assert cost(d, "toffoli_depth") == 8


def test_an_assumption_on_a_borrowed_qubit_holds_under_a_later_control():
    def body(cs, q, idle):
        idle = g.assume_zero(idle)
        return *g.mcx(cs, q), g.assume_zero(idle)

    d = decompose(box(body, Qubit**4, Qubit, Qubit), "toffoli", borrow=True)
    for later in quipc.controlled(d), quipc.optimize(quipc.controlled(d)):
        assert quipc.evaluate(later, 1, (15, 0, 0)) == (1, (15, 1, 0))
        assert quipc.evaluate(later, 0, (15, 0, 1)) == (0, (15, 0, 1))
