"""The state of one pass through a list of steps: what each wire holds, and what last touched it.

The value of a wire is a Boolean function of unknowns: one for each input, and one for each gate
that makes a superposition. Every path through the circuit, from a basis state that is allowed, is
described by some choice of the unknowns. So what holds of the functions holds on every path.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from quipc.ir.circ import Step, Wires
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Call, Forms, Node, Parallel
from quipc.ir.types import Bit
from quipc.passes.expansion import Entry
from quipc.passes.optimize.angles import Angle
from quipc.passes.optimize.logic import FALSE, TRUE, Logic

# Asking whether the other controls imply each one takes quadratic time.
_MOST_COMPARED = 12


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

    __slots__ = ("axis", "size", "waiting")

    def __init__(self, axis: str | None) -> None:
        self.axis, self.size = axis, 0
        self.waiting: dict[Hashable, list[Item]] = {}


class Item:
    """A step as it now stands.

    Attributes:
        angle: After a merge, the exact angle, which its node only approximates.
        before: The values of its targets before it.
        after: And after it.
        source: For a call, the node as it was before its body was optimised.
    """

    __slots__ = (
        *("after", "angle", "before", "entry", "gone", "index"),
        *("ins", "node", "outs", "runs", "source"),
    )
    before: Sequence[int]
    after: Sequence[int]
    source: Call

    def __init__(self, entry: Entry, index: int) -> None:
        self.entry, self.index, self.gone = entry, index, False
        self.node, self.ins, self.outs = entry.node, entry.ins, entry.outs
        self.angle: Angle | None = None
        self.runs: Sequence[Run] = ()

    @property
    def targets(self) -> Wires:
        return self.ins[len(self.node.controls) :]


class Sweep:
    """One pass. No step ever moves: it stays, changes where it is, or goes.

    Attributes:
        values: The literal that each wire holds.
        phases: The diagonal gates so far, by the function that their phase depends on.
        ands: For each wire that a `qand` has started, that step.
        changed: Whether any step has changed.
        outdated: Whether a box has, so that the circuit must be expanded anew before another pass.
    """

    def __init__(self, logic: Logic, inputs: list[int], wires: int, mode: Mode) -> None:
        self.logic, self.mode = logic, mode
        self.changed = self.outdated = False
        self.values = inputs + [FALSE] * (wires - len(inputs))
        self.phases: dict[tuple[int, int], list[Item]] = {}
        self.ands: dict[int, Item] = {}
        self._runs: list[list[Run]] = [[] for _ in range(wires)]
        # The last barrier on each wire, and the last that any of its value has come through.
        self._barrier: dict[int, int] = {}
        self._crossed: dict[int, int] = {}

    def read(self, wires: Wires) -> list[int]:
        """What the wires hold."""
        current, values = self.logic.current, self.values
        return [current(values[wire]) for wire in wires]

    def write(self, wires: Wires, literals: Sequence[int]) -> None:
        for wire, literal in zip(wires, literals):
            self.values[wire] = literal

    def control_literals(self, item: Item) -> list[int]:
        """For each control, the literal that is true where it fires."""
        current, values = self.logic.current, self.values
        pairs = zip(item.node.controls, item.ins)
        return [current(values[wire]) ^ control.on ^ 1 for control, wire in pairs]

    def condition(self, item: Item, also: Sequence[int] = ()) -> int:
        """Where the step's controls fire and `also` holds. Controls that add nothing go."""
        logic, controls = self.logic, item.node.controls
        literals = self.control_literals(item) if controls else []
        condition = logic.simplest(logic.both([*literals, *also]))
        if condition == FALSE or not controls or isinstance(item.node, Parallel):
            return condition
        # With fewer controls another form would run, which may have more gates.
        if (bodies := item.node.bodies) and (
            type(item.node) is Forms or any(map(has_forms, bodies))
        ):
            return condition
        if len(literals) + len(also) == 1:
            needed = [] if condition == TRUE else [0]
        elif len(literals) > _MOST_COMPARED:
            first = {logic.simplest(literals[k]): k for k in reversed(range(len(literals)))}
            needed = sorted(k for literal, k in first.items() if literal != TRUE)
        else:
            needed = list(range(len(literals)))
            # A bit is the cheaper control, so where either would do it is the one that stays.
            for k in sorted(needed, key=lambda k: (controls[k].wire is Bit, -k)):
                if logic.implies([*also, *[literals[j] for j in needed if j != k]], literals[k]):
                    needed.remove(k)
        if len(needed) < len(controls):
            node = item.node.with_controls(tuple([controls[k] for k in needed]))
            wires, rest = tuple([item.ins[k] for k in needed]), len(controls)
            self.rewrite(item, node, wires + item.ins[rest:], wires + item.outs[rest:])
        return condition

    def rewrite(self, item: Item, node: Node, ins: Wires, outs: Wires | None = None) -> None:
        """Changes a step. If it has been placed, its wires must stay as they are."""
        item.node, item.ins, item.outs = node, ins, ins if outs is None else outs
        item.entry.replacement = [(node, item.ins, item.outs)]
        self.changed = True

    def replace(self, item: Item, steps: list[Step]) -> None:
        """Puts other steps in the place of one. They are optimised in the next pass."""
        item.entry.replacement = steps
        self.changed = self.outdated = True

    def lift(self, item: Item) -> None:
        """Takes a step off the wires that it was placed on."""
        for run in item.runs:
            run.size -= 1
        item.runs = ()

    def remove(self, item: Item) -> None:
        self.lift(item)
        item.gone, item.entry.replacement = True, []
        self.changed = True

    def last_run(self, wire: int) -> Run | None:
        runs = self._runs[wire]
        while runs and not runs[-1].size:
            runs.pop()
        return runs[-1] if runs else None

    def place(self, item: Item, axes: str = "", key: Hashable = None) -> None:
        """Puts a step that stays on its wires, to wait under `key` for another to merge with.

        On target k it is diagonal in the basis `axes[k]`. With no axes it commutes with nothing.
        """
        controls = len(item.node.controls)
        item.runs = runs = []
        for k, wire in enumerate(item.ins, -controls):
            basis = "z" if k < 0 else axes[k] if axes else None
            run = self.last_run(wire)
            if run is None or basis is None or run.axis != basis:
                self._runs[wire].append(run := Run(basis))
            run.size += 1
            runs.append(run)
        if key is not None:
            runs[controls].waiting.setdefault(key, []).append(item)
        if self._crossed and set(axes) != {"z"}:
            crossed = max([self._crossed.get(wire, -1) for wire in item.ins], default=-1)
            self._crossed.update(dict.fromkeys(item.outs[controls:], crossed))

    def partners(self, item: Item, key: Hashable, targets: Wires) -> list[Item]:
        """The steps that wait under `key` and that `item` can reach, the latest first."""
        for wire in targets:
            if (run := self.last_run(wire)) is not None and key in run.waiting:
                return [
                    other
                    for other in nearest(run.waiting[key])
                    if all(self.last_run(target) in other.runs for target in targets)
                    and not self.separated(other, item)
                ]
        return []

    def fence(self, item: Item) -> None:
        """Notes that a step is a barrier, or holds one."""
        marks = dict.fromkeys(item.ins + item.outs, item.index)
        self._barrier.update(marks)
        self._crossed.update(marks)

    def separated(self, earlier: Item, later: Item, by_value: bool = False) -> bool:
        """Whether a barrier lies between two steps: on their wires, or on the way of a value."""
        if not self._barrier:
            return False
        marks = [self._barrier.get(wire, -1) for wire in earlier.ins + later.ins]
        if by_value:
            marks += [self._crossed.get(wire, -1) for wire in later.ins]
        return max(marks, default=-1) > earlier.index


def nearest(waiting: list[Item]) -> list[Item]:
    """The last few of the steps that are still there, the latest first."""
    waiting[-8:] = tail = [item for item in waiting[-8:] if not item.gone]
    return tail[::-1]
