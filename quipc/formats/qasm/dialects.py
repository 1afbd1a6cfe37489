"""How the versions of OpenQASM differ, and which of them a file is in."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from quipc.formats.qasm.tokens import Tokens
from quipc.formats.reading.known_gates import KNOWN_GATES

TYPES = frozenset({"bit", "int", "uint", "float", "angle", "bool", "array"})
MODIFIERS = ("ctrl", "negctrl", "inv", "pow")

_TIMING = "remove it: a circuit has an order of gates, but no clock"
_PULSES = "remove the calibrations, and apply gates"
# What each keyword is part of, and what to do instead.
UNSUPPORTED = {
    **{word: (f"pulses (`{word}`)", _PULSES) for word in ("defcal", "defcalgrammar", "cal")},
    **{
        word: (f"timing (`{word}`)", _TIMING)
        for word in ("delay", "duration", "stretch", "durationof")
    },
    "complex": ("`complex` numbers", "use `float`"),
    "extern": ("`extern` functions", "write the result as a constant, or as a `def`"),
    "input": ("`input` parameters", "give it a value, as in `const float theta = 0.5;`"),
    "mutable": ("`mutable` array arguments", "pass the array `readonly`, and return the result"),
    "end": ("the `end` statement", "put what follows it in an `if`"),
}

# The include files that are built in, with their gates.
LIBRARIES = dict.fromkeys(
    ("qelib1.inc", "stdgates.inc"), tuple(name for name in KNOWN_GATES if name != "gphase")
)


class Operator(NamedTuple):
    """How tightly an infix symbol binds, and its name in `values.binary`."""

    level: int
    meaning: str


@dataclass(frozen=True, slots=True)
class Dialect:
    """A version of OpenQASM.

    Attributes:
        modern: Whether it has the grammar of version 3.
        gates: The gates that need no `include`.
        library: The include file that it is usually given.
    """

    modern: bool
    keywords: frozenset[str]
    operators: Mapping[str, Operator]
    gates: tuple[str, ...]
    library: str


_LEVELS = "++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %", "**"
POWER = len(_LEVELS)
_KEYWORDS_2 = "OPENQASM include qreg creg gate opaque measure reset barrier if pi"
_KEYWORDS_3 = """OPENQASM include qreg creg gate measure reset barrier if else for in while break
continue return def let const qubit output box ctrl negctrl inv pow gphase true false readonly"""

_VERSION_2 = Dialect(
    modern=False,
    keywords=frozenset(_KEYWORDS_2.split()),
    operators={
        "+": Operator(1, "+"),
        "-": Operator(1, "-"),
        "*": Operator(2, "*"),
        "/": Operator(2, "true /"),
        "^": Operator(POWER, "real **"),
    },
    gates=("U", "CX"),
    library="qelib1.inc",
)
_VERSION_3 = Dialect(
    modern=True,
    keywords=frozenset(_KEYWORDS_3.split()) | TYPES | frozenset(UNSUPPORTED),
    operators={op: Operator(k, op) for k, level in enumerate(_LEVELS, 1) for op in level.split()},
    gates=("U", "CX", "gphase"),
    library="stdgates.inc",
)

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_MODERN_WORDS = (
    "qubit|bit|const|def|let|for|while|int|uint|float|angle|bool|input|defcal|defcalgrammar|"
    "gphase|else"
)
_MODERN = re.compile(rf"[;}}]\s*(?:{_MODERN_WORDS})\b|stdgates\.inc|[@$]|=\s*measure\b")
# Only version 2 lets a gate have one of these names, and then its uses look like version 3.
_CLASSIC = re.compile(rf"\b(?:gate|opaque)\s+(?:{_MODERN_WORDS})\b")


def declared_dialect(tokens: Tokens) -> Dialect | None:
    """Takes the version line, if there is one."""
    if not tokens.accept("OPENQASM"):
        return None
    number = tokens.next
    if number.kind not in ("integer", "real"):
        raise tokens.expected("a version, such as `2.0` or `3`")
    if not re.fullmatch(r"2(\.0*)?|3(\.[0-9]*)?", number.text):
        raise number.unsupported(f"OpenQASM version {number}", "it reads versions 2.0 and 3")
    tokens.take()
    tokens.expect(";")
    return _VERSION_2 if number.text[0] == "2" else _VERSION_3


def guessed_dialect(text: str) -> Dialect:
    """The version of a file with no version line."""
    code = ";" + _COMMENT.sub(" ", text)
    return _VERSION_3 if _MODERN.search(code) and not _CLASSIC.search(code) else _VERSION_2
