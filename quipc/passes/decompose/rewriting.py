"""Decomposes each stored body once for each pattern of controls that it runs under."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Sequence
from typing import NamedTuple, TypeAlias

from quipc.ir.builder import Builder, add_body
from quipc.ir.circ import Circ, Wires
from quipc.ir.controlling import control_steps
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
    unreachable,
)
from quipc.ir.opening import hold_in_place, opened, variant, without_assumptions
from quipc.ir.routes import routes_when_off
from quipc.ir.table import GATES, Part
from quipc.ir.types import Bit, Qubit, type_of_wires
from quipc.ir.walk import fact, walk
from quipc.passes.decompose.angles import reduced, total
from quipc.passes.decompose.bases import Basis
from quipc.passes.decompose.synthesis import Synthesis

_Steps: TypeAlias = Sequence[tuple[Op, Wires]]
_Request: TypeAlias = tuple[Circ, bool, Controls]


class _Recipe(NamedTuple):
    """What stands for a node: steps on its wires, by position, and on ancillas numbered after.

    Where there is a `core`, it runs between `before` and `after`, on `controls` and then on the
    node's own targets.
    """

    before: _Steps = ()
    phase: float = 0.0
    core: Node | None = None
    controls: Wires = ()
    after: _Steps = ()


class Rewriter:
    """One run of `decompose`."""

    def __init__(self, basis: type[Basis]) -> None:
        self._basis = basis
        self._gates: dict[Hashable, _Recipe | None] = {}

    def rewrite(self, circ: Circ) -> Circ:
        request: _Request = circ, False, ()
        return walk(self._visit, request, key=lambda asked: (id(asked[0]), *asked[1:]))

    def _visit(self, request: _Request) -> Generator[_Request, Circ, Circ]:
        _, inverted, controls = request
        circ = variant(*request)
        recipes: dict[int, _Recipe | None] = {}
        for node in circ.nodes:
            if id(node) in recipes:
                continue
            if isinstance(node, Op):
                recipes[id(node)] = self._gate(node)
            elif isinstance(node, Call):
                recipes[id(node)] = yield from self._call(node)
            elif isinstance(node, Computed | Parallel):
                recipes[id(node)] = yield from self._block(node)
            elif isinstance(node, Forms):
                recipes[id(node)] = yield from self._forms(node)
            elif isinstance(node, Opaque):
                recipes[id(node)] = None
            else:
                unreachable(node)
        name = f"inverse({circ.name})" if inverted and circ.name else circ.name
        name = f"controlled({name})" if controls and name else name
        if any(recipes.values()):
            return _assemble(circ, recipes, name)
        return circ if name == circ.name else circ.named(name)

    def _gate(self, op: Op) -> _Recipe | None:
        if op.gate.matrix is None:
            return None
        key = op.gate, op.params, op.controls
        if key not in self._gates:
            self._gates[key] = self._synthesise(op)
        return self._gates[key]

    def _synthesise(self, op: Op) -> _Recipe | None:
        qubits, negative, bits = _sorted_controls(op.controls)
        if not negative and self._basis.has(op.gate.name, op.params, len(qubits)):
            return None
        synthesis = Synthesis(basis := self._basis(), len(op.inputs))
        with synthesis.negated(negative):
            targets = tuple(range(len(op.controls), len(op.inputs)))
            synthesis.gate(Part(op.gate.name, targets, op.params, qubits))
        basis.flush()
        phase = reduced(total(*map(reduced, basis.phases)))
        if not bits:
            return _Recipe(basis.steps, phase)
        tests = tuple([op.controls[k] for k in bits])
        if phase:
            basis.steps.append((Op.of("gphase", phase), ()))
        return _Recipe(
            [
                (part.with_controls(tests + part.controls), bits + wires)
                if part.gate.matrix
                else (part, wires)
                for part, wires in basis.steps
            ]
        )

    def _call(self, call: Call) -> Generator[_Request, Circ, _Recipe | None]:
        if call.is_opaque:
            return None
        qubits, negative, bits = _sorted_controls(call.controls)
        # Controls are gathered once for a whole box, unless its one gate can do that as well.
        most = 1 if call.times * _reached(call.body) > 1 else max(len(qubits), 1)
        synthesis = Synthesis(basis := self._basis(), len(call.inputs))
        with synthesis.negated(negative), synthesis.gathered(qubits, most) as few:
            basis.flush()
            middle = len(basis.steps)
            # The call will stand here, and nothing may cancel across it.
            basis.steps.append((Op(GATES["barrier"]), tuple(few)))
        basis.flush()
        tests, on = tuple([call.controls[k] for k in bits]), (Control(Qubit),) * len(few)
        if tests and _implies_gates(call.body):
            core = Call((yield call.body, call.inverted, tests + on), call.times)
        else:
            body = yield call.body, False, on
            if body is call.body:
                return None
            core = Call(body, call.times, call.inverted, tests)
        phase = reduced(total(*basis.phases))
        return _Recipe(basis.steps[:middle], phase, core, (*bits, *few), basis.steps[middle + 1 :])

    def _forms(self, node: Forms) -> Generator[_Request, Circ, _Recipe | None]:
        every = tuple(range(len(node.controls)))
        if node.controls:
            return _Recipe(core=Call((yield opened(node), False, ())), controls=every)
        bodies = []
        for part in node.bodies:
            bodies.append((yield part, False, ()))
        return _Recipe(core=node.assemble(node.label, bodies))

    def _block(self, node: Computed | Parallel) -> Generator[_Request, Circ, _Recipe | None]:
        parts = _absorb_controls(node) if isinstance(node, Computed) else node.bodies
        bodies = []
        for part in parts:
            bodies.append((yield part, False, ()))
        if all(new is old for new, old in zip(bodies, node.bodies)):
            return None
        core = Parallel(bodies) if isinstance(node, Parallel) else Computed(bodies[0], bodies[1])
        return _Recipe(core=core, controls=tuple(range(len(node.controls))))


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


def _reached(circ: Circ) -> int:
    """How many gates a control on `circ` reaches: 0, 1, or 2 for more."""

    def visit(body: Circ) -> Generator[Circ, int, int]:
        found = 0
        for node in body.nodes:
            found += isinstance(node, Op) and node.gate.matrix is not None
            for run in node.runs:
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


def _assemble(circ: Circ, recipes: dict[int, _Recipe | None], name: str) -> Circ:
    """`circ` with its recipes written in, and their global phases gathered into one."""
    builder = Builder(circ.input_type)
    here = list(range(len(circ.kinds)))
    phases = []
    for node, ins, outs in circ.steps():
        wires = [here[wire] for wire in ins]
        if (recipe := recipes[id(node)]) is None:
            left = builder.add(node, tuple(wires))
        else:
            _write(builder, recipe.before, wires)
            if recipe.phase:
                phases.append(recipe.phase)
            if recipe.core is None:
                continue
            size = len(node.controls)
            given = (*[wires[k] for k in recipe.controls], *wires[size : len(ins)])
            left = (*wires[:size], *builder.add(recipe.core, given)[len(recipe.controls) :])
            _write(builder, recipe.after, wires)
        for wire, placed in zip(outs, left):
            here[wire] = placed
    if phase := reduced(total(*phases)):
        builder.add(Op.of("gphase", phase), ())
    return builder.finish(circ.output_type, [here[wire] for wire in circ.results], name)


def _write(builder: Builder, steps: _Steps, wires: list[int]) -> None:
    """Appends steps on `wires`, which grows by each ancilla that they start."""
    placed: dict[Wires, Wires] = {}
    for op, positions in steps:
        if op.name == "qinit":
            wires += builder.add(op, ())
            continue
        if (taken := placed.get(positions)) is None:
            taken = placed[positions] = tuple([wires[k] for k in positions])
        builder.add(op, taken)
