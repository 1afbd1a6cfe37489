"""The combinators on functions and circuits: controls, inverses, loops and `with_computed`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, ParamSpec, Protocol, TypeVar, overload

from quipc.errors import BundleTypeError, Site, plural, user_site
from quipc.ir import limits
from quipc.ir.builder import Builder, unwrap, wrap
from quipc.ir.circ import ARGUMENTS, Circ, Wires, as_circ
from quipc.ir.nodes import Call, Computed, Op, While
from quipc.ir.obstacles import obstacles, require_inverse
from quipc.ir.opening import variant
from quipc.ir.table import GATES
from quipc.ir.types import Bit, BundleType, Qubit, TupleType, agree, type_of_wires
from quipc.tracing.blocks import control
from quipc.tracing.boxing import box
from quipc.tracing.bundles import Q, describe, fits, replace_wires, wires_of
from quipc.tracing.calls import Inline, record_like
from quipc.tracing.decorator import record_part
from quipc.tracing.parameters import as_count, as_pattern
from quipc.tracing.recorder import DERIVED, active
from quipc.tracing.signatures import Function, arrange, as_function, definition_of, name_of

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")


class _Layer(Protocol):
    """A gate on any bundle. A type checker could not tell what its inverse returns."""

    def __call__(self, q: Q) -> Q: ...


class KeepsType(NamedTuple):
    """Why a combinator's function must return the type that it takes. The checker asks it too."""

    rule: str
    advice: str

    def error(self, name: str, detail: str, definition: Site | None = None) -> BundleTypeError:
        return BundleTypeError(
            f"{self.rule}, but `{name}` {detail}",
            notes=[("it is defined here", definition)],
            help=self.advice.format(name=name),
        )

    def require(
        self, f: Function, given: BundleType, circ: Circ, wanted: BundleType | None = None
    ) -> None:
        if not agree(given if wanted is None else wanted, circ.output_type):
            detail = f"takes {given} and returns {circ.output_type}"
            raise self.error(name_of(f), detail, definition_of(f))


INVERTED = KeepsType(
    "a function's inverse needs its input and output types to agree",
    "box it first, so that both are known: `inverse(box({name}, ...))`",
)
REPEATED = KeepsType(
    "each run of a `repeat` feeds the next, so its body must keep its type",
    "return the wires in the shape in which they were passed",
)
ACTION = KeepsType(
    "an action must keep the type that `compute` returns, so that it can be uncomputed",
    "return all that it was given, in the same shape; to act on another wire as well, "
    "pass that wire through `compute`",
)


RETRIED = KeepsType(
    "`repeat_until` needs a function that returns `(bundle, bit)`, with the bundle that it took",
    "return a pair: the wires in the shape in which they were passed, and a Bit",
)


def wrong_controls(name: str, wanted: str, given: str) -> BundleTypeError:
    return BundleTypeError(
        f"`{name}` first takes a list of {wanted}, and was given {given}",
        help="pass the controls as one list, as in `[c], q = controlled(h)([c], q)`, "
        "and say how many there are with `controlled(f, n)`",
    )


def _derived(circ: Circ, name: str) -> Circ:
    circ = circ.named(name)
    circ.facts[DERIVED] = True
    return circ


@dataclass(frozen=True)
class ControlledFunction:
    """`controlled(function)`: takes a list of `n` controls, and then the function's arguments."""

    function: Function
    n: int
    on: tuple[int, ...]

    @property
    def __name__(self) -> str:
        return f"controlled({name_of(self.function)})"

    def __call__(self, /, *wires: Any, **params: Any) -> tuple[list[Qubit], Any]:
        if len(wires) == 1 and isinstance(wires[0], tuple):
            wires = wires[0]
        if not wires or not fits(wires[0], Qubit**self.n):
            given = describe(wires[0]) if wires else "nothing"
            raise wrong_controls(self.__name__, plural(self.n, "control qubit"), given)
        args, kwargs = arrange(self.function, wires[1:], params)

        def under_control(controls: list[Qubit], /, *args: Any, **kwargs: Any) -> Any:
            with control(controls, on=self.on):
                result = Inline(self.function)(args, kwargs)
            return controls, () if result is None else result

        under_control.__name__ = self.__name__
        result: tuple[list[Qubit], Any] = Inline(under_control)((wires[0], *args), kwargs)
        return result


@overload
def controlled(f: Circ, n: int = 1, on: int | Sequence[int] | None = None) -> Circ: ...
@overload
def controlled(
    f: Callable[..., R], n: int = 1, on: int | Sequence[int] | None = None
) -> Callable[..., tuple[list[Qubit], R]]: ...
def controlled(f: Function, n: int = 1, on: int | Sequence[int] | None = None) -> Function:
    """`f` under `n` control qubits: from `(controls, T)` to `(controls, U)`.

    With the controls off it is the identity, so if `f` reorders its wires, controlled swaps are
    added. A function gives a function, and a `Circ` gives a `Circ`.

    Args:
        f: A function or a `Circ` from `T` to `U`. `T` may be passed spread.
        n: The length of the list of controls.
        on: The values on which they fire: an integer, or a sequence of 0 and 1; else all ones.

    Examples:
        >>> quipc.controlled(quipc.box(h, Qubit), 2)
        Circ(Qubit**2 * Qubit, Qubit**2 * Qubit)
    """
    n = as_count(n, "the number of controls")
    limits.WIRES.check(n, "this `controlled`")
    function = ControlledFunction(as_function(f, "controlled"), n, tuple(as_pattern(on, n)))
    if not isinstance(f, Circ):
        return function
    made = _derived(box(function, Qubit**n, f.input_type), function.__name__)
    if f._arguments:
        made.facts[ARGUMENTS] = (("control", Qubit**n), *f._arguments)
    return made


@dataclass(frozen=True)
class InverseFunction:
    """`inverse(function)`: takes the function's arguments, and undoes it."""

    function: Function

    @property
    def __name__(self) -> str:
        return f"inverse({name_of(self.function)})"

    @property
    def _undoes(self) -> Function:
        """As a declared form, it takes the parameters that this names."""
        return self.function

    def __call__(self, /, *wires: Any, **params: Any) -> Any:
        f, trace = self.function, active(f"`{self.__name__}` was called")
        args, kwargs = arrange(f, wires, params)
        trace.check(given := wires_of((args, kwargs)))
        recording = record_like(f, args, kwargs, name_of(f))
        circ = recording.circ
        require_inverse(obstacles(circ), f"`{circ.name}`")
        INVERTED.require(f, circ.input_type, circ)
        return recording.run(trace, given, lambda ins: trace.inline(variant(circ, True), ins))


@overload
def inverse(f: Circ) -> Circ: ...
@overload
def inverse(f: _Layer) -> Function: ...
@overload
def inverse(f: Callable[..., R]) -> Callable[..., R]: ...
def inverse(f: Function) -> Function:
    """What undoes `f`. A function gives a function, and a `Circ` gives a `Circ`.

    A function's input and output types must agree; box it first otherwise.

    Raises:
        NotReversibleError: `f` measures, resets or discards.

    Examples:
        >>> quipc.box(quipc.inverse(s), Qubit) == quipc.box(sdg, Qubit)
        True
    """
    if not isinstance(f, Circ):
        return InverseFunction(as_function(f, "inverse"))
    require_inverse(obstacles(as_circ(f, "inverse")), f"`{f.name}`")
    if DERIVED not in f.facts:
        undoing = wrap(Call(f, inverted=True), f.output_type, f.input_type)
    elif (node := unwrap(undoing := variant(f, True))) and node.label == Call(f).label:
        return node.bodies[0]
    return _derived(undoing, f"inverse({f.name})")._labelled_as(f)


@overload
def repeat(times: int, f: Callable[P, R], /, *wires: P.args, **params: P.kwargs) -> R: ...
@overload
def repeat(times: int, f: Function, /, *wires: Any, **params: Any) -> Any: ...
def repeat(times: int, f: Function, /, *wires: Any, **params: Any) -> Any:
    """Applies `f` to `wires`, `times` times over. `f` is stored once, whatever `times` is.

    Args:
        times: An integer of 0 or more, of any size.
        f: A function or a `Circ` that keeps its type. It is traced once, alone.
        *wires: Its wire arguments.
        **params: Its other arguments.

    Examples:
        >>> c = quipc.box(lambda q: quipc.repeat(10**30, t, q), Qubit)
        >>> quipc.cost(c, "t_count") == 10**30
        True
    """
    trace = active("`repeat` was used")
    times = as_count(times, "the count of `repeat`")
    args, kwargs = arrange(as_function(f, "repeat"), wires, params)
    trace.check(given := wires_of((args, kwargs)))
    recording = record_like(f, args, kwargs, name_of(f))
    circ, once = recording.circ, recording.call(f)
    REPEATED.require(f, f.input_type if isinstance(f, Circ) else circ.input_type, circ)

    def build(ins: Wires) -> Wires:
        if not times:
            return ins
        return trace.add(once.with_times(once.times * times), ins)

    return recording.run(trace, given, build)


@overload
def repeat_until(
    f: Callable[[T], tuple[R, Bit]], wires: T, /, *, limit: int | None = None
) -> tuple[R, Bit]: ...
@overload
def repeat_until(
    f: Function, /, *wires: Any, limit: int | None = None, **params: Any
) -> tuple[Any, Bit]: ...
def repeat_until(
    f: Function, /, *wires: Any, limit: int | None = None, **params: Any
) -> tuple[Any, Bit]:
    """Runs `f` once, and again while the bit that it returns is 0. Returns its last result.

    The loop is part of the circuit. It has no inverse, and only a bit can control it. Its costs
    are those of `limit` runs. With no limit, a cost that grows with the runs is unknown.

    Args:
        f: A function or a `Circ` that returns `(bundle, bit)`, with the bundle of the type that it
            takes. It is traced once, alone.
        *wires: Its wire arguments.
        limit: The most runs in all, at least 1. If they all fail, the bit is 0.
        **params: Its other arguments.

    Examples:
        >>> def toss(q):
        ...     return measure_into(h(q), cinit())
        >>> c = quipc.box(lambda q: quipc.repeat_until(toss, q), Qubit)
        >>> quipc.sample(c, shots=100)
        Counter({(1, 1): 100})
    """
    trace = active("`repeat_until` was used")
    if limit is not None and not (limit := as_count(limit, "the `limit` of `repeat_until`")):
        raise never_runs()
    args, kwargs = arrange(as_function(f, "repeat_until"), wires, params)
    trace.check(given := wires_of((args, kwargs)))
    recording = record_like(f, args, kwargs, name_of(f))
    circ = recording.circ
    taken = f.input_type if isinstance(f, Circ) else circ.input_type
    RETRIED.require(f, taken, circ, TupleType((taken, Bit)))
    # The loop's body takes the last run's bit first, and leaves the new one in its place.
    run = Builder(type_of_wires((Bit, *circ.inputs)))
    run.add(Op(GATES["discard"], targets=(Bit,)), run.inputs[:1])
    *kept, bit = run.inline(circ, run.inputs[1:])
    loop = While(run.finish(None, (bit, *kept), circ.name), 0, limit)

    def build(ins: Wires) -> Wires:
        outs = trace.add(loop, (*trace.add(Op.of("cinit", 0), ()), *ins))
        return (*outs[1:], outs[0])

    result: tuple[Any, Bit] = recording.run(trace, given, build)
    return result


def never_runs() -> BundleTypeError:
    return BundleTypeError(
        "the `limit` of `repeat_until` is 0, and the function runs at least once",
        help="give a limit of 1 or more, or leave it out for no limit",
    )


@overload
def with_computed(compute: Function, action: Function, a: T, /) -> T: ...
@overload
def with_computed(compute: Function, action: Function, a: T, b: R, /) -> tuple[T, R]: ...
@overload
def with_computed(compute: Function, action: Function, *wires: Any) -> Any: ...
def with_computed(compute: Function, action: Function, *wires: Any) -> Any:
    """Runs `compute`, `action`, and then the inverse of `compute`. Returns `wires`, renewed.

    Under a control only `action` is controlled, even if the control is added after boxing.

    Args:
        compute: A reversible function or `Circ` on `wires`. It may return any bundle.
        action: A function or `Circ` that takes that bundle, whole or spread, and keeps its type.
        *wires: The arguments of `compute`.

    Examples:
        >>> flip = quipc.box(lambda q: quipc.with_computed(h, z, q), Qubit)
        >>> sorted(quipc.resources(quipc.controlled(flip)).counts.items())
        [('cz', 1), ('h', 2)]
    """
    trace = active("`with_computed` was used")
    args, _ = arrange(as_function(compute, "with_computed"), wires, {})
    trace.check(given := wires_of(args))
    computed = record_part(compute, args, "")
    require_inverse(obstacles(computed.circ), f"`{name_of(compute)}`, which must be uncomputed,")
    middle = () if computed.result is None else computed.result
    acted = record_part(action, arrange(as_function(action, "with_computed"), (middle,), {})[0], "")
    ACTION.require(action, computed.circ.output_type, acted.circ)
    node = Computed(computed.circ, acted.circ)
    fresh = trace.run(given, user_site(), lambda ins: trace.add(node, ins))
    return replace_wires(wires[0] if len(wires) == 1 else wires, iter(fresh))
