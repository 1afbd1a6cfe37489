"""The search for the factory that distils T states in the least qubits × time."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from quipc.estimation.hardware import Hardware, Tile, decimal

MOST_ROUNDS = 3
_INPUTS = 15
# The chance that a run gives no T state, which its rounds share.
_RUN_FAILURE = 0.01
_MOST_UNITS = 10**7


class Block(NamedTuple):
    """Qubits for a time. In the search, time is in whole ticks, so that it adds up exactly."""

    qubits: int
    ticks: int


# The two layouts of a 15-to-1 unit: in tiles and cycles, and in bare qubits and measurement times.
_ON_TILES = Block(20, 13), Block(31, 11)
_ON_BARE_QUBITS = Block(12, 45), Block(31, 24)


class Level(NamedTuple):
    """What a round may be built on: tiles of one distance, or bare qubits, at distance 0."""

    distance: int
    failure: float
    layouts: tuple[Block, ...]

    def distil(self, error: float) -> float:
        """The error of the state that a unit makes from states with this error."""
        return 35 * error**3 + 7.1 * self.failure

    def rejects(self, error: float) -> float:
        """The chance that a unit makes no state. It never underflows to 0."""
        return max(15 * error + 356 * self.failure, sys.float_info.min)


class Round(NamedTuple):
    level: Level
    rejects: float


class Factory(NamedTuple):
    """What makes one T state in each run. `distances` has one for each round, 0 if it is bare."""

    qubits: int
    seconds: Fraction
    distances: tuple[int, ...]


class Search:
    """Finds factories on some hardware whose states have at most the error `target`."""

    def __init__(self, hardware: Hardware, target: float) -> None:
        self._raw, self._target = hardware.t_error_rate, target
        gate, measure = decimal(hardware.gate_time), decimal(hardware.measure_time)
        self._tick = Fraction(1, math.lcm(gate.denominator, measure.denominator))
        self._bare = self._level(0, hardware.error_rate, _ON_BARE_QUBITS, 1, measure)
        self._levels = [self._bare]
        self.allow(Tile.of(hardware, 1))
        self._units: dict[tuple[int, float, int], int | None] = {}
        self._best: Factory | None = None
        self._volume: float = math.inf
        self._ticks = 0

    def _level(
        self, distance: int, failure: float, layouts: Sequence[Block], qubits: int, step: Fraction
    ) -> Level:
        ticks = int(step / self._tick)
        scaled = [Block(layout.qubits * qubits, layout.ticks * ticks) for layout in layouts]
        return Level(distance, failure, tuple(scaled))

    def allow(self, tile: Tile) -> None:
        """Lets rounds use this tile, which is larger than those before it."""
        self._levels.append(
            self._level(tile.distance, float(tile.failure), _ON_TILES, tile.qubits, tile.cycle)
        )

    def best(self, seconds: Fraction) -> Factory | None:
        """The factory of least qubits × time among those that run within `seconds`."""
        self._best, self._volume, self._ticks = None, math.inf, seconds // self._tick
        for rounds in range(1, MOST_ROUNDS + 1):
            self._extend([], self._levels, self._raw, rounds)
        return self._best

    def _extend(self, done: list[Round], levels: list[Level], error: float, left: int) -> None:
        """Tries each way to add `left` rounds on `levels`, to those whose states have `error`."""
        if not left:
            self._lay_out(done)
            return
        for k, level in enumerate(levels):
            later = levels[k + (level is self._bare) :]
            better, rejects = level.distil(error), level.rejects(error)
            if better > error or rejects >= 1 or not self._can_reach(better, left - 1):
                continue
            if self._may_win([*[each.level for each in done], level, *later[:1] * (left - 1)]):
                self._extend([*done, Round(level, rejects)], later, better, left - 1)
            elif level is not self._bare:
                return

    def _can_reach(self, error: float, rounds: int) -> bool:
        for _ in range(rounds):
            error = self._levels[-1].distil(error)
        return error < self._target

    def _may_win(self, levels: list[Level]) -> bool:
        """Whether these rounds could win, with the best of both layouts and no failure."""
        ticks = sum([level.layouts[1].ticks for level in levels])
        widest = max([_INPUTS**k * level.layouts[0].qubits for k, level in enumerate(levels[::-1])])
        return ticks <= self._ticks and widest * ticks <= self._volume

    def _lay_out(self, rounds: list[Round]) -> None:
        choices, needed = [], 1
        for level, rejects in reversed(rounds):
            key = needed, rejects, len(rounds)
            if key not in self._units:
                self._units[key] = fewest_units(needed, rejects, _RUN_FAILURE / len(rounds))
            if (units := self._units[key]) is None:
                return
            choices.append([Block(units * qubits, ticks) for qubits, ticks in level.layouts])
            needed = units * _INPUTS
        for blocks in itertools.product(*choices):
            qubits, ticks = max([b.qubits for b in blocks]), sum([b.ticks for b in blocks])
            if ticks <= self._ticks and qubits * ticks < self._volume:
                distances = tuple([each.level.distance for each in rounds])
                self._best = Factory(qubits, ticks * self._tick, distances)
                self._volume = qubits * ticks


def fewest_units(needed: int, rejects: float, risk: float) -> int | None:
    """How many units make `needed` states, but for a chance of `risk`. None if it is absurd."""
    # With no more than give `needed - 1` on average, a shortfall is as likely as not.
    few = max(needed - 1, int((needed - 1) / (1 - rejects)))
    step = 1
    while few <= _MOST_UNITS and _shortfall(few + step, needed, rejects) > risk:
        few, step = few + step, 2 * step
    if few > _MOST_UNITS:
        return None
    while step > 1:
        step //= 2
        if _shortfall(few + step, needed, rejects) > risk:
            few += step
    return few + 1


def _shortfall(units: int, needed: int, rejects: float) -> float:
    """The chance that fewer than `needed` units succeed: a binomial tail, from its largest term."""
    made = needed - 1
    ways = math.lgamma(units + 1) - math.lgamma(made + 1) - math.lgamma(units - made + 1)
    term = math.exp(ways + made * math.log1p(-rejects) + (units - made) * math.log(rejects))
    total, odds = term, rejects / (1 - rejects)
    while term > total * 1e-12:
        term *= odds * made / (units - made + 1)
        total, made = total + term, made - 1
    return total
