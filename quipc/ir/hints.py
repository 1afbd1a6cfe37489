"""Reading annotations, alike on every Python: evaluated, and with type aliases written out."""

from __future__ import annotations

import contextlib
import sys
import typing
from collections.abc import Callable, Mapping
from types import GenericAlias, SimpleNamespace, UnionType
from typing import Annotated, Any

_OUT_OF_REACH = (NameError, AttributeError, SyntaxError, TypeError)


def hints_in(owner: object, scope: Mapping[str, Any]) -> dict[str, Any]:
    """The annotations that a function or a class itself has, with their names found in `scope`.

    One that names something out of reach, such as an import under `TYPE_CHECKING`, is left out.
    """
    hints = {}
    for name, written in _written(owner).items():
        with contextlib.suppress(*_OUT_OF_REACH):
            hints[name] = resolved(_evaluated(written, owner, scope))
    return hints


def field_hints(cls: type, fallback: Mapping[str, Any]) -> dict[str, Any]:
    """The annotations of a class and its bases. `fallback` has names that a module may lack."""
    hints: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        if written := _written(base):
            hints = {name: hint for name, hint in hints.items() if name not in written}
            hints |= hints_in(base, {**vars(base), **fallback, **_globals_of(base)})
    return hints


def _globals_of(owner: object) -> dict[str, Any]:
    return getattr(sys.modules.get(owner.__module__), "__dict__", {})


def _written(owner: Any) -> Mapping[str, Any]:
    if sys.version_info >= (3, 14):
        from annotationlib import Format, get_annotations

        try:
            return get_annotations(owner, format=Format.FORWARDREF)
        except TypeError:
            return {}
    return getattr(owner, "__annotations__", {})


def _evaluated(written: object, owner: object, scope: Mapping[str, Any]) -> Any:
    # One at a time, since `get_type_hints` gives up on all if one fails.
    alone = SimpleNamespace(__annotations__={"hint": written})
    variables = {variable.__name__: variable for variable in getattr(owner, "__type_params__", ())}
    return typing.get_type_hints(alone, {**scope, **variables}, {}, include_extras=True)["hint"]


def is_alias(hint: object) -> bool:
    """Whether a `type` statement made `hint`, or the generic that `hint` gives arguments to."""
    # By name, because `typing_extensions` has a class of its own.
    return type(typing.get_origin(hint) or hint).__name__ == "TypeAliasType"


def resolved(hint: Any) -> Any:
    """`hint` with every alias written out. An alias that contains itself is written out once."""
    return _resolved(hint, {}, ())


def _resolved(hint: Any, given: Mapping[int, Any], inside: tuple[object, ...]) -> Any:
    """`given` has the arguments of the alias that `hint` is part of, by `id` of their variables."""
    if id(hint) in given:
        return given[id(hint)]
    origin, before = typing.get_origin(hint), typing.get_args(hint)
    arguments: list[Any] = []
    for argument in before:
        packed = typing.get_args(argument)
        if len(packed) == 1 and _is_variadic(packed[0]) and id(packed[0]) in given:
            arguments += given[id(packed[0])]
        else:
            arguments.append(_resolved(argument, given, inside))
    if is_alias(hint) and (alias := origin or hint) not in inside:
        try:
            value = _evaluated(alias.__value__, alias, _globals_of(alias))
        except _OUT_OF_REACH:
            return Any
        return _resolved(value, _bound(alias.__type_params__, arguments), (*inside, alias))
    if list(map(id, arguments)) == list(map(id, before)) or origin is Callable:
        return hint
    if origin in (Annotated, UnionType, typing.Union):
        form: Any = Annotated if origin is Annotated else typing.Union
        return form[tuple(arguments)]
    return GenericAlias(origin, tuple(arguments))


def _is_variadic(variable: object) -> bool:
    return type(variable).__name__ == "TypeVarTuple"


def _bound(variables: tuple[Any, ...], arguments: list[Any]) -> dict[int, Any]:
    """The argument for each variable of a generic alias. A `*Ts` takes all that are spare."""
    for k, variable in enumerate(variables):
        if _is_variadic(variable) and arguments:
            end = len(arguments) - len(variables[k + 1 :])
            arguments = [*arguments[:k], arguments[k:end], *arguments[end:]]
    given = dict(zip(map(id, variables), arguments))
    for variable in variables[len(arguments) :]:
        if not _is_variadic(variable) and getattr(variable, "has_default", bool)():
            given[id(variable)] = _resolved(variable.__default__, given, ())
    return given
