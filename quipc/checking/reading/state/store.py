"""Variables and the contents of lists, in layers that a branch or a turn of a loop can undo."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TypeAlias

from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Cond
from quipc.checking.reading.state.streams import extended
from quipc.checking.reading.state.values import UNBOUND, Choice, Items, Ref, Value, merge

Key: TypeAlias = Hashable
Below: TypeAlias = Callable[[], Value]
_NOTHING = Items("stream", ())


@dataclass(frozen=True)
class Appended:
    """A list with more items. A loop that only appends to a list needs no invariant for it."""

    stream: Items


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
        """The latest entry for a key, without the loops around taking it for a read."""
        found = (layer.entries[key] for layer in reversed(self.layers) if key in layer.entries)
        return next(found, UNBOUND)

    def write(self, key: Key, entry: Value, facts: Facts) -> None:
        entries = self.layers[-1].entries
        if key in entries and isinstance(entry, Appended | Deferred):
            earlier = entries[key]
            if isinstance(entry, Appended) and isinstance(earlier, Appended):
                entry = Appended(Items("stream", earlier.stream.items + entry.stream.items))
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
        if all(isinstance(entry, Appended) for entry in entries):
            a, b = (side.entries.get(key, Appended(_NOTHING)).stream for side in (yes, no))
            return Appended(Items("stream", (Choice(cond, a, b),)))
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
