"""The state of a reading: what is known, what has been emitted, and what remains to be proved."""

from __future__ import annotations

import functools
import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

from quipc.checking import skeleton
from quipc.checking.integers import terms
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term
from quipc.checking.reading.python import source
from quipc.checking.reading.result import Fault, Obligation
from quipc.checking.reading.state.aliases import Access
from quipc.checking.reading.state.liveness import Use
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.store import Key, Layer, Store
from quipc.checking.reading.state.values import Choice, Data, Lost, Ref, Register, Value, merge
from quipc.checking.skeleton import Controls, Part
from quipc.errors import InferenceError, Place

_SECONDS = 120


class DeadEndError(Exception):
    """No run gets past this point."""


class TooVagueError(Exception):
    """A classical function has made so many unknowns that following it is pointless."""


def lost_fault(value: Lost) -> Fault:
    return Fault(
        InferenceError,
        f"cannot follow a value that is used here: {value.reason}",
        "keep each list under one name, index it by the loop's own counter, "
        "and assign each variable on every path",
    )


@dataclass
class Context:
    """The box that is being read, and the blocks that are open in it.

    Attributes:
        first_index: How many of the running loops began outside the box.
        controls: The wires that `control` blocks have borrowed.
        holds_calls: Whether a call here is an outermost one in a `control` block.
    """

    key: Hashable = None
    first_index: int = 0
    controls: Controls = field(default_factory=Controls)
    holds_calls: bool = False


@dataclass
class Watch:
    """The variables and containers, older than tick `start`, that some code reads and changes.

    `reads` says of each whether only its length was read.
    """

    start: int
    reads: dict[Key, bool] = field(default_factory=dict)
    changes: set[Key] = field(default_factory=set)

    def is_older(self, key: Any) -> bool:
        return bool((key if isinstance(key, Ref) else key[0]).born < self.start)


@dataclass(frozen=True)
class Mark:
    """A point to which the records can be wound back."""

    lengths: tuple[int, ...]
    registers: Counter[Hashable]


class Machine:
    """Holds the state, and runs both sides of a branch."""

    def __init__(self, call: Callable[..., Value], unroll: int) -> None:
        self._call = call
        self.unroll = unroll
        self.facts = Facts()
        self.store = Store(self.facts)
        self.parts: list[Part] = []
        self.uses: list[Use] = []
        self.obligations: list[Obligation] = []
        self.preconditions: list[tuple[str, Place | None]] = []
        self.accesses: list[Access] = []
        self.indices: list[Term] = []
        self.heads: list[int] = []
        self.context = Context()
        self.place: Place | None = None
        self.callers: list[Place | None] = []
        self.frames: list[Any] = []
        self.copied: set[int] = set()
        self.unlinked: set[Ref] = set()
        self.escaped: set[Ref] = set()
        self._watches: list[Watch] = []
        self.unrolled = 1
        self.boxes: dict[Hashable, Any] = {}
        self.could_unroll = False
        self.recurses = False
        self.has_numpy_integer = False
        self.has_changed_import = False
        self.claims: dict[str, Term | None] = {}
        self.unknowns_left = math.inf
        self.returned_at: Place | None = None
        self.declared: dict[Any, Value] = {}
        self.reach = functools.cache(source.reach)
        self.rows: dict[Ref, list[Ref]] = {}
        self.imported: dict[int, tuple[object, Value]] = {}
        self.sizes: dict[str, Term] = {}
        self._registers: Counter[Hashable] = Counter()
        self._unknowns: dict[Hashable, Term] = {}
        self._ticks = itertools.count(1)
        self._deadline = time.process_time() + _SECONDS

    def call(self, function: Value, *args: Value, **kwargs: Value) -> Value:
        return self._call(self, function, list(args), kwargs)

    def call_with(self, function: Value, args: list[Value], kwargs: dict[str, Value]) -> Value:
        return self._call(self, function, args, kwargs)

    def tick(self) -> int:
        return next(self._ticks)

    def check_clock(self) -> None:
        if time.process_time() > self._deadline:
            raise InferenceError(
                f"gave up after {_SECONDS} seconds",
                at=self.place,
                help="infer the parts one by one, or put an `opaque` box in place of a large one",
            )

    def read(self, key: Key) -> Value:
        return self.store.read(key)

    def write(self, key: Key, entry: Value) -> None:
        self.has_changed_import |= isinstance(key, Ref) and not key.born
        self.store.write(key, entry, self.facts)

    def new(self, contents: Value) -> Ref:
        ref = Ref(tick := self.tick(), tick)
        self.write(ref, contents)
        return ref

    def new_unlinked(self, contents: Value) -> Ref:
        """A copy of a container that others may hold, and that they would not see change."""
        self.unlinked.add(ref := self.new(contents))
        return ref

    @contextmanager
    def watching(self, since: int | None = None) -> Iterator[Watch]:
        self._watches.append(Watch(since or self.tick()))
        try:
            yield self._watches[-1]
        finally:
            self._watches.pop()

    def note_read(self, key: Key, length_only: bool = False) -> None:
        for watch in self._watches:
            if watch.is_older(key):
                watch.reads[key] = watch.reads.get(key, True) and length_only

    def note_change(self, key: Key) -> None:
        for watch in self._watches:
            if watch.is_older(key):
                watch.changes.add(key)

    def change_unknown(self) -> None:
        """Forgets each list that an unknown value, which is being changed, may be."""
        for ref in self.escaped:
            self.write(ref, self.data())

    def unknown(self, *depends: Term) -> Term:
        """An integer that may be another on each turn of each loop."""
        self.unknowns_left -= 1
        if self.unknowns_left < 0:
            raise TooVagueError
        args = (*self.indices, *depends)
        name = self._unknowns.setdefault(self.name(("unknown", len(args))), terms.unknown())
        return terms.atom("unknown", name.atom.args[0], *args)

    def data(self, *depends: Term) -> Data:
        return Data(self.unknown(*depends))

    @property
    def turn(self) -> tuple[Term, ...]:
        """The indices of the loops that run in this box."""
        return tuple(self.indices[self.context.first_index :])

    def name(self, purpose: Hashable) -> Hashable:
        """A new name, which is the same each time that a loop's body is read again."""
        site = self.place, purpose
        self._registers[site] += 1
        return site, self._registers[site]

    def register(self, rank: int) -> Register:
        return Register(self.name(rank), rank, self.context.key)

    def require(self, cond: Cond, fault: Fault) -> None:
        """Notes that a condition must be proved, once the loops around it are settled."""
        if cond is not TRUE:
            found = Obligation(self.facts, cond, fault, self.place, tuple(self.callers))
            self.obligations.append(found)

    def fail(self, fault: Fault) -> NoReturn:
        self.require(FALSE, fault)
        raise DeadEndError

    def refuse(self, message: str, help: str) -> NoReturn:
        """Gives up on this path. That is an error unless the path turns out never to be taken."""
        self.fail(Fault(InferenceError, message, help))

    def _records(self) -> tuple[list[Any], ...]:
        return self.uses, self.obligations, self.preconditions, self.accesses

    def mark(self) -> Mark:
        return Mark(tuple(map(len, self._records())), self._registers.copy())

    def rewind(self, mark: Mark) -> None:
        for record, length in zip(self._records(), mark.lengths):
            del record[length:]
        self._registers = mark.registers.copy()

    def checkpoint(self) -> Callable[[], None]:
        """Returns what undoes everything from here on, in this branch or turn."""
        mark, facts, parts = self.mark(), self.facts, len(self.parts)
        entries = dict(self.store.layers[-1].entries)

        def undo() -> None:
            self.rewind(mark)
            self.facts = facts
            del self.parts[parts:]
            now = self.store.layers[-1].entries
            kept = {ref: now[ref] for _, ref in self.imported.values() if ref in now}
            now.clear()
            now.update(entries if len(self.store.layers) > 1 else kept | entries)

        return undo

    @contextmanager
    def collecting(self) -> Iterator[list[Part]]:
        """Gathers what the block emits, and does not pass it on."""
        outer, self.parts = self.parts, []
        try:
            yield self.parts
        finally:
            self.parts = outer

    @contextmanager
    def assuming(self, facts: Facts) -> Iterator[None]:
        outer, self.facts = self.facts, facts
        try:
            yield
        finally:
            self.facts = outer

    @contextmanager
    def beneath(self, depth: int, facts: Facts) -> Iterator[None]:
        """Shows the store as its lowest layers have it."""
        layers, self.store.layers = self.store.layers, self.store.layers[:depth]
        try:
            with self.assuming(facts):
                yield
        finally:
            self.store.layers = layers

    def raises(self, what: str) -> NoReturn:
        """Ends a path on which the code raises. The results hold for the runs that avoid it."""
        self.preconditions.append((what, self.place))
        raise DeadEndError

    def insist(self, cond: Cond, otherwise: str) -> None:
        self.branch(cond, lambda: None, lambda: self.raises(otherwise))

    def branch(self, cond: Cond, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        """Runs whichever sides can be taken, and merges their effects and their values."""
        cond = self.facts.decide(cond)
        if not cond.atoms:
            return yes() if cond is TRUE else no()
        sides = [side for side in (self._side(cond, yes), self._side(~cond, no)) if side]
        if not sides:
            raise DeadEndError
        if len(sides) == 1:
            (only,) = sides
            self.facts = only.facts
            for key, entry in only.layer.entries.items():
                self.write(key, entry)
            self.parts += only.parts
            self.uses += only.uses
            return only.value
        first, second = sides
        for side, guard in ((first, cond), (second, ~cond)):
            self.uses += [use.guarded(guard) for use in side.uses]
            learnt = side.facts.since(side.layer.facts)
            self.facts = self.facts.given(~guard | learnt)
        self.store.join(cond, first.layer, second.layer, self.facts)
        self.parts += skeleton.branch(cond, tuple(first.parts), tuple(second.parts))
        return merge(cond, first.value, second.value)

    def _side(self, cond: Cond, run: Callable[[], Value]) -> _Side | None:
        layer, start = Layer(self.facts.given(cond)), len(self.uses)
        self.store.layers.append(layer)
        try:
            with self.assuming(layer.facts), self.collecting() as parts:
                return _Side(run(), layer, self.facts, parts, self.uses[start:])
        except DeadEndError:
            return None
        finally:
            self.store.layers.pop()
            del self.uses[start:]

    def each(self, value: Value, run: Callable[[Value], Value]) -> Value:
        """Runs `run` on each thing that the value may be."""
        value = prune(value, self.facts)
        if isinstance(value, Choice):
            return self.branch(
                value.cond, lambda: self.each(value.yes, run), lambda: self.each(value.no, run)
            )
        if isinstance(value, Lost):
            self.lost(value)
        return run(value)

    def lost(self, value: Lost) -> NoReturn:
        self.fail(lost_fault(value))


@dataclass(frozen=True)
class _Side:
    value: Value
    layer: Layer
    facts: Facts
    parts: list[Part]
    uses: list[Use]
