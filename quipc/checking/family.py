"""What `infer` returns: a family of circuits, the bounds on its costs, and verdicts on claims."""

from __future__ import annotations

import contextlib
import operator
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from quipc.algebra.costs import COSTS, named_cost
from quipc.checking import claims
from quipc.checking.costing.counting import DEPTHS, UndeclaredError, count
from quipc.checking.costing.depth import depth
from quipc.checking.integers.formulas import condition_to_sympy, to_sympy
from quipc.checking.integers.rewriting import conjuncts, evaluate, holds
from quipc.checking.integers.simplify import shorten
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, Term, atoms_of
from quipc.checking.printing import as_lines
from quipc.checking.reading.result import Reading
from quipc.checking.stack import deep_stack
from quipc.checking.witness import Subject
from quipc.errors import BundleTypeError, InferenceError, LimitError, locate
from quipc.ir.types import BundleType
from quipc.tracing.signatures import definition_of, name_of


class Bound:
    """A formula that is never below one cost of a family, at any size that passes its checks.

    Attributes:
        name: The cost.

    Examples:
        >>> n = quipc.Nat("n")
        >>> bound = quipc.infer(quipc.stdlib.qft, Qubit**n).bound("gates")
        >>> bound.expr, bound.at(n=5), bound.exact
        (n*(n + 1)/2, 15, True)
    """

    def __init__(
        self, name: str, value: Term, is_exact: Callable[[], bool], subject: Subject, facts: Facts
    ) -> None:
        self.name, self._value, self._is_exact = name, value, is_exact
        self._subject, self._facts = subject, facts

    @cached_property
    def expr(self) -> Any:
        """The formula, as a sympy expression over the `Nat`s."""
        return to_sympy(self._value, self._facts)

    @cached_property
    def exact(self) -> bool:
        """Whether the formula is proved equal to the cost at every size."""
        return self._is_exact()

    def at(self, /, **sizes: int) -> int:
        """The formula's value, given a number for each `Nat` in it."""
        known = self._subject.sizes
        usage = f"write `.at({', '.join(f'{name}=...' for name in known)})`"
        for name, value in sizes.items():
            if name not in known:
                raise BundleTypeError(f"this family has no size called `{name}`", help=usage)
            least = known[name].atom.args[2]
            if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
                raise BundleTypeError(
                    f"`{name}` must be an integer of {least} or more, and it is {value!r}",
                    help="the formula is proved only from the Nat's minimum on",
                )
        point = self._subject.point({name: operator.index(k) for name, k in sizes.items()})
        for name, size in known.items():
            if self._value.mentions(size) and name not in sizes:
                raise BundleTypeError(f"the bound on `{self.name}` needs `{name}`", help=usage)
        try:
            for cond in conjuncts(self._facts.cond):
                if point.keys() >= set(atoms_of(cond, "var")) and not holds(cond, point):
                    [text] = as_lines(condition_to_sympy(cond, Facts()))
                    raise BundleTypeError(
                        f"these sizes fail the precondition {text}",
                        help="the function raises at these sizes, so it has no cost there",
                    )
            return int(evaluate(self._value, point))
        except OverflowError as error:
            raise LimitError(
                f"the bound on `{self.name}` cannot be evaluated here: {error}",
                help="use smaller sizes, or work with `.expr`",
            ) from None

    def __str__(self) -> str:
        return f"{self.name} {'=' if self.exact else '<='} {'; '.join(as_lines(self.expr))}"

    def __repr__(self) -> str:
        return f"Bound({self})"


@dataclass(frozen=True)
class Verdict:
    """The outcome of `Family.prove`. It is true only when every claim is proved.

    Attributes:
        status: `"proved"`, `"refuted"` or `"unknown"`.
        counterexample: If refuted, sizes at which the traced circuit breaks a claim; else None.
        reasons: One line for each claim.

    Examples:
        >>> n = quipc.Nat("n", minimum=1)
        >>> verdict = quipc.infer(quipc.stdlib.qft, Qubit**n).prove(gates=3 * n)
        >>> verdict.status, verdict.counterexample
        ('refuted', {'n': 6})
    """

    status: str
    counterexample: dict[str, int] | None = None
    reasons: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        return "\n".join(self.reasons) or self.status


class Family:
    """A function's circuits at every size. `infer` makes one, and it prints as a table of costs.

    Attributes:
        name: The function's name.
        input_type: The bundle type that it takes, with symbolic sizes.
        output_type: The bundle type that it returns.
        preconditions: What the results assume: first of the sizes, and then a line for each
            `raise` or `assert` that some run could reach.
        declared: The names of the costs in the function's `@bounded`.

    Examples:
        >>> family = quipc.infer(quipc.stdlib.ghz, n=quipc.Nat("n"))
        >>> family, family.bound("qubits").expr
        (Family((), Qubit**n), n)
    """

    def __init__(self, subject: Subject, reading: Reading, facts: Facts) -> None:
        assert reading.outline is not None
        self._subject, self._outline, self._facts = subject, reading.outline, facts
        self._claims, self._recurses = reading.claims, reading.recurses
        self._bounds: dict[str, Bound] = {}
        self.name = name_of(subject.function)
        takes, returns = reading.outline.types(facts)
        self.input_type = self._one_type(takes, "takes")
        self.output_type = self._one_type(returns, "returns")
        self.declared = tuple(getattr(subject.function, "bounds", ()))
        self.preconditions = self._preconditions(reading)

    def _one_type(self, found: BundleType | None, verb: str) -> BundleType:
        if found is None:
            raise InferenceError(
                f"what `{self.name}` {verb} has no one type that fits every size",
                at=locate(definition_of(self._subject.function)),
                help="return the same shape on every path, with one kind of item in each list",
            )
        return found

    def _preconditions(self, reading: Reading) -> tuple[str, ...]:
        anything = Facts()
        needed = shorten(self._facts.cond, anything)
        lines = [] if needed is TRUE else as_lines(condition_to_sympy(needed, anything))
        for text, place in reading.preconditions:
            lines.append(f"{text} ({os.path.basename(place.file)}:{place.line})" if place else text)
        return tuple(dict.fromkeys(lines))

    def bound(self, name: str) -> Bound:
        """The bound on a named cost.

        Raises:
            InferenceError: An opaque box does not declare the cost, or no bound can be found.
        """
        named_cost(name)
        if name not in self._bounds:
            body, facts = self._outline.body, self._facts
            with deep_stack():
                if name in DEPTHS:
                    found = depth(body, name, facts)
                    value, is_exact = found.value, found.is_exact
                else:
                    value, exact = count(body, name, self._outline.takes(facts), facts)
                    is_exact = exact.__bool__
            self._bounds[name] = Bound(name, value, is_exact, self._subject, facts)
        return self._bounds[name]

    def bounds(self) -> dict[str, Bound]:
        """The bound on each named cost that has one."""
        found = {}
        for name in COSTS:
            with contextlib.suppress(InferenceError):
                found[name] = self.bound(name)
        return found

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
        subject, facts = self._subject, self._facts
        wanted = [claims.stated(name, limit, subject) for name, limit in costs.items()]
        wanted = wanted or [claims.declared(n, self._claims.get(n), facts) for n in self.declared]
        outcomes = [claims.judge(claim, self._value(claim), subject, facts) for claim in wanted]
        if self._recurses and not costs:
            outcomes = [
                claims.inner_breach(claim, subject, facts) or outcome
                for claim, outcome in zip(wanted, outcomes)
            ]
        statuses = {outcome.status for outcome in outcomes}
        status = next(each for each in ("refuted", "unknown", "proved") if each in statuses)
        sizes = next((each.sizes for each in outcomes if each.sizes is not None), None)
        return Verdict(status, sizes, tuple(outcome.text for outcome in outcomes))

    def _value(self, claim: claims.Claim) -> Term | None:
        try:
            return self.bound(claim.name)._value
        except UndeclaredError as error:
            if not error.is_recursive:
                raise
        except InferenceError:
            pass
        return None

    def __repr__(self) -> str:
        return f"Family({self.input_type}, {self.output_type})"

    def __str__(self) -> str:
        lines = [f"{self.name}: {self.input_type} -> {self.output_type}"]
        least = [(name, size.atom.args[2]) for name, size in self._subject.sizes.items()]
        if least:
            lines.append("for all " + ", ".join(f"{name} >= {k}" for name, k in least))
        lines += [f"assuming {text}" for text in self.preconditions]
        bounds, margin = self.bounds(), max(map(len, COSTS))
        lines.append("")
        for name in COSTS:
            bound = bounds.get(name)
            sign = "  " if bound is None else " =" if bound.exact else "<="
            cases = ["unknown"] if bound is None else as_lines(bound.expr)
            lines.append(f"{name:<{margin}} {sign} {cases[0]}")
            lines += [f"{'':<{margin + 3}} {case}" for case in cases[1:]]
        return "\n".join(lines)
