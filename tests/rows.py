"""What must hold of every unitary row of the gate table, whoever added it."""

import math

import numpy as np
from scipy.linalg import expm

from quipc.ir.lowering import alone, lowered
from quipc.ir.table import GATES
from tests.programs import embed, gate_matrix, under


def params_for(gate):
    return (3,) if gate.params == ("k",) else (0.3, 7.1, -2.2, 0.9)[: len(gate.params)]


def product(parts, size):
    total = np.eye(2**size)
    for name, targets, params, controls in parts:
        step = under([1] * len(controls), np.array(GATES[name].matrix(*params)))
        total = embed(step, controls + targets, size) @ total
    return total


def is_primitive(part):
    return part.gate in ("rz", "gphase") or len(part.controls) <= {"x": 1, "h": 0}.get(
        part.gate, -1
    )


def check_columns(gate):
    """Each claim that the row makes is true of its matrix."""
    params, size = params_for(gate), len(gate.inputs)
    matrix = np.array(gate.matrix(*params))
    for controls in () if gate.name in ("rz", "gphase") else (0, 1, 2):
        parts = lowered(alone(gate.name, params, controls), is_primitive)
        assert np.allclose(product(parts, controls + size), under([1] * controls, matrix))
    axes = [embed(gate_matrix(axis), [k], size) for k, axis in enumerate(gate.axes)]
    assert len(axes) in (0, size)
    assert all(np.allclose(axis @ matrix, matrix @ axis) for axis in axes)
    if gate.rotates:
        pauli = np.linalg.multi_dot([np.eye(2**size), *axes])
        assert np.allclose(matrix, expm(-0.5j * params[0] * pauli))
    if gate.root:
        assert np.allclose(matrix, expm(0.5j * gate.root(*params).angle * (np.eye(2) - axes[0])))
    # Formats know a `k` only as a phase gate.
    assert "k" not in gate.params or (gate.root and gate.axes == "z")
    if gate.symmetric:
        assert np.allclose(embed(matrix, range(size)[::-1], size), matrix)
    moving = sum(1 << k for k in range(size) if gate.axes[k : k + 1] != "z")
    for first in (0, math.pi, -math.pi, 0.3) if "angle" in gate.params else params[:1] or [None]:
        tried = (first, *params[1:])[: len(params)]
        if (flips := gate.flips(*tried)) is not None:
            found = np.array(gate.matrix(*tried))
            assert all(np.isclose(abs(found[k ^ moving * flips, k]), 1) for k in range(2**size))
