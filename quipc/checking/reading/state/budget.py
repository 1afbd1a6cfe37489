"""How much work a reading may take, and how many turns of loops it may run one by one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from quipc.checking.integers import interning
from quipc.errors import InferenceError, Place

# A step is a call, a turn of a loop, a question to the solver, or some new terms. It takes about
# half a millisecond.
_STEPS, _NODES_IN_A_STEP = 250_000, 20
# Long tables are followed only within these, which leaves most steps for the rest of a reading.
_STEPS_FOR_TABLES = 100_000
_FEW_TURNS = 4


class Budget:
    """`unroll` is the most turns that nested loops may run one by one, all together.

    Attributes:
        could_unroll: Whether a larger `unroll` would have run some loop or recursion in full.
    """

    def __init__(self, unroll: int) -> None:
        self.unroll = unroll
        self.could_unroll = False
        self._unrolled = 1
        self._steps, self._first_node = 0, interning.made()

    def check(self, place: Place | None, questions: int = 0) -> None:
        """Counts a step. `questions` is how many the reading has asked so far."""
        self._steps += 1
        if self._spent(questions) > _STEPS:
            raise InferenceError(
                f"gave up after {_STEPS:,} steps",
                at=place,
                help="infer the parts one by one, or put an `opaque` box in place of a large one",
            )

    def _spent(self, questions: int) -> int:
        nodes = interning.made() - self._first_node
        return self._steps + questions + nodes // _NODES_IN_A_STEP

    def can_follow_tables(self, questions: int) -> bool:
        """Whether there is room to read a call in place, for the sake of a table's entries."""
        return self._spent(questions) <= _STEPS_FOR_TABLES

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

    def sparing(self) -> AbstractContextManager[None]:
        """For code on a table that is not followed, where running turns one by one gains little."""
        return self.unrolling(self.turns_left() // _FEW_TURNS)
