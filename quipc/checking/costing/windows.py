"""Finds the part of a list that a recursive call acts on, as `qs[lo:hi]` for `f(qs, lo, hi)`.

Calls on windows that do not meet can run side by side, though each is given the whole list.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from quipc.checking.costing.levels import Level, Recursive
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Cond, Term, ge, lt
from quipc.checking.skeleton import Controls, Forms, Leaf, Touch, in_ranges, leaves_in, parts_of


class _Window(NamedTuple):
    """The positions from `low` to below `high`, in the variables of a level."""

    low: Term
    high: Term

    def holds(self, position: Term) -> Cond:
        return ge(position, self.low) & lt(position, self.high)


class Windows:
    """For each level, the windows of its arguments, by their numbers."""

    def __init__(self, anything: Facts) -> None:
        self._anything = anything
        self._found: dict[Level, dict[int, _Window]] = {}
        self._open: set[Level] = set()

    def touches(self, leaf: Leaf) -> tuple[Touch, ...]:
        """All that a leaf acts on."""
        if not isinstance(leaf, Recursive) or leaf.controls != Controls():
            return leaf.touches + leaf.controls.touches
        if leaf.level not in self._found:
            self._find(leaf.level)
        windows = self._found[leaf.level]
        if not windows:
            return leaf.touches
        values = dict(zip(leaf.level.sizes + leaf.level.free, leaf.values))
        found = []
        for number, wires in enumerate(leaf.given):
            for touch in wires:
                if number in windows and len(touch.over) == 1 == len(wires):
                    window = _Window(*(substitute(end, values) for end in windows[number]))
                    touch = replace(touch, cond=touch.cond & window.holds(touch.over[0][0]))
                found.append(touch)
        return tuple(found)

    def _find(self, level: Level) -> None:
        """A window holds by induction, if a level keeps to it when its own calls keep to theirs."""
        windows = self._found[level] = {}
        # A form may act on any wire that it is given, and an outer level's window is still a guess.
        if any(
            isinstance(part, Forms) or (isinstance(part, Recursive) and part.level in self._open)
            for part in parts_of(level.body)
        ):
            return
        self._open.add(level)
        for number, wires in enumerate(level.given):
            if len(wires) == 1 and [k for k, _ in wires[0].over] == [*wires[0].index[-1:]] != []:
                for windows[number] in _guesses(level):
                    if self._keeps_to(level, wires[0], windows[number]):
                        break
                else:
                    windows.pop(number, None)
        self._open.remove(level)

    def _keeps_to(self, level: Level, whole: Touch, window: _Window) -> bool:
        facts = self._anything.given(level.domain)
        return all(
            facts.implies(
                ~(cond & touch.cond & in_ranges(over + touch.over)) | window.holds(touch.index[-1])
            )
            for leaf, cond, over in leaves_in(level.body)
            for touch in self.touches(leaf)
            if touch.register == whole.register
        )


def _guesses(level: Level) -> Iterator[_Window]:
    for low, other in itertools.permutations(level.sizes, 2):
        for high in (other, other + 1, low + other, low + terms.power(2, other)):
            yield _Window(low, high)
