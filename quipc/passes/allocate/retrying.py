"""A loop on a bit, on fixed slots: each run must leave every wire where it found it."""

from __future__ import annotations

from dataclasses import replace

from quipc.ir.circ import Wires
from quipc.ir.nodes import Control, Op, While
from quipc.ir.types import Bit, Qubit
from quipc.passes.allocate.slots import (
    CLEAR,
    Block,
    Fixed,
    homeward_swaps,
    in_place,
    in_sequence,
    ordered_copies,
)

SET_IF_SET = Op.of("assign", 1).with_controls((Control(Bit),))


def lap(once: Block, loop: While) -> Block:
    """A run of the loop whose body is `once`, fit to run any number of times, or none."""
    kinds, inputs, results = once.kinds, once.inputs, once.results
    blank, dirty = set(once.blank), set(once.dirty)
    if results[0] in once.spare and _ends_its_bit_at_once(loop):
        # The old bit is not read, so it may as well lie where the new one will.
        inputs = (results[0], *inputs[1:])
        if not loop.on:
            blank.discard(results[0])
    moves = [(home, slot) for home, slot in zip(inputs, results) if home != slot]
    after: list[tuple[Fixed | None, Wires]] = []
    qubits = [move for move in moves if kinds[move[0]] is Qubit]
    for a, b in homeward_swaps([slot for _, slot in qubits], [home for home, _ in qubits]):
        after.append((Op.of("swap"), (a, b)))
        if (a in dirty) != (b in dirty):
            dirty ^= {a, b}
    copies = ordered_copies({home: slot for home, slot in moves if kinds[home] is Bit}, len(kinds))
    for target, source in copies:
        after += [(CLEAR[Bit], (target,)), (SET_IF_SET, (source, target))]
        dirty.add(source)
    kinds += (Bit,) * (len(kinds) in dirty)
    stale = sorted(blank & {*dirty, *inputs})
    clearing = [(CLEAR[kinds[slot]], (slot,)) for slot in stale]
    node = in_sequence(kinds, [*clearing, (once.node, tuple(range(len(once.kinds)))), *after])
    clean = frozenset(blank.difference(stale))
    rest = frozenset(range(len(kinds))).difference(inputs, clean)
    return Block(node, kinds, inputs, inputs, clean, rest, invertible=False, controllable=False)


def _ends_its_bit_at_once(loop: While) -> bool:
    for node, ins, _ in loop.body.steps():
        if 0 in ins:
            return isinstance(node, Op) and node.name == "discard"
    return False


def looped(once: Block, loop: While) -> Block:
    """The loop whose body is `once`."""
    run = lap(once, loop)
    order = (run.inputs[0], *[slot for slot in range(len(run.kinds)) if slot != run.inputs[0]])
    positions = tuple(sorted(range(len(order)), key=order.__getitem__))
    nodes = [] if run.node is None else [run.node]
    body = in_place(tuple([run.kinds[slot] for slot in order]), nodes, [positions] * len(nodes))
    block = replace(run, node=in_sequence(run.kinds, [(While(body, loop.on, loop.limit), order)]))
    return block.under(loop.controls) if loop.controls else block
