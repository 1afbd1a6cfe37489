"""What is known of a loop's turns, and how a proved reading of one becomes the effect of all."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from quipc.checking import skeleton
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly, substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import NotLinearError, exists
from quipc.checking.integers.sums import ceiling
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, ge, lt
from quipc.checking.reading.loops.invariants import portable
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.aliases import deep_tags
from quipc.checking.reading.state.containers import outdate_copies, retagged, thaw, unified
from quipc.checking.reading.state.liveness import Use, over_turns, renewed
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.store import Appended, Below, Deferred, Key, Layer, resolve
from quipc.checking.reading.state.tables import is_table
from quipc.checking.reading.state.values import (
    Each,
    Items,
    Lost,
    Ref,
    Seq,
    Stream,
    Value,
    has_handles,
    inner,
    mapped,
    merge,
    put,
    with_handles,
)
from quipc.checking.skeleton import Body
from quipc.errors import InferenceError

_UNBOUNDED = Fault(
    InferenceError,
    "cannot bound the number of turns of this loop",
    "work the count out from the sizes, with `+`, `*`, `//` and `%` or as in "
    "`int(math.pi / 4 * 2**n)`, or pass it in as a `Nat`",
)
_UNENDING = replace(
    _UNBOUNDED,
    help="no formula says when it ends; write it as a `for` over a `range` that is long enough, "
    "and leave that with `break`",
)
_EARLIER = Lost("it may have been set on an earlier turn of a loop")


@dataclass
class Guess:
    """What a key holds on each turn.

    Attributes:
        by_value: The turns put other containers in it, so only their contents are followed.
        relabels: Its wires get new names on each turn, because their order has no formula.
        second: What it holds on the second turn.
    """

    entry: Value
    value: Value
    by_value: bool
    tries: int = 0
    relabels: bool = False
    second: Value = None


@dataclass
class Pass:
    """One reading of the body. `ends` has the final value of each key that it read."""

    layer: Layer
    head: int
    heads: dict[Key, Value] = field(default_factory=dict)
    ends: dict[Key, Value] = field(default_factory=dict)
    streams: dict[Key, Value] = field(default_factory=dict)
    parts: Body = ()
    uses: list[Use] = field(default_factory=list)
    leaves: Cond = FALSE
    facts: Facts | None = None


def with_birth(value: Value, tick: int) -> Value:
    return with_handles(value, lambda handle: replace(handle, born=tick))


class Turns:
    """Up to `count` turns, numbered by `index`. `outer` is what was known before them."""

    def __init__(self, m: Machine, count: Term | None) -> None:
        self.m, self.count, self.index = m, count, terms.variable("i")
        self.place, self.outer = m.place, m.facts
        self.guesses: dict[Key, Guess] = {}

    def _thawed(self, key: Key, value: Value, new: Callable[[Value], Ref]) -> Value:
        if not self.guesses[key].by_value:
            return value
        if isinstance(key, Ref):
            return (
                mapped(value, lambda part: thaw(part, new)) if isinstance(value, Items) else value
            )
        return thaw(value, new)

    def _leave(self, reading: Pass, full: Term | None, first_obligation: int) -> None:
        """Replaces the reading of one turn with the effect of them all."""
        m, index, count = self.m, self.index, self.count
        assert reading.facts is not None
        if full is None:
            full = terms.larger(m.unknown(), ZERO)
            full = full if count is None else terms.smaller(full, count)
        early = FALSE if reading.leaves is FALSE else TRUE if count is None else lt(full, count)
        turns = simplify(full + terms.ite(early, 1, 0), self.outer)
        if early is not FALSE:
            m.ledger.excuse(first_obligation, lt(full, index))
        m.learn(survived(reading.facts.since(reading.layer.facts), index, turns, self.outer))
        if full.vague:
            m.learn(~early | substitute(reading.leaves, {index: full}))
        self._emit(reading, full, early, turns)
        m.liveness.record(over_turns(reading.uses, index, ZERO, turns, self.outer, m.tick()))
        now = m.tick()
        for key, entry in reading.layer.entries.items():
            if key in reading.streams:
                later = over_turns(reading.uses, index, index + 1, turns, reading.layer.facts, 1)
                stream = renewed(reading.streams[key], later, now)
                m.write(key, Appended(Items(Stream, (Seq(Each, turns, index, stream),))))
            elif key not in reading.ends:
                m.write(key, self._last_value(key, entry, reading, turns, now))
        for key, end in reading.ends.items():
            guess = self.guesses[key]
            rows = Items(tuple, inner(guess.entry))
            if not has_handles(rows) and deep_tags(rows) - deep_tags(guess.value):
                # The loop has made rows unknown, and no change to those is seen.
                outdate_copies(m, rows)
            is_changed = end is not guess.value or guess.value is not guess.entry
            if is_changed or has_handles(end) or guess.by_value:
                value = put(guess.value, {index: full})
                value = unified(
                    merge(early, put(portable(end, reading.head), {index: full}), value)
                )
                # A table that a loop leaves as it was is in its simplest form already.
                is_kept = early is FALSE and is_table(value) and guess.value is guess.entry
                value = with_birth(value if is_kept else settle(value, m.facts), now)
                if guess.by_value:
                    value = retagged(value, adding(deep_tags(end)))
                m.write(key, self._thawed(key, value, m.new))

    def _last_value(self, key: Key, entry: Value, reading: Pass, turns: Term, now: int) -> Value:
        """The entry for a key that the loop set and never read."""

        def work_out(below: Below) -> Value:
            value = resolve(entry, lambda: _EARLIER, reading.layer.facts)
            value = put(renewed(value, reading.uses, now, [reading.head]), {self.index: turns - 1})
            is_new = isinstance(key, Ref) and key.born >= reading.head
            return value if is_new or ran is TRUE else merge(ran, value, below())

        ran = TRUE if self.outer.implies(ge(turns, 1)) else ge(turns, 1)
        return Deferred(work_out)

    def _emit(self, reading: Pass, full: Term, early: Cond, turns: Term) -> None:
        m, index = self.m, self.index
        if not reading.parts:
            return
        if not turns.vague:
            m.output.add(*skeleton.loop(index, full, reading.parts, self.place))
            if early is not FALSE:
                m.output.add(
                    *skeleton.branch(early, skeleton.rewired(reading.parts, {index: full}))
                )
            return
        most = ceiling(turns if self.count is None else self.count, self.outer)
        if most is None:
            # The reading goes on, since a loop around this one may yet find the count.
            m.require(FALSE, _UNENDING if self.count is None else _UNBOUNDED)
            most = turns
        taken = skeleton.branch(lt(index, turns), reading.parts)
        m.output.add(
            *skeleton.loop(index, simplify(terms.larger(most, ZERO), m.facts), taken, self.place)
        )


def survived(passes: Cond, index: Term, turns: Term, facts: Facts) -> Cond:
    """What is known once no turn has raised, if a turn gets to its end only where it `passes`."""
    passes = possibly(passes)
    if passes is TRUE or turns.vague:
        return TRUE
    try:
        return ~exists(~passes & lt(index, turns), index, facts)
    except NotLinearError:
        return TRUE


def adding(extra: Collection[int]) -> Callable[[frozenset[int]], frozenset[int]]:
    return lambda tags: tags.union(extra)
