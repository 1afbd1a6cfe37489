"""The rules for `qand` and `unand`. One stays an AND unless no Toffoli gate is needed at all."""

from __future__ import annotations

from collections.abc import Iterator

from quipc.ir.circ import Step
from quipc.ir.lowering import without_ands
from quipc.ir.nodes import Op
from quipc.ir.table import GATES
from quipc.passes.optimize.edits import Item
from quipc.passes.optimize.logic import FALSE
from quipc.passes.optimize.sweep import Sweep


def conjunction(sweep: Sweep, item: Item) -> None:
    """Optimises a `qand` or an `unand`, and works out the value that a `qand` leaves."""
    logic, op = sweep.logic, item.op
    starts, pair = op.gate.name == "qand", item.targets[:2]
    a, b = (value ^ on ^ 1 for value, on in zip(sweep.read(pair), op.params))
    fires = sweep.control_literals(item)
    value = logic.simplest(logic.both([*fires, a, b]))
    wire = (item.outs if starts else item.ins)[-1]
    if starts:
        sweep.write((wire,), [value])
        sweep.ands[wire], item.values = item, [value]
    elif (start := sweep.ands.get(wire)) is not None and _is_unused(sweep, start, item, value):
        sweep.replace(start, [(Op.of("qinit", 0), (), (wire,))])
        sweep.replace(item, [(Op.of("qterm", 0), (wire,), ())])
        return
    needless = [
        k for k, (own, other) in enumerate([(a, b), (b, a)]) if logic.implies([*fires, other], own)
    ]
    if value == FALSE or needless:
        sweep.replace(item, list(_as_flip(item, None if value == FALSE else needless[0])))
    else:
        sweep.condition(item, [a, b])
    sweep.place(item, "zzx")


def _as_flip(item: Item, needless: int | None) -> Iterator[Step]:
    """What an AND means, less the control from one of its two qubits; with None, less the gate."""
    for node, ins, outs in without_ands([(item.node, item.ins, item.outs)]):
        if outs != ins:
            yield node, ins, outs
        elif needless is not None:
            k = len(item.node.controls) + needless
            wires = ins[:k] + ins[k + 1 :]
            yield Op(GATES["x"], (), node.controls[:k] + node.controls[k + 1 :]), wires, wires


def _is_unused(sweep: Sweep, start: Item, end: Item, value: int) -> bool:
    """Whether an AND is erased with nothing having touched it."""
    untouched = sweep.last[end.ins[-1]] is None and not sweep.separated(start, end)
    return untouched and sweep.logic.simplest(start.values[0]) == value
