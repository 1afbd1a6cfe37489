"""Single operations on a batch, in which each input has a row for each draw of results.

Within a draw all inputs get the same result from a measurement, wherever they can. So a phase that
depends only on results is the same for all of them, and a phase that was not repaired is not.
"""

from __future__ import annotations

import random
from collections.abc import Sequence

from quipc.ir.nodes import Op
from quipc.ir.table import STARTS
from quipc.ir.types import Qubit
from quipc.simulation.actions import FLIP, Action, actions
from quipc.simulation.verifying.batch import Batch

_FLIP = (Action(FLIP, ((0, 1),), 1),)


class Operator:
    """Starts wires on a batch, runs operations on them, and reads them.

    Attributes:
        firsts: The rows of the first draw, as a column.
    """

    def __init__(self, batch: Batch, draws: int = 1, seed: int = 0) -> None:
        self.batch, self._names = batch, 0
        # Each operation takes its coins whatever the rows hold, so equal seeds give equal draws.
        self._draws, self._random = draws, random.Random(seed)
        self.firsts = batch.full // ((1 << draws) - 1)

    def start(self, columns: Sequence[int]) -> list[int]:
        """New wires that hold these columns."""
        wires = [*range(self._names, self._names + len(columns))]
        self._names += len(columns)
        self.batch.known.update(zip(wires, columns))
        return wires

    def read(self, wires: Sequence[int]) -> tuple[list[int], int]:
        """The columns of the outputs, and the rows in which they are not certain."""
        batch, unsure = self.batch, 0
        for wire in () if batch.all_known(wires) else wires:
            if wire not in batch.known:
                unsure |= batch.possible([(wire, 0)]) & batch.possible([(wire, 1)])
                batch.project(wire, batch.full, 0)
        columns = list(map(batch.known.__getitem__, wires))
        for column in columns if self._draws > 1 else ():
            unsure |= column ^ (column & self.firsts) * ((1 << self._draws) - 1)
        return columns, unsure

    def operate(self, op: Op, wires: list[int]) -> list[int]:
        """Runs an operation and returns its outputs."""
        batch, name = self.batch, op.gate.name
        if name == "swap" and not op.controls:
            return wires[::-1]
        if name in STARTS:
            return self.start([batch.full * op.params[0]])
        if op.gate.inverse is None:
            return self._erase(op, wires)
        if name == "qand":
            wires = wires + self.start([0])
        batch.apply(op, actions(op), wires)
        if len(op.outputs) < len(op.inputs):
            claimed = 0 if name == "unand" else batch.full * op.params[0]
            batch.project(wires[-1], batch.full, claimed)
            del batch.known[wires[-1]]
            return wires[:-1]
        return wires

    def _erase(self, op: Op, wires: list[int]) -> list[int]:
        """Runs a measurement, a reset, an assignment or a discard."""
        batch, name = self.batch, op.gate.name
        known, rows = batch.known, batch.full
        for wire, control in zip(wires, op.controls):
            rows &= known[wire] if control.on else ~known[wire]
        if name == "discard":
            for wire, kind in zip(wires, op.inputs):
                if kind is Qubit:
                    self._measure(wire, rows)
                del known[wire]
            return []
        last = wires[-1]
        if name == "measure":
            self._measure(last, rows)
            return [last]
        if name == "reset":
            [found] = self.start([self._measure(last, rows)])
            batch.apply(op, _FLIP, [found, last])
            del known[found]
        elif name == "assign":
            known[last] = known[last] & ~rows | rows * op.params[0]
        else:
            assert name == "measure_into"
            if op.params:
                rows &= known[last] if op.params[0] else ~known[last]
            known[last] = known[last] & ~rows | self._measure(wires[-2], rows)
        return wires

    def _measure(self, wire: int, rows: int) -> int:
        results, signs = (self._random.getrandbits(self._draws) for _ in range(2))
        # In one draw every result is 0, and in another 1, so a lone missing repair always shows.
        wanted, signs = (results & ~1 | 2) * self.firsts, signs * self.firsts
        found = self.batch.project(wire, rows, wanted)
        # Inputs that give different results no longer interfere, which is to say that their
        # relative sign is random.
        if apart := (found ^ wanted) & rows & signs:
            self.batch.phases.shift(apart, -1)
        return found
