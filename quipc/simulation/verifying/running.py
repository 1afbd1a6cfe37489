"""Steps through a circuit on a batch, in which each input has a row for each draw of results.

Within a draw all inputs get the same result from a measurement, wherever they can. So a phase that
depends only on results is the same for all of them, and a phase that was not repaired is not.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Generator, Sequence
from itertools import count
from typing import TypeAlias

from quipc.errors import SimulationError
from quipc.ir import limits
from quipc.ir.circ import Circ
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Forms, Node, Op, Opaque
from quipc.ir.opening import opened
from quipc.ir.routes import power
from quipc.ir.table import STARTS
from quipc.ir.types import Qubit
from quipc.ir.walk import Task, fact, finish
from quipc.simulation import reversible
from quipc.simulation.actions import FLIP, Action, actions
from quipc.simulation.survey import Survey, node_survey, survey
from quipc.simulation.verifying.batch import Batch

# Told of a box with declared forms: its name, its node, and the wires on the side of its inputs.
Watcher: TypeAlias = Callable[[str, Forms, list[int]], None]
_FLIP = (Action(FLIP, ((0, 1),), 1),)


def meant(node: Node) -> Circ:
    """As `opened`, but for a box with declared forms it is the body that runs."""
    if not isinstance(node, Forms):
        return opened(node)
    if not node.controls and not node.inverted:
        return node.body
    facts, key = node.body.facts, ("meant", node.inverted, node.controls)
    if key not in facts:
        facts[key] = opened(Forms(node.body, None, None, node.inverted, node.controls))
    body: Circ = facts[key]
    return body


def extent(circ: Circ, by_bodies: bool) -> Survey:
    """A survey for its `size` and `erases`: of what runs, or with bodies in place of forms."""
    return fact(circ, "extent", _extent) if by_bodies and has_forms(circ) else survey(circ)


def _extent(circ: Circ) -> Generator[Circ, Survey, Survey]:
    if not has_forms(circ):
        return survey(circ)
    size, erases = 0, False
    seen: dict[int, Survey] = {}
    for node in circ.nodes:
        if (part := seen.get(id(node))) is None:
            part = seen[id(node)] = (yield meant(node)) if node.bodies else node_survey(node)
        size, erases = size + node.times * part.size, erases or part.erases
    return Survey(size, erases=erases)


class Runner:
    """Runs circuits on a batch. With a `watcher`, bodies run in place of declared forms."""

    def __init__(self, batch: Batch, draws: int, seed: int, watcher: Watcher | None) -> None:
        self._batch, self._watcher = batch, watcher
        self._names = count()
        # Each operation takes its coins whatever the rows hold, so equal seeds give equal draws.
        self._draws, self._random = draws, random.Random(seed)
        self.firsts = batch.full // ((1 << draws) - 1)

    def start(self, columns: Sequence[int]) -> list[int]:
        """New wires that hold these columns."""
        wires = [name for _, name in zip(columns, self._names)]
        self._batch.known.update(zip(wires, columns))
        return wires

    def run(self, circ: Circ, wires: list[int]) -> list[int]:
        """Runs a circuit on these wires, and returns its outputs."""
        size = extent(circ, self._watcher is not None).size
        limits.OPERATIONS.check(size, "`verify` of this circuit", "verify a smaller size")
        return finish(self._body(circ, wires, circ.name))

    def _body(self, body: Circ, wires: list[int], name: str) -> Task[list[int]]:
        batch = self._batch
        watched = self._watcher is not None and has_forms(body)
        found = survey(body)
        if found.size and found.reversible and not watched and batch.all_known(wires):
            routine = reversible.routine_of(body)
            columns = [*map(batch.known.pop, wires), *routine.padding]
            self._logic(routine, columns)
            return self.start([columns[wire] for wire in body.results])
        here = [*wires, *[0] * (len(body.kinds) - len(wires))]
        ahead, nodes, k = reversible.stretches(body), body.nodes, 0
        while k < len(nodes):
            stretch = ahead.get(k)
            if stretch is not None and not (watched and stretch.has_forms):
                wires = [here[wire] for wire in stretch.ins]
                if batch.all_known(wires):
                    held = dict(zip(stretch.ins, map(batch.known.pop, wires)))
                    self._logic(stretch, held)
                    for wire in stretch.outs:
                        here[wire] = new = next(self._names)
                        batch.known[new] = held[wire]
                    k += stretch.length
                    continue
            node, wires = nodes[k], [here[wire] for wire in body.ins[k]]
            if isinstance(node, Op):
                left = self._operate(node, wires)
            else:
                left = yield from self._nested(node, wires, body.name or name)
            if left is not wires:
                for wire, placed in zip(body.outs[k], left):
                    here[wire] = placed
            k += 1
        return [here[wire] for wire in body.results]

    def _logic(self, code: reversible.Compiled, columns: dict[int, int] | list[int]) -> None:
        batch = self._batch
        phase = reversible.run(code, columns, batch.full, batch.phases.shift, batch.doubt)
        if phase != 1:
            batch.phases.shift(batch.full, phase)

    def _nested(self, node: Node, wires: list[int], name: str) -> Task[list[int]]:
        if isinstance(node, Opaque):
            raise SimulationError(
                f"`verify` cannot run the opaque box `{node.name}`: it has costs, but no gates",
                help="put a real circuit in its place",
            )
        watcher = self._watcher
        body = opened(node) if watcher is None else meant(node)
        if watcher is not None and isinstance(node, Forms):
            if not node.inverted:
                watcher(name, node, wires)
            left: list[int] = yield self._body(body, wires, name)
            if node.inverted:
                watcher(name, node, left)
            return left
        if node.times > 1 and not extent(body, watcher is not None).size:
            # It only reorders, however often it runs.
            once = yield self._body(body, wires, name)
            place = {wire: k for k, wire in enumerate(wires)}
            routes = power(tuple([place[wire] for wire in once]), node.times)
            return [wires[k] for k in routes if k is not None]
        for _ in range(node.times):
            wires = yield self._body(body, wires, name)
        return wires

    def _operate(self, op: Op, wires: list[int]) -> list[int]:
        """Runs an operation and returns its outputs."""
        batch, name = self._batch, op.gate.name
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
        batch, name = self._batch, op.gate.name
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
        wanted, signs = (self._random.getrandbits(self._draws) * self.firsts for _ in range(2))
        found = self._batch.project(wire, rows, wanted)
        # Inputs that give different results no longer interfere, which is to say that their
        # relative sign is random.
        if apart := (found ^ wanted) & rows & signs:
            self._batch.phases.shift(apart, -1)
        return found
