"""Bundle types. `Qubit` and `Bit` are also the classes of wire handles."""

from __future__ import annotations

import dataclasses
import operator
import typing
from collections import namedtuple
from collections.abc import Iterable
from numbers import Number
from typing import Annotated, Any, NoReturn, TypeAlias

from quipc.errors import BundleTypeError, LinearityError, Site, TraceError
from quipc.ir import limits
from quipc.ir.hints import field_hints, resolved

# An int, or a sympy expression over `Nat`s.
Size: TypeAlias = Any


class BundleType:
    """The shape of a group of wires."""

    __slots__ = ()

    @property
    def wire_count(self) -> Size:
        """How many wires there are, without listing them."""
        raise NotImplementedError

    @property
    def wires(self) -> tuple[WireType, ...]:
        """The wire types in flat order: left to right, depth first."""
        count = self.wire_count
        if not isinstance(count, int):
            raise BundleTypeError(
                f"the type {self} has a symbolic size, so its wires cannot be listed or traced",
                help="give a number as the size, or use `quipc.infer` to reason about every size",
            )
        limits.WIRES.check(count, "this bundle type")
        return self._flat()

    def _flat(self) -> tuple[WireType, ...]:
        raise NotImplementedError

    def __pow__(self, size: Size) -> ListType:
        return ListType(self, size)

    def __mul__(self, other: BundleType | tuple[Any, ...] | type) -> TupleType:
        return TupleType((*_factors(self), *_factors(other)))

    def __rmul__(self, other: BundleType | tuple[Any, ...] | type) -> TupleType:
        return TupleType((*_factors(other), *_factors(self)))


def _factors(operand: object) -> tuple[object, ...]:
    if isinstance(operand, int):
        raise BundleTypeError(
            f"a bundle type cannot be multiplied by the number {operand}",
            help=f"a list is written as a power: `Qubit**{operand}`",
        )
    if type(operand) is TupleType and len(operand.parts) > 1:
        return operand.parts
    return (operand,)


class WireType(BundleType, type):
    """The type of `Qubit` and `Bit`, which lets those classes serve as bundle types."""

    @property
    def wire_count(cls) -> int:
        return 1

    def _flat(cls) -> tuple[WireType, ...]:
        return (cls,)

    def __call__(cls, *_: object) -> NoReturn:
        maker = "qinit" if issubclass(cls, Qubit) else "cinit"
        raise TraceError(
            f"`{cls}` is a type, and calling it makes no wire",
            help=f"get a fresh one from `quipc.gates.{maker}()`, or take one as an argument",
        )

    def __repr__(cls) -> str:
        return cls.__name__


def is_value(other: object) -> bool:
    """Whether `other` is what a user might take a wire to equal: a number, or a bit string."""
    return isinstance(other, Number) or (isinstance(other, str) and other.isdigit())


class Wire(metaclass=WireType):
    """A handle: the right to use a wire once. Only the tracer makes them."""

    __slots__ = ("_made", "_owner", "_wire")
    # Its trace while it is usable; afterwards the site that consumed or borrowed it.
    _owner: Any
    _wire: int
    _made: Site | None

    def __repr__(self) -> str:
        return f"<{type(self)} {self._wire}>"

    def __bool__(self) -> NoReturn:
        raise BundleTypeError(
            f"a {type(self)} has no value while the circuit is being written, "
            "so Python cannot branch on it",
            help="to make gates depend on a wire, put them in `with quipc.control(wire):`"
            + "; in place of a `while`, use `quipc.repeat_until`" * (type(self) is Bit),
        )

    def __eq__(self, other: object) -> bool:
        # `if bit == 1:` would be quietly false, and give a wrong circuit.
        if is_value(other) or (type(self) is type(other) is Bit and self is not other):
            self.__bool__()
        return self is other

    __hash__ = object.__hash__

    def _no_arithmetic(self, *_: object) -> NoReturn:
        raise BundleTypeError(
            f"a {type(self)} has no value while the circuit is being written, "
            "so Python cannot compute with it",
            help="to act when `a` is 1 and `b` is 0, write `with quipc.control(a, b, on=[1, 0]):`",
        )

    __invert__ = __and__ = __or__ = __xor__ = _no_arithmetic

    def __reduce_ex__(self, protocol: object) -> NoReturn:
        raise LinearityError(
            f"a {type(self)} handle cannot be copied or pickled: each wire is used exactly once",
            help="to copy a basis value, write `q, copy = cx(q, qinit())`; "
            "to store a circuit, `quipc.box` it and keep the Circ",
        )


class Qubit(Wire):
    """A handle on a quantum wire, and the bundle type of one.

    Examples:
        >>> from quipc import Bit, Qubit
        >>> pair = Qubit**2 * Bit
        >>> pair.parts, pair.wires
        ((Qubit**2, Bit), (Qubit, Qubit, Bit))
    """

    __slots__ = ()


class Bit(Wire):
    """A handle on a classical wire, and the bundle type of one.

    Examples:
        >>> from quipc import Bit
        >>> (Bit**3).size, (Bit**3).element
        (3, Bit)
    """

    __slots__ = ()

    def __hash__(self) -> NoReturn:
        # `table.get(bit)` would quietly find nothing.
        self.__bool__()


def _as_size(size: object) -> Size:
    if getattr(size, "free_symbols", None):
        return size
    if isinstance(size, bool) or not hasattr(size, "__index__"):
        raise BundleTypeError(
            f"the size of a list type must be an integer, and it is {size!r}",
            help="write `Qubit**8`; divide sizes with `//`",
        )
    number = operator.index(size)
    if number < 0:
        raise BundleTypeError(
            f"the size of a list type cannot be negative, and it is {number}",
            help="use a size of 0 or more",
        )
    return number


class ListType(BundleType):
    """`T**n`: a Python list of `size` bundles of type `element`."""

    __slots__ = ("element", "size")

    def __init__(self, element: object, size: Size) -> None:
        self.element = as_type(element)
        self.size = _as_size(size)

    @property
    def wire_count(self) -> Size:
        return self.size * self.element.wire_count

    def _flat(self) -> tuple[WireType, ...]:
        return self.element._flat() * self.size if self.wire_count else ()

    def _key(self) -> object:
        if self.size == 0:
            return 0
        return self.element, self.size if isinstance(self.size, int) else self.size.expand()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ListType) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        element, size = repr(self.element), str(self.size)
        if type(self.element) in (ListType, TupleType) and not _is_bracketed(self.element):
            element = f"({element})"
        return (
            f"{element}**{size}"
            if size.isidentifier() or size.isdigit()
            else f"{element}**({size})"
        )


class TupleType(BundleType):
    """`T * U`: a Python tuple of `parts`. It equals the Python tuple of those types."""

    __slots__ = ("parts",)

    def __init__(self, parts: Iterable[object]) -> None:
        self.parts = tuple(map(as_type, parts))

    @property
    def wire_count(self) -> Size:
        return sum(part.wire_count for part in self.parts)

    def _flat(self) -> tuple[WireType, ...]:
        return tuple(wire for part in self.parts for wire in part._flat())

    def __eq__(self, other: object) -> bool:
        return self.parts == (other.parts if isinstance(other, TupleType) else other)

    def __hash__(self) -> int:
        return hash(self.parts)

    def __repr__(self) -> str:
        return repr(self.parts) if _is_bracketed(self) else " * ".join(map(repr, self.parts))


def _is_bracketed(shape: BundleType) -> bool:
    """Whether a type is one that `*` cannot write, so that it prints as a Python tuple."""
    return type(shape) is TupleType and (
        len(shape.parts) < 2 or any(type(part) is TupleType for part in shape.parts)
    )


class RecordType(TupleType):
    """A named tuple or dataclass of bundles: a tuple type whose values are instances of `cls`."""

    __slots__ = ("cls", "fields")

    def __init__(self, cls: type, parts: Iterable[object]) -> None:
        super().__init__(parts)
        self.cls = cls
        self.fields = record_fields(cls) or ()

    @classmethod
    def named(cls, name: str, fields: Iterable[str], parts: Iterable[object]) -> RecordType:
        """A record type whose own class is not at hand. Its values are named tuples."""
        maker: Any = namedtuple
        return cls(maker(name, list(fields), rename=True), parts)

    def __reduce__(self) -> tuple[Any, ...]:
        import pickle

        try:
            pickle.dumps(self.cls)
        except (pickle.PicklingError, AttributeError):
            return RecordType.named, (self.cls.__name__, self.fields, self.parts)
        return RecordType, (self.cls, self.parts)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={part}" for name, part in zip(self.fields, self.parts))
        return f"{self.cls.__name__}({fields})"


def record_fields(cls: type) -> tuple[str, ...] | None:
    """The field names of a named tuple or dataclass; None for any other class."""
    if dataclasses.is_dataclass(cls):
        return tuple(field.name for field in dataclasses.fields(cls))
    return getattr(cls, "_fields", None) if issubclass(cls, tuple) else None


def make_record(cls: Any, values: Iterable[object]) -> Any:
    """An instance of a record class. `__init__` is skipped, as the values may be mere stand-ins."""
    if issubclass(cls, tuple):
        return tuple.__new__(cls, values)
    record = object.__new__(cls)
    for name, value in zip(record_fields(cls) or (), values):
        object.__setattr__(record, name, value)
    return record


def as_type(written: object) -> BundleType:
    """The bundle type meant by a type, a tuple or list of types, a record, or an annotation."""
    if isinstance(written, BundleType):
        return written
    if (fields := record_fields(type(written))) is not None:
        return RecordType(type(written), (getattr(written, name) for name in fields))
    if isinstance(written, tuple):
        return TupleType(written)
    if isinstance(written, list):
        items = [as_type(item) for item in written]
        if len(set(items)) < 2:
            return ListType(items[0] if items else Qubit, len(items))
    written = resolved(written)
    origin, arguments = typing.get_origin(written), typing.get_args(written)
    if origin is Annotated:
        size = annotated_size(written)
        if size is None:
            return as_type(arguments[0])
        return ListType(typing.get_args(arguments[0])[0], size)
    if origin is tuple and Ellipsis not in arguments:
        return TupleType(arguments)
    if origin is None and isinstance(written, type) and (fields := record_fields(written)):
        hints = field_hints(written, {"Qubit": Qubit, "Bit": Bit})
        return RecordType(written, (hints.get(name) for name in fields))
    if origin is list:
        raise BundleTypeError(
            "a `list[...]` annotation does not say how long the list is",
            help="give the type with its size, as in `box(f, Qubit**8)`, "
            "or annotate with `Annotated[list[Qubit], 8]`",
        )
    raise BundleTypeError(
        f"{written!r} is not a bundle type",
        help="write types such as `Qubit`, `Qubit**8` or `Qubit * Bit`, "
        "and pass plain parameters by keyword, as in `box(f, Qubit, angle=0.5)`",
    )


def annotated_size(annotation: object) -> int | None:
    """The 8 of `Annotated[list[Qubit], 8]`."""
    if typing.get_origin(annotation) is not Annotated:
        return None
    inner, *extras = typing.get_args(annotation)
    if typing.get_origin(inner) is not list:
        return None
    return next((extra for extra in extras if type(extra) is int), None)


def agree(a: BundleType, b: BundleType) -> bool:
    """Whether two types are the same once parts with no wires, and lone brackets, are set aside.

    So `f(q, table)` that returns `q` keeps its type, even when `table` is an empty list.
    """
    return a == b or _essence(a) == _essence(b)


def _essence(shape: BundleType) -> BundleType:
    if shape.wire_count == 0:
        return UNIT
    if isinstance(shape, TupleType):
        parts = [_essence(part) for part in shape.parts if part.wire_count != 0]
        return parts[0] if len(parts) == 1 else TupleType(parts)
    return shape


def type_of_wires(wires: tuple[WireType, ...]) -> BundleType:
    """Some bundle type with these wires, for a circuit whose shape no user will see."""
    return ListType(wires[0], len(wires)) if len(set(wires)) == 1 else TupleType(wires)


UNIT = TupleType(())
