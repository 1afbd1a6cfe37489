"""Qiskit's conditions, variables and classical expressions, as logic on the bits of a `Tape`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from quipc.errors import require
from quipc.formats.reading import conditions, operators, values
from quipc.formats.reading.conditions import Truth
from quipc.formats.reading.tape import Tape
from quipc.formats.reading.values import Fault, Register, Value

# Qiskit's classical operators, as OpenQASM writes them.
_SYMBOLS = {"BIT_NOT": "~", "LOGIC_NOT": "!", "NEGATE": "-", "BIT_AND": "&", "BIT_OR": "|"}
_SYMBOLS |= {"BIT_XOR": "^", "LOGIC_AND": "&&", "LOGIC_OR": "||", "EQUAL": "==", "NOT_EQUAL": "!="}
_SYMBOLS |= {"LESS": "<", "LESS_EQUAL": "<=", "GREATER": ">", "GREATER_EQUAL": ">="}
_SYMBOLS |= {
    "SHIFT_LEFT": "<<",
    "SHIFT_RIGHT": ">>",
    "ADD": "+",
    "SUB": "-",
    "MUL": "*",
    "DIV": "/",
}


class Logic:
    """Works out expressions. `where` has the wire of each bit, and the wires of each variable."""

    def __init__(self, tape: Tape, where: Mapping[Any, Any]) -> None:
        self._tape, self._where = tape, where
        self._qiskit = require("qiskit.circuit", "qiskit")
        self._expr = require("qiskit.circuit.classical.expr", "qiskit")

    def truth(self, condition: Any) -> Truth:
        """That the condition of an `if` or a `while` holds."""
        if isinstance(condition, tuple):
            return self.among(self.value(condition[0]), condition[1:])
        return values.truth(self._tape, self.value(condition))

    def among(self, subject: Value, labels: Any) -> Truth:
        """That a value is one of some numbers."""
        found = operators.binary(self._tape, "in", subject, tuple(map(int, labels)))
        return values.truth(self._tape, found)

    def store(self, store: Any) -> None:
        """Appends a `Store`."""
        tape = self._tape
        target = self.value(store.lvalue)
        assert isinstance(target, Register)
        size, value = len(target.wires), self.value(store.rvalue)
        conditions.store(tape, target.wires, values.widened(values.word(value), size))

    def value(self, node: Any) -> Value:
        """A bit, a register or a classical expression, as OpenQASM's reader would hold it."""
        tape, expr, where = self._tape, self._expr, self._where
        if isinstance(node, expr.Var) and node in where:
            return Register(where[node], False, len(where[node]) == 1)
        if isinstance(node, expr.Var) and not node.standalone:
            node = node.var
        if isinstance(node, self._qiskit.Clbit):
            return Register([where[node]], False, True)
        if isinstance(node, self._qiskit.ClassicalRegister):
            return Register([where[bit] for bit in node], False)
        if isinstance(node, expr.Value) and isinstance(node.value, int):
            width = getattr(node.type, "width", None)
            return node.value if width is None else values.Sized.of(node.value, width)
        if isinstance(node, expr.Cast) and type(node.type).__name__ in ("Bool", "Uint"):
            operand, width = (
                self.value(node.operand),
                getattr(node.type, "width", None),
            )
            return values.cast(tape, operand, "bool" if width is None else "uint", width)
        if isinstance(node, expr.Unary):
            return operators.unary(tape, _SYMBOLS[node.op.name], self.value(node.operand))
        if isinstance(node, expr.Binary):
            left, right = self.value(node.left), self.value(node.right)
            return operators.binary(tape, _SYMBOLS[node.op.name], left, right)
        if isinstance(node, expr.Index):
            whole, k = self.value(node.target), self.value(node.index)
            bits = values.word(whole, node.target.type.width).bits
            if not 0 <= (k := values.integer(k)) < len(bits):
                raise Fault(f"the index {k} is out of range", "check the register's size")
            if isinstance(whole, Register):
                return Register([whole.wires[k]], False, True)
            return values.boolean(bits[k])
        raise Fault(
            "quipc does not support input variables, real numbers or durations in classical logic",
            "keep classical values in bits and registers",
        )
