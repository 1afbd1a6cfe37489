"""Applies OpenQASM's gates and subroutines, and makes boxes of those that a file defines."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from quipc.errors import plural
from quipc.formats.qasm import syntax
from quipc.formats.qasm.evaluate import Evaluator, Loop, Variable
from quipc.formats.qasm.faults import check_operand_count, repeated_qubit
from quipc.formats.qasm.syntax import Definition, Expression, Statement
from quipc.formats.reading import conditions, values
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.source import EXPANSIONS
from quipc.formats.reading.tape import Tape, opaque_box, raised
from quipc.formats.reading.values import Register, Value
from quipc.ir import limits
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Call, Control, Node
from quipc.ir.types import Qubit

_DEEPEST_BOX = 12


class Jumped(Exception):
    """Carries a `break`, a `continue` or a `return` out to what it ends."""

    def __init__(self, jump: syntax.Jump, value: Value) -> None:
        self.at, self.value = jump.at, value


class _Request(NamedTuple):
    """A definition with its arguments, where a register stands only for its size."""

    definition: Definition
    arguments: Sequence[Value]
    key: Hashable


class _Deferred(Exception):
    """Unwinds the Python stack, so that the box it asks for can be made first."""


class Applier(Evaluator):
    """The part of the interpreter that turns a gate's name into a node.

    Attributes:
        loops: The loops that are running in the present gate, subroutine or file.
        held: The scratch bits that variables own.
        allowance: How many expansions the file's own length accounts for.
    """

    def __init__(self, modern: bool) -> None:
        super().__init__(modern)
        self.loops: list[Loop] = []
        self.held: set[int] = set()
        self.allowance = 0
        self._expansions = 0
        self._boxes: dict[Hashable, Call] = {}
        self._depth = 0

    def run(self, statement: Statement) -> None:
        """Carries out a statement."""
        raise NotImplementedError

    def declare(self, variable: Variable, value: Value, start: int) -> None:
        """Binds a classical variable, whose value the entries from `start` on have worked out."""
        raise NotImplementedError

    def close_scope(self) -> None:
        """Leaves the innermost scope. Its scratch bits end with the running statement."""
        for variable in self.scopes.pop().values():
            if variable.type is not None:
                self.let_go(variable.value)

    def let_go(self, value: Value) -> None:
        """Lets the scratch bits of a variable's old value end."""
        if values.is_measured(value):
            bits = values.word(value).bits
            self.held.difference_update(truth.cube[0][0] for truth in bits if truth.cube)

    def expand(self, subject: str) -> None:
        """Counts one expansion whose end cannot be foreseen."""
        self._expansions += 1
        if self._expansions % 64 == 0:
            advice = "look for a definition or a loop that never ends"
            EXPANSIONS.check(self._expansions - self.allowance, subject, advice)

    def apply(self, application: syntax.Apply) -> None:
        """Appends a gate, once for each place in the registers that it is given."""
        node = self.node(application, len(application.operands))
        registers = [self.register(operand, quantum=True) for operand in application.operands]
        size = None
        for operand, register in zip(application.operands, registers):
            if not register.single:
                if size not in (None, len(register.wires)):
                    raise operand.at.error(
                        f"{application.at} is given registers of sizes {size} and "
                        f"{len(register.wires)}",
                        "give it registers of one size, or index them",
                    )
                size = len(register.wires)
        if size is not None:
            limits.OPERATIONS.check(len(self.tape) + size, "this file")
        for k in range(1 if size is None else size):
            wires = tuple([r.wires[0 if r.single else k] for r in registers])
            if len(set(wires)) < len(wires):
                again = next(j for j, wire in enumerate(wires) if wire in wires[:j])
                raise repeated_qubit(application.operands[again].at, application.at)
            if node is not None:
                self.tape.add(node, wires[: len(node.inputs)])

    def node(self, application: syntax.Apply, operands: int) -> Node | None:
        """The node for a gate under its modifiers, or None for a power of 0."""
        controls: list[Control] = []
        power = 1
        for word, argument in application.modifiers:
            if word.text == "inv":
                power = -power
            elif word.text == "pow":
                assert argument is not None
                power = values.integer(values.binary(self.tape, "*", power, self._power(argument)))
            else:
                count = 1 if argument is None else self.integer(argument)
                if count < 1:
                    raise word.error(f"{word} needs at least one control", "write 1 or more")
                if len(controls) + count > operands:
                    check_operand_count(application, len(controls) + count, operands)
                controls += [Control(Qubit, int(word.text == "ctrl"))] * count
        check_operand_count(application, len(controls), operands)
        gate, angles = application.gate, [self.angle(angle) for angle in application.angles]
        node = gate.make(*angles) if isinstance(gate, KnownGate) else self.gate(gate, angles)
        if controls:
            node = control_node(node, tuple(controls))
        return raised(node, power) if power else None

    def _power(self, exponent: Expression) -> int:
        value = self._unrounded(exponent)
        if isinstance(value, float) and value.is_integer():
            return int(value)
        if isinstance(value, float):
            raise exponent.at.unsupported(
                f"a power of a gate that is no integer (`pow({value!r})`)",
                "write the root as a rotation, such as `p(pi/8)`; to round, write `int(...)`",
            )
        return values.integer(value)

    def _unrounded(self, expression: Expression) -> Value:
        """An exponent whose divisions do not round: `pow(1/2)` is meant as a root, never as 0."""
        if isinstance(expression, syntax.Unary):
            return values.unary(self.tape, expression.at.text, self._unrounded(expression.operand))
        if not isinstance(expression, syntax.Chain) or any(
            symbol not in ("+", "-", "*", "/") for symbol, _, _ in expression.rest
        ):
            return self.evaluate(expression)
        value = self._unrounded(expression.first)
        for symbol, _, operand in expression.rest:
            other = self._unrounded(operand)
            rounds = symbol == "/" and values.number(value) % values.number(other) != 0
            value = values.binary(self.tape, "true /" if rounds else symbol, value, other)
        return value

    def gate(self, gate: Definition, angles: Sequence[float]) -> Call:
        """A call of the box for a gate that the file defines."""
        if (known := self._boxes.get(key := (gate, *angles))) is None:
            arguments: list[Value] = [*angles, *[Register((0,), True, True)] * gate.qubits]
            known = self._box(_Request(gate, arguments, key))
        return known

    def call(
        self, call: syntax.Invoke, subroutine: Definition, target: Register | None = None
    ) -> Value:
        """Runs a subroutine. Returns `target` itself if the result has been left in those bits."""
        at, parameters = call.at, subroutine.parameters
        if len(call.arguments) != len(parameters):
            raise at.error(
                f"{at} takes {plural(len(parameters), 'argument')}, "
                f"and was given {len(call.arguments)}",
                "pass its qubits inside the brackets too",
            )
        arguments: list[Value] = []
        qubits: dict[int, None] = {}
        for (_, declared), argument in zip(parameters, call.arguments):
            if declared.name != "qubit":
                arguments.append(self.evaluate(argument))
                continue
            register = self.register(argument, quantum=True)
            if not qubits.keys().isdisjoint(register.wires):
                raise repeated_qubit(argument.at, at)
            qubits.update(dict.fromkeys(register.wires))
            arguments.append(register)
        key = subroutine, *map(_key, arguments)
        measured = [argument for argument in arguments if values.is_measured(argument)]
        # A box keeps its wires in place, so it can take bits only as in `c = f(q, c)`.
        if target is not None and len(measured) == 1 and _same_bits(measured[0], target):
            wires = (*qubits, *target.wires)
        elif not measured and subroutine.returns is None:
            wires, target = tuple(qubits), None
        else:
            return self._opened(subroutine, arguments)
        self.tape.add(
            self._boxes.get(key) or self._box(_Request(subroutine, arguments, key)), wires
        )
        return target

    def _opened(self, subroutine: Definition, arguments: Sequence[Value]) -> Value:
        if self.floor:
            self.expand(f"the subroutine {subroutine.at}")
            return self._enter(subroutine, arguments)
        before = self._expansions
        result = self._enter(subroutine, arguments)
        self._expansions = before
        return result

    def _box(self, request: _Request) -> Call:
        """Makes a box. Boxes that lie deep within it are made first, from an explicit stack."""
        if self._depth >= _DEEPEST_BOX:
            raise _Deferred(request)
        if self._depth:
            self.expand(f"the definition of {request.definition.at}")
            self._build(request)
            return self._boxes[request.key]
        pending, before = {request.key: request}, self._expansions
        while pending:
            try:
                self._build(next(reversed(pending.values())))
                pending.popitem()
            except _Deferred as deferred:
                (wanted,) = deferred.args
                if pending.setdefault(wanted.key, wanted) is not wanted:
                    at = wanted.definition.at
                    raise at.error(f"{at} calls itself without end", "add a base case") from None
        # The limit is on one use of a definition, so that a long file of such uses is read.
        self._expansions = before
        return self._boxes[request.key]

    def _build(self, request: _Request) -> None:
        definition = request.definition
        name = definition.at.text
        if definition.keyword == "opaque":
            if angles := request.arguments[: definition.angles]:
                name += f"({', '.join(map(repr, angles))})"
            self._boxes[request.key] = Call(opaque_box(name, definition.qubits))
            return
        outside = self.tape, self.held, self.loops
        tape = Tape()
        self.tape, self.held, self.loops = tape, set(), []
        self._depth += 1
        try:
            arguments = [
                replace(given, wires=tape.declare(len(given.wires), given.quantum))
                if isinstance(given, Register)
                else given
                for given in request.arguments
            ]
            result = self._enter(definition, arguments, own_bits=True)
            if tape.bits:
                conditions.store(tape, tape.bits, values.fitted(result, len(tape.bits)))
        finally:
            self.tape, self.held, self.loops = outside
            self._depth -= 1
        self._boxes[request.key] = Call(tape.finish(name, bits_are_inputs=True))

    def _enter(
        self, definition: Definition, arguments: Sequence[Value], own_bits: bool = False
    ) -> Value:
        """Runs a definition's body on the present tape, and returns its result.

        Bits are passed by value, so they are copied unless they are the body's own.
        """
        floor, self.floor = self.floor, len(self.scopes)
        self.scopes.append({})
        try:
            for (name, declared), value in zip(definition.parameters, arguments):
                if definition.keyword == "gate":
                    self.bind(Variable(name, value))
                elif isinstance(value, Register) and declared.name == "qubit":
                    width = self.width(declared)
                    if len(value.wires) != (size := 1 if width is None else width):
                        raise values.Fault(
                            f"the parameter {name} of {definition.at} takes "
                            f"{plural(size, 'qubit')}, and was given {len(value.wires)}",
                            "pass a register or a slice of that size",
                        )
                    self.bind(Variable(name, Register(value.wires, True, width is None)))
                elif own_bits and isinstance(value, Register) and declared.name == "bit":
                    width = self.width(declared)
                    values.fitted(value, 1 if width is None else width)
                    self.bind(Variable(name, Register(value.wires, False, width is None)))
                else:
                    self.declare(Variable(name, None, declared), value, len(self.tape))
            return self._result(definition)
        finally:
            self.close_scope()
            self.floor = floor

    def _result(self, definition: Definition) -> Value:
        at, value, returns = definition.at, None, definition.returns
        try:
            for statement in definition.body:
                self.run(statement)
        except Jumped as jumped:
            at, value = jumped.at, jumped.value
        if (value is None) != (returns is None):
            raise at.error(
                f"what {definition.at} returns does not match what it declares",
                "declare a type with `->` and return a value, or do neither",
            )
        return None if returns is None else self.cast(value, returns)


def _same_bits(value: Value, bits: Register) -> bool:
    return isinstance(value, Register) and bool(bits.wires) and [*value.wires] == [*bits.wires]


def _key(value: Any) -> Hashable:
    if isinstance(value, Register):
        return len(value.wires), value.quantum
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return repr(value) if isinstance(value, values.Word) else (type(value).__name__, value)
