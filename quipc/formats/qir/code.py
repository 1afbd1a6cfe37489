"""The blocks of one QIR function, and what each bit holds along them.

A bit is named by the pointer to its result, which only a measurement can write. So a bit holds
either that result or a Boolean value, and where paths differ on what it holds, a `phi` joins them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from quipc.formats.qir.module import Module, Need

RESULT = "result"
CONSTANTS = "false", "true"

# The bits that something waits for, each with the value on which it runs.
Tests: TypeAlias = Sequence[tuple[str, int]]


class _Branch(NamedTuple):
    """An open branch: the block that skips it, and what each bit that it writes held before."""

    skip: str
    before: dict[str, str]


class _Phi(NamedTuple):
    """A bit's value at the head of a loop. Its `line` lacks the value from the run before."""

    bit: str
    line: int


class _Loop(NamedTuple):
    """An open loop. It runs while its `tests` hold, and at most `times` times unless that is 0."""

    head: str
    phis: list[_Phi]
    times: int
    tests: Tests


class Code:
    """The lines of a function so far.

    Attributes:
        held: For each bit, `RESULT`, one of the `CONSTANTS`, or the name of a variable.
    """

    def __init__(self, module: Module, block: str, held: dict[str, str]) -> None:
        self.module, self.held = module, held
        self.lines = [f"{block}:"]
        self._block = block
        self._numbers = count(1)
        self._branches: list[_Branch] = []
        # What `end` has yet to end. None is a branch.
        self._started: list[_Loop | None] = []
        # The tests of the innermost branch, while it is open for more steps with the same ones.
        self._tests: Tests = ()

    def read(self, bit: str) -> str:
        """The bit as a Boolean value."""
        if self.held[bit] != RESULT:
            return self.held[bit]
        self.module.declarations.add("declare i1 @__quantum__rt__read_result(ptr readonly)")
        name = f"%v{next(self._numbers)}"
        self.lines.append(f"  {name} = call i1 @__quantum__rt__read_result(ptr readonly {bit})")
        return name

    def write(self, bit: str, held: str) -> None:
        """Notes what the step just written has left in a bit."""
        if self._branches:
            self._branches[-1].before.setdefault(bit, self.held[bit])
        self.held[bit] = held
        if any(bit == tested for tested, _ in self._tests):
            self.unconditionally()

    def when(self, tests: Tests) -> bool:
        """Makes the next step wait for these tests. False if they are known to fail."""
        if tests == self._tests:
            return True
        self.unconditionally()
        if any(self.held[bit] == CONSTANTS[1 - on] for bit, on in tests):
            return False
        if any(self.held[bit] not in CONSTANTS for bit, _ in tests):
            self._open(tests)
            self._tests = tests
        return True

    def unconditionally(self) -> None:
        """Makes the next step wait for nothing."""
        if self._tests:
            self._tests = ()
            self._close()

    def start_branch(self, tests: Tests) -> None:
        """Starts steps that run if the tests hold now, whatever they write."""
        self.unconditionally()
        self._open(tests)
        self._started.append(None)

    def start_loop(self, carried: Iterable[str], times: int, tests: Tests) -> None:
        """Starts a loop that runs while the tests hold, at most `times` times unless that is 0.

        `carried` are the bits that it reads, and that may hold something else in a later run.
        """
        self.unconditionally()
        self.module.needs.add(Need.CONDITIONAL_LOOPS if tests else Need.COUNTED_LOOPS)
        # Testing before the loop and again at its foot needs no variable for the tested bit.
        self._open(tests)
        first = {bit: self.read(bit) for bit in carried}
        before, head = self._block, f"loop{next(self._numbers)}"
        self.go_to(head)
        if times:
            self.module.needs.add(Need.INTEGERS)
            runs = f"[ 0, %{before} ], [ %{head}.next, %{head}.foot ]"
            self.lines.append(f"  %{head}.run = phi i64 {runs}")
        phis = []
        for bit, value in first.items():
            phis.append(_Phi(bit, len(self.lines)))
            self._phi(bit, f"[ {value}, %{before} ]")
        self._started.append(_Loop(head, phis, times, tests))

    def end(self) -> None:
        """Ends the last branch or loop that was started."""
        self.unconditionally()
        if loop := self._started.pop():
            self._go_back(*loop)
        self._close()

    def go_to(self, block: str) -> None:
        """Ends this block, and goes on in a new one."""
        self.lines.append(f"  br label %{block}")
        self._start(block)

    def _go_back(self, head: str, phis: list[_Phi], times: int, tests: Tests) -> None:
        done = f"{head}.done"
        values = [self.read(phi.bit) for phi in phis]
        if times:
            self.lines.append(f"  %{head}.next = add i64 %{head}.run, 1")
            self.lines.append(f"  %{head}.more = icmp slt i64 %{head}.next, {times}")
        self._test(tests, done)
        self.go_to(f"{head}.foot")
        if times:
            self.lines.append(f"  br i1 %{head}.more, label %{head}, label %{done}")
        else:
            self.lines.append(f"  br label %{head}")
        for phi, value in zip(phis, values):
            self.lines[phi.line] += f", [ {value}, %{head}.foot ]"
        self._start(done)

    def _start(self, block: str) -> None:
        self.lines.append(f"{block}:")
        self._block = block

    def _test(self, tests: Tests, failed: str) -> None:
        for bit, on in tests:
            self.module.needs.add(Need.ADAPTIVE)
            value, passed = self.read(bit), f"then{next(self._numbers)}"
            one, zero = (passed, failed) if on else (failed, passed)
            self.lines.append(f"  br i1 {value}, label %{one}, label %{zero}")
            self._start(passed)

    def _open(self, tests: Tests) -> None:
        unsure = [(bit, on) for bit, on in tests if self.held[bit] != CONSTANTS[on]]
        skip = f"skip{next(self._numbers)}" if unsure else ""
        self._test(unsure, skip)
        self._branches.append(_Branch(skip, {}))

    def _close(self) -> None:
        skip, before = self._branches.pop()
        for bit, held in before.items() if self._branches else ():
            self._branches[-1].before.setdefault(bit, held)
        if not skip:
            return
        new = {bit: self.read(bit) for bit, held in before.items() if held != self.held[bit]}
        if not new:
            self.go_to(skip)
            return
        taken, join = self._block, f"join{next(self._numbers)}"
        self.lines.append(f"  br label %{join}")
        self._start(skip)
        self.held.update(before)
        old = {bit: self.read(bit) for bit in new}
        self.go_to(join)
        for bit in new:
            self._phi(bit, f"[ {new[bit]}, %{taken} ], [ {old[bit]}, %{skip} ]")

    def _phi(self, bit: str, sources: str) -> None:
        # The specification lists `phi` among the computations on integers, even for a Boolean.
        self.module.needs.add(Need.INTEGERS)
        name = f"%v{next(self._numbers)}"
        self.lines.append(f"  {name} = phi i1 {sources}")
        self.write(bit, name)
