"""Random nested programs with ANDs and declared forms, through every cost, pass and format."""

import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import quipc
from quipc.algebra import Count, Dependencies, Depth
from quipc.algebra.costs import COSTS
from quipc.algebra.fold import fold
from tests.programs import programs, under
from tests.reference import plain_unitary
from tests.writers.running import IN_QISKIT, acts_as, outcomes_of, same_chances

pytestmark = pytest.mark.filterwarnings("ignore:.*annotated.*:DeprecationWarning")
LOADED = {**IN_QISKIT, "cirq": quipc.to_cirq}


@st.composite
def cases(draw, most=9, **options):
    """A circuit and its matrix. It may have been inverted or controlled after it was boxed."""
    program = draw(programs(**{"ands": True, "forms": True, "qubits": 3} | options))
    c, matrix = program.circuit(), program.matrix()
    if draw(st.booleans()):
        c, matrix = quipc.inverse(c), matrix.conj().T
    if on := draw(st.sampled_from([(), (), (1,), (0,), (1, 0)])):
        c, matrix = quipc.controlled(c, len(on), on), under(on, matrix)
    assume(quipc.cost(c, "qubits") <= most and quipc.cost(c, "gates") <= 40 * most)
    return c, matrix


@settings(max_examples=40)
@given(cases())
def test_the_flat_circuit_has_the_unitary_and_every_cost(case):
    c, matrix = case
    flat = quipc.flatten(c)
    assert np.allclose(plain_unitary(flat), matrix)
    assert quipc.resources(c).as_dict() == quipc.resources(flat).as_dict()
    assert {name: fold(c, algebra) for name, algebra in COSTS.items() if "depth" not in name} == {
        name: quipc.cost(flat, name) for name in COSTS if "depth" not in name
    }
    assert quipc.profile(c).total == quipc.cost(flat, "gates")
    signs = Count(lambda op: sum(c.on for c in op.controls) + 10 * op.params.count(0))
    assert quipc.cost(c, signs) == quipc.cost(flat, signs)
    for algebra in Depth(), Dependencies():
        assert quipc.effect(c, algebra) == fold(flat, algebra)


@settings(max_examples=40)
@given(cases())
def test_optimize_and_recycle_keep_the_unitary(case):
    c, matrix = case
    optimised, recycled = quipc.optimize(c), quipc.recycle(c)
    assert np.allclose(plain_unitary(optimised), matrix)
    assert np.allclose(plain_unitary(quipc.inverse(optimised)), matrix.conj().T)
    assert np.allclose(plain_unitary(quipc.controlled(optimised)), under([1], matrix))
    assert np.allclose(plain_unitary(recycled), matrix)
    assert quipc.cost(optimised, "gates") <= quipc.cost(c, "gates")
    assert quipc.cost(recycled, "qubits") <= quipc.cost(c, "qubits")


@settings(max_examples=30)
@given(cases())
def test_json_pickle_and_quipper_keep_the_circuit(case):
    c, matrix = case
    assert quipc.from_json(quipc.to_json(c)) == c == pickle.loads(pickle.dumps(c))
    back = quipc.from_quipper(quipc.to_quipper(c))
    assert np.allclose(plain_unitary(back), matrix)
    assert quipc.resources(back).counts == quipc.resources(c).counts
    assert quipc.draw(c, expand=9).svg() and quipc.draw(quipc.profile(c)).svg()


@settings(max_examples=6)
@given(cases(most=6, forms=False))
def test_ands_are_exported_as_a_unitary(case):
    c, matrix = case
    assert quipc.to_qiskit(c).num_qubits == quipc.cost(c, "qubits")
    for tool, load in LOADED.items():
        assert acts_as(load(c), matrix, phase=tool != "qasm2"), tool


@settings(max_examples=8)
@given(cases(most=5))
def test_declared_forms_are_what_is_exported(case):
    c, matrix = case
    allocated = quipc.allocate(c)
    assert len(allocated.inputs) == quipc.cost(c, "qubits")
    assert quipc.cost(allocated, "measurements") == quipc.resources(c).counts.get("measure", 0)
    n = len(c.inputs)
    expected = {(k, 0): abs(entry) ** 2 for k, entry in enumerate(matrix[:, 1])}
    for tool, load in IN_QISKIT.items():
        assert same_chances(outcomes_of(load(c), n, 0, 1), expected), tool
