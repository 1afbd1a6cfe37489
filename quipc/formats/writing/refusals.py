"""What the exporters share for operations that a format may be unable to say."""

from __future__ import annotations

from quipc.errors import ExportError
from quipc.ir.nodes import Node, Op, Opaque
from quipc.passes.allocate import Allocation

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
    copies: list[tuple[int, int]] = []

    def drain(target: int) -> None:
        while target in sources:
            copies.append((target, sources.pop(target)))
            target = copies[-1][1]

    for target in sorted(set(sources).difference(sources.values())):
        drain(target)
    # What is left are cycles, each of which is broken by way of one more bit.
    bits = found.bits + bool(sources)
    readers = {source: target for target, source in sources.items()}
    while sources:
        first = next(iter(sources))
        copies.append((found.bits, first))
        sources[readers[first]] = found.bits
        drain(first)
    return copies, bits
