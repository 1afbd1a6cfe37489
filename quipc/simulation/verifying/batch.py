"""The states of many runs side by side, the rows, each with its phase.

A wire is *known* while it holds 0 or 1 in every row, and is then one integer, its column. It is
*loose* while it is entangled with no other, and then rows in which it has the same two amplitudes
share them. The rest are in clusters. A wire that returns to the basis is known again.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from quipc.ir.nodes import Op
from quipc.simulation.actions import (
    FLIP,
    NEVER,
    NOISE,
    PHASE,
    TOLERANCE,
    Action,
    Conditions,
    Turn,
)
from quipc.simulation.columns import pack, table_of
from quipc.simulation.verifying.cluster import Alternatives, Cluster
from quipc.simulation.verifying.phases import Phases

# From the amplitudes of a wire to the rows in which it has them.
_States: TypeAlias = dict[tuple[complex, complex], int]

MOST_AMPLITUDES = 1 << 22
# The basis states of a superposition are listed up to these sizes, and beyond them are sampled.
_MOST_LISTED, _MOST_LISTED_IN_ALL_ROWS = 1 << 14, 1 << 19
_SAMPLED = 1 << 14
_BASIS = (1 + 0j, 0j), (0j, 1 + 0j)
_NOT: Turn = 0, 1, 1, 0


class CrowdedError(Exception):
    """The clusters would hold too many amplitudes. Fewer rows may fit."""


class Batch:
    """A pure state for each row, on wires named by integers.

    Attributes:
        full: The column of a wire that is 1 in every row.
        broken: The first false claim of each row: an operation, and the rows as a column.
    """

    def __init__(self, rows: int) -> None:
        self.rows, self.full = rows, (1 << rows) - 1
        self.known: dict[int, int] = {}
        self.phases = Phases(rows)
        self.broken: list[tuple[Op, int]] = []
        self._sound = self.full
        self._loose: dict[int, _States] = {}
        self._clusters: dict[int, Cluster] = {}
        self._amplitudes = 0

    def doubt(self, rows: int, op: Op) -> None:
        """Records that the claim of `op` is false in some rows. They go on, to no purpose."""
        if rows := rows & self._sound:
            self.broken.append((op, rows))
            self._sound ^= rows

    def all_known(self, wires: Sequence[int]) -> bool:
        """Whether each of these wires has a column."""
        return not (self._loose or self._clusters) or all(map(self.known.__contains__, wires))

    def apply(self, op: Op, actions: Sequence[Action], wires: Sequence[int]) -> None:
        """Does some actions, whose positions are in `wires`. A claim among them is that of `op`."""
        known = self.known
        for kind, conditions, target, data in actions:
            rows, left = self.full, []
            for k, value in conditions:
                if (column := known.get(wires[k])) is None:
                    left.append((wires[k], value))
                else:
                    rows &= column if value else ~column
            if not rows:
                continue
            if kind == NEVER:
                self.doubt(rows & self.possible(left), op)
            elif kind == PHASE and not left:
                self.phases.shift(rows, data)
            elif kind == PHASE and len(left) == 1 and left[0][0] in self._loose:
                self._turn(left[0][0], rows, (1, 0, 0, data) if left[0][1] else (data, 0, 0, 1))
            elif kind == PHASE:
                self._join([wire for wire, _ in left]).act(Action(kind, left, -1, data), rows)
            elif left or wires[target] in self._clusters:
                cluster = self._join([*[wire for wire, _ in left], wires[target]])
                cluster.act(Action(kind, left, wires[target], data), rows)
                self._release(cluster, [wires[target]])
            elif kind == FLIP and wires[target] in known:
                known[wires[target]] ^= rows
            else:
                self._turn(wires[target], rows, _NOT if kind == FLIP else data)

    def _take(self, wire: int) -> _States:
        """Removes a wire that is known or loose."""
        if (column := self.known.pop(wire, None)) is None:
            return self._loose.pop(wire)
        return {state: rows for state, rows in zip(_BASIS, (self.full ^ column, column)) if rows}

    def _put(self, wire: int, states: _States) -> None:
        """Adds a wire that is entangled with no other."""
        for low, high in states:
            if abs(low) > NOISE < abs(high):
                self._loose[wire] = states
                return
        column = 0
        for (low, high), rows in states.items():
            if is_one := abs(high) > NOISE:
                column |= rows
            self.phases.shift(rows, high if is_one else low)
        self.known[wire] = column

    def _turn(self, wire: int, rows: int, turn: Turn) -> None:
        a, b, c, d = turn
        after: _States = {}
        for state, held in self._take(wire).items():
            if turned := held & rows:
                low, high = state
                new = a * low + b * high, c * low + d * high
                after[new] = after.get(new, 0) | turned
            if turned != held:
                after[state] = after.get(state, 0) | held ^ turned
        self._put(wire, after)

    def _join(self, wires: Sequence[int]) -> Cluster:
        """Brings these wires into one cluster."""
        whole = self._cluster_of(wires[0])
        for wire in wires[1:]:
            if (other := self._cluster_of(wire)) is not whole:
                sizes = whole.tensor.size, other.tensor.size
                self._hold(sizes[0] * sizes[1] // self.rows - sum(sizes))
                whole.absorb(other)
                self._clusters.update(dict.fromkeys(other.wires, whole))
        return whole

    def _cluster_of(self, wire: int) -> Cluster:
        if wire not in self._clusters:
            self._hold(2 * self.rows)
            states = self._take(wire)
            which = table_of(states.values(), self.rows).argmax(0)
            tensor = np.array(list(states), complex).T.take(which, axis=1)
            self._clusters[wire] = Cluster([wire], tensor)
        return self._clusters[wire]

    def _hold(self, more: int) -> None:
        self._amplitudes += more
        if self._amplitudes > MOST_AMPLITUDES:
            raise CrowdedError

    def _release(self, cluster: Cluster, wires: Sequence[int]) -> None:
        """Takes out of a cluster those of these wires that hold 0 or 1 in every row."""
        for wire in wires:
            one = cluster.chances([(wire, 1)])
            # This spares most gates the second sum, which alone is exact enough.
            if (abs(one - 0.5) < 0.4).any():
                continue
            if np.minimum(one, cluster.chances([(wire, 0)])).max() <= (10 * NOISE) ** 2:
                cluster.remove(wire, one > 0.5)
                self._amplitudes -= cluster.tensor.size
                del self._clusters[wire]
                [self.known[wire]] = pack([one > 0.5])
        if not cluster.wires:
            self.phases.multiply(cluster.tensor)
            self._amplitudes -= self.rows

    def possible(self, conditions: Conditions) -> int:
        """The rows in which some wires, none of them known, may be found to be so."""
        if not conditions:
            return self.full
        wire, value = conditions[0]
        if len(conditions) == 1 and wire in self._loose:
            states = self._loose[wire].items()
            return sum([rows for state, rows in states if abs(state[value]) ** 2 > TOLERANCE])
        cluster = self._join([wire for wire, _ in conditions])
        return pack([cluster.chances(conditions) > TOLERANCE])[0]

    def project(self, wire: int, rows: int, wanted: int) -> int:
        """Measures a wire in some rows, and returns the result, which is 0 in the others.

        A row that can give either result gives the one in the column `wanted`, and its factor
        gains that amplitude, relative to an even chance.
        """
        if wire in self.known:
            return self.known[wire] & rows
        if (cluster := self._clusters.get(wire)) is not None:
            result, factors = cluster.project(wire, rows, wanted)
            self.phases.multiply(factors)
            self._release(cluster, list(cluster.wires))
            return result
        after: _States = {}
        result = measured = 0
        for state, held in self._take(wire).items():
            if spared := held & ~rows:
                after[state] = spared
            low, high = state
            if min(abs(low), abs(high)) ** 2 > TOLERANCE:
                ones, scale = wanted, 2**0.5
            else:
                ones, scale = self.full * (abs(high) > abs(low)), 1.0
            for part, amplitude in (held & rows & ~ones, low), (held & rows & ones, high):
                if part:
                    self.phases.shift(part, amplitude * scale)
            result |= held & rows & ones
            measured |= held & rows
        for state, part in zip(_BASIS, (measured ^ result, result)):
            if part:
                after[state] = after.get(state, 0) | part
        self._put(wire, after)
        return result

    def glimpses(self, wires: Sequence[int], rng: random.Random) -> Iterator[list[int]]:
        """The columns of some wires in each basis state that a row holds, or in a sample."""
        known = {wire: self.known[wire] for wire in wires if wire in self.known}
        parts = [self._states_of(wire) for wire in wires if wire in self._loose]
        for cluster in dict.fromkeys(filter(None, map(self._clusters.get, wires))):
            parts.append(cluster.states_of([wire for wire in wires if wire in cluster.wires]))
        sizes = [part.size for part in parts]
        turns: Iterable[Sequence[int]]
        if math.prod(sizes) <= min(_MOST_LISTED, _MOST_LISTED_IN_ALL_ROWS // self.rows):
            turns = product(*map(range, sizes))
        else:
            turns = (list(map(rng.randrange, sizes)) for _ in range(1 + _SAMPLED // self.rows))
        for chosen in turns:
            for part, turn in zip(parts, chosen):
                known.update(part.columns(turn))
            yield [known[wire] for wire in wires]

    def _states_of(self, wire: int) -> Alternatives:
        zero, one = (self.possible([(wire, value)]) for value in (0, 1))
        return Alternatives(2, lambda turn: {wire: one if turn else one & ~zero})
