"""Every simulator takes ANDs and declared forms as the unitary that they mean."""

import numpy as np
import pytest
from hypothesis import given, settings

import quipc
from quipc import Bit, Qubit, box, evaluate, sample, statevector, unitary
from quipc import gates as g
from tests.programs import CLASSICAL
from tests.tolerant.test_random import cases


@settings(max_examples=10)
@given(cases())
def test_random_programs(tuning, case):
    c, matrix = case
    assert np.allclose(unitary(c), matrix)
    assert np.allclose(statevector(c), matrix[:, 0])
    counts = sample(box(lambda qs: flat(c, qs), Qubit ** len(c.inputs)), shots=10**12, seed=0)
    found = [counts[k] / 10**12 for k in range(len(matrix))]
    assert np.allclose(found, abs(matrix[:, 0]) ** 2, atol=1e-5)


def flat(c, qs):
    """`c`, which may be controlled, on one list of qubits."""
    if hasattr(c.input_type, "size"):
        return c(qs)
    n = c.input_type.parts[0].size
    controls, rest = c(qs[:n], qs[n:])
    return controls + rest


@settings(max_examples=8)
@given(cases(gates=CLASSICAL, most=9))
def test_random_logic(tuning, case):
    c, matrix = case
    c = box(lambda qs: flat(c, qs), Qubit ** len(c.inputs))
    for start in 1, len(matrix) - 1:
        assert evaluate(c, start) == abs(matrix[:, start]).argmax()


@pytest.mark.parametrize("function", [evaluate, statevector, sample])
@pytest.mark.parametrize("on", [(1, 1), (0, 1)])
@pytest.mark.parametrize("kind", [Qubit, Bit, None])
def test_a_false_unand_is_named(tuning, function, on, kind):
    def erase(a, b, both):
        return g.unand(a, b, both, on)  # the claim

    def guarded(control, a, b, both):
        if kind is None:
            return control, erase(a, b, both)
        with quipc.control(control):
            return control, erase(a, b, both)

    c = box(guarded, kind or Qubit, Qubit, Qubit, Qubit)
    for control, a, b, both in np.ndindex(2, 2, 2, 2):
        if both == ((a, b) == on and (control or kind is None)):
            function(c, control, a, b, both)
            continue
        with pytest.raises(quipc.SimulationError, match="`unand` claims") as caught:
            function(c, control, a, b, both)
        assert "# the claim" in caught.value.at.text


def test_an_inverted_qand_is_checked_for_every_input():
    c = quipc.inverse(box(lambda a, b: g.qand(a, b), Qubit, Qubit))
    with pytest.raises(quipc.SimulationError, match=r"`unand` claims.*for some input"):
        unitary(c)


def test_a_wide_adder_whose_declared_forms_measure():
    c = box(quipc.stdlib.add, Qubit**2048, Qubit**2048, method="gidney")
    c = quipc.decompose(c, "toffoli", measured=True)
    assert evaluate(c, 2**2048 - 1, 3**1000) == (2**2048 - 1, 3**1000 - 1)
