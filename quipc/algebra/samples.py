"""Small random circuits on which to try an algebra's laws."""

from __future__ import annotations

import math
from random import Random

from quipc.ir.builder import Builder
from quipc.ir.circ import Circ
from quipc.ir.nodes import Control, Kinds, Op
from quipc.ir.table import GATES, STARTS
from quipc.ir.types import Bit, Qubit, type_of_wires

# Not read from the gate table, so that an algebra which passes does not fail when a row is added.
_ROWS = (
    *["h", "x", "x", "x", "t"] * 2,
    *("y", "z", "s", "sdg", "tdg", "sx", "rx", "ry", "rz", "p", "rk", "swap", "rzz"),
    *("qinit", "qinit", "qterm", "cinit", "discard", "measure", "measure_into", "reset", "barrier"),
)
_MOST_CONTROLS = {"x": 2, "z": 2, "y": 1, "h": 1, "p": 1, "rz": 1, "rk": 1, "swap": 1}


class Sampler:
    """Makes wires, orders and circuits. The same seed gives the same ones."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)

    def wires(self, least: int, most: int) -> Kinds:
        """Some wire types, mostly qubits."""
        return tuple(self.random.choices((Qubit, Bit), (4, 1), k=self.random.randint(least, most)))

    def order(self, size: int) -> tuple[int, ...]:
        """A permutation."""
        return tuple(self.random.sample(range(size), size))

    def circuit(self, inputs: Kinds, most: int, keep_wires: bool = False) -> Circ:
        """Up to `most` operations on `inputs`. With `keep_wires`, it returns the same types."""
        builder = Builder(type_of_wires(inputs))
        alive = list(builder.inputs)
        for _ in range(self.random.randint(0, most)):
            op, ins = self._step(builder, alive)
            if op.outputs is op.inputs:
                builder.add(op, ins)
            elif not keep_wires:
                alive = [wire for wire in alive if wire not in ins] + list(builder.add(op, ins))
        return builder.finish(None, alive)

    def _step(self, builder: Builder, alive: list[int]) -> tuple[Op, tuple[int, ...]]:
        """An operation that fits the wires alive. One that starts a wire always does."""
        while True:
            op, free = self._operation(), self.random.sample(alive, len(alive))
            pools = {kind: [w for w in free if builder.kinds[w] is kind] for kind in op.inputs}
            if all(op.inputs.count(kind) <= len(pool) for kind, pool in pools.items()):
                return op, tuple([pools[kind].pop() for kind in op.inputs])

    def _operation(self) -> Op:
        pick = self.random.choice
        gate = GATES[pick(_ROWS)]
        # A `qterm` claims 0, and `qinit` may give either value.
        values = (0, 1) if gate.name in STARTS else (0,)
        choices = {"angle": (math.pi / 4, math.pi, 0.3), "k": (1, 2, 3, 4), "value": values}
        wires = self.wires(0, _MOST_CONTROLS.get(gate.name, 0))
        return Op(
            gate,
            tuple([pick(choices[param]) for param in gate.params]),
            tuple([Control(wire, pick((1, 1, 1, 0))) for wire in wires]),
            self.wires(1, 2 if gate.name == "barrier" else 1),
        )
