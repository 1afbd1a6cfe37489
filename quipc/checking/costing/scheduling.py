"""Finds a depth by fitting a schedule, proving it, and fitting again to each counterexample."""

from __future__ import annotations

import contextlib
import enum
import itertools
from collections.abc import Callable, Iterable
from functools import cached_property

from quipc.checking.costing import proving
from quipc.checking.costing.fitting import Program, Schedule
from quipc.checking.costing.instances import Instance, Statement, Work, point_near, run, statements
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import Point, comparisons, evaluate, is_whole, substitute
from quipc.checking.integers.simplify import simplify, tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ONE, ZERO, Term, atoms_of, bare, ge
from quipc.checking.skeleton import Body

_ROUNDS = 14
_EFFORT = 3_000
_MOST_INSTANCES = 30_000
_MOST_COLUMNS = 900
_MOST_FOR_EXACTNESS = 32


class Shape(enum.IntEnum):
    """What a time may depend on. Each shape allows all that the earlier ones do."""

    AFFINE = enum.auto()
    CASES = enum.auto()
    PRODUCTS = enum.auto()


def _monomials(values: Iterable[Term]) -> list[Term]:
    found = (m for value in values for m, _ in value.args if m)
    return [terms.polynomial({m: 1}) for m in dict.fromkeys(found)]


def _as_exponent(scale: int) -> int:
    """A size whose power of two is small enough to run in full, or else to sample."""
    return min(scale, scale.bit_length() + 1) if scale < 16 else 2 * scale.bit_length()


class Scheduler:
    """Schedules one body of work, loops and branches."""

    def __init__(self, body: Body, facts: Facts) -> None:
        self.body, self.facts = body, facts
        self.statements = list(statements(body))
        inside = [node for s in self.statements for node in s.nodes]
        self._bound = {i.atom for s in self.statements for i, _ in s.loops}
        self._bound |= {i.atom for s in self.statements for t in s.work.touches for i, _ in t.over}
        atoms = {a for node in inside for a in node.atoms}
        self.sizes = [bare(a) for a in sorted(atoms - self._bound, key=lambda a: a.serial)]
        self.sizes = [size for size in self.sizes if size.atom.op == "var"]
        # A size that is an exponent must stay small, and so must whatever limits its index.
        self._exponents = {v for a in atoms if a.op == "pow" for v in a.args[1].atoms}
        for index, count in reversed([pair for s in self.statements for pair in s.loops]):
            if index.atom in self._exponents and not atoms_of(count, "bits"):
                self._exponents |= count.atoms

    def points(self, *scales: tuple[int, ...]) -> list[Point]:
        """For each pattern of scales, a point whose sizes take those in rotation."""
        found = []
        for scale in scales:
            targets = {
                size: _as_exponent(target) if size.atom in self._exponents else target
                for size, target in zip(self.sizes, itertools.cycle(scale))
            }
            point = point_near(targets, self.facts)
            if point is not None and point not in found:
                found.append(point)
        return found

    @property
    def is_linear(self) -> bool:
        """Whether no wire's index has a loop's index in a product, on which the solver is slow."""
        indices = (k for s in self.statements for touch in s.work.touches for k in touch.index)
        products = (m for k in indices for m, _ in k.args if len(m) > 1)
        return all(self._bound.isdisjoint(factor.atoms) for m in products for factor in m)

    def _truths_at(self, *scales: tuple[int, ...]) -> list[tuple[Point, terms.Number]]:
        found = []
        with contextlib.suppress(OverflowError):
            for point in self.points(*scales):
                instances = run(self.body, point, None, 4_000)
                found.append((point, max((i.finish for i in instances), default=0)))
        return found

    @cached_property
    def _rays(self) -> list[list[tuple[Point, terms.Number]]]:
        """The true depth at a smaller and a larger point, along each of a few rays."""
        scales = ((6, 5), (7, 2), (2, 7)) if len(self.sizes) > 1 else ((6,),)
        rays = (self._truths_at(scale, tuple(2 * k for k in scale)) for scale in scales)
        return [ray for ray in rays if ray]

    @cached_property
    def _truths(self) -> list[tuple[Point, terms.Number]]:
        return [*self._truths_at((3,)), *itertools.chain(*self._rays)]

    def grows_alike(self, depth: Term) -> bool:
        """Whether a bound seems to be above the true depth by no more than a small constant."""
        for ray in self._rays:
            gaps = [evaluate(depth, point) - true for point, true in ray]
            grows = gaps[-1] - gaps[0] > 0.04 * (ray[-1][1] - ray[0][1])
            if grows or gaps[-1] > 0.05 * ray[-1][1] + (ray[-1][1] > ray[0][1]) * 4:
                return False
        return bool(self._rays)

    def looks_tight(self, depth: Term) -> bool:
        """Whether a bound is so near the true depth that no better one is sought."""
        is_near = all(evaluate(depth, point) <= 1.06 * true for point, true in self._truths)
        return is_near and self.grows_alike(depth)

    @cached_property
    def _far(self) -> list[Point]:
        return self.points((400, 401), *[(400, 30), (30, 400)] * (len(self.sizes) > 1))

    def improves(self, old: Term, new: Term) -> bool:
        """Whether a bound is clearly below another at large sizes, or else at small ones alone."""

        def ratio(points: list[Point]) -> float:
            ratios = [evaluate(new, point) / max(evaluate(old, point), 1) for point in points]
            return float(sum(ratios) / len(ratios)) if ratios else 1

        far = ratio(self._far)
        return far < 0.99 or (far <= 1 and ratio([point for point, _ in self._truths]) < 0.99)

    def _features(self, shape: Shape) -> dict[Work | None, list[Term]]:
        rich = shape is Shape.PRODUCTS
        counts = [count for s in self.statements for _, count in s.loops]
        weights = [s.work.weight for s in self.statements]
        fixed = [m for m in _monomials(counts + weights) if self._bound.isdisjoint(m.atoms)]
        # A part of a count, such as 2**i, is at its greatest on the first turn or the last.
        for statement in self.statements:
            for k, (index, count) in enumerate(statement.loops):
                inner = _monomials(count for _, count in statement.loops[k + 1 :])
                last = (substitute(m, {index: end}) for m in inner for end in (ZERO, count - 1))
                powers = _monomials(simplify(m, self.facts) for m in last if atoms_of(m, "pow"))
                fixed += [m for m in powers if self._bound.isdisjoint(m.atoms)]
        common = list(dict.fromkeys([*self.sizes, *fixed]))
        extra: list[Term] = []
        if rich:
            outer = {s.loops[0][1] for s in self.statements if s.loops and s.loops[0][1].atoms}
            ends = sorted(outer, key=lambda count: count.serial)[:4]
            extra += [
                tidy(terms.larger(a, b), self.facts) for a, b in itertools.combinations(ends, 2)
            ]
            nested = [(s.loops[0][1], s) for s in self.statements if s.loops]
            extra += [count * size for count, _ in nested for size in common]
            extra += [a * b for a, b in itertools.combinations(fixed, 2) if a in weights]
        shared = list(dict.fromkeys([ONE, *common, *_monomials(extra)]))
        features: dict[Work | None, list[Term]] = {None: shared}
        for statement in self.statements:
            indices = [index for index, _ in statement.loops]
            own = [*indices, *(count for _, count in statement.loops), statement.work.weight]
            own += self._turning_points(statement, shape)
            if rich:
                own += [index * size for index in indices for size in common]
                if any(not self._bound.isdisjoint(count.atoms) for count in counts):
                    own += [a * b for a, b in itertools.combinations_with_replacement(indices, 2)]
            features[statement.work] = list(dict.fromkeys([*shared, *_monomials(own)]))
        return features

    def _turning_points(self, statement: Statement, shape: Shape) -> list[Term]:
        """The floors and cases in a statement's wires, on which its time may depend as well."""
        spread = {i.atom for touch in statement.work.touches for i, _ in touch.over}
        found = [bare(a) for node in statement.nodes for a in atoms_of(node, "div", "ite")]
        for touch in statement.work.touches if shape is Shape.PRODUCTS else ():
            for cond in comparisons(touch.cond):
                found += [terms.ite(cond, value, 0) for value in (ONE, cond.args[0])]
        for index, count in statement.loops if shape is Shape.CASES else ():
            found += [terms.ite(ge(0, index), 1, 0), terms.ite(ge(index, count - 1), 1, 0)]
        return [
            feature
            for feature in found
            if spread.isdisjoint(feature.atoms) and not self._bound.isdisjoint(feature.atoms)
        ]

    def _sample(self, point: Point) -> list[Instance]:
        deepest = max(len(statement.loops) for statement in self.statements)
        return run(self.body, point, 3 if deepest < 3 else 2 if deepest < 4 else 1, _MOST_INSTANCES)

    def schedule(self, shape: Shape, is_wanted: Callable[[Term], bool]) -> Schedule | None:
        """A schedule that is proved valid."""
        with self.facts.effort(_EFFORT + 40 * len(self.statements)):
            return self._schedule(shape, is_wanted)
        return None

    def _schedule(self, shape: Shape, is_wanted: Callable[[Term], bool]) -> Schedule | None:
        features, rich = self._features(shape), shape is Shape.PRODUCTS
        if sum(map(len, features.values())) > _MOST_COLUMNS:
            return None
        program = Program(features)
        far = 60 if rich else 240
        middle, near = far // 3, far // 12
        several = len(self.sizes) > 1
        goals = self.points((middle, middle + 1), *[(middle, near), (near, middle)] * several)
        others = [(1, 2), (2, 1), (3,), (far + 1, far), *[(far, 3), (3, far), (far, 1)] * several]
        try:
            for point in goals + self.points(*others):
                program.add(self._sample(point), point, point in goals)
            for _ in range(_ROUNDS // 2 if rich else _ROUNDS):
                guess = program.solve()
                # Counterexamples only ever make the fit longer.
                if guess is None or not is_wanted(guess.depth):
                    return None
                wrong = proving.violations(self.statements, guess, self.sizes, self.facts)
                found = list(itertools.islice(wrong, 24))
                if not found:
                    return guess
                for earlier, later in found:
                    program.order(earlier, later)
                point = {a: v for a, v in found[0][1][1].items() if a not in self._bound}
                program.add(self._sample(point), point, False)
        except (OverflowError, proving.UndecidedError):
            return None
        return None

    def depth_of(self, schedule: Schedule) -> Term:
        whole = schedule.depth
        # A fit such as n/2 need not be whole, and a depth is.
        scale = whole.denominator
        if not is_whole(whole):
            whole = terms.div(whole * scale, scale)
        return tidy(terms.larger(whole, ZERO), self.facts)

    def is_exact(self, schedule: Schedule, depth: Term) -> bool:
        """Whether the depth of a valid schedule is proved to be the least possible."""
        if len(self.statements) > _MOST_FOR_EXACTNESS:
            return False
        if any(evaluate(depth, point) != true for point, true in self._truths):
            return False
        tight = set()
        try:
            for point in self.points((1,), (2,), (3, 4), (6, 5)):
                instances = run(self.body, point, None, 4_000)
                if evaluate(depth, point) != max((i.finish for i in instances), default=0):
                    return False
                for later in instances:
                    start = evaluate(schedule.finish[later.work], later.point)
                    start -= evaluate(later.work.weight, later.point)
                    for earlier in later.after:
                        if evaluate(schedule.finish[earlier.work], earlier.point) == start:
                            tight.add((earlier.work, later.work))
        except OverflowError:
            return False
        with self.facts.effort(_EFFORT // 4):
            return proving.is_shortest(self.statements, schedule, depth, tight, self.facts)
        return False
