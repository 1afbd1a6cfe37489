"""The meaning of a node with a body: that body, one level deep, with controls and inverse applied.

This module also holds wires in place under a control, because each needs the other: a controlled
`Computed` holds its action in place, and holding a wire in place may open the call that ends it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import accumulate

from quipc.ir.builder import Builder, add_body, in_turn, rewritten, unwrap, wrap
from quipc.ir.circ import Circ, Step, Wires
from quipc.ir.controlling import control_steps
from quipc.ir.forms import chosen
from quipc.ir.lowering import without_ands
from quipc.ir.nodes import (
    Call,
    Computed,
    Control,
    Controls,
    Forms,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    is_assumption,
    unreachable,
)
from quipc.ir.obstacles import cannot_hold, obstacles, require_control, require_inverse
from quipc.ir.routes import follow, node_routes
from quipc.ir.stepping import Inside, Stepper
from quipc.ir.table import ENDS, GATES
from quipc.ir.types import Qubit, TupleType, type_of_wires


def opened(node: Node) -> Circ:
    """One run of a node that has bodies, as a circuit with the same wires.

    The node means this circuit, `node.times` times over. The result is remembered, so its `id`
    identifies it. Parallel items come out in turn, which only `layers` and the widths can tell.
    """
    if isinstance(node, Call):
        return variant(node.body, node.inverted, node.controls)
    if isinstance(node, Parallel):
        return in_turn(node)
    if isinstance(node, Computed | Forms):
        if node._opened is None:
            node._opened = _open_forms(node) if isinstance(node, Forms) else _open_computed(node)
        return node._opened
    if isinstance(node, Op | Opaque | While):
        raise AssertionError(f"{node!r} means no fixed circuit")
    unreachable(node)


def one_run(loop: While) -> Circ:
    """What one run of a loop costs: a wait for all its wires, and then its body."""
    if loop._opened is None:
        builder = Builder(type_of_wires(loop.inputs))
        wires = builder.add(Op(GATES["barrier"], targets=loop.inputs), builder.inputs)
        size = len(loop.controls)
        loop._opened = builder.finish(
            None, wires[:size] + builder.add(Call(loop.body), wires[size:])
        )
    return loop._opened


def variant(body: Circ, inverted: bool = False, controls: Controls = ()) -> Circ:
    """`body`, inverted and under raw controls, which are pushed onto its own nodes only."""
    if not inverted and not controls:
        return body
    key = "variant", inverted, controls
    if key not in body.facts:
        made = _controlled(variant(body, inverted), controls) if controls else _inverted(body)
        body.facts.setdefault(key, made)
    known: Circ = body.facts[key]
    return known


def _controlled(body: Circ, controls: Controls) -> Circ:
    require_control(obstacles(body), controls)
    before = type_of_wires(tuple(control.wire for control in controls))
    builder = Builder(TupleType((before, body.input_type)))
    wires, rest = builder.inputs[: len(controls)], builder.inputs[len(controls) :]
    results = builder.inline(body, rest)
    control_steps(builder, 0, controls, wires)
    return builder.finish(TupleType((before, body.output_type)), wires + results, body.name)


def _inverted(body: Circ) -> Circ:
    require_inverse(obstacles(body), f"`{body.name}`" if body.name else "this circuit")
    distinct = {id(node): node for node in body.nodes}
    inverses = {key: invert_node(node) for key, node in distinct.items()}
    nodes = [inverses[id(node)] for node in body.nodes[::-1]]
    ins, outs = [*body.outs[::-1]], [*body.ins[::-1]]
    # A control runs a block's items in turn, and must give one circuit before the inverse or after.
    blocks = {id(n): Parallel(n.items[::-1]) for n in inverses.values() if isinstance(n, Parallel)}
    for k, node in enumerate(nodes if blocks else ()):
        if isinstance(node, Parallel):
            nodes[k], (ins[k], outs[k]) = blocks[id(node)], last_item_first(node, ins[k], outs[k])
    builder = Builder(body.output_type)
    steps = zip(nodes, ins, outs)
    if body.results == tuple(range(len(body.kinds))):
        # No wire ends or moves, so each keeps its number, and the wire tuples can be shared.
        for step in steps:
            builder.append(*step)
        return builder.finish(body.input_type, range(len(body.inputs)), body.name)
    results = builder.replay(steps, body.results, tuple(range(len(body.inputs))), builder.inputs)
    return builder.finish(body.input_type, results, body.name)


def last_item_first(block: Parallel, ins: Wires, outs: Wires) -> tuple[Wires, Wires]:
    """The wires that a block takes and leaves, if its items are listed in the opposite order."""

    def turned(wires: Wires, sizes: list[int]) -> Wires:
        runs = [wires[end - size : end] for end, size in zip(accumulate(sizes), sizes)]
        return tuple([wire for run in reversed(runs) for wire in run])

    taken = turned(ins, [len(item.inputs) for item in block.items])
    left = turned(outs, [len(item.outputs) for item in block.items])
    return taken, taken if left == taken else left


def invert_node(node: Node) -> Node:
    """The node that undoes `node`. The caller has checked for obstacles."""
    if isinstance(node, Op):
        assert node.gate.inverse is not None
        gate, params = GATES[node.gate.inverse], node.gate.invert(*node.params)
        if gate is node.gate:
            return node if params == node.params else node.with_params(params)
        return Op(gate, params, node.controls, site=node.site)
    if isinstance(node, Call):
        return Call(node.body, node.times, not node.inverted, node.controls)
    if isinstance(node, Computed):
        return Computed(node.compute, _undoing(node.action), node.controls)
    if isinstance(node, Parallel):
        return Parallel([_undoing(item) for item in node.items])
    if isinstance(node, Forms):
        return Forms(node.body, node.inverse, node.controlled, not node.inverted, node.controls)
    if isinstance(node, Opaque):
        return Opaque(
            node.name, node.takes, node.gives, node.declared, not node.inverted, node.controls
        )
    if isinstance(node, While):
        raise AssertionError("a loop on a bit has no inverse")
    unreachable(node)


def _undoing(part: Circ) -> Circ:
    """The inverse of a part of a larger node, without copying it."""
    if "undoing" not in part.facts:
        node = None if part.name else unwrap(part)
        inverse = invert_node(node if isinstance(node, Op | Call) else Call(part))
        part.facts["undoing"] = wrap(inverse, part.output_type, part.input_type)
    known: Circ = part.facts["undoing"]
    return known


def _open_computed(node: Computed) -> Circ:
    # `compute` runs even when the controls are off, and then its assumptions need not hold.
    compute = without_assumptions(node.compute) if node.controls else node.compute
    builder = Builder(type_of_wires(node.inputs))
    wires, rest = builder.inputs[: len(node.controls)], builder.inputs[len(node.controls) :]
    computed = add_body(builder, compute, rest)
    start = len(builder.nodes)
    acted = add_body(builder, node.action, computed)
    if node.controls:
        acted = hold_in_place(builder, start, computed, acted)
        control_steps(builder, start, node.controls, wires)
    return builder.finish(None, wires + add_body(builder, _undoing(compute), acted))


def _open_forms(node: Forms) -> Circ:
    circ, inverted, takes_control = chosen(node)
    if not node.controls:
        return variant(circ, inverted)
    builder = Builder(type_of_wires(node.inputs))
    wires, rest = builder.inputs[: len(node.controls)], builder.inputs[len(node.controls) :]
    if not takes_control:
        results = builder.add(Call(circ, inverted=inverted), rest)
        if node.inputs == node.outputs:
            results = hold_in_place(builder, 0, rest, results)
        control_steps(builder, 0, node.controls, wires)
        return builder.finish(None, wires + results)
    paired = list(zip(wires, node.controls))
    one = _gather(builder, [pair for pair in paired if pair[1].wire is Qubit])
    gathering = builder.since(0)
    tests = {wire: control for wire, control in paired if control.wire is not Qubit}
    form = Call(circ, 1, inverted, tuple(tests.values()))
    left = builder.add(form, (*tests, one, *rest))
    for step, _, outs in reversed(gathering):
        builder.add(invert_node(step), outs)
    return builder.finish(None, wires + left[len(tests) + 1 :])


def _gather(builder: Builder, controls: list[tuple[int, Control]]) -> int:
    """Adds steps that leave a wire at 1 where all the controls fire, and returns that wire."""
    waiting = deque([(wire, control.on) for wire, control in controls])
    while len(waiting) > 1:
        (a, on_a), (b, on_b) = waiting.popleft(), waiting.popleft()
        waiting.append((builder.add(Op.of("qand", on_a, on_b), (a, b))[-1], 1))
    [(wire, on)] = waiting
    if not on:
        builder.add(Op.of("x"), (wire,))
    return wire


def without_assumptions(circ: Circ) -> Circ:
    """`circ` with no `assume_zero` or `assume_equal` at any depth."""
    return rewritten(circ, lambda body: obstacles(body).assumption is not None, _unless_assumption)


def _unless_assumption(node: Node) -> Node | None:
    return None if is_assumption(node) else node


def hold_in_place(builder: Builder, start: int, ins: Wires, results: Wires) -> Wires:
    """Makes the steps from `start` on the identity when all their gates are off.

    They lead from `ins` to `results`, of the same types. With their gates on they do what they did.
    Swaps are added where wires were reordered; the caller then puts it all under control.
    Returns the new results.
    """
    routes = follow(builder.since(start), ins, results)
    if routes == tuple(range(len(ins))):
        return results
    endings: list[Op] = []
    if None in routes:
        results, routes, endings = _postpone_endings(builder, start, ins, results)
    # Position k must end on the wire that holds input k when off. The wires that start inside take
    # the places of the inputs whose endings were postponed.
    home = {source: wire for source, wire in zip(routes, results) if source is not None}
    started = [wire for source, wire in zip(routes, results) if source is None]
    if len(home) < len(ins):
        raise cannot_hold("it exchanges one of its wires for another that it was not given")
    targets = [home[k] for k in range(len(ins))] + started
    lies_on, holder = list(results), {wire: k for k, wire in enumerate(results)}
    for k, target in enumerate(targets):
        if (wire := lies_on[k]) != target:
            if builder.kinds[wire] is not Qubit or builder.kinds[target] is not Qubit:
                raise cannot_hold()
            builder.add(Op.of("swap"), (wire, target))
            displaced = holder[target]
            lies_on[displaced], holder[wire] = wire, displaced
    for ending, wire in zip(endings, started):
        builder.add(ending, (wire,))
    return tuple(targets[: len(ins)])


def _postpone_endings(
    builder: Builder, start: int, ins: Wires, results: Wires
) -> tuple[Wires, tuple[int | None, ...], list[Op]]:
    """Records the steps again, leaving out the end of any wire that holds an input when off.

    Returns the results followed by those wires, the routes of all these, and the endings.
    """
    steps = _UpToEndings(builder.excerpt(builder.cut(start), ins, results))
    here, origin = dict(enumerate(ins)), steps.origin
    kept: list[int] = []
    endings: list[Op] = []
    for node, taken, left in steps.exposed():
        if isinstance(node, Op) and node.name in ENDS and origin.get(taken[0]) is not None:
            kept.append(taken[0])
            endings.append(node)
            continue
        here.update(zip(left, builder.add(node, tuple([here[wire] for wire in taken]))))
        before = [origin.pop(wire, None) for wire in taken]
        origin.update(zip(left, [k if k is None else before[k] for k in node_routes(node)]))
    final = (*steps.results, *kept)
    return tuple([here[wire] for wire in final]), tuple(map(origin.get, final)), endings


class _UpToEndings(Stepper):
    """Opens each run that ends an input. Each input ends once, so few runs ever are.

    Attributes:
        origin: For each wire, the input that it holds when all gates are off. The caller keeps it.
    """

    def __init__(self, circ: Circ) -> None:
        super().__init__(circ)
        self.origin: dict[int, int | None] = {k: k for k in range(len(circ.inputs))}

    def exposed(self) -> Iterator[Step]:
        """The steps, in which only a plain end ever ends an input."""
        for step in self:
            _, ins, outs = step
            ends_input = len(outs) < len(ins) and self.origin.get(ins[-1]) is not None
            yield from without_ands([step]) if ends_input else [step]

    def inside(self, node: Node, ins: Wires) -> Inside | None:
        surviving = set(node_routes(node))
        if all(self.origin.get(wire) is None or k in surviving for k, wire in enumerate(ins)):
            return None
        if isinstance(node, Forms):
            # A control is about to reach these steps, and no form covers a part of a box.
            return Inside(opened(Forms(node.body, None, None, node.inverted, node.controls)))
        if not isinstance(node, Call) or node.times == 1:
            return Inside(opened(node), node.times)
        peeled = Builder(type_of_wires(node.inputs))
        first = peeled.add(node.with_times(1), peeled.inputs)
        return Inside(peeled.finish(None, peeled.add(node.with_times(node.times - 1), first)))
