"""Generated families: no bound is below a traced cost, and no fault goes unreported."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quipc
from quipc import Nat, Qubit
from tests.inference.bookkeeping import Bookkeeper
from tests.inference.generated import Writer
from tests.inference.mixing import Mixer
from tests.inference.numerics import Numerist
from tests.inference.oracle import compare, compare_unless_refused, compiled, traced
from tests.inference.structures import Structurer

n, m = Nat("n"), Nat("m")
COUNTS = ("gates", "layers", "qubits", "t_count", "toffoli_count", "rotations", "undecomposed")
randoms = st.randoms(use_true_random=False)


@given(randoms)
@settings(max_examples=12, deadline=None)
def test_counts_bound_the_traced_ones(random):
    family = compare(compiled(Writer(random).source()), Qubit**n, Qubit, costs=COUNTS, m=m)
    assert family.output_type == Qubit**n * Qubit


@given(randoms)
@settings(max_examples=8, deadline=None)
def test_depths_bound_the_traced_ones(random):
    f = compiled(Writer(random, deepest=2).source())
    assert (
        compare(f, Qubit**n, Qubit, costs=("depth", "t_depth"), m=m).bound("depth").at(n=9, m=9)
        >= 0
    )


def test_a_family_is_accepted_only_if_every_size_traces():
    accepted = faulty = 0
    for seed in range(11):
        f = compiled(Writer(Random(seed), risk=0.3, deepest=2).source())
        try:
            accepted += bool(compare_unless_refused(f, Qubit**n, Qubit, costs=("gates",), m=m))
        except (quipc.LinearityError, quipc.BundleTypeError) as error:
            faulty += 1
            sizes = {nat: error.counterexample[nat.name] for nat in (n, m)}
            with pytest.raises((type(error), IndexError)):
                traced(f, [Qubit**n, Qubit], {"m": m}, sizes)
    assert accepted + faulty >= 10
    assert min(accepted, faulty) >= 3


# The seeds that are left out take the solver most of a minute.
@pytest.mark.parametrize(
    ("writer", "seeds", "least"),
    [(Bookkeeper, sorted({*range(20)} - {2, 9, 10}), 10), (Numerist, range(30), 24)],
    ids=["bookkeeping", "numerics"],
)
def test_plain_python_is_mostly_followed_and_never_misread(writer, seeds, least):
    families = (compiled(writer(Random(seed)).source()) for seed in seeds)
    found = [compare_unless_refused(f, Qubit**n, costs=("gates", "qubits"), m=m) for f in families]
    assert len(found) - found.count(None) >= least


@given(randoms)
@settings(max_examples=8, deadline=None)
def test_bits_blocks_and_boxes_are_bounded(random):
    f = compiled(Mixer(random, deepest=1).source())
    compare(f, Qubit**n, Qubit, costs=(*COUNTS, "depth", "width", "bits", "measurements"), m=m)


def costs_of_structures(seeds):
    families = (compiled(Structurer(Random(seed)).source()) for seed in seeds)
    costs, infer = ("gates", "qubits", "t_count", "depth"), quipc.infer_costs
    return [compare_unless_refused(f, Qubit**n, costs=costs, infer=infer, m=m) for f in families]


def test_structures_are_never_misread():
    assert all(costs_of_structures([1, 2, 3, 9, 10, 11, 12, 26]))


# The seeds that are left out take the solver several seconds each.
@pytest.mark.thorough
def test_structures_are_mostly_followed():
    found = costs_of_structures([13, 14, 15, 17, 18, 19, 22, 23, 24, 25, *range(28, 33), 35, 36])
    assert len(found) - found.count(None) >= 15
    assert sum(bool(family.unproved) for family in found if family) >= 2
