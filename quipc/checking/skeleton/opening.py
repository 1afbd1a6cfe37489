"""Puts in the place of each `Forms` what runs for it, as `quipc.ir.opening` does in a circuit."""

from __future__ import annotations

from dataclasses import replace

from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, ONE, TRUE, ZERO, any_of, eq, ge
from quipc.checking.skeleton.parts import (
    Body,
    Controls,
    Form,
    Forms,
    Group,
    Shuffle,
    Step,
    Touch,
    branch,
    loop,
)
from quipc.checking.skeleton.rewriting import controlled, inverted, rewired
from quipc.checking.skeleton.traversal import descend, parts_of
from quipc.ir.forms import candidates

# It leaves the counts exact, and says that the depths are only bounds.
_LOOSE = (Shuffle(()),)


def opened(body: Body) -> Body:
    """The body with no `Forms`. It must not be inverted or controlled again."""
    return _opened(body) if any(isinstance(part, Forms) for part in parts_of(body)) else body


def _opened(body: Body) -> Body:
    return tuple(
        Group(_opened(_running(part))) if isinstance(part, Forms) else descend(part, _opened)
        for part in body
    )


def _running(part: Forms) -> Body:
    controls = part.controls
    if controls == Controls():
        return _chosen(part, False, False)
    if controls.qubits is ZERO or controls.bits is ZERO:
        return _chosen(part, controls.bits is ZERO, controls.qubits is ZERO)
    mixed = branch(ge(controls.bits, 1), _chosen(part, True, True), _chosen(part, True, False))
    return branch(ge(controls.qubits, 1), mixed, _chosen(part, False, True))


def _chosen(part: Forms, by_qubits: bool, by_bits: bool) -> Body:
    body = part.body
    for candidate in reversed(candidates(part.inverted, by_qubits, by_bits)):
        form = part.controlled if candidate.takes_control else part.inverse
        if form is None:
            continue
        fails = any_of(form.bars.get(modifier, FALSE) for modifier in candidate.modifiers)
        if candidate.takes_control:
            runs = _under_one(part, form, by_bits)
        elif by_qubits or by_bits:
            runs, fails = controlled(form.held or form.body, part.controls), fails | form.strays
        else:
            runs = form.body
        body = branch(fails, body, runs)
    return body


def _under_one(part: Forms, form: Form, by_bits: bool) -> Body:
    """A controlled form, with the ANDs or the flips that reduce the controls to one."""
    controls = part.controls

    def on(wires: tuple[Touch, ...]) -> Body:
        def move(touch: Touch) -> list[Touch]:
            if all(touch.register != own.register for own in form.control):
                return [touch]
            return [replace(w, cond=touch.cond & w.cond, over=touch.over + w.over) for w in wires]

        body = rewired(inverted(form.body) if part.inverted else form.body, {}, move)
        # The bits' wires are not told from the qubits', which can only add depth.
        tests = Controls(controls.touches, ZERO, controls.bits)
        return controlled(body, tests) + _LOOSE if by_bits else body

    is_one = eq(controls.qubits, 1)
    alone: Body = ()
    if is_one is not FALSE:
        flip = branch(controls.negated, (Step(controls.touches, "x"),))
        alone = flip + on(controls.touches) + flip
    if is_one is TRUE:
        return alone
    # The tracer's ANDs form a tree. Here they run in turn, which is the same for two controls.
    work = (Touch(object(), ()),)
    on_values = (ONE, ONE) if controls.zeros is ZERO else None
    step: Body = (Step(controls.touches + work, "qand", net=(ONE, ZERO), params=on_values),)
    ands = loop(terms.variable("i"), terms.larger(controls.qubits - 1, ZERO), step)
    loose = branch(ge(controls.qubits, 3), _LOOSE)
    return branch(is_one, alone, ands + on(work) + inverted(ands) + loose)
