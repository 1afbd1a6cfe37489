"""Tells the user's own plain classes from records and from a library's classes."""

from __future__ import annotations

import functools
import sys
from abc import ABC, ABCMeta
from typing import Generic, TypeGuard

from quipc.checking.reading.state.equivalents import Deque
from quipc.checking.reading.state.values import Items, Value
from quipc.ir.types import record_fields
from quipc.tracing.scopes import is_core, is_library_module


@functools.lru_cache(maxsize=256)
def is_plain_class(cls: type) -> bool:
    """Whether a class is the user's own, no record, and made of attributes and methods alone."""
    for base in cls.__mro__:
        module = sys.modules.get(base.__module__)
        is_foreign = is_core(base.__module__) or (module and is_library_module(module))
        if is_foreign and base not in (object, ABC, Generic, Deque):
            return False
    return cls is not object and type(cls) in (type, ABCMeta) and record_fields(cls) is None


def is_object(value: Value) -> TypeGuard[Items]:
    """Whether contents are those of an object of a plain class. The tracer never looks inside."""
    return isinstance(value, Items) and is_plain_class(value.kind)
