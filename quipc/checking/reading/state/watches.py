"""Notes which variables and containers a piece of code reads and changes."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from quipc.checking.reading.state.store import Key
from quipc.checking.reading.state.undoing import pushed
from quipc.checking.reading.state.values import Ref, Scope


@dataclass
class Watch:
    """The variables and containers, older than tick `start`, that some code reads and changes.

    `reads` says of each whether only its length was read.
    """

    start: int
    reads: dict[Key, bool] = field(default_factory=dict)
    changes: set[Key] = field(default_factory=set)

    def is_older(self, key: Key) -> bool:
        owner = key[0] if isinstance(key, tuple) else key
        return isinstance(owner, Ref | Scope) and owner.born < self.start


class Watches:
    def __init__(self) -> None:
        self._open: list[Watch] = []

    @property
    def are_open(self) -> bool:
        return bool(self._open)

    def start(self, tick: int) -> AbstractContextManager[Watch]:
        return pushed(self._open, Watch(tick))

    def note_read(self, key: Key, length_only: bool = False) -> None:
        for watch in self._open:
            if watch.is_older(key):
                watch.reads[key] = watch.reads.get(key, True) and length_only

    def note_change(self, key: Key) -> None:
        for watch in self._open:
            if watch.is_older(key):
                watch.changes.add(key)
