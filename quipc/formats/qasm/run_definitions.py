"""Runs the gates and subroutines that an OpenQASM file defines, as boxes where they can be."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

from quipc.formats.qasm import syntax
from quipc.formats.qasm.boxes import Boxes, Request
from quipc.formats.qasm.faults import repeated_qubit
from quipc.formats.qasm.run_expressions import Evaluator
from quipc.formats.qasm.run_statements import Interpreter
from quipc.formats.qasm.scopes import Kind, Scopes
from quipc.formats.qasm.syntax import Definition
from quipc.formats.qasm.variables import Variable
from quipc.formats.reading import conditions, values
from quipc.formats.reading.budget import Budget
from quipc.formats.reading.source import miscounted
from quipc.formats.reading.tape import Tape, opaque_box
from quipc.formats.reading.values import Fault, Register, Symbolic, Value
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call


class Definitions:
    """The `Callees` of a program. Each box's body gets a tape and an interpreter of its own."""

    def __init__(self, scopes: Scopes, budget: Budget, modern: bool) -> None:
        self._scopes, self._budget, self._modern = scopes, budget, modern
        self._boxes = Boxes(budget)

    def check(self, definition: Definition) -> None:
        """Finds what faults it can in a new gate, which may never be applied."""
        if definition.keyword == "gate":
            for name in definition.free:
                self._scopes.constant(name)
            if not definition.angles:
                self.gate(definition, ())

    def gate(self, gate: Definition, angles: Sequence[float | Symbolic]) -> Call:
        """A call of the box for a gate."""
        if (known := self._boxes.made.get(key := (gate, *angles))) is not None:
            return known
        arguments: list[Value] = [*angles, *[Register((0,), True, True)] * gate.qubits]
        return self._boxes.make(Request(key, gate.at, partial(self._body, gate, arguments)))

    def call(self, caller: Evaluator, call: syntax.Invoke, target: Register | None = None) -> Value:
        """Runs a subroutine. Returns `target` itself if the result has been left in those bits."""
        subroutine = call.subroutine
        arguments, qubits = _arguments(caller, call)
        measured = [argument for argument in arguments if values.is_measured(argument)]
        # A box keeps its wires in place, so it can take bits only as in `c = f(q, c)`.
        if target is not None and len(measured) == 1 and _same_bits(measured[0], target):
            wires = (*qubits, *target.wires)
        elif not measured and subroutine.returns is None:
            wires, target = qubits, None
        else:
            return self._opened(caller, subroutine, arguments)
        if (box := self._boxes.made.get(key := (subroutine, *map(_key, arguments)))) is None:
            build = partial(self._body, subroutine, arguments)
            box = self._boxes.make(Request(key, subroutine.at, build))
        caller.tape.add(box, wires)
        return target

    def _opened(self, caller: Evaluator, subroutine: Definition, given: Sequence[Value]) -> Value:
        if self._scopes.in_definition:
            self._budget.expand(f"the subroutine {subroutine.at}")
            return self._run(caller, subroutine, given, "opened")
        before = self._budget.expansions
        result = self._run(caller, subroutine, given, "opened")
        self._budget.expansions = before
        return result

    def _body(self, definition: Definition, arguments: Sequence[Value]) -> Circ:
        """A definition as a circuit. A register among the arguments stands only for its size."""
        name = definition.at.text
        if definition.keyword == "opaque":
            return opaque_box(name, arguments[: definition.angles], definition.qubits)
        tape = Tape()
        own = [
            replace(given, wires=tape.declare(len(given.wires), given.quantum))
            if isinstance(given, Register)
            else given
            for given in arguments
        ]
        evaluator = Evaluator(tape, self._scopes, self, self._modern)
        result = self._run(evaluator, definition, own, "box")
        if tape.bits:
            conditions.store(tape, tape.bits, values.fitted(result, len(tape.bits)))
        return tape.finish(name, bits_are_inputs=True)

    def _run(
        self, evaluator: Evaluator, definition: Definition, arguments: Sequence[Value], kind: Kind
    ) -> Value:
        """Runs a definition on the evaluator's tape, and returns its result."""
        self._scopes.open(kind)
        try:
            _bind_parameters(evaluator, definition, arguments, own_bits=kind == "box")
            return Interpreter(evaluator, self._budget).result(definition)
        finally:
            self._scopes.close(evaluator.tape)


def _arguments(caller: Evaluator, call: syntax.Invoke) -> tuple[list[Value], tuple[int, ...]]:
    """The values that a subroutine is given, and all the qubits among them."""
    at, parameters = call.at, call.subroutine.parameters
    if len(call.arguments) != len(parameters):
        message = miscounted(at, len(parameters), "argument", len(call.arguments))
        raise at.error(message, "pass its qubits inside the brackets too")
    arguments: list[Value] = []
    qubits: dict[int, None] = {}
    for (_, declared), argument in zip(parameters, call.arguments):
        if declared.name != "qubit":
            arguments.append(caller.evaluate(argument))
            continue
        register = caller.register(argument, quantum=True)
        if not qubits.keys().isdisjoint(register.wires):
            raise repeated_qubit(argument.at, at)
        qubits.update(dict.fromkeys(register.wires))
        arguments.append(register)
    return arguments, tuple(qubits)


def _bind_parameters(
    evaluator: Evaluator, definition: Definition, arguments: Sequence[Value], own_bits: bool
) -> None:
    """Bits are passed by value, so they are copied unless they are the body's own."""
    for (name, written), value in zip(definition.parameters, arguments):
        variable = Variable(name, value)
        if definition.keyword == "def":
            declared = evaluator.type(written)
            if isinstance(value, Register) and declared.name == "qubit":
                if len(value.wires) != declared.size:
                    subject = f"the parameter {name} of {definition.at}"
                    message = miscounted(subject, declared.size, "qubit", len(value.wires))
                    raise Fault(message, "pass a register or a slice of that size")
                variable.value = declared.register(value.wires)
            elif own_bits and isinstance(value, Register) and declared.name == "bit":
                values.fitted(value, declared.size)
                variable.value = declared.register(value.wires)
            else:
                variable = Variable(name, None, declared)
                variable.initialise(evaluator.tape, value, len(evaluator.tape))
        evaluator.scopes.bind(variable)


def _same_bits(value: Value, bits: Register) -> bool:
    return isinstance(value, Register) and bool(bits.wires) and [*value.wires] == [*bits.wires]


def _key(value: Value) -> Hashable:
    if isinstance(value, Register):
        return len(value.wires), value.quantum
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return repr(value) if isinstance(value, values.Word) else (type(value).__name__, value)
