"""The three bases: how each writes one-qubit gates, `cx`, the Toffoli gate and the AND."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import ClassVar

from quipc.ir.angles import is_symbolic
from quipc.ir.circ import Wires
from quipc.ir.lowering import alone, defined
from quipc.ir.nodes import Op
from quipc.ir.table import GATES, Matrix, Params
from quipc.passes.decompose.angles import Angle, euler, total

# The phase gates by each multiple of π/4, with at most one T.
EIGHTHS = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
_CLIFFORD_T = ("x", "y", "z", "h", "s", "sdg", "t", "tdg", "gphase")

# Circuits on the wires a, b and c, where `ab` is a `cx` from a to b.
# `ccz` as phases on the seven parities, in the fewest layers of T and in the fewest `cx`.
_SHALLOW_CCZ = "t:a t:b t:c ab bc ca tdg:a tdg:b t:c ba tdg:a bc ca ab"
_SHORT_CCZ = "bc tdg:c ac t:c bc tdg:c ac t:b t:c ab t:a tdg:b ab"
# A Toffoli gate but for phases, which cancel when it is applied again.
_PHASED_CCX = "h:c t:c bc tdg:c ac t:c bc tdg:c h:c"
# The AND of a and b onto a zero, phase and all, in two layers of T and in three `cx`.
_SHALLOW_AND = "h:c t:c ac bc ca cb tdg:a tdg:b t:c ca cb h:c s:c"
_SHORT_AND = f"{_PHASED_CCX} sdg:c"
# The angles of the `u` that a row is; `rz` also has a phase.
_AS_U: dict[str, Callable[[Params], Params]] = {
    "u": lambda angles: angles,
    "rx": lambda angles: (*angles, -math.pi / 2, math.pi / 2),
    "ry": lambda angles: (*angles, 0.0, 0.0),
    "rz": lambda angles: (0.0, 0.0, *angles),
    "p": lambda angles: (0.0, 0.0, *angles),
}


class Basis:
    """Collects the operations that stand for one gate. As it is, it is the basis "toffoli".

    Attributes:
        steps: The operations, each with its wires.
        phases: Terms of the global phase, which the steps lack.
        fault_tolerant: Whether an arbitrary rotation costs more than a few Toffoli gates do.
        counts_t: Whether a Toffoli gate costs more than an AND does.
    """

    fault_tolerant: ClassVar[bool] = True
    counts_t: ClassVar[bool] = False

    def __init__(self) -> None:
        self.steps: list[tuple[Op, Wires]] = []
        self.phases: list[float] = []

    @staticmethod
    def has(name: str, params: Params, controls: int) -> bool:
        """Whether a row under this many positive controls is in the basis."""
        if controls:
            return name == "x" and controls <= 2
        return name != "phased_u" and len(GATES[name].inputs or ()) < 2

    def put(self, op: Op, *wires: int) -> None:
        """Appends an operation of the basis, or the start or end of an ancilla."""
        if op.name == "h":
            for k in reversed(range(len(self.steps))):
                if wires[0] in self.steps[k][1]:
                    if self.steps[k][0].name == "h":
                        del self.steps[k]
                        return
                    break
        self.steps.append((op, wires))

    def flush(self) -> None:
        """Completes `steps`."""

    def single(self, name: str, wire: int, *params: float) -> None:
        """Appends a one-qubit row, which must be in the basis or a Clifford or T gate."""
        self.put(Op.of(name, *params), wire)

    def cx(self, control: int, target: int) -> None:
        self.put(Op.of("x", on=(1,)), control, target)

    def ccx(self, a: int, b: int, target: int) -> None:
        self.put(Op.of("x", on=(1, 1)), a, b, target)

    def conjoin(self, a: int, b: int, target: int) -> None:
        """A Toffoli gate that is applied again later, with its three wires' values unchanged."""
        self.ccx(a, b, target)

    def conjunction(self, op: Op, a: int, b: int, both: int) -> None:
        """Appends a `qand` or an `unand` with no controls, as a unitary."""
        self.put(op, a, b, both)

    def phase(self, angle: Angle, wire: int) -> None:
        """Appends diag(1, exp(i angle))."""
        if (count := angle.eighths) is not None:
            for name in EIGHTHS[count % 8]:
                self.single(name, wire)
        else:
            self._fine_phase(angle, wire)

    def _fine_phase(self, angle: Angle, wire: int) -> None:
        if angle.k is None:
            self.single("p", wire, angle.radians)
        else:
            self.single("rk" if angle.radians > 0 else "rkdg", wire, angle.k)

    def rz(self, angle: Angle, wire: int) -> None:
        if angle.exact:
            self.phase(angle, wire)
            self.phases.append(-angle.radians / 2)
        else:
            self.single("rz", wire, angle.radians)

    def _spell(self, text: str, *wires: int) -> None:
        named = dict(zip("abc", wires))
        for word in text.split():
            name, _, wire = word.partition(":")
            if wire:
                self.single(name, named[wire])
            else:
                self.cx(named[word[0]], named[word[1]])


class CliffordT(Basis):
    """The basis "clifford+t"."""

    counts_t = True
    _CCZ, _AND = _SHALLOW_CCZ, _SHALLOW_AND

    @staticmethod
    def has(name: str, params: Params, controls: int) -> bool:
        if controls:
            return controls == 1 and name == "x"
        if name == "rz":
            return not Angle(params[0]).exact
        return name in _CLIFFORD_T

    def ccx(self, a: int, b: int, target: int) -> None:
        self._spell(f"h:c {self._CCZ} h:c", a, b, target)

    def conjoin(self, a: int, b: int, target: int) -> None:
        self._spell(_PHASED_CCX, a, b, target)

    def conjunction(self, op: Op, a: int, b: int, both: int) -> None:
        flips = [f"x:{wire}" for wire, on in zip("ab", op.params) if not on]
        text = " ".join([*flips, self._AND, *flips])
        if op.gate.name == "qand":
            self.put(Op(GATES["qinit"], (0,), site=op.site), both)
            self._spell(text, a, b, both)
        else:
            self._spell(_backwards(text), a, b, both)
            self.put(Op(GATES["qterm"], (0,), site=op.site), both)

    def _fine_phase(self, angle: Angle, wire: int) -> None:
        self.single("rz", wire, angle.radians)
        self.phases.append(angle.radians / 2)


class CxU(CliffordT):
    """The basis "cx+u". One-qubit gates that follow each other on a wire become one `u`."""

    fault_tolerant = counts_t = False
    _CCZ, _AND = _SHORT_CCZ, _SHORT_AND

    def __init__(self) -> None:
        super().__init__()
        self._waiting: dict[int, Matrix] = {}

    @staticmethod
    def has(name: str, params: Params, controls: int) -> bool:
        return (name, controls) in (("x", 1), ("u", 0), ("gphase", 0))

    def single(self, name: str, wire: int, *params: float) -> None:
        if any(map(is_symbolic, params)):
            self._unbound(name, wire, params)
            return
        make = GATES[name].matrix
        assert make is not None
        matrix = make(*params)
        if (earlier := self._waiting.get(wire)) is not None:
            matrix = [[_dot(row, column) for column in zip(*earlier)] for row in matrix]
        self._waiting[wire] = matrix

    def _unbound(self, name: str, wire: int, params: Params) -> None:
        """Appends a gate whose matrix is not known, as a `u` of its own."""
        if name == "rz":
            self.phases.append(-params[0] / 2)
        if name in _AS_U:
            self.put(Op.of("u", *_AS_U[name](params)), wire)
            return
        for part in defined(alone(name, params)):
            if part.targets:
                self.single(part.gate, wire, *part.params)
            else:
                self.phases += part.params

    def put(self, op: Op, *wires: int) -> None:
        for wire in wires:
            self._settle(wire)
        self.steps.append((op, wires))

    def flush(self) -> None:
        for wire in list(self._waiting):
            self._settle(wire)

    def _settle(self, wire: int) -> None:
        if (matrix := self._waiting.pop(wire, None)) is not None:
            theta, phi, lam, gamma = euler(matrix)
            self.phases.append(gamma)
            if theta or phi or lam:
                self.steps.append((Op.of("u", theta, phi, lam), (wire,)))


def _backwards(text: str) -> str:
    """The inverse of a circuit that is spelled in words."""
    words = [word.partition(":") for word in reversed(text.split())]
    return " ".join([f"{GATES[name].inverse}:{wire}" if wire else name for name, _, wire in words])


def _dot(row: Sequence[complex], column: Sequence[complex]) -> complex:
    """An entry of a product, whose parts are exactly 0 where they cancel but for rounding."""
    terms = [complex(x * y) for x, y in zip(row, column)]
    return complex(total(*[t.real for t in terms]), total(*[t.imag for t in terms]))


BASES: dict[str, type[Basis]] = {"toffoli": Basis, "clifford+t": CliffordT, "cx+u": CxU}
