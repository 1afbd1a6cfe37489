"""Parses Quipper's ASCII format into sections of lines, without giving them a meaning."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from quipc.errors import ParseError
from quipc.formats.quipper.spelling import ENDINGS, REORDERING
from quipc.formats.reading.source import Source, quoted, suggestion, whole_number
from quipc.ir.types import Bit, Qubit, WireType

_STRING = r'"(?:[^"\\]|\\.)*"'
_TOKEN = re.compile(
    rf"\s*({_STRING}|->|x(?=[0-9])|[A-Za-z]\w*|[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?|\.[0-9]+|.|)"
)
_ASCII_NAMES = """NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK
SYN ETB CAN EM SUB ESC FS GS RS US SP"""
_ESCAPED = {name: chr(code) for code, name in enumerate(_ASCII_NAMES.split())}
_ESCAPED |= dict(zip("abfnrtv", "\a\b\f\n\r\t\v")) | {"DEL": "\x7f", "&": ""}
_ESCAPE = re.compile(rf"\\([0-9]{{1,7}}|{'|'.join(sorted(_ESCAPED, key=len, reverse=True))}|.)")
# Early versions of Quipper had a word for each of these gates.
_OLD_GATES = {"QNot": "not", "QMultinot": "multinot", "QHad": "H", "QSwap": "swap", "QW": "W"}
_PLAIN = "CNot CSwap QPrep QUnprep QMeas QDiscard CDiscard"
_VALUED = [f"{word}{value}" for word in (*ENDINGS.values(), "DTerm") for value in "01"]
_WORDS = {*_OLD_GATES, *_PLAIN.split(), *_VALUED, "QGate", "QRot", "CGate", "GPhase", "Subroutine"}


class Wire(NamedTuple):
    """A wire's number, where it is written, and its type if the text says."""

    number: int
    offset: int
    kind: WireType | None = None


@dataclass(slots=True)
class Line:
    """A gate or a call. Each field that its `word` does not use keeps its default."""

    word: str
    offset: int
    name: str = ""
    shape: str = ""
    number: float = 0.0
    times: int = 1
    inverted: bool = False
    wires: list[Wire] = field(default_factory=list)
    outputs: list[Wire] = field(default_factory=list)
    bystanders: list[Wire] = field(default_factory=list)
    controls: list[tuple[Wire, int]] = field(default_factory=list)
    nocontrol: bool = False
    reorders: bool = False


@dataclass(eq=False)
class Section:
    """The main circuit or a subroutine. `text` is its lines from `Inputs` to `Outputs`."""

    name: str
    shape: str
    offset: int
    inputs: list[Wire] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    outputs: list[Wire] = field(default_factory=list)
    end: int = 0
    text: list[str] = field(default_factory=list)


def _unescape(found: re.Match[str]) -> str:
    code = found[1]
    if code.isascii() and code.isdigit():
        return chr(min(int(code), 0x10FFFF))
    return _ESCAPED.get(code, code)


class _Cursor:
    """A position in one line, which is `next` to be taken and lies at `offset`."""

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source, self._end = source, end
        self._tokens = _TOKEN.finditer(source.text, start, end)
        self.next, self.offset = "", start
        self.take()

    def take(self) -> str:
        taken, found = self.next, next(self._tokens, None)
        self.next, self.offset = (found[1], found.start(1)) if found else ("", self._end)
        return taken

    def accept(self, text: str) -> bool:
        return self.next == text and bool(self.take())

    def expected(self, what: str) -> ParseError:
        found = quoted(self.next) if self.next else "the end of the line"
        advice = f"write {what} here" if self.next else "the line may have been cut off"
        message = f"expected {what}, and found {found}"
        return self.source.error(self.offset, message, advice, len(self.next))

    def expect(self, *texts: str) -> None:
        for text in texts:
            if not self.accept(text):
                raise self.expected(f"`{text}`")

    def finish(self) -> None:
        if self.next and self.next != "#":
            message = f"expected the end of the line, and found {quoted(self.next)}"
            advice = "remove it, or put a `#` before it to make it a comment"
            raise self.source.error(self.offset, message, advice, len(self.next))

    def string(self) -> str:
        if len(self.next) < 2 or self.next[0] != '"':
            raise self.expected("text in double quotes")
        return _ESCAPE.sub(_unescape, self.take()[1:-1])

    def rest(self) -> str:
        """A heading's value, which early versions of Quipper did not quote."""
        if not self.next.startswith('"'):
            return self.source.text[self.offset : self._end].strip()
        text = self.string()
        self.finish()
        return text

    def integer(self, what: str) -> int:
        if not self.next.isascii() or not self.next.isdigit():
            raise self.expected(what)
        return whole_number(self.take())

    def real(self) -> float:
        sign = self.take() if self.next in ("+", "-") else ""
        if self.next != "Infinity" and not re.match(r"\.?[0-9]", self.next):
            raise self.expected("a number")
        return float(sign + self.take())

    def wire(self) -> Wire:
        offset = self.offset
        return Wire(self.integer("a wire's number"), offset)

    def wires(self, opening: str = "(", closing: str = ")") -> list[Wire]:
        self.expect(opening)
        wires = [] if self.next == closing else [self.wire()]
        while self.accept(","):
            wires.append(self.wire())
        self.expect(closing)
        return wires

    def arity(self) -> list[Wire]:
        self.expect(":")
        wires: list[Wire] = []
        if self.next and not self.accept("none"):
            while not wires or (self.accept(",") and self.next not in ("", "#")):
                wire = self.wire()
                self.expect(":")
                if self.next not in ("Qbit", "Cbit"):
                    raise self.expected("`Qbit` or `Cbit`")
                wires.append(wire._replace(kind=Qubit if self.take() == "Qbit" else Bit))
        self.finish()
        return wires

    def controls(self) -> list[tuple[Wire, int]]:
        self.expect("=", "[")
        controls: list[tuple[Wire, int]] = []
        while self.accept(",") if controls else self.next != "]":
            if self.next not in ("+", "-"):
                raise self.expected("`+` or `-`")
            on, wire = int(self.take() == "+"), self.wire()
            controls.append((wire._replace(kind=Bit) if self.accept("c") else wire, on))
        self.expect("]")
        return controls


def _gate(cursor: _Cursor) -> Line:
    line = Line(cursor.next, cursor.offset)
    if line.word not in _WORDS:
        advice = suggestion(line.word, _WORDS, 'a line is a gate such as `QGate["H"](0)`')
        message = f"{quoted(line.word)} does not begin any line of Quipper's format"
        raise cursor.source.error(line.offset, message, advice, len(line.word))
    cursor.take()
    if line.word == "Subroutine" and cursor.accept("("):
        cursor.expect("x")
        line.times = cursor.integer("a count")
        cursor.expect(")")
    if line.word in ("QGate", "QRot", "CGate", "Subroutine"):
        cursor.expect("[")
        line.name = cursor.string()
        if line.word == "QRot":
            cursor.expect(",")
            line.number = cursor.real()
        elif line.word == "Subroutine" and cursor.accept(","):
            cursor.expect("shape")
            line.shape = cursor.string()
        cursor.expect("]")
        line.inverted = cursor.accept("*")
    elif line.word in _OLD_GATES:
        line.word, line.name = "QGate", _OLD_GATES[line.word]
    line.wires = cursor.wires()
    if line.word == "Subroutine":
        # A call with no outputs may have no arrow.
        if cursor.next != "(":
            cursor.expect("->")
        line.outputs = cursor.wires()
    elif line.word == "GPhase":
        cursor.expect("with", "t", "=")
        line.number = cursor.real()
    elif cursor.accept(";"):
        line.bystanders = cursor.wires("[", "]")
    while cursor.accept("with"):
        if cursor.accept("controls"):
            line.controls += cursor.controls()
        elif cursor.accept("anchors"):
            cursor.expect("=")
            cursor.wires("[", "]")
        else:
            cursor.expect("nocontrol")
            line.nocontrol = True
    cursor.finish()
    return line


def sections(source: Source) -> list[Section]:
    """The main circuit, and then the subroutines."""
    main = Section("", "", 0)
    subroutines: list[Section] = []
    heading: Section | None = None
    current: Section | None = None
    reordering = False
    for found in re.finditer(r"^[^\S\n]*([^\s#].*)", source.text, re.MULTILINE):
        cursor = _Cursor(source, *found.span(1))
        offset = cursor.offset
        if current is not None:
            current.text.append(found[1].rstrip())
            if cursor.accept("Outputs"):
                current.outputs, current.end, current = cursor.arity(), offset, None
            elif cursor.next == "Inputs" or re.match(r"Subroutine\s*:", found[1]):
                raise cursor.expected("`Outputs:`, to end the circuit above")
            elif cursor.accept("Comment"):
                cursor.expect("[")
                cursor.string()
                reordering = found[1].rstrip() == REORDERING
            else:
                current.lines.append(line := _gate(cursor))
                if reordering:
                    is_swap = line.word == "CSwap" or (line.word, line.name) == ("QGate", "swap")
                    line.reorders = is_swap and current is main
        elif heading is None and cursor.accept("Subroutine"):
            cursor.expect(":")
            subroutines.append(heading := Section(cursor.rest(), "", offset))
        elif heading is not None and cursor.accept("Shape"):
            cursor.expect(":")
            heading.shape = cursor.rest()
        elif heading is not None and cursor.accept("Controllable"):
            cursor.expect(":")
            if cursor.next not in ("yes", "no", "classically"):
                raise cursor.expected("`yes`, `no` or `classically`")
        elif heading is None and main.text:
            raise cursor.expected("`Subroutine:`, as the circuit above has ended")
        else:
            cursor.expect("Inputs")
            current, heading = heading or main, None
            current.inputs, current.text = cursor.arity(), [found[1].rstrip()]
    if current is not None or heading is not None or not main.text:
        missing = "Outputs" if current is not None else "Inputs"
        message = f"the file ends where an `{missing}:` line is still needed"
        raise source.error(len(source.text.rstrip()), message, "it may have been cut off")
    return [main, *subroutines]
