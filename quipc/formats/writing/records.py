"""Following the bits of a circuit for formats that have measurement results but no variables."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from quipc.formats.writing.outline import Loop, Outline, Part, Test, split_controls
from quipc.formats.writing.refusals import refusal
from quipc.ir import limits
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Controls, Op, Opaque, While, is_assumption
from quipc.ir.opening import opened
from quipc.ir.types import Bit
from quipc.ir.walk import fact
from quipc.passes.allocate import Allocation
from quipc.passes.allocate.slots import fixed_nodes


class Record(NamedTuple):
    """The result of a measurement, counted from 0 in the order in which they run."""

    number: int


# What a bit holds: a value known when writing, or a result.
Held: TypeAlias = "int | Record"
# What an input bit holds: a result from before the circuit.
GIVEN = Record(-1)


class Event(NamedTuple):
    """An operation, an opaque box or a kept call.

    Attributes:
        tests: The places of the measured bits that it waits for, with their values.
        controls: Its quantum controls.
        places: Where its quantum controls lie, and then its other wires.
    """

    node: Op | Call | Opaque
    tests: list[tuple[int, int]]
    controls: Controls
    places: list[int]


class Use(NamedTuple):
    """What one run of a body does to its bits, by slot. Results are counted from its start.

    It is only `sure` if no bit decides whether another is written.
    """

    read_first: frozenset[int]
    written: dict[int, Held]
    measurements: int = 0
    sure: bool = True


def use_of_bits(body: Circ) -> Use:
    """The use of bits by a body of an allocated circuit."""
    return fact(body, "use_of_bits", _use)


def _use(body: Circ) -> Generator[Circ, Use, Use]:
    read: set[int] = set()
    written: dict[int, Held] = {}
    count, sure = 0, True
    for node, ins in zip(fixed_nodes(body), body.ins) if Bit in body.inputs else ():
        inner = Use(frozenset(), {})
        if isinstance(node, Call):
            inner = yield node.body
        elif isinstance(node, While):
            inner = yield node.body
            # It may not run at all, and then what it writes keeps its old value.
            inner = inner._replace(
                read_first=inner.read_first.union([0], inner.written), sure=False
            )
        elif isinstance(node, Op) and node.name == "measure_into":
            inner = Use(frozenset(), {1: Record(0)}, 1)
        elif isinstance(node, Op) and node.name == "assign":
            inner = Use(frozenset(), {0: node.params[0]})
        tested = [bit for bit, _ in split_controls(node, ins)[0]]
        targets = ins[len(node.controls) :]
        sure = sure and inner.sure and not (tested and inner.written)
        reads = *tested, *[targets[k] for k in inner.read_first]
        read.update([bit for bit in reads if bit not in written])
        count += (node.times - 1) * inner.measurements
        for k, held in inner.written.items():
            written[targets[k]] = Record(count + held.number) if isinstance(held, Record) else held
        count += inner.measurements
    return Use(frozenset(read), written, count, sure)


class Recorded(Outline):
    """An outline that knows, at each step, what every bit holds.

    Tests of a known value are settled here. A loop is written only from the run at which the bits
    that it reads look the same to every later run.

    Attributes:
        held: What each bit holds now, by place.
        count: How many measurements have run.
    """

    format = ""
    # Whether a test names a result by how long ago it was taken, rather than by its bit.
    looks_back = False

    def __init__(self, found: Allocation, subject: str) -> None:
        super().__init__(found.body, subject)
        self.subject = subject
        self.held: list[Held] = [GIVEN] * found.input_bits + [0] * (found.bits - found.input_bits)
        self.count = 0
        self.setters: dict[int, Op] = {}

    def events(self, body: Circ, places: Sequence[int]) -> Iterator[Event | Loop]:
        """The steps of `body` that can run. `held` and `count` follow each, once it is taken."""
        loops: list[tuple[int, int]] = []
        for node, ins, where in self.steps(body, places):
            if isinstance(node, Loop):
                if node.times:
                    loops.append((node.times, self.count))
                else:
                    self._skip_runs(*loops.pop())
                yield node
                continue
            assert not isinstance(node, Test), "its loops on a bit were written out"
            placed = [where[wire] for wire in ins]
            if is_assumption(node):
                continue
            if Bit not in node.inputs:
                yield Event(node, [], node.controls, placed)
                continue
            tests, controls, rest = split_controls(node, placed)
            if any(self.held[bit] == 1 - on for bit, on in tests):
                continue
            tests = [(bit, on) for bit, on in tests if isinstance(self.held[bit], Record)]
            name = node.name if isinstance(node, Op) else ""
            if tests and name in ("measure_into", "assign"):
                reason = "a measured bit cannot decide whether another bit is written"
                raise refusal(self.format, node, reason, "use `to_qasm3` or `to_qiskit`")
            if isinstance(node, Op) and name == "assign":
                self.held[rest[0]], self.setters[rest[0]] = node.params[0], node
                continue
            yield Event(node, tests, controls, rest)
            if name == "measure_into":
                self.held[rest[1]] = Record(self.count)
                self.count += 1

    def _skip_runs(self, times: int, start: int) -> None:
        """Counts the later runs of a loop whose first began after `start` measurements."""
        if skipped := (times - 1) * (self.count - start):
            self.count += skipped
            for place, held in enumerate(self.held):
                if isinstance(held, Record) and held.number >= start:
                    self.held[place] = Record(held.number + skipped)

    def parts(self, call: Call, wires: Sequence[int], inside: bool) -> Iterable[Part] | None:
        if call.times > 1 and Bit in call.inputs and not self._is_steady(call, wires):
            return self._peeled(call, wires)
        return super().parts(call, wires, inside)

    def _is_steady(self, call: Call, wires: Sequence[int]) -> bool:
        """Whether the bits that a repeat reads will look the same to its second run as they do."""
        use = use_of_bits(opened(call))
        for slot in use.read_first:
            now = later = self.held[wires[slot]]
            if slot in use.written:
                later = use.written[slot]
                if isinstance(later, Record):
                    later = Record(self.count + later.number)
            if isinstance(now, Record) and isinstance(later, Record):
                if self.looks_back and later.number - now.number != use.measurements:
                    return False
            elif now != later:
                return False
        return use.sure

    def _peeled(self, call: Call, wires: Sequence[int]) -> Iterator[Part]:
        every, once = tuple(range(len(wires))), call.with_times(1)
        for left in range(call.times - 1, -1, -1):
            yield once, every
            if left > 1 and self._is_steady(call, wires):
                yield call.with_times(left), every
                return
            limits.OPERATIONS.check(
                left * self.opened_size(call.body),
                f"{self.subject}, which has to write out a repeat that tests an earlier bit,",
                "`to_qasm3` keeps it as a loop",
            )
