"""`to_qasm2`: a circuit as OpenQASM 2, on the original qelib1.inc."""

from __future__ import annotations

from collections.abc import Hashable
from decimal import Decimal
from itertools import product

from quipc.formats.qasm.qelib import Library
from quipc.formats.qasm.spelling import arguments
from quipc.formats.qasm.writing import (
    Writer,
    flipped,
    index_of,
    remark,
)
from quipc.formats.writing.loops import Loopless
from quipc.formats.writing.naming import Names
from quipc.formats.writing.outline import Loop, Outline, Test, split_controls
from quipc.formats.writing.refusals import (
    ANY_CIRCUIT,
    refusal,
    require_bits_in_place,
    require_numbers,
)
from quipc.ir.circ import Circ
from quipc.ir.lowering import with_angles
from quipc.ir.nodes import Call, Leaf, Node, Op, Opaque
from quipc.ir.table import ASSUMPTIONS
from quipc.ir.types import Bit, Qubit
from quipc.passes.allocate import Allocation, allocation

_FORMAT = "OpenQASM 2"
# A test of part of a register is one `if` for each value of its other bits.
_MOST_UNTESTED = 10


def to_qasm2(c: Circ, reuse: bool = True, swaps: bool = True) -> str:
    """The circuit as OpenQASM 2, using only the gates of the original qelib1.inc.

    Boxes become gate definitions, and a repeat becomes definitions that double. Input k is `q[k]`,
    the ancillas follow, and output bit k is the file's bit k. The language has no global phase, so
    a `gphase` with no control becomes a comment.

    Args:
        c: The circuit.
        reuse: Whether an ended wire serves again. Then there are `cost(c, "qubits")` qubits.
        swaps: Whether swaps bring output k to `q[k]`. Otherwise a comment says where it lies.

    Raises:
        ExportError: It sets or copies a bit, or has a parameter or a loop with no limit.
        LimitError: Its boxes and repeats that measure or reset, which have to be written out,
            come to more than 10^8 operations.

    Examples:
        >>> print(quipc.to_qasm2(quipc.box(lambda q: measure(rz(1e-5, q)), Qubit)), end="")
        OPENQASM 2.0;
        include "qelib1.inc";
        qreg q[1];
        creg c[1];
        rz(1.0e-05) q[0];
        measure q[0] -> c[0];
    """
    c = Loopless(_FORMAT, "to_qasm2", skips_measurements=True).written_out(c)
    require_numbers(c, _FORMAT)
    found = allocation(c, "to_qasm2", reuse, swaps)
    if swaps:
        require_bits_in_place(found, _FORMAT)
    outline = _Outline(found.body, "`to_qasm2`")
    writer = _Writer(found, outline, _registers(found, outline))
    main = writer.main()
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', *writer.definitions]
    lines += [f"qreg q[{found.qubits}];"] * (found.qubits > 0)
    lines += [f"creg {name}[{len(bits)}];" for name, bits in writer.registers.items()]
    lines += writer.notes(swaps, [writer.bit(k) for k in range(found.bits)])
    lines += main
    lines.append("")
    return "\n".join(lines)


class _Outline(Outline):
    longest_loop = 0


def _registers(found: Allocation, outline: Outline) -> dict[str, range]:
    """The bits in order, cut as finely as the tests allow: an `if` reads one whole register."""
    cuts, joined = {0, found.bits}, set[int]()
    for node, ins, where in outline.steps(found.body, found.places) if found.bits else ():
        if not isinstance(node, Loop | Test) and Bit in node.inputs:
            tested = [bit for bit, _ in split_controls(node, [where[wire] for wire in ins])[0]]
            if tested:
                cuts |= {min(tested), max(tested) + 1}
                joined.update(range(min(tested) + 1, max(tested) + 1))
    ends = sorted(cuts - joined)
    spans = list(map(range, ends, ends[1:]))
    return {f"c{k if len(spans) > 1 else ''}": span for k, span in enumerate(spans)}


class _Writer(Writer):
    def __init__(self, found: Allocation, outline: Outline, registers: dict[str, range]) -> None:
        super().__init__(found, outline, Names(lower=True))
        self.registers = registers
        self._register_of = [name for name, bits in registers.items() for _ in bits]
        self._library = Library(self.names, self.definitions)
        self._opaque: dict[Hashable, str] = {}

    def bit(self, place: int) -> str:
        name = self._register_of[place]
        return f"{name}[{place - self.registers[name].start}]"

    def head(self, op: Op) -> str:
        plain = op.gate.matrix and op.inputs and all(c == (Qubit, 1) for c in op.controls)
        if not plain or (op.gate.name == "phased_u" and not op.controls):
            return ""
        return self._library.head(*with_angles(op), len(op.controls))

    def statements(self, node: Leaf, wires: list[str]) -> list[str]:
        tests, controls, rest = split_controls(node, wires)
        listed = ", ".join(rest)
        if isinstance(node, Opaque):
            return self._when(node, tests, f"{self._declare_opaque(node)} {listed};")
        name = node.gate.name
        if name in ASSUMPTIONS or not rest:
            named = [self.bit(index_of(wire)) if wire[0] == "c" else wire for wire in wires]
            return remark(node, named)
        if name == "assign":
            # A bit is cleared where the place of an earlier one serves again.
            advice = "start the bit at 0" if node.params[0] else "pass `reuse=False`"
            help = f"{advice}, or use `to_qasm3` or `to_qiskit`"
            raise refusal(_FORMAT, node, "only a measurement can set a bit", help)
        if name == "barrier":
            qubits = [wire for wire in rest if wire[0] == "q"]
            return [f"barrier {', '.join(qubits)};"] if qubits else []
        if name == "measure_into":
            return self._when(node, tests, f"measure {rest[0]} -> {self.bit(index_of(rest[1]))};")
        if name == "reset":
            return self._when(node, tests, f"reset {listed};")
        if name == "phased_u" and not controls:
            turn = self.head(Op.of("u", *node.params[:3]))
            phase = remark(Op.of("gphase", node.params[3]), [])
            return [*self._when(node, tests, f"{turn} {listed};"), *phase]
        head = self._library.head(*with_angles(node), len(controls))
        return flipped(self._when(node, tests, f"{head} {listed};"), controls, rest)

    def use(self, call: Call, name: str, wires: list[str]) -> list[str]:
        tests, _, rest = split_controls(call, wires)
        return self._when(call, tests, f"{name} {', '.join(rest)};")

    def _when(self, node: Node, tests: list[tuple[str, int]], statement: str) -> list[str]:
        if not tests:
            return [statement]
        values = {index_of(bit): on for bit, on in tests}
        name = self._register_of[min(values)]
        bits = self.registers[name]
        if len(bits) - len(values) > _MOST_UNTESTED:
            raise refusal(
                _FORMAT,
                node,
                f"an `if` tests a whole register, and this tests {len(values)} of {len(bits)} "
                "bits that other tests, or their order, tie together",
                "use `to_qasm3` or `to_qiskit`, which can test single bits",
            )
        # A measurement into the register may make a later line fire too, and gives the same bit.
        fixed = sum([on << bit - bits.start for bit, on in values.items()])
        free = [(0, 1 << bit - bits.start) for bit in bits if bit not in values]
        # Python refuses to print a very long int, but not the same number as a Decimal.
        return [f"if ({name} == {Decimal(fixed + sum(v))}) {statement}" for v in product(*free)]

    def _declare_opaque(self, box: Opaque) -> str:
        if box.inverted or Qubit in [control.wire for control in box.controls]:
            reason = "an opaque gate has no inverse and no controlled form"
            raise refusal(_FORMAT, box, reason, f"use `to_qiskit`; {ANY_CIRCUIT}")
        if not box.takes or Bit in box.takes:
            reason = "an opaque gate acts on one or more qubits, and on no bit"
            raise refusal(_FORMAT, box, reason, f"use `to_qiskit`; {ANY_CIRCUIT}")
        key = box.name, box.takes, frozenset(box.declared.items())
        if key not in self._opaque:
            self._opaque[key] = name = self.names.new(box.name)
            self.definitions.append(f"opaque {name} {', '.join(arguments(len(box.takes)))};")
        return self._opaque[key]
