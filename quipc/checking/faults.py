"""Turns an obligation that could not be proved into the error that the user should see."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence

from quipc.checking.integers.terms import Cond, atoms_of, ge
from quipc.checking.metering import Meter, UntracedError
from quipc.checking.reading.result import Obligation
from quipc.checking.witness import (
    STEPS_TO_CONFIRM,
    STEPS_TO_LOOK,
    Sizes,
    Subject,
    is_raised_at,
    is_tracers,
)
from quipc.errors import BundleTypeError, InferenceError, Place, QuipcError
from quipc.tracing.scopes import library_folders

_MOST_OBLIGATIONS = 4
_SMALL = 4
_EFFORT_TO_SEARCH = 1_000
# For each kind of fault, the exceptions on its line that are the code's own checks, and not it.
_PRECONDITIONS: dict[type[QuipcError], tuple[type[Exception], ...]] = {
    BundleTypeError: (AssertionError,),
    InferenceError: (AssertionError, ValueError, ArithmeticError),
}


def _is_library(place: Place | None) -> bool:
    stdlib = getattr(sys.modules.get("quipc.stdlib"), "__path__", ())
    folders = (*library_folders(), *(os.path.join(folder, "") for folder in stdlib))
    return place is not None and place.file.startswith(folders)


def _error(obligation: Obligation, sizes: Sizes | None) -> QuipcError:
    fault, callers, place = obligation.fault, obligation.callers[:0:-1], obligation.place
    notes = [*fault.notes, *(("it was called from here", each) for each in callers[:2])]
    if fault.error is not InferenceError or not _is_library(place):
        return fault.error(
            fault.message, at=place, notes=notes, help=fault.help, counterexample=sizes
        )
    own = next((each for each in callers if not _is_library(each)), None)
    return InferenceError(
        fault.message,
        at=own or place,
        notes=[("the obstacle is in this line of a library", place)] if own else [],
        help="give that function fixed sizes and parameters, or put an `opaque` box in its place",
        counterexample=sizes,
    )


def _try_size(subject: Subject, sizes: Sizes, steps: int, failed: Sequence[Obligation]) -> None:
    """Traces one size, and raises if that shows a fault. Raises UntracedError if it cannot say."""
    try:
        subject.trace(sizes, Meter(steps))
    except Exception as error:
        if isinstance(error, QuipcError) and is_tracers(error):
            error.counterexample = sizes
            raise error from None
        for each in reversed(failed):
            if not is_raised_at(error, each.place):
                continue
            if isinstance(error, QuipcError):
                # Known code has raised it in the reading too, and its own words say more.
                if each.ends_path and each.fault.message.endswith(str(error).partition("\n")[0]):
                    error.counterexample = sizes
                    raise error from None
                continue
            if each.fault.error is BundleTypeError and isinstance(error, LookupError | ValueError):
                raise _error(each, sizes) from None
            if not isinstance(error, _PRECONDITIONS.get(each.fault.error, ())):
                raise


def _suggest_minimum(error: QuipcError, each: Obligation, subject: Subject, sizes: Sizes) -> None:
    """Says so if only the smallest sizes are at fault."""
    for name, size in subject.sizes.items():
        least = sizes[name] + 1
        if least <= _SMALL and each.facts.given(ge(size, least)).implies(each.cond):
            advice = f"if {name} is never that small, give it a minimum of {least} or `assert` so"
            error.help = f"{error.help}; {advice}" if error.help else advice
            return


def _is_about_sizes(cond: Cond) -> bool:
    return not cond.vague and not atoms_of(cond, "float")


def _candidates(subject: Subject, each: Obligation, count: int, until: int) -> Iterator[Sizes]:
    """Sizes at which an obligation may fail, for as long as the solver finds them easily."""
    search = subject.candidates(each.facts, ~each.cond, count)
    while (left := until - each.facts.spent) > 0:
        sizes = None
        with each.facts.effort(left):
            sizes = next(search, None)
        if sizes is None:
            return
        yield sizes


def confirm(subject: Subject, failed: Sequence[Obligation]) -> None:
    """Raises the fault behind these obligations, if there is a size that shows it."""
    tried: list[Sizes] = []
    until = failed[0].facts.spent + _EFFORT_TO_SEARCH
    for each in failed[:_MOST_OBLIGATIONS]:
        is_refusal = each.fault.error is InferenceError
        for number, sizes in enumerate(_candidates(subject, each, 2 if is_refusal else 8, until)):
            if sizes in tried:
                continue
            tried.append(sizes)
            is_first = number == 0 and not is_refusal
            try:
                _try_size(subject, sizes, STEPS_TO_CONFIRM if is_first else STEPS_TO_LOOK, failed)
            except QuipcError as error:
                _suggest_minimum(error, each, subject, sizes)
                raise
            except UntracedError:
                # The proof is trusted where it is about sizes alone, and nothing went wrong before.
                if (
                    is_first
                    and each is failed[0]
                    and _is_about_sizes(each.cond)
                    and all(_is_about_sizes(cond) for cond in each.facts.conds if cond.op != "or")
                ):
                    raise _error(each, sizes) from None
                break


def unproved(failed: Sequence[Obligation]) -> QuipcError:
    """The error for obligations that were neither proved nor shown false."""
    first = next((each for each in failed if each.fault.error is InferenceError), failed[0])
    if first.fault.error is InferenceError:
        return _error(first, None)
    advice = "index lists by sums of loop counters and sizes, or `assert` what makes this safe"
    if not any(each.ends_path for each in failed):
        advice += "; `infer_costs` gives the costs without this proof"
    return InferenceError(f"cannot prove that {first.fault.claim}", at=first.place, help=advice)
