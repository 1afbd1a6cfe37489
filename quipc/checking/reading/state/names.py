"""Makes the names of registers and unknowns, which are the same each time that code is read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Term
from quipc.checking.reading.state.undoing import Undo
from quipc.errors import Place


class TooVagueError(Exception):
    """A classical function has made so many unknowns that following it is pointless."""


class Names:
    """`indices` are those of the running loops. An unknown is a function of them."""

    def __init__(self) -> None:
        self.indices: tuple[Term, ...] = ()
        self._made: Counter[Hashable] = Counter()
        self._unknowns: dict[Hashable, Term] = {}
        self._unknowns_left = math.inf

    def new(self, place: Place | None, purpose: Hashable) -> Hashable:
        site = place, purpose
        self._made[site] += 1
        return site, self._made[site]

    def unknown(self, place: Place | None, depends: tuple[Term, ...]) -> Term:
        self._unknowns_left -= 1
        if self._unknowns_left < 0:
            raise TooVagueError
        args = (*self.indices, *depends)
        name = self._unknowns.setdefault(self.new(place, ("unknown", len(args))), terms.unknown())
        return terms.atom("unknown", name.atom.args[0], *args)

    @contextmanager
    def indexed_by(self, *indices: Term) -> Iterator[None]:
        outer, self.indices = self.indices, indices
        try:
            yield
        finally:
            self.indices = outer

    def in_turn(self, index: Term) -> AbstractContextManager[None]:
        return self.indexed_by(*self.indices, index)

    @contextmanager
    def at_most_unknowns(self, count: int) -> Iterator[None]:
        outer, self._unknowns_left = self._unknowns_left, min(self._unknowns_left, count)
        try:
            yield
        finally:
            self._unknowns_left = outer

    def checkpoint(self) -> Undo:
        made, left = self._made.copy(), self._unknowns_left

        def undo() -> None:
            self._made, self._unknowns_left = made.copy(), left

        return undo
