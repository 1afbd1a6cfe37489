"""`Reach`: all that some code can read or change, and whether any of it has changed since.

Data is followed whole. Modules, classes and the attributes of users' objects are followed by name:
one counts once any code that was reached names it. That is sound because every way to take an
attribute without naming it is missing from the allow-list, in `understood`.
"""

from __future__ import annotations

import collections
import inspect
import io
import sys
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from operator import is_
from typing import Any, NamedTuple, TypeAlias

from quipc.errors import a_type
from quipc.ir.circ import Circ
from quipc.ir.types import Wire
from quipc.tracing import understood
from quipc.tracing.bundles import ATOMS
from quipc.tracing.bytecode import Name, Role, Use, Uses, uses_of
from quipc.tracing.calls import Wrapper
from quipc.tracing.scopes import MISSING, closure_of, is_core, is_library, variable_reader
from quipc.tracing.snapshots import Named, are_same, is_same, records_of
from quipc.tracing.understood import Layout, is_trusted, is_users, layout_of

Read: TypeAlias = "partial[Any]"
Scope: TypeAlias = "Callable[[str, str], Read | None]"

_NUMBERS = int, float
_LOGS = list, set, collections.deque, collections.Counter
_TABLES = list, dict, collections.Counter, collections.defaultdict
# What Python, its numbers and quipc's wrappers take from an object, though no code of the user's
# names it.
_IMPLICIT = (
    *("keys", "write", "flush", "_fields", "bounds"),
    *("numerator", "denominator", "real", "imag", "conjugate", "as_integer_ratio"),
    *("_member_map_", "_value2member_map_", "_missing_"),
)
# Python adds these to a class when they are first asked for.
_LAZY = frozenset(
    {"__slotnames__", "__annotations__", "__annotations_cache__", "__annotate_func__"}
)
_CONSTANTS = Wire, types.CodeType, types.EllipsisType, types.NotImplementedType
_DESCRIPTORS = (
    types.WrapperDescriptorType,
    types.MethodDescriptorType,
    types.ClassMethodDescriptorType,
    types.MemberDescriptorType,
    types.GetSetDescriptorType,
)


class Unknown(NamedTuple):
    """Something that quipc does not understand: its name in the user's code, and what it is."""

    name: str
    what: str


class _Stop(Exception):
    """Ends the search: one unknown thing settles it."""


def _is_logger(value: object) -> bool:
    logging = sys.modules.get("logging")
    return logging is not None and (
        type(value) in (logging.Logger, logging.RootLogger)
        or value is logging.getLogger
        or value is logging
    )


def _is_tally(value: Any, role: Role) -> bool:
    """Whether the use of `value` in this role neither runs users' code nor yields its content."""
    kind = type(value)
    if role is Role.COUNT:
        return kind in _NUMBERS
    if role is Role.COUNT_ITEM and kind in _TABLES:
        counts = value.values() if isinstance(value, dict) else value
        starts_at_zero = kind is not collections.defaultdict or value.default_factory in _NUMBERS
        return starts_at_zero and all(type(count) in _NUMBERS for count in counts)
    is_stream = isinstance(value, io.TextIOBase) and not is_users(kind)
    if role is Role.SHOW:
        return kind in (*_NUMBERS, list, set, dict, collections.Counter) or is_stream
    return role is Role.LOG and (kind in _LOGS or is_stream or _is_logger(value))


def _type_of(read: Read) -> type:
    return type(read())


def _slot(slot: Any, value: object) -> object:
    try:
        return slot.__get__(value)
    except AttributeError:
        return MISSING


def _names_in(namespace: Mapping[str, object]) -> tuple[object, ...]:
    return tuple([name for name in tuple(namespace) if name not in _LAZY])


class Reach:
    """What some functions, classes and objects lead to.

    Attributes:
        unknown: The first thing found that quipc does not understand. The search ended there.
        seen: All that was reached, by its id.
        counters: The names of the variables and attributes that are counted in.
        logs: What is logged to or counted in, by its id. It is in `seen` only if it is read too.
        names: The names of the variables and attributes that are read.
    """

    asserts = True

    def __init__(self, roots: Iterable[Named]) -> None:
        self.unknown: Unknown | None = None
        self.seen: dict[int, object] = {}
        self.counters: set[str] = set()
        self.logs: dict[int, Named] = {}
        self.names: set[str] = set()
        # Each of `_reads` gave the value at its place in `_values`.
        self._reads: list[Read] = []
        self._values: list[object] = []
        self._origins: list[str] = []
        self._contents: list[tuple[str, Read, tuple[object, ...]]] = []
        self._roles: dict[str, set[Role]] = {name: {Role.READ} for name in _IMPLICIT}
        self._members: dict[str, list[tuple[str, Read]]] = {}
        self._holders: set[int] = set()
        self._written: set[str] = set()
        self._watched: set[object] = set()
        self._waiting = collections.deque(roots)
        try:
            self._search()
        except _Stop:
            self._waiting.clear()

    def touches(self, identity: int) -> bool:
        """Whether the code may read or change the object with this id."""
        return identity in self.seen or identity in self.logs or identity in self._holders

    def changed(self) -> str | None:
        """The name of something that is no longer as it was, if there is one."""
        if not all(map(is_, map(partial.__call__, self._reads), self._values)):
            for k, read in enumerate(self._reads):
                if not is_same(now := read(), self._values[k]):
                    return self._origins[k]
                self._values[k] = now
        for origin, read, then in self._contents:
            if not are_same(read(), then):
                return origin
        return None

    def _search(self) -> None:
        while self._waiting or self._written:
            if self._waiting:
                name, value = self._waiting.popleft()
                if type(value) not in ATOMS and id(value) not in self.seen:
                    self.seen[id(value)] = value
                    self._visit(name, value)
            # An assignment must be watched like a read, unless it only starts a tally.
            elif (name := self._written.pop()) not in self._roles:
                self._name(Name(name, Role.READ))

    def _refuse(self, name: str, what: str, blind: bool = False) -> None:
        """Notes what is not understood. It is `blind` if it could lead to anything at all."""
        self.unknown = Unknown(name, what)
        raise _Stop

    def _watch(self, origin: str, read: Read) -> Any:
        self._reads.append(read)
        self._values.append(value := read())
        self._origins.append(origin)
        return value

    def _watch_content(self, origin: str, read: Read) -> tuple[object, ...]:
        content: tuple[object, ...] = read()
        self._contents.append((origin, read, content))
        return content

    def _reach(self, origin: str, values: Iterable[object]) -> None:
        self._waiting += [Named(origin, value) for value in values if type(value) not in ATOMS]

    def _use(self, origin: str, read: Read, name: Name) -> None:
        """Follows one use of a variable or an attribute."""
        value = read()
        if name.role is Role.LOOK_UP and (value is getattr or value is hasattr):
            self._watch(origin, read)
        elif not _is_tally(value, name.role):
            self.names.add(name.text)
            self._reach(origin, [self._watch(origin, read)])
        elif type(value) in _NUMBERS:
            self._watch(origin, partial(_type_of, read))
            if name.role is Role.COUNT:
                self.counters.add(name.text)
        else:
            self._watch(origin, read)
            if name.role is not Role.SHOW and not _is_logger(value):
                self.logs[id(value)] = Named(origin, value)

    def _name(self, name: Name) -> None:
        """Follows an attribute of an object that may be any of those reached."""
        if not understood.is_plain_attribute(name.text):
            self._refuse(name.text, "an attribute that may lead anywhere", blind=True)
        elif name.role is Role.WRITE:
            self._written.add(name.text)
        elif name.role not in (roles := self._roles.setdefault(name.text, set())):
            roles.add(name.role)
            for origin, read in self._members.get(name.text, ()):
                self._use(origin, read, name)

    def _member(self, origin: str, text: str, read: Read) -> None:
        """Offers an attribute, which counts from when any code names it."""
        origin = f"{origin}.{text}"
        self._members.setdefault(text, []).append((origin, read))
        for role in self._roles.get(text, ()):
            self._use(origin, read, Name(text, role))

    def _namespace(self, origin: str, namespace: Mapping[str, object]) -> None:
        for text in self._watch_content(origin, partial(_names_in, namespace)):
            self._member(origin, str(text), partial(namespace.get, text, MISSING))

    def _follow(self, owner: str, code: Uses, scope: Scope) -> None:
        """Follows what some code uses. `scope` reads a variable, or is None for a local one."""
        if code.blind:
            self._refuse(owner, f"a function that uses `{code.blind}`", blind=True)
        for use in code.uses:
            read = scope(use.scope, use.path[0].text) if use.scope else None
            attributes = use.path[bool(use.scope) :]
            if read is not None:
                if (key := (read.func, *map(id, read.args), use)) in self._watched:
                    continue
                self._watched.add(key)
                attributes = self._follow_path(use, read, scope)
            for name in attributes:
                self._name(name)

    def _follow_path(self, use: Use, read: Read, scope: Scope) -> tuple[Name, ...]:
        """Follows a path as far as it runs no code, and returns the attributes that remain."""
        name, *rest = use.path
        if use.shown_by is not None:
            callee = scope(*use.shown_by)
            logs = callee and (callee() is print or type(callee()) is list or _is_logger(callee()))
            name = name if logs else Name(name.text, Role.READ)
        origin = name.text
        while rest and (inner := self._plain_attribute(origin, read, rest[0].text)):
            read, name = inner, rest.pop(0)
            origin = f"{origin}.{name.text}"
        self._use(origin, read, name)
        return tuple(rest)

    def _plain_attribute(self, origin: str, read: Read, text: str) -> Read | None:
        """How to read an attribute that is simply stored, so that its holder need not count."""
        value = read()
        kind: type = type(value)
        if not understood.is_plain_attribute(text):
            return None
        if kind is types.ModuleType:
            if value.__name__ in ("quipc", "numpy"):
                getattr(value, text, None)  # They import their names at first use.
            if text not in vars(value):
                return None
            self._watch(origin, read)
            return partial(vars(value).get, text, MISSING)
        layout = layout_of(kind)
        if (
            not layout
            or not layout.has_dict
            or not (layout.by_name or kind is types.SimpleNamespace)
        ):
            return None
        hooks = "__getattribute__", "__setattr__"
        default = inspect.getattr_static(kind, text, None)
        if type(default) not in ATOMS or text not in layout.attributes(value):
            return None
        if any(type(getattr(kind, hook)) is not types.WrapperDescriptorType for hook in hooks):
            return None
        self._holders.add(id(self._watch(origin, read)))
        self._watch(origin, partial(getattr, kind, text, None))
        return partial(getattr, value, text, MISSING)

    def _visit(self, name: str, value: Any) -> None:
        kind: Any = type(value)
        if kind is types.FunctionType:
            self._visit_function(name, value)
        elif issubclass(kind, type):
            self._visit_class(name, value)
        elif issubclass(kind, Wrapper):
            self._reach(name, [value.function, *value.forms])
        elif kind is Circ:
            self._reach(name, records_of(value))
        elif issubclass(kind, _CONSTANTS) or id(value) in map(
            id, (MISSING, sys.stdout, sys.stderr)
        ):
            pass
        elif (layout := layout_of(kind)) is not None:
            self._visit_data(name, value, layout)
        elif kind.__module__ == "typing" or kind in (types.GenericAlias, types.UnionType):
            self._reach(name, [typing.get_origin(value) or None, *typing.get_args(value)])
        elif kind in _DESCRIPTORS or kind.__name__ == "_tuplegetter":
            self._reach(name, [getattr(value, "__objclass__", None)])
        elif kind in (types.BuiltinMethodType, types.MethodWrapperType) and not isinstance(
            value.__self__, types.ModuleType | None
        ):
            self._name(Name(value.__name__, Role.READ))
            self._reach(name, [value.__self__])
        elif kind is not types.ModuleType and not is_users(kind) and is_trusted(value):
            # As numpy's functions do, it may call a method of the same name.
            self._name(Name(value.__name__, Role.READ))
        else:
            what = "a function of a library" if inspect.isroutine(value) else a_type(value)
            is_builtin = kind is types.BuiltinFunctionType
            self._refuse(name, what, is_builtin and value.__name__ in understood.BLIND_BUILTINS)

    def _visit_data(self, name: str, value: Any, layout: Layout) -> None:
        kind = type(value)
        if is_users(kind):
            self._reach(name, [self._watch(name, partial(type, value))])
        if layout.is_frozen:
            self._reach(name, layout.state(value))
        elif not layout.by_name:
            self._reach(name, self._watch_content(name, partial(layout.state, value)))
        else:
            for slot in layout.slots:
                self._member(name, slot.__name__, partial(_slot, slot, value))
            if layout.has_dict:
                own = self._watch(name, partial(object.__getattribute__, value, "__dict__"))
                self._namespace(name, own)

    def _visit_class(self, name: str, cls: type) -> None:
        if not is_users(cls):
            if layout_of(cls) is None and not is_trusted(cls):
                self._refuse(name, "a class of a library")
            return
        name = cls.__name__
        self._reach(name, [type(cls), *self._watch(name, partial(getattr, cls, "__bases__"))])
        self._namespace(name, vars(cls))
        self._member(name, "__name__", partial(getattr, cls, "__name__"))
        for text, member in list(vars(cls).items()):
            is_method = member is None or callable(member) or hasattr(type(member), "__get__")
            if understood.is_special(text) and is_method and text not in _LAZY:
                self._use(name, partial(vars(cls).get, text, MISSING), Name(text, Role.READ))
        # A library's base class may call any method that it knows of.
        for base in cls.__mro__:
            for text in () if is_users(base) else list(vars(base)):
                if not understood.is_special(text) and text != "_abc_impl":
                    self._name(Name(text, Role.READ))

    def _visit_function(self, name: str, f: types.FunctionType) -> None:
        is_ours = is_core(str(f.__globals__.get("__name__")))
        if is_ours or is_library(f):
            if not is_trusted(f):
                self._refuse(name, "a function of a library")
                return
            # It may wrap a function of the user's. What else quipc's wrappers hold is their own.
            closed = closure_of(f).values()
            self._reach(
                name, [x for x in closed if not is_ours or callable(x) or isinstance(x, Wrapper)]
            )
            self._name(Name(f.__code__.co_name.strip("_"), Role.READ))
            if not f.__closure__:
                return
        else:
            code = self._watch(name, partial(getattr, f, "__code__"))
            for part in "__defaults__", "__kwdefaults__":
                self._reach(name, [self._watch(name, partial(getattr, f, part))])
            self._follow(f.__name__, uses_of(code, self.asserts), partial(variable_reader, f))
        self._member(name, "__name__", partial(getattr, f, "__name__"))
        self._namespace(name, vars(f))
