"""Decomposed families and users' weights, against the traced circuits."""

import math
import pickle
import random
from fractions import Fraction

import pytest

import quipc
from quipc import BundleTypeError, InferenceError, Nat, Qubit, cost, infer, stdlib
from quipc import gates as g
from quipc.algebra import Count, Dependencies, Depth, Layers, Width
from quipc.ir.table import GATES
from tests.inference import decomposing
from tests.inference.oracle import compiled

n, m = Nat("n", minimum=3), Nat("m", minimum=1)
SIZES = [(1, 3), (2, 4), (3, 3), (4, 5), (5, 4), (9, 7)]
COUNTS = ["gates", "qubits", "t_count", "toffoli_count"]
OTHERS = ["layers", "width", "rotations", "measurements"]
FORMS = [(basis, measured) for basis in ("toffoli", "clifford+t", "cx+u") for measured in (0, 1)]
PRICES = {"cx": 7, "ccx": 50, "h": Fraction(1, 3), "t": 2, "tdg": 3, "gphase": 0, "qinit": 11}
WEIGHTS = [
    Count(lambda op: PRICES.get(op.name, 1)),
    Width(lambda wire: 2.5 if wire is Qubit else 7),
]


def held_to_tracing(f, form, costs, sizes=SIZES):
    """The bounds on some costs of `f(cs, qs)`. None is short, and an exact one is equal."""
    family = infer(f, Qubit**m, Qubit**n)
    family = family.decompose(form[0], measured=form[1]) if form else family
    bounds = [family.bound(what) for what in costs]
    for a, b in sizes:
        circ = quipc.box(f, Qubit**a, Qubit**b)
        circ = quipc.decompose(circ, form[0], measured=form[1]) if form else circ
        for what, bound in zip(costs, bounds):
            traced, found = cost(circ, what), bound.at(m=a, n=b)
            assert found == traced if bound.exact else found >= traced, (bound, a, b, traced)
    return bounds


def generated(seed, costs):
    form = random.Random(seed).choice([*FORMS, None])
    return held_to_tracing(compiled(decomposing.source(seed)), form, costs)


@pytest.mark.parametrize("seed", range(3))
def test_generated_families(seed):
    generated(seed, [*COUNTS, *WEIGHTS])


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(3, 12))
def test_more_generated_families(seed):
    generated(seed, [*COUNTS, *OTHERS, *WEIGHTS, "t_depth"])


def added_if(cs, qs):
    with quipc.control(cs, on=0):
        qs = increment(qs)
    return cs, qs


@quipc.circuit(boxed=True)
def increment(qs):
    for i in reversed(range(len(qs))):
        qs[:i], qs[i] = g.mcx(qs[:i], qs[i])
    return qs


def test_a_box_gathers_its_controls_once():
    assert all(bound.exact for bound in held_to_tracing(added_if, ("clifford+t", True), COUNTS))


def test_known_angles_are_decomposed_as_they_are():
    def f(cs, qs):
        return g.rz(math.pi / 4, cs), stdlib.qft(g.p(0.1, qs))

    bounds = held_to_tracing(f, ("clifford+t", False), ["t_count", "rotations"])
    assert all(bound.exact for bound in bounds)


def test_the_depth_of_many_controls_is_logarithmic():
    family = infer(g.mcx, Qubit**n, Qubit).decompose("clifford+t", measured=True)
    traced = quipc.decompose(quipc.box(g.mcx, Qubit**1000, Qubit), "clifford+t", measured=True)
    assert cost(traced, "t_depth") <= family.bound("t_depth").at(n=1000) <= 20


@pytest.mark.thorough
@pytest.mark.parametrize("row", [x for x in GATES.values() if x.params == ("angle",)])
def test_no_angle_costs_more_than_an_unknown_one(row):
    gate, rng = getattr(g, row.name), random.Random(row.name)

    def f(cs, qs, angle):
        with quipc.control(cs):
            left = gate(angle * len(qs), *qs[: len(row.inputs)])
        return cs, () if left is None else left, qs[len(row.inputs) :]

    angles = [1e-30, 1e30, *(rng.randint(-99, 99) * math.pi / 2**k / 3 for k in range(6))]
    family = infer(f, Qubit ** Nat("m"), Qubit**n, angle=0.1)
    for basis, measured in FORMS[1::2]:
        decomposed = family.decompose(basis, measured=measured)
        for angle in angles:
            k = rng.choice([0, 1, 2, 3, 6])
            circ = quipc.box(f, Qubit**k, Qubit**3, angle=angle)
            circ = quipc.decompose(circ, basis, measured=measured)
            assert all(decomposed.bound(x).at(m=k, n=3) >= cost(circ, x) for x in COUNTS)


def test_a_decomposed_family_proves_refutes_and_pickles():
    family = infer(stdlib.add, Qubit**m, Qubit**m).decompose("toffoli").decompose("clifford+t")
    family = pickle.loads(pickle.dumps(family))
    assert family.prove(t_count=14 * m, toffoli_count=0)
    assert family.prove(t_count=7 * m).counterexample == {"m": 3}


@pytest.fixture(scope="module")
def qft():
    return infer(stdlib.qft, Qubit**n)


def test_a_wrong_basis_is_refused_as_the_pass_refuses_it(qft):
    with pytest.raises(BundleTypeError, match="not a basis"):
        qft.decompose("nand")


@pytest.mark.parametrize(
    "algebra",
    [
        Count(lambda op: {"h": 1, "crk": 10}[op.name]),
        Count(lambda op: len(op.inputs) == 2),
        Count(lambda op: 0.1 * len(op.controls) - 0.25),
        Count(lambda op: Fraction(1, 3)),
        Width(lambda wire: {Qubit: 1250}[wire]),
        Depth(lambda op: {"h": 35_000, "crk": 35_000}[op.name]),
    ],
)
def test_weights_give_what_cost_gives(qft, algebra):
    bound = qft.bound(algebra)
    found, traced = bound.at(n=9), cost(quipc.box(stdlib.qft, Qubit**9), algebra)
    assert (found, type(found) is float, bound.exact) == (traced, type(traced) is float, True)
    assert float(bound.expr.subs(n, 9)) == pytest.approx(float(traced))


def test_durations_in_floats_are_never_short(qft):
    algebra = Depth(lambda op: {"h": 35.5e-9, "crk": 284e-9}[op.name])
    traced = cost(quipc.box(stdlib.qft, Qubit**40), algebra)
    assert traced <= qft.bound(algebra).at(n=40) <= 1.1 * traced


def test_a_named_algebra_is_its_cost(qft):
    assert qft.bound(Layers()) is qft.bound("layers")
    with pytest.raises(BundleTypeError, match="a `Count`, a `Depth` or a `Width`"):
        qft.bound(Dependencies())


def swallowing(op):
    try:
        return sum(op.params)
    except Exception:
        return 0


@pytest.mark.parametrize("weigh", [lambda op: sum(op.params), swallowing])
def test_a_weight_may_read_only_a_known_angle(qft, weigh):
    with pytest.raises(InferenceError, match="reads the angle of this `crk`") as caught:
        qft.bound(Count(weigh))
    assert "crk(" in caught.value.at.text
    family = infer(lambda qs: quipc.inverse(g.rz)(qs, angle=-0.5), Qubit**n)
    assert family.bound(Count(weigh)).at(n=10) == 5


def test_a_weight_may_count_only_a_known_number_of_controls():
    algebra = Count(lambda op: len(op.controls))
    assert infer(g.mcx, Qubit**12, Qubit, on=5).bound(algebra).at() == 12
    with pytest.raises(InferenceError, match="the number of controls"):
        infer(g.mcx, Qubit**n, Qubit).bound(algebra)


def test_a_weight_raises_only_for_a_gate_that_runs(qft):
    assert infer(g.mcx, Qubit**n, Qubit).bound(Count(lambda op: {"mcx": 4}[op.name])).expr == 4
    with pytest.raises(KeyError, match="crk"):
        qft.bound(Count(lambda op: {"h": 1}[op.name]))


def test_negative_weights_need_an_exact_count():
    def some(qs):
        return g.h(qs) if pow(3, len(qs), 7) > 3 else qs

    with pytest.raises(InferenceError, match="negative weights"):
        infer(some, Qubit**n).bound(Count(lambda op: -1))


def test_an_opaque_box_keeps_its_costs_and_has_no_weight():
    family = infer(quipc.opaque("oracle", Qubit**n, Qubit**n, t_count=4 * n), Qubit**n)
    assert family.decompose("clifford+t").bound("t_count").expr == 4 * n
    with pytest.raises(InferenceError, match="no operations to weigh"):
        family.bound(Count(lambda op: 1))


@quipc.circuit
def uneven(q, k):
    return uneven(uneven(q, k - 1), k - 1) if k > 0 else g.t(q)


def test_a_recursion_is_decomposed():
    def f(cs, qs):
        with quipc.control(cs, on=0):
            qs[0] = uneven(qs[0], len(qs))
        return cs, qs

    [toffolis, _] = held_to_tracing(f, ("toffoli", True), ["toffoli_count", "gates"], SIZES[:5])
    assert toffolis.exact


def test_a_repeat_that_shares_its_gathering_is_refused():
    both = quipc.controlled(quipc.box(g.x, Qubit), 3)
    family = infer(lambda cs, q, k: quipc.repeat(k, both, cs, q), Qubit**3, Qubit, k=n)
    with pytest.raises(InferenceError, match="inside a `control` block"):
        family.decompose("toffoli").bound("toffoli_count")


@pytest.mark.parametrize("inner", [lambda qs: g.h(qs), increment])
def test_a_bit_puts_the_gathering_of_controls_in_turn(inner):
    @quipc.circuit(boxed=True)
    def under_qubits(cs, qs):
        with quipc.control(cs, on=0):
            qs[:1] = inner(inner(qs[:1]))
        return cs, qs

    def f(cs, qs):
        bit = g.measure(g.h(g.qinit()))
        with quipc.control(bit):
            cs, qs = under_qubits(cs, qs)
        g.discard(bit)
        return cs, qs

    held_to_tracing(f, ("clifford+t", False), ["depth"], [(5, 3), (16, 3)])
