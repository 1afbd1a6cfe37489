"""Tells which integers are small enough for floats and machine words to hold them exactly.

A `Nat` may be of any size, but a list of wires lies in memory. That limit serves only to tell that
rounding does nothing. It is no fact of the reading, and no precondition.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, ZERO, Atom, Cond, Term, all_of, ge, ite, lt
from quipc.checking.reading.state.undoing import Undo, truncating
from quipc.checking.reading.state.values import Items, Seq, Value, has_handles

# A list of this many handles would take a petabyte.
_MOST_WIRES = 2**44


class Extents:
    def __init__(self) -> None:
        self._lengths: list[tuple[Facts, Term]] = []
        self._is_ideal = False
        self._measured: set[Atom] = set()

    def note_len(self, length: Term) -> None:
        self._measured |= length.atoms

    def is_in_a_len(self, factor: Atom) -> bool:
        """Whether something is part of a length that the code has asked for."""
        return factor in self._measured

    def note_wires(self, frozen: Value, facts: Facts) -> None:
        """Notes that a bundle exists wherever the facts hold."""
        if isinstance(frozen, Items):
            for item in frozen.items:
                self.note_wires(item, facts)
        elif isinstance(frozen, Seq) and has_handles(frozen):
            self._lengths.append((facts, frozen.length))
            if isinstance(row := frozen.at(ZERO), Seq):
                self._lengths.append((facts, ite(ge(frozen.length, 1), row.length, 0)))

    def below(self, limit: int, sizes: Iterable[Term], facts: Facts) -> Cond:
        """That these numbers are less than the limit in size. It is TRUE if no run can fail it."""
        cond = all_of(lt(size, limit) & lt(-size, limit) for size in sizes)
        if self._is_ideal or cond is TRUE:
            return TRUE
        here = set(facts.chain)
        known = all_of(lt(length, _MOST_WIRES) for where, length in self._lengths if where in here)
        return TRUE if facts.given(known).implies(cond) else cond

    @contextmanager
    def ideal(self) -> Iterator[None]:
        """Takes every number to be small, for a bound, which is read as a formula."""
        outer, self._is_ideal = self._is_ideal, True
        try:
            yield
        finally:
            self._is_ideal = outer

    def checkpoint(self) -> Undo:
        return truncating(self._lengths)
