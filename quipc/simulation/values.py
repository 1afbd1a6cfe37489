"""Values shaped like a bundle, to and from one integer whose bit k is wire k in flat order."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from quipc.errors import BundleTypeError, plural, show_number
from quipc.ir.circ import Circ
from quipc.ir.types import (
    BundleType,
    ListType,
    RecordType,
    TupleType,
    WireType,
    make_record,
    record_fields,
)

_SHAPES = "a wire is 0 or 1, a list of wires is an integer, and a tuple is a tuple"


def bits_of(number: int, size: int) -> list[int]:
    """The lowest `size` bits of `number`, least significant first."""
    return [digit & 1 for digit in bin(number | 1 << size).encode()[:2:-1]]


def number_of(bits: Sequence[int]) -> int:
    """The integer with these bits, least significant first."""
    return int(bytes([48 + bit for bit in reversed(bits)]) or b"0", 2)


def input_bits(circ: Circ, inputs: Sequence[object]) -> list[int]:
    """The value that `inputs` give to each input wire of `circ`."""
    return bits_of(_read_inputs(circ.input_type, inputs), len(circ.inputs))


def _read_inputs(shape: BundleType, inputs: Sequence[object]) -> int:
    """The flat value of `inputs`: the bundle whole, or its first few parts."""
    parts = _parts(shape)
    if len(inputs) == 1 and (not parts or _is_register(shape)):
        return read(shape, inputs[0], "the input")
    if len(inputs) == 1 and parts and _items(inputs[0]) is not None:
        return _read_whole_or_first(shape, parts[0], inputs[0])
    if isinstance(shape, TupleType) and parts and len(inputs) > len(parts):
        # A controlled circuit takes `(controls, T)`, and `T` may be spread, as in a call.
        head, last = len(parts) - 1, parts[-1]
        if isinstance(last, TupleType) and len(inputs) == head + len(last.parts):
            inputs = [*inputs[:head], tuple(inputs[head:])]
    if len(inputs) > (most := 1 if parts is None else len(parts)):
        raise BundleTypeError(
            f"this circuit takes {shape}, which is at most {plural(most, 'input')}, "
            f"and was given {len(inputs)}",
            help=f"give one value for each part: {_SHAPES}; pass options by keyword",
        )
    return _read_parts(shape, inputs, lambda k: f"input {k + 1}")


def _read_whole_or_first(shape: BundleType, first: BundleType, value: object) -> int:
    """A lone tuple or list, which may be the whole input or its first part."""
    readings = [(shape, "the input"), (first, "input 1")]
    # Where both fit, a list stands for a list sooner than for a tuple.
    if isinstance(shape, TupleType) and isinstance(first, ListType) and isinstance(value, list):
        readings.reverse()
    faults = {}
    for candidate, name in readings:
        try:
            return read(candidate, value, name)
        except BundleTypeError as fault:
            faults[name] = fault
    raise faults["the input"]


def _is_register(shape: BundleType) -> bool:
    """Whether values of this type are integers."""
    if isinstance(shape, ListType):
        return isinstance(shape.element, WireType) or shape.size == 0
    return isinstance(shape, WireType)


def _parts(shape: BundleType) -> Sequence[BundleType] | None:
    if isinstance(shape, ListType):
        return [shape.element] * int(shape.size)
    return shape.parts if isinstance(shape, TupleType) else None


def _items(value: object) -> Sequence[object] | None:
    if (fields := record_fields(type(value))) is not None:
        return [getattr(value, name) for name in fields]
    if isinstance(value, np.ndarray) and value.ndim:
        return list(value)
    return value if isinstance(value, tuple | list) else None


def _read_parts(shape: BundleType, items: Sequence[object], name: Callable[[int], str]) -> int:
    number = shift = 0
    for k, (part, item) in enumerate(zip(_parts(shape) or (), items)):
        field = f" (`{shape.fields[k]}`)" if isinstance(shape, RecordType) else ""
        number |= read(part, item, name(k) + field) << shift
        shift += part.wire_count
    return number


def read(shape: BundleType, value: Any, name: str) -> int:
    """The flat value of a whole bundle, which an error calls `name`."""
    items, parts = _items(value), _parts(shape)
    if items is not None and parts is not None:
        if len(items) != len(parts):
            raise BundleTypeError(
                f"{name} has {plural(len(items), 'item')}, and its type {shape} has {len(parts)}",
                help=f"give one value for each: {_SHAPES}",
            )
        return _read_parts(shape, items, lambda k: f"index {k} of {name}")
    try:
        number = operator.index(bool(value) if isinstance(value, np.bool_) else value)
    except TypeError:
        number = None
    if number is None or not _is_register(shape):
        raise BundleTypeError(
            f"{name} must be a value of type {shape}, and it is of type {type(value).__name__}",
            help=_SHAPES,
        )
    size = shape.wire_count
    if number < 0 or number >> size:
        top = f"2**{size} - 1" if size > 32 else str(2**size - 1)
        raise BundleTypeError(
            f"{name} is {show_number(number)}, which "
            f"{'is negative and' if number < 0 else 'is too large and'} does not fit in {shape}",
            help=f"give a value from 0 to {top}"
            + ("" if number < 0 else f", or build the circuit on {number.bit_length()} wires"),
        )
    return number


def has_shape(shape: BundleType, value: object) -> bool:
    """Whether `value` could be read, but for any integers in it that are out of range."""
    items, parts = _items(value), _parts(shape)
    if items is None or parts is None:
        return items is None and _is_register(shape) and hasattr(value, "__index__")
    return len(items) == len(parts) and all(map(has_shape, parts, items))


def register_sizes(shape: BundleType) -> list[int]:
    """The number of wires of each integer in a value, in flat order, leaving out empty ones."""
    if _is_register(shape):
        return [shape.wire_count] if shape.wire_count else []
    return [size for part in _parts(shape) or () for size in register_sizes(part)]


def shown(shape: BundleType, number: int | None) -> str:
    """A flat value as text that can be passed back. None stands for any other state."""
    if number is None:
        return "a state that is not certain"
    if _is_register(shape):
        number &= (1 << shape.wire_count) - 1
        # Python refuses to write a very long integer in decimal.
        return str(number) if number.bit_length() <= 4096 else hex(number)
    parts, shift = [], 0
    for part in _parts(shape) or ():
        parts.append(shown(part, number >> shift))
        shift += part.wire_count
    if isinstance(shape, ListType):
        return f"[{', '.join(parts)}]"
    return f"({', '.join(parts)}{',' * (len(parts) == 1)})"


def whole_number(value: Any, name: str, least: int = 0, most: int | None = None) -> int:
    """The option called `name`, checked to be an integer in range."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        found = f"of type {type(value).__name__}"
    elif (number := operator.index(value)) < least or (most is not None and number > most):
        found = show_number(number)
    else:
        return number
    span = f"{least} or more" if most is None else f"from {least} to 2**{most.bit_length()} - 1"
    raise BundleTypeError(
        f"`{name}` must be an integer, {span}, and it is {found}", help=f"write `{name}=1000`"
    )


def writer(shape: BundleType, hashable: bool = False) -> Callable[[int], Any]:
    """The function from a flat value to a value of this shape. Higher bits are ignored.

    With `hashable`, tuples stand for lists, and named tuples for records that cannot be keys.
    """
    if _is_register(shape):
        mask: int = (1 << shape.wire_count) - 1
        return mask.__and__
    placed, shift = [], 0
    for part in _parts(shape) or ():
        placed.append((writer(part, hashable), shift))
        shift += part.wire_count
    if isinstance(shape, RecordType):
        cls: Any = shape.cls
        if hashable and cls.__hash__ in (None, object.__hash__):
            cls = RecordType.named(cls.__name__, shape.fields, shape.parts).cls
        return lambda number: make_record(cls, [write(number >> at) for write, at in placed])
    container = list if isinstance(shape, ListType) and not hashable else tuple
    return lambda number: container([write(number >> at) for write, at in placed])
