"""Parses what may stand only at the top level of OpenQASM: definitions, and `include`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from quipc.formats.qasm import syntax
from quipc.formats.qasm.faults import defined_twice
from quipc.formats.qasm.parse_expressions import Vocabulary
from quipc.formats.qasm.parse_statements import StatementParser
from quipc.formats.qasm.syntax import Definition, Statement, Type
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.known_gates import IDLE_NAMES, idle

# A quicker way to take a run of statements in a gate's body. It gives None if it takes none.
Shortcut: TypeAlias = Callable[[Tokens, Definition], Statement | None]


class ProgramParser(StatementParser):
    """Takes the statements of a file, one at a time."""

    def __init__(self, tokens: Tokens, vocabulary: Vocabulary, shortcut: Shortcut) -> None:
        super().__init__(tokens, vocabulary)
        self._shortcut = shortcut

    def top_level(self) -> Statement | Definition | syntax.Include:
        """Takes a statement that is in no block."""
        tokens = self._tokens
        self._assigned.clear()
        if (nothing := self._directives()) is not None:
            return nothing
        word = tokens.next.text
        if word in ("gate", "opaque"):
            return self._gate(tokens.take().text)
        if word == "def" and self._modern:
            tokens.take()
            return self._subroutine()
        if word != "include":
            return self._statement()
        tokens.take()
        if tokens.next.kind != "string":
            raise tokens.expected("a file's name in quotes")
        include = syntax.Include(tokens.take())
        tokens.expect(";")
        return include

    def _names(self, closing: str) -> list[Token]:
        return [self.terms.name() for _ in self._tokens.until(closing)]

    def _gate(self, keyword: str) -> Definition:
        at = self.terms.name("the gate's name")
        angles = []
        if self._tokens.accept("("):
            angles = self._names(")")
            self._tokens.expect(")")
        closing = "{" if keyword == "gate" else ";"
        qubits = self._names(closing) or [self.terms.name("a qubit's name")]
        parameters = [(name, Type("float")) for name in angles]
        parameters += [(name, Type("qubit")) for name in qubits]
        gate = Definition(at, keyword, parameters, angles=len(angles), qubits=len(qubits))
        self._define(gate)
        own = {name.text for name, _ in parameters}
        gate.free = [token for name, token in self.terms.mentioned.items() if name not in own]
        waits = keyword == "opaque" and at.text in IDLE_NAMES
        self._vocabulary.gates[at.text] = idle(gate.angles, gate.qubits) if waits else gate
        return gate

    def _subroutine(self) -> Definition:
        tokens = self._tokens
        subroutine = Definition(self.terms.name("the subroutine's name"), "def", [])
        tokens.expect("(")
        for _ in tokens.until(")"):
            if tokens.next.text in ("qubit", "qreg", "creg"):
                subroutine.parameters.append(self._register(tokens.take()))
            else:
                tokens.accept("readonly")
                declared = self.terms.type()
                subroutine.parameters.append((self.terms.name(), declared))
        tokens.expect(")")
        if tokens.accept("->"):
            subroutine.returns = self.terms.type()
        self._define(subroutine)
        return subroutine

    def _define(self, definition: Definition) -> None:
        at, known = definition.at, self._vocabulary
        earlier = known.subroutines.get(at.text) or known.gates.get(at.text)
        if isinstance(earlier, Definition):
            raise defined_twice(at, earlier.at)
        if at.text == "U":
            raise at.error("`U` is built in, and cannot be defined", "choose another name")
        seen: dict[str, Token] = {}
        for name, _ in definition.parameters:
            if seen.setdefault(name.text, name) is not name:
                raise defined_twice(name, seen[name.text])
        self.terms.mentioned.clear()
        if definition.keyword == "opaque":
            self._tokens.expect(";")
            return
        if definition.keyword == "def":
            known.subroutines[at.text] = definition
        self._tokens.expect("{")
        self._inside = definition
        if definition.keyword == "gate":
            definition.body = self._body(partial(self._shortcut, self._tokens, definition))
        else:
            definition.body = self._body()
        self._inside = None
