"""`flatten`: a circuit with its boxes and repeats written out."""

from __future__ import annotations

from collections.abc import Generator

from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, as_circ
from quipc.ir.collector import building
from quipc.ir.nodes import Node
from quipc.ir.unrolling import Unrolled
from quipc.ir.walk import walk


def flatten(c: Circ) -> Circ:
    """The same circuit with no boxes or repeats.

    Every cost stays as it was, so parallel blocks and loops on a bit are kept. A `with_computed` is
    dissolved: a control added afterwards reaches all three of its parts.

    Raises:
        LimitError: It would have more than 10^8 operations.

    Examples:
        >>> import quipc
        >>> from quipc.gates import t
        >>> twice = quipc.box(lambda q: quipc.repeat(2, t, q), quipc.Qubit)
        >>> quipc.flatten(twice) == quipc.box(lambda q: t(t(q)), quipc.Qubit)
        True
    """
    with building:
        return walk(_flatten, as_circ(c, "flatten"))._labelled_as(c)


def _flatten(circ: Circ) -> Generator[Circ, Circ, Circ]:
    if next(circ.bodies(), None) is None:
        return circ
    steps = Unrolled(circ, "flattening this circuit", keep_parallel=True)
    builder = Builder(circ.input_type)
    blocks: dict[int, Node] = {}
    for node, ins, _ in steps:
        if node.bodies:
            if id(node) not in blocks:
                items = []
                for item in node.bodies:
                    items.append((yield item))
                blocks[id(node)] = node.assemble(node.label, items)
            node = blocks[id(node)]
        # `Unrolled` numbers wires by the builder's own rule.
        builder.add(node, ins)
    return builder.finish(circ.output_type, steps.results, circ.name)
