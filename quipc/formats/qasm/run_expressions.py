"""Works out OpenQASM's expressions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias

from quipc.errors import show_number
from quipc.formats.qasm import syntax
from quipc.formats.qasm.dialects import VENDORS_ONLY
from quipc.formats.qasm.faults import FAULTS, located
from quipc.formats.qasm.scopes import Scopes
from quipc.formats.qasm.syntax import Definition, Expression, Selector
from quipc.formats.qasm.tokens import Token
from quipc.formats.qasm.variables import ValueType
from quipc.formats.reading import conditions, operators, values
from quipc.formats.reading.source import miscounted, suggestion, whole_number
from quipc.formats.reading.tape import Tape
from quipc.formats.reading.values import Fault, Register, Sized, Symbolic, Value, Word
from quipc.ir.nodes import Call, unreachable

# What a number is for, where that bears on the division of two integers. An "argument" is that of
# a real function in an angle.
Use: TypeAlias = Literal["angle", "argument", "exponent", None]
_ARITHMETIC = ("+", "-", "*", "/")


class Callees(Protocol):
    """A file's own gates and subroutines, whose statements lead back to expressions."""

    def gate(self, gate: Definition, angles: Sequence[float | Symbolic]) -> Call:
        """A call of the box for a gate."""

    def call(self, caller: Evaluator, call: syntax.Invoke, target: Register | None = None) -> Value:
        """Runs a subroutine. Returns `target` itself if the result has been left in those bits."""


class Evaluator:
    """Gives expressions their values. Measurements, and logic on their bits, go on its tape.

    Attributes:
        physical: Whether the tape's qubits are hardware qubits, which no one declares.
    """

    def __init__(self, tape: Tape, scopes: Scopes, callees: Callees, modern: bool) -> None:
        self.tape, self.scopes, self.callees, self._modern = tape, scopes, callees, modern
        self.physical = False

    def evaluate(self, expression: Expression, use: Use = None) -> Value:
        """The value of an expression."""
        at = expression.at
        try:
            match expression:
                case syntax.Name():
                    return self._named(at)
                case syntax.Literal():
                    return expression.value
                case syntax.Index():
                    value = self.evaluate(expression.base)
                    for selector in expression.selectors:
                        value = self._select(value, selector, at)
                    return value
                case syntax.Chain():
                    for symbol, _, _ in expression.rest if use else ():
                        if symbol not in _ARITHMETIC and (symbol != "**" or use == "exponent"):
                            use = None
                    value = self.evaluate(expression.first, use)
                    for symbol, at, operand in expression.rest:
                        if symbol == ("||" if value else "&&") and isinstance(value, int | float):
                            value = bool(value)
                            continue
                        start = len(self.tape)
                        other = self.evaluate(operand, use)
                        if use and symbol == "/":
                            symbol = _division(value, other, use, at)
                        if symbol in ("&&", "||"):
                            self._require_pure(value, start, at)
                        value = operators.binary(self.tape, symbol, value, other)
                    return value
                case syntax.Unary():
                    value = self.evaluate(expression.operand, use)
                    return operators.unary(self.tape, at.text, value)
                case syntax.Cast():
                    value = self.evaluate(expression.operand)
                    return self.type(expression.type).cast(self.tape, value)
                case syntax.Items():
                    return tuple(map(self.evaluate, expression.items))
                case syntax.Measure():
                    return self.measured(self.register(expression.operand, quantum=True), at)
                case syntax.Function():
                    return self._function(expression, None if use == "exponent" else use)
                case syntax.Invoke():
                    return self.callees.call(self, expression)
                case _:
                    unreachable(expression)
        except FAULTS as fault:
            raise located(fault, at) from None

    def measured(self, qubits: Register, at: Token) -> Register:
        """Measures qubits into new scratch bits."""
        bits = [self.tape.borrow() for _ in qubits.wires]
        for qubit, bit in zip(qubits.wires, bits):
            self.tape.measure(qubit, bit, at.place)
        return Register(bits, False, qubits.single)

    def _require_pure(self, left: Value, start: int, at: Token) -> None:
        """Refuses gates or measurements that a short circuit on a bit might have to skip."""
        if values.is_measured(left) and self.tape.acted(start):
            raise at.unsupported(f"acting on qubits on the right of {at}", "use two `if`s")

    def _named(self, at: Token) -> Value:
        if at.kind == "physical":
            if self.scopes.in_definition or (self.tape.qubits and not self.physical):
                raise at.unsupported(
                    "hardware qubits inside a definition, or beside declared qubits",
                    "declare every qubit, as in `qubit[5] q;`",
                )
            self.physical, qubit = True, whole_number(at.text[1:])
            self.tape.declare(max(qubit + 1 - self.tape.qubits, 0), quantum=True)
            return Register((qubit,), True, True)
        if (value := self.scopes.find(at).value) is None:
            raise at.error(f"{at} has not been given a value", "assign to it first")
        return value

    def _function(self, call: syntax.Function, use: Use) -> Value:
        at = call.at
        if at.text in VENDORS_ONLY:
            raise at.unsupported(*VENDORS_ONLY[at.text])
        if at.text not in operators.FUNCTIONS:
            advice = suggestion(at.text, operators.FUNCTIONS, "define it with `def` first")
            raise at.error(f"the function {at} is not defined", advice)
        _, counts = operators.FUNCTIONS[at.text]
        if len(call.arguments) not in counts:
            message = miscounted(at, counts[0], "argument", len(call.arguments))
            raise at.error(message, "check the commas")
        if use and at.text in operators.REAL_FUNCTIONS:
            use = "argument"
        elif at.text == "floor":
            use = None
        return operators.function(at.text, [self.evaluate(given, use) for given in call.arguments])

    def integer(self, expression: Expression) -> int:
        """The value of an expression that must be an integer, known now."""
        try:
            return values.integer(self.evaluate(expression))
        except FAULTS as fault:
            raise located(fault, expression.at) from None

    def angle(self, expression: Expression) -> float | Symbolic:
        """The value of an expression that must be a finite number, or one in parameters."""
        try:
            value = self.evaluate(expression, "angle")
            return value if isinstance(value, Symbolic) else values.real(value)
        except FAULTS as fault:
            raise located(fault, expression.at) from None

    def register(self, expression: Expression, quantum: bool) -> Register:
        """The value of an expression that must be qubits, or must be bits."""
        value, at = self.evaluate(expression), expression.at
        if isinstance(value, Register) and value.quantum == quantum:
            return value
        wanted = "qubits" if quantum else "bits"
        found = ("bits" if quantum else "qubits") if isinstance(value, Register) else "a number"
        raise at.error(f"expected {wanted}, and {at} holds {found}", f"name {wanted} here")

    def type(self, declared: syntax.Type) -> ValueType:
        """A type, with the sizes that it has here."""
        width = dimensions = None
        if declared.width is not None and (width := self.integer(declared.width)) < 0:
            raise declared.width.at.error("a size cannot be negative", "use a size of 0 or more")
        if declared.dimensions is not None:
            dimensions = [self.integer(size) for size in declared.dimensions]
        return ValueType(declared.name, width, dimensions)

    def span(self, span: syntax.Span, size: int | None = None) -> range:
        """The numbers in a range; or with `size`, the positions that it picks out."""
        step = 1 if span.step is None else self.integer(span.step)
        if step == 0:
            raise span.at.error("a range's step cannot be 0", "write `start:step:stop`")
        ends = []
        for end, first in (span.start, step > 0), (span.stop, step < 0):
            if end is not None:
                ends.append(self.integer(end) if size is None else self._position(end, size))
            elif size is None:
                raise span.at.error("a loop's range needs both of its ends", "write `[0:3]`")
            else:
                ends.append(0 if first else size - 1)
        return range(ends[0], ends[1] + (1 if step > 0 else -1), step)

    def _position(self, index: Expression, size: int) -> int:
        """An index into `size` things. In OpenQASM 3 a negative one counts from the end."""
        found = self.integer(index)
        if not (-size if self._modern else 0) <= found < size:
            raise index.at.error(
                f"the index {show_number(found)} is out of range for a size of {show_number(size)}",
                f"indices run from 0 to {size - 1}" if size else "declare a larger size",
            )
        return found % size

    def _positions(self, selector: Selector, size: int) -> int | Sequence[int]:
        """What an index, a range or a set picks out of `size` things."""
        if isinstance(selector, syntax.Span):
            return self.span(selector, size)
        if isinstance(selector, syntax.Items):
            return [self._position(item, size) for item in selector.items]
        return self._position(selector, size)

    def _select(self, value: Value, selector: Selector, at: Token) -> Value:
        parts: Sequence[Any]
        if isinstance(value, Register):
            if value.single:
                message = f"{at} is a single wire here, and cannot be indexed"
                raise at.error(message, "remove the index")
            wires = value.wires
            if isinstance(where := self._positions(selector, len(wires)), int):
                return Register((wires[where],), value.quantum, True)
            if len(set(chosen := [wires[k] for k in where])) < len(chosen):
                raise selector.at.error("this set names a wire twice", "name each wire once")
            return Register(chosen, value.quantum)
        if isinstance(value, values.Unknown):
            return value
        if isinstance(value, tuple):
            parts = value
        elif isinstance(value, Word):
            parts = value.bits
        else:
            known = values.pattern(value)
            size = (
                known.width if isinstance(known, Sized) else max(values.UNSIZED, known.bit_length())
            )
            parts = conditions.digits(known, size)
        where = self._positions(selector, len(parts))
        picked: list[Any] = [parts[where]] if isinstance(where, int) else [parts[k] for k in where]
        if isinstance(value, tuple):
            item: Value = picked[0] if isinstance(where, int) else tuple(picked)
            if item is None:
                raise at.error(
                    f"this part of {at} has not been given a value", "assign to it first"
                )
            return item
        if isinstance(value, Word):
            return Word(picked)
        number = sum([(bit == conditions.TRUE) << k for k, bit in enumerate(picked)])
        return Sized.of(number, len(picked))

    def replaced(self, whole: Value, selectors: Sequence[Selector], part: Value) -> Value:
        """An array or an integer, with one part of it changed."""
        if not selectors:
            return part
        if isinstance(whole, tuple):
            if isinstance(selectors[0], syntax.Span):
                raise selectors[0].at.unsupported("assigning to a slice of an array", "use a loop")
            k = self._position(selectors[0], len(whole))
            return (*whole[:k], self.replaced(whole[k], selectors[1:], part), *whole[k + 1 :])
        whole = values.pattern(whole) if isinstance(whole, values.Angle) else whole
        if not isinstance(whole, Sized) or len(selectors) > 1:
            if len(selectors) == 1 and isinstance(whole, int | Word):
                feature = "assigning to part of a number that has no width, or is measured"
                raise selectors[0].at.unsupported(feature, "use a `bit` register")
            raise Fault("this has no parts to assign to", "assign to the whole of it")
        where = self._positions(selectors[0], whole.width)
        number = int(whole)
        for shift, k in enumerate([where] if isinstance(where, int) else where):
            number = number & ~(1 << k) | (values.integer(part) >> shift & 1) << k
        return Sized.of(number, whole.width, whole.signed)


def _division(a: Value, b: Value, use: Use, at: Token) -> str:
    """Which division is meant. The specification rounds that of integers, and toolkits do not."""
    if not isinstance(a, int) or not isinstance(b, int) or a % b == 0:
        return "/"
    # The specification itself writes `pow(1/2)` and `arccos(3 / 5)`, and means fractions.
    if use != "exponent" or abs(a) != 1:
        rounded, fraction = show_number(operators.divide(a, b)), f"{a / b:g}"
        at.warn(
            f"this division of integers gives {rounded} by OpenQASM 3's rules, and {fraction} as "
            f"Qiskit means it; quipc takes {rounded if use == 'angle' else fraction}",
            f"say which in an {use}: write `i / 2.0` for the fraction, or `int(i / 2)` to round",
        )
    return "/" if use == "angle" else "true /"
