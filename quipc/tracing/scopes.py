"""What a Python function refers to from outside itself, and where that comes from."""

from __future__ import annotations

import builtins
import dis
import functools
import os
import sys
import sysconfig
from collections import ChainMap
from collections.abc import Iterator, Mapping
from functools import partial
from types import CellType, CodeType, FrameType, FunctionType, ModuleType
from typing import Any

# The value of a variable that has none.
MISSING = object()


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
    return (step for inner in codes_in(code) for step in dis.get_instructions(inner))


def cells_of(function: FunctionType) -> dict[str, CellType]:
    return dict(zip(function.__code__.co_freevars, function.__closure__ or ()))


def held(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING


def closure_of(function: FunctionType) -> dict[str, Any]:
    """The variables of enclosing functions that it uses, but for those not assigned yet."""
    values = {name: held(cell) for name, cell in cells_of(function).items()}
    return {name: value for name, value in values.items() if value is not MISSING}


def defaults_of(function: FunctionType) -> dict[str, Any]:
    """The default values of its parameters, as they are now."""
    code, defaults = function.__code__, function.__defaults__ or ()
    names = code.co_varnames[: code.co_argcount]
    return dict(zip(names[len(names) - len(defaults) :], defaults)) | (
        function.__kwdefaults__ or {}
    )


def outside_names(function: FunctionType) -> ChainMap[str, Any]:
    return ChainMap(closure_of(function), function.__globals__, vars(builtins))


def _builtin(names: dict[str, Any], name: str) -> Any:
    return names[name] if name in names else vars(builtins).get(name, MISSING)


def variable_reader(function: FunctionType, scope: str, name: str) -> partial[Any] | None:
    """What gives the value, at any time, of a "global" or a "cell". None for a "local"."""
    if scope == "cell":
        return partial(held, cells_of(function)[name])
    if scope == "local":
        return None
    names = function.__globals__
    return partial(dict.get if name in names else _builtin, names, name)


def names_used(function: FunctionType) -> set[str]:
    code = function.__code__
    return {*code.co_freevars, *(name for inner in codes_in(code) for name in inner.co_names)}


def home_of(thing: object) -> str:
    """The module that an object comes from."""
    if isinstance(thing, ModuleType):
        return thing.__name__
    home = getattr(thing, "__module__", None)
    return home if isinstance(home, str) else type(thing).__module__


def is_core(home: str) -> bool:
    """Whether a module is part of quipc's machinery. `quipc.stdlib` counts as users' code."""
    return f"{home}.".startswith("quipc.") and not f"{home}.".startswith("quipc.stdlib.")


def _is_installed(file: str) -> bool:
    return file.startswith((*library_folders(), "<frozen"))


def is_users_file(file: str) -> bool:
    """Whether a file is the user's to edit: no part of quipc, nor of an installed package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    return not (_is_installed(file) or file.startswith(package))


def _uses_quipc(names: Mapping[str, object]) -> bool:
    homes = [str(names.get("__name__")), *map(home_of, list(names.values()))]
    return any(home.startswith("quipc") for home in homes)


def is_library(function: FunctionType) -> bool:
    """Whether a function is from an installed package that does not use quipc."""
    return _is_installed(function.__code__.co_filename) and not _uses_quipc(function.__globals__)


@functools.lru_cache(maxsize=1024)
def is_library_module(module: ModuleType) -> bool:
    """Likewise for a module, which may also be built into Python."""
    file = vars(module).get("__file__")
    if not isinstance(file, str):
        return module.__name__ in sys.builtin_module_names
    return _is_installed(file) and not _uses_quipc(vars(module))


def is_users_frame(frame: FrameType) -> bool:
    if is_core(str(frame.f_globals.get("__name__"))):
        return False
    return not _is_installed(frame.f_code.co_filename) or _uses_quipc(frame.f_globals)
