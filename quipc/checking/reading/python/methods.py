"""The methods of lists, dicts, sets and integers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import FALSE, ZERO, Cond
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.python import (
    access,
    arrays,
    draws,
    keys,
    lists,
    numbers,
    operators,
    strings,
)
from quipc.checking.reading.python.effects import CHANGING_METHODS
from quipc.checking.reading.python.iteration import collect, for_each, known_items
from quipc.checking.reading.python.iterators import reads
from quipc.checking.reading.python.numbers import integer, neat
from quipc.checking.reading.python.objects import (
    NotConcreteError,
    Origins,
    adopt_result,
    export,
    is_concrete,
    keys_of,
    natively,
)
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state import equivalents, tables
from quipc.checking.reading.state.containers import (
    change,
    containers_in,
    contents,
    length_of,
    snapshot,
)
from quipc.checking.reading.state.forms import Slice, View, is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.streams import gather
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    EMPTY,
    Args,
    Container,
    Items,
    Keywords,
    Lost,
    Ref,
    Value,
    expect,
    is_integer,
    kind_of,
    options,
    stream_of,
    to_term,
)
from quipc.errors import InferenceError
from quipc.ir.types import record_fields

_SET_UPDATES = {"difference_update", "intersection_update", "symmetric_difference_update"}
_SET_METHODS = {
    each.__name__: each
    for each in (equivalents.union, equivalents.intersection, equivalents.difference)
}
_SET_CHANGES = {"remove": equivalents.remove_member, "update": equivalents.add_members}
_SEARCHES = {
    each.__name__: each for each in (equivalents.index, equivalents.count, equivalents.remove)
}
SELF_EXTENDING = Fault(
    InferenceError,
    "cannot follow a generator that reads the list which it extends",
    "write a list comprehension, or append in a loop",
)


def unknown_of(m: Machine, *values: Value) -> Data:
    if not all(is_data(snapshot(m, value)) for value in values):
        m.refuse("cannot follow this call on wires or functions", "write it as a loop")
    return m.data()


def new_dict(m: Machine, pairs: Value = EMPTY, /, **more: Value) -> Value:
    held = contents(m, pairs)
    if kind_of(held) is tables.Table:
        made = m.new(replace(expect(held, Items), tags=frozenset()))
    else:
        made = m.new(Items(dict, ()))

        def add(pair: Value) -> Cond:
            access.set_item(m, made, *known_items(m, pair))
            return FALSE

        for_each(m, _view(m, held, "items") if kind_of(held) is dict else pairs, add)
    for key, item in more.items():
        access.set_item(m, made, key, item)
    return made


def new_set(m: Machine, items: Value = EMPTY) -> Value:
    members = collect(m, items)
    if length_of(members) is not ZERO and is_concrete(m, members):
        return natively(m, lambda: set(export(m, members)))
    table = keys.set_of(m, members)
    return m.new(table) if table else unknown_of(m, members)


def _view(m: Machine, held: Value, name: str) -> Container:
    def item(key: Value, value: Value) -> Value:
        return {"keys": key, "values": value, "items": Items(tuple, (key, value))}[name]

    if tables.is_table(held):
        made = gather(tables.stream(held, lambda place: item(place.key, place.value)), m.facts)
        return replace(made, kind=tuple)
    table = expect(held, Items)
    return Items(tuple, tuple(map(item, keys_of(m, table).items, table.items)))


def call_method(m: Machine, owner: Value, name: str, args: Args, kwargs: Keywords) -> Value:
    if is_integer(owner) and name == "bit_length":
        value = to_term(owner)
        return (
            numbers.unknown_between(m, ZERO)
            if value.vague
            else neat(m, terms.bits(simplify(numbers.absolute(value), m.facts)))
        )
    if is_integer(owner) and name == "bit_count":
        return numbers.ones_in(m, to_term(owner))
    if isinstance(owner, Data) and owner.length and name == "resize":
        m.refuse("cannot follow `resize`, which changes an array in place", "make a new array")
    if isinstance(owner, Data) and owner.draws:
        if (drawn := draws.of_method(m, owner.draws, name, args, kwargs)) is not None:
            return drawn[0]
    elif isinstance(owner, Data) and (found := arrays.of_method(m, owner, name, args, kwargs)):
        return found
    if isinstance(owner, Data) and name in CHANGING_METHODS:
        m.change_unknown()
        for ref in containers_in(m, Items(tuple, tuple(args))) if name == "shuffle" else ():
            unknown_of(m, ref)
            m.write(ref, m.data())
    if isinstance(owner, Box) and name == "named":
        return owner
    if isinstance(owner, Ref) and name in ("append", "extend") and len(args) == 1:
        if name == "extend" and reads(args[0], owner):
            m.fail(SELF_EXTENDING)
        items = Items(tuple, tuple(args)) if name == "append" else collect(m, args[0])
        lists.extend(m, owner, stream_of(items))
        return None
    held = contents(m, owner)
    if name == "zfill" and (text := strings.letters(held)) and all(map(is_integer, args)):
        return strings.zero_filled(m, text, *map(to_term, args))
    if name == "join" and type(owner) is str and not owner and len(args) == 1:
        whole = strings.run_together(m, pieces := collect(m, args[0]))
        return unknown_of(m, pieces) if whole is None else whole
    if equivalent := _equivalent(m, held, name, args, kwargs):
        if equivalent in _SET_METHODS.values():
            return m.call(equivalent, *map(keys.in_given_order, (held, contents(m, args[0]))))
        return m.call_with(equivalent, [owner, *args], kwargs)
    if kind_of(held) is tables.Members and name in ("add", "discard"):
        (member,), item = args, None if name == "add" else tables.ABSENT
        keys.assign(m, expect(owner, Ref), expect(held, Items), member, item)
        return None
    if kind_of(held) is tables.Members and name in CHANGING_METHODS | _SET_UPDATES:
        m.refuse(f"cannot follow `{name}` on a set", "use `add` and `discard`")
    if all(kind_of(option) in (dict, tables.Table) for _, option in options(held)):
        return m.each(held, lambda one: _dict_method(m, owner, expect(one, Items), name, args))
    if isinstance(held, Items) and name == "_replace":
        fields = dict(zip(record_fields(held.kind) or (), held.items)) | kwargs
        return replace(held, items=tuple(fields.values()))
    if isinstance(owner, Ref) and isinstance(held, Container) and name in _LIST_METHODS:
        return _LIST_METHODS[name](m, owner, held, *args)
    is_lost = any(isinstance(option, Data | Lost) for _, option in options(held))
    if isinstance(owner, Ref) and is_lost and name not in ("index", "count"):
        m.refuse(
            f"cannot follow `{name}` on a container that changes in a way that has no formula",
            "give each turn of a loop keys of its own, or keep the items in a list",
        )
    origins: Origins = {}
    try:
        thing, known = export(m, owner, origins), [export(m, arg, origins) for arg in args]
        named = {key: export(m, arg) for key, arg in kwargs.items()}
    except NotConcreteError:
        if isinstance(owner, Ref) and name not in ("index", "count"):
            m.refuse(f"cannot follow `{name}` on this list", "build a new list in a loop")
        return unknown_of(m, owner, *args, *kwargs.values())
    result = natively(m, lambda: getattr(thing, name)(*known, **named))
    if isinstance(thing, list) and name not in ("index", "count"):
        access.set_item(m, owner, Slice(), adopt_result(m, list(thing), origins))
    return adopt_result(m, result, origins)


def _equivalent(m: Machine, held: Value, name: str, args: Args, kwargs: Keywords) -> Value:
    """The function that is read in place of a method, if there is one."""
    kind = kind_of(held) or type(held)
    if kind in (dict, tables.Table):
        return equivalents.update if name == "update" else None
    if kind is tables.Members and len(args) == 1 and name in _SET_CHANGES:
        return _SET_CHANGES[name]
    if is_concrete(m, Items(tuple, (held, *args, *kwargs.values()))):
        return None
    if kind is list and name == "sort":
        return equivalents.sort
    if kind is str and not kwargs and name in ("ljust", "rjust"):
        return getattr(equivalents, name) if strings.letters(held) else None
    is_letter = bool(args) and type(args[0]) is str and len(args[0]) == 1
    if kind is str and name == "replace" and len(args) == 2 and is_letter:
        return equivalents.replace
    if len(args) != 1 or kwargs or (kind is not list and name == "remove"):
        return None
    if kind in (set, tables.Members):
        return _SET_METHODS.get(name)
    # Counting the digits of a number one by one would take long.
    is_letter &= name == "index" or args[0] not in ("0", "1")
    return (
        _SEARCHES.get(name) if kind in (list, tuple, range) or (kind is str and is_letter) else None
    )


def _pop(m: Machine, ref: Ref, held: Container, index: Value = -1) -> Value:
    place = lists.locate(m, index, held)
    item = lists.item_at(m, None, held, place)
    lists.splice(m, ref, place, place + 1)
    return item


def _insert(m: Machine, ref: Ref, held: Container, index: Value, item: Value) -> None:
    lists.splice(m, ref, integer(m, index), integer(m, index), item)


def _reverse(m: Machine, ref: Ref, held: Container) -> None:
    backwards = lists.sliced(m, held, Slice(None, None, -1))
    change(m, ref, replace(backwards, tags=held.tags), False)


_LIST_METHODS: dict[str, Callable[..., Value]] = {
    "pop": _pop,
    "insert": _insert,
    "reverse": _reverse,
    "copy": lambda m, ref, held: m.new(collect(m, ref)),
    "clear": lambda m, ref, held: access.set_item(m, ref, Slice(), EMPTY),
}


def _dict_method(m: Machine, ref: Value, held: Items, name: str, args: Args) -> Value:
    if name in ("keys", "values", "items"):
        return View(ref, name, lambda table: _view(m, table, name))
    if name == "copy":
        return new_dict(m, ref)
    if name not in ("get", "pop", "setdefault"):
        m.refuse(f"cannot follow `{name}` on a dict", "set its items one by one")

    def missing() -> Value:
        if name == "pop" and len(args) == 1:
            m.raises("KeyError")
        return args[1] if len(args) > 1 else None

    if tables.is_table(held) and name == "pop" and len(args) == 1:
        found = keys.get(m, held, args[0])
    else:
        found = access.look_up(m, held, args[0], missing)
    if name == "setdefault":
        access.set_item(m, ref, args[0], found)
    elif name == "pop" and tables.is_table(held):
        keys.assign(m, expect(ref, Ref), held, args[0], tables.ABSENT)
    elif name == "pop":
        _remove_key(m, expect(ref, Ref), held, args[0], 0)
    return found


def _remove_key(m: Machine, ref: Ref, held: Items, key: Value, k: int) -> None:
    """Removes a key, which may be any one of the dict's at each size."""
    if k < len(held.keys):
        rest = {name: item for name, item in zip(held.keys, held.items) if name != held.keys[k]}
        found = operators.compare(m, operator.eq, adopt_result(m, held.keys[k]), key)
        m.branch(
            operators.truth(m, found),
            lambda: access.set_table(m, ref, held, rest),
            lambda: _remove_key(m, ref, held, key, k + 1),
        )
