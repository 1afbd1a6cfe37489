"""Entangled wires, stored as the basis states that have an amplitude."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from quipc.simulation.actions import FLIP, NOISE, PHASE, Action, Conditions
from quipc.simulation.columns import Table, pack, table_of, unpack
from quipc.simulation.dense import Dense
from quipc.simulation.kernels import Amplitudes, squared_norm


class Sparse:
    """Distinct basis states, the rows, with an amplitude each.

    Attributes:
        wires: The column of each wire: an integer whose bit r is its value in row r.
        full: The column of a wire that is 1 in every row.
    """

    def __init__(self, wires: dict[int, int], amplitudes: Amplitudes) -> None:
        self._hold(wires, amplitudes)

    def _hold(self, wires: dict[int, int], amplitudes: Amplitudes) -> None:
        self.wires, self.amplitudes, self.size = wires, amplitudes, len(amplitudes)
        self.full = (1 << self.size) - 1

    @staticmethod
    def of(dense: Dense) -> Sparse:
        """The same state as `dense`, which must not be used again."""
        rows, amplitudes = dense.support()
        columns = pack(dense.values(wire, rows) for wire in dense.wires)
        return Sparse(dict(zip(dense.wires, columns)), amplitudes)

    def dense(self) -> Dense:
        """The same state, with its zeros written out."""
        index = np.zeros(self.size, np.intp)
        for column in self.wires.values():
            index <<= 1
            index |= self.unpack(column)
        tensor = np.zeros(1 << len(self.wires), complex)
        tensor[index] = self.amplitudes
        return Dense(list(self.wires), tensor)

    def unpack(self, column: int) -> Table:
        """A column as an array with an entry for each row."""
        return unpack(column, self.size)

    def _meeting(self, conditions: Conditions) -> int:
        rows = self.full
        for wire, value in conditions:
            rows &= self.wires[wire] if value else self.wires[wire] ^ self.full
        return rows

    def shift(self, rows: int, phase: complex) -> None:
        """Multiplies the amplitudes of one row or more, given as a column."""
        if rows & (rows - 1):
            self.amplitudes *= np.array([1, phase], complex).take(self.unpack(rows))
        else:
            self.amplitudes[rows.bit_length() - 1] *= phase

    def act(self, action: Action) -> None:
        """Applies a flip, a phase or a turn."""
        kind, conditions, target, data = action
        if not (rows := self._meeting(conditions)):
            return
        if kind == FLIP:
            self.wires[target] ^= rows
        elif kind == PHASE:
            self.shift(rows, data)
        else:
            others, table, first, pairs = self._pair(target)
            turned = np.array(data).reshape(2, 2) @ pairs
            if rows != self.full:
                turned = np.where(self.unpack(rows)[first], turned, pairs)
            value, pair = np.nonzero(abs(turned) > NOISE)
            columns = pack([*table.take(first[pair], axis=1), value != 0])
            self._hold(dict(zip([*others, target], columns)), turned[value, pair])

    def _pair(self, wire: int) -> tuple[list[int], Table, NDArray[np.intp], Amplitudes]:
        """Pairs the rows that differ in `wire` alone.

        Returns the other wires, their values in each row, a row of each pair, and the amplitudes
        of each pair with `wire` at 0 and at 1.
        """
        others = [other for other in self.wires if other != wire]
        table = table_of([self.wires[other] for other in others], self.size)
        words = np.zeros((self.size, len(others) // 64 + 1), np.uint64)
        packed = np.packbits(table, axis=0)
        words.view(np.uint8)[:, : len(packed)] = packed.T
        keys: NDArray[Any] = words if words.shape[1] == 1 else words.view(f"V{words[0].nbytes}")
        _, first, pair = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        pairs = np.zeros((2, len(first)), complex)
        pairs[self.unpack(self.wires[wire]).view(np.uint8), pair] = self.amplitudes
        return others, table, first, pairs

    def extended(self, wire: int, low: complex, high: complex) -> Sparse:
        """This state beside one more wire, which has these amplitudes."""
        wires = {other: column | column << self.size for other, column in self.wires.items()}
        wires[wire] = self.full << self.size
        return Sparse(wires, np.multiply.outer(np.array([low, high]), self.amplitudes).ravel())

    def rename(self, old: int, new: int) -> None:
        self.wires[new] = self.wires.pop(old)

    def weight(self, conditions: Conditions) -> float:
        """The squared norm of the part that meets the conditions."""
        return self.weight_of(self._meeting(conditions))

    def weight_of(self, rows: int) -> float:
        """The squared norm of some rows, given as a column."""
        return squared_norm(self.amplitudes[self.unpack(rows)])

    def given(self, conditions: Conditions, scale: float = 1.0) -> Sparse:
        """The part that meets the conditions, times `scale`, without their wires."""
        gone = dict(conditions)
        kept = self.keeping(self._meeting(conditions))
        wires = {wire: column for wire, column in kept.wires.items() if wire not in gone}
        return Sparse(wires, kept.amplitudes * scale)

    def keeping(self, rows: int) -> Sparse:
        """Only some rows, given as a column."""
        kept = self.unpack(rows)
        columns = pack(table_of(self.wires.values(), self.size).compress(kept, axis=1))
        return Sparse(dict(zip(self.wires, columns)), self.amplitudes[kept])

    def halves(self, wire: int) -> tuple[Amplitudes, Amplitudes]:
        """The amplitudes with the wire at 0, and the matching ones with it at 1."""
        low, high = self._pair(wire)[-1]
        return low, high

    def support(self) -> tuple[NDArray[np.intp], Amplitudes]:
        """The rows that have an amplitude, and those amplitudes."""
        rows = np.flatnonzero(abs(self.amplitudes) > NOISE)
        return rows, self.amplitudes[rows]

    def values(self, wire: int, rows: NDArray[np.intp]) -> Table:
        """The value of a wire in each of these rows."""
        return self.unpack(self.wires[wire])[rows]
