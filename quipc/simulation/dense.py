"""Entangled wires, stored as an amplitude for every basis state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from quipc.simulation.actions import NOISE, Action, Conditions
from quipc.simulation.kernels import (
    Amplitudes,
    apply_action,
    apply_fused,
    apply_matrix,
    select,
    squared_norm,
)

# From this many amplitudes on, a pass over them takes longer than fusing a gate does.
_FUSE_FROM = 1 << 13
_LONGEST_QUEUE = 512


class Dense:
    """A tensor with an axis for each of `wires`, in order. Actions wait until it is read."""

    def __init__(self, wires: Sequence[int], tensor: Amplitudes) -> None:
        self.wires = {wire: axis for axis, wire in enumerate(wires)}
        self.size = tensor.size
        self._tensor = tensor.reshape((2,) * len(wires))
        self._queue: list[Action] = []

    @property
    def tensor(self) -> Amplitudes:
        if self._queue:
            apply_fused(self._tensor, self._queue)
            self._queue = []
        return self._tensor

    def _axes(self, conditions: Conditions) -> Conditions:
        return [(self.wires[wire], value) for wire, value in conditions]

    def act(self, action: Action) -> None:
        """Applies a flip, a phase or a turn."""
        kind, conditions, target, data = action
        action = Action(kind, self._axes(conditions), self.wires.get(target, -1), data)
        if self.size < _FUSE_FROM:
            apply_action(self._tensor, action)
        elif len(self._queue) < _LONGEST_QUEUE:
            self._queue.append(action)
        else:
            apply_fused(self._tensor, self._queue)
            self._queue = [action]

    def transform(self, matrix: Amplitudes, wires: Sequence[int]) -> None:
        """Applies a matrix to wires, the first of which is the least significant."""
        apply_matrix(self.tensor, matrix, [self.wires[wire] for wire in reversed(wires)])

    def extended(self, wire: int, low: complex, high: complex) -> Dense:
        """This state beside one more wire, which has these amplitudes."""
        return Dense([wire, *self.wires], np.multiply.outer(np.array([low, high]), self.tensor))

    def rename(self, old: int, new: int) -> None:
        self.wires = {new if wire == old else wire: axis for wire, axis in self.wires.items()}

    def weight(self, conditions: Conditions) -> float:
        """The squared norm of the part that meets the conditions."""
        return squared_norm(select(self.tensor, self._axes(conditions)))

    def given(self, conditions: Conditions, scale: float = 1.0) -> Dense:
        """The part that meets the conditions, times `scale`, without their wires."""
        gone = dict(conditions)
        part = np.asarray(select(self.tensor, self._axes(conditions)) * scale, order="C")
        return Dense([wire for wire in self.wires if wire not in gone], part)

    def halves(self, wire: int) -> tuple[Amplitudes, Amplitudes]:
        """The amplitudes with the wire at 0, and the matching ones with it at 1."""
        low, high = (select(self.tensor, [(self.wires[wire], value)]) for value in (0, 1))
        return low, high

    def support(self) -> tuple[NDArray[np.intp], Amplitudes]:
        """The rows that have an amplitude, and those amplitudes."""
        flat = self.tensor.reshape(-1)
        rows = np.flatnonzero(abs(flat) > NOISE)
        return rows, flat if len(rows) == len(flat) else flat[rows]

    def values(self, wire: int, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
        """The value of a wire in each of these rows."""
        held: NDArray[np.bool_] = rows & (self.size >> (self.wires[wire] + 1)) != 0
        return held
