"""Finds a depth by fitting a schedule, proving it, and fitting again to each counterexample."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from quipc.checking.costing import proving
from quipc.checking.costing.features import Features, Shape
from quipc.checking.costing.fitting import Program, Schedule
from quipc.checking.costing.instances import Instance, bound_variables, run, statements
from quipc.checking.costing.probing import MOST_RUN_IN_FULL, Probe
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import Point, evaluate, is_whole
from quipc.checking.integers.simplify import tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ZERO, Term, atoms_of
from quipc.checking.skeleton import Body

_ROUNDS = 14
_FAR = 241
_EFFORT = 3_000
_MOST_INSTANCES = 30_000
_ENDS_OF_A_HEAP = 128
_MOST_COLUMNS = 900
_MOST_FOR_EXACTNESS = _MOST_UNTIED = 32


class Scheduler:
    """Schedules one body of work, loops and branches.

    Attributes:
        is_linear: Whether no loop's index is in a wire's product or in a condition's divisor.
        is_stuck: Whether a fit or a proof was too hard, so that no other is tried.
    """

    def __init__(self, body: Body, facts: Facts) -> None:
        self.body, self.facts = body, facts
        self.statements, self.probe = list(statements(body)), Probe(body, facts)
        self._features = Features(body, self.probe.sizes, facts)
        self._bound, self.is_stuck = bound_variables(body), False
        self._deepest = max(len(statement.loops) for statement in self.statements)
        self._programs: dict[Shape, Program] = {}
        indices = (k for s in self.statements for touch in s.work.touches for k in touch.index)
        products = (m for k in indices for m, _ in k.args if len(m) > 1)
        factors = (a for m in products for a in m if a.op != "ite")
        self.is_linear = all(self._bound.isdisjoint(factor.atoms) for factor in factors)
        floors = (a for s in self.statements for a in atoms_of(s.domain, "div"))
        self.is_linear &= all(self._bound.isdisjoint(floor.args[1].atoms) for floor in floors)

    def _sample(self, point: Point) -> list[Instance]:
        deepest = self._deepest
        ends = 3 if deepest < 3 else 2 if deepest < 4 else 1
        # In a heap, a node's children are far from it in the loop.
        if self._features.has_levels and deepest == 1:
            ends = _ENDS_OF_A_HEAP
        return run(self.body, point, ends, _MOST_INSTANCES)

    def schedule(self, shape: Shape, is_wanted: Callable[[Term], bool]) -> Schedule | None:
        """A schedule that is proved valid."""
        if self.is_stuck:
            return None
        with self.facts.effort(_EFFORT + 40 * len(self.statements)):
            try:
                return self._schedule(shape, is_wanted)
            except OverflowError:
                return None
            except proving.UndecidedError:
                # With products in the wires, a time that follows the wires may yet be proved.
                if not self.is_linear and shape is Shape.AFFINE:
                    return None
        self.is_stuck = True
        return None

    def _program(self, shape: Shape) -> Program | None:
        """The program for a shape, with all that earlier tries have taught it."""
        if shape not in self._programs:
            columns, probe = self._features.of(shape), self.probe
            if len({column for own in columns.values() for column in own}) > _MOST_COLUMNS:
                return None
            program = Program(columns)
            goals = probe.even(20, _FAR) + probe.skewed(_FAR // 3, 20)
            others = probe.even(1, 3) + probe.skewed(2, 1) + probe.skewed(_FAR, 3)
            if probe.has_exponents:
                # A few points would let a large multiple of k pass for k * 2**k.
                goals += probe.even(5, 9, 80)
            elif any(atoms_of(each.domain, "div") for each in self.statements):
                others += probe.even(_FAR - 1)
            for point in goals + others + probe.skewed(_FAR, 1)[:1]:
                program.add(self._sample(point), point, point in goals)
            self._programs[shape] = program
        return self._programs[shape]

    def rough_depth(self) -> Term | None:
        """What an affine schedule might reach, from a small program and with no proof."""
        if self.is_stuck:
            return None
        with self.facts.effort(_EFFORT // 2):
            try:
                program = self._program(Shape.TIED)
                guess = program.solve(self.facts) if program else None
            except OverflowError:
                return None
            return guess.depth if guess else None
        self.is_stuck = True
        return None

    def _schedule(self, shape: Shape, is_wanted: Callable[[Term], bool]) -> Schedule | None:
        probe = self.probe
        if shape is not Shape.AFFINE:
            shape |= Shape.TIED
        elif len(self.statements) > _MOST_UNTIED:
            shape = Shape.TIED
            if self.rough_depth() is None:
                return None
        elif self._deepest > 2:
            # The smaller program shows far sooner that there is nothing to find.
            rough = self.rough_depth()
            if rough is None or not (probe.keeps_pace(rough) or is_wanted(rough)):
                return None
        if (program := self._program(shape)) is None:
            return None
        # With products in the wires, the solver's stronger methods take long and seldom succeed.
        is_patient = self.is_linear
        for _ in range(_ROUNDS // 2 if Shape.PRODUCTS in shape else _ROUNDS):
            guess = program.solve(self.facts)
            # Counterexamples only ever make the fit longer.
            if guess is None or not is_wanted(guess.depth):
                return None
            # The solver can be very slow to refute a bent guess that has products and powers.
            if Shape.PRODUCTS in shape and probe.has_exponents and not self._holds_far_out(guess):
                return None
            wrong = proving.violations(self.statements, guess, probe.sizes, self.facts, is_patient)
            found = list(itertools.islice(wrong, 24))
            if not found:
                return guess
            for earlier, later in found:
                program.order(earlier, later)
            point = {a: v for a, v in found[0][1][1].items() if a not in self._bound}
            program.add(self._sample(point), point, False)
        return None

    def _holds_far_out(self, guess: Schedule) -> bool:
        """Whether it orders a sampled run that is far larger than those it was fitted to."""

        def finish(instance: Instance) -> terms.Number:
            return evaluate(guess.finish[instance.work], instance.point)

        return all(
            finish(x) <= evaluate(guess.depth, point)
            and finish(x) >= max(map(finish, x.after), default=0) + evaluate(x.work.weight, x.point)
            for point in self.probe.even(_FAR * 2)
            for x in self._sample(point)
        )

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
        if any(evaluate(depth, point) != true for point, true in self.probe.truths):
            return False
        tight = set()
        try:
            for point in self.probe.even(1, 2, 3, 5):
                instances = run(self.body, point, None, MOST_RUN_IN_FULL)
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
