"""A few entangled wires, with a state vector for each row of a batch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quipc.simulation.actions import TOLERANCE, Action, Conditions
from quipc.simulation.columns import Table, pack, unpack
from quipc.simulation.kernels import Amplitudes, apply_action, select


class Alternatives(NamedTuple):
    """The basis states of some wires. As its argument runs to `size`, `columns` shows them all."""

    size: int
    columns: Callable[[int], dict[int, int]]


class Cluster:
    """A tensor with an axis for each of `wires`, in order, and a last one for the rows."""

    def __init__(self, wires: list[int], tensor: Amplitudes) -> None:
        self.wires, self.tensor, self.rows = wires, tensor, tensor.shape[-1]

    def absorb(self, other: Cluster) -> None:
        """Takes in the wires of another cluster, after its own."""
        spread = self.tensor.reshape(*self.tensor.shape[:-1], *[1] * len(other.wires), -1)
        self.wires, self.tensor = self.wires + other.wires, spread * other.tensor

    def _axes(self, conditions: Conditions) -> Conditions:
        return [(self.wires.index(wire), value) for wire, value in conditions]

    def act(self, action: Action, rows: int) -> None:
        """Applies a flip, a phase or a turn in some rows, given as a column."""
        kind, conditions, target, data = action
        axis = self.wires.index(target) if target in self.wires else -1
        action = Action(kind, self._axes(conditions), axis, data)
        if rows.bit_count() == self.rows:
            apply_action(self.tensor, action)
        else:
            apply_action(changed := self.tensor.copy(), action)
            np.copyto(self.tensor, changed, where=unpack(rows, self.rows))

    def chances(self, conditions: Conditions) -> NDArray[np.float64]:
        """For each row, the probability that the conditions are met."""
        part = select(self.tensor, self._axes(conditions))
        found: NDArray[np.float64] = (part.real**2 + part.imag**2).reshape(-1, self.rows).sum(0)
        return found

    def project(self, wire: int, rows: int, wanted: int) -> tuple[int, Amplitudes]:
        """As `Batch.project`. It also returns the factor that each row gains."""
        zero, one = (self.chances([(wire, value)]) for value in (0, 1))
        chosen, either = unpack(rows, self.rows), np.minimum(zero, one) > TOLERANCE
        found = np.where(either, unpack(wanted, self.rows), one > zero)
        norm = np.sqrt(np.where(found, one, zero))
        for value in 0, 1:
            half = select(self.tensor, self._axes([(wire, value)]))
            half *= np.where(chosen, (found == value) / norm, 1)
        return pack([found & chosen])[0], np.where(chosen & either, norm * 2**0.5, 1 + 0j)

    def remove(self, wire: int, values: Table) -> None:
        """Takes out a wire that holds one of `values` in each row."""
        low, high = (select(self.tensor, self._axes([(wire, value)])) for value in (0, 1))
        self.tensor = np.where(values, high, low)
        self.wires.remove(wire)

    def states_of(self, wires: Sequence[int]) -> Alternatives:
        """The basis states of some of its wires that each row has a share of."""
        axes = [self.wires.index(wire) for wire in wires]
        chances = np.moveaxis(abs(self.tensor) ** 2, axes, range(len(axes)))
        present = chances.reshape(2 ** len(axes), -1, self.rows).sum(1) > TOLERANCE
        ranked, counts = np.argsort(~present, axis=0, kind="stable"), np.maximum(present.sum(0), 1)

        def columns(turn: int) -> dict[int, int]:
            index = ranked[turn % counts, np.arange(self.rows)]
            return dict(zip(wires, pack([index >> k & 1 != 0 for k in range(len(axes))][::-1])))

        return Alternatives(int(counts.max()), columns)
