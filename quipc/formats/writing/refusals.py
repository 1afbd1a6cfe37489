"""What the exporters share for operations that a format may be unable to say."""

from __future__ import annotations

from quipc.errors import ExportError
from quipc.ir.angles import how_to_bind, listed, parameters_in
from quipc.ir.circ import Circ
from quipc.ir.nodes import Node, Op, Opaque
from quipc.passes.allocate import Allocation
from quipc.passes.allocate.slots import ordered_copies

ANY_CIRCUIT = "`to_json` can hold any circuit"


def refusal(format: str, node: Node, reason: str, help: str) -> ExportError:
    """The error for a node that `format` cannot say."""
    if isinstance(node, Opaque):
        what = f"the opaque box `{node.name}`"
    elif isinstance(node, Op) and node.gate.name == "assign":
        what = f"`cinit({node.params[0]})`"
    elif isinstance(node, Op) and node.gate.name == "measure_into":
        what = "a `measure_into`"
    else:
        what = f"`{node!r}`"
    site = node.site if isinstance(node, Op) else None
    return ExportError(
        f"{format} cannot hold {what}: {reason}", notes=[("it is here", site)], help=help
    )


def no_body(format: str, box: Opaque) -> ExportError:
    """The error for an opaque box, in a format that needs every gate."""
    help = "give it a body; `to_qasm2` and `to_qiskit` can hold an opaque box"
    return refusal(format, box, "it has no body", help)


def require_bits_in_place(found: Allocation, format: str) -> None:
    """Raises unless output bit k lies on bit k, for a format that cannot copy a bit."""
    for k, place in enumerate(found.output_bits):
        if place != k:
            raise ExportError(
                f"{format} cannot copy a bit, and the input bits keep output bit {k} "
                f"on classical bit {place}",
                help="return each input bit in the position where it was passed; "
                "`to_qasm3` and `to_qiskit` can copy bits",
            )


def bit_copies(found: Allocation) -> tuple[list[tuple[int, int]], int]:
    """The (target, source) copies that bring output bit k to bit k, and how many bits they use."""
    sources = {k: place for k, place in enumerate(found.output_bits) if place != k}
    copies = ordered_copies(sources, found.bits)
    return copies, found.bits + any(target == found.bits for target, _ in copies)


def require_numbers(circ: Circ, format: str) -> None:
    """Raises if there is a parameter, for a format that has none."""
    if unbound := parameters_in(circ):
        raise ExportError(
            f"{format} needs a number for every angle, and this circuit has {listed(unbound)}",
            help=f"{how_to_bind(unbound)}; "
            "`to_qasm3`, `to_qiskit`, `to_cirq` and `to_json` can hold parameters",
        )
