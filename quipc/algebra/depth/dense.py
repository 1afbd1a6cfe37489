"""Max-plus products with numpy, for matrices that are mostly full.

Floats hold the minus infinity of a missing path. Each row is first shifted to begin at 0, so the
lengths may be integers of any size; what is left must be small enough for floats to be exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from quipc.algebra.depth.paths import NOWHERE, START, Column, Lengths, Paths, shared_lengths

Matrix: TypeAlias = NDArray[np.float64]

_WIDEST_SPREAD = 2**51


def _rows(rows: Sequence[Lengths], size: int) -> tuple[Matrix, list[int]] | None:
    """The rows as an array, and what was taken off each. None if floats cannot hold them."""
    matrix, lows = np.full((len(rows), size), -np.inf), []
    for k, row in enumerate(rows):
        low = min(row.values(), default=0)
        if max(row.values(), default=0) - low > _WIDEST_SPREAD:
            return None
        matrix[k, list(row)] = [length - low for length in row.values()]
        lows.append(low)
    return matrix, lows


def merge_all(terms: dict[int, list[Column]], inputs: int) -> dict[int, Column] | None:
    """The `longest` of each list of columns, or None if floats cannot hold them."""
    shared = shared_lengths(chain.from_iterable(terms.values()))
    index = {key: k for k, key in enumerate(shared)}
    if (first := _rows(list(shared.values()), inputs + 1)) is None:
        return None
    left, lows = first
    shifts = [
        {(k := index[id(lengths)]): extra + lows[k] for lengths, extra in columns}
        for columns in terms.values()
    ]
    if (second := _rows(shifts, len(shared))) is None:
        return None
    sources = np.array([*range(inputs), START])
    merged = {}
    for key, row, low in zip(terms, *second):
        used = np.flatnonzero(row >= 0)
        if not len(used):
            merged[key] = NOWHERE
            continue
        best = (left[used] + row[used, None]).max(axis=0)
        found = best >= 0
        merged[key] = dict(zip(sources[found].tolist(), best[found].astype(np.int64).tolist())), low
    return merged


class Dense:
    """`Paths` as an array, to be applied to many vectors."""

    def __init__(self, paths: Paths) -> None:
        # Starts stay at 0 while the inputs move on without bound, so they are kept apart.
        rows = {
            key: row
            for key, lengths in shared_lengths(paths.columns).items()
            if (row := {k: length for k, length in lengths.items() if k != START})
        }
        packed = _rows(list(rows.values()), paths.inputs)
        self._matrix = packed[0] if packed else None
        lows = packed[1] if packed else [0] * len(rows)
        index = {key: k for k, key in enumerate(rows)}
        self._columns = [
            (k, extra + lows[k]) if (k := index.get(id(lengths))) is not None else None
            for lengths, extra in paths.columns
        ]
        self._starts = [
            (k, lengths[START] + extra)
            for k, (lengths, extra) in enumerate(paths.columns)
            if START in lengths
        ]

    def arrivals(self, times: Sequence[int]) -> list[int] | None:
        """As `paths.arrivals`, or None if floats cannot hold the figures."""
        low = min(times)
        if self._matrix is None or max(times) - low > _WIDEST_SPREAD:
            return None
        vector = np.array([time - low for time in times], dtype=np.float64)
        latest = (self._matrix + vector).max(axis=1).astype(np.int64).tolist()
        result = [latest[at[0]] + at[1] + low if at else 0 for at in self._columns]
        for k, length in self._starts:
            if result[k] < length:
                result[k] = length
        return result
