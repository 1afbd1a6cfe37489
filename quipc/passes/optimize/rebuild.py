"""Putting an expansion back together. No gate has moved, so every box can close where it was."""

from __future__ import annotations

from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, Step, Wires
from quipc.ir.lowering import without_ands
from quipc.ir.nodes import Call, Computed, Forms, Leaf, Op, Parallel, While
from quipc.ir.opening import opened, variant
from quipc.ir.table import ENDS, STARTS
from quipc.ir.unrolling import Unrolled
from quipc.passes.expansion import Entry, Expansion, name_when_opened, weight
from quipc.passes.flatten import flatten

_HEAVIEST_COMPARED = 20_000


def rebuild(circ: Circ, expansion: Expansion) -> Circ:
    """`circ` with the replacements that were made in its expansion; itself if there are none."""
    boxes: dict[tuple[str, Circ], Circ] = {}
    for group in reversed(expansion.groups):
        if any(part.replacement is not None for part in group.parts):
            group.replacement = _closed(group, group.parts, boxes)
    if all(entry.replacement is None for entry in expansion.entries):
        return circ
    inputs = tuple(range(len(circ.inputs)))
    return like(circ, circ.name, _steps(expansion.entries), inputs, expansion.results)


def _steps(entries: list[Entry]) -> list[Step]:
    """The steps that the entries now stand for, without any ancilla that nothing uses."""
    steps: list[Step | None] = []
    idle: dict[int, tuple[int, Op]] = {}
    for entry in entries:
        kept = entry.replacement
        if kept is None and entry.ins and not idle:
            steps.append((entry.node, entry.ins, entry.outs))
            continue
        for step in [(entry.node, entry.ins, entry.outs)] if kept is None else kept:
            node, ins, outs = step
            starts = [idle.pop(wire) for wire in ins if wire in idle] if idle else []
            if isinstance(node, Op) and node.name in STARTS:
                idle[outs[0]] = len(steps), node
            elif starts and isinstance(node, Op):
                position, start = starts[0]
                if (start.gate.inverse, start.params) == (node.name, node.params):
                    steps[position] = None
                    continue
            steps.append(step)
    return [step for step in steps if step is not None]


def like(model: Circ, name: str, steps: list[Step], ins: Wires, results: Wires) -> Circ:
    """The circuit with the types of `model` that leads by `steps` from `ins` to `results`."""
    builder = Builder(model.input_type)
    if ins == builder.inputs and all(taken is left for _, taken, left in steps):
        # Every wire keeps its number, so the tuples of wires can be shared.
        builder.nodes = [step[0] for step in steps]
        builder.ins = [step[1] for step in steps]
    else:
        results = builder.replay(steps, ins, results, builder.inputs)
    return builder.finish(model.output_type, results, name)


def _body(model: Circ, part: Entry) -> Circ:
    """What takes the place of `model`, a body of a larger node, which was opened as `part`."""
    if part.replacement is None:
        return model
    return like(model, "", _steps([part]), *part.edges)


def _closed(group: Entry, parts: list[Entry], boxes: dict[tuple[str, Circ], Circ]) -> list[Step]:
    node = group.node
    assert not isinstance(node, Forms | While | Leaf), "it was opened"
    if isinstance(node, Parallel):
        busy = [(item, part) for item, part in zip(node.items, parts) if part.replacement != []]
        if len(busy) < 2:
            return _steps(parts)
        ins = tuple([wire for _, part in busy for wire in part.edges[0]])
        outs = tuple([wire for _, part in busy for wire in part.edges[1]])
        return [(Parallel([_body(item, part) for item, part in busy]), ins, outs)]
    if isinstance(node, Computed):
        compute = None if node.controls else _whole_compute(node.compute, parts[0], parts[2])
        if compute is None or not compute.nodes:
            return _steps(parts)
        return [(Computed(compute, _body(node.action, parts[1])), group.ins, group.outs)]
    steps = _steps(parts)
    if node.times > 1:
        return _rolled(steps)
    if node.inline or len(steps) < 2:
        return steps
    box = like(opened(node), name_when_opened(node), steps, group.ins, group.outs)
    return [(Call(boxes.setdefault((box.name, box), box)), group.ins, group.outs)]


def _whole_compute(model: Circ, forth: Entry, back: Entry) -> Circ | None:
    """The `compute` with which a `Computed` can stay whole, if there is one."""
    if forth.replacement is None and back.replacement is None:
        return model
    compute = _body(model, forth)
    # Under a later control it also runs where no fact holds, and could leave an ancilla dirty.
    if weight(model) > _HEAVIEST_COMPARED or any(
        isinstance(node, Op) and node.name in ENDS
        for node, _, _ in without_ands(Unrolled(compute, "optimising"))
    ):
        return None
    undoing = _body(variant(model, True), back)
    return compute if flatten(variant(compute, True)) == flatten(undoing) else None


def _rolled(steps: list[Step]) -> list[Step]:
    """The steps, with each stretch of calls of one box as a repeat."""
    rolled: list[Step] = []
    for node, ins, outs in steps:
        last = rolled[-1][0] if rolled and rolled[-1][2] == ins else None
        if (
            isinstance(node, Call)
            and isinstance(last, Call)
            and last.body is node.body
            and (last.inverted, last.controls) == (node.inverted, node.controls)
        ):
            node = node.with_times(last.times + node.times)
            ins = rolled.pop()[1]
        rolled.append((node, ins, outs))
    return rolled
