"""Carries out OpenQASM's statements, which leaves their operations on a tape."""

from __future__ import annotations

import math
from collections.abc import Sequence

from quipc.errors import plural
from quipc.formats.qasm import syntax
from quipc.formats.qasm.applying import Applier, Jumped
from quipc.formats.qasm.evaluate import FAULTS, Loop, Variable, located
from quipc.formats.qasm.syntax import Block, Statement
from quipc.formats.reading import conditions, values
from quipc.formats.reading.source import PASSES
from quipc.formats.reading.tape import Entry
from quipc.formats.reading.values import Fault, Register, Value, Word
from quipc.ir import limits
from quipc.ir.nodes import Op


class Interpreter(Applier):
    """Runs the classical part of a program, and records the quantum part."""

    # Variables of scopes below this one were declared outside the running `if` on bits.
    _certain = 0
    _passes = 0

    def run(self, statement: Statement) -> None:
        tape = self.tape
        mark = len(tape.scratch)
        try:
            match statement:
                case syntax.Apply():
                    self.apply(statement)
                case syntax.Assign():
                    self._assign(statement)
                case syntax.Block():
                    self.scopes.append({})
                    try:
                        for inner in statement.body:
                            self.run(inner)
                    finally:
                        self.close_scope()
                case syntax.If():
                    self._if(statement)
                case _:
                    self._run_other(statement)
        except FAULTS as fault:
            raise located(fault, statement.at) from None
        if len(tape.scratch) > mark:
            tape.release(mark, self.held)

    def _run_other(self, statement: Statement) -> None:
        match statement:
            case syntax.Recorded():
                self.tape.nodes += statement.tape.nodes
                self.tape.wires += statement.tape.wires
            case syntax.Declare():
                self._declaration(statement)
            case syntax.Alias():
                start = len(self.tape)
                value = self.evaluate(statement.value)
                if not isinstance(value, Register) or len(self.tape) > start:
                    raise Fault("`let` names a register, or parts of some", "declare a variable")
                self.bind(Variable(statement.at, value))
            case syntax.Reset():
                reset = Op.of("reset").with_params((), statement.at.place)
                self.tape.extend((reset, (qubit,)) for qubit in self._qubits(statement.operands))
            case syntax.Barrier() if statement.operands:
                self.tape.barrier(self._qubits(statement.operands))
            case syntax.Barrier():
                self.tape.barrier(range(self.tape.qubits))
            case syntax.For():
                self._for(statement)
            case syntax.While():
                self._while(statement)
            case syntax.Jump():
                result = None if statement.value is None else self.evaluate(statement.value)
                raise Jumped(statement, result)

    def _qubits(self, operands: list[syntax.Expression]) -> list[int]:
        qubits = [qubit for op in operands for qubit in self.register(op, quantum=True).wires]
        limits.OPERATIONS.check(len(self.tape) + len(qubits), "this file")
        return qubits

    def _declaration(self, statement: syntax.Declare) -> None:
        at, declared = statement.at, statement.type
        variable = Variable(at, None, declared, statement.constant)
        quantum = declared.name == "qubit"
        is_bits = declared.name == "bit" and declared.dimensions is None and not statement.constant
        if not quantum and not (is_bits and len(self.scopes) == 1):
            start = len(self.tape)
            value = None if statement.value is None else self.evaluate(statement.value)
            self.declare(variable, value, start)
            return
        if quantum and self.physical:
            raise at.unsupported("declared qubits beside hardware qubits", "use one kind")
        width = self.width(declared)
        wires = self.tape.declare(1 if width is None else width, quantum)
        variable.value = register = Register(wires, quantum, width is None)
        self.bind(variable)
        if statement.value is not None:
            self._write(register, statement.value, fresh=True)

    def declare(self, variable: Variable, value: Value, start: int) -> None:
        declared = variable.type
        assert declared is not None
        if variable.constant:
            variable.value = self.cast(value, declared)
            if values.is_measured(variable.value):
                raise Fault("a `const` cannot depend on measured bits", "remove `const`")
        elif declared.name == "bit" and declared.dimensions is None:
            width = self.width(declared)
            limits.WIRES.check(size := 1 if width is None else width, "this register")
            bits = None if value is None else values.fitted(value, size)
            variable.value = Register(self._keep(bits, size, start), False, width is None)
        elif value is None:
            variable.value = self.blank(declared)
        else:
            self._set(variable, value, start)
        self.bind(variable)

    def _keep(self, bits: Sequence[conditions.Truth] | None, size: int, start: int) -> list[int]:
        """Scratch bits that hold these values for as long as a variable owns them."""
        wires = None if bits is None else self._scratch_bits(bits, start)
        if wires is None:
            wires = [self.tape.borrow() for _ in range(size)]
            conditions.store(self.tape, wires, bits or (), fresh=True)
        self.held.update(wires)
        return wires

    def _scratch_bits(self, bits: Sequence[conditions.Truth], start: int) -> list[int] | None:
        """The bits themselves, if the entries from `start` on made each, and nothing owns it."""
        wires = [bit.cube[0][0] for bit in bits if len(bit.cube) == 1 and bit.cube[0][1]]
        made = self.tape.started(start) - self.held
        return wires if len(set(wires)) == len(bits) and made.issuperset(wires) else None

    def _set(self, variable: Variable, value: Value, start: int) -> None:
        assert variable.type is not None
        value = self.cast(value, variable.type)
        if isinstance(value, Word):
            # A copy, because the bits that it came from may be measured into again.
            unknown = list(dict.fromkeys(bit for bit in value.bits if bit.cube))
            wires = self._keep(unknown, len(unknown), start)
            copies = dict(zip(unknown, map(conditions.is_set, wires)))
            value = Word([copies.get(bit, bit) for bit in value.bits], value.signed)
        self.let_go(variable.value)
        variable.value = value

    def _write(self, target: Register, source: syntax.Expression, fresh: bool = False) -> None:
        """Assigns to bits."""
        tape, start = self.tape, len(self.tape)
        if isinstance(source, syntax.Measure):
            qubits = self.register(source.operand, quantum=True).wires
            if len(qubits) != len(target.wires):
                raise source.at.error(
                    f"this measures {plural(len(qubits), 'qubit')} "
                    f"into {plural(len(target.wires), 'bit')}",
                    "make the two sizes equal, or index both registers",
                )
            limits.OPERATIONS.check(start + len(qubits), "this file")
            for qubit, bit in zip(qubits, target.wires):
                tape.measure(qubit, bit, source.at.place)
            return
        if isinstance(source, syntax.Invoke) and source.subroutine is not None:
            if (value := self.call(source, source.subroutine, target)) is target:
                return
        else:
            value = self.evaluate(source)
        bits = values.fitted(value, len(target.wires))
        made = self._scratch_bits(bits, start)
        if made is None or not conditions.adopt(tape, start, made, target.wires):
            conditions.store(tape, target.wires, bits, fresh)

    def _assign(self, statement: syntax.Assign) -> None:
        target = statement.target
        if target is None:
            self.evaluate(statement.value)
            return
        if isinstance(statement.value, syntax.Measure):
            # So that the first fault in `measure q -> c` is the one that is reported.
            self.register(statement.value.operand, quantum=True)
        at = target.at
        variable = None if at.kind == "physical" else self.variable(at)
        if variable is None or isinstance(variable.value, Register):
            self._write(self.register(target, quantum=False), statement.value)
            return
        if variable.constant or variable.type is None:
            raise at.error(f"{at} is a constant, and cannot be assigned to", "declare a variable")
        if variable.level < self._certain:
            raise at.unsupported(
                f"changing the number {at} in a branch that depends on bits",
                "keep the result in a `bit` register",
            )
        for loop in self.loops:
            loop.varies |= variable.level < loop.scopes
        start = len(self.tape)
        value = self.evaluate(statement.value)
        if isinstance(target, syntax.Index):
            value = self.replaced(variable.value, target.selectors, value)
        self._set(variable, value, start)

    def _if(self, statement: syntax.If) -> None:
        truth = values.truth(self.tape, self.evaluate(statement.condition))
        if truth.cube:
            then, otherwise = self._branch(statement.then), self._branch(statement.otherwise)
            conditions.branch(self.tape, truth, then, otherwise)
        elif not truth.negated:
            self.run(statement.then)
        elif statement.otherwise is not None:
            self.run(statement.otherwise)

    def _branch(self, block: Block | None) -> list[Entry]:
        """The entries of one branch of an `if` on bits, taken off the tape."""
        start, certain, self._certain = len(self.tape), self._certain, len(self.scopes)
        try:
            if block is not None:
                self.run(block)
        except Jumped as jumped:
            raise jumped.at.unsupported(
                f"a {jumped.at} that depends on a measurement",
                "put the statements that it skips in an `else`",
            ) from None
        finally:
            self._certain = certain
        return self.tape.cut(start)

    def _pass(self, body: Block) -> bool:
        """Runs a loop's body once, and returns whether the loop goes on."""
        mark = len(self.tape.scratch)
        try:
            self.run(body)
        except Jumped as jumped:
            if jumped.at.text == "return":
                raise
            self.tape.release(mark, self.held)
            return jumped.at.text == "continue"
        return True

    def _for(self, statement: syntax.For) -> None:
        items = self._items(statement.values)
        count = values.length(items)
        loop, start = Loop(count, len(self.scopes)), len(self.tape)
        self.loops.append(loop)
        try:
            for k, item in enumerate(items):
                if k == 1 and not loop.varies:
                    self.tape.repeat(start, count)
                    return
                if k == 1:
                    self._foresee(count, len(self.tape) - start)
                self.scopes.append({})
                try:
                    index = Variable(statement.index, item, statement.type, loop=loop)
                    if statement.type is not None:
                        self._set(index, item, len(self.tape))
                    self.bind(index)
                    if not self._pass(statement.body):
                        return
                finally:
                    self.close_scope()
        finally:
            self.loops.pop()

    def _foresee(self, count: int, operations: int) -> None:
        """Refuses now if the running loops, each of which must be unrolled, are too long."""
        self._passes += count
        ahead = math.prod(loop.passes for loop in self.loops if loop.varies)
        advice = "a loop is kept as a repeat, at any length, if its body does not use its index"
        PASSES.check(max(ahead, self._passes), "unrolling this", advice)
        limits.OPERATIONS.check(ahead * operations, "unrolling this", advice)

    def _items(self, source: syntax.Expression) -> Sequence[Value]:
        if isinstance(source, syntax.Span):
            return self.span(source)
        value = self.evaluate(source)
        if isinstance(value, values.Sized):
            return [value >> k & 1 for k in range(value.width)]
        if isinstance(value, tuple):
            return [values.number(item) for item in value]
        raise source.at.unsupported(
            "a `for` over this kind of value",
            "loop over a range, a set or an array, as in `for int i in [0:3]`, and index with `i`",
        )

    def _while(self, statement: syntax.While) -> None:
        while (truth := values.truth(self.tape, self.evaluate(statement.condition))).cube == ():
            self.expand("this `while` loop")
            if truth.negated or not self._pass(statement.body):
                return
        raise statement.at.unsupported(
            "a `while` loop on a measurement: its length is not fixed",
            "bound it, as in `for int i in [1:10] { if (condition) { ... } }`",
        )
