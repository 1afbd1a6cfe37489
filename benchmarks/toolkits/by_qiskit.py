"""What Qiskit writes, in both versions of OpenQASM, and its own circuits."""

from functools import partial

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Gate, Parameter, ParameterVector, library
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from qiskit_aer import AerSimulator

from benchmarks.toolkits.cases import ANGLES, SHOTS, Case

WRITERS = {"OpenQASM 2": qasm2.dumps, "OpenQASM 3": qasm3.dumps, "objects": QuantumCircuit.copy}
MISWRITTEN = {
    **dict.fromkeys(("diagonal", "state_preparation"), "its angles are Python's complex numbers"),
    "pauli": "its angle is a word",
    "global_phase": "it defines a gate on no qubits",
    "initialize": "it defines a gate that resets",
    "for, halved": "it means `i / 2` as a fraction, which quipc warns of",
}


def _operations():
    for gate in library.get_standard_gate_name_mapping().values():
        if isinstance(gate, Gate):
            gate = gate.base_class(*ANGLES[: len(gate.params)])
            yield from (gate, gate.inverse(), gate.power(0.5, annotated=True))
            if gate.num_qubits < 3:
                yield from (gate.control(1, ctrl_state=0, annotated=flag) for flag in (False, True))
    yield from (library.QFTGate(3), library.MCXGate(3, ctrl_state=5), library.MCPhaseGate(0.5, 3))
    yield from (library.UnitaryGate(random_unitary(size, seed=1)) for size in (2, 4, 8))
    yield from (library.PermutationGate([2, 0, 1]), library.MCMTGate(library.HGate(), 1, 2))
    yield from (library.DiagonalGate(np.exp(1j * np.array(ANGLES))), library.PauliGate("XYZ"))
    yield from (library.UCRYGate(list(ANGLES)), library.RVGate(*ANGLES[:3]))
    yield library.PauliEvolutionGate(SparsePauliOp("XZY"), 0.4)
    yield from (library.LinearFunction([[1, 1], [0, 1]]), random_clifford(2, seed=1))
    yield from (library.StatePreparation([0.6, 0, 0, 0.8j]), library.HalfAdderGate(1))


def _unbound():
    a, v = Parameter("a"), ParameterVector("v", 2)
    angles = [a, -a, 2 * a - v[0] / 3, a * v[1], 1 / a, 2**a, a**3, abs(v[1] - 1), 1 - a]
    angles += [getattr(a, name)() for name in ("sin", "cos", "tan", "exp", "log", "sign")]
    angles += [getattr(a, name)() for name in ("arcsin", "arccos", "arctan", "conjugate")]
    for angle in angles:
        circuit = QuantumCircuit(1)
        circuit.rx(angle, 0)
        yield str(angle), circuit
    yield "phase", QuantumCircuit(1, global_phase=a / 2)
    yield "efficient_su2", library.efficient_su2(3, reps=1)
    yield "zz_feature_map", library.zz_feature_map(2)
    yield "qaoa_ansatz", library.qaoa_ansatz(SparsePauliOp(["ZZI", "IZZ"]), reps=2)
    yield "excitation_preserving", library.excitation_preserving(2, reps=1)


def _if_else(circuit, bits, condition):
    with circuit.if_test(condition(bits)) as otherwise:
        circuit.x(2)
    with otherwise:
        circuit.ry(1, 2)


def _switch(circuit, bits):
    with circuit.switch(bits) as case:
        with case(0, 3):
            circuit.x(2)
        with case(case.DEFAULT):
            circuit.ry(1, 2)


def _for(circuit, bits, angle):
    with circuit.for_loop(range(1, 4)) as k:
        circuit.rx(angle(k), 2)


def _retry(circuit, bits, loop, jump=None):
    with loop(circuit, bits):
        circuit.h(0)
        circuit.measure(0, 0)
        if jump:
            with circuit.if_test((bits[0], 0)):
                jump(circuit)
        circuit.ry(0.9, 2)


def _variables(circuit, bits):
    flag = circuit.add_var("flag", expr.lift(bits[0]))
    word = circuit.add_var("word", expr.lift(1, types.Uint(2)))
    circuit.store(word, expr.bit_xor(word, bits))
    with circuit.if_test(expr.logic_and(flag, expr.equal(word, 2))):
        circuit.x(2)


def _timed(circuit, bits):
    circuit.delay(1.5, 2, "us")
    circuit.barrier()
    circuit.reset(0)


def _dynamic():
    def if_(circuit, bits):
        with circuit.if_test((bits, 2)):
            circuit.x(2)

    yield from {"if": if_, "switch": _switch, "variables": _variables, "delay": _timed}.items()
    for k, condition in enumerate(
        [
            lambda bits: (bits[1], 0),
            lambda bits: expr.less(bits, 2),
            lambda bits: expr.logic_or(expr.logic_not(bits[0]), bits[1]),
            lambda bits: expr.equal(expr.shift_left(expr.bit_not(bits), 1), 2),
        ]
    ):
        yield f"if-else {k}", partial(_if_else, condition=condition)
    yield "for", partial(_for, angle=lambda k: 0.3 * k)
    yield "for, halved", partial(_for, angle=lambda k: k / 2)
    loops = {
        "while": lambda circuit, bits: circuit.while_loop((bits[0], 1)),
        "for": lambda circuit, bits: circuit.for_loop(range(3)),
    }
    for name, loop in loops.items():
        for jump in None, QuantumCircuit.break_loop, QuantumCircuit.continue_loop:
            yield f"{name} {jump and jump.__name__}", partial(_retry, loop=loop, jump=jump)
    yield "save", lambda circuit, bits: circuit.save_statevector()
    yield "initialize", lambda circuit, bits: circuit.initialize([0.6, 0.8], 2)


def _outcomes(circuit):
    counts = AerSimulator(seed_simulator=1).run(circuit, shots=SHOTS).result().get_counts()
    return {int(bits.replace(" ", ""), 2): count for bits, count in counts.items()}


def _circuits():
    """Each with its name, what it should give, and the values of its parameters."""
    for operation in _operations():
        circuit = QuantumCircuit(4)
        circuit.append(operation, [2, 0, 3, 1][: operation.num_qubits])
        name = operation.name
        if name == "annotated":
            name += f" {operation.base_op.name}"
        yield name, circuit, Operator(circuit).data.copy, {}
    for name, circuit in _unbound():
        values = {p.name: 0.1 + k / 20 for k, p in enumerate(circuit.parameters)}
        yield name, circuit, Operator(circuit.assign_parameters(values)).data.copy, values
    for name, program in _dynamic():
        bits, last = ClassicalRegister(2, "a"), ClassicalRegister(1, "b")
        circuit = QuantumCircuit(QuantumRegister(3), bits, last)
        circuit.ry(2, [0, 1])
        circuit.measure([0, 1], bits)
        program(circuit, bits)
        circuit.measure(2, last[0])
        yield name, circuit, partial(_outcomes, circuit), {}


def _legal(name, dialect):
    """What Qiskit calls a parameter: `v[0]` is no name in OpenQASM."""
    is_renamed = dialect == "OpenQASM 3" and name.endswith("]")
    return f"_{name[:-1].replace('[', '_')}_" if is_renamed else name


def cases():
    for name, circuit, expect, values in _circuits():
        for dialect, write in WRITERS.items():
            named = {_legal(key, dialect): value for key, value in values.items()}
            fault = "" if dialect == "objects" else MISWRITTEN.get(name, "")
            written = partial(write, circuit)
            yield Case(dialect, name, written, expect, dialect == "objects", named, fault)
