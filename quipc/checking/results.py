"""What a family answers with: a bound on a cost, and a verdict on claims."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from quipc.checking.exclusion import exclusive
from quipc.checking.growth import leading
from quipc.checking.integers.formulas import condition_to_sympy
from quipc.checking.integers.rewriting import conjuncts, evaluate, holds
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Term, all_of, atoms_of, ge
from quipc.checking.printing import as_latex, as_lines, assumptions
from quipc.checking.stack import deep_stack
from quipc.checking.witness import point_of
from quipc.checking.writing import Written, written
from quipc.errors import BundleTypeError, LimitError

_LARGE = 10**9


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
        self,
        name: str,
        value: Term,
        exact: bool | Callable[[], bool],
        sizes: Mapping[str, Term],
        facts: Facts,
    ) -> None:
        self.name, self._value, self._exact = name, value, exact
        self._sizes, self._facts = sizes, facts
        self._writing: Written | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_exact": self.exact, "_writing": self._written}

    # Before Python 3.12, `cached_property` holds a lock that could deadlock with the checker's.
    @property
    def expr(self) -> Any:
        """The formula, as a sympy expression over the `Nat`s."""
        return self._written.expr

    @property
    def exact(self) -> bool:
        """Whether the formula is proved equal to the cost at every size."""
        if callable(self._exact):
            with exclusive(), deep_stack():
                self._exact = self._exact() if callable(self._exact) else self._exact
        return self._exact

    @property
    def leading(self) -> Any:
        """The formula's leading term, such as `6*n**3`: what counts when every size is large.

        With several sizes it is the sum of the terms that no other outgrows.
        """
        with exclusive(), deep_stack():
            is_large = all_of(ge(size, _LARGE) for size in self._sizes.values())
            facts = self._facts.given(is_large) if self._facts.allows(is_large) else self._facts
            return self._shown(leading(written(simplify(self._value, facts), facts).expr))

    def _shown(self, units: Any) -> Any:
        """A formula in the numbers that the user counts in."""
        return units

    @property
    def _written(self) -> Written:
        if self._writing is None:
            with exclusive(), deep_stack():
                if self._writing is None:
                    expr, roof, definitions = written(self._value, self._facts)
                    roof = None if roof is None else self._shown(roof)
                    self._writing = Written(self._shown(expr), roof, definitions)
        return self._writing

    def at(self, /, **sizes: int) -> int:
        """The formula's value, given a number for each `Nat` in it."""
        known = self._sizes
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
        point = point_of(known, {name: operator.index(k) for name, k in sizes.items()})
        for name, size in known.items():
            if self._value.mentions(size) and name not in sizes:
                raise BundleTypeError(f"the bound on `{self.name}` needs `{name}`", help=usage)
        try:
            for cond in conjuncts(self._facts.cond):
                if point.keys() >= set(atoms_of(cond, "var")) and not holds(cond, point):
                    with exclusive():
                        [text] = as_lines(condition_to_sympy(cond, self._facts.chain[0]))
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

    def _line(self, shown: Written) -> str:
        return f"{self.name} {'; '.join(map(str.strip, shown.lines(self.exact)))}"

    def __str__(self) -> str:
        return self._line(self._written._replace(roof=None))

    def _latex(self, _: object) -> str:
        """What `sympy.latex` gives."""
        return as_latex(self.expr)

    def _repr_latex_(self) -> str:
        name = "".join(c if c.isascii() and c.isalnum() else " " for c in self.name)
        return rf"$\text{{{name}}} {self._written.latex(self.exact)}$"

    def __repr__(self) -> str:
        return f"Bound({self._line(self._written)})"


@dataclass(frozen=True)
class Verdict:
    """The outcome of `Family.prove`. It is true only when every claim is proved.

    Attributes:
        status: `"proved"`, `"refuted"` or `"unknown"`.
        counterexample: If refuted, sizes at which the traced circuit breaks a claim; else None.
        reasons: One line for each claim.
        preconditions: Those of the family. What is proved holds for the runs that pass them.
        remarks: Lines on what the costs in the claims leave out, such as T gates inside Toffolis.
        unproved: Those of the family's lines. What is proved holds where the function traces.

    Examples:
        >>> n = quipc.Nat("n", minimum=1)
        >>> verdict = quipc.infer(quipc.stdlib.qft, Qubit**n).prove(gates=3 * n)
        >>> verdict.status, verdict.counterexample
        ('refuted', {'n': 6})
    """

    status: str
    counterexample: dict[str, int] | None = None
    reasons: tuple[str, ...] = ()
    preconditions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    unproved: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        assumed = assumptions(self.preconditions, self.unproved)
        return "\n".join([*(self.reasons or [self.status]), *assumed, *self.remarks])
