"""Giving every wire of a circuit a slot, each body once."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from itertools import count
from operator import is_

from quipc.errors import BundleTypeError
from quipc.ir import limits
from quipc.ir.circ import Circ, Wires
from quipc.ir.forms import has_forms
from quipc.ir.lowering import without_ands
from quipc.ir.nodes import (
    Call,
    Computed,
    Forms,
    Kinds,
    Nested,
    Op,
    Opaque,
    Parallel,
    While,
    unreachable,
)
from quipc.ir.opening import opened
from quipc.ir.table import ENDS, STARTS
from quipc.ir.types import Bit, Qubit
from quipc.ir.walk import fact, walk
from quipc.passes.allocate.looping import repeated
from quipc.passes.allocate.retrying import looped
from quipc.passes.allocate.slots import Block, Frame, fixed_nodes

_X, _SET, _MEASURE = Op.of("x"), Op.of("assign", 1), Op.of("measure_into")


def placed(circ: Circ, reuse: bool, longest_lap: float) -> Frame:
    """`circ` on fixed slots. Its nodes, at any depth, are all `Fixed`."""
    if reuse and not _is_fixed(circ):
        limits.WIRES.check(fact(circ, "most_slots", _peak), "the register for this circuit")
    elif not reuse:
        limits.WIRES.check(
            len(circ.inputs) + fact(circ, "turnover", _turnover)[0],
            "this circuit, with a new place for every wire that starts,",
            "leave `reuse` on, so that an ended wire serves again",
        )
    return walk(lambda body: _fill(body, reuse, longest_lap), circ)


def _peak(circ: Circ) -> Generator[Circ, int, int]:
    """About the most wires alive at once. Nested parallel blocks can make it exponential."""
    alive = peak = len(circ.inputs)
    for node in circ.nodes:
        if node.bodies:
            peaks = []
            for body in node.bodies:
                peaks.append((yield body))
            inner = sum(peaks) if isinstance(node, Parallel) else max(peaks)
            peak = max(peak, alive - len(node.inputs) + len(node.controls) + inner)
        if node.outputs is not node.inputs:
            alive += len(node.outputs) - len(node.inputs)
            peak = max(peak, alive)
    return peak


def _turnover(circ: Circ) -> Generator[Circ, tuple[int, int], tuple[int, int]]:
    """How many wires start, and how many end, in `circ` unrolled."""
    started = ended = 0
    for node, _, _ in without_ands(circ.steps()):
        if isinstance(node, Opaque):
            slots = len(_opaque(node).kinds)
            started, ended = started + slots - len(node.inputs), ended + slots - len(node.outputs)
        elif not node.bodies and node.inputs is not node.outputs:
            started, ended = started + len(node.outputs), ended + len(node.inputs)
        for run in node.runs:
            starts, ends = yield run.body
            if run.inverted:
                starts, ends = ends, starts
            # The runs of a loop on a bit share their slots.
            times = 1 if isinstance(node, While) else node.times
            started, ended = started + times * starts, ended + times * ends
    return started, ended


def _is_fixed(circ: Circ) -> bool:
    """Whether `circ` is only operations that keep their wires, whose numbers can be the slots."""
    return all(map(is_, circ.ins, circ.outs)) and set(map(type, circ.nodes)) <= {Op}


def _fill(circ: Circ, reuse: bool, longest_lap: float) -> Generator[Circ, Frame, Frame]:
    frame = Frame(circ.inputs, reuse, circ.name)
    if _is_fixed(circ):
        frame.nodes, frame.ins = list(fixed_nodes(circ)), list(circ.ins)
        frame.results = circ.results
        return frame
    here = list(range(len(circ.kinds)))
    overwritten = _overwritten(circ) if Bit in circ.kinds else set()
    known: dict[int, list[Block]] = {}
    for node, ins, outs in without_ands(circ.steps()):
        slots = tuple([here[wire] for wire in ins])
        if not isinstance(node, Op):
            if id(node) not in known:
                blocks = yield from _blocks(node)
                if isinstance(node, Call) and node.times > 1:
                    blocks = [repeated(blocks[0], node.times, reuse, longest_lap)]
                known[id(node)] = blocks
            slots = frame.run(known[id(node)], slots)
        elif node.inputs is node.outputs:
            frame.add(node, slots)
            continue
        else:
            slots = _start_or_end(frame, node, slots, overwritten.isdisjoint(outs))
        for wire, slot in zip(outs, slots):
            here[wire] = slot
    frame.results = tuple([here[wire] for wire in circ.results])
    return frame


def _overwritten(circ: Circ) -> set[int]:
    """The wires whose first use is to take a measurement, so that their first value is unread."""
    used: set[int] = set()
    found = set()
    for node, ins, _ in circ.steps():
        if node == _MEASURE and ins[1] not in used:
            found.add(ins[1])
        used.update(ins)
    return found


def _start_or_end(frame: Frame, op: Op, slots: Wires, read: bool) -> Wires:
    name, one = op.gate.name, op.params == (1,)
    if name in STARTS:
        kind = op.outputs[0]
        slot = frame.take(kind, blank=kind is Qubit or (read and not one))
        if one and read:
            frame.add(_X if kind is Qubit else _SET.with_params((1,), op.site), (slot,))
        return (slot,)
    if name in ENDS:
        if one and name == "qterm":
            frame.add(_X, slots)
        for slot in slots:
            frame.release(slot, dirty=name == "discard" or (one and name == "cterm"))
        return ()
    bit = frame.take(Bit, blank=False)
    frame.add(_MEASURE.with_params((), op.site), (*slots, bit))
    frame.release(slots[0], dirty=True)
    return (bit,)


def _blocks(node: Nested | Opaque) -> Generator[Circ, Frame, list[Block]]:
    """The blocks that run side by side to make one run of a node which is no operation."""
    if isinstance(node, Opaque):
        return [_opaque(node)]
    if isinstance(node, Parallel):
        items = []
        for item in node.items:
            items.append((yield item).block)
        return items
    if isinstance(node, Computed):
        frame = yield opened(node)
        # A later control must reach only the action, which the opened body no longer tells.
        frame.controllable = False
        return [frame.block]
    if isinstance(node, Forms):
        # A later inverse or control calls for another form.
        return [replace((yield opened(node)).block, invertible=False, controllable=False)]
    if isinstance(node, While):
        return [looped((yield node.body).block, node)]
    if not isinstance(node, Call):
        unreachable(node)
    block = (yield node.body).block
    if (node.inverted and not block.invertible) or (node.controls and not block.controllable):
        frame = yield opened(node)
        if node.inverted and not node.inline and has_forms(node.body):
            frame.name = f"{node.body.name}_dg"
        block = frame.block
    else:
        block = block.undone() if node.inverted else block
        block = block.under(node.controls) if node.controls else block
    return [block]


def _opaque(box: Opaque) -> Block:
    """An opaque box on as many qubits as it declares. Its outputs lie on its first slots."""
    given = box.gives if box.inverted else box.takes
    left = box.takes if box.inverted else box.gives
    declared = box.declared.get("qubits", 0)
    if not isinstance(declared, int):
        raise BundleTypeError(
            f"the opaque box `{box.name}` declares qubits={declared}, and a register has one size",
            help="declare a number; only `infer` can use a cost that holds a Nat",
        )
    qubits = max(box.takes.count(Qubit), box.gives.count(Qubit), declared)
    limits.WIRES.check(qubits, f"the opaque box `{box.name}`")
    bits = max(box.takes.count(Bit), box.gives.count(Bit))
    kinds = (Qubit,) * qubits + (Bit,) * bits
    shift = len(box.controls)

    def slots(wires: Kinds) -> Wires:
        free = count(shift), count(shift + qubits)
        return (*range(shift), *[next(free[kind is Bit]) for kind in wires])

    node = Opaque(box.name, kinds, kinds, box.declared, box.inverted, box.controls)
    inputs, results, every = slots(given), slots(left), frozenset(range(len(node.inputs)))
    blank, dirty = every.difference(inputs), every.difference(results)
    if not box.measures:
        # It can be undone, so its ancillas come back clean. An input that it ends is not trusted.
        dirty = dirty.difference(blank)
    return Block(node, node.inputs, inputs, results, blank, dirty, False, False)
