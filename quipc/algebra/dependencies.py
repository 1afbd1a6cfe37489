"""`Dependencies`: which inputs reach which outputs."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import compress
from operator import or_

from quipc.algebra.base import Algebra
from quipc.algebra.fold import power
from quipc.algebra.views import View, census
from quipc.ir.circ import Circ
from quipc.ir.nodes import Kinds, Op, Opaque, is_endless, unreachable
from quipc.ir.table import ASSUMPTIONS
from quipc.ir.walk import walk

# A set of sources is an integer: bit 0 for the wires that start inside, bit i + 1 for input i.
_START = 1


@dataclass(frozen=True, repr=False)
class DependencyEffect:
    """The paths of a circuit: the parts of a `Depth` effect, as Booleans."""

    _inputs: int
    _outputs: tuple[int, ...]
    _ended: int = 0

    @cached_property
    def through(self) -> list[list[bool]]:
        """`through[i][j]` is whether input i reaches output j."""
        return [[bool(mask >> i & 2) for mask in self._outputs] for i in range(self._inputs)]

    @cached_property
    def to_end(self) -> tuple[bool, ...]:
        """Whether each input reaches a wire that ends inside."""
        return tuple([bool(self._ended >> i & 2) for i in range(self._inputs)])

    @cached_property
    def from_start(self) -> tuple[bool, ...]:
        """Whether a wire that starts inside reaches each output."""
        return tuple([bool(mask & _START) for mask in self._outputs])

    @property
    def closed(self) -> bool:
        """Whether a wire that starts inside reaches one that ends inside."""
        return bool(self._ended & _START)

    def __repr__(self) -> str:
        parts = ("through", "to_end", "from_start", "closed")
        return f"DependencyEffect({', '.join(f'{part}={getattr(self, part)}' for part in parts)})"

    def _after(self, given: Sequence[int]) -> list[int]:
        """The sources of each output and then of the ends, if those of the inputs are `given`."""
        sources, masks = [_START, *given], (*self._outputs, self._ended)
        reached = {}
        for mask in set(masks):
            # Skipping the low zeros keeps a narrow band of sources cheap.
            skip = max((mask & -mask).bit_length() - 1, 0)
            chosen = map("1".__eq__, bin(mask >> skip)[:1:-1])
            reached[mask] = reduce(or_, compress(sources[skip : mask.bit_length()], chosen), 0)
        return [reached[mask] for mask in masks]


class Dependencies(Algebra[DependencyEffect]):
    """Which inputs reach which outputs, along the wires of operations and barriers.

    The effect has `.through`, `.to_end`, `.from_start` and `.closed`, as that of `Depth` has, with
    a Boolean for whether there is a path.

    Examples:
        >>> c = quipc.box(lambda a, b, c: (*cx(a, b), c), Qubit, Qubit, Qubit)
        >>> quipc.effect(c, quipc.algebra.Dependencies()).through
        [[True, True, False], [True, True, False], [False, False, True]]
    """

    def identity(self, wires: Kinds) -> DependencyEffect:
        return self.permute(wires, tuple(range(len(wires))))

    def operation(self, op: Op) -> DependencyEffect:
        if op.name in ASSUMPTIONS or not (op.inputs or op.outputs):
            return self.identity(op.inputs)
        mask = (2 << len(op.inputs)) - 2 or _START
        return DependencyEffect(len(op.inputs), (mask,) * len(op.outputs), mask * (not op.outputs))

    def compose(self, first: DependencyEffect, second: DependencyEffect) -> DependencyEffect:
        *outputs, ended = second._after(first._outputs)
        return DependencyEffect(first._inputs, tuple(outputs), first._ended | ended)

    def whisker(self, effect: DependencyEffect, idle: Kinds) -> DependencyEffect:
        inputs = effect._inputs + len(idle)
        waiting = [2 << i for i in range(effect._inputs, inputs)]
        return DependencyEffect(inputs, (*effect._outputs, *waiting), effect._ended)

    def permute(self, wires: Kinds, order: tuple[int, ...]) -> DependencyEffect:
        return DependencyEffect(len(order), tuple([2 << i for i in order]))

    def leq(self, a: DependencyEffect, b: DependencyEffect) -> bool:
        pairs = zip((*a._outputs, a._ended), (*b._outputs, b._ended))
        return not any(lesser & ~greater for lesser, greater in pairs)

    def _shortcut(self, circ: Circ) -> DependencyEffect:
        def visit(body: Circ) -> Generator[Circ, DependencyEffect, DependencyEffect]:
            leaves, nested = census(body)
            # A gate that keeps its wires only joins them, and needs no effect of its own.
            effects = {}
            for leaf, _ in leaves:
                if isinstance(leaf, Op):
                    if leaf.outputs is not leaf.inputs or leaf.name in ASSUMPTIONS:
                        effects[id(leaf)] = self.operation(leaf)
                elif isinstance(leaf, Opaque):
                    effects[id(leaf)] = self.opaque(leaf)
                else:
                    unreachable(leaf)
            for call, _ in nested:
                # Each run of a loop joins all its wires, so a third changes nothing.
                times = 2 if is_endless(call) else call.times
                effects[id(call)] = power((yield View.BLIND.open(call)), times, self.compose)
            inputs, ended = len(body.inputs), 0
            at = [2 << i for i in range(inputs)] + [0] * (len(body.kinds) - inputs)
            for node, ins, outs in body.steps():
                if (effect := effects.get(id(node))) is None:
                    mask = 0
                    for wire in ins:
                        mask |= at[wire]
                    for wire in ins:
                        at[wire] = mask
                else:
                    masks = effect._after([at[wire] for wire in ins])
                    ended |= masks.pop()
                    for wire, mask in zip(outs, masks):
                        at[wire] = mask
            return DependencyEffect(inputs, tuple([at[wire] for wire in body.results]), ended)

        return walk(visit, circ)
