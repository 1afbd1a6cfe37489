"""`@circuit`, `box`, `apply`, `trace`, `typeof`, `lift` and `force`."""

import asyncio
import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated

import numpy as np
import pytest

import quipc
from quipc import Bit, BundleTypeError, Qubit, box, circuit, trace, typeof
from quipc.gates import cx, discard, h, measure, qinit, rz, s, t, x


@circuit
def chain(qs: list[Qubit]) -> list[Qubit]:
    for k in range(len(qs) - 1):
        qs[k], qs[k + 1] = cx(qs[k], qs[k + 1])
    return qs


def names(c):
    return [op.name for op in quipc.flatten(c).nodes]


def test_a_call_goes_inline_and_leaves_the_callers_list_alone():
    with trace(Qubit**3) as tr:
        before = list(tr.inputs)
        tr.output(chain(tr.inputs))
    assert all(a is b for a, b in zip(before, tr.inputs))
    assert [op.name for op in tr.circuit.nodes] == ["cx", "cx"]


def test_plain_values_pass_through_a_call_untouched():
    table = [1, 2]

    @circuit
    def f(registers, table):
        return {"out": h(registers["in"]), "table": table}

    with trace(Qubit) as tr:
        result = f({"in": tr.inputs}, table)
        tr.output(result["out"])
    assert result["table"] is table


@pytest.mark.parametrize(
    ("hint", "good", "bad"),
    [
        (int, np.int64(3), 1.5),
        (float, np.float32(0.5), "x"),
        (bool, np.True_, 2),
        (list[int], [1, np.int8(2)], [1, 2, "3"]),
        (dict[str, float], {"a": np.int64(1)}, {"a": 1.0, "b": None}),
        (int | None, None, 2.0),
        (Callable[[Qubit], Qubit], h, 3),
        (tuple[int, ...], (1, 2), (1, 2.5)),
        (Annotated[list[int], 2] | None, [1, 2], [1]),
        (list[Annotated[list[int], 1]], [[1]], [[1], [1, 2]]),
        ("list[int]", [1], ["1"]),
    ],
)
def test_annotations_are_checked_on_every_item(hint, good, bad):
    @circuit
    def f(q: Qubit, value: hint) -> Qubit:
        return q

    assert box(f, Qubit, value=good).output_type == Qubit
    with pytest.raises(BundleTypeError, match="the argument `value` of `f` is annotated"):
        box(f, Qubit, value=bad)


def test_wires_and_results_are_checked_too():
    @circuit
    def f(qs: Annotated[list[Qubit], 2]) -> list[Qubit]:
        return [qs[0], measure(qs[1])]

    with pytest.raises(BundleTypeError, match=r"`qs` of `f`.*it is Qubit\*\*3"):
        box(f, Qubit**3)
    with pytest.raises(BundleTypeError, match=r"the result of `f`.*item 1"):
        box(f)


def test_a_numpy_integer_arrives_as_one_that_cannot_overflow():
    @circuit
    def f(k: int):
        assert 2**k == 1 << 100

    assert box(f, k=np.int64(100)).output_type == ()


def test_box_fits_types_and_parameters_to_the_signature():
    def f(a, angle, b, *, gate=h):
        return cx(rz(angle, a), gate(b))

    c = box(f, Qubit, Qubit, angle=1.0)
    assert c == box(f, Qubit * Qubit, angle=1.0) == box(f, (Qubit, Qubit), angle=1.0)
    assert box(f, Qubit**2, angle=1.0).input_type == Qubit**2
    assert names(box(functools.partial(f, gate=s), Qubit**2, angle=1.0)) == ["rz", "s", "cx"]
    assert box(lambda q, f, types: q, Qubit, f=1, types=2).output_type == Qubit
    assert box(lambda: (), ()).input_type == box(lambda unit: unit, ()).input_type == ()


def test_apply_takes_its_input_whole_or_spread():
    c = box(cx, Qubit, Qubit)
    whole = box(lambda a, b: quipc.apply(c, (a, b)), Qubit, Qubit)
    assert whole == box(lambda a, b: c(a, b), Qubit, Qubit)
    register = box(chain, Qubit**2)
    assert box(lambda qs: register(*qs), Qubit**2) == box(lambda qs: register(qs), Qubit**2)
    assert box(lambda: box(qinit)()).output_type == Qubit


class Settings:
    def __init__(self, angle):
        self.angle = angle


@dataclass
class Plan:
    steps: list


def traces_for(*values):
    """How often a boxed function is traced when it is called with each value in turn."""
    calls = []

    @circuit(boxed=True)
    def f(q, value=0):
        calls.append(value)
        return q

    with trace(Qubit) as tr:
        q = tr.inputs
        for value in values:
            q = f(q, value() if isinstance(value, functools.partial) else value)
        tr.output(q)
    assert len(tr.circuit.nodes) == len(values)
    return len(calls)


def test_a_boxed_function_is_traced_once_for_each_value():
    assert traces_for(1, 1, 1) == 1
    assert traces_for(1, 1.0, True, Fraction(1), np.int64(1), [1], (1,), [True], [1.0]) == 9
    assert traces_for(0.0, -0.0) == traces_for({1: 2}, {1: 2.0}) == traces_for(h, x, h) == 2
    assert traces_for([1, [2]], [1, [2]]) == traces_for(Plan([1]), Plan([1])) == 1
    assert traces_for(np.arange(4), np.arange(4), np.arange(4).reshape(2, 2)) == 2
    assert traces_for(box(h, Qubit), box(h, Qubit), box(x, Qubit).named("h")) == 2


@pytest.mark.parametrize(
    ("value", "change"),
    [
        ([1], lambda v: v.append(2)),
        ({"a": [1]}, lambda v: v["a"].append(2)),
        (np.zeros(2000), lambda v: v.put(1000, 1)),
        (Plan([1]), lambda v: v.steps.append(2)),
        (Settings(1), lambda v: setattr(v, "angle", 2)),
        (bytearray(2), lambda v: v.append(1)),
    ],
)
def test_a_mutable_parameter_counts_by_its_content_at_the_call(value, change):
    assert traces_for(value, value, functools.partial(lambda: change(value) or value)) == 2


def test_one_function_at_two_sizes_is_two_boxes():
    boxed = circuit(boxed=True)(chain)
    c = box(lambda a, b, c: (boxed(a), boxed(qs=b), boxed(c)), Qubit**2, Qubit**3, Qubit**2)
    first, second, third = c.bodies()
    assert first is third
    assert (len(first.nodes), len(second.nodes)) == (1, 2)
    assert box(boxed, Qubit**2) is first


def test_a_boxed_function_returns_its_plain_values_each_time():
    @circuit(boxed=True)
    def f(q):
        return [h(q)], "label"

    with trace(Qubit) as tr:
        [q], _ = f(tr.inputs)
        tr.output(f(q))
    assert tr.value == ([Qubit], "label")
    assert tr.circuit.output_type == Qubit**1


def test_traces_nest():
    with trace(Qubit) as outer:
        q = h(outer.inputs)
        with trace(Qubit) as inner:
            inner.output(t(inner.inputs))
        outer.output(x(inner.circuit(q)))
    assert names(outer.circuit) == ["h", "t", "x"]


def test_each_thread_has_its_own_trace():
    meeting, results = threading.Barrier(2), {}

    def work(gate):
        with trace(Qubit) as tr:
            q = tr.inputs
            for _ in range(3):
                meeting.wait(10)
                q = gate(q)
            tr.output(q)
        results[gate] = names(tr.circuit)

    threads = [threading.Thread(target=work, args=(gate,)) for gate in (h, t)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == {h: ["h"] * 3, t: ["t"] * 3}


def test_each_task_has_its_own_trace():
    async def work(gate):
        with trace(Qubit) as tr:
            q = gate(tr.inputs)
            await asyncio.sleep(0)
            tr.output(gate(q))
        return names(tr.circuit)

    async def both():
        return await asyncio.gather(work(h), work(t))

    assert asyncio.run(both()) == [["h", "h"], ["t", "t"]]


def test_a_functions_type_holds_the_live_wires_it_captures():
    with trace(Qubit**2, Bit) as tr:
        qs, b = tr.inputs

        def uses_both():
            return qs, b

        assert typeof(lambda: qs).captured == Qubit**2
        assert typeof(functools.partial(h, qs[0])).captured == Qubit
        assert typeof(lambda q=b: q).captured == Bit
        assert sorted(map(repr, typeof(lambda: uses_both()).captured.parts)) == ["Bit", "Qubit**2"]
        assert typeof(circuit(lambda: b)).captured == Bit
        assert typeof(chain).captured == typeof(h).captured == ()
        discard(b)
        assert typeof(uses_both).captured == Qubit**2
        tr.output(qs)
    assert typeof(uses_both).captured == ()
    assert repr(typeof(tr.circuit)) == "Circ(Qubit**2 * Bit, Qubit**2)"


def test_a_call_may_return_its_wire_inside_a_closure():
    @circuit
    def later(q):
        return lambda: t(q)

    assert names(box(lambda q: later(q)(), Qubit)) == ["t"]


def test_an_inline_call_may_use_a_wire_that_it_captures():
    assert names(box(lambda a, b: circuit(lambda q: cx(a, q))(b), Qubit, Qubit)) == ["cx"]


def test_a_thunk_runs_each_time_it_is_forced():
    plus = quipc.lift(lambda: h(qinit()))
    assert names(box(lambda: [quipc.force(plus) for _ in range(2)])) == ["qinit", "h"] * 2


@pytest.mark.parametrize("boxed", [False, True])
def test_a_call_that_is_forecast_to_be_huge_is_refused_before_it_runs(boxed, monkeypatch):
    @circuit(boxed=boxed, steps=lambda qs, rounds: rounds * len(qs))
    def long(qs, rounds):
        for _ in range(rounds):
            qs = h(qs)
        return qs

    with pytest.raises(quipc.LimitError, match=r"`long` needs 2,000,000,000,000(.|\n)*infer"):
        quipc.box(long, Qubit**2, rounds=10**12)
    monkeypatch.setenv("QUIPC_MAX_STEPS", "6")
    assert quipc.cost(quipc.box(long, Qubit**2, rounds=3), "gates") == 6
    with pytest.raises(quipc.LimitError, match="QUIPC_MAX_STEPS"):
        quipc.box(long, Qubit**2, rounds=4)
