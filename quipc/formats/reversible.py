"""Reads the formats of the reversible and T-count benchmarks: `.qc`, and RevLib's `.real`.

Both name their wires in a header, and then list gates, each with its controls before its targets.
"""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from quipc.errors import ParseError, plural
from quipc.formats.reading.source import Source, miscounted, quoted, suggestion, whole_number
from quipc.formats.reading.tape import Entry, Tape, fixed_box, raised
from quipc.ir.circ import Circ
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Call, Control, Node, Op
from quipc.ir.types import Qubit
from quipc.ir.walk import walk


class _Format(NamedTuple):
    """What sets one of the two apart. Keywords and the names of gates are in lower case.

    Attributes:
        labels: The lines of a header that say how the circuit is meant to be used.
        counted: The gates whose names may end in their number of wires, as `t3` does.
        negated: The pattern of a control that fires on 0.
    """

    wires: str
    begin: str
    end: str
    labels: tuple[str, ...]
    gates: Mapping[str, Node]
    counted: Mapping[str, Node]
    negated: re.Pattern[str]


def _rows(**names: str) -> dict[str, Node]:
    return {name: Op.of(row) for row, words in names.items() for name in words.split()}


_PERES = fixed_box("peres", 3, [(Op.of("x", on=(1, 1)), (0, 1, 2)), (Op.of("x", on=(1,)), (0, 1))])
_REAL_GATES = _rows(x="t x", y="y", z="z", h="h", s="s", sdg="s+", sx="v", sxdg="v+", swap="f")
_REAL_GATES |= {"p": _PERES, "pi": raised(_PERES, -1), "p+": raised(_PERES, -1)}
_REAL = _Format(
    wires=".variables",
    begin=".begin",
    end=".end",
    labels=(
        *(".version", ".model", ".inputs", ".outputs", ".constants", ".garbage"),
        *(".inputbus", ".outputbus", ".state", ".description", ".cost"),
    ),
    gates=_REAL_GATES,
    counted=_REAL_GATES,
    negated=re.compile("-(.+)"),
)
_QC = _Format(
    wires=".v",
    begin="begin",
    end="end",
    labels=(".i", ".o", ".c", ".ol", ".ov"),
    gates=_rows(x="x not cnot tof", y="y", z="z zd z* cz", h="h", swap="swap f fre")
    | _rows(s="s p", sdg="s* p*", t="t", tdg="t*"),
    counted=_rows(x="t", swap="f"),
    negated=re.compile("(.+)'"),
)
_WORD = re.compile(r"#.*|([;\n])|([^\s,;#()]+|\()")
_COUNTED = re.compile(r"(\D+)([0-9]{1,9})")
_REPEATED = re.compile(r"(.+?)(?:\^([0-9]+))?")


class _Word(NamedTuple):
    text: str
    offset: int


@dataclass(eq=False)
class _Section:
    """The main circuit or a subcircuit. It is `open` between its beginning and its end."""

    name: str
    wires: dict[str, int] | None = None
    gates: list[list[_Word]] = field(default_factory=list)
    open: bool = False
    ended: bool = False


def read_reversible(source: Source, name: str) -> Circ:
    """The circuit that a source in either format describes, with every wire as an input."""
    is_qc = re.search(r"(?im)^\s*\.v\b", source.text)
    reader = _Reader(source, _QC if is_qc else _REAL, name)
    reader.outline()
    return walk(reader.call, reader.main).body


def _lines(text: str) -> Iterator[list[_Word]]:
    line: list[_Word] = []
    for found in _WORD.finditer(text + "\n"):
        if found[2]:
            line.append(_Word(found[2], found.start()))
        elif found[1] and line:
            yield line
            line = []


class _Reader:
    def __init__(self, source: Source, format: _Format, name: str) -> None:
        self.main = _Section(name)
        self._source, self._format = source, format
        self._subcircuits: dict[str, _Section] = {}
        self._running: set[_Section] = set()

    def _error(self, at: _Word, message: str, help: str) -> ParseError:
        return self._source.error(at.offset, message, help, len(at.text))

    def outline(self) -> None:
        """Sorts the lines into sections."""
        format, section, size = self._format, self.main, None
        for line in _lines(self._source.text):
            at, *rest = line
            word = at.text.lower()
            if word in format.labels:
                continue
            if section.open and word in (format.end, ".enddefine"):
                section.open, section.ended = False, True
                section = self.main
            elif section.open and word != format.begin:
                section.gates.append(line)
            elif section.open:
                raise self._error(at, "the gates above have no end", f"add `{format.end}`")
            elif word in (".numvars", ".varnum") and len(rest) == 1:
                size = rest[0]
            elif word == format.wires and section.wires is None:
                section.wires = self._declared(rest)
                if size is not None and size.text.lstrip("0") != str(len(rest)).lstrip("0"):
                    message = f"`{word}` names {plural(len(rest), 'wire')}, not {quoted(size.text)}"
                    raise self._error(size, message, "make the two agree")
                size = None
            elif rest and word in ("begin", ".define", ".module"):
                section = self._subcircuit(word, rest)
            elif word == format.begin and section.wires is not None and not section.ended:
                section.open = True
            else:
                raise self._misplaced(at, section)
        if section.open or not section.ended:
            missing = format.end if section.open else format.begin
            message = f"the file ends where `{missing}` is still needed"
            end = len(self._source.text.rstrip())
            raise self._source.error(end, message, "it may have been cut off")

    def _misplaced(self, at: _Word, section: _Section) -> ParseError:
        format = self._format
        wanted = format.wires if section.wires is None else format.begin
        message = f"expected {'no more' if section.ended else f'`{wanted}`'}"
        advice = f"name the wires once with `{format.wires}`, then list gates between one "
        advice += f"`{format.begin}` and `{format.end}`"
        return self._error(at, f"{message}, and found {quoted(at.text)}", advice)

    def _declared(self, names: list[_Word]) -> dict[str, int]:
        wires: dict[str, int] = {}
        for k, name in enumerate(names):
            if wires.setdefault(name.text, k) != k:
                message = f"the wire {quoted(name.text)} is named twice"
                raise self._error(name, message, "give each wire a name of its own")
        return wires

    def _subcircuit(self, keyword: str, words: list[_Word]) -> _Section:
        name, *wires = words
        section = _Section(name.text)
        if self._subcircuits.setdefault(name.text.lower(), section) is not section:
            message = f"the subcircuit {quoted(name.text)} is already defined"
            raise self._error(name, message, "give one of them another name")
        if keyword != ".module":
            section.open = True
            section.wires = self._declared([wire for wire in wires if wire.text != "("]) or None
        elif wires:
            message = "quipc does not support a module in another file"
            raise self._error(wires[0], message, "put its lines here, below `.module name`")
        return section

    def call(self, section: _Section) -> Generator[_Section, Call, Call]:
        """A call of a section. One that names no wires of its own has the main circuit's."""
        wires = section.wires or self.main.wires or {}
        tape = Tape()
        tape.declare(len(wires), quantum=True)
        self._running.add(section)
        for at, *operands in section.gates:
            repeated = _REPEATED.fullmatch(at.text)
            assert repeated is not None
            name, times = repeated[1].lower(), whole_number(repeated[2] or "1")
            if (inner := self._subcircuits.get(name)) is None:
                node, placed = self._placed(self._gate(name, at, operands), at, operands, wires)
            elif inner in self._running:
                raise self._error(at, f"{quoted(inner.name)} calls itself", "remove the call")
            else:
                box = yield inner
                if inner.wires is None and not operands:
                    operands = [_Word(wire, at.offset) for wire in self.main.wires or ()]
                if len(operands) > len(box.inputs):
                    raise self._miscounted(at, len(box.inputs), operands)
                node, placed = self._placed(box, at, operands, wires)
            if times:
                tape.add(raised(node, times), placed)
        self._running.discard(section)
        return Call(tape.finish(section.name))

    def _gate(self, name: str, at: _Word, operands: list[_Word]) -> Node:
        """A built-in gate, with no controls."""
        format = self._format
        if ":" in name or (operands and operands[0].text == "("):
            message = "quipc does not support rotations in this format: tools disagree on them"
            raise self._error(
                at, message, "convert the file to OpenQASM with the tool that made it"
            )
        if format is _QC and name == "t" and len(operands) > 1:
            message = "`T` on several wires is a Toffoli gate to some tools, and not to others"
            raise self._error(at, message, "write `tof` for a Toffoli gate")
        if name in ("cnot", "cz") and len(operands) < 2:
            raise self._miscounted(at, 2, operands)
        if name in format.gates:
            return format.gates[name]
        if (counted := _COUNTED.fullmatch(name)) is None or counted[1] not in format.counted:
            known = [*format.gates, *self._subcircuits]
            advice = suggestion(name, known, "define it as a subcircuit")
            raise self._error(at, f"the gate {quoted(at.text)} has no known meaning", advice)
        if int(counted[2]) != len(operands):
            raise self._miscounted(at, int(counted[2]), operands)
        return format.counted[counted[1]]

    def _miscounted(self, at: _Word, needed: int, operands: list[_Word]) -> ParseError:
        message = miscounted(quoted(at.text), needed, "wire", len(operands))
        return self._error(at, message, "list its controls, and then its targets")

    def _placed(
        self, node: Node, at: _Word, operands: list[_Word], wires: Mapping[str, int]
    ) -> Entry:
        """A node on the last of the operands, under the others."""
        if (count := len(operands) - len(node.inputs)) < 0:
            raise self._miscounted(at, len(node.inputs), operands)
        values: dict[int, int] = {}
        for operand in operands:
            negated = operand.text not in wires and self._format.negated.fullmatch(operand.text)
            name = negated[1] if negated else operand.text
            if name not in wires:
                advice = suggestion(name, wires, f"name it in the `{self._format.wires}` line")
                raise self._error(operand, f"the wire {quoted(name)} is not declared", advice)
            if wires[name] in values:
                message = f"{quoted(at.text)} is given the wire {quoted(name)} twice"
                raise self._error(operand, message, "give it distinct wires")
            if negated and len(values) >= count:
                raise self._error(operand, "only a control can be negated", "remove the sign")
            values[wires[name]] = int(not negated)
        controls = tuple([Control(Qubit, on) for on in list(values.values())[:count]])
        return control_node(node, controls) if controls else node, tuple(values)
