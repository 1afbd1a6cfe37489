"""The gate table: one row for each primitive operation, with no controls.

`cx` is the row `x` under one control, so it has no row of its own.

A unitary row needs a matrix, an inverse and a definition. Every other column only lets a consumer
do better than it would from those, and its default claims nothing.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

from quipc.ir.types import Bit, Qubit, WireType

# Rows of a unitary. Target 0 is the least significant bit of an index.
Matrix: TypeAlias = Sequence[Sequence[complex]]
# An angle is a float or an expression in parameters; a `k` or a bit's value is an int.
Params: TypeAlias = tuple[Any, ...]


class Level(IntEnum):
    """A gate's place in the Clifford hierarchy, whatever its parameters are."""

    IDENTITY = 0
    PAULI = 1
    CLIFFORD = 2
    BEYOND = 3


class Part(NamedTuple):
    """A step of a definition: a row on some of the wires, under any of them as controls."""

    gate: str
    targets: tuple[int, ...]
    params: Params = ()
    controls: tuple[int, ...] = ()


class Definition(NamedTuple):
    """A row's unitary from other rows. `after` undoes `before`, so controls need reach neither.

    All definitions lead down to `rz` and `gphase` under any controls, `cx`, and `x` and `h` alone.
    """

    middle: Sequence[Part]
    before: Sequence[Part] = ()
    after: Sequence[Part] = ()


class Root(NamedTuple):
    """The phase `sign` times 2π/2^k, kept exact."""

    k: int
    sign: int = 1

    @property
    def angle(self) -> float:
        """It underflows to 0 for a huge `k`, and never overflows."""
        return math.ldexp(math.tau, -self.k) * self.sign


def _negated(*angles: float) -> Params:
    return tuple(-angle if angle else 0.0 for angle in angles)


@dataclass(frozen=True, eq=False, repr=False)
class Gate:
    """A row of the table.

    Attributes:
        name: Its key, which is Qiskit's name where Qiskit has one.
        symbol: Its label in pictures.
        matrix: From parameters to its unitary, phase included. None if it is not unitary.
        inverse: The row that undoes it, or None.
        invert: From its parameters to those of its inverse.
        params: What each parameter is: "angle", "k" or "value" (0 or 1).
        inputs: Its target wires. None if any will do, and then each operation says.
        outputs: The wires it leaves. None if they are its inputs.
        counted: Whether it counts as a gate.
        definition: From parameters to the same unitary from other rows. It may only add angles, and
            scale them by numbers, since an exporter passes it their names.
        axes: For each target, the gate "x", "y", "z" or "h" that it commutes with there.
        rotates: Whether it is exp(-i angle/2 P), where P is the product of its `axes`.
        root: From parameters to the phase that it gives to the -1 state of its one axis, if that is
            all it does.
        flips: From parameters to whether it negates every basis state of its targets that have no
            axis "z", or none. None if neither is so.
        symmetric: Whether the order of its targets makes no difference.
        stem: What operations call it, if not `name`.
        latex: Its label in LaTeX's math mode, if not `symbol`.
        qasm2: Its names in the original qelib1.inc under no control, one control, and so on. One
            that ends in `)` has `{}` for its angles.
        qasm3: Likewise in stdgates.inc.
        stim: Likewise in Stim.
        quipper: Its name in Quipper's `QGate[...]`, with a `*` for the inverse of that gate.
        cirq: From the module `cirq` and the parameters to Cirq's gate.
    """

    name: str
    symbol: str
    matrix: Callable[..., Matrix] | None = None
    inverse: str | None = None
    level: Level = Level.BEYOND
    invert: Callable[..., Params] = lambda *params: params
    params: tuple[str, ...] = ()
    inputs: tuple[WireType, ...] | None = (Qubit,)
    outputs: tuple[WireType, ...] | None = None
    counted: bool = True
    definition: Callable[..., Definition] | None = None
    axes: str = ""
    rotates: bool = False
    root: Callable[..., Root] | None = None
    flips: Callable[..., bool | None] = lambda *params: None
    symmetric: bool = False
    stem: str = ""
    latex: str = ""
    qasm2: tuple[str, ...] = ()
    qasm3: tuple[str, ...] = ()
    stim: tuple[str, ...] = ()
    quipper: str = ""
    cirq: Callable[..., Any] | None = None

    def __repr__(self) -> str:
        return f"GATES[{self.name!r}]"

    def __reduce__(self) -> tuple[Any, ...]:
        return _row, (self.name,)


def _row(name: str) -> Gate:
    return GATES[name]


def _phase(angle: float) -> complex:
    return cmath.exp(1j * angle)


def _rk_phase(k: int) -> complex:
    return (1, -1, 1j)[k] if k < 3 else _phase(Root(k).angle)


def _diagonal(phase: complex) -> Matrix:
    return (1, 0), (0, phase)


def _iswap(phase: complex) -> Matrix:
    return (1, 0, 0, 0), (0, 0, phase, 0), (0, phase, 0, 0), (0, 0, 0, 1)


def _u(theta: float, phi: float, lam: float, gamma: float = 0.0) -> Matrix:
    cos, sin = _phase(gamma) * math.cos(theta / 2), _phase(gamma) * math.sin(theta / 2)
    return (cos, -_phase(lam) * sin), (_phase(phi) * sin, _phase(phi) * _phase(lam) * cos)


def _invert_u(theta: float, phi: float, lam: float, *gamma: float) -> Params:
    return _negated(theta, lam, phi, *gamma)


def _define_u(theta: float, phi: float, lam: float) -> Definition:
    turns = [Part(row, (0,), (angle,)) for row, angle in (("rz", lam), ("ry", theta), ("rz", phi))]
    return Definition([*turns, _gphase(phi / 2 + lam / 2)])


def _define_phased_u(theta: float, phi: float, lam: float, gamma: float) -> Definition:
    return Definition([Part("u", (0,), (theta, phi, lam)), _gphase(gamma)])


def _gphase(angle: float) -> Part:
    return Part("gphase", (), (angle,))


def _parts(text: str, *params: float) -> list[Part]:
    """Parts from words such as `h:0`, or `x:01` for a `cx` from wire 0 to wire 1."""
    parts = []
    for word in text.split():
        row, _, digits = word.partition(":")
        *controls, target = map(int, digits)
        parts.append(Part(row, (target,), params, tuple(controls)))
    return parts


def _between(before: str, middle: str, after: str) -> Callable[..., Definition]:
    """The definition in which `middle` takes the parameters."""
    return lambda *params: Definition(_parts(middle, *params), _parts(before), _parts(after))


def _flips_at_pi(theta: float, *others: float) -> bool | None:
    return {0: False, math.pi: True}.get(abs(theta))


def _root(
    name: str, symbol: str, matrix: Callable[..., Matrix], inverse: str, **columns: Any
) -> Gate:
    """The row for a gate with a `root`. On the axis "z" it is defined as a `p`."""
    axis, root = columns.setdefault("axes", "z"), columns["root"]
    if axis == "z":
        columns["definition"] = lambda *k: Definition(_parts("p:0", root(*k).angle))

    def power(cirq: Any, *params: int) -> Any:
        gate, exponent = getattr(cirq, axis.upper()), root(*params).angle / math.pi
        return gate if exponent == 1 else gate**exponent

    return Gate(name, symbol, matrix, inverse, cirq=power, **columns)


def _rotation(axes: str, **columns: Any) -> Gate:
    """The row for exp(-i angle/2 P), where P has the Pauli gate `axes[k]` on target k."""
    paulis, size = [{"x": _X, "y": _Y, "z": _Z}[axis] for axis in axes], range(2 ** len(axes))

    def matrix(angle: float) -> Matrix:
        def entry(i: int, j: int) -> complex:
            pauli = math.prod(p[i >> k & 1][j >> k & 1] for k, p in enumerate(paulis))
            return math.cos(angle / 2) * (i == j) - 1j * math.sin(angle / 2) * pauli

        return tuple(tuple(entry(i, j) for j in size) for i in size)

    def in_cirq(cirq: Any, angle: float) -> Any:
        if len(axes) == 1:
            return getattr(cirq, f"r{axes}")(angle)
        return getattr(cirq, f"{axes.upper()}PowGate")(exponent=angle / math.pi, global_shift=-0.5)

    symmetric = len(set(axes)) == 1
    return Gate(
        f"r{axes}",
        f"R{axes}",
        matrix,
        f"r{axes}",
        invert=_negated,
        params=_ANGLE,
        inputs=(Qubit,) * len(axes),
        axes=axes,
        rotates=True,
        flips=_flips_at_pi,
        symmetric=symmetric,
        latex=f"R_{{{axes}}}",
        cirq=in_cirq if symmetric else None,
        **columns,
    )


def _marker(name: str, symbol: str, inverse: str | None, **columns: Any) -> Gate:
    """The row for something that is no gate."""
    return Gate(name, symbol, None, inverse, Level.IDENTITY, counted=False, **columns)


_X, _Y, _Z = ((0, 1), (1, 0)), ((0, -1j), (1j, 0)), _diagonal(-1)
_HALF = math.sqrt(0.5)
_H = (_HALF, _HALF), (_HALF, -_HALF)
_SX = (0.5 + 0.5j, 0.5 - 0.5j), (0.5 - 0.5j, 0.5 + 0.5j)
_SWAP = (1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1)
_ECR = [
    [entry * _HALF for entry in row]
    for row in ((0, 1, 0, 1j), (1, 0, -1j, 0), (0, 1j, 0, 1), (-1j, 0, 1, 0))
]
_T = complex(_HALF, _HALF)
_PAULI, _CLIFFORD = Level.PAULI, Level.CLIFFORD
_ANGLE, _K, _VALUE = ("angle",), ("k",), ("value",)

# fmt: off
_ROWS = [
    Gate("id", "I", lambda: _diagonal(1), "id", Level.IDENTITY, definition=lambda: Definition([]),
         qasm2=("id",), qasm3=("id",), stim=("I",), cirq=lambda cirq: cirq.I),
    _root("x", "X", lambda: _X, "x", level=_PAULI, axes="x", root=lambda: Root(1),
          flips=lambda: True, definition=_between("h:0", "z:0", "h:0"),
          qasm2=("x", "cx", "ccx"), qasm3=("x", "cx", "ccx"), stim=("X", "CX"), quipper="not"),
    _root("y", "Y", lambda: _Y, "y", level=_PAULI, axes="y", root=lambda: Root(1),
          flips=lambda: True, definition=_between("sdg:0", "x:0", "s:0"),
          qasm2=("y", "cy"), qasm3=("y", "cy"), stim=("Y", "CY"), quipper="Y"),
    _root("z", "Z", lambda: _Z, "z", level=_PAULI, root=lambda: Root(1),
          qasm2=("z", "cz"), qasm3=("z", "cz"), stim=("Z", "CZ"), quipper="Z"),
    _root("h", "H", lambda: _H, "h", level=_CLIFFORD, axes="h", root=lambda: Root(1),
          definition=_between("s:0 h:0 t:0", "x:0", "tdg:0 h:0 sdg:0"),
          qasm2=("h", "ch"), qasm3=("h", "ch"), stim=("H",), quipper="H"),
    _root("s", "S", lambda: _diagonal(1j), "sdg", level=_CLIFFORD, root=lambda: Root(2),
          qasm2=("s",), qasm3=("s",), stim=("S",), quipper="S"),
    _root("sdg", "S†", lambda: _diagonal(-1j), "s", level=_CLIFFORD, root=lambda: Root(2, -1),
          latex=r"S^\dagger", qasm2=("sdg",), qasm3=("sdg",), stim=("S_DAG",), quipper="S*"),
    _root("t", "T", lambda: _diagonal(_T), "tdg", root=lambda: Root(3),
          qasm2=("t",), qasm3=("t",), quipper="T"),
    _root("tdg", "T†", lambda: _diagonal(_T.conjugate()), "t", root=lambda: Root(3, -1),
          latex=r"T^\dagger", qasm2=("tdg",), qasm3=("tdg",), quipper="T*"),
    # Quipper's own `V` is avoided, because tools disagree on which root of X it is.
    _root("sx", "√X", lambda: _SX, "sxdg", level=_CLIFFORD, axes="x", root=lambda: Root(2),
          definition=_between("h:0", "s:0", "h:0"),
          latex=r"\sqrt{X}", qasm3=("sx",), stim=("SQRT_X",)),
    _root("sxdg", "√X†", lambda: _SX[::-1], "sx", level=_CLIFFORD, axes="x",
          root=lambda: Root(2, -1), definition=_between("h:0", "sdg:0", "h:0"),
          latex=r"\sqrt{X}^\dagger", qasm3=("inv @ sx",), stim=("SQRT_X_DAG",)),
    _rotation("x", definition=_between("h:0", "rz:0", "h:0"),
              qasm2=("rx", "cu3({}, -pi/2, pi/2)"), qasm3=("rx", "crx")),
    _rotation("y", definition=_between("sdg:0 h:0", "rz:0", "h:0 s:0"),
              qasm2=("ry", "cu3({}, 0, 0)"), qasm3=("ry", "cry")),
    _rotation("z", qasm2=("rz", "crz"), qasm3=("rz", "crz")),
    Gate("p", "P", lambda angle: _diagonal(_phase(angle)), "p", invert=_negated, params=_ANGLE,
         definition=lambda angle: Definition([*_parts("rz:0", angle), _gphase(angle / 2)]),
         axes="z", qasm2=("u1", "cu1"), qasm3=("p", "cp"),
         cirq=lambda cirq, angle: cirq.Z ** (angle / math.pi)),
    _root("rk", "R", lambda k: _diagonal(_rk_phase(k)), "rkdg", params=_K, root=Root),
    _root("rkdg", "R†", lambda k: _diagonal(_rk_phase(k).conjugate()), "rk", params=_K,
          root=lambda k: Root(k, -1), latex=r"R^\dagger"),
    Gate("u", "U", _u, "u", invert=_invert_u, params=_ANGLE * 3, definition=_define_u,
         flips=_flips_at_pi, qasm2=("u3", "cu3")),
    # What `cu` controls when its fourth angle, a phase, is not 0.
    Gate("phased_u", "U", _u, "phased_u", invert=_invert_u, params=_ANGLE * 4, stem="u",
         definition=_define_phased_u, flips=_flips_at_pi),
    Gate("swap", "×", lambda: _SWAP, "swap", _CLIFFORD, inputs=(Qubit, Qubit), symmetric=True,
         definition=_between("x:01", "x:10", "x:01"), latex=r"\times",
         qasm3=("swap", "cswap"), stim=("SWAP",), quipper="swap", cirq=lambda cirq: cirq.SWAP),
    # Between `before` and `after`, XX + YY is an X on one qubit and a Z on the other.
    Gate("iswap", "iSwap", lambda: _iswap(1j), "iswapdg", _CLIFFORD, inputs=(Qubit, Qubit),
         definition=_between("sx:0 sx:1 x:01 x:1", "sxdg:0 s:1", "x:1 x:01 sxdg:0 sxdg:1"),
         symmetric=True, latex=r"\mathrm{iSwap}", stim=("ISWAP",), cirq=lambda cirq: cirq.ISWAP),
    Gate("iswapdg", "iSwap†", lambda: _iswap(-1j), "iswap", _CLIFFORD, inputs=(Qubit, Qubit),
         definition=_between("sx:0 sx:1 x:01 x:1", "sx:0 sdg:1", "x:1 x:01 sxdg:0 sxdg:1"),
         symmetric=True, latex=r"\mathrm{iSwap}^\dagger", stim=("ISWAP_DAG",),
         cirq=lambda cirq: cirq.ISWAP_INV),
    Gate("ecr", "ECR", lambda: _ECR, "ecr", _CLIFFORD, inputs=(Qubit, Qubit),
         definition=lambda: Definition(_parts("rz:0", math.pi / 2) + _parts("sx:1 x:01 x:0")),
         latex=r"\mathrm{ECR}"),
    _rotation("xx", definition=_between("h:0 h:1 x:01", "rz:1", "x:01 h:0 h:1")),
    _rotation("yy", definition=_between("sx:0 sx:1 x:01", "rz:1", "x:01 sxdg:0 sxdg:1")),
    _rotation("zz", definition=_between("x:01", "rz:1", "x:01")),
    _rotation("zx", definition=_between("h:1 x:01", "rz:1", "x:01 h:1")),
    # It counts as a gate only under a quantum control.
    Gate("gphase", "Phase", lambda angle: ((_phase(angle),),), "gphase", invert=_negated,
         params=_ANGLE, inputs=(), counted=False, latex=r"\mathrm{Phase}", qasm3=("gphase",),
         cirq=lambda cirq, angle: cirq.GlobalPhaseGate(_phase(angle))),

    Gate("measure", "M", level=_CLIFFORD, outputs=(Bit,)),
    # With a parameter, it acts only if its own bit holds that value: `if (c == 1) measure q -> c`.
    Gate("measure_into", "M", level=_CLIFFORD, inputs=(Qubit, Bit)),
    Gate("reset", "|0⟩", level=_CLIFFORD, latex=r"|0\rangle",
         cirq=lambda cirq: cirq.ResetChannel()),

    # Each means a Toffoli gate, on a qubit that it starts or ends. It fires on the two values.
    Gate("qand", "AND", None, "unand", params=_VALUE * 2, inputs=(Qubit,) * 2,
         outputs=(Qubit,) * 3),
    Gate("unand", "AND†", None, "qand", params=_VALUE * 2, inputs=(Qubit,) * 3,
         outputs=(Qubit,) * 2),

    _marker("qinit", "init", "qterm", params=_VALUE, inputs=(), outputs=(Qubit,)),
    _marker("qterm", "term", "qinit", params=_VALUE, outputs=()),
    _marker("cinit", "init", "cterm", params=_VALUE, inputs=(), outputs=(Bit,)),
    _marker("cterm", "term", "cinit", params=_VALUE, inputs=(Bit,), outputs=()),
    # Sets a bit. Under bit controls it is what `cinit(1)` implies.
    _marker("assign", ":=", None, params=_VALUE, inputs=(Bit,)),
    _marker("discard", "discard", None, inputs=None, outputs=()),
    _marker("barrier", "barrier", "barrier", inputs=None),
    _marker("assume_zero", "=0", "assume_zero"),
    _marker("assume_equal", "==", "assume_equal", inputs=(Qubit, Qubit)),
]
# fmt: on

GATES: dict[str, Gate] = {gate.name: gate for gate in _ROWS}

STARTS = frozenset({"qinit", "cinit"})
ENDS = frozenset({"qterm", "cterm", "discard"})
ANDS = frozenset({"qand", "unand"})
ASSUMPTIONS = frozenset({"assume_zero", "assume_equal"})
MEASUREMENTS = frozenset({"measure", "measure_into"})
