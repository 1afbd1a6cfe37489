"""The rules for diagonal gates.

A diagonal gate changes no value, and adds a phase that depends on one Boolean function. Two with
the same function merge wherever they stand, even on different wires.
"""

from __future__ import annotations

from functools import lru_cache, reduce
from typing import NamedTuple

from quipc.ir.nodes import Controls, Op, qubit_controls
from quipc.ir.table import GATES, Gate
from quipc.ir.types import Qubit
from quipc.passes.optimize.angles import (
    EIGHTHS,
    Angle,
    angle_of,
    is_phase,
    merged,
    named_root,
    period_of,
)
from quipc.passes.optimize.edits import Edits, Item
from quipc.passes.optimize.logic import FALSE, TRUE, pair
from quipc.passes.optimize.sweep import MOST_PARTNERS, Sweep


def _new_target(controls: Controls) -> int | None:
    """A control that could be the target of a phase gate, which treats all its wires alike."""
    return next((k for k in reversed(range(len(controls))) if controls[k] == (Qubit, 1)), None)


def _retarget(edits: Edits, item: Item, row: str, params: tuple[object, ...], k: int) -> None:
    controls, wires = item.node.controls, item.ins[: len(item.node.controls)]
    op = Op(GATES[row], params, controls[:k] + controls[k + 1 :])
    edits.rewrite(item, op, (*wires[:k], *wires[k + 1 :], wires[k]))


def as_phase(edits: Edits, item: Item, angle: Angle) -> bool:
    """Replaces a gate that only multiplies its targets by a phase. False if that would round."""
    controls = item.node.controls
    if angle.is_multiple(1):
        edits.remove(item)
        return True
    if (value := angle.written(1, edits.mode.exact)) is None:
        return False
    if (k := _new_target(controls)) is None:
        edits.rewrite(item, Op(GATES["gphase"], (value,), controls), item.ins[: len(controls)])
    else:
        _retarget(edits, item, "p", (value,), k)
    item.angle = angle
    return True


def kick_back(edits: Edits, item: Item) -> bool:
    """Gives the controls the phase of a root or a phase gate whose target is sure to take it."""
    op, angle = item.op, item.exact_angle
    if (k := _new_target(op.controls)) is None:
        # Under negative controls alone, a phase would be no simpler than the gate.
        simpler = not qubit_controls(op.controls)
        return simpler and angle is not None and as_phase(edits, item, angle)
    row = op.gate if is_phase(op) else angle and named_root("z", angle.turns % 1)
    if row is not None:
        _retarget(edits, item, row.name, op.params, k)
    return row is not None


def become_phase(sweep: Sweep, item: Item, angle: Angle) -> bool:
    """As `as_phase`, and then optimises the phase."""
    if (done := as_phase(sweep, item, angle)) and not item.gone:
        phase_gate(sweep, item)
    return done


def whole_turns(sweep: Sweep, item: Item) -> bool:
    """Deals with a rotation by whole turns, which is plus or minus the identity, if it is one."""
    angle = item.angle
    if angle is None and item.op.params[0] in EIGHTHS:
        angle = item.exact_angle
    if angle is None or not angle.is_multiple(1):
        return False
    return become_phase(sweep, item, angle.halved())


def _may_be_identity(op: Op) -> bool:
    return bool(op.params) and (op.params[0] in EIGHTHS or op.gate.params == ("k",))


def phase_gate(sweep: Sweep, item: Item) -> None:
    """Optimises `z`, `t`, `p` and the like, and `gphase`."""
    op = item.op
    # A bare phase is no gate, and not worth changing a box for.
    if item in sweep.boxed_phases and not (item.replacement or sweep.mode.controlled):
        return
    target = sweep.read(item.targets)
    condition = sweep.condition(item, target)
    angle = item.exact_angle if _may_be_identity(op) else None
    if condition == FALSE or (angle is not None and angle.is_multiple(1)):
        sweep.remove(item)
        return
    if target and sweep.logic.implies(sweep.control_literals(item), target[0]):
        kick_back(sweep, item)
        if item.gone:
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
        if logic.implies([condition], parity ^ value ^ 1) and (angle := item.exact_angle):
            half = angle.halved()
            if become_phase(sweep, item, half if value else half.negated()):
                return
    _fold(sweep, item, condition, parity)


def _fold(sweep: Sweep, item: Item, condition: int, literal: int) -> None:
    """Merges a gate that, under `condition`, turns the paths where `literal` holds by its angle."""
    sweep.clock += 1
    item.values, item.time = (literal,), sweep.clock
    sweep.place(item, "z" * len(item.targets))
    # The sum is never the smaller, so no other two give this key.
    key = pair(condition, condition + (literal >> 1))
    if (waiting := sweep.phases.get(key)) is None:
        sweep.phases[key] = item
        return
    if isinstance(waiting, Item):
        waiting = sweep.phases[key] = [waiting]
    while waiting and not item.gone:
        recent = [other for other in waiting[-MOST_PARTNERS:] if not other.gone]
        waiting[-MOST_PARTNERS:] = recent
        for back, other in enumerate(reversed(recent), 1):
            earlier, later = sorted([other, item], key=lambda gate: gate.time)
            if sweep.cut_off(earlier, later):
                continue
            keeper, spare = sorted([earlier, later], key=lambda gate: len(gate.ins))
            if merge(sweep, keeper, spare, opposed=keeper.values != spare.values):
                del waiting[-back]
                item = keeper
                break
        else:
            break
    if not item.gone:
        waiting.append(item)


def _offset(op: Op, angle: Angle) -> Angle:
    """The phase that a gate gives to the paths that it does not turn."""
    return Angle() if is_phase(op) else angle.halved().negated()


class _Sum(NamedTuple):
    """Two gates as one. Either operation is None if nothing is left of it.

    Attributes:
        phase: The global phase that is left over, whose exact angle is `rest`.
    """

    op: Op | None
    total: Angle
    phase: Op | None
    rest: Angle


def _sum(op: Op, own: Angle, other: Op, added: Angle, opposed: bool, exact: bool) -> _Sum | None:
    rest = _offset(op, own).plus(_offset(other, added))
    if opposed:
        rest, added = rest.plus(added), added.negated()
    total = own.plus(added)
    rest = rest.plus(_offset(op, total).negated())
    result = None
    if not total.is_multiple(period_of(op)):
        result = merged(op, other, total, exact)
        if result is None or (result.gate.params == ("angle",) and own.hides(added)):
            return None
    if rest.is_multiple(1):
        return _Sum(result, total, None, rest)
    value = rest.written(1, exact)
    return None if value is None else _Sum(result, total, Op.of("gphase", value), rest)


@lru_cache(maxsize=1024)
def _sum_of_rows(
    row: Gate, controls: Controls, other: Gate, opposed: bool, exact: bool
) -> _Sum | None:
    """`_sum` for phase gates with no parameter, which spares Clifford+T all arithmetic."""
    first, second = Op(row, (), controls), Op(other)
    own, added = angle_of(first), angle_of(second)
    assert own is not None and added is not None
    return _sum(first, own, second, added, opposed, exact)


def merge(edits: Edits, keeper: Item, spare: Item, opposed: bool) -> bool:
    """Gives `keeper` the angle of `spare`, whose place is left to any global phase.

    They turn about one axis, in opposite senses if `opposed`.
    """
    op, other, exact = keeper.op, spare.op, edits.mode.exact
    if not (op.gate.params or other.gate.params) and is_phase(op) and is_phase(other):
        found = _sum_of_rows(op.gate, op.controls, other.gate, opposed, exact)
    elif (own := keeper.exact_angle) is None or (added := spare.exact_angle) is None:
        return False
    else:
        found = _sum(op, own, other, added, opposed, exact)
    if found is None:
        return False
    if found.phase is None:
        edits.remove(spare)
    else:
        edits.lift(spare)
        edits.rewrite(spare, found.phase, ())
        spare.angle = found.rest
    if found.op is None:
        edits.remove(keeper)
    else:
        edits.rewrite(keeper, found.op, keeper.ins)
        keeper.angle = found.total
    return True
