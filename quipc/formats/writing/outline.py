"""Which calls of an allocated circuit a format keeps as gates, writes as loops, or opens."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias, TypeVar

from quipc.ir import limits
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Call, Control, Controls, Op, Opaque, While, unreachable
from quipc.ir.opening import opened
from quipc.ir.types import Bit, Qubit
from quipc.ir.walk import fact, stored_bodies
from quipc.passes.allocate.slots import Fixed, fixed_nodes, in_place

T = TypeVar("T")

# This many statements are no burden to any reader, however few the circuit stores.
_MODEST = 10**5
# A body this short is never worth a definition that the user did not ask for.
_SHORT = 16
# A repeat this short is clearer written out than as gates that double.
_FEW_RUNS = 4
# A box gets one definition for each pattern of controls. Past this many controls the negative
# ones are flipped at the call, or a nest of boxes could need exponentially many.
MOST_SIGNS = 6


@dataclass(frozen=True)
class Loop:
    """The start of a loop, or with no `times` the end of a loop or a test.

    Attributes:
        once: One run of it, on the wires of this step.
    """

    times: int = 0
    once: Call | None = None


@dataclass(frozen=True)
class Test:
    """The start of what runs if its first wire, a bit, holds `on`. A `Loop()` ends it.

    Attributes:
        again: Whether it runs again and again for as long as the bit does.
        body: For the innermost test of a loop, one run of it, on the wires of this step.
    """

    on: int
    again: bool = False
    body: Circ | None = None


Part: TypeAlias = "tuple[Fixed | Loop | Test, Wires]"
Written: TypeAlias = Op | Call | Opaque | Loop | Test


class Traits(NamedTuple):
    """What holds of a body at every depth.

    Attributes:
        unitary: It has no bit, no reset, and no opaque box that measures.
        size: Its number of operations, once unrolled.
        height: How deep its calls nest.
    """

    unitary: bool
    size: int
    height: int


def traits(body: Circ) -> Traits:
    """The traits of a body of an allocated circuit."""
    return fact(body, "traits", _traits)


def _traits(body: Circ) -> Generator[Circ, Traits, Traits]:
    unitary, size, height = Bit not in body.inputs, len(body.nodes), 0
    for node in fixed_nodes(body):
        if isinstance(node, Op):
            unitary = unitary and node.name != "reset"
        elif isinstance(node, Call):
            inner = yield node.body
            unitary, height = unitary and inner.unitary, max(height, inner.height + 1)
            size += node.times * inner.size - 1
        elif isinstance(node, While):
            inner = yield node.body
            height, size = max(height, inner.height + 1), size + inner.size
        elif isinstance(node, Opaque):
            unitary = unitary and not node.measures
        else:
            unreachable(node)
    return Traits(unitary, size, height)


def split_controls(
    node: Fixed, wires: Sequence[T]
) -> tuple[list[tuple[T, int]], Controls, list[T]]:
    """The bits that a node waits for, with their values; its quantum controls; its other wires."""
    paired = list(zip(node.controls, wires))
    tests = [(wire, control.on) for control, wire in paired if control.wire is Bit]
    if isinstance(node, Op) and node.gate.name == "measure_into" and node.params:
        tests.append((wires[-1], node.params[0]))
    quantum = tuple([control for control in node.controls if control.wire is Qubit])
    rest = [wire for control, wire in paired if control.wire is Qubit]
    return tests, quantum, [*rest, *wires[len(paired) :]]


class Outline:
    """The steps of an allocated circuit as one format writes them. A format overrides what it must.

    Attributes:
        longest_loop: The most runs that one of the format's loops can have; 0 if it has no loops.
        modest: A number of statements that is in proportion to what the circuit stores.
        compact: Whether opening all that is best opened, such as nameless bodies, would come to
            more than that, so that some of it is defined instead.
    """

    longest_loop = 2**63 - 1

    def __init__(self, circ: Circ, subject: str) -> None:
        """Raises `LimitError` if `subject` would have to write out too much."""
        bodies = stored_bodies(circ) if {Call, While} & set(map(type, circ.nodes)) else []
        self.modest = _MODEST + 8 * sum([len(body.nodes) for body in bodies])
        self._powers: dict[int, list[Circ]] = {}
        self.compact = False
        if self.measure(bodies) > self.modest:
            self.compact = True
            limits.OPERATIONS.check(
                self.measure(bodies),
                f"{subject}, which has to write some of its boxes or repeats out,",
                "`to_qasm3`, `to_quipper` and `to_json` keep boxes and repeats at any size",
            )

    def measure(self, bodies: list[Circ]) -> int:
        """Works out how long each body is when written, and returns the most."""
        self._sizes: dict[int, int] = {}
        for body in bodies:
            self._sizes[id(body)] = sum(map(self.written_size, fixed_nodes(body)))
        return max(self._sizes.values(), default=0)

    def written_size(self, node: Fixed) -> int:
        """About how many statements a node becomes."""
        if not isinstance(node, Call):
            return 1 + sum(map(self.opened_size, node.bodies))
        once = 1 if self.keeps(node) else self.opened_size(node.body)
        folded = node.times == 1 or self.loops(node, inside=False) or self._doubles(node)
        return once if folded else once * node.times

    def opened_size(self, body: Circ) -> int:
        """About how many statements a body becomes."""
        return self._sizes.get(id(body), len(body.nodes))

    def is_too_long(self, body: Circ) -> bool:
        """Whether a body that would be opened is better defined."""
        return self.compact and self.opened_size(body) > _SHORT

    def can_define(self, call: Call) -> bool:
        """Whether the body could be one of the format's gates."""
        return Qubit in call.inputs and traits(call.body).unitary

    def keeps(self, call: Call) -> bool:
        """Whether one run is written as the use of a definition."""
        body = call.body
        if call.inline or not self.can_define(call):
            return self.can_define(call) and self.is_too_long(body)
        # `repeat(n, t, q)` makes a box that is the gate `t` under its own name; so does `opaque`.
        only = body.nodes[0]
        return len(body.nodes) > 1 or not isinstance(only, Op | Opaque) or only.name != body.name

    def modifies(self, call: Call) -> bool:
        """Whether the format itself puts the controls on a kept call."""
        return False

    def loops(self, call: Call, inside: bool) -> bool:
        """Whether a repeat is written as a loop. `inside` says that it lies in a definition."""
        return self.longest_loop > 0

    def steps(
        self, body: Circ, wires: Sequence[T], inside: bool = False
    ) -> Iterator[tuple[Written, Wires, Sequence[T]]]:
        """Each operation, kept call, and start or end of a block, on the wires `where[ins[k]]`."""
        stack: list[tuple[Iterator[Part], Sequence[T]]] = [
            (zip(fixed_nodes(body), body.ins), wires)
        ]
        while stack:
            parts, where = stack[-1]
            for node, ins in parts:
                if type(node) is Call:
                    placed = [where[wire] for wire in ins]
                    if (inner := self.parts(node, placed, inside)) is not None:
                        stack.append((iter(inner), placed))
                        break
                elif isinstance(node, While):
                    stack.append((iter(_tested(node)), [where[wire] for wire in ins]))
                    break
                yield node, ins, where
            else:
                stack.pop()

    def parts(self, call: Call, wires: Sequence[Any], inside: bool) -> Iterable[Part] | None:
        """What is written for a call, on its own wires numbered from 0. None if it is kept."""
        every = tuple(range(len(wires)))
        if call.times > 1:
            return self._repeat(call, every, inside)
        if not self.keeps(call):
            body = opened(call)
            return zip(fixed_nodes(body), body.ins)
        negative = [k for k, control in enumerate(call.controls) if control == (Qubit, 0)]
        if len(call.controls) <= MOST_SIGNS or not negative or self.modifies(call):
            return None
        flips: list[Part] = [(Op.of("x"), (k,)) for k in negative]
        controls = tuple([Control(Qubit) if c.wire is Qubit else c for c in call.controls])
        return [*flips, (call.with_controls(controls), every), *flips]

    def _doubles(self, call: Call) -> bool:
        return call.times > _FEW_RUNS and self.can_define(call)

    def _repeat(self, call: Call, every: Wires, inside: bool) -> Iterable[Part]:
        once = call.with_times(1)
        if self.loops(call, inside):
            if call.times <= self.longest_loop:
                return [(Loop(call.times, once), every), (once, every), (Loop(), ())]
            base = 10 ** (len(str(self.longest_loop)) - 1)
            laps, rest = divmod(call.times, base)
            lap = Call(in_place(call.inputs, [call.with_times(base)], [every]), laps)
            return [(lap, every), *[(call.with_times(rest), every)] * (rest > 0)]
        if not self._doubles(call):
            return repeat((once, every), call.times)
        powers = self._powers.setdefault(id(call.body), [call.body])
        while len(powers) < call.times.bit_length():
            powers.append(_doubled(call.body, powers[-1], len(powers)))
        chosen = [body for k, body in enumerate(powers) if call.times >> k & 1]
        return [(Call(body, 1, call.inverted, call.controls), every) for body in chosen]


def _tested(loop: While) -> list[Part]:
    """A loop on a bit as tests around its body. With a limit, it is a repeat of one such run."""
    every = tuple(range(len(loop.inputs)))
    if loop.times > 1:
        once = While(loop.body, loop.on, 1, loop.controls)
        return [(Call(in_place(loop.inputs, [once], [every]), loop.times), every)]
    size = len(loop.controls)
    tests = [Test(control.on) for control in loop.controls]
    tests.append(Test(loop.on, loop.limit is None, loop.body))
    body = zip(fixed_nodes(loop.body), loop.body.ins)
    return [
        *[(test, every[k:]) for k, test in enumerate(tests)],
        *[(node, tuple([size + wire for wire in ins])) for node, ins in body],
        *[(Loop(), ())] * len(tests),
    ]


def _doubled(body: Circ, half: Circ, exponent: int) -> Circ:
    """2^`exponent` runs of `body`, as two of `half`."""
    every = tuple(range(len(body.inputs)))
    count = f"x{2**exponent}" if exponent <= 20 else f"x2p{exponent}"
    return in_place(body.inputs, [Call(half)] * 2, [every] * 2, f"{body.name or 'block'}_{count}")
