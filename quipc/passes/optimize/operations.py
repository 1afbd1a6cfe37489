"""The rules for operations that change values: gates off the diagonal, and all that is no gate."""

from __future__ import annotations

from collections.abc import Sequence

from quipc.errors import SimulationError
from quipc.ir.circ import Wires
from quipc.ir.nodes import Op
from quipc.ir.table import ANDS, ASSUMPTIONS, STARTS, Gate, Level
from quipc.passes.optimize.ands import conjunction
from quipc.passes.optimize.angles import is_phase, merged, product_of_roots
from quipc.passes.optimize.diagonal import phase_gate, whole_turns, z_rotation
from quipc.passes.optimize.edits import Item
from quipc.passes.optimize.logic import FALSE, TRUE, Logic
from quipc.passes.optimize.sweep import Sweep

_IDENTITY = Level.IDENTITY


def operation(sweep: Sweep, item: Item, op: Op) -> None:
    """Optimises one operation, and works out the values that it leaves."""
    gate = op.gate
    if not gate.matrix:
        if gate.name in ANDS:
            conjunction(sweep, item)
        else:
            _not_unitary(sweep, item, gate.name)
    elif is_phase(op):
        phase_gate(sweep, item)
    elif gate.rotates and not gate.axes.strip("z"):
        z_rotation(sweep, item)
    elif gate.level is _IDENTITY or (condition := sweep.condition(item)) == FALSE:
        sweep.remove(item)
    elif not gate.rotates or not whole_turns(sweep, item):
        _gate(sweep, item, condition)


def _gate(sweep: Sweep, item: Item, condition: int) -> None:
    op = item.op
    logic, gate, targets = sweep.logic, op.gate, item.ins[len(op.controls) :]
    if gate.symmetric:
        targets = tuple(sorted(targets))
    before = sweep.read(targets)
    flips = condition
    if gate.name == "swap":
        flips = logic.simplest(logic.both([condition, logic.simplest(logic.xor(*before))]))
        if flips == FALSE:
            sweep.remove(item)
            return
    key = condition if len(targets) == 1 else (targets, condition)
    for other in sweep.partners(item, key, targets):
        if _are_kin(gate, other.op.gate) and _merge(sweep, other, item):
            # Whatever came between commutes with the pair, and its flips stay.
            first = _undone(logic, before, other)
            after = first if other.gone else _after(logic, op, before, flips)
            other.values = (*first, *after)
            sweep.write(targets, after)
            return
    after = _after(logic, op, before, flips)
    item.values = (*before, *after)
    sweep.write(targets, after)
    sweep.place(item, gate.axes, key)


def _are_kin(a: Gate, b: Gate) -> bool:
    """The roots on one axis may merge, and so may a row and its inverse."""
    return a.axes == b.axes if a.root and b.root else b.name in (a.name, a.inverse)


def _undone(logic: Logic, values: Sequence[int], item: Item) -> list[int]:
    return [
        old if now == new else logic.simplest(logic.xor(now, logic.xor(old, new)))
        for now, old, new in zip(values, item.values, item.values[len(values) :])
    ]


def _after(logic: Logic, op: Op, before: Sequence[int], where: int) -> Sequence[int]:
    """The values of a gate's targets, which it can change only `where`."""
    gate = op.gate
    if gate.name == "swap" and not op.controls:
        return before[::-1]
    flips = gate.name == "swap" or gate.flips(*op.params)
    if flips is False:
        return before
    if flips is None and where == TRUE and len(before) == 1 and gate.axes != "z":
        return [logic.variable()]
    # A flip that no sample shows would set the prover looking for a difference it cannot have.
    shown = flips and logic.samples(where)
    if flips and len(before) == 1 and gate.axes != "z":
        value = logic.xor(before[0], where)
        return [logic.simplest(value) if shown else value]
    change, after = where, []
    for k, value in enumerate(before):
        # A rotation flips its targets together, or not at all.
        if not flips and not (k and gate.rotates):
            change = logic.both([where, logic.variable()])
        if gate.axes[k : k + 1] != "z":
            value = logic.xor(value, change)
        after.append(logic.simplest(value) if shown else value)
    return after


def _merge(sweep: Sweep, earlier: Item, later: Item) -> bool:
    """Makes one gate or none of two that have the same targets and act on the same paths."""
    op, other = earlier.op, later.op
    result = None
    if op.gate.rotates:
        own, added = earlier.exact_angle, later.exact_angle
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
    logic, params = sweep.logic, item.op.params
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
    logic, op = sweep.logic, item.op
    broken = logic.simplest(logic.both([*sweep.control_literals(item), broken]))
    # Under a control it may only mean that the control is never on.
    if broken == TRUE and not sweep.mode.controlled:
        raise SimulationError(
            f"this `{op.name}` contradicts what is known: it is false on every input allowed",
            at=op.site,
            help="check it against `assume` and against the assumptions and gates before it",
        )
    logic.assume_never(broken)
