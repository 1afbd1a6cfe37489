"""A bound as it is shown: its formula, and what explains a formula with no closed form."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy

from quipc.checking.integers import terms
from quipc.checking.integers.formulas import to_sympy
from quipc.checking.integers.recurrences import Label, Recurrence, calls_in, has_calls
from quipc.checking.integers.rewriting import weaken
from quipc.checking.integers.roofs import is_open, roof
from quipc.checking.integers.simplify import cases, shorten, simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Term
from quipc.checking.printing import as_latex, as_lines


class Definition(NamedTuple):
    call: Any
    rule: Any


class Written(NamedTuple):
    """A formula in sympy, a short upper bound if it is open, and the recurrences that it calls."""

    expr: Any
    roof: Any = None
    definitions: tuple[Definition, ...] = ()

    def lines(self, is_exact: bool) -> list[str]:
        """Text that begins with the relation of the cost to the formula."""
        rows = [(" =" if is_exact else "<=", self.expr)]
        rows += [] if self.roof is None else [("<=", self.roof)]
        rows += [(f"   where {as_lines(call)[0]} =", rule) for call, rule in self.definitions]
        return [
            f"{' ' * len(start) if number else start} {case}"
            for start, expr in rows
            for number, case in enumerate(as_lines(expr))
        ]

    def latex(self, is_exact: bool) -> str:
        parts = ["=" if is_exact else r"\le", as_latex(self.expr)]
        parts += [] if self.roof is None else [r"\le", as_latex(self.roof)]
        for call, rule in self.definitions:
            parts += [r",\quad\text{where }", as_latex(call), "=", as_latex(rule)]
        return " ".join(parts)


def written(value: Term, facts: Facts) -> Written:
    expr = to_sympy(value, facts)
    if not is_open(value):
        return Written(expr)
    called = (call.args[0] for call in calls_in(value))
    functions = list(dict.fromkeys(x for each in called for x in (each, *each.reach())))
    taken = {name.args[0] for name in terms.atoms_of(value, "var")}
    labels = {Label(f): Label(f, name) for f, name in zip(functions, _names("TUVW", taken))}
    definitions = []
    for function in functions:
        domain = facts.chain[0].given(function.domain)
        call = to_sympy(function.call({}), domain)
        rule = to_sympy(_plain_rule(function, domain), domain)
        unnamed = [x for x in call.args[1:] if isinstance(x, sympy.Dummy)]
        names = _names("stuv", taken | {x.name for x in call.args[1:]})
        renamed = labels | {x: sympy.Symbol(name, integer=True) for x, name in zip(unnamed, names)}
        definitions.append(Definition(call.xreplace(renamed), rule.xreplace(renamed)))
    above = roof(value, facts)
    return Written(expr.xreplace(labels), above and to_sympy(above, facts), tuple(definitions))


def _plain_rule(function: Recurrence, domain: Facts) -> Term:
    """The rule with its base case first."""
    pieces = cases(simplify(function.rule, domain), domain)
    ends = terms.any_of(weaken(c, has_calls) for c, piece in pieces if not has_calls(piece))
    ends = shorten(ends, domain)
    return terms.ite(ends, *(simplify(function.rule, domain.given(c)) for c in (ends, ~ends)))


def _names(letters: str, taken: set[str]) -> Iterator[str]:
    numbered = (f"{letters[0]}{k}" for k in itertools.count(1))
    return (name for name in itertools.chain(letters, numbered) if name not in taken)
