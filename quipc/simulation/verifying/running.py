"""Steps through a circuit on a batch, boxes and repeats included."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable
from typing import TypeAlias

from quipc.errors import SimulationError
from quipc.ir import limits
from quipc.ir.circ import Circ
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Forms, Node, Op, Opaque
from quipc.ir.opening import opened
from quipc.ir.unrolling import reordering
from quipc.ir.walk import Task, finish
from quipc.simulation import reversible
from quipc.simulation.verifying.batch import Batch
from quipc.simulation.verifying.logic import extent, logic, meant
from quipc.simulation.verifying.operating import Operator

# Told of a box with declared forms: its name, its node, and some sets of columns for its controls
# and its body's inputs.
Watcher: TypeAlias = Callable[[str, Forms, Iterable[list[int]]], None]


class Runner(Operator):
    """Runs circuits on a batch. With a `watcher`, bodies run in place of declared forms."""

    def __init__(self, batch: Batch, draws: int, seed: int, watcher: Watcher | None) -> None:
        super().__init__(batch, draws, seed)
        self._by_bodies = watcher is not None
        self._watch: Watcher = watcher or (lambda *_: None)
        self._picker = random.Random(seed + 1)

    def run(self, circ: Circ, wires: list[int]) -> list[int]:
        """Runs a circuit on these wires, and returns its outputs."""
        size = extent(circ, self._by_bodies).size
        limits.OPERATIONS.check(size, "`verify` of this circuit", "verify a smaller size")
        return finish(self._body(circ, wires))

    def _body(self, body: Circ, wires: list[int]) -> Task[list[int]]:
        batch = self.batch
        if (routine := logic(body, self._by_bodies)) is not None and batch.all_known(wires):
            columns = [*map(batch.known.pop, wires), *routine.padding]
            self._logic(routine, columns)
            return self.start([columns[wire] for wire in routine.results])
        watched = self._by_bodies and has_forms(body)
        here = [*wires, *[0] * (len(body.kinds) - len(wires))]
        ahead, nodes, k = reversible.stretches(body), body.nodes, 0
        while k < len(nodes):
            stretch = ahead.get(k)
            if stretch is not None and not (watched and stretch.has_forms):
                wires = [here[wire] for wire in stretch.ins]
                if batch.all_known(wires):
                    held = dict(zip(stretch.ins, map(batch.known.pop, wires)))
                    self._logic(stretch, held)
                    left = self.start([held[wire] for wire in stretch.outs])
                    for wire, placed in zip(stretch.outs, left):
                        here[wire] = placed
                    k += stretch.length
                    continue
            node, wires = nodes[k], [here[wire] for wire in body.ins[k]]
            if isinstance(node, Op):
                left = self.operate(node, wires)
            else:
                left = yield from self._nested(node, wires, body.name)
            if left is not wires:
                for wire, placed in zip(body.outs[k], left):
                    here[wire] = placed
            k += 1
        return [here[wire] for wire in body.results]

    def _logic(
        self, code: reversible.Stretch | reversible.Routine, columns: dict[int, int] | list[int]
    ) -> None:
        batch, shift = self.batch, self.batch.phases.shift
        phase = reversible.run(code, columns, batch.full, shift, batch.doubt, self._watch)
        if phase != 1:
            shift(batch.full, phase)

    def _nested(self, node: Node, wires: list[int], name: str) -> Task[list[int]]:
        if isinstance(node, Opaque):
            raise SimulationError(
                f"`verify` cannot run the opaque box `{node.name}`: it has costs, but no gates",
                help="put a real circuit in its place",
            )
        body = meant(node) if self._by_bodies else opened(node)
        if self._by_bodies and isinstance(node, Forms):
            if not node.inverted:
                self._watch(name, node, self.batch.glimpses(wires, self._picker))
            left: list[int] = yield self._body(body, wires)
            if node.inverted:
                self._watch(name, node, self.batch.glimpses(left, self._picker))
            return left
        if node.times > 1 and not extent(body, self._by_bodies).size:
            return [wires[k] for k in reordering(node)]
        for _ in range(node.times):
            wires = yield self._body(body, wires)
        return wires
