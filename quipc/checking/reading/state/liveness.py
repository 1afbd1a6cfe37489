"""Records which wires have been consumed, and so which handles can still be used."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import may_exist
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term, any_of, ge, lt
from quipc.checking.reading.state.undoing import Undo, pushed, truncating
from quipc.checking.reading.state.values import Handle, Register, Value, with_handles
from quipc.errors import Place


def wire_variables(rank: int) -> tuple[Term, ...]:
    """The variables that stand for any wire of a register."""
    # No `terms.variable` has a negative number, and every thread gets the same ones.
    return tuple(terms.atom("var", "wire", -rank, k) for k in range(rank))


@dataclass(frozen=True, eq=False)
class Use:
    """At `tick`, the handles on the wires that satisfy `cond()` were consumed.

    The condition is over `wire_variables`. It is worked out only when a handle older than the
    use is looked at, which in most loops never happens.
    """

    tick: int
    register: Register
    cond: Callable[[], Cond]
    place: Place | None

    def guarded(self, guard: Cond) -> Use:
        return replace(self, cond=lambda: guard & self.cond())


def consumed(handle: Handle, uses: Iterable[Use]) -> Cond:
    """That one of the uses is of this handle's wire."""
    any_wire = any_of(use.cond() for use in uses if use.register == handle.register)
    return substitute(any_wire, dict(zip(wire_variables(len(handle.index)), handle.index)))


def _is_live(handle: Handle, uses: Sequence[Use], heads: Iterable[int]) -> Cond:
    """That a handle is usable now.

    A handle from before the head of a running loop may have been consumed on an earlier turn. It
    is usable only if the loop's invariant vouches for it, and that gives it a new birth.
    """
    if handle.register.is_trusted:
        return TRUE
    if any(handle.born < head for head in heads):
        return FALSE
    later = []
    for use in reversed(uses):
        if use.tick <= handle.born:
            break
        later.append(use)
    return handle.live & ~consumed(handle, later)


def renewed(value: Value, uses: Sequence[Use], born: int, heads: Iterable[int] = ()) -> Value:
    """The value with every use so far written into its handles' own conditions."""
    return with_handles(
        value, lambda handle: replace(handle, born=born, live=_is_live(handle, uses, heads))
    )


def over_turns(
    uses: Sequence[Use], index: Term, start: Term, stop: Term, facts: Facts, tick: int
) -> list[Use]:
    """One use for each register, which covers those of all the turns from `start` to `stop`."""

    def summary(own: list[Use]) -> Cond:
        turn = terms.variable("turn")
        during = ge(turn, start) & lt(turn, stop)
        conds = dict.fromkeys(substitute(use.cond(), {index: turn}) for use in own)
        return any_of(may_exist(cond & during, turn, facts) for cond in conds)

    by_register: dict[Register, list[Use]] = {}
    for use in uses:
        by_register.setdefault(use.register, []).append(use)
    return [
        Use(tick, register, functools.cache(functools.partial(summary, own)), own[-1].place)
        for register, own in by_register.items()
    ]


class Liveness:
    """The `uses` so far, and the ticks at the `heads` of the running loops and recursions."""

    def __init__(self) -> None:
        self.uses: list[Use] = []
        self.heads: list[int] = []
        self._lost: dict[Register, Place | None] = {}

    def note_lost(self, registers: Iterable[Register], loop: Place | None) -> None:
        """Notes that no formula says which handles on these registers a loop leaves usable."""
        self._lost = dict.fromkeys(registers, loop) | self._lost

    def lost_in(self, register: Register) -> Place | None:
        return self._lost.get(register)

    def record(self, uses: Iterable[Use]) -> None:
        self.uses += uses

    def is_live(self, handle: Handle) -> Cond:
        return _is_live(handle, self.uses, self.heads)

    def renewed(self, value: Value, born: int) -> Value:
        return renewed(value, self.uses, born, self.heads)

    def after_head(self, tick: int) -> AbstractContextManager[int]:
        return pushed(self.heads, tick)

    @contextmanager
    def collecting(self) -> Iterator[list[Use]]:
        """Takes the block's uses back when it ends, and leaves them in the list."""
        start, taken = len(self.uses), list[Use]()
        try:
            yield taken
        finally:
            taken += self.uses[start:]
            del self.uses[start:]

    def checkpoint(self) -> Undo:
        return truncating(self.uses)
