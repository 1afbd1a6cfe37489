"""Reads one level of a recursive function, with a stand-in for its calls to itself.

What a call *gives* is its result, then those of its lists that it updates in place, and then what
it appends to the lists that it gathers in.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from quipc.checking.integers.solver import Facts
from quipc.checking.reading.circuits import wires
from quipc.checking.reading.circuits.passing import in_fresh_containers
from quipc.checking.reading.python import source
from quipc.checking.reading.python.frames import run_frame
from quipc.checking.reading.python.iteration import collect
from quipc.checking.reading.python.iterators import listed
from quipc.checking.reading.recursion.general import (
    GUESS,
    GeneralCall,
    Table,
    components,
    is_register,
)
from quipc.checking.reading.recursion.outcomes import Argument, Outcome, expected
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import (
    change,
    containers_in,
    contents,
    snapshot,
)
from quipc.checking.reading.state.forms import Method, is_data
from quipc.checking.reading.state.machine import DeadEndError
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.stack import Frame, StandIn
from quipc.checking.reading.state.store import Layer
from quipc.checking.reading.state.values import (
    UNBOUND,
    Choice,
    Items,
    Lost,
    Ref,
    Value,
    as_container,
    expect,
    identical,
    mapped,
)
from quipc.checking.skeleton import Body
from quipc.errors import InferenceError

_TAKEN = Lost("it was passed to a recursive call, which returns its wires")
_READ_TOO = Fault(
    InferenceError,
    "cannot follow a recursion that appends to a list, and reads it under another name",
    "return the new items from each call",
)
_Gives = TypeVar("_Gives")


@dataclass(frozen=True, eq=False)
class Job(Frame):
    """A call that is running.

    Attributes:
        holds_calls: Whether the calls that it makes are outermost ones in a `control` block.
        is_apart: Whether it is read by itself, even if the calls that it makes recur.
    """

    holds_calls: bool = False
    is_apart: bool = False


@dataclass(frozen=True)
class Read(Generic[_Gives]):
    """A reading. `gives` has the function's own handles, not yet consumed."""

    body: Body
    gives: _Gives
    facts: Facts


class Recursion(GeneralCall):
    """One outermost call of a recursive function."""

    @property
    def is_generator(self) -> bool:
        """If so, a call gives the list of its items."""
        return source.is_generator(self.closure.node)

    def _lists_among(self, values: list[Value]) -> list[Ref]:
        refs = (x for k, x in enumerate(values) if isinstance(x, Ref) and k not in self.gathering)
        return [ref for ref in refs if is_register(snapshot(self.m, ref))]

    def read(
        self,
        state: Items,
        facts: Facts,
        stand_in: StandIn,
        finish: Callable[[Value, list[Value]], _Gives],
    ) -> Read[_Gives] | None:
        """Reads the body on a state. `finish` takes its result and its arguments, and ends it."""
        m, layer, holds_calls = self.m, Layer(facts), self.m.output.context.holds_calls
        has_table = any(isinstance(like, Table) for like in self.general.items)
        with (
            m.liveness.collecting(),
            m.liveness.after_head(m.tick()) as born,
            m.inside(layer) as parts,
            m.stack.running(
                Job(self.closure, self.arguments, len(m.store.layers), stand_in, holds_calls)
            ),
            m.budget.sparing() if has_table else contextlib.nullcontext(),
            contextlib.suppress(DeadEndError),
        ):
            m.extents.note_wires(state, facts)
            items = (wires.revived(item, born) for item in state.items)
            values = [
                in_fresh_containers(m, v) if components(v) or isinstance(like, Table) else v
                for v, like in zip(items, self.general.items)
            ]
            for k in self.gathering:
                values[k] = m.new(Items(list, ()))
            for key, value in zip(self.captured, values[len(self.arguments) :]):
                m.write(key, value)
            with m.watching() as watch:
                result = run_frame(m, self.closure, dict(zip(self.arguments, values)))
                result = m.new(collect(m, result)) if self.is_generator else result
            if any(
                x[k] in watch.reads for x in (values, self.first_values) for k in self.gathering
            ):
                m.fail(_READ_TOO)
            gives = finish(result, values)
            self._refuse_side_effects(layer, values)
            return Read(tuple(parts), gives, m.facts)
        return None

    def tried(self, outcome: Outcome) -> Value:
        """What one level gives, if each call that it makes gives `outcome`. Nothing is emitted."""
        m = self.m
        undo, facts = m.checkpoint(), m.facts.given(self.sizes_fit({}))

        def stand_in(arguments: Mapping[str, Value]) -> Value:
            values, state = self.values_of(arguments), self.state_of(arguments)
            result = expected(self, outcome, state, self.updates(state))
            return self.deliver(result, values, outcome.in_place)

        def finish(result: Value, values: list[Value]) -> Value:
            return self.given_by(result, values, outcome.in_place)

        read = self.read(self.instance({}), facts, stand_in, finish)
        undo()
        return read and read.gives

    def _refuse_side_effects(self, layer: Layer, values: list[Value]) -> None:
        own: dict[Hashable, Value] = dict(zip(self.captured, values[len(self.arguments) :]))
        for key, entry in layer.entries.items():
            if len(self.m.store.history(key)) > 1 and not identical(entry, own.get(key, UNBOUND)):
                self.m.refuse(
                    "cannot follow a recursive function that changes what is outside it",
                    "pass that value as an argument, and return its new value",
                )

    def given_by(self, result: Value, values: list[Value], in_place: bool) -> Items:
        """What a call gives, frozen."""
        m, kept = self.m, self._lists_among(values) if in_place else []

        def is_shared(ref: Ref) -> bool:
            """Whether a container of plain values is the caller's too, so that no copy will do."""
            is_older = ref.born < m.liveness.heads[-1]
            is_given = ref in containers_in(m, Items(tuple, tuple(values)))
            frozen = snapshot(m, ref)
            return (is_older or is_given) and is_data(frozen) and not is_register(frozen)

        def marked(value: Value) -> Value:
            value = prune(value, m.facts)
            if isinstance(value, Ref) and value in kept:
                return Argument(kept.index(value))
            if isinstance(value, Ref) and is_shared(value):
                m.aliases.escape(containers_in(m, value))
                return m.data()
            return mapped(value, marked) if isinstance(value, Items | Choice) else value

        return expect(
            snapshot(
                m, Items(tuple, (marked(result), *kept, *(values[k] for k in self.gathering)))
            ),
            Items,
        )

    def deliver(self, gives: Items, values: list[Value], in_place: bool) -> Value:
        """Puts what a call gives where its caller will look, and returns its result."""
        m, kept = self.m, self._lists_among(values)
        gives = expect(wires.revived(gives, m.tick()), Items)
        for number, ref in enumerate(kept):
            if in_place:
                tags = as_container(contents(m, ref)).tags
                change(m, ref, replace(as_container(gives.items[1 + number]), tags=tags), False)
            else:
                m.write(ref, _TAKEN)

        if len({values[k] for k in self.gathering}) < len(self.gathering) or any(
            values[k] in kept for k in self.gathering
        ):
            m.fail(GUESS)
        for k, items in zip(self.gathering[::-1], gives.items[::-1]):
            m.call(Method(values[k], "extend"), items)

        def unmarked(value: Value) -> Value:
            return kept[value.number] if isinstance(value, Argument) else mapped(value, unmarked)

        result = unmarked(in_fresh_containers(m, gives.items[0]))
        return listed(m, result) if self.is_generator else result
