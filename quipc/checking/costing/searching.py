"""Tries ever richer schedules on a body, and the sum of its parts, until a bound looks tight."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from quipc.checking import skeleton
from quipc.checking.costing.features import Shape
from quipc.checking.costing.scheduling import Scheduler
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, Term, eq, ge
from quipc.checking.skeleton import Body

# Counted in statements fitted. After the first, any bound on a part will do. After the second,
# parts are only added up.
_FITS_TO_REFINE = 400
_FITS_TO_SCHEDULE = 3_000
# Counted in the solver's questions, over all the fits of one depth.
_EFFORT_TO_REFINE = 6_000
_SMALL_SIZES = 2
_MOST_TERMS_IN_A_CHOICE = 7


@dataclass(frozen=True)
class Depth:
    """A bound. Proving it exact is slow, so that waits until someone asks."""

    value: Term
    is_exact: Callable[[], bool] = lambda: False


Measure = Callable[[Body, Facts], Depth]


class Search:
    """The search for one depth, over all the bodies that make it up."""

    def __init__(self, is_large: bool) -> None:
        self._is_large = is_large
        self._fits = self._effort = 0
        # How many fits were too hard, and how many bodies wait for their parts.
        self._stuck = self._open = 0

    @property
    def is_spent(self) -> bool:
        return self._fits > _FITS_TO_SCHEDULE

    @property
    def _is_fussy(self) -> bool:
        is_tired = self._fits > _FITS_TO_REFINE or self._effort > _EFFORT_TO_REFINE
        return not self._is_large and not is_tired

    def best(self, scheduler: Scheduler, by_parts: Callable[[], Depth], measure: Measure) -> Depth:
        probe, stuck, first = scheduler.probe, self._stuck, None
        if scheduler.is_linear:
            is_wanted = probe.looks_close if self._is_fussy else lambda _: True
            first = self._fitted(scheduler, Shape.AFFINE, is_wanted)
        # A choice between bounds would clutter an outer sum, and spoil a recurrence.
        is_outermost = not self._open
        may_choose = is_outermost and scheduler.is_linear
        may_choose &= all(terms.is_size(size.atom) for size in probe.sizes)
        size = _length_of_rows(scheduler) if may_choose else None
        waits = not _is_mostly_one_part(scheduler)
        self._open += waits
        best = first = first or by_parts()
        self._open -= waits
        # What was too hard for a part is too hard for the whole.
        if self._stuck == stuck:
            best = self._refined(scheduler, best, may_choose, is_outermost and size is None)
        if size and self._stuck == stuck and self._wants_better(scheduler, best):
            self._open += 1
            best = self._small_sizes_apart(scheduler, best, size, measure)
            self._open -= 1
        if not may_choose or best is first or not probe.is_ever_worse(first.value, best.value):
            return best
        is_short = len(first.value.args) + len(best.value.args) <= _MOST_TERMS_IN_A_CHOICE
        if is_short and not terms.atoms_of(first.value + best.value, "ite", "sum"):
            return Depth(terms.smaller(first.value, best.value))
        return best if probe.improves(first.value, best.value) else first

    def _fitted(
        self, scheduler: Scheduler, shape: Shape, is_wanted: Callable[[Term], bool]
    ) -> Depth | None:
        before = scheduler.facts.spent
        schedule = scheduler.schedule(shape, is_wanted)
        self._fits += len(scheduler.statements)
        self._effort += scheduler.facts.spent - before
        self._stuck += scheduler.is_stuck
        if schedule is None:
            return None
        value = scheduler.depth_of(schedule)
        return Depth(value, functools.partial(scheduler.is_exact, schedule, value))

    def _wants_better(self, scheduler: Scheduler, best: Depth) -> bool:
        return self._is_fussy and not scheduler.probe.looks_tight(best.value)

    def _refined(self, scheduler: Scheduler, best: Depth, may_choose: bool, is_last: bool) -> Depth:
        """The richest shape is slow, so it is for the last try or a bound that is nearly tight."""
        probe = scheduler.probe

        def better(shape: Shape) -> Depth | None:
            if not self._wants_better(scheduler, best):
                return None
            judge = probe.overtakes if may_choose else probe.improves
            return self._fitted(scheduler, shape, functools.partial(judge, best.value))

        best = better(Shape.AFFINE) or best
        if not self._wants_better(scheduler, best):
            return best
        if not probe.keeps_pace(best.value) and (found := better(Shape.PRODUCTS)):
            best = found
            is_worthwhile = is_last or probe.keeps_pace(best.value)
            return (is_worthwhile and better(Shape.PRODUCTS | Shape.EDGES)) or best
        # The ends of its loops cannot save a schedule that is several times too long.
        rough = scheduler.rough_depth()
        is_hopeful = rough is not None and probe.overtakes(best.value * 3, rough)
        return (is_hopeful and better(Shape.EDGES)) or best

    def _small_sizes_apart(
        self, scheduler: Scheduler, best: Depth, size: Term, measure: Measure
    ) -> Depth:
        """A ring of two has clashes that no longer ring has, and one schedule pays for them all."""
        body, facts, least = scheduler.body, scheduler.facts, size.atom.args[2]
        large = facts.given(ge(size, least + _SMALL_SIZES))
        if not large.allows(TRUE):
            return best
        found = self._refined(Scheduler(body, large), best, True, True)
        if found is best:
            return best
        value = found.value
        for k in range(least, least + _SMALL_SIZES):
            here, fixed = facts.given(eq(size, k)), {size: terms.term(k)}
            if not here.implies(ge(substitute(value - best.value, fixed), 0)):
                small = measure(skeleton.rewired(body, fixed), here).value
                if not here.implies(ge(substitute(value - small, fixed), 0)):
                    value = terms.larger(value, small)
        value = tidy(value, facts)
        return Depth(value) if scheduler.probe.overtakes(best.value, value) else best


def _is_mostly_one_part(scheduler: Scheduler) -> bool:
    """Whether it is a sequence such as many rounds and then a measurement."""
    sizes = Counter(each.position[0] for each in scheduler.statements)
    return len(sizes) > 1 and 3 * max(sizes.values()) > 2 * len(scheduler.statements)


def _length_of_rows(scheduler: Scheduler) -> Term | None:
    """The one size on which the innermost loops depend, if there is just one."""
    counts = (count for each in scheduler.statements for _, count in each.loops[-1:])
    inner = {atom for count in counts for atom in count.atoms}
    sizes = [size for size in scheduler.probe.sizes if size.atom in inner]
    return sizes[0] if len(sizes) == 1 else None
