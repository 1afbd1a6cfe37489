"""Reading Qiskit's circuits."""

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2
from qiskit.circuit import Gate, Instruction, Parameter, library
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from qiskit_aer.library import SetStatevector

import quipc
from quipc import Bit, BundleTypeError, LimitError, ParseError, Qubit, from_qiskit
from tests.programs import programs
from tests.readers.meaning import checked, operations, outcomes, restricted, same_outcomes
from tests.reference import plain_unitary

STANDARD = [
    gate.base_class(*[0.5, -1.25, 2.0, 0.75][: len(gate.params)])
    for gate in library.get_standard_gate_name_mapping().values()
    if isinstance(gate, Gate)
]


def agrees(operation):
    circuit = QuantumCircuit(operation.num_qubits + 1, global_phase=0.125)
    circuit.append(operation, range(operation.num_qubits, 0, -1))
    return np.allclose(plain_unitary(checked(from_qiskit(circuit))), Operator(circuit).data)


@pytest.mark.parametrize("gate", STANDARD, ids=lambda gate: gate.name)
def test_each_standard_gate_plain_controlled_and_annotated(gate):
    assert agrees(gate)
    assert agrees(gate.inverse(annotated=True).control(2, ctrl_state=1, annotated=True))
    if gate.num_qubits < 3:
        assert agrees(gate.control(1, ctrl_state=0, annotated=False))


@pytest.mark.parametrize(
    "make",
    [
        lambda: library.QFTGate(3),
        lambda: library.MCXGate(3, ctrl_state=5),
        lambda: library.MCPhaseGate(0.5, 3),
        lambda: library.MCMTGate(library.HGate(), 1, 2),
        lambda: library.CUGate(1, 2, 3, 4, ctrl_state=0),
        lambda: library.UGate(1, 2, 3).control(2, annotated=False),
        lambda: library.UnitaryGate(random_unitary(2, seed=1)),
        lambda: library.PermutationGate([2, 0, 1]),
        lambda: library.HGate().power(-3, annotated=True),
        lambda: library.HGate().power(0, annotated=True),
        lambda: library.CHGate().power(0.3, annotated=True),
        lambda: random_circuit(2, 3, seed=1).to_gate().control(1, annotated=False),
    ],
)
def test_other_operations_keep_their_unitary(make):
    assert agrees(make())


@pytest.mark.parametrize("state", [0, 1])
def test_a_gate_that_was_controlled_before_its_parameters_were_bound(state):
    layer, circuit = QuantumCircuit(1), QuantumCircuit(2)
    layer.rx(Parameter("a"), 0)
    circuit.append(layer.to_gate().control(1, ctrl_state=state, annotated=False), [0, 1])
    bound = circuit.assign_parameters([0.3])
    assert np.allclose(plain_unitary(from_qiskit(bound)), Operator(bound).data)


def test_a_clifford_is_synthesised():
    circuit = QuantumCircuit(2)
    circuit.append(clifford := random_clifford(2, seed=1), [0, 1])
    assert Operator(plain_unitary(from_qiskit(circuit))).equiv(Operator(clifford))


def test_a_multi_controlled_gate_is_one_gate():
    circuit = QuantumCircuit(41)
    circuit.mcx(list(range(40)), 40)
    circuit.append(library.UGate(1, 2, 3).control(2, annotated=False), range(3))
    assert quipc.resources(from_qiskit(circuit)).counts == {"mcx": 1, "ccu": 1}


def test_types_and_boxes():
    inner = QuantumCircuit(1, 1, name="look")
    inner.x(0)
    inner.measure(0, 0)
    circuit = QuantumCircuit(2, 2, name="mine")
    circuit.append(inner, [0], [1])
    circuit.barrier()
    circuit.append(inner, [0], [0])
    circ = from_qiskit(circuit)
    first, second = circ.bodies()
    assert (circ.name, circ.output_type, first.name) == ("mine", Qubit**2 * Bit**2, "look")
    assert first is second and outcomes(circ) == {(0, 2): 1}
    assert from_qiskit(QuantumCircuit()).output_type == Qubit**0


def test_ecr_is_one_gate():
    circuit = QuantumCircuit(2)
    circuit.ecr(0, 1)
    found = quipc.resources(from_qiskit(circuit))
    assert (found.counts, found.depth) == ({"ecr": 1}, 1)


def test_a_delay_or_a_simulators_directive_leaves_the_costs_known():
    circuit = QuantumCircuit(2)
    circuit.delay(5, 0)
    circuit.t(0)
    circuit.save_statevector()
    circuit.save_probabilities([1])
    for circ in from_qiskit(circuit), quipc.from_qasm(qasm2.dumps(circuit)):
        assert operations(circ) == [("t", (0,))]
    circuit.delay(circuit.add_stretch("gap"), 1)
    with circuit.box(duration=5, unit="ms"):
        circuit.h(1)
    assert quipc.cost(from_qiskit(circuit), "gates") == 2


def test_a_gate_with_no_definition_is_opaque():
    circuit = QuantumCircuit(1)
    circuit.append(Gate("h", 1, []), [0])
    assert operations(from_qiskit(circuit)) == [("Opaque('h')", (0,))]


def test_a_loop_is_a_repeat_unless_it_uses_its_index():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(10**15)):
        circuit.t(0)
    with circuit.for_loop((2, 5)) as k:
        circuit.rz(k / 2, 0)
    assert [node.times for node in from_qiskit(circuit).nodes] == [10**15, 1, 1]
    assert from_qiskit(circuit).nodes[2].params == (2.5,)
    with circuit.for_loop(range(10**15)) as k:
        circuit.rz(k, 0)
    with pytest.raises(LimitError, match="QUIPC_MAX_PASSES"):
        from_qiskit(circuit)


def measured():
    bits = ClassicalRegister(2)
    circuit = QuantumCircuit(QuantumRegister(4), bits)
    circuit.measure([0, 1], bits)
    return circuit, bits


@pytest.mark.parametrize(
    ("condition", "values"),
    [
        (lambda c: (c, 2), [2]),
        (lambda c: (c[0], False), [0, 2]),
        (lambda c: expr.not_equal(c, 1), [0, 2, 3]),
        (lambda c: expr.less(c, 2), [0, 1]),
        (lambda c: expr.logic_or(expr.logic_not(c[0]), c[1]), [0, 2, 3]),
        (lambda c: expr.bit_xor(expr.index(c, 0), c[1]), [1, 2]),
        (lambda c: expr.equal(expr.bit_and(expr.bit_not(c), 1), 1), [0, 2]),
    ],
)
def test_a_condition_is_read_before_its_branches_change_it(condition, values):
    circuit, bits = measured()
    with circuit.if_test(condition(bits)) as otherwise:
        circuit.measure(2, 0)
        circuit.x(2)
    with otherwise:
        circuit.x(3)
    for c in range(4):
        expected = (c | 4, c & 2) if c in values else (c | 8, c)
        assert outcomes(from_qiskit(circuit), c) == {expected: 1}


def test_a_switch_a_store_and_a_box():
    circuit, bits = measured()
    with circuit.switch(bits) as case:
        with case(0, 3):
            circuit.store(bits, 1)
        with case(1), circuit.box():
            circuit.x(2)
        with case(case.DEFAULT):
            circuit.store(bits[0], bits[1])
    found = [outcomes(from_qiskit(circuit), c) for c in range(4)]
    assert found == [{(0, 1): 1}, {(5, 1): 1}, {(2, 3): 1}, {(3, 1): 1}]


@pytest.mark.parametrize(
    ("add", "words"),
    [
        (lambda c: c.rx(Parameter("theta").sign(), 0), "`theta` has no value"),
        (lambda c: c.rx(Parameter("theta") * 1j, 0), "must be real"),
        (lambda c: c.rx(float("nan"), 0), "finite"),
        (lambda c: c.append(SetStatevector([0, 1]), [0]), "replaces a simulator's state"),
        (lambda c: c.append(library.SwapGate().power(0.5, annotated=True), [0, 1]), "no integer"),
        (lambda c: c.add_var("v", 0.5), "real numbers"),
        (lambda c: c.append(library.HamiltonianGate(np.eye(2), Parameter("a")), [0]), "`a` has no"),
        (lambda c: c.append(library.XGate().power(Parameter("a"), True), [0]), "`a` has no"),
        (lambda c: c.append(Instruction("save", 1, 0, ["label"]), [0]), "parameter that is a str"),
    ],
)
def test_what_is_no_fixed_circuit_is_named(add, words):
    circuit, _ = measured()
    add(circuit)
    with pytest.raises(ParseError, match=words) as caught:
        from_qiskit(circuit)
    assert caught.value.line == 3


def test_only_a_circuit_is_taken():
    with pytest.raises(BundleTypeError, match="takes a QuantumCircuit"):
        from_qiskit("OPENQASM 2.0;")


@settings(max_examples=15)
@given(programs(depth=2))
def test_a_random_program_keeps_its_unitary(program):
    back = checked(from_qiskit(quipc.to_qiskit(program.circuit())))
    assert np.allclose(restricted(back, program.n), program.matrix())


@settings(max_examples=15)
@given(programs(bits=2, qubits=3, depth=2))
def test_a_random_program_keeps_its_outcomes(program):
    assert same_outcomes(from_qiskit(quipc.to_qiskit(program.circuit())), program)
