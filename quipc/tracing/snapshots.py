"""`Snapshot`: some data by its content at one moment, such as the arguments of a boxed call."""

from __future__ import annotations

import array
from collections.abc import Container, Generator, Hashable, Iterable, Iterator, Sequence
from operator import is_
from typing import Any, NamedTuple

from quipc.ir.circ import Circ
from quipc.ir.types import BundleType, ListType, RecordType, TupleType
from quipc.ir.walk import fact
from quipc.tracing.bundles import ATOMS, WIRES, Bits, wires_of
from quipc.tracing.understood import Layout, is_users, layout_of

# No value of one of these types equals a value of another, as 1 equals True.
_DISTINCT = frozenset({int, str, bytes, type(None)})


class Named(NamedTuple):
    """A value, and what the user's code calls it or the thing that holds it."""

    name: str
    value: Any


def _atom(value: Any) -> object:
    kind = type(value)
    # By text, which tells -0.0 from 0.0 and makes a NaN equal to itself.
    return kind, repr(value) if kind is float or kind is complex else value


def is_same(now: object, then: object) -> bool:
    """Whether two things are one object, or numbers or strings that nothing tells apart."""
    return now is then or (type(now) in ATOMS and type(then) in ATOMS and _atom(now) == _atom(then))


def are_same(now: Sequence[object], then: Sequence[object]) -> bool:
    return len(now) == len(then) and (all(map(is_, now, then)) or all(map(is_same, now, then)))


def _names(circ: Circ) -> Generator[Circ, int, int]:
    result = hash(circ.name)
    for body in circ.bodies():
        result = hash((result, (yield body)))
    return result


def _records(shape: BundleType) -> Iterator[type]:
    if isinstance(shape, RecordType):
        yield shape.cls
    if isinstance(shape, TupleType | ListType):
        for part in shape.parts if isinstance(shape, TupleType) else [shape.element]:
            yield from _records(part)


def records_of(circ: Circ) -> tuple[type, ...]:
    """The named tuples and dataclasses that a circuit takes and returns."""
    return *_records(circ.input_type), *_records(circ.output_type)


def likeness(circ: Circ) -> Hashable:
    """What a user can tell of a circuit, but for `==`: the names of its boxes, and its records."""
    types = repr(circ.input_type), repr(circ.output_type), records_of(circ)
    return hash(circ), fact(circ, "names", _names), types


class Snapshot:
    """Data by its content, and all else in it by its identity.

    Attributes:
        key: Equal to another's only if code would treat the two alike, given that `roots` are
            unchanged. It stays valid only while `roots` and `pinned` are kept alive.
        seen: The containers and objects in it, by their ids.
        roots: What it holds that is not data, and the classes of what is.
        pinned: The objects that could be keys of a dict, so that their identity counts too.
    """

    __slots__ = ("_states", "key", "pinned", "roots", "seen")

    def __init__(self, values: Iterable[tuple[str, Any]], opaque: Container[int] = ()) -> None:
        """The objects whose ids are in `opaque` count as roots, whatever they are."""
        self.seen: dict[int, int] = {}
        self.roots: dict[int, Named] = {}
        self.pinned: list[object] = []
        self._states: list[tuple[str, object, Layout, tuple[object, ...]]] = []
        key: list[object] = []
        for name, value in values:
            kind: type = type(value)
            if kind in _DISTINCT:
                key.append((kind, value))
            elif kind in WIRES:
                key.append(kind)
            elif (kind is list or kind is Bits) and len(kinds := set(map(type, value))) == 1:
                # The body gets a register in a fresh list, so only its type can matter.
                if kinds <= WIRES:
                    key.append((kinds.pop(), len(value)))
                else:
                    self._add(name, value, key, opaque)
            else:
                self._add(name, value, key, opaque)
        self.key = tuple(key)

    def _add(self, name: str, value: Any, key: list[object], opaque: Container[int]) -> None:
        waiting = [value]
        while waiting:
            kind: type = type(value := waiting.pop())
            if kind in ATOMS:
                key.append(_atom(value))
            elif kind in WIRES:
                key.append(kind)
            elif id(value) in self.seen:
                key.append(("again", self.seen[id(value)]))
            elif kind is Circ:
                key.append((likeness(value), value))
                self.roots |= {id(cls): Named(name, cls) for cls in records_of(value)}
            elif id(value) in opaque or (layout := layout_of(kind)) is None:
                key.append(("root", id(value)))
                self.roots.setdefault(id(value), Named(name, value))
            else:
                self.seen[id(value)] = len(self.seen)
                state = layout.state(value)
                self._states.append((name, value, layout, state))
                if kind is not tuple and kind is not list:
                    self._add_object(name, value, key)
                kinds = set(map(type, state))
                if kinds <= _DISTINCT:
                    key.append((kind, state))
                elif kinds == {float}:
                    key.append((kind, array.array("d", state).tobytes()))  # type: ignore[type-var]
                else:
                    key.append((list if kind is Bits else kind, len(state)))
                    waiting += state[::-1]

    def _add_object(self, name: str, value: object, key: list[object]) -> None:
        kind = type(value)
        if kind is not object and not is_users(kind):
            return
        self.roots.setdefault(id(kind), Named(name, kind))
        if kind.__hash__ is object.__hash__ and not wires_of(value):
            key.append(("pinned", id(value)))
            self.pinned.append(value)

    def changeable(self) -> dict[int, object]:
        """The containers and objects in it that can change, by their ids."""
        return {id(value): value for _, value, layout, _ in self._states if not layout.is_frozen}

    def changed(self) -> str | None:
        """The name of a value that is no longer as it was, if there is one."""
        for name, value, layout, state in self._states:
            if not layout.is_frozen and not are_same(layout.state(value), state):
                return name
        return None
