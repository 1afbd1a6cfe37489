"""The classical values of OpenQASM and Qiskit, known or measured, and the operators on them."""

from __future__ import annotations

import math
import operator
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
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
    """A value of the type `angle`, which wraps round at 2π."""

    width: int | None

    @staticmethod
    def of(radians: float, width: int | None) -> Angle:
        """`radians`, wrapped round and rounded to `width` bits."""
        radians %= math.tau
        if width is not None and width < 52:
            radians = round(radians / math.tau * 2**width) % 2**width / 2**width * math.tau
        angle = Angle(radians)
        angle.width = width
        return angle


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
Value: TypeAlias = "int | float | Register | Word | tuple[Any, ...] | None"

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
    if isinstance(value, int | float):
        return value
    if is_measured(value):
        raise Fault(
            "quipc does not support a number here that depends on bits",
            "its value is known only when the circuit runs: test the bits with `if`",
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


def word(value: Value, width: int = 0) -> Word:
    """A value as bits. A number gets at least `width` of them."""
    if isinstance(value, Word):
        return value
    if isinstance(value, Register) and not value.quantum:
        return Word([conditions.is_set(bit) for bit in value.wires])
    known = integer(value)
    return Word(conditions.digits(known, max(width, known.bit_length() + (known < 0))), known < 0)


def widened(value: Word, width: int) -> list[Truth]:
    """Exactly `width` bits of a word."""
    INTEGER_BITS.check(width - len(value.bits), "this value")
    fill = value.bits[-1] if value.signed and value.bits else FALSE
    return [*value.bits[:width], *[fill] * (width - len(value.bits))]


def fitted(value: Value, size: int) -> list[Truth]:
    """A value as the bits of a register, which it must fit."""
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


def _divide(a: Any, b: Any) -> Any:
    if isinstance(a, int) and isinstance(b, int):
        return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
    return a / b


def _remainder(a: Any, b: Any) -> Any:
    return a - b * _divide(a, b) if isinstance(a, int) and isinstance(b, int) else math.fmod(a, b)


def _power(a: Any, b: Any) -> Any:
    if not isinstance(a, int) or not isinstance(b, int) or b < 0:
        return math.pow(a, b)
    INTEGER_BITS.check((a.bit_length() - 1) * b, "this power")
    return a**b


def _shift_left(a: Any, b: Any) -> int:
    INTEGER_BITS.check(integer(b), "this shift")
    return integer(a) << integer(b)


def _on_integers(function: Callable[[int, int], int]) -> Callable[[Any, Any], int]:
    return lambda a, b: function(integer(a), integer(b))


def _rotate_left(value: Value, distance: Value) -> int:
    if not isinstance(value, Sized) or not value.width:
        raise Fault("only a value with a width can be rotated", "cast it, as in `uint[8](n)`")
    bits, distance = value % (1 << value.width), integer(distance) % value.width
    return Sized.of(bits << distance | bits >> value.width - distance, value.width, value.signed)


def _size(array: Value, dimension: Value = 0) -> int:
    for _ in range(integer(dimension)):
        array = array[0] if isinstance(array, tuple) and array else None
        if array is None:
            break
    if isinstance(array, Register | tuple):
        return len(array.wires if isinstance(array, Register) else array)
    raise Fault("`sizeof` takes an array, and one of its dimensions", "write `sizeof(a, 0)`")


def _on_numbers(function: Callable[..., Any]) -> Callable[..., Value]:
    return lambda *values: function(*map(number, values))


_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor, ">>": operator.rshift}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _divide, "%": _remainder},
    **{"**": _power, "true /": operator.truediv, "real **": math.pow, "<<": _shift_left},
    **{"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le},
    **{">": operator.gt, ">=": operator.ge},
    **{symbol: _on_integers(function) for symbol, function in _BITWISE.items()},
}
_REAL = {"ln": math.log, "log": math.log, "exp": math.exp, "sqrt": math.sqrt}
_REAL |= {name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")}
_REAL |= {f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")}
# Each function with the numbers of arguments that it may take.
FUNCTIONS: dict[str, tuple[Callable[..., Value], tuple[int, ...]]] = {
    **{name: (_on_numbers(function), (1,)) for name, function in _REAL.items()},
    "floor": (lambda x: float(math.floor(number(x))), (1,)),
    "ceiling": (lambda x: float(math.ceil(number(x))), (1,)),
    "mod": (_on_numbers(_remainder), (2,)),
    "pow": (_on_numbers(_power), (2,)),
    "popcount": (lambda x: word(integer(x), getattr(x, "width", 0)).bits.count(TRUE), (1,)),
    "rotl": (_rotate_left, (2,)),
    "rotr": (lambda x, distance: _rotate_left(x, -integer(distance)), (2,)),
    "sizeof": (_size, (1, 2)),
}


def unary(tape: Tape, symbol: str, value: Value) -> Value:
    """The result of a prefix operator."""
    if symbol == "!" or (symbol == "~" and isinstance(value, bool)):
        return boolean(~truth(tape, value))
    if symbol != "~":
        result = -number(value) if symbol == "-" else number(value)
        return Angle.of(result, value.width) if isinstance(value, Angle) else result
    if is_measured(value):
        return Word([~bit for bit in word(value).bits], word(value).signed)
    flipped = ~integer(value)
    return Sized.of(flipped, value.width, value.signed) if isinstance(value, Sized) else flipped


def binary(tape: Tape, symbol: str, a: Value, b: Value) -> Value:
    """The result of an infix operator."""
    if symbol == "++":
        return _joined(a, b)
    if symbol in ("&&", "||"):
        combine = conditions.every if symbol == "&&" else conditions.some
        return boolean(combine(tape, [truth(tape, a), truth(tape, b)]))
    if is_measured(a) or is_measured(b):
        return _on_bits(tape, symbol, a, b)
    result = _ARITHMETIC[symbol](number(a), number(b))
    if type(result) is int:
        if result.bit_length() > 64:
            INTEGER_BITS.check(result.bit_length(), "this number")
        if isinstance(a, Sized) and (symbol in ("<<", ">>") or symbol in _BITWISE):
            width = max(a.width, getattr(b, "width", 0)) if symbol in "&|^" else a.width
            if symbol in ("<<", ">>") or result.bit_length() <= width:
                return Sized.of(result, width, a.signed)
    elif type(result) is float and not (symbol == "/" and isinstance(b, Angle)):
        for side in a, b:
            if isinstance(side, Angle):
                return Angle.of(result, side.width)
    known: Value = result
    return known


def _joined(a: Value, b: Value) -> Value:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return a + b
    if not isinstance(a, Register) or not isinstance(b, Register) or a.quantum != b.quantum:
        raise Fault(
            "`++` joins two registers of one kind", "join qubits to qubits, or bits to bits"
        )
    if not set(a.wires).isdisjoint(b.wires):
        raise Fault("a register cannot be joined to a part of itself", "join distinct wires")
    return Register([*a.wires, *b.wires], a.quantum)


def _on_bits(tape: Tape, symbol: str, a: Value, b: Value) -> Value:
    if symbol in ("<<", ">>") and not is_measured(b):
        bits = list(word(a).bits)
        distance = min(integer(b), len(bits))
        if distance < 0:
            raise ValueError
        if symbol == "<<":
            return Word([FALSE] * distance + bits[: len(bits) - distance])
        return Word(widened(Word(bits[distance:] or [FALSE], word(a).signed), len(bits)))
    x, y = word(a), word(b)
    if symbol in ("==", "!=") and not is_measured(a) and not x.signed:
        x, y, b = y, x, a
    if symbol in ("==", "!=") and not is_measured(b) and not y.signed:
        # The specification's own examples compare `int[2](c)` with 2 and 3.
        x = Word(x.bits)
    signed = x.signed or y.signed
    width = max(len(x.bits), len(y.bits)) + signed
    left, right = widened(x, width), widened(y, width)
    if symbol == "^":
        return Word([conditions.differ(tape, *pair) for pair in zip(left, right)], signed)
    if symbol in ("&", "|"):
        combine = conditions.every if symbol == "&" else conditions.some
        return Word([combine(tape, pair) for pair in zip(left, right)], signed)
    if symbol in ("==", "!="):
        same = conditions.equal(tape, left, right)
        return boolean(same if symbol == "==" else ~same)
    if symbol not in ("<", "<=", ">", ">="):
        raise Fault(
            "quipc does not support arithmetic on measured bits",
            "compare them, or combine them with `&`, `|`, `^` and `~`",
        )
    if signed:
        left[-1], right[-1] = ~left[-1], ~right[-1]
    below = conditions.less(tape, *((left, right) if symbol in ("<", ">=") else (right, left)))
    return boolean(below if len(symbol) == 1 else ~below)


def cast(tape: Tape, value: Value, name: str, width: int | None) -> Value:
    """A value as the classical type `name`."""
    if name == "bool":
        return boolean(truth(tape, value))
    if name == "angle":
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
