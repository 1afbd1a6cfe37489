"""`infer` and `infer_costs`: the type and the costs of a function at every size."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Sequence

from quipc.checking import crosscheck, faults, trust
from quipc.checking.exclusion import exclusive
from quipc.checking.family import Family
from quipc.checking.integers.rewriting import possibly
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE
from quipc.checking.metering import Meter, UntracedError
from quipc.checking.reading.reader import read
from quipc.checking.reading.result import Obligation, Reading
from quipc.checking.witness import Subject
from quipc.errors import InferenceError, Place
from quipc.ir.types import BundleType, as_type
from quipc.tracing.signatures import annotated_types, as_function

# How many iterations of loops of known length are unrolled: at first, and after a failure.
_UNROLLING = (32, 2048)
_STEPS_TO_RAISE = 2_000_000


def infer(f: Callable[..., object], /, *types: object, **params: object) -> Family:
    """Reads the source of `f`, and proves its wires linear and its indices in range at every size.

    A `raise` or an `assert` in the code is a precondition: the results hold for the sizes and
    values that pass it.

    Args:
        f: A function or a `Circ`, as `box` takes.
        *types: One for each wire argument, as `box` takes. Sizes may be expressions over `Nat`s.
        **params: The function's other arguments, which may be such expressions too.

    Raises:
        QuipcError: The tracer's own error at some size, which is its `counterexample`.
        InferenceError: The code is outside what can be followed, or a small size that is traced
            contradicts what was inferred.

    Examples:
        >>> def chain(qs):
        ...     qs[0] = h(qs[0])
        ...     for i in range(len(qs) - 1):
        ...         qs[i], qs[i + 1] = cx(qs[i], qs[i + 1])
        ...     return qs
        >>> family = quipc.infer(chain, Qubit ** quipc.Nat("n", minimum=1))
        >>> family.output_type, family.bound("depth").expr
        (Qubit**n, n)
    """
    with exclusive():
        subject, reading, failed = _attempt(f, _shapes(f, "infer", types, params), params)
        if failed:
            raise faults.unproved(failed)
        return _family(subject, reading)


def infer_costs(f: Callable[..., object], /, *types: object, **params: object) -> Family:
    """As `infer`, but it goes on where it cannot prove an index or a wire safe.

    Its bounds hold at every size at which `f` traces. The family's `unproved` has a line for each
    thing that is left unproved.

    Raises:
        QuipcError: The tracer's own error, at a size that was traced to confirm it.
        InferenceError: The costs themselves rest on code that cannot be followed.

    Examples:
        >>> def gray_walk(qs):
        ...     for i in range(len(qs)):
        ...         qs[i ^ (i >> 1)] = h(qs[i ^ (i >> 1)])
        ...     return qs
        >>> family = quipc.infer_costs(gray_walk, Qubit ** 2 ** quipc.Nat("k"))
        >>> family.bound("gates").expr, bool(family.unproved)
        (2**k, True)
    """
    shapes = _shapes(f, "infer_costs", types, params)
    with exclusive():
        subject, reading, failed = _attempt(f, shapes, params)
        if not failed:
            return _family(subject, reading)
        searched = {each.place for each in failed if not each.ends_path}
        subject, reading, assumed = _attempt(f, shapes, params, True, searched)
        if refused := trust.refused(assumed):
            raise faults.unproved(refused)
        return _family(subject, trust.with_controls_in_order(reading), trust.lines(failed, assumed))


def _shapes(
    f: Callable[..., object], caller: str, types: Sequence[object], params: dict[str, object]
) -> tuple[BundleType, ...]:
    as_function(f, caller)
    return tuple([as_type(written) for written in types] or annotated_types(f, params))


def _attempt(
    f: Callable[..., object],
    shapes: tuple[BundleType, ...],
    params: dict[str, object],
    trusting: bool = False,
    searched: Collection[Place | None] = (),
) -> tuple[Subject, Reading, list[Obligation]]:
    """A reading, and its obligations that are neither proved nor shown false.

    No counterexample is sought for those on lines that have been `searched`.
    """
    for unroll in _UNROLLING:
        reading = read(f, shapes, params, unroll, trusting)
        subject = Subject(f, shapes, params, reading.sizes)
        failed = reading.unproved()
        if fresh := [each for each in failed if each.place not in searched]:
            faults.confirm(subject, fresh)
        if not reading.could_unroll or not (trust.refused(failed) if trusting else failed):
            break
    return subject, reading, failed


def _family(subject: Subject, reading: Reading, unproved: Sequence[str] = ()) -> Family:
    facts = Facts().given(possibly(reading.passes))
    if reading.outline is None or not facts.allows(TRUE):
        sizes = subject.smallest(facts.chain[0], TRUE) or {}
        with contextlib.suppress(UntracedError):
            subject.trace(sizes, Meter(_STEPS_TO_RAISE))
            raise crosscheck.never_raises(subject, sizes)
        raise InferenceError(
            f"`{subject.name}` raises at every size",
            at=reading.place or subject.place,
            help="give types and parameters that pass its checks",
        )
    evidence = crosscheck.gather(subject, reading, facts, proved=not unproved)
    return Family(subject, reading, facts, evidence, unproved)
