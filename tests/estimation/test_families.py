"""A family's logical counts against those of its traced circuits."""

import pickle

import pytest

import quipc
from quipc import BundleTypeError, InferenceError, Qubit, estimate, infer
from quipc import gates as g
from quipc.checking.weighing import leaves
from quipc.stdlib import add, qft
from tests.programs import random_program

n = quipc.Nat("n", minimum=1)
DECLARED = {"qubits": n + 2, "t_count": 4 * n, "toffoli_count": 0, "rotations": n**2}


def held_to_tracing(f, types, sizes=(1, 2, 9), **params):
    """The estimate at the last size. At each, no count is short, and only a bound is over."""
    family = infer(f, *types(n), **params)
    for size in sizes:
        found = estimate(family, at={"n": size})
        for key, count in estimate(quipc.box(f, *types(size), **params)).logical.items():
            bound = found.logical[key]
            assert bound >= count if key in found.upper_bounds else bound == count, (key, size)
    return found


def controlled_add(controls, a, b):
    with quipc.control(controls):
        a, b = add(a, b)
    return controls, a, b


@pytest.mark.parametrize("method", ["cuccaro", "vbe", "gidney"])
def test_toffoli_arithmetic_is_exact(method):
    assert held_to_tracing(add, lambda n: [Qubit**n] * 2, method=method).upper_bounds == ()


def test_one_control_on_arithmetic_is_exact():
    found = held_to_tracing(controlled_add, lambda n: [Qubit, Qubit**n, Qubit**n])
    assert found.upper_bounds == ()


def test_many_controls_on_a_gate_are_exact():
    found = held_to_tracing(lambda qs, q: g.mcx(qs, q), lambda n: [Qubit**n, Qubit])
    assert list(found.logical.values()) == [17, 0, 8, 0, 0, 7]
    assert found.upper_bounds == ()


def test_many_controls_on_arithmetic_are_exact():
    assert held_to_tracing(controlled_add, lambda n: [Qubit**n] * 3).upper_bounds == ()


def test_the_rotations_of_the_qft_are_exact():
    assert held_to_tracing(qft, lambda n: [Qubit**n]).upper_bounds == ("rotation_depth",)


def test_unknown_angles_are_bounded_and_the_table_says_so():
    found = held_to_tracing(lambda qs: g.rz(1 / len(qs), qs), lambda n: [Qubit**n])
    assert (found.logical["t_count"], found.logical["rotations"]) == (9, 9)
    assert "at most 9" in str(found)
    assert "angle is not known" in str(found)


@quipc.circuit(boxed=True)
def twice(q):
    with quipc.ancillas(3):
        pass
    return g.x(g.x(q))


def inner(a, b, q):
    with quipc.control([a, b]):
        q = twice(q)
    return a, b, q


@quipc.circuit(boxed=True)
def outer(a, b, q):
    a, b, q = quipc.with_computed(inner, lambda a, b, q: (a, b, q), a, b, q)
    return g.x(a), g.x(b), q


def nested_gathering(controls, a, b, q):
    with quipc.control(controls):
        a, b, q = outer(a, b, q)
    return controls, a, b, q


def test_gathered_controls_hold_qubits_where_no_control_reaches():
    held_to_tracing(nested_gathering, lambda n: [Qubit**n, Qubit, Qubit, Qubit])


@quipc.circuit(controlled=g.cx)
def flip(q):
    return g.x(q)


def test_a_box_gathers_the_controls_of_its_declared_forms_once():
    @quipc.circuit(boxed=True)
    def flips(q):
        return flip(flip(quipc.with_computed(twice, lambda q: q, q)))

    def f(controls, q):
        with quipc.control(controls):
            return controls, flips(q)

    found = held_to_tracing(f, lambda n: [Qubit**n, Qubit])
    assert found.upper_bounds == ()


def repeated(controls, qs, c):
    with quipc.control(controls):
        qs = quipc.repeat(len(controls), c, qs)
    return controls, qs


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_fixed_circuit_under_any_number_of_controls(seed):
    program = random_program(seed, depth=2, ands=True)
    held_to_tracing(repeated, lambda n: [Qubit**n, Qubit**program.n], (1, 5), c=program.circuit())


def replaced(q):
    q, new = g.swap(g.x(q), g.qinit())
    g.qterm(q)
    return new


def test_a_fixed_circuit_that_the_tracer_may_open_is_refused():
    family = infer(repeated, Qubit**n, Qubit, c=quipc.box(replaced, Qubit))
    with pytest.raises(InferenceError, match="pass the function"):
        estimate(family, at={"n": 3})
    held_to_tracing(repeated, lambda n: [Qubit**n, Qubit], c=replaced)


def replaced_under_one(control, qs):
    with quipc.control(control):
        qs = renewed(qs)
    return control, qs


@quipc.circuit
def renewed(qs):
    return [replaced(q) for q in qs]


def test_endings_that_a_control_postpones_hold_their_qubits():
    held_to_tracing(replaced_under_one, lambda n: [Qubit, Qubit**n])


def search(qs, oracle):
    return quipc.repeat(len(qs), oracle, g.t(qs))


def family_with(**costs):
    return infer(search, Qubit**n, oracle=quipc.opaque("oracle", Qubit**n, Qubit**n, **costs))


def test_an_opaque_box_serves_with_its_formulas():
    found = estimate(family_with(**DECLARED, measurements=0), at={n: 1000})
    assert list(found.logical.values()) == [1002, 4_001_000, 0, 10**9, 10**9, 0]
    assert "`oracle`" in str(found)


def test_an_opaque_box_is_never_counted_short():
    with pytest.raises(quipc.QuipcError, match=r"add `measurements=\.\.\.`"):
        estimate(family_with(**DECLARED), at={"n": 3})
    with pytest.raises(quipc.QuipcError, match="then `undecomposed=0`"):
        estimate(family_with(**DECLARED, measurements=0, undecomposed=n), at={"n": 3})


def turned(c, qs):
    with quipc.control(c):
        qs = g.u(0.1, 0.2, 1 / len(qs), qs)
    return c, qs


def test_a_controlled_u_with_unknown_angles_is_refused_at_its_line():
    with pytest.raises(InferenceError, match=r"`quipc\.box`") as caught:
        estimate(infer(turned, Qubit, Qubit**n), at={"n": 3})
    assert "g.u(" in caught.value.at.text


def in_turn(count):
    for _ in range(count):
        g.discard(g.rz(0.3, g.qinit()))


def test_it_says_when_reused_qubits_would_deepen_the_rotations():
    assert "allocate(" in str(estimate(infer(in_turn, count=n), at={"n": 3}))


@quipc.circuit
def uneven(q, k):
    return uneven(uneven(q, k - 1), k - 2) if k > 1 else g.t(q)


def test_a_recursion_is_counted():
    assert estimate(infer(uneven, Qubit, k=n), at={"n": 10}).logical["t_count"] == 89


def at_least_three(qs):
    if len(qs) < 3:
        raise ValueError("too few")
    return g.t(qs)


@pytest.fixture(scope="module")
def family():
    return infer(at_least_three, Qubit**n)


@pytest.mark.parametrize(
    ("at", "text"),
    [
        (None, "write `at={'n': ...}`"),
        ({"n": 3, "m": 3}, "no size called `m`"),
        (8, "must be a dict"),
        ({"n": 0}, "integer of 1 or more"),
        ({"n": 3.5}, "integer of 1 or more"),
        ({"n": 2}, "fail the precondition"),
    ],
)
def test_wrong_sizes_say_what_to_change(family, at, text):
    with pytest.raises(BundleTypeError, match=text):
        estimate(family, at=at)


def test_a_family_that_was_priced_can_be_pickled(family):
    found = estimate(family, at={"n": 10**6})
    assert found.logical["t_count"] == 10**6
    assert "assuming n >= 3" in str(found)
    assert estimate(pickle.loads(pickle.dumps(family)), at={"n": 10**6}) == found


def test_a_wrong_weight_is_caught_on_the_traced_sizes(monkeypatch, planted_mismatch):
    monkeypatch.setattr(leaves, "between", lambda low, high: leaves.ZERO)
    with pytest.raises(InferenceError, match="`logical t_count` was inferred to be exactly 0"):
        estimate(infer(at_least_three, Qubit**n), at={"n": 5})
