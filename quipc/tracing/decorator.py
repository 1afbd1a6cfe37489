"""`@circuit`: makes a Python function behave as a gate does."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType
from typing import Any, NamedTuple, TypeVar, cast, overload

from quipc.errors import BundleTypeError
from quipc.ir import limits
from quipc.ir.nodes import Call
from quipc.ir.types import Wire
from quipc.tracing.annotations import Annotation, hints_of
from quipc.tracing.bundles import describe, wires_of
from quipc.tracing.calls import Inline, Recording, Wrapper, record_like
from quipc.tracing.forms import Declared, record_with_forms
from quipc.tracing.memo import Memo
from quipc.tracing.parameters import as_count
from quipc.tracing.recorder import Recorder, active
from quipc.tracing.scopes import defaults_of
from quipc.tracing.signatures import (
    POSITIONAL,
    Arguments,
    Function,
    definition_of,
    full_signature,
    name_of,
)
from quipc.tracing.snapshots import Snapshot

F = TypeVar("F", bound=Callable[..., Any])
Forecast = Callable[..., int]


class _Checks(NamedTuple):
    by_name: dict[str, Annotation | None]
    by_position: list[Annotation | None]
    more_positions: Annotation | None
    more_names: Annotation | None
    result: Annotation | None


class _Contract:
    """A function's annotations, ready to check. Read at the first call, when all names exist."""

    def __init__(self, f: Function, steps: Forecast | None) -> None:
        self._function, self._steps = f, steps

    @functools.cached_property
    def checks(self) -> _Checks:
        f = self._function
        name, definition = name_of(f), definition_of(f)
        parameters = full_signature(f).parameters.values()
        checks = {
            key: Annotation(
                hint,
                f"the result of `{name}`"
                if key == "return"
                else f"the argument `{key}` of `{name}`",
                definition,
            )
            for key, hint in hints_of(f).items()
        }
        by_kind = {p.kind: checks.get(p.name) for p in parameters}
        return _Checks(
            {p.name: checks.get(p.name) for p in parameters},
            [checks.get(p.name) for p in parameters if p.kind in POSITIONAL],
            by_kind.get(inspect.Parameter.VAR_POSITIONAL),
            by_kind.get(inspect.Parameter.VAR_KEYWORD),
            checks.get("return"),
        )

    def in_order(self, kwargs: Mapping[str, Any]) -> dict[str, Any]:
        """Keyword arguments in the order of the signature, which is the order of their wires."""
        return {name: kwargs[name] for name in (*self.checks.by_name, *kwargs) if name in kwargs}

    def accept(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Arguments:
        """The arguments, checked and in order."""
        by_name, by_position, more_positions, more_names, _ = self.checks
        checks = by_position + [more_positions] * (len(args) - len(by_position))
        args = tuple([check(value) if check else value for check, value in zip(checks, args)])
        named = self.in_order(kwargs) if kwargs else {}
        for name, value in named.items():
            if check := by_name.get(name, more_names):
                named[name] = check(value)
        if self._steps is not None:
            limits.STEPS.check(
                as_count(self._steps(*args, **named), "what `steps` returns"),
                f"tracing this call of `{name_of(self._function)}`",
                "`quipc.infer` gives its costs without tracing it, "
                "as does `quipc estimate --infer`",
            )
        return args, named


def _inline(f: Function, contract: _Contract) -> Function:
    run = Inline(f)

    @functools.wraps(f)
    def call(*args: Any, **kwargs: Any) -> Any:
        active(run.calling)
        return run(*contract.accept(args, kwargs), contract.checks.result)

    return call


def bind(
    f: Function, signature: inspect.Signature, args: Any, kwargs: Any
) -> inspect.BoundArguments:
    """The arguments of a call of `f`, by name."""
    try:
        return signature.bind(*args, **kwargs)
    except TypeError as error:
        raise BundleTypeError(
            f"`{name_of(f)}` cannot be called like this: {error}",
            notes=[("it is defined here", definition_of(f))],
            help="pass the arguments that its `def` names",
        ) from None


class _Box(Wrapper):
    """A boxed function: its parameters, its declared forms, and what it remembers."""

    def __init__(self, f: Function, declared: Declared, steps: Forecast | None) -> None:
        self.calling = f"`{name_of(f)}` was called"
        self.wrapper: Function | None = None
        self.function, self.declared, self.forms = f, declared, tuple(declared.given().values())
        self._name, self._memo = name_of(f), Memo(f, self.forms)
        self._contract = _Contract(f, steps)
        self._inline = _inline(f, self._contract)
        self._signature = full_signature(f)
        parameters = self._signature.parameters
        self._names = tuple(parameters)
        # A decorator under `@circuit` can tell an argument by position from one by keyword.
        is_decorated = hasattr(f, "__wrapped__") or hasattr(f, "__signature__")
        self._is_bare = type(f) is FunctionType and not is_decorated
        # Binding is slow, and a call that gives every argument by position needs none.
        is_positional = all(parameter.kind in POSITIONAL for parameter in parameters.values())
        self._arity = len(parameters) if is_positional else None

    def recall(
        self, trace: Recorder, args: tuple[Any, ...], kwargs: Mapping[str, Any]
    ) -> tuple[Recording, list[Wire]]:
        """The recording for a call, and the wires that the call is given."""
        values: Iterable[tuple[str, object]]
        if not kwargs and len(args) == self._arity:
            values = zip(self._names, args)
        elif self._is_bare:
            bound = bind(self.function, self._signature, args, kwargs)
            args, kwargs = bound.args, bound.kwargs
            given = defaults_of(cast(FunctionType, self.function)) | bound.arguments
            values = [(name, given.get(name, ())) for name in self._names]
        else:
            kwargs = self._contract.in_order(kwargs)
            values = [("args", (args, kwargs))]
        wires = wires_of((*args, *kwargs.values()))
        if self.forms:
            record = functools.partial(self._record_with_forms, args, dict(kwargs))
        else:
            record = functools.partial(record_like, self._inline, args, kwargs, self._name)
        return self._memo.get(trace, Snapshot(values), record), wires

    def _record_with_forms(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Recording:
        # The forms get numbers as the body does: numpy's are Python's, where an annotation says so.
        return record_with_forms(self._inline, self.declared, *self._contract.accept(args, kwargs))


def _boxed(f: Function, declared: Declared, steps: Forecast | None) -> Function:
    box = _Box(f, declared, steps)

    @functools.wraps(f)
    def call(*args: Any, **kwargs: Any) -> Any:
        trace = active(box.calling)
        recording, given = box.recall(trace, args, kwargs)
        return recording.run(trace, given, lambda ins: trace.add(Call(recording.circ), ins))

    box.wrapper = call
    vars(call).update(boxed=True, _box=box)
    return call


def _box_of(f: object) -> _Box | None:
    box = getattr(f, "_box", None)
    # A decorator above `@circuit` copies the attribute, and must not be skipped.
    return box if isinstance(box, _Box) and box.wrapper is f else None


def declared_by(f: object) -> Declared:
    """The forms that `@circuit` was given, if it is what made `f`."""
    box = _box_of(f)
    return Declared() if box is None else box.declared


def record_part(f: Function, args: tuple[Any, ...], name: str) -> Recording:
    """Like `record_like`, but a boxed function gives the box that it has, under its own name."""
    if box := _box_of(f):
        return box.recall(active(box.calling), args, {})[0]
    return record_like(f, args, {}, name)


@overload
def circuit(
    f: F,
    /,
    *,
    boxed: bool = False,
    inverse: Function | None = None,
    controlled: Function | None = None,
    steps: Forecast | None = None,
) -> F: ...
@overload
def circuit(
    *,
    boxed: bool = False,
    inverse: Function | None = None,
    controlled: Function | None = None,
    steps: Forecast | None = None,
) -> Callable[[F], F]: ...
def circuit(
    f: F | None = None,
    /,
    *,
    boxed: bool = False,
    inverse: Function | None = None,
    controlled: Function | None = None,
    steps: Forecast | None = None,
) -> F | Callable[[F], F]:
    """Makes a function consume its argument handles as a gate does.

    The body gets fresh handles in fresh containers, and must leak none. Its arguments and its
    result are checked against its annotations. If it raises, the call is undone.

    Args:
        f: The function.
        boxed: Trace it once for each argument type and parameter value, and record each call as
            one step. Where quipc cannot tell that a call gives the same circuit, it traces again.
        inverse: What runs wherever the function is inverted or uncomputed. It takes the result,
            spread if that is a tuple, and the plain parameters by name, and returns the wire
            arguments. It may measure. Either form implies `boxed`; `verify` checks its effect.
        controlled: What runs wherever qubits control the function. It takes one control qubit and
            then the function's arguments, and returns `(control, result)`.
        steps: From the function's arguments to about how many steps tracing it would store. A call
            for which that is too many gets a `LimitError` at once. It has no part in any cost.

    Examples:
        >>> @quipc.circuit
        ... def entangle(a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
        ...     return cx(h(a), b)
        >>> quipc.box(entangle)
        Circ(Qubit * Qubit, Qubit * Qubit)
        >>> @quipc.circuit(controlled=cz)
        ... def flip(q: Qubit) -> Qubit:
        ...     return s(s(q))
        >>> quipc.resources(quipc.controlled(quipc.box(flip))).counts
        {'cz': 1}
    """
    declared = Declared(inverse, controlled)
    declared.require_callable()
    if steps is not None and not callable(steps):
        raise BundleTypeError(
            f"`steps` must be a function, and it is {describe(steps)}",
            help="write, for example, `@circuit(steps=lambda qs: len(qs) ** 2)`",
        )

    def decorate(function: F) -> F:
        if not callable(function) or isinstance(function, type):
            raise BundleTypeError(
                f"`@circuit` decorates a function, and was given {describe(function)}",
                help="write `@circuit` or `@circuit(boxed=True)` above a `def`",
            )
        if inspect.iscoroutinefunction(function) or inspect.isgeneratorfunction(function):
            raise BundleTypeError(
                f"`{name_of(function)}` is a coroutine or generator, so a call runs no gates",
                help="make it a plain `def` that returns its wires",
            )
        if boxed or declared.given():
            return cast(F, _boxed(function, declared, steps))
        return cast(F, _inline(function, _Contract(function, steps)))

    return decorate if f is None else decorate(f)
