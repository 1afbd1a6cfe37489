"""Hides what the user's code does besides making a circuit, in a trace that no one asked for."""

from __future__ import annotations

import io
import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import FunctionType
from typing import Any

from quipc.tracing.scopes import names_used


class _Muted:
    """A stream that drops what one thread writes, and passes on the rest."""

    def __init__(self, stream: Any, is_muted: Callable[[], bool]) -> None:
        self._stream, self._is_muted = stream, is_muted

    def write(self, text: str) -> Any:
        return len(text) if self._is_muted() else self._stream.write(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class _Silence:
    """One thread's silence. A logger may keep a muted stream, so it matters that this ends."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def applies(self) -> bool:
        return threading.get_ident() == self.thread

    def match(self, message: str) -> bool:
        """Lets it stand for the pattern in a filter of warnings."""
        return self.applies()


@contextmanager
def silenced() -> Iterator[None]:
    """Drops this thread's prints and warnings.

    `redirect_stdout` and `catch_warnings` would drop those of other threads too.
    """
    silence = _Silence()
    filters: Any = warnings.filters
    ignore = ("ignore", silence, Warning, None, 0)
    streams = {name: stream for name in ("stdout", "stderr") if (stream := getattr(sys, name))}
    muted = {name: _Muted(stream, silence.applies) for name, stream in streams.items()}
    try:
        filters.insert(0, ignore)
        vars(sys).update(muted)
        yield
    finally:
        silence.thread = None
        vars(sys).update({k: old for k, old in streams.items() if getattr(sys, k) is muted[k]})
        if ignore in filters:
            filters.remove(ignore)


def has_iterator(things: Iterable[object]) -> bool:
    """Whether code that reaches these things may use up items, which cannot be put back."""
    return any(isinstance(thing, Iterator) and not isinstance(thing, io.IOBase) for thing in things)


def generators_among(things: Iterable[object]) -> list[Any]:
    """The random generators that code may draw from, if it can reach only these things.

    The global ones count only if a function names them, since another thread may be using them.
    """
    numpy = sys.modules.get("numpy.random")
    kinds = (random.Random, *((numpy.RandomState, numpy.Generator) if numpy else ()))
    found: dict[int, Any] = {}
    for thing in things:
        is_module = thing is random or (numpy is not None and thing is numpy)
        if is_module or (isinstance(thing, FunctionType) and "random" in names_used(thing)):
            found |= {id(module): module for module in (random, numpy) if module}
        elif isinstance(thing, kinds) and not isinstance(thing, random.SystemRandom):
            found[id(thing)] = thing
    return list(found.values())


@contextmanager
def rewinding(generators: Iterable[Any]) -> Iterator[None]:
    """Puts random generators back as they were, so that a seeded program draws the same numbers."""
    with ExitStack() as undo:
        for each in generators:
            if hasattr(each, "getstate"):
                undo.callback(each.setstate, each.getstate())
            elif hasattr(each, "get_state"):
                undo.callback(each.set_state, each.get_state(legacy=False))
            else:
                undo.callback(setattr, each.bit_generator, "state", each.bit_generator.state)
        yield
