"""Records which wires have been consumed, and so which handles can still be used."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import may_exist
from quipc.checking.integers.terms import FALSE, Cond, Term, any_of, ge, lt
from quipc.checking.reading.state.values import Handle, Register, Value, with_handles
from quipc.errors import Place


@functools.cache
def wire_variables(rank: int) -> tuple[Term, ...]:
    """The variables that stand for any wire of a register."""
    return tuple(terms.variable("wire") for _ in range(rank))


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


def is_live(handle: Handle, uses: Sequence[Use], heads: Iterable[int], until: float) -> Cond:
    """That a handle is usable at a tick.

    A handle from before the head of a running loop may have been consumed on an earlier turn. It
    is usable only if the loop's invariant vouches for it, and that gives it a new birth.
    """
    if any(handle.born < head < until for head in heads):
        return FALSE
    later = []
    for use in reversed(uses):
        if use.tick <= handle.born:
            break
        if use.tick < until:
            later.append(use)
    return handle.live & ~consumed(handle, later)


def renewed(
    value: Value, uses: Sequence[Use], born: int, heads: Iterable[int] = (), until: float = math.inf
) -> Value:
    """The value with every use so far written into its handles' own conditions."""
    return with_handles(
        value, lambda handle: replace(handle, born=born, live=is_live(handle, uses, heads, until))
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
