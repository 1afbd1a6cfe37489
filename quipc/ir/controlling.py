"""Putting steps under controls."""

from __future__ import annotations

from quipc.ir.builder import Builder, in_turn
from quipc.ir.circ import Wires
from quipc.ir.nodes import Call, Controls, Node, Op, Parallel
from quipc.ir.obstacles import escapes_control, implied_flip
from quipc.ir.table import GATES, STARTS


def control_node(node: Node, controls: Controls) -> Node:
    """`node` with raw `controls` before its own. It must not start or end a wire itself."""
    if isinstance(node, Parallel):
        # The items would share the controls, so they run in turn.
        return Call(in_turn(node), controls=controls)
    return node.with_controls(controls + node.controls)


def control_steps(builder: Builder, start: int, controls: Controls, wires: Wires) -> None:
    """Puts the builder's steps from `start` on under raw `controls`, which lie on `wires`.

    Every wire keeps its number. The caller has checked for obstacles.
    """
    if not controls:
        return
    done: dict[int, Node] = {}
    # A list, so that the nodes outlive the `id`s by which `done` knows them.
    steps = builder.cut(start)
    for node, ins, outs in steps:
        if isinstance(node, Op) and not node.gate.matrix and escapes_control(node.gate):
            _put_exempt(builder, node, ins, outs, controls, wires)
            continue
        if id(node) not in done:
            done[id(node)] = control_node(node, controls)
        taken = wires + ins
        builder.put(done[id(node)], taken, taken if outs is ins else wires + outs)


def _put_exempt(
    builder: Builder, op: Op, ins: Wires, outs: Wires, controls: Controls, wires: Wires
) -> None:
    """Starts and ends are not controlled, but the flip that a value of 1 implies is."""
    if op.params != (1,):
        builder.put(op, ins, outs)
        return
    starts = op.name in STARTS
    if implied_flip(op.gate) == "x":
        flip = Op(GATES["x"], (), controls)
    else:
        flip = Op(GATES["assign"], (int(starts),), controls, site=op.site)
    flipped = wires + ins + outs
    steps = [(op.with_params((0,), op.site), ins, outs), (flip, flipped, flipped)]
    for step in steps if starts else reversed(steps):
        builder.put(*step)
