"""The logical counts of a `Family` at some sizes: never below those of its circuit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from quipc.algebra.costs import COSTS
from quipc.checking.costing.levels import Recursive
from quipc.checking.crosscheck import MismatchError
from quipc.checking.exclusion import exclusive
from quipc.checking.family import Family
from quipc.checking.integers.terms import ZERO
from quipc.checking.results import Bound
from quipc.checking.skeleton import Body, Declared, Traced, leaves_in
from quipc.checking.stack import deep_stack
from quipc.checking.weighing.scales import Scale
from quipc.errors import BundleTypeError, InferenceError, a_type
from quipc.estimation.circuits import MEASURES, REUSE, check_declared, on_trust, opaque_boxes
from quipc.estimation.counts import Counted, Counts
from quipc.ir.nodes import qubit_controls


class _Formulas(NamedTuple):
    """A family's bound on each count. Without one, `rotation_depth` is at most `rotations`."""

    bounds: dict[str, Bound]
    remarks: tuple[str, ...]
    reuses_qubits: bool

    def at(self, sizes: Mapping[str, int]) -> Counted:
        found = {name: bound.at(**sizes) for name, bound in self.bounds.items()}
        rotations = found["rotations"]
        found["rotation_depth"] = min(rotations, found.get("rotation_depth", rotations))
        exact = {name for name, bound in self.bounds.items() if not found[name] or bound.exact}
        loose = tuple([name for name in Counts._fields if found[name] and name not in exact])
        return Counted(Counts(**found), loose, self.remarks)


def of_family(family: Family, at: Any) -> Counted:
    sizes = _as_sizes(at, list(family._subject.sizes))
    # It is kept on the family, since one is often priced at many sizes.
    key = f"_logical {family._decomposition.steps}"
    if (formulas := vars(family).get(key)) is None:
        formulas = vars(family)[key] = _inferred(family)
    try:
        counted = formulas.at(sizes)
    except BundleTypeError as error:
        raise BundleTypeError(error.message, help=f"change `at`: {error.help}") from None
    remarks = [f"The counts are inferred, assuming {text}." for text in family.preconditions]
    remarks += [f"They hold if the function traces. Unproved: {text}." for text in family.unproved]
    if counted.upper_bounds:
        remarks.append("Where inference gives only an upper bound, that bound is what is priced.")
    if counted.counts.rotations and {"t_count", "rotations"} & set(counted.upper_bounds):
        remarks.append("A gate whose angle is not known counts as the most that any would give.")
    if formulas.reuses_qubits and counted.counts.rotation_depth < counted.counts.rotations:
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
    remarks = on_trust(_opaque_names(family._body, set()))
    family = family.decompose("toffoli", measured=True)

    def bound(name: str) -> Bound:
        algebra, declared_as = MEASURES[name]
        if algebra is COSTS[declared_as]:
            return family.bound(name)
        carrier = "t_depth" if name == "rotation_depth" else name
        with exclusive(), deep_stack():
            found = family._cost(Scale(algebra, family._decomposition, carrier, declared_as))
        return Bound(name, *found, family._subject.sizes, family._facts)

    bounds = {name: bound(name) for name in MEASURES if name != "rotation_depth"}
    if bounds["rotations"]._value is ZERO:
        return _Formulas(bounds, remarks, False)
    try:
        bounds["rotation_depth"] = bound("rotation_depth")
    except MismatchError:
        raise
    except InferenceError:
        pass
    return _Formulas(bounds, remarks, family._may_reuse_qubits())


def _opaque_names(body: Body, seen: set[object]) -> list[str]:
    """The opaque boxes in a skeleton, each of which must declare what an estimate needs."""
    names = []
    for leaf, _, _ in leaves_in(body):
        is_controlled = leaf.controls.qubits is not ZERO
        if isinstance(leaf, Recursive):
            if leaf.level not in seen:
                seen.add(leaf.level)
                names += _opaque_names(leaf.level.body, seen)
        elif isinstance(leaf, Declared):
            costs = {key: 0 if cost is ZERO else cost for key, cost in leaf.costs.items()}
            check_declared(leaf.name, costs, is_controlled)
            names.append(leaf.name)
        elif isinstance(leaf, Traced):
            for box in opaque_boxes(leaf.circ):
                check_declared(box.name, box.declared, qubit_controls(box.controls) > 0)
                names.append(box.name)
    return names
