"""A small dual simplex method, which takes new constraints without starting again.

It is here because a library's solver takes longer to import than most fits take to solve. Its
rounding errors cost nothing but a guess, since every schedule is proved afterwards.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

# The columns and the coefficients of a linear form.
Row: TypeAlias = tuple[tuple[int, float], ...]

_LARGEST = 1e5
_LEAST_PIVOT = 1e-11
_PIVOTS_PER_COLUMN = 100


def _slack(x: np.ndarray) -> float:
    """How far rounding alone may take a row below its limit."""
    return 1e-6 + 1e-10 * float(np.abs(x).max())


class Simplex:
    """Minimises cost · x + price · |x|, where each row · x is at least its limit.

    As many rows as there are columns hold with equality, and make up the basis. Their multipliers
    are kept between 0 and their caps, and each pivot brings in a row that x breaks. A price is a
    row x ≥ 0 with a finite cap: when its multiplier reaches that, the row turns round.
    """

    def __init__(self, cost: Sequence[float], price: Sequence[float]) -> None:
        size = len(cost)
        self._columns, self._values = np.zeros(0, int), np.zeros(0)
        self._starts, self._limits = np.zeros(1, int), np.zeros(0)
        self._signs, self._caps = np.zeros(0), np.zeros(0)
        for sign, limit in ((1.0, 0.0), (1.0, -_LARGEST), (-1.0, -_LARGEST)):
            self.require({((k, sign),): limit for k in range(size)})
        self._caps[:size] = 2 * np.array(price)
        slope = np.add(cost, price, dtype=float)
        kind = np.where(slope < 0, 2, slope > self._caps[:size])
        self._basis, self._multipliers = kind * size + np.arange(size), np.abs(slope)
        self._inverse = np.diag(np.where(slope < 0, -1.0, 1.0))

    def copy(self) -> Simplex:
        return copy.deepcopy(self)

    def require(self, rows: Mapping[Row, float]) -> None:
        """Adds rows, none of them empty, each with its limit."""
        if not rows:
            return
        columns, values = zip(*(entry for row in rows for entry in row))
        self._columns = np.append(self._columns, columns)
        self._values = np.append(self._values, np.array(values, float))
        ends = self._starts[-1] + np.cumsum([len(row) for row in rows])
        self._starts = np.append(self._starts, ends)
        self._limits = np.append(self._limits, np.array(list(rows.values()), float))
        self._signs = np.append(self._signs, np.ones(len(rows)))
        self._caps = np.append(self._caps, np.full(len(rows), np.inf))

    def solve(self, spend: Callable[[int], None] = lambda _: None) -> list[float] | None:
        """The best x, or None if there is none or it takes too many pivots.

        `spend` is told of the work as it is done, in entries read.
        """
        size = len(self._basis)
        pivots = iter(range(_PIVOTS_PER_COLUMN * size))
        while True:
            x = self._vertex()
            lacks = self._lacks(x)
            lacks[self._basis] = 0
            if lacks.max() <= _slack(x):
                return list(map(float, x))
            # Most rows never matter, so the pivots look only at those that are furthest off.
            rows = np.concatenate([np.argsort(-lacks, kind="stable")[: 4 * size], self._basis])
            lengths = np.diff(self._starts)[rows]
            starts = np.cumsum(lengths) - lengths
            entries = np.arange(lengths.sum()) + np.repeat(self._starts[rows] - starts, lengths)
            values, columns = self._values[entries], self._columns[entries]
            for turn in itertools.count():
                reached = np.add.reduceat(values * x[columns], starts)
                lacks[rows] = (self._limits[rows] - reached) * self._signs[rows]
                lacks[self._basis] = 0
                row = rows[np.argmax(lacks[rows])]
                if lacks[row] <= _slack(x):
                    break
                move = None if next(pivots, None) is None else self._pivot(row)
                if move is None and not turn:
                    return None
                if move is None:
                    break
                x += move * lacks[row]
            spend(4 * len(self._values) + turn * (len(values) + size * size // 2))

    def _lacks(self, x: np.ndarray) -> np.ndarray:
        """How far each row is below its limit."""
        reached = np.add.reduceat(self._values * x[self._columns], self._starts[:-1])
        lacks: np.ndarray = (self._limits - reached) * self._signs
        return lacks

    def _vertex(self) -> np.ndarray:
        x = np.zeros(len(self._basis))
        # Going round again takes out the error that pivots have left in the inverse. Sums stand
        # for matrix products throughout, as those round differently on different processors.
        for _ in range(3):
            x += (self._inverse * self._lacks(x)[self._basis]).sum(axis=1)
        return x

    def _pivot(self, row: int) -> np.ndarray | None:
        """Brings in a row. Gives how x moves for each unit it lacks, or None if nothing can."""
        own = slice(self._starts[row], self._starts[row + 1])
        values = self._values[own] * self._signs[row]
        rates = (values[:, None] * self._inverse[self._columns[own]]).sum(axis=0)
        moving = np.flatnonzero(np.abs(rates) > _LEAST_PIVOT * max(np.abs(rates).max(), 1))
        speeds, held = np.abs(rates[moving]), self._multipliers[moving]
        room = np.maximum(
            np.where(rates[moving] > 0, held, self._caps[self._basis[moving]] - held), 0
        )
        # Of the rows that would leave at nearly the same step, the fastest is the safest.
        reach = ((room + 1e-11) / speeds).min(initial=np.inf)
        if self._caps[row] <= reach:
            if reach == self._caps[row] == np.inf:
                return None
            self._multipliers -= self._caps[row] * rates
            self._signs[row] *= -1
            return np.zeros(len(rates))
        best = np.argmax(np.where(room / speeds <= reach, speeds, 0))
        place, step = moving[best], room[best] / speeds[best]
        if rates[place] < 0:
            self._signs[self._basis[place]] *= -1
        self._multipliers -= step * rates
        self._basis[place], self._multipliers[place] = row, step
        move: np.ndarray = self._inverse[:, place] / rates[place]
        changed = np.flatnonzero(np.abs(move) > 1e-14)
        self._inverse[changed] -= move[changed, None] * rates
        self._inverse[:, place] = move
        return move
