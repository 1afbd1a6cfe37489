"""Repeating a block on fixed slots, although each run may leave its wires somewhere else."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import cast

from quipc.ir.circ import Wires
from quipc.ir.nodes import Op
from quipc.ir.routes import power
from quipc.ir.types import Bit
from quipc.passes.allocate.slots import (
    CHEAP_BITS,
    CLEAR,
    Block,
    Fixed,
    Frame,
    as_call,
    homeward_swaps,
    in_sequence,
)


def repeated(once: Block, times: int, reuse: bool, longest_lap: float) -> Block:
    """`times` runs of a block that keeps its wire types.

    The wires are back in their slots after some number of runs, the period. That many make a
    lap, which is the body of the loop, and what is left over follows it. So no swap is added,
    unless a lap would be longer than `longest_lap`.
    """
    following = _following(once)
    if reuse and min(times, _period(following)) > longest_lap:
        once = _swapped_back(once, following)
        following = _following(once)
    stale = [slot for slot in once.spare if slot in once.blank and following[slot] in once.dirty]
    stale_bits = sum([once.kinds[slot] is Bit for slot in stale])
    if (once.spare and not reuse) or 0 < stale_bits * times <= CHEAP_BITS:
        return _unrolled(once, times, reuse)
    kinds, every = once.kinds, tuple(range(len(once.kinds)))
    node = in_sequence(kinds, [*[(CLEAR[kinds[s]], (s,)) for s in stale], (once.node, every)])
    if node is not None:
        period = _period(following)
        laps, rest = divmod(times, period)
        lap = _runs(node, following, period) if laps else None
        steps = [(lap and as_call(lap, laps), every), (_runs(node, following, rest), every)]
        node = in_sequence(kinds, steps)
    last = _after(following, times - 1)
    return replace(
        once,
        node=node,
        results=tuple([last[slot] for slot in once.results]),
        blank=once.blank.difference(stale),
        dirty=frozenset([last[slot] for slot in once.dirty]),
    )


def _unrolled(once: Block, times: int, reuse: bool) -> Block:
    frame = Frame(tuple([once.kinds[slot] for slot in once.inputs]), reuse)
    for _ in range(times):
        frame.results = frame.run([once], frame.results)
    return frame.block


def _swapped_back(once: Block, following: Wires) -> Block:
    """The block, and then swaps that put its qubits where the next run takes them."""
    kinds = once.kinds
    homes = [slot for slot, kind in enumerate(kinds) if kind is not Bit]
    swaps = homeward_swaps([following[slot] for slot in homes], homes)
    moved = {following[slot]: slot for slot in homes}
    steps = [(once.node, tuple(range(len(kinds)))), *[(Op.of("swap"), pair) for pair in swaps]]
    return replace(
        once,
        node=in_sequence(kinds, steps),
        results=tuple([moved.get(slot, slot) for slot in once.results]),
        dirty=frozenset([moved.get(slot, slot) for slot in once.dirty]),
        controllable=False,
    )


def _following(block: Block) -> Wires:
    """For each slot, the one that plays its part in the next run."""
    following = dict(zip(block.inputs, block.results))
    before = dict(zip(block.results, block.inputs))
    for slot in block.spare:
        # Closing each chain of moves on itself keeps the period short.
        source = slot
        while source in before:
            source = before[source]
        following[slot] = source
    return tuple([following[slot] for slot in range(len(block.kinds))])


def _period(following: Wires) -> int:
    unseen, period = set(following), 1
    while unseen:
        slot, length = unseen.pop(), 1
        while (slot := following[slot]) in unseen:
            unseen.remove(slot)
            length += 1
        period = math.lcm(period, length)
    return period


def _after(following: Wires, runs: int) -> Wires:
    return cast(Wires, power(following, runs))


def _runs(node: Fixed, following: Wires, count: int) -> Fixed | None:
    """`count` runs, each on the slots where the last left the wires, by doubling."""
    kinds, every = node.inputs, tuple(range(len(following)))
    steps: list[tuple[Fixed | None, Wires]] = []
    doubled: Fixed | None = node
    slots = every
    while count:
        if count & 1:
            steps.append((doubled, slots))
            slots = tuple([slots[slot] for slot in following])
        count >>= 1
        if count:
            doubled = in_sequence(kinds, [(doubled, every), (doubled, following)])
            following = _after(following, 2)
    return in_sequence(kinds, steps)
