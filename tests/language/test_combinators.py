"""Controls, inverses, repeats, `with_computed`, ancillas and parallel blocks."""

import numpy as np
import pytest
from hypothesis import given, settings

import quipc
from quipc import Bit, BundleTypeError, Qubit, box, circuit, control, controlled, inverse, repeat
from quipc.gates import (
    assume_zero,
    ccx,
    cinit,
    cx,
    discard,
    gphase,
    h,
    measure,
    measure_into,
    qinit,
    qterm,
    reset,
    s,
    swap,
    t,
    x,
    z,
)
from quipc.ir.nodes import Call
from quipc.ir.opening import opened
from quipc.ir.verify import verify
from quipc.ir.walk import stored_bodies
from tests.programs import gate_matrix, programs, under
from tests.reference import plain_unitary


def names(c):
    return [op.name for op in quipc.flatten(c).nodes]


@settings(max_examples=150)
@given(programs())
def test_random_programs_mean_what_they_should(program):
    c, matrix = program.circuit(), program.matrix()
    for body in stored_bodies(c):
        verify(body)
    assert np.allclose(plain_unitary(c), matrix)
    assert np.allclose(plain_unitary(inverse(c)), matrix.conj().T)
    assert np.allclose(plain_unitary(controlled(c, 1, on=0)), under([0], matrix))


@given(programs(qubits=3))
def test_combinators_commute_with_each_other_and_with_flatten(program):
    c, expected = program.circuit(), under([1], program.matrix().conj().T)
    for variant in inverse(controlled(c)), controlled(inverse(quipc.flatten(c))):
        assert np.allclose(plain_unitary(variant), expected)
    assert inverse(inverse(c)) == c


@given(programs(bits=2))
def test_programs_with_measurements_are_well_formed(program):
    flat = quipc.flatten(program.circuit())
    verify(flat)
    assert flat.output_type == Qubit**program.n * Bit**2


def test_a_global_phase_shows_under_a_control():
    minus = controlled(lambda q: z(x(z(x(q)))))
    assert np.allclose(plain_unitary(box(minus, Qubit**1, Qubit)), np.diag([1, -1, 1, -1]))
    phase = box(controlled(gphase), Qubit**1, angle=np.pi / 2)
    assert np.allclose(plain_unitary(phase), np.diag([1, 1j]))
    assert [op.is_gate for op in (*phase.nodes, *box(gphase, angle=1).nodes)] == [True, False]


def exchange(a, b):
    return b, a


@pytest.mark.parametrize(
    "f", [exchange, circuit(boxed=True)(exchange), box(exchange, Qubit, Qubit)]
)
def test_a_controlled_reordering_is_a_controlled_swap(f):
    c = box(controlled(f), Qubit**1, Qubit, Qubit)
    assert names(c) == ["cswap"]
    assert np.allclose(plain_unitary(c), gate_matrix("cswap"))


def test_only_an_outermost_call_adds_swaps():
    inner = circuit(exchange)
    assert names(box(controlled(lambda a, b: inner(*inner(a, b))), Qubit**1, Qubit**2)) == []

    def renames(c, a, b):
        with control(c):
            a, b = exchange(a, b)
        return c, a, b

    assert np.allclose(
        plain_unitary(box(renames, Qubit**3)), np.kron(gate_matrix("swap"), np.eye(2))
    )


def test_keyword_arguments_are_ordered_by_the_signature():
    @circuit
    def keep(a, b):
        return a, b

    def f(c, a, b):
        with control(c):
            a, b = keep(b=b, a=a)
        return c, a, b

    assert names(box(f, Qubit**3)) == []


def move(q):
    old, new = swap(q, qinit())
    qterm(old)
    return new


def test_an_ancilla_returned_for_an_input_is_held_in_place_without_unrolling():
    def step(qs):
        return [*qs[1:], t(move(qs[0]))]

    def repeated(times):
        return controlled(box(lambda qs: repeat(times, step, qs), Qubit**3))

    once = plain_unitary(box(step, Qubit**3))
    assert np.allclose(plain_unitary(repeated(7)), under([1], np.linalg.matrix_power(once, 7)))
    assert len(repeated(10**12).nodes) < 30


def test_a_change_of_type_under_a_control_must_keep_the_order():
    grow = box(controlled(lambda q: cx(q, qinit(1))), Qubit**1, Qubit)
    assert names(grow) == ["qinit", "cx", "ccx"]
    with pytest.raises(BundleTypeError, match="also reorders"):
        box(controlled(lambda a, b: (b, a, qinit())), Qubit**1, Qubit, Qubit)
    with pytest.raises(BundleTypeError, match="no swap of bits"):
        box(controlled(exchange), Qubit**1, Bit, Bit)


def test_only_the_action_gains_a_control_even_after_boxing():
    c = box(lambda a, b: quipc.with_computed(cx, lambda a, b: (a, t(b)), a, b), Qubit, Qubit)
    assert names(controlled(box(c))) == ["cx", "ct", "cx"]
    assert names(controlled(inverse(c), 2)) == ["cx", "cctdg", "cx"]


def test_compute_may_change_the_type():
    def both(qs):
        return ccx(*qs, qinit())

    c = box(lambda qs: quipc.with_computed(both, lambda a, b, w: (a, b, z(w)), qs), Qubit**2)
    assert c.output_type == Qubit**2
    assert np.allclose(plain_unitary(c), gate_matrix("cz"))


def test_an_assumption_in_compute_is_not_made_when_the_control_is_off():
    c = box(lambda q: quipc.with_computed(box(assume_zero, Qubit), x, q), Qubit)
    assert names(c) == ["assume_zero", "x", "assume_zero"]
    assert names(controlled(c)) == ["cx"]


@pytest.mark.parametrize("f", [measure, reset, discard, lambda q: (q, cinit(1))])
def test_a_qubit_cannot_control_what_is_not_reversible(f):
    with pytest.raises(quipc.NotReversibleError, match="a qubit cannot control it"):
        box(controlled(f), Qubit**1, Qubit)
    with pytest.raises(quipc.NotReversibleError, match="a qubit cannot control it"):
        controlled(box(box(f, Qubit)))


@pytest.mark.parametrize("f", [measure, reset, discard])
def test_what_is_not_reversible_has_no_inverse(f):
    with pytest.raises(quipc.NotReversibleError, match="destroys information"):
        inverse(box(lambda q: box(f, Qubit)(q), Qubit))
    with pytest.raises(quipc.NotReversibleError, match="destroys information"):
        box(lambda q: quipc.with_computed(f, lambda *w: w, q), Qubit)


def test_a_bit_controls_resets_and_measurements_into_other_bits():
    def f(c, q, b):
        with control(c, on=0):
            q, b = measure_into(reset(q), b)
            fresh = cinit(1)
        return c, q, b, fresh

    c = box(f, Bit, Qubit, Bit)
    assert names(c) == ["reset", "measure_into", "cinit", "assign"]
    assert [op.controls for op in c.nodes] == [((Bit, 0),), ((Bit, 0),), (), ((Bit, 0),)]


def test_an_inverse_turns_starts_into_ends():
    c = inverse(box(lambda q: cx(s(q), qinit(1)), Qubit))
    assert (c.input_type, c.output_type) == (Qubit * Qubit, Qubit)
    assert list(map(repr, quipc.flatten(c).nodes)) == ["cx", "qterm(1)", "sdg"]


def test_a_repeat_stores_its_body_once():
    calls = []

    def step(q, gate):
        calls.append(gate)
        return gate(q)

    [node] = box(lambda q: repeat(10**40, step, q, gate=t), Qubit).nodes
    assert (node.times, node.body.name, calls) == (10**40, "step", [t])


def test_a_huge_repeat_of_no_gates_flattens_to_its_reordering():
    c = box(lambda qs: repeat(10**30, lambda qs: qs[1:] + qs[:1], qs), Qubit**3)
    assert quipc.flatten(c) == box(lambda qs: qs[1:] + qs[:1], Qubit**3)


def test_ancillas_end_what_the_list_then_holds():
    def f(q):
        with quipc.ancillas(2) as work:
            q, work[0] = swap(q, work[0])
            q, work[0] = work[0], q
            work[:] = work[::-1]
        return q

    assert np.allclose(plain_unitary(box(f, Qubit)), np.eye(2))


def test_each_gate_call_and_block_is_one_parallel_item():
    def f(qs):
        with quipc.parallel():
            qs[0] = circuit(lambda q: h(h(q)))(qs[0])
            with control(qs[1]):
                qs[2] = x(t(qs[2]))
            qs[3:5] = h(qs[3:5])
            with quipc.ancillas(1) as work:
                work[:] = z(work)
        return qs

    c = box(f, Qubit**6)
    [block] = c.nodes
    assert [len(item.inputs) for item in block.items] == [1, 2, 2, 0]
    assert [quipc.cost(v, "layers") for v in (c, inverse(c), controlled(c))] == [2, 2, 7]


@pytest.mark.parametrize("n", [0, 1])
def test_the_smallest_sizes_work(n):
    def f(controls, qs):
        with control(controls), quipc.parallel(), quipc.ancillas(n):
            qs = repeat(0, h, qs)
        return controlled(inverse(lambda qs: quipc.with_computed(h, z, qs)), n)(controls, qs)

    expected = gate_matrix("cx") if n else np.eye(1)
    assert np.allclose(plain_unitary(box(f, Qubit**n, Qubit**n)), expected)
    empty = box(lambda: ())
    assert names(controlled(inverse(empty), n)) == names(box(lambda: repeat(5, empty))) == []


def test_the_inverse_of_a_circuit_that_starts_its_last_wires_ends_them():
    c = box(lambda a, b: ccx(a, b, qinit()), Qubit, Qubit)
    flat = quipc.flatten(inverse(c))
    for body in [*stored_bodies(inverse(c)), flat, opened(Call(c, 1, True))]:
        verify(body)
