"""Whether the code around a boxed call reads the counter or the log that the call adds to."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from functools import _lru_cache_wrapper, partial
from types import FrameType

from quipc.tracing.bytecode import Name, Role, uses_of
from quipc.tracing.reach import Reach, Read
from quipc.tracing.recorder import Opening
from quipc.tracing.scopes import MISSING, is_users_frame


class _Callers(Reach):
    """What the running frames of a trace can read. It is searched once, so it watches nothing.

    A caller is run anyway, so what it uses need not be understood, and the search goes on past it.
    """

    asserts = False

    def __init__(self, frames: list[FrameType], opening: Opening) -> None:
        self.is_blind = False
        super().__init__(())
        for frame in frames:
            block = opening.block if frame is opening.frame else None
            scope = partial(_variable_reader, frame, dict(frame.f_locals))
            self._follow("", uses_of(frame.f_code, self.asserts, block), scope)
        self._search()

    def _refuse(self, name: str, what: str, blind: bool = False) -> None:
        self.is_blind |= blind

    def _visit(self, name: str, value: object) -> None:
        # These are not understood, but what they hold can be listed.
        if isinstance(value, Iterator | FrameType | _lru_cache_wrapper):
            self._reach(name, gc.get_referents(value))
        super()._visit(name, value)

    def _watch(self, origin: str, read: Read) -> object:
        return read()

    def _use(self, origin: str, read: Read, name: Name) -> None:
        if name.role is not Role.WRITE:
            super()._use(origin, read, name)

    def _name(self, name: Name) -> None:
        if name.role is Role.READ:
            self.names.add(name.text)
        if name.role is not Role.WRITE:
            super()._name(name)


def _variable_reader(frame: FrameType, own: dict[str, object], scope: str, name: str) -> Read:
    namespaces = own, frame.f_globals, frame.f_builtins
    found = next((each for each in namespaces if name in each), own)
    return partial(found.get, name, MISSING)


def _frames(opening: Opening) -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame is not opening.frame:
        yield frame
        frame = frame.f_back
    yield opening.frame


def tally_read(callee: Reach, opening: Opening) -> str | None:
    """The name of a counter or a log of `callee` that the code of the open trace may read."""
    frames = list(_frames(opening))
    key = callee, *[frame.f_code for frame in frames]
    if key not in opening.tallies_read:
        callers = _Callers(list(filter(is_users_frame, frames)), opening)
        read = [name for name in callee.counters if callers.is_blind or name in callers.names]
        read += [
            log.name for k, log in callee.logs.items() if callers.is_blind or k in callers.seen
        ]
        opening.tallies_read[key] = min(read, default=None)
    return opening.tallies_read[key]
