"""Visits the parts of a skeleton."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from quipc.checking.integers.terms import TRUE, Cond
from quipc.checking.skeleton.parts import (
    Body,
    Branch,
    Computed,
    Form,
    Forms,
    Group,
    Leaf,
    Loop,
    Parallel,
    Part,
    Ranges,
    Touch,
)
from quipc.ir.nodes import unreachable


def descend(part: Part, change: Callable[[Body], Body]) -> Part:
    """The part with each body directly inside it changed."""
    if isinstance(part, Leaf):
        return part
    if isinstance(part, Forms):

        def changed(form: Form | None) -> Form | None:
            return form and replace(form, body=change(form.body), held=change(form.held))

        inverse, controlled = changed(part.inverse), changed(part.controlled)
        body, held = change(part.body), change(part.held)
        return replace(part, body=body, held=held, inverse=inverse, controlled=controlled)
    if isinstance(part, Loop | Group | Parallel):
        return replace(part, body=change(part.body))
    if isinstance(part, Branch):
        return Branch(part.cond, change(part.yes), change(part.no))
    if isinstance(part, Computed):
        return Computed(*map(change, _bodies(part)))
    unreachable(part)


def _bodies(part: Part) -> tuple[Body, ...]:
    if isinstance(part, Leaf):
        return ()
    if isinstance(part, Forms):
        owners: list[Forms | Form] = [part, *filter(None, (part.inverse, part.controlled))]
        return tuple(body for owner in owners for body in (owner.body, owner.held))
    if isinstance(part, Loop | Group | Parallel):
        return (part.body,)
    if isinstance(part, Branch):
        return part.yes, part.no
    if isinstance(part, Computed):
        return part.compute, part.action, part.held, part.uncompute
    unreachable(part)


def parts_of(body: Body) -> Iterator[Part]:
    """Every part at any depth."""
    for part in body:
        yield part
        for inner in _bodies(part):
            yield from parts_of(inner)


def leaves_in(
    body: Body, skip_computing: bool = False, cond: Cond = TRUE, over: Ranges = ()
) -> Iterator[tuple[Leaf, Cond, Ranges]]:
    """Every leaf, with the conditions and the loops that it is under."""
    for part in body:
        if isinstance(part, Leaf):
            yield part, cond, over
        elif isinstance(part, Branch):
            yield from leaves_in(part.yes, skip_computing, cond & part.cond, over)
            yield from leaves_in(part.no, skip_computing, cond & ~part.cond, over)
        elif isinstance(part, Loop):
            yield from leaves_in(part.body, skip_computing, cond, (*over, (part.index, part.count)))
        elif isinstance(part, Group | Parallel | Computed):
            inner = part.action if skip_computing and isinstance(part, Computed) else part.body
            yield from leaves_in(inner, skip_computing, cond, over)
        else:
            unreachable(part)


def touches_in(body: Body) -> tuple[Touch, ...]:
    """Every wire that a body acts on."""
    found = (
        Touch(touch.register, touch.index, cond & touch.cond, over + touch.over)
        for leaf, cond, over in leaves_in(body)
        for touch in leaf.touches + leaf.controls.touches
    )
    return tuple(dict.fromkeys(found))
