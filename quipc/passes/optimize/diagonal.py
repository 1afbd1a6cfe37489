"""The rules for diagonal gates.

A diagonal gate changes no value, and adds a phase that depends on one Boolean function. Two with
the same function merge wherever they stand, even on different wires.
"""

from __future__ import annotations

from functools import reduce

from quipc.ir.nodes import Controls, Op, qubit_controls
from quipc.ir.table import GATES
from quipc.ir.types import Qubit
from quipc.passes.optimize.angles import (
    EIGHTHS,
    Angle,
    angle_of,
    is_phase,
    merged,
    period_of,
)
from quipc.passes.optimize.logic import FALSE, TRUE
from quipc.passes.optimize.sweep import Item, Sweep, nearest


def op_of(item: Item) -> Op:
    assert isinstance(item.node, Op)
    return item.node


def exact_angle(item: Item) -> Angle | None:
    return item.angle or angle_of(op_of(item))


def _new_target(controls: Controls) -> int | None:
    """A control that could be the target of a phase gate, which treats all its wires alike."""
    return next((k for k in reversed(range(len(controls))) if controls[k] == (Qubit, 1)), None)


def _retarget(sweep: Sweep, item: Item, row: str, params: tuple[object, ...], k: int) -> None:
    controls, wires = item.node.controls, item.ins[: len(item.node.controls)]
    op = Op(GATES[row], params, controls[:k] + controls[k + 1 :])
    sweep.rewrite(item, op, (*wires[:k], *wires[k + 1 :], wires[k]))


def become_phase(sweep: Sweep, item: Item, angle: Angle) -> bool:
    """Replaces a gate that only multiplies its targets by a phase. False if that would round."""
    controls = item.node.controls
    if angle.is_multiple(1):
        sweep.remove(item)
        return True
    if (value := angle.written(1, sweep.mode.exact)) is None:
        return False
    if (k := _new_target(controls)) is None:
        sweep.rewrite(item, Op(GATES["gphase"], (value,), controls), item.ins[: len(controls)])
    else:
        _retarget(sweep, item, "p", (value,), k)
    item.angle = angle
    phase_gate(sweep, item)
    return True


def whole_turns(sweep: Sweep, item: Item) -> bool:
    """Deals with a rotation by whole turns, which is plus or minus the identity, if it is one."""
    angle = item.angle
    if angle is None and op_of(item).params[0] in EIGHTHS:
        angle = exact_angle(item)
    if angle is None or not angle.is_multiple(1):
        return False
    return become_phase(sweep, item, angle.halved())


def _may_be_identity(op: Op) -> bool:
    return bool(op.params) and (op.params[0] in EIGHTHS or op.gate.params == ("k",))


def phase_gate(sweep: Sweep, item: Item) -> None:
    """Optimises `z`, `t`, `p` and the like, and `gphase`."""
    op = op_of(item)
    # A bare phase is no gate, and not worth changing a box for.
    if not (op.inputs or item.entry.outermost or item.entry.replacement or sweep.mode.controlled):
        return
    target = sweep.read(item.targets)
    condition = sweep.condition(item, target)
    angle = exact_angle(item) if _may_be_identity(op) else None
    if condition == FALSE or (angle is not None and angle.is_multiple(1)):
        sweep.remove(item)
        return
    controls = item.node.controls
    if target and sweep.logic.implies(sweep.control_literals(item), target[0]):
        if (k := _new_target(controls)) is not None:
            _retarget(sweep, item, op.gate.name, op.params, k)
        # Under negative controls alone, a phase would be no simpler than the gate.
        elif not qubit_controls(controls):
            angle = exact_angle(item)
            if angle is not None and become_phase(sweep, item, angle):
                return
    _fold(sweep, item, TRUE, condition)


def z_rotation(sweep: Sweep, item: Item) -> None:
    """Optimises `rz` and `rzz`."""
    logic = sweep.logic
    if (condition := sweep.condition(item)) == FALSE:
        sweep.remove(item)
        return
    if whole_turns(sweep, item):
        return
    parity = logic.simplest(reduce(logic.xor, sweep.read(item.targets)))
    for value in 0, 1:
        if logic.implies([condition], parity ^ value ^ 1) and (angle := exact_angle(item)):
            half = angle.halved()
            if become_phase(sweep, item, half if value else half.negated()):
                return
    _fold(sweep, item, condition, parity)


def _fold(sweep: Sweep, item: Item, condition: int, literal: int) -> None:
    """Merges a gate that, under `condition`, turns the paths where `literal` holds by its angle."""
    item.after = (literal,)
    sweep.place(item, "z" * len(item.targets))
    waiting = sweep.phases.setdefault((condition, literal >> 1), [])
    while waiting and not item.gone:
        for other in nearest(waiting):
            earlier, later = sorted([other, item], key=lambda gate: gate.index)
            if sweep.separated(earlier, later, by_value=True):
                continue
            keeper, spare = sorted([earlier, later], key=lambda gate: len(gate.ins))
            if _merge(sweep, keeper, spare):
                position = next(k for k in range(-1, -9, -1) if waiting[k] is other)
                del waiting[position]
                item = keeper
                break
        else:
            break
    if not item.gone:
        waiting.append(item)


def _offset(op: Op, angle: Angle) -> Angle:
    """The phase that a gate gives to the paths that it does not turn."""
    return Angle() if is_phase(op) else angle.halved().negated()


def _merge(sweep: Sweep, keeper: Item, spare: Item) -> bool:
    """Gives `keeper` the angle of `spare`, whose place is left to any global phase."""
    op, other, exact = op_of(keeper), op_of(spare), sweep.mode.exact
    own, added = exact_angle(keeper), exact_angle(spare)
    if own is None or added is None:
        return False
    rest = _offset(op, own).plus(_offset(other, added))
    if keeper.after != spare.after:
        rest, added = rest.plus(added), added.negated()
    total = own.plus(added)
    rest = rest.plus(_offset(op, total).negated())
    result = None
    if not total.is_multiple(period_of(op)):
        result = merged(op, other, total, exact)
        if result is None or (result.gate.params == ("angle",) and own.hides(added)):
            return False
    if rest.is_multiple(1):
        sweep.remove(spare)
    elif (value := rest.written(1, exact)) is None:
        return False
    else:
        sweep.lift(spare)
        sweep.rewrite(spare, Op.of("gphase", value), ())
        spare.angle = rest
    if result is None:
        sweep.remove(keeper)
    else:
        sweep.rewrite(keeper, result, keeper.ins)
        keeper.angle = total
    return True
