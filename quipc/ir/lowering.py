"""The fallback for a gate that a basis, a format or a simulator lacks: its row's definition."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from quipc.ir.circ import Step
from quipc.ir.nodes import Control, Controls, Op
from quipc.ir.table import ANDS, GATES, Params, Part
from quipc.ir.types import Qubit


def defined(whole: Part) -> list[Part]:
    """The parts of a gate's definition, on its wires. Its controls go only where they must."""
    define = GATES[whole.gate].definition
    assert define is not None, f"nothing can stand in for `{whole.gate}`"
    middle, before, after = define(*whole.params)

    def placed(part: Part, outer: tuple[int, ...] = ()) -> Part:
        targets = tuple([whole.targets[k] for k in part.targets])
        own = [whole.targets[k] for k in part.controls]
        return Part(part.gate, targets, part.params, (*outer, *own))

    controlled = [placed(part, whole.controls) for part in middle]
    return [*map(placed, before), *controlled, *map(placed, after)]


def lowered(whole: Part, has: Callable[[Part], bool]) -> Iterator[Part]:
    """The parts of a gate's definition, and of theirs in turn, down to those that one `has`."""
    for part in defined(whole):
        yield from [part] if has(part) else lowered(part, has)


def alone(name: str, params: Params, controls: int = 0) -> Part:
    """A row on wires that are numbered from 0, the controls first."""
    targets = range(controls, controls + len(GATES[name].inputs or ()))
    return Part(name, tuple(targets), params, tuple(range(controls)))


def as_op(part: Part) -> Op:
    """The operation of a part, which takes the wires `part.controls + part.targets`."""
    return Op.of(part.gate, *part.params, on=(1,) * len(part.controls))


def with_angles(op: Op) -> tuple[str, Params]:
    """The row and the parameters of an operation. One that takes a `k` becomes the `p` it is."""
    if op.gate.params != ("k",):
        return op.gate.name, op.params
    [part] = defined(alone(op.gate.name, op.params))
    return part.gate, (part.params[0] + 0.0,)


def without_ands(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps, with each `qand` and `unand` as the Toffoli gate and the start or end it means."""
    for step in steps:
        node, ins, outs = step
        if node.outputs is node.inputs or type(node) is not Op or node.gate.name not in ANDS:
            yield step
            continue
        toffoli = _toffoli(node.controls, node.params)
        if node.gate.name == "qand":
            yield Op.of("qinit", 0), (), outs[-1:]
            yield toffoli, outs, outs
        else:
            yield toffoli, ins, ins
            yield Op.of("qterm").with_params((0,), node.site), ins[-1:], ()


@lru_cache(maxsize=256)
def _toffoli(controls: Controls, on: Params) -> Op:
    return Op(GATES["x"], (), (*controls, *[Control(Qubit, value) for value in on]))
