"""Reading parameters that have no values, from OpenQASM 3 and from Qiskit."""

import subprocess
import sys

import numpy as np
import pytest
import qiskit.circuit
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Gate, ParameterVector, library
from qiskit.quantum_info import Operator, SparsePauliOp

import quipc
from quipc import Parameter, ParseError, Qubit, bind, from_qasm, from_qiskit, parameters, unitary
from quipc import gates as g
from tests.dynamic.test_parameters import VALUES, unbound
from tests.readers.meaning import checked, restricted

A, B = Parameter("a"), Parameter("b")


def read(body, declared="input float[64] a; input angle b;"):
    return checked(from_qasm(f"OPENQASM 3; {declared} qubit[2] q;\n{body}"))


def bound(circ):
    return bind(checked(circ), {name: VALUES[name] for name in names(circ)})


def names(circ):
    return [parameter.name for parameter in parameters(circ)]


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        ("a", A),
        ("-a / 2 + 3 * b", 3 * B - A / 2),
        ("1 / a - pow(b, 2) * a ** -2", 1 / A - B**2 / A**2),
        ("arccos(a) + sqrt(b) + log(a)", sympy.acos(A) + sympy.sqrt(B) + sympy.log(A)),
        ("a - a + 1", 1.0),
    ],
)
def test_an_angle_is_the_expression_that_was_written(text, angle):
    assert read(f"rx({text}) q[0];").nodes[0].params == (angle,)


@pytest.mark.parametrize(
    "body",
    [
        "gate g(t) x, y { crz(t / 2) x, y; gphase(-t); } inv @ g(a * b) q[0], q[1];",
        "def f(float t, qubit x) { ry(2 ** t) x; } float s = a + 1; s *= b; f(s, q[0]);",
        "for int i in [0:1] { u2(i * a, b) q[i]; } pow(3) @ ctrl @ gphase(a) q[0];",
        "cu(a, b, 1, a) q[0], q[1]; ms(a, b, a) q[1], q[0]; gpi2(a) q[0]; pswap(b) q[0], q[1];",
        "array[float, 2] both = {a, 1}; for float t in both { rx(t) q; }",
    ],
)
def test_binding_later_is_the_same_as_constants(body):
    known = read(body, "const float a = 0.37; const float b = -1.91;")
    assert np.allclose(unitary(bound(read(body))), unitary(known))


def test_an_array_of_inputs_is_named_as_a_vector_is():
    circ = read(
        "rx(v[1, 0]) q[0]; rx(w[0]) q[1];", "input array[float, 2, 1] v; input array[angle, 3] w;"
    )
    assert names(circ) == ["v[1][0]", "w[0]"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rx(a / 0) q;", "divides by zero"),
        ("rx(1 / (a - a)) q;", "divides by zero"),
        ("rx(sqrt(-(a ** 2))) q;", "must be real"),
        ("rx(a * 1e999) q;", "too large"),
        ("rx(a ** 5000) q;", "exponent above"),
        ("input float a;", "already defined"),
        ("{ input float c; }", "inside a block"),
        ("gate g x { rx(a) x; }", "inside a definition"),
    ],
)
def test_a_fault_is_located(line, words):
    with pytest.raises(ParseError, match=words) as caught:
        read(line)
    assert caught.value.line == 2


def expressions(functions):
    """Functions from two parameters to an expression whose value is real."""
    leaves = st.sampled_from([lambda a, b: a, lambda a, b: b, lambda a, b: b / 3 - 1.5])

    def extend(inner):
        unary = st.sampled_from(
            [
                *[lambda x: -x, lambda x: 2 - x, lambda x: x**2, lambda x: 1 / (x * x + 1)],
                *[lambda x: 2 ** functions("sin", x), lambda x: functions("atan", x), abs],
            ]
        )
        binary = st.sampled_from([lambda x, y: x + y, lambda x, y: x - y, lambda x, y: x * y])
        return st.one_of(
            st.builds(lambda f, x: lambda a, b: f(x(a, b)), unary, inner),
            st.builds(lambda f, x, y: lambda a, b: f(x(a, b), y(a, b)), binary, inner, inner),
        )

    return st.recursive(leaves, extend, max_leaves=4)


def same_when_bound(circ, circuit):
    values = {p.name: 0.1 + k / 7 for k, p in enumerate(circuit.parameters)}
    ours = bind(checked(circ), {name: values[name] for name in names(circ)})
    return np.allclose(unitary(ours), Operator(circuit.assign_parameters(values)).data)


@settings(max_examples=25)
@given(expressions(lambda name, x: getattr(x, name.replace("atan", "arctan"))()))
def test_qiskits_expressions_keep_their_values(expression):
    a, v = qiskit.circuit.Parameter("a"), ParameterVector("v", 2)
    circuit = QuantumCircuit(1, global_phase=a * v[1])
    circuit.rx(expression(a, v[0]), 0)
    assert same_when_bound(from_qiskit(circuit), circuit)


@settings(max_examples=15)
@given(expressions(lambda name, x: getattr(sympy, name)(x)))
def test_what_quipc_writes_reads_back(expression):
    turn = quipc.box(lambda a, b: g.cx(g.rx(expression(A, B), a), g.p(B, b)), Qubit, Qubit)

    def body(qs):
        qs[0], qs[1] = quipc.repeat(2, turn, qs[0], qs[1])
        with quipc.control(qs[2]):
            qs[1], qs[0] = quipc.inverse(turn)(qs[1], qs[0])
        return g.ry(A, qs)

    circ = quipc.box(body, Qubit**3)
    for back in from_qasm(quipc.to_qasm3(circ)), from_qiskit(quipc.to_qiskit(circ)):
        assert np.allclose(unitary(bound(back)), unitary(bound(circ)))


@settings(max_examples=8)
@given(unbound(depth=2))
def test_a_random_program_keeps_its_parameters(case):
    circ, expected = case
    for back in from_qasm(quipc.to_qasm3(circ)), from_qiskit(quipc.to_qiskit(circ)):
        assert np.allclose(restricted(bound(back), len(circ.inputs)), expected)


def test_efficient_su2_is_costed_unbound():
    circuit = library.efficient_su2(4, reps=2)
    circ = from_qiskit(circuit)
    found = quipc.resources(circ)
    assert (found.counts, found.depth) == (dict(circuit.count_ops()), circuit.depth())
    assert set(names(circ)) == {p.name for p in circuit.parameters} and "θ[23]" in names(circ)
    assert same_when_bound(circ, circuit)
    assert quipc.resources(from_qasm(qasm3.dumps(circuit))).counts == found.counts


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_parameters_reach_into_definitions_and_loops():
    a, b = map(qiskit.circuit.Parameter, "ab")
    layer, circuit = QuantumCircuit(1), QuantumCircuit(2)
    layer.rx(a, 0)
    layer.rz(b, 0)
    circuit.append(layer.to_gate().control(1, annotated=True), [0, 1])
    circuit.append(layer.to_gate().control(1, annotated=False), [1, 0])
    circuit.append(library.PauliEvolutionGate(SparsePauliOp("XY"), a), [0, 1])
    for changed in circuit, circuit.assign_parameters({a: b, b: 2 * a}):
        assert same_when_bound(from_qiskit(changed), changed)
    looped = QuantumCircuit(1)
    with looped.for_loop((1, 2)) as k:
        looped.rx(k * a, 0)
    assert bind(from_qiskit(looped), {"a": 0.25}).nodes[1].params == (0.5,)


@pytest.mark.parametrize("name", ["pi", "I", "2*x", "1/0", "__import__('os').abort()", "a\nb"])
def test_a_name_stays_text(name):
    circuit = QuantumCircuit(1)
    circuit.rx(2 * qiskit.circuit.Parameter(name).cos(), 0)
    assert from_qiskit(circuit).nodes[0].params == (2 * sympy.cos(Parameter(name)),)


def test_two_parameters_with_one_name_are_refused():
    inner, circuit = QuantumCircuit(1), QuantumCircuit(1)
    inner.rx(qiskit.circuit.Parameter("a"), 0)
    hiding = Gate("hiding", 1, [])
    hiding.definition = inner
    circuit.append(hiding, [0])
    with pytest.raises(ParseError, match="`a` is in a definition, but is not one of the circuit's"):
        from_qiskit(circuit)
    circuit.rz(qiskit.circuit.Parameter("a"), 0)
    with pytest.raises(ParseError, match="two different parameters are called `a`"):
        from_qiskit(circuit)


def test_a_file_of_plain_numbers_needs_no_sympy():
    text = "qubit q; bit c; gate g(t) a { rx(sin(t) / 2) a; }"
    text += "while (!c) { pow(0.5) @ g(1) q; c = measure q; }"
    script = f"import sys, quipc; quipc.from_qasm({text!r}); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
