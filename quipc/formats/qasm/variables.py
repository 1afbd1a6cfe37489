"""OpenQASM's variables: their types, and the scratch bits in which they keep measured values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from quipc.formats.qasm.tokens import Token
from quipc.formats.reading import conditions, values
from quipc.formats.reading.conditions import Truth
from quipc.formats.reading.tape import Tape
from quipc.formats.reading.values import Fault, Register, Value, Word
from quipc.ir import limits


@dataclass(slots=True)
class ValueType:
    """A `syntax.Type` whose sizes have been worked out."""

    name: str
    width: int | None
    dimensions: Sequence[int] | None

    @property
    def size(self) -> int:
        """How many wires a register of this type has."""
        return 1 if self.width is None else self.width

    def register(self, wires: Sequence[int]) -> Register:
        """These wires, as a value of this type."""
        return Register(wires, self.name == "qubit", self.width is None)

    def cast(self, tape: Tape, value: Value) -> Value:
        """A value as this classical type."""
        if (sizes := self.dimensions) is None:
            return values.cast(tape, value, self.name, self.width)

        def convert(item: Value, depth: int) -> Value:
            if isinstance(item, tuple) and (not sizes or len(item) in sizes[depth : depth + 1]):
                return tuple([convert(part, depth + 1) for part in item])
            if depth < max(len(sizes), 1):
                raise Fault("this does not have the array's size", "give one value for each place")
            if item is None:
                return None
            item = item if isinstance(item, values.Symbolic) else values.number(item)
            return values.cast(tape, item, self.name, self.width)

        return convert(value, 0)

    def parameters(self, name: str) -> Value:
        """The value of an `input`. An array's parameters are named as Qiskit's vectors' are."""
        from quipc.formats.reading import symbolic

        def named(item: Value, name: str) -> Value:
            if isinstance(item, tuple):
                return tuple([named(part, f"{name}[{k}]") for k, part in enumerate(item)])
            return symbolic.parameter(name, is_angle=self.name == "angle")

        if self.name in ("float", "angle"):
            return named(self.blank(), name)
        advice = "only a `float` or an `angle` can stay unbound: make this one a `const`"
        return values.Unknown(f"an `input {self.name}`", advice)

    def blank(self) -> Value:
        """What a variable holds before it is assigned to."""
        value: Value = values.DURATION if self.name in ("duration", "stretch") else None
        count = 1
        for size in reversed(self.dimensions or []):
            count *= max(size, 1)
            limits.WIRES.check(count, "this array")
            value = (value,) * max(size, 0)
        return value


@dataclass(slots=True)
class Variable:
    """A name's meaning. One with no type is only another name for its value, and owns nothing.

    Where a method takes `start`, the tape's entries from there on have worked the value out.

    Attributes:
        home: Once it is pinned, the bits in which every later value is stored.
    """

    at: Token
    value: Value
    type: ValueType | None = None
    constant: bool = False
    home: Sequence[int] | None = None

    def initialise(self, tape: Tape, value: Value, start: int) -> None:
        """Gives a classical variable its first value, if there is one."""
        declared = self.type
        assert declared is not None
        if self.constant:
            self.value = declared.cast(tape, value)
            if values.is_measured(self.value):
                raise Fault("a `const` cannot depend on measured bits", "remove `const`")
        elif declared.name == "bit" and declared.dimensions is None:
            limits.WIRES.check(size := declared.size, "this register")
            bits = [conditions.FALSE] * size if value is None else values.fitted(value, size)
            self.value = declared.register(_hold(tape, bits, start))
        elif value is None:
            self.value = declared.blank()
        else:
            self.assign(tape, value, start)

    def assign(self, tape: Tape, value: Value, start: int) -> None:
        """Gives a number or an array a new value."""
        assert self.type is not None
        value = self.type.cast(tape, value)
        if self.home is not None:
            conditions.store(tape, self.home, values.widened(values.word(value), len(self.home)))
            return
        if isinstance(value, Word):
            # A copy, because the bits that it came from may be measured into again.
            unknown = list(dict.fromkeys(bit for bit in value.bits if bit.cube))
            copies = dict(zip(unknown, map(conditions.is_set, _hold(tape, unknown, start))))
            value = Word([copies.get(bit, bit) for bit in value.bits], value.signed)
        if tape.held:
            self.let_go(tape)
        self.value = value

    @property
    def can_be_pinned(self) -> bool:
        """Whether it is a truth or a measured number. Other numbers are of more use known."""
        declared = self.type
        if declared is None or self.constant or self.home is not None:
            return False
        if isinstance(self.value, Word):
            return declared.name == "bool" or declared.width is not None
        return declared.name == "bool" and (self.value is None or isinstance(self.value, int))

    def pin(self, tape: Tape) -> None:
        """Moves its value to bits of its own, so that a bit can decide whether it changes."""
        held = values.word(self.value or 0, 1)
        home = [tape.borrow() for _ in held.bits]
        conditions.store(tape, home, held.bits, fresh=True)
        self.let_go(tape)
        tape.held.update(home)
        self.home, self.value = home, Word(list(map(conditions.is_set, home)), held.signed)

    def forget(self, tape: Tape, unknown: values.Unknown) -> None:
        """Notes that its value can no longer be told."""
        self.let_go(tape)
        self.home, self.value = None, unknown

    def let_go(self, tape: Tape) -> None:
        """Lets the scratch bits of its value end with the running statement."""
        if self.type is not None and values.is_measured(self.value):
            bits = values.word(self.value).bits
            tape.held.difference_update(truth.cube[0][0] for truth in bits if truth.cube)


def write_bits(tape: Tape, target: Register, value: Value, start: int, fresh: bool) -> None:
    """Assigns to bits. If they are `fresh`, they are known to hold zero."""
    bits = values.fitted(value, len(target.wires))
    made = _unowned(tape, bits, start)
    if made is None or not conditions.adopt(tape, start, made, target.wires):
        conditions.store(tape, target.wires, bits, fresh)


def _hold(tape: Tape, bits: Sequence[Truth], start: int) -> list[int]:
    """Scratch bits that keep these values for as long as a variable owns them."""
    if (wires := _unowned(tape, bits, start)) is None:
        wires = [tape.borrow() for _ in bits]
        conditions.store(tape, wires, bits, fresh=True)
    tape.held.update(wires)
    return wires


def _unowned(tape: Tape, bits: Sequence[Truth], start: int) -> list[int] | None:
    """The bits themselves, if the entries from `start` on made each, and nothing owns it."""
    wires = [bit.cube[0][0] for bit in bits if len(bit.cube) == 1 and bit.cube[0][1]]
    if len(set(wires)) < len(bits):
        return None
    return wires if (tape.started(start) - tape.held).issuperset(wires) else None
