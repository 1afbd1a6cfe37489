"""Writing a loop on a bit out, for a format that has none: each run is under the loop's test."""

from __future__ import annotations

import math
from typing import NamedTuple

from quipc.errors import ExportError
from quipc.ir.builder import Builder, rewritten, wrap
from quipc.ir.circ import Circ, Wires, as_circ
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Call, Control, Node, Op, While, is_barrier, is_loop
from quipc.ir.opening import opened
from quipc.ir.stepping import Inside, Stepper
from quipc.ir.table import GATES
from quipc.ir.types import Bit, Qubit, type_of_wires
from quipc.ir.walk import anywhere
from quipc.passes.allocate.placing import placed
from quipc.passes.allocate.retrying import lap
from quipc.passes.allocate.slots import CLEAR, Block, in_place

_ELSEWHERE = "`to_qasm3`, `to_qiskit`, `to_qir` and `to_json` can hold it"
_Step = tuple[Node, Wires]


class Loopless(NamedTuple):
    """A format that has no loop on a bit, and what it can do in place of one.

    Attributes:
        copies_bits: Whether it can set one bit from another.
        skips_measurements: Whether a bit can decide if a measurement happens.
    """

    name: str
    function: str
    copies_bits: bool = False
    skips_measurements: bool = False

    def written_out(self, c: object) -> Circ:
        """`c` with each loop as a repeat, whose runs do nothing once the test has failed."""
        circ = as_circ(c, self.function)
        return rewritten(circ, lambda body: anywhere(body, is_loop), self._change, remember=False)

    def _change(self, loop: Node) -> Node:
        if not isinstance(loop, While):
            return loop
        subject = f"the loop of `{loop.body.name}`" if loop.body.name else "a loop on a bit"
        if loop.limit is None:
            raise ExportError(
                f"{self.name} cannot hold {subject}: it has no `while`, and this loop has no limit",
                help=f"give `repeat_until` a `limit`, and the runs are written out; {_ELSEWHERE}",
            )
        block = lap(placed(loop.body, True, math.inf).block, loop)
        run = _on_a_copy(block, loop.on) if self.copies_bits else self._in_place(block, loop.on)
        if run is None:
            raise ExportError(
                f"{self.name} cannot write {subject} out: it cannot copy a bit, so once a run has "
                "measured the loop's bit, it can go on only where that bit calls for another run",
                help=f"measure that bit last, and make no other use of it; {_ELSEWHERE}",
            )
        return Call(_repeated(block, run, loop.limit), controls=loop.controls)

    def _in_place(self, block: Block, on: int) -> Circ | None:
        """A run that tests the loop's bit itself, if it can be arranged to write that last."""
        flag, spare = block.inputs[0], set(block.spare)
        before: list[_Step] = []
        after: list[_Step] = []
        for node, wires, _ in _UpToBits(_alone(block)):
            is_plain = isinstance(node, Op) and not node.controls and not node.params
            name = node.name if isinstance(node, Op) and is_plain else ""
            tested = dict(zip(wires, node.controls)).get(flag)
            # What only erases slots that the loop does not keep may as well happen in every case.
            is_harmless = name in ("reset", "measure_into") and spare.issuperset(wires)
            may_follow = tested == Control(Bit, on) or (is_harmless and name == "reset")
            if may_follow if after else name == "measure_into" and wires[1] == flag:
                after.append((node, wires))
            elif flag in wires or any(not set(wires).isdisjoint(later) for _, later in after):
                return None
            elif is_harmless or is_barrier(node):
                before.append((node, wires))
            else:
                before.append(_under(Control(Bit, on), flag, node, wires))
        if after:
            after[:1] = self._measurement(after, block, on)
        builder = Builder(type_of_wires(block.kinds))
        for step in before + after:
            builder.add(*step)
        return builder.finish(None, builder.inputs)

    def _measurement(self, last: list[_Step], block: Block, on: int) -> list[_Step]:
        """What stands for the first of the `last` steps, which measures into the loop's bit."""
        measure, (qubit, flag) = last[0]
        assert isinstance(measure, Op)
        is_lost = qubit in block.dirty and all(
            node == CLEAR[Qubit] for node, wires in last[1:] if qubit in wires
        )
        if self.skips_measurements or not is_lost:
            return [(measure.with_params((on,), measure.site), (qubit, flag))]
        # Once the loop is over, its ancilla is made to give the same result again.
        setting = [CLEAR[Qubit], Op.of("x")][: 2 - on]
        return [*[_under(Control(Bit, 1 - on), flag, op, (qubit,)) for op in setting], last[0]]


class _UpToBits(Stepper):
    def inside(self, node: Node, ins: Wires) -> Inside | None:
        return Inside(opened(node)) if node.times == 1 and Bit in node.inputs else None


def _alone(block: Block) -> Circ:
    return in_place(block.kinds, [], []) if block.node is None else wrap(block.node)


def _under(control: Control, bit: int, node: Node, wires: Wires) -> _Step:
    return control_node(node, (control,)), (bit, *wires)


def _on_a_copy(block: Block, on: int) -> Circ:
    """A run under a copy of the loop's bit."""
    builder = Builder(type_of_wires(block.kinds))
    copy = builder.add(Op.of("cinit", 0), ())
    builder.add(*_under(Control(Bit, on), block.inputs[0], Op.of("assign", 1), copy))
    builder.add(Call(_alone(block), controls=(Control(Bit),)), copy + builder.inputs)
    builder.add(Op(GATES["discard"], targets=(Bit,)), copy)
    return builder.finish(None, builder.inputs)


def _repeated(block: Block, run: Circ, times: int) -> Circ:
    """The runs on the loop's own wires, between the starts and the ends of the other slots."""
    builder = Builder(type_of_wires(tuple([block.kinds[slot] for slot in block.inputs])))
    here = dict(zip(block.inputs, builder.inputs))
    for slot in block.spare:
        [here[slot]] = builder.add(Op.of("qinit" if block.kinds[slot] is Qubit else "cinit", 0), ())
    builder.add(Call(run, times), tuple([here[slot] for slot in range(len(block.kinds))]))
    for slot in block.spare:
        is_clean = block.kinds[slot] is Qubit and slot not in block.dirty
        discard = Op(GATES["discard"], targets=(block.kinds[slot],))
        builder.add(Op.of("qterm", 0) if is_clean else discard, (here[slot],))
    return builder.finish(None, builder.inputs)
