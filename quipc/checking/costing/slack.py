"""Lets a recursive call overlap its neighbours, where it begins or ends on one argument alone.

A call stands in a depth as one block on all its wires. But a level of unary iteration starts with
an `x` on the address, which can run while the previous call ends. So the block is only the *core*
of the call, and each argument has a *lead* before the core and a *lag* after it. Any leads and
lags are sound, since the core is then measured with the same ones.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from quipc.checking.costing.counting import leaf_cost
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ZERO, Term, term
from quipc.checking.skeleton import Body, Declared, Leaf, Step, Touch, leaves_in

# The wires of each single wire and each list that a call takes.
Arguments = Sequence[tuple[Touch, ...]]


def block(touches: tuple[Touch, ...], name: str, weight: Term) -> Declared:
    """A leaf that has this cost, or for a width that adds this many wires while it runs."""
    return Declared(touches, "", {name: weight}, (ZERO, ZERO))


class Slack(NamedTuple):
    leads: tuple[int, ...] = ()
    lags: tuple[int, ...] = ()

    @property
    def total(self) -> int:
        return max(self.leads, default=0) + max(self.lags, default=0)

    def around(self, core: Declared, given: Arguments, name: str, turn: tuple[Term, ...]) -> Body:
        """A call, made on one turn of some loops."""
        before, after, links = [], [], []
        for wires, lead, lag in zip(given, self.leads, self.lags):
            # An empty list has no wire that would tie its lead and lag to the core.
            links += [link := Touch(object(), turn)] if lead or lag else []
            before += [block((*wires, link), name, term(lead))] if lead else []
            after += [block((*wires, link), name, term(lag))] if lag else []
        return (*before, replace(core, touches=(*core.touches, *links)), *after)

    def padded(self, level: Body, given: Arguments, name: str) -> Body:
        """A level whose depth is its core and the `total`."""
        before, after = (
            [
                block(wires, name, term(max(each) - k))
                for wires, k in zip(given, each)
                if k < max(each)
            ]
            for each in self
        )
        return (*before, *level, *after)


def slack_of(level: Body, given: Arguments, name: str, facts: Facts) -> Slack:
    """The gates that a level has on each argument alone, at either end, where the facts hold."""
    leaves = [leaf for leaf, cond, _ in leaves_in(level) if facts.allows(cond)]
    ends = ([_alone(order, wires, name) for wires in given] for order in (leaves, leaves[::-1]))
    return Slack(*(tuple(k - min(each) for k in each) for each in ends))


def _alone(leaves: Iterable[Leaf], wires: tuple[Touch, ...], name: str) -> int:
    own, steps = {touch.register for touch in wires}, 0
    for leaf in leaves:
        registers = {touch.register for touch in leaf.touches + leaf.controls.touches}
        if not own.isdisjoint(registers):
            if not isinstance(leaf, Step) or registers - own:
                break
            steps += int(leaf_cost(leaf, name).constant)
    return steps
