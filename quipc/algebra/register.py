"""Whether a circuit's `qubits` and its `depth` hold together on one register."""

from __future__ import annotations

from collections.abc import Generator

from quipc.algebra.base import UnknownCostError
from quipc.algebra.costs import cost
from quipc.algebra.views import View, census
from quipc.ir.circ import Circ
from quipc.ir.nodes import Opaque
from quipc.ir.types import Qubit
from quipc.ir.walk import fact
from quipc.passes.allocate import allocate

# In steps of under a microsecond. A remark is not worth a wait.
_MOST_WORK = 2 * 10**6
_STEPS_FOR_A_NODE = 4
_PRODUCTS_IN_A_STEP = 16


def reuses_qubits(circ: Circ) -> bool:
    """Whether `qubits` counts on an ended qubit serving again. That cost must be known."""
    return circ.inputs.count(Qubit) + fact(circ, "started", _started) > cost(circ, "qubits")


def depth_on_register(circ: Circ) -> int:
    """The depth of `circ` on as many qubits as `qubits` says. Nothing is unrolled."""
    return cost(allocate(circ, swaps=False), "depth")


def is_quick_to_lay_out(circ: Circ) -> bool:
    """Whether `depth_on_register` is sure to be quick."""
    return _work(circ) <= _MOST_WORK


def _started(circ: Circ) -> Generator[Circ, int, int]:
    """How many qubits start in `circ`, an opaque box's own ancillas among them."""
    leaves, nested = census(circ)
    total = 0
    for leaf, count in leaves:
        if isinstance(leaf, Opaque) or leaf.outputs is not leaf.inputs:
            declared = leaf.costs.get("qubits", 0) if isinstance(leaf, Opaque) else 0
            peak = max(leaf.outputs.count(Qubit), declared if isinstance(declared, int) else 0)
            total += count * max(peak - leaf.inputs.count(Qubit), 0)
    for node, count in nested:
        total += count * node.times * (yield View.BLIND.open(node))
    return total


def _work(circ: Circ) -> int:
    """About the most work that allocating `circ` and finding its depth can take."""
    placing = products = 0
    for body in View.BLIND.bodies(circ):
        placing += _STEPS_FOR_A_NODE * len(body.nodes)
        for node, count in census(body).nested:
            # Once allocated, a call takes its ancillas as wires, and has a row for each.
            wires = _known(View.BLIND.open(node), "width", "qubits")
            placing += count * wires
            products += count * node.times.bit_length() * wires**3 // _PRODUCTS_IN_A_STEP
    try:
        return placing + min(products, cost(circ, "gates"))
    except UnknownCostError:
        return placing + products


def _known(circ: Circ, name: str, otherwise: str) -> int:
    try:
        return cost(circ, name)
    except UnknownCostError:
        return cost(circ, otherwise)
