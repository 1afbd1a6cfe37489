"""What `decompose` asks of a call under controls, asked of a skeleton's."""

from __future__ import annotations

from collections.abc import Iterator

from quipc.checking.costing.counting import Counter
from quipc.checking.integers import terms
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, ONE, TRUE, ZERO, Cond, Term, any_of, ge
from quipc.checking.skeleton import (
    Body,
    Boxing,
    Branch,
    Call,
    Computed,
    Controls,
    Forms,
    Group,
    Leaf,
    Loop,
    Part,
    Shuffle,
    Step,
    Traced,
    descend,
)
from quipc.errors import InferenceError
from quipc.ir.nodes import Control, qubit_controls
from quipc.ir.table import ANDS, GATES
from quipc.ir.types import Qubit
from quipc.passes.decompose.rewriting import reached
from quipc.tracing.recorder import DERIVED


def perhaps() -> Cond:
    """A new condition about which nothing is known."""
    return ge(terms.unknown(), 1)


def are_reduced(controls: Controls) -> Cond:
    """That the controls take gates to become one that fires on 1."""
    if controls.qubits is ZERO:
        return FALSE
    return ge(controls.qubits, 2) | ge(controls.zeros, 1)


def stored(call: Call) -> Body:
    return call.body if call.controls == Controls() else call.plain


def _nodes(body: Body, is_sure: bool = True) -> Iterator[tuple[Part, bool]]:
    """The parts that are nodes of the circuit, each with whether it is sure to be there."""
    for part in body:
        if isinstance(part, Loop):
            yield from _nodes(part.body, False)
        elif isinstance(part, Branch):
            yield from _nodes(part.yes + part.no, False)
        elif type(part) is Group:
            yield from _nodes(part.body, is_sure)
        else:
            is_solid = isinstance(part, Step | Computed | Traced)
            is_box = isinstance(part, Call) and part.boxing is Boxing.ALWAYS
            yield part, is_sure and (is_solid or is_box)


def may_be_lone_computed(body: Body) -> bool:
    found = list(_nodes(body))
    sure = [part for part, is_sure in found if is_sure]
    return any(isinstance(part, Computed) and sure in ([], [part]) for part, _ in found)


def joins_a_reduced_call(call: Call) -> Cond:
    """That it repeats a `Circ` from `controlled`, whose controls then serve all the runs."""

    def is_reduced(part: Part) -> Cond:
        if isinstance(part, Traced) and DERIVED in part.circ.facts:
            every = (node.controls for node in part.circ.nodes)
            found = any(qubit_controls(own) > 1 or Control(Qubit, 0) in own for own in every)
            return TRUE if found else FALSE
        return are_reduced(part.controls) if isinstance(part, Call) else FALSE

    parts = _nodes(stored(call)) if call.boxing is Boxing.REPEATED else ()
    return any_of(is_reduced(part) for part, _ in parts)


def _reachable(body: Body) -> Body:
    """What a control on the body reaches, without the gates that a control itself implies."""

    def own(inner: Body) -> Body:
        boxes = [x for x in inner if isinstance(x, Call) and x.boxing is not Boxing.SPLIT]
        return _reachable(tuple(boxes) or inner)

    def one(part: Part) -> Body:
        if isinstance(part, Forms):
            return (Step((), "x"),) if part.controlled else own(part.body)
        if isinstance(part, Computed):
            return own(part.action)
        return _reachable(stored(part)) if isinstance(part, Call) else (descend(part, _reachable),)

    return tuple(new for part in body for new in one(part))


def _gates(leaf: Leaf) -> Term:
    if isinstance(leaf, Step):
        return ONE if GATES[leaf.gate].matrix or leaf.gate in ANDS else ZERO
    if isinstance(leaf, Traced):
        return terms.term(reached(leaf.circ))
    return leaf.swaps if isinstance(leaf, Shuffle) else ZERO


def reaches_several(body: Body, anything: Facts) -> Cond:
    """That a control on the body reaches more than one gate."""
    body = _reachable(body)
    sure = (x for x, is_sure in _nodes(body) if is_sure and isinstance(x, Leaf))
    if sum(_gates(leaf).constant for leaf in sure) > 1:
        return TRUE
    counter = Counter("gates", _gates)
    try:
        several = ge(counter.total(body, anything), 2)
    except InferenceError:
        return perhaps()
    return anything.decide(several if counter.exact else several & perhaps())
