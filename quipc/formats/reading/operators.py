"""The operators and the built-in functions on classical values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from quipc.formats.reading import conditions
from quipc.formats.reading.conditions import FALSE, TRUE
from quipc.formats.reading.source import INTEGER_BITS
from quipc.formats.reading.tape import Tape
from quipc.formats.reading.values import (
    Angle,
    Fault,
    Register,
    Sized,
    Symbolic,
    Unknown,
    Value,
    Word,
    boolean,
    integer,
    is_measured,
    number,
    pattern,
    truth,
    widened,
    word,
)


def divide(a: Any, b: Any) -> Any:
    """A quotient. That of two integers is rounded towards 0."""
    if isinstance(a, int) and isinstance(b, int):
        return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
    return a / b


def _remainder(a: Any, b: Any) -> Any:
    return a - b * divide(a, b) if isinstance(a, int) and isinstance(b, int) else math.fmod(a, b)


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


def _rotate_left(value: Value, distance: Value) -> Value:
    if isinstance(value, Angle):
        return _like(value, pattern(_rotate_left(pattern(value), distance)))
    if is_measured(value):
        held = word(value)
        cut = -integer(distance) % len(held.bits)
        return Word([*held.bits[cut:], *held.bits[:cut]], held.signed)
    if not isinstance(value, Sized) or not value.width:
        raise Fault("only a value with a width can be rotated", "cast it, as in `uint[8](n)`")
    bits, distance = value % (1 << value.width), integer(distance) % value.width
    return Sized.of(bits << distance | bits >> value.width - distance, value.width, value.signed)


def _like(angle: Angle, bits: int) -> Angle:
    return Angle.from_bits(Sized.of(bits, angle.width or 0))


def _count_ones(value: Value) -> int:
    return word(pattern(value), getattr(value, "width", 0)).bits.count(TRUE)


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


_PLAIN = (int, float)
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor, ">>": operator.rshift}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": divide, "%": _remainder},
    **{"**": _power, "true /": operator.truediv, "real **": math.pow, "<<": _shift_left},
    **{"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le},
    **{">": operator.gt, ">=": operator.ge},
    **{symbol: _on_integers(function) for symbol, function in _BITWISE.items()},
}
REAL_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "ln": math.log,
    "log": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
}
REAL_FUNCTIONS |= {
    name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")
}
REAL_FUNCTIONS |= {f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")}
# Qiskit writes these three, which OpenQASM lacks.
REAL_FUNCTIONS |= {"abs": abs, "conj": float, "sign": lambda x: float((x > 0) - (x < 0))}
# Each function with the numbers of arguments that it may take.
FUNCTIONS: dict[str, tuple[Any, tuple[int, ...]]] = {
    "floor": (_on_numbers(lambda x: float(math.floor(x))), (1,)),
    "ceiling": (_on_numbers(lambda x: float(math.ceil(x))), (1,)),
    "mod": (_on_numbers(_remainder), (2,)),
    "pow": (_on_numbers(_power), (2,)),
    "popcount": (_count_ones, (1,)),
    "rotl": (_rotate_left, (2,)),
    "rotr": (lambda x, distance: _rotate_left(x, -integer(distance)), (2,)),
    "sizeof": (_size, (1, 2)),
}
FUNCTIONS |= {name: (_on_numbers(plain), (1,)) for name, plain in REAL_FUNCTIONS.items()}


def function(name: str, arguments: Sequence[Value]) -> Value:
    """The result of one of `FUNCTIONS`."""
    if name != "sizeof" and any(isinstance(argument, Symbolic) for argument in arguments):
        from quipc.formats.reading import symbolic

        return symbolic.function(name, arguments)
    result: Value = FUNCTIONS[name][0](*arguments)
    return result


def unary(tape: Tape, symbol: str, value: Value) -> Value:
    """The result of a prefix operator."""
    if symbol == "!" or (symbol == "~" and isinstance(value, bool)):
        return boolean(~truth(tape, value))
    if isinstance(value, Unknown):
        return value
    if isinstance(value, Symbolic) and symbol != "~":
        return binary(tape, "*", -1 if symbol == "-" else 1, value)
    if isinstance(value, Angle) and (value.bits is not None or symbol == "~"):
        return _like(value, integer(unary(tape, symbol, pattern(value))))
    if symbol != "~":
        result = -number(value) if symbol == "-" else number(value)
        return Angle.of(result, None) if isinstance(value, Angle) else result
    if is_measured(value):
        return Word([~bit for bit in word(value).bits], word(value).signed)
    flipped = ~integer(value)
    return Sized.of(flipped, value.width, value.signed) if isinstance(value, Sized) else flipped


def binary(tape: Tape, symbol: str, a: Value, b: Value) -> Value:
    """The result of an infix operator."""
    if type(a) in _PLAIN and type(b) in _PLAIN and symbol in _ARITHMETIC:
        return _known(symbol, a, b)
    if symbol == "++":
        return _joined(a, b)
    if symbol in ("&&", "||"):
        combine = conditions.every if symbol == "&&" else conditions.some
        return boolean(combine(tape, [truth(tape, a), truth(tape, b)]))
    if symbol == "in":
        if not isinstance(b, tuple):
            raise Fault("`in` takes a set", "write `i in {0, 3}`")
        matches = [truth(tape, binary(tape, "==", a, item)) for item in b]
        return boolean(conditions.some(tape, matches))
    if isinstance(a, Unknown) or isinstance(b, Unknown):
        return a if isinstance(a, Unknown) else b
    if isinstance(a, Symbolic) or isinstance(b, Symbolic):
        from quipc.formats.reading import symbolic

        return symbolic.binary(symbol, a, b)
    if is_measured(a) or is_measured(b):
        return _on_bits(tape, symbol, a, b)
    if isinstance(a, Angle) and (exact := _on_angle(symbol, a, b)) is not None:
        return exact
    return _known(symbol, number(a), number(b))


def _known(symbol: str, a: Any, b: Any) -> Value:
    result = _ARITHMETIC[symbol](a, b)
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


def _on_angle(symbol: str, a: Angle, b: Value) -> Value:
    """The result of an operator that works on the bits of an angle, or None for any other."""
    if symbol in ("<<", ">>"):
        return _like(a, _ARITHMETIC[symbol](pattern(a), b))
    if symbol in _BITWISE:
        return _like(a, _ARITHMETIC[symbol](pattern(a), pattern(b)))
    if a.bits is None:
        return None
    if isinstance(b, int) and symbol in ("*", "/"):
        return _like(a, _ARITHMETIC[symbol](a.bits, b))
    if isinstance(b, Angle) and b.width == a.width and symbol in ("+", "-", "/"):
        bits = _ARITHMETIC[symbol](a.bits, b.bits)
        return Sized.of(bits, a.bits.width) if symbol == "/" else _like(a, bits)
    return None


def _joined(a: Value, b: Value) -> Value:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return a + b
    if isinstance(a, Sized) and isinstance(b, Sized):
        return Sized.of(a % (1 << a.width) | b << a.width, a.width + b.width)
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
