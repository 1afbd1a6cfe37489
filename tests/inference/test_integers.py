"""Sums, maxima and searches over a loop's index, against plain Python loops."""

import contextlib

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from quipc.checking.integers import terms
from quipc.checking.integers.formulas import from_sympy, symbol, to_sympy
from quipc.checking.integers.intervals import Intervals
from quipc.checking.integers.rewriting import evaluate, holds, substitute
from quipc.checking.integers.simplify import tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import NotLinearError, first, last
from quipc.checking.integers.sums import maximum, summation

I, N = terms.variable("i"), terms.size("n", 0)  # noqa: E741
small = st.integers(-3, 3)
lines = st.builds(lambda a, b, c: I * a + N * b + c, small, st.integers(-1, 1), small)
floors = st.builds(terms.div, lines, st.sampled_from([2, 3, -2]))
simple = lines | floors | st.builds(terms.mod, lines, st.integers(2, 3))
comparisons = st.builds(terms.ge, simple, lines) | st.builds(terms.eq, simple, small)
conds = comparisons | st.builds(lambda a, b: a | ~b, comparisons, comparisons)
values = (
    simple
    | st.builds(terms.ite, conds, simple, lines)
    | st.builds(lambda a, b: a * b, lines, simple)
    | st.builds(lambda a, base: a * terms.power(base, I), lines, st.integers(2, 3))
)
quick = settings(max_examples=15, deadline=None)


def along(size):
    return [{N.atom: size, I.atom: i} for i in range(size)]


@given(values)
@quick
def test_sums_and_their_formulas(body):
    facts = Facts()
    closed = summation(body, I, N, facts)
    assert not terms.atoms_of(closed, "sum")
    expr = to_sympy(closed, facts)
    for size in range(9):
        true = sum(evaluate(body, point) for point in along(size))
        assert evaluate(closed, {N.atom: size}) == expr.subs(symbol(N.atom), size) == true


@given(values)
@quick
def test_maxima(body):
    most, exact = maximum(body, I, N, Facts())
    for size in range(1, 9):
        true = max(evaluate(body, point) for point in along(size))
        found = evaluate(most, {N.atom: size})
        assert found == true if exact else found >= true


@given(conds)
@quick
def test_the_first_and_the_last_turn(cond):
    with contextlib.suppress(NotLinearError):
        start, (found, end) = first(cond, I, N, Facts()), last(cond, I, N, Facts())
        for size in range(9):
            turns, here = [p[I.atom] for p in along(size) if holds(cond, p)], {N.atom: size}
            assert evaluate(start, here) == min(turns, default=size)
            assert holds(found, here) == bool(turns)
            assert not turns or evaluate(end, here) == turns[-1]


@given(values)
@quick
def test_tidying_keeps_values(value):
    neat = tidy(value, Facts().given(terms.within(I, N)))
    assert all(evaluate(neat, p) == evaluate(value, p) for size in range(7) for p in along(size))


plain_comparisons = st.builds(terms.ge, lines, small) | st.builds(terms.eq, lines, small)
nested_conds = st.recursive(
    plain_comparisons | comparisons,
    lambda inner: (
        st.lists(inner, max_size=3).map(terms.all_of)
        | st.lists(inner, max_size=3).map(terms.any_of)
        | inner.map(lambda cond: ~cond)
    ),
    max_leaves=6,
)
GRID = [{I.atom: i, N.atom: size} for i in range(-8, 9) for size in range(9)]


@given(st.lists(plain_comparisons, max_size=3), nested_conds, nested_conds)
@settings(max_examples=150, deadline=None)
def test_what_intervals_prove_is_true(bounds, other, cond):
    known = terms.all_of(bounds)
    intervals = Intervals().given(known).given(other)
    seen = {holds(cond, point) for point in GRID if holds(known & other, point)}
    for truth in seen:
        assert not intervals.prove(cond, not truth)


def test_intervals_prove_the_usual_conditions_on_an_index():
    k, inside = terms.variable("k"), Intervals().given(terms.within(I, N))
    assert inside.prove(terms.ge(I, -N) & terms.ge(N, I) & ~terms.eq(I, N))
    assert inside.prove(terms.eq(I, k) & ~terms.eq(k, I), False)
    assert inside.given(terms.ge(0, I)).prove(terms.eq(I, 0))
    assert not inside.prove(terms.lt(I, N - 1))
    assert not inside.prove(terms.ge(N, 2))


@given(values, values, lines)
@settings(max_examples=40, deadline=None)
def test_comparisons_and_substitution_keep_values(a, b, line):
    for point in along(4):
        x, y = evaluate(a, point), evaluate(b, point)
        made = terms.ge(a, b), terms.lt(a, b), terms.eq(a, b)
        assert [holds(cond, point) for cond in made] == [x >= y, x < y, x == y]
        moved = point | {I.atom: evaluate(line, point)}
        assert evaluate(substitute(a, {I: line}), point) == evaluate(a, moved)
    assert terms.ge(2 * a, 2 * b - 1) is terms.ge(a, b) is ~terms.lt(a, b)
    assert terms.eq(3 * b, 3 * a) is terms.eq(a, b)


def test_several_gaps_in_a_range():
    cond = ~terms.eq(I, 1) & ~terms.eq(I, N - 2) & ~terms.eq(2 * I, N)
    closed = summation(terms.ite(cond, I, 0), I, N, Facts())
    assert not terms.atoms_of(closed, "sum")
    for size in range(12):
        true = sum(i for i in range(size) if i not in (1, size - 2, size / 2))
        assert evaluate(closed, {N.atom: size}) == true


def test_sympy_functions_are_read():
    n = symbol(N.atom)
    for expr in (sympy.Max(n / 2, 1), sympy.ceiling(n / 3), 2 ** (n - 1), n % 4, sympy.Min(n, 3)):
        assert [evaluate(from_sympy(expr), {N.atom: k}) for k in range(7)] == [
            expr.subs(n, k) for k in range(7)
        ]
