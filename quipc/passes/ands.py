"""`find_ands`: Toffoli gates that start or end an ancilla, as `qand` and `unand`.

It needs no prover. A qubit that `qinit` has just started is 0, and one that `qterm` ends next is
claimed to be, which is the very claim that `unand` makes. Where the Toffoli gate lies in a box, the
start or the end of the ancilla moves into a copy of that box.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple, TypeAlias

from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, Step, Wires, as_circ
from quipc.ir.collector import building
from quipc.ir.nodes import Call, Computed, Forms, Node, Op, Opaque, Parallel, While, unreachable
from quipc.ir.table import GATES
from quipc.ir.types import Qubit, type_of_wires
from quipc.ir.walk import walk

_START, _END = Op.of("qinit", 0), Op.of("qterm", 0)
_NONE = frozenset[int]()


def find_ands(c: Circ) -> Circ:
    """The same circuit, with ANDs in place of the Toffoli gates that start or end an ancilla.

    One onto a fresh zero becomes `qand`, and the last one before a `qterm` becomes `unand`.
    Boxes stay boxes. One that is given a fresh ancilla comes to start that ancilla itself.

    Examples:
        >>> def textbook(a, b, q):
        ...     a, b, both = ccx(a, b, qinit())
        ...     both, q = cx(both, q)
        ...     a, b, both = ccx(a, b, both)
        ...     qterm(both)
        ...     return a, b, q
        >>> quipc.resources(quipc.find_ands(quipc.box(textbook, Qubit**3))).counts
        {'cx': 1, 'qand': 1, 'unand': 1}
    """
    request = _Request(as_circ(c, "find_ands"), _Edges())
    with building:
        found = walk(_visit, request, key=lambda asked: (id(asked.body), asked.edges))
    return found.body._labelled_as(c)


class _Edges(NamedTuple):
    """By position, some inputs that have just started at 0, and some outputs about to end so."""

    fresh: frozenset[int] = _NONE
    ended: frozenset[int] = _NONE


class _Request(NamedTuple):
    body: Circ
    edges: _Edges


class _Result(NamedTuple):
    """A body that lacks the inputs and outputs in `taken`, as an AND inside starts or ends them."""

    body: Circ
    taken: _Edges


_Found: TypeAlias = Generator[_Request, _Result, tuple[Node, _Edges]]


def _visit(request: _Request) -> Generator[_Request, _Result, _Result]:
    body, edges = request
    # For a wire that nothing has used yet, the step that started it. None is for the caller's.
    started: dict[int, int | None] = dict.fromkeys(edges.fresh)
    endings = _endings(body, edges)
    steps: list[Step | None] = list(body.steps())
    starts_taken: set[int] = set()
    ends_taken: set[int] = set()
    for k, (old, ins, outs) in enumerate(body.steps()):
        offered = _Edges(
            frozenset([j for j, wire in enumerate(ins) if wire in started]),
            frozenset([j for j, wire in enumerate(outs) if (k, wire) in endings]),
        )
        node, taken = yield from _found(old, offered)
        for wire in [ins[j] for j in taken.fresh]:
            _take(steps, started[wire], starts_taken, wire)
        for wire in [outs[j] for j in taken.ended]:
            _take(steps, endings[k, wire], ends_taken, wire)
        if node is not old:
            steps[k] = node, _without(ins, taken.fresh), _without(outs, taken.ended)
        for wire in ins:
            started.pop(wire, None)
        if old == _START:
            started[outs[0]] = k
    if all(step is not None and step[0] is node for step, node in zip(steps, body.nodes)):
        return _Result(body, _Edges())
    ended = frozenset([j for j, wire in enumerate(body.results) if wire in ends_taken])
    taken = _Edges(frozenset(starts_taken), ended)
    return _Result(_rebuilt(body, [step for step in steps if step is not None], taken), taken)


def _endings(body: Circ, edges: _Edges) -> dict[tuple[int, int], int | None]:
    """For a step and a wire that it leaves, the `qterm` that comes next. None is the caller's."""
    last: dict[int, int] = {}
    found: dict[tuple[int, int], int | None] = {}
    for k, (node, ins, outs) in enumerate(body.steps()):
        if node == _END and ins[0] in last:
            found[last[ins[0]], ins[0]] = k
        last.update(dict.fromkeys(outs, k))
    ended = [body.results[j] for j in edges.ended]
    return found | {(last[wire], wire): None for wire in ended if wire in last}


def _take(steps: list[Step | None], position: int | None, callers: set[int], wire: int) -> None:
    """Removes the start or the end of a wire, or notes that the caller must."""
    if position is None:
        callers.add(wire)
    else:
        steps[position] = None


def _without(wires: Wires, positions: frozenset[int]) -> Wires:
    return tuple([wire for j, wire in enumerate(wires) if j not in positions])


def _rebuilt(body: Circ, steps: list[Step], taken: _Edges) -> Circ:
    ins = _without(tuple(range(len(body.inputs))), taken.fresh)
    kinds = tuple([body.kinds[wire] for wire in ins])
    builder = Builder(type_of_wires(kinds) if taken.fresh else body.input_type)
    results = builder.replay(steps, ins, _without(body.results, taken.ended), builder.inputs)
    return builder.finish(None if taken.ended else body.output_type, results, body.name)


def _shifted(edges: _Edges, fresh: int, ended: int) -> _Edges:
    """The same wires in a list with so many more before them. A negative count may drop some."""
    return _Edges(
        frozenset([j + fresh for j in edges.fresh if j + fresh >= 0]),
        frozenset([j + ended for j in edges.ended if j + ended >= 0]),
    )


def _found(node: Node, offered: _Edges) -> _Found:
    """A node with its ANDs, and which of the starts and ends on offer it has taken in."""
    if isinstance(node, Op):
        return _as_and(node, offered)
    if isinstance(node, Opaque):
        return node, _Edges()
    shift = len(node.controls)
    own, taken = _shifted(offered, -shift, -shift), _Edges()
    if isinstance(node, Call) and node.times == 1:
        turn = -1 if node.inverted else 1
        body, taken = yield _Request(node.body, _Edges(*own[::turn]))
        bodies, taken = [body], _Edges(*taken[::turn])
    elif isinstance(node, Computed):
        # What `compute` starts, its inverse ends.
        compute, taken = yield _Request(node.compute, _Edges(own.fresh & own.ended))
        action, _ = yield _Request(node.action, _Edges())
        bodies, taken = [compute, action], _Edges(taken.fresh, taken.fresh)
    elif isinstance(node, Parallel):
        bodies, taken = yield from _items(node, own)
    elif isinstance(node, Call | Forms | While):
        # The runs of a loop, and the forms of a box, must keep their types.
        bodies = []
        for inner in node.bodies:
            bodies.append((yield _Request(inner, _Edges())).body)
    else:
        unreachable(node)
    if all(new is old for new, old in zip(bodies, node.bodies)):
        return node, _Edges()
    return node.assemble(node.label, bodies), _shifted(taken, shift, shift)


def _items(block: Parallel, own: _Edges) -> Generator[_Request, _Result, tuple[list[Circ], _Edges]]:
    items: list[Circ] = []
    fresh: set[int] = set()
    ended: set[int] = set()
    ins = outs = 0
    for item in block.items:
        edges = _Edges(
            frozenset([j for j in range(len(item.inputs)) if ins + j in own.fresh]),
            frozenset([j for j in range(len(item.outputs)) if outs + j in own.ended]),
        )
        body, taken = yield _Request(item, edges)
        items.append(body)
        taken = _shifted(taken, ins, outs)
        fresh |= taken.fresh
        ended |= taken.ended
        ins, outs = ins + len(item.inputs), outs + len(item.outputs)
    return items, _Edges(frozenset(fresh), frozenset(ended))


def _as_and(op: Op, offered: _Edges) -> tuple[Op, _Edges]:
    target = frozenset([len(op.controls)])
    is_toffoli = op.name == "ccx" and all(control.wire is Qubit for control in op.controls[-2:])
    if not is_toffoli or not target & (offered.fresh | offered.ended):
        return op, _Edges()
    on, bits = tuple([control.on for control in op.controls[-2:]]), op.controls[:-2]
    if target <= offered.fresh:
        return Op(GATES["qand"], on, bits), _Edges(fresh=target)
    return Op(GATES["unand"], on, bits), _Edges(ended=target)
