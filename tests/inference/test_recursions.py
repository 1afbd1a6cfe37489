"""Generated recursions: no bound is below a traced cost, and no false `@bounded` is proved."""

from random import Random

import pytest
import sympy

import quipc
from quipc import Nat, Qubit
from quipc.checking.integers.roofs import is_open
from tests.inference import branching as book
from tests.inference.oracle import compare, compiled, grid, named, traced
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


@pytest.mark.parametrize("seed", range(6))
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
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(2, 8))]
)
def test_generated_branching_recursions(seed):
    check_branching(branching(Random(seed)), 2**k if seed % 3 == 2 else k)
