"""Which boxes of a large circuit are not worth opening, as all their wires must be alive at once.

If a box keeps every wire, and each output depends on each input, then no order of its gates lets
one of those wires end before another has started. Recycled on its own, it can need more than it
would if opened only by its own ancillas.
"""

from __future__ import annotations

from collections.abc import Generator
from functools import reduce
from itertools import compress
from operator import or_

from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Call, Computed, Node, Parallel, is_barrier
from quipc.ir.opening import opened
from quipc.ir.routes import node_routes
from quipc.ir.stepping import Inside
from quipc.ir.walk import anywhere, fact, stored_bodies
from quipc.passes.expansion import Expansion

# Dependencies are quadratic in a box's wires. Past this many, opening it is the cheaper.
_WIDEST = 2048


def can_find_ties(circ: Circ, keep_barriers: bool) -> bool:
    """Whether ties are quick to find, and are not due to barriers that may be dropped."""
    narrow = all(len(body.inputs) <= _WIDEST for body in stored_bodies(circ)[:-1])
    return narrow and (keep_barriers or not anywhere(circ, is_barrier))


def is_tied(node: Node) -> bool:
    """Whether it is a box that keeps all its wires, and makes each depend on every other."""
    if isinstance(node, Computed):
        # What it computes lives across its parts, so they cannot be recycled one by one.
        if node.compute.outputs != node.compute.inputs:
            return False
    elif not isinstance(node, Call):
        return False
    if node.outputs is not node.inputs or None in node_routes(node):
        return False
    body = _without_controls(node)
    return set(fact(body, _sources, _sources)) == {2 ** len(body.inputs) - 1}


def _without_controls(node: Call | Computed | Parallel) -> Circ:
    # A control can only add dependencies, and its patterns would multiply the bodies.
    return opened(
        node if isinstance(node, Parallel) or not node.controls else node.with_controls(())
    )


def _sources(circ: Circ) -> Generator[Circ, list[int], list[int]]:
    """For each output, a bit mask of inputs that it depends on. It may leave some out."""
    at = [1 << k for k in range(len(circ.inputs))] + [0] * (len(circ.kinds) - len(circ.inputs))
    for node, ins, outs in circ.steps():
        if not node.bodies or not isinstance(node, Call | Computed | Parallel):
            joined = 0
            for wire in ins:
                joined |= at[wire]
            for wire in outs:
                at[wire] = joined
            continue
        masks, skipped = (yield _without_controls(node)), len(node.controls)
        # One run stands for many only if each wire goes on depending on itself.
        if node.times > 1 and not all(mask >> k & 1 for k, mask in enumerate(masks)):
            masks = [0] * len(masks)
        given = [at[wire] for wire in ins[skipped:]]
        reached = {mask: _union(given, mask) for mask in set(masks)}
        for wire, mask in zip(outs[skipped:], masks):
            at[wire] = reached[mask]
    return [at[wire] for wire in circ.results]


def _union(masks: list[int], chosen: int) -> int:
    return reduce(or_, compress(masks, map("1".__eq__, bin(chosen)[:1:-1])), 0)


class UpToTies(Expansion):
    """An expansion that leaves tied boxes shut."""

    def inside(self, node: Node, ins: Wires) -> Inside | None:
        return None if is_tied(node) else super().inside(node, ins)
