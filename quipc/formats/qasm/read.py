"""Reads OpenQASM 2, and the part of OpenQASM 3 that describes a fixed circuit."""

from __future__ import annotations

import os
import re

from quipc.errors import LimitError
from quipc.formats.qasm import syntax
from quipc.formats.qasm.execute import Interpreter
from quipc.formats.qasm.parse_expressions import Vocabulary
from quipc.formats.qasm.parse_statements import MODIFIERS, Parser
from quipc.formats.qasm.plain import PlainGates
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.known_gates import KNOWN_GATES
from quipc.formats.reading.source import Source, as_source
from quipc.ir import limits
from quipc.ir.circ import Circ

_LIBRARIES = ("qelib1.inc", "stdgates.inc")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_MODERN_WORDS = (
    "qubit|bit|const|def|let|for|while|int|uint|float|angle|bool|input|defcal|defcalgrammar|"
    "gphase|else"
)
_MODERN = re.compile(rf"[;}}]\s*(?:{_MODERN_WORDS})\b|stdgates\.inc|[@$]|=\s*measure\b")
# Only version 2 lets a gate have one of these names, and then its uses look like version 3.
_CLASSIC = re.compile(rf"\b(?:gate|opaque)\s+(?:{_MODERN_WORDS})\b")


def from_qasm(text: str | bytes) -> Circ:
    """Reads OpenQASM 2 or 3, which are told apart by their content.

    Qubits and bits are numbered in the order of their declaration. A file's own gates become
    boxes, and a `for` whose body does not use its index becomes a repeat.

    Args:
        text: The program. An `include` of a file of your own is sought in the current folder.

    Returns:
        A `Circ(Qubit**n, Qubit**n)`, or with bits, which start at zero,
        a `Circ(Qubit**n, Qubit**n * Bit**m)`.

    Raises:
        ParseError: The program is malformed, or is more than a fixed circuit.
        LimitError: It is too large to hold.

    Examples:
        >>> import quipc
        >>> quipc.from_qasm('''
        ...     include "stdgates.inc";
        ...     qubit[2] q; bit[2] c;
        ...     h q[0]; cx q[0], q[1]; c = measure q;
        ... ''')
        Circ(Qubit**2, Qubit**2 * Bit**2)
    """
    return read_qasm(as_source(text, "from_qasm"))


def read_qasm(source: Source, name: str = "circuit") -> Circ:
    """The circuit that a source describes."""
    tokens = Tokens(source)
    if not tokens.next.text:
        raise source.error(0, "there is no circuit in this file", "it is empty, but for comments")
    version = _version(tokens)
    if version is None:
        code = ";" + _COMMENT.sub(" ", source.text)
        version = 3 if _MODERN.search(code) and not _CLASSIC.search(code) else 2
    reader = _Reader(version)
    reader.read(source, tokens.done)
    return reader.interpreter.tape.finish(name)


def _version(tokens: Tokens) -> int | None:
    if not tokens.accept("OPENQASM"):
        return None
    number = tokens.next
    if number.kind not in ("integer", "real"):
        raise tokens.expected("a version, such as `2.0` or `3`")
    if not re.fullmatch(r"2(\.0*)?|3(\.[0-9]*)?", number.text):
        raise number.unsupported(f"OpenQASM version {number}", "it reads versions 2.0 and 3")
    tokens.take()
    tokens.expect(";")
    return int(number.text[0])


class _Reader:
    """Parses and runs one statement after another, so that no file's tree is ever held whole."""

    def __init__(self, version: int) -> None:
        built_in = ("U", "CX") if version == 2 else ("U", "CX", "gphase")
        self.vocabulary = Vocabulary(version, {name: KNOWN_GATES[name] for name in built_in})
        self.interpreter = Interpreter(modern=version == 3)
        self.plain = PlainGates(self.interpreter, self.vocabulary)
        self.open_files: list[str | None] = []
        self.seen_files: set[str | None] = set()

    def read(self, source: Source, offset: int) -> None:
        path = source.path and os.path.realpath(source.path)
        self.open_files.append(path)
        if path not in self.seen_files:
            self.seen_files.add(path)
            self.interpreter.allowance += len(source.text) // 4
        parser = Parser(source, self.vocabulary)
        parser.shortcut = self.plain.in_gate
        parser.seek(offset)
        while parser.next.text:
            at = parser.next
            try:
                if at.text not in parser.keywords or at.text in MODIFIERS:
                    self.plain.at_top(parser)
                if (at := parser.next).text:
                    self._statement(parser)
            except RecursionError:
                raise LimitError(
                    "this statement nests or recurses too deeply to be read",
                    at=at.place,
                    help="split it up, or raise Python's limit with `sys.setrecursionlimit`",
                ) from None
            except LimitError as error:
                error.at = at.place
                raise
        self.open_files.pop()

    def _statement(self, parser: Parser) -> None:
        statement = parser.statement()
        if isinstance(statement, syntax.Include):
            self._include(statement.at)
        elif isinstance(statement, syntax.Definition):
            if statement.at.text in KNOWN_GATES:
                self.plain.forget()
            if statement.keyword == "gate":
                # A gate with angles runs only when it is applied, which may be never.
                own = {name.text for name, _ in statement.parameters}
                for name, token in parser.mentioned.items():
                    if name not in own:
                        self.interpreter.constant(token)
                if not statement.angles:
                    self.interpreter.gate(statement, ())
        else:
            self.interpreter.run(statement)

    def _include(self, at: Token) -> None:
        name = at.text[1:-1]
        if os.path.basename(name) in _LIBRARIES:
            for gate, meaning in KNOWN_GATES.items():
                if gate != "gphase" and gate not in self.vocabulary.subroutines:
                    self.vocabulary.gates.setdefault(gate, meaning)
            return
        path = os.path.join(os.path.dirname(at.source.path or ""), name)
        # A device or a pipe might never end.
        if not os.path.isfile(path):
            raise at.error(
                f"there is no file {at} to include",
                f"put it in the folder {os.path.dirname(at.source.path or '') or os.curdir!r}",
            )
        if os.path.realpath(path) in self.open_files:
            raise at.error(f"{at} includes itself", "remove this `include`")
        limits.NESTING.check(len(self.open_files), "this `include`")
        self.interpreter.expand("this `include`")
        try:
            with open(path, "rb") as file:
                source = Source(file.read(), path, path)
        except OSError as error:
            raise at.error(f"cannot read {at}: {error.strerror}", "check its permissions") from None
        tokens = Tokens(source)
        _version(tokens)
        self.read(source, tokens.done)
