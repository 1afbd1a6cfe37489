"""Fits arguments to the signatures of function values."""

from __future__ import annotations

import ast
import functools
import inspect
from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.source import Function
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import contents, length_of
from quipc.checking.reading.state.forms import Decorated, Partial
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Args,
    Closure,
    Container,
    Items,
    Keywords,
    Value,
)
from quipc.errors import BundleTypeError, QuipcError
from quipc.tracing import signatures
from quipc.tracing.signatures import full_signature

_MOST_SPREAD = 32
_DEFAULT = object()


@functools.lru_cache(maxsize=1024)
def signature_of(node: Function) -> Signature:
    args = node.args
    positional = [(arg, Parameter.POSITIONAL_ONLY) for arg in args.posonlyargs]
    named: list[tuple[ast.arg, Any]] = [(a, Parameter.POSITIONAL_OR_KEYWORD) for a in args.args]
    defaults = [None] * (len(positional + named) - len(args.defaults)) + args.defaults
    rows: list[tuple[Any, ...]] = [
        (*pair, default) for pair, default in zip(positional + named, defaults)
    ]
    rows += [(args.vararg, Parameter.VAR_POSITIONAL, None)] if args.vararg else []
    rows += [(a, Parameter.KEYWORD_ONLY, d) for a, d in zip(args.kwonlyargs, args.kw_defaults)]
    rows += [(args.kwarg, Parameter.VAR_KEYWORD, None)] if args.kwarg else []
    return Signature(
        [
            Parameter(arg.arg, kind, default=Parameter.empty if default is None else _DEFAULT)
            for arg, kind, default in rows
        ]
    )


def fit(
    m: Machine, name: str, signature: Signature, args: Args, kwargs: Keywords
) -> inspect.BoundArguments:
    try:
        return signature.bind(*args, **kwargs)
    except TypeError as error:
        message = f"`{name}` cannot be called like this: {error}"
        m.fail(Fault(BundleTypeError, message, "pass the arguments that its `def` names"))


def bind(m: Machine, closure: Closure, args: Args, kwargs: Keywords) -> Keywords:
    """The value of each parameter in a call."""
    signature = signature_of(closure.node)
    bound: dict[str, Any] = {
        **closure.defaults,
        **fit(m, closure.name, signature, args, kwargs).arguments,
    }
    for name, parameter in signature.parameters.items():
        if parameter.kind is Parameter.VAR_POSITIONAL:
            bound[name] = Items(tuple, bound.get(name, ()))
        elif parameter.kind is Parameter.VAR_KEYWORD:
            more = bound.get(name, {})
            bound[name] = m.new(Items.of_dict(more))
    return {name: bound[name] for name in signature.parameters}


def stand_in(function: Value) -> Callable[..., Any]:
    """A Python function with the signature and the name of a function value."""
    while isinstance(function, Decorated):
        function = function.function
    if isinstance(function, Partial):
        inner, keywords = stand_in(function.function), function.keywords.as_keywords()
        return functools.partial(inner, *function.args.items, **keywords)
    if callable(function):
        return function

    def stub(*args: Any, **kwargs: Any) -> None:
        """Is never called."""

    stub.__name__ = getattr(function, "name", "function")
    if isinstance(function, Closure):
        vars(stub)["__signature__"] = signature_of(function.node)
    return stub


def name_of(function: Value) -> str:
    return signatures.name_of(stand_in(function))


def in_signature_order(function: Value, kwargs: Keywords) -> Keywords:
    """Keywords in the order in which a decorated function lists its wires."""
    names = full_signature(stand_in(function)).parameters if len(kwargs) > 1 else ()
    return {name: kwargs[name] for name in names if name in kwargs} | kwargs


def needs_arguments(function: Value) -> bool:
    parameters = full_signature(stand_in(function)).parameters.values()
    return any(p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in parameters)


def arrange(m: Machine, function: Value, wires: Args, params: Keywords) -> tuple[Args, Keywords]:
    """The tracer's `arrange`: wires go to the positions that `params` leave, spread if need be."""
    given, whole = list(wires), None
    held = contents(m, wires[0]) if len(wires) == 1 else None
    if isinstance(held, Container) and issubclass(held.kind, list | tuple | range):
        size = length_of(held)
        if not size.atoms and size.constant <= _MOST_SPREAD:
            places = map(terms.term, range(int(size.constant)))
            whole = given[0] = [lists.item_at(m, None, held, k) for k in places]
    try:
        args, kwargs = signatures.arrange(stand_in(function), tuple(given), params)
    except QuipcError as error:
        m.fail(Fault.of(error))
    return [wires[0] if whole is not None and arg is whole else arg for arg in args], kwargs
