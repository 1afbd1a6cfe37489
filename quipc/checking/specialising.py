"""Puts numbers in place of the `Nat`s in types, parameters and the functions that refer to them."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from types import CellType, FunctionType
from typing import Any

import sympy

from quipc.algebra.opaque import opaque
from quipc.checking.bounded import bounded
from quipc.checking.wrappers import wrapper_kind
from quipc.ir.circ import Circ
from quipc.ir.nodes import Opaque
from quipc.ir.types import ListType, RecordType, TupleType
from quipc.tracing import scopes
from quipc.tracing.combinators import ControlledFunction, InverseFunction
from quipc.tracing.decorator import circuit


def _declared(circ: Circ) -> Opaque | None:
    node = circ.nodes[0] if len(circ.nodes) == 1 else None
    return node if isinstance(node, Opaque) and not node.controls else None


def _referred(function: FunctionType) -> dict[str, Any]:
    outside = scopes.outside_names(function)
    return {name: outside[name] for name in scopes.names_used(function) if name in outside}


def _inside(thing: Any) -> Iterator[Any]:
    if isinstance(thing, ListType):
        yield from (thing.element, thing.size)
    elif isinstance(thing, TupleType):
        yield from thing.parts
    elif type(thing) in (list, tuple, dict):
        yield from thing.values() if isinstance(thing, dict) else thing
    elif isinstance(thing, Circ) and (node := _declared(thing)):
        yield from (thing.input_type, thing.output_type, node.declared)
    elif isinstance(thing, functools.partial):
        yield from (thing.func, thing.args, thing.keywords)
    elif isinstance(thing, ControlledFunction | InverseFunction):
        yield thing.function
    elif wrapper_kind(thing):
        yield thing.__wrapped__
    elif (isinstance(thing, FunctionType) and not scopes.home_of(thing).startswith("quipc")) and (
        not scopes.is_library(thing)
    ):
        yield from (thing.__defaults__, thing.__kwdefaults__, *_referred(thing).values())


def _has_symbols(root: Any) -> bool:
    seen, waiting = {id(root): root}, [root]
    for thing in waiting:
        if isinstance(thing, sympy.Expr) and thing.free_symbols:
            return True
        new = {id(part): part for part in _inside(thing) if id(part) not in seen}
        seen |= new
        waiting += new.values()
    return False


class Specialiser:
    """Copies only what holds a `Nat`, and each such function once."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        self._sizes = sizes
        self._made: dict[int, Any] = {}

    def __call__(self, thing: Any) -> Any:
        if id(thing) in self._made:
            return self._made[id(thing)]
        if not _has_symbols(thing):
            return thing
        if isinstance(thing, sympy.Expr):
            value = thing.subs({s: self._sizes.get(s.name, s.minimum) for s in thing.free_symbols})
            return int(value) if value.is_Integer else float(value)
        if isinstance(thing, dict):
            return {key: self(item) for key, item in thing.items()}
        if isinstance(thing, FunctionType):
            return self._function(thing)
        parts = [self(part) for part in _inside(thing)]
        if isinstance(thing, Circ):
            return opaque(thing.name, parts[0], parts[1], **parts[2])
        if isinstance(thing, functools.partial):
            return functools.partial(parts[0], *parts[1], **parts[2])
        if isinstance(thing, ControlledFunction):
            return ControlledFunction(parts[0], thing.n, thing.on)
        if isinstance(thing, RecordType):
            return RecordType(thing.cls, parts)
        return (
            type(thing)(*parts)
            if isinstance(thing, ListType | InverseFunction)
            else type(thing)(parts)
        )

    def _function(self, function: Any) -> Any:
        kind = wrapper_kind(function)
        if kind is not None:
            inner = self(function.__wrapped__)
            if kind != "bounded":
                return circuit(boxed=kind == "boxed")(inner)
            own = function.bounds.keys() - getattr(inner, "bounds", {}).keys()
            return bounded(**{name: self(function.bounds[name]) for name in own})(inner)
        code, names = function.__code__, dict(function.__globals__)
        cells = {name: CellType() for name in code.co_freevars}
        defaults = self(function.__defaults__)
        made = FunctionType(code, names, function.__name__, defaults, tuple(cells.values()))
        made.__kwdefaults__, made.__annotations__ = (
            self(function.__kwdefaults__),
            function.__annotations__,
        )
        self._made[id(function)] = made
        for name, thing in _referred(function).items():
            if name in cells:
                cells[name].cell_contents = self(thing)
            else:
                names[name] = self(thing)
        return made
