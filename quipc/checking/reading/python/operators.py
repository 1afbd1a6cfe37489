"""Python's operators, subscripts and attributes, on values of any kind."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence, Sized
from dataclasses import replace
from types import FunctionType
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, ZERO, Cond, Term, all_of, any_of, eq, ge
from quipc.checking.reading.circuits import shapes, wires
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.python import lists, numbers
from quipc.checking.reading.python.iteration import collect
from quipc.checking.reading.python.objects import (
    NotConcreteError,
    adopt,
    adopt_result,
    export,
    keys_of,
    natively,
)
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import (
    change,
    containers_in,
    contents,
    is_mutable,
    length_of,
    own_method,
)
from quipc.checking.reading.state.forms import (
    Lazy,
    Logarithm,
    Method,
    Partial,
    Quotient,
    Slice,
    TypeValue,
    is_data,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.streams import gather
from quipc.checking.reading.state.values import (
    Container,
    Data,
    Each,
    Handle,
    Items,
    Ref,
    Seq,
    Stream,
    Value,
    as_container,
    is_integer,
    is_known,
    is_sequence,
    is_sequence_like,
    kind_of,
    plain,
    stream_of,
    to_cond,
    to_term,
)
from quipc.errors import BundleTypeError
from quipc.ir.types import WireType, record_fields
from quipc.tracing import scopes

_MOST_KEYS_SEARCHED = 16
_NO_VALUE = Fault(
    BundleTypeError,
    "a wire has no value while the circuit is being written",
    "to make gates depend on a wire, put them in `with quipc.control(wire):`",
)


def both(m: Machine, a: Value, b: Value, run: Callable[[Value, Value], Value]) -> Value:
    """Runs `run` on what two operands hold, for each thing that they may be."""
    return m.each(contents(m, a), lambda x: m.each(contents(m, b), lambda y: run(x, y)))


def truth(m: Machine, value: Value) -> Cond:
    def one(held: Value) -> Value:
        if isinstance(held, Handle):
            m.fail(_NO_VALUE)
        if isinstance(held, Cond):
            return held
        if method := own_method(held, "__bool__") or own_method(held, "__len__"):
            return plain(truth(m, m.call(method, value)))
        if isinstance(held, Items | Seq) and (
            held.kind is dict or held.kind in (list, tuple, range)
        ):
            return plain(ge(length_of(held), 1))
        if isinstance(held, (Term, Quotient)):
            return plain(~eq(held if isinstance(held, Term) else to_term(held.top), 0))
        if isinstance(held, (Data, Logarithm)):
            return numbers.unknown_truth(m)
        return natively(m, lambda: bool(held)) if is_known(held) else True

    return to_cond(m.each(contents(m, value, length_only=True), one))


def binary(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    return both(m, a, b, lambda x, y: _binary(m, op, x, y))


def _binary(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    if is_known(a) and is_known(b):
        return adopt_result(m, natively(m, lambda: op(a, b)))
    if shapes.is_type(a) or shapes.is_type(b):
        return _type_operation(m, op, a, b)
    if op is operator.add and is_sequence(a) and is_sequence_like(b, a):
        return _stored(m, lists.joined(m, a, b))
    for items, times in ((a, b), (b, a)):
        if op is operator.mul and is_sequence(items) and (is_integer(times) or type(times) is Data):
            return _stored(m, _repeated(m, items, numbers.integer(m, times)))
    if not is_data(a) or not is_data(b):
        m.refuse("cannot follow this operation on these values", "join lists with `+`")
    if isinstance(a, Items | Seq) or isinstance(b, Items | Seq):
        try:
            x, y = export(m, a), export(m, b)
        except NotConcreteError:
            return m.data()
        return adopt_result(m, natively(m, lambda: op(x, y)))
    return numbers.arithmetic(m, op, a, b)


def _stored(m: Machine, held: Container) -> Value:
    return m.new(held) if is_mutable(held) else held


def _repeated(m: Machine, held: Container, times: Term) -> Container:
    if isinstance(held, Items) and not times.atoms and times.constant * len(held.items) <= 64:
        return Items(held.kind, held.items * int(times.constant))
    count = to_term(numbers.neat(m, terms.larger(times, ZERO)))
    stream = Items(Stream, (Seq(Each, count, terms.variable("k"), stream_of(held)),))
    return replace(gather(stream, m.facts), kind=held.kind)


def _type_operation(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    if op is operator.pow:
        return shapes.type_value(shapes.list_shape(m, shapes.shape_of_type(m, a), b))
    if op is not operator.mul:
        m.refuse("cannot follow this operation on a type", "write types with `*` and `**`")
    parts: list[Value] = []
    for operand in (a, b):
        shape = shapes.shape_of_type(m, operand)
        own = shape.items if isinstance(shape, Items) and shape.kind is tuple else ()
        parts += own if shapes.is_type(operand) and len(own) > 1 else [shape]
    return shapes.type_value(Items(tuple, tuple(parts)))


def compare(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    return both(m, a, b, lambda x, y: _compare(m, op, x, y))


def _compare(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    is_types = shapes.is_type(a) and shapes.is_type(b)
    if is_known(a) and is_known(b) and not is_types:
        return adopt_result(m, natively(m, lambda: op(a, b)))
    if isinstance(a, Handle) or isinstance(b, Handle):
        m.refuse("cannot follow a comparison of wires", "compare their indices")
    if op in (operator.eq, operator.ne):
        equal = _equal(m, a, b)
        if equal is not None:
            return plain(equal if op is operator.eq else ~equal)
    return plain(numbers.ordered(m, op, a, b))


def _equal(m: Machine, a: Value, b: Value) -> Cond | None:
    if shapes.is_type(a) and shapes.is_type(b):
        return shapes.equal_types(shapes.shape_of_type(m, a), shapes.shape_of_type(m, b))
    if is_sequence(a) and is_sequence_like(b, a):
        sizes = eq(length_of(a), length_of(b))
        if isinstance(a, Items) and isinstance(b, Items):
            pairs = zip(a.items, b.items)
            return sizes & all_of(to_cond(compare(m, operator.eq, x, y)) for x, y in pairs)
        return sizes & (eq(length_of(a), 0) | numbers.unknown_truth(m))
    for ours, other in ((a, b), (b, a)):
        if not isinstance(ours, Data) and (other is None or isinstance(other, str)):
            return FALSE
    return None


def is_same(m: Machine, a: Value, b: Value) -> Value:
    """Python's `is`."""

    def one(x: Value, y: Value) -> Value:
        if is_known(x) and is_known(y):
            return x is y
        for ours, other in ((x, y), (y, x)):
            if isinstance(ours, Cond) and isinstance(other, bool):
                return ours if other else ~ours
            if other is None and not isinstance(ours, Data):
                return False
        return True if isinstance(x, Ref) and x == y else numbers.unknown_truth(m)

    return m.each(a, lambda x: m.each(b, lambda y: one(x, y)))


def contains(m: Machine, holder: Value, item: Value) -> Value:
    def one(held: Value, sought: Value) -> Value:
        if is_known(held) and is_known(sought):
            return natively(m, lambda: operator.contains(export(m, held), sought))
        if method := own_method(held, "__contains__"):
            return plain(truth(m, m.call(method, holder, sought)))
        if isinstance(held, Lazy) or own_method(held, "__iter__"):
            held = collect(m, held)
        if isinstance(held, set | frozenset):
            held = adopt_result(m, tuple(held))
        if isinstance(held, Items):
            members = keys_of(m, held).items if held.kind is dict else held.items
            return plain(any_of(truth(m, compare(m, operator.eq, x, sought)) for x in members))
        if isinstance(held, Seq) and held.kind is range and is_integer(sought):
            start = to_term(held.at(ZERO))
            step = to_term(held.at(terms.ONE)) - start
            place = terms.div(to_term(sought) - start, step)
            return plain(
                terms.within(place, held.length) & eq(start + place * step, to_term(sought))
            )
        return numbers.unknown_truth(m)

    return both(m, holder, item, one)


def _key(m: Machine, key: Value) -> Hashable:
    try:
        known: Hashable = export(m, key)
        return known
    except NotConcreteError:
        m.refuse(
            "cannot follow a dict whose keys depend on the sizes", "use a list, indexed by position"
        )


def look_up(m: Machine, table: Items, key: Value, missing: Callable[[], Value]) -> Value:
    try:
        known = export(m, key)
    except NotConcreteError:
        if len(table.keys) > _MOST_KEYS_SEARCHED and is_data(table):
            return m.branch(numbers.unknown_truth(m), m.data, missing)
        keys = keys_of(m, table).items

        def search(k: int) -> Value:
            if k == len(keys):
                return missing()
            found = truth(m, compare(m, operator.eq, keys[k], key))
            return m.branch(found, lambda: table.items[k], lambda: search(k + 1))

        return search(0)
    return table.items[table.keys.index(known)] if known in table.keys else missing()


def get_item(m: Machine, holder: Value, index: Value) -> Value:
    def one(held: Value) -> Value:
        if method := own_method(held, "__getitem__"):
            return m.call(method, holder, index)
        if isinstance(held, Items) and held.kind is dict:
            return m.each(index, lambda key: look_up(m, held, key, lambda: m.raises("KeyError")))
        if isinstance(held, Items | Seq):
            if isinstance(index, Slice):
                return _stored(m, lists.sliced(m, held, index))
            return lists.item_at(m, holder, held, lists.locate(m, index, held))
        if not isinstance(held, Data) and not is_known(held):
            m.fail(Fault(BundleTypeError, "this value has no items", "index a list"))
        if is_integer(index) and (length := _foreign_length(held)) is not None:
            lists.locate(m, index, Seq(tuple, length, terms.variable("k"), None))
        try:
            key = _native_index(m, index)
        except NotConcreteError:
            return m.data()
        if isinstance(held, Data):
            return m.data()
        return _part_of(m, held, natively(m, lambda: export(m, held)[key]))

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


def mutable(m: Machine, holder: Value, run: Callable[[Ref, Items | Seq], Value]) -> Value:
    """Runs a change on each container that `holder` may be."""

    def one(ref: Value) -> Value:
        if isinstance(ref, Data):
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
        elif isinstance(held, Items) and held.kind is dict:
            set_table(m, ref, held, held.as_dict() | {_key(m, index): item})
        elif isinstance(index, Slice):
            lists.set_slice(m, ref, held, index, collect(m, item))
        else:
            lists.set_item(m, ref, held, index, item)

    mutable(m, holder, one)


def set_table(m: Machine, ref: Ref, held: Items, table: Mapping[Hashable, Value]) -> None:
    change(m, ref, replace(Items.of_dict(table), tags=held.tags), False, True)


def set_attribute(m: Machine, holder: Value, name: str, item: Value) -> None:
    def one(ref: Ref, held: Container) -> None:
        fields = record_fields(held.kind) or ()
        if name not in fields:
            m.refuse(f"cannot follow setting `{name}`, which is no field", "declare it as one")
        lists.set_item(m, ref, held, fields.index(name), item)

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
            return Method(value, name)
        if isinstance(value, Box):
            return value.attribute(name)
        kind = _kind(m, value)
        if kind is None or (fields := record_fields(kind)) is None:
            return Method(value, name)
        if name in fields:
            place = terms.term(fields.index(name))
            return m.each(
                contents(m, value), lambda held: lists.item_at(m, value, as_container(held), place)
            )
        member = natively(m, lambda: inspect.getattr_static(kind, name))
        if isinstance(member, property):
            return m.call(member.fget, value)
        if isinstance(member, FunctionType) and name != "_replace":
            return Partial(member, Items(tuple, (value,)))
        return Method(value, name) if name == "_replace" else adopt(m, getattr(kind, name))

    def checked(value: Value) -> Value:
        found = one(value)
        # Only a list or a dict is sure to have no attributes but its methods.
        is_unsure = isinstance(found, Method) and not isinstance(found.owner, Ref)
        return m.data() if is_unsure and not is_called else found

    return m.each(holder, checked)


def _kind(m: Machine, value: Value) -> type | None:
    """The class of a container. A list is told unread, so that appending to it is no read."""
    if isinstance(value, Ref) and list in map(kind_of, m.store.history(value)):
        return list
    return kind_of(contents(m, value, length_only=True))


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
