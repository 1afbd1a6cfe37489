"""The steps of a body while it is optimised. None moves: it stays, changes in place, or goes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from quipc.ir.circ import Step, Wires
from quipc.ir.nodes import Node, Op, Parallel
from quipc.passes.expansion import Entry
from quipc.passes.optimize.angles import Angle, angle_of


class Mode(NamedTuple):
    """Where a body stands.

    Attributes:
        trusting: Its assumptions hold. They need not in the `compute` of a `with_computed`.
        controlled: It is called under a control, which must not come to reach a `compute`.
        exact: It may run so often that rounding an angle would add up.
    """

    trusting: bool = True
    controlled: bool = False
    exact: bool = False


class Run:
    """Steps that follow one another on a wire and commute there, being diagonal in one basis."""

    __slots__ = ("axis", "earlier", "size")

    def __init__(self, axis: str | None, earlier: Run | None) -> None:
        self.axis, self.earlier, self.size = axis, earlier, 1


class Item(Entry):
    """A step as it now stands.

    Attributes:
        angle: After a merge, the exact angle, which its node only approximates.
        time: The pass's `clock` when it was reached.
        values: What the sweep needs to take it back: for a gate, its targets before and after it.
        earlier: The last step before it that waits for the same partners.
    """

    __slots__ = ("angle", "earlier", "given", "gone", "runs", "time", "values")
    earlier: Item | None
    given: tuple[Wires, Wires]
    time: int
    values: Sequence[int]

    def __init__(self, node: Node, ins: Wires, outs: Wires) -> None:
        self.node, self.ins, self.outs = node, ins, outs
        self.replacement = None
        self.gone = False
        self.angle: Angle | None = None
        self.runs: Sequence[Run] = ()

    @property
    def edges(self) -> tuple[Wires, Wires]:
        return getattr(self, "given", (self.ins, self.outs))

    @property
    def targets(self) -> Wires:
        return self.ins[len(self.node.controls) :]

    @property
    def op(self) -> Op:
        assert isinstance(self.node, Op)
        return self.node

    @property
    def exact_angle(self) -> Angle | None:
        return self.angle or angle_of(self.op)


class Edits:
    """The changes that one pass makes, and the barriers that it has met.

    Attributes:
        clock: It ticks at the steps whose order is asked for: barriers and diagonal gates.
        changed: Whether any step has changed.
        outdated: Whether a box has, so that the circuit must be expanded anew before another pass.
        unseen: How many changes came too late for the steps that the pass had already been through.
    """

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.changed = self.outdated = False
        self.unseen = self.clock = 0
        self._barrier: dict[int, int] = {}

    def rewrite(self, item: Item, node: Node, ins: Wires, outs: Wires | None = None) -> None:
        """Changes a step. If it has been placed, its wires must stay as they are."""
        item.given = item.edges
        item.node, item.ins, item.outs = node, ins, ins if outs is None else outs
        item.replacement = [(node, item.ins, item.outs)]
        self.changed = True

    def replace(self, item: Item, steps: list[Step]) -> None:
        """Puts other steps in the place of one. They are optimised in the next pass."""
        item.replacement = steps
        self.changed = self.outdated = True
        self.unseen += 1

    def keep_controls(self, item: Item, needed: Sequence[int]) -> None:
        """Leaves a step only the controls at these positions."""
        assert not isinstance(item.node, Parallel), "it has no controls"
        controls = item.node.controls
        node = item.node.with_controls(tuple([controls[k] for k in needed]))
        wires, rest = tuple([item.ins[k] for k in needed]), len(controls)
        self.rewrite(item, node, wires + item.ins[rest:], wires + item.outs[rest:])

    def lift(self, item: Item) -> None:
        """Takes a step off its wires."""
        self.unseen += 1

    def remove(self, item: Item) -> None:
        self.lift(item)
        item.gone, item.replacement = True, []
        self.changed = True

    def fence(self, item: Item) -> None:
        """Notes that a step is a barrier, or holds one."""
        self.clock += 1
        self._barrier.update(dict.fromkeys(item.ins + item.outs, self.clock))

    def separated(self, earlier: Item, later: Item) -> bool:
        """Whether a barrier lies between two steps, on the wires of either."""
        marks = self._barrier
        return bool(marks) and any(
            marks.get(wire, -1) > earlier.time for wire in earlier.ins + later.ins
        )
