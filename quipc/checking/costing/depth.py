"""The depth of a skeleton: from a schedule of the whole where one fits, and else from its parts."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator
from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.costing.addressing import readdressed
from quipc.checking.costing.counting import Counter
from quipc.checking.costing.instances import Work, backwards, ungrouped
from quipc.checking.costing.lowering import Lowering
from quipc.checking.costing.proving import share_a_wire
from quipc.checking.costing.scheduling import Scheduler
from quipc.checking.costing.searching import Depth, Search
from quipc.checking.costing.sharing import fingerprint, generalised, relevant
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly, substitute
from quipc.checking.integers.simplify import choose, tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import ceiling, maximum, summation
from quipc.checking.integers.terms import TRUE, ZERO, Term, ge, within
from quipc.checking.skeleton import (
    Body,
    Branch,
    Group,
    Leaf,
    Loop,
    Touch,
    leaves_in,
    parts_of,
)

_MOST_STATEMENTS = 72
_MOST_IN_A_LARGE_BODY = 32
_MOST_ORDERED = 48
_MOST_COMPARED = 64
_EFFORT_TO_ORDER = 1_000


def _size(body: Body) -> int:
    return sum(isinstance(part, Leaf) for part in parts_of(body))


def _registers(body: Body) -> set[Hashable]:
    return {touch.register for leaf, _, _ in leaves_in(body) for touch in leaf.touches}


def _independent(body: Body) -> list[Body]:
    """Splits a sequence into strands that share no register."""
    strands: list[tuple[set[Hashable], list[int]]] = []
    for number, part in enumerate(body):
        own, members = _registers((part,)), [number]
        for strand in [strand for strand in strands if not own.isdisjoint(strand[0])]:
            strands.remove(strand)
            own, members = own | strand[0], members + strand[1]
        strands.append((own, members))
    return [tuple(body[k] for k in sorted(members)) for _, members in strands]


def _is_serial(body: Body) -> bool:
    """Whether one wire runs through all the work, as a control does."""
    found = list(leaves_in(body))
    indices = {index.atom for _, _, over in found for index, _ in over}
    shared = set.intersection(*(set(leaf.touches) for leaf, _, _ in found))
    return any(
        touch.cond is TRUE
        and all(indices.isdisjoint(term.atoms) for term in touch.index)
        and all(not size.atoms and size is not ZERO for _, size in touch.over)
        for touch in shared
    )


def _chunks(body: Body) -> Iterator[Body]:
    """Runs of parts that are each small enough to schedule, or else single parts."""
    chunk: Body = ()
    for part in body:
        if chunk and _size((*chunk, part)) > _MOST_STATEMENTS // 3:
            yield chunk
            chunk = ()
        chunk += (part,)
    yield chunk


class _Analysis:
    def __init__(self, name: str, is_large: bool) -> None:
        self.name, self._search = name, Search(is_large)
        self._most = _MOST_IN_A_LARGE_BODY if is_large else _MOST_STATEMENTS
        self._known: dict[Hashable, Depth] = {}

    def depth(self, body: Body, facts: Facts) -> Depth:
        while len(body) == 1 and isinstance(body[0], Group):
            body = body[0].body
        if not facts.allows(TRUE):
            return Depth(ZERO, lambda: True)
        if all(leaf.weight is ZERO for leaf, _, _ in leaves_in(body) if isinstance(leaf, Work)):
            return Depth(ZERO, lambda: True)
        if _size(body) <= self._most:
            body = readdressed(body, facts)
        if _is_serial(body):
            counter = Counter(
                self.name, lambda leaf: leaf.weight if isinstance(leaf, Work) else ZERO
            )
            value = tidy(counter.worst(counter.total(body, facts), facts), facts)
            return Depth(value, lambda: counter.exact)
        strands = _independent(body)
        if len(strands) > 1:
            found = [self.depth(strand, facts) for strand in strands]
            value = ZERO
            for each in found:
                value = tidy(terms.larger(value, each.value), facts)
            return Depth(value, lambda: all(each.is_exact() for each in found))
        if len(body) == 1 and isinstance(body[0], Branch):
            return self._branch(body[0], facts)
        if _size(body) > self._most or self._search.is_spent:
            return self._by_parts(body, facts)
        flat = ungrouped(body)
        if len(flat) <= _MOST_ORDERED and all(isinstance(part, Work) for part in flat):
            return self._in_order([(part,) for part in flat], facts)
        known = relevant(flat, facts)
        key = fingerprint(flat), known
        if key not in self._known:
            self._known[key] = self._scheduled(body, known)
            self._known[fingerprint(backwards(flat)), known] = self._known[key]
        return replace(self._known[key], value=tidy(self._known[key].value, facts))

    def _scheduled(self, body: Body, facts: Facts) -> Depth:
        body, facts, meanings = generalised(body, facts)
        by_parts = functools.partial(self._by_parts, body, facts)
        best = self._search.best(Scheduler(ungrouped(body), facts), by_parts, self.depth)
        return replace(best, value=substitute(best.value, meanings))

    def _branch(self, part: Branch, facts: Facts) -> Depth:
        yes = self.depth(part.yes, facts.given(possibly(part.cond)))
        no = self.depth(part.no, facts.given(possibly(~part.cond)))
        counter = Counter(self.name)
        value = counter.worst(choose(part.cond, yes.value, no.value, facts), facts)
        return Depth(tidy(value, facts), lambda: counter.exact and yes.is_exact() and no.is_exact())

    def _in_order(self, chunks: list[Body], facts: Facts) -> Depth:
        """Starts each chunk once every earlier one that may share a wire with it has finished."""
        lengths = [
            c[0].weight if len(c) == 1 and isinstance(c[0], Work) else self.depth(c, facts).value
            for c in chunks
        ]
        with facts.effort(_EFFORT_TO_ORDER):
            return self._overlapped(chunks, lengths, facts)
        return Depth(terms.total(lengths))

    def _overlapped(self, chunks: list[Body], lengths: list[Term], facts: Facts) -> Depth:
        ends: list[tuple[tuple[Touch, ...], Term]] = []
        latest, is_sure = ZERO, all(len(c) == 1 and isinstance(c[0], Work) for c in chunks)
        for chunk, own in zip(chunks, lengths):
            touches, start = skeleton.touches_in(chunk), ZERO
            for earlier, end in reversed(ends):
                if not facts.implies(ge(start, end)) and _may_meet(earlier, touches, facts):
                    start = tidy(terms.larger(start, end), facts)
                    is_sure &= any(t.cond is TRUE and not t.over for t in {*earlier} & {*touches})
            ends.append((touches, start + own))
            latest = tidy(terms.larger(start + own, latest), facts)
        return Depth(latest, lambda: is_sure)

    def _by_parts(self, body: Body, facts: Facts) -> Depth:
        part = body[0]
        if len(body) > 1:
            chunks = list(_chunks(body)) if _size(body) > self._most else []
            chunks = chunks if len(chunks) > 1 else [(each,) for each in body]
            if len(chunks) <= _MOST_ORDERED // 4 and _size(body) <= 2 * _MOST_STATEMENTS:
                return self._in_order(chunks, facts)
            return Depth(tidy(terms.total(self.depth(c, facts).value for c in chunks), facts))
        if isinstance(part, Work):
            return Depth(part.weight, lambda: True)
        assert isinstance(part, Loop)
        inside = facts.given(within(part.index, part.count))
        each = self.depth(part.body, inside).value
        if _iterations_are_independent(part, facts):
            most, _ = maximum(each, part.index, part.count, facts)
            return Depth(choose(ge(part.count, 1), most, ZERO, facts))
        total = summation(each, part.index, part.count, facts)
        if terms.atoms_of(total, "sum"):
            # An open sum of a few steps each says less than a count of the turns.
            steps = ceiling(each, inside, hidden=part.index)
            total = total if steps is None or steps.atoms else steps * part.count
        return Depth(total)


def _may_meet(first: tuple[Touch, ...], second: tuple[Touch, ...], facts: Facts) -> bool:
    if not {*first}.isdisjoint(second):
        return True
    owners = [(ZERO,)] * len(first) + [(terms.ONE,)] * len(second)
    shared = {t.register for t in first} & {t.register for t in second}
    if not shared or len(owners) >= _MOST_COMPARED:
        return bool(shared)
    return facts.allows(share_a_wire(owners, first + second))


def _iterations_are_independent(loop: Loop, facts: Facts) -> bool:
    """Whether no two iterations of a loop share a wire."""
    touches = skeleton.touches_in((loop,))
    all_move = all(any(k.mentions(loop.index) for k in (t.cond, *t.index)) for t in touches)
    if not all_move or len(touches) >= 3 * _MOST_COMPARED:
        return False
    return facts.implies(~share_a_wire([(loop.index,)] * len(touches), touches))


def depth(body: Body, name: str, facts: Facts) -> Depth:
    """A bound on one of the depths."""
    lowering = Lowering(name)
    lowered = lowering.body(body, facts)
    facts = relevant(lowered, facts)
    found = _Analysis(name, _size(lowered) > 2 * _MOST_STATEMENTS).depth(lowered, facts)
    is_faithful = lowering.counter.exact
    return Depth(found.value, lambda: found.value is ZERO or (is_faithful and found.is_exact()))
