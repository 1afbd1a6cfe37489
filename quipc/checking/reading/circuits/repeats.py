"""`repeat` and `repeat_until`, whose function is read once and run as a loop."""

from __future__ import annotations

from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.costing.counting import runs_with_no_limit
from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, ZERO, Cond, Term
from quipc.checking.reading.circuits import (
    boxes,
    gates,
    routing,
    shapes,
    wires,
)
from quipc.checking.reading.circuits.bodies import (
    as_box,
    joined,
    read_like,
    require_same,
)
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.circuits.gates import natural
from quipc.checking.reading.circuits.passing import in_fresh_containers
from quipc.checking.reading.loops.fixpoint import run_loop
from quipc.checking.reading.python import signatures
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Items,
    Value,
    expect,
    inner,
    is_bare,
)
from quipc.checking.skeleton import Body, Boxing, Call, Computed, Leaf, Shuffle
from quipc.ir.circ import Circ
from quipc.ir.types import Bit
from quipc.tracing.combinators import (
    REPEATED,
    RETRIED,
    never_runs,
)


def repeat(m: Machine, times: Value, f: Value, /, *given: Value, **params: Value) -> Value:
    count = natural(m, times)
    args, kwargs = signatures.arrange(m, f, list(given), params)
    start = wires.consume(m, joined(args, kwargs))
    once = as_box(m, f) or read_like(m, f, args, kwargs, start)
    if isinstance(f, Circ | Box):
        start = boxes.conform(m, expect(start, Items).items, once.inputs)
    require_same(m, REPEATED, f, start, once.outputs)
    state = object()

    def turn(_: Term) -> Cond:
        now = wires.consume(m, m.read(state))
        body, result = boxes.instantiate(m, once, now)
        m.output.add(*body)
        m.write(state, shapes.essence(result))
        return FALSE

    m.write(state, shapes.essence(start))
    with m.output.collecting() as parts:
        if count.atoms or count.constant > 2:
            run_loop(m, count, turn)
        else:
            for _ in range(int(count.constant)):
                turn(ZERO)
        result = routing.reshaped(once.outputs, wires.consume(m, m.read(state)))
    boxing = Boxing.REPEATED if isinstance(f, Circ | Box) else Boxing.UNLESS_LONE
    return in_fresh_containers(
        m, boxes.finish_call(m, start, (Call(tuple(parts), boxing),), result)
    )


def repeat_until(
    m: Machine, f: Value, /, *given: Value, limit: Value = None, **params: Value
) -> Value:
    args, kwargs = signatures.arrange(m, f, list(given), params)
    start = wires.consume(m, joined(args, kwargs))
    once = as_box(m, f) or read_like(m, f, args, kwargs, start)
    if isinstance(f, Circ | Box):
        start = boxes.conform(m, expect(start, Items).items, once.inputs)
    pair = once.outputs
    if not isinstance(pair, Items) or len(pair.items) != 2 or not is_bare(pair.items[1]):
        m.fail(Fault.of(RETRIED.error(signatures.name_of(f), "returns something else")))
    wires.require_kind(m, pair.items[1], (Bit,), "`repeat_until`")
    require_same(m, RETRIED, f, start, pair.items[0])
    state = object()

    def turn(_: Term) -> Cond:
        now, bit = inner(wires.consume(m, m.read(state)))
        m.output.add(Shuffle(wires.touches(now, bit), place=m.place))
        gates.end("discard", m, bit)
        body, result = boxes.instantiate(m, once, now)
        # Controls hold up each test of the bit, but reach no gate of the run.
        m.output.add(Computed(body, (), (), ()))
        kept, bit = inner(result)
        m.write(state, Items(tuple, (shapes.essence(kept), bit)))
        return FALSE

    with m.output.collecting() as parts:
        m.write(state, Items(tuple, (shapes.essence(start), gates.start(Bit, m, 0, None))))
        if limit is None:
            turn(ZERO)
            parts += _endlessly(m, tuple(parts))
        else:
            m.require(terms.ge(count := natural(m, limit), 1), Fault.of(never_runs()))
            run_loop(m, count, turn)
        kept, bit = inner(wires.consume(m, m.read(state)))
    result = Items(tuple, (routing.reshaped(pair.items[0], kept), bit))
    return in_fresh_containers(m, boxes.finish_call(m, start, tuple(parts), result))


def _endlessly(m: Machine, run: Body) -> Body:
    """Any number of runs more. They cost what the first did, but make the circuit no wider."""

    def level(body: Body) -> Body:
        return tuple(
            replace(x, net=(ZERO, ZERO)) if isinstance(x, Leaf) else skeleton.descend(x, level)
            for x in body
        )

    runs = terms.larger(runs_with_no_limit(m.unknown()), ZERO)
    return skeleton.loop(terms.variable("i"), runs, level(run), m.place)
