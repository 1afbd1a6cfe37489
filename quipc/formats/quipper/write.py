"""`to_quipper`: a circuit in Quipper's ASCII format."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator
from itertools import count

from quipc.errors import ExportError
from quipc.formats.quipper import spelling
from quipc.formats.reading.source import in_digits
from quipc.ir.circ import Circ, Step, Wires, as_circ
from quipc.ir.nodes import Call, Computed, Controls, Node, Op, Opaque
from quipc.ir.opening import opened
from quipc.ir.table import ENDS, STARTS
from quipc.ir.walk import fact

# A nameless body is written in place, unless nesting has made it longer than this.
_LONGEST_OPENED = 256


def to_quipper(c: Circ) -> str:
    """The circuit in Quipper's ASCII format, with its ancillas, boxes and repeats.

    An operation that Quipper lacks, such as `ry` or `reset`, is written as a subroutine of those
    that it has, and `from_quipper` reads that back as the one operation.

    Raises:
        ExportError: It holds an opaque box.

    Examples:
        >>> import quipc
        >>> print(quipc.to_quipper(quipc.box(lambda a, b: cx(h(a), b), Qubit, Qubit)), end="")
        Inputs: 0:Qbit, 1:Qbit
        QGate["H"](0)
        QGate["not"](1) with controls=[+0]
        Outputs: 0:Qbit, 1:Qbit
    """
    writer = _Writer()
    writer.write(as_circ(c, "to_quipper"))
    while writer.pending:
        name, shape, body = writer.pending.popleft()
        controllable = _is_controllable(body) if isinstance(body, Circ) else _allows_control(body)
        writer.lines += ["", f"Subroutine: {name}", f"Shape: {shape}"]
        writer.lines.append(f"Controllable: {'yes' if controllable else 'no'}")
        if isinstance(body, Circ):
            writer.write(body)
        else:
            writer.lines += spelling.definition(body)
    return "\n".join([*writer.lines, ""])


def _allows_control(node: Node) -> bool:
    if not isinstance(node, Op):
        return not isinstance(node, Computed)
    return node.gate.inverse is not None and not (node.name in STARTS | ENDS and node.params[0])


def _is_controllable(body: Circ) -> bool:
    """Whether a control means to Quipper what it means to quipc."""

    def visit(circ: Circ) -> Generator[Circ, bool, bool]:
        for inner in circ.bodies():
            if not (yield inner):
                return False
        return all(map(_allows_control, circ.nodes))

    return fact(body, "quipper_controllable", visit)


def _is_nameless(node: Node) -> bool:
    return bool(node.bodies) and node.times == 1 and (not isinstance(node, Call) or node.inline)


def _opened_size(circ: Circ) -> Generator[Circ, int, int]:
    total = 0
    for node in circ.nodes:
        total += max((yield opened(node)), 1) if _is_nameless(node) else 1
    return total


def _opens(node: Node) -> bool:
    if not _is_nameless(node):
        return False
    return fact(opened(node), "quipper_size", _opened_size) <= _LONGEST_OPENED + len(node.inputs)


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.pending: deque[tuple[str, str, Circ | Op]] = deque()
        self._heads: dict[int | str, tuple[str, Circ | Op]] = {}

    def write(self, circ: Circ) -> None:
        taken = range(len(circ.inputs))
        self.lines.append(f"Inputs: {spelling.arity(taken, circ.inputs)}")
        fresh, top = count(len(taken)), dict(zip(taken, taken))
        # For each opened body: its steps, its wires, its results, and its outputs in its caller.
        stack: list[tuple[Iterator[Step], dict[int, int], Wires, Wires]]
        stack = [(circ.steps(), top, (), ())]
        while stack:
            steps, here, results, left = stack[-1]
            for node, ins, outs in steps:
                wires = [here[wire] for wire in ins]
                if _opens(node):
                    body = opened(node)
                    stack.append((body.steps(), dict(enumerate(wires)), body.results, outs))
                    break
                # Quipper measures a wire in place.
                same = outs is ins or (isinstance(node, Op) and node.name == "measure")
                kept = () if same else set(ins)
                after = wires if same else [here[w] if w in kept else next(fresh) for w in outs]
                here.update(zip(outs, after))
                self.lines.append(self._line(node, wires, after))
            else:
                stack.pop()
                if stack:
                    stack[-1][1].update(zip(left, [here[wire] for wire in results]))
        outputs = spelling.arity([top[wire] for wire in circ.results], circ.outputs)
        self.lines.append(f"Outputs: {outputs}")

    def _line(self, node: Node, ins: list[int], outs: list[int]) -> str:
        if isinstance(node, Opaque):
            raise ExportError(
                f"Quipper's format cannot hold the opaque box `{node.name}` with its costs",
                help="give it a body; `to_json` can hold any circuit",
            )
        controls: Controls = ()
        if isinstance(node, Op):
            if (line := spelling.native(node, ins or outs)) is not None:
                return line
            if node.controls and not spelling.holds_controls(node):
                controls, node = node.controls, node.with_controls(())
            head = self._subroutine(node)
        elif isinstance(node, Call) and (not node.controls or _is_controllable(node.body)):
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
