"""Python values that hold wires: listing, replacing and typing those wires."""

from __future__ import annotations

import copy
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, ClassVar, Protocol, TypeAlias, TypeVar

from quipc.errors import BundleTypeError, a_type, warn
from quipc.ir.types import (
    UNIT,
    Bit,
    BundleType,
    ListType,
    Qubit,
    RecordType,
    TupleType,
    Wire,
    WireType,
    is_value,
    make_record,
    record_fields,
)
from quipc.tracing.scopes import is_users_frame


class Dataclass(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]


QubitBundle: TypeAlias = "Qubit | Sequence[QubitBundle] | Dataclass"
Bundle: TypeAlias = "Qubit | Bit | Sequence[Bundle] | Dataclass"
Q = TypeVar("Q", bound=QubitBundle)
W = TypeVar("W", bound=Bundle)

WIRES = frozenset({Qubit, Bit})
_SEQUENCES = list, tuple
ATOMS = frozenset({int, float, complex, bool, str, bytes, type(None)})


class Bits(list[Any]):
    """A list of bits. With a plain list, `if bits == 1:` and `if bits:` would quietly mislead."""

    def __bool__(self) -> bool:
        if len(self) > 0 and is_users_frame(sys._getframe(1)):
            warn(
                "a list of bits is true because it is not empty, whatever the bits will hold",
                help="put the gates that depend on them in `with quipc.control(bits, on=...):`, "
                "or write `len(bits) > 0` if that is what you mean",
            )
        return len(self) > 0

    def __eq__(self, other: object) -> bool:
        if isinstance(other, tuple):
            # A tuple equals no list, but its items may be what is wrong.
            super().__eq__(list(other))
        if is_value(other):
            raise BundleTypeError(
                "a list of bits has no value while the circuit is being written, "
                "so Python cannot compare it with a number",
                help="put the gates that depend on it in `with quipc.control(bits, on=...):`",
            )
        return super().__eq__(other)

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Bits(found) if isinstance(index, slice) else found

    def __ne__(self, other: object) -> bool:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else not equal


def register(wires: Iterable[Any]) -> list[Any]:
    """A list of handles, as the user is given it."""
    made = list(wires)
    return Bits(made) if made and type(made[0]) is Bit else made


def kind_of(handle: Wire) -> WireType:
    """`Qubit` or `Bit`."""
    return type(handle)


def contents(value: object) -> Sequence[Any] | None:
    """What a list, tuple, dict or dataclass holds; None for anything else."""
    if isinstance(value, _SEQUENCES):
        return value
    if isinstance(value, dict):
        return list(value.values())
    if hasattr(type(value), "__dataclass_fields__"):
        return [getattr(value, name, None) for name in record_fields(type(value)) or ()]
    return None


def wires_of(value: Any) -> list[Wire]:
    """The handles in `value`, in flat order."""
    if type(value) in WIRES:
        return [value]
    items = value if type(value) in _SEQUENCES else contents(value) or ()
    kinds = set(map(type, items))
    if kinds <= WIRES:
        return list(items)
    found: list[Wire] = []
    for item in () if kinds <= ATOMS else items:
        if type(item) in WIRES:
            found.append(item)
        elif type(item) not in ATOMS:
            found += wires_of(item)
    return found


def _holds_wires(value: Any) -> bool:
    if type(value) in WIRES:
        return True
    items = None if type(value) in ATOMS else contents(value)
    if not items or (type(items[0]) in ATOMS and ATOMS.issuperset(map(type, items))):
        return False
    return any(map(_holds_wires, items))


def replace_wires(value: Any, new: Iterator[Any]) -> Any:
    """`value` in fresh containers, with each handle replaced by the next of `new`.

    What holds no wire is kept as it is, apart from an empty list, which may be an empty register.
    """
    kind = type(value)
    if kind in WIRES:
        return next(new)
    if kind in ATOMS:
        return value
    if (kind is list or kind is Bits) and WIRES.issuperset(map(type, value)):
        return register(islice(new, len(value)))
    if kind is tuple and WIRES.issuperset(map(type, value)):
        return tuple(islice(new, len(value)))
    if not _holds_wires(value):
        return value
    items = [replace_wires(item, new) for item in contents(value) or ()]
    if isinstance(value, tuple):
        return tuple.__new__(kind, items)
    made = copy.copy(value)
    if isinstance(value, list):
        made[:] = items
    elif isinstance(value, dict):
        made.update(zip(value, items))
    else:
        for name, item in zip(record_fields(kind) or (), items):
            object.__setattr__(made, name, item)
    return made


def bundle(shape: BundleType, wires: Iterator[Wire]) -> Any:
    """The bundle of type `shape` made of the next `wires`."""
    if isinstance(shape, ListType):
        if shape.element in WIRES:
            return register(islice(wires, shape.size))
        return [bundle(shape.element, wires) for _ in range(shape.size)]
    if isinstance(shape, TupleType):
        parts = [bundle(part, wires) for part in shape.parts]
        return make_record(shape.cls, parts) if isinstance(shape, RecordType) else tuple(parts)
    return next(wires)


def shape_of(value: object, ragged: bool = True) -> BundleType:
    """The type of the wires in `value`, with its plain values left out.

    A list whose items differ in type counts as a tuple if `ragged`, and is refused if not.
    """
    return _shape(value, ragged) or UNIT


def shape_of_all(values: Iterable[object]) -> BundleType:
    """The type of some arguments: that of the only one with wires, or a tuple of theirs."""
    parts = [shape for value in values if (shape := _shape(value, True)) is not None]
    return parts[0] if len(parts) == 1 else TupleType(parts)


def _shape(value: Any, ragged: bool) -> BundleType | None:
    if type(value) in WIRES:
        return kind_of(value)
    items = contents(value)
    if items is None:
        return None
    if items and ATOMS.issuperset(kinds := set(map(type, items))):
        return None
    if isinstance(value, list) and (not value or (len(kinds) == 1 and kinds <= WIRES)):
        return ListType(kinds.pop() if value else Qubit, len(value))
    parts = [shape for item in items if (shape := _shape(item, ragged)) is not None]
    if len(parts) < len(items) or isinstance(value, dict):
        return None if not parts else parts[0] if len(parts) == 1 else TupleType(parts)
    if not isinstance(value, list):
        is_record = record_fields(type(value)) is not None
        return RecordType(type(value), parts) if is_record else TupleType(parts)
    odd = next((k for k, part in enumerate(parts) if part != parts[0]), None)
    if odd is None:
        return ListType(parts[0], len(parts))
    if ragged:
        return TupleType(parts)
    raise BundleTypeError(
        f"the items of a list must have one type, but item 0 is {parts[0]} "
        f"and item {odd} is {parts[odd]}",
        help="use a tuple for wires of different types or registers of different sizes",
    )


def plain_parts(value: object) -> Iterator[object]:
    """Whatever keeps `value` from being a bundle."""
    if type(value) not in WIRES:
        items = None if isinstance(value, dict) else contents(value)
        if items is None:
            yield value
        elif not WIRES.issuperset(map(type, items)):
            for item in items:
                yield from plain_parts(item)


def is_bundle(value: object) -> bool:
    """Whether `value` is made of wires alone."""
    return not any(True for _ in plain_parts(value))


def describe(value: object) -> str:
    """A value's type, for a message."""
    if type(value) not in WIRES and is_bundle(value):
        return repr(shape_of(value))
    if type(value) in ATOMS and not (isinstance(value, int) and value.bit_length() > 100):
        text = repr(value)
        return text if len(text) <= 40 else f"{text[:37]}..."
    if isinstance(value, list | tuple):
        return f"{a_type(value)} that holds {describe(next(plain_parts(value)))}"
    return a_type(value)


def type_of(value: object, subject: str) -> BundleType:
    """The type of a bundle. `subject` says what it is, for the error if it is none."""
    if not is_bundle(value):
        raise BundleTypeError(
            f"{subject} must be a bundle of wires, and it is {describe(value)}",
            help="a bundle is a wire, or a list, tuple, named tuple or dataclass of bundles",
        )
    return shape_of(value, ragged=False)


def fits(value: object, shape: BundleType) -> bool:
    """Whether `value` is a bundle of type `shape`."""
    if isinstance(shape, ListType):
        if not isinstance(value, list) or len(value) != shape.size:
            return False
        if shape.element in WIRES:
            return set(map(type, value)) <= {shape.element}
        return all(fits(item, shape.element) for item in value)
    if isinstance(shape, TupleType):
        items = None if isinstance(value, list | dict) else contents(value)
        # Matching two records by position would silently mix up their fields.
        if isinstance(shape, RecordType) and record_fields(type(value)) not in (None, shape.fields):
            return False
        return (
            items is not None
            and len(items) == len(shape.parts)
            and all(map(fits, items, shape.parts))
        )
    return isinstance(value, Wire) and kind_of(value) is shape


def fits_spread(values: tuple[object, ...], shape: BundleType) -> bool:
    """Whether arguments are a bundle of type `shape`: whole, spread, or its last part spread."""
    if (len(values) == 1 and fits(values[0], shape)) or fits(list(values), shape):
        return True
    if not isinstance(shape, TupleType) or not shape.parts:
        return fits(values, shape)
    *first, last = shape.parts
    return (
        len(values) >= len(first)
        and all(map(fits, values, first))
        and fits_spread(values[len(first) :], last)
    )
