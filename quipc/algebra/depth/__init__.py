"""`Depth`: the longest path along wires.

Its effect is a max-plus matrix, in `paths`, which `dense` multiplies when it is mostly full. The
depth of a whole circuit seldom needs that matrix: `schedule` turns the bodies into `stages` and
`repeats`, which carry the times at which wires are ready.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from quipc.algebra.base import grows_without_limit
from quipc.algebra.depth.paths import NOWHERE, START, Column, Paths, Sparse, reordering, then
from quipc.algebra.depth.schedule import Schedule
from quipc.algebra.weights import Number, Rounding, Weighted
from quipc.ir.circ import Circ
from quipc.ir.nodes import Kinds, Leaf, Op, Opaque, is_assumption


class DepthEffect:
    """The longest paths of a circuit. Where there is no path, the length is `-math.inf`.

    The matrix of a wide circuit is large, so it is worked out only when a part of it is read.
    `outputs` and `depth` do not need it.
    """

    def __init__(self, source: Paths | Schedule, floats: bool = False) -> None:
        """The lengths in `source` are exact. With `floats`, they are rounded as they are read."""
        self._source, self._floats = source, floats
        self._rounded = Rounding(floats).rounded

    @cached_property
    def _paths(self) -> Paths:
        return self._source if isinstance(self._source, Paths) else self._source.paths()

    @cached_property
    def _times(self) -> list[Number]:
        if isinstance(self._source, Schedule):
            return self._source.times()
        return Sparse(self._source).arrivals([0] * self._source.inputs)

    @cached_property
    def through(self) -> list[list[Number]]:
        """`through[i][j]` is the longest path from input i to output j."""
        inputs, columns = self._paths
        return [[self._length(column, i) for column in columns[:-1]] for i in range(inputs)]

    @cached_property
    def to_end(self) -> tuple[Number, ...]:
        """The longest path from each input to a wire that ends inside."""
        inputs, columns = self._paths
        return tuple([self._length(columns[-1], i) for i in range(inputs)])

    @cached_property
    def from_start(self) -> tuple[Number, ...]:
        """The longest path from a wire that starts inside to each output."""
        return tuple([self._length(column, START) for column in self._paths.columns[:-1]])

    @property
    def closed(self) -> Number:
        """The longest path from a wire that starts inside to one that ends inside."""
        return self._length(self._paths.columns[-1], START)

    @cached_property
    def outputs(self) -> tuple[Number, ...]:
        """The depth at each output."""
        return tuple(map(self._rounded, self._times[:-1]))

    @property
    def depth(self) -> Number:
        """The longest path of all, or 0."""
        return self._rounded(max(self._times))

    def _length(self, column: Column, source: int) -> Number:
        lengths, extra = column
        return self._rounded(lengths[source] + extra) if source in lengths else -math.inf

    def _lengths(self) -> list[dict[int, Number]]:
        return [
            {source: length + extra for source, length in lengths.items()}
            for lengths, extra in self._paths.columns
        ]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DepthEffect) and self._lengths() == other._lengths()

    def __hash__(self) -> int:
        return hash(tuple([frozenset(lengths.items()) for lengths in self._lengths()]))

    def __reduce__(self) -> tuple[Any, ...]:
        return DepthEffect, (self._paths, self._floats)

    def __repr__(self) -> str:
        if len(self.outputs) > 8:
            return f"<DepthEffect of depth {self.depth}, with {len(self.outputs)} outputs>"
        parts = ("through", "to_end", "from_start", "closed")
        return f"DepthEffect({', '.join(f'{part}={getattr(self, part)}' for part in parts)})"


class Depth(Weighted[DepthEffect]):
    """The longest path along qubit and bit wires, where each operation is as long as its weight.

    An operation waits for all its wires, even if it weighs nothing. The effect has `.through`,
    `.to_end`, `.from_start`, `.closed`, and `.outputs`, the depth at each output.

    Args:
        weigh: From an operation to a number of 0 or more. By default a gate weighs 1, and all else
            0. It is not asked about barriers and assumptions, which cost nothing.

    Examples:
        >>> c = quipc.box(lambda a, b: cx(h(a), b), Qubit, Qubit)
        >>> quipc.effect(c, quipc.algebra.Depth()).through
        [[2, 2], [1, 1]]
        >>> quipc.cost(c, quipc.algebra.Depth(lambda op: {"h": 35.5, "cx": 300}[op.name]))
        335.5
    """

    _name: str | None = "depth"

    def identity(self, wires: Kinds) -> DepthEffect:
        return DepthEffect(reordering(range(len(wires))))

    def operation(self, op: Op) -> DepthEffect:
        return self.identity(op.inputs) if is_assumption(op) else self._joining(op)

    def opaque(self, box: Opaque) -> DepthEffect:
        return self._joining(box)

    def _joining(self, leaf: Leaf) -> DepthEffect:
        """A path from each input to each output, as long as the weight."""
        rounding, inputs, outputs = Rounding(), len(leaf.inputs), len(leaf.outputs)
        weight = rounding.exact(self._weight(leaf))
        column = dict.fromkeys(range(inputs) or [START], 0), weight
        ending = column if not outputs and (inputs or weight) else NOWHERE
        return DepthEffect(Paths(inputs, (*[column] * outputs, ending)), rounding.floats)

    def compose(self, first: DepthEffect, second: DepthEffect) -> DepthEffect:
        return DepthEffect(then(first._paths, second._paths), first._floats or second._floats)

    def whisker(self, effect: DepthEffect, idle: Kinds) -> DepthEffect:
        inputs, columns = effect._paths
        waiting = [({inputs + k: 0}, 0) for k in range(len(idle))]
        paths = Paths(inputs + len(idle), (*columns[:-1], *waiting, columns[-1]))
        return DepthEffect(paths, effect._floats)

    def permute(self, wires: Kinds, order: tuple[int, ...]) -> DepthEffect:
        return DepthEffect(reordering(order))

    def leq(self, a: DepthEffect, b: DepthEffect) -> bool:
        return all(
            source in greater and length <= greater[source]
            for lesser, greater in zip(a._lengths(), b._lengths())
            for source, length in lesser.items()
        )

    def value(self, effect: DepthEffect) -> Number:
        return effect.depth

    def _shortcut(self, circ: Circ) -> DepthEffect:
        rounding, view = Rounding(), self._view(circ)
        schedule = Schedule(circ, view, lambda leaf: rounding.exact(self._weight(leaf)))
        if (loop := schedule.endless_loop()) is not None:
            raise grows_without_limit(self._name, loop)
        return DepthEffect(schedule, rounding.floats)
