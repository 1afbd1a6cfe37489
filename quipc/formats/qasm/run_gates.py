"""Applies OpenQASM's gates: under their modifiers, and across whole registers."""

from __future__ import annotations

from quipc.formats.qasm import syntax
from quipc.formats.qasm.faults import check_operand_count, repeated_qubit
from quipc.formats.qasm.run_expressions import Evaluator
from quipc.formats.qasm.syntax import Expression
from quipc.formats.reading import values
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.tape import raised
from quipc.formats.reading.values import Value
from quipc.ir import limits
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Control, Node
from quipc.ir.types import Qubit


def apply_gate(evaluator: Evaluator, application: syntax.Apply) -> None:
    """Appends a gate, once for each place in the registers that it is given."""
    node = gate_node(evaluator, application, len(application.operands))
    registers = [evaluator.register(operand, quantum=True) for operand in application.operands]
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
        limits.OPERATIONS.check(len(evaluator.tape) + size, "this file")
    for k in range(1 if size is None else size):
        wires = tuple([r.wires[0 if r.single else k] for r in registers])
        if len(set(wires)) < len(wires):
            again = next(j for j, wire in enumerate(wires) if wire in wires[:j])
            raise repeated_qubit(application.operands[again].at, application.at)
        if node is not None:
            evaluator.tape.add(node, wires[: len(node.inputs)])


def gate_node(evaluator: Evaluator, application: syntax.Apply, operands: int) -> Node | None:
    """The node for a gate under its modifiers, or None for a power of 0."""
    controls: list[Control] = []
    power = 1
    for word, argument in application.modifiers:
        if word.text == "inv":
            power = -power
        elif word.text == "pow":
            assert argument is not None
            exponent = _power(evaluator, argument)
            power = values.integer(values.binary(evaluator.tape, "*", power, exponent))
        else:
            count = 1 if argument is None else evaluator.integer(argument)
            if count < 1:
                raise word.error(f"{word} needs at least one control", "write 1 or more")
            if len(controls) + count > operands:
                check_operand_count(application, len(controls) + count, operands)
            controls += [Control(Qubit, int(word.text == "ctrl"))] * count
    check_operand_count(application, len(controls), operands)
    gate, angles = application.gate, [evaluator.angle(angle) for angle in application.angles]
    if isinstance(gate, KnownGate):
        node = gate.make(*angles)
    else:
        node = evaluator.callees.gate(gate, angles)
    if controls:
        node = control_node(node, tuple(controls))
    return raised(node, power) if power else None


def _power(evaluator: Evaluator, exponent: Expression) -> int:
    value = _unrounded(evaluator, exponent)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, float):
        raise exponent.at.unsupported(
            f"a power of a gate that is no integer (`pow({value!r})`)",
            "write the root as a rotation, such as `p(pi/8)`; to round, write `int(...)`",
        )
    return values.integer(value)


def _unrounded(evaluator: Evaluator, expression: Expression) -> Value:
    """An exponent whose divisions do not round: `pow(1/2)` is meant as a root, never as 0."""
    if isinstance(expression, syntax.Unary):
        value = _unrounded(evaluator, expression.operand)
        return values.unary(evaluator.tape, expression.at.text, value)
    if not isinstance(expression, syntax.Chain) or any(
        symbol not in ("+", "-", "*", "/") for symbol, _, _ in expression.rest
    ):
        return evaluator.evaluate(expression)
    value = _unrounded(evaluator, expression.first)
    for symbol, _, operand in expression.rest:
        other = _unrounded(evaluator, operand)
        rounds = symbol == "/" and values.number(value) % values.number(other) != 0
        value = values.binary(evaluator.tape, "true /" if rounds else symbol, value, other)
    return value
