"""Which input each output of a circuit continues, if gates are ignored."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from typing import TypeAlias

from quipc.ir.circ import Circ, Step, Wires
from quipc.ir.nodes import Call, Computed, Forms, Node, Op, Opaque, Parallel, While, unreachable
from quipc.ir.walk import fact

# For each output, the position of an input, or None for a wire that starts inside.
Routes: TypeAlias = "tuple[int | None, ...]"


def power(routes: Routes, times: int) -> Routes:
    """The routes of a body repeated."""
    if times == 1:
        return routes
    result: Routes = tuple(range(len(routes)))
    if routes == result:
        return result
    while times:
        if times & 1:
            result = tuple([None if k is None else result[k] for k in routes])
        routes = tuple([None if k is None else routes[k] for k in routes])
        times >>= 1
    return result


def undone(routes: Routes, inputs: int) -> Routes:
    """The routes of the inverse of a body that has this many inputs."""
    back = {source: k for k, source in enumerate(routes)}
    return tuple(map(back.get, range(inputs)))


def routes_when_off(circ: Circ) -> Routes:
    """The routes of `circ` under a control that is off, and so which input each output holds."""
    return fact(circ, "routes_when_off", _visit)


def _visit(circ: Circ) -> Generator[Circ, Routes, Routes]:
    # Asking for the bodies here is what keeps `follow` from recursing.
    for body in circ.bodies():
        _ = yield body
    return follow(circ.steps(), tuple(range(len(circ.inputs))), circ.results)


def follow(steps: Iterable[Step], ins: Wires, results: Wires) -> Routes:
    """The routes from `ins` to `results` through steps whose gates are all off."""
    origin: dict[int, int | None] = {wire: k for k, wire in enumerate(ins)}
    for node, taken, left in steps:
        if left is taken and type(node) is Op:
            continue
        before = [origin.pop(wire, None) for wire in taken]
        origin.update(zip(left, [None if k is None else before[k] for k in node_routes(node)]))
    return tuple([origin.get(wire) for wire in results])


def node_routes(node: Node) -> Routes:
    """The routes of one node under a control that is off."""
    if isinstance(node, Call) or (isinstance(node, Forms) and node.inputs != node.outputs):
        routes = routes_when_off(node.body)
        if node.inverted:
            routes = undone(routes, len(node.body.inputs))
        shift = len(node.controls)
        return (*range(shift), *_shifted(power(routes, node.times), shift))
    if isinstance(node, Parallel):
        joined: list[int | None] = []
        shift = 0
        for item in node.items:
            joined += _shifted(routes_when_off(item), shift)
            shift += len(item.inputs)
        return tuple(joined)
    if isinstance(node, Op | Computed | Forms | While | Opaque):
        # The nodes with bodies hold them in place, and an `Opaque` is taken to keep its wires.
        kept, left = node.inputs, node.outputs
        return tuple(k if kept[k : k + 1] == (kind,) else None for k, kind in enumerate(left))
    unreachable(node)


def _shifted(routes: Routes, shift: int) -> list[int | None]:
    return [None if k is None else k + shift for k in routes]
