"""What a Python function refers to from outside itself, and where that comes from."""

from __future__ import annotations

import builtins
import contextlib
import dis
import functools
import sysconfig
from collections import ChainMap
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any


@functools.cache
def library_folders() -> tuple[str, ...]:
    return tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """A function's bytecode, with that of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def outside_names(function: FunctionType) -> ChainMap[str, Any]:
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with contextlib.suppress(ValueError):
            cells[name] = cell.cell_contents
    return ChainMap(cells, function.__globals__, vars(builtins))


def names_used(function: FunctionType) -> set[str]:
    code = function.__code__
    return {*code.co_freevars, *(name for inner in codes_in(code) for name in inner.co_names)}


def home_of(thing: object) -> str:
    """The module that an object comes from."""
    if isinstance(thing, ModuleType):
        return thing.__name__
    home = getattr(thing, "__module__", None)
    return home if isinstance(home, str) else type(thing).__module__


def is_library(function: FunctionType) -> bool:
    """Whether a function is from an installed package that does not use quipc."""
    file = function.__code__.co_filename
    if not file.startswith((*library_folders(), "<frozen")) or home_of(function).startswith(
        "quipc"
    ):
        return False
    return not any(home_of(thing).startswith("quipc") for thing in function.__globals__.values())
