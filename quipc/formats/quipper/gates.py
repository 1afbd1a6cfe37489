"""What Quipper's built-in gates are, as quipc's nodes. The matrices are its simulator's."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from quipc.formats.reading import conditions
from quipc.formats.reading.conditions import FALSE, Truth
from quipc.formats.reading.tape import Entry, Tape, fixed_box, raised
from quipc.ir.circ import Circ
from quipc.ir.nodes import Node, Op
from quipc.ir.table import GATES


def _eighths(count: int) -> Entry:
    return Op.of("gphase", count * math.pi / 4), ()


_CX = Op.of("x", on=(1,)), (0, 1)
# The names in `QGate[...]` that no row of the gate table claims.
_OTHERS: dict[str, Node] = {
    "X": Op.of("x"),
    "V": Op.of("sxdg"),
    "omega": fixed_box("omega", 1, [_eighths(1)]),
    "iX": fixed_box("iX", 1, [(Op.of("x"), (0,)), _eighths(2)]),
    "YY": fixed_box("YY", 1, [(Op.of("sxdg"), (0,)), _eighths(1)]),
    "E": fixed_box("E", 1, [(Op.of("sdg"), (0,)), (Op.of("h"), (0,)), _eighths(3)]),
    "W": fixed_box("W", 2, [_CX, (Op.of("h", on=(1,)), (1, 0)), _CX]),
}
NAMED = _OTHERS | {
    gate.quipper.rstrip("*"): raised(Op.of(name), -1 if gate.quipper.endswith("*") else 1)
    for name, gate in GATES.items()
    if gate.quipper
}


def _phase_gate(parts: float) -> Op:
    mantissa, exponent = math.frexp(abs(parts))
    if mantissa == 0.5 and exponent >= 1:
        return Op.of("rk" if parts > 0 else "rkdg", exponent - 1)
    return Op.of("p", math.tau / parts if parts else math.inf)


ROTATIONS: dict[str, Callable[[float], Op]] = {
    "exp(-i%Z)": lambda t: Op.of("rz", 2 * t),
    # PyZX writes these two.
    "exp(-i%X)": lambda t: Op.of("rx", 2 * t),
    "exp(-i%Y)": lambda t: Op.of("ry", 2 * t),
    "R(2pi/%)": _phase_gate,
}


def _parity(tape: Tape, bits: Sequence[Truth]) -> Truth:
    total = FALSE
    for bit in bits:
        total = conditions.differ(tape, total, bit)
    return total


def _choice(tape: Tape, test: Truth, then: Truth, otherwise: Truth) -> Truth:
    cases = [conditions.every(tape, pair) for pair in ((test, then), (~test, otherwise))]
    return conditions.some(tape, cases)


# Each of `CGate`'s functions, with its number of arguments if that is fixed.
CLASSICAL: dict[str, tuple[Callable[[Tape, Sequence[Truth]], Truth], int | None]] = {
    "and": (conditions.every, None),
    "or": (conditions.some, None),
    "xor": (_parity, None),
    "not": (lambda _, bits: ~bits[0], 1),
    "eq": (lambda tape, bits: ~_parity(tape, bits), 2),
    "if": (lambda tape, bits: _choice(tape, *bits), 3),
}


@lru_cache(maxsize=256)
def on_bits(name: str, size: int) -> Circ:
    """`CNot` or `CSwap`; or a function of `CGate`, which sets the first bit from the others."""
    tape = Tape()
    bits = tape.declare(size, quantum=False)
    held = [conditions.is_set(bit) for bit in bits]
    if name in CLASSICAL:
        conditions.store(tape, bits[:1], [CLASSICAL[name][0](tape, held[1:])], fresh=True)
    else:
        conditions.store(tape, bits, [~held[0]] if name == "CNot" else held[::-1])
    return tape.finish(bits_are_inputs=True)
