"""The passes of a loop on a `Tape`, where measured bits may end the loop, or a pass, early."""

from __future__ import annotations

from quipc.formats.reading import conditions
from quipc.formats.reading.conditions import Truth
from quipc.formats.reading.tape import END, SET, START, Tape
from quipc.ir.nodes import While


class Passes:
    """One running loop. It adds nothing to the tape unless a bit decides how it goes on.

    A `break` or a failed test sets one scratch bit, and a `continue` another. What they skip goes
    under those bits. Each is started only once it is known to be needed.

    Attributes:
        jumps: How many times a bit has had such a say.
    """

    def __init__(self, tape: Tape) -> None:
        self.jumps = 0
        self._tape = tape
        self._start = self._pass = len(tape)
        self._stop: int | None = None
        self._skip: int | None = None
        self._is_guarded = False

    @property
    def may_have_stopped(self) -> bool:
        """Whether the loop may be over by now, depending on bits."""
        return self._stop is not None

    @property
    def may_have_skipped(self) -> bool:
        """Likewise for this pass alone."""
        return self._skip is not None

    def begin(self) -> None:
        """Starts a pass."""
        self._pass, self._is_guarded = len(self._tape), self.may_have_stopped

    def jump(self, breaks: bool) -> None:
        """Appends a `break` or a `continue`."""
        if breaks:
            flag = self._stop = self._stop or self._tape.fresh_bit()
        else:
            flag = self._skip = self._skip or self._tape.fresh_bit()
        self._tape.add(SET[1], (flag,))
        self.jumps += 1

    def test(self, truth: Truth) -> None:
        """Appends what stops the loop unless a truth holds."""
        self._stop = self._stop or self._tape.fresh_bit()
        conditions.store(self._tape, [self._stop], [~truth], fresh=True)

    def guard(self, start: int) -> None:
        """Makes the entries from `start` on act only if no jump has been taken."""
        tape, mark = self._tape, len(self._tape.scratch)
        going = tuple([(flag, 0) for flag in (self._stop, self._skip) if flag])
        conditions.branch(tape, Truth(going), tape.cut(start), [])
        tape.release(mark)

    def rejoin(self) -> None:
        """Ends the loop's body, which is where a `continue` leads."""
        self._enclose(self._pass, self._skip)
        self._skip = None

    def end(self) -> None:
        """Ends a pass that runs once at most."""
        if self._is_guarded:
            self.guard(self._pass)

    def repeat(self, limit: int | None) -> None:
        """Ends a pass that runs until the loop stops, and `limit` times at most."""
        tape, stop = self._tape, self._stop
        if stop is None:
            assert limit is not None
            tape.repeat(self._pass, limit)
            return
        bit, on, start = stop, 0, self._pass
        if self._tests_one_bit():
            # That bit can be the loop's own.
            [(test, (bit, _))] = tape.cut(len(tape) - 1)
            _, *body = tape.cut(start := start - 1)
            tape.extend(body)
            on, self._stop = 1 - test.controls[0].on, None
        circ, wires = tape.enclosed(start, bit)
        tape.add(While(circ, on, limit), wires)

    def finish(self) -> None:
        """Ends the loop."""
        self._enclose(self._start, self._stop)

    def _tests_one_bit(self) -> bool:
        """Whether all that stops the loop is the same one bit, just before a pass and after it."""
        nodes, wires, before = self._tape.nodes, self._tape.wires, self._pass - 1
        uses = [k for k in range(self._start, len(nodes)) if self._stop in wires[k]]
        if uses != [before, len(nodes) - 1] or len(wires[before]) != 2:
            return False
        return (nodes[before], wires[before]) == (nodes[-1], wires[-1])

    def _enclose(self, start: int, flag: int | None) -> None:
        if flag is not None:
            self._tape.extend([(START, (flag,)), *self._tape.cut(start), (END, (flag,))])
