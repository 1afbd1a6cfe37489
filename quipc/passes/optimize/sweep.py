"""The state of one pass through a list of steps: what each wire holds, and what last touched it.

The value of a wire is a Boolean function of unknowns: one for each input, and one for each gate
that makes a superposition. Every path through the circuit, from a basis state that is allowed, is
described by some choice of the unknowns. So what holds of the functions holds on every path.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

from quipc.ir.circ import Wires
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Call, Forms
from quipc.ir.types import Bit
from quipc.passes.expansion import Entry
from quipc.passes.optimize.edits import Edits, Item, Mode, Run
from quipc.passes.optimize.logic import FALSE, TRUE, Logic

# Asking whether the other controls imply each one takes quadratic time.
_MOST_COMPARED = 12
MOST_PARTNERS = 8
# In place of the target of a step that has more than one. Its key must hold them.
_SEVERAL = -1


class Sweep(Edits):
    """One pass that follows the values of the wires.

    Attributes:
        values: The literal that each wire holds.
        phases: The diagonal gates so far, by the function that their phase depends on. Most are
            alone, and get no list.
        sources: For each call, the node as it was before its body was optimised.
        boxed_phases: The steps on no wire that lie in an opened node.
        ands: For each wire that a `qand` has started, that step.
    """

    def __init__(self, logic: Logic, inputs: list[int], wires: int, mode: Mode) -> None:
        super().__init__(mode)
        self.logic = logic
        self.values = inputs + [FALSE] * (wires - len(inputs))
        self.phases: dict[int, Item | list[Item]] = {}
        self.sources: dict[Item, Call] = {}
        self.boxed_phases: set[Entry] = set()
        self.ands: dict[int, Item] = {}
        # The last run on each wire, which is never empty.
        self.last: list[Run | None] = [None] * wires
        # By its one target and its key, the last step that waits for a partner.
        self._waiting: defaultdict[int, dict[Hashable, Item]] = defaultdict(dict)
        # The last barrier that any of a wire's value has come through.
        self._crossed: dict[int, int] = {}

    def read(self, wires: Wires) -> list[int]:
        """What the wires hold."""
        held = self.values
        values = [held[wires[0]]] if len(wires) == 1 else [held[wire] for wire in wires]
        return list(map(self.logic.simplest, values)) if self.logic.solved else values

    def write(self, wires: Wires, literals: Sequence[int]) -> None:
        for wire, literal in zip(wires, literals):
            self.values[wire] = literal

    def control_literals(self, item: Item) -> list[int]:
        """For each control, the literal that is true where it fires."""
        values, literals = self.values, []
        for control, wire in zip(item.node.controls, item.ins):
            literals.append(values[wire] if control.on else values[wire] ^ 1)
        return list(map(self.logic.simplest, literals)) if self.logic.solved else literals

    def condition(self, item: Item, also: Sequence[int] = ()) -> int:
        """Where the step's controls fire and `also` holds. Controls that add nothing go."""
        logic, node = self.logic, item.node
        if not node.controls:
            return logic.simplest(logic.both(also)) if also else TRUE
        if len(node.controls) == 1 and not also:
            value = self.values[item.ins[0]]
            if (condition := logic.simplest(value if node.controls[0].on else value ^ 1)) != TRUE:
                return condition
        literals = self.control_literals(item)
        if (condition := logic.simplest(logic.both([*literals, *also]))) == FALSE:
            return condition
        # With fewer controls another form would run, which may have more gates.
        if node.bodies and (isinstance(node, Forms) or any(map(has_forms, node.bodies))):
            return condition
        if len(needed := self._needed(item, literals, also)) < len(literals):
            self.keep_controls(item, needed)
        return condition

    def _needed(self, item: Item, literals: list[int], also: Sequence[int]) -> list[int]:
        """The positions of the controls that the others do not imply."""
        logic, controls, needed = self.logic, item.node.controls, list(range(len(literals)))
        if len(literals) > _MOST_COMPARED or len(literals) + len(also) == 1:
            first = {logic.simplest(literals[k]): k for k in reversed(needed)}
            return sorted(k for literal, k in first.items() if literal != TRUE)
        if logic.are_independent([*literals, *also]):
            return needed
        # A bit is the cheaper control, so where either would do it is the one that stays.
        for k in sorted(needed, key=lambda k: (controls[k].wire is Bit, -k)):
            if logic.implies([*also, *[literals[j] for j in needed if j != k]], literals[k]):
                needed.remove(k)
        return needed

    def lift(self, item: Item) -> None:
        last, buried = self.last, False
        for wire, run in zip(item.ins, item.runs):
            run.size -= 1
            top = last[wire]
            buried |= not run.size and run is not top
            while top is not None and not top.size:
                top = last[wire] = top.earlier
        item.runs = ()
        self.unseen += buried

    def place(self, item: Item, axes: str = "", key: Hashable = None) -> None:
        """Puts a step that stays on its wires, to wait under `key` for another to merge with.

        On target k it is diagonal in the basis `axes[k]`. With no axes it commutes with nothing.
        """
        last, runs, controls = self.last, [], len(item.node.controls)
        for k, wire in enumerate(item.ins, -controls):
            basis = "z" if k < 0 else axes[k] if axes else None
            run = last[wire]
            if run is None or basis is None or run.axis != basis:
                run = last[wire] = Run(basis, run)
            else:
                run.size += 1
            runs.append(run)
        item.runs = tuple(runs)
        if key is not None:
            waiting = self._waiting[item.ins[-1] if len(item.ins) == controls + 1 else _SEVERAL]
            item.earlier, waiting[key] = waiting.get(key), item
        if self._crossed and set(axes) != {"z"}:
            crossed = max([self._crossed.get(wire, -1) for wire in item.ins], default=-1)
            self._crossed.update(dict.fromkeys(item.outs[controls:], crossed))

    def partners(self, item: Item, key: Hashable, targets: Wires) -> list[Item]:
        """The last few steps that wait under `key` and that `item` can reach, the latest first."""
        found: list[Item] = []
        waiting, last = self._waiting[targets[0] if len(targets) == 1 else _SEVERAL], self.last
        other = waiting.get(key)
        while other is not None and len(found) < MOST_PARTNERS:
            if not other.gone:
                for wire in targets:
                    if last[wire] not in other.runs:
                        return found
                if self.separated(other, item):
                    break
                found.append(other)
            elif found:
                found[-1].earlier = other.earlier
            elif other.earlier is not None:
                waiting[key] = other.earlier
            other = other.earlier
        return found

    def fence(self, item: Item) -> None:
        super().fence(item)
        self._crossed.update(dict.fromkeys(item.ins + item.outs, self.clock))

    def cut_off(self, earlier: Item, later: Item) -> bool:
        """Whether a barrier lies between two steps: on their wires, or on the way of a value."""
        return bool(self._crossed) and (
            self.separated(earlier, later)
            or any(self._crossed.get(wire, -1) > earlier.time for wire in later.ins)
        )
