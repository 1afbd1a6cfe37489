"""Calls a function value: by its rule, by reading its source, by running it, or as an unknown."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from types import FunctionType, MethodType
from typing import Any

from quipc.checking.reading.circuits import boxes, combinators
from quipc.checking.reading.circuits.bounds import limit_of
from quipc.checking.reading.circuits.gates import GATES
from quipc.checking.reading.loops.invariants import is_data
from quipc.checking.reading.python import builtins, methods, operators, signatures, source
from quipc.checking.reading.python.libraries import (
    by_rule,
    call_foreign,
    call_quipc,
    known_signature,
    run_known,
    unknown_call,
    unknown_function,
)
from quipc.checking.reading.python.objects import adopt
from quipc.checking.reading.recursion.detection import call_closure
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import containers_in, snapshot
from quipc.checking.reading.state.machine import DeadEndError, Machine, TooVagueError
from quipc.checking.reading.state.values import (
    Closure,
    Data,
    Form,
    Items,
    Scope,
    Value,
    everything,
    is_form,
)
from quipc.checking.wrappers import wrapper_kind
from quipc.errors import BundleTypeError, InferenceError, locate
from quipc.ir.circ import Circ
from quipc.tracing import scopes
from quipc.tracing.closures import Thunk, force
from quipc.tracing.combinators import ControlledFunction, InverseFunction

Args = list[Value]
Keywords = dict[str, Value]

# A classical function that makes more unknowns than this will not give a useful value.
_MOST_UNKNOWNS = 24


def _keywords(table: Any, m: Machine) -> Items:
    return Items(dict, tuple(adopt(m, item) for item in table.values()), keys=tuple(table))


def as_value(m: Machine, function: Any) -> Value:
    """One of quipc's wrappers, or a partial application, as the value that stands for it."""
    kind = wrapper_kind(function)
    if kind is not None:
        bounds = (_keywords(function.bounds, m),) if kind == "bounded" else ()
        return Form(kind, (function.__wrapped__, *bounds))
    if isinstance(function, ControlledFunction):
        return Form("controlled", (function.function, function.n, None))
    if isinstance(function, InverseFunction | Thunk):
        return Form("inverse" if callable(function) else "thunk", (function.function,))
    if isinstance(function, functools.partial):
        return Form(
            "partial", (function.func, adopt(m, function.args), _keywords(function.keywords, m))
        )
    if (isinstance(function, MethodType) and isinstance(function.__func__, FunctionType)) and (
        not scopes.is_library(function.__func__) and not isinstance(function.__self__, Circ)
    ):
        return Form(
            "partial", (function.__func__, Items(tuple, (function.__self__,)), Items(dict, ()))
        )
    if isinstance(function, functools._lru_cache_wrapper):
        return as_value(m, function.__wrapped__)
    return function


def call(m: Machine, function: Value, args: Args, kwargs: Keywords) -> Value:
    m.check_clock()
    m.returned_at = None
    result = m.each(function, lambda each: _call(m, as_value(m, each), args, kwargs))
    if isinstance(function, functools._lru_cache_wrapper):
        m.unlinked.update(containers_in(m, result))
    return result


def _call(m: Machine, function: Value, args: Args, kwargs: Keywords) -> Value:
    if isinstance(function, Form):
        return _call_form(m, function, args, kwargs)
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
    if key in GATES:
        bound = signatures.fit(m, function.__name__, known_signature(function), args, kwargs)
        bound.apply_defaults()
        return GATES[key](m, *bound.args)
    if key is force:
        args = [as_value(m, arg) for arg in args]
    rule = combinators.COMBINATORS.get(key) or builtins.ALWAYS.get(key)
    if rule is not None:
        return by_rule(m, function, rule, args, kwargs)
    if isinstance(function, FunctionType) and not scopes.is_library(function):
        return _call_function(m, function, args, kwargs)
    return call_foreign(m, function, args, kwargs)


def _call_form(m: Machine, form: Form, args: Args, kwargs: Keywords) -> Value:
    first = form.args[0]
    if form.op == "bounded":
        _note_bounds(m, form, args, kwargs)
        # `@bounded` lies above `@circuit`, which does all that it would do here.
        if is_form(as_value(m, first), "circuit", "boxed"):
            return call(m, first, args, kwargs)
    if form.op in ("circuit", "bounded"):
        return combinators.inline(m, first, args, kwargs)
    if form.op == "boxed":
        return combinators.boxed(m, first, args, kwargs)
    if form.op == "controlled":
        return combinators.call_controlled(m, form, args, kwargs)
    if form.op == "inverse":
        return combinators.call_inverse(m, form, args, kwargs)
    if form.op == "partial":
        more = dict(zip(form.args[2].keys, form.args[2].items))
        return call(m, first, [*form.args[1].items, *args], more | kwargs)
    if form.op == "method":
        return methods.call_method(m, first, form.args[1], args, kwargs)
    if form.op != "builtin":
        m.fail(Fault(BundleTypeError, "this is not a function", "call a function or a Circ"))
    return first(m, *args, **kwargs)


def _note_bounds(m: Machine, form: Form, args: Args, kwargs: Keywords) -> None:
    """Keeps a function's `@bounded` for recursion, and evaluates that of the outermost function."""
    inner = as_value(m, form.args[0])
    while is_form(inner, "circuit", "boxed", "bounded"):
        inner = as_value(m, inner.args[0])
    closure = closure_of(m, inner) if isinstance(inner, FunctionType) else inner
    if isinstance(closure, Closure):
        bounds = dict(zip(form.args[1].keys, form.args[1].items))
        m.declared[closure.node] = m.declared.get(closure.node, {}) | bounds
        if not m.callers:
            arguments = signatures.bind(m, closure, args, kwargs)
            m.claims |= {name: limit_of(m, bound, arguments) for name, bound in bounds.items()}


def closure_of(m: Machine, function: FunctionType) -> Closure | None:
    node = source.definition(function)
    if node is None:
        return None
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    defaults = dict(zip(names[::-1], (function.__defaults__ or ())[::-1]))
    defaults |= function.__kwdefaults__ or {}
    scope = Scope(frozenset(), None, scopes.outside_names(function))
    values = {name: adopt(m, default) for name, default in defaults.items()}
    return Closure(node, function.__code__.co_filename, scope, values, 0, function)


def _call_function(m: Machine, function: FunctionType, args: Args, kwargs: Keywords) -> Value:
    home = function.__globals__.get("__name__", "")
    if home.startswith("quipc.") and not home.startswith("quipc.stdlib"):
        return call_quipc(m, function, args, kwargs)
    given = (
        snapshot(m, Items(tuple, (*args, *kwargs.values())))
        if m.reach(function).is_classical
        else None
    )
    is_classical = given is not None and is_data(given)
    objects = (part for part in everything(given) if operators.is_known(part))
    if is_classical and m.reach(function).is_pure and all(map(source.is_inert, objects)):
        ran = run_known(m, function, args, kwargs)
        if ran is not None:
            return ran[0]
    closure = closure_of(m, function)
    if closure is None:
        if is_classical:
            return unknown_function(m, function, args, kwargs)
        m.place = m.place or locate((function.__code__, -1))
        m.refuse(
            f"cannot read the source of `{function.__name__}`",
            "define it in a file or a notebook cell, and import it again if the file has changed; "
            "give each lambda a line of its own",
        )
    if not is_classical:
        return _call(m, closure, args, kwargs)
    return _attempt(m, closure, args, kwargs)


def _attempt(m: Machine, closure: Closure, args: Args, kwargs: Keywords) -> Value:
    """Follows a function that cannot add gates. If that fails, its result is an unknown."""
    undo, first, place = m.checkpoint(), len(m.obligations), m.place
    outer, m.unknowns_left = m.unknowns_left, min(m.unknowns_left, _MOST_UNKNOWNS)

    def is_followed() -> bool:
        return all(
            each.facts.implies(each.cond)
            for each in m.obligations[first:]
            if each.fault.error is InferenceError or each.cond.vague
        )

    try:
        result = _call(m, closure, args, kwargs)
        if is_followed():
            return result
    except DeadEndError:
        if is_followed():
            raise
    except TooVagueError:
        pass
    finally:
        m.unknowns_left = outer
    undo()
    m.place = place
    return unknown_function(m, closure.function, args, kwargs)
