"""`to_cirq`: a circuit as a `cirq.Circuit`."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Sequence
from typing import Any

from quipc.errors import ExportError, require
from quipc.formats.writing.loops import Loopless
from quipc.formats.writing.outline import Loop, traits
from quipc.formats.writing.records import Event, Record, Recorded
from quipc.formats.writing.refusals import no_body, refusal, require_bits_in_place
from quipc.ir.angles import has_symbols, is_symbolic, listed, parameters_in
from quipc.ir.circ import Circ
from quipc.ir.lowering import alone, as_op, lowered, with_angles
from quipc.ir.nodes import Call, Controls, Op
from quipc.ir.opening import variant
from quipc.ir.table import GATES, Part
from quipc.ir.types import Qubit
from quipc.ir.walk import walk
from quipc.passes.allocate import Allocation, allocation

_FORMAT = "Cirq"
# Cirq recurses over nested circuits, with many frames of Python's stack for each level.
_TALLEST = 30


def to_cirq(c: Circ, reuse: bool = True, swaps: bool = True) -> Any:
    """The circuit as a `cirq.Circuit`, global phase included.

    Boxes and repeats become `cirq.CircuitOperation`s. Input k is `cirq.LineQubit(k)`, and the
    ancillas follow. Cirq's matrices put qubit 0 first, where quipc's put it last. Output bit k is
    the last result under the key `"c_k"`, and is 0 if there is none. A parameter becomes the plain
    `sympy.Symbol` of its name.

    Args:
        c: The circuit.
        reuse: Whether an ended wire serves again. Then there are `cost(c, "qubits")` qubits.
        swaps: Whether swaps bring output k to qubit k. Otherwise the circuit ends with an identity
            on each output, tagged `"output k"`.

    Raises:
        ExportError: It holds an opaque box, measures under a measured bit, returns a bit that it
            has set to 1, or has a loop with no limit.

    Examples:
        >>> c = quipc.box(lambda a, b: cx(h(a), b), Qubit, Qubit)
        >>> [str(op) for op in quipc.to_cirq(c).all_operations()]
        ['H(q(0))', 'CNOT(q(0), q(1))']
    """
    found = allocation(Loopless(_FORMAT, "to_cirq").written_out(c), "to_cirq", reuse, swaps)
    require_bits_in_place(found, _FORMAT)
    writer = _Writer(found)
    cirq, circuit = writer.cirq, writer.write()
    if not swaps:
        marks = enumerate(found.output_qubits)
        circuit.append(
            cirq.Moment([cirq.I(writer.qubits[q]).with_tags(f"output {k}") for k, q in marks])
        )
    # Cirq has no declarations: a circuit has the qubits that its operations touch.
    if idle := set(writer.qubits).difference(circuit.all_qubits()):
        circuit.insert(0, cirq.Moment(cirq.I.on_each(sorted(idle))))
    return circuit


class _Outline(Recorded):
    format = _FORMAT

    def keeps(self, call: Call) -> bool:
        inner = traits(call.body)
        return (inner.height <= _TALLEST or inner.size > self.modest) and super().keeps(call)


class _Writer:
    def __init__(self, found: Allocation) -> None:
        self.cirq = require("cirq", "cirq")
        self.found, self.outline = found, _Outline(found, "`to_cirq`")
        self.qubits = self.cirq.LineQubit.range(found.qubits)
        self.gates: dict[Hashable, Any] = {}
        self.measured = set(range(found.input_bits))
        if clashes := parameters_in(found.body).keys() & set(map(_key, range(found.bits))):
            raise ExportError(
                f"Cirq would take {listed(clashes)} for the key of a measurement",
                help="rename it, with `quipc.bind(c, {old: quipc.Parameter(new)})`",
            )

    def write(self) -> Any:
        found, outline = self.found, self.outline

        def visit(body: Circ) -> Generator[Circ, Any, Any]:
            if body is found.body:
                return self.cirq.Circuit((yield from self._operations(body, found.places)))
            operations = yield from self._operations(body, range(len(body.inputs)))
            return self._block(operations)

        circuit = walk(visit, found.body)
        for place in found.output_bits:
            held = outline.held[place]
            if not isinstance(held, Record) and (held or place in self.measured):
                reason = "an output bit can only be the result of a measurement"
                raise refusal(
                    _FORMAT, outline.setters[place], reason, "use `to_qasm3` or `to_qiskit`"
                )
        return circuit

    def _operations(self, body: Circ, places: Sequence[int]) -> Generator[Circ, Any, list[Any]]:
        cirq = self.cirq
        operations: list[Any] = []
        outer: list[tuple[list[Any], int]] = []
        for event in self.outline.events(body, places):
            if isinstance(event, Loop):
                if event.times:
                    outer.append((operations, event.times))
                    operations = []
                else:
                    block, (operations, times) = self._block(operations), outer.pop()
                    operations.append(cirq.CircuitOperation(block, times, use_repetition_ids=False))
                continue
            node = event.node
            if isinstance(node, Call):
                block = yield variant(node.body, node.inverted, event.controls)
                onto = {q: self.qubits[event.places[q.x]] for q in block.all_qubits()}
                operation = cirq.CircuitOperation(block, qubit_map=onto, use_repetition_ids=False)
                operation = operation if node.inline else operation.with_tags(node.body.name)
            elif isinstance(node, Op):
                operation = self._operation(node, event)
            else:
                raise no_body(_FORMAT, node)
            if operation is not None:
                tests = [self._test(bit, on) for bit, on in event.tests]
                operations.append(operation.with_classical_controls(*tests) if tests else operation)
        return operations

    def _block(self, operations: list[Any]) -> Any:
        """The body of a `CircuitOperation`."""
        cirq = self.cirq
        # Cirq 1.8 cannot take the unitary of a block on one qubit if a part of it has none.
        if len(qubits := {qubit for each in operations for qubit in each.qubits}) == 1:
            for k, each in enumerate(operations):
                if not each.qubits and cirq.has_unitary(each):
                    phase = cirq.unitary(each).item() * cirq.unitary(cirq.I)
                    operations[k] = cirq.MatrixGate(phase, name="Phase").on(*qubits)
        return cirq.FrozenCircuit(operations)

    def _test(self, bit: int, on: int) -> Any:
        if on:
            return _key(bit)
        import sympy

        # A `BitMaskKeyCondition` loses its target when Cirq runs it inside a `CircuitOperation`.
        return self.cirq.SympyCondition(sympy.Eq(sympy.Symbol(_key(bit)), 0))

    def _operation(self, op: Op, event: Event) -> Any:
        cirq, name = self.cirq, op.gate.name
        if name == "measure_into":
            qubit, bit = event.places
            self.measured.add(bit)
            return cirq.measure(self.qubits[qubit], key=_key(bit))
        if name == "barrier":
            qubits = [self.qubits[q] for q, kind in zip(event.places, op.inputs) if kind is Qubit]
            # An identity on all the qubits keeps operations on their side of it.
            return cirq.IdentityGate(len(qubits))(*qubits).with_tags("barrier") if qubits else None
        if has_symbols(op):
            return self._unbound(op, event)
        key = op.gate, op.params, event.controls
        if key not in self.gates:
            self.gates[key] = self._controlled(op, event.controls)
        return self.gates[key].on(*[self.qubits[place] for place in event.places])

    def _unbound(self, op: Op, event: Event) -> Any:
        """An operation whose angles are expressions, and so has no matrix to fall back on."""
        import sympy

        def plain(angle: Any) -> Any:
            symbols = angle.free_symbols if is_symbolic(angle) else ()
            renamed = {symbol: sympy.Symbol(symbol.name) for symbol in symbols}
            return angle.xreplace(renamed) if renamed else angle

        def has(part: Part) -> bool:
            return GATES[part.gate].cirq is not None

        whole, size = alone(op.gate.name, tuple(map(plain, op.params))), len(event.controls)
        qubits = [self.qubits[place] for place in event.places]
        operations = []
        for part in [whole] if has(whole) else lowered(whole, has):
            inner, own = as_op(part), [qubits[size + k] for k in part.controls + part.targets]
            gate = self._controlled(inner, event.controls + inner.controls)
            operations.append(gate.on(*qubits[:size], *own))
        if len(operations) == 1:
            return operations[0]
        return self.cirq.CircuitOperation(self._block(operations))

    def _controlled(self, op: Op, controls: Controls) -> Any:
        gate = self._gate(op)
        values = [control.on for control in controls]
        if not values:
            return gate
        # Cirq has controlled gates of its own, such as `CZ`, `CCX` and `CSWAP`.
        if all(values) and with_angles(op)[0] in ("x", "z", "p", "swap"):
            return gate.controlled(len(values))
        return self.cirq.ControlledGate(gate, control_values=values)

    def _gate(self, op: Op) -> Any:
        gate, size = op.gate, len(op.targets)
        if gate.name == "gphase" and has_symbols(op):
            import sympy

            return self.cirq.GlobalPhaseGate(sympy.exp(sympy.I * op.params[0]))
        if gate.cirq is not None:
            return gate.cirq(self.cirq, *op.params)
        import numpy as np

        assert gate.matrix is not None
        # Cirq's first qubit is the most significant.
        order = [int(f"{index:0{size}b}"[::-1], 2) for index in range(2**size)]
        matrix = np.array(gate.matrix(*op.params))[np.ix_(order, order)]
        return self.cirq.MatrixGate(matrix, name=gate.symbol)


def _key(bit: int) -> str:
    return f"c_{bit}"
