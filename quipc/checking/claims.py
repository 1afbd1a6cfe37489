"""Proves a claimed bound on a cost, or refutes it with a size that has been traced."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from numbers import Real
from typing import Any

import sympy

from quipc.algebra.costs import cost, named_cost
from quipc.checking.crosscheck import reports
from quipc.checking.integers.formulas import NotWholeError, from_sympy, symbol, to_sympy
from quipc.checking.integers.rewriting import evaluate
from quipc.checking.integers.roofs import is_open, roof
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, Term, ge
from quipc.checking.metering import Meter, UntracedError
from quipc.checking.printing import as_lines
from quipc.checking.witness import (
    STEPS_TO_CONFIRM,
    STEPS_TO_LOOK,
    Sizes,
    Subject,
    at_sizes,
    point_of,
    show_sizes,
)
from quipc.errors import BoundError, BundleTypeError, show_number

_SIZES_TO_TRY = 14
_SIZES_FOR_INNER_CALLS = 4


@dataclass(frozen=True)
class Claim:
    """That a cost is at most `limit`, which is None if it is beyond integer arithmetic.

    `expr` is the limit as it was stated. It is None for a `@bounded` that could not be read.
    """

    name: str
    limit: Term | None
    expr: Any

    def __str__(self) -> str:
        return f"{self.name} <= {'its declared bound' if self.expr is None else _text(self.expr)}"


@dataclass(frozen=True)
class Outcome:
    status: str
    text: str
    sizes: Sizes | None = None


def _text(expr: Any) -> str:
    return "; ".join(as_lines(expr))


def stated(name: str, limit: object, subject: Subject) -> Claim:
    named_cost(name)
    if isinstance(limit, bool | str) or not isinstance(limit, sympy.Expr | Real):
        raise BundleTypeError(
            f"the claim on `{name}` must be a number or an expression over Nats",
            help=f"write, for example, `prove({name}=2 * n + 1)`",
        )
    expr = sympy.sympify(limit)
    own = {symbol(size.atom) for size in subject.sizes.values()}
    for stranger in sorted(expr.free_symbols - own, key=str):
        raise BundleTypeError(
            f"the claim on `{name}` uses `{stranger}`, which is not one of this family's Nats",
            help="use the very Nat that `infer` was given, with the same minimum",
        )
    exact = expr.xreplace({x: sympy.Rational(str(x)) for x in expr.atoms(sympy.Float)})
    try:
        return Claim(name, from_sympy(exact), expr)
    except NotWholeError:
        return Claim(name, None, exact)


def declared(name: str, limit: Term | None, facts: Facts) -> Claim:
    return Claim(name, limit, None if limit is None else to_sympy(limit, facts))


def proved(claim: Claim, bound: Term | None, facts: Facts) -> Outcome | None:
    if bound is None or claim.limit is None:
        return None
    is_proved = facts.implies(ge(claim.limit, bound), thorough=True)
    if not is_proved and is_open(bound):
        return proved(claim, roof(bound, facts), facts)
    return Outcome("proved", f"proved: {claim}") if is_proved else None


def judge(claim: Claim, bound: Term | None, subject: Subject, facts: Facts) -> Outcome:
    """`bound` is the inferred one, if there is any."""
    if outcome := proved(claim, bound, facts):
        return outcome
    doubt = TRUE if bound is None or claim.limit is None else ~ge(claim.limit, bound)
    reason = "no inferred bound is that low"
    if bound is not None:
        reason = f"the inferred bound is {_text(to_sympy(bound, facts))}"
    for sizes in subject.candidates(facts, doubt, _SIZES_TO_TRY):
        try:
            found = _excess(claim, sizes, subject, STEPS_TO_CONFIRM)
        except UntracedError as why:
            reason += f", and {show_sizes(sizes) or 'the circuit'} {why}"
            break
        if found is not None:
            return Outcome("refuted", f"refuted: {claim}; {at_sizes(sizes)}{found}", sizes)
    return Outcome("unknown", f"unknown: {claim}; {reason}")


def inner_breach(claim: Claim, subject: Subject, facts: Facts) -> Outcome | None:
    """Looks for an inner call that breaks a recursion's bound, as one below a minimum may."""
    with contextlib.suppress(UntracedError):
        for sizes in subject.candidates(facts, TRUE, _SIZES_FOR_INNER_CALLS):
            found = _excess(Claim(claim.name, None, None), sizes, subject, STEPS_TO_LOOK)
            if found is not None:
                return Outcome("refuted", f"refuted: {claim}; {found}", sizes)
    return None


def _excess(claim: Claim, sizes: Sizes, subject: Subject, steps: int) -> str | None:
    """How the circuit at these sizes breaks the claim, if it does."""
    try:
        circ = subject.trace(sizes, Meter(steps), checks_bounds=claim.expr is None)
        traced = cost(circ, claim.name)
    except BoundError as error:
        is_own = claim.expr is None and reports(error.message, claim.name)
        return error.message if is_own else None
    except Exception:
        # The code's own checks refuse these sizes, so the claim says nothing of them.
        return None
    if claim.expr is None:
        return None
    if claim.limit is not None:
        limit = evaluate(claim.limit, point_of(subject.sizes, sizes))
    else:
        limit = claim.expr.subs({symbol(subject.sizes[n].atom): k for n, k in sizes.items()})
        if not limit.is_extended_real:
            return None
    return f"it is {show_number(traced)}" if traced > limit else None
