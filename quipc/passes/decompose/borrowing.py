"""Many controls with few new qubits, by Khattar and Gidney's conditionally clean ancillas.

Where the AND of two controls is 1, both are known to be 1, so each can serve as an ancilla for the
other controls. Where it is 0, what they then hold does not matter.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from quipc.ir.circ import Circ
from quipc.ir.nodes import Op
from quipc.ir.table import GATES
from quipc.ir.types import Qubit
from quipc.passes.decompose.bases import Basis
from quipc.passes.decompose.synthesis import Synthesis


def idle_qubits(circ: Circ) -> list[int | None]:
    """For each step with controls, a qubit that is alive and that it does not take, if any is.

    It is the one that has waited longest, so that gates side by side borrow different qubits.
    """
    waiting = OrderedDict.fromkeys([k for k, kind in enumerate(circ.inputs) if kind is Qubit])
    idle: list[int | None] = []
    for node, ins, outs in circ.steps():
        for wire in ins:
            waiting.pop(wire, None)
        idle.append(spare := next(iter(waiting), None) if node.controls else None)
        if spare is not None:
            waiting.move_to_end(spare)
        waiting.update({wire: None for wire in outs if circ.kinds[wire] is Qubit})
    return idle


class Borrowing(Synthesis):
    """A synthesis that may borrow any of `qubits` that a step does not act on, in any state."""

    def __init__(self, basis: Basis, wires: int, measured: bool, qubits: Sequence[int]) -> None:
        super().__init__(basis, wires, measured)
        self._qubits = qubits

    def _spare(self, *taken: int) -> int | None:
        busy = set(taken)
        return next((wire for wire in self._qubits if wire not in busy), None)

    @contextmanager
    def gathered(self, controls: Sequence[int], most: int) -> Iterator[list[int]]:
        if len(controls) <= most + 1:
            with super().gathered(controls, most) as few:
                yield few
        elif most == 1 and self._spare(*controls) is not None:
            both = next(self._fresh)
            self.basis.put(Op.of("qinit", 0), both)
            self._flip(controls, both)
            yield [both]
            self._flip(controls, both)
            self.basis.put(Op.of("qterm", 0), both)
        else:
            with (
                super().gathered(controls[:2], 1) as (first,),
                self._ladder(controls) as rest,
                super().gathered([first, rest], most) as few,
            ):
                yield few

    @contextmanager
    def _ladder(self, controls: Sequence[int]) -> Iterator[int]:
        """A wire that holds the AND of all but the first two controls, where those two are 1."""
        # On the way up, the AND of each pair goes into the second wire of the pair before it.
        pairs = list(zip(controls[::2], controls[1::2]))
        rungs = [(a, b, before[1]) for before, (a, b) in pairwise(pairs)]
        # On the way down, that pair's first wire takes the AND of all that follow it.
        links = pairs[:-1]
        rest = controls[-1] if len(controls) % 2 else links.pop()[1]
        for free, held in reversed(links):
            rungs.append((held, rest, free))
            rest = free
        for a, b, target in rungs:
            self.basis.single("x", target)
            self.basis.conjoin(a, b, target)
        yield rest
        for a, b, target in reversed(rungs):
            self.basis.conjoin(a, b, target)
            self.basis.single("x", target)

    def _flip(self, controls: Sequence[int], target: int) -> None:
        if len(controls) < 3:
            super()._flip(controls, target)
        elif (spare := self._spare(*controls, target)) is None:
            with self.gathered(controls, 2) as (a, b):
                self.basis.ccx(a, b, target)
        else:
            # The two rounds differ, and so leave a flip, only where the first two controls are 1.
            for _ in range(2):
                self.basis.conjoin(controls[0], controls[1], spare)
                with self._ladder(controls) as rest:
                    self.basis.ccx(spare, rest, target)

    def _most_for_flips(self, controls: Sequence[int], target: int) -> int:
        borrows = len(controls) < 3 or self._spare(*controls, target) is not None
        return len(controls) if borrows else 1

    def _wide_conjunction(self, op: Op, wires: Sequence[int], both: int) -> None:
        if self._spare(*wires, both) is None:
            super()._wide_conjunction(op, wires, both)
        elif op.gate.name == "qand":
            self.basis.put(Op(GATES["qinit"], (0,), site=op.site), both)
            self._flip(wires, both)
        else:
            self._flip(wires, both)
            self.basis.put(Op(GATES["qterm"], (0,), site=op.site), both)
