"""Carrying the times at which wires are ready through nested bodies, by the cheapest method.

A stage can always be run step by step. It also remembers its answers, since delaying every input
delays every output alike. And it may be replaced by its matrix of longest paths, which can be far
cheaper or far dearer: rather than guess, a stage tries to build the matrix with a share of the work
that running has taken so far, and gives up when that is spent. All methods give the same integers.

Work is counted in units of about one gate.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from quipc.algebra.depth.paths import (
    NOWHERE,
    Column,
    Paths,
    Sparse,
    compact,
    distinct,
    longest,
    placed,
    shared_lengths,
    terms,
)
from quipc.ir.walk import Task, finish

if TYPE_CHECKING:
    from quipc.algebra.depth.dense import Dense


_CALL = 20
_NUMPY_CALL = 100
_NUMPY_SPEEDUP = 50
_NUMPY_IMPORT = 2_000_000
_FEWEST_DENSE = 1000
# An entry in a dict costs as much as this many in an array.
_SPARSEST_DENSE = 32
_PRODUCT_SPEEDUP = 1000
_RUNS_BEFORE_MATRIX = 4
_MOST_REMEMBERED = 64


class _OverBudget(Exception):
    pass


class Meter:
    """The work done so far in running stages, and in building their matrices."""

    def __init__(self) -> None:
        self.running = 0
        self.building = 0
        self.ceiling: int | None = None
        # What to save up before any stage tries again, lest many small failures use it all.
        self.reserve = 0

    def affords_numpy(self, saving: int = 0) -> bool:
        """Whether numpy is loaded, or the job has grown large enough to make up for loading it."""
        return "numpy" in sys.modules or self.running + self.building + saving > _NUMPY_IMPORT

    def charge(self, work: int) -> None:
        """Accounts for building that is about to be done, unless it is too much."""
        if self.ceiling is not None and self.building + work > self.ceiling:
            raise _OverBudget
        self.building += work

    def merge(self, columns: Sequence[Column]) -> Column:
        """The longest paths in `columns`."""
        columns = distinct(columns)
        entries = sum([len(lengths) for lengths, _ in columns])
        self.charge(_CALL + entries * (len(columns) > 1))
        return longest(columns)

    def product(self, given: Sequence[Column], inputs: int, paths: Paths) -> list[Column]:
        """The columns of `paths` if its inputs are `given`, which come from `inputs` wires."""
        self.charge(_CALL + len(paths.columns) + 3 * _entries(paths))
        wanted = terms(given, paths)
        sparse = sum([len(c[0]) for columns in wanted.values() if columns[1:] for c in columns])
        first = Paths(inputs, (*given, NOWHERE))
        converting = _entries(first) + _entries(paths)
        dense = converting + _product_work(len(given), len(wanted), inputs)
        if sparse > max(dense, 10 * _FEWEST_DENSE) and self.affords_numpy(sparse):
            self.charge(converting)
            if (merged := self._dense_product(first, paths)) is not None:
                return list(merged.paths().columns)
        self.charge(sparse + 10 * len(wanted))
        return placed({key: longest(columns) for key, columns in wanted.items()}, paths)

    def then(self, first: Paths | Dense, second: Paths | Dense) -> Paths | Dense:
        """The paths through both. Once they are dense they stay so, as converting is the cost."""
        full = not isinstance(first, Paths) or (_is_full(first) and self.affords_numpy())
        if full and (both := self._dense_product(first, second)) is not None:
            return both
        first, second = as_paths(first), as_paths(second)
        *outputs, ended = self.product(first.columns[:-1], first.inputs, second)
        return compact(Paths(first.inputs, (*outputs, self.merge([first.columns[-1], ended]))))

    def _dense_product(self, first: Paths | Dense, second: Paths | Dense) -> Dense | None:
        from quipc.algebra.depth.dense import Dense

        (given, inputs), (wanted, _) = _size(first), _size(second)
        self.charge(_product_work(given, wanted, inputs))
        left, right = (
            Dense.of(part) if isinstance(part, Paths) else part for part in (first, second)
        )
        return left.then(right) if left and right else None


def as_paths(paths: Paths | Dense) -> Paths:
    """`paths` in their sparse form."""
    return paths if isinstance(paths, Paths) else paths.paths()


def _size(paths: Paths | Dense) -> tuple[int, int]:
    """How many distinct rows and how many inputs the paths have."""
    if isinstance(paths, Paths):
        return len(shared_lengths(paths.columns)), paths.inputs
    return len(paths.rows), paths.rows.shape[1] - 1


def _is_full(paths: Paths) -> bool:
    return _entries(paths) > max(_FEWEST_DENSE, math.prod(_size(paths)) // _SPARSEST_DENSE)


def _product_work(given: int, wanted: int, inputs: int) -> int:
    cells = (given + wanted) * inputs
    cubic = given * wanted * inputs // _PRODUCT_SPEEDUP
    return 10 * _NUMPY_CALL + _CALL * wanted + cells // _NUMPY_SPEEDUP + cubic


def _entries(paths: Paths) -> int:
    return sum(map(len, shared_lengths(paths.columns).values()))


class _Matrix:
    """A stage's paths, ready to be applied to times."""

    def __init__(self, paths: Paths, meter: Meter) -> None:
        self.paths, self._meter = paths, meter
        overhead, entries = 3 * (paths.inputs + len(paths.columns)), _entries(paths)
        rows = len(shared_lengths(paths.columns))
        self._sparse_work = _CALL + overhead + entries // 2
        self._dense_work = _NUMPY_CALL + overhead + paths.inputs * rows // _NUMPY_SPEEDUP
        self._suits_numpy = entries > _FEWEST_DENSE and self._dense_work < self._sparse_work
        self._dense: Dense | None = None

    @cached_property
    def _sparse(self) -> Sparse:
        return Sparse(self.paths)

    @property
    def _is_dense(self) -> bool:
        return self._suits_numpy and self._meter.affords_numpy()

    @property
    def work(self) -> int:
        return self._dense_work if self._is_dense else self._sparse_work

    def run(self, times: list[int]) -> list[int]:
        """As `Stage.run`."""
        result = None
        if self._is_dense:
            from quipc.algebra.depth.dense import Dense

            self._dense = self._dense or Dense.of(self.paths)
            result = self._dense.arrivals(times) if self._dense else None
            self._suits_numpy = result is not None
        result = result or self._sparse.arrivals(times)
        self._meter.running += self.work
        result[-1] = max(result)
        return result


class _Answer(NamedTuple):
    """A result, less the earliest input time `low`, and whether it also holds for any later."""

    result: list[int]
    low: int
    holds_later: bool


class Stage:
    """A part of a circuit, as a map from the times of its inputs to those of its outputs.

    Attributes:
        inputs: How many wires it takes.
        starts: Whether a wire starts anywhere inside. Such a wire is ready at time 0.
        recurs: Whether it may run often enough to gain by remembering answers, or by a matrix.
    """

    def __init__(self, meter: Meter, inputs: int, starts: bool) -> None:
        self.meter, self.inputs, self.starts = meter, inputs, starts
        self.recurs = True
        self._answers: dict[tuple[int, ...], _Answer] = {}
        self._matrix: _Matrix | None = None
        self._runs = self._spent = self._last_work = self._failed_budget = 0

    def _step_through(self, times: list[int]) -> Task[list[int]]:
        raise NotImplementedError

    def _build(self) -> Task[Paths]:
        raise NotImplementedError

    def run(self, times: list[int]) -> Task[list[int]]:
        """The times of the outputs, and then the latest time of any wire. None is negative."""
        meter = self.meter
        meter.running += _CALL + self.inputs
        if self._matrix is not None and self._matrix.work < self._last_work:
            return self._matrix.run(times)
        if self._answers:
            low, shape = _shape(times)
            known = self._answers.get(shape)
            if known and (low == known.low or (known.holds_later and low > known.low)):
                return [time + low for time in known.result]
        before = meter.running
        result = yield from self._step_through(times)
        self._last_work = work = meter.running - before
        if self.recurs and work > 2 * (_CALL + self.inputs):
            self._remember(times, result)
            self._runs += 1
            self._spent += work
            if self._runs >= _RUNS_BEFORE_MATRIX:
                self._try_matrix(self._spent)
        return result

    def _remember(self, times: list[int], result: list[int]) -> None:
        low, shape = _shape(times)
        relative = [time - low for time in result]
        known = self._answers.get(shape)
        if len(self._answers) >= _MOST_REMEMBERED:
            self._answers.clear()
        # A wire that starts inside is not delayed with the inputs. But the relative result is
        # convex in the delay and never rises, so once two delays agree, all later ones do.
        if known and known.result == relative:
            self._answers[shape] = _Answer(relative, min(low, known.low), True)
        else:
            self._answers[shape] = _Answer(relative, low, not self.starts)

    def _try_matrix(self, spent: int) -> _Matrix | None:
        """Builds the matrix if that takes less than `spent`. Each try is dearer than the last."""
        meter = self.meter
        credit = meter.running // 2 - meter.building
        budget = min(spent, credit)
        worth_trying = budget > max(3 * self._failed_budget, 4 * self.inputs)
        if self._matrix is None and worth_trying and credit >= meter.reserve:
            meter.ceiling = meter.building + budget
            try:
                finish(self.paths())
                meter.reserve //= 2
            except _OverBudget:
                self._failed_budget, meter.reserve = budget, max(meter.reserve, 2 * budget)
            finally:
                meter.ceiling = None
        return self._matrix

    def paths(self) -> Task[Paths]:
        """The longest paths through the stage."""
        if self._matrix is None:
            self._matrix = _Matrix(compact((yield from self._build())), self.meter)
        return self._matrix.paths


def _shape(times: list[int]) -> tuple[int, tuple[int, ...]]:
    low = min(times, default=0)
    return low, tuple([time - low for time in times])
