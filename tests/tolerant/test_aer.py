"""Circuits that erase by measuring, exported and run in Qiskit Aer, give the states they mean."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.quantum_info import random_statevector
from qiskit_aer import AerSimulator

import quipc
from quipc import Qubit, stdlib
from tests.programs import programs, under
from tests.writers.running import IN_QISKIT

pytestmark = pytest.mark.filterwarnings("ignore:.*annotated.*:DeprecationWarning")
AER = AerSimulator(method="statevector", max_parallel_threads=1)
FOR_AER = generate_preset_pass_manager(0, target=AER.target)


def least_fidelity(exported, matrix):
    """From a random state, how near the worst of several runs comes to the state that is meant."""
    start = random_statevector(len(matrix), seed=1).data
    run = QuantumCircuit(*exported.qregs, *exported.cregs)
    run.set_statevector(np.pad(start, (0, 2**exported.num_qubits - len(start))))
    run.compose(exported, inplace=True)
    run.save_statevector(pershot=True)
    result = AER.run(FOR_AER.run(run), shots=8, seed_simulator=1).result()
    # A measured ancilla is left as it was found, so each of its values counts.
    states = [np.reshape(state.data, (-1, len(matrix))) for state in result.data()["statevector"]]
    return min(np.linalg.norm(state @ (matrix @ start).conj()) for state in states)


@pytest.mark.parametrize("tool", IN_QISKIT)
@settings(max_examples=4)
@given(
    programs(ands=True, forms=True, qubits=3, depth=2),
    st.sampled_from(["toffoli", "clifford+t", "cx+u"]),
    st.sampled_from([(), (1,), (0, 1)]),
    st.booleans(),
)
def test_random_programs(tool, program, basis, on, inverted):
    c, matrix = quipc.controlled(program.circuit(), len(on), on), under(on, program.matrix())
    if inverted:
        c, matrix = quipc.inverse(c), matrix.conj().T
    d = quipc.decompose(c, basis, measured=True)
    found = quipc.resources(d)
    assume(found.measurements and found.qubits <= 10 and found.gates <= 200)
    assert least_fidelity(IN_QISKIT[tool](d), matrix) == pytest.approx(1, abs=1e-9)


def test_gidneys_adder_needs_its_repairs():
    c = quipc.box(stdlib.add, Qubit**3, Qubit**3, method="gidney")
    matrix = np.zeros((64, 64))
    for b, a in np.ndindex(8, 8):
        matrix[(a + b) % 8 * 8 + a, b * 8 + a] = 1
    exported = quipc.to_qiskit(quipc.decompose(c, "clifford+t", measured=True))
    assert least_fidelity(exported, matrix) == pytest.approx(1, abs=1e-9)
    exported.data = [step for step in exported.data if step.name != "if_else"]
    assert least_fidelity(exported, matrix) < 0.9
