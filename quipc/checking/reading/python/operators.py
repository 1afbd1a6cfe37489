"""Python's operators, on values of any kind."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, ZERO, Cond, Term, all_of, any_of, eq, ge
from quipc.checking.reading.circuits import shapes
from quipc.checking.reading.python import arrays, floats, keys, lists, numbers, scalars, strings
from quipc.checking.reading.python.iteration import search
from quipc.checking.reading.python.numbers import as_whole
from quipc.checking.reading.python.objects import (
    NotConcreteError,
    adopt_result,
    export,
    is_concrete,
    keys_of,
    natively,
)
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state import equivalents
from quipc.checking.reading.state.containers import (
    contents,
    is_mutable,
    is_sequence,
    is_sequence_like,
    length_of,
    own_method,
    size_of,
)
from quipc.checking.reading.state.forms import (
    Float,
    Lazy,
    View,
    is_data,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.streams import gather
from quipc.checking.reading.state.tables import Members, Table, is_table
from quipc.checking.reading.state.unknowns import Data, Sort
from quipc.checking.reading.state.values import (
    Container,
    Each,
    Handle,
    Items,
    Ref,
    Seq,
    Stream,
    Value,
    is_integer,
    is_known,
    kind_of,
    options,
    plain,
    stream_of,
    to_cond,
    to_term,
)
from quipc.errors import BundleTypeError

BINARY: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.MatMult: operator.matmul,
}
UNARY: dict[type, Callable[[Any], object]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}
COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SET_OPERATORS: dict[Callable[..., Any], Callable[..., Value]] = {
    operator.or_: equivalents.union,
    operator.and_: equivalents.intersection,
    operator.sub: equivalents.difference,
}
_SIZED = (dict, list, tuple, range, str, Table)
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
        if isinstance(held, Container) and issubclass(held.kind, _SIZED):
            return plain(ge(size_of(held, m.facts), 1))
        if isinstance(held, Term):
            return plain(~eq(held, 0))
        if isinstance(held, Float):
            return plain(floats.is_true(m, held))
        if isinstance(held, Data):
            return plain(scalars.is_true(m, held))
        return natively(m, lambda: bool(held)) if is_known(held) else True

    return to_cond(m.each(contents(m, value, length_only=True), one))


def unary(m: Machine, op: Callable[[Any], object], value: Value) -> Value:
    """`-`, `+` or `~`."""

    def one(operand: Value) -> Value:
        if is_known(operand):
            return adopt_result(m, natively(m, lambda: op(operand)))
        if isinstance(operand, Data) and operand.sort is not Sort.INT64:
            return Data(m.unknown(), operand.shape)
        if op is operator.pos:
            return binary(m, operator.add, 0, operand)
        return binary(m, operator.sub, -1 if op is operator.invert else 0, operand)

    return m.each(value, one)


def _operand(value: Value) -> Value:
    return int(value) if isinstance(value, IntEnum) else value


def binary(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    def one(x: Value, y: Value) -> Value:
        method = own_method(x, f"__{op.__name__.strip('_')}__")
        if method is None:
            return _binary(m, op, x, y)
        return m.each(m.call(method, a, b), implemented)

    def implemented(result: Value) -> Value:
        if result is NotImplemented:
            m.refuse("cannot follow an operator that gives `NotImplemented`", "call a method")
        return result

    return both(m, a, b, one)


def _binary(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    if is_known(a) and is_known(b):
        return adopt_result(m, natively(m, lambda: op(a, b)))
    if shapes.is_type(a) or shapes.is_type(b):
        return _type_operation(m, op, a, b)
    if op is operator.add and is_sequence(a) and is_sequence_like(b, a):
        return stored(m, lists.joined(m, a, b))
    texts = strings.letters(a), strings.letters(b)
    if op is operator.add and texts[0] and texts[1]:
        return lists.joined(m, texts[0], texts[1])
    for text, times in zip(texts, (b, a)):
        if op is operator.mul and text and is_integer(times):
            return _repeated(m, text, to_term(times))
    for items, times in ((a, b), (b, a)):
        if op is operator.mul and is_sequence(items) and _is_count(times, items):
            return stored(m, _repeated(m, items, numbers.integer(m, times)))
    if (rule := _of_tables(op, a, b)) and not is_concrete(m, Items(tuple, (a, b))):
        return m.call(rule, *map(keys.in_given_order, (a, b)))
    if not is_data(a) or not is_data(b):
        m.refuse("cannot follow this operation on these values", "join lists with `+`")
    if isinstance(a, Container) or isinstance(b, Container):
        try:
            x, y = export(m, a), export(m, b)
        except NotConcreteError:
            return m.data()
        return adopt_result(m, natively(m, lambda: op(x, y)))
    a, b = _operand(a), _operand(b)
    if is_integer(a) and is_integer(b):
        return numbers.arithmetic(m, op, a, b)
    if op is operator.matmul:
        return arrays.product(m, a, b)
    return floats.shifted(op, a, b) or scalars.arithmetic(m, op, a, b)


def _of_tables(op: Callable[..., Any], a: Value, b: Value) -> Callable[..., Value] | None:
    """The function that an operator stands for, between two dicts or two sets."""
    kinds = {kind_of(a) or type(a), kind_of(b) or type(b)}
    if kinds <= {dict, Table}:
        return equivalents.merged if op is operator.or_ else None
    return _SET_OPERATORS.get(op) if kinds <= {set, Members} else None


def _is_count(times: Value, items: Container) -> bool:
    """Whether multiplying repeats a sequence. An array would multiply its numbers instead."""
    if isinstance(times, Data):
        return times.sort is Sort.INT64 or not is_data(items)
    return as_whole(times) is not None and not hasattr(times, "__len__")


def stored(m: Machine, held: Container) -> Value:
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
    if any(isinstance(x, View) for side in (a, b) for _, x in options(side)):
        # Views are held as tuples, but compare as sets.
        return plain(numbers.unknown_truth(m))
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
    a, b = _operand(a), _operand(b)
    if floats.is_real(a) and floats.is_real(b):
        return plain(floats.ordered(m, op, a, b))
    return scalars.ordered(m, op, a, b)


def matches(m: Machine, a: Value, b: Value) -> Cond:
    """How a container compares two items. It stops at some pair, so this one may not be reached."""

    def one(x: Value, y: Value) -> Value:
        return (is_known(x) and x is y) or plain(truth(m, compare(m, operator.eq, x, y)))

    found = m.ahead_of_time(lambda: m.each(a, lambda x: m.each(b, lambda y: one(x, y))))
    return numbers.probably(m, found.passes, to_cond(found.value or False))


def _equal(m: Machine, a: Value, b: Value) -> Cond | None:
    if shapes.is_type(a) and shapes.is_type(b):
        return shapes.equal_types(shapes.shape_of_type(m, a), shapes.shape_of_type(m, b))
    if is_sequence(a) and is_sequence_like(b, a):
        sizes = eq(length_of(a), length_of(b))
        if isinstance(a, Items) and isinstance(b, Items):
            pairs = zip(a.items, b.items)
            return sizes & all_of(matches(m, x, y) for x, y in pairs)
        return sizes & (eq(length_of(a), 0) | numbers.unknown_truth(m))
    if own_method(a, "__eq__") or own_method(b, "__eq__"):
        return None
    if any(map(strings.is_text, (a, b))) and a is not None and b is not None:
        return numbers.unknown_truth(m)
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
            return plain(search(m, holder, lambda item: matches(m, item, sought)))
        if isinstance(held, set | frozenset):
            held = adopt_result(m, tuple(held))
        if kind_of(held) is str:
            return numbers.unknown_truth(m)
        if is_table(held):
            return plain(keys.has(m, held, sought))
        if isinstance(held, Items) and issubclass(held.kind, list | tuple | dict):
            members = keys_of(m, held).items if held.kind is dict else held.items
            return plain(any_of(matches(m, x, sought) for x in members))
        if isinstance(held, Seq) and held.kind is range and is_integer(sought):
            start = to_term(held.at(ZERO))
            step = to_term(held.at(terms.ONE)) - start
            place = terms.div(to_term(sought) - start, step)
            return plain(
                terms.within(place, held.length) & eq(start + place * step, to_term(sought))
            )
        if isinstance(held, Seq) and (entries := keys.entries_of(held)):
            return plain(keys.has(m, entries, sought))
        return numbers.unknown_truth(m)

    return both(m, holder, item, one)
