"""What functions read from outside their arguments, so that a box is not reused once it changes."""

from __future__ import annotations

import functools
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from quipc.tracing.scopes import instructions, library_folders

# These keep the check at each call short.
_MOST_NAMES = 500
_MOST_ITEMS = 10_000

_OURS = os.path.dirname(os.path.dirname(__file__)) + os.sep
_PLAIN = frozenset({int, bool, float, complex, str, bytes, type(None)})
_MISSING = object()


@functools.lru_cache(maxsize=4096)
def _names(code: CodeType) -> tuple[list[str], list[str]]:
    """The globals and the attributes that a function reads."""
    steps = list(instructions(code))
    found = [
        list(dict.fromkeys(step.argval for step in steps if step.opname in kinds))
        for kinds in (("LOAD_GLOBAL",), ("LOAD_ATTR", "LOAD_METHOD"))
    ]
    return found[0], found[1]


def _held(cell: CellType, missing: object) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # Not assigned yet.
        return missing


def _is_alike(now: object, then: object) -> bool:
    return type(now) is type(then) and type(now) in _PLAIN and now == then


def _is_unchanged(container: Any, copy: Any) -> bool:
    if type(copy) is bytes:
        return bool(container.tobytes() == copy)
    try:
        # Items that are the same objects are not compared, so this is quick.
        return bool(container == copy)
    except Exception:  # A new item, such as an array, has no plain `==`.
        return False


class Surroundings:
    """The variables, attributes and containers that some functions can reach, as they are now.

    An installed package is taken to be fixed, but for the module of each of the functions.
    """

    def __init__(self, functions: Iterable[object]) -> None:
        self._variables: list[tuple[Callable[[Any, object], object], object, object]] = []
        self._containers: list[tuple[object, object]] = []
        self._waiting = deque((f, list[str]()) for f in functions)
        self._homes = {getattr(f, "__module__", None) for f, _ in self._waiting}
        self._room = _MOST_ITEMS
        seen: dict[tuple[int, int], object] = {}
        while self._waiting and len(self._variables) < _MOST_NAMES:
            value, attributes = self._waiting.popleft()
            key = id(value), id(attributes) if isinstance(value, ModuleType | type) else 0
            if key not in seen:
                seen[key] = value
                found = self._visit(value, attributes)
                self._waiting += [(x, attributes) for x in found if type(x) not in _PLAIN]
        self._waiting.clear()

    def are_unchanged(self) -> bool:
        for read, key, then in self._variables:
            if (now := read(key, _MISSING)) is not then and not _is_alike(now, then):
                return False
        return not self._containers or all(_is_unchanged(*pair) for pair in self._containers)

    def ignore_changed(self) -> None:
        """Stops watching what the functions changed themselves, as a counter, a log or a cache."""
        self._variables = [v for v in self._variables if v[0](v[1], _MISSING) is v[2]]
        self._containers = [pair for pair in self._containers if _is_unchanged(*pair)]

    def _is_followed(self, module: str | None) -> bool:
        if module in self._homes or module == "__main__" or module not in sys.modules:
            return True
        file = getattr(sys.modules[module], "__file__", None)
        return isinstance(file, str) and not file.startswith((_OURS, *library_folders()))

    def _watch(self, read: Callable[[Any, object], object], keys: Iterable[Any]) -> list[object]:
        found = [(read, key, read(key, _MISSING)) for key in keys]
        self._variables += found
        return [value for _, _, value in found]

    def _watch_names(self, scope: Mapping[str, object], names: Iterable[str]) -> list[object]:
        return self._watch(scope.get, [name for name in names if name in scope])

    def _visit(self, value: Any, attributes: list[str]) -> Iterable[object]:
        """Watches what `value` holds, and returns it. `attributes` are those the code names."""
        if isinstance(value, FunctionType):
            return self._visit_function(value)
        if isinstance(value, MethodType):
            return value.__self__, value.__func__
        if isinstance(value, functools.partial):
            return value.func, value.args, value.keywords
        if isinstance(value, ModuleType):
            is_followed = self._is_followed(value.__name__)
            return self._watch_names(vars(value), attributes) if is_followed else ()
        if isinstance(value, type):
            if not self._is_followed(value.__module__):
                return ()
            return *self._watch_names(vars(value), [*attributes, "__call__"]), *value.__bases__
        if isinstance(value, list | tuple | dict | set | deque):
            return self._visit_container(value)
        if (numpy := sys.modules.get("numpy")) is not None and isinstance(value, numpy.ndarray):
            if value.size <= self._room:
                self._room -= value.size
                self._containers.append((value, value.tobytes()))
            return ()
        if isinstance(value, SimpleNamespace) or self._is_followed(type(value).__module__):
            own = getattr(value, "__dict__", {})
            return *self._watch_names(own, own), type(value)
        # One of quipc's or Python's wrappers, such as `inverse(f)` or a static method.
        own = getattr(value, "__dict__", {})
        return [own[name] for name in ("function", "__wrapped__") if name in own]

    def _visit_function(self, f: FunctionType) -> Iterable[object]:
        if not self._is_followed(f.__globals__.get("__name__")):
            return [getattr(f, "__wrapped__", None)]
        names, attributes = _names(f.__code__)
        found = self._watch_names(f.__globals__, names) + self._watch(_held, f.__closure__ or ())
        found += [*(f.__defaults__ or ()), *(f.__kwdefaults__ or {}).values()]
        self._waiting += [(value, attributes) for value in found if type(value) not in _PLAIN]
        return ()

    def _visit_container(self, value: Any) -> Iterable[object]:
        if len(value) > self._room:
            return ()
        self._room -= len(value)
        if not isinstance(value, tuple):
            kind = next(kind for kind in (list, dict, set, deque) if isinstance(value, kind))
            self._containers.append((value, kind(value)))
        items: Iterable[object] = value.values() if isinstance(value, dict) else value
        return items
