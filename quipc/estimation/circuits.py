"""The logical counts of a `Circ`, with nothing unrolled."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from quipc.algebra.base import Algebra, UnknownCostError
from quipc.algebra.costs import COSTS, cost
from quipc.algebra.count import Count
from quipc.algebra.depth import Depth
from quipc.algebra.register import reuses_qubits
from quipc.algebra.tables import printable
from quipc.algebra.views import View, census
from quipc.estimation.counts import Counted, Counts
from quipc.estimation.gates import turns_of
from quipc.ir.circ import Circ
from quipc.ir.collector import building
from quipc.ir.nodes import Opaque, qubit_controls
from quipc.passes.decompose import decompose

REUSE = (
    "`rotation_depth` gives each ancilla a new qubit, while `qubits` reuses them.",
    "For figures that one register reaches, estimate "
    '`allocate(decompose(c, "toffoli", measured=True))`.',
)
_DECLARED = ("qubits", "t_count", "toffoli_count", "rotations", "measurements")


class _Total(Count):
    """A sum over Z rotations, to which an opaque box adds the named cost `declared_as`."""

    def __init__(self, declared_as: str) -> None:
        super().__init__(lambda op: getattr(turns_of(op), declared_as))
        self._name, self._declared_as = f"logical {declared_as}", declared_as

    def _declared(self, box: Opaque) -> int:
        return int(COSTS[self._declared_as].opaque(box))


class _RotationDepth(Depth):
    """The most rotations on a path. Those of an opaque box may all be on one."""

    def __init__(self) -> None:
        super().__init__(lambda op: turns_of(op).rotations)
        self._name = "logical rotation_depth"

    def _declared(self, box: Opaque) -> int:
        return int(COSTS["rotations"].opaque(box))


# Each count: its algebra on a decomposed circuit, and the cost by which an opaque box declares it.
MEASURES: dict[str, tuple[Algebra[Any], str]] = {
    "qubits": (COSTS["qubits"], "qubits"),
    "t_count": (_Total("t_count"), "t_count"),
    "toffoli_count": (COSTS["toffoli_count"], "toffoli_count"),
    "rotations": (_Total("rotations"), "rotations"),
    "rotation_depth": (_RotationDepth(), "rotations"),
    "measurements": (COSTS["measurements"], "measurements"),
}


def of_circuit(circ: Circ) -> Counted:
    """The counts of `circ` once it is decomposed."""
    # Before `decompose`, which gathers the controls that an error has to speak of.
    boxes = opaque_boxes(circ)
    for box in boxes:
        check_declared(box.name, box.declared, controlled=qubit_controls(box.controls) > 0)
    with building:
        circ = decompose(circ, "toffoli", measured=True)
        rotations = cost(circ, MEASURES["rotations"][0])
        wanted = (name for name in MEASURES if rotations or name != "rotation_depth")
        counts = Counts(**{name: cost(circ, MEASURES[name][0]) for name in wanted})
    remarks = on_trust([box.name for box in boxes])
    if counts.rotation_depth < rotations and reuses_qubits(circ):
        remarks += REUSE
    hides_rotations = any(box.declared["rotations"] for box in boxes)
    return Counted(counts, ("rotation_depth",) * hides_rotations, remarks)


def opaque_boxes(circ: Circ) -> list[Opaque]:
    leaves = (leaf for body in View.BLIND.bodies(circ) for leaf, _ in census(body).leaves)
    return [leaf for leaf in leaves if isinstance(leaf, Opaque)]


def check_declared(name: str, costs: Mapping[Any, Any], controlled: bool) -> None:
    """Refuses an opaque box whose declared costs do not give the logical counts."""
    subject = f"the opaque box `{name}`"
    if controlled:
        raise UnknownCostError(
            f"{subject} is under a quantum control, and its declared costs say nothing of that",
            help="declare the controlled box as an opaque box of its own, "
            "with the control among its wires",
        )
    if missing := [key for key in _DECLARED if key not in costs]:
        raise UnknownCostError(
            f"{subject} does not declare {', '.join(f'`{key}`' for key in missing)}, "
            "which an estimate needs",
            help=f"add `{', '.join(f'{key}=...' for key in missing)}` to its `quipc.opaque(...)`; "
            "a cost that is left out is unknown, so write 0 where there is none",
        )
    if costs.get("undecomposed", 0) != 0:
        raise UnknownCostError(
            f"{subject} declares `undecomposed` gates, whose T states are not known",
            help="declare what they decompose to, in its `t_count`, `toffoli_count`, `rotations`, "
            "`measurements` and `qubits`, and then `undecomposed=0`",
        )


def on_trust(boxes: list[str]) -> tuple[str, ...]:
    """The remark on the opaque boxes with these names."""
    names = ", ".join([f"`{printable(name)}`" for name in dict.fromkeys(boxes)])
    line = f"Opaque boxes count as declared, with each rotation as one about Z: {names}."
    return (line,) if boxes else ()
