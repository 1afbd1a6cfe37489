"""Python's subscripts and attributes, read and assigned."""

from __future__ import annotations

import contextlib
import inspect
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence, Sized
from dataclasses import replace
from types import FunctionType

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Term
from quipc.checking.reading.circuits import shapes, wires
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.python import arrays, instances, keys, lists, numbers
from quipc.checking.reading.python.effects import is_changeable
from quipc.checking.reading.python.iteration import collect
from quipc.checking.reading.python.objects import (
    NotConcreteError,
    adopt,
    export,
    is_concrete,
    keys_of,
    natively,
)
from quipc.checking.reading.python.operators import compare, stored, truth
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state import tables
from quipc.checking.reading.state.classes import is_object, is_plain_class
from quipc.checking.reading.state.containers import change, containers_in, contents, own_method
from quipc.checking.reading.state.dimensions import shape_of
from quipc.checking.reading.state.forms import Method, Slice, Super, TypeValue, is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    Container,
    Items,
    Ref,
    Seq,
    Value,
    as_container,
    expect,
    is_integer,
    is_known,
    kind_of,
    options,
)
from quipc.errors import BundleTypeError
from quipc.ir.types import WireType, record_fields
from quipc.tracing import scopes

_MOST_KEYS_SEARCHED = 16


def look_up(m: Machine, table: Items, key: Value, missing: Callable[[], Value]) -> Value:
    if tables.is_table(table):
        return keys.look_up(m, table, key, missing)
    try:
        known = export(m, key)
    except NotConcreteError:
        if len(table.keys) > _MOST_KEYS_SEARCHED and is_data(table):
            return m.branch(numbers.unknown_truth(m), m.data, missing)
        own = keys_of(m, table).items

        def search(k: int) -> Value:
            if k == len(own):
                return missing()
            found = truth(m, compare(m, operator.eq, own[k], key))
            return m.branch(found, lambda: table.items[k], lambda: search(k + 1))

        return search(0)
    return table.items[table.keys.index(known)] if known in table.keys else missing()


def get_item(m: Machine, holder: Value, index: Value) -> Value:
    def one(held: Value) -> Value:
        if method := own_method(held, "__getitem__"):
            return m.call(method, holder, index)
        if kind_of(held) is tables.Table:
            return keys.get(m, expect(held, Items), index)
        if isinstance(held, Items) and held.kind is dict:
            return m.each(index, lambda key: look_up(m, held, key, lambda: m.raises("KeyError")))
        if isinstance(held, Container) and not is_object(held):
            if isinstance(index, Slice):
                return stored(m, lists.sliced(m, held, index))
            return lists.item_at(m, holder, held, lists.locate(m, index, held))
        if not isinstance(held, Data) and not is_known(held):
            m.fail(Fault(BundleTypeError, "this value has no items", "index a list"))
        if is_integer(index) and (length := _foreign_length(held)) is not None:
            lists.locate(m, index, Seq(tuple, length, terms.variable("k"), None))
        if not isinstance(held, Data):
            with contextlib.suppress(NotConcreteError):
                key = _native_index(m, index)
                return _part_of(m, held, natively(m, lambda: export(m, held)[key]))
            m.aliases.has_views |= is_changeable(held)
        return arrays.indexed(m, shape_of(m, held), index)

    holder = prune(holder, m.facts)
    return m.each(contents(m, holder), one)


def _foreign_length(held: Value) -> Term | None:
    """The length of a string or an array, whose items are not followed."""
    if isinstance(held, Data):
        return held.length
    is_array = scopes.home_of(held) == "numpy" and getattr(held, "ndim", 0) > 0
    is_sized = is_array or isinstance(held, Sequence)
    return terms.term(len(held)) if is_sized and isinstance(held, Sized) else None


def _native_index(m: Machine, index: Value) -> object:
    if isinstance(index, Items):
        return tuple(_native_index(m, part) for part in index.items)
    if isinstance(index, Slice):
        return slice(*(export(m, part) for part in index.parts))
    return export(m, index)


def mutable(m: Machine, holder: Value, run: Callable[[Ref, Container], Value]) -> Value:
    """Runs a change on each container that `holder` may be."""

    def one(ref: Value) -> Value:
        if isinstance(ref, Data) and not m.aliases.has_views:
            m.change_unknown()
            return m.data()
        if not isinstance(ref, Ref):
            m.refuse(
                "cannot follow a change to this object",
                "keep what changes in lists, dicts or dataclasses that the function makes itself",
            )
        return m.each(contents(m, ref), lambda held: run(ref, as_container(held)))

    return m.each(holder, one)


def set_item(m: Machine, holder: Value, index: Value, item: Value) -> None:
    def one(ref: Ref, held: Container) -> None:
        if method := own_method(held, "__setitem__"):
            m.call(method, ref, index, item)
        elif table := tables.as_table(held):
            if isinstance(held, Items) and held.kind is dict and is_concrete(m, index):
                set_table(m, ref, held, held.as_dict() | {export(m, index): item})
            else:
                keys.assign(m, ref, table, index, item)
        elif isinstance(index, Slice):
            lists.set_slice(m, ref, held, index, collect(m, item))
        else:
            lists.set_item(m, ref, held, index, item)

    mutable(m, holder, one)


def set_table(m: Machine, ref: Ref, held: Items, table: Mapping[Hashable, Value]) -> None:
    change(m, ref, replace(Items.of_dict(table), tags=held.tags), False, True)


def set_attribute(m: Machine, holder: Value, name: str, item: Value) -> None:
    def one(ref: Ref, held: Container) -> None:
        instances.set_attribute(m, ref, expect(held, Items), name, item)

    if name in ("shape", "dtype") and any(isinstance(x, Data) for _, x in options(holder)):
        m.refuse(
            f"cannot follow setting `{name}`, which changes an array in place", "make a new one"
        )
    mutable(m, holder, one)


def attribute(m: Machine, holder: Value, name: str, is_called: bool = False) -> Value:
    def one(value: Value) -> Value:
        if isinstance(value, TypeValue) or (
            shapes.is_type(value) and not isinstance(value, WireType)
        ):
            shape = shapes.shape_of_type(m, value)
            found = shapes.type_attribute(m, shape, name, lambda v: wires.count(v, m.facts))
            if found is not None:
                return found
        if is_known(value):
            return _native_attribute(m, value, name)
        if isinstance(value, Data):
            found = arrays.attribute(m, value, name)
            return Method(value, name) if found is None else found
        if isinstance(value, Box):
            return value.attribute(name)
        if isinstance(value, Super):
            return instances.inherited(m, value.cls, value.holder, name)
        kind = kind_held(m, value)
        if kind is None or (record_fields(kind) is None and not is_plain_class(kind)):
            return Method(value, name)
        return instances.attribute(m, value, kind, name)

    def checked(value: Value) -> Value:
        found = one(value)
        # Only a list or a dict is sure to have no attributes but its methods.
        is_unsure = isinstance(found, Method) and not isinstance(found.owner, Ref)
        return m.data() if is_unsure and not is_called else found

    return m.each(holder, checked)


def kind_held(m: Machine, value: Value) -> type | None:
    """The class of a container. A list is told unread, so that appending to it is no read."""
    if isinstance(value, Ref) and list in map(kind_of, m.store.history(value)):
        return list
    kinds = {kind_of(x) for _, x in options(contents(m, value, length_only=True))}
    return kinds.pop() if len(kinds) == 1 else None


def _native_attribute(m: Machine, thing: object, name: str) -> Value:
    member = inspect.getattr_static(type(thing), name, None)
    if isinstance(member, property) and isinstance(member.fget, FunctionType):
        return m.call(member.fget, thing)
    return _part_of(m, thing, natively(m, lambda: getattr(thing, name)))


def _part_of(m: Machine, thing: object, part: object) -> Value:
    """What an object holds. Its own methods may be run, and would not see a change to the copy."""
    value = adopt(m, part)
    if not inspect.ismodule(thing):
        m.aliases.unlink(containers_in(m, value))
    return value
