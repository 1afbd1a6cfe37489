"""The calls that are running, and the line that each has reached."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from quipc.checking.reading.state import equivalents
from quipc.checking.reading.state.undoing import pushed
from quipc.checking.reading.state.values import Closure, Value
from quipc.errors import Place

StandIn: TypeAlias = Callable[[Mapping[str, Value]], Value]


@dataclass(frozen=True, eq=False)
class Frame:
    """A call that is running, `depth` layers into the store.

    If it is one level of a recursion, `stand_in` takes the place of its calls to itself.
    """

    closure: Closure
    arguments: Mapping[str, Value]
    depth: int
    stand_in: StandIn | None = None


class CallStack:
    """`returned_at` is the last line of the function that the latest call read, if it read one.

    `forms` has each running function with declared forms, and which of its parts is being read.
    """

    def __init__(self) -> None:
        self.place: Place | None = None
        self.returned_at: Place | None = None
        self.callers: list[Place | None] = []
        self.frames: list[Frame] = []
        self.forms: list[tuple[object, str]] = []

    def move_to(self, place: Place | None) -> None:
        if place is None or place.file != equivalents.__file__:
            self.place = place

    def note_return(self, place: Place | None) -> None:
        self.returned_at = place

    @contextmanager
    def calling(self) -> Iterator[None]:
        """Makes this line a caller, and comes back to it."""
        with pushed(self.callers, self.place) as place:
            try:
                yield
            finally:
                self.place = place

    def running(self, frame: Frame) -> AbstractContextManager[Frame]:
        return pushed(self.frames, frame)

    def declaring(self, function: object, part: str) -> AbstractContextManager[object]:
        return pushed(self.forms, (function, part))
