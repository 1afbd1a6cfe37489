"""`Tape`: operations on fixed registers, as OpenQASM and Qiskit have them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from quipc.errors import Site
from quipc.formats.reading.source import INTEGER_BITS
from quipc.ir import limits
from quipc.ir.builder import Builder, wrap
from quipc.ir.circ import Circ, Wires
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Call, Control, Node, Op, Opaque, is_barrier
from quipc.ir.opening import invert_node
from quipc.ir.table import GATES
from quipc.ir.types import Bit, Qubit, type_of_wires

# A node with its wires. A qubit is a number from 0 up and a bit is a number from -1 down, so that
# more of either can be declared at any time.
Entry: TypeAlias = tuple[Node, Wires]
# Bits, each with the value that it must hold.
Cube: TypeAlias = tuple[tuple[int, int], ...]

START = Op.of("cinit", 0)
END = Op(GATES["discard"], targets=(Bit,))
MEASURE = Op.of("measure_into")
SET = Op.of("assign", 0), Op.of("assign", 1)


class Tape:
    """Nodes in program order, each of which leaves its wires where they were.

    The exceptions are `START` and `END`, which bound the life of a scratch bit.

    Attributes:
        qubits: How many qubits there are so far.
        bits: The declared bits, which start at zero and are outputs.
        scratch: The scratch bits that are alive, oldest first.
        held: Those of them that a variable owns, which `release` leaves alive.
    """

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.wires: list[Wires] = []
        self.qubits = 0
        self.bits: list[int] = []
        self.scratch: list[int] = []
        self.held: set[int] = set()
        self._lowest = 0

    def __len__(self) -> int:
        return len(self.nodes)

    def add(self, node: Node, wires: Wires) -> None:
        """Appends a node."""
        self.nodes.append(node)
        self.wires.append(wires)

    def extend(self, entries: Iterable[Entry]) -> None:
        """Appends nodes."""
        for node, wires in entries:
            self.add(node, wires)

    def cut(self, start: int) -> list[Entry]:
        """Removes and returns the entries from `start` on."""
        entries = list(zip(self.nodes[start:], self.wires[start:]))
        del self.nodes[start:], self.wires[start:]
        return entries

    def declare(self, size: int, quantum: bool) -> range:
        """A new register."""
        limits.WIRES.check(self.qubits + len(self.bits) + size, "this circuit")
        if quantum:
            self.qubits += size
            return range(self.qubits - size, self.qubits)
        self._lowest -= size
        register = range(self._lowest + size - 1, self._lowest - 1, -1)
        self.bits += register
        return register

    def fresh_bit(self) -> int:
        """A number that no bit has had. The caller starts it and ends it."""
        self._lowest -= 1
        return self._lowest

    def borrow(self) -> int:
        """A new scratch bit, which holds zero."""
        self.scratch.append(self.fresh_bit())
        self.add(START, (self._lowest,))
        return self._lowest

    def started(self, start: int) -> set[int]:
        """The scratch bits that the entries from `start` on have started."""
        entries = zip(self.nodes[start:], self.wires[start:])
        return {wires[0] for node, wires in entries if node is START}

    def acted(self, start: int) -> bool:
        """Whether an entry from `start` on has a qubit, or is a phase."""
        return any(not wires or max(wires) >= 0 for wires in self.wires[start:])

    def release(self, mark: int) -> None:
        """Ends the scratch bits after the first `mark`, apart from those that are held."""
        if newer := self.scratch[mark:]:
            self.scratch[mark:] = [bit for bit in newer if bit in self.held]
            self.extend((END, (bit,)) for bit in newer if bit not in self.held)

    def measure(self, qubit: int, bit: int, site: Site | None = None) -> None:
        """Appends a measurement."""
        self.add(MEASURE.with_params((), site), (qubit, bit))

    def barrier(self, qubits: Iterable[int]) -> None:
        """Appends a barrier."""
        if wires := tuple(dict.fromkeys(qubits)):
            self.add(Op(GATES["barrier"], targets=(Qubit,) * len(wires)), wires)

    def add_under(self, cube: Cube, entries: Iterable[Entry]) -> None:
        """Appends entries that act only when `cube` holds. They must not use its bits."""
        controls = tuple([Control(Bit, on) for _, on in cube])
        bits = tuple([bit for bit, _ in cube])
        for node, wires in entries:
            if not cube or node is START or node is END or is_barrier(node):
                self.add(node, wires)
            else:
                self.add(control_node(node, controls), bits + wires)

    def repeat(self, start: int, times: int) -> None:
        """Makes the entries from `start` on run `times` times, which is at least once."""
        if times == 1 or start == len(self):
            return
        if start == len(self) - 1:
            self.nodes[-1] = raised(self.nodes[-1], times)
            return
        body, wires = self.enclosed(start)
        self.add(Call(body, times), wires)

    def enclosed(self, start: int, *first: int) -> tuple[Circ, Wires]:
        """Removes the entries from `start` on. Gives them as a circuit, and the wires it takes."""
        inner, entries = self.started(start), self.cut(start)
        used = {wire for _, wires in entries for wire in wires}.difference(inner, first)
        outer = (*first, *sorted(used, key=lambda wire: (wire < 0, abs(wire))))
        builder = Builder(type_of_wires(tuple([Bit if wire < 0 else Qubit for wire in outer])))
        here = dict(zip(outer, builder.inputs))
        for node, wires in entries:
            _place(builder, node, wires, here)
        return builder.finish(None, builder.inputs), outer

    def finish(self, name: str = "", bits_are_inputs: bool = False) -> Circ:
        """The circuit from the qubits, to the qubits and the declared bits."""
        self.held.clear()
        self.release(0)
        quantum = Qubit**self.qubits
        both = quantum * Bit ** len(self.bits) if self.bits else quantum
        builder = Builder(both if bits_are_inputs else quantum)
        if not bits_are_inputs:
            for _ in self.bits:
                builder.add(START, ())
        results = range(len(builder.kinds))
        here = dict(zip(self.bits, results[self.qubits :]))
        done = 0
        # Qubits have their final numbers already, so only the steps with a bit need any work.
        with_bits = (
            [k for k, w in enumerate(self.wires) if w and min(w) < 0] if self._lowest else []
        )
        for k in [*with_bits, len(self)]:
            plain = self.wires[done:k]
            builder.nodes += self.nodes[done:k]
            builder.ins += plain
            done = k + 1
            if k < len(self):
                _place(builder, self.nodes[k], self.wires[k], here)
        return builder.finish(both, results, name)


def _place(builder: Builder, node: Node, wires: Wires, here: dict[int, int]) -> None:
    """Appends an entry. `here` has the builder's number for each wire whose number differs."""
    if node is START:
        (here[wires[0]],) = builder.add(START, ())
    else:
        builder.add(node, tuple([here.get(wire, wire) for wire in wires]))


def raised(node: Node, power: int) -> Node:
    """`node` to a power other than 0. It must keep its wires in place."""
    if power < 0:
        node, power = invert_node(node), -power
    if power == 1:
        return node
    if not isinstance(node, Call):
        return Call(wrap(node), power)
    INTEGER_BITS.check(node.times.bit_length() + power.bit_length() - 1, "this power")
    return node.with_times(node.times * power)


def fixed_box(name: str, qubits: int, entries: Iterable[Entry] = ()) -> Call:
    """A call of a box of gates."""
    tape = Tape()
    tape.declare(qubits, quantum=True)
    tape.extend(entries)
    return Call(tape.finish(name))


def opaque_box(name: str, angles: Sequence[object], qubits: int, bits: int = 0) -> Circ:
    """A box that a file names but does not define, so that none of its costs is known."""
    if angles:
        name += f"({', '.join(map(repr, angles))})"
    shape = Qubit**qubits * Bit**bits if bits else Qubit**qubits
    return wrap(Opaque(name, shape.wires, shape.wires, {}), shape, shape, name)
