"""The rules for what was too large to open: each body is optimised for the facts at its call."""

from __future__ import annotations

from collections.abc import Generator
from itertools import count
from typing import NamedTuple, TypeAlias, TypeVar

from quipc.ir.builder import Builder, wrap
from quipc.ir.circ import Circ
from quipc.ir.nodes import (
    Call,
    Computed,
    Forms,
    Leaf,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    unreachable,
)
from quipc.ir.opening import opened, variant
from quipc.ir.routes import node_routes, routes_when_off
from quipc.ir.table import GATES
from quipc.ir.types import type_of_wires
from quipc.ir.walk import fact
from quipc.passes.expansion import name_when_opened, weight
from quipc.passes.optimize.edits import Item, Mode
from quipc.passes.optimize.logic import FALSE, TRUE
from quipc.passes.optimize.mirrors import has_barrier, opposite
from quipc.passes.optimize.patterns import Pattern, common, continued, pattern_of, unknown
from quipc.passes.optimize.sweep import Sweep

_MOST_WEAKENINGS = 4
_MOST_DOUBLINGS = 256
_HEAVIEST_DOUBLED = 600


class Request(NamedTuple):
    """A body to optimise, and what is known of its inputs."""

    body: Circ
    pattern: Pattern
    mode: Mode


class Result(NamedTuple):
    """An optimised body, and the codes of its outputs in a pattern that starts with its inputs."""

    body: Circ
    outputs: Pattern


T = TypeVar("T")
Asking: TypeAlias = Generator[Request, Result, T]


def compute_request(node: Computed, mode: Mode) -> Request:
    """A `compute` runs even when a later control is off, so no fact from outside it holds."""
    pattern = unknown(len(node.compute.inputs))
    return Request(node.compute, pattern, Mode(False, False, mode.exact))


def closed_node(sweep: Sweep, item: Item, mode: Mode) -> Asking[None]:
    """Optimises a node with bodies or an opaque box, and works out the values that it leaves."""
    logic, fenced = sweep.logic, has_barrier(item.node)
    condition = TRUE if isinstance(item.node, Opaque) else sweep.condition(item)
    node, targets = item.node, item.targets
    outs, before = item.outs[len(node.controls) :], sweep.read(targets)
    routes = [k if k is None else k - len(node.controls) for k in node_routes(node)]
    routes = routes[len(node.controls) :]
    key = None
    if isinstance(node, Call) and targets and targets == outs:
        key, sweep.sources[item] = (Call, targets, condition), node
        for other in sweep.partners(item, key, targets):
            if node.times == (source := sweep.sources[other]).times and opposite(node, source):
                sweep.remove(item)
                sweep.remove(other)
                sweep.write(targets, other.values)
                return
    item.values = before
    if isinstance(node, Leaf):
        after = [logic.variable() for _ in outs]
    elif condition == FALSE and None not in routes and len(routes) == len(targets):
        order = [k for k in routes if k is not None]
        after = [before[k] for k in order]
        _switch_off(sweep, item, order, fenced)
    else:
        mode = mode._replace(controlled=True) if node.controls else mode
        known = [_when(sweep, condition, value) for value in before]
        if isinstance(node, Computed):
            nodes, after = yield from _computed(sweep, node, known, mode)
        elif isinstance(node, Call):
            nodes, after = yield from _call(sweep, node, known, mode)
        elif isinstance(node, Forms):
            # Its circuits are optimised for no facts, beforehand. The body says what it leaves.
            _, codes = yield Request(variant(node.body, node.inverted), pattern_of(known), mode)
            nodes, after = [node], continued(known, codes, logic.variable)
        elif isinstance(node, Parallel):
            nodes, after = yield from _parallel(sweep, node, known, mode)
        elif isinstance(node, While):
            # It may run any number of times, or none.
            inside = mode._replace(controlled=True)
            body, _ = yield Request(node.body, unknown(len(known)), inside)
            nodes = [node if body is node.body else node.assemble(node.label, [body])]
            after = [logic.variable() for _ in outs]
        else:
            unreachable(node)
        if len(nodes) != 1 or nodes[0] is not node:
            _replace(sweep, item, nodes)
        if node.controls:
            off = [logic.variable() if k is None else before[k] for k in routes]
            after = [logic.choice(condition, *pair) for pair in zip(after, off)]
    sweep.write(outs, after)
    if not item.gone:
        sweep.place(item, key=key)
    if fenced:
        sweep.fence(item)


def _when(sweep: Sweep, condition: int, literal: int) -> int:
    """`literal`, or the constant that it is where `condition` holds."""
    literal = sweep.logic.simplest(literal)
    if condition != TRUE:
        for value in FALSE, TRUE:
            if sweep.logic.implies([condition], literal ^ value ^ 1):
                return value
    return literal


def _replace(sweep: Sweep, item: Item, nodes: list[Node]) -> None:
    """Puts nodes, all with the item's wires, in its place."""
    sweep.outdated = True
    if not nodes:
        sweep.remove(item)
        return
    sweep.rewrite(item, nodes[-1], item.ins, item.outs)
    sweep.replace(item, [(node, item.ins, item.outs) for node in nodes])


def _switch_off(sweep: Sweep, item: Item, order: list[int], fenced: bool) -> None:
    """Leaves of a node whose controls never fire only its reordering, and a barrier for its own."""
    node = item.node
    builder = Builder(type_of_wires(node.inputs[len(node.controls) :]))
    if fenced and order:
        builder.add(Op(GATES["barrier"], targets=tuple(builder.kinds)), builder.inputs)
    rest = builder.finish(None, order)
    if _is_identity(rest):
        sweep.remove(item)
    else:
        sweep.outdated = True
        sweep.rewrite(item, Call(rest), item.targets, item.outs[len(node.controls) :])


def _is_identity(body: Circ) -> bool:
    return not body.nodes and body.results == tuple(range(len(body.inputs)))


def _computed(
    sweep: Sweep, node: Computed, known: list[int], mode: Mode
) -> Asking[tuple[list[Node], list[int]]]:
    """Optimises a `with_computed` that must stay whole."""
    fresh = sweep.logic.variable
    compute, codes = yield compute_request(node, mode)
    computed = continued(known, codes, fresh)
    action, acted = yield Request(node.action, pattern_of(computed), mode)
    # What `compute` carries from an input to an output, its inverse carries back.
    back = {
        code >> 1: value ^ (code & 1)
        for code, value in zip(codes, continued(computed, acted, fresh))
    }
    after = [back[k + 1] if k + 1 in back else fresh() for k in range(len(known))]
    if _is_identity(action) and not has_barrier(node):
        return [], known
    if compute is node.compute and action is node.action:
        return [node], after
    return [Computed(compute, action, node.controls)], after


def _parallel(
    sweep: Sweep, node: Parallel, known: list[int], mode: Mode
) -> Asking[tuple[list[Node], list[int]]]:
    """Optimises a parallel block as a body of its own, where it is opened one level."""
    facts = opened(node).facts
    alone = facts.get("alone") or facts.setdefault("alone", wrap(node))
    body, codes = yield Request(alone, pattern_of(known), mode)
    return [node if body is alone else Call(body)], continued(known, codes, sweep.logic.variable)


def _call(
    sweep: Sweep, node: Call, known: list[int], mode: Mode
) -> Asking[tuple[list[Node], list[int]]]:
    fresh, source = sweep.logic.variable, variant(node.body, node.inverted)
    if node.times == 1:
        body, codes = yield Request(source, pattern_of(known), mode)
        pieces = [(body, 1)]
    else:
        pattern, (body, codes) = yield from _invariant(source, pattern_of(known), mode)
        pieces = yield from _doubled(body, node.times, pattern, mode)
        # At the last run, only a wire that each run leaves alone still holds what it first did.
        known = [
            value if first == then else fresh()
            for value, first, then in zip(known, pattern, _after_run(pattern, codes))
        ]
    after = continued(known, codes, fresh)
    if len(pieces) == 1 and pieces[0][0] is source and pieces[0][1] == node.times:
        return [node], after
    name = name_when_opened(Call(node.body, inverted=node.inverted))
    return [
        Call(body if body.name == name else body.named(name), times, False, node.controls)
        for body, times in pieces
        if not _is_identity(body)
    ], after


def _after_run(pattern: Pattern, codes: Pattern) -> list[int]:
    return continued(pattern, codes, count(2 * len(pattern) + 2, 2).__next__)


def _invariant(body: Circ, pattern: Pattern, mode: Mode) -> Asking[tuple[Pattern, Result]]:
    """What of `pattern` holds before every run of a repeat, and the body optimised for that."""
    attempts, nothing = 0, unknown(len(pattern))
    while True:
        result = yield Request(body, pattern, mode)
        weaker = common(pattern, _after_run(pattern, result.outputs))
        if weaker == pattern:
            return pattern, result
        pattern, attempts = weaker, attempts + 1
        if attempts == _MOST_WEAKENINGS:
            # A counter loses one fact a run. Skip ahead to the wires that no run can change.
            _, codes = yield Request(body, nothing, mode)
            pattern = pattern_of(
                held if code == own else -own for held, code, own in zip(pattern, codes, nothing)
            )


def _doubled(
    body: Circ, times: int, pattern: Pattern, mode: Mode
) -> Asking[list[tuple[Circ, int]]]:
    """A repeat as bodies and their counts, halving the count while two runs together save gates."""
    pieces = []
    for _ in range(_MOST_DOUBLINGS):
        effort = fact(body, "effort", _effort)
        if not effort and routes_when_off(body) == tuple(range(len(body.inputs))):
            times = 1
        if times == 1 or not effort or weight(body) > _HEAVIEST_DOUBLED:
            break
        if "twice" not in body.facts:
            builder = Builder(body.input_type)
            results = builder.inline(body, builder.inline(body, builder.inputs))
            body.facts["twice"] = builder.finish(body.output_type, results, body.name)
        twice, _ = yield Request(body.facts["twice"], pattern, mode)
        if fact(twice, "effort", _effort) >= 2 * effort:
            break
        pieces += [(body, 1)] * (times % 2)
        body, times = twice, times // 2
    return [*pieces, (body, times)]


def _effort(circ: Circ) -> Generator[Circ, int, int]:
    """About how many steps of `circ` do something. It is 0 only if none does."""
    total = 0
    for node in circ.nodes:
        if isinstance(node, Op):
            total += node.gate.counted or node.gate.name in ("gphase", "assign")
        else:
            total += not isinstance(node, Call | Parallel)
        for body in node.bodies:
            total += node.times * (yield body)
    return total
