"""Bounds on a family whose leaves a caller replaces, as by what they decompose to."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from quipc.checking.costing.counting import DEPTHS, count
from quipc.checking.costing.depth import depth
from quipc.checking.exclusion import exclusive
from quipc.checking.family import Family
from quipc.checking.results import Bound
from quipc.checking.skeleton import Body
from quipc.checking.stack import deep_stack
from quipc.ir.circ import Circ


def bound_of_rewritten(family: Family, name: str, rewrite: Callable[[Body], Body]) -> Bound:
    """The bound on a named cost of the skeleton that `rewrite` makes of the family's."""
    facts = family._facts
    with exclusive(), deep_stack():
        body = rewrite(family._body)
        if name in DEPTHS:
            value, exact = depth(body, name, facts).value, False
        else:
            value, exact = count(body, name, family._inputs, facts)
    return Bound(name, value, exact, family._subject.sizes, facts)


def size_names(family: Family) -> list[str]:
    """The names of the family's `Nat`s."""
    return list(family._subject.sizes)


def traced_samples(family: Family) -> list[tuple[Mapping[str, int], Circ]]:
    """The small circuits that `infer` traced, each with its sizes."""
    return [(sample.sizes, sample.circ) for sample in family._evidence.samples]
