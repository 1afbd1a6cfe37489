"""Runs the function that a call or a combinator is given: in place, or alone."""

from __future__ import annotations

from dataclasses import replace

from quipc.checking.integers.terms import FALSE
from quipc.checking.reading.circuits import (
    boxes,
    shapes,
    wires,
)
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.circuits.passing import refilled
from quipc.checking.reading.python import signatures
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Args,
    Items,
    Keywords,
    Value,
    expect,
    inner,
)
from quipc.ir.circ import Circ
from quipc.tracing.combinators import (
    KeepsType,
)


def split(joined: Value, args: Args, kwargs: Keywords) -> tuple[Args, Keywords]:
    values = expect(joined, Items).items
    return list(values[: len(args)]), dict(zip(kwargs, values[len(args) :]))


def joined(args: Args, kwargs: Keywords) -> Items:
    return Items(tuple, (*args, *kwargs.values()))


def passed(m: Machine, args: Args, kwargs: Keywords, frozen: Value) -> tuple[Args, Keywords]:
    """Arguments as a body gets them, with the handles of their frozen form."""
    pairs = zip(joined(args, kwargs).items, inner(frozen))
    return split(Items(tuple, tuple(refilled(m, *pair) for pair in pairs)), args, kwargs)


def inline(m: Machine, function: Value, args: Args, kwargs: Keywords) -> Value:
    """Calls a function that consumes its arguments as a gate does, and must leak no wire."""
    given, place = joined(args, kwargs), m.place
    taken = wires.consume(m, given)
    with m.output.collecting(replace(m.output.context, holds_calls=False)) as parts:
        result = m.call_with(function, *passed(m, args, kwargs, taken))
        m.at(m.stack.returned_at or place)
        returned = wires.consume(m, result)
    boxes.require_no_leak(m, taken, tuple(parts), returned)
    m.at(place)
    return refilled(m, result, boxes.finish_call(m, taken, tuple(parts), returned))


def read_like(m: Machine, function: Value, args: Args, kwargs: Keywords, taken: Value) -> Box:
    """Reads a function alone, on arguments like these but with wires of its own."""

    def run(inputs: Value) -> Value:
        return m.call_with(function, *passed(m, args, kwargs, inputs))

    return boxes.read_alone(m, taken, run, signatures.name_of(function))


def as_box(m: Machine, value: Value) -> Box | None:
    if isinstance(value, Circ):
        return boxes.box_of_circ(m, value)
    return value if isinstance(value, Box) else None


def require_same(m: Machine, rule: KeepsType, f: Value, given: Value, returned: Value) -> None:
    same = shapes.same_type(shapes.essence(given), shapes.essence(returned))
    fault = Fault.of(rule.error(signatures.name_of(f), "returns another type"))
    if same is FALSE:
        m.fail(fault)
    m.require(same, fault)
