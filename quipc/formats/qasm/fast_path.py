"""The fast path for the bulk of a large OpenQASM file: gates on single qubits, with fixed angles.

It never reports a fault. It stops before any statement that it is unsure of, and leaves that one
to the parser.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from quipc.errors import QuipcError
from quipc.formats.qasm.faults import FAULTS
from quipc.formats.qasm.parse_expressions import Vocabulary
from quipc.formats.qasm.parse_statements import StatementParser
from quipc.formats.qasm.run_expressions import Evaluator
from quipc.formats.qasm.run_gates import gate_node
from quipc.formats.qasm.syntax import Definition, Recorded
from quipc.formats.qasm.tokens import Tokens
from quipc.formats.qasm.variables import Variable
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.source import Source
from quipc.formats.reading.tape import Tape
from quipc.formats.reading.values import Register
from quipc.ir.nodes import Node

_OPERAND = re.compile(r"\s*(\w+)\s*(?:\[\s*([0-9]{1,9})\s*\]\s*)?")
_REAL = r"\s*-?[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)?\s*"
_PLAIN_ANGLES = re.compile(rf"\s*(\w+)\s*\(({_REAL}(?:,{_REAL})*)\)")
# Modifiers, a name, and angles that mention no variable.
_FIXED_HEAD = re.compile(
    r"(?:\s*\w+(?:\([0-9]+\))?\s*@)*\s*\w+\s*(?:\((?:[-+*/^(),.0-9e\s]|pi)*\))?"
)
_LARGEST_CHUNK = 1 << 16


class _Excerpt(Source):
    """A part of a statement. A warning about it must come from the parser, which knows its line."""

    def warn(self, offset: int, message: str, help: str) -> None:
        raise KeyError


class _Qubits(dict[str, int]):
    """From an operand, as it is written, to its wire."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self._variables = variables

    def __missing__(self, text: str) -> int:
        if (found := _OPERAND.fullmatch(text)) is None:
            raise KeyError
        register = self._variables[found[1]].value
        if not isinstance(register, Register) or not register.quantum:
            raise KeyError
        if register.single != (found[2] is None):
            raise KeyError
        self[text] = wire = register.wires[int(found[2] or 0)]
        return wire


class PlainGates:
    """Reads runs of plain statements, remembering each gate and operand by its text."""

    def __init__(self, evaluator: Evaluator, vocabulary: Vocabulary) -> None:
        self._evaluator, self._vocabulary = evaluator, vocabulary
        self._qubits = _Qubits(evaluator.scopes.outermost)
        self._gate: tuple[Definition, _Qubits] | None = None
        self._heads: dict[str, Node] = {}
        self._built_in: dict[str, KnownGate] = {}

    def forget(self) -> None:
        """Call this when a name may have a new meaning."""
        self._heads.clear()
        self._built_in.clear()

    def at_top(self, tokens: Tokens) -> None:
        """Takes and runs the plain statements that come next at the top level of a file."""
        self._take(tokens, self._evaluator.tape, self._qubits)

    def in_gate(self, tokens: Tokens, gate: Definition) -> Recorded | None:
        """Takes the plain statements that come next in a gate's body, if there are any."""
        if self._gate is None or self._gate[0] is not gate:
            names = [name for name, _ in gate.parameters[gate.angles :]]
            wires = [Variable(name, Register((k,), True, True)) for k, name in enumerate(names)]
            self._gate = gate, _Qubits({wire.at.text: wire for wire in wires})
        recorded = Recorded(tokens.next, Tape())
        self._take(tokens, recorded.tape, self._gate[1])
        return recorded if recorded.tape.nodes else None

    def _take(self, tokens: Tokens, tape: Tape, qubits: _Qubits) -> None:
        text, offset = tokens.source.text, tokens.next.offset
        # Chunks start small, so that a file with few plain statements wastes little.
        size = 128
        while (end := text.find(";", offset + size)) >= 0 or (end := text.rfind(";", offset)) >= 0:
            statements = text[offset:end].split(";")
            if (done := self._append(statements, tape, qubits)) < len(statements):
                offset += sum(map(len, statements[:done])) + done
                break
            offset, size = end + 1, min(size * 4, _LARGEST_CHUNK)
        if offset > tokens.next.offset:
            tokens.seek(offset)

    def _append(self, statements: list[str], tape: Tape, qubit: _Qubits) -> int:
        heads = self._heads
        add_node, add_wires, start = tape.nodes.append, tape.wires.append, len(tape)
        wires: tuple[int, ...]
        try:
            for statement in statements:
                head, _, operands = statement.lstrip().partition(" ")
                if (node := heads.get(head)) is None:
                    node, operands = self._split(statement)
                # Unpacking checks the number of operands.
                if (count := len(node.inputs)) == 1:
                    wires = (qubit[operands],)
                elif count == 2:
                    first, second = operands.split(",")
                    if (a := qubit[first]) == (b := qubit[second]):
                        break
                    wires = a, b
                elif count == 3:
                    first, second, third = operands.split(",")
                    wires = a, b, c = qubit[first], qubit[second], qubit[third]
                    if a in (b, c) or b == c:
                        break
                else:
                    wires = tuple([qubit[operand] for operand in operands.split(",")])
                    if not len(wires) == len(set(wires)) == count:
                        break
                add_node(node)
                add_wires(wires)
        except (LookupError, QuipcError, *FAULTS):
            pass
        return len(tape) - start

    def _split(self, statement: str) -> tuple[Node, str]:
        """The node of a statement whose first word does not tell it, and its operands."""
        statement = statement.lstrip()
        cut = statement.rfind(")") + 1
        if cut <= (modifiers := statement.rfind("@") + 1):
            _, operands = statement[modifiers:].split(None, 1)
            cut = len(statement) - len(operands) - 1
        head, operands = statement[:cut], statement[cut:]
        if (node := self._heads.get(head)) is None:
            if (node := self._node(head, operands.count(",") + 1)) is None:
                raise KeyError
            if len(self._heads) > _LARGEST_CHUNK:
                self.forget()
            self._heads[head] = node
        return node, operands

    def _look_up(self, name: str) -> KnownGate | None:
        if not isinstance(gate := self._vocabulary.gate(name), KnownGate):
            return None
        self._built_in[name] = gate
        return gate

    def _node(self, head: str, operands: int) -> Node | None:
        if found := _PLAIN_ANGLES.fullmatch(head):
            gate = self._built_in.get(found[1]) or self._look_up(found[1])
            angles = list(map(float, found[2].split(",")))
            if gate and gate.angles == len(angles) and math.isfinite(sum(angles)):
                return gate.make(*angles)
        if not _FIXED_HEAD.fullmatch(head):
            raise KeyError
        tokens = Tokens(_Excerpt(head))
        parser = StatementParser(tokens, self._vocabulary)
        application = parser.application()
        if tokens.next.text or parser.terms.mentioned.keys() - {"pi"}:
            raise KeyError
        return gate_node(self._evaluator, application, operands)
