"""Solves a recursion with one call a level, as a loop down the levels and a loop back up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from quipc.checking import skeleton
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.spans import NotLinearError, first
from quipc.checking.integers.terms import ZERO, Cond, Term, any_of, eq, ge, lt
from quipc.checking.reading.circuits import wires
from quipc.checking.reading.loops.recurrences import closed_form
from quipc.checking.reading.loops.summary import survived
from quipc.checking.reading.recursion.general import ADVICE, GUESS, components, with_components
from quipc.checking.reading.recursion.levels import Recursion
from quipc.checking.reading.recursion.outcomes import Outcome, agrees, expected
from quipc.checking.reading.state.containers import as_seq
from quipc.checking.reading.state.values import (
    Container,
    Handle,
    Items,
    Seq,
    Value,
    as_container,
    expect,
    merge,
    put,
)
from quipc.checking.skeleton import (
    Body,
    Branch,
    Computed,
    Descent,
    Forms,
    Group,
    Leaf,
    Loop,
    Parallel,
    Refused,
    leaves_in,
)
from quipc.ir.nodes import unreachable


@dataclass(frozen=True)
class Call:
    """A recursive call that a reading of the general state reached."""

    guard: Cond
    state: Items
    updates: dict[Term, Term]


class NotLinearRecursionError(Exception):
    """A level may call the next more than once, or in a way that two loops cannot express."""


def _split(body: Body) -> tuple[Body, Body]:
    """What a level does before its descent, and after."""
    holders = [k for k, part in enumerate(body) if _descents((part,))]
    if not holders:
        return body, ()
    part = body[holders[0]]
    if len(holders) > 1:
        raise NotLinearRecursionError
    before: Body = ()
    after: Body = ()
    if isinstance(part, Descent):
        if part.inverted or part.controls != skeleton.Controls():
            raise NotLinearRecursionError
    elif isinstance(part, Leaf | Loop | Parallel):
        raise NotLinearRecursionError
    elif isinstance(part, Branch):
        yes, no = _split(part.yes), _split(part.no)
        before, after = (skeleton.branch(part.cond, yes[k], no[k]) for k in (0, 1))
    elif isinstance(part, Forms):
        before, after = _split_forms(part)
    elif isinstance(part, skeleton.Call):
        before, after = _split(part.body)
        before = (skeleton.Call((), skeleton.Boxing.SPLIT), *before)
    elif isinstance(part, Group):
        before, after = _split(part.body)
    elif isinstance(part, Computed):
        if _descents(part.compute):
            raise NotLinearRecursionError
        action, held = _split(part.action), _split(part.held)
        before = (Computed(part.compute, action[0], held[0], ()),)
        after = (Computed((), action[1], held[1], part.uncompute),)
    else:
        unreachable(part)
    return body[: holders[0]] + before, after + body[holders[0] + 1 :]


def _split_forms(part: Forms) -> tuple[Body, Body]:
    """The halves of the body. No half of a form stands for either."""
    if part.inverted or part.controls != skeleton.Controls():
        raise NotLinearRecursionError
    refused = skeleton.Form((Refused((), "cannot follow a declared form in a recursion", ADVICE),))
    inverse, controlled = (form and refused for form in (part.inverse, part.controlled))
    halves = zip(_split(part.body), _split(part.held))
    before, after = ((Forms(body, held, inverse, controlled),) for body, held in halves)
    return before, after


def _descents(body: Body) -> list[Cond]:
    return [cond for leaf, cond, _ in leaves_in(body) if isinstance(leaf, Descent)]


class LinearRecursion:
    """The levels of one recursion, numbered from 0 to `last` by `index`."""

    def __init__(self, recursion: Recursion, index: Term, probe: Items, calls: list[Call]) -> None:
        self.recursion, self.index, self.probe, self.call = recursion, index, probe, calls[0]
        facts = recursion.m.facts.given(ge(index, 0))
        self.is_hopeless = False
        self.values: dict[Term, Term] = {}
        for size, start in recursion.starts.items():
            here = facts.given(self.call.guard & recursion.sizes_fit({}))
            found = closed_form(size, self.call.updates[size], start, index, here, facts)
            if found is None or not found.atoms.isdisjoint(v.atom for v in recursion.starts):
                raise NotLinearRecursionError
            self.values[size] = found
        goes_on = substitute(any_of(call.guard for call in calls), self.values)
        try:
            self.last = first(~goes_on, index, None, recursion.m.facts)
        except NotLinearError:
            raise NotLinearRecursionError from None
        if self.last.vague:
            raise NotLinearRecursionError

    def tracked(self, entry: Items) -> Items | None:
        """The state on each level in the outermost call's own wires, if each list only slides."""
        k, t = terms.variable("k"), self.index
        olds, news, starts = (components(x) for x in (self.probe, self.call.state, entry))
        lists: dict[object, Seq] = {}
        for old, new, start in zip(olds, news, starts):
            if isinstance(old, Container):
                was, now = as_seq(old, k).element, as_seq(as_container(new), k).element
                shift = ZERO
                if isinstance(old, Seq) and isinstance(was, Handle) and isinstance(now, Handle):
                    shift = (
                        substitute(now.index[-1] - was.index[-1], self.values) if now.index else k
                    )
                if shift.atoms:
                    return None
                length = substitute(as_seq(old, k).length, self.values)
                moved = Seq(list, length, k, as_seq(as_container(start), k).at(k + shift * t))
                lists[getattr(was, "register", None)] = lists[id(old)] = moved
        parts: list[Value] = []
        for old, new, start in zip(olds, news, starts):
            if isinstance(old, Container):
                parts.append(lists[id(old)])
            elif isinstance(new, Handle) and new.register != expect(old, Handle).register:
                source = lists[new.register].at(new.index[-1]) if new.register in lists else new
                parts.append(merge(eq(t, 0), start, put(put(source, self.values), {t: t - 1})))
            else:
                parts.append(start)
        taken = iter(parts)
        general = self.recursion.instance(self.values)
        return expect(with_components(general, lambda _: next(taken)), Items)

    def attempt(self, taken: Items, outcome: Outcome, is_tracked: bool) -> Items | None:
        """Emits all the levels, if each gives `outcome`. Returns what the first one gives."""
        recursion, m, t = self.recursion, self.recursion.m, self.index
        with m.names.in_turn(t):
            state = self.tracked(taken) if is_tracked else recursion.instance(self.values)
            if state is None:
                return None
            gives = expected(recursion, outcome, state, self.values)

            def stand_in(arguments: Mapping[str, Value]) -> Value:
                values = recursion.values_of(arguments)
                actual = wires.consume_all(m, recursion.state_of(arguments).items)
                m.require(lt(t, self.last), GUESS)
                result = self._cross(actual, state, gives, t + 1, outcome, is_tracked, None)
                return recursion.deliver(result, values, outcome.in_place)

            def finish(result: Value, values: list[Value]) -> Value:
                actual = wires.check(m, recursion.given_by(result, values, outcome.in_place))
                m.require(agrees(gives, actual, outcome.order != "new"), GUESS)
                if outcome.order == "new":
                    m.output.add(*wires.renamed(actual, gives))
                return actual

            facts = m.facts.given(ge(t, 0) & ge(self.last, t) & recursion.sizes_fit(self.values))
            level = recursion.read(state, facts, stand_in, finish)
        if level is None:
            return None
        with m.assuming(level.facts):
            m.require(ge(t, self.last) | any_of(_descents(level.body)), GUESS)
        self.is_hopeless = True
        before, after = _split(level.body)
        self.is_hopeless = False
        m.learn(survived(level.facts.since(facts), t, self.last + 1, m.facts))
        body = skeleton.loop(t, self.last, before, m.place)
        body += skeleton.rewired(before + after, {t: self.last})
        body += skeleton.loop(
            t, self.last, skeleton.rewired(after, {t: self.last - 1 - t}), m.place
        )
        return self._cross(taken, state, gives, ZERO, outcome, is_tracked, body)

    def _cross(
        self,
        actual: Items,
        state: Value,
        gives: Value,
        level: Term,
        outcome: Outcome,
        is_tracked: bool,
        body: Body | None,
    ) -> Items:
        """Hands a caller's wires to a level, and returns what the level gives, as the caller's."""
        recursion, m = self.recursion, self.recursion.m
        state, gives = put(state, {self.index: level}), put(gives, {self.index: level})
        values = {
            size: substitute(value, {self.index: level}) for size, value in self.values.items()
        }
        m.require(agrees(state, actual, is_tracked), GUESS)
        result = expected(recursion, outcome, actual, values)
        if not is_tracked:
            m.output.add(*wires.renamed(actual, state))
        descent = Descent((), net=wires.change_in_counts(actual, result, m.facts))
        m.output.add(descent if body is None else Group(body))
        if not is_tracked or outcome.order == "new":
            m.output.add(*wires.renamed(gives, result))
        return result
