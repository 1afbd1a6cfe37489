"""Checking a function's arguments and result against its annotations."""

from __future__ import annotations

import functools
import inspect
import sys
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, TypeAlias

from quipc.errors import BundleTypeError, Site, locate, plural
from quipc.ir.hints import field_hints, hints_in, is_alias, resolved
from quipc.ir.types import Bit, Qubit, annotated_size, record_fields
from quipc.tracing.bundles import describe
from quipc.tracing.parameters import is_unbound
from quipc.tracing.scopes import closure_of, is_users_file

Test: TypeAlias = Callable[[Any], bool]

_WIRES = {"Qubit": Qubit, "Bit": Bit}


def hints_of(function: object) -> dict[str, Any]:
    """A function's annotations, with no aliases. One that cannot be evaluated is left out."""
    function = inspect.unwrap(function) if callable(function) else function
    scope: dict[str, Any] = {**_WIRES, **getattr(function, "__globals__", {})}
    if inspect.isfunction(function):
        scope |= closure_of(function)
    return hints_in(function, scope)


def is_plain(hint: object) -> bool:
    """Whether an annotation surely describes a parameter, and no wires."""
    if hint in (int, float, complex, bool, str, type(None)):
        return True
    if typing.get_origin(hint) is Annotated:
        return is_plain(typing.get_args(hint)[0])
    arguments = [a for a in typing.get_args(hint) if a is not Ellipsis]
    return bool(arguments) and all(map(is_plain, arguments))


@functools.lru_cache(maxsize=256)
def _fields(cls: type) -> dict[str, Any]:
    """The annotations of a record's fields. Any other class has none."""
    names = record_fields(cls)
    return {k: hint for k, hint in field_hints(cls, _WIRES).items() if k in names} if names else {}


def _sized_fields(hint: object, inside: tuple[object, ...] = ()) -> dict[str, Any]:
    """If `hint` is a record class, the annotations of its fields that declare a size."""
    if typing.get_origin(hint) or not isinstance(hint, type) or hint in inside:
        return {}
    return {name: part for name, part in _fields(hint).items() if _has_size(part, (*inside, hint))}


def _has_size(hint: object, inside: tuple[object, ...] = ()) -> bool:
    """Whether `hint` may declare a size, which typeguard does not check."""
    return (
        annotated_size(hint) is not None
        or is_alias(hint)
        or any(_has_size(argument, inside) for argument in typing.get_args(hint))
        or bool(_sized_fields(hint, inside))
    )


def _plain_fields(hint: object) -> tuple[type, ...]:
    """The classes of a named tuple's fields, if each is a number, a string or a wire."""
    if not isinstance(hint, type) or not issubclass(hint, tuple):
        return ()
    kinds = tuple(_fields(hint).values())
    return kinds if all(kind in (int, float, str, bool, Qubit, Bit) for kind in kinds) else ()


def _quick(hint: Any) -> Test:
    """A test that passes only what typeguard would, and spares the common cases its cost."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return lambda value: True
    if origin is None and (fields := _plain_fields(hint)):
        return lambda value: type(value) is hint and tuple(map(type, value)) == fields
    if origin is None:
        exact = (int, float) if hint is float else (hint,)
        # A named tuple's fields have annotations of their own.
        simple = isinstance(hint, type) and not issubclass(hint, tuple) and not _sized_fields(hint)
        return lambda value: simple and type(value) in exact
    tests = [_quick(argument) for argument in arguments]
    if origin is Annotated:
        size = annotated_size(hint)
        return lambda value: tests[0](value) and (size is None or len(value) == size)
    if origin in (UnionType, typing.Union):
        return lambda value: any(test(value) for test in tests)
    if origin in (list, Sequence) and arguments:
        if arguments[0] in (Qubit, Bit, int):
            only = {arguments[0]}
            return lambda value: isinstance(value, list) and only.issuperset(map(type, value))
        return lambda value: isinstance(value, list) and all(map(tests[0], value))
    if origin is tuple and Ellipsis not in arguments:
        return lambda value: (
            type(value) is tuple
            and len(value) == len(tests)
            and all([test(item) for test, item in zip(tests, value)])  # noqa: C419
        )
    return lambda value: False


def _complaint(value: object, hint: object) -> str | None:
    import typeguard

    try:
        typeguard.check_type(
            value,
            hint,
            collection_check_strategy=typeguard.CollectionCheckStrategy.ALL_ITEMS,
            forward_ref_policy=typeguard.ForwardRefPolicy.IGNORE,
        )
    except typeguard.TypeCheckError as error:
        return str(error)
    except NameError:
        # From Python 3.14 on, typeguard trips over an annotation out of reach, be it of a named
        # tuple's field or of a function that is passed. What lies around that is still checked.
        return _complaint_around(value, hint)
    return next(_wrong_sizes(value, hint), None)


def _complaint_around(value: Any, hint: Any) -> str | None:
    """The complaint about `value`, found part by part. It is of the class that `hint` asks for."""
    if typing.get_origin(hint) is None and isinstance(hint, type):
        parts = [(getattr(value, name), part) for name, part in _fields(hint).items()]
    else:
        parts = _parts(value, hint)
    complaints = (_complaint(item, part) for item, part in parts)
    return next(filter(None, complaints), None) or next(_wrong_sizes(value, hint), None)


def _parts(value: Any, hint: Any) -> list[tuple[Any, Any]]:
    """What is inside a value whose class fits `hint`, each thing with its own annotation."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated:
        return [(value, arguments[0])]
    if origin is tuple and Ellipsis not in arguments:
        return list(zip(value, arguments))
    if origin in (list, tuple, Sequence) and arguments:
        return [(item, arguments[0]) for item in value]
    if origin in (dict, Mapping) and len(arguments) == 2:
        return [(item, arguments[1]) for item in value.values()]
    return []


def _wrong_sizes(value: Any, hint: Any) -> Iterator[str]:
    if not _has_size(hint):
        return
    if (size := annotated_size(hint)) is not None and len(value) != size:
        yield f"list has {plural(len(value), 'item')} where {size} are declared"
    if is_alias(hint):
        yield from filter(None, [_complaint(value, resolved(hint))])
    is_union = typing.get_origin(hint) in (UnionType, typing.Union)
    if is_union and all(_complaint(value, option) for option in typing.get_args(hint)):
        yield "list has a size that is not declared"
    for item, part in _parts(value, hint):
        yield from _wrong_sizes(item, part)
    for name, part in _sized_fields(hint).items():
        if complaint := _complaint(getattr(value, name), part):
            yield f"field {name}: {complaint}"


def _with_numbers(value: Any, stand_in: bool) -> Any:
    """`value` with Python's numbers in place of numpy's scalars.

    With `stand_in`, a float also takes the place of each expression in parameters.
    """
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(value, numpy.generic):
        return value.item()
    if type(value) in (list, tuple, set, frozenset):
        return type(value)([_with_numbers(item, stand_in) for item in value])
    if type(value) is dict:
        return {_with_numbers(k, stand_in): _with_numbers(v, stand_in) for k, v in value.items()}
    return 0.5 if stand_in and is_unbound(value) else value


def _spell(hint: object) -> str:
    text = (
        hint.__name__ if typing.get_origin(hint) is None and isinstance(hint, type) else repr(hint)
    )
    for prefix in ("quipc.ir.types.", "typing.", "collections.abc."):
        text = text.replace(prefix, "")
    return "None" if text == "NoneType" else text


class Annotation:
    """The check on one argument or on the result."""

    def __init__(self, hint: object, subject: str, definition: Site | None) -> None:
        self._hint, self._subject, self._definition = hint, subject, definition
        self._passes = _quick(hint)

    def __call__(self, value: object) -> Any:
        """`value`, with numpy's scalars made Python's numbers if the annotation asks for those.

        An expression in parameters passes for a float.
        """
        if self._passes(value) or _complaint(value, self._hint) is None:
            return value
        if (complaint := _complaint(_with_numbers(value, stand_in=True), self._hint)) is None:
            return _with_numbers(value, stand_in=False)
        detail = complaint.replace("quipc.ir.types.", "").splitlines()[0].rstrip(":")
        raise BundleTypeError(
            f"{self._subject} is annotated `{_spell(self._hint)}`, and it is {describe(value)}"
            + (f" ({detail})" if detail.startswith(("item", "value", "key", "attr")) else ""),
            notes=[("the annotation is here", self._definition)],
            help="give a value of that type" + ", or change the annotation" * self._is_editable(),
        )

    def _is_editable(self) -> bool:
        return (place := locate(self._definition)) is not None and is_users_file(place.file)
