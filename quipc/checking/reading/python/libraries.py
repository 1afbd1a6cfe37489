"""Calls to code that is not read: it is run if all is known, and else gives an unknown."""

from __future__ import annotations

import ast
import contextlib
import functools
import inspect
import itertools
import operator
from collections.abc import (
    Callable,
    Hashable,
    Iterator,
    MutableMapping,
    MutableSequence,
    MutableSet,
)
from dataclasses import replace
from types import BuiltinFunctionType, FunctionType
from typing import NoReturn

from quipc.checking.reading.python import (
    access,
    arrays,
    builtins,
    draws,
    instances,
    methods,
    signatures,
    source,
)
from quipc.checking.reading.python.effects import (
    Reach,
    is_changeable,
    is_installed,
    is_pure_home,
    reach,
)
from quipc.checking.reading.python.floats import origin_of
from quipc.checking.reading.python.frames import run_frame, yields_once
from quipc.checking.reading.python.iteration import collect
from quipc.checking.reading.python.iterators import eager
from quipc.checking.reading.python.objects import (
    NotConcreteError,
    Origins,
    adopt,
    adopt_result,
    export,
    natively,
)
from quipc.checking.reading.python.sources import drained
from quipc.checking.reading.python.strings import in_binary
from quipc.checking.reading.state import equivalents
from quipc.checking.reading.state.classes import is_plain_class
from quipc.checking.reading.state.containers import (
    containers_in,
    contents,
    outdate_copies,
    snapshot,
)
from quipc.checking.reading.state.forms import Block, Builtin, Lazy, Row, is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import SCALAR, Data
from quipc.checking.reading.state.values import (
    Args,
    Closure,
    Items,
    Keywords,
    Ref,
    Scope,
    Value,
    everything,
    expect,
    is_integer,
    is_known,
)
from quipc.ir.circ import Circ
from quipc.ir.types import record_fields
from quipc.notebooks import file_of
from quipc.tracing import scopes
from quipc.tracing.boxing import trace
from quipc.tracing.memo import key_of
from quipc.tracing.signatures import full_signature

_IMMUTABLE = (str, bytes, int, float, complex, frozenset)
_IMPURE = frozenset({"input", "open", "next", "iter", "exec", "eval", "id"}) | frozenset(
    {"delattr", "__delattr__", "vars"}
)
_READS = {"items", "keys", "values", "get"} | frozenset(
    {"union", "intersection", "difference", "issubset", "issuperset", "isdisjoint"}
)
_NO_NUMBERS = frozenset({"`frexp`", "`modf`", "`polar`", "`prod`"})
_MUTATORS = frozenset({"sort", "fill", "put", "resize", "partition"})
_NUMPY_MUTATORS = frozenset({"put", "putmask", "place", "copyto", "fill_diagonal"})
# These run an iterator to its end. Any other call may stop short of an item that raises.
_DRAINING = frozenset({"`sorted`", "`set`", "`frozenset`", "`join`", "`prod`", "`fsum`"})
# These take all their items when they are called.
_COPYING = (
    itertools.product,
    itertools.permutations,
    itertools.combinations,
    itertools.combinations_with_replacement,
)
_MANAGER = contextlib.contextmanager(lambda: iter(()))
known_signature = functools.lru_cache(maxsize=1024)(full_signature)


def by_rule(
    m: Machine,
    function: Callable[..., object],
    rule: Callable[..., Value],
    args: Args,
    kwargs: Keywords,
) -> Value:
    name = getattr(function, "__name__", "this function")
    signatures.fit(m, name, known_signature(rule), [m, *args], kwargs)
    try:
        return rule(m, *args, **kwargs)
    except NotConcreteError:
        m.refuse(f"cannot follow `{name}` with these arguments", "give it values that are fixed")


def run_known(
    m: Machine, function: Callable[..., object], args: Args, kwargs: Keywords
) -> tuple[Value] | None:
    """Runs a pure function, if its arguments are all known and it leaves them as they are."""

    origins: Origins = {}

    def known() -> tuple[list[object], dict[str, object]]:
        named = {key: export(m, arg, origins) for key, arg in kwargs.items()}
        return [export(m, arg, origins) for arg in args], named

    try:
        given, named = known()
    except NotConcreteError:
        return None
    shared = _shared(m, [getattr(function, "__self__", None), *args, *kwargs.values()])
    before, copies = key_of(shared), origins and key_of((given, named))
    result, listed = natively(m, lambda: function(*given, **named)), None
    if isinstance(result, Iterator):
        listed = drained(m, result)
    if key_of(shared) != before:
        _refuse_change(m, f"`{getattr(function, '__name__', 'this call')}`")
    if copies and key_of((given, named)) != copies:
        return None
    if not isinstance(result, Iterator):
        return (adopt_result(m, result, origins),)
    if listed is None:
        return None
    reads_on = origins and not any(function is each for each in _COPYING)

    def items() -> Value:
        if reads_on:
            known()
        return adopt_result(m, listed, origins)

    return (eager(m, items),)


def _shared(m: Machine, values: Args) -> list[object]:
    """The sets, arrays and the like in these values. The reading holds no copy of them."""
    parts = everything(snapshot(m, Items(tuple, tuple(values))))
    return [part for part in parts if is_changeable(part)]


def _refuse_change(m: Machine, name: str) -> NoReturn:
    m.refuse(
        f"cannot follow {name}, which may change a set, an array, an outside object or a variable",
        "keep what changes in a list, or have the call return a new value",
    )


def reach_of(m: Machine, function: FunctionType) -> Reach:
    return expect(m.functions.once(Reach, function, lambda: reach(function)), Reach)


def unknown_function(m: Machine, function: FunctionType, args: Args, kwargs: Keywords) -> Value:
    """A call of the user's own classical function, which could not be followed."""
    parts = everything(snapshot(m, Items(tuple, (*args, *kwargs.values()))))
    owners = (x.kind if isinstance(x, Items) and record_fields(x.kind) else x for x in parts)
    name, found = f"`{function.__name__}`", reach(function, filter(is_known, owners))
    if not found.is_classical:
        m.refuse(
            f"cannot follow {name}, which may add gates through an object that it is given",
            "write it with lists, integers, loops and plain calls",
        )
    if found.may_change:
        state = [adopt(m, thing) for thing in found.state]
        if found.assigns or _shared(m, [*state, *args, *kwargs.values()]):
            _refuse_change(m, name)
        return _changing_call(m, name, [*args, *state], kwargs)
    return unknown_call(m, name, args, kwargs)


def _changing_call(m: Machine, name: str, args: Args, kwargs: Keywords) -> Data:
    """An unknown call that may change a row, and so the list that holds that row by value."""
    given = (*args, *kwargs.values())
    rows = {x: row for x in given if isinstance(x, Ref) and isinstance(row := m.store.peek(x), Row)}
    holders = (*given, *(row.parent for row in rows.values()))
    if any(isinstance(x, Ref) and m.aliases.is_unlinked(x) for x in holders):
        _refuse_change(m, name)
    copies = snapshot(m, Items(tuple, tuple(rows)))
    result = unknown_call(m, name, args, kwargs)
    outdate_copies(m, copies)
    return result


def call_quipc(m: Machine, function: Callable[..., object], args: Args, kwargs: Keywords) -> Value:
    """A function such as `cost` or `decompose`, which needs a circuit of fixed size."""
    if function.__module__ == equivalents.__name__:
        return m.call_with(closure_of(m, expect(function, FunctionType)), args, kwargs)
    ran = run_known(m, function, args, kwargs)
    if ran is None:
        m.refuse(
            f"cannot follow `{function.__name__}` on something that is made inside the function",
            "call it outside, and pass the result in as a parameter",
        )
    return ran[0]


def closure_of(m: Machine, function: FunctionType) -> Closure | None:
    # A function is known by its syntax tree, so one reading must always find the same tree.
    node = m.functions.once(ast.AST, function, lambda: source.definition(function))
    if not isinstance(node, source.Function):
        return None
    scope = Scope(frozenset(), None, scopes.outside_names(function))
    values = {name: adopt(m, default) for name, default in scopes.defaults_of(function).items()}
    return Closure(node, file_of(function.__code__), scope, values, 0, function)


def _managed(m: Machine, generator: FunctionType, args: Args, kwargs: Keywords) -> Block:
    """What a `with` enters, for a function under `contextlib.contextmanager`."""
    closure = closure_of(m, generator)
    if closure is None or not yields_once(closure.node):
        m.refuse("cannot follow this context manager", "give it one `yield`, outside any branch")
    arguments = signatures.bind(m, closure, args, kwargs)

    def enter(m: Machine, inside: Callable[[Value], None], *values: Value) -> None:
        run_frame(m, closure, dict(zip(arguments, values)), Builtin(lambda _, item: inside(item)))

    return Block(enter, Items(tuple, tuple(arguments.values())))


def _is_pure(function: Callable[..., object]) -> bool:
    owner = getattr(function, "__self__", None)
    if isinstance(function, operator.methodcaller):
        return False
    if isinstance(owner, set | dict):
        return function.__name__ in _READS
    if owner is dict:
        return True
    if isinstance(owner, (*_IMMUTABLE, Circ)):
        return True
    if scopes.home_of(function) == "builtins" or (
        isinstance(function, BuiltinFunctionType)
        and owner is not None
        and not inspect.ismodule(owner)
    ):
        if owner is None or inspect.ismodule(owner):
            return function.__name__ not in _IMPURE
        return is_pure_home(scopes.home_of(type(owner)))
    return is_pure_home(scopes.home_of(function))


def call_foreign(
    m: Machine, function: Callable[..., object], args: Args, kwargs: Keywords
) -> Value:
    name = f"`{getattr(function, '__name__', type(function).__name__)}`"
    if isinstance(function, type) and (
        record_fields(function) is not None or is_plain_class(function)
    ):
        return instances.construct(m, function, args, kwargs)
    if isinstance(function, FunctionType) and function.__code__ is _MANAGER.__code__:
        return _managed(m, vars(function)["__wrapped__"], args, kwargs)
    if getattr(function, "__objclass__", None) in (list, dict, set) and args:
        method = access.attribute(m, args[0], function.__name__, True)
        return m.call_with(method, args[1:], kwargs)
    if _changes_in_place(function, name.strip("`"), args, kwargs):
        m.refuse(f"cannot follow {name}, which changes its argument in place", "make a new value")
    if _is_pure(function):
        ran = run_known(m, function, args, kwargs)
        if ran is not None:
            return ran[0]
        rule = builtins.SYMBOLIC.get(function) if isinstance(function, Hashable) else None
        if rule is not None:
            return by_rule(m, function, rule, args, kwargs)
        if type(owner := getattr(function, "__self__", None)) in (str, set):
            return methods.call_method(m, owner, function.__name__, args, kwargs)
        if scopes.home_of(function) in ("itertools", "_operator"):
            # These may hand back an argument itself, and not just its items.
            m.aliases.escape(containers_in(m, Items(tuple, tuple(args))))
        if scopes.home_of(function) == "numpy" and (found := _of_numpy(m, name, args, kwargs)):
            return found
        m.aliases.has_views |= bool(_shared(m, [owner, *args]))
        result = arrays.of_function(m, function, args, kwargs)
        unknown = unknown_call(m, name, args, kwargs, False)
        if scopes.home_of(function) in ("math", "cmath") and name not in _NO_NUMBERS:
            result = replace(unknown, shape=SCALAR)
        result = result or unknown
        is_float = isinstance(result, Data) and not kwargs
        return (
            replace(expect(result, Data), origin=origin_of(function, *args)) if is_float else result
        )
    method = getattr(type(function), "__call__", None)  # noqa: B004
    if isinstance(method, FunctionType) and not scopes.is_library(method):
        return m.call_with(method, [function, *args], kwargs)
    owner = getattr(function, "__self__", None)
    is_users = isinstance(function, type) and not is_installed(scopes.home_of(function))
    if is_users or function is trace or _is_changed(owner):
        m.refuse(f"cannot follow {name}", "use lists, tuples, dicts, dataclasses and plain classes")
    if (drawn := draws.of_function(m, function, args, kwargs)) is not None:
        return drawn[0]
    return _changing_call(m, name, args, kwargs)


def _of_numpy(m: Machine, name: str, args: Args, kwargs: Keywords) -> Value:
    """What one of numpy's functions gives, if that is followed and is no array. Else None."""
    if name == "`ndindex`":
        return m.call_with(equivalents.ndindex, args, kwargs)
    first = args[0] if args else None
    if (
        name == "`ndenumerate`"
        and isinstance(first, Data)
        and first.length
        and first.shape.is_whole
    ):
        return m.call(equivalents.ndenumerate, first)
    width = kwargs.get("width", args[1] if len(args) > 1 else 0)
    return in_binary(m, first, width) if name == "`binary_repr`" and is_integer(width) else None


def _changes_in_place(
    function: Callable[..., object], name: str, args: Args, kwargs: Keywords
) -> bool:
    owner = getattr(function, "__self__", getattr(function, "__objclass__", None))
    # A ufunc writes into what follows its operands, and its `at` into the first.
    if len(args) > getattr(function, "nin", len(args)) or (name == "at" and hasattr(owner, "nin")):
        return True
    if hasattr(owner, "dtype"):
        return name in _MUTATORS
    home = scopes.home_of(function)
    if home == "_operator":
        return name in ("setitem", "delitem", "iadd", "iconcat", "imul", "ior")
    return home.startswith("numpy") and (name in _NUMPY_MUTATORS or "out" in kwargs)


def _is_changed(owner: object) -> bool:
    """Whether a call may change a container that the reading takes to be fixed."""
    return isinstance(owner, MutableSequence | MutableMapping | MutableSet)


def unknown_call(m: Machine, name: str, args: Args, kwargs: Keywords, changes: bool = True) -> Data:
    """A call that is not followed. It may return anything, and change any list that it is given."""
    for arg in (*args, *kwargs.values()):
        if isinstance(arg, type) and scopes.home_of(arg) in ("builtins", "numpy"):
            continue
        held = contents(m, arg)
        if isinstance(held, Lazy):
            arg = collect(m, held, drains=not changes and name in _DRAINING)
        if not is_data(snapshot(m, arg)):
            m.refuse(
                f"cannot follow {name}, which is given wires or functions",
                "write what it does with loops and lists",
            )
        if changes:
            if any(isinstance(part, Data) for part in everything(snapshot(m, arg))):
                m.change_unknown()
            for ref in containers_in(m, arg):
                m.write(ref, m.data())
        else:
            m.aliases.escape(containers_in(m, contents(m, arg)))
    return m.data()
