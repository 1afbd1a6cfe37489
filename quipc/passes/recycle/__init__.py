"""`recycle`: a circuit reordered so that fewer qubits are alive at once."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from operator import is_not
from typing import NamedTuple, TypeGuard

from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, Step, Wires, as_circ
from quipc.ir.collector import building
from quipc.ir.forms import has_forms
from quipc.ir.nodes import (
    Call,
    Control,
    Nested,
    Node,
    Op,
    Parallel,
    While,
    is_barrier,
    qubit_controls,
)
from quipc.ir.opening import opened, variant
from quipc.ir.stepping import Inside, Stepper
from quipc.ir.types import Bit, Qubit
from quipc.ir.walk import fact, walk
from quipc.passes.expansion import Budget, Expansion, own_weight, weight
from quipc.passes.recycle.schedule import schedules
from quipc.passes.recycle.ties import UpToTies, can_find_ties

_LEAST_BUDGET = 600_000
_WRAPPERS = 4


def recycle(c: Circ, *, keep_barriers: bool = True) -> Circ:
    """The same circuit, reordered to need fewer qubits. It never needs more.

    Each qubit starts as late as it can and ends as early, so that an exporter can give its place
    to another. The operations on each wire stay in their order. A box is opened if it is small
    enough, and is otherwise recycled on its own. If nothing is gained, the result is `c`.

    Args:
        c: The circuit. Only wires that start or end inside it can be recycled.
        keep_barriers: Nothing moves across a barrier, so all of its qubits are alive at once.
            With False, barriers are dropped where that saves qubits.

    Examples:
        >>> coins = quipc.box(lambda: measure(h(qinit(size=50))))
        >>> quipc.cost(coins, "qubits"), quipc.cost(quipc.recycle(coins), "qubits")
        (50, 1)
    """
    c = as_circ(c, "recycle")
    budget = Budget(c, _LEAST_BUDGET)
    shuts_ties = weight(c) > _LEAST_BUDGET and can_find_ties(c, keep_barriers)
    expand = UpToTies if shuts_ties else Expansion
    recycler = _Recycler(budget, keep_barriers, expand, shuts_ties and weight(c) <= budget.whole)
    with building:
        request = _Request(_unwrapped(c, budget), outermost=True)
        result = walk(recycler.visit, request, lambda asked: (id(asked.body), *asked[1:]))
    return result._labelled_as(c) if _peak(result) < _peak(c) else c


def _unwrapped(circ: Circ, budget: Budget) -> Circ:
    """`circ` with its outer boxes opened, if it is too large to be opened altogether."""
    for _ in range(_WRAPPERS if weight(circ) > budget.whole else 0):
        inner = sum([own_weight(opened(node)) for node in circ.nodes if _is_plain_call(node)])
        if not 0 < 8 * inner <= budget.whole:
            break
        builder, steps = Builder(circ.input_type), _OneLevel(circ)
        for node, ins, _ in steps:
            builder.add(node, ins)
        circ = builder.finish(circ.output_type, steps.results, circ.name)
    return circ


def _is_plain_call(node: Node) -> bool:
    return isinstance(node, Call) and node.times == 1 and not node.is_opaque


class _OneLevel(Stepper):
    def inside(self, node: Node, ins: Wires) -> Inside | None:
        return Inside(opened(node)) if not self.depth and _is_plain_call(node) else None


class _Request(NamedTuple):
    body: Circ
    # Under a control a `Computed` stays whole, or the control would reach all three of its parts.
    controlled: bool = False
    outermost: bool = False


class _Recycler(NamedTuple):
    budget: Budget
    keep_barriers: bool
    expand: type[Expansion]
    # Whether the circuit is within budget as a whole, so that a tied box may be opened altogether.
    affords_all: bool

    def visit(self, request: _Request) -> Generator[_Request, Circ, Circ]:
        body, controlled, outermost = request
        if _peak(body) == max(body.inputs.count(Qubit), body.outputs.count(Qubit)):
            return body
        room = self.budget.room(body, outermost or self.affords_all)
        expansion = self.expand(body, room, not controlled)
        if not outermost:
            self.budget.left -= sum([len(leaf.ins) + 1 for leaf in expansion.leaves])
        steps: list[Step] = []
        for leaf in expansion.leaves:
            node = leaf.node
            if node.bodies:
                bodies = []
                for inner in node.bodies:
                    bodies.append((yield _Request(inner, controlled or bool(node.controls))))
                if any(map(is_not, bodies, node.bodies)):
                    node = min(node, node.assemble(node.label, bodies), key=_node_peak)
            if self.keep_barriers or not is_barrier(node):
                steps.append((node, leaf.ins, leaf.outs))
        growth = [_growth(node) for node, _, _ in steps]
        best, least = None, _peak(body)
        for order in schedules([step[1:] for step in steps], growth):
            if (peak := _peak_of(body, [steps[k][0] for k in order])) < least:
                best, least = order, peak
        if best is None:
            return body
        builder = Builder(body.input_type)
        ordered = [steps[k] for k in best]
        results = builder.replay(ordered, builder.inputs, expansion.results, builder.inputs)
        return builder.finish(body.output_type, results, body.name)


def _growth(node: Node) -> int:
    if node.outputs is node.inputs:
        return 0
    return node.outputs.count(Qubit) - node.inputs.count(Qubit)


def _is_blind(node: Nested) -> TypeGuard[Call]:
    """Whether it is a call whose body needs the same qubits, inverted, controlled or not."""
    return isinstance(node, Call) and not has_forms(node.body)


def _inner(node: Nested) -> tuple[Circ, ...]:
    """The circuits whose peaks add up to that of a node, less the controls of a call."""
    if _is_blind(node):
        # Which controls they are makes no difference inside, so one stands for them all.
        return (variant(node.body, False, (Control(Bit),)) if node.controls else node.body,)
    return node.bodies if isinstance(node, Parallel | While) else (opened(node),)


def _node_peak(node: Node) -> int:
    if isinstance(node, Nested):
        outside = qubit_controls(node.controls) if _is_blind(node) else 0
        return outside + sum(map(_peak, _inner(node)))
    own = max(node.inputs.count(Qubit), node.outputs.count(Qubit))
    if isinstance(node, Op):
        return own
    # An opaque box that does not say what it needs is taken to need only its own wires.
    declared = node.costs.get("qubits")
    return max(own, declared) if isinstance(declared, int) else own


def _peak_of(circ: Circ, nodes: Iterable[Node]) -> int:
    """The most qubits alive at once, if `circ` ran these nodes."""
    peak = alive = circ.inputs.count(Qubit)
    for node in nodes:
        if type(node) is not Op or node.outputs is not node.inputs:
            peak = max(peak, alive - node.inputs.count(Qubit) + _node_peak(node))
            alive += _growth(node)
    return peak


def _peak(circ: Circ) -> int:
    return fact(circ, "peak_qubits", _visit_for_peak)


def _visit_for_peak(circ: Circ) -> Generator[Circ, int, int]:
    # Asking for the bodies here is what keeps `_node_peak` from recursing.
    for node in circ.nodes:
        if isinstance(node, Nested):
            for body in _inner(node):
                _ = yield body
    return _peak_of(circ, circ.nodes)
