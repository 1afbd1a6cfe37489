"""Depths that need more than one affine schedule, and counts with powers and binary digits."""

import pytest
import sympy

import quipc
from quipc import Nat, Qubit
from quipc.checking.integers import terms
from quipc.checking.integers.formulas import to_sympy
from quipc.checking.integers.ones import ones
from quipc.checking.integers.rewriting import evaluate
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import summation
from tests.inference.oracle import compare, family_of

n, m = Nat("n", minimum=2), Nat("m", minimum=1)
four = Nat("n", minimum=4)

SWAP_UP = """
c = qinit(size=m)
for level in range(m):
    gap = 2**level
    for i in range(0, n, 2 * gap):
        c[level], qs[i], qs[i + gap] = cswap(c[level], qs[i], qs[i + gap])
"""
STAR_AND_CHAIN = """
for _ in range(m):
    for i in range(1, n):
        qs[0], qs[i] = cx(qs[0], h(qs[i]))
        qs[0], qs[i] = cx(qs[0], t(qs[i]))
        qs[i] = h(qs[i])
    for i in range(1, n - 1):
        for _ in range(3):
            qs[i], qs[i + 1] = cx(qs[i], qs[i + 1])
"""
TWO_RANGES = """
for _ in range(m):
    for gap in (1, 2):
        for i in range(n - gap):
            qs[i], qs[i + gap] = cx(*cx(*cx(qs[i], qs[i + gap])))
    qs = h(qs)
"""
TORUS = """
side = m + 1
for r in range(side):
    for c in range(side):
        for other in (r * side + (c + 1) % side, (r + 1) % side * side + c):
            qs[r * side + c], qs[other] = cx(qs[r * side + c], qs[other])
"""


def test_a_wave_through_a_tree_overlaps_its_levels():
    f = family_of(SWAP_UP, ending="return qs, c")
    bound = compare(f, Qubit ** (2**m), m=m, costs=("depth",)).bound("depth")
    assert sympy.simplify(bound.expr - (2**m / 2 + m - 1)) == 0


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("body", "wires", "sizes"),
    [
        (STAR_AND_CHAIN, n, {"n": 20, "m": 20}),
        (TWO_RANGES, four, {"n": 5, "m": 3}),
        (TWO_RANGES, four, {"n": 20, "m": 20}),
        (TORUS, (m + 1) ** 2, {"m": 12}),
    ],
    ids=["star", "small ranges", "large ranges", "torus"],
)
def test_small_sizes_and_large_do_not_pay_for_each_other(body, wires, sizes):
    f = family_of(body)
    bound = compare(f, Qubit**wires, m=m, costs=("depth",)).bound("depth")
    size = int(wires.subs({nat: sizes[nat.name] for nat in wires.free_symbols}))
    true = quipc.cost(quipc.box(f, Qubit**size, m=sizes["m"]), "depth")
    assert true <= bound.at(**sizes) <= 1.1 * true and not bound.expr.has(sympy.Piecewise)


@pytest.mark.parametrize("numbers", ["range(2**m)", "range(1, 2**m - 1)"])
def test_the_ones_below_a_power_of_two_have_a_closed_form(numbers):
    f = family_of(
        f"for k in {numbers}:\n for i in range(m):\n  if k >> i & 1:\n   qs[i] = x(qs[i])"
    )
    bound = compare(f, Qubit**m, m=m, costs=("gates",)).bound("gates")
    assert bound.exact and not bound.expr.has(sympy.Sum)
    assert sympy.latex(bound) == sympy.latex(bound.expr)


@pytest.mark.parametrize("past", [-1, 0, 1])
@pytest.mark.parametrize("is_falling", [False, True])
def test_a_sum_of_ones_is_right_from_either_end(past, is_falling):
    size, i = terms.size("m", 1), terms.variable("i")
    count = terms.power(2, size) + past
    total = summation(ones(count - 1 - i if is_falling else i), i, count, Facts())
    assert not terms.atoms_of(total, "sum")
    for k in range(1, 7):
        assert evaluate(total, {size.atom: k}) == sum(map(int.bit_count, range(2**k + past)))


def test_a_recursion_on_halves_may_do_quadratic_work():
    body = """
    if n == 1:
        return qs
    for i in range(n):
        for j in range(i):
            qs[i], qs[j] = cz(qs[i], qs[j])
    """
    f = family_of(body, ending="return f(qs[: n // 2], m) + f(qs[n // 2 :], m)")
    bound = quipc.infer(f, Qubit ** (2**m), m=0).bound("gates")
    assert sympy.simplify(bound.expr - (4**m - 2**m - m * 2**m / 2)) == 0
    assert bound.at(m=4) == quipc.cost(quipc.box(f, Qubit**16, m=0), "gates")


def test_the_cases_of_an_inner_sum_stay_inside_it():
    size, i, j = terms.size("m", 1), terms.variable("i"), terms.variable("j")
    is_hit = terms.eq(terms.mod(i * j, 3), 1) | terms.ge(j * j, i + 7)
    inner = terms.open_sum(j, size, terms.ite(is_hit, j, 1), True)
    whole = terms.open_sum(i, size, terms.ite(terms.ge(i * i, size), inner, inner * 2 + 1), True)
    expr = to_sympy(whole, Facts())
    assert expr.free_symbols == {m}
    assert expr.subs(m, 5).doit() == evaluate(whole, {size.atom: 5})
