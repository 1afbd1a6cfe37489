"""Opening the small boxes of a circuit, within a budget, for the passes that look through them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterable
from typing import NamedTuple

from quipc.ir.builder import wrap
from quipc.ir.circ import Circ, Step, Wires
from quipc.ir.nodes import Call, Computed, Forms, Leaf, Node, Parallel, While, unreachable
from quipc.ir.obstacles import obstacles
from quipc.ir.opening import opened
from quipc.ir.routes import routes_when_off
from quipc.ir.stepping import Inside, Stepper
from quipc.ir.walk import fact, stored_bodies

# Sizes are weights: a step weighs one, and one more for each of its wires.
_HEAVIEST = 2**62
_SMALL, _TINY = 4000, 40
_GROWTH = 8


def weight(circ: Circ) -> int:
    """The work of going through `circ` with every body opened."""
    return fact(circ, "weight", _weigh)[1]


def _weigh(circ: Circ) -> Generator[Circ, tuple[int, int], tuple[int, int]]:
    # Asking for the bodies here is what keeps `_inside` from recursing.
    for body in circ.bodies():
        _ = yield body
    steps, total = len(circ.nodes), own_weight(circ)
    for node in circ.nodes:
        if node.bodies:
            more, heavier = _inside(node)
            steps, total = steps + more, total + heavier
    return min(steps, _HEAVIEST), min(total, _HEAVIEST)


def _inside(node: Node) -> tuple[int, int]:
    """The steps within a node, and their weight."""
    steps = total = 0
    for body, _, _ in node.runs:
        more, heavier = fact(body, "weight", _weigh)
        steps += more
        total += heavier + more * len(node.controls) + len(body.inputs) + 1
    return steps * node.times, total * node.times


def own_weight(circ: Circ) -> int:
    """The weight of the steps of `circ` itself."""
    return len(circ.ins) + sum(map(len, circ.ins))


def dissolves(node: Computed) -> bool:
    """Whether the node's three parts, standing alone, mean what it does under any later control."""
    if obstacles(node.compute).qubit_control is not None:
        return False
    return routes_when_off(opened(node)) == tuple(range(len(node.inputs)))


def name_when_opened(call: Call) -> str:
    """The name for a box that is made from one run of `call`, controls and all."""
    name = f"inverse({call.body.name})" if call.inverted else call.body.name
    return "" if call.inline else f"controlled({name})" if call.controls else name


class Budget:
    """How much of one circuit a pass may open. It grows with the stored size, not the flat size.

    Attributes:
        whole: The weight up to which the circuit is opened altogether.
        left: What remains for work on its bodies. It may go below zero.
    """

    def __init__(self, circ: Circ, least: int) -> None:
        self.whole = self.left = least + _GROWTH * sum(map(own_weight, stored_bodies(circ)))

    def room(self, body: Circ, outermost: bool) -> int:
        """The weight of the boxes that may be opened in `body`."""
        if outermost and weight(body) <= self.whole:
            return _HEAVIEST
        if outermost or self.left > 0:
            return _GROWTH * own_weight(body) + _SMALL
        return own_weight(body) + _TINY


class Entry:
    """A step of an expansion, on wires that are numbered across the whole of it.

    Attributes:
        replacement: What a pass has put in its place, or None.
    """

    __slots__ = ("ins", "node", "outs", "replacement")

    def __init__(self, node: Node, ins: Wires, outs: Wires) -> None:
        self.node, self.ins, self.outs = node, ins, outs
        self.replacement: list[Step] | None = None

    @property
    def edges(self) -> tuple[Wires, Wires]:
        """The wires that it took and left when it was expanded."""
        return self.ins, self.outs


class Group(Entry):
    """An entry that was opened into `parts`."""

    __slots__ = ("parts",)
    parts: list[Entry]


class _Level(NamedTuple):
    """An entry that is being opened, its parts so far, and whether all within it is opened too."""

    group: Group | None
    parts: list[Entry]
    light: bool


class Expansion(Stepper):
    """The steps of `circ` with its lightest boxes and repeats opened, up to a weight of `room`.

    A parallel block or a `with_computed` among its own steps is opened one level whatever it
    weighs, though the latter only if `dissolve` allows.

    Attributes:
        entries: Its own steps.
        leaves: The steps that were not opened, in program order, as entries of the given `kind`.
        groups: Those that were, each before any within it.
    """

    def __init__(
        self, circ: Circ, room: int, dissolve: bool = True, kind: type[Entry] = Entry
    ) -> None:
        super().__init__(circ)
        self.entries: list[Entry] = []
        self.leaves: list[Entry] = []
        self.groups: list[Group] = []
        self._dissolve = dissolve
        self._limit = room if room == _HEAVIEST else self._heaviest_that_fits(circ, room)
        self._levels = [_Level(None, self.entries, room == _HEAVIEST)]
        levels, leaves = self._levels, self.leaves
        for node, ins, outs in self:
            leaves.append(leaf := kind(node, ins, outs))
            levels[-1].parts.append(leaf)

    def _can_open(self, node: Node) -> bool:
        if isinstance(node, Computed):
            return self._dissolve and dissolves(node)
        if isinstance(node, Call):
            return not node.is_opaque
        if isinstance(node, Parallel):
            return True
        if isinstance(node, Forms | While | Leaf):
            # Opening one form would lose the others.
            return False
        unreachable(node)

    def _heaviest_that_fits(self, circ: Circ, room: int) -> int:
        weights: Counter[int] = Counter()
        for node in circ.nodes:
            if self._can_open(node):
                nodes: Iterable[Node] = [node] if isinstance(node, Call) else opened(node).nodes
                weights.update(_inside(part)[1] for part in nodes if part.bodies)
        limit = 0
        for heavy in sorted(weights):
            room -= heavy * weights[heavy]
            if room < 0:
                break
            limit = heavy
        return limit

    def inside(self, node: Node, ins: Wires) -> Inside | None:
        if not self._can_open(node):
            return None
        level = self._levels[-1]
        light = level.light or _inside(node)[1] <= self._limit
        if not light and (level.group is not None or isinstance(node, Call)):
            return None
        self.groups.append(group := Group(node, ins, ins))
        level.parts.append(group)
        group.parts = []
        self._levels.append(_Level(group, group.parts, light))
        if isinstance(node, Call) and node.times > 1:
            # Each run is a group of its own.
            return Inside(wrap(node.with_times(1)), node.times)
        return Inside(opened(node), node.times)

    def returned(self, outs: Wires) -> None:
        if (group := self._levels.pop().group) is not None:
            group.outs = outs
