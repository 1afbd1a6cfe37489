"""The wires that a function closes over, and so `typeof`, `lift` and `force`."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType, MethodType, ModuleType
from typing import Any, Generic, TypeVar

from quipc.errors import BundleTypeError, CapturedWireError
from quipc.ir.circ import Circ
from quipc.ir.types import BundleType, Wire
from quipc.tracing.bundles import contents, describe, is_bundle, shape_of_all, type_of, wires_of
from quipc.tracing.recorder import Held, Recorder
from quipc.tracing.scopes import closure_of, defaults_of, instructions, is_core
from quipc.tracing.signatures import as_function, name_of, signature_of

R = TypeVar("R", covariant=True)


def _is_live(handle: Wire) -> bool:
    owner = handle._owner
    return isinstance(owner, Held) or (isinstance(owner, Recorder) and not owner.closed)


def _reachable(value: Any, home: object) -> list[object]:
    """What `value` refers to. Globals count only in `home`, lest every library be searched."""
    if isinstance(value, FunctionType):
        if is_core(str(value.__globals__.get("__name__"))):
            return [getattr(value, "__wrapped__", None)]
        found = [*defaults_of(value).values(), *closure_of(value).values()]
        if value.__globals__ is home:
            names = [i.argval for i in instructions(value.__code__) if i.opname == "LOAD_GLOBAL"]
            found += map(value.__globals__.get, names)
        return found
    if isinstance(value, MethodType):
        return [value.__self__, value.__func__]
    if isinstance(value, functools.partial):
        return [*value.args, *value.keywords.values(), value.func]
    if isinstance(value, ModuleType | type | Circ | Recorder):
        return []
    return list(contents(value) or getattr(value, "__dict__", {}).values())


def _captured(root: object) -> list[object]:
    """The bundles of live wires that can be reached from `root`, each wire once."""
    found: list[object] = []
    seen: dict[int, object] = {}
    home = None
    stack = [root]
    while stack:
        if id(value := stack.pop()) in seen:
            continue
        seen[id(value)] = value
        if isinstance(value, Wire):
            found += [value] * _is_live(value)
        elif _is_whole_bundle(value, seen):
            seen.update((id(handle), handle) for handle in wires_of(value))
            found.append(value)
        else:
            if home is None and isinstance(value, FunctionType):
                home = getattr(inspect.unwrap(value), "__globals__", None)
            stack += _reachable(value, home)[::-1]
    return found


def _is_whole_bundle(value: object, seen: dict[int, object]) -> bool:
    try:
        if not contents(value) or not is_bundle(value):
            return False
    except RecursionError:  # A list that holds itself.
        return False
    handles = wires_of(value)
    return bool(handles) and all(_is_live(handle) and id(handle) not in seen for handle in handles)


def captured_wires(value: object) -> list[Wire]:
    """The live handles that `value` holds or closes over."""
    return wires_of(_captured(value))


@dataclass(frozen=True)
class CircType:
    """The type of a `Circ`."""

    input_type: BundleType
    output_type: BundleType

    def __repr__(self) -> str:
        return f"Circ({self.input_type}, {self.output_type})"


@dataclass(frozen=True)
class ClosureType:
    """The type of a function: `captured` is the bundle type of the live wires it closes over."""

    captured: BundleType

    def __repr__(self) -> str:
        return f"Function(captured={self.captured})"


def typeof(v: object) -> Any:
    """The type of a bundle, a `Circ` or a function. It consumes nothing.

    A circuit's type has `.input_type` and `.output_type`. A function's has `.captured`, the bundle
    type of the live wires that it closes over.

    Examples:
        >>> with quipc.trace(Qubit**2, Bit) as t:
        ...     qs, b = t.inputs
        ...     print(quipc.typeof(t.inputs), "|", quipc.typeof(lambda: h(qs)).captured)
        ...     t.output((qs, b))
        Qubit**2 * Bit | Qubit**2
    """
    if isinstance(v, Circ):
        return CircType(v.input_type, v.output_type)
    if isinstance(v, Thunk) or (callable(v) and not isinstance(v, type)):
        return ClosureType(shape_of_all(_captured(v)))
    return type_of(v, "the argument of `typeof`, unless it is a Circ or a function,")


@dataclass(frozen=True)
class Thunk(Generic[R]):
    """A computation that captures no wire, and so may be forced any number of times."""

    function: Callable[..., R]


def lift(f: Callable[..., R]) -> Thunk[R]:
    """A thunk of `f` that may run many times.

    Raises:
        CapturedWireError: `f` closes over a live wire, which only its first run could use.

    Examples:
        >>> plus = quipc.lift(lambda: h(qinit()))
        >>> quipc.box(lambda: [quipc.force(plus), quipc.force(plus)])
        Circ((), Qubit**2)
    """
    if handles := captured_wires(as_function(f, "lift")):
        raise CapturedWireError(
            f"`{name_of(f)}` captures {typeof(f).captured}, so it can run only once, "
            "and cannot be lifted",
            notes=[("the wire was made here", handles[0]._made)],
            help="make the wire an argument of the function",
        )
    return Thunk(f)


def force(t: Thunk[Any]) -> Any:
    """Runs a thunk in the current trace. If its function needs arguments, returns that function.

    Examples:
        >>> quipc.box(lambda q: quipc.force(quipc.lift(h))(q), Qubit)
        Circ(Qubit, Qubit)
    """
    if not isinstance(t, Thunk):
        raise BundleTypeError(
            f"`force` takes a thunk, and was given {describe(t)}", help="make one with `lift(f)`"
        )
    f = t.function
    if isinstance(f, Circ):
        return f if f.input_type.wire_count else f()
    signature = signature_of(f)
    for parameter in signature.parameters.values() if signature else ():
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD:
            return f
    return f()
