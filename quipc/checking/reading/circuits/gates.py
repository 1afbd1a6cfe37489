"""What each function of `quipc.gates` adds to the skeleton."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import quipc.gates as gates
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.terms import FALSE, ONE, ZERO, Cond, Term, any_of, eq, ge, lt
from quipc.checking.reading.circuits import routing, shapes, wires
from quipc.checking.reading.circuits.passing import in_fresh_containers
from quipc.checking.reading.python.numbers import as_whole, integer
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import as_seq, contents, length_of, snapshot
from quipc.checking.reading.state.forms import is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Handle,
    Items,
    Seq,
    Value,
    is_bare,
    merge,
    to_cond,
    with_handles,
)
from quipc.checking.skeleton import Body, Controls, Group, Parallel, Shuffle, Step, branch
from quipc.errors import BundleTypeError
from quipc.ir.nodes import Op
from quipc.ir.table import GATES
from quipc.ir.types import Bit, Qubit, WireType
from quipc.tracing.parameters import NEGATIVE, WIRES_LAST, does_not_fit, not_a_count, not_an_angle

_ANY = (Qubit, Bit)
_MOST_BITS_FOLLOWED = 64
_Params = tuple[float | Term, ...] | None


def natural(m: Machine, value: Value) -> Term:
    """An integer that must not be negative. Of an unknown one, that is taken on trust."""
    number = integer(m, value)
    if number.vague:
        m.insist(ge(number, 0), "a count is not negative")
    else:
        m.require(ge(number, 0), Fault.of(not_a_count("this", "negative", NEGATIVE)))
    return number


def _take(m: Machine, value: Value, kinds: tuple[WireType, ...], name: str) -> Value:
    taken = wires.consume(m, value)
    wires.require_kind(m, taken, kinds, f"`{name}`")
    return taken


def _single(m: Machine, value: Value, kind: WireType, name: str) -> Value:
    """A frozen value that must be one wire. That a slot is no longer None is proved later."""
    if not is_bare(wire := _filled(value)):
        m.fail(Fault(BundleTypeError, f"`{name}` takes single wires", "loop over a register"))
    wires.require_kind(m, value, (kind,), f"`{name}`")
    return wire


def _filled(value: Value) -> Value:
    if not isinstance(value, Choice):
        return value
    yes, no = _filled(value.yes), _filled(value.no)
    return no if yes is None else yes if no is None else merge(value.cond, yes, no)


def _step(m: Machine, gate: str, handle: Handle, net: tuple[Term, Term], one: Cond = FALSE) -> Body:
    return (Step(wires.touches(handle), gate, one, net=net, place=m.place),)


def _layer(m: Machine, gate: str, params: _Params, value: Value) -> Value:
    """A one-qubit operation on each qubit of a bundle."""
    taken = _take(m, value, (Qubit,), gate)
    (leaves,) = GATES[gate].outputs or (Qubit,)
    net = (-ONE, ONE) if leaves is Bit else (ZERO, ZERO)

    def step(wire: Value) -> Step:
        return Step(wires.touches(wire), gate, net=net, params=params, place=m.place)

    if is_bare(taken):
        m.output.add(step(taken))
    else:
        m.output.add(Parallel(wires.for_each(taken, lambda handle, _: (step(handle),), m.facts)))
    if leaves is Bit:
        taken = with_handles(taken, lambda handle: replace(handle, kind=Bit))
    return in_fresh_containers(m, taken)


def _fixed(op: Op, m: Machine, *args: Value) -> Value:
    count = len(args) - len(op.inputs)
    known: list[float | Term] = []
    for kind, param in zip(op.gate.params, args[:count]):
        if kind != "angle":
            known.append(natural(m, param))
        elif not is_data(param):
            m.fail(Fault.of(not_an_angle(f"an angle of `{op.name}`", "no number", WIRES_LAST)))
        elif isinstance(param, int | float) and abs(param) < sys.float_info.max:
            known.append(float(param))
    params = tuple(known) if len(known) == count else None
    if len(op.inputs) == 1:
        return _layer(m, op.gate.name, params, args[-1])
    taken = wires.consume_all(m, args[count:])
    taken = Items(
        tuple, tuple(_single(m, x, kind, op.name) for x, kind in zip(taken.items, op.inputs))
    )
    controls = Controls((), terms.term(len(op.controls)))
    m.output.add(
        Step(wires.touches(taken), op.gate.name, controls=controls, params=params, place=m.place)
    )
    return taken if op.inputs else None


def pattern(m: Machine, value: Value, size: Term) -> Callable[[Term], Cond]:
    """When each bit is 1, of a value that must fit `size` wires."""
    held, misfit = contents(m, value), Fault.of(does_not_fit("this value", "its wires"))
    if isinstance(held, Container):
        m.require(eq(length_of(held), size), misfit)
        return lambda k: eq(integer(m, as_seq(held, terms.variable("k"), m.data).at(k)), 1)
    number = as_whole(held) or m.unknown()
    fits = ge(number, 0) & lt(number, terms.power(2, size))
    if not number.atoms:
        m.require(fits, misfit)
        known = int(number.constant)
        if known.bit_length() <= _MOST_BITS_FOLLOWED:
            return lambda k: any_of(eq(k, j) for j in range(known.bit_length()) if known >> j & 1)
    elif not number.vague:
        m.insist(fits, "the value fits its wires")
    if size is ONE:
        return lambda _: eq(number, 1)
    digits = m.unknown(place := terms.variable("k"))
    return lambda k: ge(substitute(digits, {place: k}), 1)


def zeros(m: Machine, controls: Value, is_one: Callable[[Term], Cond]) -> Term:
    """How many of the qubits in a frozen bundle fire on 0."""
    if wires.count(controls, m.facts) is not ONE and is_one(terms.variable("k")).vague:
        return m.unknown()

    def mark(handle: Handle, place: Term) -> Body:
        return branch(to_cond(handle.kind is Qubit) & ~is_one(place), (Shuffle(()),))

    return routing.leaf_count(wires.for_each(controls, mark, m.facts), m.facts)


def _many(row: str, m: Machine, controls: Value, target: Value, on: Value) -> Value:
    taken = wires.consume_all(m, (controls, target))
    wires.require_kind(m, taken, (Qubit,), f"`mc{row}`")
    _single(m, taken.items[1], Qubit, f"mc{row}")
    count = wires.count(taken.items[0], m.facts)
    negative = ZERO if on is None else count
    if on is not None and as_whole(on) is not ZERO:
        negative = zeros(m, taken.items[0], pattern(m, on, count))
    under = Controls((), count, zeros=negative)
    m.output.add(Step(wires.touches(taken), row, controls=under, place=m.place))
    return in_fresh_containers(m, taken)


def _change(kind: WireType, by: int) -> tuple[Term, Term]:
    return terms.term(by * (kind is Qubit)), terms.term(by * (kind is Bit))


def _and(gate: str, m: Machine, *args: Value) -> Value:
    """`qand` or `unand`, whose last argument is `on`."""
    given = [_single(m, wire, Qubit, gate) for wire in wires.consume_all(m, args[:-1]).items]
    values = ONE, ONE
    if args[-1] is not None:
        is_one = pattern(m, args[-1], terms.term(2))
        values = terms.ite(is_one(ZERO), 1, 0), terms.ite(is_one(ONE), 1, 0)
    made = (wires.new_wire(m, Qubit),) if gate == "qand" else ()
    net = _change(Qubit, 1 if made else -1)
    m.output.add(Step(wires.touches(*given, *made), gate, net=net, params=values, place=m.place))
    return Items(tuple, (*given[:2], *made))


def start(kind: WireType, m: Machine, value: Value, size: Value) -> Value:
    count = ONE if size is None else natural(m, size)
    shape = kind if size is None else Seq(list, count, terms.variable("k"), kind)
    made = wires.fresh_like(m, shapes.with_placeholders(shape))
    m.extents.note_wires(made, m.facts)
    is_one, gate = pattern(m, value, count), "qinit" if kind is Qubit else "cinit"

    def emit(handle: Handle, k: Term) -> Body:
        return _step(m, gate, handle, one=is_one(k), net=_change(kind, 1))

    m.output.add(Group(wires.for_each(made, emit, m.facts)))
    return in_fresh_containers(m, made)


def end(gate: str, m: Machine, value: Value, holds: Value = 0) -> None:
    taken = _take(m, value, _ANY if gate == "discard" else (Qubit,), gate)
    is_zero = as_whole(holds) is ZERO
    is_one = (lambda _: FALSE) if is_zero else pattern(m, holds, wires.count(taken, m.facts))

    def emit(handle: Handle, k: Term) -> Body:
        return _step(m, gate, handle, one=is_one(k), net=_change(handle.kind, -1))

    m.output.add(Group(wires.for_each(taken, emit, m.facts)))


def _barrier(m: Machine, value: Value) -> Value:
    taken = _take(m, value, _ANY, "barrier")
    m.output.add(Step(wires.touches(taken), "barrier", place=m.place))
    return in_fresh_containers(m, taken)


def _assume(name: str, m: Machine, *values: Value) -> Value:
    taken = _take(m, values[0] if len(values) == 1 else Items(tuple, values), (Qubit,), name)
    if len(values) == 2:
        fault = Fault(BundleTypeError, f"`{name}` compares bundles of one type", "slice them alike")
        m.require(shapes.same_type(*(snapshot(m, value) for value in values)), fault)
    m.output.add(Step(wires.touches(taken), name, place=m.place))
    return in_fresh_containers(m, taken)


_RULES: dict[Callable[..., object], Callable[..., Value]] = {
    gates.measure: partial(_fixed, Op.of("measure")),
    gates.measure_into: partial(_fixed, Op.of("measure_into")),
    gates.reset: partial(_fixed, Op.of("reset")),
    gates.mcx: partial(_many, "x"),
    gates.mcz: partial(_many, "z"),
    gates.qand: partial(_and, "qand"),
    gates.unand: partial(_and, "unand"),
    gates.qinit: partial(start, Qubit),
    gates.cinit: partial(start, Bit),
    gates.qterm: partial(end, "qterm"),
    gates.discard: partial(end, "discard"),
    gates.barrier: _barrier,
    gates.assume_zero: partial(_assume, "assume_zero"),
    gates.assume_equal: partial(_assume, "assume_equal"),
}


def gate_rule(function: Callable[..., object]) -> Callable[..., Value] | None:
    """The rule for a function of `quipc.gates`. A unitary gate's comes from its row alone."""
    op = gates.GATE_OF.get(function)
    return _RULES.get(function) if op is None else partial(_fixed, op)
