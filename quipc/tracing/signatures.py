"""Fitting wires and keyword parameters to a function's signature."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Mapping
from inspect import Parameter, Signature
from types import CellType, CodeType, FunctionType
from typing import Any, TypeAlias

from quipc.errors import BundleTypeError, Site, plural
from quipc.ir.circ import Circ
from quipc.ir.types import BundleType, as_type
from quipc.tracing.annotations import hints_of, is_plain
from quipc.tracing.bundles import describe, is_bundle, wires_of

Function: TypeAlias = Callable[..., Any]
Arguments: TypeAlias = tuple[tuple[Any, ...], dict[str, Any]]

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def as_function(f: object, taker: str) -> Function:
    """`f`, which `taker` needs to be a function or a `Circ`."""
    if not callable(f):
        raise BundleTypeError(
            f"`{taker}` takes a function or a Circ, and was given {describe(f)}",
            help="pass the function itself and do not call it: `h`, not `h(q)`",
        )
    return f


def _core(f: Any) -> Any:
    """The function that does the work, under any decorators and partial applications."""
    while isinstance(f := inspect.unwrap(f), functools.partial):
        f = f.func
    return f


def name_of(f: Any) -> str:
    """What boxes and messages call a function."""
    if isinstance(f, Circ):
        return f.name
    return str(getattr(f, "__name__", None) or getattr(_core(f), "__name__", type(f).__name__))


def code_of(f: Function) -> CodeType | None:
    return getattr(_core(f), "__code__", None)


def definition_of(f: Function) -> Site | None:
    return None if (code := code_of(f)) is None else (code, -1)


def full_signature(f: Function) -> Signature:
    """`inspect.signature`, but safe from annotations that cannot be evaluated.

    From Python 3.14 on, `inspect.signature` evaluates them, and so fails on a name that is
    imported only under `TYPE_CHECKING` or is defined further down.
    """
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(f, annotation_format=Format.FORWARDREF)
    return inspect.signature(f)


def signature_of(f: Function) -> Signature | None:
    """The parameters of `f`. It says which have defaults, but not what those are."""
    inner = inspect.unwrap(f, stop=lambda g: hasattr(g, "__signature__"))
    if type(f) is type(inner) is FunctionType and not hasattr(inner, "__signature__"):
        return _signature(
            inner.__code__, len(inner.__defaults__ or ()), *(inner.__kwdefaults__ or ())
        )
    try:
        return full_signature(f)
    except (TypeError, ValueError):
        return None


# By code, because a lambda in a loop is a new function each time, and a signature is slow to make.
@functools.lru_cache(maxsize=1024)
def _signature(code: CodeType, defaults: int, *keyword_defaults: str) -> Signature:
    cells = tuple(CellType() for _ in code.co_freevars)
    likeness = FunctionType(code, {}, None, (None,) * defaults, cells)
    likeness.__kwdefaults__ = dict.fromkeys(keyword_defaults)
    return inspect.signature(likeness)


def by_name(f: Function, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a call that Python accepted, under their parameters' names."""
    try:
        return full_signature(f).bind(*args, **kwargs).arguments
    except (TypeError, ValueError):
        return dict(kwargs)


def _unfilled(signature: Signature, params: Mapping[str, object]) -> list[Parameter]:
    return [
        p
        for p in signature.parameters.values()
        if p.kind in POSITIONAL and p.default is p.empty and p.name not in params
    ]


def _missing(f: Function, name: str) -> BundleTypeError:
    return BundleTypeError(
        f"`{name_of(f)}` needs a value for its parameter `{name}`",
        notes=[("it is defined here", definition_of(f))],
        help=f"pass it by keyword, after the wires or their types: `{name}=...`",
    )


def _counted(values: tuple[Any, ...]) -> str:
    """How many of some arguments hold wires, and how many are plain."""
    plain = sum(not (is_bundle(value) or wires_of(value)) for value in values)
    if not plain:
        return plural(len(values), "wire argument")
    if plain == len(values):
        # Inference passes stand-ins, which all look plain.
        return plural(plain, "argument")
    return f"{plural(len(values) - plain, 'wire argument')} and {plural(plain, 'plain value')}"


def arrange(f: Function, wires: tuple[Any, ...], params: Mapping[str, Any]) -> Arguments:
    """The call of `f` that gives `wires` to the positions which `params` do not name.

    One tuple or list is spread over a function that needs that many arguments.
    """
    signature = signature_of(f)
    if signature is None:
        return wires, dict(params)
    needed = _unfilled(signature, params)
    if len(wires) < len(needed) and not (len(wires) == 1 and isinstance(wires[0], tuple)):
        hints = hints_of(_core(f))
        for parameter in needed:
            if is_plain(hints.get(parameter.name)):
                raise _missing(f, parameter.name)
    if len(wires) == 1 and isinstance(wires[0], list | tuple) and len(wires[0]) == len(needed) != 1:
        kinds = {parameter.kind for parameter in signature.parameters.values()}
        if needed or kinds.isdisjoint((*POSITIONAL, Parameter.VAR_POSITIONAL)):
            wires = tuple(wires[0])
    if not params and len(wires) == len(needed) == len(signature.parameters):
        return wires, {}
    args, kwargs, waiting = [], dict(params), list(wires[::-1])
    for parameter in signature.parameters.values():
        if parameter.kind in POSITIONAL and parameter.name in kwargs:
            args.append(kwargs.pop(parameter.name))
        elif parameter.kind in POSITIONAL and waiting:
            args.append(waiting.pop())
        else:
            break
    args += waiting[::-1]
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        raise BundleTypeError(
            f"`{name_of(f)}` cannot be called with {_counted(wires)}"
            + (f" and {', '.join(f'`{name}`' for name in params)}" if params else "")
            + f": {error}",
            notes=[("it is defined here", definition_of(f))],
            help="give one bundle or type for each wire argument, and each parameter by keyword",
        ) from None
    return tuple(args), kwargs


def annotated_types(f: Function, params: Mapping[str, object]) -> list[BundleType]:
    """The types that the annotations of `f` give to the arguments that `params` leave open."""
    if isinstance(f, Circ):
        return [f.input_type]
    signature, hints = signature_of(f), hints_of(_core(f))
    types = []
    for parameter in _unfilled(signature, params) if signature else ():
        hint = hints.get(parameter.name)
        if is_plain(hint):
            raise _missing(f, parameter.name)
        try:
            types.append(as_type(hint))
        except BundleTypeError:
            raise BundleTypeError(
                f"no type was given for `{parameter.name}` of `{name_of(f)}`, "
                "and no annotation fixes its type and size",
                notes=[("it is defined here", definition_of(f))],
                help=f"give a type for each wire argument, as in `box({name_of(f)}, Qubit**8)`, "
                "and each parameter by keyword; or annotate with `Annotated[list[Qubit], 8]`",
            ) from None
    return types
