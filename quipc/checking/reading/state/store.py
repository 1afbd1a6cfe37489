"""Variables and the contents of lists, in layers that a branch or a turn of a loop can undo."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Cond
from quipc.checking.reading.state.streams import extended
from quipc.checking.reading.state.undoing import Undo, pushed
from quipc.checking.reading.state.values import UNBOUND, Choice, Items, Ref, Stream, Value, merge

Key: TypeAlias = Hashable
Below: TypeAlias = Callable[[], Value]


@dataclass(frozen=True)
class Appended:
    """A list with more items. A loop that only appends to a list needs no invariant for it."""

    stream: Items


_NOTHING = Appended(Items(Stream, ()))


@dataclass(frozen=True)
class Deferred:
    """A value that is worked out from the earlier one, and only if it is ever read."""

    work_out: Callable[[Below], Value]


@dataclass
class Layer:
    """What one branch or turn has written. A loop's `head` stands between it and what is below."""

    facts: Facts
    head: Callable[[Key], Value] | None = None
    entries: dict[Key, Value] = field(default_factory=dict)


def resolve(entry: Value, below: Below, facts: Facts) -> Value:
    if isinstance(entry, Appended):
        return extended(below(), entry.stream, facts)
    return entry.work_out(below) if isinstance(entry, Deferred) else entry


class Store:
    def __init__(self, facts: Facts) -> None:
        self.layers = [Layer(facts)]

    def above(self, layer: Layer) -> AbstractContextManager[Layer]:
        return pushed(self.layers, layer)

    @contextmanager
    def beneath(self, depth: int) -> Iterator[None]:
        """Shows the store as its lowest layers have it."""
        layers, self.layers = self.layers, self.layers[:depth]
        try:
            yield
        finally:
            self.layers = layers

    def checkpoint(self) -> Undo:
        """What undoes the writes to the top layer. What is imported meanwhile stays."""
        entries = self.layers[-1].entries
        earlier, is_lowest = dict(entries), len(self.layers) == 1

        def undo() -> None:
            imported = (key for key in entries if isinstance(key, Ref) and not key.born)
            kept = {key: entries[key] for key in imported} if is_lowest else {}
            entries.clear()
            entries.update(kept | earlier)

        return undo

    def put_lowest(self, key: Key, value: Value) -> None:
        """Writes what has been there all along, in every branch and turn."""
        self.layers[0].entries[key] = value

    def forget(self, key: Key) -> None:
        self.layers[-1].entries.pop(key, None)

    def history(self, key: Key) -> list[Value]:
        """Each layer's entry for a key, lowest first. The loops around take it for no read."""
        return [layer.entries[key] for layer in self.layers if key in layer.entries]

    def read(self, key: Key, depth: int | None = None) -> Value:
        """The value of a key, as the lowest `depth` layers have it."""
        for level in reversed(range(len(self.layers) if depth is None else depth)):
            layer = self.layers[level]
            if key in layer.entries:
                entry = layer.entries[key]
                if isinstance(entry, Appended | Deferred):
                    entry = resolve(entry, lambda: self._beneath(key, level), layer.facts)  # noqa: B023
                return entry
            if layer.head is not None:
                return layer.head(key)
        return UNBOUND

    def _beneath(self, key: Key, level: int) -> Value:
        head = self.layers[level].head
        return self.read(key, level) if head is None else head(key)

    def peek(self, key: Key) -> Value:
        """The latest entry for a key."""
        return [UNBOUND, *self.history(key)][-1]

    def write(self, key: Key, entry: Value, facts: Facts) -> None:
        entries = self.layers[-1].entries
        if key in entries and isinstance(entry, Appended | Deferred):
            earlier = entries[key]
            if isinstance(entry, Appended) and isinstance(earlier, Appended):
                entry = Appended(Items(Stream, earlier.stream.items + entry.stream.items))
            elif isinstance(entry, Appended):
                entry = resolve(entry, lambda: self.read(key), facts)
            else:
                later = entry.work_out
                entry = Deferred(lambda below: later(lambda: resolve(earlier, below, facts)))
        entries[key] = entry

    def join(self, cond: Cond, yes: Layer, no: Layer, facts: Facts) -> None:
        """Writes what the two sides of a branch wrote, each under its condition."""
        for key in {**yes.entries, **no.entries}:
            self.write(key, self._joined(key, cond, yes, no), facts)

    def _joined(self, key: Key, cond: Cond, yes: Layer, no: Layer) -> Value:
        entries = [side.entries[key] for side in (yes, no) if key in side.entries]
        a, b = (side.entries.get(key, _NOTHING) for side in (yes, no))
        if isinstance(a, Appended) and isinstance(b, Appended):
            return Appended(Items(Stream, (Choice(cond, a.stream, b.stream),)))
        is_new = self.peek(key) is UNBOUND
        if is_new and isinstance(key, Ref) and len(entries) == 1:
            return entries[0]

        def work_out(below: Below) -> Value:
            a, b = (
                resolve(side.entries[key], below, side.facts) if key in side.entries else below()
                for side in (yes, no)
            )
            return merge(cond, a, b)

        if is_new or any(isinstance(entry, Deferred) for entry in entries):
            return Deferred(work_out)
        return work_out(lambda: self.read(key))
