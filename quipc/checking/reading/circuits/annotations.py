"""Follows the annotations that turn numpy's scalars into Python's, or that want a fixed value."""

from __future__ import annotations

import ast
import contextlib
import inspect
from collections.abc import Mapping
from types import FunctionType
from typing import Annotated, get_args, get_origin

from quipc.checking.reading.python.objects import NotConcreteError, adopt_result, export, natively
from quipc.checking.reading.python.scalars import as_data, is_scalar
from quipc.checking.reading.python.signatures import stand_in
from quipc.checking.reading.state.containers import snapshot
from quipc.checking.reading.state.forms import Decorated
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Args,
    Closure,
    Keywords,
    Ref,
    Value,
    everything,
    mapped,
)
from quipc.tracing.annotations import Annotation, hints_of
from quipc.tracing.signatures import POSITIONAL, full_signature

# Stands for the annotation of a function that is defined while reading, which is not evaluated.
_UNREAD = object()


def accepted(m: Machine, function: Value, args: Args, kwargs: Keywords) -> tuple[Args, Keywords]:
    """Arguments as they are once they have been checked against a function's annotations."""
    if not m.imports.has_numpy or not (hints := _hints(function)):
        return args, kwargs
    parameters = full_signature(stand_in(function)).parameters.values()
    by_kind = {p.kind: p.name for p in parameters}
    names = [p.name for p in parameters if p.kind in POSITIONAL]
    names += [by_kind.get(inspect.Parameter.VAR_POSITIONAL, "")] * len(args)
    own, more = {p.name for p in parameters}, by_kind.get(inspect.Parameter.VAR_KEYWORD, "")
    return (
        [_checked(m, value, hints.get(name)) for name, value in zip(names, args)],
        {k: _checked(m, value, hints.get(k if k in own else more)) for k, value in kwargs.items()},
    )


def require_fixed(m: Machine, function: FunctionType, args: Args, kwargs: Keywords) -> None:
    """Refuses a value that depends on the sizes, where `Annotated[..., "fixed"]` rules that out."""
    fixed = m.functions.once(list, (function, "fixed"), lambda: _fixed_names(function))
    given = dict(zip(full_signature(function).parameters, args)) | kwargs if fixed else {}
    for name in filter(given.__contains__, fixed or ()):
        try:
            export(m, given[name])
        except NotConcreteError:
            m.refuse(
                f"`{name}` of `{function.__name__}` must be fixed for `infer`, "
                "and here it depends on the sizes",
                f"give `{name}` a plain value, and infer once for each value that you need",
            )


def _fixed_names(function: FunctionType) -> list[str]:
    marked = [(name, x) for name, x in hints_of(function).items() if get_origin(x) is Annotated]
    return [name for name, hint in marked if "fixed" in get_args(hint)[1:]]


def returned(m: Machine, function: Value, result: Value) -> Value:
    return _checked(m, result, _hints(function).get("return")) if m.imports.has_numpy else result


def _hints(function: Value) -> Mapping[str, object]:
    while isinstance(function, Decorated):
        function = function.function
    if not isinstance(function, Closure):
        return hints_of(function) if callable(function) else {}
    node = function.node
    names = [x.arg for x in ast.walk(node.args) if isinstance(x, ast.arg) and x.annotation]
    names += ["return"] if isinstance(node, ast.FunctionDef) and node.returns else []
    return dict.fromkeys(names, _UNREAD)


def _checked(m: Machine, value: Value, hint: object) -> Value:
    def one(option: Value) -> Value:
        if hint is not _UNREAD:
            with contextlib.suppress(NotConcreteError):
                given = export(m, option)
                found = natively(m, lambda: Annotation(hint, "this value", None)(given))
                return option if found is given else adopt_result(m, found)
        return _either_class(m, option)

    return m.each(value, one) if hint is not None and _may_change(m, value) else value


def _may_change(m: Machine, value: Value) -> bool:
    """Whether a value holds a scalar of numpy's that does not pass for one of Python's."""
    parts = everything(snapshot(m, value))
    return any(is_scalar(x) and not isinstance(x, float | complex | str) for x in parts)


def _either_class(m: Machine, value: Value) -> Value:
    if is_scalar(value):
        return as_data(value) or m.data()
    if isinstance(value, Ref) and _may_change(m, value):
        m.refuse(
            "cannot tell what an annotation does to the numpy scalars in this list",
            "make them Python's own numbers first, with `int` or `.tolist()`",
        )
    return mapped(value, lambda part: _either_class(m, part))
