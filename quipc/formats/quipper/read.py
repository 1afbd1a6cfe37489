"""`from_quipper`: reads Quipper's ASCII format."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from quipc.errors import LimitError, ParseError, QuipcError, plural, show_number
from quipc.formats.quipper import gates, spelling
from quipc.formats.quipper.lines import Line, Section, Wire, sections
from quipc.formats.reading.budget import EXPANSIONS
from quipc.formats.reading.source import Source, as_source, miscounted, quoted, suggestion
from quipc.formats.reading.tape import raised
from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, Wires
from quipc.ir.controlling import control_node, control_steps
from quipc.ir.nodes import Call, Control, Controls, Node, Op
from quipc.ir.obstacles import node_obstacles, require_control, require_inverse
from quipc.ir.table import ENDS, GATES, STARTS
from quipc.ir.types import Bit, BundleType, Qubit, TupleType, WireType
from quipc.ir.walk import walk

_ENDINGS = {word: row for row, word in spelling.ENDINGS.items()}
_CONTROLLED = ("QGate", "QRot", "GPhase", "CNot", "CSwap", "Subroutine")


def from_quipper(text: str | bytes) -> Circ:
    """Reads Quipper's ASCII format. Subroutines become boxes, and repeats stay repeats.

    The types follow the `Inputs` and `Outputs` lines, in their order, with each run of wires of
    one kind as a list: `Qubit**n`, or `Qubit**n * Bit**m`, and so on.

    Raises:
        ParseError: The text is malformed, is not linear, or uses a gate with no definition.

    Examples:
        >>> import quipc
        >>> quipc.from_quipper('''
        ...     Inputs: 0:Qbit
        ...     QInit0(1)
        ...     QGate["not"](1) with controls=[+0]
        ...     QMeas(1)
        ...     Outputs: 0:Qbit, 1:Cbit
        ... ''')
        Circ(Qubit**1, Qubit**1 * Bit**1)
    """
    return read_quipper(as_source(text, "from_quipper"))


def read_quipper(source: Source, name: str = "circuit") -> Circ:
    """The circuit that a source describes."""
    main, *subroutines = sections(source)
    main.name = name
    reader = _Reader(source, subroutines)
    for subroutine in subroutines:
        reader.read(subroutine)
    call = reader.read(main).node
    assert isinstance(call, Call)
    return call.body


def _bundle(kinds: Sequence[WireType]) -> BundleType:
    runs = [kind ** len(list(run)) for kind, run in groupby(kinds)]
    return TupleType(runs) if len(runs) > 1 else runs[0] if runs else Qubit**0


class _Meaning(NamedTuple):
    """A section as a node. If it is `partial`, a control must leave some of its gates alone."""

    node: Node
    partial: bool = False


# A section, with controls that are to be built into it.
_Request: TypeAlias = tuple[Section, Controls]


class _Reader:
    def __init__(self, source: Source, subroutines: list[Section]) -> None:
        self.source = source
        self.subroutines: dict[tuple[str, str], Section] = {}
        self.running: set[Section] = set()
        self._memo: dict[object, tuple[_Request, _Meaning]] = {}
        self._variants = 0
        for section in subroutines:
            first = self.subroutines.setdefault((section.name, section.shape), section)
            if first is not section:
                raise ParseError(
                    f"the subroutine {quoted(section.name)} is already defined with this shape",
                    at=source.place(section.offset),
                    notes=[("it was first defined here", source.place(first.offset))],
                    help="remove one of them, or give it another name or shape",
                )

    def read(self, section: Section) -> _Meaning:
        return walk(self._visit, (section, ()), lambda request: request, self._memo)

    def _visit(self, request: _Request) -> Generator[_Request, _Meaning, _Meaning]:
        section, controls = request
        op = spelling.named_by(section.shape)
        if op is not None and section.text == spelling.definition(op):
            return _Meaning(op)
        if controls:
            self._variants += 1
            subject = "controlling subroutines that have `nocontrol` gates"
            EXPANSIONS.check(self._variants - len(self.subroutines), subject)
        self.running.add(section)
        body = _Body(self.source, section, controls)
        for line in section.lines:
            body.begin(line)
            try:
                if line.word == "Subroutine":
                    yield from self._call(body, line)
                else:
                    body.gate(line)
            except (ParseError, LimitError):
                raise
            except QuipcError as error:
                at = self.source.place(line.offset, len(line.word))
                raise ParseError(error.message, at=at, notes=error.notes, help=error.help) from None
        self.running.discard(section)
        return _Meaning(Call(body.finish()), body.partial)

    def _call(self, body: _Body, line: Line) -> Generator[_Request, _Meaning, None]:
        name = quoted(line.name)
        if (section := self.subroutines.get((line.name, line.shape))) is None:
            names = [name for name, _ in self.subroutines]
            advice = suggestion(line.name, names, "define it below the main circuit")
            if line.name in names:
                advice = "its definition has another shape: make the two the same"
            raise body.error(f"the subroutine {name} is not defined", advice)
        if section in self.running:
            raise body.error(f"the subroutine {name} calls itself", "a circuit must be finite")
        node, partial = yield section, ()
        built_in = len(body.controls) if partial else 0
        body.partial |= partial
        if built_in:
            node, _ = yield section, body.controls
        if line.times != 1 and node.inputs != node.outputs:
            raise body.error(
                f"{name} is repeated, but its inputs and outputs differ",
                "each run feeds the next, so give them the same types",
            )
        if line.inverted:
            require_inverse(node_obstacles(node), name)
        if isinstance(node, Op) and not node.gate.matrix:
            node = node.with_params(node.params, self.source.place(line.offset))
        node = raised(node, (line.times or 1) * (-1 if line.inverted else 1))
        body.call(node, line, built_in)


class _Body:
    """A section under construction, and the line that is being added to it."""

    def __init__(self, source: Source, section: Section, outer: Controls) -> None:
        self.source, self.section, self.outer = source, section, outer
        kinds = [control.wire for control in outer] + [w.kind or Qubit for w in section.inputs]
        self.builder = Builder(_bundle(kinds))
        self.alive: dict[int, int] = {}
        self.partial = False
        self.start(section.inputs, self.builder.inputs[len(outer) :])

    def error(self, message: str, help: str) -> ParseError:
        return self.source.error(self.line.offset, message, help, len(self.line.word))

    def _wire_error(self, wire: Wire, fault: str, help: str) -> ParseError:
        return self.source.error(wire.offset, f"wire {show_number(wire.number)} {fault}", help)

    def start(self, wires: Sequence[Wire], placed: Wires) -> None:
        for wire, number in zip(wires, placed):
            if wire.number in self.alive:
                raise self._wire_error(wire, "is already in use", "choose a number that is free")
            self.alive[wire.number] = number

    def find(self, wire: Wire, kind: WireType | None = None) -> int:
        """The builder's number for a wire, which one line may use only once."""
        if wire.number in self._used:
            raise self._wire_error(wire, "is used twice in this line", "name distinct wires")
        self._used.add(wire.number)
        if (number := self.alive.get(wire.number)) is None:
            advice = "list it under `Inputs`, or start it with `QInit0` first"
            raise self._wire_error(wire, "has not been started, or has ended", advice)
        found = self.builder.kinds[number]
        if found is not (kind or wire.kind or found):
            fault = "is a qubit, not a bit" if found is Qubit else "is a bit, not a qubit"
            raise self._wire_error(wire, fault, "check the number; `QMeas` makes a qubit a bit")
        return number

    def begin(self, line: Line) -> None:
        """Works out a line's controls, with those of the whole section."""
        self.line, self._used = line, set[int]()
        if line.controls and line.word not in _CONTROLLED:
            raise self.error(f"`{line.word}` takes no controls", "remove them")
        own = [self.find(wire) for wire, _ in line.controls]
        kinds = self.builder.kinds
        signed = [Control(kinds[number], on) for number, (_, on) in zip(own, line.controls)]
        outer = () if line.nocontrol else self.outer
        self.controls: Controls = (*outer, *signed)
        self._control_wires = (*range(len(outer)), *own)
        for wire in line.bystanders:
            self.find(wire)
        # A control does not reach the start or end of a zero anyway.
        self.partial |= line.nocontrol and not (line.word[:-1] in _ENDINGS and "0" in line.word)

    def _take(self, wires: Sequence[Wire], kinds: Sequence[WireType]) -> Wires:
        if len(wires) != len(kinds):
            what = quoted(self.line.name or self.line.word)
            advice = "list its own wires in the brackets, and its controls after them"
            raise self.error(miscounted(what, len(kinds), "wire", len(wires)), advice)
        return tuple(map(self.find, wires, kinds))

    def _add(self, node: Node, ins: Wires) -> Wires:
        """Appends a node under the line's controls, and returns its own outputs."""
        if not self.controls:
            return self.builder.add(node, ins)
        require_control(node_obstacles(node), self.controls)
        if isinstance(node, Op) and (node.name in STARTS | ENDS or node.name == "barrier"):
            start, outs = len(self.builder.nodes), self.builder.add(node, ins)
            control_steps(self.builder, start, self.controls, self._control_wires)
            return outs
        outs = self.builder.add(control_node(node, self.controls), self._control_wires + ins)
        return outs[len(self.controls) :]

    def _replace(self, node: Node, wires: Sequence[Wire]) -> None:
        """Appends a node that starts, ends or keeps these wires."""
        ins = self._take(wires, node.inputs) if node.inputs or not node.outputs else ()
        if len(wires) != max(len(node.inputs), len(node.outputs)):
            self._take(wires, node.outputs)
        outs = self._add(node, ins)
        if node.inputs is not node.outputs:
            for wire in wires[: len(ins)]:
                del self.alive[wire.number]
            self.start(wires, outs)

    def call(self, node: Node, line: Line, built_in: int) -> None:
        """Appends a subroutine, whose first `built_in` inputs are the line's controls."""
        ins = self._take(line.wires, node.inputs[built_in:])
        if len(line.outputs) != (count := len(node.outputs) - built_in):
            raise self.error(
                f"{quoted(line.name)} returns {plural(count, 'wire')}, not {len(line.outputs)}",
                "list its outputs after `->`",
            )
        outs = ins
        if line.times and built_in:
            outs = self.builder.add(node, self._control_wires + ins)[built_in:]
        elif line.times:
            outs = self._add(node, ins)
        for wire in line.wires:
            del self.alive[wire.number]
        self.start(line.outputs, outs)

    def gate(self, line: Line) -> None:
        word, wires = line.word, line.wires
        if line.reorders and not self.controls:
            a, b = self._take(wires, [Bit if word == "CSwap" else Qubit] * 2)
            self.alive[wires[0].number], self.alive[wires[1].number] = b, a
        elif word == "QGate" and line.name == "multinot":
            for wire in wires:
                self._replace(gates.NAMED["not"], [wire])
        elif word in ("QGate", "QRot", "GPhase"):
            self._replace(raised(self._unitary(line), -1 if line.inverted else 1), wires)
        elif word in ("CNot", "CSwap"):
            self._replace(Call(gates.on_bits(word, 1 if word == "CNot" else 2)), wires)
        elif word == "CGate":
            self._classical(line)
        elif word == "QPrep":
            (bit,) = self._take(wires, (Bit,))
            (qubit,) = self._add(Op.of("qinit", 0), ())
            self._add(Op(GATES["x"], (), (Control(Bit),)), (bit, qubit))
            self._add(self._marker("discard", Bit), (bit,))
            self.alive[wires[0].number] = qubit
        elif word in ("QMeas", "QUnprep"):
            self._replace(self._marker("measure"), wires)
        elif word[:-1] in _ENDINGS:
            ending = self._marker(_ENDINGS[word[:-1]])
            self._replace(ending.with_params((int(word[-1]),), ending.site), wires)
        else:
            self._replace(self._marker("discard", Qubit if word == "QDiscard" else Bit), wires)

    def _marker(self, name: str, *targets: WireType) -> Op:
        return Op(GATES[name], targets=targets, site=self.source.place(self.line.offset))

    def _unknown(self, known: Sequence[str]) -> ParseError:
        advice = suggestion(self.line.name, known, "define it as a `Subroutine`")
        return self.error(f"the gate {quoted(self.line.name)} has no known meaning", advice)

    def _unitary(self, line: Line) -> Node:
        if line.word == "QGate":
            if line.name not in gates.NAMED:
                raise self._unknown(list(gates.NAMED))
            return gates.NAMED[line.name]
        if line.word == "GPhase":
            op = Op.of("gphase", line.number * math.pi)
        elif line.name in gates.ROTATIONS:
            op = gates.ROTATIONS[line.name](line.number)
        else:
            raise self._unknown(list(gates.ROTATIONS))
        if not math.isfinite(op.params[0]):
            raise self.error(f"the number {line.number} gives no finite angle", "check the number")
        return op

    def _classical(self, line: Line) -> None:
        if line.name not in gates.CLASSICAL:
            raise self._unknown(list(gates.CLASSICAL))
        count = gates.CLASSICAL[line.name][1]
        size = max(len(line.wires), 1) if count is None else count + 1
        if not line.inverted and line.wires:
            self.start(line.wires[:1], self._add(Op.of("cinit", 0), ()))
        bits = self._take(line.wires, (Bit,) * size)
        if line.inverted:
            self._add(self._marker("discard", Bit), bits[:1])
            del self.alive[line.wires[0].number]
        else:
            self._add(Call(gates.on_bits(line.name, size)), bits)

    def finish(self) -> Circ:
        section, self._used = self.section, set()
        results = [*range(len(self.outer)), *map(self.find, section.outputs)]
        if leaked := sorted(self.alive.keys() - self._used):
            raise self.source.error(
                section.end,
                f"wire {show_number(leaked[0])} is neither ended nor an output",
                "list it here, or end it with `QTerm0`, `QDiscard` or `CDiscard`",
            )
        outputs = _bundle([self.builder.kinds[wire] for wire in results])
        return self.builder.finish(outputs, results, section.name)
