"""Undoes changes to a reading's state, so that code can be read again under a better guess."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

Undo: TypeAlias = Callable[[], None]
_T = TypeVar("_T")


def truncating(*logs: list[Any]) -> Undo:
    """What cuts lists back to the lengths that they have now."""
    lengths = [len(log) for log in logs]

    def undo() -> None:
        for log, length in zip(logs, lengths):
            del log[length:]

    return undo


def together(*undos: Undo) -> Undo:
    def undo() -> None:
        for each in undos:
            each()

    return undo


@contextmanager
def pushed(stack: list[_T], item: _T) -> Iterator[_T]:
    stack.append(item)
    try:
        yield item
    finally:
        stack.pop()
