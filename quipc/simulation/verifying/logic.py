"""Which bodies only permute basis states and turn their phases, and the code that does so."""

from __future__ import annotations

import cmath
from collections.abc import Generator

from quipc.ir.circ import Circ
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Forms, Node, Op
from quipc.ir.opening import opened
from quipc.ir.walk import fact
from quipc.simulation.columns import columns_of, values_of
from quipc.simulation.reversible import Routine, Tabled, routine_of
from quipc.simulation.survey import Survey, node_survey, survey
from quipc.simulation.verifying.batch import Batch
from quipc.simulation.verifying.operating import Operator

# A body as small as a Toffoli gate in Clifford+T is run once on all its inputs, to make a table.
_MOST_TABLED_INPUTS = 4
_MOST_TABLED_WIRES = 8


def meant(node: Node) -> Circ:
    """As `opened`, but for a box with declared forms it is the body that runs."""
    if not isinstance(node, Forms):
        return opened(node)
    if not node.controls and not node.inverted:
        return node.body
    facts, key = node.body.facts, ("meant", node.inverted, node.controls)
    if key not in facts:
        facts[key] = opened(Forms(node.body, None, None, node.inverted, node.controls))
    body: Circ = facts[key]
    return body


def extent(circ: Circ, by_bodies: bool) -> Survey:
    """A survey for `size`, `turns` and `erases`: of what runs, or with bodies in place of forms."""
    return fact(circ, "extent", _extent) if by_bodies and has_forms(circ) else survey(circ)


def _extent(circ: Circ) -> Generator[Circ, Survey, Survey]:
    if not has_forms(circ):
        return survey(circ) if logic(circ, False) is None else survey(circ)._replace(turns=0)
    size, turns, erases = 0, 0, False
    seen: dict[int, Survey] = {}
    for node in circ.nodes:
        if (part := seen.get(id(node))) is None:
            part = seen[id(node)] = (yield meant(node)) if node.bodies else node_survey(node)
        # Looking at what reaches a box is work too, even if its body is empty.
        size += node.times * part.size + (type(node) is Forms)
        turns, erases = turns + part.turns, erases or part.erases
    return Survey(size, turns=turns, erases=erases)


def logic(body: Circ, by_bodies: bool) -> Routine | None:
    """The code that runs a body on wires that are all known, if there is any."""
    facts, key = body.facts, ("logic", by_bodies)
    if key not in facts:
        if by_bodies and has_forms(body):
            facts[key] = Routine(body, _callee) if extent(body, True).reversible else None
        elif by_bodies:
            facts[key] = logic(body, False)
        else:
            facts[key] = routine_of(body) if survey(body).reversible else _tabled(body)
    found: Routine | None = facts[key]
    return found


def _callee(node: Node) -> Routine | None:
    body = meant(node)
    return logic(body, True) if type(node) is Forms or extent(body, True).size else None


def _tabled(body: Circ) -> Routine | None:
    """The table of a small body that leaves the basis only on the way."""
    if len(body.inputs) > _MOST_TABLED_INPUTS or len(body.kinds) > _MOST_TABLED_WIRES:
        return None
    if survey(body).erases or any(body.bodies()):
        return None
    values = range(1 << len(body.inputs))
    operator = Operator(batch := Batch(len(values)))
    here = dict(enumerate(operator.start(columns_of(values, len(body.inputs)))))
    for op, ins, outs in body.steps():
        assert isinstance(op, Op)
        here.update(zip(outs, operator.operate(op, [here[wire] for wire in ins])))
    # Reading would drop an amplitude that is too small to fail a claim, and many such can add up.
    if not batch.all_known(results := [here[wire] for wire in body.results]):
        return None
    outputs = values_of([batch.known[wire] for wire in results], len(values))
    phases = [cmath.exp(1j * phase.imag) for phase in batch.phases.logarithms().tolist()]
    broken = {k: op for op, rows in batch.broken for k in values if rows >> k & 1}
    return Tabled(body, [broken.get(k, row) for k, row in enumerate(zip(outputs, phases))])
