"""What in a skeleton stands in the way of inverting or controlling it."""

from __future__ import annotations

from quipc.checking import skeleton
from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, ge
from quipc.checking.reading.circuits import routing
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import to_cond
from quipc.checking.skeleton import (
    Body,
    Declared,
    Descent,
    Leaf,
    Refused,
    Shuffle,
    Step,
    Traced,
    emitted,
    in_ranges,
)
from quipc.ir.nodes import unreachable
from quipc.ir.obstacles import (
    BARRED_BY_MEASURING,
    Modifier,
    barred_by,
    describe,
    measuring_box,
    obstacles,
    refusal,
)
from quipc.ir.table import GATES


def _obstacle(leaf: Leaf, modifier: Modifier) -> tuple[Cond, str]:
    """When a leaf bars a modifier, and what an error calls it."""
    leaf = emitted(leaf)
    if isinstance(leaf, Step):
        always, if_one = (modifier in barred_by(GATES[leaf.gate], one) for one in (False, True))
        return TRUE if always else leaf.one & to_cond(if_one), f"`{leaf.gate}`"
    if isinstance(leaf, Traced):
        found = obstacles(leaf.circ).barring(modifier)
        return (FALSE, "") if found is None else (TRUE, describe(found))
    if isinstance(leaf, Declared):
        if leaf.inductive:
            return to_cond(modifier in leaf.costs), f"the recursive `{leaf.name}`"
        measures = ge(leaf.costs.get("measurements", ZERO), 1)
        return measures & to_cond(modifier in BARRED_BY_MEASURING), measuring_box(leaf.name)
    if isinstance(leaf, Shuffle | Descent | Refused):
        return FALSE, ""
    unreachable(leaf)


def is_barred(body: Body, modifier: Modifier) -> bool:
    leaves = skeleton.leaves_in(body, skip_computing=True)
    return any(_obstacle(leaf, modifier)[0] is not FALSE for leaf, _, _ in leaves)


def require_possible(m: Machine, body: Body, modifier: Modifier, when: Cond = TRUE) -> None:
    for leaf, cond, over in skeleton.leaves_in(body, skip_computing=True):
        bars, what = _obstacle(leaf, modifier)
        if bars is not FALSE:
            is_run = cond & in_ranges(over)
            m.require(~(when & bars & is_run), Fault.of(refusal(modifier, what)))


def barred_when(m: Machine, body: Body, modifier: Modifier) -> Cond:
    """Exactly when a body bars a modifier. Of a recursive call, that is not known."""
    found = []
    for leaf, cond, over in skeleton.leaves_in(body, skip_computing=True):
        if isinstance(leaf, Declared) and leaf.inductive:
            return ge(m.unknown(), 1)
        if (bars := _obstacle(leaf, modifier)[0]) is not FALSE:
            found.append(ge(routing.times(cond & bars, over, m.facts), 1))
    return m.facts.decide(terms.any_of(found))
