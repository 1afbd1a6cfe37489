"""The logical counts of circuits."""

import math

import numpy as np
import pytest
from hypothesis import given

import quipc
from quipc import Qubit, estimate
from quipc import gates as g
from quipc.ir.unrolling import Unrolled
from tests.programs import programs

PI = math.pi
DECLARED = {"qubits": 5, "t_count": 7, "toffoli_count": 3, "rotations": 2, "measurements": 0}


def logical(f, *types):
    return {key: n for key, n in estimate(quipc.box(f, *types)).logical.items() if n}


@pytest.mark.parametrize(
    ("gate", "params", "t_count", "rotations"),
    [
        *[(gate, (), 0, 0) for gate in (g.h, g.s, g.sx, g.y)],
        *[(gate, (), 1, 0) for gate in (g.t, g.tdg)],
        *[(gate, (k * PI / 4,), k % 2, 0) for gate in (g.rx, g.ry, g.rz, g.p) for k in (-3, 2, 8)],
        *[(gate, (angle,), 0, 1) for gate in (g.rx, g.p) for angle in (0.3, 1e-200, PI / 8, 1e300)],
        *[(g.rk, (k,), k == 3, k > 3) for k in (0, 2, 3, 4, 5000)],
        (g.u, (0.1, 0.2, 0.3), 0, 3),
        (g.u, (PI / 2, 0, PI), 0, 0),
        (g.u, (PI / 4, 0.2, PI / 2), 1, 1),
        (g.u, (0, 0.2, 0.3), 0, 1),
        (g.u, (0, 0.2, -0.2), 0, 0),
        (g.u, (2 * PI, PI / 8, PI / 8), 1, 0),
        (g.u, (PI, 0.2, 0.2), 0, 0),
        (g.u, (-PI, 0.2, -0.2), 0, 1),
    ],
)
def test_a_one_qubit_gate_counts_as_its_z_rotations(gate, params, t_count, rotations):
    found = estimate(quipc.box(lambda q: gate(*params, q), Qubit)).logical
    assert (found["t_count"], found["rotations"]) == (t_count, rotations)
    assert found["rotation_depth"] == rotations


def test_gates_on_several_qubits_are_decomposed():
    three = {"qubits": 2, "rotations": 3, "rotation_depth": 2}
    assert logical(lambda a, b: g.cp(0.3, a, b), Qubit, Qubit) == three
    assert logical(lambda a, b: g.cp(PI / 2, a, b), Qubit, Qubit) == {"qubits": 2, "t_count": 3}
    assert logical(g.mcx, Qubit**5, Qubit) == {"qubits": 9, "toffoli_count": 4, "measurements": 3}
    erased = logical(lambda a, b: g.unand(*g.qand(a, b)), Qubit, Qubit)
    assert erased == {"qubits": 3, "toffoli_count": 1, "measurements": 1}


def test_a_gate_under_a_bit_counts_in_full():
    def fed_forward(a, b):
        with quipc.control(bit := g.measure(a)):
            b = g.rz(0.3, g.t(b))
        return bit, b

    counts = {"qubits": 2, "t_count": 1, "rotations": 1, "rotation_depth": 1, "measurements": 1}
    assert logical(fed_forward, Qubit, Qubit) == counts


def test_nothing_is_unrolled():
    c = quipc.box(lambda qs: quipc.repeat(10**18, lambda qs: g.rz(0.3, qs), qs), Qubit**4)
    found = estimate(c, hardware="gate_ns_e4").logical
    assert (found["rotations"], found["rotation_depth"]) == (4 * 10**18, 10**18)


def test_an_empty_circuit():
    assert estimate(quipc.box(lambda: ())).seconds == 0


def plain_counts(c):
    """The counts of the flat, decomposed circuit, one gate after another."""
    flat = quipc.flatten(quipc.decompose(c, "toffoli", measured=True))
    t_count = rotations = deepest = 0
    ready = {}
    for op, ins, outs in Unrolled(flat, "a test"):
        turns = 0
        if op.name == "u" and np.isclose(math.sin(op.params[0]), 0):
            theta, phi, lam = op.params
            angles = [phi + round(math.cos(theta)) * lam]
        elif op.name in ("rk", "rkdg"):
            angles = [2 * PI / 2 ** op.params[0]]
        elif op.name in ("t", "tdg"):
            angles = [PI / 4]
        else:
            angles = op.params if op.name in ("rx", "ry", "rz", "p", "u") else []
        for eighths in np.array(angles) / (PI / 4):
            if abs(eighths - round(eighths)) > 1e-13 or 0 < abs(eighths) < 0.5:
                turns += 1
            else:
                t_count += round(eighths) % 2
        rotations += turns
        if not op.name.startswith("assume"):
            end = max([ready.get(wire, 0) for wire in ins], default=0) + turns
            ready |= dict.fromkeys(outs, end)
            deepest = max(deepest, end)
    named = {key: quipc.cost(flat, key) for key in ("toffoli_count", "measurements")}
    return named | {"t_count": t_count, "rotations": rotations, "rotation_depth": deepest}


@given(programs(bits=1, ands=True) | programs(ands=True, forms=True))
def test_random_programs_count_as_their_flat_circuits_do(program):
    c = program.circuit()
    assert estimate(c).logical.items() >= plain_counts(c).items()


def oracle(**costs):
    return quipc.opaque("or<acle", Qubit**2, Qubit**2, **costs)


def test_an_opaque_box_serves_with_what_it_declares():
    box = oracle(**DECLARED)
    c = quipc.box(lambda qs, q: (quipc.repeat(10, box, g.t(qs)), q), Qubit**2, Qubit)
    found = estimate(c)
    assert list(found.logical.values()) == [6, 72, 30, 20, 20, 0]
    assert found.upper_bounds == ("rotation_depth",)
    assert "at most 20" in str(found)
    assert "`or&lt;acle`" in found._repr_html_()


@pytest.mark.parametrize("key", DECLARED)
def test_an_opaque_box_must_declare_each_count(key):
    box = oracle(**{name: n for name, n in DECLARED.items() if name != key})
    with pytest.raises(quipc.QuipcError, match=rf"add `{key}=\.\.\.`"):
        estimate(quipc.box(lambda qs: box(g.h(qs)), Qubit**2))


@pytest.mark.parametrize(
    ("c", "text"),
    [
        (oracle(t_count=1, qubits=2), "toffoli_count=..., rotations=..., measurements=..."),
        (oracle(**DECLARED, undecomposed=2), "then `undecomposed=0`"),
        (quipc.controlled(oracle(**DECLARED), 2), "an opaque box of its own"),
        (oracle(**DECLARED | {"rotations": quipc.Nat("n")}), "use `quipc.infer`"),
    ],
)
def test_an_opaque_box_is_never_counted_short(c, text):
    with pytest.raises(quipc.QuipcError, match=text):
        estimate(c)


def test_it_says_when_reused_qubits_would_deepen_the_rotations():
    def in_turn():
        for _ in range(3):
            g.discard(g.rz(0.3, g.qinit()))

    c = quipc.box(in_turn)
    advice = 'allocate(decompose(c, "toffoli", measured=True))'
    assert advice in " ".join(estimate(c).remarks)
    placed = quipc.allocate(quipc.decompose(c, "toffoli", measured=True))
    assert estimate(placed).logical == estimate(c).logical | {"rotation_depth": 3}
    assert "allocate(" not in str(estimate(placed))


def test_the_advised_register_keeps_the_toffolis_of_an_adder():
    c = quipc.box(quipc.stdlib.add, Qubit**8, Qubit**8, method="gidney")
    placed = quipc.allocate(quipc.decompose(c, "toffoli", measured=True))
    assert estimate(placed).logical["toffoli_count"] == estimate(c).logical["toffoli_count"] == 7
