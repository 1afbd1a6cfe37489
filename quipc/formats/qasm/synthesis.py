"""Definitions, from the original qelib1.inc and with no extra qubit, of the gates that it lacks.

The constructions for many controls are from Barenco et al., "Elementary gates for quantum
computation" (1995), section 7. A gate with n controls comes to O(n²) elementary gates.
"""

from __future__ import annotations

from collections.abc import Sequence

from quipc.formats.qasm.writing import applied, arguments
from quipc.formats.writing.naming import Names
from quipc.ir import limits
from quipc.ir.table import GATES

# What qelib1.inc calls a row under no control, one control, and so on.
_QELIB = {
    "x": ("x", "cx", "ccx"),
    "p": ("u1", "cu1"),
    "u": ("u3", "cu3"),
    **{name: (name, f"c{name}") for name in ("y", "z", "h", "rz")},
    **{name: (name,) for name in ("id", "s", "sdg", "t", "tdg", "rx", "ry")},
}
_PHASES = {"z": "pi", "s": "pi/2", "sdg": "-pi/2", "t": "pi/4", "tdg": "-pi/4", "id": "0"}
# Each of these rows is another between two uncontrolled gates: (before, middle, after).
_CONJUGATES = {
    "x": ("h", "z", "h"),
    "y": ("sdg", "x", "s"),
    "h": ("ry(pi/4)", "x", "ry(-pi/4)"),
    "sx": ("h", "s", "h"),
    "sxdg": ("h", "sdg", "h"),
    "rx": ("h", "rz", "h"),
    "ry": ("rx(pi/2)", "rz", "rx(-pi/2)"),
}
_PARAMETERS = ("theta", "phi", "lam", "gamma")


class Synthesis:
    """The gates that one file has needed. Each goes to `definitions`, after its parts."""

    def __init__(self, names: Names, definitions: list[str]) -> None:
        self._names, self._definitions = names, definitions
        self._defined: dict[tuple[str, int], str] = {}

    def head(self, row: str, angles: Sequence[str], controls: int) -> str:
        """The one gate, with its angles, that is `row` under this many positive controls."""
        if controls < len(_QELIB.get(row, ())):
            return applied(_QELIB[row][controls], angles)
        if row == "gphase":
            return self.head("p", angles, controls - 1)
        if row in _PHASES:
            return self.head("p", [_PHASES[row]], controls)
        if controls == 1 and row in ("rx", "ry"):
            return applied("cu3", [*angles, *(("-pi/2", "pi/2") if row == "rx" else "00")])
        if (row, controls) not in self._defined:
            limits.OPERATIONS.check(
                controls**2,
                f"a gate with {controls} controls in OpenQASM 2",
                'use `to_qasm3`, or `decompose(c, "toffoli")` first',
            )
            # Each phase needs the one with a control fewer, and this order keeps the stack short.
            for count in range(2 if row == "p" else controls, controls + 1):
                if (row, count) not in self._defined:
                    self._define_row(row, count)
        return applied(self._defined[row, controls], angles)

    def _define_row(self, row: str, controls: int) -> None:
        gate = GATES[row]
        angles = _PARAMETERS[: len(gate.params)]
        qubits = arguments(controls + len(gate.inputs or ()))
        lines = self._body(row, angles, qubits[:controls], qubits[controls:])
        prefix = "c" * controls if controls < 3 else f"c{controls}"
        self._defined[row, controls] = self._define(prefix + row, angles, qubits, lines)

    def _define(self, stem: str, angles: Sequence[str], qubits: list[str], lines: list[str]) -> str:
        # Many readers add `swap` and the like to qelib1.inc, and refuse a second definition.
        name = self._names.new(f"q_{stem}")
        signature = f"gate {applied(name, angles)} {', '.join(qubits)} {{"
        self._definitions.append("\n  ".join([signature, *lines]) + "\n}")
        return name

    def _line(self, row: str, angles: Sequence[str], controls: list[str], *targets: str) -> str:
        return f"{self.head(row, angles, len(controls))} {', '.join([*controls, *targets])};"

    def _body(
        self, row: str, angles: Sequence[str], controls: list[str], targets: list[str]
    ) -> list[str]:
        line, target = self._line, targets[0]
        if (definition := GATES[row].definition) is not None:
            # Each such definition is its middle part between some others and their inverses.
            parts = definition(*angles)
            return [
                line(
                    part.gate,
                    part.params,
                    controls * (k == len(parts) // 2) + [targets[w] for w in part.wires[:-1]],
                    targets[part.wires[-1]],
                )
                for k, part in enumerate(parts)
            ]
        if row in _CONJUGATES:
            before, middle, after = _CONJUGATES[row]
            return [
                f"{before} {target};",
                line(middle, angles, controls, target),
                f"{after} {target};",
            ]
        if row == "rz":
            return self._rotation(controls, target)
        if row == "p":
            return [line("rz", angles, controls, target), line("gphase", ["theta/2"], controls)]
        if row == "phased_u":
            return [line("u", angles[:3], controls, target), line("gphase", ["gamma"], controls)]
        assert row == "u"
        turns = zip(("rz", "ry", "rz"), ("lam", "theta", "phi"))
        lines = [line(turn, [angle], controls, target) for turn, angle in turns]
        return [*lines, line("gphase", ["(phi+lam)/2"], controls)]

    def _rotation(self, controls: list[str], target: str) -> list[str]:
        """Four quarter turns, which add up only if both halves of the controls flip the target."""
        half = (len(controls) + 1) // 2
        first, second = controls[:half], controls[half:]
        return [
            self._flip(first, target, second),
            f"rz(-theta/4) {target};",
            self._flip(second, target, first),
            f"rz(theta/4) {target};",
        ] * 2

    def _flip(self, controls: list[str], target: str, idle: list[str]) -> str:
        """An `x` under controls, which borrows idle qubits in any state and gives them back."""
        count = len(controls)
        if count <= 2:
            return self._line("x", (), controls, target)
        if ("borrowing", count) not in self._defined:
            qubits = arguments(2 * count - 1)
            # Rung k adds control k and the chain so far to the next link. The last is the target.
            chain = [qubits[0], *qubits[count:]]
            rungs = [f"ccx {chain[k - 1]}, {qubits[k]}, {chain[k]};" for k in range(1, count)]
            lines = [*rungs[:0:-1], *rungs, *rungs[-2:0:-1], *rungs[:-1]]
            self._defined["borrowing", count] = self._define(
                f"c{count}x_borrowing", (), qubits, lines
            )
        listed = ", ".join([*controls, *idle[: count - 2], target])
        return f"{self._defined['borrowing', count]} {listed};"
