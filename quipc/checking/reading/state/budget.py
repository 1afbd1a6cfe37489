"""How long a reading may take, and how many turns of loops it may run one by one."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager

from quipc.errors import InferenceError, Place

_SECONDS = 120


class Budget:
    """`unroll` is the most turns that nested loops may run one by one, all together.

    Attributes:
        could_unroll: Whether a larger `unroll` would have run some loop or recursion in full.
    """

    def __init__(self, unroll: int) -> None:
        self.unroll = unroll
        self.could_unroll = False
        self._unrolled = 1
        self._deadline = time.thread_time() + _SECONDS

    def check_clock(self, place: Place | None) -> None:
        if time.thread_time() > self._deadline:
            raise InferenceError(
                f"gave up after {_SECONDS} seconds",
                at=place,
                help="infer the parts one by one, or put an `opaque` box in place of a large one",
            )

    def turns_left(self, at_least: int = 0) -> int:
        """This loop's share of `unroll`, or of `at_least` if that is more."""
        return max(self.unroll, at_least) // self._unrolled

    def note_too_long(self) -> None:
        self.could_unroll = True

    @contextmanager
    def unrolling(self, turns: int) -> Iterator[None]:
        outer, self._unrolled = self._unrolled, self._unrolled * max(turns, 1)
        try:
            yield
        finally:
            self._unrolled = outer
