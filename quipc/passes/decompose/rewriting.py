"""Decomposes each stored body once for each pattern of controls that it runs under.

Every recipe serves in both directions, so an inverted call shares its body with the others. Where
another circuit runs backwards, as an AND's measured erasure does, the recipe is a `Forms` of both.
"""

from __future__ import annotations

from collections.abc import Generator, Hashable
from dataclasses import dataclass, replace
from typing import TypeAlias

from quipc.ir.builder import Builder, add_body, wrap
from quipc.ir.circ import Circ, Wires
from quipc.ir.controlling import control_steps
from quipc.ir.forms import chosen, has_forms
from quipc.ir.nodes import (
    Call,
    Computed,
    Control,
    Controls,
    Forms,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    unreachable,
)
from quipc.ir.obstacles import obstacles
from quipc.ir.opening import hold_in_place, invert_node, opened, variant, without_assumptions
from quipc.ir.routes import routes_when_off
from quipc.ir.table import ANDS, GATES, Part
from quipc.ir.types import Bit, Qubit, type_of_wires
from quipc.ir.walk import fact, walk
from quipc.passes.decompose.angles import reduced, total
from quipc.passes.decompose.bases import Basis
from quipc.passes.decompose.borrowing import Borrowing, idle_qubits
from quipc.passes.decompose.erasure import erasure
from quipc.passes.decompose.recipes import Recipe, Steps, assemble, span
from quipc.passes.decompose.synthesis import Synthesis

_Request: TypeAlias = tuple[Circ, bool, Controls]
_Task: TypeAlias = Generator[_Request, Circ, Recipe | None]


@dataclass(frozen=True)
class Options:
    """What `decompose` was asked for."""

    basis: type[Basis]
    measured: bool = False
    borrow: bool = False
    # Adding phases up rounds them, which an error bound over many repeats cannot afford.
    sums_phases: bool = True


class Rewriter:
    """One run of `decompose`."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._gates: dict[Hashable, Recipe | None] = {}
        self._ands: dict[Hashable, Forms] = {}

    def rewrite(self, circ: Circ) -> Circ:
        request: _Request = circ, False, ()
        return walk(self._visit, request, key=lambda asked: (id(asked[0]), *asked[1:]))

    def _visit(self, request: _Request) -> Generator[_Request, Circ, Circ]:
        _, inverted, controls = request
        circ = variant(*request)
        idle = idle_qubits(circ) if self._options.borrow else [None] * len(circ.nodes)
        # A node has one recipe for where a qubit is idle, and one for where none is.
        known: tuple[dict[int, Recipe | None], ...] = {}, {}
        recipes = []
        for node, spare in zip(circ.nodes, idle):
            found = known[has_idle := spare is not None]
            if id(node) not in found:
                found[id(node)] = yield from self._node(node, has_idle)
            recipes.append(found[id(node)])
        name = f"inverse({circ.name})" if inverted and circ.name else circ.name
        name = f"controlled({name})" if controls and name else name
        if any(recipes):
            return assemble(circ, recipes, idle, name)
        return circ if name == circ.name else circ.named(name)

    def _node(self, node: Node, has_idle: bool) -> _Task:
        if isinstance(node, Op):
            return self._gate(node, has_idle)
        if isinstance(node, Call):
            return (yield from self._call(node, has_idle))
        if isinstance(node, Computed | Parallel):
            return (yield from self._block(node))
        if isinstance(node, Forms):
            return (yield from self._forms(node))
        if isinstance(node, While):
            body = yield node.body, False, ()
            loop, every = node.assemble(node.label, [body]), tuple(range(len(node.controls)))
            return None if body is node.body else Recipe(core=loop, controls=every)
        if isinstance(node, Opaque):
            return None
        unreachable(node)

    def _synthesis(self, node: Node, has_idle: bool) -> Synthesis:
        basis, measured, size = self._options.basis(), self._options.measured, span(node)
        if not self._options.borrow:
            return Synthesis(basis, size, measured)
        # Those of its own qubits that it both takes and leaves are there to borrow, too.
        kinds = enumerate(zip(node.inputs, node.outputs))
        own = [k for k, (taken, left) in kinds if taken is left is Qubit]
        return Borrowing(basis, size + 1, measured, own + [size] * has_idle)

    def _gate(self, op: Op, has_idle: bool) -> Recipe | None:
        if not _is_unitary(op):
            return None
        # An AND's claim keeps its line.
        key = op.gate, op.params, op.controls, has_idle, None if op.gate.matrix else op.site
        if key not in self._gates:
            self._gates[key] = self._synthesise(op, has_idle)
        return self._gates[key]

    def _synthesise(self, op: Op, has_idle: bool) -> Recipe | None:
        qubits, negative, bits = _sorted_controls(op.controls)
        synthesis = self._synthesis(op, has_idle)
        basis, targets = synthesis.basis, tuple(range(len(op.controls), span(op)))
        if op.gate.matrix and not negative and basis.has(op.gate.name, op.params, len(qubits)):
            return None
        with synthesis.negated(negative):
            if op.gate.matrix:
                synthesis.gate(Part(op.gate.name, targets, op.params, qubits))
            else:
                synthesis.conjunction(op, qubits, *targets)
        basis.flush()
        steps, phase = basis.steps, reduced(total(*map(reduced, basis.phases)))
        if not bits and self._options.sums_phases:
            return Recipe(self._measuring(steps), phase)
        tests = tuple([op.controls[k] for k in bits])
        if phase:
            steps.append((Op.of("gphase", phase), ()))
        steps = [
            (part.with_controls(tests + part.controls), bits + wires)
            if bits and _is_unitary(part)
            else (part, wires)
            for part, wires in steps
        ]
        return Recipe(self._measuring(steps))

    def _measuring(self, steps: list[tuple[Op, Wires]]) -> Steps:
        """The steps, with each AND erased by a measurement if that was asked for."""
        if not self._options.measured:
            return steps
        return [(self._and(op) if op.gate.name in ANDS else op, wires) for op, wires in steps]

    def _and(self, op: Op) -> Forms:
        """An AND whose declared inverse measures, so that the result can still be inverted."""
        key = op.gate, op.params, op.controls, op.site
        if key not in self._ands:
            unitary = Rewriter(replace(self._options, measured=False))
            qand = Op(GATES["qand"], op.params, op.controls, site=op.site)
            # The repair stays a `cz` except in "cx+u", which allows no other gate.
            undo = erasure(qand)
            undo = undo if self._options.basis.fault_tolerant else unitary.rewrite(undo)
            body = unitary.rewrite(wrap(qand))
            self._ands[key] = Forms(body, undo, inverted=op.gate.name == "unand")
        return self._ands[key]

    def _call(self, call: Call, has_idle: bool) -> _Task:
        if call.is_opaque:
            return None
        if not call.controls:
            body = yield call.body, False, ()
            return None if body is call.body else Recipe(core=call.assemble(call.label, [body]))
        qubits, negative, bits = _sorted_controls(call.controls)
        # Controls are gathered once for a whole box, unless its one gate can do that as well.
        most = 1 if call.times * reached(call.body) > 1 else max(len(qubits), 1)
        synthesis = self._synthesis(call, has_idle)
        basis = synthesis.basis
        with synthesis.negated(negative), synthesis.gathered(qubits, most) as few:
            basis.flush()
            middle = len(basis.steps)
            # The call will stand here, and nothing may cancel across it.
            basis.steps.append((Op(GATES["barrier"]), tuple(few)))
        basis.flush()
        tests, on = tuple([call.controls[k] for k in bits]), (Control(Qubit),) * len(few)
        body = yield call.body, False, on
        # Bits stay outside the box only if they change nothing within, such as the form that runs.
        if tests and (_implies_gates(call.body) or has_forms(call.body) or has_forms(body)):
            core = Call((yield call.body, call.inverted, tests + on), call.times)
        elif body is call.body:
            return None
        else:
            core = Call(body, call.times, call.inverted, tests)
        steps, phase = self._measuring(basis.steps), reduced(total(*basis.phases))
        return Recipe(steps[:middle], phase, core, (*bits, *few), steps[middle + 1 :])

    def _forms(self, node: Forms) -> _Task:
        if not node.controls:
            bodies = []
            for part in node.bodies:
                bodies.append((yield part, False, ()))
            if all(new is old for new, old in zip(bodies, node.bodies)):
                return None
            return Recipe(core=node.assemble(node.label, bodies))
        every = tuple(range(len(node.controls)))
        forwards = yield opened(node), False, ()
        undoing = invert_node(node)
        assert isinstance(undoing, Forms)
        there, back = chosen(node), chosen(undoing)
        mirrored = there.circ is back.circ and there.inverted != back.inverted
        if mirrored or obstacles(node.body).inverse:
            return Recipe(core=Call(forwards), controls=every)
        backwards = yield opened(undoing), False, ()
        # At most one of the two measures, and a body may not.
        if obstacles(forwards).inverse:
            return Recipe(core=Forms(backwards, forwards, inverted=True), controls=every)
        return Recipe(core=Forms(forwards, backwards), controls=every)

    def _block(self, node: Computed | Parallel) -> _Task:
        parts = _absorb_controls(node) if isinstance(node, Computed) else node.bodies
        bodies = []
        for part in parts:
            bodies.append((yield part, False, ()))
        if all(new is old for new, old in zip(bodies, node.bodies)):
            return None
        core = Parallel(bodies) if isinstance(node, Parallel) else Computed(bodies[0], bodies[1])
        return Recipe(core=core, controls=tuple(range(len(node.controls))))


def _is_unitary(op: Op) -> bool:
    """Whether it is a gate that a control reaches and a basis must write."""
    return op.gate.matrix is not None or op.gate.name in ANDS


def _sorted_controls(controls: Controls) -> tuple[Wires, Wires, Wires]:
    """The positions of the qubits, of those among them that fire on 0, and of the bits."""
    qubits = tuple([k for k, control in enumerate(controls) if control.wire is Qubit])
    bits = tuple([k for k, control in enumerate(controls) if control.wire is Bit])
    return qubits, tuple([k for k in qubits if not controls[k].on]), bits


def _absorb_controls(node: Computed) -> tuple[Circ, Circ]:
    """The parts of an equal `Computed` with no controls: they pass through `compute` instead."""
    if not (size := len(node.controls)):
        return node.compute, node.action
    compute = Builder(type_of_wires(node.inputs))
    wires = compute.inputs[:size]
    computed = add_body(compute, without_assumptions(node.compute), compute.inputs[size:])
    action = Builder(type_of_wires(node.inputs[:size] + node.action.inputs))
    given = action.inputs[size:]
    acted = hold_in_place(action, 0, given, add_body(action, node.action, given))
    control_steps(action, 0, node.controls, wires)
    return compute.finish(None, wires + computed), action.finish(None, wires + acted)


def reached(circ: Circ) -> int:
    """How many gates a control on `circ` reaches: 0, 1, or 2 for more."""

    def visit(body: Circ) -> Generator[Circ, int, int]:
        found = 0
        for node in body.nodes:
            # A declared controlled form gathers its controls as one gate does.
            whole = isinstance(node, Forms) and node.controlled is not None
            found += whole or (isinstance(node, Op) and _is_unitary(node))
            for run in () if whole else node.runs:
                found += node.times * (yield run.body) if run.controlled else 0
            if found > 1:
                return 2
        return found

    return fact(circ, "reached_by_control", visit)


def _implies_gates(circ: Circ) -> bool:
    """Whether a control adds gates to `circ`: a flip for an ancilla at 1, or swaps in an action."""

    def visit(body: Circ) -> Generator[Circ, bool, bool]:
        for node in body.nodes:
            if isinstance(node, Op) and node.name in ("qinit", "qterm") and node.params[0]:
                return True
            if isinstance(node, Computed):
                routes = routes_when_off(node.action)
                if routes != tuple(range(len(routes))):
                    return True
            for run in node.runs:
                if run.controlled and (yield run.body):
                    return True
        return False

    return fact(circ, "implies_gates", visit)
