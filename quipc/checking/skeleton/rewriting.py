"""Makes one skeleton of another: on other wires, pruned, inverted or controlled."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from operator import is_
from typing import Any

from quipc.checking.integers.rewriting import Substitution
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term, within
from quipc.checking.skeleton.parts import (
    Body,
    Boxing,
    Branch,
    Call,
    Computed,
    Controls,
    Declared,
    Descent,
    Emitted,
    Form,
    Forms,
    Group,
    Leaf,
    Loop,
    Parallel,
    Part,
    Refused,
    Shuffle,
    Step,
    Touch,
    Traced,
    branch,
    emitted,
    in_ranges,
)
from quipc.checking.skeleton.traversal import descend
from quipc.ir.nodes import unreachable
from quipc.ir.obstacles import escapes_control, implied_flip
from quipc.ir.table import ASSUMPTIONS, GATES, STARTS

_HOLDERS = Leaf, Loop, Branch, Group, Parallel, Computed, Controls, Form
Move = Callable[[Touch], Iterable[Touch]]


class _Rewiring:
    """Copies only the parts that change, and each of those once."""

    def __init__(self, mapping: Mapping[Term, Term], move: Move | None) -> None:
        self._put: Callable[[Any], Any] = Substitution(mapping).of
        self._move = move
        # A part is often held twice, as an action is. The body keeps all these `id`s in use.
        self._done: dict[int, Any] = {}

    def of(self, value: Any) -> Any:
        kind: type = type(value)
        if kind is Term or kind is Cond:
            return self._put(value) if value.atoms else value
        if not _may_hold_terms(kind) or not value:
            return value
        if (found := self._done.get(id(value))) is None:
            found = self._done[id(value)] = self._changed(value)
        return found

    def _changed(self, value: Any) -> Any:
        kind = type(value)
        if kind is tuple:
            if type(value[0]) is Touch:
                made = tuple([new for touch in value for new in self._touch(touch)])
            else:
                made = tuple(map(self.of, value))
            return value if len(made) == len(value) and all(map(is_, made, value)) else made
        old = value if kind is dict else vars(value)
        new = list(map(self.of, old.values()))
        if all(map(is_, new, old.values())):
            return value
        if kind is dict:
            return dict(zip(old, new))
        # This is `replace`, at a tenth of the time.
        copy = object.__new__(kind)
        vars(copy).update(zip(old, new))
        return copy

    def _touch(self, touch: Touch) -> tuple[Touch, ...]:
        if (found := self._done.get(id(touch))) is None:
            put = self._put
            index, cond = tuple(map(put, touch.index)), put(touch.cond)
            over = touch.over and tuple([(name, put(size)) for name, size in touch.over])
            is_same = (index, cond, over) == (touch.index, touch.cond, touch.over)
            new = touch if is_same else Touch(touch.register, index, cond, over)
            found = self._done[id(touch)] = tuple(self._move(new)) if self._move else (new,)
        return found


@functools.cache
def _may_hold_terms(kind: type) -> bool:
    return kind in (tuple, dict) or issubclass(kind, _HOLDERS)


def rewired(body: Body, mapping: Mapping[Term, Term], move: Move | None = None) -> Body:
    """The body with variables replaced, and then each touch replaced as `move` says."""
    result: Body = _Rewiring(mapping, move).of(body)
    return result


def pruned(body: Body, facts: Facts) -> Body:
    """The body without the touches that the facts rule out."""

    def kept(touches: tuple[Touch, ...]) -> tuple[Touch, ...]:
        found = []
        for touch in touches:
            if touch.cond is not TRUE:
                inside = facts.given(in_ranges(touch.over))
                touch = replace(touch, cond=simplify(touch.cond, inside))
            found += [touch] if touch.cond is not FALSE else []
        return tuple(found)

    def visit(part: Part) -> Part:
        if isinstance(part, Leaf):
            controls = replace(part.controls, touches=kept(part.controls.touches))
            return replace(part, touches=kept(part.touches), controls=controls)
        if isinstance(part, Branch) and not part.cond.vague:
            yes, no = (
                pruned(part.yes, facts.given(part.cond)),
                pruned(part.no, facts.given(~part.cond)),
            )
            return Branch(part.cond, yes, no)
        inside = facts.given(within(part.index, part.count)) if isinstance(part, Loop) else facts
        return descend(part, lambda inner: pruned(inner, inside))

    return tuple(map(visit, body))


def inverted(body: Body) -> Body:
    """The body backwards. The caller has checked that it has an inverse."""
    return tuple(_inverse(part) for part in reversed(body))


def _inverse(part: Part) -> Part:
    if isinstance(part, Loop):
        backwards = rewired(inverted(part.body), {part.index: part.count - 1 - part.index})
        return replace(part, body=backwards)
    if isinstance(part, Computed):
        undone = inverted(part.uncompute), inverted(part.action), inverted(part.held)
        return Computed(*undone, inverted(part.compute))
    if isinstance(part, Forms):
        body, held = inverted(part.body), inverted(part.held)
        return replace(part, body=body, held=held, inverted=not part.inverted)
    if isinstance(part, Call):
        return replace(part, body=inverted(part.body), plain=inverted(part.plain))
    if isinstance(part, Branch | Group | Parallel):
        return descend(part, inverted)
    if isinstance(part, Leaf):
        return _inverse_leaf(emitted(part))
    unreachable(part)


def _inverse_leaf(part: Emitted) -> Emitted:
    net = (-part.net[0], -part.net[1])
    if isinstance(part, Step):
        row = GATES[part.gate]
        params = part.params and row.invert(*part.params)
        return replace(part, net=net, gate=row.inverse or part.gate, params=params, undone=True)
    if isinstance(part, Declared):
        takes = part.takes[0] - net[0], part.takes[1] - net[1]
        return replace(part, net=net, takes=takes, inverted=not part.inverted)
    if isinstance(part, Traced):
        return replace(part, net=net, inverted=not part.inverted, ins=part.outs, outs=part.ins)
    if isinstance(part, Descent):
        return replace(part, net=net, inverted=not part.inverted)
    if isinstance(part, Shuffle | Refused):
        return replace(part, net=net)
    unreachable(part)


def controlled(body: Body, controls: Controls) -> Body:
    """The body under raw controls, of which there is at least one."""
    return tuple(new for part in body for new in _control(part, controls))


def _control(part: Part, controls: Controls) -> Body:
    if isinstance(part, Parallel):
        part = Call(part.body, Boxing.UNLESS_LONE)
    if isinstance(part, Call):
        plain = part.body if part.controls == Controls() else part.plain
        return (
            Call(controlled(part.body, controls), part.boxing, plain, controls + part.controls),
        )
    if isinstance(part, Computed):
        action = controlled(part.held, controls)
        return (replace(part, action=action, held=action),)
    if isinstance(part, Forms):
        body = controlled(part.held or part.body, controls)
        return (replace(part, body=body, held=(), controls=controls + part.controls),)
    if isinstance(part, Loop | Branch | Group):
        return (descend(part, lambda inner: controlled(inner, controls)),)
    if isinstance(part, Step) and (escapes_control(GATES[part.gate]) or part.gate in ASSUMPTIONS):
        return _flip_controlled(part, controls)
    if isinstance(part, Leaf):
        return (replace(part, controls=controls + part.controls),)
    unreachable(part)


def _flip_controlled(step: Step, controls: Controls) -> Body:
    row = implied_flip(GATES[step.gate])
    if row is None:
        return (step,)
    flip = branch(step.one, (Step(step.touches, row, controls=controls, place=step.place),))
    plain = (replace(step, one=FALSE),)
    return plain + flip if step.gate in STARTS else flip + plain
