"""What `infer` returns: a family of circuits, which gives bounds on its costs and proves claims."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

from quipc.algebra.base import Algebra
from quipc.algebra.costs import COSTS, CostName
from quipc.algebra.remarks import HIDDEN_FROM, hidden_gates, reuse_may_add_depth
from quipc.checking import claims
from quipc.checking.costing.counting import UndeclaredError
from quipc.checking.costing.recursions import recurses
from quipc.checking.crosscheck import Evidence, MismatchError
from quipc.checking.exclusion import exclusive
from quipc.checking.integers.formulas import condition_to_sympy
from quipc.checking.integers.simplify import shorten
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE
from quipc.checking.printing import as_html, as_lines, assumptions
from quipc.checking.reading.result import Reading
from quipc.checking.results import Bound, Verdict
from quipc.checking.stack import deep_stack
from quipc.checking.weighing import scales
from quipc.checking.weighing.bounds import DecomposedSubject, WeightedBound, weighed
from quipc.checking.weighing.model import CostModel
from quipc.checking.witness import Subject
from quipc.errors import BundleTypeError, InferenceError
from quipc.ir.types import BundleType

if TYPE_CHECKING:
    from quipc.passes.decompose import BasisName

__all__ = ["Bound", "Family", "Verdict"]


class Family:
    """A function's circuits at every size. `infer` makes one, and it prints as a table of costs.

    Attributes:
        name: The function's name.
        input_type: The bundle type that it takes, with symbolic sizes.
        output_type: The bundle type that it returns.
        preconditions: What the results assume: first of the sizes, and then a line for each
            `raise` or `assert` that some run could reach.
        unproved: A line for each index or wire that `infer_costs` could not prove safe. The results
            hold at the sizes at which the function traces. It is empty after `infer`.
        declared: The names of the costs in the function's `@bounded`.

    Examples:
        >>> family = quipc.infer(quipc.stdlib.ghz, n=quipc.Nat("n"))
        >>> family, family.bound("qubits").expr
        (Family((), Qubit**n), n)
    """

    def __init__(
        self,
        subject: Subject,
        reading: Reading,
        facts: Facts,
        evidence: Evidence,
        unproved: Iterable[str] = (),
    ) -> None:
        assert reading.outline is not None
        body, inputs = reading.outline.body, reading.outline.takes(facts)
        self._subject, self._facts = subject, facts
        self._model = CostModel(body, inputs, subject.sizes, facts, evidence)
        self._claims, self._recurses = dict(reading.claims), reading.recurses
        self._bounds: dict[str, Bound] = {}
        self.name = subject.name
        takes, returns = reading.outline.types(facts)
        self.input_type = self._one_type(takes, "takes")
        self.output_type = self._one_type(returns, "returns")
        evidence.check_types(self.input_type, self.output_type)
        self.declared = tuple(getattr(subject.function, "bounds", ()))
        self.preconditions = self._preconditions(reading)
        self.unproved = tuple(dict.fromkeys(unproved))

    def __getstate__(self) -> dict[str, Any]:
        with exclusive():
            return vars(self) | {"_bounds": dict(self._bounds)}

    def _one_type(self, found: BundleType | None, verb: str) -> BundleType:
        if found is None:
            raise InferenceError(
                f"what `{self.name}` {verb} has no one type that fits every size",
                at=self._subject.place,
                help="return the same shape on every path, with one kind of item in each list",
            )
        return found

    def _preconditions(self, reading: Reading) -> tuple[str, ...]:
        anything = self._facts.chain[0]
        needed = shorten(self._facts.cond, anything)
        lines = [] if needed is TRUE else as_lines(condition_to_sympy(needed, anything))
        for text, place in reading.preconditions:
            lines.append(f"{text} ({os.path.basename(place.file)}:{place.line})" if place else text)
        return tuple(dict.fromkeys(lines))

    def bound(self, name: CostName | str | Algebra[Any]) -> Bound:
        """The bound on a named cost, or on a `Count`, a `Depth` or a `Width` with your weights.

        Raises:
            InferenceError: An opaque box does not declare the cost, a weight reads what is not
                known at every size, no bound can be found, or a small size that was traced
                contradicts the bound.
        """
        model = self._model
        if (key := scales.name_of(name)) is None:
            with exclusive(), deep_stack():
                scale = scales.UsersScale(name, model.decomposition)
                return WeightedBound(scale, *model.cost(scale), model.sizes, model.facts)
        if key not in self._bounds:
            with exclusive(), deep_stack():
                if key not in self._bounds:
                    found = model.cost(model.scale(key))
                    self._bounds[key] = Bound(key, *found, model.sizes, model.facts)
        return self._bounds[key]

    def decompose(self, basis: BasisName | str, *, measured: bool = False) -> Family:
        """The family of the circuits that `quipc.decompose` makes of these, with its arguments.

        Examples:
            >>> n = quipc.Nat("n", minimum=2)
            >>> family = quipc.infer(mcx, Qubit**n, Qubit).decompose("clifford+t", measured=True)
            >>> family.bound("t_count").at(n=100)
            396
        """
        model, made = self._model.decomposed(basis, measured), object.__new__(Family)
        vars(made).update(vars(self), _bounds={}, _model=model, declared=())
        made._subject = DecomposedSubject(self._subject, model.decomposition)
        return made

    def _known(self, name: str, needs_declaring: bool = False) -> Bound | None:
        """The bound, or None if none can be found. This alone may pass over an InferenceError."""
        try:
            return self.bound(name)
        except MismatchError:
            raise
        except InferenceError as error:
            if needs_declaring and isinstance(error, UndeclaredError):
                raise
            return None

    def bounds(self) -> dict[str, Bound]:
        """The bound on each named cost that has one."""
        return {name: bound for name in COSTS if (bound := self._known(name))}

    @property
    def remarks(self) -> tuple[str, ...]:
        """The lines under the table: what its figures leave out, and how to count that."""
        return self._remarks_on(self.bounds())

    def _remarks_on(self, names: Collection[str]) -> tuple[str, ...]:
        hosts = dict.fromkeys(host for name in names for host in HIDDEN_FROM.get(name, ()))
        lines = hidden_gates({host: _amount(self._known(host)) for host in hosts})
        if "depth" in names and "qubits" in names and self._may_reuse_qubits():
            lines += reuse_may_add_depth()
        return tuple(lines)

    def _may_reuse_qubits(self) -> bool:
        qubits = self._known("qubits")
        return qubits is not None and self._model.may_reuse_qubits(qubits._value)

    def prove(self, /, **costs: object) -> Verdict:
        """Tries to prove that each named cost is at most its expression, at every size.

        With no arguments it proves the function's `@bounded`.

        Args:
            **costs: For each named cost, a number or an expression over the family's `Nat`s.
        """
        if not costs and not self.declared:
            raise BundleTypeError(
                f"there is nothing to prove: `{self.name}` has no `@bounded`",
                help="name a claim, as in `prove(depth=2 * n)`",
            )
        with exclusive():
            outcomes = self._outcomes(costs)
        statuses = {outcome.status for outcome in outcomes}
        return Verdict(
            status=next(each for each in ("refuted", "unknown", "proved") if each in statuses),
            counterexample=next((each.sizes for each in outcomes if each.sizes is not None), None),
            reasons=tuple(outcome.text for outcome in outcomes),
            preconditions=self.preconditions,
            remarks=self._remarks_on(costs or self.declared),
            unproved=self.unproved,
        )

    def _outcomes(self, costs: dict[str, object]) -> list[claims.Outcome]:
        subject, facts, model = self._subject, self._facts, self._model
        wanted = [claims.stated(name, limit, subject) for name, limit in costs.items()]
        wanted = wanted or [claims.declared(n, self._claims.get(n), facts) for n in self.declared]
        outcomes = []
        for claim in wanted:
            bound, scale = self._known(claim.name, needs_declaring=True), model.scale(claim.name)
            outcome = claims.judge(claim, bound._value if bound else None, subject, facts)
            if outcome.status == "unknown" and bound and recurses(model.body):
                found = weighed(scale, model.body, model.inputs, facts, as_declared=True)
                outcome = claims.proved(claim, found.value, facts) or outcome
            if self._recurses and not costs:
                outcome = claims.inner_breach(claim, subject, facts) or outcome
            if outcome.status == "proved" and claim.limit is not None:
                model.evidence.check_cost(scale, claim.limit, is_exact=False)
                if not costs:
                    model.evidence.check_declared(claim.name)
            outcomes.append(outcome)
        return outcomes

    def __repr__(self) -> str:
        return f"Family({self.input_type}, {self.output_type})"

    def _heading(self) -> list[str]:
        lines = [f"{self.name}: {self.input_type} -> {self.output_type}"]
        least = [(name, size.atom.args[2]) for name, size in self._subject.sizes.items()]
        if least:
            lines.append("for all " + ", ".join(f"{name} >= {k}" for name, k in least))
        return lines + assumptions(self.preconditions, self.unproved)

    def __str__(self) -> str:
        lines, bounds, margin = [*self._heading(), ""], self.bounds(), max(map(len, COSTS))
        for name in COSTS:
            bound = bounds.get(name)
            rows = ["   unknown"] if bound is None else bound._written.lines(bound.exact)
            lines += [f"{'' if k else name:<{margin}} {row}" for k, row in enumerate(rows)]
        remarks = self._remarks_on(bounds)
        return "\n".join([*lines, "", *remarks] if remarks else lines)

    def _repr_html_(self) -> str:
        bounds = self.bounds()
        formulas = dict.fromkeys(COSTS, r"\text{unknown}")
        formulas |= {name: each._written.latex(each.exact) for name, each in bounds.items()}
        return as_html(self._heading(), formulas.items(), self._remarks_on(bounds))


def model_of(family: Family) -> CostModel:
    """For code in quipc that costs a family on scales of its own."""
    return family._model


def _amount(bound: Bound | None) -> int | bool | None:
    """How many gates a bound counts, or True if there may be some but there is no one number."""
    if bound is None:
        return None
    value = bound._value
    return True if value.atoms or (value.constant and not bound.exact) else int(value.constant)
