"""What is written means what the circuit does, to the real Qiskit, Cirq and Stim."""

import math

import cirq
import numpy as np
import pytest
from hypothesis import assume, given, settings
from qiskit.quantum_info import Statevector

import quipc
from quipc import Qubit, box
from quipc.formats.writing import outline
from quipc.gates import cx, discard, gphase, h, measure, qinit, qterm, rz, s, x
from quipc.ir.builder import wrap
from quipc.ir.nodes import Call, Op
from quipc.ir.table import GATES
from tests.programs import CLIFFORD, programs, random_program, under
from tests.reference import plain_unitary
from tests.writers.circuits import with_ancilla
from tests.writers.running import IN_QISKIT, acts_as, matrix_of, outcomes_of, same_chances

LOADED = {**IN_QISKIT, "cirq": quipc.to_cirq}
EVERY = {**LOADED, "stim": quipc.to_stim}
PHASELESS = ("qasm2", "stim")
# Qiskit's importer calls Qiskit in a way that Qiskit has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:.*annotated.*:DeprecationWarning")
ROWS = [gate for gate in GATES.values() if gate.matrix]


def small(program):
    c = program.circuit()
    assume(quipc.cost(c, "qubits") <= 5 and quipc.cost(c, "gates") <= 60)
    return c


@settings(max_examples=10)
@given(programs())
def test_random_programs_keep_their_unitary(program):
    c = small(program)
    for tool, load in LOADED.items():
        assert acts_as(load(c), program.matrix(), phase=tool not in PHASELESS), tool


@pytest.mark.parametrize("times", [1, 3])
def test_a_phase_in_a_block_on_one_qubit_is_kept_in_cirq(times):
    phase = box(gphase, angle=0.5)
    c = box(lambda q: quipc.repeat(times, lambda q: (gphase(0.2), phase(), h(q))[2], q), Qubit)
    assert acts_as(quipc.to_cirq(c), plain_unitary(c), phase=True)


@settings(max_examples=10)
@given(programs(bits=2, qubits=3))
def test_random_programs_keep_their_outcomes(program):
    c = small(program)
    for tool, load in IN_QISKIT.items():
        assert same_chances(outcomes_of(load(c), program.n, 2, 1), program.outcomes(1)), tool


@settings(max_examples=25)
@given(programs(gates=CLIFFORD, controls=False))
def test_random_clifford_programs_keep_their_unitary_in_stim(program):
    c = small(program)
    assert quipc.to_stim(c).num_qubits == quipc.cost(c, "qubits")
    assert acts_as(quipc.to_stim(c), program.matrix(), phase=False)


@pytest.mark.parametrize("tool", ["cirq", "stim"])
def test_random_programs_keep_their_outcomes_where_bits_are_records(tool):
    refused = 0
    for seed in range(40):
        program = random_program(seed, 3, bits=3, gates=CLIFFORD, controls=False)
        try:
            written = EVERY[tool](program.circuit())
        except quipc.ExportError:
            refused += 1
            continue
        assert same_chances(outcomes_of(written, program.n, 3, 1), program.outcomes(1)), seed
    assert refused < 10


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("bits", [0, 2])
def test_quipc_reads_back_what_it_writes(bits, compact, monkeypatch):
    if compact:
        monkeypatch.setattr(outline, "_MODEST", -math.inf)
        monkeypatch.setattr(outline, "_SHORT", 1)
    for seed in range(6):
        program = random_program(seed, 3, bits)
        c = program.circuit()
        direct = outcomes_of(quipc.to_qiskit(c), program.n, bits, 1)
        assert same_chances(direct, program.outcomes(1)), seed
        texts = quipc.to_qasm2(c), quipc.to_qasm3(c)
        for back in *map(quipc.from_qasm, texts), quipc.from_qiskit(quipc.to_qiskit(c)):
            found = outcomes_of(quipc.to_qiskit(quipc.flatten(back)), program.n, bits, 1)
            assert same_chances(found, program.outcomes(1)), seed


@pytest.mark.parametrize("gate", ROWS, ids=lambda gate: gate.name)
def test_every_row_under_controls_of_either_sign(gate):
    params = [3] if gate.params == ("k",) else [0.3, 7.1, -2.2, 0.9][: len(gate.params)]
    for on in (), (1,), (0,), (1, 0, 1):
        c, expected = wrap(Op.of(gate.name, *params, on=on)), np.array(gate.matrix(*params))
        for tool, load in LOADED.items():
            # OpenQASM 2 loses only a phase that is stated on its own.
            phase = tool != "qasm2" or bool(on) or gate.name not in ("gphase", "phased_u")
            assert acts_as(load(c), under(on, expected), phase), (tool, on)


def test_the_inverse_of_a_box_keeps_the_phase_of_a_controlled_cu():
    c = wrap(Call(wrap(Op.of("phased_u", 0.3, 0.4, 0.5, 0.6, on=(1, 1)), name="b"), inverted=True))
    assert acts_as(IN_QISKIT["qasm3"](c), plain_unitary(c))


@pytest.mark.parametrize("tool", LOADED)
def test_a_controlled_box_shows_its_phase(tool):
    def body(qs):
        gphase(0.7)
        return [rz(0.3, qs[1]), qs[0]]

    inner = box(body, Qubit**2)
    c = quipc.controlled(inner, 2, on=[0, 1])
    assert acts_as(LOADED[tool](c), under([0, 1], plain_unitary(inner)))


@pytest.mark.parametrize("tool", LOADED)
def test_a_box_under_many_controls_of_either_sign(tool):
    inner, on = box(lambda q: s(h(q)), Qubit), [1, 0, 1, 1, 0, 1, 1]
    loaded = LOADED[tool](quipc.controlled(inner, 7, on=on))
    if tool == "cirq":
        assert acts_as(loaded, under(on, plain_unitary(inner)))
    else:
        state = np.random.default_rng(0).normal(size=256)
        found = Statevector(state).evolve(loaded).data
        assert np.allclose(found, under(on, plain_unitary(inner)) @ state)


@pytest.mark.parametrize("tool", EVERY)
@pytest.mark.parametrize("times", [0, 1, 2, 7])
def test_a_repeat_with_an_ancilla_and_reordered_outputs_inside_a_box(tool, times):
    inner = box(lambda qs: quipc.repeat(times, with_ancilla, qs), Qubit**2)
    c = box(lambda qs: quipc.inverse(inner)(s(inner(qs))), Qubit**2)
    assert acts_as(EVERY[tool](c), plain_unitary(c), phase=tool != "stim")


@pytest.mark.parametrize("tool", EVERY)
def test_a_place_that_serves_again_is_zero(tool):
    def body():
        discard(h(qinit()))
        first = measure(qinit())
        qterm(x(qinit()), 1)
        return first, measure(qinit())

    assert same_chances(outcomes_of(EVERY[tool](box(body)), 0, 2), {(0, 0): 1})


@pytest.mark.parametrize("tool", EVERY)
def test_output_bit_k_is_classical_bit_k(tool):
    c = box(lambda qs: measure([x(qs[0]), qs[1], qs[2]])[::-1], Qubit**3)
    assert same_chances(outcomes_of(EVERY[tool](c), 0, 3), {(0, 0b100): 1})


@pytest.mark.parametrize("tool", EVERY)
@pytest.mark.parametrize("size", [0, 1, 3])
def test_a_circuit_with_no_gates_keeps_its_qubits(tool, size):
    loaded = EVERY[tool](box(lambda qs: qs, Qubit**size))
    assert (len(loaded.all_qubits()) if tool == "cirq" else loaded.num_qubits) == size
    assert not size or np.allclose(matrix_of(loaded), np.eye(2**size))


def test_without_swaps_each_format_says_where_the_outputs_lie():
    c = box(lambda a, b: (qinit(), *cx(a, b)[::-1]), Qubit, Qubit)
    for write in quipc.to_qasm2, quipc.to_qasm3:
        assert "// output qubits: q[2] q[1] q[0]\n" in write(c, swaps=False)
        assert "swap" not in write(c, swaps=False)
    assert quipc.to_qiskit(c, swaps=False).metadata["output_qubits"] == [2, 1, 0]
    assert quipc.to_stim(c, swaps=False).get_final_qubit_coordinates() == {2: [0], 1: [1], 0: [2]}
    marks = {op.tags[0]: op.qubits[0] for op in quipc.to_cirq(c, swaps=False)[-1]}
    assert marks == {f"output {k}": cirq.LineQubit(2 - k) for k in range(3)}
