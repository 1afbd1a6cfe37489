"""Definitions, from the original qelib1.inc and with no extra qubit, of the gates that it lacks."""

from __future__ import annotations

from collections.abc import Sequence

from quipc.formats.qasm.spelling import Angle, applied, declaration, generic, statement
from quipc.formats.writing.controls import ladder, ladder_wires, quarter_turns
from quipc.formats.writing.naming import Names
from quipc.ir import limits
from quipc.ir.lowering import alone, as_op, defined, with_angles
from quipc.ir.table import GATES, Part


class Library:
    """The gates that one file has needed. Each goes to `definitions`, after its parts."""

    def __init__(self, names: Names, definitions: list[str]) -> None:
        self._names, self._definitions = names, definitions
        self._defined: dict[tuple[str, int], str] = {}

    def head(self, row: str, angles: Sequence[Angle], controls: int) -> str:
        """The one gate, with its angles, that is `row` under this many positive controls."""
        gate = GATES[row]
        if controls < len(gate.qasm2):
            return applied(gate.qasm2[controls], angles)
        if row == "gphase":
            return self.head("p", angles, controls - 1)
        if gate.root and gate.axes == "z":
            [phase] = defined(alone(row, tuple(angles)))
            return self.head(phase.gate, phase.params, controls)
        if (row, controls) not in self._defined:
            limits.OPERATIONS.check(
                controls**2,
                f"a gate with {controls} controls in OpenQASM 2",
                'use `to_qasm3`, or `decompose(c, "toffoli")` first',
            )
            # Each phase needs the one with a control fewer, and this order keeps the stack short.
            for count in range(2 if row == "p" else controls, controls + 1):
                if (row, count) not in self._defined:
                    self._define(row, count)
        return applied(self._defined[row, controls], angles)

    def _define(self, row: str, controls: int) -> None:
        whole = generic(row, controls)
        if row == "rz":
            lines = [self._turn(part, whole) for part in quarter_turns(whole)]
        else:
            lines = [self._line(part) for part in defined(whole)]
        prefix = "c" * controls if controls < 3 else f"c{controls}"
        # Many readers add `swap` and the like to qelib1.inc, and refuse a second definition.
        name = self._defined[row, controls] = self._names.new(f"q_{prefix}{row}")
        qubits = controls + len(whole.targets)
        self._definitions.append(declaration(applied(name, whole.params), qubits, lines))

    def _line(self, part: Part) -> str:
        if not part.controls + part.targets:
            # The language has no global phase.
            return f"// {applied(part.gate, part.params)}"
        head = self.head(*with_angles(as_op(part)), len(part.controls))
        return statement(head, part.controls + part.targets)

    def _turn(self, part: Part, rz: Part) -> str:
        """The line for one of the `quarter_turns` of a rotation."""
        count = len(part.controls)
        if count <= 2:
            return self._line(part)
        if ("borrowing", count) not in self._defined:
            lines = [statement("ccx", rung) for rung in ladder(count)]
            name = self._defined["borrowing", count] = self._names.new(f"q_c{count}x_borrowing")
            self._definitions.append(declaration(name, 2 * count - 1, lines))
        return statement(self._defined["borrowing", count], ladder_wires(part, rz))
