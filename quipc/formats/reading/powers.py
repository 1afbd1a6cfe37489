"""Any real power of a gate. One that is no integer is the principal root, as in OpenQASM."""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator
from itertools import chain

from quipc.formats.reading.tape import raised
from quipc.formats.reading.values import Fault
from quipc.ir.angles import has_symbols
from quipc.ir.circ import Circ
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Call, Node, Op
from quipc.ir.table import GATES, Matrix
from quipc.ir.walk import walk

# What rounding may have done to an entry of a matrix, or to the phase of an eigenvalue.
_NOISE = 1e-14
_IDENTITY: Matrix = (1, 0), (0, 1)


def power(node: Node, exponent: float) -> Node | None:
    """`node`, which keeps its wires in place, to a power. None for a power of 0."""
    if exponent == int(exponent):
        return raised(node, int(exponent)) if exponent else None
    if isinstance(node, Op | Call) and node.controls:
        root = power(node.with_controls(()), exponent)
        return root and control_node(root, node.controls)
    if isinstance(node, Op) and node.gate.params == ("angle",) and not has_symbols(node):
        # The phases of its eigenvalues are its angle, or half of it, unless they wrap round.
        (angle,) = node.params
        if not node.inputs or abs(angle) < math.pi * (1 + node.gate.rotates) - _NOISE:
            scaled = exponent * (angle if node.inputs else _principal(angle))
            return node.with_params((scaled,))
    if len(node.inputs) != 1:
        raise _refusal("a gate on several qubits")
    return one_qubit_gate(_root(walk(_matrix, node), exponent))


def one_qubit_gate(matrix: Matrix) -> Op:
    """The plainest row that has this unitary."""
    from quipc.passes.decompose.angles import euler

    theta, phi, lam, gamma = euler(matrix)
    fixed = [Op.of(name) for name, gate in GATES.items() if gate.matrix and not gate.params]
    for op in *fixed, Op.of("p", cmath.phase(matrix[1][1])), Op.of("u", theta, phi, lam):
        assert op.gate.matrix is not None
        pairs = zip(chain(*op.gate.matrix(*op.params)), chain(*matrix))
        if len(op.inputs) == 1 and all(_same(ours, theirs) for ours, theirs in pairs):
            return op
    return Op.of("phased_u", theta, phi, lam, gamma)


def _same(a: complex, b: complex) -> bool:
    return abs(a - b) < _NOISE / 10


def _refusal(what: str) -> Fault:
    return Fault(
        f"quipc does not support a power that is no integer of {what}",
        "write the root as rotations; to round the power, write `int(...)`",
    )


def _principal(phase: float) -> float:
    """The same phase above -π, and at most π."""
    wrapped = math.remainder(phase, math.tau)
    return math.pi if wrapped < _NOISE - math.pi else wrapped


def _product(a: Matrix, b: Matrix) -> Matrix:
    return [[row[0] * b[0][k] + row[1] * b[1][k] for k in (0, 1)] for row in a]


def _matrix(part: Node | Circ) -> Generator[Node | Circ, Matrix, Matrix]:
    """The unitary of a node or a body, on one qubit or on none."""
    if isinstance(part, Circ):
        total = _IDENTITY
        for node in part.nodes:
            total = _product((yield node), total)
        return total
    if isinstance(part, Op) and part.name == "barrier":
        return _IDENTITY
    if isinstance(part, Call):
        # Beyond this, rounding could move an eigenvalue across -1, and so give another root.
        if part.times > 16:
            raise _refusal("a long repeat")
        own = _root((yield part.body), -part.times if part.inverted else part.times)
    elif not isinstance(part, Op) or part.gate.matrix is None:
        raise _refusal("what has no matrix")
    elif has_symbols(part):
        raise _refusal("a gate whose parameters have no values")
    else:
        own = part.gate.matrix(*part.params)
    if len(part.inputs) > len(part.controls):
        return own
    phase = own[0][0]
    where = [control.on for control in part.controls] or [0, 1]
    return (phase if 0 in where else 1, 0), (0, phase if 1 in where else 1)


def _root(matrix: Matrix, exponent: float) -> Matrix:
    """A unitary is a phase times cos(a) + sin(a) K, where K has the eigenvalues i and -i."""
    (a, b), (c, d) = matrix
    phase = cmath.phase(a * d - b * c) / 2
    top, side = (entry * cmath.exp(-1j * phase) for entry in (a, b))
    sine = math.hypot(top.imag, abs(side))
    turn = math.atan2(sine, top.real)
    up, down = (exponent * _principal(phase + sign * turn) for sign in (1, -1))
    scale = math.sin((up - down) / 2) / sine if sine else 0.0
    top, side = complex(math.cos((up - down) / 2), scale * top.imag), scale * side
    whole = cmath.exp(0.5j * (up + down))
    return (whole * top, whole * side), (-whole * side.conjugate(), whole * top.conjugate())
