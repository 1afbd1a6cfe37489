"""The abstract machine: holds the parts of a reading's state, and runs both sides of a branch."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import NoReturn

from quipc.checking import skeleton
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term
from quipc.checking.reading.result import Fault, Obligation
from quipc.checking.reading.state.aliases import Aliases
from quipc.checking.reading.state.budget import Budget
from quipc.checking.reading.state.extents import Extents
from quipc.checking.reading.state.functions import Functions
from quipc.checking.reading.state.imports import Imports
from quipc.checking.reading.state.ledger import Ledger, Precondition
from quipc.checking.reading.state.liveness import Liveness, Use
from quipc.checking.reading.state.names import Names
from quipc.checking.reading.state.output import Output
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.stack import CallStack
from quipc.checking.reading.state.store import Key, Layer, Store
from quipc.checking.reading.state.undoing import Undo, together
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    Args,
    Choice,
    Keywords,
    Lost,
    Ref,
    Register,
    Value,
    merge,
)
from quipc.checking.reading.state.watches import Watch, Watches
from quipc.checking.skeleton import Part
from quipc.errors import InferenceError, Place


class DeadEndError(Exception):
    """No run gets past this point."""


def lost_fault(value: Lost) -> Fault:
    return Fault(
        InferenceError,
        f"cannot follow a value that is used here: {value.reason}",
        "keep each list under one name, index it by the loop's own counter, "
        "and assign each variable on every path",
    )


@dataclass(frozen=True)
class Postponed:
    """Some code gives `value` where it `passes`. Elsewhere it raises, for one of the `reasons`."""

    value: Value
    passes: Cond
    reasons: tuple[Precondition, ...]


class Machine:
    """`facts` are what is known on this path. Each other field has one job, and its own module.

    A `trusting` reading takes it that the function traces. It follows which wire each handle is
    on, but not whether the handle is still usable.
    """

    def __init__(
        self, call: Callable[[Machine, Value, Args, Keywords], Value], unroll: int
    ) -> None:
        self._call = call
        self._ticks = itertools.count(1)
        self.trusting = False
        self.facts = Facts()
        self.store = Store(self.facts)
        self.watches = Watches()
        self.aliases = Aliases()
        self.liveness = Liveness()
        self.output = Output()
        self.ledger = Ledger()
        self.names = Names()
        self.extents = Extents()
        self.stack = CallStack()
        self.budget = Budget(unroll)
        self.imports = Imports()
        self.functions = Functions()

    def call(self, function: Value, *args: Value) -> Value:
        return self._call(self, function, list(args), {})

    def call_with(self, function: Value, args: Args, kwargs: Keywords) -> Value:
        return self._call(self, function, args, kwargs)

    def tick(self) -> int:
        return next(self._ticks)

    @property
    def place(self) -> Place | None:
        return self.stack.place

    def at(self, place: Place | None) -> None:
        self.stack.move_to(place)

    def check_budget(self) -> None:
        self.budget.check(self.place, self.facts.spent)

    def read(self, key: Key) -> Value:
        return self.store.read(key)

    def write(self, key: Key, entry: Value) -> None:
        if isinstance(key, Ref) and not key.born:
            self.imports.note_change()
        self.store.write(key, entry, self.facts)

    def new(self, contents: Value) -> Ref:
        ref = Ref(tick := self.tick(), tick)
        self.write(ref, contents)
        return ref

    def new_unlinked(self, contents: Value) -> Ref:
        """A copy of a container that others may hold, and that they would not see change."""
        self.aliases.unlink([ref := self.new(contents)])
        return ref

    def watching(self, since: int | None = None) -> AbstractContextManager[Watch]:
        return self.watches.start(since or self.tick())

    def change_unknown(self) -> None:
        """Forgets each list that an unknown value, which is being changed, may be."""
        for ref in self.aliases.escaped:
            self.write(ref, self.data())

    def unknown(self, *depends: Term) -> Term:
        """An integer that may be another on each turn of each loop."""
        return self.names.unknown(self.place, depends)

    def data(self, *depends: Term) -> Data:
        return Data(self.unknown(*depends))

    @property
    def turn(self) -> tuple[Term, ...]:
        """The indices of the loops that run in this box."""
        return self.names.indices[self.output.context.first_index :]

    def register(self, rank: int) -> Register:
        key = self.names.new(self.place, rank)
        return Register(key, rank, self.output.context.key, self.trusting, self.tick())

    def require(self, cond: Cond, fault: Fault, ends_path: bool = False) -> None:
        """Notes that a condition must be proved, once the loops around it are settled."""
        if cond is not TRUE:
            callers = tuple(self.stack.callers)
            self.ledger.owe(Obligation(self.facts, cond, fault, self.place, callers, ends_path))

    def fail(self, fault: Fault) -> NoReturn:
        self.require(FALSE, fault, ends_path=True)
        raise DeadEndError

    def refuse(self, message: str, help: str) -> NoReturn:
        """Gives up on this path. That is an error unless the path turns out never to be taken."""
        self.fail(Fault(InferenceError, message, help))

    def lost(self, value: Lost) -> NoReturn:
        self.fail(lost_fault(value))

    def raises(self, what: str) -> NoReturn:
        """Ends a path on which the code raises. The results hold for the runs that avoid it."""
        self.raises_for([(what, self.place)])

    def raises_for(self, reasons: Iterable[Precondition]) -> NoReturn:
        self.ledger.assume(*reasons)
        raise DeadEndError

    def ahead_of_time(self, run: Callable[[], Value]) -> Postponed:
        """Runs code that Python may never get to, and so assumes nothing of what it raises."""
        facts, first = self.facts, len(self.ledger.preconditions)
        try:
            value, passes = run(), self.facts.since(facts)
        except DeadEndError:
            value, passes = None, FALSE
        if passes is TRUE or (passes is not FALSE and len(self.ledger.preconditions) == first):
            return Postponed(value, TRUE, ())
        self.facts = facts
        return Postponed(value, passes, self.ledger.retract(first))

    def insist(self, cond: Cond, otherwise: str) -> None:
        self.branch(cond, lambda: None, lambda: self.raises(otherwise))

    def learn(self, cond: Cond) -> None:
        self.facts = self.facts.given(cond)

    @contextmanager
    def assuming(self, facts: Facts) -> Iterator[None]:
        outer, self.facts = self.facts, facts
        try:
            yield
        finally:
            self.facts = outer

    @contextmanager
    def inside(self, layer: Layer) -> Iterator[list[Part]]:
        """Runs the block on a layer of its own, under its facts, and gathers what it emits."""
        with self.store.above(layer), self.assuming(layer.facts), self.output.collecting() as parts:
            yield parts

    def mark(self) -> Undo:
        """What winds back the records and the names, for a loop's body to be read again."""
        owners = self.liveness, self.ledger, self.aliases, self.names, self.extents
        return together(*(owner.checkpoint() for owner in owners))

    def checkpoint(self) -> Undo:
        """What undoes everything from here on, in this branch or turn."""
        facts = self.facts

        def forget() -> None:
            self.facts = facts

        return together(self.mark(), self.output.checkpoint(), self.store.checkpoint(), forget)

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
            self.output.add(*only.parts)
            self.liveness.record(only.uses)
            return only.value
        first, second = sides
        for side, guard in ((first, cond), (second, ~cond)):
            self.liveness.record(use.guarded(guard) for use in side.uses)
            self.learn(~guard | side.facts.since(side.layer.facts))
        self.store.join(cond, first.layer, second.layer, self.facts)
        self.output.add(*skeleton.branch(cond, tuple(first.parts), tuple(second.parts)))
        return merge(cond, first.value, second.value)

    def _side(self, cond: Cond, run: Callable[[], Value]) -> _Side | None:
        layer = Layer(self.facts.given(cond))
        try:
            with self.inside(layer) as parts, self.liveness.collecting() as uses:
                return _Side(run(), layer, self.facts, parts, uses)
        except DeadEndError:
            return None

    def each(self, value: Value, run: Callable[[Value], Value]) -> Value:
        """Runs `run` on each thing that the value may be."""
        value = prune(value, self.facts)
        if isinstance(value, Choice):
            yes, no = value.yes, value.no
            return self.branch(value.cond, lambda: self.each(yes, run), lambda: self.each(no, run))
        if isinstance(value, Lost):
            self.lost(value)
        return run(value)


@dataclass(frozen=True)
class _Side:
    value: Value
    layer: Layer
    facts: Facts
    parts: list[Part]
    uses: list[Use]
