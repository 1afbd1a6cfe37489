"""Substitutes into terms and conditions, and evaluates them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from quipc.checking.integers import terms
from quipc.checking.integers.ones import ones
from quipc.checking.integers.terms import TRUE, Atom, Cond, Monomial, Node, Number, Term

_E = TypeVar("_E", Term, Cond)
Point = dict[Atom, int]

_BUILDERS: dict[str, Callable[..., Any]] = {
    "div": terms.div,
    "ite": terms.ite,
    "pow": terms.power,
    "bits": terms.bits,
    "ones": lambda _, value: ones(value),
    "ge": lambda value: terms.ge(value, 0),
    "eq": lambda value: terms.eq(value, 0),
    "ne": lambda value: ~terms.eq(value, 0),
    "and": lambda *parts: terms.all_of(parts),
    "or": lambda *parts: terms.any_of(parts),
}
# Atoms that apply a function to terms. It comes first, and has a `value` and an `expression`.
FUNCTIONS = ("float", "call", "ones")
_LARGEST_EXPONENT = 10**7
_LONGEST_SUM = 10**7


def rebuild(node: Node, change: Callable[[Any], Any]) -> Any:
    """The node made again, in normal form, with `change` applied to each node directly in it."""
    if isinstance(node, Term):
        return _expanded(node, change)
    return build(node.op, [change(arg) if isinstance(arg, Node) else arg for arg in node.args])


def _expanded(value: Term, change: Callable[[Atom], Term]) -> Term:
    parts: dict[Monomial, Number] = {}
    for monomial, coefficient in value.args:
        product = math.prod(map(change, monomial), start=terms.ONE)
        for factors, times in product.args:
            parts[factors] = parts.get(factors, 0) + coefficient * times
    return terms.polynomial(parts)


def build(op: str, args: Iterable[Any]) -> Any:
    """The condition, or the term for the atom, that has these parts."""
    builder = _BUILDERS.get(op)
    return builder(*args) if builder else terms.atom(op, *args)


class Substitution:
    """Replaces atoms, all at once, in any number of nodes. Each key is a bare atom."""

    def __init__(self, mapping: Mapping[Term, Term]) -> None:
        self._mapping = mapping
        self._done: dict[Node, Any] = {key.atom: value for key, value in mapping.items()}
        self._targets = frozenset(self._done)

    def of(self, node: _E) -> _E:
        result: _E = self._visit(node)
        return result

    def _visit(self, node: Node) -> Any:
        if self._targets.isdisjoint(node.atoms):
            return terms.bare(node) if isinstance(node, Atom) else node
        if (found := self._done.get(node)) is None:
            found = self._sum(node) if node.op == "sum" else rebuild(node, self._visit)
            self._done[node] = found
        return found

    def _sum(self, node: Node) -> Term:
        index, count, body, is_natural = node.args
        fresh = terms.variable(index.atom.args[0])
        body = substitute(body, {**self._mapping, index: fresh})
        return terms.open_sum(fresh, self.of(count), body, is_natural)


def substitute(node: _E, mapping: Mapping[Term, Term]) -> _E:
    """Replaces atoms, all at once. Each key is a bare atom."""
    if not node.atoms or all(key.atom not in node.atoms for key in mapping):
        return node
    return Substitution(mapping).of(node)


def evaluate(value: Term, point: Point) -> Number:
    """The value at a point. Raises OverflowError where that would take too long."""
    result: Number = 0
    for monomial, product in value.args:
        for factor in monomial:
            product *= point[factor] if factor in point else _evaluate_atom(factor, point)
        result += product
    return result


def _evaluate_atom(factor: Atom, point: Point) -> Number:
    op, args = factor.op, factor.args
    if op == "ite":
        return evaluate(args[1] if holds(args[0], point) else args[2], point)
    if op == "div":
        bottom = evaluate(args[1], point)
        return evaluate(args[0], point) // bottom if bottom else 0
    if op == "bits":
        return max(int(evaluate(args[0], point)), 0).bit_length()
    if op == "pow":
        exponent = int(evaluate(args[1], point))
        if exponent > _LARGEST_EXPONENT:
            raise OverflowError("the exponent is too large")
        return int(args[0] ** max(exponent, 0))
    if op == "sum":
        count = int(evaluate(args[1], point))
        if count > _LONGEST_SUM:
            raise OverflowError("the sum is too long")
        return sum(evaluate(args[2], {**point, args[0].atom: k}) for k in range(count))
    if op in FUNCTIONS:
        return int(args[0].value(*(int(evaluate(arg, point)) for arg in args[1:])))
    raise KeyError(factor)


def holds(cond: Cond, point: Point) -> bool:
    if cond.op == "and":
        return all(holds(part, point) for part in cond.args)
    if cond.op == "or":
        return any(holds(part, point) for part in cond.args)
    value = evaluate(cond.args[0], point)
    return value >= 0 if cond.op == "ge" else (value == 0) == (cond.op == "eq")


def comparisons(cond: Cond) -> Iterator[Cond]:
    """The comparisons that a condition joins."""
    if cond.joins:
        for part in cond.args:
            yield from comparisons(part)
    else:
        yield cond


def conjuncts(cond: Cond) -> tuple[Cond, ...]:
    return cond.args if cond.op == "and" else (cond,)


def weaken(cond: Cond, drop: Callable[[Cond], bool]) -> Cond:
    """A condition that `cond` implies, without the comparisons that `drop` picks."""
    if not cond.joins:
        return TRUE if drop(cond) else cond
    weaker: Cond = rebuild(cond, lambda part: weaken(part, drop))
    return weaker


def possibly(cond: Cond) -> Cond:
    """Holds wherever some unknown values could make `cond` hold."""
    return weaken(cond, lambda part: part.vague) if cond.vague else cond


def is_whole(value: Term) -> bool:
    """Whether a polynomial is an integer whatever integers its atoms are, as n(n + 1)/2 is."""
    fractional = [(m, c) for m, c in value.args if c.denominator > 1]
    factors = list({factor for m, _ in fractional for factor in m})
    degrees = [range(max(m.count(factor) for m, _ in fractional) + 1) for factor in factors]
    # Its values on a grid of this size give all its others, by sums and differences.
    points = (dict(zip(factors, each)) for each in itertools.product(*degrees))
    return len(factors) <= 8 and all(
        sum(c * math.prod(point[f] for f in m) for m, c in fractional).denominator == 1
        for point in points
    )
