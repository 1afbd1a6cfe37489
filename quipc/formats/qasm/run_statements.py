"""Carries out OpenQASM's statements, which leaves their operations on a tape."""

from __future__ import annotations

from collections.abc import Sequence

from quipc.errors import plural
from quipc.formats.qasm import syntax
from quipc.formats.qasm.faults import FAULTS, located
from quipc.formats.qasm.run_expressions import Evaluator
from quipc.formats.qasm.run_flow import Flow, Jumped
from quipc.formats.qasm.run_gates import apply_gate
from quipc.formats.qasm.syntax import Expression, Statement
from quipc.formats.qasm.tokens import Token
from quipc.formats.qasm.variables import Variable, write_bits
from quipc.formats.reading import conditions, values
from quipc.formats.reading.budget import Budget
from quipc.formats.reading.values import Fault, Register, Value
from quipc.ir import limits
from quipc.ir.nodes import Op, unreachable


class Interpreter:
    """Runs the classical part of a program, and records the quantum part on one tape."""

    def __init__(self, evaluator: Evaluator, budget: Budget) -> None:
        self._evaluator, self._flow = evaluator, Flow(evaluator, budget, self.run)
        self._tape, self._scopes = evaluator.tape, evaluator.scopes

    def run(self, statement: Statement) -> None:
        """Carries out a statement. The scratch bits that it starts end with it, unless held."""
        tape, evaluator = self._tape, self._evaluator
        mark = len(tape.scratch)
        try:
            match statement:
                case syntax.Apply():
                    apply_gate(evaluator, statement)
                case syntax.Assign():
                    self._assign(statement)
                case syntax.Block():
                    self._flow.block(statement.body)
                case syntax.If():
                    self._flow.branch(statement)
                case syntax.Recorded():
                    tape.nodes += statement.tape.nodes
                    tape.wires += statement.tape.wires
                case syntax.Declare():
                    self._declare(statement)
                case syntax.Input():
                    at, declared = statement.at, evaluator.type(statement.type)
                    self._scopes.bind(Variable(at, declared.parameters(at.text), declared))
                case syntax.Alias():
                    self._alias(statement)
                case syntax.Reread():
                    self._require_pure(statement)
                case syntax.Reset():
                    reset = Op.of("reset").with_params((), statement.at.place)
                    tape.extend((reset, (qubit,)) for qubit in self._qubits(statement.operands))
                case syntax.Barrier():
                    operands = statement.operands
                    tape.barrier(self._qubits(operands) if operands else range(tape.qubits))
                case syntax.For():
                    self._flow.for_loop(statement)
                case syntax.While():
                    self._flow.while_loop(statement)
                case syntax.Jump():
                    raise Jumped(statement, self._value(statement.value))
                case _:
                    unreachable(statement)
        except FAULTS as fault:
            raise located(fault, statement.at) from None
        if len(tape.scratch) > mark:
            tape.release(mark)

    def result(self, definition: syntax.Definition) -> Value:
        """Runs a definition's body, with its parameters bound, and gives what it returns."""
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
        return None if returns is None else self._evaluator.type(returns).cast(self._tape, value)

    def _value(self, expression: Expression | None) -> Value:
        return None if expression is None else self._evaluator.evaluate(expression)

    def _qubits(self, operands: list[Expression]) -> list[int]:
        registers = [self._evaluator.register(operand, quantum=True) for operand in operands]
        qubits = [qubit for register in registers for qubit in register.wires]
        limits.OPERATIONS.check(len(self._tape) + len(qubits), "this file")
        return qubits

    def _require_pure(self, statement: syntax.Reread) -> None:
        start = len(self._tape)
        self._evaluator.evaluate(statement.value)
        if self._tape.acted(start):
            raise statement.at.unsupported(
                statement.feature, "store the result in a variable first"
            )

    def _declare(self, statement: syntax.Declare) -> None:
        at, written = statement.at, statement.type
        quantum = written.name == "qubit"
        is_bits = written.name == "bit" and written.dimensions is None and not statement.constant
        if not quantum and not (is_bits and self._scopes.at_top):
            start = len(self._tape)
            value = self._value(statement.value)
            variable = Variable(at, None, self._evaluator.type(written), statement.constant)
            variable.initialise(self._tape, value, start)
            self._scopes.bind(variable)
            return
        if quantum and self._evaluator.physical:
            raise at.unsupported("declared qubits beside hardware qubits", "use one kind")
        declared = self._evaluator.type(written)
        register = declared.register(self._tape.declare(declared.size, quantum))
        self._scopes.bind(Variable(at, register))
        if statement.value is not None:
            self._write(register, statement.value, self._measured_by(statement.value), fresh=True)

    def _alias(self, statement: syntax.Alias) -> None:
        start = len(self._tape)
        value = self._evaluator.evaluate(statement.value)
        if isinstance(value, tuple):
            raise statement.at.unsupported("`let` of an array", "declare a copy")
        if not isinstance(value, Register) or len(self._tape) > start:
            raise Fault("`let` names a register, or parts of some", "declare a variable")
        self._scopes.bind(Variable(statement.at, value))

    def _assign(self, statement: syntax.Assign) -> None:
        evaluator, target, source = self._evaluator, statement.target, statement.value
        if target is None:
            evaluator.evaluate(source)
            return
        # The qubits come first, so that the first fault in `measure q -> c` is reported.
        qubits = self._measured_by(source)
        variable = None if target.at.kind == "physical" else self._scopes.find(target.at)
        if statement.wraps:
            bits = evaluator.register(target, quantum=False).wires
            value = values.cast(self._tape, evaluator.evaluate(source), "bit", len(bits))
            conditions.store(self._tape, bits, values.fitted(value, len(bits)))
            return
        if variable is None or isinstance(variable.value, Register):
            self._write(evaluator.register(target, quantum=False), source, qubits)
            return
        self._scopes.will_change(target.at, variable)
        start = len(self._tape)
        value = evaluator.measured(qubits, source.at) if qubits else evaluator.evaluate(source)
        if isinstance(target, syntax.Index):
            assert variable.type is not None
            # The bits of a number start at zero, as those of a register do.
            whole = variable.type.cast(self._tape, 0) if variable.value is None else variable.value
            value = evaluator.replaced(whole, target.selectors, value)
        variable.assign(self._tape, value, start)

    def _measured_by(self, source: Expression) -> Register | None:
        if isinstance(source, syntax.Measure):
            return self._evaluator.register(source.operand, quantum=True)
        return None

    def _write(
        self, target: Register, source: Expression, qubits: Register | None, fresh: bool = False
    ) -> None:
        """Assigns to bits. If `source` is a measurement, `qubits` is what it measures."""
        evaluator, start = self._evaluator, len(self._tape)
        if qubits is not None:
            self._measure(qubits.wires, target.wires, source.at)
        elif not isinstance(source, syntax.Invoke):
            write_bits(self._tape, target, evaluator.evaluate(source), start, fresh)
        elif (value := evaluator.callees.call(evaluator, source, target)) is not target:
            write_bits(self._tape, target, value, start, fresh)

    def _measure(self, qubits: Sequence[int], bits: Sequence[int], at: Token) -> None:
        if len(qubits) != len(bits):
            raise at.error(
                f"this measures {plural(len(qubits), 'qubit')} into {plural(len(bits), 'bit')}",
                "make the two sizes equal, or index both registers",
            )
        limits.OPERATIONS.check(len(self._tape) + len(qubits), "this file")
        for qubit, bit in zip(qubits, bits):
            self._tape.measure(qubit, bit, at.place)
