"""Brings Python objects into a reading, and takes values that are fully known back out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import sympy

from quipc.checking.integers import terms
from quipc.checking.integers.formulas import NotWholeError, from_sympy
from quipc.checking.integers.rewriting import is_whole
from quipc.checking.reading.python.scalars import is_scalar
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.classes import is_object
from quipc.checking.reading.state.containers import contents
from quipc.checking.reading.state.forms import Slice
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import position
from quipc.checking.reading.state.streams import gather
from quipc.checking.reading.state.tables import Members, is_table, stream
from quipc.checking.reading.state.values import Closure, Items, Ref, Seq, Value, is_known, plain
from quipc.errors import BundleTypeError, InferenceError
from quipc.ir.nat import Nat
from quipc.ir.parameter import Parameter
from quipc.ir.types import make_record, record_fields

_T = TypeVar("_T")
_LONGEST_EXPORT = 100_000
# For the `id` of each exported container: the object, kept alive, and the container itself.
Origins = dict[int, tuple[object, Ref]]


class NotConcreteError(Exception):
    """A value depends on a size, a wire or an unknown."""


def symbolic(m: Machine, expr: object) -> Value:
    """The value of a number or a sympy expression, whose `Nat`s become sizes of this reading."""
    for name in sorted(getattr(expr, "free_symbols", ()), key=str):
        if not isinstance(name, Nat):
            raise BundleTypeError(
                f"`{name}` is a plain sympy symbol, which could stand for any number",
                help=f'make it with `quipc.Nat("{name}")`',
            )
        m.imports.size(name.name, name.minimum)
    try:
        value = from_sympy(expr)
    except NotWholeError:
        return m.data()
    return plain(value) if is_whole(value) else m.data()


def adopt(m: Machine, thing: object) -> Value:
    """A Python object as a value. A list or a dict is copied, so the user's own never changes."""
    if isinstance(thing, sympy.Expr) and thing.free_symbols:
        angles = {name for name in thing.free_symbols if isinstance(name, Parameter)}
        for name in thing.free_symbols - angles if angles else ():
            symbolic(m, name)
        return m.data() if angles else symbolic(m, thing)
    if is_scalar(thing):
        m.imports.note_numpy()
    if isinstance(thing, slice):
        return Slice(*(adopt(m, x) for x in (thing.start, thing.stop, thing.step)))
    if isinstance(thing, range):
        k = position(m.facts)
        length = max(0, -((thing.start - thing.stop) // thing.step))
        return Seq(range, terms.term(length), k, k * thing.step + thing.start)
    if isinstance(thing, tuple):
        kind = type(thing) if record_fields(type(thing)) else tuple
        return Items(kind, tuple(adopt(m, item) for item in thing))
    if type(thing) is not list and type(thing) is not dict:
        return thing
    if (ref := m.imports.ref_of(thing)) is None:
        m.imports.add(thing, ref := Ref(m.tick(), 0))
        m.store.put_lowest(ref, _held(m, thing))
    return ref


def _held(
    m: Machine, thing: Iterable[object], convert: Callable[[Machine, object], Value] = adopt
) -> Items:
    if isinstance(thing, dict):
        return Items.of_dict({key: convert(m, item) for key, item in thing.items()})
    return Items(list, tuple(convert(m, item) for item in thing))


def adopt_result(m: Machine, thing: object, origins: Origins | None = None) -> Value:
    """As `adopt`, for an object that has just been made, perhaps of containers from `export`."""
    if origins and id(thing) in origins:
        return origins[id(thing)][1]
    if type(thing) is list or type(thing) is dict:
        return m.new(_held(m, thing, lambda m, item: adopt_result(m, item, origins)))
    if type(thing) is tuple:
        return Items(tuple, tuple(adopt_result(m, item, origins) for item in thing))
    return adopt(m, thing)


def keys_of(m: Machine, table: Items) -> Items:
    return Items(tuple, tuple(adopt_result(m, key) for key in table.keys))


def export(m: Machine, value: Value, origins: Origins | None = None) -> Any:
    """The Python object for a value. Raises NotConcreteError if it has none."""
    if isinstance(value, Ref) and origins is not None:
        made = export(m, contents(m, value), origins)
        origins[id(made)] = made, value
        return made
    value = contents(m, value)
    if isinstance(value, Seq):
        if value.length.atoms or value.length.constant > _LONGEST_EXPORT:
            raise NotConcreteError
        items = [export(m, value.at(terms.term(k))) for k in range(int(value.length.constant))]
        if value.kind is not range:
            return "".join(items) if value.kind is str else value.kind(items)
        step = items[1] - items[0] if len(items) > 1 else 1
        return range(items[0], items[-1] + step, step) if items else range(0)
    if is_table(value):
        entries = export(
            m, gather(stream(value, lambda x: Items(tuple, (x.key, x.value))), m.facts)
        )
        return {key for key, _ in entries} if value.kind is Members else dict(entries)
    if isinstance(value, Items) and not is_object(value):
        items = [export(m, item, origins) for item in value.items]
        if value.kind is str:
            return "".join(items)
        if value.kind is dict:
            return dict(zip(value.keys, items))
        return value.kind(items) if value.kind in (list, tuple) else make_record(value.kind, items)
    if isinstance(value, Closure) and value.function is not None:
        return value.function
    if not is_known(value):
        raise NotConcreteError
    return value


def is_concrete(m: Machine, value: Value) -> bool:
    try:
        export(m, value)
    except NotConcreteError:
        return False
    return True


def natively(m: Machine, run: Callable[[], _T]) -> _T:
    """Runs Python on known values. If it raises, so would the user's code on this path."""
    try:
        return run()
    except (ValueError, ArithmeticError, AssertionError) as error:
        m.raises(type(error).__name__)
    except Exception as error:
        kind = BundleTypeError if isinstance(error, IndexError) else InferenceError
        text = str(error).partition("\n")[0]
        m.fail(Fault(kind, f"this raises {type(error).__name__}: {text}", "mend the line"))
