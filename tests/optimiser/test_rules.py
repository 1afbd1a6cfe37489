"""What `optimize` removes from small circuits, what it must leave, and what it refuses."""

import math

import numpy as np
import pytest
import sympy

import quipc
from benchmarks.optimiser import adder, as_quipc, line, paper_example
from benchmarks.optimiser import corpus as public_cases
from quipc import Bit, Qubit, optimize
from quipc import gates as g
from quipc.ir.builder import Builder
from quipc.ir.nodes import Op
from tests.optimiser.plain import checked, gates, vector
from tests.reference import plain_unitary


def circuit(n, text):
    """A circuit from steps such as `h 0; rz(0.5) 1; cx 0 1`."""

    def write(qs):
        for step in filter(str.strip, text.split(";")):
            head, *wires = step.split()
            name, _, params = head.rstrip(")").partition("(")
            slots = list(map(int, wires))
            params = [eval(p, {"pi": math.pi}) for p in params.split(",") if p]
            given = [qs[slot] for slot in slots]
            result = g.barrier(given) if name == "barrier" else getattr(g, name)(*params, *given)
            for slot, q in zip(slots, [result] if isinstance(result, Qubit) else result or []):
                qs[slot] = q
        return qs

    return quipc.box(write, Qubit**n)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("h 0; cx 0 1; t 1; tdg 1; cx 0 1; h 0", ""),
        ("cx 0 1; cx 0 2; t 0; cx 0 1", "cx 0 2; t 0"),
        ("cx 0 2; cx 1 2; rx(0.3) 2; cx 0 2", "cx 1 2; rx(0.3) 2"),
        ("ccx 0 1 2; ccx 1 0 2; swap 0 1; swap 1 0; cz 0 1; cz 1 0", ""),
        ("rz(0.25) 0; cx 0 1; rz(0.5) 0", "rz(0.75) 0; cx 0 1"),
        ("rx(0.25) 1; cx 0 1; rx(0.5) 1", "rx(0.75) 1; cx 0 1"),
        ("ry(0.25) 0; y 0; ry(0.5) 0", "ry(0.75) 0; y 0"),
        ("rzz(0.25) 0 1; rzz(0.5) 1 0; rxx(1) 0 1; rxx(-1) 1 0", "rzz(0.75) 0 1"),
        ("rz(0.1) 0; rz(0.2) 0; z 1; rz(-0.1) 0; rz(-0.2) 0", "z 1"),
        ("t 0; s 0; t 0", "z 0"),
        ("sx 0; sx 0; rk(2000) 1; rk(2000) 1", "x 0; rk(1999) 1"),
        ("t 0; swap 0 1; t 1", "s 0; swap 0 1"),
        ("p(pi) 0; p(pi) 0; rz(0) 1; rk(0) 2; u(0,0,0) 2", ""),
        ("rx(pi) 0; rx(pi) 0", "gphase(pi)"),
        ("crz(pi) 0 1; crz(pi) 0 1", "p(pi) 0"),
        ("x 0; z 0; x 0; z 0", "gphase(pi)"),
        ("u(1,2,3) 0; x 1; u(-1,-3,-2) 0", "x 1"),
        ("t 0; barrier 1; tdg 0", "barrier 1"),
        ("assume_zero 0; cx 0 1; cz 1 0; reset 0", "assume_zero 0"),
        ("assume_equal 0 1; swap 0 1; ccx 0 1 2", "assume_equal 0 1; cx 0 2"),
        ("cx 0 1; assume_zero 1; cx 0 1; swap 0 1", "cx 0 1; assume_zero 1; cx 0 1"),
        (
            "assume_zero 2; ccx 0 1 2; assume_zero 2; cz 0 1",
            "assume_zero 2; ccx 0 1 2; assume_zero 2",
        ),
        ("assume_zero 0; sxdg 0; x 0; cx 0 1", "assume_zero 0; sx 0; cx 0 1"),
        ("assume_zero 0; x 0; ccz 1 2 0", "assume_zero 0; x 0; cz 1 2"),
    ],
)
def test_rewrites(before, after):
    assert checked(optimize(circuit(3, before))) == circuit(3, after)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "cx 1 0; cx 0 1",
        "h 0; cx 0 1; h 0",
        "t 0; s 0",
        "x 0; barrier 0; x 0",
        "cx 0 1; barrier 0; cx 0 1",
        "t 0; barrier 0 1; tdg 0",
        "t 0; swap 0 1; barrier 1; swap 1 2; t 2",
        "rz(1e-300) 0; p(pi/2**45) 1; rk(5000) 2",
        "rz(1) 0; rz(1e-20) 0; rk(2000) 1; rk(2001) 1",
        "rx(1e20) 0; rx(1) 0",
        "assume_zero 0; x 0; rk(2000) 0",
        "cx 0 1; assume_zero 1",
    ],
)
def test_what_must_stay(text):
    c = circuit(3, text)
    assert optimize(c) is c


def test_a_sum_near_zero_or_near_a_fraction_of_pi_is_not_snapped():
    for a, b in (1.0, -1.0 + 2**-45), (math.pi / 2**35, math.pi / 2**45), (3.0, 0.14159265358):
        assert optimize(circuit(1, f"rz({a}) 0; rz({b}) 0")).nodes[0].params == (a + b,)


def test_the_papers_example_becomes_4_gates():
    result = optimize(as_quipc(paper_example()), "zero")
    assert result == circuit(4, "h 0; cx 0 1; cx 1 2; cx 2 3")


def test_a_line_of_swaps_becomes_n_gates():
    assert gates(optimize(as_quipc(line(20)), "zero")) == 20
    there = ["".join(f"swap {k} {k + 1};" for k in range(j)) for j in range(5)]
    back = ["".join(f"swap {k} {k + 1};" for k in reversed(range(j))) for j in range(5)]
    text = "h 0;" + "".join(f"{there[j]} cx {j} {j + 1}; {back[j]}" for j in range(5))
    assert gates(optimize(circuit(6, text), "zero")) == 6


def test_an_adder_with_zero_upper_halves_loses_half_its_gates():
    c = as_quipc(adder(128))
    assert (gates(c), gates(optimize(c, "zero"))) == (897, 448)


def test_public_benchmarks_keep_their_state(corpus):
    small = [case for _, case in public_cases() if case[0] <= 12 and len(case[1]) < 400]
    assert len(small) > 4
    for case in small:
        result = optimize(c := as_quipc(case), "zero")
        assert gates(result) < gates(c)
        assert np.allclose(vector(result, {0: 1}), vector(c, {0: 1}))


def test_a_phase_on_a_superposition_is_not_lost():
    c = circuit(2, "x 1; x 0; x 0; h 0; cx 1 0; z 0; h 0")
    for version in c, optimize(c, "zero"):
        assert np.allclose(vector(version, {0: 1}), [0, 0, 0, 1])


def test_a_box_of_x_and_an_empty_box():
    flip, empty = quipc.box(g.x, Qubit), quipc.box(lambda q: q, Qubit)
    assert gates(optimize(quipc.box(lambda q: empty(flip(q)), Qubit), "zero")) == 1


def test_z_on_a_known_one_leaves_its_phase_for_a_later_control():
    result = optimize(quipc.box(g.z, Qubit), {0: 1})
    assert gates(result) == 0
    assert np.allclose(np.diag(plain_unitary(quipc.controlled(result)))[2:], [1, -1])


def test_with_computed_stays_whole_when_only_its_own_parts_shrink():
    compute, action = circuit(2, "h 0; x 1; t 0; x 1; cx 0 1"), circuit(2, "t 1; t 1")
    c = quipc.box(lambda qs: quipc.with_computed(compute, action, qs), Qubit**2)
    result = quipc.controlled(optimize(c))
    assert quipc.resources(result).counts == {"h": 2, "cx": 2, "cs": 1}
    assert np.allclose(plain_unitary(result), plain_unitary(quipc.controlled(c)))


def test_with_computed_whose_halves_differ_is_right_under_a_later_control():
    def conjugated():
        compute, action = circuit(2, "cx 0 1; h 1"), circuit(2, "h 0")
        return quipc.with_computed(compute, action, g.qinit(2, size=2))

    c = quipc.box(conjugated)
    assert gates(result := optimize(c)) < gates(c)
    assert np.allclose(plain_unitary(quipc.controlled(result)), plain_unitary(quipc.controlled(c)))


def test_a_compute_with_an_ancilla_stays_clean_when_a_later_control_is_off():
    def compute(a, b):
        with quipc.ancillas(1) as work:
            a, work[0] = g.cx(a, work[0])
            work[0] = g.t(work[0])
            a, b, work[0] = g.ccx(a, b, work[0])
            (a, b), work[0] = g.mcx((a, b), work[0], on=[1, 0])
        return a, b

    c = quipc.box(
        lambda a, b: quipc.with_computed(compute, lambda a, b: (g.h(a), b), a, b), Qubit, Qubit
    )
    result = quipc.controlled(optimize(c, {1: 0}))
    for off in 0, 2, 4, 6:
        assert np.allclose(vector(result, {off: 1}), np.eye(8)[off])


def test_each_call_is_optimised_for_its_own_facts_and_stays_a_box():
    step = circuit(2, "cx 0 1; h 1; t 1").named("step")

    def twice(a, b, c):
        return *step([g.assume_zero(a), b]), *step([c, g.qinit()])

    result = optimize(quipc.box(twice, Qubit, Qubit, Qubit))
    assert [(body.name, gates(body)) for body in result.bodies()] == [("step", 2), ("step", 3)]


def test_a_parallel_block_stays_one():
    c = quipc.box(lambda qs: g.z([g.assume_zero(qs[0]), *qs[1:]]), Qubit**4)
    assert (gates(result := optimize(c)), quipc.cost(result, "layers")) == (3, 1)


def test_an_assumption_under_a_control_holds_only_when_it_is_on():
    def guarded(c, a, b, d):
        with quipc.control(c):
            a, b = g.cx(g.assume_zero(a), b)
        return c, b, *g.cx(a, d)

    assert quipc.resources(optimize(quipc.box(guarded, Qubit**4))).counts == {"cx": 1}


def test_bits_carry_facts_and_measurements_stay():
    def run(q, r):
        known, unknown = g.measure(g.x(g.qinit())), g.measure(q)
        with quipc.control(known, on=0):
            r = g.h(r)
        with quipc.control(known, unknown):
            r = g.y(r)
        with quipc.control(unknown):
            r = g.y(r)
        return known, unknown, r

    result = optimize(quipc.box(run, Qubit, Qubit))
    assert quipc.resources(result).counts == {"x": 1, "measure": 2}
    assert result.output_type == Bit * Bit * Qubit


def test_an_opaque_box_is_unknown():
    oracle = quipc.opaque("oracle", Qubit, Qubit, gates=5)
    c = quipc.box(lambda a, b: g.cx(oracle(oracle(g.x(oracle(g.x(a))))), b), Qubit, Qubit)
    assert optimize(c, "zero") is c
    assert optimize(oracle, "zero") is oracle
    assert gates(optimize(quipc.controlled(oracle), {0: 0})) == 0


def test_a_set_of_states_gives_facts_that_no_single_wire_has():
    c = circuit(3, "ccx 0 1 2; cx 0 2")
    assert optimize(c, {0b00, 0b01, 0b10}) == circuit(3, "cx 0 2")
    assert optimize(c, frozenset({0b00, 0b10, 0b11})) == circuit(3, "")


def test_an_ancilla_returned_dirty_is_still_reported_at_its_line():
    def dirty(q):
        q, work = g.cx(g.h(g.h(q)), g.qinit())
        g.qterm(work)
        return q

    with pytest.raises(quipc.SimulationError, match=r"g\.qterm\(work\)"):
        quipc.unitary(optimize(quipc.box(dirty, Qubit)))


def test_a_huge_repeat_of_a_rotation_gets_the_exact_angle():
    c = quipc.box(lambda q: quipc.repeat(10**12 + 7, lambda q: g.rz(0.1, q), q), Qubit)
    [op] = quipc.flatten(optimize(c)).nodes
    difference = sympy.Rational(0.1) * (10**12 + 7) - sympy.Rational(op.params[0])
    assert abs(sympy.sin(difference / 4).evalf(30)) < 1e-14


@pytest.mark.parametrize(
    ("assume", "text"),
    [
        (set(), "empty"),
        ({}, "empty"),
        ({4}, "state 4, which is out of range"),
        ({-1, 0}, "state -1, which is out of range"),
        ({2: 0}, "input 2, which is out of range"),
        ({-1: 0}, "input -1, which is out of range"),
        ({0: 2}, "holds 0 or 1"),
        ({0.5}, "must be an integer"),
        ({"a": 1}, "must be an integer"),
        ("zeros", "cannot be 'zeros'"),
        ([0, 1], "cannot be of type list"),
        (0, "cannot be of type int"),
    ],
)
def test_a_bad_assumption_is_refused(assume, text):
    with pytest.raises(quipc.BundleTypeError, match=text):
        optimize(circuit(2, "h 0"), assume)


def test_a_contradiction_is_refused_at_its_line():
    def claims(a, b):
        a, b = g.assume_equal(a, b)
        return g.assume_equal(g.x(a), b)

    with pytest.raises(quipc.SimulationError, match=r"(?s)contradicts.*assume_equal\(g\.x\(a\), b"):
        optimize(quipc.box(claims, Qubit, Qubit))
    with pytest.raises(quipc.SimulationError, match="contradicts"):
        optimize(quipc.box(g.assume_zero, Qubit), {0: 1})


def test_circuits_with_no_wires_and_things_that_are_no_circuits():
    empty = quipc.box(lambda: ())
    assert all(optimize(empty, assume) is empty for assume in (None, "zero", {0}))
    with pytest.raises(quipc.BundleTypeError, match="`optimize` takes a Circ"):
        optimize(g.h)


@pytest.mark.parametrize(
    ("first", "second", "exchanged", "left"),
    [
        (("rzx", 0.3), ("rzx", 0.4), False, 1),
        (("rzx", 0.3), ("rzx", -0.3), False, 0),
        (("rzx", 0.3), ("rzx", -0.3), True, 2),
        (("ecr",), ("ecr",), False, 0),
        (("ecr",), ("ecr",), True, 2),
        (("iswap",), ("iswap",), False, 2),
        (("iswap",), ("iswapdg",), True, 0),
    ],
)
def test_the_order_of_two_targets_matters_unless_the_row_says_not(first, second, exchanged, left):
    builder = Builder(Qubit**2)
    builder.add(Op.of(*first), (0, 1))
    builder.add(Op.of(*second), (1, 0) if exchanged else (0, 1))
    c = builder.finish(Qubit**2, (0, 1))
    assert quipc.cost(quipc.optimize(c), "gates") == left
    assert np.allclose(quipc.unitary(quipc.optimize(c)), quipc.unitary(c))
