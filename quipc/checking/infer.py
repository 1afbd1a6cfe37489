"""`infer`: the type and the costs of a function at every size."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from quipc.checking import crosscheck, faults
from quipc.checking.exclusion import exclusive
from quipc.checking.family import Family
from quipc.checking.integers.rewriting import possibly
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE
from quipc.checking.metering import Meter, UntracedError
from quipc.checking.reading.reader import read
from quipc.checking.witness import Subject
from quipc.errors import InferenceError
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
    as_function(f, "infer")
    shapes = tuple([as_type(written) for written in types] or annotated_types(f, params))
    with exclusive():
        return _infer(f, shapes, params)


def _infer(
    f: Callable[..., object], shapes: tuple[BundleType, ...], params: dict[str, object]
) -> Family:
    for unroll in _UNROLLING:
        reading = read(f, shapes, params, unroll)
        subject = Subject(f, shapes, params, reading.sizes)
        failed = reading.unproved()
        if failed:
            faults.confirm(subject, failed)
        if not failed or not reading.could_unroll:
            break
    if failed:
        raise faults.unproved(failed)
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
    return Family(subject, reading, facts, crosscheck.gather(subject, reading, facts))
