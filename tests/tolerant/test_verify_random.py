"""`verify` against matrices worked out without it, on random programs with and without faults."""

import random

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import quipc
from quipc import Qubit, box, verify
from quipc.ir.builder import Builder
from quipc.ir.types import Bit
from tests.programs import CLASSICAL, programs, random_program, under
from tests.reference import plain_unitary

LOGIC = (*CLASSICAL, "y", "z", "s", "cz", "cp", "gphase")
TOLERANT = {"ands": True, "forms": True, "qubits": 3}


def passes(c, reference=None):
    try:
        verify(c, reference)
    except quipc.SimulationError as error:
        assert "cannot check" not in error.message
        return False
    return True


def small(c):
    assume(quipc.cost(c, "qubits") <= 6 and quipc.cost(c, "gates") <= 150)
    return c


def is_permutation(matrix, images):
    """Whether it takes each basis state to its image, all with one phase."""
    entries = matrix[images, np.arange(len(images))]
    return np.allclose(entries, entries[0]) and np.isclose(abs(entries[0]), 1)


@settings(max_examples=20)
@given(programs(**TOLERANT) | programs(**TOLERANT, gates=CLASSICAL) | programs(gates=LOGIC))
def test_it_passes_a_reference_exactly_when_the_matrix_is_that_permutation(program):
    c, matrix = small(program.circuit()), program.matrix()
    images = abs(matrix).argmax(0).tolist()
    verify(c)
    assert passes(c, images.__getitem__) == is_permutation(matrix, images)
    undone = box(lambda qs: quipc.inverse(c)(c(qs)), c.input_type)
    verify(undone, lambda value: value)


def without_step(c, skipped):
    builder = Builder(c.input_type)
    steps = [step for k, step in enumerate(c.steps()) if k != skipped]
    results = builder.replay(steps, builder.inputs, c.results, builder.inputs)
    return builder.finish(c.output_type, results)


@settings(max_examples=12)
@given(programs(**TOLERANT, gates=CLASSICAL), st.sampled_from(["toffoli", "clifford+t"]), st.data())
def test_a_deleted_repair_is_caught_exactly_when_it_matters(program, basis, data):
    c = small(program.circuit())
    c = small(quipc.flatten(quipc.decompose(c, basis, measured=True)))
    images = abs(program.matrix()).argmax(0).tolist()
    verify(c, images.__getitem__)
    repairs = [k for k, op in enumerate(c.nodes) if Bit in op.inputs and Qubit in op.inputs]
    if repairs:
        faulty = without_step(c, data.draw(st.sampled_from(repairs)))
        harmless = all(is_permutation(plain_unitary(faulty, seed), images) for seed in range(12))
        assert passes(faulty, images.__getitem__) == harmless


@settings(max_examples=20)
@given(programs(**TOLERANT, depth=2) | programs(gates=LOGIC, depth=2), st.integers(0, 2**32))
def test_a_form_with_a_planted_gate_passes_exactly_when_its_matrix_is_right(program, seed):
    body, matrix, rng = small(program.circuit()), program.matrix(), random.Random(seed)
    planted = random_program(seed, qubits=program.n, depth=0)
    planted = type(planted)(planted.n, 0, planted.statements[: rng.randrange(2)], range(planted.n))

    def spoiled(qs):
        return planted.function()(qs[: planted.n]) + qs[planted.n :]

    def undo(qs):
        return quipc.inverse(body)(spoiled(qs))

    def under_one(control, qs):
        control, *qs = spoiled([control, *qs])
        [control], qs = quipc.controlled(body)([control], qs)
        return control, qs

    if rng.random() < 0.5:
        forms, wanted = {"inverse": undo}, matrix.conj().T
        form = box(undo, Qubit**program.n)
    else:
        forms, wanted = {"controlled": under_one}, under([1], matrix)
        form = box(under_one, Qubit, Qubit**program.n)
    c = box(quipc.circuit(**forms)(lambda qs: body(qs)), Qubit**program.n)
    assert passes(c) == np.allclose(quipc.unitary(form), wanted)


@settings(max_examples=20)
@given(programs(bits=2, qubits=3))
def test_programs_that_measure_give_their_certain_outputs(program):
    c = small(program.circuit())
    outcomes = program.outcomes(1)
    try:
        verify(c, lambda _: max(outcomes, key=outcomes.get), inputs=[1])
    except quipc.SimulationError:
        assert len(outcomes) > 1
    else:
        assert len(outcomes) == 1
