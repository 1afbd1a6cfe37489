"""The errors that several parts of the OpenQASM reader raise."""

from __future__ import annotations

from quipc.errors import ParseError, plural
from quipc.formats.qasm import syntax
from quipc.formats.qasm.tokens import Token
from quipc.formats.reading.source import miscounted
from quipc.formats.reading.values import Fault

# What arithmetic raises, knowing no position.
FAULTS = Fault, ArithmeticError, ValueError


def located(fault: Exception, at: Token) -> ParseError:
    """The error for a fault in arithmetic."""
    if isinstance(fault, Fault):
        return at.error(*fault.args)
    if isinstance(fault, ZeroDivisionError):
        return at.error("this divides by zero", "check the divisor")
    if isinstance(fault, OverflowError):
        return at.error("this number is too large", "a real number must stay below 1.8e308")
    return at.error(f"{at} has no real result for these values", "check what it is given")


def defined_twice(at: Token, earlier: Token) -> ParseError:
    """The error for a name that is taken."""
    return ParseError(
        f"{at} is already defined",
        at=at.place,
        notes=[("it was first defined here", earlier.place)],
        help="give one of them another name",
    )


def repeated_qubit(at: Token, user: Token) -> ParseError:
    """The error for an operand that overlaps an earlier one."""
    return at.error(f"{user} is given the same qubit twice", "give it distinct qubits")


def check_operand_count(application: syntax.Apply, controls: int, given: int) -> None:
    """Raises unless a gate, under this many controls, has the right number of operands."""
    at, needed = application.at, application.gate.qubits + controls
    # `gphase` may name qubits, to which it does nothing.
    if given < needed or (given > needed and application.gate.qubits):
        subject = f"{at} under {plural(controls, 'control')}" if controls else str(at)
        message = miscounted(subject, needed, "qubit", given)
        raise at.error(message, "list its qubits with commas between them")
