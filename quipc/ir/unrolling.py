"""A circuit's operations one by one, for results that must be flat."""

from __future__ import annotations

from collections.abc import Generator

from quipc.ir import limits
from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Forms, Node, Parallel, While
from quipc.ir.opening import opened
from quipc.ir.routes import Routes, power
from quipc.ir.stepping import Inside, Stepper
from quipc.ir.walk import fact


def flat_size(circ: Circ) -> int:
    """How many operations `circ` has once unrolled, gates or not. A loop's body counts once."""
    return fact(circ, "flat_size", _size)


def _size(circ: Circ) -> Generator[Circ, int, int]:
    total = 0
    for node in circ.nodes:
        if isinstance(node, While):
            total += 1 + (yield node.body)
        else:
            total += node.times * (yield opened(node)) if node.bodies else 1
    return total


def _stored_size(circ: Circ) -> Generator[Circ, int, int]:
    """At most the flat size, and quick however many patterns of controls the bodies run under."""
    total = 0
    for node in circ.nodes:
        total += not node.bodies
        sizes = []
        for body in node.bodies:
            sizes.append((yield body))
        # Only one of a box's forms runs.
        total += min(sizes) if isinstance(node, Forms | While) else node.times * sum(sizes)
    return total


def require_flat(circ: Circ, subject: str) -> None:
    """Raises `LimitError` if `subject` cannot unroll `circ`."""
    advice = "costs, drawings, JSON and OpenQASM 3 keep boxes and repeats, and work at any size"
    if (least := fact(circ, "stored_size", _stored_size)) > 8 * limits.OPERATIONS.value:
        limits.OPERATIONS.check(least, subject, advice)
    limits.OPERATIONS.check(flat_size(circ), subject, advice)


def _reordering(circ: Circ) -> Generator[Circ, Routes, Routes]:
    """The routes of a circuit with no operations, which can only reorder its wires."""
    origin: list[int | None] = list(range(len(circ.kinds)))
    for node, ins, outs in circ.steps():
        before = [origin[wire] for wire in ins]
        for wire, k in zip(outs, power((yield opened(node)), node.times)):
            origin[wire] = None if k is None else before[k]
    return tuple([origin[wire] for wire in circ.results])


def reordering(node: Node) -> Wires:
    """Which input each output is, for a node with no operations in it, however often it runs."""
    routes = power(fact(opened(node), "reordering", _reordering), node.times)
    return tuple([k for k in routes if k is not None])


class Unrolled(Stepper):
    """The steps of `circ` with every body opened: `Op`s and `Opaque`s, in order.

    The limit is checked at once, in `subject`'s name. With `keep_parallel`, a parallel block comes
    out whole. A loop on a bit always does.
    """

    def __init__(self, circ: Circ, subject: str, keep_parallel: bool = False) -> None:
        require_flat(circ, subject)
        super().__init__(circ)
        self._keep_parallel = keep_parallel

    def inside(self, node: Node, ins: Wires) -> Inside | None:
        if isinstance(node, While) or (self._keep_parallel and isinstance(node, Parallel)):
            return None
        if flat_size(body := opened(node)):
            return Inside(body, node.times)
        return Inside(Builder(body.input_type).finish(None, reordering(node)))
