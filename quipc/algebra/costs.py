"""The named costs, and `cost`."""

from __future__ import annotations

import difflib
from typing import Any, Literal, TypeAlias, overload

from quipc.algebra.base import Algebra, as_algebra
from quipc.algebra.count import Count
from quipc.algebra.depth import Depth
from quipc.algebra.fold import effect
from quipc.algebra.layers import Layers
from quipc.algebra.width import Width
from quipc.errors import BundleTypeError
from quipc.ir.circ import Circ, as_circ
from quipc.ir.collector import building
from quipc.ir.nodes import Op
from quipc.ir.table import GATES, MEASUREMENTS
from quipc.ir.types import Bit, Qubit


def _is_t(op: Op) -> bool:
    return op.name in ("t", "tdg")


def _is_toffoli(op: Op) -> bool:
    return op.name in ("ccx", "ccz", "cswap", "qand")


def _is_rotation(op: Op) -> bool:
    return op.is_gate and ("angle" in op.gate.params or "k" in op.gate.params)


def _is_measurement(op: Op) -> bool:
    return op.name in MEASUREMENTS or op.name == "unand"


def _is_undecomposed(op: Op) -> bool:
    counted = _is_t(op) or _is_toffoli(op) or _is_rotation(op) or _is_measurement(op)
    return op.is_gate and not (op.is_clifford or counted)


# For editors to offer. Any `str` passes a type checker, since a name may well be computed.
CostName: TypeAlias = Literal[
    "gates", "layers", "depth", "width", "qubits", "bits", "t_count", "t_depth",
    "toffoli_count", "toffoli_depth", "rotations", "measurements", "undecomposed",
]  # fmt: skip
# In the order in which tables list them. `COSTS[name].operation(op)` is what one operation adds to
# a count.
COSTS: dict[str, Algebra[Any]] = {
    "gates": Count(),
    "layers": Layers(),
    "depth": Depth(),
    "width": Width(),
    "qubits": Width._named("qubits", lambda wire: wire is Qubit),
    "bits": Width._named("bits", lambda wire: wire is Bit),
    "t_count": Count._named("t_count", _is_t),
    "t_depth": Depth._named("t_depth", _is_t),
    "toffoli_count": Count._named("toffoli_count", _is_toffoli),
    "toffoli_depth": Depth._named("toffoli_depth", _is_toffoli),
    "rotations": Count._named("rotations", _is_rotation),
    "measurements": Count._named("measurements", _is_measurement),
    "undecomposed": Count._named("undecomposed", _is_undecomposed),
}
# The costs that are a sum over the operations.
ADDITIVE = tuple(name for name, algebra in COSTS.items() if type(algebra) is Count)


def named_cost(name: object) -> Algebra[Any]:
    """The algebra of the cost called `name`. An unknown name is refused, with the nearest."""
    if isinstance(name, str) and name in COSTS:
        return COSTS[name]
    nearest = difflib.get_close_matches(str(name).lower(), COSTS, n=1, cutoff=0.5)
    guess = f"did you mean `{nearest[0]}`? " if nearest else ""
    if str(name) in ("physical_qubits", "seconds", "t_states", "distance", "factories"):
        guess = "that is a figure of `estimate`; "
    elif str(name).lstrip("mc") in GATES:
        guess += "`resources(c).counts` counts each kind of gate; "
    raise BundleTypeError(
        f"there is no cost called {name!r}", help=f"{guess}the costs are {', '.join(COSTS)}"
    )


@overload
def cost(c: Circ, name: CostName | str) -> int: ...
@overload
def cost(c: Circ, name: Algebra[Any]) -> Any: ...
def cost(c: Circ, name: str | Algebra[Any]) -> Any:
    """One cost of `c`, exactly, without unrolling any box or repeat.

    Args:
        c: The circuit.
        name: `gates`, `layers`, `depth`, `width`, `qubits`, `bits`, `t_count`, `t_depth`,
            `toffoli_count`, `toffoli_depth`, `rotations`, `measurements` or `undecomposed`.
            Or an algebra, and then the result is the `value` of its effect.

    Raises:
        QuipcError: An opaque box in `c` does not declare this cost.

    Examples:
        >>> c = quipc.box(lambda qs: quipc.repeat(2**70, t, qs), Qubit**4)
        >>> quipc.cost(c, "t_count") == 2**72, quipc.cost(c, "depth") == 2**70
        (True, True)
    """
    c = as_circ(c, "cost")
    if not isinstance(name, str):
        algebra = as_algebra(name, "cost")
        return algebra.value(effect(c, algebra))
    algebra, key = named_cost(name), ("cost", name)
    if key not in c.facts:
        with building:
            c.facts[key] = algebra.value(algebra._shortcut(c))
    return c.facts[key]
