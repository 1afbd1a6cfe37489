"""`Count`: the sum of the operations' weights."""

from __future__ import annotations

from collections.abc import Generator

from quipc.algebra.base import grows_without_limit
from quipc.algebra.views import census
from quipc.algebra.weights import Number, Rounding, Weighted
from quipc.ir.circ import Circ
from quipc.ir.nodes import (
    Call,
    Computed,
    Forms,
    Kinds,
    Op,
    Opaque,
    Parallel,
    While,
    is_endless,
    unreachable,
)


class Count(Weighted[Number]):
    """Adds up a weight for each operation. The effect is the sum.

    Args:
        weigh: From an operation to a number. By default a gate weighs 1, and all else 0. It is not
            asked about barriers and assumptions, which cost nothing.

    Examples:
        >>> c = quipc.box(lambda a, b: cx(h(a), b), Qubit, Qubit)
        >>> quipc.cost(c, quipc.algebra.Count(lambda op: 0.5 if op.name == "cx" else 0.125))
        0.625
    """

    _name: str | None = "gates"
    _may_be_negative = True

    def identity(self, wires: Kinds) -> Number:
        return 0

    def operation(self, op: Op) -> Number:
        return self._weight(op)

    def opaque(self, box: Opaque) -> Number:
        return self._weight(box)

    def compose(self, first: Number, second: Number) -> Number:
        return first + second

    def whisker(self, effect: Number, idle: Kinds) -> Number:
        return effect

    def permute(self, wires: Kinds, order: tuple[int, ...]) -> Number:
        return 0

    def leq(self, a: Number, b: Number) -> bool:
        return bool(a <= b)

    def _shortcut(self, circ: Circ) -> Number:
        return self._total(circ, longest_item=False)

    def _total(self, circ: Circ, longest_item: bool) -> Number:
        """The sum, in which a parallel block counts as all its items or as its longest."""
        view, rounding = self._view(circ), Rounding()

        def visit(body: Circ) -> Generator[Circ, Number, Number]:
            leaves, nested = census(body)
            total = 0
            for leaf, count in leaves:
                total += count * rounding.exact(self._weight(view.show(leaf)))
            for node, count in nested:
                if isinstance(node, Parallel):
                    items = []
                    for item in node.items:
                        items.append((yield item))
                    total += count * (max(items, default=0) if longest_item else sum(items))
                elif isinstance(node, Call | Computed | Forms | While):
                    once = yield view.open(node)
                    if once and is_endless(node):
                        raise grows_without_limit(self._name, node)
                    total += count * node.times * once
                else:
                    unreachable(node)
            return total

        return rounding.rounded(self._walk(visit, circ))
