"""Tells from a function's bytecode what it can reach and change, besides its arguments."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterable, Iterator, MutableMapping, MutableSequence, MutableSet
from dataclasses import dataclass
from types import FunctionType, MemberDescriptorType

from quipc.tracing.scopes import (
    defaults_of,
    home_of,
    instructions,
    is_core,
    is_library,
    library_folders,
    names_used,
    outside_names,
)

PURE_MODULES = frozenset(
    {"math", "cmath", "operator", "_operator", "fractions", "itertools", "numpy", "statistics"}
)
CHANGING_METHODS = frozenset(
    {"append", "extend", "insert", "pop", "remove", "clear", "sort", "reverse", "fill"}
    | {"add", "discard", "update", "setdefault", "popitem", "appendleft", "popleft", "shuffle"}
)
_CHANGING_STEPS = frozenset({"STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR", "DELETE_SUBSCR"})
_LIBRARIES = library_folders()


def is_pure_home(home: str) -> bool:
    return home.partition(".")[0] in PURE_MODULES and "random" not in home


@dataclass(frozen=True)
class Reach:
    """What a function's code can get at, besides its arguments.

    Attributes:
        assigns: It may assign to a variable, or to an attribute, that outlives the call.
        may_change: It does that, or has code that changes some container or object.
        state: The containers outside it that it can name.
    """

    is_classical: bool
    is_pure: bool
    assigns: bool
    may_change: bool
    state: tuple[object, ...]


def is_quipcs(function: FunctionType) -> bool:
    """Whether a function's code is quipc's own, whatever it wraps."""
    return is_core(function.__globals__.get("__name__", ""))


def is_changeable(thing: object) -> bool:
    """Whether an object is a container that can change in place."""
    is_array = home_of(thing) == "numpy" and type(thing).__name__ == "ndarray"
    return is_array or isinstance(thing, MutableSequence | MutableMapping | MutableSet)


def is_inert(thing: object) -> bool:
    """Whether an object has no hidden state, so that using it twice gives the same answer."""
    home = home_of(thing)
    return not isinstance(thing, Iterator) and (home == "builtins" or is_pure_home(home))


def _is_object(thing: object) -> bool:
    """Whether code could set attributes of something, and find them again later."""
    has_fields = hasattr(thing, "__dict__") or hasattr(thing, "__slots__")
    return has_fields and not (callable(thing) or inspect.ismodule(thing) or is_inert(thing))


def _members(owners: Iterable[object], names: set[str]) -> Iterator[object]:
    """The attributes and methods that have these names, through any objects among them."""
    found = list(owners)
    for owner in found:
        for name in names:
            member = inspect.getattr_static(owner, name, None)
            if isinstance(member, MemberDescriptorType):
                member = None if isinstance(owner, type) else getattr(owner, name, None)
            if isinstance(member, property):
                yield from (member.fget, member.fset)
            elif isinstance(member, staticmethod | classmethod):
                yield member.__func__
            elif not _is_object(member):
                yield member
            elif all(member is not other for other in found):
                found.append(member)


def reach(function: FunctionType, given: Iterable[object] = ()) -> Reach:
    """`given` are the outside objects among its arguments, and the classes of the others."""
    classical = pure = True
    assigns = changes = sets_attributes = False
    owners = [each for each in given if isinstance(each, type) or _is_object(each)]
    meets_objects, all_names = any(map(_is_object, owners)), set[str]()
    state: list[object] = []
    seen, waiting = set(), [function]
    things: list[object]
    while waiting:
        each = waiting.pop()
        steps = list(instructions(each.__code__))
        names = names_used(each)
        outside = outside_names(each)
        opcodes = {step.opname for step in steps}
        stores = {step.argval for step in steps if step.opname == "STORE_DEREF"}
        classical &= "IMPORT_NAME" not in opcodes
        assigns |= "STORE_GLOBAL" in opcodes or not stores.isdisjoint(each.__code__.co_freevars)
        changes |= not (opcodes.isdisjoint(_CHANGING_STEPS) and names.isdisjoint(CHANGING_METHODS))
        sets_attributes |= "STORE_ATTR" in opcodes or "setattr" in names
        all_names |= names
        pure &= names.isdisjoint(("random", "input", "open"))
        things = [outside[n] for n in names if n in outside]
        things += [*defaults_of(each).values(), *_members(owners, all_names)]
        for thing in things:
            if id(thing) in seen:
                continue
            seen.add(id(thing))
            home = home_of(thing)
            if isinstance(thing, FunctionType) and not is_library(thing):
                if is_quipcs(thing):
                    classical = False
                else:
                    waiting.append(thing)
            elif isinstance(thing, tuple | frozenset):
                things += thing
            elif isinstance(thing, list | set | dict):
                pure = False
                state.append(thing)
                things += thing.values() if isinstance(thing, dict) else thing
            elif isinstance(thing, type) and issubclass(thing, BaseException):
                continue
            else:
                state += [thing] if is_changeable(thing) else []
                pure &= is_inert(thing)
                meets_objects |= _is_object(thing)
                classical &= home == "builtins" or is_pure_home(home) or is_installed(home)
    assigns |= sets_attributes and meets_objects
    changes |= assigns
    pure &= not (assigns or sets_attributes) and not (changes and state)
    return Reach(classical, pure, assigns, changes, tuple(state))


def is_installed(home: str) -> bool:
    file = getattr(sys.modules.get(home), "__file__", None)
    is_own = home.startswith(("quipc", "__main__", "functools", "sympy"))
    return home in sys.modules and not is_own and (file is None or file.startswith(_LIBRARIES))
