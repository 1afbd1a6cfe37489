"""`unitary` and `statevector`: the amplitudes of a circuit that measures nothing."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quipc.errors import BundleTypeError, SimulationError, plural, show_number
from quipc.ir import limits
from quipc.ir.circ import Circ, as_circ
from quipc.ir.forms import without_measuring_forms
from quipc.ir.nodes import Op
from quipc.ir.types import Bit, Qubit
from quipc.simulation.capacity import reserve
from quipc.simulation.dense import Dense
from quipc.simulation.kernels import Amplitudes, squared_norm
from quipc.simulation.machine import Machine, matrix
from quipc.simulation.register import Register
from quipc.simulation.survey import peak_qubits, runnable, spread, survey
from quipc.simulation.values import input_bits


def unitary(c: Circ) -> Amplitudes:
    """The matrix of a circuit, global phase included.

    Column j is the output state for the input j. Qubit k, in flat order, is bit k of an index.
    Ancillas are allowed, and a circuit with more outputs than inputs has more rows than columns.
    Every `qterm`, `unand` and assumption must hold for every input. A box's body runs in place of
    a declared form that measures.

    Raises:
        SimulationError: The circuit takes a bit, or measures, resets or discards a qubit; or a
            `qterm` or an assumption is false for some input.
        LimitError: It takes or returns more than 14 qubits, or is too large to simulate.

    Examples:
        >>> import quipc
        >>> from quipc.gates import cx
        >>> quipc.unitary(quipc.box(cx, quipc.Qubit, quipc.Qubit)).real.astype(int).tolist()
        [[1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0]]
    """
    circ = as_circ(c, "unitary")
    limits.MATRIX_QUBITS.check(
        max(circ.inputs.count(Qubit), circ.outputs.count(Qubit)),
        "`unitary` of this circuit",
        "`quipc.statevector` gives one column, for twice as many qubits",
    )
    circ = _require_pure(circ, "unitary")
    if Bit in circ.inputs:
        raise SimulationError(
            f"`unitary` needs a circuit on qubits, and this one takes {circ.input_type}",
            help="give the bits values with `cinit`, or pass values to `quipc.statevector`",
        )
    return matrix(circ, *reserve(spread(circ), "unitary"))


def statevector(c: Circ, *inputs: Any, initial: ArrayLike | None = None) -> Amplitudes:
    """The state of the output qubits of a circuit that measures nothing, global phase included.

    Qubit k, in flat order, is bit k of an index. Bits may control gates, and have no part in it.
    A box's body runs in place of a declared form that measures.

    Args:
        c: The circuit.
        *inputs: A basis state to start from, as for `evaluate`. Inputs left out are zero.
        initial: In place of `inputs`, the amplitudes of the input qubits, with norm 1.

    Raises:
        SimulationError: The circuit measures, resets or discards a qubit; or a `qterm` or an
            assumption is false.
        BundleTypeError: An input, or `initial`, does not fit the circuit.
        LimitError: The state could need more than 28 qubits.

    Examples:
        >>> import quipc
        >>> from quipc.gates import cx, h
        >>> bell = quipc.box(lambda a, b: cx(h(a), b), quipc.Qubit, quipc.Qubit)
        >>> quipc.statevector(bell, 0, 1).real.round(3).tolist()
        [0.0, 0.707, 0.707, 0.0]
    """
    circ = _require_pure(c, "statevector")
    n = circ.inputs.count(Qubit)
    held = spread(circ) if initial is None else min(peak_qubits(circ), n + survey(circ).turns)
    register = Register(*reserve(max(held, circ.outputs.count(Qubit)), "statevector"))
    machine = Machine(circ, register, input_bits(circ, inputs))
    if initial is not None:
        if inputs:
            raise BundleTypeError(
                "`statevector` was given both inputs and `initial`",
                help="give a basis state as inputs, or any state as `initial`, but not both",
            )
        qubits = [wire for wire in machine.inputs if not wire & 1]
        register.core = Dense(qubits[::-1], _as_state(initial, n))
        for wire in qubits:
            del register.known[wire]
    machine.run()
    return register.vector([wire for wire in machine.results if not wire & 1])


def _require_pure(c: object, function: str) -> Circ:
    circ = runnable(without_measuring_forms(as_circ(c, function)), function)
    if isinstance(op := survey(circ).barred, Op):
        raise SimulationError(
            f"`{function}` needs a circuit that measures, resets and discards no qubit, "
            f"and this one has a `{op.name}`",
            at=op.site,
            help="use `quipc.sample` for outcomes; or box the part before it, "
            "and end clean ancillas with `qterm`",
        )
    return circ


def _as_state(initial: ArrayLike, qubits: int) -> Amplitudes:
    """A copy of `initial`, checked to be a state of that many qubits."""
    wanted = f"give a vector of {show_number(1 << qubits)} complex numbers with norm 1"
    try:
        state = np.array(np.asarray(initial), dtype=complex, order="C")
    except (TypeError, ValueError, OverflowError):
        raise BundleTypeError("`initial` is not an array of numbers", help=wanted) from None
    if state.shape != (1 << qubits,):
        raise BundleTypeError(
            f"`initial` has the shape {state.shape}, and the circuit takes "
            f"{plural(qubits, 'qubit')}",
            help=wanted,
        )
    norm = math.sqrt(squared_norm(state))
    if not abs(norm - 1) < 1e-6:
        raise BundleTypeError(
            f"`initial` has norm {norm:.7g}, so it is not a state",
            help=f"{wanted}: divide it by `numpy.linalg.norm(initial)`",
        )
    return state
