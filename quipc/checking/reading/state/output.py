"""The skeleton that a reading has emitted, and the box and the blocks that it is in."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from quipc.checking.reading.state.undoing import Undo, truncating
from quipc.checking.skeleton import Body, Controls, Part


@dataclass(frozen=True)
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


class Output:
    def __init__(self) -> None:
        self._parts: list[Part] = []
        self.context = Context()

    @property
    def body(self) -> Body:
        """What has been emitted since the innermost `collecting` began."""
        return tuple(self._parts)

    def add(self, *parts: Part) -> None:
        self._parts += parts

    @contextmanager
    def collecting(self, context: Context | None = None) -> Iterator[list[Part]]:
        """Gathers what the block emits, perhaps in another context, and does not pass it on."""
        outer = self._parts, self.context
        self._parts, self.context = [], context or self.context
        try:
            yield self._parts
        finally:
            self._parts, self.context = outer

    def checkpoint(self) -> Undo:
        return truncating(self._parts)
