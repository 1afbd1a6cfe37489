"""Takes a user's function apart, and makes another from the parts."""

from __future__ import annotations

from collections.abc import Mapping
from types import CellType, CodeType, FunctionType
from typing import Any, NamedTuple

from quipc.checking.bounded import bounded
from quipc.checking.wrappers import wrapper_kind
from quipc.tracing import scopes
from quipc.tracing.annotations import hints_of
from quipc.tracing.decorator import circuit, declared_by


class Header(NamedTuple):
    """What a decorator may look at in a function, besides its code."""

    name: str
    defaults: tuple[Any, ...] | None
    keyword_defaults: dict[str, Any] | None
    annotations: dict[str, Any]


def header_of(function: FunctionType) -> Header:
    defaults = function.__defaults__, function.__kwdefaults__
    return Header(function.__name__, *defaults, hints_of(function))


def referred(function: FunctionType) -> dict[str, Any]:
    """What the names that a function takes from outside stand for."""
    outside = scopes.outside_names(function)
    return {name: outside[name] for name in sorted(scopes.names_used(function)) if name in outside}


def unbound(code: CodeType, header: Header, module: Mapping[str, Any]) -> FunctionType:
    """A function with a copy of these globals. `bind` comes later, as it may refer to itself."""
    cells = tuple(CellType() for _ in code.co_freevars)
    made = FunctionType(code, dict(module), header.name, header.defaults, cells)
    made.__kwdefaults__, made.__annotations__ = header.keyword_defaults, header.annotations
    return made


def bind(function: FunctionType, values: Mapping[str, Any]) -> None:
    """Gives values to the outside names of a function from `unbound`."""
    cells = scopes.cells_of(function)
    for name, value in values.items():
        if name in cells:
            cells[name].cell_contents = value
        else:
            function.__globals__[name] = value


def options_of(wrapper: Any) -> dict[str, Any]:
    """The bounds or the forms that one of quipc's decorators declares, but not those below it."""
    if wrapper_kind(wrapper) != "bounded":
        return declared_by(wrapper).given()
    below = getattr(wrapper.__wrapped__, "bounds", {})
    return {k: bound for k, bound in wrapper.bounds.items() if k not in below}


def decorated(kind: str, inner: Any, options: Mapping[str, Any]) -> Any:
    """`inner` under the decorator that `wrapper_kind` calls `kind`."""
    if kind == "bounded":
        return bounded(**options)(inner)
    return circuit(inner, boxed=kind == "boxed", **options)


def without_bounds(function: Any) -> Any:
    """The function under its outermost `@bounded`s."""
    while wrapper_kind(function) == "bounded":
        function = function.__wrapped__
    return function
