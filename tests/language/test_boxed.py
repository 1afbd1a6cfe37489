"""`boxed=True` never changes the circuit, and is not traced again without cause."""

import abc
import gc
import inspect
import random
import sys
import threading
import types
import warnings
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quipc
from quipc import Qubit, box, circuit, flatten, trace
from quipc.gates import h, rz
from tests.language.scenarios import SCENARIOS

PRELUDE = """
import collections.abc, contextlib, contextvars, dataclasses, enum, functools, io, itertools
import logging, math, operator, os, random, sys, threading, time, types, typing, weakref
from fractions import Fraction
import numpy as np
import quipc
from quipc import Qubit, box, circuit
from quipc.gates import h, rx, rz
def traced(): traces.append(1)
"""


@pytest.fixture(autouse=True)
def unchecked(monkeypatch):
    monkeypatch.delenv("QUIPC_CHECK_BOXES", raising=False)


class Editor(threading.local):
    """Stands for the user, who changes things between two calls. quipc cannot see into it."""

    def __init__(self, names):
        self.names = names

    def __call__(self, statement):
        exec(statement, self.names)


def run(source, boxed, **names):
    """The flat circuit of a scenario's `main`, and how often it says that it was traced."""
    names |= {"__name__": "notebook", "wrap": circuit(boxed=boxed), "traces": []}
    names["run"] = Editor(names)
    exec(PRELUDE + source, names)
    return flatten(box(names["main"], Qubit)), len(names["traces"])


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_gives_the_inline_circuit(name, tmp_path, monkeypatch):
    monkeypatch.setenv("ANGLE", "")
    monkeypatch.setitem(sys.modules, "this_one", types.ModuleType("this_one"))
    monkeypatch.setattr("logging.root.handlers", [])
    source, expected = SCENARIOS[name]
    inline, _ = run(source, False, path=tmp_path / "file")
    boxed, traces = run(source, True, path=tmp_path / "file")
    assert boxed == inline
    assert expected in (None, traces)


# Each place is a definition, an expression that reads it, and a statement that stores `{v}` in it.
PLACES = [
    ("a = 1", "a", "global a; a = {v}"),
    ("a = [0, 1]", "a[1]", "a[1] = {v}"),
    ("a = [1]", "len(a)", "a.append({v})"),
    ("a = {'k': [1]}", "a['k'][0]", "a['k'] = [{v}]"),
    ("a = np.ones(2)", "a.sum()", "a[0] = {v}"),
    ("a = 1", "a", "global a; a += 1"),
    ("a = collections.Counter()", "a[0]", "a[0] += 1"),
    ("class a: v = 1", "a.v", "a.v = {v}"),
    ("class a: v = 1", "a().v", "a.v += 1"),
    ("a = types.SimpleNamespace(v=1)", "a.v", "a.v += 1"),
    ("a = types.ModuleType('m'); a.v = 1", "a.v", "a.v = {v}"),
    ("a = type('C', (), {'__slots__': ['v']})(); a.v = 1", "a.v", "a.v = {v}"),
    ("a = type('C', (), {})(); a.v = 1", "[a][0].v", "[a][0].v += 1"),
    ("a = lambda: 0; a.v = 1", "getattr(a, 'v')", "setattr(a, 'v', {v})"),
    ("a = random.Random(0)", "a.random()", "a.seed({v})"),
    ("a = itertools.count()", "next(a)", "next(a)"),
]
# Each link makes the function `{new}` out of the function `{old}`.
LINKS = [
    "def {new}(): return {old}()",
    "def {new}(g={old}): return g()",
    "{new} = (lambda g: lambda: g())({old})",
    "{new} = functools.partial(lambda g: g(), {old})",
    "{new} = functools.partial(lambda d: [g() for g in d.values()][0], dict(k={old}))",
    "class {new}_:\n    def m(self): return {old}()\n{new} = {new}_().m",
    "class {new}_:\n    def __call__(self): return self.g()\n{new} = {new}_(); {new}.g = {old}",
    "class {new}_:\n    p = property(lambda _: {old}())\n{new} = lambda: {new}_().p",
    "class {new}_:\n    @classmethod\n    def m(cls): return {old}()\n"
    "class {new}__({new}_): pass\n{new} = {new}__.m",
    "{new}_ = types.ModuleType('m'); {new}_.g = {old}\n{new} = lambda: {new}_.g()",
    "def {new}_(): yield {old}()\n{new} = lambda: next({new}_())",
    "{new} = lambda: globals()['{old}']()",
]
BODIES = [
    "return rz(get(), q)",
    "return rz(g(), q)",
    "put(); return h(q)",
    "put(); return rz(get(), q)",
    "q = rz(g(), q); put(); return q",
    "return inner(inner(q))",
    "return quipc.inverse(inner)(q)",
    "return bump(bump(q))",
]
STEPS = ["q = f(q, get)", "q = inner(q)", "q = bump(q)", "put()", "q = rx(get(), q)"]


@st.composite
def programs(draw):
    definition, reading, storing = draw(st.sampled_from(PLACES))
    lines = [definition, f"def get0(): return {reading}"]
    lines.append(f"def put0():\n    {storing.format(v=draw(st.sampled_from(['1', '2', '1.0'])))}")
    for name in "get", "put":
        links = draw(st.lists(st.sampled_from(LINKS), max_size=3))
        lines += [
            link.format(old=f"{name}{k}", new=f"{name}{k + 1}") for k, link in enumerate(links)
        ]
        lines.append(f"{name} = {name}{len(links)}")
    lines += ["inner = wrap(lambda q: rz(get(), q))", "@wrap\ndef bump(q): put(); return h(q)"]
    lines.append(f"@wrap\ndef f(q, g): {draw(st.sampled_from(BODIES))}")
    steps = draw(st.lists(st.sampled_from(STEPS), max_size=5))
    steps = [STEPS[0], *steps, STEPS[0], *draw(st.lists(st.sampled_from(STEPS), max_size=1))]
    return "\n".join([*lines, "def main(q):", *(f"    {step}" for step in steps), "    return q"])


@settings(max_examples=200, derandomize=True, deadline=None)
@given(programs())
def test_a_generated_program_gives_the_inline_circuit(source):
    assert run(source, True)[0] == run(source, False)[0]


def test_only_the_block_of_a_trace_counts_as_reading_a_tally():
    log = []

    @circuit(boxed=True)
    def f(q):
        log.append(1)
        return h(q)

    with trace(Qubit) as t:
        q = f(f(t.inputs))
        assert len(log) == 1
        t.output(q)
    before = len(log)
    with trace(Qubit) as t:
        q = f(f(t.inputs))
        with quipc.parallel():
            q = rz(len(log), q)
        t.output(q)
    assert (before, t.circuit.nodes[-1].params) == (1, (3.0,))


def test_a_body_that_is_traced_again_is_shared_if_it_is_equal():
    angles = iter([1, 1, 2, 1])
    f = circuit(boxed=True)(lambda q: rz(next(angles), q))
    a, b, c, d = box(lambda q: f(f(f(f(q)))), Qubit).bodies()
    assert a is b is d
    assert c != a


def test_equal_bodies_with_boxes_of_other_names_are_not_shared():
    names = iter("ab")
    f = circuit(boxed=True)(lambda q: box(h, Qubit).named(next(names))(q))
    bodies = box(lambda q: f(f(q)), Qubit).bodies()
    assert [body.nodes[0].body.name for body in bodies] == ["a", "b"]


def test_old_arguments_are_let_go():
    f = circuit(boxed=True)(lambda q, g: rz(g(), q))
    first = lambda: 0.0  # noqa: E731
    box(f, Qubit, g=first)
    first = weakref.ref(first)
    for k in range(1, 300):
        box(f, Qubit, g=lambda k=k: k)
    gc.collect()
    assert first() is None


@pytest.mark.parametrize("cause", ["rng", "state", "passed"])
def test_costly_tracing_warns_once_at_the_users_line_and_names_the_value(cause):
    rng, state = random.Random(0), [0]
    angle = {
        "rng": lambda _: rng.random(),
        "state": lambda _: state.append(0) or len(state),
        "passed": lambda source: source.random(),
    }[cause]

    @circuit(boxed=True)
    def noisy(q, passed):
        for _ in range(500):
            q = h(q)
        return rz(angle(passed), q)

    def many(q, count):
        for _ in range(count):
            q = noisy(q, rng if cause == "passed" else None)
        return q

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        box(many, Qubit, count=5)
        assert caught == []
        box(many, Qubit, count=90)
    [warning] = caught
    assert warning.category is quipc.QuipcWarning
    assert "`noisy`" in str(warning.message)
    assert f"`{cause}`" in str(warning.message)
    assert (warning.filename, warning.lineno) == (__file__, inspect.getsourcelines(many)[1] + 2)


@pytest.mark.parametrize("difference", ["step 0 was rz", "other plain values"])
def test_the_check_finds_what_is_taken_to_be_fixed(difference, monkeypatch):
    class Real(abc.ABC):  # noqa: B024
        pass

    @circuit(boxed=True)
    def f(q, turns):
        return rz(turns * issubclass(int, Real), q), issubclass(int, Real)

    def main(q):
        return f(q, difference.startswith("step"))[0]

    monkeypatch.setenv("QUIPC_CHECK_BOXES", "1")
    assert box(main, Qubit) == box(main, Qubit)
    Real.register(int)
    with pytest.raises(quipc.TraceError, match=f"`f` would reuse.*{difference}") as caught:
        box(main, Qubit)
    assert "return f(q" in caught.value.at.text


def test_the_check_traces_every_call_but_does_not_unroll(monkeypatch):
    monkeypatch.setenv("QUIPC_CHECK_BOXES", "1")
    traces = []

    @circuit(boxed=True)
    def doubling(q, depth):
        traces.append(depth)
        return doubling(doubling(q, depth - 1), depth - 1) if depth else h(q)

    assert quipc.cost(box(doubling, Qubit, depth=20), "gates") == 2**20
    assert traces.count(19) == 2
    assert traces.count(0) == 21


@pytest.mark.parametrize("name", quipc.stdlib.__all__)
def test_a_box_that_uses_the_library_is_traced_once(name):
    function, traces = getattr(quipc.stdlib, name), []

    @circuit(boxed=True)
    def f(q):
        traces.append(1)
        return h(q) if callable(function) else q

    box(lambda q: f(f(q)), Qubit)
    assert len(traces) == 1
