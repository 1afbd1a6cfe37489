"""Parses OpenQASM's pragmas. Most are advice, but some of Braket's are operations."""

from __future__ import annotations

import re

from quipc.formats.qasm import syntax
from quipc.formats.qasm.parse_expressions import ExpressionParser
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.powers import one_qubit_gate

_PRAGMA = re.compile(r"#?pragma\b(.*)")
# Braket prints some matrices to eight digits.
_TOLERANCE = 1e-7


def pragma(tokens: Tokens, terms: ExpressionParser) -> syntax.Apply | None:
    """Takes a pragma, and gives the gate that it applies, if there is one."""
    at = tokens.next
    if (line := _PRAGMA.match(tokens.source.text, at.offset)) is None:
        raise tokens.expected("a statement")
    words = re.findall(r"\w+", line[1].partition("//")[0])
    if words[:2] == ["braket", "unitary"]:
        while tokens.take().text != "unitary":
            pass
        return _unitary(at, tokens, terms)
    if "noise" in words:
        raise at.unsupported("noise", "remove this pragma to read the circuit with no noise")
    if words[:2] not in (["braket", "result"], ["braket", "verbatim"]):
        if words[:1] == ["braket"]:
            raise at.unsupported("this pragma of Braket's", "remove it if it changes no result")
        at.warn(
            "quipc does not know this pragma, and skips it", "remove it if it changes no result"
        )
    tokens.skip_line()
    return None


def _unitary(at: Token, tokens: Tokens, terms: ExpressionParser) -> syntax.Apply:
    bracketed = tokens.accept("(")
    tokens.expect("[")
    rows = [_row(tokens) for _ in tokens.until("]")]
    tokens.expect("]")
    if bracketed:
        tokens.expect(")")
    if len(rows) > 2:
        raise at.unsupported("a matrix on several qubits", "write it as gates")
    if list(map(len, rows)) != [2, 2] or not _is_unitary(*rows[0], *rows[1]):
        raise at.error("this is no unitary matrix of one qubit", "check its four entries")
    gate, operand = one_qubit_gate(rows), terms.operand()
    if tokens.next.text == ",":
        raise tokens.next.error("this matrix takes 1 qubit, and was given more", "name one qubit")
    return syntax.Apply(at, KnownGate(0, 1, lambda: gate), [], [], [operand])


def _is_unitary(a: complex, b: complex, c: complex, d: complex) -> bool:
    if not all(abs(part) < 2 for entry in (a, b, c, d) for part in (entry.real, entry.imag)):
        return False
    lengths = abs(a) ** 2 + abs(b) ** 2 - 1, abs(c) ** 2 + abs(d) ** 2 - 1
    return max(map(abs, (*lengths, a * c.conjugate() + b * d.conjugate()))) < _TOLERANCE


def _row(tokens: Tokens) -> list[complex]:
    tokens.expect("[")
    entries = [_entry(tokens) for _ in tokens.until("]")]
    tokens.expect("]")
    return entries


def _entry(tokens: Tokens) -> complex:
    """Takes a sum such as `-0.6 + 0.8im`."""
    terms: list[complex] = []
    while not terms or tokens.next.text in ("+", "-"):
        sign = tokens.take().text if tokens.next.text in ("+", "-") else ""
        if tokens.next.kind not in ("integer", "real"):
            raise tokens.expected("a number")
        number = float(sign + tokens.take().text)
        terms.append(complex(0, number) if tokens.accept("im") else number)
    return sum(terms)
