"""Definitions, from the original qelib1.inc and with no extra qubit, of the gates that it lacks.

The constructions for many controls are from Barenco et al., "Elementary gates for quantum
computation" (1995), section 7. A gate with n controls comes to O(n²) elementary gates.
"""

from __future__ import annotations

from collections.abc import Sequence

from quipc.formats.qasm.spelling import Angle, applied, declaration, generic, statement
from quipc.formats.writing.naming import Names
from quipc.ir import limits
from quipc.ir.circ import Wires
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
            lines = self._rotation(whole)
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

    def _rotation(self, whole: Part) -> list[str]:
        """Four quarter turns, which add up only if both halves of the controls flip the target."""
        _, target, (theta,), controls = whole
        half = (len(controls) + 1) // 2
        first, second = controls[:half], controls[half:]
        return [
            self._flip(first, target, second),
            self._line(Part("rz", target, (-(theta / 4),))),
            self._flip(second, target, first),
            self._line(Part("rz", target, (theta / 4,))),
        ] * 2

    def _flip(self, controls: Wires, target: Wires, idle: Wires) -> str:
        """An `x` under controls, which borrows idle qubits in any state and gives them back."""
        count = len(controls)
        if count <= 2:
            return self._line(Part("x", target, (), controls))
        if ("borrowing", count) not in self._defined:
            # Rung k adds control k and the chain so far to the next link. The last is the target.
            chain = [0, *range(count, 2 * count - 1)]
            rungs = [statement("ccx", (chain[k - 1], k, chain[k])) for k in range(1, count)]
            lines = [*rungs[:0:-1], *rungs, *rungs[-2:0:-1], *rungs[:-1]]
            name = self._defined["borrowing", count] = self._names.new(f"q_c{count}x_borrowing")
            self._definitions.append(declaration(name, 2 * count - 1, lines))
        return statement(self._defined["borrowing", count], controls + idle[: count - 2] + target)
