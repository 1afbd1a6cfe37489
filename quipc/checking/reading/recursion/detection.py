"""Calls a function whose source is at hand, and notices when it recurses on a symbolic size."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NoReturn

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Term
from quipc.checking.reading.circuits import wires
from quipc.checking.reading.python import source
from quipc.checking.reading.python.frames import run_frame
from quipc.checking.reading.python.iteration import collect
from quipc.checking.reading.python.iterators import eager
from quipc.checking.reading.recursion.general import GUESS, WidenedError
from quipc.checking.reading.recursion.induction import Induction
from quipc.checking.reading.recursion.levels import Job, Recursion
from quipc.checking.reading.recursion.linear import Call, LinearRecursion, NotLinearRecursionError
from quipc.checking.reading.recursion.outcomes import Outcome, outcomes
from quipc.checking.reading.state.containers import snapshot
from quipc.checking.reading.state.forms import Float, is_data
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.stack import Frame
from quipc.checking.reading.state.values import (
    Closure,
    Compound,
    Items,
    Seq,
    Value,
    everything,
    expect,
    identical,
)

_MOST_INLINED = 12
_MOST_WIDENINGS = 12
Attempt = Callable[[Items], Items | None]


class _RecursError(Exception):
    """Unwinds to the call that turns out to be the top of a recursion."""

    def __init__(self, frame: Frame, depth: int) -> None:
        self.frame, self.depth = frame, depth


def _same_job(closure: Closure, a: Mapping[str, Value], b: Mapping[str, Value]) -> bool:
    """Whether two calls of one function differ in sizes, numbers and wires alone."""

    def is_setting(value: Value) -> bool:
        is_code = callable(value) or isinstance(value, Closure | Compound)
        is_flag = isinstance(value, bool) and not source.toggles_a_flag(closure.node)
        return is_flag or isinstance(value, str) or (is_code and not isinstance(value, Float))

    return all(identical(a[k], b[k]) for k in a if is_setting(a[k]) or is_setting(b[k]))


def _is_symbolic(m: Machine, arguments: Mapping[str, Value]) -> bool:
    parts = everything(snapshot(m, Items(tuple, tuple(arguments.values()))))
    return any(isinstance(x, Term) or (isinstance(x, Seq) and x.length.atoms) for x in parts)


def call_closure(m: Machine, closure: Closure, arguments: Mapping[str, Value]) -> Value:
    holds_calls = m.output.context.holds_calls
    active = [
        frame
        for frame in m.stack.frames
        if frame.closure.node is closure.node
        and (frame.closure is closure or frame.closure.function is closure.function is not None)
        and isinstance(frame, Job)
        and frame.holds_calls == holds_calls
        and _same_job(closure, frame.arguments, arguments)
    ]
    if active and active[-1].stand_in is not None:
        return active[-1].stand_in(arguments)
    if active:
        layers = m.store.layers[active[-1].depth :]
        in_branch = any(layer.head is None for layer in layers)
        if (
            in_branch
            or len(active) > _MOST_INLINED * m.budget.unroll // 32
            or (layers and _is_symbolic(m, arguments))
        ):
            if not layers:
                m.budget.note_too_long()
            raise _RecursError(next((x for x in active if not x.is_apart), active[-1]), len(active))
    job = Job(closure, arguments, len(m.store.layers), holds_calls=holds_calls)
    undo, place = m.checkpoint(), m.place

    def start_again() -> None:
        undo()
        m.at(place)

    try:
        with m.stack.running(job):
            return run_frame(m, closure, arguments)
    except _RecursError as found:
        if found.frame is not job:
            raise
        can_stand_apart = found.depth > len(active) + 1
    try:
        return _solve_finely(m, job, start_again)
    except DeadEndError:
        if not can_stand_apart:
            raise
    # The first call may have arguments of another shape than all the others.
    start_again()
    try:
        with m.stack.running(job := replace(job, is_apart=True)):
            return run_frame(m, closure, arguments)
    except _RecursError as found:
        if found.frame is not job:
            raise
    return _solve_finely(m, job, start_again)


def _solve_finely(m: Machine, job: Job, start_again: Callable[[], None]) -> Value:
    start_again()
    if not source.is_generator(job.closure.node):
        return _solve_either_way(m, job, start_again)
    return eager(m, lambda: m.new(collect(m, _solve_either_way(m, job, start_again))))


def _solve_either_way(m: Machine, job: Job, start_again: Callable[[], None]) -> Value:
    fine, first = Recursion(m, job.closure, job.arguments, is_fine=True), len(m.ledger.obligations)
    try:
        result = _solve(fine)
        if not fine.was_fine or not any(m.ledger.unproved(first)):
            return result
    except DeadEndError:
        if not fine.was_fine:
            raise
    # Knowing less of the state leaves less to prove, such as that an index into a table is safe.
    start_again()
    return _solve(Recursion(m, job.closure, job.arguments, is_fine=False))


def _solve(recursion: Recursion) -> Value:
    m = recursion.m
    m.functions.note_recursion()
    values, place = recursion.values_of(recursion.arguments), m.place
    taken = wires.consume_all(m, recursion.entry.items)
    undo = m.checkpoint()

    def run(attempt: Attempt) -> tuple[Items | None, bool, bool]:
        """What an attempt gives, whether its guesses hold, and whether all else does."""
        undo()
        m.at(place)
        first = len(m.ledger.obligations)
        try:
            gives = attempt(taken)
        except NotLinearRecursionError:
            return None, False, False
        failed = list(m.ledger.unproved(first))
        return gives, gives is not None and all(x.fault is not GUESS for x in failed), not failed

    for _ in range(_MOST_WIDENINGS):
        undo()
        try:
            plausible = []
            for attempt, outcome in _attempts(recursion):
                gives, fits, is_proved = run(attempt)
                if gives is not None and is_proved:
                    return recursion.deliver(gives, values, outcome.in_place)
                plausible += [(attempt, outcome)] * fits
            # A fault in the function itself is reported as that, and not as a failure to follow.
            for attempt, outcome in plausible[-1:]:
                gives = run(attempt)[0]
                assert gives is not None
                return recursion.deliver(gives, values, outcome.in_place)
            break
        except WidenedError as stale:
            if stale.args[0] is not recursion:
                raise
    undo()
    m.at(place)
    m.fail(GUESS)


def _attempts(recursion: Recursion) -> Iterator[tuple[Attempt, Outcome]]:
    """Reads the base cases to make guesses, and yields a way to try each."""
    m, index = recursion.m, terms.variable("level")
    calls: list[Call] = []
    facts = m.facts.given(recursion.sizes_fit({}))
    undo = m.checkpoint()

    def stop(arguments: Mapping[str, Value]) -> NoReturn:
        state = expect(wires.current(m, recursion.state_of(arguments)), Items)
        calls.append(Call(m.facts.since(facts), state, recursion.updates(state)))
        raise DeadEndError

    def finish(result: Value, values: list[Value]) -> dict[bool, Value]:
        styles = [False]
        if any(not is_data(snapshot(m, v)) for v in values):
            # No caller sees what a `@circuit` function does to its lists.
            styles.insert(bool(getattr(recursion.closure.node, "decorator_list", ())), True)
        return {
            style: wires.current(m, recursion.given_by(result, values, style)) for style in styles
        }

    with m.names.in_turn(index):
        probe = recursion.instance({})
        base = recursion.read(probe, facts, stop, finish)
    undo()
    if base is None or not calls:
        return

    def tried(outcome: Outcome) -> Value:
        undo()
        return recursion.tried(outcome)

    guesses, again = itertools.tee(outcomes(recursion, base.gives, tried))
    with contextlib.suppress(NotLinearRecursionError):
        if recursion.is_generator:
            raise NotLinearRecursionError
        linear = LinearRecursion(recursion, index, probe, calls)
        for outcome, tracked in ((x, each) for x in guesses for each in (True, False)):
            yield partial(linear.attempt, outcome=outcome, is_tracked=tracked), outcome
            if linear.is_hopeless:
                break
    for outcome in again:
        undo()
        yield partial(Induction(recursion).attempt, outcome=outcome), outcome
