"""Reads a function's declared forms, and joins them to its body as one part of the skeleton."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from inspect import Parameter, Signature
from typing import NamedTuple

from quipc.checking import skeleton
from quipc.checking.integers.terms import FALSE, ZERO, Cond, ge
from quipc.checking.reading.circuits import obstacles, routing, shapes, wires
from quipc.checking.reading.circuits.passing import in_fresh_containers
from quipc.checking.reading.python import signatures
from quipc.checking.reading.python.objects import adopt
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import is_list, length_of, snapshot
from quipc.checking.reading.state.forms import Circuit, Decorated, Inverse, Routine
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Args,
    Choice,
    Closure,
    Compound,
    Items,
    Keywords,
    Seq,
    Value,
    has_handles,
    kind_of,
    options,
)
from quipc.checking.skeleton import Body, Descent, Form, Forms, Refused, Shuffle
from quipc.errors import BundleTypeError
from quipc.ir.obstacles import Modifier
from quipc.ir.types import Qubit
from quipc.tracing import forms
from quipc.tracing.signatures import full_signature

_ADVICE = "write the form with gates and with plain calls, or trace one size with `quipc.box`"


class Ran(NamedTuple):
    """What a function or a form does to some wires, and its frozen result."""

    body: Body
    result: Value


# Runs a form, "inverse" or "controlled", on a call's result or on a control. None if it cannot.
RunForm = Callable[[str, Value], Ran | None]
# Reads a function alone on these arguments' own wires.
Run = Callable[[Value, Args, Keywords], Ran]


def joined(m: Machine, name: str, taken: Value, own: Ran, kinds: list[str], run: RunForm) -> Ran:
    """The call of a function with forms of these `kinds`, whose body does `own` to `taken`."""
    result = _in_positions(m, taken, own.result)
    body, held = _landed(m, taken, own, result)
    made = {}
    for kind in kinds:
        title, control = forms.title(kind, name), wires.new_wire(m, Qubit)
        ran = run(kind, result if kind == "inverse" else control)
        if ran is None or any(isinstance(x, Descent) for x in skeleton.parts_of(ran.body)):
            refusal = Refused((), f"cannot follow {title} in a recursion", _ADVICE, place=m.place)
            made[kind] = Form((refusal,))
            continue
        home = taken if kind == "inverse" else Items(tuple, (control, result))
        same = shapes.same_type(shapes.essence(ran.result), shapes.essence(home))
        fault = Fault(BundleTypeError, f"{title} returns a wrong type", forms.ADVICE[kind])
        if same is FALSE:
            m.fail(fault)
        m.require(same, fault)
        bars = {each: obstacles.barred_when(m, ran.body, each) for each in Modifier}
        if kind == "inverse":
            strays = _strays(m, result, ran.result, home)
            made[kind] = Form(*_landed(m, result, ran, home), bars, strays)
        else:
            steps = ran.body + _fence(m, ran.result, home)
            made[kind] = Form(steps, bars=bars, control=wires.touches(control))
    return Ran((Forms(body, held, made.get("inverse"), made.get("controlled")),), result)


def _in_positions(m: Machine, taken: Value, result: Value) -> Value:
    """A result as a `Forms` gives it: if it keeps its wire types, output k continues input k."""
    before, after = shapes.essence(taken), shapes.essence(result)
    if routing.keeps_order(before, after, m.facts):
        return result
    if not m.facts.implies(shapes.same_type(before, after)):
        m.refuse(
            "cannot follow a function with declared forms that changes both the order of its "
            "wires and their shape",
            "return the wires in the shape in which they were passed, and regroup them outside",
        )
    return routing.reshaped(result, before)


def _fence(m: Machine, left: Value, home: Value) -> Body:
    """What lets the wires `home` stand for those that were `left`."""
    if m.facts.implies(routing.in_place(left, home)):
        return ()
    return (Shuffle(wires.touches(left, home), place=m.place),)


def _landed(m: Machine, given: Value, ran: Ran, home: Value) -> tuple[Body, Body]:
    """The steps with their result on `home`, and those for a control if it needs other ones."""
    fence = _fence(m, ran.result, home)
    # Swaps follow the steps even in an inverse, so they are kept apart on both sides.
    fenced = fence + ran.body + fence
    held, _ = routing.hold(m, given, ran.result, fenced)
    return ran.body + fence, () if held is fenced else held + fence


def _strays(m: Machine, given: Value, left: Value, home: Value) -> Cond:
    """When an inverse that changes its wire types leaves them elsewhere than the body's would."""
    keeps_types = shapes.same_type(shapes.essence(given), shapes.essence(home))
    if m.facts.implies(routing.in_place(left, home)) or m.facts.implies(keeps_types):
        return FALSE
    return ge(m.unknown(), 1)


def _identity(function: Value) -> object:
    while isinstance(function, Decorated):
        function = function.function
    return function.node if isinstance(function, Closure) else id(function)


def call(m: Machine, f: Circuit, args: Args, kwargs: Keywords, taken: Value, run: Run) -> Ran:
    """A call of a function with forms. No form is read within itself, or within the body."""
    key = _identity(f)
    with m.stack.declaring(key, "body"):
        own = run(f.function, args, kwargs)
    obstacles.require_possible(m, own.body, Modifier.INVERSE)
    declared = {"inverse": f.inverse, "controlled": f.controlled}
    signature = _with_defaults(m, f.function)

    def holds_wires(value: Value) -> bool | None:
        frozen = snapshot(m, value)
        if has_handles(frozen):
            return True
        is_empty = is_list(frozen) and length_of(frozen) is ZERO
        return None if is_empty or (isinstance(frozen, Items) and not frozen.items) else False

    def run_form(kind: str, given: Value) -> Ran | None:
        if (key, kind) in m.stack.forms or (key, "body") in m.stack.forms:
            return None
        form, call = declared[kind], forms.Given(signature, (tuple(args), kwargs), holds_wires)
        if kind == "inverse":
            whole = in_fresh_containers(m, given)
            parts: tuple[Value, ...] = () if whole is None else (whole,)
            if isinstance(whole, Items) and whole.kind is tuple:
                parts = whole.items
            elif isinstance(whole, Choice | Seq) and any(
                kind_of(x) is tuple for _, x in options(whole)
            ):
                m.refuse(
                    "cannot spread this result over the declared inverse",
                    "return a list, or one tuple of fixed length",
                )
            values, params = call.for_inverse(_offered(form), parts)
            arguments = signatures.arrange(m, form, list(values), params)
        else:
            values, params = call.for_controlled(_offered(form), given)
            arguments = list(values), params
        with m.stack.declaring(key, kind), m.stack.calling():
            return run(form, *arguments)

    kinds = [kind for kind, form in declared.items() if form is not None]
    return joined(m, signatures.name_of(f), taken, own, kinds, run_form)


def _with_defaults(m: Machine, function: Value) -> Signature:
    """A function's signature, whose defaults are values of the reading."""
    while isinstance(function, Decorated):
        function = function.function
    signature = full_signature(signatures.stand_in(function))
    own = function.defaults if isinstance(function, Closure) else {}
    parameters = [
        p if p.default is p.empty else p.replace(default=own.get(name, adopt(m, p.default)))
        for name, p in signature.parameters.items()
    ]
    return signature.replace(parameters=parameters)


def _offered(form: Value) -> Mapping[str, Parameter] | None:
    while isinstance(form, Inverse):
        form = form.function
    is_box = isinstance(form, Compound) and not isinstance(form, Routine)
    return None if is_box else forms.parameters_of(signatures.stand_in(form))
