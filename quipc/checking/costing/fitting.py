"""Fits a schedule to sampled instances with a linear program. The result is only a guess."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from quipc.checking.costing.features import Column
from quipc.checking.costing.instances import Instance, Work
from quipc.checking.costing.simplex import Row, Simplex
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import Point, evaluate
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Number, Term

_LARGEST_ENTRY = 10**9
_ENTRIES_IN_A_QUESTION = 60_000
_Row = tuple[tuple[int, Number], ...]


@dataclass(frozen=True)
class Schedule:
    """The time at which each piece of work finishes, and a time by which all have."""

    finish: dict[Work, Term]
    depth: Term


class Program:
    """A linear program over the coefficients of each finish time's features.

    The key None stands for the depth.
    """

    def __init__(self, columns: dict[Work | None, list[Column]]) -> None:
        distinct = dict.fromkeys(column for own in columns.values() for column in own)
        numbers = {column: k for k, column in enumerate(distinct)}
        self._columns = [column.feature for column in distinct]
        self._features = {
            work: [(numbers[column], column.feature) for column in own]
            for work, own in columns.items()
        }
        self._rows: dict[_Row, Number] = {}
        self._waiting: dict[Row, float] = {}
        self._objective = [0.0] * len(self._columns)
        self._simplex: Simplex | None = None
        self._solution: Schedule | None = None

    def _entries(self, work: Work | None, point: Point) -> _Row:
        values = ((k, evaluate(feature, point)) for k, feature in self._features[work])
        return tuple(entry for entry in values if entry[1])

    def _require(self, later: _Row, earlier: _Row, gap: Number) -> None:
        row = dict(later)
        for column, value in earlier:
            row[column] = row.get(column, 0) - value
        key = tuple(entry for entry in row.items() if entry[1])
        if key not in self._rows or gap > self._rows[key]:
            if max(gap, *row.values(), -min(row.values(), default=0), 0) > _LARGEST_ENTRY:
                raise OverflowError("too large for floating point")
            self._rows[key] = gap
            self._waiting[tuple((column, float(value)) for column, value in key)] = float(gap)

    def order(self, earlier: tuple[Work, Point] | None, later: tuple[Work | None, Point]) -> None:
        """Requires that one instance, or the start, precede another, or the end."""
        gap = 0 if later[0] is None else evaluate(later[0].weight, later[1])
        self._require(self._entries(*later), self._entries(*earlier) if earlier else (), gap)

    def add(self, instances: Iterable[Instance], point: Point, minimise: bool) -> None:
        """Requires the order of a sampled run, and before `solve` may ask for it to be short."""
        end = self._entries(None, point)
        rows: dict[Instance, _Row] = {}
        for instance in instances:
            row = rows[instance] = self._entries(instance.work, instance.point)
            gap = evaluate(instance.work.weight, instance.point)
            for before in [rows[earlier] for earlier in instance.after] or [()]:
                self._require(row, before, gap)
            if instance.is_last:
                self._require(end, row, 0)
        if minimise and rows:
            scale = 1 / max(max(instance.finish for instance in rows), 1)
            for column, value in end:
                self._objective[column] += 1e3 * float(value * scale)
            # Among the shortest schedules, the earliest is the one that can be proved exact.
            for row in rows.values():
                for column, value in row:
                    self._objective[column] += float(value * scale) / len(rows)

    def _price(self, column: int) -> float:
        """What keeps a coefficient at zero unless it is needed."""
        feature = self._columns[column]
        monomial = feature.args[0][0]
        # A needless product or case could still bend a time to fit the samples a little better.
        is_case = _degree(feature) > 0 and monomial[0].op == "ite"
        bend = abs(self._objective[column]) * (0.01 if len(monomial) > 1 else 0.05 * is_case)
        tie_break = column * 0.618 % 0.1
        return bend + 1e-6 * (1 + 4 * len(feature.atoms) + tie_break)

    def solve(self, facts: Facts) -> Schedule | None:
        """Solves for all the coefficients, rounds the slopes, and solves again for the rest.

        The work counts towards the effort that the facts allow.
        """
        if self._simplex is None or self._waiting:
            self._solution = self._solved(facts)
        return self._solution

    def _solved(self, facts: Facts) -> Schedule | None:
        if self._simplex is None:
            price = [self._price(column) for column in range(len(self._columns))]
            self._simplex = Simplex(self._objective, price)
        if self._waiting.pop((), 0) > 0:
            return None
        self._simplex.require(self._waiting)
        simplex, self._waiting = self._simplex, {}
        fixed: dict[int, Fraction] = {}
        for degree in sorted(set(map(_degree, self._columns)), reverse=True):
            solution = simplex.solve(lambda work: facts.spend(work // _ENTRIES_IN_A_QUESTION))
            if solution is None:
                return None
            own = [k for k, feature in enumerate(self._columns) if _degree(feature) == degree]
            fixed |= {k: _simplest(solution[k], 0.04 if degree else 1e-4) for k in own}
            simplex = simplex.copy()
            simplex.require({((k, sign),): float(sign * fixed[k]) for k in own for sign in (1, -1)})
        times = {
            work: terms.total(feature * fixed[k] for k, feature in own if fixed[k])
            for work, own in self._features.items()
        }
        return Schedule({work: time for work, time in times.items() if work}, times[None])


def _degree(feature: Term) -> int:
    """Orders features by how fast they grow. It is 0 for one that is bounded."""

    def growth(factor: terms.Atom) -> int:
        if factor.op == "ite" and not factor.args[1].atoms and not factor.args[2].atoms:
            return 0
        return {"bits": 1, "pow": 8}.get(factor.op, 2)

    return sum(map(growth, feature.args[0][0]))


def _simplest(value: float, tolerance: float) -> Fraction:
    options = (Fraction(round(value * d), d) for d in (1, 2, 3, 4, 6, 8, 12, 24))
    return next(
        (f for f in options if abs(f - value) <= tolerance), Fraction(round(value * 24), 24)
    )
