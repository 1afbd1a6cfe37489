"""Boolean logic on measured bits, compiled to bit controls and scratch bits on a `Tape`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from quipc.formats.reading.tape import SET, START, Cube, Entry, Tape
from quipc.ir.nodes import Node, Op
from quipc.ir.table import GATES


class Truth(NamedTuple):
    """That every bit of `cube` holds its value; or, if `negated`, that some bit does not."""

    cube: Cube
    negated: bool = False

    def __invert__(self) -> Truth:
        if len(self.cube) == 1:
            return Truth(((self.cube[0][0], 1 - self.cube[0][1]),))
        return Truth(self.cube, not self.negated)


TRUE, FALSE = Truth(()), Truth((), True)


def is_set(bit: int) -> Truth:
    """That a bit holds 1."""
    return Truth(((bit, 1),))


def digits(number: int, width: int) -> list[Truth]:
    """The lowest `width` bits of a number, least significant first."""
    text = format(number % (1 << width) | 1 << width, "b")
    return [TRUE if digit == "1" else FALSE for digit in text[:0:-1]]


def _copied(tape: Tape, truth: Truth) -> Truth:
    """The same truth on a scratch bit, which later writes to its own bits do not reach."""
    flag = tape.borrow()
    tape.add_under(truth.cube, [(SET[1], (flag,))])
    return Truth(((flag, int(not truth.negated)),))


def every(tape: Tape, truths: Iterable[Truth]) -> Truth:
    """That all of them hold."""
    needed = [truth for truth in truths if truth != TRUE]
    if FALSE in needed:
        return FALSE
    if len(needed) == 1:
        return needed[0]
    cube: dict[int, int] = {}
    for truth in needed:
        for bit, on in (_copied(tape, truth) if truth.negated else truth).cube:
            if cube.setdefault(bit, on) != on:
                return FALSE
    return Truth(tuple(cube.items()))


def some(tape: Tape, truths: Iterable[Truth]) -> Truth:
    """That at least one of them holds."""
    return ~every(tape, [~truth for truth in truths])


def differ(tape: Tape, a: Truth, b: Truth) -> Truth:
    """That exactly one of the two holds."""
    if not a.cube or not b.cube:
        known, other = (b, a) if a.cube else (a, b)
        return other if known.negated else ~other
    return some(tape, [every(tape, [a, ~b]), every(tape, [~a, b])])


def equal(tape: Tape, a: Sequence[Truth], b: Sequence[Truth]) -> Truth:
    """That two unsigned numbers are equal."""
    return every(tape, [~differ(tape, x, y) for x, y in zip_longest(a, b, fillvalue=FALSE)])


def less(tape: Tape, a: Sequence[Truth], b: Sequence[Truth]) -> Truth:
    """That one unsigned number is less than another."""
    below = FALSE
    for x, y in zip_longest(a, b, fillvalue=FALSE):
        decides = every(tape, [~x, y])
        allows = some(tape, [~x, y])
        below = every(tape, [allows, some(tape, [decides, below])])
    return below


def branch(tape: Tape, truth: Truth, then: list[Entry], otherwise: list[Entry]) -> None:
    """Appends an `if`. Its condition is read once, before either branch changes it."""
    if truth.negated:
        truth, then, otherwise = ~truth, otherwise, then
    if not then and not otherwise:
        return
    tested = dict(truth.cube)
    touching = [entry for entry in then + otherwise if not tested.keys().isdisjoint(entry[1])]
    if len(touching) == 1 and not otherwise and touching[0] is then[-1]:
        node, wires = then[-1]
        if isinstance(node, Op) and node.gate is GATES["measure_into"]:
            own = wires[-1]
            if not node.params and tested.keys().isdisjoint(wires[:-1]):
                tape.add_under(truth.cube, then[:-1])
                guarded = node.with_params((tested.pop(own),), node.site)
                tape.add_under(tuple(tested.items()), [(guarded, wires)])
                return
    if touching or (otherwise and len(tested) > 1):
        truth = _copied(tape, truth)
    tape.add_under(truth.cube, then)
    tape.add_under((~truth).cube, otherwise)


def store(tape: Tape, bits: Sequence[int], values: Sequence[Truth], fresh: bool = False) -> None:
    """Writes all the values at once. If the bits are `fresh`, they are known to hold zero."""
    written = set(bits)
    pending = [
        (bit, value if written.isdisjoint(dict(value.cube)) else _copied(tape, value))
        for bit, value in zip(bits, values)
        if value != is_set(bit)
    ]
    for bit, value in pending:
        if not value.cube:
            if value == TRUE or not fresh:
                tape.add(SET[value == TRUE], (bit,))
            continue
        if value.negated or not fresh:
            tape.add(SET[value.negated], (bit,))
        tape.add_under(value.cube, [(SET[not value.negated], (bit,))])


def adopt(tape: Tape, start: int, sources: Sequence[int], bits: Sequence[int]) -> bool:
    """Has the entries from `start` on work in `bits`, in place of scratch bits that start there.

    That spares a copy when a subroutine returns what it measured. Returns whether it could be done.
    """
    home = dict(zip(sources, bits))
    entries = list(zip(tape.nodes[start:], tape.wires[start:]))
    used = {wire for _, wires in entries for wire in wires}
    if not used.isdisjoint(bits):
        return False
    first: dict[int, Entry] = {}
    for node, wires in reversed(entries):
        if node is not START:
            first.update(dict.fromkeys(wires, (node, wires)))
    for node, wires in tape.cut(start):
        if node is START and wires[0] in home:
            if wires[0] in first and _overwrites(first[wires[0]][0]):
                continue
            node = SET[0]
        tape.add(node, tuple([home.get(wire, wire) for wire in wires]))
    tape.scratch[:] = [bit for bit in tape.scratch if bit not in home]
    return True


def _overwrites(node: Node) -> bool:
    if not isinstance(node, Op) or node.controls:
        return False
    return node.name == "assign" or (node.name == "measure_into" and not node.params)
