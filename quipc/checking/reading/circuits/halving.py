"""Reads a plain function that recurses on halves of a long table once for each length.

Such a call is read as a boxed one is. That is the same if the function changes nothing but the
slots of the lists of wires that it is given, and the caller does not look at those lists again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType

from quipc.checking.integers.terms import Term
from quipc.checking.reading.circuits import boxes, wires
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.circuits.memo import is_unknown, remembered, table_length
from quipc.checking.reading.circuits.passing import in_fresh_containers, unlink_plain
from quipc.checking.reading.state.containers import containers_in, is_list, length_of, snapshot
from quipc.checking.reading.state.forms import Row, is_data
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.stack import Frame
from quipc.checking.reading.state.values import (
    Args,
    Items,
    Lost,
    Ref,
    Value,
    as_container,
    expect,
    has_handles,
)

# A larger body becomes one leaf, or the skeleton would double with each level.
_MOST_PARTS = 100
# To follow a longer half entry by entry would nest more calls than are read in place.
_MOST_ENTRIES = 2_048
_PASSED = Lost("it was passed to a recursive call, which returns its wires")


def _height(m: Machine, values: Args) -> int | None:
    """How often the longest list of plain values can be halved."""
    frozen = (snapshot(m, value) for value in values)
    lengths = [length_of(x) for x in frozen if is_list(x) and is_data(x)]
    if not lengths or any(length.atoms for length in lengths):
        return None
    return max(int(length.constant - 1).bit_length() for length in lengths)


def _lists_of_wires(m: Machine, value: Value) -> list[Ref]:
    """The containers that hold wires, or that are empty and so may come to."""
    found = ((ref, snapshot(m, ref)) for ref in containers_in(m, value))
    return [ref for ref, held in found if has_handles(held) or _is_empty(held)]


def _is_empty(frozen: Value) -> bool:
    return isinstance(frozen, Items) and not frozen.items


def _running(m: Machine, function: object) -> list[Frame]:
    return [frame for frame in m.stack.frames if frame.closure.function is function]


def _length(m: Machine, ref: Ref) -> Term:
    return length_of(as_container(snapshot(m, ref)))


@contextmanager
def _outermost(m: Machine, function: object) -> Iterator[None]:
    """Hides the function's running calls. The recursion ends all the same, as its table shrinks."""
    frames = m.stack.frames
    m.stack.frames = [frame for frame in frames if frame not in _running(m, function)]
    try:
        yield
    finally:
        m.stack.frames = frames


def call(
    m: Machine, function: FunctionType, args: Args, run: Callable[[Args], Value]
) -> tuple[Value] | None:
    """The result of a call, or None if it must be read where it stands."""
    callers = _running(m, function)
    if not callers or m.output.context.holds_calls or any(x.stand_in for x in m.stack.frames):
        return None
    given = Items(tuple, tuple(args))
    frozen = expect(snapshot(m, given), Items)
    if not any(table_length(m, x) or (is_list(x) and is_unknown(x)) for x in frozen.items):
        return None
    height, above = _height(m, args), _height(m, list(callers[-1].arguments.values()))
    passed = _lists_of_wires(m, given)
    if height is None or above is None or height >= above:
        return None
    if any(isinstance(m.store.peek(ref), Row) for ref in passed):
        return None

    def alone(inputs: Value) -> Value:
        fresh = expect(in_fresh_containers(m, inputs), Items)
        lengths = {ref: _length(m, ref) for ref in _lists_of_wires(m, fresh)}
        result = run(list(fresh.items))
        for ref, length in lengths.items():
            held = m.read(ref)
            if not isinstance(held, Lost) and _length(m, ref) is not length:
                raise DeadEndError
        return result

    def read(like: Value) -> Box:
        with m.watching() as watch, _outermost(m, function), m.budget.sparing():
            box = boxes.read_alone(m, like, alone, function.__name__)
        if watch.changes:
            raise DeadEndError
        return box

    key = function, tuple(m.stack.forms), "plain"
    made = remembered(m, key, frozen, read, _MOST_PARTS, _MOST_ENTRIES)
    if made is None:
        return None
    unlink_plain(m, given, made.outputs)
    body, result = boxes.instantiate(m, made, wires.consume(m, given))
    for ref in passed:
        m.watches.note_change(ref)
        m.write(ref, _PASSED)
    m.output.add(*body)
    return (in_fresh_containers(m, wires.revived(result, m.tick())),)
