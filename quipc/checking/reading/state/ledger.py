"""What a reading must still prove, and what it assumes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Cond, all_of
from quipc.checking.reading.result import Fault, Obligation
from quipc.checking.reading.state.undoing import truncating
from quipc.errors import Place

Precondition: TypeAlias = tuple[str, Place | None]


class Ledger:
    """The obligations and the preconditions, each in the order in which they arose."""

    def __init__(self) -> None:
        self._obligations: list[Obligation] = []
        self._preconditions: list[Precondition] = []

    @property
    def obligations(self) -> Sequence[Obligation]:
        return self._obligations

    @property
    def preconditions(self) -> Sequence[Precondition]:
        return self._preconditions

    def owe(self, obligation: Obligation) -> None:
        self._obligations.append(obligation)

    def assume(self, *preconditions: Precondition) -> None:
        self._preconditions += preconditions

    def retract(self, first: int) -> tuple[Precondition, ...]:
        """Takes back the preconditions from number `first` on."""
        taken = tuple(self._preconditions[first:])
        del self._preconditions[first:]
        return taken

    def unproved(self, first: int) -> Iterator[Obligation]:
        """The obligations from number `first` on that a quick proof does not settle."""
        return (each for each in self._obligations[first:] if not each.facts.implies(each.cond))

    def passed(self, facts: Facts, fault: Fault) -> Cond:
        """What a run has been checked for on the way to these facts, on pain of one fault."""
        here = set(facts.chain)
        return all_of(x.cond for x in self._obligations if x.fault is fault and x.facts in here)

    def excuse(self, first: int, cond: Cond) -> None:
        """Waives the obligations from number `first` on where a condition holds."""
        later = self._obligations[first:]
        self._obligations[first:] = [replace(each, cond=cond | each.cond) for each in later]

    def checkpoint(self) -> Callable[[], None]:
        return truncating(self._obligations, self._preconditions)
