"""Makes objects of the user's own classes, and reads and sets their attributes.

An object is `Items` of its class. A record's are its fields in order, and any other object's are
named by its `keys`.
"""

from __future__ import annotations

import dataclasses
import inspect
from dataclasses import replace
from types import FunctionType, MemberDescriptorType

from quipc.checking.integers import terms
from quipc.checking.reading.python import lists, signatures
from quipc.checking.reading.python.effects import reach
from quipc.checking.reading.python.objects import adopt
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.classes import is_object
from quipc.checking.reading.state.containers import change, contents, is_mutable, own_method
from quipc.checking.reading.state.forms import Builtin, Method, Partial
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    UNBOUND,
    Args,
    Items,
    Keywords,
    Ref,
    Value,
    expect,
    kind_of,
)
from quipc.errors import InferenceError
from quipc.ir.types import record_fields
from quipc.tracing.scopes import names_used
from quipc.tracing.signatures import full_signature

_MISSING = object()
# With any of these, an attribute may not be what was last assigned to it.
_HOOKS = ("__new__", "__setattr__", "__getattribute__", "__getattr__", "__del__")
# These are not read: what they give is an unknown value.
_COMPARISONS = ("__eq__", "__ne__", "__lt__", "__le__", "__gt__", "__ge__", "__hash__")


def names_of(held: Items) -> tuple[object, ...]:
    return record_fields(held.kind) or held.keys


def construct(m: Machine, cls: type, args: Args, kwargs: Keywords) -> Value:
    fields = record_fields(cls)
    blank = Items(cls, (UNBOUND,) * len(fields or ()))
    for hook in _HOOKS:
        if own_method(blank, hook) and not (fields is not None and hook == "__getattr__"):
            m.refuse(f"cannot follow `{cls.__name__}`, which has a `{hook}`", "use plain methods")
    for name in _COMPARISONS:
        if (method := own_method(blank, name)) and reach(method).may_change:
            m.refuse(
                f"cannot follow `{cls.__name__}`, whose `{name}` may change something",
                "make that change in a plain method",
            )
    if init := own_method(blank, "__init__"):
        m.call_with(init, [made := m.new(blank), *args], kwargs)
        return made
    signature = full_signature(cls) if fields is not None else inspect.Signature()
    given = signatures.fit(m, cls.__name__, signature, args, kwargs).arguments
    if not signature.parameters.keys() <= set(fields or ()):
        m.refuse(f"cannot follow how `{cls.__name__}` sets its fields", "give it an `__init__`")
    items = (given[name] if name in given else _default(m, cls, name) for name in fields or ())
    filled = Items(cls, tuple(items))
    if not is_mutable(filled):
        return filled
    made = m.new(filled)
    # A dataclass calls it only if it had one, and not for a plain subclass that adds one.
    made_by = inspect.getattr_static(cls, "__init__")
    is_called = isinstance(made_by, FunctionType) and "__post_init__" in names_used(made_by)
    if is_called and (finish := own_method(blank, "__post_init__")):
        m.call(finish, made)
    return made


def _default(m: Machine, cls: type, name: str) -> Value:
    if not dataclasses.is_dataclass(cls):
        return adopt(m, full_signature(cls).parameters[name].default)
    (field,) = (each for each in dataclasses.fields(cls) if each.name == name)
    if field.default_factory is not dataclasses.MISSING:
        return m.call(field.default_factory)
    return UNBOUND if field.default is dataclasses.MISSING else adopt(m, field.default)


def _member(m: Machine, classes: tuple[type, ...], name: str) -> object:
    if name.startswith("__") and not name.endswith("__"):
        m.refuse(f"cannot follow `{name}`, which Python renames", "begin it with one underscore")
    return next((vars(each)[name] for each in classes if name in vars(each)), _MISSING)


def attribute(m: Machine, holder: Value, kind: type, name: str) -> Value:
    member = _member(m, kind.__mro__, name)

    def one(option: Value) -> Value:
        held = expect(option, Items)
        if name not in names_of(held):
            return _bound(m, holder, kind, name, member)
        return lists.item_at(m, holder, held, terms.term(names_of(held).index(name)))

    fields = record_fields(kind)
    if name not in (fields or ()) and (fields is not None or isinstance(member, property)):
        return _bound(m, holder, kind, name, member)
    return m.each(contents(m, holder), one)


def inherited(m: Machine, cls: type, holder: Value, name: str) -> Value:
    """An attribute of `super()`, in a method of `cls`."""
    kind = kind_of(contents(m, holder, length_only=True))
    if kind is None or cls not in kind.__mro__:
        m.refuse("cannot follow `super()` here", "call the base class's method by its name")
    member = _member(m, kind.__mro__[kind.__mro__.index(cls) + 1 :], name)
    if member is object.__init__:
        return Builtin(lambda _: None)
    return _bound(m, holder, kind, name, member)


def _bound(m: Machine, holder: Value, kind: type, name: str, member: object) -> Value:
    """What a member of a class is, as an attribute of one of its objects."""
    if member is _MISSING or isinstance(member, MemberDescriptorType):
        m.fail(Fault(InferenceError, f"this `{kind.__name__}` has no `{name}`", "set it first"))
    if isinstance(member, property):
        return m.call(member.fget, holder)
    if name == "_replace" and issubclass(kind, tuple):
        return Method(holder, name)
    if isinstance(member, FunctionType):
        return Partial(member, Items(tuple, (holder,)))
    if isinstance(member, staticmethod | classmethod):
        return member.__get__(None, kind)
    if hasattr(type(member), "__get__"):
        what = type(member).__name__
        m.refuse(f"cannot follow `{name}`, which is a `{what}`", "make it a method or a `property`")
    return adopt(m, member)


def set_attribute(m: Machine, ref: Ref, held: Items, name: str, item: Value) -> None:
    member = _member(m, held.kind.__mro__, name)
    if isinstance(member, property):
        m.call(member.fset, ref, item)
    elif hasattr(type(member), "__set__") and not isinstance(member, MemberDescriptorType):
        m.refuse(f"cannot follow setting `{name}`", "make it a plain attribute or a `property`")
    elif name in names_of(held):
        lists.set_item(m, ref, held, names_of(held).index(name), item)
    elif is_object(held):
        grown = replace(held, items=(*held.items, item), keys=(*held.keys, name))
        change(m, ref, grown, False, True)
    else:
        m.refuse(f"cannot follow setting `{name}`, which is no field", "declare it as one")
