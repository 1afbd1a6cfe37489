"""Circuits as values: a function read alone on wires of its own, and then applied to others."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from quipc.checking import skeleton
from quipc.checking.costing.counting import net
from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term, any_of, eq
from quipc.checking.reading.circuits import replay, routing, shapes, wires
from quipc.checking.reading.circuits.passing import in_fresh_containers, unlink_plain
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import as_seq, is_list, length_of, snapshot
from quipc.checking.reading.state.forms import Method
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.output import Context
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.values import (
    Args,
    Compound,
    Container,
    Handle,
    Items,
    Register,
    Seq,
    Value,
    as_container,
    expect,
    merge,
    put,
    with_handles,
)
from quipc.checking.skeleton import Body, Boxing, Call, Declared, Group, Shuffle, Touch, Traced
from quipc.errors import BundleTypeError, LeakedWireError
from quipc.ir.circ import Circ
from quipc.ir.nodes import Opaque
from quipc.ir.obstacles import cannot_hold
from quipc.ir.routes import routes_when_off

_LEAK = Fault(
    LeakedWireError,
    "a wire is left unused, and every wire must be used exactly once",
    "return it, or end it with `discard`, or with `qterm` if it is back at 0",
)
_MISMATCH = Fault(
    BundleTypeError, "these wires are not of the type that the circuit takes", "check their sizes"
)


@dataclass(frozen=True, eq=False)
class Box(Compound):
    """A `Circ` whose types may be symbolic. `trace` is that of the registers that it owns."""

    inputs: Value
    outputs: Value
    body: Body
    trace: Hashable
    name: str
    is_plain: bool = True

    def substituted(self, mapping: Mapping[Term, Term]) -> Box:
        inputs, outputs = put(self.inputs, mapping), put(self.outputs, mapping)
        return replace(
            self, inputs=inputs, outputs=outputs, body=skeleton.rewired(self.body, mapping)
        )

    def as_call(self, boxing: Boxing = Boxing.ALWAYS) -> Box:
        """The same box, for where the circuit holds it by reference."""
        return replace(self, body=(Call(self.body, boxing),))

    def inverse(self) -> Box:
        body = skeleton.inverted(self.body)
        return Box(self.outputs, self.inputs, body, self.trace, f"inverse({self.name})", False)

    def attribute(self, name: str) -> Value:
        if name in ("input_type", "output_type"):
            frozen = self.inputs if name == "input_type" else self.outputs
            return shapes.type_value(shapes.shape_of_value(frozen))
        return self.name if name == "name" else Method(self, name)


def require_no_leak(
    m: Machine, given: Value, body: Body, returned: Value, fault: Fault = _LEAK
) -> None:
    """Usable and distinct handles hold every wire that is alive just if they are as many."""
    alive = wires.count(given, m.facts) + net(body, m.facts)
    m.require(eq(alive, wires.count(returned, m.facts)), fault)


def read_alone(m: Machine, like: Value, run: Callable[[Value], Value], name: str) -> Box:
    """Reads `run` on new wires shaped like those of a frozen value."""
    context, place = Context(m.names.new(m.place, "box"), len(m.names.indices)), m.place
    try:
        with m.output.collecting(context) as parts, m.liveness.collecting():
            inputs = wires.fresh_like(m, like)
            m.extents.note_wires(inputs, m.facts)
            result = run(inputs)
            m.at(m.stack.returned_at or place)
            outputs = wires.check(m, snapshot(m, result))
            unlink_plain(m, result, outputs)
            require_no_leak(m, inputs, tuple(parts), outputs)
    finally:
        m.at(place)
    return Box(inputs, outputs, tuple(parts), context.key, name)


def conform(m: Machine, values: Sequence[Value], like: Value) -> Value:
    found = _conformed(values, like)
    if found is None or shapes.same_type(found, like) is FALSE:
        m.fail(_MISMATCH)
    return found


def _conformed(values: Sequence[Value], like: Value) -> Value | None:
    """Frozen arguments as one bundle shaped like `like`: whole, spread, or its last part spread."""
    is_whole = len(values) == 1 and is_list(values[0]) == is_list(like)
    if is_whole and shapes.same_type(values[0], like) is not FALSE:
        return values[0]
    if not isinstance(like, Container):
        return None
    if like.kind is list or isinstance(like, Seq) or not like.items:
        return Items(like.kind, tuple(values))
    first = len(like.items) - 1
    last = _conformed(values[first:], like.items[-1]) if len(values) >= first else None
    return None if last is None else Items(tuple, (*values[:first], last))


def instantiate(m: Machine, box: Box, taken: Value) -> tuple[Body, Value]:
    """The box's body and outputs on the wires `taken`, which have been consumed."""
    pattern, actual = shapes.essence(box.inputs), shapes.essence(taken)
    m.require(shapes.same_type(pattern, actual), _MISMATCH)
    found = routing.rules(pattern, actual)
    own: dict[Hashable, Register] = {}
    turn, born, is_split = m.turn, m.tick(), False

    @functools.cache
    def options(
        register: Hashable, index: tuple[Term, ...]
    ) -> list[tuple[Cond, Register, tuple[Term, ...]]]:
        assert isinstance(register, Register)
        if register.trace != box.trace:
            return [(TRUE, register, index)]
        fitting = [rule.of(index) for rule in found or () if rule.register == register]
        # The whole of an input register is an input. Of an output register, only a part may be.
        moved = [
            (r.solved if box.is_plain else r.cond, r.other.register, r.other.index) for r in fitting
        ]
        if box.is_plain and moved:
            return moved
        if register not in own:
            own[register] = m.register(len(turn) + len(index))
        return [*moved, (~any_of(cond for cond, _, _ in moved), own[register], turn + index)]

    def move(touch: Touch) -> list[Touch]:
        nonlocal is_split
        moved = [
            Touch(register, index, touch.cond & cond, touch.over)
            for cond, register, index in options(touch.register, touch.index)
            if cond is not FALSE
        ]
        is_split |= len(moved) > 1
        return moved

    def rename(handle: Handle) -> Value:
        result: Value = None
        for cond, register, index in reversed(options(handle.register, handle.index)):
            new = Handle(handle.kind, register, index, born)
            result = new if result is None else merge(cond, new, result)
        return result

    body = skeleton.rewired(box.body, {}, move)
    if found is None:
        body = (Shuffle(wires.touches(actual, with_handles(pattern, rename)), place=m.place), *body)
    if is_split:
        body = skeleton.pruned(body, m.facts)
    return body, settle(with_handles(box.outputs, rename), m.facts)


def finish_call(m: Machine, taken: Value, body: Body, result: Value) -> Value:
    """Emits a call as one item, and holds its wires in place if a control needs that."""
    if m.output.context.holds_calls:
        is_free = eq(m.output.context.controls.count, 0)
        m.require(is_free | routing.keeps_bits(taken, result), Fault.of(cannot_hold()))
        body, result = routing.hold(m, taken, result, body)
    if body:
        m.output.add(Group(body))
    return wires.revived(result, m.tick())


def apply(m: Machine, box: Box, args: Args) -> Value:
    taken = conform(m, wires.consume_all(m, args).items, box.inputs)
    return in_fresh_containers(m, finish_call(m, taken, *instantiate(m, box, taken)))


def opaque_box(m: Machine, name: str, takes: Value, gives: Value, costs: dict[str, Value]) -> Box:
    """The box of `opaque`, from two shapes."""

    def make(inputs: Value) -> Value:
        outputs = shapes.with_placeholders(gives)
        if m.facts.implies(shapes.same_type(shapes.essence(inputs), shapes.essence(outputs))):
            outputs = routing.reshaped(outputs, shapes.essence(inputs))
            touches = wires.touches(inputs)
        else:
            outputs = wires.fresh_like(m, outputs)
            touches = wires.touches(inputs, outputs)
        known = replay.followed(costs)
        given, change = (
            wires.counts(inputs, m.facts),
            wires.change_in_counts(inputs, outputs, m.facts),
        )
        m.output.add(Declared(touches, name, known, given, net=change, place=m.place))
        return outputs

    return read_alone(m, shapes.with_placeholders(takes), make, name)


def box_of_circ(m: Machine, circ: Circ) -> Box:
    """The box of a `Circ` that was made outside the function."""
    takes, gives = (shapes.shape_of_type(m, t) for t in (circ.input_type, circ.output_type))
    node = circ.nodes[0] if len(circ.nodes) == 1 else None
    if isinstance(node, Opaque) and not node.controls:
        return opaque_box(m, node.name, takes, gives, replay.declared_costs(m, node))

    def make(inputs: Value) -> Value:
        routes, outputs = routes_when_off(circ), shapes.with_placeholders(gives)
        ins = routing.few_handles(inputs, m.facts)
        outs: list[Handle] | None = None
        if replay.has_symbolic_costs(circ):
            every = routing.few_handles(inputs, m.facts, math.inf) or []
            body, outs = replay.replay(m, circ, [expect(handle, Handle) for handle in every])
            m.output.add(*body)
            return _filled(outputs, iter(outs))
        if ins is not None and len(routes) <= len(ins) + 64:
            outs = [
                wires.new_wire(m, kind) if k is None else replace(expect(ins[k], Handle), kind=kind)
                for k, kind in zip(routes, circ.outputs)
            ]
            outputs = _filled(outputs, iter(outs))
        elif routes == tuple(range(len(routes))) and circ.input_type == circ.output_type:
            outputs = inputs
        else:
            outputs = wires.fresh_like(m, outputs)
        touches = tuple(
            dict.fromkeys(wires.touches(inputs, None if outputs is inputs else outputs))
        )
        places = [
            None if outs is None else tuple(map(wires.touches, each or ())) for each in (ins, outs)
        ]
        change = wires.change_in_counts(inputs, outputs, m.facts)
        m.output.add(Traced(touches, circ, False, places[0], places[1], net=change, place=m.place))
        return outputs

    return read_alone(m, shapes.with_placeholders(takes), make, circ.name)


def _filled(like: Value, handles: Iterator[Value]) -> Value:
    """A bundle of known size, with these handles in flat order."""
    if isinstance(like, Handle):
        return next(handles)
    like = as_container(like)
    whole = as_seq(like)
    items = (whole.at(terms.term(k)) for k in range(int(length_of(like).constant)))
    return Items(like.kind, tuple(_filled(item, handles) for item in items))
