"""Reads OpenQASM 2, and the part of OpenQASM 3 that describes a circuit."""

from __future__ import annotations

import os

from quipc.errors import LimitError
from quipc.formats.qasm import syntax
from quipc.formats.qasm.dialects import (
    LIBRARIES,
    MODIFIERS,
    Dialect,
    declared_dialect,
    guessed_dialect,
)
from quipc.formats.qasm.fast_path import PlainGates
from quipc.formats.qasm.parse_expressions import Vocabulary
from quipc.formats.qasm.parse_program import ProgramParser
from quipc.formats.qasm.run_definitions import Definitions
from quipc.formats.qasm.run_expressions import Evaluator
from quipc.formats.qasm.run_statements import Interpreter
from quipc.formats.qasm.scopes import Scopes
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.budget import Budget
from quipc.formats.reading.source import Source, as_source
from quipc.formats.reading.tape import Tape
from quipc.ir import limits
from quipc.ir.circ import Circ


def from_qasm(text: str | bytes) -> Circ:
    """Reads OpenQASM 2 or 3, which are told apart by their content.

    Qubits and bits are numbered in the order of their declaration. A file's own gates become
    boxes, and a `for` whose body does not use its index becomes a repeat. An `input` becomes
    a `Parameter`.

    Args:
        text: The program. An `include` of a file of your own is sought in the current folder.

    Returns:
        A `Circ(Qubit**n, Qubit**n)`, or with bits, which start at zero,
        a `Circ(Qubit**n, Qubit**n * Bit**m)`.

    Raises:
        ParseError: The program is malformed, or uses what quipc does not support.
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
    tape = Tape()
    _Reader(declared_dialect(tokens) or guessed_dialect(source.text), tape).read(tokens)
    return tape.finish(name)


class _Reader:
    """Parses and runs the statements of a file, and of those that it includes, onto a tape."""

    def __init__(self, dialect: Dialect, tape: Tape) -> None:
        self._vocabulary, self._budget, scopes = Vocabulary(dialect), Budget(), Scopes()
        self._definitions = Definitions(scopes, self._budget, dialect.modern)
        evaluator = Evaluator(tape, scopes, self._definitions, dialect.modern)
        self._interpreter = Interpreter(evaluator, self._budget)
        self._plain = PlainGates(evaluator, self._vocabulary)
        self._open_files: list[str | None] = []
        self._seen_files: set[str | None] = set()

    def read(self, tokens: Tokens) -> None:
        path = tokens.source.path and os.path.realpath(tokens.source.path)
        self._open_files.append(path)
        if path not in self._seen_files:
            self._seen_files.add(path)
            self._budget.allowance += len(tokens.source.text) // 4
        parser = ProgramParser(tokens, self._vocabulary, self._plain.in_gate)
        keywords = self._vocabulary.dialect.keywords
        while (at := tokens.next).text:
            try:
                if at.text not in keywords or at.text in MODIFIERS:
                    self._plain.at_top(tokens)
                if (at := tokens.next).text:
                    self._run(parser.top_level())
            except RecursionError:
                raise LimitError(
                    "this statement nests or recurses too deeply to be read",
                    at=at.place,
                    help="split it up, or raise Python's limit with `sys.setrecursionlimit`",
                ) from None
            except LimitError as error:
                error.at = at.place
                raise
        self._open_files.pop()

    def _run(self, statement: syntax.Statement | syntax.Definition | syntax.Include) -> None:
        if isinstance(statement, syntax.Include):
            self._include(statement.at)
        elif isinstance(statement, syntax.Definition):
            if self._vocabulary.built_in(statement.at.text):
                self._plain.forget()
            self._definitions.check(statement)
        else:
            self._interpreter.run(statement)

    def _include(self, at: Token) -> None:
        name = at.text[1:-1]
        if (library := os.path.basename(name)) in LIBRARIES:
            self._vocabulary.include(library)
            return
        path = os.path.join(os.path.dirname(at.source.path or ""), name)
        # A device or a pipe might never end.
        if not os.path.isfile(path):
            raise at.error(
                f"there is no file {at} to include",
                f"put it in the folder {os.path.dirname(at.source.path or '') or os.curdir!r}",
            )
        if os.path.realpath(path) in self._open_files:
            raise at.error(f"{at} includes itself", "remove this `include`")
        limits.NESTING.check(len(self._open_files), "this `include`")
        self._budget.expand("this `include`")
        try:
            with open(path, "rb") as file:
                source = Source(file.read(), path, path)
        except OSError as error:
            raise at.error(f"cannot read {at}: {error.strerror}", "check its permissions") from None
        tokens = Tokens(source)
        declared_dialect(tokens)
        self.read(tokens)
