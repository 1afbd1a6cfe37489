"""Reading OpenQASM 2."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import qasm2
from qiskit.quantum_info import Operator

import quipc
from quipc import Bit, LimitError, ParseError, Qubit, from_qasm
from quipc.formats.qasm.fast_path import PlainGates
from tests.readers.meaning import checked, operations, outcomes
from tests.reference import plain_unitary

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
WILD = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name != "delay"]


def read(body):
    return checked(from_qasm(HEAD + body))


def by_qiskit(text):
    return Operator(qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)).data


@pytest.mark.parametrize("gate", WILD, ids=lambda gate: gate.name)
def test_each_gate_in_the_wild_has_qiskits_matrix_and_is_one_gate(gate):
    angles = ",".join(["1", "0.4", "-2.5", "0.7"][: gate.num_params])
    qubits = ",".join(f"q[{k}]" for k in reversed(range(gate.num_qubits)))
    body = f"qreg q[{gate.num_qubits}]; {gate.name}({angles}) {qubits};"
    assert np.allclose(plain_unitary(read(body)), by_qiskit(HEAD + body))
    assert quipc.cost(read(body), "gates") == 1 or gate.name in ("rccx", "rc3x")


@pytest.mark.parametrize(
    "angle",
    [
        "1/2",
        "-2^2",
        "2^-1",
        "2^3^0.5",
        "1-2-3",
        "8/4/2",
        "-(1+2)*3",
        "ln(2)+exp(1)*sqrt(2)",
        ".5e1",
    ],
)
def test_expressions_agree_with_qiskit(angle):
    body = f"qreg q[1]; gate g(t) a {{ U(t, {angle}, -t) a; }} g({angle}) q[0]; rz({angle}) q[0];"
    assert np.allclose(plain_unitary(read(body)), by_qiskit(HEAD + body))


def test_angles_are_read_exactly():
    for angle in math.pi / 2**35, math.pi / 2**45, 1e-05:
        assert read(f"qreg q[1]; rz({angle!r}) q[0];").nodes[0].params == (angle,)


def test_types_follow_the_order_of_declaration():
    circ = read("qreg a[1]; creg c[1]; x a; qreg b[2]; creg d[2]; x b[1]; measure b -> d;")
    assert (circ.input_type, circ.output_type) == (Qubit**3, Qubit**3 * Bit**3)
    assert outcomes(circ) == {(0b101, 0b100): 1}
    assert read("qreg q[2];").output_type == Qubit**2
    assert read("").input_type == read("qreg q[0]; creg c[0]; h q;").output_type == Qubit**0


def test_registers_broadcast():
    assert operations(read("qreg a[2]; qreg b[2]; cx a, b; cz a[0], b; barrier a, a[0];")) == [
        *[("cx", (0, 2)), ("cx", (1, 3)), ("cz", (0, 2)), ("cz", (0, 3)), ("barrier", (0, 1))]
    ]


def test_a_files_own_swap_is_used():
    circ = read("qreg q[2]; swap q[0],q[1];\ngate swap a,b { h a; }\nswap q[0],q[1];\nh q[1];")
    assert operations(circ) == [("swap", (0, 1)), ("h", (0,)), ("h", (1,))]


def test_gates_become_shared_boxes():
    circ = read("gate g(t) a { rz(t) a; } qreg q[2]; g(1) q[0]; g(1.0) q[1]; g(2) q[0];")
    first, second, third = circ.bodies()
    assert first.name == "g" and first is second is not third


def test_an_opaque_gate_has_no_known_cost():
    circ = read("opaque magic(t) a, b; qreg q[2]; magic(0.5) q[1], q[0];")
    with pytest.raises(quipc.QuipcError, match=r"magic\(0.5\)"):
        quipc.cost(circ, "gates")


@pytest.mark.parametrize("name", ["input", "bit", "gphase", "for", "defcal_x"])
def test_a_gate_named_like_a_keyword_needs_no_version_line(name):
    body = f'include "qelib1.inc"; gate {name} a {{ u1(1/2) a; }} qreg q[1]; {name} q;'
    assert from_qasm(body) == from_qasm("OPENQASM 2.0; " + body)


def test_the_keywords_of_version_3_are_names():
    circ = read("gate ctrl box { x box; } qreg bit[1]; creg input[1]; ctrl bit[0];")
    assert operations(circ)[-1] == ("x", (0,))


@pytest.mark.parametrize("value", range(4))
def test_a_condition_reads_bit_0_as_least_significant(value):
    circ = read("qreg q[1]; qreg s[2]; creg c[2]; measure s -> c; if (c == 2) x q[0];")
    assert outcomes(circ, value << 1) == {(value << 1 | (value == 2), value): 1}


def test_a_condition_that_cannot_hold_never_fires():
    assert outcomes(read("qreg q[1]; creg c[2]; if (c == 4) x q[0];")) == {(0, 0): 1}


def test_a_measurement_into_its_own_control_reads_it_first():
    circ = read("qreg q[1]; creg c[2]; x q; if (c == 0) measure q[0] -> c[1];")
    assert outcomes(circ) == {(1, 2): 1} and quipc.cost(circ, "bits") == 2
    assert outcomes(read("qreg q[1]; creg c[1]; x q; if (c == 1) measure q -> c;")) == {(1, 0): 1}
    assert outcomes(read("qreg q[2]; creg c[2]; x q; if (c == 0) measure q -> c;")) == {(3, 3): 1}


@pytest.mark.parametrize(
    ("line", "column", "words"),
    [
        ("hh q[0];", 1, "`hh` is not defined"),
        ("cx q[0];", 1, "takes 2 qubits, and was given 1"),
        ("h q[0], q[1];", 1, "takes 1 qubit, and was given 2"),
        ("rz q[0];", 1, "takes 1 parameter, and was given 0"),
        ("h(0.5) q[0];", 1, "takes 0 parameters"),
        ("h q[2];", 5, "index 2 is out of range"),
        ("h q[-1];", 5, "index -1 is out of range"),
        ("h q[0.5];", 5, "expected an integer"),
        ("cx q[1], q[1];", 10, "same qubit twice"),
        ("ccx q[0],r[0],q[0];", 15, "same qubit twice"),
        ("cx q, q[0];", 7, "same qubit twice"),
        ("cx q, r;", 7, "sizes 2 and 3"),
        ("h s[0];", 3, "`s` is not declared"),
        ("h c[0];", 3, "expected qubits"),
        ("measure r -> c;", 1, "3 qubits into 2 bits"),
        ("measure q[0] -> q[1];", 17, "expected bits"),
        ("if (q == 1) x r;", 7, "found qubits"),
        ("cx q[0], q[", 12, "the end of the file"),
        ("h q[0]", 7, "expected `;`"),
        ("h q[0]\nh q[1];", 7, "expected `;`"),
        ("gate g a { h a;", 16, "expected `}`"),
        ("/* h q;", 1, "never closed"),
        ("qreg q[1];", 6, "already defined"),
        ("gate g a { } gate g a { }", 19, "already defined"),
        ("gate g a { g a; }", 12, "`g` is not defined"),
        ("gate g(t) a { rz(s) a; }", 18, "`s` is not declared"),
        ("gate g(t) a { h q; }", 17, "inside a definition"),
        ("gate g(t) a { cx a, a; }", 21, "same qubit twice"),
        ("gate g a, a { }", 11, "already defined"),
        ("gate g a { reset a; }", 12, "only gates"),
        ("rz(1/0) q[0];", 5, "divides by zero"),
        ("rz(ln(-1)) q[0];", 4, "no real result"),
        ("rz(1.0e999) q[0];", 4, "too large"),
        ("rz(9^9^9^9) q[0];", 7, "too large"),
        ("rz(__import__(1)) q[0];", 4, "function `__import__` is not defined"),
        ("rz(−1) q[0];", 4, "found `−`"),
        ("qubit[2] b;", 1, "OpenQASM 3"),
        ('include "nowhere.inc";', 9, "no file"),
        ("OPENQASM 2.0;", 1, "must come first"),
    ],
)
def test_a_fault_is_located(line, column, words):
    with pytest.raises(ParseError) as caught:
        read(f"qreg q[2]; qreg r[3]; creg c[2];\nh q[0];\n{line}")
    error = caught.value
    assert (error.line, error.column) == (5, column)
    assert words in str(error) and line.split("\n")[0] in str(error) and error.help


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no circuit"),
        ("// nothing\n", "no circuit"),
        ("OPENQASM 4.0;", "version `4.0`"),
        ("OPENQASM 2.0; qreg q[1]; h q;", 'include "qelib1.inc"'),
        ("adder.qasm", "quipc.load"),
    ],
)
def test_a_file_that_is_no_circuit_is_refused(text, words):
    with pytest.raises(ParseError, match=words):
        from_qasm(text)


def nest(levels, body, angle=""):
    lines = [f"gate g0{angle} a {{ t a; }}"]
    lines += [f"gate g{k + 1}{angle} a {{ {body.format(f'g{k}')} }}" for k in range(levels)]
    return "\n".join([*lines, f"qreg q[1]; g{levels}{angle.replace('t', '1')} q[0];"])


@pytest.mark.parametrize("angle", ["", "(t)"])
def test_gates_that_double_200_times_are_costed_at_once(angle):
    circ = read(nest(200, f"{{0}}{angle} a; {{0}}{angle} a;", angle))
    assert quipc.cost(circ, "t_count") == quipc.cost(circ, "depth") == 2**200
    with pytest.raises(LimitError, match="flat operations"):
        quipc.flatten(circ)


@pytest.mark.thorough
def test_definitions_nest_5000_deep():
    assert quipc.cost(read(nest(5000, "{0}(t) a;", "(t)")), "gates") == 1


def test_gates_whose_angles_all_differ_are_refused(monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_EXPANSIONS", "500")
    with pytest.raises(LimitError, match="QUIPC_MAX_EXPANSIONS"):
        read(nest(50, "{0}(2*t) a; {0}(2*t+1) a;", "(t)"))
    uses = "".join(f"g7({k}000) q;" for k in range(8))
    assert quipc.cost(read(nest(7, "{0}(2*t) a; {0}(2*t+1) a;", "(t)") + uses), "gates") == 9 * 2**7


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("qreg q[99999999999];", "QUIPC_MAX_WIRES"),
        (f"creg c[{'9' * 5000}];", "QUIPC_MAX_WIRES"),
        (f"qreg q[1]; rz({'(' * 10_000}1{')' * 10_000}) q[0];", "QUIPC_MAX_NESTING"),
        (f"qreg q[1]; rz({'-' * 10_000}1) q[0];", "QUIPC_MAX_NESTING"),
        (f"qreg q[1]; rz({'1^' * 10_000}1) q[0];", "QUIPC_MAX_NESTING"),
        (f"qreg q[1]; creg c[1]; {'if (c==0) ' * 10_000}x q;", "QUIPC_MAX_NESTING"),
    ],
    ids=range(6),
)
def test_limits_refuse_at_once(line, words):
    with pytest.raises(LimitError, match=words) as caught:
        read(line)
    assert caught.value.at.line == 3


def test_long_and_deep_expressions_within_the_limit_are_read():
    circ = read(f"qreg q[1]; rz({'1+' * 5000}{'(1+' * 195}1{')' * 195}) q[0];")
    assert circ.nodes[0].params == (5196.0,)


def test_an_include_lies_beside_its_file(tmp_path):
    (tmp_path / "mine.inc").write_text("gate flip a { x a; }\n")
    (tmp_path / "main.qasm").write_text(HEAD + 'include "mine.inc"; qreg q[1]; flip q;')
    assert operations(quipc.load(tmp_path / "main.qasm")) == [("x", (0,))]
    (tmp_path / "mine.inc").write_text('\n\ninclude "main.qasm";')
    with pytest.raises(ParseError, match=r"(?s)includes itself.*mine.inc:3"):
        quipc.load(tmp_path / "main.qasm")


HEADS = ["h", "cx", "ccx", "c3x", "rz(0.5)", "rz(pi/2)", "cp( -1.5e0 )", "g(1.0)", "h()", "nope"]
HEADS += ["ctrl @ x", "inv@rz(1.0)", "pow(0) @ h", "ctrl(2) @ gphase(1.0)", "reset", "rz(n)"]
OPERANDS = ["q[0]", "q[1]", "q[ 2 ]", "q[03]", "q[0]", "q[1]", "q[4]", "q", "one", "one[0]", "c[0]"]
GAPS = st.sampled_from([" ", " ", " ", "  ", "\t", "\n", "", " // x q;\n", "/* ; */"])
STATEMENTS = st.builds(
    lambda before, head, gap, operands, comma: f"{before}{head}{gap}{comma.join(operands)};",
    GAPS,
    st.sampled_from(HEADS),
    GAPS,
    st.lists(st.sampled_from(OPERANDS), min_size=1, max_size=4),
    st.sampled_from([",", ", ", " ,\n"]),
)


@settings(max_examples=25)
@given(st.lists(STATEMENTS, min_size=10, max_size=15))
def test_the_fast_path_agrees_with_the_parser(statements):
    def attempt(text):
        try:
            return from_qasm(text)
        except ParseError as error:
            return str(error)

    text = 'include "stdgates.inc"; qubit[4] q; qubit one; bit[1] c; int n; gate g(t) a { p(t) a; }'
    for statement in statements:
        inner = statement.replace("q[0]", "a").replace("q[1]", "b") * 2
        texts = text + statement * 2, f"{text} gate w(n) a, b {{ {inner} }} w(2) q[1], one;"
        fast = list(map(attempt, texts))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(PlainGates, "_take", lambda *_: None)
            assert fast == list(map(attempt, texts))
        text += "" if isinstance(fast[0], str) else statement
