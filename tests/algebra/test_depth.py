"""Each of depth's methods gives what the generic fold and a plain loop give."""

import math
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quipc
from quipc import Qubit, box, cost, effect
from quipc import gates as g
from quipc.algebra import Dependencies, Depth
from quipc.algebra.depth import dense, paths, repeats, stages
from quipc.algebra.fold import fold
from quipc.ir.builder import wrap
from quipc.ir.nodes import Call
from tests.algebra.circuits import COUNTED, circuits, nest, plain_paths, step

seeds = st.integers(0, 2**32)
# With weights so close, one cycle overtakes another only after millions of runs.
algebras = st.sampled_from(
    [Depth(), Depth(lambda op: 10**6 + (op.name == "t")), Depth(lambda op: 0.1 * len(op.name))]
)


def assert_same_as_fold(c, algebra):
    quick, plain = effect(c, algebra), fold(c, algebra)
    assert (quick.outputs, quick.depth) == (plain.outputs, plain.depth)
    assert quick == plain


@given(circuits())
def test_each_part_of_the_effect_is_a_longest_path(c):
    e, d = effect(c, Depth()), effect(c, Dependencies())
    sources = [*range(len(c.inputs)), "start"]
    expected = [plain_paths(c, COUNTED["gates"], source) for source in sources]

    def rows(x):
        return [[*row, end] for row, end in zip([*x.through, x.from_start], [*x.to_end, x.closed])]

    assert rows(e) == expected
    assert rows(d) == [[length > -math.inf for length in row] for row in expected]
    assert list(e.outputs) == plain_paths(c, COUNTED["gates"])[:-1]


@given(seeds, algebras)
def test_nests_that_double(seed, algebra):
    assert_same_as_fold(nest(seed, 24), algebra)


@given(seeds, algebras)
def test_nests_of_repeats(seed, algebra):
    assert_same_as_fold(nest(seed, 4, times=(1, 3, 1000, 10**20), most_wires=4), algebra)


@given(seeds, algebras, st.integers(2, 400) | st.integers(2, 10**25))
def test_repeats(seed, algebra, times):
    random = Random(seed)
    body = step(random, random.randint(1, 10), random.randint(0, 25), renew=seed % 2)
    assert_same_as_fold(wrap(Call(body, times)), algebra)


def random_paths(random, inputs, outputs, base, spread):
    def column():
        sources = random.sample(range(-1, inputs), random.randint(0, inputs + 1))
        return {k: base + random.randrange(spread) for k in sources}, random.randrange(9)

    return paths.Paths(inputs, tuple(column() for _ in range(outputs + 1)))


def spelled(matrix):
    return [{k: length + extra for k, length in row.items()} for row, extra in matrix.columns]


# Each is at the edge of a width of integer.
spreads = st.sampled_from([1, 5, 2**6, 2**7, 2**14, 2**15, 2**30, 2**31, 2**58, 2**60, 2**63])


@settings(max_examples=300)
@given(seeds, st.sampled_from([0, 2**70, 2**2000]), spreads)
def test_dense_products_are_exact_or_decline(seed, base, spread):
    random = Random(seed)
    inputs, middle, outputs = (random.randint(0, 6) for _ in range(3))
    first = random_paths(random, inputs, middle, base, spread)
    second = random_paths(random, middle, outputs, base, spread)
    left, right = dense.Dense.of(first), dense.Dense.of(second)
    if left is None or right is None:
        assert spread > 2**60
        return
    assert spelled(left.paths()) == spelled(first)
    times = [base + random.randrange(spread) for _ in range(inputs)]
    assert left.arrivals(times) in [paths.Sparse(first).arrivals(times), *[None] * (spread > 2**60)]
    expected = spelled(paths.then(first, second))
    if (product := left.then(right)) is None:
        assert base or spread > 2**58 or not any(expected[:-1])
    else:
        assert spelled(product.paths()) == expected


def test_dense_products_hold_parts_that_are_far_apart():
    apart = paths.Paths(2, (({0: 0}, 1), ({1: 0}, 10**40), paths.NOWHERE))
    once = dense.Dense.of(apart)
    assert spelled(once.then(once).paths()) == [{0: 2}, {1: 2 * 10**40}, {}]


@given(seeds, algebras, st.integers(2, 10**25))
def test_repeats_that_are_squared_densely_in_many_tries(seed, algebra, times):
    random = Random(seed)
    body = step(random, random.randint(1, 10), random.randint(0, 25), renew=seed % 2)
    with (
        patch.object(stages, "_FEWEST_DENSE", 0),
        patch.object(stages, "_NUMPY_IMPORT", 0),
        patch.object(repeats, "_SHORTEST_LEAP", math.inf),
    ):
        assert_same_as_fold(wrap(Call(body, times)), algebra)


def test_nested_repeats_of_a_layer_that_rotates_its_wires():
    def layer(qs):
        qs = brickwork(g.h(qs[:1]) + qs[1:])
        return qs[1:] + qs[:1]

    def outer(qs, inner):
        qs = quipc.repeat(10**4 + 1, inner, qs)
        return [*qs[:-1], g.t(qs[-1])]

    c = box(outer, Qubit**48, inner=box(outer, Qubit**48, inner=box(layer, Qubit**48)))
    with patch.object(stages, "_NUMPY_IMPORT", 0):
        assert_same_as_fold(c, Depth())


@given(seeds, st.sampled_from(["", "t_", "toffoli_"]))
def test_inverses_and_computed_blocks_cost_what_their_flat_forms_do(seed, kind):
    random = Random(seed)

    def gates(qs):
        for _ in range(random.choice([2, 12])):
            gate, arity = random.choice([(g.t, 1), (g.s, 1), (g.cx, 2), (g.ccx, 3)])
            places = random.sample(range(4), arity)
            left = gate(*[qs[k] for k in places])
            for k, q in zip(places, left if arity > 1 else [left]):
                qs[k] = q
        return random.choice([qs, qs, qs[::-1]])

    parts = [box(gates, Qubit**4) for _ in range(3)]
    for _ in range(4):
        a, b, c = (random.choice([p, quipc.inverse(p)]) for p in random.choices(parts, k=3))
        parts.append(box(lambda qs, a=a, b=b, c=c: c(quipc.with_computed(a, b, qs)), Qubit**4))
    weigh = COUNTED[f"{kind}count" if kind else "gates"]
    assert cost(parts[-1], f"{kind}depth") == max(plain_paths(quipc.flatten(parts[-1]), weigh))


def test_a_deep_box_called_often_becomes_a_dense_matrix(monkeypatch):
    used = []
    arrivals = dense.Dense.arrivals
    monkeypatch.setattr(dense.Dense, "arrivals", lambda *a: used.append(1) or arrivals(*a))

    def f(qs):
        with quipc.ancillas(1) as work:
            qs[0], work[0] = g.cx(qs[0], quipc.repeat(5000, g.t, work[0]))
        for _ in range(14):
            qs = brickwork(qs)
        return qs

    inner = box(f, Qubit**80)
    c = step(Random(0), 90, 50, [Call(inner)] * 700)
    outputs = effect(c, Depth()).outputs
    monkeypatch.setattr(stages.Stage, "_try_matrix", lambda *_: None)
    assert effect(c, Depth()).outputs == outputs
    assert used


def brickwork(qs):
    for k in [*range(0, len(qs) - 1, 2), *range(1, len(qs) - 1, 2)]:
        qs[k], qs[k + 1] = g.cx(qs[k], qs[k + 1])
    return qs


def test_a_wide_repeat_whose_parts_run_at_different_rates():
    def f(qs):
        return brickwork(qs[:1000]) + g.h(brickwork(qs[1000:2000])) + qs[2000:]

    e = effect(box(lambda qs: quipc.repeat(10**30, f, qs), Qubit**2001), Depth())
    assert (e.outputs[500], e.outputs[1500], e.outputs[2000]) == (2 * 10**30, 3 * 10**30, 0)


def test_a_repeat_in_which_a_slow_wire_starts_far_ahead():
    def once(a, b):
        return g.t(a), g.h(g.h(b))

    def f(a, b):
        return quipc.repeat(10**15, once, quipc.repeat(10**12, g.t, a), b)

    assert effect(box(f, Qubit, Qubit), Depth()).outputs == (10**15 + 10**12, 2 * 10**15)


@pytest.mark.parametrize("times", [10**4, 10**18])
def test_a_repeat_whose_period_is_too_long_to_see(times):
    sizes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]

    def turn(rings):
        return tuple([*ring[1:], g.t(ring[0])] for ring in rings)

    c = box(lambda rings: quipc.repeat(times, turn, rings), tuple(Qubit**n for n in sizes))
    expected = [len(range((k + times) % n, times, n)) for n in sizes for k in range(n)]
    assert list(effect(c, Depth()).outputs) == expected


def test_a_wide_nest_that_doubles():
    c = box(brickwork, Qubit**200)
    for _ in range(80):
        c = box(lambda qs, c=c: c(g.h(c(qs))), Qubit**200)
    assert cost(c, "depth") == 2 * 2**80 + 2**80 - 1
