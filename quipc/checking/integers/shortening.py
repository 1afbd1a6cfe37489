"""Looks for a shorter formula with the same values: guesses one, and proves it equal."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator

from quipc.checking.integers import terms
from quipc.checking.integers.guessing import Sample, fit, points
from quipc.checking.integers.identities import is_equal
from quipc.checking.integers.rewriting import evaluate
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ONE, Node, Term, all_of, atoms_of, bare

_EFFORT = 1_500
_MOST_FACTORS, _HIGHEST_DEGREE = 7, 5
_SAMPLES_AT_EACH = {6: 10, 20: 30, 70: 30}


def shortest(value: Term, facts: Facts) -> Term:
    """A term that is equal to this one wherever the facts hold, and is no longer."""
    is_plain = not atoms_of(value, "div", "ite", "bits") and len(atoms_of(value, "pow")) < 2
    if is_plain or value.vague or atoms_of(value, "sum", "call"):
        return value
    with facts.effort(_EFFORT), contextlib.suppress(OverflowError):
        return _shortest(value, facts)
    return value


def _shortest(value: Term, facts: Facts) -> Term:
    names, known = atoms_of(value, "var"), all_of(facts.conds)
    chosen = (point for each in _SAMPLES_AT_EACH.items() for point in points(names, known, *each))
    distinct = {tuple(point[name] for name in names): point for point in chosen}
    samples = [Sample(point, evaluate(value, point)) for point in distinct.values()]
    guess = fit(_shapes(value), samples)
    if guess is not None and _length(guess) < _length(value) and is_equal(guess, value, facts):
        return guess
    for choice in atoms_of(value, "ite")[-1:]:
        if value is bare(choice):
            cond, yes, no = choice.args
            return terms.ite(
                cond, shortest(yes, facts.given(cond)), shortest(no, facts.given(~cond))
            )
    return value


def _shapes(value: Term) -> Iterator[Term]:
    """Products of the term's own atoms. A floor comes only after all that can be done without."""
    degree = min(_degree(value), _HIGHEST_DEGREE)
    kinds = ("var", "pow", "float", "bits", "ones", "div")
    found = (atom for kind in kinds for atom in sorted(atoms_of(value, kind), key=_length))
    factors = [bare(atom) for atom in found if not atoms_of(atom, "ite")][:_MOST_FACTORS]
    yield ONE
    for k, last in enumerate(factors):
        for others in range(degree):
            for rest in itertools.combinations_with_replacement(factors[: k + 1], others):
                yield math.prod(rest, start=last)


def _degree(value: Term) -> int:
    inside = [_degree(side) for choice in atoms_of(value, "ite") for side in choice.args[1:]]
    return max([1, *inside, *(len(monomial) for monomial, _ in value.args)])


def _length(node: Node) -> int:
    """About how much there is to read."""
    if isinstance(node, Term):
        return sum(1 + sum(map(_length, monomial)) for monomial, _ in node.args)
    return 1 + sum(1 + _length(arg) for arg in node.args if isinstance(arg, Node))
