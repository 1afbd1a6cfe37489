"""A flat and simple simulator, which shares only the gate table with quipc's own."""

import random

import numpy as np

from quipc import flatten
from quipc.ir.table import GATES
from quipc.ir.unrolling import Unrolled


def operations(steps):
    """The name, parameters, controls, wires and new wire of each step, with ANDs written out."""
    for op, ins, outs in steps:
        on = [control.on for control in op.controls]
        if op.gate.name == "qand":
            yield "qinit", (0,), [], (), outs[-1]
            yield "x", (), [*on, *op.params], outs, None
        elif op.gate.name == "unand":
            yield "x", (), [*on, *op.params], ins, None
            yield "qterm", (0,), [], ins[-1:], None
        else:
            yield op.gate.name, op.params, on, ins, outs[-1] if outs else None


def plain_unitary(circ, seed=0):
    """The matrix of a circuit on qubits, ancillas allowed, by one tensor axis for each wire.

    A measurement must tell nothing of the input. Its result is drawn at random.
    """
    n, draw = len(circ.inputs), random.Random(seed)
    state = np.eye(2**n, dtype=complex).reshape([2] * n + [-1])
    axes, bits = list(range(n))[::-1], {}
    steps = Unrolled(flatten(circ), "the reference")
    for name, params, on, ins, new in operations(steps):
        if name == "qinit":
            state = np.multiply.outer(np.eye(2)[params[0]], state)
            axes.insert(0, new)
        elif name == "qterm":
            axis = axes.index(ins[0])
            assert np.allclose(state.take(1 - params[0], axis), 0), "a dirty ancilla"
            state = state.take(params[0], axis)
            del axes[axis]
        elif name == "measure":
            axis = axes.index(ins[0])
            chances = [np.linalg.norm(state.take(value, axis)) ** 2 / 2**n for value in (0, 1)]
            bits[new] = int(draw.random() < round(chances[1], 9))
            state = state.take(bits[new], axis) / np.sqrt(chances[bits[new]])
            del axes[axis]
        elif GATES[name].matrix and all(bits.get(w, v) == v for w, v in zip(ins, on)):
            on = [value for wire, value in zip(ins, on) if wire not in bits]
            ins = [wire for wire in ins if wire not in bits]
            fires = sum(value << k for k, value in enumerate(on))
            rows = np.arange(2 ** (len(ins) - len(on))) << len(on) | fires
            matrix = np.eye(2 ** len(ins), dtype=complex)
            matrix[np.ix_(rows, rows)] = GATES[name].matrix(*params)
            state = np.moveaxis(state, [axes.index(wire) for wire in ins[::-1]], range(len(ins)))
            axes = [*ins[::-1], *(wire for wire in axes if wire not in ins)]
            state = (matrix @ state.reshape(len(matrix), -1)).reshape(state.shape)
        else:
            assert name not in ("reset", "measure_into") and (name != "discard" or ins[0] in bits)
    order = [axes.index(wire) for wire in steps.results[::-1]]
    return state.transpose(*order, len(axes)).reshape(-1, 2**n)
