"""Proves, for all sizes, that a schedule respects every wire, and that none is shorter."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from quipc.checking.costing.fitting import Schedule
from quipc.checking.costing.instances import Statement, Work
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import Point, holds, substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import NotLinearError, exists
from quipc.checking.integers.terms import FALSE, ZERO, Cond, Term, all_of, any_of, eq, ge, lt
from quipc.checking.skeleton import Ranges, Touch

_MODEST = 500
# An instance that must come before another. None is the start, or the end.
Violation: TypeAlias = tuple[tuple[Work, Point] | None, tuple[Work | None, Point]]


class UndecidedError(Exception):
    """The solver gave up."""


def touching(touch: Touch, wire: tuple[Term, ...]) -> Cond:
    """That `wire` is the one at the touch's `over` variables."""
    ranges = all_of(terms.within(*pair) for pair in touch.over)
    return touch.cond & ranges & all_of(map(eq, touch.index, wire))


def _any_wire(touches: Iterable[Touch]) -> tuple[Term, ...]:
    return tuple(terms.variable("wire") for _ in range(max(len(t.index) for t in touches)))


def precedes(first: tuple[Term, ...], second: tuple[Term, ...]) -> Cond:
    """That one position comes before another."""
    result = FALSE
    for a, b in reversed(list(zip(first, second))):
        result = (lt(a, b) & ge(a, 0)) | (eq(a, b) & result)
    return result


def renaming(*ranges: Ranges) -> dict[Term, Term]:
    return {index: terms.variable("other") for pairs in ranges for index, _ in pairs}


def _moved(values: tuple[Term, ...], mapping: Mapping[Term, Term]) -> tuple[Term, ...]:
    return tuple(substitute(value, mapping) for value in values)


def _witness(
    facts: Facts, cond: Cond, variables: list[Term], is_patient: bool = True
) -> Point | None:
    """A point at which the condition holds, or None if it is proved that there is none."""
    if not facts.allows(cond) or (is_patient and facts.implies(~cond, thorough=True)):
        return None
    found = facts.example(cond, variables) if is_patient else None
    if found is None:
        raise UndecidedError
    # The solver is fond of numbers that are too large to fit.
    is_small = all_of(ge(_MODEST, size) for size in variables if terms.is_size(size.atom))
    return found if holds(is_small, found) else facts.example(cond & is_small, variables) or found


def _turns_apart(times: Sequence[Term], pairs: Iterable[tuple[Term, Term]]) -> Cond:
    """True things about index * size, for each pair of an index and another value.

    The solver would have to search for them, and with them it needs only linear reasoning.
    """
    lines = ((terms.linear(time, pair[0]), pair) for pair in pairs for time in times)
    found = []
    for line, (index, other) in lines:
        for monomial, _ in line[0].args if line else ():
            if monomial:
                size, turns = terms.polynomial({monomial: 1}), other - index
                found += [~eq(turns, k) | eq(turns * size, size * k) for k in (0, 1)]
                found += [lt(turns, 2) | lt(size, 0) | ge(turns * size, size * 2)]
                found += [lt(index, 0) | lt(size, 0) | ge(index * size, 0)]
    return all_of(found)


def violations(
    found: list[Statement],
    schedule: Schedule,
    sizes: list[Term],
    facts: Facts,
    is_patient: bool = True,
) -> Iterator[Violation]:
    """Pairs of instances that the schedule puts out of order. It is valid if there are none.

    Raises UndecidedError if the solver gives up, or unless `is_patient` if it has no quick proof.
    """
    for statement in found:
        work, time = statement.work, schedule.finish[statement.work]
        variables = [*sizes, *(index for index, _ in statement.loops)]
        here = facts.given(_turns_apart([time], statement.loops))
        early = _witness(here, statement.domain & ~ge(time, work.weight), variables)
        if early is not None:
            yield None, (work, early)
        late = _witness(here, statement.domain & ~ge(schedule.depth, time), variables)
        if late is not None:
            yield (work, late), (None, late)
    uses: dict[Hashable, list[tuple[Statement, Touch]]] = {}
    for statement in found:
        for touch in statement.work.touches:
            uses.setdefault(touch.register, []).append((statement, touch))
    for users in uses.values():
        yield from _register_violations(users, schedule, sizes, facts, is_patient)


def _register_violations(
    users: list[tuple[Statement, Touch]],
    schedule: Schedule,
    sizes: list[Term],
    facts: Facts,
    is_patient: bool,
) -> Iterator[Violation]:
    wire = _any_wire(touch for _, touch in users)
    position = tuple(terms.variable("at") for _ in range(max(len(s.position) for s, _ in users)))
    # Times may be fractions, and the solver's variables are integers.
    start = terms.variable("start")
    scale = math.lcm(*((schedule.finish[s.work] - s.work.weight).denominator for s, _ in users))
    other = renaming(*(s.loops for s, _ in users), *(t.over for _, t in users))
    by_statement: dict[Statement, Cond] = {}
    for statement, touch in users:
        by_statement[statement] = by_statement.get(statement, FALSE) | touching(touch, wire)
    later: dict[Statement, Cond] = {}
    for statement, touches in by_statement.items():
        begins = eq(start, (schedule.finish[statement.work] - statement.work.weight) * scale)
        placed = all_of(map(eq, position, statement.position))
        later[statement] = substitute(statement.domain & touches & begins & placed, other)
    facts = facts.given(_turns_apart([schedule.finish[s.work] for s in later], other.items()))
    # One question covers all the later statements. Only if it fails are they asked one by one.
    any_later = facts.given(any_of(later.values()))
    variables = [*sizes, *other, *other.values(), *wire, *position, start]
    for statement, touches in by_statement.items():
        clash = statement.domain & touches & precedes(statement.position, position)
        clash &= ~ge(start, schedule.finish[statement.work] * scale)
        if not any_later.allows(clash):
            continue
        for second, cond in later.items():
            point = _witness(facts, clash & cond, variables, is_patient)
            if point is not None:
                theirs = {index.atom: point[other[index].atom] for index, _ in second.loops}
                yield (statement.work, point), (second.work, point | theirs)
                break


def is_shortest(
    found: list[Statement],
    schedule: Schedule,
    depth: Term,
    tight: set[tuple[Work, Work]],
    facts: Facts,
) -> bool:
    """Whether, at every size, a chain of instances with no gaps ends at `depth`.

    `tight` holds the pairs that were seen to follow with no gap, and only guides the search.
    """
    links: dict[Statement, dict[Statement, Cond]] = {statement: {} for statement in found}
    for first, second in itertools.product(found, found):
        if (first.work, second.work) in tight:
            links[second][first] = _follows(first, second, schedule, facts.given(second.domain))
    chained, size = list(found), -1
    while size != len(chained):
        size = len(chained)
        chained = [
            s
            for s in chained
            if facts.given(s.domain).implies(
                eq(schedule.finish[s.work], s.work.weight)
                | any_of(cond for first, cond in links[s].items() if first in chained)
            )
        ]
    ends = (_some(s.domain & eq(schedule.finish[s.work], depth), s.loops, facts) for s in chained)
    return facts.implies(eq(depth, ZERO) | any_of(ends))


def _follows(first: Statement, second: Statement, schedule: Schedule, facts: Facts) -> Cond:
    """That some instance of `first` shares a wire with `second`, and ends just as it starts."""
    options = []
    for mine, theirs in itertools.product(first.work.touches, second.work.touches):
        if mine.register == theirs.register:
            other = renaming(first.loops, mine.over)
            cond = substitute(first.domain, other) & touching(theirs, theirs.index)
            same = tuple(terms.variable("wire") for _ in mine.index)
            shared = substitute(touching(mine, same), other)
            cond &= substitute(shared, dict(zip(same, theirs.index)))
            cond &= precedes(_moved(first.position, other), second.position)
            ends = substitute(schedule.finish[first.work], other)
            cond &= eq(ends, schedule.finish[second.work] - second.work.weight)
            ranges = tuple((other[index], count) for index, count in first.loops + mine.over)
            options.append(_some(cond, theirs.over + ranges, facts))
    return any_of(options)


def _some(cond: Cond, ranges: Ranges, facts: Facts) -> Cond:
    """A condition under which `cond` surely holds for some value of the variables."""
    try:
        for index, _ in reversed(ranges):
            cond = exists(cond, index, facts)
    except NotLinearError:
        return FALSE
    return cond


def share_a_wire(owners: Sequence[tuple[Term, ...]], touches: Sequence[Touch]) -> Cond:
    """That two of the touches, whose owners are at different positions, are on one wire."""
    other = renaming(*(touch.over for touch in touches))
    longest = max(map(len, owners), default=0)
    places = [tuple(terms.variable("at") for _ in range(longest)) for _ in range(2)]
    by_register: dict[Hashable, list[tuple[tuple[Term, ...], Touch]]] = {}
    for owner, touch in zip(owners, touches):
        by_register.setdefault(touch.register, []).append((owner + (ZERO,) * longest, touch))
    clashes = []
    for users in by_register.values():
        wire = _any_wire(touch for _, touch in users)
        first, second = (
            any_of(touching(touch, wire) & all_of(map(eq, place, owner)) for owner, touch in users)
            for place in places
        )
        clashes.append(first & substitute(second, other))
    return precedes(*places) & any_of(clashes)
