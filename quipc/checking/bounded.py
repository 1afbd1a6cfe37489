"""`@bounded`: declared costs, checked at every traced call."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from quipc.algebra.costs import cost, named_cost
from quipc.errors import BoundError, BundleTypeError, Site, show_number, user_site
from quipc.ir.circ import Circ
from quipc.tracing.bundles import describe, shape_of_all
from quipc.tracing.calls import Inline
from quipc.tracing.decorator import bind
from quipc.tracing.parameters import as_real
from quipc.tracing.signatures import as_function, definition_of, full_signature, name_of

F = TypeVar("F", bound=Callable[..., Any])


def _as_limit(value: Any, name: str) -> int | float:
    if hasattr(value, "__index__") and not isinstance(value, bool):
        return int(value)
    try:
        return as_real(value, name)
    except BundleTypeError:
        raise BundleTypeError(
            f"the bound on `{name}` must be a finite number, and it is {describe(value)}",
            help=f"write `{name}=100`, or a function of the arguments: `{name}=lambda qs: len(qs)`",
        ) from None


def _before_rounding(limit: int | float) -> int | float:
    """The most that a limit may have meant. `n * (n + 1) / 2` is a float, and inexact if large."""
    return limit * (1 + 2**-48) if isinstance(limit, float) and limit >= 2**53 else limit


def _limit_of(
    name: str, bound: Any, f: Callable[..., Any]
) -> Callable[[Mapping[str, object]], int | float]:
    """From the arguments of a call of `f`, by name, to the limit that `bound` sets."""
    if not callable(bound):
        limit = _as_limit(bound, name)
        return lambda arguments: limit
    offered = full_signature(f).parameters
    wanted: list[str] = []
    for parameter in full_signature(bound).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            wanted += offered
        elif parameter.name in offered and parameter.kind is not parameter.VAR_POSITIONAL:
            wanted.append(parameter.name)
        elif parameter.default is parameter.empty:
            raise BundleTypeError(
                f"the bound on `{name}` takes `{parameter}`, "
                f"which is no argument of `{name_of(f)}`",
                help=f"a bound takes the function's arguments by name: {', '.join(offered)}",
            )
    return lambda arguments: _as_limit(bound(**{key: arguments[key] for key in wanted}), name)


def bounded(**bounds: float | Callable[..., Any]) -> Callable[[F], F]:
    """Declares upper bounds on a function's costs. It goes above `@circuit`.

    Every traced call is checked, as it stands alone: without the controls or the idle wires around
    it. `infer(f, ...).prove()` proves the bounds for every size.

    Args:
        **bounds: For each named cost, a number, or a function that takes any of the decorated
            function's arguments by name.

    Raises:
        BoundError: From a call that costs more. The call is undone.

    Examples:
        >>> @quipc.bounded(gates=lambda qs: len(qs), depth=1)
        ... @quipc.circuit
        ... def spread(qs):
        ...     return h(qs)
        >>> quipc.box(spread, Qubit**3)
        Circ(Qubit**3, Qubit**3)
    """
    declared = user_site()
    for name in bounds:
        named_cost(name)

    def decorate(f: F) -> F:
        inner = getattr(as_function(f, "@bounded"), "bounds", {})
        for name in bounds.keys() & inner.keys():
            raise BundleTypeError(
                f"`{name_of(f)}` already has a bound on `{name}`", help="keep only the tighter one"
            )
        limits = {name: _limit_of(name, bound, f) for name, bound in bounds.items()}
        run, signature = Inline(f), full_signature(f)

        @functools.wraps(f)
        def call(*args: Any, **kwargs: Any) -> Any:
            bound = bind(f, signature, args, kwargs)
            args, kwargs = bound.args, bound.kwargs
            bound.apply_defaults()

            def check(circ: Circ) -> None:
                for name, limit_for in limits.items():
                    found, limit = cost(circ, name), limit_for(bound.arguments)
                    if found > _before_rounding(limit):
                        site = (
                            definition_of(written)
                            if callable(written := bounds[name])
                            else declared
                        )
                        raise _exceeded(f, bound.arguments, name, found, limit, site)

            return run(args, kwargs, check_circuit=check)

        call.bounds = inner | bounds  # type: ignore[attr-defined]
        return cast(F, call)

    return decorate


def _exceeded(
    f: Callable[..., Any],
    arguments: Mapping[str, object],
    name: str,
    found: int,
    limit: int | float,
    declared: Site | None,
) -> BoundError:
    shown = show_number(limit) if isinstance(limit, int) else limit
    return BoundError(
        f"`{name_of(f)}` on {shape_of_all(arguments.values())} has {name} = {show_number(found)}, "
        f"above its declared bound of {shown}",
        notes=[("the bound is declared here", declared)],
        help="make the circuit cheaper, or raise the bound; "
        "`quipc.infer` finds one that holds for every size",
    )
