"""Short forms, upper bounds beside open formulas, leading terms, and how they are shown."""

import html
import pickle
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Max, Min, Piecewise, ceiling, floor, log

import quipc
from quipc import Nat, Qubit
from quipc.checking.growth import leading
from quipc.checking.integers import terms
from quipc.checking.integers.formulas import symbol, to_sympy
from quipc.checking.integers.identities import is_equal
from quipc.checking.integers.rewriting import evaluate, substitute
from quipc.checking.integers.roofs import roof
from quipc.checking.integers.shortening import shortest
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import summation
from tests.inference import branching
from tests.inference.oracle import compare, family_of
from tests.inference.test_integers import I, N, conds, values

n, m = Nat("n", minimum=1), Nat("m", minimum=1)
LOG = ceiling(log(n, 2))
quick = settings(max_examples=8, deadline=None)


def gates(body):
    return compare(family_of(body), Qubit**n, costs=("gates",), m=m).bound("gates")


def test_floors_that_cancel_are_not_printed():
    bound = gates("""
    for sweep in range(n):
        for i in range(sweep % 2, n - 1, 2):
            qs[i], qs[i + 1] = cx(qs[i], qs[i + 1])""")
    assert (bound.expr, bound.exact) == (n * (n - 1) / 2, True)


@pytest.mark.parametrize(
    ("last", "text"), [("n", "gates = n - 1"), ("n // (2 * gap) * 2 * gap", "popcount")]
)
def test_a_sum_over_the_levels_of_a_tree_is_closed(last, text):
    body = f"""
    gap = 1
    while gap < n:
        for i in range(gap, {last}, 2 * gap):
            qs[i], qs[i - gap] = cx(qs[i], qs[i - gap])
        gap *= 2"""
    bound = gates(body)
    assert text in str(bound) and not bound.expr.has(sympy.Sum)
    for size in (64, 100, 255):
        true = quipc.cost(quipc.box(family_of(body), Qubit**size, m=1), "gates")
        assert bound.at(n=size) == bound.expr.subs(n, size) == true


def test_a_size_that_is_capped_prints_as_a_minimum():
    bound = gates("""
    for j in range(n):
        for _ in range(min(m, j)):
            qs[j] = h(qs[j])""")
    assert not bound.expr.has(Piecewise)
    for a, b in ((3, 9), (9, 3), (5, 5), (5, 4), (1, 1)):
        assert bound.expr.subs({n: a, m: b}) == sum(min(b, j) for j in range(a))


def test_a_guess_that_fails_beyond_the_samples_is_not_taken():
    rare = terms.ite(terms.eq(N, 10**6), N, 2 * N) + terms.div(N, 2) + terms.div(N + 1, 2)
    assert evaluate(shortest(rare, Facts()), {N.atom: 10**6}) == 2 * 10**6
    assert not is_equal(terms.bits(N), terms.bits(N + 1), Facts())


@given(values, values)
@quick
def test_a_short_form_has_the_same_values(a, b):
    value, facts = a + b, Facts().given(terms.within(I, N))
    short, is_same = shortest(value, facts), is_equal(a, b, facts)
    for point in ({N.atom: size, I.atom: i} for size in (1, 2, 5, 8, 91) for i in range(size)):
        assert evaluate(short, point) == evaluate(value, point)
        assert not is_same or evaluate(a, point) == evaluate(b, point)


@given(conds, st.integers(-2, 2), st.integers(0, 2))
@quick
def test_a_formula_with_cases_means_its_term(cond, shift, turn):
    value = terms.ite(cond, N * N + I, (I + shift) * (I + shift) + I)
    value = terms.ite(terms.ge(N, turn + 3), value, N)
    other = terms.size("m", 0)
    expr = to_sympy(value := substitute(value, {I: other}), Facts())
    for a, b in ((0, 0), (1, 4), (3, 3), (5, 4), (6, 1), (4, 7)):
        sizes = {symbol(N.atom): a, symbol(other.atom): b}
        assert expr.subs(sizes) == evaluate(value, {N.atom: a, other.atom: b})


@given(st.integers(-2, 2), st.integers(-2, 2), st.integers(0, 2), st.booleans(), st.booleans())
@quick
def test_sums_of_halvings(offset, times, shift, descends, is_squared):
    count = terms.bits(N)
    power = terms.power(2, count - 1 - I if descends else I)
    body = terms.div(N + offset + power * times, power * 2**shift)
    body *= body if is_squared else 1
    closed = summation(body, I, count, Facts())
    above = roof(closed, Facts()) or closed
    for size in (*range(20), 63, 64, 1000):
        true = sum(evaluate(body, {N.atom: size, I.atom: i}) for i in range(size.bit_length()))
        assert evaluate(above, {N.atom: size}) >= evaluate(closed, {N.atom: size}) == true


def test_a_sum_of_a_table_has_a_short_bound_beside_it():
    bound = gates("""
    for i in range(n):
        if 1_000_003 % (i + 2) < 3:
            qs[i] = h(h(qs[i]))""")
    assert bound.exact and bound.expr.has(sympy.Sum)
    assert repr(bound).endswith("; <= 2*n)")


def test_a_recurrence_is_printed_with_its_rule_and_a_bound():
    family = quipc.infer(branching.fibonacci, Qubit, k=n)
    assert str(family).splitlines()[3:7] == [
        "gates          = T(n)",
        "              <= 2**n - 1",
        "                 where T(s) = 1  if s <= 1",
        "                              T(s - 2) + T(s - 1) + 1  otherwise",
    ]
    assert family.prove(gates=2**n)
    bound = pickle.loads(pickle.dumps(family.bound("t_count")))
    a, b = 1, 1
    for _ in range(3000):
        a, b = b, a + b
    assert bound.at(n=3000) == a
    assert (bound.expr + 1).subs(n, 10) == 90


@pytest.mark.thorough
def test_a_recurrence_that_is_too_long_to_evaluate():
    with pytest.raises(quipc.LimitError, match="too long"):
        quipc.infer(branching.fibonacci, Qubit, k=n).bound("gates").at(n=10**9)


@pytest.mark.parametrize(
    ("expr", "term"),
    [
        (n * (n + 1) * (6 * n + 5), 6 * n**3),
        (sympy.Integer(7), 7),
        (3 * n * m + n + m**2 - 4, 3 * n * m + m**2),
        (n + m + 1, n + m),
        (n * LOG - 2**LOG + n, n * log(n) / log(2)),
        (ceiling(log(2 * n + 3, 2)) + 5, log(n) / log(2)),
        (3**LOG + 9 * n, 3**LOG),
        (8 * n * floor(n / 2) - 4 * floor((n + 1) / 3), 4 * n**2),
        (n * (n - 2 * floor(n / 2)) + 1, n * (n - 2 * floor(n / 2)) + 1),
        (Max(n**2, 100 * n) + n, n**2),
        (Max(2 * n + 1, m + 3) + 2, Max(2 * n, m)),
        (n * Min(m, n - 1) + n, n * Min(m, n)),
        (2**n + n**9, 2**n),
        (11 * 3**n - 10 * n * 2**n, 11 * 3**n),
        (2 ** (2 * n) + 3**n + m * 2**n, 2 ** (2 * n) + m * 2**n),
        (
            Piecewise((n**2 + n, m >= n), (m * n + 1, True)),
            Piecewise((n**2, m >= n), (m * n, True)),
        ),
    ],
    ids=str,
)
def test_leading_terms(expr, term):
    assert sympy.expand(leading(expr)) == sympy.expand(term)


def test_a_leading_term_passes_over_small_sizes():
    assert gates("qs = h(qs) if n < 5000 else h(h(h(qs)))\nqs[0] = x(qs[0])").leading == 3 * n
    assert gates("for _ in range(int(2 ** (m / 2))): qs = h(qs)").leading == n * 2 ** (m / 2)


def test_a_notebook_typesets_the_formulas_and_not_the_users_text():
    f = family_of("assert n * m != 77, '$x$'\nfor j in range(n): qs[:j] = h(qs[:j])")
    f.__name__ = "<b>$f$</b>"
    family = quipc.infer(f, Qubit**n, m=m)
    page = family._repr_html_()
    assert "<b>" not in page and "<b>$f$</b>" in html.unescape(page)
    typeset = re.findall(r"\$(.*?)\$", re.sub("<code>.*?</code>", "", page))
    assert len(typeset) == len(family.bounds())
    assert typeset[0] == r"= \frac{n \left(n - 1\right)}{2}"
    assert family.bound("gates")._repr_latex_() == rf"$\text{{gates}} {typeset[0]}$"
