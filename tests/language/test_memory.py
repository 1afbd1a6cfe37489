"""A flat circuit is small, and what its gates share changes nothing that they mean."""

import gc
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quipc
from quipc import Qubit
from quipc import gates as g
from quipc.ir.builder import Builder
from quipc.ir.nodes import Op


def turns(qs, steps):
    for angle, a, b in steps:
        if a == b:
            qs[a] = g.rz(angle, qs[a])
        else:
            qs[a], qs[b] = g.cp(angle, qs[a], qs[b])
    return qs


@pytest.mark.parametrize("apart", [0, 1])
def test_a_gate_with_an_angle_of_its_own_takes_at_most_150_bytes(apart):
    def build(count):
        steps = ((k / 7, k % 3, k % 3 + apart) for k in range(count))
        return quipc.box(turns, Qubit**4, steps=steps)

    build(3)
    tracemalloc.start()
    c = build(50_000)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held / len(c.nodes) <= 150


angles = st.sampled_from([0.5, -0.0, 1, np.float64(0.5)]) | st.floats(-9, 9)


@given(st.lists(angles, max_size=4), st.lists(angles | st.just(quipc.Parameter("a")), max_size=3))
def test_a_gate_gets_its_own_angle_where_a_loop_breaks_its_pattern(usual, others):
    values = [*usual * 3, *others, *usual[1:], *usual[::-1]]
    expected = [(value if hasattr(value, "free_symbols") else float(value),) for value in values]
    for apart in 0, 1:
        c = quipc.box(turns, Qubit**2, steps=[(value, 0, apart) for value in values])
        assert [op.params for op in c.nodes] == expected


def test_angles_stay_right_when_more_have_come_than_are_remembered(monkeypatch):
    monkeypatch.setattr("quipc.tracing.parametrised._MOST_REMEMBERED", 3)
    values = [0.1, 0.2] * 3 + [0.3, 0.4, 0.5, 0.6] * 3 + [0.1, 0.2] * 3
    c = quipc.box(turns, Qubit**2, steps=[(value, 0, 1) for value in values])
    assert [op.params[0] for op in c.nodes] == values


@pytest.mark.parametrize("wrong", [True, 1.0, -1, None])
def test_an_expected_parameter_is_still_checked(wrong):
    quipc.box(lambda q: g.rk(1, g.rk(1, q)), Qubit)
    with pytest.raises(quipc.BundleTypeError, match="`k` of `rk` must be an integer of 0 or more"):
        quipc.box(lambda q: g.rk(wrong, q), Qubit)


@given(st.lists(st.tuples(angles, st.integers(0, 3), st.integers(0, 3))))
def test_the_tracer_records_what_a_plain_builder_does(steps):
    plain = Builder(Qubit**4)
    for angle, a, b in steps:
        op = Op.of("rz", float(angle)) if a == b else Op.of("p", float(angle), on=(1,))
        plain.add(op, (a,) if a == b else (a, b))
    c = quipc.box(turns, Qubit**4, steps=steps)
    assert c == plain.finish(Qubit**4, range(4)) == pickle.loads(pickle.dumps(c))
    assert [repr(op.params) for op in c.nodes] == [repr((float(a) + 0.0,)) for a, _, _ in steps]
