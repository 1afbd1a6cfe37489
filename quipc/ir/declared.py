"""What a control does to the costs that an opaque box declares."""

from collections.abc import Mapping
from typing import Any


def costs_under(declared: Mapping[str, Any], qubits: int, bits: int) -> dict[str, Any]:
    """The costs that are still known under this many controls, whose wires they include.

    A control is a wire of every gate, so no depth survives it. A quantum control also turns each
    kind of gate into another, so that only the number of gates does.
    """
    if not qubits and not bits:
        return dict(declared)
    added = {"gates": 0, "measurements": 0, "width": qubits + bits, "qubits": qubits, "bits": bits}
    if not qubits:
        added |= dict.fromkeys(("t_count", "toffoli_count", "rotations", "undecomposed"), 0)
    return {name: cost + added[name] for name, cost in declared.items() if name in added}
