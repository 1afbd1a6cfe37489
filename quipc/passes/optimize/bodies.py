"""Optimising a circuit and its bodies pass after pass, with work in step with stored size."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple, cast

from quipc.ir.circ import Circ
from quipc.ir.nodes import Computed, Forms, Node, Op
from quipc.ir.walk import stored_bodies, walk
from quipc.passes.expansion import Budget, Expansion, weight
from quipc.passes.optimize.assumed import Start
from quipc.passes.optimize.calls import Asking, Request, Result, closed_node, compute_request
from quipc.passes.optimize.cliffords import Cliffords, leaves_the_basis
from quipc.passes.optimize.edits import Item, Mode
from quipc.passes.optimize.logic import FALSE, TRUE, Logic
from quipc.passes.optimize.mirrors import without_mirrors
from quipc.passes.optimize.operations import operation
from quipc.passes.optimize.patterns import Pattern, continued, pattern_of, unknown
from quipc.passes.optimize.proofs import Prover
from quipc.passes.optimize.rebuild import rebuild
from quipc.passes.optimize.sweep import Sweep

_LEAST_BUDGET = 150_000
# When the budget is spent, a body is optimised once, for no facts. So far beyond it, not at all.
_OVERDRAFT = 3
_MOST_VERSIONS = 64
# Up to so many steps, passes go on until nothing changes. Beyond, a pass must earn the next.
_ALWAYS_SETTLED = 5000
_STEPS_PER_CHANGE = 25
# Beyond this weight, the rounding in a body that is run again and again could show.
_HEAVIEST_ROUNDED = 10**8


class _Pass(NamedTuple):
    """What a pass has found: the inputs that are constant, the outputs' codes, and its `Edits`."""

    known: dict[int, int]
    outputs: Pattern
    changed: bool
    outdated: bool
    unseen: int


def _pays(changes: int, steps: int) -> bool:
    """Whether to go through some steps again, for what so many changes may have made possible."""
    return steps <= _ALWAYS_SETTLED or changes * _STEPS_PER_CHANGE >= steps


def _stored(circ: Circ) -> int:
    return sum([len(body.nodes) for body in stored_bodies(circ)])


def _key(request: Request) -> Hashable:
    return id(request.body), request.pattern, request.mode


class Optimiser:
    """One run of the optimiser, on `circ`."""

    def __init__(self, circ: Circ) -> None:
        self._circ = circ
        self._budget = Budget(circ, _LEAST_BUDGET)
        self._exact = weight(circ) > _HEAVIEST_ROUNDED
        self._prover = Prover()
        self._done: dict[Hashable, tuple[Request, Result]] = {}
        self._versions: Counter[int] = Counter()

    def run(self, start: Start) -> Circ:
        """The circuit, optimised for inputs with the values that `start` gives."""
        circ = self._without_facts(self._circ)
        self._budget.left = self._budget.whole // 2
        while True:
            optimised = self._with_facts(circ, start)
            circ, steps = self._without_facts(optimised), _stored(optimised)
            if circ is optimised or not _pays(steps - _stored(circ), steps):
                return circ

    def _without_facts(self, circ: Circ) -> Circ:
        prepared: dict[int, Circ] = {}
        for body in stored_bodies(circ):
            nodes = {id(node): node for node in body.nodes if node.bodies}
            new = {key: self._prepared(node, prepared) for key, node in nodes.items()}
            own = [new.get(id(node), node) for node in body.nodes] if new else body.nodes
            prepared[id(body)] = without_mirrors(body, own)
        return prepared[id(circ)]

    def _with_facts(self, circ: Circ, start: Start) -> Circ:
        outermost = self._optimise(circ, start, Mode(), True)
        try:
            request = next(outermost)
            while True:
                request = outermost.send(self._answer(request))
        except StopIteration as finished:
            result: Result = finished.value
            return result.body

    def _prepared(self, node: Node, prepared: dict[int, Circ]) -> Node:
        """`node` with what needs no facts done first, so that it can stay whole."""
        bodies = [prepared[id(body)] for body in node.bodies]
        if isinstance(node, Computed):
            request = compute_request(Computed(bodies[0], bodies[1]), Mode(exact=self._exact))
            bodies[0] = self._answer(request).body
        elif isinstance(node, Forms):
            # Any of its circuits may come to run under a control, or in a `compute`.
            mode = Mode(trusting=False, controlled=True, exact=self._exact)
            bodies = [self._answer(Request(b, unknown(len(b.inputs)), mode)).body for b in bodies]
        same = all(new is old for new, old in zip(bodies, node.bodies))
        return node if same else node.assemble(node.label, bodies)

    def _answer(self, request: Request) -> Result:
        return walk(self._visit, request, _key, self._done)

    def _visit(self, request: Request) -> Asking[Result]:
        body, pattern, mode = request
        budget, nothing = self._budget, unknown(len(pattern))
        self._versions[id(body)] += 1
        if pattern != nothing and (budget.left <= 0 or self._versions[id(body)] > _MOST_VERSIONS):
            return (yield Request(body, nothing, mode))
        if budget.left < -_OVERDRAFT * budget.whole:
            return Result(body, unknown(len(pattern) + len(body.outputs))[len(pattern) :])
        result = yield from self._optimise(
            body, lambda logic: continued([], pattern, logic.variable), mode, False
        )
        again = Request(result.body, pattern, mode)
        self._done.setdefault(_key(again), (again, result))
        return result

    def _optimise(self, body: Circ, start: Start, mode: Mode, outermost: bool) -> Asking[Result]:
        while True:
            room = self._budget.room(body, outermost)
            expansion = Expansion(body, room, not mode.controlled, Item)
            items = cast("list[Item]", expansion.leaves)
            price = sum([len(entry.ins) + 1 for entry in [*items, *expansion.groups]])
            while True:
                self._budget.left -= 0 if outermost else price
                done = yield from self._sweep(expansion, items, start, mode)
                items = [item for item in items if not item.gone]
                again = done.changed and _pays(done.unseen, len(items))
                if not (again and done.outdated) and leaves_the_basis(items):
                    done = _through_cliffords(items, done, mode)
                    items = [item for item in items if not item.gone]
                    again = done.changed and _pays(done.unseen, len(items))
                if done.outdated or not again:
                    break
            body = rebuild(body, expansion)
            if not again:
                return Result(body, done.outputs)

    def _sweep(
        self, expansion: Expansion, items: list[Item], start: Start, mode: Mode
    ) -> Asking[_Pass]:
        logic, prover = Logic(self._prover), self._prover
        inputs = start(logic)
        sweep, inner = Sweep(logic, inputs, expansion.wires, mode), mode._replace(exact=self._exact)
        sweep.boxed_phases |= {p for group in expansion.groups for p in group.parts if not p.ins}
        for item in items:
            prover.gates += 1
            item.time = sweep.clock
            if isinstance(node := item.node, Op):
                operation(sweep, item, node)
            else:
                yield from closed_node(sweep, item, inner)
        for item in items:
            item.runs = item.values = ()
        known = {wire: value for wire, value in enumerate(inputs) if value in (FALSE, TRUE)}
        pattern = pattern_of(map(logic.simplest, [*inputs, *sweep.read(expansion.results)]))
        return _Pass(known, pattern[len(inputs) :], sweep.changed, sweep.outdated, sweep.unseen)


def _through_cliffords(items: list[Item], done: _Pass, mode: Mode) -> _Pass:
    cliffords = Cliffords(done.known, mode)
    for item in items:
        cliffords.step(item)
    return done._replace(
        changed=done.changed or cliffords.changed, unseen=done.unseen + cliffords.unseen
    )
