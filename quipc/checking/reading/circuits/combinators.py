"""`@circuit` calls, `box` and the combinators, as the tracer runs them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from types import FunctionType

from quipc.algebra.costs import named_cost
from quipc.algebra.opaque import opaque
from quipc.checking import skeleton
from quipc.checking.bounded import bounded
from quipc.checking.integers import terms
from quipc.checking.reading.circuits import (
    blocks,
    boxes,
    declaring,
    obstacles,
    repeats,
    routing,
    shapes,
    wires,
)
from quipc.checking.reading.circuits.bodies import (
    as_box,
    inline,
    joined,
    passed,
    read_like,
    require_same,
    split,
)
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.circuits.declaring import Ran
from quipc.checking.reading.circuits.gates import natural
from quipc.checking.reading.circuits.memo import remembered
from quipc.checking.reading.circuits.passing import in_fresh_containers, refilled, unlink_plain
from quipc.checking.reading.python import floats, signatures
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import contents, is_list, snapshot
from quipc.checking.reading.state.forms import (
    Block,
    Bounded,
    Builtin,
    Circuit,
    Controlled,
    Inverse,
    Lifted,
    Quotient,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    EMPTY,
    Args,
    Container,
    Items,
    Keywords,
    Lost,
    Seq,
    Value,
    expect,
    is_bare,
    plain,
    to_term,
)
from quipc.checking.skeleton import Body, Boxing, Call, Computed, Shuffle, Step
from quipc.errors import BundleTypeError
from quipc.ir.circ import Circ
from quipc.ir.obstacles import Modifier
from quipc.ir.table import ENDS
from quipc.ir.types import Bit, Qubit
from quipc.tracing.blocks import ancillas, control, parallel
from quipc.tracing.boxing import apply, box
from quipc.tracing.closures import force, lift, typeof
from quipc.tracing.combinators import (
    ACTION,
    INVERTED,
    controlled,
    inverse,
    repeat,
    repeat_until,
    with_computed,
    wrong_controls,
)
from quipc.tracing.decorator import circuit
from quipc.tracing.signatures import annotated_types

__all__ = ["COMBINATORS", "as_box", "box_of", "boxed", "call_controlled", "call_inverse", "inline"]

_NOT_A_CIRC = Fault(BundleTypeError, "a Circ is needed here", "make one with `box`")


def _read_boxed(m: Machine, function: Value, args: Args, kwargs: Keywords, taken: Value) -> Ran:
    """What a function that is traced alone, and not on every call, does to the wires `taken`."""

    def read(frozen: Value) -> Box:
        fresh = in_fresh_containers(m, frozen)
        return read_like(m, function, *split(fresh, args, kwargs), frozen)

    is_fixed = isinstance(function, FunctionType) and not any(f.stand_in for f in m.stack.frames)
    is_fixed = is_fixed and all(frame.closure.function is not function for frame in m.stack.frames)
    # Which forms are read depends on which are being read already.
    key = function, tuple(m.stack.forms), *kwargs
    with m.watching() as watch:
        made = remembered(m, key, taken, read) if is_fixed else None
        made = made or read_like(m, function, args, kwargs, taken)
    unlink_plain(m, joined(args, kwargs), made.outputs)
    for changed in watch.changes:
        m.write(changed, Lost("a boxed function changes it, and is not run on every call"))
    return Ran(*boxes.instantiate(m, made.as_call(), taken))


def boxed(m: Machine, f: Circuit, args: Args, kwargs: Keywords) -> Value:
    taken = wires.consume(m, joined(args, kwargs))

    def run(function: Value, args: Args, kwargs: Keywords) -> Ran:
        return _read_boxed(m, function, args, kwargs, snapshot(m, joined(args, kwargs)))

    if f.inverse is None and f.controlled is None:
        ran = _read_boxed(m, f.function, args, kwargs, taken)
    else:
        ran = declaring.call(m, f, *passed(m, args, kwargs, taken), taken, run)
        ran = Ran((Call(ran.body),), ran.result)
    return in_fresh_containers(m, boxes.finish_call(m, taken, *ran))


def box_of(m: Machine, function: Value, /, *types: Value, **params: Value) -> Box:
    if not types:
        types = _annotated(m, function, params)
    given = [shapes.with_placeholders(shapes.shape_of_type(m, written)) for written in types]

    def run(inputs: Value) -> Value:
        fresh = in_fresh_containers(m, inputs)
        bundles = [fresh] if len(given) == 1 else list(expect(fresh, Items).items)
        result = m.call_with(function, *signatures.arrange(m, function, bundles, params))
        result = m.each(result, lambda value: EMPTY if value is None else value)
        wires.require_kind(m, snapshot(m, result), (Qubit, Bit), "the result of a box")
        return result

    return boxes.read_alone(m, blocks.as_bundle(tuple(given)), run, signatures.name_of(function))


def _annotated(m: Machine, function: Value, params: Keywords) -> tuple[Value, ...]:
    if isinstance(function, Box):
        return (function.attribute("input_type"),)
    try:
        return tuple(annotated_types(signatures.stand_in(function), params))
    except BundleTypeError as error:
        m.fail(Fault.of(error))


def _apply(m: Machine, circ: Value, *given: Value) -> Value:
    if not isinstance(circ, Circ | Box):
        m.fail(_NOT_A_CIRC)
    return m.call(circ, *given)


def _controlled(m: Machine, f: Value, n: Value = 1, on: Value = None) -> Value:
    count = natural(m, n)
    function, circ = Controlled(f, plain(count), on), as_box(m, f)
    if circ is None:
        return function
    controls = shapes.type_value(Seq(list, count, terms.variable("k"), Qubit))
    return box_of(m, Controlled(circ, plain(count), on), controls, circ.attribute("input_type"))


def call_controlled(m: Machine, form: Controlled, args: Args, params: Keywords) -> Value:
    function, on = form.function, form.on
    if len(args) == 1 and isinstance(args[0], Items) and args[0].kind is tuple:
        args = list(args[0].items)
    wanted = Seq(list, to_term(form.count), terms.variable("k"), Qubit)
    fault = Fault.of(wrong_controls("controlled(f, n)", "n control qubits", "something else"))
    if not args or not is_list(contents(m, args[0])):
        m.fail(fault)
    m.require(shapes.same_type(snapshot(m, args[0]), wanted), fault)
    rest, kwargs = signatures.arrange(m, function, args[1:], params)

    def under_control(m: Machine, controls: Value, /, *given: Value, **named: Value) -> Value:
        results = []
        blocks.control(
            m, lambda _: results.append(inline(m, function, list(given), named)), controls, on
        )
        return Items(tuple, (controls, EMPTY if results[0] is None else results[0]))

    return inline(m, Builtin(under_control), [args[0], *rest], kwargs)


def _inverse(m: Machine, f: Value) -> Value:
    circ = as_box(m, f)
    if circ is None:
        return Inverse(f)
    obstacles.require_possible(m, circ.body, Modifier.INVERSE)
    return circ.inverse()


def call_inverse(m: Machine, f: Value, given: Args, params: Keywords) -> Value:
    args, kwargs = signatures.arrange(m, f, given, params)
    taken = wires.consume(m, joined(args, kwargs))
    forward = read_like(m, f, args, kwargs, taken)
    obstacles.require_possible(m, forward.body, Modifier.INVERSE)
    require_same(m, INVERTED, f, forward.inputs, forward.outputs)
    body, result = boxes.instantiate(m, forward.inverse(), taken)
    result = routing.reshaped(forward.outputs, shapes.essence(result))
    return in_fresh_containers(m, boxes.finish_call(m, taken, body, result))


def _with_computed(m: Machine, compute: Value, action: Value, *given: Value) -> Value:
    args, kwargs = signatures.arrange(m, compute, list(given), {})
    taken = wires.consume_all(m, args)
    computing = read_like(m, compute, args, kwargs, taken)
    obstacles.require_possible(m, computing.body, Modifier.INVERSE)
    before, middle = boxes.instantiate(m, computing, taken)
    middle = EMPTY if middle is None else middle
    args, kwargs = signatures.arrange(m, action, [in_fresh_containers(m, middle)], {})
    spread = snapshot(m, joined(args, kwargs))
    acting = read_like(m, action, args, kwargs, spread).as_call(Boxing.UNLESS_LONE)
    acted, result = boxes.instantiate(m, acting, spread)
    require_same(m, ACTION, action, middle, result)
    held, renamed = routing.hold(m, middle, result, acted)
    if renamed is not result:
        # The swaps follow the action even in an inverse, so here they are kept apart from it.
        fence = Shuffle(wires.touches(middle, result), place=m.place)
        held = (*routing.hold(m, middle, result, (fence, *acted, fence))[0], fence)
        acted += (fence,)
    m.output.add(Computed(before, acted, held, _undone(before)))
    bundle = blocks.as_bundle(given)
    whole = taken if len(given) == len(taken.items) > 1 else blocks.as_bundle(taken.items)
    fresh = routing.reshaped(snapshot(m, bundle), shapes.essence(whole))
    return refilled(m, bundle, wires.revived(fresh, m.tick()))


def _undone(body: Body) -> Body:
    """The inverse of a body, on the same wires.

    A wire that the body ends comes back as a new one. Taking it for the same can only add depth,
    and the empty shuffle says that the depth is then not exact. An AND adds none: it comes back on
    the two wires on which it ended.
    """
    ends = any(isinstance(x, Step) and x.gate in ENDS for x in skeleton.parts_of(body))
    return skeleton.inverted(body) + ((Shuffle(()),) if ends else ())


def _force(m: Machine, t: Value) -> Value:
    if not isinstance(t, Lifted):
        m.fail(Fault(BundleTypeError, "`force` takes a thunk", "make one with `lift(f)`"))
    function, circ = t.function, as_box(m, t.function)
    if circ is not None:
        takes_none = terms.eq(wires.count(circ.inputs, m.facts), 0)
        return m.branch(takes_none, lambda: m.call(circ), lambda: function)
    return function if signatures.needs_arguments(function) else m.call(function)


def _typeof(m: Machine, v: Value) -> Value:
    frozen = snapshot(m, v)
    if not isinstance(frozen, Container) and not is_bare(frozen):
        m.refuse("cannot follow `typeof` of a function", "use `.input_type` and `.output_type`")
    return shapes.type_value(shapes.shape_of_value(frozen))


def _opaque(m: Machine, name: Value, input_type: Value, output_type: Value, **costs: Value) -> Box:
    for key in costs:
        named_cost(key)
    takes, gives = shapes.shape_of_type(m, input_type), shapes.shape_of_type(m, output_type)
    known = {
        key: floats.rounded(m, c, "floor") if isinstance(c, Quotient) else c
        for key, c in costs.items()
    }
    return boxes.opaque_box(m, name if isinstance(name, str) else "opaque", takes, gives, known)


def _circuit(
    m: Machine,
    f: Value = None,
    /,
    *,
    boxed: Value = False,
    inverse: Value = None,
    controlled: Value = None,
    steps: Value = None,
) -> Value:
    is_boxed = bool(boxed) or inverse is not None or controlled is not None
    made = Circuit(f, is_boxed, inverse, controlled)
    return Builtin(lambda m, g: replace(made, function=g)) if f is None else made


def _bounded(m: Machine, **bounds: Value) -> Value:
    return Builtin(lambda m, f: Bounded(f, Items.of_dict(bounds)))


COMBINATORS: dict[object, Callable[..., Value]] = {
    ancillas: lambda m, n: Block(blocks.ancillas, Items(tuple, (natural(m, n),))),
    apply: _apply,
    bounded: _bounded,
    box: lambda m, f, /, *types, **params: box_of(m, f, *types, **params).as_call(),
    circuit: _circuit,
    control: lambda m, *ws, on=None: Block(blocks.control, Items(tuple, (Items(tuple, ws), on))),
    controlled: _controlled,
    force: _force,
    inverse: _inverse,
    lift: lambda m, f: Lifted(f),
    opaque: _opaque,
    parallel: lambda m: Block(blocks.parallel),
    repeat: repeats.repeat,
    repeat_until: repeats.repeat_until,
    typeof: _typeof,
    with_computed: _with_computed,
}
