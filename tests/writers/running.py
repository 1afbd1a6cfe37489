"""Running what the exporters write: exactly, and with each tool's own matrices for its gates."""

from collections import defaultdict

import cirq
import numpy as np
import stim
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Clbit, Instruction
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

import quipc
from tests.programs import embed

IN_QISKIT = {
    "qiskit": quipc.to_qiskit,
    "qasm3": lambda c, **flags: qasm3.loads(quipc.to_qasm3(c, **flags)),
    "qasm2": lambda c, **flags: qasm2.loads(quipc.to_qasm2(c, **flags), strict=True),
}
WRITERS = [quipc.to_qasm2, quipc.to_qasm3, quipc.to_qiskit, quipc.to_cirq, quipc.to_stim]


def without_loops(circuit):
    flat = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name == "for_loop":
            block = without_loops(step.operation.blocks[0])
            for _ in step.operation.params[0]:
                flat.compose(block, step.qubits, inplace=True)
        else:
            flat.append(step)
    return flat


def matrix_of(circuit):
    """The matrix of a circuit of any of the three tools, with qubit 0 least significant."""
    if isinstance(circuit, QuantumCircuit):
        return Operator(without_loops(circuit)).data
    if isinstance(circuit, stim.Circuit):
        return circuit.to_tableau().to_unitary_matrix(endian="little")
    return circuit.unitary(sorted(circuit.all_qubits(), reverse=True))


def acts_as(circuit, expected, phase=True):
    """Whether a circuit, with its ancillas at zero, has this matrix."""
    found = matrix_of(circuit)[: expected.shape[0], : expected.shape[1]]
    if not phase:
        found = found * np.exp(1j * np.angle(np.vdot(found, expected)))
    return np.allclose(found, expected, atol=1e-6)


class Branches:
    """A density matrix for each value of the bits, which are a tuple."""

    def __init__(self, qubits, bits, start=0):
        state = np.zeros((2**qubits,) * 2, dtype=complex)
        state[start, start] = 1
        self.qubits, self.states = qubits, {tuple(bits): state}

    def apply(self, kraus, slots, when):
        """`kraus` pairs each operator with the function that it applies to the bits."""
        after = defaultdict(int)
        kraus = [(embed(np.asarray(m), slots, self.qubits), change) for m, change in kraus]
        for bits, state in self.states.items():
            if not when(bits):
                after[bits] = after[bits] + state
                continue
            for operator, change in kraus:
                part = operator @ state @ operator.conj().T
                if part.trace().real > 1e-14:
                    after[change(bits)] = after[change(bits)] + part
        self.states = after

    def gate(self, matrix, slots, when=lambda bits: True):
        self.apply([(matrix, lambda bits: bits)], slots, when)

    def reset(self, slot, when=lambda bits: True):
        jumps = [[1, 0], [0, 0]], [[0, 1], [0, 0]]
        self.apply([(jump, lambda bits: bits) for jump in jumps], [slot], when)

    def measure(self, slot, store, when=lambda bits: True):
        kraus = [(np.diag([1 - v, v]), lambda bits, v=v: store(bits, v)) for v in (0, 1)]
        self.apply(kraus, [slot], when)

    def outcomes(self, qubits, read):
        """The chance of each value of the first `qubits` qubits and the bits that `read` gives."""
        chances = defaultdict(float)
        for bits, state in self.states.items():
            value = sum(bit << k for k, bit in enumerate(read(bits)))
            for index, chance in enumerate(state.diagonal().real):
                if chance > 1e-12:
                    chances[index % 2**qubits, value] += chance
        return chances


def _setter(place):
    return lambda bits, value: (*bits[:place], int(value), *bits[place + 1 :])


def _run_qiskit(run, circuit, wires):
    place = dict(zip([*circuit.qubits, *circuit.clbits], wires))
    for step in circuit.data:
        op, slots = step.operation, [place[wire] for wire in (*step.qubits, *step.clbits)]
        if op.name == "for_loop":
            for _ in op.params[0]:
                _run_qiskit(run, op.blocks[0], slots)
        elif op.name == "if_else":
            target, value = op.condition
            tested = [place[bit] for bit in ([target] if isinstance(target, Clbit) else target)]
            # The test is made once, though the block may write to its bits.
            idle = {
                bits: run.states.pop(bits)
                for bits in list(run.states)
                if sum(bits[b] << k for k, b in enumerate(tested)) != value
            }
            _run_qiskit(run, op.blocks[0], slots)
            for bits, state in idle.items():
                run.states[bits] = run.states.get(bits, 0) + state
        elif op.name == "measure":
            run.measure(slots[0], _setter(slots[1]))
        elif op.name == "reset":
            run.reset(slots[0])
        elif op.name == "store":

            def store(bits, op=op):
                source = op.rvalue
                value = source.value if isinstance(source, expr.Value) else bits[place[source.var]]
                return _setter(place[op.lvalue.var])(bits, value)

            run.apply([([[1]], store)], [], lambda bits: True)
        elif type(op) is Instruction:
            _run_qiskit(run, op.definition, slots)
        elif op.name != "barrier":
            run.gate(Operator(op).data, slots)


def _run_cirq(run, operations):
    for op in operations:
        tests = [
            (int(test.keys[0].name[2:]), int(test.expr.rhs) if hasattr(test, "expr") else 1)
            for test in (op.classical_controls if op.without_classical_controls() != op else ())
        ]
        inner = op.untagged if isinstance(op.untagged, cirq.CircuitOperation) else None
        op, slots = op.without_classical_controls(), [q.x for q in op.qubits][::-1]

        def fires(bits, tests=tests):
            return all(bits[bit] == value for bit, value in tests)

        if inner is not None:
            _run_cirq(run, inner.mapped_circuit().all_operations())
        elif cirq.is_measurement(op):
            run.measure(slots[0], _setter(int(cirq.measurement_key_name(op)[2:])))
        elif isinstance(op.gate, cirq.ResetChannel):
            run.reset(slots[0], fires)
        else:
            run.gate(cirq.Circuit(op).unitary(op.qubits), slots, fires)


def _run_stim(run, circuit):
    """Runs it with the whole record as the bits. Returns which results are the output bits."""
    named = {}
    count = 0
    for step in circuit.flattened():
        for group in step.target_groups():
            slots = [target.value for target in group]
            count += step.name in ("M", "MPAD")
            if step.name == "M":
                run.measure(slots[0], lambda bits, value: (*bits, value))
            elif step.name == "MPAD":
                run.apply([([[1]], lambda bits, v=slots[0]: (*bits, v))], [], lambda bits: True)
            elif step.name == "R":
                run.reset(slots[0])
            elif step.name == "OBSERVABLE_INCLUDE":
                named[int(step.gate_args_copy()[0])] = count + slots[0]
            elif group[0].is_measurement_record_target:
                pauli = stim.gate_data(step.name[1:]).unitary_matrix
                run.gate(pauli, slots[1:], lambda bits, back=slots[0]: bits[back])
            else:
                run.gate(stim.gate_data(step.name).unitary_matrix, slots)
    return [named[k] for k in sorted(named)] or range(count)


def outcomes_of(circuit, qubits, bits, start=0, given=()):
    """The chance of each (first qubits, first bits), from a basis state and some input bits."""
    if isinstance(circuit, stim.Circuit):
        run = Branches(circuit.num_qubits, (), start)
        outputs = _run_stim(run, circuit)
        return run.outcomes(qubits, lambda record: [record[k] for k in outputs[:bits]])
    if isinstance(circuit, QuantumCircuit):
        run = Branches(
            circuit.num_qubits, [*given, *[0] * (circuit.num_clbits - len(given))], start
        )
        wires = [*range(circuit.num_qubits), *range(circuit.num_clbits)]
        _run_qiskit(run, circuit, wires)
    else:
        run = Branches(len(circuit.all_qubits()), [*given, *[0] * 64], start)
        _run_cirq(run, circuit.all_operations())
    return run.outcomes(qubits, lambda held: held[:bits])


def same_chances(found, expected):
    return all(abs(found.get(k, 0) - expected.get(k, 0)) < 1e-5 for k in {*found, *expected})
