"""How the versions and dialects of OpenQASM differ, and which of them a file is in."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from quipc.formats.qasm.tokens import BLANK, Tokens
from quipc.formats.reading.known_gates import (
    BRAKET_GATES,
    KNOWN_GATES,
    LITERAL_U,
    QUANTINUUM_GATES,
    KnownGate,
    idle,
)

TYPES = frozenset({"bit", "int", "uint", "float", "angle", "bool", "array", "duration", "stretch"})
MODIFIERS = ("ctrl", "negctrl", "inv", "pow")

_PULSES = "remove the calibrations, and apply gates"
# What each keyword is part of, and what to do instead.
UNSUPPORTED = {
    **{word: (f"pulses (`{word}`)", _PULSES) for word in ("defcal", "defcalgrammar", "cal")},
    "complex": ("`complex` numbers", "use `float`"),
    "extern": ("`extern` functions", "write the result as a constant, or as a `def`"),
    "mutable": ("`mutable` array arguments", "pass the array `readonly`, and return the result"),
    "end": ("the `end` statement", "put what follows it in an `if`"),
}

# The same for the words that are no keywords, but are part of a vendor's machine.
_DEVICE = "it is known only on the machine: replace it by a constant"
VENDORS_ONLY = {
    **dict.fromkeys(("real", "imag"), UNSUPPORTED["complex"]),
    **{
        word: (f"Quantinuum's `{word}`", _DEVICE)
        for word in ("RNGseed", "RNGbound", "RNGindex", "RNGnum", "JOB_shotnum")
    },
    **{
        word: (f"Braket's `{word}`", "measure into a bit, and test it with `if`")
        for word in ("measure_ff", "cc_prx")
    },
}

_QELIB = KNOWN_GATES | {"delay": idle(1, 1)}
# The include files that are built in, with their gates.
LIBRARIES: dict[str, Mapping[str, KnownGate]] = {
    **dict.fromkeys(("qelib1.inc", "stdgates.inc"), _QELIB),
    **dict.fromkeys(("hqslib1.inc", "hqslib1_dev.inc"), _QELIB | QUANTINUUM_GATES),
}


class Operator(NamedTuple):
    """How tightly an infix symbol binds, and its name in `operators.binary`."""

    level: int
    meaning: str


@dataclass(frozen=True, slots=True)
class Dialect:
    """A version of OpenQASM.

    Attributes:
        modern: Whether it has the grammar of version 3.
        gates: The gates that need no `include`.
    """

    modern: bool
    keywords: frozenset[str]
    operators: Mapping[str, Operator]
    gates: Mapping[str, KnownGate]


_LEVELS = "++", "||", "&&", "|", "^", "&", "== !=", "< <= > >= in", "<< >>", "+ -", "* / %", "**"
POWER = len(_LEVELS)
_KEYWORDS_2 = "OPENQASM include qreg creg gate opaque measure reset barrier if pi"
_KEYWORDS_3 = """OPENQASM include qreg creg gate measure reset barrier if else for in while break
continue return def let const qubit input output box ctrl negctrl inv pow gphase true false readonly
delay durationof"""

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
    gates={name: KNOWN_GATES[name] for name in ("U", "CX", "gphase")},
)
_VERSION_3 = Dialect(
    modern=True,
    keywords=frozenset(_KEYWORDS_3.split()) | TYPES | frozenset(UNSUPPORTED),
    operators={op: Operator(k, op) for k, level in enumerate(_LEVELS, 1) for op in level.split()},
    # Braket includes no file.
    gates=KNOWN_GATES | BRAKET_GATES,
)
# MQT Core means the specification's `U`, and defines `_mqt_u` to take its phase away again.
_MQT = replace(_VERSION_3, gates={**_VERSION_3.gates, "U": LITERAL_U})
# pytket and Quantinuum add conditions and assignments to version 2, in version 3's grammar.
CLASSIC_LOGIC = replace(_VERSION_3, keywords=_VERSION_2.keywords)

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_MODERN_WORDS = (
    "qubit|bit|const|def|let|for|while|int|uint|float|angle|bool|input|defcal|defcalgrammar|"
    "gphase|else"
)
_MODERN = re.compile(rf"[;}}]\s*(?:{_MODERN_WORDS})\b|stdgates\.inc|[@$#]|=\s*measure\b")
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
    if number.text[0] == "2":
        return _VERSION_2
    return _MQT if "\ngate _mqt_u(" in tokens.source.text else _VERSION_3


def guessed_dialect(text: str) -> Dialect:
    """The version of a file with no version line."""
    code = ";" + _COMMENT.sub(" ", text)
    return _VERSION_3 if _MODERN.search(code) and not _CLASSIC.search(code) else _VERSION_2


def could_begin(text: str) -> bool:
    """Whether the first word of a text, if it has one, could begin a statement of any dialect."""
    start = re.match(f"{BLANK}(#pragma|@[^\\W\\d]|\\w+|.|)", text)
    assert start is not None
    word = start[1]
    if word in _VERSION_3.keywords or word in _VERSION_3.gates or word in _VERSION_2.keywords:
        return True
    return word in ("", "pragma", "#pragma", "{", ";", "/") or (word[0] == "@" and len(word) > 1)
