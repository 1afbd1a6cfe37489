"""Runs OpenQASM's blocks, branches and loops: now if it can, and otherwise under measured bits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from quipc.errors import ParseError
from quipc.formats.qasm import syntax
from quipc.formats.qasm.run_expressions import Evaluator
from quipc.formats.qasm.scopes import Kind, Loop
from quipc.formats.qasm.syntax import Block, Expression, Statement
from quipc.formats.qasm.tokens import Token
from quipc.formats.qasm.variables import Variable
from quipc.formats.reading import conditions, values
from quipc.formats.reading.budget import Budget
from quipc.formats.reading.conditions import FALSE, Truth
from quipc.formats.reading.loops import Passes
from quipc.formats.reading.tape import Entry
from quipc.formats.reading.values import Unknown, Value
from quipc.ir import limits

_AFTER_LOOP = Unknown("when a measurement ended a loop", "keep what you need of it in bits")


class Jumped(Exception):
    """Carries a `break`, a `continue` or a `return` out to what it ends."""

    def __init__(self, jump: syntax.Jump, value: Value) -> None:
        self.at, self.value = jump.at, value


class _Running(NamedTuple):
    """A loop, as the scopes see it and as the tape does."""

    body: Block
    loop: Loop
    passes: Passes


class Flow:
    """Decides which statements run, and how often. `run` carries out each."""

    def __init__(
        self, evaluator: Evaluator, budget: Budget, run: Callable[[Statement], None]
    ) -> None:
        self._evaluator, self._budget, self._run = evaluator, budget, run
        self._tape, self._scopes = evaluator.tape, evaluator.scopes
        self._loops: list[_Running] = []

    def block(self, body: Sequence[Statement], kind: Kind = "block") -> None:
        """Runs statements in a scope of their own."""
        passes = self._loops[-1].passes if self._loops else None
        jumps = passes and passes.jumps
        self._scopes.open(kind)
        try:
            for k, statement in enumerate(body, 1):
                self._run(statement)
                if passes and passes.jumps != jumps and k < len(body):
                    self._after_jump(body[k:])
                    return
        finally:
            self._scopes.close(self._tape)

    def branch(self, statement: syntax.If) -> None:
        """Runs an `if`."""
        then, otherwise = statement.then, statement.otherwise
        truth = self._truth(statement.condition)
        if truth.cube:
            if then.assigned or otherwise:
                self._scopes.pin(self._tape, [*then.assigned, *(otherwise or then).assigned])
            first = self._perhaps(then.body, "branch")
            second = [] if otherwise is None else self._perhaps(otherwise.body, "branch")
            conditions.branch(self._tape, truth, first, second)
        elif not truth.negated:
            self._run(then)
        elif otherwise is not None:
            self._run(otherwise)

    def for_loop(self, statement: syntax.For) -> None:
        """Runs a `for`, as a repeat if its passes are alike."""
        tape, items = self._tape, self._items(statement.values)
        declared = None if statement.type is None else self._evaluator.type(statement.type)
        loop, passes, start = Loop(values.length(items)), Passes(tape), len(tape)
        running = _Running(statement.body, loop, passes)
        for k, item in enumerate(items):
            if k == 1 and not loop.varies:
                passes.repeat(loop.passes)
                break
            if k == 1:
                self._foresee(loop, len(tape) - start)
            index = Variable(statement.index, item, declared)
            if declared is not None:
                index.assign(tape, item, len(tape))
            goes_on = self._pass(running, index)
            passes.end()
            if not goes_on:
                break
        self._finish(running)

    def while_loop(self, statement: syntax.While) -> None:
        """Runs a `while`. Once bits decide it, a pass that changes no number becomes a loop."""
        loop, passes = Loop(1), Passes(self._tape)
        running = _Running(statement.body, loop, passes)
        goes_on = self._test(statement.condition, passes)
        while goes_on:
            self._budget.expand("this `while` loop")
            was_uncertain, jumps = passes.may_have_stopped, passes.jumps
            goes_on = self._pass(running, None)
            if goes_on:
                start, may_have_jumped = len(self._tape), passes.jumps > jumps
                goes_on = self._test(statement.condition, passes)
                if may_have_jumped:
                    passes.guard(start)
            if goes_on and passes.may_have_stopped and not loop.varies:
                passes.repeat(None)
                break
            passes.end()
            if goes_on and was_uncertain and statement.tested.isdisjoint(loop.changed):
                raise statement.at.unsupported(
                    f"changing the number `{min(loop.changed)}` in a `while` on a measurement",
                    "keep it in bits, or bound the loop by it, as in `while (c == 0 && n < 10)`",
                )
        self._finish(running)

    def _truth(self, condition: Expression) -> Truth:
        return values.truth(self._tape, self._evaluator.evaluate(condition))

    def _test(self, condition: Expression, passes: Passes) -> bool:
        """Tests a loop's condition, and returns whether it may hold."""
        mark = len(self._tape.scratch)
        if (truth := self._truth(condition)).cube:
            passes.test(truth)
        self._tape.release(mark)
        return truth != FALSE

    def _perhaps(self, body: Sequence[Statement], kind: Kind) -> list[Entry]:
        """The entries of statements that bits decide whether to run, taken off the tape."""
        tape = self._tape
        start, mark = len(tape), len(tape.scratch)
        try:
            self.block(body, kind)
        except Jumped as jumped:
            if jumped.at.text == "return":
                raise _uncertain_return(jumped.at) from None
            self._loops[-1].passes.jump(breaks=jumped.at.text == "break")
        tape.release(mark)
        return tape.cut(start)

    def _after_jump(self, rest: Sequence[Statement]) -> None:
        """Runs the statements that a `break` or a `continue` may have skipped."""
        running = self._loops[-1]
        self._doubt(running)
        # After a `continue`, later passes could not tell whether a number has changed.
        entries = self._perhaps(rest, "branch" if running.passes.may_have_skipped else "block")
        start = len(self._tape)
        self._tape.extend(entries)
        running.passes.guard(start)

    def _doubt(self, running: _Running) -> None:
        """Notes that bits decide whether what follows in a loop runs."""
        self._scopes.pin(self._tape, running.body.assigned)
        running.loop.uncertain = running.passes.may_have_stopped

    def _pass(self, running: _Running, index: Variable | None) -> bool:
        """Runs a loop's body once, and returns whether the loop may go on."""
        tape, (body, loop, passes) = self._tape, running
        if passes.may_have_stopped:
            self._doubt(running)
        mark, loop.varies = len(tape.scratch), loop.varies and index is not None
        passes.begin()
        self._scopes.open(loop=loop)
        self._loops.append(running)
        try:
            if index is not None:
                self._scopes.bind(index)
            self._run(body)
        except Jumped as jumped:
            if jumped.at.text == "return":
                raise _uncertain_return(jumped.at) if loop.uncertain else jumped from None
            tape.release(mark)
            return jumped.at.text == "continue"
        finally:
            self._loops.pop()
            self._scopes.close(tape)
            passes.rejoin()
        return True

    def _finish(self, running: _Running) -> None:
        running.passes.finish()
        for variable in running.loop.changed.values():
            variable.forget(self._tape, _AFTER_LOOP)

    def _foresee(self, loop: Loop, operations: int) -> None:
        """Refuses now if unrolling a loop, within those around it, would take too long."""
        ahead = loop.passes * self._scopes.unrolled_passes()
        advice = "a loop is kept as a repeat, at any length, if its body does not use its index"
        self._budget.unroll(loop.passes, "unrolling this", advice, ahead)
        limits.OPERATIONS.check(ahead * operations, "unrolling this", advice)

    def _items(self, source: syntax.Selector) -> Sequence[Value]:
        if isinstance(source, syntax.Span):
            return self._evaluator.span(source)
        value = self._evaluator.evaluate(source)
        if isinstance(value, values.Sized):
            return [value >> k & 1 for k in range(value.width)]
        if isinstance(value, tuple):
            return [v if isinstance(v, values.Symbolic) else values.number(v) for v in value]
        raise source.at.unsupported(
            "a `for` over this kind of value",
            "loop over a range, a set or an array, as in `for int i in [0:3]`, and index with `i`",
        )


def _uncertain_return(at: Token) -> ParseError:
    return at.unsupported(
        "a `return` that depends on a measurement", "put the statements that it skips in an `else`"
    )
