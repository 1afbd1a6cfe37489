"""Unbound angles: whatever is done to a circuit commutes with binding them."""

import math
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import qasm3
from qiskit.quantum_info import Operator

import quipc
from quipc import Parameter, Qubit, bind, box, circuit, parameters
from quipc.gates import cu, cx, gphase, h, p, qinit, qterm, rx, rz, rzz, t
from tests.programs import Program, random_program
from tests.writers.running import acts_as

a, b, gamma = Parameter("a"), Parameter("b"), Parameter("gamma")
VALUES = {"a": 0.37, "b": -1.91, "gamma": 2.6}
SHAPES = [
    lambda a, b, gamma: a,
    lambda a, b, gamma: -a,
    lambda a, b, gamma: b,
    lambda a, b, gamma: gamma / 3,
    lambda a, b, gamma: 2 * a - 0.7 * b + 1,
    lambda a, b, gamma: a * gamma + math.pi / 4,
]


def with_angles(program, seed, *values):
    """The program with most of its angles as expressions in three values."""
    draw = random.Random(seed)

    def changed(part):
        if isinstance(part, Program):
            return replace(part, statements=changed(part.statements))
        if isinstance(part, tuple):
            return tuple(map(changed, part))
        if hasattr(part, "args"):
            return replace(part, args=changed(part.args))
        is_chosen = type(part) is float and draw.random() < 0.8
        return draw.choice(SHAPES)(*values) if is_chosen else part

    return changed(program)


@st.composite
def unbound(draw, **options):
    """A circuit with parameters, and the matrix that it has at `VALUES`."""
    seed = draw(st.integers(0, 2**32))
    gates = ("h", "cx", "t", "rx", "ry", "rz", "p", "cp", "crx", "crz", "rzz", "rzx", "ryy", "u")
    program = random_program(seed, qubits=3, gates=(*gates, "cu", "gphase"), **options)
    expected = with_angles(program, seed, *VALUES.values()).matrix()
    return with_angles(program, seed, a, b, gamma).circuit(), expected


def at_values(c):
    return quipc.unitary(bind(c, {each: VALUES[each.name] for each in parameters(c)}))


@settings(max_examples=15)
@given(unbound(ands=True, forms=True))
def test_passes_and_files_keep_the_meaning(case):
    c, expected = case
    assert np.allclose(at_values(c), expected)
    assert np.allclose(at_values(quipc.inverse(c)), expected.conj().T)
    for basis in "toffoli", "clifford+t", "cx+u":
        assert np.allclose(at_values(quipc.decompose(c, basis)), expected)
    fewer = quipc.optimize(c)
    assert np.allclose(at_values(fewer), expected)
    assert quipc.cost(fewer, "gates") <= quipc.cost(c, "gates")
    assert quipc.from_json(quipc.to_json(c)) == c == pickle.loads(pickle.dumps(c))
    assert str(quipc.draw(c, expand=3))
    assert quipc.estimate(c).logical["qubits"] >= len(c.inputs)


@settings(max_examples=15)
@given(unbound())
def test_decomposing_keeps_to_the_basis(case):
    c, _ = case
    assert set(quipc.resources(quipc.decompose(c, "cx+u")).counts) <= {"cx", "u"}
    allowed = {"cx", "h", "x", "y", "z", "s", "sdg", "t", "tdg", "rz"}
    assert set(quipc.resources(quipc.decompose(c, "clifford+t")).counts) <= allowed


@pytest.mark.thorough
@settings(max_examples=25)
@given(unbound(depth=2))
def test_other_tools_bind_to_the_same_matrix(case):
    c, expected = case
    for made in quipc.to_qiskit(c), qasm3.loads(quipc.to_qasm3(c)):
        made = made.assign_parameters({each: VALUES[each.name] for each in made.parameters})
        assert acts_as(made, expected)
    assert acts_as(cirq.resolve_parameters(quipc.to_cirq(c), VALUES), expected)


@circuit(boxed=True)
def qaoa_layer(qs: list[Qubit], edges: list[tuple[int, int]], cut: float, mix: float):
    for i, j in edges:
        qs[i], qs[j] = rzz(2 * cut, qs[i], qs[j])
    return rx(2 * mix, qs)


def qaoa(qs, angles):
    qs = h(qs)
    for cut, mix in angles:
        qs = qaoa_layer(qs, [(0, 1), (1, 2), (2, 3), (3, 0)], cut, mix)
    return qs


def test_qaoa_is_bound_in_qiskit_as_here():
    angles = [(Parameter(f"γ[{k}]"), Parameter(f"β[{k}]")) for k in range(3)]
    c = box(qaoa, Qubit**4, angles=angles)
    values = {each.name: 0.3 + k for k, each in enumerate(parameters(c))}
    exported = quipc.to_qiskit(c)
    assert [each.name for each in exported.parameters] == list(values)
    bound = bind(c, values)
    assert np.allclose(Operator(exported.assign_parameters(values)).data, quipc.unitary(bound))
    numbers = [(values[cut.name], values[mix.name]) for cut, mix in angles]
    assert bound == box(qaoa, Qubit**4, angles=numbers)
    assert quipc.resources(c) == quipc.resources(bound)


def test_a_box_is_traced_once_for_each_expression():
    c = box(qaoa, Qubit**4, angles=[(2 * a, b), (2 * a, b), (2 * b, b), (2.0 * a, b)])
    assert [row.calls for row in quipc.profile(c)] == [1, 2, 1, 1]
    first, second = (node.body for node in c.nodes[1:3])
    assert first is second


def test_bind_keeps_boxes_and_repeats_and_what_is_left_out():
    c = box(lambda q: quipc.repeat(10**30, lambda q: rx(a + b, rz(a, q)), q), Qubit)
    assert parameters(bind(c, {a: 1})) == (b,)
    assert quipc.cost(bind(c, {"a": np.float32(1), "b": 2}), "gates") == 2 * 10**30
    assert bind(c, {}) == c


def test_values_are_put_in_at_once():
    c = box(lambda q: rx(a - 2 * b, q), Qubit)
    assert bind(c, {a: b, b: a}) == box(lambda q: rx(b - 2 * a, q), Qubit)
    assert bind(c, {a: 2 * b + sympy.pi}) == box(lambda q: rx(math.pi, q), Qubit)


@pytest.mark.parametrize(
    "name", ["sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "Abs", "sqrt"]
)
def test_functions_of_a_parameter(name):
    c = box(lambda q: rz(getattr(sympy, name)(a) ** 3 / b - sympy.Rational(1, 3), q), Qubit)
    plain = abs if name == "Abs" else getattr(math, name)
    expected = quipc.unitary(box(lambda q: rz(plain(0.37) ** 3 / -1.91 - 1 / 3, q), Qubit))
    assert np.allclose(at_values(quipc.from_json(quipc.to_json(c))), expected)
    assert acts_as(quipc.to_qiskit(c).assign_parameters([0.37, -1.91]), expected)
    assert "1/3" not in quipc.to_qasm3(c)


def gates_of(f, wires=Qubit):
    return quipc.flatten(quipc.optimize(box(f, wires))).nodes


def test_rotations_merge():
    assert gates_of(lambda q: rx(-a, rx(a, q))) == ()
    assert [op.params for op in gates_of(lambda q: rx(b, rx(a / 2, rx(a / 2, q))))] == [(a + b,)]
    assert [op.params for op in gates_of(lambda q: rz(0.5 - a, rz(a, q)))] == [(0.5,)]
    assert [op.params for op in gates_of(lambda q: p(a, t(q)))] == [(a + math.pi / 4,)]
    assert gates_of(lambda q: rz(4 * sympy.pi - a, rz(a, q))) == ()

    def around_a_cx(first, second):
        first, second = cx(rz(a, first), second)
        return rz(b, first), second

    assert [op.name for op in gates_of(around_a_cx, Qubit**2)] == ["rz", "cx"]


def test_a_rotation_of_a_known_zero_leaves_its_phase():
    c = quipc.optimize(box(lambda: qterm(rz(a, qinit())) or ()))
    assert c == box(lambda: gphase(-a / 2) or ())


def test_a_gate_with_a_parameter_acts():
    acting = quipc.effect(box(lambda q: p(a, q), Qubit), quipc.algebra.Assertions())
    assert (acting({0}), acting({1})) == (({0}, 0), ({1}, 1))


@pytest.mark.parametrize(
    "refuse",
    [quipc.unitary, quipc.statevector, quipc.sample, quipc.evaluate, quipc.verify],
)
def test_simulators_name_the_parameters(refuse):
    with pytest.raises(quipc.SimulationError, match="the parameters `a` and `b`"):
        refuse(box(lambda c, q: cu(a, 0, 0, b, c, q), Qubit, Qubit))


@pytest.mark.parametrize("write", [quipc.to_qasm2, quipc.to_stim, quipc.to_quipper])
def test_formats_with_no_parameters_name_them(write):
    with pytest.raises(quipc.ExportError, match="the parameter `a`"):
        write(box(lambda q: rz(a, q), Qubit))


def test_synthesis_needs_values():
    with pytest.raises(quipc.BundleTypeError, match="the parameter `a`"):
        quipc.decompose(box(lambda q: rz(a, q), Qubit), "clifford+t", error=1e-3)


@pytest.mark.parametrize(
    ("angle", "message"),
    [
        (sympy.Symbol("z"), "the symbol `z`, which is no Parameter"),
        (a + sympy.Symbol("a", real=True), "two different symbols called `a`"),
        (quipc.Nat("n") * a, "`quipc.infer`"),
        (1j * a, "must be real"),
        (a * sympy.oo, "not a finite real number"),
        (a * (-1) ** sympy.Rational(1, 3), "not a finite real number"),
        (sympy.floor(a), "`floor`"),
        (a > 0, "which no angle may"),
        (a**5000, "exponent"),
    ],
    ids=str,
)
def test_what_is_no_angle(angle, message):
    with pytest.raises(quipc.BundleTypeError, match=message):
        box(lambda q: rz(angle, q), Qubit)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"gama": 1}, "no parameter called 'gama'(.|\n)*did you mean 'gamma'"),
        ({b: 1}, "no parameter called 'b'"),
        ({sympy.Symbol("a"): 1}, "not one of the circuit's parameters"),
        ({0: 1}, "not one of the circuit's parameters"),
        ({a: 1, "a": 2}, "a value twice"),
        ({a: math.nan}, "finite real number"),
        ({a: 10**400}, "finite real number"),
        ({a: 1j}, "finite real number"),
        ({a: "1"}, "finite real number"),
        ({a: sympy.Symbol("z")}, "no Parameter"),
        ({a: -1, gamma: 1}, r"sqrt\(a\)/gamma is not a finite real number at a = -1.0"),
        ({a: 1, gamma: 0}, "not a finite real number"),
        ({a: -1}, "must be real"),
        ({gamma: 0}, "which no angle may|finite"),
        ([1, 2], "takes a dict"),
    ],
    ids=str,
)
def test_what_cannot_be_bound(values, message):
    with pytest.raises(quipc.BundleTypeError, match=message):
        bind(box(lambda q: rz(sympy.sqrt(a) / gamma, q), Qubit), values)


def test_a_parameter_is_no_count():
    with pytest.raises(quipc.BundleTypeError, match="only an angle may hold a Parameter"):
        box(lambda q: quipc.repeat(a, t, q), Qubit)


NAMES = ["x", "x_", "q", "pi", "π", "θ[0]", "θ_0", "2b", 'a<b & "c"', "x_1^2 50%", "{0}*\n", "$"]


def test_names_stay_text_and_become_legal():
    def turn(q):
        for k, name in enumerate(NAMES):
            q = h(rz((k + 1) * Parameter(name), q))
        return q

    c = box(lambda q: box(turn, Qubit).named("θ_0")(q), Qubit)
    assert [each.name for each in parameters(quipc.from_json(quipc.to_json(c)))] == sorted(NAMES)
    assert {each.name for each in quipc.to_qiskit(c).parameters} == set(NAMES)
    loaded = qasm3.loads(quipc.to_qasm3(c))
    assert {"x_", "θ_0"} < {each.name for each in loaded.parameters}
    assert loaded.num_parameters == len(NAMES)
    same = quipc.unitary(bind(c, dict.fromkeys(NAMES, 0.3)))
    assert acts_as(loaded.assign_parameters([0.3] * len(NAMES)), same)
    picture = quipc.draw(c, expand=1)
    shown = "".join(ElementTree.fromstring(picture.svg()).itertext())
    assert 'Rz(9·a<b & "c")' in shown and "Rz(11·{0}*\\n)" in shown
    assert r"x\_1" in picture.latex() and r"50\%" in picture.latex()


def test_cirq_cannot_tell_a_parameter_from_a_key():
    with pytest.raises(quipc.ExportError, match="`c_0`"):
        quipc.to_cirq(box(lambda q: quipc.gates.measure(rx(Parameter("c_0"), q)), Qubit))


def test_plain_floats_need_no_sympy():
    program = """import sys, quipc
from quipc.gates import rz
c = quipc.box(lambda q: rz(0.1, rz(0.2, q)), quipc.Qubit)
quipc.parameters(c), quipc.bind(c, {}), quipc.draw(c), quipc.to_qasm3(c), quipc.sample(c)
quipc.from_json(quipc.to_json(quipc.decompose(quipc.optimize(c), "cx+u")))
assert "sympy" not in sys.modules"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
