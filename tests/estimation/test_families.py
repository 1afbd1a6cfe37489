"""A family's logical counts against those of its traced circuits."""

import math
import pickle
import random

import pytest

import quipc
from quipc import BundleTypeError, InferenceError, Qubit, estimate, infer
from quipc import gates as g
from quipc.estimation import charges
from quipc.estimation.circuits import of_circuit
from quipc.ir.builder import wrap
from quipc.ir.nodes import Op
from quipc.ir.table import GATES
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


def test_many_controls_on_a_box_are_bounded():
    found = held_to_tracing(controlled_add, lambda n: [Qubit**n] * 3)
    assert found.upper_bounds == ("qubits", "toffoli_count", "measurements")


def test_rotations_are_bounded_and_the_table_says_so():
    found = held_to_tracing(qft, lambda n: [Qubit**n])
    assert (found.logical["rotations"], found.logical["rotation_depth"]) == (3 * 36, 2 * 15)
    assert "at most 108" in str(found)
    assert "knows no angles" in str(found)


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
    assert found.upper_bounds == ("qubits", "toffoli_count", "measurements")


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


@pytest.mark.parametrize("gate", [name for name, row in GATES.items() if row.matrix])
def test_no_angle_and_no_number_of_controls_costs_more_than_its_charge(gate):
    rng, row = random.Random(gate), GATES[gate]
    angles = [
        rng.uniform(-9, 9),
        1e-30,
        1e30,
        *[rng.randint(-99, 99) * math.pi / 2**k for k in range(6)],
    ]
    for controls in (0,) if len(row.params) > 1 else (0, 1, 2, 5):
        beyond = max(controls - 3, 0)
        most = map(max, zip(*charges.row_counts(gate, controls - beyond)))
        most = [k + extra for k, extra in zip(most, (beyond, 0, beyond, 0, 0, beyond))]
        for _ in range(6 if row.params else 1):
            params = [rng.randrange(9) if k == "k" else rng.choice(angles) for k in row.params]
            op = Op.of(gate, *params, on=[rng.randrange(2) for _ in range(controls)])
            qubits, *others = of_circuit(wrap(op)).counts
            assert all(a <= b for a, b in zip([qubits - len(op.inputs), *others], most)), op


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
        qs = g.u(0.1, 0.2, 0.3, qs)
    return c, qs


def test_a_controlled_u_is_refused_at_its_line():
    with pytest.raises(InferenceError, match=r"`quipc\.box`") as caught:
        estimate(infer(turned, Qubit, Qubit**n), at={"n": 3})
    assert "g.u(" in caught.value.at.text


def in_turn(count):
    for _ in range(count):
        g.discard(g.rz(0.3, g.qinit()))


def test_it_says_when_reused_qubits_would_deepen_the_rotations():
    assert "allocate(" in str(estimate(infer(in_turn, count=n), at={"n": 3}))


@quipc.bounded(gates=lambda k: 2**k)
@quipc.circuit
def uneven(q, k):
    return uneven(uneven(q, k - 1), k - 2) if k > 1 else g.t(q)


def test_a_recursion_that_only_induction_bounds_is_refused():
    with pytest.raises(InferenceError, match="write the recursion as a loop"):
        estimate(infer(uneven, Qubit, k=n), at={"n": 3})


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


def test_a_wrong_charge_is_caught_on_the_traced_sizes(monkeypatch, planted_mismatch):
    right = charges.row_counts
    monkeypatch.setattr(charges, "row_counts", lambda gate, controls: right("h", controls))
    with pytest.raises(InferenceError, match="logical `t_count` was inferred to be exactly 0"):
        estimate(infer(at_least_three, Qubit**n), at={"n": 5})
