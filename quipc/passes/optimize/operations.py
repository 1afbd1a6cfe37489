"""The rules for operations that change values: gates off the diagonal, and all that is no gate."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from quipc.errors import SimulationError
from quipc.ir.circ import Wires
from quipc.ir.nodes import Op
from quipc.ir.table import ANDS, ASSUMPTIONS, STARTS, Gate, Level
from quipc.passes.optimize.ands import conjunction
from quipc.passes.optimize.angles import is_phase, merged, product_of_roots
from quipc.passes.optimize.diagonal import exact_angle, op_of, phase_gate, whole_turns, z_rotation
from quipc.passes.optimize.logic import FALSE, TRUE, Logic
from quipc.passes.optimize.sweep import Item, Sweep


def operation(sweep: Sweep, item: Item, op: Op) -> None:
    """Optimises one operation, and works out the values that it leaves."""
    gate = op.gate
    if gate.name in ANDS:
        conjunction(sweep, item)
    elif not gate.matrix:
        _not_unitary(sweep, item, gate.name)
    elif is_phase(op):
        phase_gate(sweep, item)
    elif gate.rotates and not gate.axes.strip("z"):
        z_rotation(sweep, item)
    elif gate.level is Level.IDENTITY or (condition := sweep.condition(item)) == FALSE:
        sweep.remove(item)
    elif not gate.rotates or not whole_turns(sweep, item):
        _gate(sweep, item, gate, condition)


def _gate(sweep: Sweep, item: Item, gate: Gate, condition: int) -> None:
    logic = sweep.logic
    targets = tuple(sorted(item.targets)) if gate.symmetric else item.targets
    before = sweep.read(targets)
    flips = condition
    if gate.name == "swap":
        flips = logic.simplest(logic.both([condition, logic.simplest(logic.xor(*before))]))
        if flips == FALSE:
            sweep.remove(item)
            return
    # The roots on one axis may merge, and so may a row and its inverse.
    kin = gate.axes if gate.root else frozenset((gate.name, gate.inverse))
    key = kin, targets, condition
    for other in sweep.partners(item, key, targets):
        if _merge(sweep, other, item):
            # Whatever came between commutes with the pair, and its flips stay.
            other.before = _undone(logic, before, other)
            other.after = other.before if other.gone else _after(logic, item, before, flips)
            sweep.write(targets, other.after)
            return
    item.before, item.after = before, _after(logic, item, before, flips)
    sweep.write(targets, item.after)
    sweep.place(item, gate.axes, key)


def _undone(logic: Logic, values: Sequence[int], item: Item) -> list[int]:
    return [
        old if now == new else logic.simplest(logic.xor(now, logic.xor(old, new)))
        for now, old, new in zip(values, item.before, item.after)
    ]


def _after(logic: Logic, item: Item, before: list[int], where: int) -> list[int]:
    """The values of a gate's targets, which it can change only `where`."""
    op = op_of(item)
    gate = op.gate
    if gate.name == "swap" and not op.controls:
        return before[::-1]
    flips = gate.name == "swap" or gate.flips(*op.params)
    if flips is False:
        return before
    if flips:
        changes = [where] * len(before)
    elif where == TRUE and len(before) == 1 and gate.axes != "z":
        return [logic.variable()]
    elif gate.rotates:
        # It flips its targets together, or not at all.
        changes = [logic.both([where, logic.variable()])] * len(before)
    else:
        changes = [logic.both([where, logic.variable()]) for _ in before]
    after = [
        value if axis == "z" else logic.xor(value, change)
        for value, change, axis in zip_longest(before, changes, gate.axes)
    ]
    # A flip that no sample shows would set the prover looking for a difference it cannot have.
    return list(map(logic.simplest, after)) if flips and logic.samples(where) else after


def _merge(sweep: Sweep, earlier: Item, later: Item) -> bool:
    """Makes one gate or none of two that have the same targets and act on the same paths."""
    op, other = op_of(earlier), op_of(later)
    result = None
    if op.gate.rotates:
        own, added = exact_angle(earlier), exact_angle(later)
        assert own is not None and added is not None
        if not (total := own.plus(added)).is_multiple(2):
            result = None if own.hides(added) else merged(op, other, total, sweep.mode.exact)
            if result is None:
                return False
            earlier.angle = total
    elif (op.gate.inverse, op.gate.invert(*op.params)) != (other.gate.name, other.params):
        if (row := product_of_roots(op.gate, other.gate)) is None:
            return False
        result = Op(row, (), op.controls)
    sweep.remove(later)
    if result is None:
        sweep.remove(earlier)
    else:
        sweep.rewrite(earlier, result, earlier.ins)
    return True


def _not_unitary(sweep: Sweep, item: Item, name: str) -> None:
    logic, params = sweep.logic, op_of(item).params
    targets: Wires = item.targets
    values = sweep.read(targets)
    if name in ASSUMPTIONS:
        # It stays whatever is known, for the simulators to check.
        if sweep.mode.trusting:
            _assume(sweep, item, values[0] if name == "assume_zero" else logic.xor(*values))
    elif name in STARTS:
        sweep.write(item.outs, params)
    elif name == "measure":
        sweep.write(item.outs, values)
    elif name == "barrier":
        sweep.fence(item)
    elif item.outs:
        condition = sweep.condition(item)
        if name == "measure_into":
            value = values[0]
            if params:
                condition = logic.simplest(logic.both([condition, values[1] ^ params[0] ^ 1]))
        else:
            value = params[0] if name == "assign" else FALSE
        result = logic.choice(condition, value, values[-1])
        if condition == FALSE or (name != "measure_into" and result == logic.simplest(values[-1])):
            sweep.remove(item)
            return
        sweep.write(targets[-1:], [result])
    sweep.place(item)


def _assume(sweep: Sweep, item: Item, broken: int) -> None:
    logic, op = sweep.logic, op_of(item)
    broken = logic.simplest(logic.both([*sweep.control_literals(item), broken]))
    # Under a control it may only mean that the control is never on.
    if broken == TRUE and not sweep.mode.controlled:
        raise SimulationError(
            f"this `{op.name}` contradicts what is known: it is false on every input allowed",
            at=op.site,
            help="check it against `assume` and against the assumptions and gates before it",
        )
    logic.assume_never(broken)
