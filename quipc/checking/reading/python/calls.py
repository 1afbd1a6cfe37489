"""Calls a function value: by its rule, by reading its source, by running it, or as an unknown."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping
from types import FunctionType, MethodType

from quipc.checking.reading.circuits import boxes, combinators, halving
from quipc.checking.reading.circuits.annotations import accepted, require_fixed, returned
from quipc.checking.reading.circuits.bounds import limit_of
from quipc.checking.reading.circuits.gates import gate_rule
from quipc.checking.reading.python import builtins, methods, signatures
from quipc.checking.reading.python.effects import is_inert, is_quipcs
from quipc.checking.reading.python.libraries import (
    by_rule,
    call_foreign,
    call_quipc,
    closure_of,
    known_signature,
    reach_of,
    run_known,
    unknown_call,
    unknown_function,
)
from quipc.checking.reading.python.objects import adopt
from quipc.checking.reading.recursion.detection import call_closure
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import containers_in, snapshot
from quipc.checking.reading.state.forms import (
    Bounded,
    Builtin,
    Circuit,
    Controlled,
    Decorated,
    Inverse,
    Lifted,
    Method,
    Partial,
    Routine,
    is_data,
)
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.names import TooVagueError
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    Args,
    Closure,
    Items,
    Keywords,
    Value,
    everything,
    expect,
    is_known,
)
from quipc.checking.wrappers import wrapper_kind
from quipc.errors import BundleTypeError, InferenceError, locate
from quipc.ir.circ import Circ
from quipc.tracing import scopes
from quipc.tracing.closures import Thunk, force
from quipc.tracing.combinators import ControlledFunction, InverseFunction
from quipc.tracing.decorator import declared_by

# A classical function that makes more unknowns than this will not give a useful value.
_MOST_UNKNOWNS = 24


def _keywords(m: Machine, table: Mapping[str, object]) -> Items:
    return Items.of_dict({name: adopt(m, item) for name, item in table.items()})


def as_value(m: Machine, function: Value) -> Value:
    """One of quipc's wrappers, or a partial application, as the value that stands for it."""
    if kind := wrapper_kind(function):
        own = vars(function)
        if kind == "bounded":
            return Bounded(own["__wrapped__"], _keywords(m, own["bounds"]))
        return Circuit(own["__wrapped__"], kind == "boxed", *declared_by(function))
    if isinstance(function, ControlledFunction):
        on = None if all(function.on) else sum(bit << k for k, bit in enumerate(function.on))
        return Controlled(function.function, function.n, on)
    if isinstance(function, InverseFunction):
        return Inverse(function.function)
    if isinstance(function, Thunk):
        return Lifted(function.function)
    if isinstance(function, functools.partial):
        args = Items(tuple, tuple(adopt(m, arg) for arg in function.args))
        return Partial(function.func, args, _keywords(m, function.keywords))
    if (isinstance(function, MethodType) and isinstance(function.__func__, FunctionType)) and (
        not scopes.is_library(function.__func__) and not isinstance(function.__self__, Circ)
    ):
        return Partial(function.__func__, Items(tuple, (function.__self__,)))
    if isinstance(function, functools._lru_cache_wrapper):
        return as_value(m, function.__wrapped__)
    return function


def call(m: Machine, function: Value, args: Args, kwargs: Keywords) -> Value:
    m.check_budget()
    m.stack.note_return(None)
    result = m.each(function, lambda each: _call(m, as_value(m, each), args, kwargs))
    if isinstance(function, functools._lru_cache_wrapper):
        m.aliases.unlink(containers_in(m, result))
    return result


def _call(m: Machine, function: Value, args: Args, kwargs: Keywords) -> Value:
    if isinstance(function, Routine):
        return _call_routine(m, function, args, kwargs)
    if isinstance(function, Closure):
        return call_closure(m, function, signatures.bind(m, function, args, kwargs))
    box = combinators.as_box(m, function)
    if box is not None:
        return boxes.apply(m, box, args)
    if isinstance(function, Data):
        return unknown_call(m, "this function", args, kwargs)
    if not callable(function):
        m.fail(Fault(BundleTypeError, "this is not a function", "call a function or a Circ"))
    key = function if isinstance(function, Hashable) else None
    if key is not None and (gate := gate_rule(key)):
        bound = signatures.fit(m, signatures.name_of(key), known_signature(key), args, kwargs)
        bound.apply_defaults()
        return gate(m, *bound.args)
    if key is force:
        args = [as_value(m, arg) for arg in args]
    rule = combinators.COMBINATORS.get(key) or builtins.ALWAYS.get(key)
    if rule is not None:
        return by_rule(m, function, rule, args, kwargs)
    if isinstance(function, FunctionType) and not scopes.is_library(function):
        return _call_function(m, function, args, kwargs)
    return call_foreign(m, function, args, kwargs)


def _call_routine(m: Machine, routine: Routine, args: Args, kwargs: Keywords) -> Value:
    if isinstance(routine, Decorated):
        kwargs = signatures.in_signature_order(routine, kwargs)
    if isinstance(routine, Bounded):
        _note_bounds(m, routine, args, kwargs)
        # `@bounded` lies above `@circuit`, which does all that it would do here.
        if isinstance(as_value(m, routine.function), Circuit):
            return call(m, routine.function, args, kwargs)
        return combinators.inline(m, routine.function, args, kwargs)
    if isinstance(routine, Circuit):
        args, kwargs = accepted(m, routine.function, args, kwargs)
        if routine.is_boxed:
            result = combinators.boxed(m, routine, args, kwargs)
        else:
            result = combinators.inline(m, routine.function, args, kwargs)
        return returned(m, routine.function, result)
    if isinstance(routine, Controlled):
        return combinators.call_controlled(m, routine, args, kwargs)
    if isinstance(routine, Inverse):
        return combinators.call_inverse(m, routine.function, args, kwargs)
    if isinstance(routine, Partial):
        named = routine.keywords.as_keywords() | kwargs
        return call(m, routine.function, [*routine.args.items, *args], named)
    if isinstance(routine, Method):
        return methods.call_method(m, routine.owner, routine.name, args, kwargs)
    return expect(routine, Builtin).rule(m, *args, **kwargs)


def _note_bounds(m: Machine, bounded: Bounded, args: Args, kwargs: Keywords) -> None:
    """Keeps a function's `@bounded` for recursion, and evaluates that of the outermost function."""
    inner = as_value(m, bounded.function)
    while isinstance(inner, Decorated):
        inner = as_value(m, inner.function)
    closure = closure_of(m, inner) if isinstance(inner, FunctionType) else inner
    if isinstance(closure, Closure):
        m.functions.declare(closure, bounds := bounded.bounds.as_keywords())
        if not m.stack.callers:
            arguments = signatures.bind(m, closure, args, kwargs)
            m.functions.claim({name: limit_of(m, each, arguments) for name, each in bounds.items()})


def _call_function(m: Machine, function: FunctionType, args: Args, kwargs: Keywords) -> Value:
    if is_quipcs(function):
        return call_quipc(m, function, args, kwargs)
    require_fixed(m, function, args, kwargs)
    reach = reach_of(m, function)
    given = snapshot(m, Items(tuple, (*args, *kwargs.values()))) if reach.is_classical else None
    is_classical = given is not None and is_data(given)
    if is_classical and reach.is_pure and all(map(is_inert, filter(is_known, everything(given)))):
        ran = run_known(m, function, args, kwargs)
        if ran is not None:
            return ran[0]
    closure = closure_of(m, function)
    if closure is None:
        if is_classical:
            return unknown_function(m, function, args, kwargs)
        m.at(m.place or locate((function.__code__, -1)))
        m.refuse(
            f"cannot read the source of `{function.__name__}`",
            "define it in a file or a notebook cell, and import it again if the file has changed; "
            "give each lambda a line of its own",
        )
    if not is_classical:
        shared = (
            None if kwargs else halving.call(m, function, args, lambda x: _call(m, closure, x, {}))
        )
        return shared[0] if shared else _call(m, closure, args, kwargs)
    return _attempt(m, function, closure, args, kwargs)


def _attempt(
    m: Machine, function: FunctionType, closure: Closure, args: Args, kwargs: Keywords
) -> Value:
    """Follows a function that cannot add gates. If that fails, its result is an unknown."""
    undo, first, place = m.checkpoint(), len(m.ledger.obligations), m.place

    def is_followed() -> bool:
        return all(
            each.facts.implies(each.cond)
            for each in m.ledger.obligations[first:]
            if each.fault.error is InferenceError or each.cond.vague
        )

    try:
        with m.names.at_most_unknowns(_MOST_UNKNOWNS):
            result = _call(m, closure, args, kwargs)
        if is_followed():
            return result
    except DeadEndError:
        if is_followed():
            raise
    except TooVagueError:
        pass
    undo()
    m.at(place)
    return unknown_function(m, function, args, kwargs)
