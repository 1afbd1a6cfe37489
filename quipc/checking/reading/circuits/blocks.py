"""The `with` blocks: `control`, `ancillas` and `parallel`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.costing.proving import share_a_wire
from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, ge
from quipc.checking.reading.circuits import gates, wires
from quipc.checking.reading.circuits.obstacles import require_possible
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Integer,
    Items,
    Value,
    plain,
    to_term,
)
from quipc.checking.skeleton import (
    Body,
    Branch,
    Computed,
    Group,
    Leaf,
    Loop,
    Parallel,
    Ranges,
    Step,
    Touch,
)
from quipc.errors import ConsumedWireError
from quipc.ir.nodes import unreachable
from quipc.ir.obstacles import (
    Modifier,
)
from quipc.ir.types import Bit, Qubit

Inside = Callable[[Value], None]
_SHARED = Fault(
    ConsumedWireError,
    "two items of this parallel block share a wire",
    "move one after the block, or make one item of both with a `@circuit` function",
    doubt="the items of this parallel block share no wire",
)


def control(m: Machine, inside: Inside, handles: Value, on: Value) -> None:
    borrowed = wires.check(m, handles)
    wires.require_kind(m, borrowed, (Qubit, Bit), "`control`")
    own = wires.as_controls(borrowed, m.facts)
    if on is not None:
        own = replace(own, zeros=gates.zeros(m, borrowed, gates.pattern(m, on, own.count)))
    some = m.facts.decide(ge(own.count, 1))
    outer = m.output.context
    # With no control wires the tracer adds no swaps. Adding them all the same is an upper bound.
    context = replace(
        outer, controls=outer.controls + own, holds_calls=outer.holds_calls or some is not FALSE
    )
    with m.output.collecting(context) as parts:
        inside(None)
    body = tuple(parts)
    require_possible(m, body, Modifier.QUBIT_CONTROL, ge(own.qubits, 1))
    require_possible(m, body, Modifier.BIT_CONTROL, ge(own.bits, 1))
    if some is not TRUE and some is not FALSE and any(map(_is_swap, skeleton.parts_of(body))):
        body += (skeleton.Shuffle((), terms.ite(some, 0, 1)),)
    m.output.add(Group(skeleton.branch(some, skeleton.controlled(body, own), body)))


def _is_swap(part: skeleton.Part) -> bool:
    return isinstance(part, Step) and part.gate == "swap"


def ancillas(m: Machine, inside: Inside, count: Integer) -> None:
    with m.output.collecting() as parts:
        work = gates.start(Qubit, m, 0, plain(to_term(count)))
        inside(work)
        gates.end("qterm", m, work)
    m.output.add(Group(tuple(parts)))


def parallel(m: Machine, inside: Inside) -> None:
    with m.output.collecting() as parts:
        inside(None)
    found = list(_items(tuple(parts), (), TRUE, ()))
    m.require(~share_a_wire([owner for owner, _ in found], [touch for _, touch in found]), _SHARED)
    m.output.add(Parallel(tuple(parts)))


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
        elif isinstance(part, Leaf | Group | Parallel | Computed):
            for touch in skeleton.touches_in((part,)):
                yield here, replace(touch, cond=cond & touch.cond, over=over + touch.over)
        else:
            unreachable(part)


def as_bundle(values: tuple[Value, ...]) -> Value:
    return values[0] if len(values) == 1 else Items(tuple, values)
