"""Whether a circuit's `qubits` and its `depth` hold together on one register."""

from __future__ import annotations

import functools
from collections.abc import Callable, Generator
from typing import TypeAlias

from quipc.algebra.base import UnknownCostError
from quipc.algebra.costs import cost
from quipc.algebra.remarks import reuse_adds_depth, reuse_may_add_depth
from quipc.algebra.views import View, census
from quipc.errors import LimitError
from quipc.ir.circ import Circ
from quipc.ir.nodes import Opaque
from quipc.ir.types import Qubit
from quipc.ir.walk import fact
from quipc.passes.allocate import allocate

Remarks: TypeAlias = Callable[[], list[str]]

# In steps of under a microsecond. A remark is not worth a wait.
_MOST_WORK = 2 * 10**6
_STEPS_FOR_A_NODE = 4
_PRODUCTS_IN_A_STEP = 16


def register_remarks(circ: Circ) -> Remarks:
    """Gives the remarks when called, so that only a table that is shown pays for them.

    It holds on to `circ` only if that is small.
    """
    try:
        if circ.inputs.count(Qubit) + fact(circ, "started", _started) <= cost(circ, "qubits"):
            return list
        cost(circ, "depth")
        is_quick = _work(circ) <= _MOST_WORK
    except UnknownCostError:
        return list
    return functools.partial(_on_register, circ) if is_quick else reuse_may_add_depth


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


def _on_register(circ: Circ) -> list[str]:
    try:
        depth = cost(allocate(circ, swaps=False), "depth")
    except LimitError:
        return reuse_may_add_depth()
    least = cost(circ, "depth")
    return reuse_adds_depth(cost(circ, "qubits"), least, depth) if depth > least else []
