"""Cancelling steps that are followed at once by their inverses, with no box opened.

This also sees through the end of an ancilla and its new start, which to the sweep are two wires.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import is_

from quipc.ir.builder import Builder, add_body
from quipc.ir.circ import Circ, Step
from quipc.ir.nodes import Call, Computed, Node, Op, Parallel, is_barrier
from quipc.ir.obstacles import node_obstacles
from quipc.ir.opening import invert_node, last_item_first
from quipc.ir.walk import anywhere
from quipc.passes.optimize.rebuild import like


def has_barrier(node: Node) -> bool:
    """Whether there is a barrier at any depth in `node`."""
    return is_barrier(node) or any(anywhere(body, is_barrier) for body in node.bodies)


def _same(a: Circ, b: Circ) -> bool:
    return a is b or (hash(a) == hash(b) and a == b)


def opposite(a: Call, b: Call) -> bool:
    """Whether one runs the inverse of the other's body, and nothing forbids cancelling them."""
    return a.inverted != b.inverted and _same(a.body, b.body) and not has_barrier(a)


def _undoes(later: Node, earlier: Node) -> bool:
    if type(later) is not type(earlier) or later.controls != earlier.controls:
        return False
    if isinstance(later, Op) and isinstance(earlier, Op):
        return (
            earlier.gate.inverse == later.gate.name != "barrier"
            and earlier.gate.invert(*earlier.params) == later.params
        )
    if isinstance(later, Call) and isinstance(earlier, Call):
        return later.times == earlier.times and opposite(later, earlier)
    if node_obstacles(earlier).inverse is not None or has_barrier(earlier):
        return False
    inverse = invert_node(earlier)
    return inverse.label == later.label and all(map(_same, inverse.bodies, later.bodies))


def _joined(earlier: Node, later: Node) -> Node | None:
    """One node that does the work of two on the same wires in fewer gates, if there is one."""
    if earlier.controls != later.controls:
        return None
    if isinstance(earlier, Call) and isinstance(later, Call) and opposite(earlier, later):
        longer = earlier if earlier.times > later.times else later
        return longer.with_times(abs(earlier.times - later.times))
    if not isinstance(earlier, Computed) or not isinstance(later, Computed):
        return None
    if not _same(earlier.compute, later.compute) or has_barrier(Call(later.compute)):
        return None
    builder = Builder(earlier.action.input_type)
    wires = add_body(builder, later.action, add_body(builder, earlier.action, builder.inputs))
    return Computed(later.compute, builder.finish(later.action.output_type, wires), later.controls)


def _mirrored(
    circ: Circ, nodes: Sequence[Node], position: int, kept: list[Step], renamed: dict[int, int]
) -> int:
    """How many steps from `position` on undo the last ones kept. Their wires are renamed."""
    # Starts and ends go only if a gate beyond them does, since joining two wires adds depth.
    reach = cancelled = 0
    trial: dict[int, int] = {}
    while reach < min(len(kept), len(nodes) - position):
        node, (earlier, taken, left) = nodes[position + reach], kept[-1 - reach]
        ins, outs = circ.ins[position + reach], circ.outs[position + reach]
        if renamed or trial:
            ins = tuple([trial.get(wire, renamed.get(wire, wire)) for wire in ins])
        if isinstance(node, Parallel) and (ins != left or not _undoes(node, earlier)):
            node, (ins, outs) = Parallel(node.items[::-1]), last_item_first(node, ins, outs)
        if ins != left or not _undoes(node, earlier):
            break
        trial.update(zip(outs, taken))
        reach += 1
        if not isinstance(node, Op) or node.is_gate:
            cancelled = reach
            renamed.update({new: old for new, old in trial.items() if new != old or new in renamed})
            trial.clear()
    return cancelled


def without_mirrors(circ: Circ, nodes: Sequence[Node]) -> Circ:
    """`circ` with `nodes` for its own, less each stretch that the next one undoes."""
    kept: list[Step] = []
    renamed: dict[int, int] = {}
    resume = 0
    for position, step in enumerate(zip(nodes, circ.ins, circ.outs)):
        if position < resume:
            continue
        node, ins, outs = step
        if renamed:
            ins, outs = (tuple([renamed.get(wire, wire) for wire in side]) for side in (ins, outs))
            step = node, ins, outs
        if kept and (kept[-1][2] == ins or node.bodies):
            if cancelled := _mirrored(circ, nodes, position, kept, renamed):
                del kept[-cancelled:]
                resume = position + cancelled
                continue
            if node.bodies and kept[-1][2] == ins and (both := _joined(kept[-1][0], node)):
                step = both, kept.pop()[1], outs
        kept.append(step)
    if len(kept) == len(nodes) and all(map(is_, nodes, circ.nodes)):
        return circ
    results = tuple([renamed.get(wire, wire) for wire in circ.results])
    return like(circ, circ.name, kept, tuple(range(len(circ.inputs))), results)
