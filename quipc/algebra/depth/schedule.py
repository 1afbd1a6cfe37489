"""A circuit as stages with whole-number durations, from which its depth is read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

from quipc.algebra.depth.paths import NOWHERE, STARTED, Column, Paths
from quipc.algebra.depth.repeats import Repeat
from quipc.algebra.depth.stages import Meter, Stage
from quipc.algebra.views import View, census
from quipc.algebra.weights import Number
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Call, Computed, Leaf, Nested, Node, Run, While, is_assumption, is_endless
from quipc.ir.opening import variant
from quipc.ir.walk import Task, finish, stored_bodies

# A body of at most this many gates costs less to copy into its callers than to call.
_MOST_COPIED = 6
# A body that runs no more often than this has no use for its earlier answers.
_SELDOM = 2


class _Call(NamedTuple):
    stage: Stage
    ins: Wires
    outs: Wires


class _Body(Stage):
    """Steps on numbered slots, each of which holds a time.

    Step k is a gate that lasts `actions[k]` on the slots `wires[k]`; with no slots, it is the call
    `actions[k]`. A slot is never used again after its wire ends, so starts and ends are gates too.
    """

    def __init__(self, meter: Meter, circ: Circ) -> None:
        super().__init__(meter, len(circ.inputs), False)
        self.slots, self.results = len(circ.kinds), circ.results
        self.actions: list[Any] = []
        self.wires: Sequence[Wires] = ()
        self.started: list[int] = []
        self.ended: list[int] = []
        self.calls = False

    @cached_property
    def in_place(self) -> bool:
        """Whether its outputs are all of its slots, in order."""
        return self.results == tuple(range(self.slots))

    @cached_property
    def is_small(self) -> bool:
        """Whether it is a few gates that leave every wire in its place."""
        few = len(self.wires) <= _MOST_COPIED and self.slots == self.inputs and not self.calls
        return few and self.in_place

    def _step_through(self, times: list[int]) -> Task[list[int]]:
        self.meter.running += len(self.wires)
        at, latest = times + [0] * (self.slots - len(times)), 0
        # Written out for each arity, because this loop is all the time that a flat circuit takes.
        for action, wires in zip(self.actions, self.wires):
            size = len(wires)
            if size == 2:
                a, b = wires
                x, y = at[a], at[b]
                at[a] = at[b] = (x if x > y else y) + action
            elif size == 1:
                at[wires[0]] += action
            elif size == 3:
                a, b, c = wires
                x, y, z = at[a], at[b], at[c]
                if y > x:
                    x = y
                at[a] = at[b] = at[c] = (x if x > z else z) + action
            elif size:
                x = 0
                for a in wires:
                    if at[a] > x:
                        x = at[a]
                x += action
                for a in wires:
                    at[a] = x
            else:
                stage, ins, outs = action
                result = yield stage.run(_gathered(at, ins))
                for a, x in zip(outs, result):
                    at[a] = x
                if result[-1] > latest:
                    latest = result[-1]
        latest = max(latest, max(at, default=0))
        result = at if self.in_place else _gathered(at, self.results)
        result.append(latest)
        return result

    def _build(self) -> Task[Paths]:
        meter = self.meter
        meter.charge(2 * self.slots + len(self.wires))
        at: list[Column] = [({k: 0}, 0) for k in range(self.inputs)]
        at += [NOWHERE] * (self.slots - self.inputs)
        for slot in self.started:
            at[slot] = STARTED
        ended = []
        for action, wires in zip(self.actions, self.wires):
            if wires:
                lengths, extra = meter.merge([at[a] for a in wires]) if wires[1:] else at[wires[0]]
                for a in wires:
                    at[a] = lengths, extra + action
            else:
                stage, ins, outs = action
                paths = yield stage.paths()
                columns = meter.product([at[a] for a in ins], self.inputs, paths)
                ended.append(columns.pop())
                for a, column in zip(outs, columns):
                    at[a] = column
        ending = meter.merge(ended + [at[a] for a in self.ended])
        return Paths(self.inputs, (*[at[a] for a in self.results], ending))


def _gathered(at: list[int], wires: Wires) -> list[int]:
    # `itemgetter` is several times quicker than a loop, but gives a tuple only for two or more.
    return list(itemgetter(*wires)(at)) if len(wires) > 1 else [at[a] for a in wires]


class Schedule:
    """The longest paths of a circuit in which each operation lasts `weight(operation)`.

    Weights and results are exact: ints or Fractions.
    """

    def __init__(self, circ: Circ, view: View, weight: Callable[[Leaf], Number]) -> None:
        self._view, self._meter = view, Meter()
        self._outputs = len(circ.outputs)
        self._parts: dict[int, list[Run]] = {}
        self._bodies = stored_bodies(circ, self._callees)
        leaves = {id(leaf): leaf for body in self._bodies for leaf, _ in census(body).leaves}
        exact = {key: weight(view.show(leaf)) for key, leaf in leaves.items()}
        # Finding a rhythm needs exact sums, so time is counted in a unit that divides every weight.
        self._scale = scale = math.lcm(*{value.denominator for value in exact.values()})
        self._durations = {key: int(value * scale) for key, value in exact.items()}
        self._stages: dict[tuple[int, bool], Stage] = {}
        self._repeats: dict[tuple[int, int], Stage] = {}

    def _callees(self, circ: Circ) -> list[Circ]:
        nested = census(circ).nested
        self._parts.update({id(node): self._open(node) for node, _ in nested})
        return [run.body for node, _ in nested for run in self._parts[id(node)]]

    def _open(self, node: Nested) -> list[Run]:
        """The bodies that one run of `node` goes through, each on all its wires."""
        in_turn = isinstance(node, Computed) and node.compute.outputs == node.inputs
        if node.controls or not (in_turn or isinstance(node, Call)):
            return [Run(self._view.open(node))]
        # A named cost weighs a gate and its inverse alike, so plain gates can just run backwards.
        named = self._view is View.BLIND
        return [
            Run(body, inverted)
            if named and inverted and _is_flat(body) and _keeps_order(body)
            else Run(variant(body, inverted))
            for body, inverted, _ in node.runs
        ]

    def endless_loop(self) -> While | None:
        """A loop with no limit whose runs take time, if there is one."""
        for body in self._bodies:
            for node, _ in census(body).nested:
                if is_endless(node):
                    for inner in stored_bodies(self._view.open(node), self._callees):
                        if any(self._durations[id(leaf)] for leaf, _ in census(inner).leaves):
                            return node
        return None

    def times(self) -> list[Number]:
        """The depth at each output, and then that of the whole circuit."""
        if not any(self._durations.values()):
            return [0] * (self._outputs + 1)
        root = self._root
        return list(map(self._in_units, finish(root.run([0] * root.inputs))))

    def paths(self) -> Paths:
        """The longest path from each input to each output."""
        paths = finish(self._root.paths())
        if self._scale == 1:
            return paths
        columns = [
            ({source: self._in_units(length + extra) for source, length in lengths.items()}, 0)
            for lengths, extra in paths.columns
        ]
        return Paths(paths.inputs, tuple(columns))

    def _in_units(self, time: int) -> Number:
        return time if self._scale == 1 else Fraction(time, self._scale)

    @cached_property
    def _root(self) -> Stage:
        runs = self._count_runs()
        for circ in self._bodies:
            for backwards in False, True:
                if (count := runs.get((id(circ), backwards))) is not None:
                    body = _Body(self._meter, circ)
                    body.recurs = count > _SELDOM
                    stage = (
                        self._flat(body, circ, backwards)
                        if _is_flat(circ)
                        else self._mixed(body, circ)
                    )
                    self._stages[id(circ), backwards] = stage
        return self._stages[id(self._bodies[-1]), False]

    def _count_runs(self) -> Counter[tuple[int, bool]]:
        """How often each body runs in each direction, or some count above `_SELDOM`."""
        runs = Counter({(id(self._bodies[-1]), False): 1})
        for circ in reversed(self._bodies):
            outer = min(runs[id(circ), False], _SELDOM + 1)
            for node, count in census(circ).nested:
                for body, backwards, _ in self._parts[id(node)]:
                    runs[id(body), backwards] += outer * count * _times(node)
        return runs

    def _flat(self, body: _Body, circ: Circ, backwards: bool) -> Stage:
        """The stage of a body of gates that keep their wires."""
        durations, step = self._durations, -1 if backwards else 1
        body.wires = circ.ins[::step]
        if len(alike := {durations[id(leaf)] for leaf, _ in census(circ).leaves}) == 1:
            body.actions = list(repeat(alike.pop(), len(circ.nodes)))
        else:
            body.actions = list(map(durations.__getitem__, map(id, circ.nodes[::step])))
        return body

    def _mixed(self, body: _Body, circ: Circ) -> Stage:
        """The stage of any other body."""
        actions, durations = body.actions, self._durations
        wires: list[Wires] = []
        unusual = {id(leaf) for leaf, _ in census(circ).leaves if not _is_plain(leaf)}
        body.wires = wires
        for node, ins, outs in circ.steps():
            key = id(node)
            if node.bodies:
                for part, backwards, _ in self._parts[key]:
                    call = _Call(self._stages[id(part), backwards], ins, outs)
                    self._add_call(body, wires, call, _times(node))
            elif slots := _slots(body, node, ins, outs, durations[key]) if key in unusual else ins:
                actions.append(durations[key])
                wires.append(slots)
        body.starts |= bool(body.started)
        if wires == [()] and actions[0][1:] == (tuple(range(body.inputs)), body.results):
            only: Stage = actions[0].stage
            return only
        return body

    def _add_call(self, body: _Body, wires: list[Wires], call: _Call, times: int) -> None:
        actions, (stage, ins, outs) = body.actions, call
        if times == 1 and isinstance(stage, _Body) and stage.is_small and outs == ins:
            actions += stage.actions
            wires += [tuple([ins[a] for a in gate]) for gate in stage.wires]
            return
        if wires and not wires[-1] and outs == ins == actions[-1].ins == actions[-1].outs:
            (earlier, before), (again, now) = _runs(actions[-1].stage), _runs(stage)
            if earlier is again:
                del actions[-1], wires[-1]
                stage, times = again, before + now * times
        actions.append(_Call(self._repeated(stage, times), ins, outs))
        wires.append(())
        body.calls = True
        body.starts |= stage.starts

    def _repeated(self, stage: Stage, times: int) -> Stage:
        if times == 1:
            return stage
        key = id(stage), times
        if key not in self._repeats:
            self._repeats[key] = Repeat(stage, times)
        return self._repeats[key]


def _runs(stage: Stage) -> tuple[Stage, int]:
    return (stage.body, stage.times) if isinstance(stage, Repeat) else (stage, 1)


def _times(node: Node) -> int:
    # The runs of a loop with no limit take no time, or it is refused. Two join all that more would.
    return 2 if is_endless(node) else node.times


def _is_flat(circ: Circ) -> bool:
    """Whether it is only gates that keep their wires."""
    known: bool | None = circ.facts.get(_is_flat)
    if known is None:
        leaves, nested = census(circ)
        known = circ.facts[_is_flat] = not nested and all(_is_plain(leaf) for leaf, _ in leaves)
    return known


def _keeps_order(circ: Circ) -> bool:
    return circ.results == tuple(range(len(circ.kinds)))


def _is_plain(leaf: Leaf) -> bool:
    return leaf.outputs is leaf.inputs and bool(leaf.inputs) and not is_assumption(leaf)


def _slots(body: _Body, leaf: Node, ins: Wires, outs: Wires, duration: int) -> Wires:
    """The slots of a step that is not plain, if it needs any. Notes those that start or end."""
    if is_assumption(leaf):
        return ()
    slots = tuple(dict.fromkeys(ins + outs))
    if not slots and duration:
        slots = (body.slots,)
        body.slots += 1
    if not ins:
        body.started += slots
    if not outs:
        body.ended += slots
    return slots
