"""`from_json`: reads quipc's JSON, and checks it as strictly as a trace."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from quipc.algebra.costs import named_cost
from quipc.algebra.opaque import opaque
from quipc.errors import LimitError, ParseError, QuipcError, plural, show_number
from quipc.formats.json.document import Item, parse
from quipc.formats.json.layout import FORMAT_1_GATES, KEYS, NEWEST_FORMAT
from quipc.formats.json.types import amount_from_json, type_from_json
from quipc.formats.reading.source import Source, as_source, quoted, suggestion
from quipc.ir import limits
from quipc.ir.angles import has_symbols
from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import (
    Call,
    Computed,
    Control,
    Controls,
    Forms,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    unreachable,
)
from quipc.ir.table import GATES, Gate
from quipc.ir.types import Bit, Qubit, WireType
from quipc.ir.verify import verify_node


def from_json(text: str | bytes) -> Circ:
    """Reads what `to_json` writes. The circuit is checked as strictly as a traced one.

    Raises:
        ParseError: The text is malformed, is in a newer format, or holds an ill-formed circuit.

    Examples:
        >>> import quipc
        >>> quipc.from_json('''{"format": 1, "circuits": [{
        ...     "input": "Qubit", "output": "Bit", "results": [1],
        ...     "steps": [{"gate": "measure", "in": [0], "out": [1]}]}]}''')
        Circ(Qubit, Bit)
    """
    return read_json(as_source(text, "from_json"))


def read_json(source: Source) -> Circ:
    """The circuit that a source describes."""
    document = parse(source)
    if not isinstance(document.value, dict) or "format" not in document.value:
        raise document.error(
            'this JSON is not a quipc circuit: it has no "format" at the top',
            "quipc reads the JSON that `to_json` writes; from other tools, export OpenQASM",
        )
    version = document.get("format")
    if not 1 <= (number := version.of(int)) <= NEWEST_FORMAT:
        raise version.error(
            f"this file is in format {show_number(number)}, "
            f"and this quipc reads formats 1 to {NEWEST_FORMAT}",
            "a newer quipc wrote it: upgrade quipc" if number > 0 else "formats begin at 1",
        )
    document.only(("format", "circuits"))
    circuits: list[Circ] = []
    for item in document.get("circuits").items():
        try:
            circuits.append(_Reader(item, circuits, number).read())
        except LimitError as error:
            error.at = item.error("").at
            raise
        except RecursionError:
            message = "a type or formula here nests too deeply to be read"
            raise LimitError(message, at=item.error("").at, help="make it flatter") from None
    if not circuits:
        raise document.get("circuits").error("the list of circuits is empty")
    return circuits[-1]


def _reported(error: QuipcError, item: Item) -> QuipcError:
    if isinstance(error, ParseError | LimitError):
        return error
    return item.error(error.message, error.help) if error.help else item.error(error.message)


class _Reader:
    """One circuit of the list. `alive` maps the file's numbers for wires to the builder's."""

    def __init__(self, item: Item, earlier: Sequence[Circ], format: int) -> None:
        self.item, self.earlier, self.format = item, earlier, format
        self.alive: dict[int, int] = {}
        self._gates: dict[tuple[Any, ...], Node] = {}

    def read(self) -> Circ:
        item = self.item
        item.only(("name", "input", "output", "steps", "results"))
        name, steps = item.get("name", "").of(str), item.get("steps")
        taken, given = type_from_json(item.get("input")), type_from_json(item.get("output"))
        if not isinstance(taken.wire_count + given.wire_count, int):
            return self._of_symbolic_size(steps, taken, given).named(name)
        for key, count in ("input", taken.wire_count), ("output", given.wire_count):
            limits.WIRES.check(count, "this type")
            # Each wire is named at least once, so a short file cannot claim much memory.
            if count > len(item.source.text):
                raise item.get(key).error(f"this has {plural(count, 'wire')}, and few are used")
        self.builder = builder = Builder(taken)
        self.alive = dict(zip(builder.inputs, builder.inputs))
        for step in steps.items():
            self._step(step)
        results = self._wires(listed := item.get("results"))
        self._require_kinds(listed, results, given.wires, "the output type")
        if leaked := self.alive.keys() - listed.value:
            message = f"wire {show_number(min(leaked))} is neither ended nor an output"
            raise listed.error(message, 'list it here, or end it with a "discard"')
        return builder.finish(given, results, name)

    def _of_symbolic_size(self, steps: Item, taken: Any, given: Any) -> Circ:
        if len(listed := steps.items()) != 1 or self.item.get("results").of(list):
            raise steps.error("a circuit of symbolic size must be one opaque step, on no wires")
        listed[0].only(("opaque", "costs"))
        return self._opaque(listed[0], taken, given)

    def _opaque(self, step: Item, taken: Any, given: Any) -> Circ:
        costs = step.get("costs", {})
        declared = {name: amount_from_json(costs.get(name)) for name in costs.of(dict)}
        try:
            for name in declared:
                named_cost(name)
            return opaque(step.get("opaque").of(str), taken, given, **declared)
        except QuipcError as error:
            raise _reported(error, step) from None

    def _wires(self, item: Item) -> Wires:
        """The builder's numbers for some wires, which must be alive and distinct."""
        numbers, alive = item.of(list), self.alive
        wires = tuple([alive.get(n, -1) if type(n) is int else -1 for n in numbers])
        if -1 in wires or len(set(wires)) < len(wires):
            seen: set[int] = set()
            for part in item.items():
                if (number := part.of(int)) not in alive or number in seen:
                    fault = "is used twice" if number in seen else "has not started, or has ended"
                    raise part.error(f"wire {show_number(number)} {fault}", "use a live wire once")
                seen.add(number)
        return wires

    def _require_kinds(self, item: Item, wires: Wires, kinds: Sequence[WireType], who: str) -> None:
        if len(wires) != len(kinds):
            raise item.error(f"{who} has {plural(len(kinds), 'wire')}, and {len(wires)} are given")
        for k, (wire, kind) in enumerate(zip(wires, kinds)):
            if self.builder.kinds[wire] is not kind:
                raise item.items()[k].error(f"{who} needs a {kind} here, and this wire is not one")

    def _step(self, step: Item) -> None:
        taken = step.get("in")
        ins = self._wires(taken)
        kinds = tuple(map(self.builder.kinds.__getitem__, ins))
        # `repr` keeps 1, 1.0 and true apart, and costs less than checking a gate anew.
        key = kinds, repr([pair for pair in step.value.items() if pair[0] not in ("in", "out")])
        if (node := self._gates.get(key)) is None:
            node = self._gates[key] = self._node(step, kinds)
            self._require_kinds(taken, ins, node.inputs, "this step")
        outs = self.builder.add(node, ins)
        if outs is ins and "out" not in step.value:
            return
        left = step.get("out", taken.value)
        if len(left.of(list)) != len(outs):
            raise left.error(f'this step leaves {plural(len(outs), "wire")}: list them as "out"')
        for number in taken.value:
            del self.alive[number]
        for k, (number, wire) in enumerate(zip(left.value, outs)):
            if type(number) is not int or number < 0 or number in self.alive:
                raise left.items()[k].error("this needs the number of a wire that is not in use")
            self.alive[number] = wire

    def _node(self, step: Item, kinds: tuple[WireType, ...]) -> Node:
        kind = next((kind for kind in KEYS if kind in step.value), None)
        if kind is None:
            raise step.error(f"a step needs one of the keys {', '.join(KEYS)}")
        step.only((*KEYS[kind], "in", "out"))
        signs = step.get("controls", [])
        if len(signs.of(list)) > len(kinds):
            raise signs.error("there are more controls than wires")
        controls = tuple(map(Control, kinds, map(_value, signs.items())))
        inverted, rest = step.get("inverted", False).of(bool), kinds[len(controls) :]
        node: Node
        match kind:
            case "gate":
                node = _op(self._row(step.get("gate")), step, controls, rest)
                if has_symbols(node):
                    self._require_format_2(step, "parameters")
            case "call":
                times = step.get("times", 1).integer(least=1)
                node = Call(self._body(step.get("call")), times, inverted, controls)
            case "compute":
                compute, action = self._body(step.get("compute")), self._body(step.get("action"))
                node = Computed(compute, action, controls)
            case "parallel":
                node = Parallel(list(map(self._body, step.get("parallel").items())))
            case "body":
                self._require_format_2(step, "declared forms")
                inverse, controlled = (
                    self._body(step.get(key)) if key in step.value else None
                    for key in ("inverse", "controlled")
                )
                node = Forms(self._body(step.get("body")), inverse, controlled, inverted, controls)
            case "while":
                self._require_format_2(step, "loops on a bit")
                limit = step.get("limit").integer(least=1) if "limit" in step.value else None
                node = While(self._body(step.get("while")), _value(step.get("on")), limit, controls)
            case "opaque":
                left = tuple(map(_wire_type, step.get("returns").items()))
                takes, gives = (left, rest) if inverted else (rest, left)
                (box,) = self._opaque(step, takes, gives).nodes
                assert isinstance(box, Opaque)
                node = Opaque(box.name, takes, gives, box.declared, inverted, controls)
            case _:
                unreachable(kind)
        try:
            verify_node(node)
        except QuipcError as error:
            raise _reported(error, step) from None
        return node

    def _require_format_2(self, item: Item, what: str) -> None:
        if self.format == 1:
            raise item.error(f"format 1 has no {what}", 'write "format": 2 at the top')

    def _row(self, item: Item) -> Gate:
        known = FORMAT_1_GATES if self.format == 1 else GATES
        if (name := item.of(str)) in known:
            return GATES[name]
        if name in GATES:
            self._require_format_2(item, f"gate {quoted(name)}")
        advice = 'a controlled gate is its plain gate with "controls"'
        if self.format > 1:
            advice += "; if a newer quipc wrote this file, upgrade quipc"
        raise item.error(f"there is no gate {quoted(name)}", suggestion(name, known, advice))

    def _body(self, item: Item) -> Circ:
        if not 0 <= item.of(int) < len(self.earlier):
            raise item.error("a step can refer only to an earlier circuit", "put callees first")
        body: Circ = self.earlier[item.value]
        if not isinstance(body.input_type.wire_count + body.output_type.wire_count, int):
            raise item.error("a circuit of symbolic size cannot be applied")
        return body


def _value(item: Item) -> int:
    if item.of(int) not in (0, 1):
        raise item.error("expected 0 or 1 here")
    return int(item.value)


def _wire_type(item: Item) -> WireType:
    if item.value not in ("Qubit", "Bit"):
        raise item.error('expected "Qubit" or "Bit" here')
    return Qubit if item.value == "Qubit" else Bit


def _angle(item: Item) -> Any:
    if not isinstance(item.value, dict | list):
        return item.real()
    from quipc.formats.json.angles import angle_from_json

    try:
        return angle_from_json(item)
    except QuipcError as error:
        raise _reported(error, item) from None


def _op(gate: Gate, step: Item, controls: Controls, targets: tuple[WireType, ...]) -> Op:
    name, params = gate.name, step.get("params", [])
    given = params.items()
    kinds = ("value",) if name == "measure_into" and given else gate.params
    if len(given) != len(kinds):
        raise params.error(f"`{name}` takes {plural(len(kinds), 'parameter')}, not {len(given)}")
    if name == "discard" and len(targets) != 1:
        raise step.get("in").error("`discard` takes one wire")
    read = [
        _angle(item) if kind == "angle" else item.integer(least=0) if kind == "k" else _value(item)
        for kind, item in zip(kinds, given)
    ]
    return Op(gate, tuple(read), controls, targets)
