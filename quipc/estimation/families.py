"""The logical counts of a `Family` at some sizes: never below those of its circuit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from quipc.checking.costing.levels import Recursive
from quipc.checking.costing.recursions import Cost
from quipc.checking.crosscheck import MismatchError
from quipc.checking.exclusion import exclusive
from quipc.checking.family import Family, model_of
from quipc.checking.integers.terms import ZERO
from quipc.checking.results import Bound
from quipc.checking.skeleton import Body, Declared, Traced, leaves_in
from quipc.checking.stack import deep_stack
from quipc.checking.weighing.model import CostModel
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


# A family is often priced at many sizes.
_known: WeakKeyDictionary[CostModel, _Formulas] = WeakKeyDictionary()


def of_family(family: Family, at: Any) -> Counted:
    model = model_of(family)
    sizes = _as_sizes(at, list(model.sizes))
    if (formulas := _known.get(model)) is None:
        formulas = _known[model] = _inferred(model)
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


def _inferred(model: CostModel) -> _Formulas:
    remarks = on_trust(_opaque_names(model.body, set()))
    model = model.decomposed("toffoli", measured=True)

    def cost(name: str) -> Cost:
        algebra, declared_as = MEASURES[name]
        carrier = "t_depth" if name == "rotation_depth" else name
        with exclusive(), deep_stack():
            return model.cost(Scale(algebra, model.decomposition, carrier, declared_as))

    costs = {name: cost(name) for name in MEASURES if name != "rotation_depth"}
    has_rotations = costs["rotations"].value is not ZERO
    try:
        if has_rotations:
            costs["rotation_depth"] = cost("rotation_depth")
    except MismatchError:
        raise
    except InferenceError:
        pass
    bounds = {name: Bound(name, *each, model.sizes, model.facts) for name, each in costs.items()}
    reuses_qubits = has_rotations and model.may_reuse_qubits(costs["qubits"].value)
    return _Formulas(bounds, remarks, reuses_qubits)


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
