"""What the writers of OpenQASM 2 and 3 share: gate definitions and the walk over steps."""

from __future__ import annotations

import textwrap
from collections.abc import Generator, Hashable, Sequence
from typing import NamedTuple

from quipc.formats.qasm.spelling import Formula, applied, arguments
from quipc.formats.writing.naming import Names, variant_name
from quipc.formats.writing.outline import Loop, Outline, Test, split_controls
from quipc.ir.circ import Circ
from quipc.ir.lowering import with_angles
from quipc.ir.nodes import Call, Controls, Leaf, Op
from quipc.ir.opening import variant
from quipc.ir.types import Qubit
from quipc.ir.walk import walk
from quipc.passes.allocate import Allocation

_DEEPEST_INDENT = 16


def comment(text: str) -> list[str]:
    """Lines of comment, in printable ASCII whatever a user's name holds."""
    safe = text.encode("unicode_escape").decode()
    return [f"// {line}" for line in textwrap.wrap(safe, 96)]


def flipped(lines: list[str], controls: Controls, qubits: Sequence[str]) -> list[str]:
    """Statements between the `x` gates that turn negative controls into positive ones."""
    flips = [f"x {qubit};" for control, qubit in zip(controls, qubits) if not control.on]
    return [*flips, *lines, *flips]


class Definition(NamedTuple):
    """A body to be defined, and the name to wish for it."""

    body: Circ
    wish: str


class Writer:
    """Writes an allocated circuit. A subclass says how one version spells each statement.

    Attributes:
        defining: Whether the statements that are asked for lie in a definition.
    """

    def __init__(self, found: Allocation, outline: Outline, names: Names) -> None:
        self.found, self.outline, self.names = found, outline, names
        self.definitions: list[str] = []
        self.wires = [
            f"{'q' if kind is Qubit else 'c'}[{place}]"
            for kind, place in zip(found.body.inputs, found.places)
        ]
        self.defining = False
        self._heads: dict[bool, dict[Hashable, str]] = {False: {}, True: {}}
        self._defined: dict[Hashable, str] = {}

    def head(self, op: Op) -> str:
        """The text before the qubits, if `op` is one plain statement; otherwise empty."""
        raise NotImplementedError

    def statements(self, node: Leaf, wires: list[str]) -> list[str]:
        """The lines for an opaque box, or for an operation that has no `head`."""
        raise NotImplementedError

    def use(self, call: Call, name: str, wires: list[str]) -> list[str]:
        """The lines for a call whose `definition` has been given `name`."""
        raise NotImplementedError

    def definition(self, call: Call) -> Definition:
        """What a kept call needs to be defined."""
        controls = split_controls(call, call.inputs)[1]
        return Definition(variant(call.body, call.inverted, controls), variant_name(call))

    def declare(self, wish: str, body: Circ, lines: list[str]) -> tuple[str, str]:
        """A new name, and the text that defines it as these lines."""
        name = self.names.new(wish)
        head = applied(name, list(map(Formula, self.angles_for(body, defining=True))))
        signature = f"gate {head} {', '.join(arguments(len(body.inputs)))} {{"
        return name, "\n".join([signature, *lines, "}"])

    def angles_for(self, body: Circ, defining: bool) -> list[str]:
        """The angles that the definition of `body` takes, as written in one or at the top."""
        return []

    def main(self) -> list[str]:
        """The lines of the circuit itself. What they need is added to `definitions`."""
        lines: list[str] = []
        root = Definition(self.found.body, "")

        def visit(wanted: Definition) -> Generator[Definition, str, str]:
            if wanted is root:
                yield from self._write(root.body, self.wires, lines, 0)
                return ""
            body, inner = wanted.body, list[str]()
            yield from self._write(body, self.parameters(body), inner, 1)
            # A function that is traced twice gives two equal boxes, which can share a definition.
            key = wanted.wish, body.inputs, tuple(inner)
            if key not in self._defined:
                self._defined[key], text = self.declare(wanted.wish, body, inner)
                self.definitions.append(text)
            return self._defined[key]

        walk(visit, root, key=lambda wanted: id(wanted.body))
        return lines

    def parameters(self, body: Circ) -> list[str]:
        """What a definition calls its wires."""
        return arguments(len(body.inputs))

    def _write(
        self, body: Circ, wires: list[str], lines: list[str], depth: int
    ) -> Generator[Definition, str, None]:
        self.defining = defining = depth > 0
        heads, add, indent = self._heads[defining], lines.append, "  " * depth
        inside = depth > 0 and self.is_gate(body)
        for node, ins, where in self.outline.steps(body, wires, inside):
            if type(node) is Op:
                key = node.gate, node.params, node.controls
                if (head := heads.get(key)) is None:
                    head = heads[key] = self.head(node)
                if head:
                    if len(ins) == 2:
                        add(f"{indent}{head} {where[ins[0]]}, {where[ins[1]]};")
                    else:
                        add(f"{indent}{head} {', '.join([where[wire] for wire in ins])};")
                    continue
            if isinstance(node, Test):
                keyword = "while" if node.again else "if"
                add(f"{indent}{keyword} ({'!' * (not node.on)}{where[ins[0]]}) {{")
                depth += 1
                indent, written = "  " * min(depth, _DEEPEST_INDENT), []
            elif isinstance(node, Loop):
                if node.times:
                    # The width of a plain `int` is up to the reader.
                    counter = f"int{'[64]' * (node.times >= 2**31)} i{depth or ''}"
                    add(f"{indent}for {counter} in [1:{node.times}] {{")
                depth += 1 if node.times else -1
                indent = "  " * min(depth, _DEEPEST_INDENT)
                written = [] if node.times else ["}"]
            elif isinstance(node, Call):
                name = yield self.definition(node)
                self.defining = defining
                written = self.use(node, name, [where[wire] for wire in ins])
            else:
                written = self.statements(node, [where[wire] for wire in ins])
            lines += [indent + line for line in written] if indent else written

    def is_gate(self, body: Circ) -> bool:
        """Whether a body that is being defined becomes a `gate`."""
        return True

    def notes(self, swaps: bool, bit_names: Sequence[str]) -> list[str]:
        """Comments that say which bits are inputs, and without `swaps` where the outputs lie."""
        found, lines = self.found, []
        if found.input_bits:
            given = " ".join(bit_names[: found.input_bits])
            lines += comment(f"Input bits, which hold 0 unless they are set first: {given}")
        if not swaps and found.output_qubits:
            places = " ".join([f"q[{place}]" for place in found.output_qubits])
            lines.append(f"// output qubits: {places}")
        if not swaps and found.output_bits:
            lines.append(f"// output bits: {' '.join([bit_names[k] for k in found.output_bits])}")
        return lines


def index_of(wire: str) -> int:
    """The 3 of `c[3]`."""
    return int(wire.partition("[")[2][:-1])


def remark(op: Op, wires: Sequence[str]) -> list[str]:
    """A comment for what the format has no statement for and no run can observe."""
    count = len(op.controls)
    tests = " and ".join([f"{wire} is {c.on}" for c, wire in zip(op.controls, wires)])
    stated = f"{applied(*with_angles(op))} {', '.join(wires[count:])}".rstrip()
    return [f"// {stated}{f' when {tests}' * (count > 0)}"]
