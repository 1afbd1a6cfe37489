"""The one walk in program order: through the steps of a circuit, and into chosen nodes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from quipc.ir.circ import Circ, Step, Wires
from quipc.ir.nodes import Node


class Inside(NamedTuple):
    """A body that runs in place of a node, once or more."""

    body: Circ
    times: int = 1


class Stepper:
    """The steps of `circ`, with each node for which a subclass gives an `inside` replaced by that.

    Wires are numbered across the whole by `Builder`'s rule: the inputs from 0, and each wire that
    starts with the next number. So a builder that is given every step agrees with them.

    Attributes:
        wires: How many numbers are in use.
        results: After the iteration, the outputs.
    """

    def __init__(self, circ: Circ) -> None:
        self._circ = circ
        self.wires = len(circ.inputs)
        self.results: Wires = ()
        # For each open node: where its caller stands, its outputs there, and its runs to come.
        self._stack: list[tuple[Circ, list[int], Iterator[Step], Wires, Iterator[int]]] = []

    @property
    def depth(self) -> int:
        """How many nodes are open."""
        return len(self._stack)

    def inside(self, node: Node, ins: Wires) -> Inside | None:
        """What to step through for a node that has bodies, or None to take it as one step."""
        raise NotImplementedError

    def returned(self, outs: Wires) -> None:
        """Called when the last run of the innermost node ends, with the wires that it leaves."""

    def __iter__(self) -> Iterator[Step]:
        body, stack = self._circ, self._stack
        here, steps = list(range(len(body.kinds))), body.steps()
        # While the numbers are the circuit's own, its tuples are shared, which saves copies.
        own = True
        while True:
            for node, ins, outs in steps:
                wires = ins if own else tuple([here[wire] for wire in ins])
                if node.bodies and (inside := self.inside(node, wires)) is not None:
                    stack.append((body, here, steps, outs, iter(range(1, inside.times))))
                    body, own = inside.body, False
                    here, steps = _frame(body, wires), body.steps()
                    break
                if outs is ins:
                    yield node, wires, wires
                    continue
                for wire in sorted(set(outs).difference(ins)):
                    here[wire], own = self.wires, own and wire == self.wires
                    self.wires += 1
                yield node, wires, tuple([here[wire] for wire in outs])
            else:
                left = tuple([here[wire] for wire in body.results])
                if not stack:
                    self.results = left
                    return
                if next(stack[-1][-1], None) is not None:
                    here, steps = _frame(body, left), body.steps()
                    continue
                body, here, steps, outs, _ = stack.pop()
                for wire, placed in zip(outs, left):
                    here[wire] = placed
                self.returned(left)


def _frame(body: Circ, wires: Wires) -> list[int]:
    return [*wires, *[0] * (len(body.kinds) - len(wires))]
