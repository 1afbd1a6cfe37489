"""Handing out the slots of a register to the wires of one body."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import heappop, heappush
from typing import TypeAlias, cast

from quipc.ir.builder import Builder, unwrap
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Call, Controls, Kinds, Op, Opaque, While
from quipc.ir.types import Bit, Qubit, WireType, type_of_wires

# The kinds of node that allocation leaves, and so all that a format for a fixed register meets.
Fixed: TypeAlias = Op | Call | While | Opaque

CLEAR: dict[WireType, Op] = {Qubit: Op.of("reset"), Bit: Op.of("assign", 0)}

# Few formats can set a bit, and bits are cheap. So until a body has this many, a bit that must
# start at zero takes a new slot rather than clear a used one.
CHEAP_BITS = 1024


@dataclass(frozen=True)
class Block:
    """A part of a circuit on fixed slots: no wire starts, ends or moves inside it.

    Attributes:
        node: What it does to all its slots, in order. None if it does nothing.
        kinds: The type of each slot.
        inputs: The slot on which each input must lie.
        results: The slot on which each output is left.
        blank: The slots, none of them an input, that must hold zero at the start.
        dirty: The slots, none of them an output, that may not hold zero at the end.
        invertible: Whether the inverse of `node` is the inverse of the part.
        controllable: Whether `node` under controls is the part under them, at the same costs.
    """

    node: Fixed | None
    kinds: Kinds
    inputs: Wires
    results: Wires
    blank: frozenset[int]
    dirty: frozenset[int]
    invertible: bool
    controllable: bool

    @cached_property
    def spare(self) -> list[int]:
        """The slots that hold no input."""
        return sorted(set(range(len(self.kinds))).difference(self.inputs))

    @cached_property
    def freed(self) -> list[int]:
        """The slots that hold no output."""
        return sorted(set(range(len(self.kinds))).difference(self.results))

    def undone(self) -> Block:
        """The inverse of an invertible block."""
        node = self.node and as_call(self.node, inverted=True)
        blank = frozenset(self.freed)
        return replace(self, node=node, inputs=self.results, results=self.inputs, blank=blank)

    def under(self, controls: Controls) -> Block:
        """The block under raw controls, which take the first slots."""
        shift = len(controls)
        return replace(
            self,
            node=self.node and as_call(self.node, controls=controls),
            kinds=(*[control.wire for control in controls], *self.kinds),
            inputs=(*range(shift), *[slot + shift for slot in self.inputs]),
            results=(*range(shift), *[slot + shift for slot in self.results]),
            blank=frozenset([slot + shift for slot in self.blank]),
            dirty=frozenset([slot + shift for slot in self.dirty]),
        )


def in_place(kinds: Kinds, nodes: Sequence[Fixed], ins: Sequence[Wires], name: str = "") -> Circ:
    """The circuit of steps that keep their wires."""
    builder = Builder(type_of_wires(kinds))
    builder.nodes += nodes
    builder.ins += ins
    return builder.finish(builder.input_type, builder.inputs, name)


def fixed_nodes(body: Circ) -> tuple[Fixed, ...]:
    """The nodes of a body on fixed slots."""
    return cast(tuple[Fixed, ...], body.nodes)


def as_node(body: Circ) -> Fixed | None:
    """One node that does what `body` does, or None if that is nothing."""
    if not body.nodes:
        return None
    return Call(body) if body.name or unwrap(body) is None else fixed_nodes(body)[0]


def in_sequence(kinds: Kinds, steps: Sequence[tuple[Fixed | None, Wires]]) -> Fixed | None:
    """One node for some steps, of which a None does nothing."""
    nodes = [node for node, _ in steps if node is not None]
    return as_node(in_place(kinds, nodes, [slots for node, slots in steps if node is not None]))


def as_call(node: Fixed, times: int = 1, inverted: bool = False, controls: Controls = ()) -> Call:
    """`node` repeated, inverted, or under further controls."""
    if isinstance(node, Call):
        return Call(
            node.body, node.times * times, node.inverted != inverted, controls + node.controls
        )
    body = in_place(node.inputs, [node], [tuple(range(len(node.inputs)))])
    return Call(body, times, inverted, controls)


def homeward_swaps(slots: Sequence[int], homes: Sequence[int]) -> list[Wires]:
    """The fewest swaps that bring what lies on `slots[k]` to `homes[k]`."""
    lies_on, holder = list(slots), {slot: k for k, slot in enumerate(slots)}
    swaps: list[Wires] = []
    for k, home in enumerate(homes):
        if (slot := lies_on[k]) != home:
            swaps.append((home, slot))
            del holder[slot]
            if home in holder:
                holder[slot] = displaced = holder.pop(home)
                lies_on[displaced] = slot
    return swaps


def ordered_copies(sources: dict[int, int], free: int) -> list[tuple[int, int]]:
    """The (target, source) copies that give each bit what its source held. They may use `free`."""
    sources, copies = dict(sources), list[tuple[int, int]]()

    def drain(target: int) -> None:
        while target in sources:
            copies.append((target, sources.pop(target)))
            target = copies[-1][1]

    for target in sorted(set(sources).difference(sources.values())):
        drain(target)
    # What is left are cycles, each of which is broken by way of the free bit.
    readers = {source: target for target, source in sources.items()}
    while sources:
        first = next(iter(sources))
        copies.append((free, first))
        sources[readers[first]] = free
        drain(first)
    return copies


class Frame:
    """A block under construction. Its inputs lie on its first slots."""

    def __init__(self, inputs: Kinds, reuse: bool, name: str = "") -> None:
        self.name, self.reuse = name, reuse
        self.kinds = list(inputs)
        self.inputs: Wires = tuple(range(len(inputs)))
        self.results = self.inputs
        self.nodes: list[Fixed] = []
        self.ins: list[Wires] = []
        self.invertible = self.controllable = True
        self._bits = inputs.count(Bit)
        self._blank: set[int] = set()
        self._clean: dict[WireType, list[int]] = {Qubit: [], Bit: []}
        self._dirty: dict[WireType, list[int]] = {Qubit: [], Bit: []}

    def add(self, node: Fixed, slots: Wires) -> None:
        self.nodes.append(node)
        self.ins.append(slots)

    def take(self, kind: WireType, blank: bool) -> int:
        """A slot that holds no wire. With `blank` it holds zero."""
        clean, dirty = self._clean[kind], self._dirty[kind]
        if kind is Bit:
            self.invertible = self.controllable = False
        if self.reuse:
            if dirty and not blank:
                return heappop(dirty)
            if clean:
                return heappop(clean)
            if dirty and (kind is Qubit or self._bits >= CHEAP_BITS):
                self.add(CLEAR[kind], (dirty[0],))
                return heappop(dirty)
        slot = len(self.kinds)
        self.kinds.append(kind)
        self._bits += kind is Bit
        if blank:
            self._blank.add(slot)
        return slot

    def release(self, slot: int, dirty: bool) -> None:
        kind = self.kinds[slot]
        if dirty or kind is Bit:
            self.invertible = self.controllable = False
        heappush((self._dirty if dirty else self._clean)[kind], slot)

    def run(self, blocks: Sequence[Block], slots: Wires) -> Wires:
        """Adds blocks side by side, sharing no slot, and returns where their outputs lie."""
        results: list[int] = []
        ended: list[tuple[int, bool]] = []
        given = iter(slots)
        for block in blocks:
            here = [0] * len(block.kinds)
            for slot in block.inputs:
                here[slot] = next(given)
            for slot in block.spare:
                here[slot] = self.take(block.kinds[slot], slot in block.blank)
            if block.node is not None:
                self.add(block.node, tuple(here))
            results += [here[slot] for slot in block.results]
            ended += [(here[slot], slot in block.dirty) for slot in block.freed]
            self.invertible &= block.invertible
            # Under a control the blocks would run in turn, and so need fewer slots.
            self.controllable &= block.controllable and not (block.spare and len(blocks) > 1)
        for slot, dirty in ended:
            self.release(slot, dirty)
        return tuple(results)

    def body(self) -> Circ:
        """The steps so far, on all the slots."""
        return in_place(tuple(self.kinds), self.nodes, self.ins, self.name)

    @cached_property
    def block(self) -> Block:
        """The finished block."""
        return Block(
            as_node(self.body()),
            tuple(self.kinds),
            self.inputs,
            self.results,
            frozenset(self._blank),
            frozenset(self._dirty[Qubit] + self._dirty[Bit]),
            self.invertible,
            self.controllable,
        )
