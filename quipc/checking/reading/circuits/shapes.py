"""Bundle types as values: the same containers, with `Qubit` and `Bit` in place of handles."""

from __future__ import annotations

from collections.abc import Callable

from quipc.checking.integers import terms
from quipc.checking.integers.formulas import to_sympy
from quipc.checking.integers.simplify import tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term, all_of, eq, ge, within
from quipc.checking.reading.python.numbers import as_whole
from quipc.checking.reading.python.objects import symbolic
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import as_seq, is_list, length_of, snapshot
from quipc.checking.reading.state.forms import TypeValue
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Handle,
    Items,
    Register,
    Seq,
    Value,
    as_container,
    everything,
    expect,
    kind_of,
    mapped,
    options,
    to_cond,
    with_handles,
)
from quipc.errors import BundleTypeError
from quipc.ir.types import (
    BundleType,
    ListType,
    Qubit,
    RecordType,
    TupleType,
    WireType,
    as_type,
    record_fields,
)

_NOWHERE = Register(None, 0, None)
NEGATIVE_SIZE = Fault(BundleTypeError, "this size can be negative", "give the Nat a `minimum`")
_NO_TYPE = Fault(BundleTypeError, "a bundle type is needed here", "write one such as `Qubit**n`")


class NoTypeError(Exception):
    """A value has no one bundle type."""


def is_type(value: Value) -> bool:
    return isinstance(value, BundleType | TypeValue)


def shape_of_type(m: Machine, written: Value) -> Value:
    """The shape that a type, or a tuple of types, describes."""
    written = snapshot(m, written)
    if isinstance(written, TypeValue):
        return written.shape
    if isinstance(written, Items):
        return mapped(written, lambda part: shape_of_type(m, part))
    if isinstance(written, ListType):
        return list_shape(m, shape_of_type(m, written.element), symbolic(m, written.size))
    if isinstance(written, TupleType):
        kind = written.cls if isinstance(written, RecordType) else tuple
        return Items(kind, tuple(shape_of_type(m, part) for part in written.parts))
    if isinstance(written, WireType):
        return written
    try:
        return shape_of_type(m, as_type(written))
    except BundleTypeError:
        m.fail(_NO_TYPE)


def list_shape(m: Machine, element: Value, size: Value) -> Seq:
    if (length := as_whole(size)) is None:
        m.fail(Fault(BundleTypeError, "a list's size must be a whole number", "divide with `//`"))
    m.require(ge(length, 0), NEGATIVE_SIZE)
    return Seq(list, length, terms.variable("k"), element)


def shape_of_value(frozen: Value) -> Value:
    return with_handles(frozen, lambda handle: handle.kind)


def type_value(shape: Value) -> Value:
    return shape if isinstance(shape, WireType) else TypeValue(shape)


def with_placeholders(shape: Value) -> Value:
    """A shape with handles on no wire, ready for `fresh_like`."""
    if isinstance(shape, WireType):
        return Handle(shape, _NOWHERE, (), 0)
    return mapped(shape, with_placeholders)


def has_wires(value: Value) -> bool:
    return any(isinstance(part, Handle | WireType) for part in everything(value))


def essence(value: Value) -> Value:
    """A frozen value without its parts that hold no wire, and without lone brackets."""
    if isinstance(value, Items):
        parts = [essence(part) for part in value.items if has_wires(part)]
        is_lone = len(parts) == 1 and (value.kind is not list or len(value.items) > 1)
        return parts[0] if is_lone else Items(list if value.kind is list else tuple, tuple(parts))
    return mapped(value, essence) if has_wires(value) else Items(tuple, ())


def alike(a: Value, b: Value, leaves: Callable[[Value, Value], Cond]) -> Cond:
    """That two frozen values have one shape, lists and tuples apart, and leaves that correspond.

    Its variables for positions stand for all of them, so it can be proved and not assumed.
    """
    if isinstance(a, Choice):
        return all_of(~guard | alike(part, b, leaves) for guard, part in options(a))
    if isinstance(b, Choice):
        return all_of(~guard | alike(a, part, leaves) for guard, part in options(b))
    if not isinstance(a, Container) or not isinstance(b, Container):
        return FALSE if isinstance(a, Container) or isinstance(b, Container) else leaves(a, b)
    sizes = eq(length_of(a), length_of(b))
    if isinstance(a, Items) and isinstance(b, Items):
        return sizes & all_of(alike(x, y, leaves) for x, y in zip(a.items, b.items))
    k = terms.variable("k")
    items = alike(as_seq(a, k).element, as_seq(b, k).element, leaves)
    return sizes & (~within(k, length_of(a)) | items)


def same_type(a: Value, b: Value) -> Cond:
    return alike(a, b, lambda x, y: to_cond((kind_of(x) or x) is (kind_of(y) or y)))


def equal_types(a: Value, b: Value) -> Cond:
    """Python's `==` on two shapes of types, whose lists have one element type each."""
    if isinstance(a, WireType) or isinstance(b, WireType):
        return to_cond(a is b)
    a, b = as_container(a), as_container(b)
    if (a.kind is list) != (b.kind is list):
        return FALSE
    sizes = eq(length_of(a), length_of(b))
    if a.kind is not list:
        return sizes & all_of(map(equal_types, expect(a, Items).items, expect(b, Items).items))
    return sizes & (eq(length_of(a), 0) | equal_types(first_element(a), first_element(b)))


def first_element(shape: Container) -> Value:
    if isinstance(shape, Seq):
        found = [part for _, part in options(shape.at(terms.ZERO)) if has_wires(part)]
    else:
        found = list(shape.items)
    return found[0] if found else Qubit


def bundle_type(shape: Value, facts: Facts) -> BundleType:
    """The public type of a shape. Raises NoTypeError if it has none that holds at every size."""
    shape = settle(shape, facts)
    if isinstance(shape, WireType):
        return shape
    if not isinstance(shape, Container) or shape.kind in (dict, range):
        raise NoTypeError
    if shape.kind is list:
        element, size = first_element(shape), tidy(length_of(shape), facts)
        k = terms.variable("k")
        uniform = ~within(k, size) | same_type(as_seq(shape, k).element, element)
        if size.vague or not facts.implies(uniform):
            raise NoTypeError
        inner = bundle_type(element, facts.given(ge(size, 1) if size.atoms else TRUE))
        return ListType(inner, to_sympy(size, facts))
    if isinstance(shape, Seq):
        if shape.length.atoms:
            raise NoTypeError
        shape = Items(
            tuple, tuple(shape.at(terms.term(k)) for k in range(int(shape.length.constant)))
        )
    parts = [bundle_type(part, facts) for part in shape.items]
    return RecordType(shape.kind, parts) if record_fields(shape.kind) else TupleType(parts)


def type_attribute(m: Machine, shape: Value, name: str, count: Callable[[Value], Term]) -> Value:
    """An attribute of a bundle type, or None if it has no such."""
    if is_list(shape):
        if name == "size":
            return settle(length_of(shape), m.facts)
        if name == "element":
            return type_value(first_element(shape))
    elif name == "parts" and isinstance(shape, Items):
        return Items(tuple, tuple(map(type_value, shape.items)))
    total = count(with_placeholders(shape))
    kinds = {part for part in everything(shape) if isinstance(part, WireType)}
    if name == "wires" and len(kinds) <= 1:
        return Seq(tuple, total, terms.variable("k"), kinds.pop() if kinds else Qubit)
    return settle(total, m.facts) if name == "wire_count" else None
