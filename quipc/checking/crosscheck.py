"""Checks what has been inferred against the circuits that the tracer makes at small sizes.

This is a second line of defence. It proves nothing, but it turns many a fault in a proof into an
error, where there would have been a wrong answer.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from quipc.algebra.base import UnknownCostError
from quipc.algebra.costs import cost
from quipc.checking.copying import without_bounds
from quipc.checking.integers.rewriting import conjuncts, evaluate, holds, weaken
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, Cond, Node, Term, atoms_of, is_size
from quipc.checking.metering import Meter, UntracedError
from quipc.checking.reading.result import Reading
from quipc.checking.skeleton import Loop, parts_of
from quipc.checking.specialising import type_at
from quipc.checking.weighing.scales import Scale
from quipc.checking.witness import Sizes, Subject, at_sizes, is_raised_at, is_tracers, point_of
from quipc.errors import (
    BoundError,
    BundleTypeError,
    ConsumedWireError,
    InferenceError,
    LeakedWireError,
    LimitError,
    Place,
    QuipcError,
    show_number,
)
from quipc.ir.circ import Circ
from quipc.ir.types import BundleType
from quipc.ir.walk import stored_bodies

# The smallest size has steps of its own, since only it checks annotations and angles for certain.
_STEPS_FOR_THE_SMALLEST = 300_000
# The others share steps that grow with the skeleton, and so with the time that the proof took.
_STEPS_FOR_THE_OTHERS, _STEPS_FOR_A_PART = 20_000, 200
_STEPS_FOR_THE_EXCLUDED = 30_000
_MOST_INCLUDED = 8
_MOST_EXCLUDED = 4
# How far above its minimum a size is tried.
_OFFSETS = (0, 1, 2, 3, 4, 5, 7, 10)
_MIXTURES = 3
# No meter can stop `[0] * 2**n`, which is one step.
_LARGEST_SIZE, _LARGEST_EXPONENT = 256, 16
_LONG_REPEAT, _WIDE_REPEAT = 1_000, 64


class MismatchError(InferenceError):
    """A traced circuit contradicts what was inferred. Nothing may catch this and carry on."""

    def __init__(self, inferred: str, traced: str, sizes: Sizes, at: Place | None) -> None:
        super().__init__(
            f"inference and tracing disagree: {inferred}, but {at_sizes(sizes)}{traced}",
            at=at,
            help="unless the function makes another circuit each time it runs, this is a fault "
            "in quipc, so please report it; `quipc.box` gives the true circuit at any one size",
            counterexample=sizes,
        )


class Sample(NamedTuple):
    """The circuit at some sizes. `breach` says how it breaks the function's own `@bounded`."""

    sizes: Sizes
    circ: Circ
    breach: str = ""


@dataclass(frozen=True)
class Evidence:
    """A family's small circuits, traced once for all its costs. Each check raises MismatchError."""

    samples: tuple[Sample, ...]
    sizes: Mapping[str, Term]
    place: Place | None

    def check_types(self, takes: BundleType, returns: BundleType) -> None:
        for sizes, circ, _ in self.samples:
            for verb, inferred, traced in (
                ("takes", takes, circ.input_type),
                ("returns", returns, circ.output_type),
            ):
                if type_at(inferred, sizes) != traced:
                    claim = f"the function was inferred to be one that {verb} {inferred}"
                    raise MismatchError(claim, f"it {verb} {traced}", sizes, self.place)

    def decomposed(self, decompose: Callable[[Circ], Circ]) -> Evidence:
        samples = (Sample(sizes, decompose(circ)) for sizes, circ, _ in self.samples)
        return replace(self, samples=tuple(samples))

    def check_cost(self, scale: Scale, bound: Term, is_exact: bool) -> None:
        for sizes, circ, _ in self.samples:
            if scale.is_depth and _has_slow_depth(circ):
                continue
            try:
                value = scale.shown(int(evaluate(bound, point_of(self.sizes, sizes))))
                traced = cost(circ, scale.name or scale.algebra)
            except (OverflowError, LimitError, UnknownCostError):
                continue
            if traced > value or (is_exact and traced != value):
                relation = "exactly" if is_exact else "at most"
                claim = f"{scale.title} was inferred to be {relation} {_shown(value)}"
                raise MismatchError(claim, f"it is {_shown(traced)}", sizes, self.place)

    def check_declared(self, name: str) -> None:
        for sizes, _, breach in self.samples:
            if reports(breach, name):
                claim = f"the declared bound on `{name}` was proved"
                raise MismatchError(claim, breach, sizes, self.place)


def _shown(number: object) -> str:
    return show_number(number) if isinstance(number, int) else str(number)


def _has_slow_depth(circ: Circ) -> bool:
    """The depth of a long repeat takes powers of a matrix with a row for each of its wires."""
    nodes = (node for body in stored_bodies(circ) for node in body.nodes)
    return any(node.times > _LONG_REPEAT and len(node.inputs) > _WIDE_REPEAT for node in nodes)


def reports(breach: str, name: str) -> bool:
    """Whether the message of a BoundError is about this cost."""
    return f" has {name} = " in breach


def gather(subject: Subject, reading: Reading, facts: Facts, proved: bool = True) -> Evidence:
    """Traces a few small sizes, and checks that those which the facts exclude do raise.

    Unless all its obligations were `proved`, a fault does not contradict the reading.

    Raises:
        QuipcError: The tracer's own error, such as for an annotation, which is not read.
        MismatchError: An excluded size has a circuit.
    """
    parts = list(parts_of(reading.outline.body if reading.outline else ()))
    # These hold the lengths of the code's lists and loops.
    extents: list[Node] = [each.cond for each in reading.obligations]
    extents += [part.count for part in parts if isinstance(part, Loop)]
    largest = _LARGEST_EXPONENT if any(atoms_of(x, "pow") for x in extents) else _LARGEST_SIZE
    needed = weaken(facts.cond, lambda part: not all(map(is_size, atoms_of(part, "var"))))
    included, excluded = (
        [sizes for sizes in chosen if max(sizes.values(), default=0) <= largest]
        for chosen in _choose(subject, needed, facts.chain[0])
    )
    if subject.uses_up_items:
        included = included[:1]
    samples: list[Sample] = []
    steps = _STEPS_FOR_THE_OTHERS + _STEPS_FOR_A_PART * len(parts)
    smallest, others = Meter(_STEPS_FOR_THE_SMALLEST), Meter(min(steps, _STEPS_FOR_THE_SMALLEST))
    for sizes in included:
        is_first = sizes is included[0]
        try:
            samples.append(_sample(subject, sizes, smallest if is_first else others))
        except UntracedError:
            break
        except Exception as error:
            # An opaque box's symbolic width need not fit its wires at every size.
            if is_first or subject.can_specialise(sizes):
                _raise_if_fault(error, sizes, reading, subject.place, proved)
        if len(samples) == _MOST_INCLUDED:
            break
    _check_raises(subject, excluded)
    return Evidence(tuple(samples), subject.sizes, subject.place)


def _check_raises(subject: Subject, excluded: list[Sizes]) -> None:
    """Checks that the function has no circuit at these sizes."""
    meter = Meter(_STEPS_FOR_THE_EXCLUDED)
    for sizes in excluded:
        try:
            subject.trace(sizes, meter, checks_bounds=False)
        except (Exception, UntracedError):
            continue
        raise never_raises(subject, sizes)


def never_raises(subject: Subject, sizes: Sizes) -> MismatchError:
    claim = "the function was inferred to raise"
    return MismatchError(claim, "it returns a circuit", sizes, subject.place)


def _sample(subject: Subject, sizes: Sizes, meter: Meter) -> Sample:
    try:
        return Sample(sizes, subject.trace(sizes, meter))
    except BoundError as error:
        if without_bounds(subject.function) is subject.function:
            raise
        breach = error.message
    return Sample(sizes, subject.trace(sizes, meter, checks_bounds=False), breach)


def _raise_if_fault(
    error: Exception, sizes: Sizes, reading: Reading, at: Place | None, proved: bool
) -> None:
    """Lets the code's own checks pass. They may rest on values that are not followed."""
    if isinstance(error, QuipcError) and is_tracers(error):
        fault = error
    elif isinstance(error, IndexError) and _is_proved_safe(error, reading):
        [*_, place] = (o.place for o in reading.obligations if is_raised_at(error, o.place))
        fault = BundleTypeError(
            f"this index is out of range: {error}", at=place, help="keep it below the length"
        )
    else:
        return
    fault.counterexample = sizes
    if proved and (fault is not error or isinstance(fault, ConsumedWireError | LeakedWireError)):
        # The fault is real, so it is what the user sees. But the proof should have found it.
        claim = "every wire and index was proved safe"
        raise fault from MismatchError(claim, fault.message, sizes, at)
    raise fault from None


def _is_proved_safe(error: IndexError, reading: Reading) -> bool:
    if any(is_raised_at(error, place) for _, place in reading.preconditions):
        return False
    return any(is_raised_at(error, each.place) for each in reading.obligations)


def _near_minimums(sizes: Mapping[str, Term]) -> Iterator[Sizes]:
    """Sizes that grow together, and mixtures of those, the same ones on every run."""
    draw = random.Random(0).random
    for level, offset in enumerate(_OFFSETS):
        least = {name: size.atom.args[2] for name, size in sizes.items()}
        yield {name: k + offset for name, k in least.items()}
        for _ in range(_MIXTURES if len(sizes) > 1 and level else 0):
            yield {name: k + int(draw() * (offset + 2)) for name, k in least.items()}


def _choose(subject: Subject, needed: Cond, anything: Facts) -> tuple[list[Sizes], list[Sizes]]:
    """Small sizes that pass the preconditions, the smallest first, and some that fail them."""
    included: list[Sizes] = []
    failing: dict[tuple[Cond, ...], list[Sizes]] = {}
    for sizes in _near_minimums(subject.sizes):
        point = point_of(subject.sizes, sizes)
        try:
            failed = tuple(part for part in conjuncts(needed) if not holds(part, point))
        except OverflowError:
            return [], []
        group = failing.setdefault(failed, []) if failed else included
        group += [sizes] * (sizes not in group)
    if failing and next(_near_minimums(subject.sizes)) not in included:
        # Asking the solver is slow, so it is left for when the minimums themselves are excluded.
        found = list(subject.candidates(anything, needed, 1 if len(included) > 2 else 3))
        included = found + [sizes for sizes in included if sizes not in found]
    if needed is not TRUE and not failing:
        failing[()] = list(subject.candidates(anything, ~needed, 1))
    # One size for each way to fail comes before a second for any.
    groups = [failing[failed] for failed in sorted(failing, key=len)]
    excluded = [group[k] for k in range(_MOST_EXCLUDED) for group in groups if k < len(group)]
    if len(included) > 2 * _MOST_INCLUDED:
        # Taking every other one first lets the few that are traced reach further.
        included = included[::2] + included[1::2]
    return included, excluded[:_MOST_EXCLUDED]
