"""The stage of a repeat: it runs until the times settle into a rhythm, and leaps over the rest."""

from __future__ import annotations

from operator import sub
from typing import TYPE_CHECKING

from quipc.algebra.depth.paths import Paths
from quipc.algebra.depth.stages import Stage, as_paths
from quipc.ir.walk import Task

if TYPE_CHECKING:
    from quipc.algebra.depth.dense import Dense

_FIRST_WINDOW = 4
# A leap must be this many periods long to be worth checking.
_SHORTEST_LEAP = 8


class Repeat(Stage):
    """`body`, run `times` times. If no rhythm shows, squaring its matrix takes over."""

    def __init__(self, body: Stage, times: int) -> None:
        super().__init__(body.meter, body.inputs, body.starts)
        self.body: Stage = body.body if isinstance(body, Repeat) else body
        self.times: int = times * body.times if isinstance(body, Repeat) else times
        # The matrix of some of the runs, so that a try that runs out of budget is not wasted.
        self._squared: tuple[Paths | Dense, int] | None = None

    def _step_through(self, times: list[int]) -> Task[list[int]]:
        meter, began = self.meter, self.meter.running
        now, left, window = [*times, 0], self.times, _FIRST_WINDOW
        while left:
            gains = []
            for _ in range(min(window, left)):
                before, now = now, (yield from self._advance(now, 1))
                gains.append(hash(tuple(map(sub, now[:-1], before))))
            left -= len(gains)
            period, leapt = _period(gains), 0
            if 2 * period <= len(gains) and left >= _SHORTEST_LEAP * period:
                now, periods = yield from self._leap(now, period, left // period)
                leapt = periods * period
                left -= leapt
            # A short leap may be a false rhythm within a longer one, which needs a longer look.
            window = _FIRST_WINDOW if leapt > 64 * window else 2 * window
            if left > 4 * window and (matrix := self._try_matrix(meter.running - began)):
                return matrix.run(times)
        return now

    def _advance(self, now: list[int], runs: int) -> Task[list[int]]:
        """`now` holds the wires' times and then the latest time so far, and so does the result."""
        for _ in range(runs):
            latest = now[-1]
            now = yield self.body.run(now[:-1])
            now[-1] = max(now[-1], latest)
        return now

    def _leap(self, start: list[int], period: int, most: int) -> Task[tuple[list[int], int]]:
        """Goes on for as many periods as each add the same to each wire, up to `most`.

        Every output time is a maximum of sums, and so convex in the input times. If periods 0, 1
        and m each add `gain`, then so does every period between: one trial proves them all.
        """
        first = yield from self._advance(start, period)
        gain = list(map(sub, first[:-1], start))

        def trial(m: int) -> Task[list[int] | None]:
            times = [time + m * step for time, step in zip(start, gain)]
            if min(times, default=0) < 0:
                return None
            after = yield from self._advance([*times, first[-1]], period)
            return after if list(map(sub, after[:-1], times)) == gain else None

        if (now := (yield from trial(1))) is None:
            return first, 1
        if (last := (yield from trial(most - 1))) is not None:
            return last, most
        good, bad = 1, most - 1
        while bad - good > 1:
            middle = min(4 * good, (good + bad) // 2)
            if (after := (yield from trial(middle))) is None:
                bad = middle
            else:
                good, now = middle, after
        return now, good + 1

    def _build(self) -> Task[Paths]:
        once: Paths = yield self.body.paths()
        total, runs = self._squared or (once, 1)
        while runs < self.times:
            # The runs so far are the leading binary digits of `times`, or one fewer.
            if runs == self.times >> (self.times.bit_length() - runs.bit_length()):
                total, runs = self.meter.then(total, total), 2 * runs
            else:
                total, runs = self.meter.then(total, once), runs + 1
            self._squared = total, runs
        self._squared = None
        return as_paths(total)


def _period(items: list[int]) -> int:
    """The shortest shift under which `items` agrees with itself, by the prefix function."""
    borders = [0] * len(items)
    for k in range(1, len(items)):
        border = borders[k - 1]
        while border and items[k] != items[border]:
            border = borders[border - 1]
        borders[k] = border + (items[k] == items[border])
    return len(items) - borders[-1]
