"""The classical values of OpenQASM and Qiskit, known or measured, and their conversions."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from quipc.errors import plural, show_number
from quipc.formats.reading import conditions
from quipc.formats.reading.conditions import FALSE, TRUE, Truth
from quipc.formats.reading.source import INTEGER_BITS
from quipc.formats.reading.tape import Tape


class Fault(Exception):
    """A message and a help line, for the evaluator to give a position."""


class Sized(int):
    """An integer whose type has a width, so that its bits can be counted from either end."""

    width: int
    signed: bool

    @staticmethod
    def of(number: int, width: int, signed: bool = False) -> Sized:
        """`number`, wrapped round to fit."""
        INTEGER_BITS.check(width, "this type")
        low = -(1 << width >> 1) if signed else 0
        sized = Sized((number - low) % (1 << width) + low)
        sized.width, sized.signed = width, signed
        return sized


class Angle(float):
    """A value of the type `angle`, which wraps round at 2π.

    Attributes:
        bits: If its type has a width, how many times it holds 2π/2^width.
    """

    bits: Sized | None

    @staticmethod
    def of(radians: float, width: int | None) -> Angle:
        """`radians`, wrapped round and rounded to `width` bits."""
        angle = Angle(radians % math.tau)
        angle.bits = None
        if width is None:
            return angle
        INTEGER_BITS.check(width, "this type")
        bits = Sized.of(round(Fraction(angle / math.tau) * 2**width), width)
        if width < 52:
            return Angle.from_bits(bits)
        angle.bits = bits
        return angle

    @staticmethod
    def from_bits(bits: Sized) -> Angle:
        """The angle with this pattern of bits."""
        angle = Angle(bits / 2**bits.width * math.tau)
        angle.bits = bits
        return angle

    @property
    def width(self) -> int | None:
        return None if self.bits is None else self.bits.width


@dataclass(frozen=True, slots=True)
class Symbolic:
    """A real number that depends on parameters.

    Attributes:
        expr: It, as a sympy expression.
        size: A bound on its size written out, which a short file can double again and again.
        depth: Likewise for its nesting.
        is_angle: Whether it is an `input angle` itself, and so needs no wrapping round.
    """

    expr: Any
    size: int = field(default=1, compare=False)
    depth: int = field(default=0, compare=False)
    is_angle: bool = False

    def __repr__(self) -> str:
        return str(self.expr)


@dataclass(frozen=True, slots=True)
class Unknown:
    """A number that cannot be worked out. It is a fault only where a gate or a test needs it."""

    cause: str
    help: str


DURATION = Unknown("timing", "a circuit has an order of gates, but no clock: write the number")


@dataclass(slots=True)
class Register:
    """Wires of a tape. If `single`, it is one wire rather than a list of one."""

    wires: Sequence[int]
    quantum: bool
    single: bool = False


@dataclass(slots=True)
class Word:
    """A number that depends on measured bits, least significant first."""

    bits: Sequence[Truth]
    signed: bool = False


# An array is a tuple. None is the result of a subroutine that returns nothing.
Value: TypeAlias = "int | float | Register | Word | Symbolic | Unknown | tuple[Any, ...] | None"

# The bits of an `int` or a `uint` that declares no width.
UNSIZED = 64

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
CONSTANTS |= {"euler": math.e, "ℇ": math.e}


def is_measured(value: Value) -> bool:
    """Whether a value is known only when the circuit runs."""
    return isinstance(value, Word) or (isinstance(value, Register) and not value.quantum)


def length(items: Sequence[object]) -> int:
    """Like `len`, which cannot take a range of more than 2^63."""
    return items.index(items[-1]) + 1 if isinstance(items, range) and items else len(items)


def number(value: Value) -> int | float:
    """A value that must be a number, known now."""
    if isinstance(value, (int, float)):
        return value
    if is_measured(value):
        raise Fault(
            "quipc does not support a number here that depends on bits",
            "its value is known only when the circuit runs: test the bits with `if`",
        )
    if isinstance(value, Symbolic):
        value = Unknown("a parameter", "only an angle may: make this one a `const`")
    if isinstance(value, Unknown):
        raise Fault(
            f"quipc does not support a number here that depends on {value.cause}", value.help
        )
    found = "nothing" if value is None else "an array" if isinstance(value, tuple) else "qubits"
    raise Fault(f"expected a number, and found {found}", "write a number here")


def integer(value: Value) -> int:
    """A value that must be an integer, known now."""
    if not isinstance(found := number(value), int):
        raise Fault(f"expected an integer, and found {found!r}", "write a whole number here")
    return found


def real(value: Value) -> float:
    """A value that must be a finite number, known now."""
    if not math.isfinite(found := float(number(value))):
        raise OverflowError
    return found


def pattern(value: Value) -> int:
    """An integer; or for an angle, its bits."""
    if not isinstance(value, Angle):
        return integer(value)
    if value.bits is None:
        raise Fault(
            "quipc does not support the bits of an `angle` with no width",
            "declare its width, as in `angle[8]`",
        )
    return value.bits


def word(value: Value, width: int = 0) -> Word:
    """A value as bits. A number gets at least `width` of them."""
    if isinstance(value, Word):
        return value
    if isinstance(value, Register) and not value.quantum:
        return Word([conditions.is_set(bit) for bit in value.wires])
    known = pattern(value)
    return Word(conditions.digits(known, max(width, known.bit_length() + (known < 0))), known < 0)


def widened(value: Word, width: int) -> list[Truth]:
    """Exactly `width` bits of a word."""
    INTEGER_BITS.check(width - len(value.bits), "this value")
    fill = value.bits[-1] if value.signed and value.bits else FALSE
    return [*value.bits[:width], *[fill] * (width - len(value.bits))]


def fitted(value: Value, size: int) -> list[Truth]:
    """A value as the bits of a register, which it must fit."""
    value = pattern(value) if isinstance(value, Angle) else value
    bits = word(value, size)
    if all(bit == FALSE for bit in bits.bits[size:]):
        bits = Word(bits.bits[:size], bits.signed)
    if isinstance(value, Sized) and not value.signed and value.width != size:
        given = value.width
    else:
        given = len(bits.bits) if len(bits.bits) > size or isinstance(value, Register) else size
    if given != size:
        raise Fault(
            f"this gives {plural(given, 'bit')} to a register of {show_number(size)}",
            "make the two sizes equal",
        )
    return widened(bits, size)


def truth(tape: Tape, value: Value) -> Truth:
    """That a value is not zero."""
    if is_measured(value):
        return conditions.some(tape, word(value).bits)
    return TRUE if number(value) else FALSE


def boolean(found: Truth) -> Value:
    """A truth as a value: a plain one, if it depends on no bit."""
    return Word([found]) if found.cube else found == TRUE


def cast(tape: Tape, value: Value, name: str, width: int | None) -> Value:
    """A value as the classical type `name`."""
    if name == "int" and width is None and type(value) is int:
        return value
    if name in ("duration", "stretch"):
        return DURATION
    if isinstance(value, Unknown):
        return value
    if isinstance(value, Symbolic) and (name == "float" or (name == "angle" and value.is_angle)):
        return value
    if isinstance(value, Angle) and name == "bit":
        value = pattern(value)
    if name == "bool":
        return boolean(truth(tape, value))
    if name == "angle":
        if isinstance(value, Angle) and value.width == width:
            return value
        if isinstance(value, Sized) and value.width == width and not value.signed:
            return Angle.from_bits(value)
        return Angle.of(real(value), width)
    if name == "float":
        code = {16: "e", 32: "f"}.get(width or 64)
        return float(
            struct.unpack(code, struct.pack(code, real(value)))[0] if code else real(value)
        )
    if name == "bit" and width is None:
        width = 1
    if is_measured(value):
        bits = word(value)
        # The added bits are constants, which take no wire; `~` and `<<` need them to be there.
        width = max(UNSIZED, len(bits.bits) + 1) if width is None else width
        return Word(widened(bits, width), name == "int")
    known = int(number(value))
    if width is None:
        if name == "uint" and known < 0:
            raise Fault(f"a `uint` cannot hold {show_number(known)}", "use `int`")
        return known
    return Sized.of(known, width, name == "int")
