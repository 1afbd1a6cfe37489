"""Applies OpenQASM's gates: under their modifiers, and across whole registers."""

from __future__ import annotations

from quipc.formats.qasm import syntax
from quipc.formats.qasm.faults import FAULTS, check_operand_count, located, repeated_qubit
from quipc.formats.qasm.run_expressions import Evaluator
from quipc.formats.qasm.tokens import Token
from quipc.formats.reading import values
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.powers import power
from quipc.formats.reading.values import Symbolic
from quipc.ir import limits
from quipc.ir.angles import Expression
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


def _plain(angle: float | Symbolic) -> float | Expression:
    if not isinstance(angle, Symbolic):
        return angle
    from quipc.formats.reading.symbolic import as_angle

    return as_angle(angle.expr)


def gate_node(evaluator: Evaluator, application: syntax.Apply, operands: int) -> Node | None:
    """The node for a gate under its modifiers, or None if that does nothing."""
    controls: list[Control] = []
    exponents: list[tuple[Token, float]] = []
    for word, argument in application.modifiers:
        if word.text == "inv":
            exponents.append((word, -1))
        elif word.text == "pow":
            assert argument is not None
            exponents.append((argument.at, values.number(evaluator.evaluate(argument, "exponent"))))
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
        node = gate.make(*map(_plain, angles))
    else:
        node = evaluator.callees.gate(gate, angles)
    if node is not None and controls:
        node = control_node(node, tuple(controls))
    # The innermost comes first, since a root of a power is not that power of the root.
    for at, exponent in reversed(exponents):
        try:
            node = node and power(node, exponent)
        except FAULTS as fault:
            raise located(fault, at) from None
    return node
