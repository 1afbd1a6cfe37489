"""When QIR gets functions and loops: only if the circuit is too long to write out."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from quipc.formats.qir.instructions import length
from quipc.formats.writing.outline import Outline, traits
from quipc.formats.writing.records import Record, use_of_bits
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Op, Opaque, While, qubit_controls, unreachable
from quipc.ir.walk import walk
from quipc.passes.allocate.slots import fixed_nodes


class _Controlled(NamedTuple):
    """A body under a number of quantum controls, on which the length of its gates depends."""

    body: Circ
    controls: int

    @property
    def key(self) -> tuple[int, int]:
        return id(self.body), self.controls


class QirOutline(Outline):
    """Opens everything while that stays modest, since the base profile has no call and no loop."""

    def __init__(self, circ: Circ) -> None:
        self.circ = circ
        super().__init__(circ, "`to_qir`")

    def can_define(self, call: Call) -> bool:
        # A function can hand back a bit only by measuring into it.
        use = use_of_bits(call.body)
        measured = all(isinstance(held, Record) for held in use.written.values())
        return self.compact and use.sure and measured

    def keeps(self, call: Call) -> bool:
        return self.is_too_long(call.body) and self.can_define(call)

    def loops(self, call: Call, inside: bool) -> bool:
        return self.compact

    def opened_size(self, body: Circ) -> int:
        return traits(body).size

    def measure(self, bodies: list[Circ]) -> int:
        functions: dict[tuple[int, int], int] = {}

        def visit(wanted: _Controlled) -> Generator[_Controlled, int, int]:
            total = 0
            for node in fixed_nodes(wanted.body):
                controls = wanted.controls + qubit_controls(node.controls)
                if isinstance(node, Op):
                    total += length(node.gate.name, controls)
                elif isinstance(node, Call | While):
                    once = yield (inner := _Controlled(node.body, controls))
                    if isinstance(node, Call) and self.keeps(node):
                        functions[inner.key], once = once, 1
                    total += once if self.compact else once * node.times
                elif not isinstance(node, Opaque):
                    unreachable(node)
            return total

        main = walk(visit, _Controlled(self.circ, 0), key=lambda wanted: wanted.key)
        return main + sum(functions.values())
