"""Sparse max-plus matrices: the longest paths from a circuit's inputs to its outputs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import add
from typing import NamedTuple, TypeAlias

from quipc.algebra.weights import Number

# The source of the paths that begin on a wire which starts inside.
START = -1

# The length of the longest path from each source that has one. It is never changed once shared.
Lengths: TypeAlias = dict[int, Number]
# The paths to one wire: lengths, and an amount to add to each. So a gate on one wire copies
# nothing, and the wires of a wider gate share their lengths.
Column: TypeAlias = tuple[Lengths, Number]

NOWHERE: Column = ({}, 0)
STARTED: Column = ({START: 0}, 0)


class Paths(NamedTuple):
    """A column for each output, and then one for all the wires that end inside."""

    inputs: int
    columns: tuple[Column, ...]


def reordering(order: Iterable[int]) -> Paths:
    """The paths of no gates, where output k is input `order[k]`."""
    columns = [({source: 0}, 0) for source in order]
    return Paths(len(columns), (*columns, NOWHERE))


def shared_lengths(columns: Iterable[Column]) -> dict[int, Lengths]:
    """The lengths that `columns` hold, once each, by `id`."""
    return {id(lengths): lengths for lengths, _ in columns}


def distinct(columns: Iterable[Column]) -> list[Column]:
    """`columns` without the empty ones, and with only the longest of those that share lengths."""
    best: dict[int, Column] = {}
    for column in columns:
        lengths, extra = column
        if lengths and best.setdefault(id(lengths), column)[1] < extra:
            best[id(lengths)] = column
    return list(best.values())


def longest(columns: Sequence[Column]) -> Column:
    """For each source, the longest of its paths in `columns`."""
    if len(columns) < 2:
        return columns[0] if columns else NOWHERE
    first, base = widest = max(columns, key=lambda column: len(column[0]))
    merged = first.copy()
    known = merged.get
    for column in columns:
        if column is not widest:
            shift = column[1] - base
            for source, length in column[0].items():
                length += shift
                if (old := known(source)) is None or old < length:
                    merged[source] = length
    return merged, base


def compact(paths: Paths) -> Paths:
    """The same paths, with the columns that differ only by a constant sharing their lengths.

    The longest paths of a deep circuit mostly pass through a few bottlenecks, so few are left.
    """
    first: dict[frozenset[tuple[int, Number]], Lengths] = {}
    merged: dict[int, Column] = {}
    for key, lengths in shared_lengths(paths.columns).items():
        low = min(lengths.values(), default=0)
        shifted = {source: length - low for source, length in lengths.items()}
        merged[key] = first.setdefault(frozenset(shifted.items()), shifted), low
    return Paths(paths.inputs, tuple(placed(merged, paths)))


def terms(given: Sequence[Column], paths: Paths) -> dict[int, list[Column]]:
    """What to merge for each of the lengths in `paths`, by `id`, if its inputs are `given`."""
    # `START` is the last index.
    sources = [*given, STARTED]
    return {
        key: distinct([(sources[k][0], sources[k][1] + length) for k, length in lengths.items()])
        for key, lengths in shared_lengths(paths.columns).items()
    }


def placed(merged: dict[int, Column], paths: Paths) -> list[Column]:
    """The columns of `paths`, with each of its lengths replaced by the merger of its terms."""
    return [(merged[id(old)][0], merged[id(old)][1] + extra) for old, extra in paths.columns]


def then(first: Paths, second: Paths) -> Paths:
    """The paths through `first` and then `second`."""
    *given, ended = first.columns
    merged = {key: longest(columns) for key, columns in terms(given, second).items()}
    *outputs, ending = placed(merged, second)
    return Paths(first.inputs, (*outputs, longest(distinct([ended, ending]))))


class Sparse:
    """Paths, laid out to carry many lists of times."""

    def __init__(self, paths: Paths) -> None:
        shared = shared_lengths([NOWHERE, *[column for column in paths.columns if column[0]]])
        place = {key: k for k, key in enumerate(shared)}
        self._rows = list(shared.values())[1:]
        self._places = [place[id(lengths)] if lengths else 0 for lengths, _ in paths.columns]
        self._extras = [extra if lengths else 0 for lengths, extra in paths.columns]

    def arrivals(self, times: Sequence[Number]) -> list[Number]:
        """When each column's wire is ready, if the inputs are ready at `times` and starts at 0."""
        ready = [*times, 0].__getitem__
        latest = [0, *[max(map(add, map(ready, row), row.values())) for row in self._rows]]
        return list(map(add, map(latest.__getitem__, self._places), self._extras))
