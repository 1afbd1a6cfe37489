"""Checks that a circuit which no tracer made is as well formed as one that a tracer did."""

from __future__ import annotations

from quipc.errors import BundleTypeError, ConsumedWireError, LeakedWireError
from quipc.ir.circ import Circ
from quipc.ir.nodes import (
    Call,
    Computed,
    Control,
    Forms,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    unreachable,
)
from quipc.ir.obstacles import (
    escapes_control,
    node_obstacles,
    obstacles,
    require_control,
    require_inverse,
)
from quipc.ir.opening import opened
from quipc.ir.types import Bit, Qubit


def verify(circ: Circ) -> None:
    """Raises unless the steps of `circ` itself are linear and well typed. Bodies are trusted."""
    alive = set(range(len(circ.inputs)))

    def take(wires: tuple[int, ...], kinds: object, where: str) -> None:
        for wire in wires:
            if wire not in alive:
                raise ConsumedWireError(f"{where} uses wire {wire} twice, or after its end")
            alive.remove(wire)
        if tuple([circ.kinds[wire] for wire in wires]) != kinds:
            raise BundleTypeError(f"{where} needs wires of types {kinds}")

    for node in {id(node): node for node in circ.nodes}.values():
        verify_node(node)
    for k, (node, ins, outs) in enumerate(circ.steps()):
        take(ins, node.inputs, f"step {k}")
        alive.update(outs)
    take(circ.results, circ.output_type.wires, "the output")
    if alive:
        raise LeakedWireError(f"wire {min(alive)} is neither ended nor an output")


def verify_node(node: Node) -> None:
    """Raises unless the node's bodies fit together, and allow its controls and its inverse."""
    found = node_obstacles(node)
    require_control(found, node.controls)
    if node.inverted:
        require_inverse(found, "an inverted box")
    if isinstance(node, Op):
        if node.controls and escapes_control(node.gate):
            raise BundleTypeError(f"`{node.name}` takes no controls")
    elif isinstance(node, Call):
        if node.times < 1 or (node.times > 1 and node.inputs != node.outputs):
            raise BundleTypeError("a repeat needs a positive count and a body that keeps its type")
    elif isinstance(node, Computed):
        if not node.compute.outputs == node.action.inputs == node.action.outputs:
            raise BundleTypeError("an action must take and keep the type that `compute` returns")
        require_inverse(obstacles(node.compute), "`compute`")
        if node.controls:
            opened(node)
    elif isinstance(node, Forms):
        body, inverse, controlled = node.body, node.inverse, node.controlled
        require_inverse(found, "a box with declared forms")
        require_control(found, (Control(Qubit),))
        if inverse and (inverse.inputs, inverse.outputs) != (body.outputs, body.inputs):
            raise BundleTypeError("a declared inverse must lead from the outputs to the inputs")
        wires = (Qubit, *body.inputs), (Qubit, *body.outputs)
        if controlled and (controlled.inputs, controlled.outputs) != wires:
            raise BundleTypeError("a controlled form must have one qubit before the box's wires")
        opened(node)
    elif isinstance(node, While):
        if node.body.inputs != node.body.outputs or node.body.inputs[:1] != (Bit,):
            raise BundleTypeError("a loop's body must keep its type, and take the tested bit first")
    elif not isinstance(node, Parallel | Opaque):
        unreachable(node)
