"""Puts numbers in place of the `Nat`s in types, parameters and the functions that refer to them."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import sympy

from quipc.algebra.opaque import opaque
from quipc.checking import copying
from quipc.checking.wrappers import wrapper_kind
from quipc.ir.circ import Circ
from quipc.ir.nat import Nat
from quipc.ir.nodes import Opaque
from quipc.ir.types import BundleType, ListType, RecordType, TupleType, make_record, record_fields
from quipc.tracing import scopes
from quipc.tracing.combinators import ControlledFunction, InverseFunction

_PLAIN = frozenset({int, float, complex, bool, str, type(None)})


def _declared(circ: Circ) -> Opaque | None:
    node = circ.nodes[0] if len(circ.nodes) == 1 else None
    return node if isinstance(node, Opaque) and not node.controls else None


def _is_users(function: object) -> bool:
    if not isinstance(function, FunctionType):
        return False
    return not scopes.home_of(function).startswith("quipc") and not scopes.is_library(function)


def _attributes(thing: Any) -> dict[str, Any]:
    """The fields of a record, or of an object that the user's own `__init__` has filled."""
    if isinstance(thing, type | ModuleType):
        return {}
    if fields := record_fields(type(thing)):
        return {name: getattr(thing, name) for name in fields if hasattr(thing, name)}
    is_plain = isinstance(thing, SimpleNamespace) or _is_users(type(thing).__init__)
    return getattr(thing, "__dict__", {}) if is_plain else {}


def _inside(thing: Any) -> Iterator[Any]:
    if isinstance(thing, ListType):
        yield from (thing.element, thing.size)
    elif isinstance(thing, TupleType):
        yield from thing.parts
    elif type(thing) in (list, tuple, dict):
        yield from thing.values() if isinstance(thing, dict) else thing
    elif isinstance(thing, Circ):
        if node := _declared(thing):
            yield from (thing.input_type, thing.output_type, node.declared)
    elif isinstance(thing, functools.partial):
        yield from (thing.func, thing.args, thing.keywords)
    elif isinstance(thing, ControlledFunction | InverseFunction):
        yield thing.function
    elif isinstance(thing, MethodType):
        yield from (thing.__func__, thing.__self__)
    elif wrapper_kind(thing):
        yield from (thing.__wrapped__, *copying.options_of(thing).values())
    elif _is_users(thing):
        yield from (thing.__defaults__, thing.__kwdefaults__, *copying.referred(thing).values())
    else:
        yield from _attributes(thing).values()


class Referents:
    """All that can be reached from some objects, and which of that leads to a `Nat`.

    Attributes:
        things: The objects, but for plain numbers and text.
        size: How many references were followed.
    """

    def __init__(self, *roots: object) -> None:
        self.things: list[Any] = [roots]
        self.size = 0
        holders: dict[int, list[int]] = defaultdict(list)
        for thing in self.things:
            for part in _inside(thing):
                self.size += 1
                if type(part) not in _PLAIN:
                    if id(part) not in holders:
                        self.things.append(part)
                    holders[id(part)].append(id(thing))
        self.things += [x.__self__ for x in self.things if isinstance(x, BuiltinMethodType)]
        waiting = [id(x) for x in self.things if isinstance(x, sympy.Expr) and x.free_symbols]
        self._symbolic: set[int] = set()
        while waiting:
            self._symbolic.add(key := waiting.pop())
            waiting += holders.pop(key, ())

    def is_symbolic(self, thing: object) -> bool:
        return id(thing) in self._symbolic


def _number_at(expr: Any, sizes: Mapping[str, int]) -> Any:
    """An expression's value. A `Nat` that has no size takes its minimum. A `Parameter` stays."""
    nats = (each for each in expr.free_symbols if isinstance(each, Nat))
    numbers = {nat: sympy.Integer(sizes.get(nat.name, nat.minimum)) for nat in nats}
    # `subs` is slow, but it leaves alone a case that does not apply.
    is_plain = not expr.has(sympy.Sum, sympy.Piecewise)
    value = expr.xreplace(numbers) if is_plain else expr.subs(numbers).doit()
    return int(value) if value.is_Integer else value if value.free_symbols else float(value)


def type_at(shape: BundleType, sizes: Mapping[str, int]) -> BundleType:
    found: BundleType = Specialiser(sizes, Referents(shape))(shape)
    return found


class Specialiser:
    """Copies only what holds a `Nat`, and each such function or object once."""

    def __init__(self, sizes: Mapping[str, int], referents: Referents) -> None:
        self._sizes, self._referents = sizes, referents
        self._made: dict[int, Any] = {}

    def __call__(self, thing: Any) -> Any:
        if not self._referents.is_symbolic(thing):
            return thing
        if id(thing) not in self._made:
            self._made[id(thing)] = self._copy(thing)
        return self._made[id(thing)]

    def _each(self, named: Mapping[Any, Any]) -> dict[Any, Any]:
        return {key: self(item) for key, item in named.items()}

    def _copy(self, thing: Any) -> Any:
        if isinstance(thing, sympy.Expr):
            return _number_at(thing, self._sizes)
        if type(thing) is dict:
            return self._each(thing)
        if kind := wrapper_kind(thing):
            options = self._each(copying.options_of(thing))
            return copying.decorated(kind, self(thing.__wrapped__), options)
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, ControlledFunction | InverseFunction):
            return dataclasses.replace(thing, function=self(thing.function))
        if not isinstance(thing, tuple) and (attributes := _attributes(thing)):
            made = self._made[id(thing)] = copy.copy(thing)
            for name, value in self._each(attributes).items():
                object.__setattr__(made, name, value)
            return made
        parts = [self(part) for part in _inside(thing)]
        if isinstance(thing, Circ):
            return opaque(thing.name, parts[0], parts[1], **parts[2])
        if isinstance(thing, functools.partial):
            return functools.partial(parts[0], *parts[1], **parts[2])
        if isinstance(thing, RecordType):
            return RecordType(thing.cls, parts)
        if isinstance(thing, tuple):
            return make_record(type(thing), parts)
        return type(thing)(*parts if isinstance(thing, ListType | MethodType) else [parts])

    def _function(self, function: FunctionType) -> FunctionType:
        header = copying.header_of(function)
        header = header._replace(
            defaults=self(header.defaults), keyword_defaults=self(header.keyword_defaults)
        )
        made = copying.unbound(function.__code__, header, function.__globals__)
        self._made[id(function)] = made
        copying.bind(made, self._each(copying.referred(function)))
        return made
