"""Lets what a family holds be pickled: its terms, its skeleton, and the function that it is of."""

from __future__ import annotations

import copyreg
import importlib
import importlib.util
import io
import marshal
import math
import pickle
import sys
from collections.abc import Hashable
from dataclasses import replace
from types import CodeType, FunctionType, ModuleType
from typing import Any

from quipc.checking import copying
from quipc.checking.exclusion import exclusive
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import build
from quipc.checking.integers.terms import Cond, Term
from quipc.checking.skeleton import Body, Touch, rewired
from quipc.checking.wrappers import wrapper_kind


# A node is built anew when it is loaded, since its normal form depends on the process.
def _load_term(monomials: list[tuple[list[tuple[str, tuple[Any, ...]]], terms.Number]]) -> Term:
    with exclusive():
        return terms.total(
            math.prod((build(*factor) for factor in factors), start=terms.term(coefficient))
            for factors, coefficient in monomials
        )


def _load_cond(op: str, args: tuple[Any, ...]) -> Any:
    with exclusive():
        return build(op, args)


def _reduce_term(term: Term) -> tuple[Any, ...]:
    return _load_term, ([([(a.op, a.args) for a in m], c) for m, c in term.args],)


copyreg.pickle(Term, _reduce_term)
copyreg.pickle(Cond, lambda cond: (_load_cond, (cond.op, cond.args)))


def with_numbered_registers(body: Body) -> Body:
    """The same skeleton, without the reader's own objects as the names of its registers."""
    numbers: dict[Hashable, int] = {}

    def move(touch: Touch) -> list[Touch]:
        return [replace(touch, register=numbers.setdefault(touch.register, len(numbers)))]

    return rewired(body, {}, move)


def _is_importable(function: FunctionType) -> bool:
    """Whether another process can find a function by its name. Its `__main__` may be another."""
    found: object = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is function and function.__module__ != "__main__"


def _load_code(version: bytes, data: bytes) -> Any:
    if version != importlib.util.MAGIC_NUMBER:
        raise pickle.UnpicklingError("this code is for another version of Python")
    return marshal.loads(data)


class _Pickler(pickle.Pickler):
    """Writes out in full each function that has no name to be found by, such as a lambda."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            return importlib.import_module, (thing.__name__,)
        if isinstance(thing, CodeType):
            return _load_code, (importlib.util.MAGIC_NUMBER, marshal.dumps(thing))
        if not isinstance(thing, FunctionType) or _is_importable(thing):
            return NotImplemented
        if kind := wrapper_kind(thing):
            return copying.decorated, (kind, vars(thing)["__wrapped__"], copying.options_of(thing))
        module = {name: thing.__globals__.get(name) for name in ("__name__", "__package__")}
        parts = thing.__code__, copying.header_of(thing), module
        return copying.unbound, parts, copying.referred(thing), None, None, copying.bind


def pack(thing: object) -> bytes | None:
    """The user's objects as bytes, or None if one of them, such as an open file, cannot be."""
    file = io.BytesIO()
    try:
        _Pickler(file).dump(thing)
    except Exception:
        return None
    return file.getvalue()


def unpack(data: bytes | None) -> Any:
    """What was packed, or None if this process lacks something that it needs."""
    try:
        return None if data is None else pickle.loads(data)
    except Exception:
        return None
