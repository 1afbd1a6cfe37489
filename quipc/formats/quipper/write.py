"""`to_quipper`: a circuit in Quipper's ASCII format."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Sequence
from heapq import heappop, heappush
from itertools import count

from quipc.errors import ExportError
from quipc.formats.quipper import spelling
from quipc.formats.reading.source import in_digits
from quipc.formats.writing.loops import Loopless
from quipc.formats.writing.refusals import require_numbers
from quipc.ir.circ import Circ, Wires
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Call, Controls, Forms, Node, Op, Opaque
from quipc.ir.opening import opened
from quipc.ir.routes import node_routes
from quipc.ir.stepping import Inside, Stepper
from quipc.ir.table import ENDS, STARTS
from quipc.ir.types import Bit, Qubit, WireType
from quipc.ir.walk import anywhere, fact

_FORMAT = "Quipper's format"
# A nameless body is written in place, unless nesting has made it longer than this.
_LONGEST_OPENED = 256


def to_quipper(c: Circ) -> str:
    """The circuit in Quipper's ASCII format, with its ancillas, boxes and repeats.

    An operation that Quipper lacks, such as `ry` or `reset`, is written as a subroutine of those
    that it has, and `from_quipper` reads that back as the one operation.

    Raises:
        ExportError: It holds an opaque box, a parameter, or a loop with no limit.

    Examples:
        >>> import quipc
        >>> print(quipc.to_quipper(quipc.box(lambda a, b: cx(h(a), b), Qubit, Qubit)), end="")
        Inputs: 0:Qbit, 1:Qbit
        QGate["H"](0)
        QGate["not"](1) with controls=[+0]
        Outputs: 0:Qbit, 1:Qbit
    """
    circ = Loopless(_FORMAT, "to_quipper", copies_bits=True).written_out(c)
    require_numbers(circ, _FORMAT)
    writer = _Writer()
    writer.write(circ, _Places())
    while writer.pending:
        name, shape, body = writer.pending.popleft()
        writer.lines += ["", f"Subroutine: {name}", f"Shape: {shape}"]
        writer.lines.append(f"Controllable: {'yes' if _is_controllable(body) else 'no'}")
        if isinstance(body, Circ):
            writer.write(body)
        else:
            writer.lines += spelling.definition(body)
    return "\n".join([*writer.lines, ""])


def _bars_control(node: Node) -> bool:
    """Whether a control means something else to Quipper than to quipc."""
    if isinstance(node, Op):
        return node.gate.inverse is None or (node.name in STARTS | ENDS and bool(node.params[0]))
    return isinstance(node, Forms) or not all(run.controlled for run in node.runs)


def _is_controllable(body: Circ | Op) -> bool:
    return not (_bars_control(body) if isinstance(body, Op) else anywhere(body, _bars_control))


def _takes_modifiers(call: Call) -> bool:
    """Whether Quipper's own inverse and controls give what the call means."""
    if call.inverted and has_forms(call.body):
        return False
    return not call.controls or _is_controllable(call.body)


def _is_nameless(node: Node) -> bool:
    return bool(node.bodies) and node.times == 1 and (not isinstance(node, Call) or node.inline)


def _opened_size(circ: Circ) -> Generator[Circ, int, int]:
    total = 0
    for node in circ.nodes:
        total += max((yield opened(node)), 1) if _is_nameless(node) else 1
    return total


class _Steps(Stepper):
    def inside(self, node: Node, ins: Wires) -> Inside | None:
        if not _is_nameless(node):
            return None
        size = fact(opened(node), "quipper_size", _opened_size)
        return Inside(opened(node)) if size <= _LONGEST_OPENED + len(node.inputs) else None


def _as_written(node: Node) -> Node:
    if isinstance(node, Op | Opaque) or (isinstance(node, Call) and _takes_modifiers(node)):
        return node
    return Call(opened(node), node.times)


class _Places:
    """Where Quipper's parser keeps each wire, as it returns the main circuit's in that order.

    A new wire takes the lowest place that is free, and a subroutine moves none.
    """

    def __init__(self) -> None:
        self._place: dict[int, int] = {}
        self._free: list[int] = []
        self._fresh = count()

    def follow(self, ins: Sequence[int], outs: Sequence[int], routes: Sequence[int | None]) -> None:
        """Notes a step, each of whose outputs continues the input that `routes` says."""
        before = {k: self._place.pop(wire) for k, wire in enumerate(ins)}
        kept = [None if k is None else before.pop(k) for k in routes]
        for ended in before.values():
            heappush(self._free, ended)
        for wire, place in zip(outs, kept):
            if place is None:
                place = heappop(self._free) if self._free else next(self._fresh)
            self._place[wire] = place

    def sort(self, results: list[int], kinds: Sequence[WireType]) -> list[str]:
        """The lines that put the outputs of each kind in order. It changes `results` to suit."""
        lines = []
        for kind, word in (Qubit, 'QGate["swap"]'), (Bit, "CSwap"):
            position = {wire: k for k, wire in enumerate(results) if kinds[k] is kind}
            in_order = sorted(position, key=self._place.__getitem__)
            for k, wanted in zip([*position.values()], in_order):
                if (wire := results[k]) != wanted:
                    lines.append(f"{word}({wire},{wanted})")
                    other = position[wire] = position[wanted]
                    results[k], results[other] = wanted, wire
        return [spelling.REORDERING, *lines] if lines else []


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.pending: deque[tuple[str, str, Circ | Op]] = deque()
        self._heads: dict[int | str, tuple[str, Circ | Op]] = {}

    def write(self, circ: Circ, places: _Places | None = None) -> None:
        taken = range(len(circ.inputs))
        if places is not None:
            places.follow([], taken, [None] * len(taken))
        self.lines.append(f"Inputs: {spelling.arity(taken, circ.inputs)}")
        steps, fresh, here = _Steps(circ), count(len(taken)), dict(zip(taken, taken))
        for node, ins, outs in steps:
            wires = after = [here[wire] for wire in ins]
            if outs is not ins:
                # Quipper measures a wire in place.
                if not (isinstance(node, Op) and node.name == "measure"):
                    after = [here[wire] if wire in here else next(fresh) for wire in outs]
                here.update(zip(outs, after))
            self.lines.append(self._line(node, wires, after))
            if places is not None and (after is not wires or not isinstance(node, Op)):
                places.follow(wires, after, node_routes(_as_written(node)))
        results = [here[wire] for wire in steps.results]
        if places is not None:
            self.lines += places.sort(results, circ.outputs)
        self.lines.append(f"Outputs: {spelling.arity(results, circ.outputs)}")

    def _line(self, node: Node, ins: list[int], outs: list[int]) -> str:
        if isinstance(node, Opaque):
            raise ExportError(
                f"{_FORMAT} cannot hold the opaque box `{node.name}` with its costs",
                help="give it a body; `to_json` can hold any circuit",
            )
        controls: Controls = ()
        if isinstance(node, Op):
            if (line := spelling.native(node, ins or outs)) is not None:
                return line
            if node.controls and not spelling.holds_controls(node):
                controls, node = node.controls, node.with_controls(())
            head = self._subroutine(node)
        elif isinstance(node, Call) and _takes_modifiers(node):
            controls, head = node.controls, self._subroutine(node.body) + "*" * node.inverted
        else:
            head = self._subroutine(opened(node))
        times = f"(x{in_digits(node.times)})" * (node.times > 1)
        taken, left = (",".join(map(str, wires[len(controls) :])) for wires in (ins, outs))
        under = spelling.with_controls(controls, ins)
        return f"Subroutine{times}{head} ({taken}) -> ({left}){under}"

    def _subroutine(self, body: Circ | Op) -> str:
        """What a call says of a subroutine, which is written later. Its shape sets it apart."""
        key = id(body) if isinstance(body, Circ) else spelling.shape(body)
        if key not in self._heads:
            name = spelling.literal(body.name)
            shape = spelling.literal(key if isinstance(key, str) else f"box {len(self._heads) + 1}")
            self._heads[key] = f"[{name}, shape {shape}]", body
            self.pending.append((name, shape, body))
        return self._heads[key][0]
