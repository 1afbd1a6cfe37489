"""Generated recursions: no bound is below a traced cost, and no false `@bounded` is proved."""

from random import Random

import pytest
import sympy

import quipc
from quipc import Nat, Qubit
from tests.inference import branching as book
from tests.inference.oracle import compiled, grid, named, traced
from tests.inference.recursions import branching, recursion

n, m, k = Nat("n"), Nat("m"), Nat("k", minimum=1)
INVERTED = """@circuit
def f(qs, k):
    if not qs:
        return qs
    qs[-1] = t(qs[-1])
    qs[1:] = inverse(f)(qs[1:], k=k)
    return qs[::-1]
"""


def check(claims, source):
    f, unchecked = compiled(claims + source), compiled(source)
    family = quipc.infer(f, Qubit**n, k=m)
    bounds, is_proved = family.bounds(), family.declared and family.prove()
    for sizes in grid([n, m]):
        # With its `@bounded`, the tracer itself refuses a call that costs more.
        circ = traced(f if is_proved else unchecked, [Qubit**n], {"k": m}, sizes)
        for name, bound in bounds.items():
            value, true = bound.at(**named(sizes)), quipc.cost(circ, name)
            assert value == true if bound.exact else value >= true, (sizes, bound, true)
    return family


@pytest.mark.parametrize(
    "seed", [2, 4, 5, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (0, 1, 3))]
)
def test_bounds_and_proofs_agree_with_tracing(seed):
    assert check(*recursion(Random(seed))).bounds()


def test_an_inverted_call_is_not_read_as_a_forward_one():
    assert check("@bounded(depth=lambda qs: len(qs))\n", INVERTED).prove()
    assert check("@bounded(depth=1)\n", INVERTED).prove().counterexample == {"n": 2, "m": 0}


def check_branching(source, size, names=("gates", "t_count", "measurements", "qubits", "depth")):
    """Compares each bound, and what is printed beside it, with tracing. Returns the family."""
    f, types = compiled(source), [Qubit, Qubit**size]
    family = quipc.infer(f, *types, m=m)
    for value, other in ((1, 0), (2, 2), (3, 1), (6, 3), (7, 0), (9, 1))[: 6 if size is k else 3]:
        circ = traced(f, types, {"m": m}, {k: value, m: other})
        for name in names:
            bound, true = family.bound(name), quipc.cost(circ, name)
            found = bound.at(k=value, m=other)
            assert found == true if bound.exact else found >= true, (value, other, bound, true)
            if (roof := bound._written.roof) is not None:
                assert roof.subs({k: value, m: other}) >= found
    return family


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (2, 3, 4, 7))]
)
def test_generated_branching_recursions(seed):
    check_branching(branching(Random(seed)), 2**k if seed % 3 == 2 else k)


size = Nat("n", minimum=1)
LOG, ADDRESSED = sympy.ceiling(sympy.log(size, 2)), [Qubit, Qubit**k, Qubit]
# The family, its types, its parameters, its gates, and how far its depth may be above the true one.
EVERYDAY = [
    (book.parity, [Qubit**size], {}, size - 1, 1),
    (book.fan_out_by_indices, [Qubit**size], {}, size - 1, 1),
    (book.unary, ADDRESSED, {}, 6 * 2**k - 5, 1.1),
    (book.multiplexor_by_controls, [Qubit**k, Qubit], {}, 2**k, 1),
    (book.layered_tree, [Qubit**size], {}, size * LOG - 2**LOG + size, 1),
    (book.karatsuba, [Qubit**size], {}, None, 2),
    (book.fixed_point_search, [Qubit**size], {"k": k}, 3**k * (size + 1) - 1, 1),
]
OTHERS = [
    (book.and_tree, [Qubit**size], {}, size - 1, 1),
    (book.unary_by_level, [Qubit, Qubit**k, Qubit ** (2**k)], {}, 4 * 2**k - 3, 1),
    (book.unary_counting_up, ADDRESSED, {}, 4 * 2**k - 3, 1),
    (book.unary_over_a_range, [Qubit, Qubit**k, Qubit**size], {}, 4 * size - 3, 1),
    (book.multiplexor_with_a_flag, [Qubit**k, Qubit], {}, 5 * 2**k / 2 - 1, 1),
    (book.bitonic, [Qubit ** (2**k)], {}, 2**k * k * (k + 1) / 4, 1),
    (book.suzuki, [Qubit**size], {"order": 2 * k}, 5**k * (3 * size - 1) / 5, 1),
    (book.barenco, [Qubit**k, Qubit], {}, 3**k - 2, 1.2),
    (book.concatenated, [Qubit ** (3**k)], {}, 3**k - 1, 1),
    (book.every_prefix, [Qubit**k], {}, 2**k - 1, 2),
    (book.swap_tree, [Qubit**k, Qubit ** (2**k)], {}, 2**k - 1, 1.4),
    (book.doubled, [Qubit], {"k": k}, 2 * 2**k - 1, 1),
]


@pytest.mark.parametrize(
    ("f", "types", "params", "gates", "excess"),
    [pytest.param(*row, id=row[0].__name__) for row in EVERYDAY]
    + [pytest.param(*row, id=row[0].__name__, marks=pytest.mark.thorough) for row in OTHERS],
)
def test_several_calls_a_level_need_no_declared_bound(f, types, params, gates, excess):
    family = quipc.infer(f, *types, **params)
    assert gates is None or sympy.expand(family.bound("gates").expr - gates) == 0
    for sizes in ({size: 1, k: 1}, {size: 3, k: 2}, {size: 13, k: 4}):
        circ = traced(f, types, params, sizes)
        for name in ("gates", "toffoli_count", "qubits"):
            assert family.bound(name).expr.subs(sizes) == quipc.cost(circ, name)
        depth = family.bound("depth").expr.subs(sizes)
        assert depth >= quipc.cost(circ, "depth")
    assert depth <= excess * quipc.cost(circ, "depth")


SPLIT = """@circuit
def f(qs, k):
    if len(qs) < 2:
        return qs
    cut = min(max(1, pow(k, len(qs), 7)), len(qs) - 1)
    qs = f(qs[:cut], k) + f(qs[cut:], k)
    qs[0], qs[-1] = cx(qs[0], qs[-1])
    return qs
"""


def test_a_split_that_is_not_followed_needs_a_declared_bound():
    with pytest.raises(quipc.InferenceError, match="@bounded"):
        quipc.infer(compiled(SPLIT), Qubit**size, k=m).bound("gates")
    declared = compiled("@bounded(gates=lambda qs: len(qs))\n" + SPLIT)
    family = quipc.infer(declared, Qubit**size, k=m)
    assert family.prove() and family.bound("gates").expr == size - 1


def test_a_plain_recursion_in_a_parallel_block_is_not_taken_for_one_item():
    f = compiled("""def r(k):
    if k > 0:
        r(k - 1), gphase(0.1), r(k - 1)
def f(k):
    with parallel():
        r(k)
""")
    with pytest.raises(quipc.InferenceError, match="@circuit"):
        quipc.infer(f, k=k).bound("qubits")


def test_a_tree_that_ends_no_qubit_has_no_remark_on_reuse():
    assert quipc.infer(book.parity, Qubit**size).remarks == ()
