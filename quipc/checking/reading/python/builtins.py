"""Python's own functions, on values that are not all known."""

from __future__ import annotations

import functools
import itertools
import math
import operator
import typing
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from types import FunctionType, MemberDescriptorType
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.terms import ONE, ZERO, Cond, Term, ge
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.python import (
    access,
    floats,
    instances,
    lists,
    numbers,
    operators,
    strings,
)
from quipc.checking.reading.python.combinatorics import ENDLESS, ITERTOOLS, flattened, mapped_list
from quipc.checking.reading.python.extremes import extreme
from quipc.checking.reading.python.iteration import (
    collect,
    fold,
    range_of,
    search,
)
from quipc.checking.reading.python.iterators import (
    backwards,
    begun,
    eager,
    enumerated,
    listed,
    zipped,
)
from quipc.checking.reading.python.methods import new_dict, new_set, unknown_of
from quipc.checking.reading.python.numbers import integer, neat
from quipc.checking.reading.python.objects import export, natively
from quipc.checking.reading.python.sorting import in_order
from quipc.checking.reading.python.sources import next_item
from quipc.checking.reading.state import equivalents
from quipc.checking.reading.state.containers import (
    as_seq,
    contents,
    is_sequence,
    own_method,
    size_of,
)
from quipc.checking.reading.state.dimensions import shape_of
from quipc.checking.reading.state.forms import (
    Float,
    Lazy,
    Lifted,
    Logarithm,
    Partial,
    Routine,
    Slice,
    TypeValue,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.tables import Members, Table
from quipc.checking.reading.state.unknowns import SCALAR, Data
from quipc.checking.reading.state.values import (
    EMPTY,
    Closure,
    Container,
    Form,
    Handle,
    Items,
    Value,
    is_integer,
    is_known,
    kind_of,
    options,
    plain,
    to_term,
)
from quipc.ir.circ import Circ
from quipc.ir.parameter import Parameter
from quipc.ir.types import ListType, TupleType
from quipc.tracing.closures import Thunk

_NOTHING = object()
_CLASSES: dict[type, type] = {
    Term: int,
    Cond: bool,
    Float: float,
    Slice: slice,
    Box: Circ,
    Table: dict,
    Members: set,
    equivalents.Deque: deque,
    Closure: FunctionType,
    Routine: FunctionType,
    Lifted: Thunk,
    strings.BinaryFormat: str,
    Form: type(iter(())),
}


def _len(m: Machine, value: Value) -> Value:
    def one(held: Value) -> Value:
        if method := own_method(held, "__len__"):
            return m.call(method, value)
        if isinstance(held, Container):
            m.extents.note_len(to_term(size := neat(m, size_of(held, m.facts))))
            return size
        if isinstance(held, Data):
            return plain(held.length or numbers.unknown_between(m, ZERO))
        return natively(m, lambda: len(export(m, held)))

    return m.each(contents(m, value, length_only=True), one)


def _tuple(m: Machine, items: Value = EMPTY) -> Value:
    m.aliases.pin(made := collect(m, items, tuple))
    return made


def _sum(m: Machine, items: Value, start: Value = 0) -> Value:
    def add(total: Value, item: Value) -> Value:
        found = operators.binary(m, operator.add, total, item)
        # From Python 3.12, `sum` carries each rounding error on, and so differs from `+`.
        rounds = any(isinstance(x, float | complex | Float) for _, x in options(found))
        return m.data() if rounds else found

    return fold(m, items, start, add)


def _any(m: Machine, items: Value) -> Value:
    return plain(search(m, items, lambda item: operators.truth(m, item)))


def _all(m: Machine, items: Value) -> Value:
    return plain(~search(m, items, lambda item: ~operators.truth(m, item)))


def _pow(m: Machine, base: Value, exp: Value, mod: Value = None) -> Value:
    if mod is None:
        return operators.binary(m, operator.pow, base, exp)
    if not is_integer(mod):
        return m.data()
    return numbers.remainder(m, m.unknown(), integer(m, mod))


def _type(m: Machine, value: Value) -> Value:
    held = contents(m, value, length_only=True)
    return m.each(
        held,
        lambda each: m.data() if isinstance(each, Data) else _class_of(each),
    )


def _isinstance(m: Machine, value: Value, classes: Value) -> Value:
    wanted = export(m, classes)

    def one(held: Value) -> Value:
        if isinstance(held, Data):
            return numbers.unknown_truth(m)
        if is_known(held):
            return natively(m, lambda: isinstance(held, wanted))
        return natively(m, lambda: issubclass(_class_of(held), wanted))

    return m.each(contents(m, value, length_only=True), one)


def _callable(m: Machine, value: Value) -> Value:
    def one(held: Value) -> Value:
        if isinstance(held, Data):
            return numbers.unknown_truth(m)
        return any("__call__" in vars(base) for base in _class_of(held).__mro__)

    return m.each(contents(m, value, length_only=True), one)


def _class_of(held: Value) -> type:
    """The class of any value but an unknown one."""
    if isinstance(held, Container | Handle):
        return _CLASSES.get(held.kind, held.kind)
    if isinstance(held, TypeValue):
        return ListType if kind_of(held.shape) is list else TupleType
    return next((real for ours, real in _CLASSES.items() if isinstance(held, ours)), type(held))


def _getattr(m: Machine, value: Value, name: str, default: Value = _NOTHING) -> Value:
    if default is _NOTHING:
        return access.attribute(m, value, name)
    has = operators.truth(m, _hasattr(m, value, name))
    return m.branch(has, lambda: access.attribute(m, value, name), lambda: default)


def _setattr(m: Machine, holder: Value, name: Value, item: Value) -> None:
    access.set_attribute(m, holder, export(m, name), item)


def _hasattr(m: Machine, value: Value, name: str) -> Value:
    def one(held: Value) -> Value:
        if isinstance(held, Data):
            return numbers.unknown_truth(m)
        is_slot = isinstance(getattr(kind_of(held), name, None), MemberDescriptorType)
        if own_method(held, "__getattr__") or is_slot:
            return numbers.unknown_truth(m)
        if isinstance(held, Items) and isinstance(getattr(held.kind, name, None), property):
            access.attribute(m, value, name)
        kind = held if is_known(held) else _class_of(held)
        return hasattr(kind, name) or (isinstance(held, Items) and _is_set(held, name))

    return m.each(contents(m, value, length_only=True), one)


def _is_set(held: Items, name: str) -> bool:
    return held.kind is not dict and name in instances.names_of(held)


def _iter(m: Machine, items: Value) -> Value:
    """One over angles is an unknown, so that any code may take its items, in any order."""
    items = begun(m, items)
    if isinstance(held := contents(m, items), Lazy):
        return items
    entries = [x for _, x in options(as_seq(held).element)] if is_sequence(held) else [held]
    is_vague = is_known(held) or all(isinstance(x, Data | Float | float) for x in entries)
    return m.data() if is_vague else listed(m, items)


def _next(m: Machine, iterator: Value, *default: Value) -> Value:
    def one(held: Value) -> Value:
        if isinstance(held, Lazy):
            return next_item(m, held, *default)
        return unknown_of(m, iterator, *default)

    return m.each(iterator, one)


def _reduce(m: Machine, function: Value, items: Value, start: Value = _NOTHING) -> Value:
    if start is _NOTHING:
        held = collect(m, items, tuple)
        start = access.get_item(m, held, 0)
        items = lists.sliced(m, held, Slice(1, None, None))
    return fold(m, items, start, lambda a, b: m.call(function, a, b))


def _abs(m: Machine, value: Value) -> Value:
    if is_integer(value):
        return neat(m, numbers.absolute(to_term(value)))
    return replace(unknown_of(m, value), shape=shape_of(m, value))


def _log2(m: Machine, value: Value) -> Value:
    if not is_integer(value):
        return Data(m.unknown(), SCALAR, origin=floats.origin_of(math.log2, value))
    m.insist(ge(to_term(value), 1), "ValueError")
    return Logarithm(value)


def _rounding(way: str) -> Callable[..., Value]:
    return lambda m, x, *base: (
        m.unknown() if base else m.each(x, lambda v: floats.rounded(m, v, way))
    )


def _round(m: Machine, number: Value, ndigits: Value = None) -> Value:
    return _rounding("round")(m, number) if ndigits is None else unknown_of(m, number, ndigits)


def _comb(m: Machine, n: Value, k: Value) -> Value:
    if not isinstance(k, int) or not is_integer(n) or not 0 <= k <= 8:
        return m.unknown()
    m.insist(ge(to_term(n), 0), "ValueError")
    return plain(
        terms.div(math.prod((to_term(n) - j for j in range(k)), start=ONE), math.factorial(k))
    )


def _perm(m: Machine, n: Value, k: Value = None) -> Value:
    if type(k) is not int or not 0 <= k <= 8:
        return m.unknown()
    return operators.binary(m, operator.mul, _comb(m, n, k), math.factorial(k))


def _prod(m: Machine, items: Value, start: Value = 1) -> Value:
    factors = collect(m, items)
    if not isinstance(factors, Items):
        return unknown_of(m, factors, start)
    return functools.reduce(
        functools.partial(operators.binary, m, operator.mul), factors.items, start
    )


def _binary(op: Callable[..., Any]) -> Callable[[Machine, Value, Value], Value]:
    return lambda m, a, b: operators.binary(m, op, a, b)


def _as(equivalent: Callable[..., object]) -> Callable[..., Value]:
    return lambda m, /, *args, **named: m.call_with(equivalent, list(args), named)


_EQUIVALENTS: dict[object, Callable[..., object]] = {
    filter: equivalents.filtered,
    dict.fromkeys: equivalents.fromkeys,
    **{
        getattr(itertools, name): getattr(equivalents, name)
        for name in [
            "accumulate",
            "batched",
            "compress",
            "filterfalse",
            "islice",
            "starmap",
            "takewhile",
            "zip_longest",
        ]
        if hasattr(itertools, name)
    },
}
# Those that do not need their arguments to be plain, or that are better not run even if they are.
ALWAYS: dict[object, Callable[..., Value]] = {
    len: _len,
    range: range_of,
    slice: lambda m, *args: Slice(None, *args) if len(args) == 1 else Slice(*args),
    list: lambda m, items=EMPTY: m.new(collect(m, items)),
    tuple: _tuple,
    dict: new_dict,
    set: new_set,
    reversed: backwards,
    enumerate: enumerated,
    zip: lambda m, *items, strict=False: zipped(m, *items, strict=operators.truth(m, strict)),
    map: lambda m, *args: eager(m, lambda: mapped_list(m, *args, is_lazy=True)),
    isinstance: _isinstance,
    getattr: _getattr,
    hasattr: _hasattr,
    callable: _callable,
    setattr: _setattr,
    object.__setattr__: _setattr,
    type: _type,
    print: lambda m, *args, **named: None,
    itertools.chain.from_iterable: flattened,
    **ENDLESS,
    iter: _iter,
    next: _next,
    deque: lambda m, *args, **named: instances.construct(m, equivalents.Deque, list(args), named),
    functools.reduce: _reduce,
    functools.partial: lambda m, f, /, *args, **named: Partial(
        f, Items(tuple, args), Items.of_dict(named)
    ),
    Parameter: lambda m, name: m.data(),
    typing.cast: lambda m, _, value: value,
}
# Those that are run as they are when all their arguments are known.
SYMBOLIC: dict[object, Callable[..., Value]] = {
    sum: _sum,
    min: functools.partial(extreme, operator.lt),
    max: functools.partial(extreme, operator.gt),
    sorted: in_order,
    all: _all,
    any: _any,
    abs: lambda m, x: m.each(x, lambda v: _abs(m, v)),
    float: lambda m, x: replace(unknown_of(m, x), shape=SCALAR, origin=floats.origin_of(float, x)),
    int: _rounding("trunc"),
    bool: lambda m, x: plain(operators.truth(m, x)),
    pow: _pow,
    divmod: lambda m, a, b: Items(
        tuple, tuple(operators.binary(m, op, a, b) for op in (operator.floordiv, operator.mod))
    ),
    math.floor: _rounding("floor"),
    math.ceil: _rounding("ceil"),
    round: _round,
    math.isqrt: lambda m, x: m.each(x, lambda v: floats.integer_root(m, v)),
    math.log2: lambda m, x: m.each(x, lambda v: _log2(m, v)),
    math.gcd: lambda m, *_: numbers.unknown_between(m, ZERO),
    math.comb: _comb,
    math.perm: _perm,
    math.prod: _prod,
    operator.index: lambda m, x: plain(integer(m, x)),
    **ITERTOOLS,
    **{original: _as(equivalent) for original, equivalent in _EQUIVALENTS.items()},
    bin: strings.with_prefix,
    format: lambda m, value, spec="": strings.formatted(m, value, spec) or unknown_of(m, value),
    **{op: _binary(op) for op in (operator.add, operator.sub, operator.mul, operator.xor)},
}
