"""Depth on grids, trees and rebuilt lists: never below the traced one, and close above it."""

from random import Random

import pytest
import sympy

import quipc
from quipc import Nat, Qubit
from quipc.checking.costing.addressing import readdressed
from quipc.checking.costing.instances import run, ungrouped
from quipc.checking.costing.lowering import Lowering
from quipc.checking.costing.simplex import Simplex
from quipc.checking.integers import terms
from tests.inference import lattices, layouts
from tests.inference.oracle import compare, compiled

n, m = Nat("n", minimum=2), Nat("m", minimum=1)
SQUARE, POWER = Qubit ** (n * n), Qubit ** (2**m)
thorough = pytest.mark.thorough


def slow(*row):
    return pytest.param(*row, marks=thorough)


@pytest.mark.parametrize(
    ("f", "types", "params", "depth"),
    [
        (layouts.qft_by_appending, [Qubit**n], {}, 2 * n - 1),
        slow(layouts.qft_by_rebuilding, [Qubit**n], {}, 2 * n - 1),
        (layouts.ising_on_a_grid, [SQUARE], {"side": n, "steps": m}, 4 * n + 5 * m - 8),
        slow(layouts.ising_in_four_colours, [SQUARE], {"side": n, "steps": m}, 5 * m),
        slow(layouts.bonds_by_site, [SQUARE], {"side": n, "steps": m}, 2 * n + 4 * m - 6),
        slow(layouts.toric_rounds, [Qubit ** (2 * n * n)], {"side": n, "rounds": m}, 5 * m),
        slow(layouts.plaquette_rounds, [SQUARE], {"side": n, "rounds": m}, 6 * n + 4 * m - 11),
        (layouts.tree_by_strides, [Qubit**n], {}, sympy.ceiling(sympy.log(n, 2))),
        slow(layouts.tree_up_and_down, [POWER], {"levels": m}, 2 * m),
        slow(layouts.tree_from_the_root, [POWER], {"levels": m}, m),
        slow(layouts.butterflies, [POWER], {"levels": m}, m),
        (layouts.heap_of_ands, [Qubit**n], {}, sympy.ceiling(sympy.log(n, 2))),
        slow(layouts.bonds_of_a_cube, [Qubit ** (n**3)], {"side": n}, 9 * n - 9),
        slow(layouts.all_pairs_in_rounds, [Qubit**n], {"rounds": m}, n * m + n + m - 3),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_layout_has_its_true_depth(f, types, params, depth):
    bound = compare(f, *types, costs=("depth",), **params).bound("depth")
    assert sympy.expand(bound.expr - depth) == 0


def check_generated(kind, seed):
    f = compiled(lattices.source(kind, Random(seed)))
    family = quipc.infer_costs(f, n=n, m=m)
    lowered = ungrouped(Lowering("depth").body(family._model.body, family._facts))
    bodies = lowered, readdressed(lowered, family._facts)
    for sizes in ({"n": 2, "m": 1}, {"n": 3, "m": 4}, {"n": 4, "m": 2}, {"n": 7, "m": 5}):
        circ = quipc.box(f, **sizes)
        # Running the skeleton as it stands leaves no slack in which a wrong wire could hide.
        point = {terms.size(nat.name, nat.minimum).atom: sizes[nat.name] for nat in (n, m)}
        before, after = ([x.finish for x in run(body, point, None, 10**5)] for body in bodies)
        assert before == after
        true = quipc.cost(circ, "depth")
        assert max(before) >= true if kind is lattices.scattered else max(before) == true
        for name in ("depth", "t_depth"):
            bound, true = family.bound(name), quipc.cost(circ, name)
            assert bound.at(**sizes) == true if bound.exact else bound.at(**sizes) >= true


KINDS = [lattices.grid, lattices.tree, lattices.heap, slow(lattices.rebuilt), lattices.scattered]


@pytest.mark.parametrize("seed", [slow(0), 1])
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_generated_layouts_are_bounded(kind, seed):
    check_generated(kind, seed)


@thorough
@pytest.mark.parametrize("seed", range(2))
def test_generated_butterflies_are_bounded(seed):
    check_generated(lattices.butterfly, seed)


@pytest.mark.parametrize("seed", range(40))
def test_the_simplex_method_agrees_with_scipy(seed):
    from scipy.optimize import linprog

    random, size = Random(seed), 4
    cost = [random.randint(-3, 3) for _ in range(size)]
    price = [random.choice([0.25, 1, 5]) for _ in range(size)]
    rows = [[sign * (j == k) for j in range(size)] for k in range(size) for sign in (1, -1)]
    limits = [-9] * len(rows)
    simplex = Simplex(cost, price)
    for _ in range(3):
        rows += [[random.randint(-3, 3) or 1 for _ in range(size)] for _ in range(3)]
        limits += [random.randint(-6, 4) for _ in range(3)]
        for row, limit in zip(rows, limits):
            simplex.require({tuple(enumerate(row)): limit})
        # Each coefficient is a difference of two positive parts.
        split = [p + sign * c for sign in (1, -1) for c, p in zip(cost, price)]
        best = linprog(split, [[-a for a in row] + row for row in rows], [-b for b in limits])
        x = simplex.solve()
        if not best.success:
            assert x is None
            break
        value = sum(c * v + p * abs(v) for c, p, v in zip(cost, price, x))
        assert value == pytest.approx(best.fun, abs=1e-6)
        for row, limit in zip(rows, limits):
            assert sum(a * v for a, v in zip(row, x)) >= limit - 1e-6
