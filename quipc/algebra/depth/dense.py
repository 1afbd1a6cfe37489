"""Max-plus products with numpy, for matrices that are mostly full.

Each row is shifted to begin at 0, so the lengths may be integers of any size, and a negative entry
is a missing path. What is left must fit in a machine's integer, or the work is declined.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quipc.algebra.depth.paths import START, Paths, shared_lengths

Matrix: TypeAlias = NDArray[Any]

_WIDEST_SPREAD = 2**60
_MISSING = -(2**62)


class Dense(NamedTuple):
    """`Paths` as an array.

    Attributes:
        rows: Lengths from each input, and last from the wires that start inside.
        columns: For each column of the paths, its row and the amount to add to that.
    """

    rows: Matrix
    columns: list[tuple[int, int]]

    @staticmethod
    def of(paths: Paths) -> Dense | None:
        """The same paths, or None if a row's lengths lie too far apart."""
        shared = shared_lengths(paths.columns)
        rows, placed = np.full((len(shared), paths.inputs + 1), _MISSING), {}
        for k, (key, row) in enumerate(shared.items()):
            low = min(row.values(), default=0)
            if max(row.values(), default=0) - low > _WIDEST_SPREAD:
                return None
            rows[k, list(row)] = [length - low for length in row.values()]
            placed[key] = k, low
        columns = [(*placed[id(lengths)], extra) for lengths, extra in paths.columns]
        return Dense(rows, [(k, low + extra) for k, low, extra in columns])

    def paths(self) -> Paths:
        """The same paths, in their sparse form."""
        inputs = self.rows.shape[1] - 1
        sources = np.array([*range(inputs), START])
        shared = [
            dict(zip(sources[row >= 0].tolist(), row[row >= 0].tolist())) for row in self.rows
        ]
        return Paths(inputs, tuple([(shared[k], extra) for k, extra in self.columns]))

    def arrivals(self, times: Sequence[int]) -> list[int] | None:
        """As `paths.arrivals`, or None if the times lie too far apart."""
        low = min(times, default=0)
        if max(times, default=0) - low > _WIDEST_SPREAD:
            return None
        vector = np.array([time - low for time in times], dtype=np.int64)
        carried = (self.rows[:, :-1] + vector).max(axis=1, initial=-1).tolist()
        # Starts stay at 0 while the inputs move on without bound, so they are kept apart.
        latest = [
            max(length + low, start) if length >= 0 else start
            for length, start in zip(carried, self.rows[:, -1].tolist())
        ]
        return [latest[k] + extra if latest[k] >= 0 else 0 for k, extra in self.columns]

    def then(self, second: Dense) -> Dense | None:
        """As `paths.then` and `paths.compact`, or None if the lengths lie too far apart."""
        started = np.full(self.rows.shape[1], _MISSING)
        started[START] = 0
        rows, given = np.vstack([self.rows, started]), [*self.columns[:-1], (len(self.rows), 0)]
        reached, read = rows.max(axis=1) >= 0, second.rows.max(axis=0) >= 0
        links = sorted(
            [(k, i, extra) for i, (k, extra) in enumerate(given) if reached[k] & read[i]]
        )
        if not links:
            return None
        sources, wires, extras = map(list, zip(*links))
        base = min(extras)
        # Parts that run at different rates drift apart without bound, though no row may join them.
        exact = np.int64 if max(extras) - base <= _WIDEST_SPREAD else object
        lengths = second.rows[:, wires]
        lengths = np.where(lengths >= 0, lengths + np.array([e - base for e in extras], exact), -1)
        distinct, firsts = np.unique(sources, return_index=True)
        if (shifts := _lowered(np.maximum.reduceat(lengths, firsts, axis=1))) is None:
            return None
        product = _product(shifts.rows, rows[distinct])
        columns = [(k, extra + base + shifts.lows[k]) for k, extra in second.columns]
        k, extra = self.columns[-1]
        if reached[k]:
            endings = [(rows[k], extra), (product[columns[-1][0]], columns[-1][1])]
            endings = [(row, extra) for row, extra in endings if row.max() >= 0]
            low = min([extra for _, extra in endings])
            if any(extra - low > _WIDEST_SPREAD for _, extra in endings):
                return None
            ending = np.max([row + (extra - low) for row, extra in endings], axis=0)
            product, columns[-1] = np.vstack([product, ending]), (len(product), low)
        return _compact(product, columns)


class _Lowered(NamedTuple):
    """Rows that each begin at 0, and what was taken off each."""

    rows: Matrix
    lows: list[int]


def _lowered(rows: Matrix) -> _Lowered | None:
    found, highs = rows >= 0, rows.max(axis=1, keepdims=True, initial=0)
    lows = np.where(found, rows, highs).min(axis=1, keepdims=True)
    if (highs - lows).max() > _WIDEST_SPREAD:
        return None
    return _Lowered(np.where(found, rows - lows, _MISSING).astype(np.int64), lows[:, 0].tolist())


def _product(shifts: Matrix, rows: Matrix) -> Matrix:
    """For each row of `shifts`, the maximum of `rows`, each raised by its shift."""
    # This is the cubic part, and the narrower the integers, the more of them an instruction takes.
    highest = max(int(shifts.max()), int(rows.max()))
    bits = next(bits for bits in (8, 16, 32, 64) if highest < 2 ** (bits - 2))
    shifts, rows = (np.maximum(m, -(2 ** (bits - 2))).astype(f"int{bits}") for m in (shifts, rows))
    product = np.empty((len(shifts), rows.shape[1]), rows.dtype)
    for shift, result in zip(shifts, product):
        raised = rows[used := np.flatnonzero(shift >= 0)]
        raised += shift[used, None]
        raised.max(axis=0, initial=-1, out=result)
    return np.where(product >= 0, product.astype(np.int64), _MISSING)


def _compact(rows: Matrix, columns: list[tuple[int, int]]) -> Dense | None:
    """Only the rows that `columns` use, and only one of those that differ by a constant."""
    if (lowered := _lowered(rows)) is None:
        return None
    first: dict[bytes, int] = {}
    same = {k: first.setdefault(lowered.rows[k].tobytes(), k) for k in dict(columns)}
    place = {k: position for position, k in enumerate(first.values())}
    columns = [(place[same[k]], extra + lowered.lows[k]) for k, extra in columns]
    return Dense(lowered.rows[list(place)], columns)
