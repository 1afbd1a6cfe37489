"""Picks sizes at which to run a body, and judges a bound by the true depth there."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from quipc.checking.costing.instances import bound_variables, run, statements
from quipc.checking.integers.rewriting import Point, evaluate, holds
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Number, Term, atoms_of, bare, eq, ge, is_size
from quipc.checking.skeleton import Body

MOST_RUN_IN_FULL = 4_000
_MOST_VARIED = 4
_NEVER_RUN = 400


class Truth(NamedTuple):
    point: Point
    depth: Number


def _as_exponent(scale: int) -> int:
    """A size whose power of two is small enough to run in full, to fit, or else to evaluate."""
    if scale < 16:
        return min(scale, scale.bit_length() + 1)
    return scale.bit_length() + 2 if scale < _NEVER_RUN else 2 * scale.bit_length()


def _point_near(targets: dict[Term, int], facts: Facts) -> Point | None:
    """Values that the facts allow, each near its target as far as the earlier ones let it be."""
    point = {size.atom: target for size, target in targets.items()}
    is_allowed = all(value >= atom.args[2] for atom, value in point.items() if is_size(atom))
    if is_allowed and facts.atoms <= point.keys() and all(holds(c, point) for c in facts.conds):
        return point
    for size, target in targets.items():
        near = [target, target + 1, target - 1, target // 2, target // 4, 2 * target]
        value = next((v for v in near if facts.allows(eq(size, v))), None)
        if value is None:
            found = facts.smallest(ge(size, target), [size]) or facts.example(also=[size])
            if found is None:
                return None
            value = found[size.atom]
        facts = facts.given(eq(size, value))
    return facts.example(also=targets)


class Probe:
    """Runs one body of work, loops and branches. It guides the search, and proves nothing.

    Attributes:
        sizes: The variables that stay fixed through the body.
    """

    def __init__(self, body: Body, facts: Facts) -> None:
        self._body, self._facts = body, facts
        found = list(statements(body))
        atoms = {a for s in found for node in s.nodes for a in node.atoms}
        free = sorted(atoms - bound_variables(body), key=lambda a: a.serial)
        self.sizes = [bare(a) for a in free if a.op == "var"]
        # A size that is an exponent must stay small, and so must whatever limits its index.
        self._exponents = {v for a in atoms if a.op == "pow" for v in a.args[1].atoms}
        for index, count in reversed([pair for s in found for pair in s.loops]):
            if index.atom in self._exponents and not atoms_of(count, "bits"):
                self._exponents |= count.atoms

    @property
    def has_exponents(self) -> bool:
        return any(size.atom in self._exponents for size in self.sizes)

    def even(self, *scales: int) -> list[Point]:
        """For each scale, a point whose sizes are all near it."""
        return self._points([[s + k % 2 for k in range(len(self.sizes))] for s in scales])

    def skewed(self, large: int, small: int) -> list[Point]:
        """For each of several sizes, a point at which it alone is large, and one where small."""
        return self._points(self._skews(large, small))

    def _skews(self, large: int, small: int) -> list[list[int]]:
        places = range(len(self.sizes) if len(self.sizes) > 1 else 0)
        varied = places[:_MOST_VARIED]
        ways = [(large, small), (small, large)] if len(places) > 2 else [(large, small)]
        return [
            [a if k % _MOST_VARIED == j else b for k in places] for a, b in ways for j in varied
        ]

    def _points(self, scales: Sequence[Sequence[int]]) -> list[Point]:
        found = []
        for scale in scales:
            targets = {
                size: _as_exponent(target) if size.atom in self._exponents else target
                for size, target in zip(self.sizes, scale)
            }
            point = _point_near(targets, self._facts)
            if point is not None and point not in found:
                found.append(point)
        return found

    def _truths_at(self, points: list[Point]) -> list[Truth]:
        found = []
        with contextlib.suppress(OverflowError):
            for point in points:
                instances = run(self._body, point, None, MOST_RUN_IN_FULL)
                found.append(Truth(point, max((i.finish for i in instances), default=0)))
        return found

    @cached_property
    def _rays(self) -> list[list[Truth]]:
        """The true depth at a smaller and a larger point, along each of a few rays."""
        scales = [[6 - k % 2 for k in range(len(self.sizes))], *self._skews(7, 2)]
        rays = (self._truths_at(self._points([s, [2 * k for k in s]])) for s in scales)
        return [ray for ray in rays if ray]

    @cached_property
    def truths(self) -> list[Truth]:
        return self._truths_at(self.even(3)) + [truth for ray in self._rays for truth in ray]

    @cached_property
    def _far(self) -> list[Point]:
        return self.even(_NEVER_RUN) + self.skewed(_NEVER_RUN, 30)

    def keeps_pace(self, depth: Term) -> bool:
        """Whether a bound seems to grow no faster than the true depth."""
        for ray in self._rays:
            first, last = (evaluate(depth, point) - true for point, true in (ray[0], ray[-1]))
            if last - first > 0.04 * (ray[-1].depth - ray[0].depth):
                return False
        return bool(self._rays)

    def looks_close(self, depth: Term) -> bool:
        """Whether a bound seems to be above the true depth by no more than a small constant."""
        return self.keeps_pace(depth) and all(
            evaluate(depth, ray[-1].point)
            <= 1.05 * ray[-1].depth + 4 * (ray[-1].depth > ray[0].depth)
            for ray in self._rays
        )

    def looks_tight(self, depth: Term) -> bool:
        """Whether a bound is so near the true depth that no better one is sought."""
        is_near = all(evaluate(depth, point) <= 1.06 * true for point, true in self.truths)
        return is_near and self.looks_close(depth)

    def improves(self, old: Term, new: Term) -> bool:
        """Whether a bound is below another at large or small sizes, and not far above at either."""
        far, near = _ratio(new, old, self._far), _ratio(new, old, [x for x, _ in self.truths])
        return (far < 0.99 and near < 1.25) or (far <= 1 and near < 0.99)

    def overtakes(self, old: Term, new: Term) -> bool:
        """Whether a bound improves on another, or is well below it at large sizes alone."""
        far, near = _ratio(new, old, self._far), _ratio(new, old, [x for x, _ in self.truths])
        return self.improves(old, new) or (far < 0.9 and near < 3)

    def is_ever_worse(self, old: Term, new: Term) -> bool:
        """Whether a bound is well above another at some small size, but for the very smallest."""
        points = (point for point, _ in self.truths if min(point.values(), default=0) > 2)
        return any(_ratio(new, old, [point]) > 1.08 for point in points)


def _ratio(new: Term, old: Term, points: list[Point]) -> float:
    ratios = [evaluate(new, point) / max(evaluate(old, point), 1) for point in points]
    return float(sum(ratios) / len(ratios)) if ratios else 1
