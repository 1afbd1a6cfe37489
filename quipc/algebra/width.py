"""`Width`: the most wires alive at once."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from functools import cache

from quipc.algebra.views import View, census
from quipc.algebra.weights import Number, Rounding, Weighted
from quipc.ir.circ import Circ
from quipc.ir.nodes import (
    Call,
    Computed,
    Forms,
    Kinds,
    Nested,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    unreachable,
)
from quipc.ir.types import Bit, Qubit, WireType


class Width(Weighted[Number]):
    """The peak of the wires alive, in program order. In a parallel block the items' peaks add up.

    Args:
        weigh: From `Qubit` or `Bit` to a number of 0 or more. By default both weigh 1.

    Examples:
        >>> c = quipc.box(lambda q: (q, cinit(size=4)), Qubit)
        >>> quipc.cost(c, quipc.algebra.Width(lambda wire: 10 if wire is Qubit else 1))
        14
    """

    _name: str | None = "width"
    _weigh = staticmethod(lambda wire: 1)

    def identity(self, wires: Kinds) -> Number:
        return sum(
            [wires.count(kind) * self._checked(kind) for kind in (Qubit, Bit) if kind in wires]
        )

    def operation(self, op: Op) -> Number:
        return max(self.identity(op.inputs), self.identity(op.outputs))

    def opaque(self, box: Opaque) -> Number:
        return self._declared(box)

    def compose(self, first: Number, second: Number) -> Number:
        return max(first, second)

    def whisker(self, effect: Number, idle: Kinds) -> Number:
        return effect + self.identity(idle)

    def permute(self, wires: Kinds, order: tuple[int, ...]) -> Number:
        return self.identity(wires)

    def parallel(self, items: Sequence[tuple[Number, Kinds, Kinds]]) -> Number:
        return sum([effect for effect, _, _ in items])

    def leq(self, a: Number, b: Number) -> bool:
        return bool(a <= b)

    def _shortcut(self, circ: Circ) -> Number:
        rounding = Rounding()

        @cache
        def weight(kind: WireType) -> Number:
            return rounding.exact(self._checked(kind))

        def size(wires: Kinds) -> Number:
            qubits = wires.count(Qubit)
            bits = len(wires) - qubits
            return (qubits and qubits * weight(Qubit)) + (bits and bits * weight(Bit))

        def visit(body: Circ) -> Generator[Circ, Number, Number]:
            # For each node that matters: how far it rises above its inputs, and its net change.
            changes: dict[int, tuple[Number, Number]] = {}

            def note(node: Node, peak: Number = 0) -> None:
                before = size(node.inputs)
                change = 0 if node.outputs is node.inputs else size(node.outputs) - before
                if change or peak > before:
                    changes[id(node)] = max(peak - before, change, 0), change

            leaves, nested = census(body)
            for leaf, _ in leaves:
                if isinstance(leaf, Op):
                    if leaf.outputs is not leaf.inputs:
                        note(leaf)
                elif isinstance(leaf, Opaque):
                    note(leaf, self._declared(leaf))
                else:
                    unreachable(leaf)
            for node, _ in nested:
                inner = 0
                for part in _side_by_side(node):
                    inner += yield part
                note(node, inner)
            peak = alive = size(body.inputs)
            if changes:
                for rise, change in filter(None, map(changes.get, map(id, body.nodes))):
                    peak = max(peak, alive + rise)
                    alive += change
            return peak

        return rounding.rounded(self._walk(visit, circ))


def _side_by_side(node: Nested) -> Sequence[Circ]:
    """The bodies whose peaks add up to that of `node`."""
    if isinstance(node, Call | Computed | Forms | While):
        return [View.BLIND.open(node)]
    if isinstance(node, Parallel):
        return node.items
    unreachable(node)
