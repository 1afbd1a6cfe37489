"""The gates, as functions with Qiskit's names, matrices and argument order (angles first).

A gate consumes its handles and returns fresh ones, shaped like its arguments. A one-qubit gate also
takes any bundle of qubits, and acts on them all as one parallel layer.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from quipc.ir.nodes import Op
from quipc.ir.table import GATES
from quipc.ir.types import Qubit
from quipc.tracing.bundles import Q
from quipc.tracing.emit import caller, fixed, many, one, three, two
from quipc.tracing.lifecycle import (
    assume_equal,
    assume_zero,
    barrier,
    cinit,
    discard,
    measure,
    measure_into,
    qinit,
    qterm,
    reset,
)
from quipc.tracing.parameters import as_angle, as_pattern
from quipc.tracing.parametrised import Parametrised

# fmt: off
__all__ = [
    "assume_equal", "assume_zero", "barrier", "ccx", "ccz", "ch", "cinit", "cp", "crk", "crx",
    "cry", "crz", "cswap", "cu", "cx", "cy", "cz", "discard", "ecr", "gphase", "h", "iswap", "mcx",
    "mcz", "measure", "measure_into", "p", "qand", "qinit", "qterm", "reset", "rk", "rx", "rxx",
    "ry", "ryy", "rz", "rzx", "rzz", "s", "sdg", "swap", "sx", "sxdg", "t", "tdg", "u", "unand",
    "x", "y", "z",
]
# fmt: on

_H = Op.of("h")
_X = Op.of("x")
_Y = Op.of("y")
_Z = Op.of("z")
_S = Op.of("s")
_SDG = Op.of("sdg")
_T = Op.of("t")
_TDG = Op.of("tdg")
_SX = Op.of("sx")
_SXDG = Op.of("sxdg")
_RX = Parametrised(Op.of("rx"))
_RY = Parametrised(Op.of("ry"))
_RZ = Parametrised(Op.of("rz"))
_P = Parametrised(Op.of("p"))
_RK = Parametrised(Op.of("rk"))
_CX = Op.of("x", on=(1,))
_CY = Op.of("y", on=(1,))
_CZ = Op.of("z", on=(1,))
_CH = Op.of("h", on=(1,))
_CP = Parametrised(Op.of("p", on=(1,)))
_CRX = Parametrised(Op.of("rx", on=(1,)))
_CRY = Parametrised(Op.of("ry", on=(1,)))
_CRZ = Parametrised(Op.of("rz", on=(1,)))
_CRK = Parametrised(Op.of("rk", on=(1,)))
_SWAP = Op.of("swap")
_ISWAP = Op.of("iswap")
_ECR = Op.of("ecr")
_RXX = Parametrised(Op.of("rxx"))
_RYY = Parametrised(Op.of("ryy"))
_RZZ = Parametrised(Op.of("rzz"))
_RZX = Parametrised(Op.of("rzx"))
_CCX = Op.of("x", on=(1, 1))
_CCZ = Op.of("z", on=(1, 1))
_CSWAP = Op.of("swap", on=(1,))
_QAND = Op.of("qand")
_UNAND = Op.of("unand")
_GPHASE = Parametrised(Op.of("gphase"))


def _angles(gate: str, **angles: object) -> list[float]:
    return [as_angle(angle, f"`{name}` of `{gate}`") for name, angle in angles.items()]


def h(q: Q) -> Q:
    """The Hadamard gate.

    Examples:
        >>> quipc.box(h, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_H, q)


def x(q: Q) -> Q:
    """Pauli X, the NOT gate.

    Examples:
        >>> quipc.box(x, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_X, q)


def y(q: Q) -> Q:
    """Pauli Y.

    Examples:
        >>> quipc.box(y, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_Y, q)


def z(q: Q) -> Q:
    """Pauli Z.

    Examples:
        >>> quipc.box(z, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_Z, q)


def s(q: Q) -> Q:
    """The square root of Z.

    Examples:
        >>> quipc.box(s, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_S, q)


def sdg(q: Q) -> Q:
    """The inverse of `s`.

    Examples:
        >>> quipc.box(sdg, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_SDG, q)


def t(q: Q) -> Q:
    """The fourth root of Z.

    Examples:
        >>> quipc.box(t, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_T, q)


def tdg(q: Q) -> Q:
    """The inverse of `t`.

    Examples:
        >>> quipc.box(tdg, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_TDG, q)


def sx(q: Q) -> Q:
    """The square root of X.

    Examples:
        >>> quipc.box(sx, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_SX, q)


def sxdg(q: Q) -> Q:
    """The inverse of `sx`.

    Examples:
        >>> quipc.box(sxdg, Qubit)
        Circ(Qubit, Qubit)
    """
    return one(_SXDG, q)


def rx(angle: float, q: Q) -> Q:
    """The rotation exp(-i angle X/2).

    Examples:
        >>> quipc.box(rx, Qubit, angle=0.5)
        Circ(Qubit, Qubit)
    """
    return one(_RX, q, angle)


def ry(angle: float, q: Q) -> Q:
    """The rotation exp(-i angle Y/2).

    Examples:
        >>> quipc.box(ry, Qubit, angle=0.5)
        Circ(Qubit, Qubit)
    """
    return one(_RY, q, angle)


def rz(angle: float, q: Q) -> Q:
    """The rotation exp(-i angle Z/2).

    Examples:
        >>> quipc.box(rz, Qubit, angle=0.5)
        Circ(Qubit, Qubit)
    """
    return one(_RZ, q, angle)


def p(angle: float, q: Q) -> Q:
    """The phase gate diag(1, exp(i angle)).

    Examples:
        >>> quipc.box(p, Qubit, angle=0.5)
        Circ(Qubit, Qubit)
    """
    return one(_P, q, angle)


def rk(k: int, q: Q) -> Q:
    """`p` by 2π/2^k, kept exact for any `k` of 0 or more.

    Examples:
        >>> quipc.box(rk, Qubit, k=2000)
        Circ(Qubit, Qubit)
    """
    return one(_RK, q, k)


def u(theta: float, phi: float, lam: float, q: Q) -> Q:
    """The general one-qubit gate, with Qiskit's matrix.

    Examples:
        >>> quipc.box(u, Qubit, theta=0.1, phi=0.2, lam=0.3)
        Circ(Qubit, Qubit)
    """
    return one(Op.of("u", *_angles("u", theta=theta, phi=phi, lam=lam)), q)


def cx(c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`x` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(cx, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CX, c, q)


def cy(c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`y` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(cy, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CY, c, q)


def cz(c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`z` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(cz, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CZ, c, q)


def ch(c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`h` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(ch, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CH, c, q)


def cp(angle: float, c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`p` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(cp, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CP, c, q, angle)


def crx(angle: float, c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`rx` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(crx, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CRX, c, q, angle)


def cry(angle: float, c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`ry` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(cry, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CRY, c, q, angle)


def crz(angle: float, c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`rz` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(crz, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CRZ, c, q, angle)


def crk(k: int, c: Qubit, q: Qubit) -> tuple[Qubit, Qubit]:
    """`rk` on `q`, controlled by `c`.

    Examples:
        >>> quipc.box(crk, Qubit, Qubit, k=3)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_CRK, c, q, k)


def cu(
    theta: float, phi: float, lam: float, gamma: float, c: Qubit, q: Qubit
) -> tuple[Qubit, Qubit]:
    """`u` on `q` with the phase `gamma`, controlled by `c`.

    Examples:
        >>> quipc.box(cu, Qubit, Qubit, theta=0.1, phi=0.2, lam=0.3, gamma=0.4)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    *angles, gamma = _angles("cu", theta=theta, phi=phi, lam=lam, gamma=gamma)
    op = Op.of("phased_u", *angles, gamma, on=(1,)) if gamma else Op.of("u", *angles, on=(1,))
    return two(op, c, q)


def swap(a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    """Exchanges two qubits' states. Plain `a, b = b, a` renames them for free.

    Examples:
        >>> quipc.box(swap, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_SWAP, a, b)


def iswap(a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    """Exchanges two qubits' states, with a phase of i where they differ.

    Examples:
        >>> quipc.box(iswap, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_ISWAP, a, b)


def ecr(a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    """The echoed cross-resonance gate: `rzx` by π/2, and then `x` on `a`.

    Examples:
        >>> quipc.box(ecr, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_ECR, a, b)


def rxx(angle: float, a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    """The rotation exp(-i angle X⊗X/2).

    Examples:
        >>> quipc.box(rxx, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_RXX, a, b, angle)


def ryy(angle: float, a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    """The rotation exp(-i angle Y⊗Y/2).

    Examples:
        >>> quipc.box(ryy, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_RYY, a, b, angle)


def rzz(angle: float, a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    """The rotation exp(-i angle Z⊗Z/2).

    Examples:
        >>> quipc.box(rzz, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_RZZ, a, b, angle)


def rzx(angle: float, a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    """The rotation exp(-i angle Z⊗X/2), with Z on `a` and X on `b`.

    Examples:
        >>> quipc.box(rzx, Qubit, Qubit, angle=0.5)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return two(_RZX, a, b, angle)


def ccx(a: Qubit, b: Qubit, q: Qubit) -> tuple[Qubit, Qubit, Qubit]:
    """The Toffoli gate: `x` on `q`, controlled by `a` and `b`.

    Examples:
        >>> quipc.box(ccx, Qubit**3)
        Circ(Qubit**3, Qubit * Qubit * Qubit)
    """
    return three(_CCX, a, b, q)


def ccz(a: Qubit, b: Qubit, q: Qubit) -> tuple[Qubit, Qubit, Qubit]:
    """`z` on `q`, controlled by `a` and `b`.

    Examples:
        >>> quipc.box(ccz, Qubit**3)
        Circ(Qubit**3, Qubit * Qubit * Qubit)
    """
    return three(_CCZ, a, b, q)


def cswap(c: Qubit, a: Qubit, b: Qubit) -> tuple[Qubit, Qubit, Qubit]:
    """The Fredkin gate: `swap` of `a` and `b`, controlled by `c`.

    Examples:
        >>> quipc.box(cswap, Qubit**3)
        Circ(Qubit**3, Qubit * Qubit * Qubit)
    """
    return three(_CSWAP, c, a, b)


def mcx(controls: Q, target: Qubit, on: int | Sequence[int] | None = None) -> tuple[Q, Qubit]:
    """`x` on `target` when the controls hold `on`, which is all ones by default.

    Examples:
        >>> quipc.box(mcx, Qubit**4, Qubit, on=0b0101)
        Circ(Qubit**4 * Qubit, Qubit**4 * Qubit)
    """
    return many("x", controls, target, on)


def mcz(controls: Q, target: Qubit, on: int | Sequence[int] | None = None) -> tuple[Q, Qubit]:
    """`z` on `target` when the controls hold `on`, which is all ones by default.

    Examples:
        >>> quipc.box(mcz, Qubit**4, Qubit, on=0b0101)
        Circ(Qubit**4 * Qubit, Qubit**4 * Qubit)
    """
    return many("z", controls, target, on)


def qand(a: Qubit, b: Qubit, on: int | Sequence[int] | None = None) -> tuple[Qubit, Qubit, Qubit]:
    """A new qubit that is 1 where `a` and `b` hold `on`, which is both ones by default.

    It means `qinit` and then `ccx`, and takes 4 T gates where `ccx` takes 7.

    Examples:
        >>> quipc.box(qand, Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit * Qubit)
    """
    site = caller()
    a, b, both = fixed(_QAND.with_params(tuple(as_pattern(on, 2)), site), (a, b), site)
    return a, b, both


def unand(
    a: Qubit, b: Qubit, both: Qubit, on: int | Sequence[int] | None = None
) -> tuple[Qubit, Qubit]:
    """Ends a qubit that is claimed to hold the AND of `a` and `b`: the inverse of `qand`.

    It takes a measurement and no Toffoli gate. The simulators check the claim.

    Examples:
        >>> c = quipc.box(lambda a, b: unand(*qand(a, b)), Qubit, Qubit)
        >>> quipc.cost(c, "toffoli_count"), quipc.cost(c, "measurements")
        (1, 1)
    """
    site = caller()
    a, b = fixed(_UNAND.with_params(tuple(as_pattern(on, 2)), site), (a, b, both), site)
    return a, b


def gphase(angle: float) -> None:
    """Multiplies the state by exp(i angle). A control makes that visible, and makes it a gate.

    Examples:
        >>> quipc.box(gphase, angle=0.5)
        Circ((), ())
    """
    fixed(_GPHASE.at(angle), (), caller())


# The operation that each gate of fixed arity records, without its parameters. Of the two rows
# that are called `u`, `cu` has the later, with a phase.
GATE_OF: dict[Callable[..., object], Op] = {
    globals()[op.name]: op
    for op in [Op.of(row, on=(1,) * count) for row in GATES for count in range(3)]
    if op.gate.matrix and op.name in __all__
} | {u: Op.of("u")}
