"""Bounds, preconditions, claims and printing."""

import copy
import math
import pickle
from fractions import Fraction

import pytest
import sympy

import quipc
from quipc import InferenceError, Nat, Qubit
from quipc.algebra.costs import COSTS
from quipc.checking.costing import counting
from quipc.checking.costing.fitting import Schedule
from quipc.checking.costing.instances import Work, statements
from quipc.checking.costing.proving import violations
from quipc.checking.integers import solver, terms
from quipc.checking.skeleton import Loop, Touch
from quipc.gates import cx, h, t
from quipc.ir.table import GATES
from tests.inference import textbook as book
from tests.inference.oracle import compare, compiled, filled

n, m = Nat("n", minimum=1), Nat("m")


@pytest.fixture(scope="module")
def qft():
    return quipc.infer(book.qft, Qubit**n)


def test_a_nats_minimum_is_part_of_it():
    assert Nat("n", 1) == n == pickle.loads(pickle.dumps(n)) == copy.deepcopy(n) != Nat("n", 2)
    assert (n.minimum, Nat("n", 2).minimum, n.is_positive, m.is_positive) == (1, 2, True, None)


@pytest.mark.parametrize(
    "claims",
    [
        {"depth": 2 * n - 1, "gates": n * (n + 1) / 2},
        {"gates": n**2},
        {"gates": 0.5 * n**2 + 0.5 * n},
        {"depth": sympy.Max(3, 2 * n), "t_count": 0},
        {"depth": 2**n},
    ],
)
def test_true_claims_are_proved(qft, claims):
    verdict = qft.prove(**claims)
    assert (bool(verdict), verdict.status, verdict.counterexample) == (True, "proved", None)


@pytest.mark.parametrize(
    ("name", "limit", "size"),
    [
        ("depth", 2 * n - 2, 1),
        ("gates", 50 * n, 100),
        ("width", 9, 10),
        ("depth", 4 * sympy.sqrt(n), 5),
    ],
)
def test_a_false_claim_is_refuted_by_a_size_that_breaks_it(qft, name, limit, size):
    verdict = qft.prove(**{name: limit})
    assert (bool(verdict), verdict.status, verdict.counterexample) == (
        False,
        "refuted",
        {"n": size},
    )
    assert quipc.cost(quipc.box(book.qft, Qubit**size), name) > sympy.sympify(limit).subs(n, size)


def test_a_claim_that_fails_only_beyond_tracing_is_unknown(qft):
    verdict = qft.prove(gates=10**9 * n)
    assert (verdict.status, verdict.counterexample) == ("unknown", None)
    assert "too large to trace" in str(verdict)


def test_a_true_claim_below_a_loose_bound_is_unknown():
    def never(qs):
        return h(qs) if pow(2, 2 * len(qs), 3) == 2 else qs

    assert quipc.infer(never, Qubit**n).prove(gates=0).status == "unknown"


def test_a_solver_that_gives_up_proves_nothing(monkeypatch):
    family = quipc.infer(book.qft, Qubit**n)
    family.bound("gates")
    monkeypatch.setattr(solver._Session, "_answer", lambda *_: True)
    assert family.prove(gates=n**2).status == "unknown"


@pytest.mark.parametrize(
    ("bounds", "status", "sizes"),
    [
        ("depth=lambda qs: 2 * len(qs), gates=lambda qs: len(qs) * 4 / 2", "proved", None),
        ("depth=2, gates=lambda qs: len(qs) + 3", "refuted", {"n": 4}),
        ("gates=lambda qs: 9 * len(qs) + math.sqrt(len(qs))", "unknown", None),
        ("gates=lambda qs: 3 * math.sqrt(len(qs))", "refuted", {"n": 3}),
    ],
)
def test_declared_bounds(bounds, status, sizes):
    f = compiled(f"import math\n@bounded({bounds})\n@circuit\ndef f(qs):\n    return t(h(qs))\n")
    verdict = quipc.infer(f, Qubit**n).prove()
    assert verdict.status == status
    assert sizes is None or verdict.counterexample == sizes


HALVES = """
@circuit
def f(qs):
    if len(qs) < 2:
        return t(qs)
    return f(qs[: len(qs) // 2]) + f(h(qs[len(qs) // 2 :]))
"""


def test_a_recursive_bound_that_is_false_is_not_assumed():
    family = quipc.infer(compiled("@bounded(gates=lambda qs: 2 * len(qs))" + HALVES), Qubit**n)
    true = quipc.cost(quipc.box(compiled(HALVES), Qubit**100), "gates")
    assert family.bound("gates").at(n=100) == true > 200
    assert family.prove().status == "refuted"


def test_a_recursion_under_its_own_control():
    source = """
@bounded(gates=lambda qs: len(qs))
@circuit
def f(qs):
    if not qs:
        return qs
    head, *tail = qs
    with control(head):
        tail = f(tail)
    return [x(head), *tail]
"""
    assert compare(compiled(source), Qubit**n, costs=("gates", "depth", "toffoli_count")).prove()


def test_a_raise_narrows_the_sizes():
    def pairs(qs):
        if len(qs) % 2:
            raise ValueError("an even number of qubits, please")
        for i in range(0, len(qs), 2):
            qs[i], qs[i + 1] = cx(qs[i], qs[i + 1])
        return qs

    family = compare(pairs, Qubit**n)
    assert family.bound("gates").expr == n / 2
    assert family.preconditions[0] == "n % 2 == 0"
    assert "not (len(qs) % 2)" in family.preconditions[1]
    with pytest.raises(quipc.BundleTypeError, match="precondition"):
        family.bound("gates").at(n=3)


def test_an_assert_in_a_loop_narrows_the_sizes():
    def first(qs, count):
        for i in range(count):
            assert i < len(qs)
            qs[i] = h(qs[i])
        return qs

    assert compare(first, Qubit**n, count=m).prove(gates=n)


def test_an_opaque_box_that_is_closed_over():
    oracle = quipc.opaque("oracle", Qubit**n, Qubit**n, t_count=7 * n + m, depth=m)
    family = quipc.infer(lambda qs: quipc.repeat(3, oracle, t(qs)), Qubit**n)
    assert family.bound("t_count").expr == 22 * n + 3 * m
    assert family.bound("depth").expr == 3 * m + 1
    assert family.prove(t_count=22 * n).counterexample == {"n": 1, "m": 1}
    with pytest.raises(InferenceError, match="does not declare `gates`"):
        family.bound("gates")
    assert set(family.bounds()) == {"t_count", "depth"}


def test_a_circ_as_a_parameter():
    def apply_along(qs, block):
        for i in range(len(qs) - 1):
            qs[i : i + 2] = block(qs[i : i + 2])
        return qs

    block = quipc.box(lambda qs: list(cx(h(qs[0]), t(qs[1]))), Qubit**2)
    family = compare(apply_along, Qubit**n, block=block)
    assert family.bound("gates").expr == 3 * n - 3


def test_huge_counts_stay_exact():
    family = quipc.infer(lambda qs: quipc.repeat(10**30, book.ghz_chain, t(qs)), Qubit**3)
    circ = quipc.box(lambda qs: quipc.repeat(10**30, book.ghz_chain, t(qs)), Qubit**3)
    assert family.bound("gates").at() == quipc.cost(circ, "gates")
    assert 0 <= family.bound("depth").at() - quipc.cost(circ, "depth") <= 2


def test_the_formula_and_its_values_agree(qft):
    bound = qft.bound("gates")
    assert bound.at(n=10**40) == bound.expr.subs(n, 10**40) == math.comb(10**40 + 1, 2)


def test_printing(qft):
    lines = str(qft).splitlines()
    assert lines[:2] == ["qft: Qubit**n -> Qubit**n", "for all n >= 1"]
    assert ["depth", "=", "2*n", "-", "1"] in [line.split() for line in lines]
    assert str(qft.prove(depth=2 * n, gates=n)).splitlines() == [
        "proved: depth <= 2*n",
        "refuted: gates <= n; at n = 2, it is 3",
    ]


def test_a_fixed_circ_around_an_opaque_with_symbolic_costs():
    def step(oracle):
        def f(qs):
            qs = quipc.repeat(3, oracle, h(qs))
            return quipc.with_computed(t, quipc.inverse(oracle), qs)

        return quipc.box(f, Qubit**2)

    def oracle(size):
        return quipc.opaque("oracle", Qubit**2, Qubit**2, gates=size, depth=size, qubits=size + 2)

    for wrap in (lambda c: c, quipc.controlled):
        family, circ = quipc.infer(wrap(step(oracle(m)))), wrap(step(oracle(9)))
        for name in ("gates", "qubits"):
            assert family.bound(name).at(m=9) == quipc.cost(circ, name)
    assert quipc.infer(step(oracle(m))).bound("depth").expr == 4 * m + 3


def test_a_declared_bound_is_strengthened_to_carry_an_induction():
    weak = quipc.bounded(gates=lambda qs: len(qs))

    @weak
    @quipc.circuit
    def tree(qs):
        if len(qs) == 1:
            return qs
        left, right = tree(qs[: len(qs) // 2]), tree(qs[len(qs) // 2 :])
        left[0], right[0] = cx(left[0], right[0])
        return left + right

    assert compare(tree, Qubit**n, costs=("gates", "depth")).prove()


@pytest.mark.parametrize("period", [2, 3, 5])
def test_a_schedule_with_fractional_times_is_proved_like_any_other(period):
    def now_and_then(qs, turns):
        for i in range(turns):
            if i % period == 1:
                for k in range(len(qs) // 2):
                    qs[2 * k : 2 * k + 2] = h(qs[2 * k : 2 * k + 2])
        return h(qs)

    bound = compare(now_and_then, Qubit**n, costs=("depth",), turns=m).bound("depth")
    true = quipc.cost(quipc.box(now_and_then, Qubit**4, turns=300), "depth")
    assert true <= bound.at(n=4, m=300) <= 1.1 * true


def test_a_schedule_that_is_too_fast_by_a_fraction_is_caught():
    i, size = terms.variable("i"), terms.size("n", 0)
    work = Work((Touch("wire", ()),), terms.ONE)
    found = list(statements((Loop(i, size, (work,)),)))
    for step, is_valid in ((1, True), (Fraction(7, 8), False), (Fraction(1, 8), False)):
        schedule = Schedule({work: i * step + 1}, size * step + 1)
        assert (not list(violations(found, schedule, [size], solver.Facts()))) is is_valid


def test_a_verdict_states_its_preconditions():
    def small(qs):
        assert len(qs) <= 3
        return h(qs)

    family = quipc.infer(small, Qubit**n)
    verdict = family.prove(gates=3)
    assert verdict and verdict.preconditions == family.preconditions
    assert str(verdict).splitlines()[:2] == ["proved: gates <= 3", "assuming n <= 3"]


def added_up(expr):
    """Writes out a nested sum of cases, on which sympy's `doit` gives up."""
    if not isinstance(expr, sympy.Sum):
        return expr
    *inner, (index, first, last) = expr.limits
    body = sympy.Sum(expr.function, *inner) if inner else expr.function
    return sum(added_up(body.subs(index, k)) for k in range(first, last + 1))


@pytest.mark.parametrize("size", [n, Nat("i"), Nat("_j")])
def test_a_copied_formula_means_what_the_bound_does(size):
    def triples(qs):
        for a in range(len(qs)):
            for b in range(a):
                for c in range(b):
                    if a * b > c * c + len(qs):
                        qs[a] = h(qs[a])
        return qs

    bound = quipc.infer(triples, Qubit**size).bound("gates")
    indices = {str(index) for each in bound.expr.atoms(sympy.Sum) for index in each.variables}
    assert len(indices - {size.name}) == 3
    for text in str(bound.expr), str(bound).removeprefix("gates = "):
        copied = added_up(sympy.sympify(text).subs(size.name, 6))
        assert copied == quipc.cost(quipc.box(triples, Qubit**6), "gates")


@pytest.mark.parametrize(
    ("line", "hidden"),
    [
        ("qs = t(qs)", None),
        ("qs[0], qs[1], qs[2] = ccx(*qs[:3])", "inside 1 Toffoli"),
        ("qs = rz(0.3, qs)", "inside rotations"),
        ("qs[1:], qs[0] = mcx(qs[1:], qs[0])", "leave out 1 undecomposed gate"),
    ],
)
def test_tables_and_verdicts_say_where_t_gates_hide(line, hidden):
    family = quipc.infer(compiled(f"def f(qs):\n    {line}\n    return qs\n"), Qubit ** (n + 3))
    verdict = family.prove(t_count=n + 3)
    assert verdict and verdict.remarks == family.remarks
    assert family.prove(gates=n + 3).remarks == ()
    for text in str(family), str(verdict):
        assert hidden in text and "clifford+t" in text if hidden else "leave out" not in text


def borrowing(q):
    q, work = cx(q, quipc.gates.qinit())
    q, work = cx(q, work)
    quipc.gates.qterm(work)
    return q


def one_by_one(qs):
    return [borrowing(q) for q in qs]


@pytest.mark.parametrize(
    ("f", "shape", "reuses"),
    [
        (one_by_one, Qubit**n, True),
        (quipc.box(one_by_one, Qubit**2), Qubit**2, True),
        (borrowing, Qubit, False),
        (book.qft, Qubit**n, False),
    ],
)
def test_tables_and_verdicts_say_when_qubits_and_depth_may_not_hold_together(f, shape, reuses):
    circ = quipc.box(f, filled(shape, {n: 3}))
    assert (
        quipc.cost(quipc.allocate(circ, swaps=False), "depth") > quipc.cost(circ, "depth")
    ) is reuses
    family = quipc.infer(f, shape)
    both = {name: family.bound(name).expr for name in ("qubits", "depth")}
    for text in str(family), str(family.prove(**both)):
        assert ("allocate" in text) is reuses
    assert family.prove(depth=both["depth"]).remarks == ()


def test_no_named_cost_tells_many_controls_apart():
    for gate in (name for name, row in GATES.items() if row.matrix):
        for name in COSTS.keys() - counting.WIDTHS.keys():
            found = {counting._gate_cost(gate, counting.MOST_CONTROLS + k, name) for k in range(3)}
            assert len(found) == 1, (gate, name)


def test_a_declared_bound_that_is_a_large_float_allows_for_its_rounding():
    def turn(q, k):
        return quipc.repeat(k, h, q)

    f = quipc.bounded(gates=lambda k: 2 * k / 2)(quipc.circuit(turn))
    assert quipc.cost(quipc.box(f, Qubit, k=2**60 + 1), "gates") == 2**60 + 1
    with pytest.raises(quipc.BoundError):
        quipc.box(quipc.bounded(gates=2**60)(quipc.circuit(turn)), Qubit, k=2**60 + 1)


def test_a_check_in_refused_code_does_not_take_the_refusals_place():
    def angles():
        yield 0.1
        raise ValueError("no more")

    def turn(qs):
        return [quipc.gates.rz(angle, q) for q, angle in zip(qs, angles())]

    with pytest.raises(InferenceError, match="generator") as caught:
        quipc.infer(turn, Qubit**n)
    assert "zip(qs, angles())" in caught.value.at.text
