"""Lists a skeleton's statements, and runs them at chosen sizes to see what follows what."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from quipc.checking import skeleton
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import Point, evaluate, holds, possibly
from quipc.checking.integers.terms import TRUE, Cond, Number, Term
from quipc.checking.skeleton import Body, Branch, Group, Leaf, Loop, Ranges, Touch, leaves_in

# The size of a range that has no known end. Nothing is assumed of it, so proofs hold for any.
ENDLESS = terms.variable("endless")


@dataclass(frozen=True, eq=False)
class Work(Leaf):
    """A leaf that holds all its wires for `weight` steps.

    A touch whose index is cut short holds every wire whose index begins so.
    """

    weight: Term


def ungrouped(body: Body) -> Body:
    return tuple(
        new
        for part in body
        for new in (
            ungrouped(part.body) if isinstance(part, Group) else [skeleton.descend(part, ungrouped)]
        )
    )


def backwards(body: Body) -> Body:
    """The same work in the opposite order, which has the same depth."""
    parts = [skeleton.descend(part, backwards) for part in reversed(body)]
    for k, part in enumerate(parts):
        if isinstance(part, Loop):
            turned = skeleton.rewired(part.body, {part.index: part.count - 1 - part.index})
            parts[k] = replace(part, body=turned)
    return tuple(parts)


def bound_variables(body: Body) -> frozenset[terms.Atom]:
    """The indices of a body's loops, and the variables that its touches range over."""
    found = [ENDLESS.atom]
    for part in skeleton.parts_of(body):
        if isinstance(part, Loop):
            found.append(part.index.atom)
        elif isinstance(part, Leaf):
            found += [index.atom for touch in part.touches for index, _ in touch.over]
    return frozenset(found)


@dataclass(frozen=True, eq=False)
class Statement:
    """A piece of work in its place.

    Attributes:
        domain: When it runs: its loops' ranges and its branches' conditions.
        position: Instances run in the lexicographic order of these. The two sides of a branch on
            an unknown value are -1 and -2, and neither comes before the other.
    """

    work: Work
    loops: Ranges
    domain: Cond
    position: tuple[Term, ...]

    @property
    def nodes(self) -> list[Any]:
        """Every term and condition that says when it runs, for how long, and on which wires."""
        found: list[Any] = [self.domain, self.work.weight]
        for touch in self.work.touches:
            found += [touch.cond, *touch.index, *(size for _, size in touch.over)]
        return found


def statements(
    body: Body, loops: Ranges = (), domain: Cond = TRUE, position: tuple[Term, ...] = ()
) -> Iterator[Statement]:
    """The statements of a body that holds only work, loops and branches."""
    for number, part in enumerate(body):
        here = (*position, terms.term(number))
        if isinstance(part, Loop):
            inside = domain & terms.within(part.index, part.count)
            ranges = (*loops, (part.index, part.count))
            yield from statements(part.body, ranges, inside, (*here, part.index))
        elif isinstance(part, Branch):
            for side, cond, inner in ((-1, part.cond, part.yes), (-2, ~part.cond, part.no)):
                yield from statements(
                    inner, loops, domain & possibly(cond), (*here, terms.term(side))
                )
        else:
            assert isinstance(part, Work)
            yield Statement(part, loops, domain, here)


@dataclass(eq=False)
class Instance:
    """One run of a piece of work. `after` holds the latest earlier runs on its wires."""

    work: Work
    point: Point
    after: set[Instance]
    finish: Number
    is_last: bool = True


# A register, and then an index.
_Wire: TypeAlias = tuple[Hashable, ...]
_Front: TypeAlias = dict[_Wire, frozenset[Instance]]


def run(body: Body, point: Point, ends: int | None, most: int) -> list[Instance]:
    """The instances at these sizes. Raises OverflowError if there are more than `most`.

    With `ends`, a long loop runs only that many of its first and last iterations, and two in
    the middle. Constraints that are linear in the indices are at their tightest there.
    """
    found: list[Instance] = []
    budget = itertools.count(4 * most, -1)
    lengths = {(t.register, len(t.index)) for x, _, _ in leaves_in(body) for t in x.touches}
    cut_short = {register for register, k in Counter(r for r, _ in lengths).items() if k > 1}

    def iterations(count: Term, point: Point) -> Iterable[int]:
        size = int(evaluate(count, point))
        if ends is None or size <= 2 * ends + 2:
            return range(size)
        return [*range(ends), size // 2 - 1, size // 2, *range(size - ends, size)]

    def wires(touch: Touch, over: Ranges, point: Point) -> Iterator[_Wire]:
        if next(budget) < -16 * most:
            raise OverflowError("too many wires")
        if over:
            for k in iterations(over[0][1], point):
                yield from wires(touch, over[1:], {**point, over[0][0].atom: k})
        elif holds(touch.cond, point):
            yield touch.register, *(evaluate(part, point) for part in touch.index)

    def latest_on(wire: _Wire, front: _Front) -> Iterable[Instance]:
        if wire[0] not in cut_short:
            return front.get(wire, ())
        met = (other for other in front if all(a == b for a, b in zip(wire, other)))
        return [earlier for other in met for earlier in front[other]]

    def visit(inner: Body, point: Point, front: _Front) -> None:
        if len(found) > most or next(budget) < -16 * most:
            raise OverflowError("too many instances")
        for part in inner:
            if isinstance(part, Loop):
                for k in iterations(part.count, point):
                    visit(part.body, {**point, part.index.atom: k}, front)
            elif isinstance(part, Branch):
                yes, no = holds(possibly(part.cond), point), holds(possibly(~part.cond), point)
                other = dict(front) if yes and no else front
                visit(part.yes if yes else (), point, front)
                visit(part.no if no else (), point, other)
                for wire, latest in other.items() if other is not front else ():
                    front[wire] = latest | front.get(wire, latest)
            else:
                assert isinstance(part, Work)
                used = [wire for touch in part.touches for wire in wires(touch, touch.over, point)]
                after = {earlier for wire in used for earlier in latest_on(wire, front)}
                start = max((earlier.finish for earlier in after), default=0)
                found.append(Instance(part, point, after, start + evaluate(part.weight, point)))
                for earlier in after:
                    earlier.is_last = False
                front.update(dict.fromkeys(used, frozenset(found[-1:])))

    visit(body, {**point, ENDLESS.atom: max([0, *point.values()]) + 2}, {})
    return found
