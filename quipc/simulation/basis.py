"""`evaluate`: the output of a circuit on one basis state, at any width."""

from __future__ import annotations

import contextlib
from typing import Any

from quipc.errors import SimulationError
from quipc.ir.circ import Circ
from quipc.ir.forms import has_forms, without_measuring_forms
from quipc.simulation.actions import TOLERANCE
from quipc.simulation.machine import FEW, Machine
from quipc.simulation.register import Register
from quipc.simulation.survey import runnable, survey
from quipc.simulation.values import input_bits, number_of, writer

# Beyond a passing superposition of this many qubits, the circuit is no classical one.
_MOST_ENTANGLED = 22


def evaluate(c: Circ, *inputs: Any) -> Any:
    """The output of a circuit that maps basis states to basis states, at any width.

    Phases are ignored. The circuit may pass through superpositions and measure on the way, as
    Fourier arithmetic and a Toffoli gate in Clifford+T do, so long as its output is certain.

    Args:
        c: The circuit.
        *inputs: Its input, whole or spread. A wire is 0 or 1, a list of wires is an integer, and
            a tuple is a tuple. Inputs left out are zero.

    Returns:
        The output, in the same form.

    Raises:
        SimulationError: The output is not certain, or a `qterm`, `unand` or assumption is false.
        BundleTypeError: An input does not fit its type.
        LimitError: The circuit has more than 10^8 operations.

    Examples:
        >>> import quipc
        >>> from quipc.gates import mcx
        >>> c = quipc.box(mcx, quipc.Qubit**100, quipc.Qubit)
        >>> quipc.evaluate(c, 5), quipc.evaluate(c, 2**100 - 1)[1]
        ((5, 0), 1)
    """
    circ = runnable(c, "evaluate", loops=True)
    start = input_bits(circ, inputs)
    if survey(circ).erases and has_forms(circ):
        # Every result of a measurement is followed, and a form that measures a word has too many.
        with contextlib.suppress(_TooManyResultsError):
            return _output(circ, start, Register(FEW, _give_up))
        circ = runnable(without_measuring_forms(circ), "evaluate", loops=True)
    return _output(circ, start, Register(1 << _MOST_ENTANGLED, _refuse))


def _output(circ: Circ, start: list[int], register: Register) -> Any:
    machine = Machine(circ, register, start)
    while needed := machine.run():
        machine = machine.given([(wire, _tested(machine.register, wire)) for wire in needed])
    register = machine.register
    known = register.known
    bits = [
        known[wire] if wire in known else _certain(register, wire, k)
        for k, wire in enumerate(machine.results)
    ]
    return writer(circ.output_type)(number_of(bits))


def _tested(register: Register, wire: int) -> int:
    zero, one = (register.weight([(wire, value)]) for value in (0, 1))
    if min(zero, one) > TOLERANCE:
        raise SimulationError(
            "it is not certain how often a loop on a measured bit runs",
            help="`evaluate` follows one certain path; use `quipc.sample` for outcomes",
        )
    return int(one > zero)


def _certain(register: Register, wire: int, position: int) -> int:
    zero, one = (register.weight([(wire, value)]) for value in (0, 1))
    if min(zero, one) > TOLERANCE:
        raise SimulationError(
            f"the output is not a basis state: wire {position} of it is "
            f"{int(one <= zero + 1e-9)} with probability {min(zero, one):.3g}",
            help="`evaluate` needs an output that is certain; "
            "use `quipc.sample` for outcomes, or `quipc.statevector` for amplitudes",
        )
    return int(one > zero)


class _TooManyResultsError(Exception):
    """The declared forms cannot be followed cheaply, so the bodies must run."""


def _give_up(_: int) -> None:
    raise _TooManyResultsError


def _refuse(_: int) -> None:
    raise SimulationError(
        f"this circuit leaves the basis states for a superposition of over 2^{_MOST_ENTANGLED} "
        "of them, which `evaluate` does not follow",
        help="use `quipc.sample` for outcomes, or `quipc.statevector` for amplitudes",
    )
