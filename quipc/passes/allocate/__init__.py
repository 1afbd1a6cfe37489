"""`allocate`: a circuit on one fixed register, as the exporters write it."""

from __future__ import annotations

import math
from typing import NamedTuple

from quipc.errors import BundleTypeError, a_type
from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, as_circ
from quipc.ir.nodes import Op
from quipc.ir.types import Bit, BundleType, ListType, Qubit, TupleType, WireType
from quipc.passes.allocate.placing import placed
from quipc.passes.allocate.slots import Frame, homeward_swaps


class Allocation(NamedTuple):
    """A circuit on a register of qubits and a register of bits.

    Attributes:
        body: Its steps. No wire starts, ends or moves, here or in any body that they call.
        places: For each wire of `body`, its index in the register of its type.
        qubits: The size of the register of qubits.
        bits: The size of the register of bits.
        input_bits: How many of the first bits are inputs. The others start at zero.
        output_qubits: Where each output qubit lies.
        output_bits: Where each output bit lies. Only input bits can keep bit k from place k.
    """

    body: Circ
    places: list[int]
    qubits: int
    bits: int
    input_bits: int
    output_qubits: list[int]
    output_bits: list[int]


def allocate(c: Circ, reuse: bool = True, swaps: bool = True) -> Circ:
    """The same circuit on one fixed register, as the exporters write it.

    Its type is `Circ(Qubit**n, Qubit**n)`, or `Circ(Qubit**n, Qubit**n * Bit**m)` with bits that
    start at zero; if `c` takes bits, it is `Qubit**n * Bit**m` on both sides. Input k is qubit k.
    The ancillas follow, and must be given as zero. Output bit k is bit k. Boxes and repeats stay.

    Args:
        c: The circuit.
        reuse: Whether the place of an ended wire serves again, after a `reset` if it was measured
            or discarded. Then n is `cost(c, "qubits")`, but the depth can grow.
        swaps: Whether `swap` gates at the end bring output k to qubit k.

    Raises:
        LimitError: It would have more than 10^7 wires.

    Examples:
        >>> def parity(a, b):
        ...     a, work = cx(a, qinit())
        ...     b, work = cx(b, work)
        ...     return a, b, measure(work)
        >>> quipc.allocate(quipc.box(parity, Qubit, Qubit))
        Circ(Qubit**3, Qubit**3 * Bit**1)
    """
    found = allocation(c, "allocate", reuse, swaps)
    qubits: BundleType = ListType(Qubit, found.qubits)
    whole = TupleType((qubits, ListType(Bit, found.bits))) if found.bits else qubits
    builder = Builder(whole if found.input_bits else qubits)
    if not found.input_bits:
        for _ in range(found.bits):
            builder.add(Op.of("cinit", 0), ())
    body = found.body
    wires = [k + found.qubits * (kind is Bit) for k, kind in zip(found.places, body.inputs)]
    moved = wires != list(range(len(wires)))
    ins = [tuple([wires[slot] for slot in slots]) for slots in body.ins] if moved else body.ins
    builder.nodes += body.nodes
    builder.ins += ins
    bits = [*found.output_bits, *sorted(set(range(found.bits)).difference(found.output_bits))]
    return builder.finish(whole, [*range(found.qubits), *[found.qubits + k for k in bits]], c.name)


def allocation(
    c: Circ, function: str, reuse: bool, swaps: bool, longest_lap: float = math.inf
) -> Allocation:
    """`c` on fixed registers, for the public function named `function`.

    A repeat whose qubits take more than `longest_lap` runs to return swaps them back each run.
    """
    as_circ(c, function)
    for flag, value in ("reuse", reuse), ("swaps", swaps):
        if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
            raise BundleTypeError(
                f"`{flag}` must be True or False, and it is {a_type(value)}",
                help=f"write `quipc.{function}(c, {flag}=False)`; "
                "to write a file, use `quipc.save(c, path)`",
            )
    frame = placed(c, reuse, longest_lap)
    qubits, output_qubits = _number(frame, Qubit, by_output=swaps)
    bits, output_bits = _number(frame, Bit, by_output=True)
    if swaps:
        homes = qubits[: len(output_qubits)]
        for pair in homeward_swaps(output_qubits, homes):
            frame.add(Op.of("swap"), pair)
        output_qubits = homes
    places = [0] * len(frame.kinds)
    for register in qubits, bits:
        for place, slot in enumerate(register):
            places[slot] = place
    return Allocation(
        frame.body(),
        places,
        len(qubits),
        len(bits),
        c.inputs.count(Bit),
        [places[slot] for slot in output_qubits],
        [places[slot] for slot in output_bits],
    )


def _number(frame: Frame, kind: WireType, by_output: bool) -> tuple[list[int], list[int]]:
    """The slots of one type in the order of their register, and those that hold the outputs.

    The inputs come first. With `by_output`, any other slot that holds output k is put at k.
    """
    slots = [slot for slot, found in enumerate(frame.kinds) if found is kind]
    outputs = [slot for slot in frame.results if frame.kinds[slot] is kind]
    given = len(frame.inputs)
    pinned = {
        k: slot for k, slot in enumerate(outputs) if by_output and given <= min(slot, slots[k])
    }
    taken = set(pinned.values())
    others = (slot for slot in slots if slot not in taken)
    return [pinned[k] if k in pinned else next(others) for k in range(len(slots))], outputs
