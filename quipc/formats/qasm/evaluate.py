"""Works out OpenQASM's expressions, in scopes of variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from quipc.errors import ParseError, plural, show_number
from quipc.formats.qasm import syntax
from quipc.formats.qasm.faults import defined_twice
from quipc.formats.qasm.syntax import Expression, Type
from quipc.formats.qasm.tokens import Token
from quipc.formats.reading import conditions, values
from quipc.formats.reading.source import suggestion, whole_number
from quipc.formats.reading.tape import Tape
from quipc.formats.reading.values import Fault, Register, Sized, Value, Word
from quipc.ir import limits

FAULTS = Fault, ArithmeticError, ValueError


@dataclass(slots=True)
class Loop:
    """A loop that is running.

    Attributes:
        passes: How many passes it is to make.
        scopes: How many scopes were open when it began.
        varies: Whether its passes may differ: its index was read, or something outside it changed.
    """

    passes: int
    scopes: int
    varies: bool = False


@dataclass(slots=True)
class Variable:
    """A name's meaning. `level` is its scope's place on the stack; `loop` is set for an index."""

    at: Token
    value: Value
    type: Type | None = None
    constant: bool = False
    level: int = 0
    loop: Loop | None = None


def located(fault: Exception, at: Token) -> ParseError:
    """The error for a fault in arithmetic."""
    if isinstance(fault, Fault):
        return at.error(*fault.args)
    if isinstance(fault, ZeroDivisionError):
        return at.error("this divides by zero", "check the divisor")
    if isinstance(fault, OverflowError):
        return at.error("this number is too large", "a real number must stay below 1.8e308")
    return at.error(f"{at} has no real result for these values", "check what it is given")


class Evaluator:
    """The half of the interpreter that works out expressions.

    Attributes:
        scopes: The open scopes, the file's own first.
        floor: The scope at which the running gate or subroutine begins, or 0.
    """

    def __init__(self, modern: bool) -> None:
        self.modern = modern
        self.tape = Tape()
        self.scopes: list[dict[str, Variable]] = [{}]
        self.floor = 0
        self.physical = False

    def call(self, call: syntax.Invoke, subroutine: syntax.Definition) -> Value:
        """Runs a subroutine."""
        raise NotImplementedError

    def bind(self, variable: Variable) -> None:
        """Adds a variable to the innermost scope."""
        if variable.at.text == "pi":
            raise variable.at.error(
                "`pi` is built in, and cannot be declared", "choose another name"
            )
        variable.level = len(self.scopes) - 1
        earlier = self.scopes[-1].setdefault(variable.at.text, variable)
        if earlier is not variable:
            raise defined_twice(variable.at, earlier.at)

    def variable(self, at: Token) -> Variable:
        """What a name means here."""
        for level in range(len(self.scopes) - 1, self.floor - 1, -1):
            if (found := self.scopes[level].get(at.text)) is not None:
                if found.loop is not None:
                    found.loop.varies = True
                return found
        return self.constant(at)

    def constant(self, at: Token) -> Variable:
        """What a name means in a gate or subroutine that does not itself declare it."""
        found = self.scopes[0].get(at.text)
        if found is not None and found.constant:
            return found
        if at.text in values.CONSTANTS:
            return Variable(at, values.CONSTANTS[at.text], constant=True)
        if found is not None:
            raise at.error(
                f"{at} cannot be used inside a definition",
                "pass it as an argument; of what is outside, only a `const` can be seen",
            )
        known = [name for scope in self.scopes for name in scope]
        advice = "declare it first" + "; if it is garbled, save the file as UTF-8" * (
            not at.text.isascii()
        )
        raise at.error(f"{at} is not declared", suggestion(at.text, known, advice))

    def evaluate(self, expression: Expression) -> Value:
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
                    value = self.evaluate(expression.first)
                    for symbol, at, operand in expression.rest:
                        if isinstance(value, int | float) and symbol == ("||" if value else "&&"):
                            value = bool(value)
                            continue
                        start = len(self.tape)
                        other = self.evaluate(operand)
                        if symbol in ("&&", "||"):
                            self._require_pure(value, start, at)
                        value = values.binary(self.tape, symbol, value, other)
                    return value
                case syntax.Unary():
                    return values.unary(self.tape, at.text, self.evaluate(expression.operand))
                case syntax.Cast():
                    return self.cast(self.evaluate(expression.operand), expression.type)
                case syntax.Items():
                    return tuple(map(self.evaluate, expression.items))
                case syntax.Measure():
                    qubits = self.register(expression.operand, quantum=True)
                    bits = [self.tape.borrow() for _ in qubits.wires]
                    for qubit, bit in zip(qubits.wires, bits):
                        self.tape.measure(qubit, bit, at.place)
                    return Register(bits, False, qubits.single)
            assert isinstance(expression, syntax.Invoke)
            if expression.subroutine is not None:
                return self.call(expression, expression.subroutine)
            return self._function(expression)
        except FAULTS as fault:
            raise located(fault, at) from None

    def _require_pure(self, left: Value, start: int, at: Token) -> None:
        """Refuses gates or measurements that a short circuit on a bit might have to skip."""
        acts = any(wire >= 0 for wires in self.tape.wires[start:] for wire in wires)
        if acts and values.is_measured(left):
            raise at.unsupported(f"acting on qubits on the right of {at}", "use two `if`s")

    def _named(self, at: Token) -> Value:
        if at.kind == "physical":
            if self.floor or (self.tape.qubits and not self.physical):
                raise at.unsupported(
                    "hardware qubits inside a definition, or beside declared qubits",
                    "declare every qubit, as in `qubit[5] q;`",
                )
            self.physical, qubit = True, whole_number(at.text[1:])
            self.tape.declare(max(qubit + 1 - self.tape.qubits, 0), quantum=True)
            return Register((qubit,), True, True)
        if (value := self.variable(at).value) is None:
            raise at.error(f"{at} has not been given a value", "assign to it first")
        return value

    def _function(self, call: syntax.Invoke) -> Value:
        at = call.at
        if at.text not in values.FUNCTIONS:
            advice = suggestion(at.text, values.FUNCTIONS, "define it with `def` first")
            raise at.error(f"the function {at} is not defined", advice)
        function, counts = values.FUNCTIONS[at.text]
        if len(call.arguments) not in counts:
            message = f"{at} takes {plural(counts[0], 'argument')}"
            raise at.error(f"{message}, and was given {len(call.arguments)}", "check the commas")
        return function(*map(self.evaluate, call.arguments))

    def integer(self, expression: Expression) -> int:
        """The value of an expression that must be an integer, known now."""
        try:
            return values.integer(self.evaluate(expression))
        except FAULTS as fault:
            raise located(fault, expression.at) from None

    def angle(self, expression: Expression) -> float:
        """The value of an expression that must be a finite number, known now."""
        try:
            return values.real(self.evaluate(expression))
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

    def width(self, declared: Type) -> int | None:
        """The size in a type's square brackets."""
        if declared.width is None:
            return None
        if (width := self.integer(declared.width)) < 0:
            raise declared.width.at.error("a size cannot be negative", "use a size of 0 or more")
        return width

    def cast(self, value: Value, declared: Type) -> Value:
        """A value as a classical type."""
        width = self.width(declared)
        if declared.dimensions is None:
            return values.cast(self.tape, value, declared.name, width)
        sizes = [self.integer(size) for size in declared.dimensions]

        def convert(item: Value, depth: int) -> Value:
            if isinstance(item, tuple) and (not sizes or sizes[depth : depth + 1] == [len(item)]):
                return tuple([convert(part, depth + 1) for part in item])
            if depth < max(len(sizes), 1):
                raise Fault("this does not have the array's size", "give one value for each place")
            if item is None:
                return None
            return values.cast(self.tape, values.number(item), declared.name, width)

        return convert(value, 0)

    def span(self, span: syntax.Span, size: int | None = None) -> range:
        """The numbers in a range; or with `size`, the positions that it picks out."""
        step = 1 if span.step is None else self.integer(span.step)
        if step == 0:
            raise span.at.error("a range's step cannot be 0", "write `start:step:stop`")
        ends = []
        for end, first in (span.start, step > 0), (span.stop, step < 0):
            if end is not None:
                ends.append(self.integer(end) if size is None else self.position(end, size))
            elif size is None:
                raise span.at.error("a loop's range needs both of its ends", "write `[0:3]`")
            else:
                ends.append(0 if first else size - 1)
        return range(ends[0], ends[1] + (1 if step > 0 else -1), step)

    def position(self, index: Expression, size: int) -> int:
        """An index into `size` things. In OpenQASM 3 a negative one counts from the end."""
        found = self.integer(index)
        if not (-size if self.modern else 0) <= found < size:
            raise index.at.error(
                f"the index {show_number(found)} is out of range for a size of {show_number(size)}",
                f"indices run from 0 to {size - 1}" if size else "declare a larger size",
            )
        return found % size

    def positions(self, selector: Expression, size: int) -> int | Sequence[int]:
        """What an index, a range or a set picks out of `size` things."""
        if isinstance(selector, syntax.Span):
            return self.span(selector, size)
        if isinstance(selector, syntax.Items):
            return [self.position(item, size) for item in selector.items]
        return self.position(selector, size)

    def _select(self, value: Value, selector: Expression, at: Token) -> Value:
        parts: Sequence[Any]
        if isinstance(value, Register) and value.single:
            raise at.error(f"{at} is a single wire here, and cannot be indexed", "remove the index")
        if isinstance(value, Register | tuple):
            parts = value.wires if isinstance(value, Register) else value
        elif isinstance(value, Word):
            parts = value.bits
        else:
            known = values.integer(value)
            size = (
                known.width if isinstance(known, Sized) else max(values.UNSIZED, known.bit_length())
            )
            parts = conditions.digits(known, size)
        where = self.positions(selector, len(parts))
        picked: list[Any] = [parts[where]] if isinstance(where, int) else [parts[k] for k in where]
        if isinstance(value, Register):
            if len(picked) > 1 and len(set(picked)) < len(picked):
                raise selector.at.error("this set names a wire twice", "name each wire once")
            return Register(picked, value.quantum, isinstance(where, int))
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

    def blank(self, declared: Type) -> Value:
        """What a variable holds before it is assigned to."""
        value: Value = None
        count = 1
        for dimension in reversed(declared.dimensions or []):
            size = max(self.integer(dimension), 0)
            count *= max(size, 1)
            limits.WIRES.check(count, "this array")
            value = (value,) * size
        return value

    def replaced(self, whole: Value, selectors: Sequence[Expression], part: Value) -> Value:
        """An array or an integer, with one part of it changed."""
        if not selectors:
            return part
        if isinstance(whole, tuple):
            k = self.position(selectors[0], len(whole))
            return (*whole[:k], self.replaced(whole[k], selectors[1:], part), *whole[k + 1 :])
        if not isinstance(whole, Sized) or len(selectors) > 1:
            raise Fault("this has no parts to assign to", "assign to the whole of it")
        where = self.positions(selectors[0], whole.width)
        number = int(whole)
        for shift, k in enumerate([where] if isinstance(where, int) else where):
            number = number & ~(1 << k) | (values.integer(part) >> shift & 1) << k
        return number
