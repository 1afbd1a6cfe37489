"""The `with` blocks: `control`, `ancillas` and `parallel`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.costing.proving import share_a_wire
from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, all_of, ge, within
from quipc.checking.reading.circuits import gates, wires
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import Items, Value, plain, to_cond
from quipc.checking.skeleton import (
    Body,
    Branch,
    Controls,
    Declared,
    Group,
    Leaf,
    Loop,
    Parallel,
    Ranges,
    Step,
    Touch,
    Traced,
)
from quipc.errors import BundleTypeError, ConsumedWireError, NotReversibleError
from quipc.ir.obstacles import obstacles
from quipc.ir.table import GATES
from quipc.ir.types import Bit, Qubit

Inside = Callable[[Value], None]
_SHARED = Fault(
    ConsumedWireError,
    "two items of this parallel block share a wire",
    "move one after the block, or make one item of both with a `@circuit` function",
)
_FAULTS = {
    "inverse": Fault(
        NotReversibleError,
        "this has no inverse: it measures, resets or discards",
        "invert only the unitary part",
    ),
    "qubit_control": Fault(
        NotReversibleError,
        "a qubit cannot control a measurement, a reset or a discard",
        "move it out of the control",
    ),
    "bit_control": Fault(
        BundleTypeError, "a bit cannot control `measure`", "use `measure_into` on a bit made before"
    ),
}


def _bars(leaf: Leaf, use: str) -> Cond:
    """That a leaf stands in the way of one of the uses in `quipc.ir.obstacles.Obstacles`."""
    if isinstance(leaf, Traced):
        return to_cond(getattr(obstacles(leaf.circ), use) is not None)
    if isinstance(leaf, Declared) and leaf.inductive:
        return to_cond(use in leaf.costs)
    if isinstance(leaf, Declared):
        return FALSE if use == "bit_control" else ge(leaf.costs.get("measurements", ZERO), 1)
    if not isinstance(leaf, Step):
        return FALSE
    if use == "qubit_control" and leaf.gate in ("cinit", "cterm"):
        return leaf.one
    return to_cond(leaf.gate == "measure" if use == "bit_control" else not GATES[leaf.gate].inverse)


def is_barred(body: Body, use: str) -> bool:
    return any(_bars(leaf, use) is not FALSE for leaf, _, _ in skeleton.leaves_in(body, True))


def require_possible(m: Machine, body: Body, use: str, when: Cond = TRUE) -> None:
    for leaf, cond, over in skeleton.leaves_in(body, skip_computing=True):
        bars = _bars(leaf, use)
        if bars is not FALSE:
            m.require(~(when & bars & cond & all_of(within(*pair) for pair in over)), _FAULTS[use])


def control(m: Machine, inside: Inside, handles: Value, on: Value) -> None:
    borrowed = wires.check(m, handles)
    wires.require_kind(m, borrowed, (Qubit, Bit), "`control`")
    own = Controls(wires.touches(borrowed), *wires.counts(borrowed, m.facts))
    if on is not None:
        gates.pattern(m, on, own.qubits + own.bits)
    some = m.facts.decide(ge(own.qubits + own.bits, 1))
    outer = m.context
    # With no control wires the tracer adds no swaps. Adding them all the same is an upper bound.
    m.context = replace(outer, controls=outer.controls + own)
    m.context.holds_calls |= some is not FALSE
    try:
        with m.collecting() as parts:
            inside(None)
    finally:
        m.context = outer
    body = tuple(parts)
    require_possible(m, body, "qubit_control", ge(own.qubits, 1))
    require_possible(m, body, "bit_control", ge(own.bits, 1))
    if some is not TRUE and some is not FALSE and any(map(_is_swap, skeleton.parts_of(body))):
        body += (skeleton.Shuffle((), terms.ite(some, 0, 1)),)
    m.parts.append(Group(skeleton.branch(some, skeleton.controlled(body, own), body)))


def _is_swap(part: skeleton.Part) -> bool:
    return isinstance(part, Step) and part.gate == "swap"


def ancillas(m: Machine, inside: Inside, count: Term) -> None:
    with m.collecting() as parts:
        work = gates.start(Qubit, m, 0, plain(count))
        inside(work)
        gates.end("qterm", m, work)
    m.parts.append(Group(tuple(parts)))


def parallel(m: Machine, inside: Inside) -> None:
    with m.collecting() as parts:
        inside(None)
    found = list(_items(tuple(parts), (), TRUE, ()))
    m.require(~share_a_wire([owner for owner, _ in found], [touch for _, touch in found]), _SHARED)
    m.parts.append(Parallel(tuple(parts)))


def _items(
    body: Body, position: tuple[Term, ...], cond: Cond, over: Ranges
) -> Iterator[tuple[tuple[Term, ...], Touch]]:
    """The wires of each item of a parallel block, with the item's position."""
    for number, part in enumerate(body):
        here = (*position, terms.term(number))
        if isinstance(part, Loop):
            yield from _items(
                part.body, (*here, part.index), cond, (*over, (part.index, part.count))
            )
        elif isinstance(part, Branch):
            yield from _items(part.yes, (*here, ZERO), cond & part.cond, over)
            yield from _items(part.no, (*here, terms.ONE), cond & ~part.cond, over)
        else:
            for touch in skeleton.touches_in((part,)):
                yield here, replace(touch, cond=cond & touch.cond, over=over + touch.over)


def as_bundle(values: tuple[Value, ...]) -> Value:
    return values[0] if len(values) == 1 else Items(tuple, values)
