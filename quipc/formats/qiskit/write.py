"""`to_qiskit`: a circuit as Qiskit's `QuantumCircuit`."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Sequence
from typing import Any

from quipc.errors import require
from quipc.formats.writing.naming import Names, variant_name
from quipc.formats.writing.outline import Loop, Outline, Test, split_controls, traits
from quipc.formats.writing.refusals import bit_copies
from quipc.ir import limits
from quipc.ir.angles import is_symbolic, parameters_in
from quipc.ir.circ import Circ
from quipc.ir.lowering import alone, as_op, defined, with_angles
from quipc.ir.nodes import Call, Controls, Kinds, Leaf, Op, Opaque, is_assumption
from quipc.ir.opening import variant
from quipc.ir.table import Params
from quipc.ir.types import Bit, Qubit
from quipc.ir.walk import walk
from quipc.passes.allocate import Allocation, allocation

# Qiskit's simulators and `Operator` take gates and no loops. So a unitary repeat is gates that
# double, up to a number of operations that those tools could get through.
_LONGEST_GATE = 10**6
# Qiskit copies, compares and frees a circuit by recursion over its definitions.
_TALLEST_GATE = 50
# Past this many controls, Qiskit's own controlled gates take long to work out their definitions.
_MOST_CONTROLS = 8
_METHODS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "Abs": "abs"}


def to_qiskit(c: Circ, reuse: bool = True, swaps: bool = True) -> Any:
    """The circuit as a `qiskit.QuantumCircuit`, global phase included.

    Boxes become gates with definitions, and repeats stay compact. Input k is qubit k, the ancillas
    follow, and output bit k is classical bit k. The lists `metadata["output_qubits"]` and
    `metadata["output_bits"]` say where each output lies. Each parameter becomes one of Qiskit's,
    with the same name.

    Args:
        c: The circuit.
        reuse: Whether an ended wire serves again. Then there are `cost(c, "qubits")` qubits.
        swaps: Whether swaps bring output k to qubit k.

    Examples:
        >>> c = quipc.box(lambda a, b: cx(h(a), b)[::-1], Qubit, Qubit)
        >>> [step.name for step in quipc.to_qiskit(c)]
        ['h', 'cx', 'swap']
        >>> quipc.to_qiskit(c, swaps=False).metadata["output_qubits"]
        [1, 0]
    """
    found = allocation(c, "to_qiskit", reuse, swaps)
    copies, bits = bit_copies(found) if swaps else ([], found.bits)
    circuit = _Writer(found, bits).write()
    for target, source in copies:
        circuit.store(circuit.clbits[target], circuit.clbits[source])
    circuit.name = c.name or "circuit"
    output_bits = list(range(len(found.output_bits))) if swaps else found.output_bits
    circuit.metadata = {"output_qubits": found.output_qubits, "output_bits": output_bits}
    return circuit


class _Outline(Outline):
    def keeps(self, call: Call) -> bool:
        inner = traits(call.body)
        if not inner.unitary:
            # Few tools look inside an instruction that measures, so it is a last resort.
            return self.is_too_long(call.body)
        if inner.height > _TALLEST_GATE and inner.size <= self.modest:
            return False
        return super().keeps(call)

    def loops(self, call: Call, inside: bool) -> bool:
        return not self.can_define(call) or (
            not inside and call.times * traits(call.body).size > _LONGEST_GATE
        )


class _Writer:
    def __init__(self, found: Allocation, bits: int) -> None:
        self.qiskit = require("qiskit.circuit", "qiskit")
        self.library = require("qiskit.circuit.library", "qiskit")
        self.standard = self.library.get_standard_gate_name_mapping()
        self.found, self.outline = found, _Outline(found.body, "`to_qiskit`")
        self.names = Names()
        self.qubits = self.qiskit.QuantumRegister(found.qubits, "q")
        self.bits = self.qiskit.ClassicalRegister(bits, "c")
        self.gates: dict[Hashable, Any] = {}
        self.parameters = {name: self.qiskit.Parameter(name) for name in parameters_in(found.body)}

    def write(self) -> Any:
        found = self.found
        circuit = self.qiskit.QuantumCircuit(*[r for r in (self.qubits, self.bits) if len(r)])
        places = zip(found.body.inputs, found.places)
        wires = [(self.qubits if kind is Qubit else self.bits)[k] for kind, k in places]

        def visit(wanted: tuple[Circ, str]) -> Generator[tuple[Circ, str], Any, Any]:
            body, wish = wanted
            if body is found.body:
                return (yield from self._fill(circuit, body, wires, inside=False))
            own = [self.qiskit.Qubit() if k is Qubit else self.qiskit.Clbit() for k in body.inputs]
            inner, unitary = self.qiskit.QuantumCircuit(own), traits(body).unitary
            yield from self._fill(inner, body, own, inside=unitary)
            gate = self._declare(wish, body.inputs, unitary, list(inner.parameters))
            gate.definition = inner
            return gate

        walk(visit, (found.body, ""), key=lambda wanted: id(wanted[0]))
        return circuit

    def _declare(self, wish: str, kinds: Kinds, unitary: bool, angles: list[Any]) -> Any:
        name, qubits = self.names.new(wish), kinds.count(Qubit)
        if unitary:
            return self.qiskit.Gate(name, qubits, angles)
        return self.qiskit.Instruction(name, qubits, len(kinds) - qubits, angles)

    def _step(self, operation: Any, wires: list[Any]) -> Any:
        qubits = [wire for wire in wires if isinstance(wire, self.qiskit.Qubit)]
        bits = [wire for wire in wires if isinstance(wire, self.qiskit.Clbit)]
        return self.qiskit.CircuitInstruction(operation, qubits, bits)

    def _fill(
        self, circuit: Any, body: Circ, wires: list[Any], inside: bool
    ) -> Generator[tuple[Circ, str], Any, None]:
        # `_append` is Qiskit's documented way to skip the checks, and the copy of each definition.
        instruction = self.qiskit.CircuitInstruction
        outer: list[tuple[Any, Loop | Test, list[Any]]] = []
        for node, ins, where in self.outline.steps(body, wires, inside):
            placed = [where[wire] for wire in ins]
            if isinstance(node, Loop | Test):
                if isinstance(node, Test) or node.times:
                    outer.append((circuit, node, placed))
                    limits.NESTING.check(len(outer), "a loop in Qiskit", "use `to_qasm3`")
                    circuit = self._block(placed)
                else:
                    block, (circuit, start, placed) = circuit, outer.pop()
                    loop = self._control_flow(start, placed, block)
                    circuit._append(instruction(loop, block.qubits, block.clbits))
            elif isinstance(node, Op) and node.gate.matrix and placed and Bit not in node.inputs:
                circuit._append(instruction(self._gate(node, node.controls), placed))
            elif not is_assumption(node):
                tests, controls, rest = split_controls(node, placed)
                block = self._block(placed) if tests else circuit
                if isinstance(node, Call):
                    gate = yield variant(node.body, node.inverted, controls), variant_name(node)
                    block._append(self._step(gate, rest))
                else:
                    self._put(block, node, controls, rest)
                if tests:
                    self._put_if(circuit, tests, block)

    def _control_flow(self, start: Loop | Test, wires: list[Any], block: Any) -> Any:
        if isinstance(start, Loop):
            return self.qiskit.ForLoopOp(range(start.times), None, block)
        kind = self.qiskit.WhileLoopOp if start.again else self.qiskit.IfElseOp
        return kind((wires[0], start.on), block)

    def _angle(self, angle: Any) -> Any:
        if not is_symbolic(angle):
            return angle
        from quipc.ir.parameter import computed

        return computed(angle, self.parameters, lambda f, x: getattr(x, _METHODS.get(f, f))())

    def _block(self, wires: Sequence[Any]) -> Any:
        """An empty circuit on these wires, for the body of a loop or a test."""
        block = self.qiskit.QuantumCircuit(list(wires))
        if 1 < len(self.bits) == block.num_clbits and block.clbits[0] in self.bits:
            block.add_register(self.bits)
        return block

    def _put_if(self, circuit: Any, tests: list[tuple[Any, int]], block: Any) -> None:
        if len(tests) == len(self.bits) and block.cregs:
            values = dict(tests)
            tests = [(self.bits, sum([values[bit] << k for k, bit in enumerate(self.bits)]))]
        wires = block.qubits, block.clbits
        for k, test in reversed(list(enumerate(tests))):
            step = self.qiskit.CircuitInstruction(self.qiskit.IfElseOp(test, block), *wires)
            block = block.copy_empty_like() if k else circuit
            if k:
                block.global_phase = 0
            block._append(step)

    def _put(self, circuit: Any, node: Leaf, controls: Controls, wires: list[Any]) -> None:
        if isinstance(node, Opaque):
            circuit._append(self._step(self._opaque(node, controls), wires))
            return
        name = node.gate.name
        if name == "measure_into":
            circuit.measure(*wires)
        elif name == "reset":
            circuit.reset(*wires)
        elif name == "assign":
            circuit.store(*wires, bool(node.params[0]))
        elif name == "barrier":
            if qubits := [wire for wire, kind in zip(wires, node.inputs) if kind is Qubit]:
                circuit.barrier(qubits)
        elif not wires:
            circuit.global_phase += self._angle(node.params[0])
        else:
            circuit._append(self._step(self._gate(node, controls), wires))

    def _opaque(self, box: Opaque, controls: Controls) -> Any:
        key = box.name, box.takes, frozenset(box.declared.items())
        if key not in self.gates:
            unitary = Bit not in box.takes and not box.measures
            self.gates[key] = self._declare(box.name, box.takes, unitary, [])
        modifiers = [self.qiskit.InverseModifier()] * box.inverted
        if controls:
            modifiers.append(self.qiskit.ControlModifier(len(controls), _state(controls)))
        gate = self.gates[key]
        return self.qiskit.AnnotatedOperation(gate, modifiers) if modifiers else gate

    def _gate(self, op: Op, controls: Controls) -> Any:
        key = op.gate, op.params, controls
        if (gate := self.gates.get(key)) is None:
            gate = self.gates[key] = self._new_gate(*with_angles(op), controls)
        return gate

    def _new_gate(self, name: str, params: Params, controls: Controls) -> Any:
        count, state = len(controls), _state(controls)
        if name == "gphase":
            if controls[-1].on:
                return self._new_gate("p", params, controls[:-1])
            name = "global_phase"
        if name == "phased_u" and count == 1:
            return self.library.CUGate(*map(self._angle, params), ctrl_state=state)
        if name in self.standard:
            base = self.standard[name].base_class(*map(self._angle, params))
        else:
            whole = alone(name, params)
            inner = self.qiskit.QuantumCircuit(len(whole.targets), name=name)
            for part in defined(whole):
                op, wires = as_op(part), part.controls + part.targets
                self._put(inner, op, op.controls, [inner.qubits[k] for k in wires])
            base = inner.to_gate()
        if not controls:
            return base
        lazy = count > _MOST_CONTROLS and name not in ("x", "p")
        # Qiskit can work out no definition of its own for most gates with unbound angles.
        lazy |= (
            any(map(is_symbolic, params))
            and name != "p"
            and not (count == 1 and f"c{name}" in self.standard)
        )
        return base.control(count, ctrl_state=state, annotated=lazy)


def _state(controls: Controls) -> int:
    return sum([control.on << k for k, control in enumerate(controls)])
