"""The pass that looks through Clifford gates: it merges rotations, and knows facts in any basis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from quipc.ir.circ import Wires
from quipc.ir.nodes import Node, Op
from quipc.ir.table import ANDS, GATES, Gate, Level, Params
from quipc.ir.types import Qubit
from quipc.passes.optimize.angles import EIGHTHS, is_phase, quarters_of
from quipc.passes.optimize.diagonal import as_phase, kick_back, merge
from quipc.passes.optimize.edits import Edits, Item, Mode
from quipc.passes.optimize.mirrors import has_barrier
from quipc.passes.optimize.paulis import Frame

_H, _X, _Z = GATES["h"], GATES["x"], GATES["z"]
_AXES = {
    gate: gate.axes
    for gate in GATES.values()
    if (gate.root or gate.rotates or gate.name == "p") and not gate.axes.strip("xyz")
}
# With these alone, the sweep sees all that this pass would.
_PLAIN = {_X, GATES["swap"], GATES["gphase"], *(g for g in _AXES if not g.axes.strip("z"))}


class _Rotation(NamedTuple):
    """A rotation by no Clifford angle, the power of i in its product, and the mark that it gave."""

    item: Item
    power: int
    mark: int


def leaves_the_basis(items: Sequence[Item]) -> bool:
    """Whether any gate among the steps may make a superposition."""
    gates = {item.node.gate for item in items if isinstance(item.node, Op)}
    return any(gate.matrix for gate in gates - _PLAIN)


class Cliffords(Edits):
    """One pass, through steps whose input wires in `values` hold a known 0 or 1."""

    def __init__(self, values: dict[int, int], mode: Mode) -> None:
        super().__init__(mode)
        self._frame = Frame(values)
        self._rotations: dict[tuple[int, int], _Rotation] = {}
        # For a wire whose last step, or last but one, is an `h`: the steps from there on.
        self._since_h: dict[int, list[Item]] = {}

    def step(self, item: Item) -> None:
        frame, node, item.time = self._frame, item.node, self.clock
        if frame.restart_if_full():
            self._rotations.clear()
        if not isinstance(node, Op) or not node.gate.matrix:
            self._pass_over(item)
        else:
            while (frame.zeros or frame.values) and self._use_facts(item):
                self.unseen += 1
                if item.gone:
                    return
                node = item.op
            if not self._clifford(node, item.ins, axes := _axes(node)):
                if axes and not node.controls:
                    self._rotation(item, axes)
                else:
                    self._pass_over(item, axes)
        if not item.gone:
            self._between_hadamards(item)

    def _use_facts(self, item: Item) -> bool:
        """Takes a known control or a known target from a gate, if it has one."""
        frame, op = self._frame, item.op
        for k, control in enumerate(op.controls):
            if (value := frame.known(frame.pauli(item.ins[k], "z"))) is None:
                continue
            if value == control.on:
                self.keep_controls(item, [j for j in range(len(op.controls)) if j != k])
            else:
                self.remove(item)
            return True
        axes = _axes(op)
        if not axes or (value := frame.known(frame.product(item.targets, axes))) is None:
            return False
        if op.gate.rotates:
            angle = item.exact_angle
            assert angle is not None
            return as_phase(self, item, angle.halved() if value else angle.halved().negated())
        if value:
            return kick_back(self, item)
        self.remove(item)
        return True

    def _clifford(self, op: Op, wires: Wires, axes: str) -> bool:
        """Applies a gate to the frame, if it is a Clifford gate or may be made of them."""
        frame, gate = self._frame, op.gate
        if op.controls:
            control = op.controls[0]
            if gate.level is not Level.PAULI or len(wires) > 2 or control.wire is not Qubit:
                return False
            frame.controlled(wires[0], control.on, wires[1], axes)
        elif gate is _H:
            frame.hadamard(wires[0])
        elif axes:
            if (quarters := quarters_of(op)) is None:
                return False
            frame.turn(wires, axes, quarters)
        elif gate.definition is not None and all(angle in EIGHTHS for angle in op.params):
            for inner, positions in _parts(gate, op.params):
                on = tuple([wires[k] for k in positions])
                if not self._clifford(inner, on, own := _axes(inner)):
                    self._block(inner, on, own)
        else:
            return False
        return True

    def _rotation(self, item: Item, axes: str) -> None:
        """Merges a rotation with the last one about the same product, or leaves it to wait."""
        frame, wires = self._frame, item.ins
        x, z, power = frame.product(wires, axes)
        last = self._rotations.get((x, z))
        if last is not None and not self.separated(last.item, item):
            keeper, spare = (
                (item, last.item) if len(wires) < len(last.item.ins) else (last.item, item)
            )
            if merge(self, keeper, spare, opposed=last.power != power):
                own = power if keeper is item else last.power
                if (quarters := 0 if keeper.gone else quarters_of(keeper.op)) is None:
                    self._rotations[x, z] = _Rotation(keeper, own, last.mark)
                    return
                # It commutes with all that lies between, so it may as well act here.
                del self._rotations[x, z]
                frame.mark(wires, axes, last.mark)
                frame.turn(wires, axes, quarters if own == power else -quarters)
                return
        self._rotations[x, z] = _Rotation(item, power, frame.mark(wires, axes))

    def _pass_over(self, item: Item, axes: str = "") -> None:
        """Notes a step that is neither a Clifford gate nor a rotation."""
        node, frame = item.node, self._frame
        name = node.gate.name if isinstance(node, Op) else ""
        self._block(node, item.ins, "zz" if name in ANDS else axes)
        if name in ("qinit", "reset", "assume_zero") and not node.controls:
            frame.forget(item.outs[0])
            if name != "assume_zero" or self.mode.trusting:
                frame.values[item.outs[0]] = item.op.params[0] if name == "qinit" else 0
        elif has_barrier(node):
            self.fence(item)

    def _block(self, node: Node, wires: Wires, axes: str) -> None:
        """Notes a step that commutes with Z on its controls, and with `axes` on its next wires."""
        axes = "z" * len(node.controls) + axes
        for wire, axis in zip(wires, axes):
            self._frame.mark((wire,), axis)
        for wire in wires[len(axes) :]:
            self._frame.forget(wire)

    def _between_hadamards(self, item: Item) -> None:
        """Turns `h; z; h` into `x` and `h; x; h` into `z`. The frame is the same either way."""
        since, node = self._since_h, item.node
        if isinstance(node, Op) and node.gate is _H and not node.controls:
            steps = since.pop(item.ins[0], ())
            if len(steps) == 2 and self._exchange_basis(steps[1], item.ins[0]):
                self.remove(steps[0])
                self.remove(item)
            else:
                since[item.ins[0]] = [item]
            return
        for wire in item.ins:
            if (before := since.get(wire)) is not None:
                if len(before) == 1:
                    before.append(item)
                else:
                    del since[wire]

    def _exchange_basis(self, item: Item, wire: int) -> bool:
        node, ins = item.node, item.ins
        if not isinstance(node, Op) or item.gone or wire not in ins:
            return False
        # A `cz` made from a `cx` could lie outside the circuit's basis.
        if node.gate is _X and not node.controls:
            self.rewrite(item, Op.of("z"), ins)
            return True
        k = ins.index(wire)
        if node.gate is not _Z or (wire != ins[-1] and node.controls[k] != (Qubit, 1)):
            return False
        order = list(ins)
        order[k], order[-1] = ins[-1], wire
        self.rewrite(item, Op(_X, (), node.controls), tuple(order))
        return True


@lru_cache(maxsize=256)
def _parts(gate: Gate, params: Params) -> list[tuple[Op, Wires]]:
    assert gate.definition is not None
    middle, before, after = gate.definition(*params)
    return [
        (Op.of(row, *angles, on=[1] * len(controls)), controls + targets)
        for row, targets, angles, controls in (*before, *middle, *after)
    ]


def _axes(op: Op) -> str:
    """The Pauli product that a gate turns its targets about. Empty if it is no such gate."""
    return _AXES.get(op.gate) or ("z" if op.gate.name == "u" and is_phase(op) else "")
