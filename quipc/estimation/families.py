"""The logical counts of a `Family` at some sizes: never below those of its circuit."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from quipc.algebra.base import UnknownCostError
from quipc.checking.crosscheck import MismatchError
from quipc.checking.family import Family
from quipc.checking.results import Bound
from quipc.checking.reweighing import bound_of_rewritten, size_names, traced_samples
from quipc.errors import BundleTypeError, InferenceError, LimitError, a_type, show_number
from quipc.estimation.charges import CARRIERS, Charges
from quipc.estimation.circuits import REUSE, of_circuit
from quipc.estimation.counts import Counted, Counts


class _Formulas(NamedTuple):
    """A family's bound on each count. Without one, `rotation_depth` is at most `rotations`."""

    bounds: dict[str, Bound]
    loose: set[str]
    remarks: tuple[str, ...]
    ends_qubits: bool

    def at(self, sizes: Mapping[str, int]) -> Counted:
        found = {name: bound.at(**sizes) for name, bound in self.bounds.items()}
        rotations = found["rotations"]
        found["rotation_depth"] = min(rotations, found.get("rotation_depth", rotations))
        loose = tuple([name for name in Counts._fields if found[name] and name in self.loose])
        return Counted(Counts(**found), loose, self.remarks)


def of_family(family: Family, at: Any) -> Counted:
    sizes = _as_sizes(at, size_names(family))
    # It is kept on the family, since one is often priced at many sizes.
    if (formulas := vars(family).get("_logical")) is None:
        formulas = vars(family)["_logical"] = _inferred(family)
    try:
        counted = formulas.at(sizes)
    except BundleTypeError as error:
        raise BundleTypeError(error.message, help=f"change `at`: {error.help}") from None
    remarks = [f"The counts are inferred, assuming {text}." for text in family.preconditions]
    remarks += [f"They hold if the function traces. Unproved: {text}." for text in family.unproved]
    if counted.upper_bounds:
        remarks.append("Where inference gives only an upper bound, that bound is what is priced.")
    if counted.counts.rotations:
        remarks.append(
            "A family knows no angles, so a gate counts as the most that any would give."
        )
    if formulas.ends_qubits and counted.counts.rotation_depth < counted.counts.rotations:
        remarks += REUSE
    return counted._replace(remarks=tuple(dict.fromkeys([*remarks, *counted.remarks])))


def _as_sizes(at: Any, names: list[str]) -> Mapping[str, int]:
    wanted = ", ".join([f"{name!r}: ..." for name in names])
    usage = f"write `at={{{wanted}}}`" if names else "this family has no sizes: leave `at` out"
    if not isinstance(at, Mapping | None):
        raise BundleTypeError(f"`at` must be a dict, and it is {a_type(at)}", help=usage)
    # A `Nat` serves as its own name.
    sizes = {str(key): size for key, size in (at or {}).items()}
    for name in sizes:
        if name not in names:
            raise BundleTypeError(f"this family has no size called `{name}`", help=usage)
    for name in names:
        if name not in sizes:
            raise BundleTypeError(f"an estimate needs a number for the size `{name}`", help=usage)
    return sizes


def _inferred(family: Family) -> _Formulas:
    charges = Charges()

    def bound(name: str) -> Bound:
        return bound_of_rewritten(family, CARRIERS[name], partial(charges.rewritten, name))

    bounds = {name: bound(name) for name in Counts._fields if name != "rotation_depth"}
    with contextlib.suppress(InferenceError):
        bounds["rotation_depth"] = bound("rotation_depth")
    loose = {name for name in Counts._fields if name not in bounds or not bounds[name].exact}
    formulas = _Formulas(bounds, loose | charges.loose, tuple(charges.remarks), charges.ends_qubits)
    _check(formulas, family)
    return formulas


def _check(formulas: _Formulas, family: Family) -> None:
    """Holds the formulas to the small circuits that `infer` traced."""
    for sizes, circ in traced_samples(family):
        try:
            inferred, traced = formulas.at(sizes).counts, of_circuit(circ).counts
        except (LimitError, UnknownCostError):
            continue
        for name, bound, count in zip(Counts._fields, inferred, traced):
            if count > bound or (count < bound and name not in formulas.loose):
                relation = "at most" if name in formulas.loose else "exactly"
                claim = f"the logical `{name}` was inferred to be {relation} {show_number(bound)}"
                raise MismatchError(claim, f"it is {show_number(count)}", dict(sizes), None)
