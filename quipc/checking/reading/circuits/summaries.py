"""Keeps the skeleton small where a function is called very many times, by sharing its body."""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.costing.levels import Level, Recursive
from quipc.checking.integers.terms import ONE, ZERO, Cond, Term
from quipc.checking.reading.circuits import obstacles, wires
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.state.machine import Machine
from quipc.ir.obstacles import Modifier


def summarised(m: Machine, box: Box, known: Cond, most: int) -> Box:
    """The box with one leaf for its body, if that has more than `most` parts.

    The leaf is costed once for all its calls, and in a depth it holds all its wires throughout.
    """
    if next(itertools.islice(skeleton.parts_of(box.body), most, None), None) is None:
        return box
    touches = wires.touches(box.inputs)
    # To hold new wires in place under a control, the tracer would open the body.
    is_new = not {t.register for t in touches} >= {t.register for t in wires.touches(box.outputs)}
    if is_new or wires.change_in_counts(box.inputs, box.outputs, m.facts) != (ZERO, ZERO):
        return box
    level = Level(box.name, m.place, sizes=())
    level.define(box.body, known)
    barred: dict[Hashable, Term] = {x: ONE for x in Modifier if obstacles.is_barred(box.body, x)}
    leaf = Recursive(
        touches,
        box.name,
        barred,
        wires.counts(box.inputs, m.facts),
        inductive=True,
        level=level,
        values=level.free,
        given=(),
        place=m.place,
    )
    return replace(box, body=(leaf,))
