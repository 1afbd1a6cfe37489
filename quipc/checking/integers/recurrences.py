"""Functions of integers that are defined by calls to themselves, as atoms of terms."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sympy

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import evaluate, rebuild
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.sums import summation
from quipc.checking.integers.terms import TRUE, ZERO, Atom, Cond, Node, Term, atoms_of, within

_MOST_VALUES = 50_000
_evaluating = threading.local()


class _MissingError(Exception):
    """A value is needed before the one that is being worked out."""


class Recurrence:
    """A function that is never negative. Its `rule` gives its value from its `params`.

    Attributes:
        domain: What holds of the parameters in every call. The rule may be wrong elsewhere.
        measures: Terms that are not negative where it calls itself, and that each call lowers.
    """

    def __init__(
        self, params: Sequence[Term], domain: Cond = TRUE, measures: Sequence[Term] = ()
    ) -> None:
        self.params, self.domain, self.measures = tuple(params), domain, tuple(measures)
        self.rule = ZERO
        self.values: dict[tuple[int, ...], int] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"values": {}}

    def call(self, arguments: Mapping[Term, Term]) -> Term:
        """A call. A parameter that is left out is passed on as it is."""
        return terms.atom("call", self, *(arguments.get(name, name) for name in self.params))

    def value(self, *numbers: int, most: int = _MOST_VALUES) -> int:
        """Raises OverflowError if it needs `most` other values. It does not use Python's stack."""
        if numbers in self.values:
            return self.values[numbers]
        if getattr(_evaluating, "is_on", False):
            raise _MissingError(self, numbers)
        waiting = [(self, numbers)]
        try:
            _evaluating.is_on = True
            for _ in range(2 * most):
                function, given = waiting[-1]
                point = {name.atom: k for name, k in zip(function.params, given)}
                try:
                    function.values[given] = int(evaluate(function.rule, point))
                except _MissingError as missing:
                    waiting.append((missing.args[0], missing.args[1]))
                    continue
                waiting.pop()
                if not waiting:
                    return self.values[numbers]
        finally:
            _evaluating.is_on = False
        raise OverflowError("the recursion is too long")

    def expression(self, *arguments: Any) -> Any:
        return Recurrent(Label(self), *arguments)

    def reach(self) -> list[Recurrence]:
        """The recurrences that it calls, directly or not."""
        found: list[Recurrence] = []
        waiting = [self]
        while waiting:
            for call in calls_in(waiting.pop().rule):
                if call.args[0] not in found:
                    found.append(call.args[0])
                    waiting.append(call.args[0])
        return found

    def group(self) -> list[Recurrence]:
        """Those that it calls and that call it. There are none if it does not recur."""
        return [other for other in self.reach() if self in other.reach()]


class Label(sympy.Atom):  # type: ignore[misc]
    """A recurrence inside a sympy expression, with the name that it prints as."""

    def __new__(cls, recurrence: Recurrence, name: str = "T") -> Any:
        made = super().__new__(cls)
        made.recurrence, made.name = recurrence, name
        return made

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.recurrence, self.name

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.name, id(self.recurrence)

    def _sympystr(self, _: Any) -> Any:
        return self.name

    _latex = _sympystr


class Recurrent(sympy.Function):  # type: ignore[misc]
    """A call of a recurrence, whose label comes first. At integers it becomes its value."""

    is_integer = is_nonnegative = is_commutative = True

    @classmethod
    def eval(cls, label: Label, *arguments: Any) -> Any:
        if all(each.is_Integer for each in arguments):
            with contextlib.suppress(OverflowError):
                return sympy.Integer(label.recurrence.value(*map(int, arguments)))
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[0].name}({', '.join(map(printer._print, self.args[1:]))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        inside = ", ".join(map(printer._print, self.args[1:]))
        return rf"{self.args[0].name}\left({inside}\right)" + (f"^{{{exp}}}" if exp else "")


def arguments_of(call: Atom) -> dict[Term, Term]:
    return dict(zip(call.args[0].params, call.args[1:]))


def varying(group: Sequence[Recurrence]) -> set[Atom]:
    """The parameters that some call within a group changes."""
    calls = (call for each in group for call in calls_in(each.rule) if call.args[0] in group)
    changes = (pair for call in calls for pair in arguments_of(call).items())
    return {name.atom for name, value in changes if value is not name}


def calls_in(node: Node) -> Iterator[Atom]:
    """The calls at any depth, in sums too."""
    for factor in atoms_of(node, "call", "sum"):
        yield from [factor] if factor.op == "call" else calls_in(factor.args[2])


def has_calls(node: Node) -> bool:
    return any(calls_in(node))


def with_calls(value: Term, change: Callable[[Atom, Facts], Term], facts: Facts) -> Term:
    """The term with each call changed. `change` is told what holds where the call is made."""

    def visit(node: Node, here: Facts) -> Any:
        if not has_calls(node):
            return terms.bare(node) if isinstance(node, Atom) else node
        if isinstance(node, Atom) and node.op == "call":
            return change(node, here)
        if node.op == "ite":
            cond, yes, no = node.args
            given = [here if has_calls(cond) else here.given(c) for c in (cond, ~cond)]
            return terms.ite(visit(cond, here), visit(yes, given[0]), visit(no, given[1]))
        if node.op == "sum":
            index, count, body, _ = node.args
            return summation(visit(body, here.given(within(index, count))), index, count, here)
        return rebuild(node, lambda part: visit(part, here))

    result: Term = visit(value, facts)
    return result
