"""Reading the part of OpenQASM 3 that describes a circuit."""

import math
from pathlib import Path

import numpy as np
import openqasm3
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qasm3
from qiskit.quantum_info import Operator

import quipc
from quipc import LimitError, ParseError, from_qasm
from tests.readers.meaning import checked, operations, outcomes
from tests.reference import plain_unitary

HEAD = 'OPENQASM 3;\ninclude "stdgates.inc";\n'


def read(body):
    return checked(from_qasm(HEAD + body))


def test_the_sample_is_valid_for_the_reference_parser():
    text = (Path(__file__).parent / "samples" / "three.qasm").read_text(encoding="utf-8")
    assert len(openqasm3.parse(text).statements) == 18
    assert sum(outcomes(from_qasm(text)).values()) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:.*``annotated`` is deprecated")
@pytest.mark.parametrize(
    "body",
    [
        "U(1, 2, 3) q[0]; u1(1) q[1]; u2(1, 2) q[2]; u3(1, 2, 3) q[0]; rz(1) q[1]; gphase(0.3);",
        "ctrl @ U(1, 2, 3) q[0], q[1]; negctrl @ rz(1) q[2], q[0]; cu(1, 2, 3, 4) q[1], q[2];",
        "phase(1) q[0]; cphase(2) q[0], q[1]; CX q[1], q[2]; id q[0]; inv @ sx q;",
        "ctrl(2) @ h q[2], q[0], q[1]; negctrl @ ctrl @ y q[0], q[2], q[1];",
        "gate g(t) a, b { h a; crx(t) a, b; gphase(t); } inv @ ctrl @ g(1) q[2], q[1], q[0];",
        "gate g a { h a; t a; } pow(3) @ g q[0]; pow(-2) @ inv @ g q[1]; pow(0) @ g q[2];",
        "h q; ctrl @ gphase(1) q[0]; negctrl(2) @ gphase(2) q[1], q[2];",
        "let a = q[{2, 0}]; let b = a ++ q[1:1]; cx b[0], b[2]; h q[-1]; t a;",
    ],
)
def test_the_unitary_is_the_one_that_qiskit_reads(body):
    expected = Operator(qasm3.loads(f"{HEAD}qubit[3] q; {body}")).data
    assert np.allclose(plain_unitary(read(f"qubit[3] q; {body}")), expected)


@pytest.mark.filterwarnings("ignore:.*division of integers")
@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("qubit q; U(2 ^ 3, 1 / 2, 0) q;", "u(1.0, 0.0, 0.0)"),
        ("qreg q[1]; /* qubit */ U(2 ^ 3, 1 / 2, 0) q; // @", "u(8.0, 0.5, 0.0)"),
        ('include "stdgates.inc"; qreg q[1]; p(2 ** 3) q;', "p(8.0)"),
    ],
)
def test_with_no_version_line_the_content_decides(text, last):
    assert operations(from_qasm(text))[-1][0] == last


@pytest.mark.parametrize(
    ("before", "expression", "value"),
    [
        ("", "int(-7 / 2) + 7 % 4 + 7.0 / 2", 3.5),
        ("", "-2 ** 2 + 2 ** 3 ** 2 + 2 ** -1", 508.5),
        ("", "0x1F + 0b1_1 + 0o7 + 1_000", 1041),
        ("", "1 | 6 ^ 3 & 2 << 1 >> 1", 5),
        ("", "int(1 < 2 && !(3 <= 2) || 1 / 0 == 1)", 1),
        ("", "τ - 2 * π + log(euler) + arccos(1) + floor(1.5) + mod(7, 4) + pow(2, 3)", 13),
        ("uint[4] n = 14; n += 3;", "n", 1),
        ("int[4] n = 7; n += 1;", "n", -8),
        ("uint[4] n = 3; n[3] = 1; n[0:1] = 2;", "n * 100 + ~n", 1005),
        ('const bit[4] b = "0110";', "b[1] + b[-1] + int(b[1:2]) + popcount(b) + rotl(b, 2)", 15),
        ("angle[2] a = 1.5; a = a * 5;", "a", math.pi / 2),
        ("angle[4] a = 7 * (pi / 8); uint[4] two = 2;", "a / two", 3 * math.pi / 8),
        ("angle[4] a = pi;", 'int(bit[4](a) == "1000") + a[3] + 2 * a[2]', 2),
        ("angle[4] a = 9 * (pi / 8);", "a << 2", math.pi / 2),
        ("angle[4] a = 9 * (pi / 8);", "float(a >> 2) + float(rotl(a, 1))", 5 * math.pi / 8),
        ("angle[4] a = pi; angle[4] b = 3 * (pi / 8);", "a / b + popcount(~b | a)", 4),
        ("angle[4] a = pi / 8; a[2] = 1;", "-a + a + a", 5 * math.pi / 8),
        ('angle[3] a = angle[3]("011");', "a", 3 * math.pi / 4),
        ("angle[64] a = pi / 2; a[63] = 1;", "a", 1.5 * math.pi),
        ("int s = 0; for int i in [0:5] { if (i in {0, 3, 4}) s += i; }", "s", 7),
        ("uint[4] n; n[2] = 1; angle[2] a; a[0] = 1;", "n + float(a)", 4 + math.pi / 2),
        ('const bit[2] a = "01"; const bit[3] b = "110";', "int(a ++ b)", 0b110_01),
        ("angle a = -pi / 2;", "a", 1.5 * math.pi),
        ("float[32] x = 0.1;", "x", float(np.float32(0.1))),
        (
            "array[int, 2, 2] a = {{1, 2}, {3, 4}}; a[0, 1] = 9;",
            "a[1][0] + a[0, 1] + sizeof(a)",
            14,
        ),
        ("int s = 0; for int i in {1, 5} { s += i; } for int i in [3:-1:2] s *= i;", "s", 36),
        ("int s = 0; for int i in [1:4] { s += 2; }", "s", 8),
        ("int s = 0; while (true) { s += 1; if (s < 3) continue; break; }", "s", 3),
        ("int s = 1; { int s = 2; s += 1; }", "s", 1),
        ("int s; switch (2) { case 1 { s = 1; } case 2, 3 { s = 2; } default { s = 3; } }", "s", 2),
        ("int measured = 1; switch (measured) { case 1 { measured = 5; } }", "measured", 5),
        ("def f() -> int { return 1; } int s; switch (f()) { case 1 { s = 4; } }", "s", 4),
        ("def f() -> int { return 1; } array[int, 2] a = {1, 2}; a[f()] += 5;", "a[1]", 7),
        ("const int n = 4; uint[n] v; { const int n = 2; v = 7; }", "v", 7),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", "f(5)", 120),
    ],
)
def test_classical_values_are_worked_out(before, expression, value):
    (op,) = read(f"qubit q; {before} p({expression}) q;").nodes
    assert op.params[0] == pytest.approx(value, abs=1e-12)


def test_slices_include_both_ends():
    circ = read("qubit[5] q; h q[1:2]; x q[4:-2:0]; y q[3:]; z q[:-4]; t q[2:1];")
    assert [ins[0] for _, ins in operations(circ)] == [1, 2, 4, 2, 0, 3, 4, 0, 1]


def test_hardware_qubits_keep_their_numbers():
    assert outcomes(read("bit c; x $2; cx $2, $0; c = measure $0;")) == {(0b101, 1): 1}


def test_pragmas_and_annotations_change_nothing():
    text = "#pragma any; thing\nqubit q;\n@mine (\nbox { h q; }\npragma last"
    with pytest.warns(quipc.QuipcWarning, match=":3: quipc does not know this pragma"):
        assert read(text) == read("qubit q; h q;")


def test_a_loop_that_ignores_its_index_is_a_repeat():
    loops = "for int i in [1:10**30] { h q[0]; for int j in [0:2] { t q[1]; } c = measure q[0]; }"
    circ = read(f"qubit[2] q; bit c; {loops} for int i in [1:0] x q; pow(2**200) @ tdg q[0];")
    assert quipc.cost(circ, "t_count") == 3 * 10**30 + 2**200
    assert quipc.cost(circ, "gates") == 5 * 10**30 + 2**200


def test_an_inner_loop_is_a_repeat_although_the_outer_is_not():
    circ = read("qubit[3] q; for int i in [0:2] { for int j in [1:1000**i] { t q[i]; } }")
    assert [node.times for node in circ.nodes] == [1, 1000, 10**6]


def test_subroutines_become_boxes_and_may_double_or_recurse():
    halves = "def f(qubit a, int n) { if (n == 0) { t a; return; } f(a, n - 1); f(a, n - 1); }"
    circ = read(f"{halves} qubit q; f(q, 200);")
    assert quipc.cost(circ, "t_count") == 2**200 and next(circ.bodies()).name == "f"


def test_a_subroutine_that_hands_its_bits_back_is_a_box():
    lines = ["def f0(qubit a, bit[1] b) -> bit[1] { x a; b[0] = measure a; return b; }"]
    for k in range(100):
        twice = f"b[{{0}}] = f{k}(a, b[{{0}}]); " * 2
        lines.append(f"def f{k + 1}(qubit a, bit[1] b) -> bit[1] {{ {twice} return b; }}")
    circ = read(f"{' '.join(lines)} qubit q; bit[1] c; c = f100(q, c);")
    assert (quipc.cost(circ, "measurements"), quipc.cost(circ, "bits")) == (2**100, 1)


def test_a_returned_measurement_needs_no_extra_bit():
    subroutine = "def f(qubit[2] a) -> bit[2] { bit[2] b; b[1] = measure a[0]; return b; }"
    circ = read(f'{subroutine} qubit[2] q; bit[2] c = "01"; x q; c = f(q);')
    assert outcomes(circ) == {(3, 2): 1} and quipc.cost(circ, "bits") == 2


@pytest.mark.parametrize("target", ["bit b; b =", "bool b; b =", "bit b =", "bool b =", ""])
def test_the_operand_of_a_measurement_is_worked_out_once(target):
    subroutine = "def f(qubit a) -> int { t a; return 1; }"
    circ = read(f"{subroutine} qubit[2] q; {target} measure q[f(q[0])];")
    assert (quipc.cost(circ, "t_count"), quipc.cost(circ, "measurements")) == (1, 1)


def test_bits_are_passed_by_value():
    subroutine = "def f(qubit a, bit b) { if (b) x a; b = 0; }"
    assert outcomes(read(f"{subroutine} qubit q; bit c = 1; f(q, c);")) == {(1, 1): 1}


CONDITIONS = {
    "c == 5": lambda c: c == 5,
    "3 != c": lambda c: c != 3,
    "c": lambda c: c != 0,
    "!c[1]": lambda c: not c & 2,
    "c[0] == true && c[2] == 0": lambda c: c & 5 == 1,
    'c[1:2] == "10"': lambda c: c >> 1 == 2,
    "c[0] || !c[2]": lambda c: c & 1 or not c & 4,
    "c[0] ^ c[1] ^ c[2]": lambda c: c.bit_count() % 2,
    "c[0] == c[1]": lambda c: c & 3 in (0, 3),
    "c[0] && !c[0]": lambda c: False,
    "c < 3": lambda c: c < 3,
    "uint[3](c) >= 6": lambda c: c >= 6,
    "2 < c && c <= 5 && c != 4": lambda c: c in (3, 5),
    "c in {0, 3}": lambda c: c in (0, 3),
    "rotl(c, 1) == 1 || rotr(c, 1) == 1": lambda c: c in (2, 4),
    "c > 100": lambda c: False,
    "int[3](c) < 0": lambda c: c >= 4,
    "int[3](c) == -2": lambda c: c == 6,
    "int[3](c) == 6": lambda c: c == 6,
    "(~c & 3) == 1": lambda c: c & 3 == 2,
    "(c >> 1) == 1 || (c << 1) == 2": lambda c: c in (1, 2, 3, 5),
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_condition_on_bits_picks_one_branch(condition):
    circ = read(f"qubit[5] q; bit[3] c = measure q[0:2]; if ({condition}) x q[3]; else x q[4];")
    for c in range(8):
        assert outcomes(circ, c) == {(c | (8 if CONDITIONS[condition](c) else 16), c): 1}
    assert quipc.cost(circ, "gates") <= 5


def statements(depth):
    """Programs on `qubit[3] q; bit[3] c;`, each with a function that runs it on two lists."""
    index = st.integers(0, 2)
    tests = st.sampled_from(list(CONDITIONS))

    def holds(test, c):
        return int(bool(CONDITIONS[test](c[0] + 2 * c[1] + 4 * c[2])))

    def flip(i):
        return f"x q[{i}];", lambda q, c: q.__setitem__(i, 1 - q[i])

    def measure(i, j):
        return f"c[{j}] = measure q[{i}];", lambda q, c: c.__setitem__(j, q[i])

    def assign(j, test):
        return f"c[{j}] = bool({test});", lambda q, c: c.__setitem__(j, holds(test, c))

    def block(parts):
        return f"{{ {' '.join(t for t, _ in parts)} }}", lambda q, c: [f(q, c) for _, f in parts]

    def branch(test, a, b):
        return f"if ({test}) {a[0]} else {b[0]}", lambda q, c: (a if holds(test, c) else b)[1](q, c)

    def loop(body):
        return f"for int i in [1:3] {body[0]}", lambda q, c: [body[1](q, c) for _ in range(3)]

    def remember(body, i):
        def run(q, c):
            old = c[i]
            body[1](q, c)
            q[i] ^= old

        return f"{{ bool old = c[0]; old = c[{i}]; {body[0]} if (old) x q[{i}]; }}", run

    kinds = [st.builds(flip, index), st.builds(measure, index, index)]
    kinds += [st.builds(assign, index, tests)]
    kinds += [st.just(("c = c[{2, 0, 1}];", lambda q, c: c.insert(0, c.pop())))]
    if depth:
        inner = statements(depth - 1)
        kinds += [st.builds(branch, tests, inner, inner)] * 3
        kinds += [st.builds(loop, inner), st.builds(remember, inner, index)]
    return st.lists(st.one_of(kinds), max_size=3).map(block)


@given(statements(2))
def test_programs_that_change_their_own_conditions_run_as_python_does(program):
    circ = read(f"qubit[3] q; bit[3] c = measure q; {program[0]}")
    for start in range(8):
        q, c = ([start >> k & 1 for k in range(3)] for _ in "qc")
        program[1](q, c)
        expected = tuple(sum(bit << k for k, bit in enumerate(bits)) for bits in (q, c))
        assert outcomes(circ, start) == {expected: 1}


@pytest.mark.parametrize(
    ("line", "feature"),
    [
        ("def f(bit b) { if (b) return; } f(c[0]);", "`return` that depends on a measurement"),
        ("def f(bit b) { while (b) { return; } } f(c[0]);", "`return` that depends"),
        ("int n = 0; while (c[0]) { n += 1; c = measure q; }", "changing the number `n`"),
        ("int n = 0; while (c[0] && n < 3) { n += 1; } rx(n) q;", "ended a loop"),
        ("int n = 0; for int i in [0:3] { if (c[0]) continue; n += 1; }", "changing the number"),
        ("defcal x $0 { }", "pulses"),
        ("duration d = 1ms; rx(d / 1ns) q;", "depends on timing"),
        ("if (durationof({ x q[0]; }) > 5ns) x q;", "depends on timing"),
        ("rx(real(2)) q;", "`complex` numbers"),
        ("angle a = pi; a <<= 1;", "`angle` with no width"),
        ("input int n; x q[n];", "depends on an `input int`"),
        ("input float a; if (a > 0) x q;", "`>` of a parameter"),
        ("input float a; rx(floor(a)) q;", "`floor` of a parameter"),
        ("input float a; pow(a) @ x q;", "depends on a parameter"),
        ("input float a; angle b = a; rx(b / 2) q;", "depends on a parameter"),
        ("input float a; pow(0.5) @ rx(a) q;", "parameters have no values"),
        ("extern f(int) -> int;", "`extern` functions"),
        ("complex[float] z = 1im;", "`complex` numbers"),
        ("pow(1/2) @ swap q[0], q[1];", "no integer of a gate on several"),
        ("gate g a { pow(99) @ t a; } pow(0.5) @ g q;", "no integer of a long repeat"),
        ("rz(int(c)) q[0];", "depends on bits"),
        ("if (c + 1 == 2) x q;", "arithmetic on measured bits"),
        ("int n = 0; if (c[0]) n = 1;", "changing the number `n`"),
        (
            "def m(qubit a) -> bit { return measure a; } if (c[0] && m(q[0])) x q;",
            "acting on qubits",
        ),
        ("def f(qubit a) -> int { t a; return 0; } switch (f (q[0])) { default {} }", "switch"),
        ("def f(qubit a) -> int { t a; return 0; } c[f(q[0])] ^= 1;", "call in its index"),
        ("def f() -> int { gphase(1); return 0; } switch (f()) { default {} }", "`switch` on"),
        ("array[int, 3] a = {1, 2, 3}; a[0:1] = a[1:2];", "slice of an array"),
        ("x $0;", "hardware qubits"),
        ("end;", "`end`"),
        ("gate g a { const int n = 1; }", "`const` in a gate"),
        ("array[int, 2] a = {1, 2}; let b = a;", "`let` of an array"),
        ("int n = 0; n[0] = 1;", "no width"),
    ],
)
def test_valid_programs_beyond_a_circuit_name_the_feature(line, feature):
    text = f"qubit[2] q; bit[2] c;\n{line}"
    openqasm3.parse(HEAD + text)
    with pytest.raises(ParseError, match=f"does not support .*{feature}") as caught:
        read(text)
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ctrl @ x q[0];", "under 1 control takes 2 qubits"),
        ("ctrl(99999999999) @ x q[0];", "takes 100,000,000,000 qubits"),
        ("ctrl(0) @ x q[0];", "at least one control"),
        ("const int n = 1; n = 2;", "constant"),
        ("const bit b = c[0];", "cannot depend"),
        ("int n; rz(n) q;", "not been given a value"),
        ("int n = 1; gate g a { rz(n) a; }", "inside a definition"),
        ('c = "101";', "3 bits to a register of 2"),
        ("c = 4;", "3 bits to a register of 2"),
        ("let a = q ++ q[0:0];", "part of itself"),
        ("h q[{0, 0}];", "names a wire twice"),
        ("h q[0:0:1];", "step cannot be 0"),
        ("h q[0:2];", "out of range"),
        ("h q[0][0];", "cannot be indexed"),
        ("def f(qubit[3] a) { } f(q);", "takes 3 qubits, and was given 2"),
        ("def f(qubit a, qubit b) { } f(q[0], q[0]);", "same qubit twice"),
        ("def f() -> int { } int n = f();", "does not match"),
        ("def f(qubit a) { f(a); } f(q[0]);", "without end"),
        ("break;", "cannot begin a statement"),
        ("{ qubit r; }", "inside a block"),
        ("for int i in [0:1] { } rz(i) q;", "`i` is not declared"),
    ],
)
def test_a_fault_is_located(line, words):
    with pytest.raises(ParseError, match=words) as caught:
        read(f"qubit[2] q; bit[2] c;\n{line}")
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("for int i in [0:10**30] rz(i) q;", "QUIPC_MAX_PASSES"),
        ("for int i in [0:999] for int j in [0:999] for int k in [0:99] p(i+j+k) q;", "PASSES"),
        ("qubit[1000] r; for int i in [0:10**6] rz(i) r;", "QUIPC_MAX_OPERATIONS"),
        ("pow(9**9**9) @ x q;", "QUIPC_MAX_INTEGER_BITS"),
        ("int n = 1 << 10**12;", "QUIPC_MAX_INTEGER_BITS"),
        ("int n = 3; while (true) n *= n;", "QUIPC_MAX_INTEGER_BITS"),
        ("uint[10**12] n = 1;", "QUIPC_MAX_INTEGER_BITS"),
        ("array[int, 10**6, 10**6] a;", "QUIPC_MAX_WIRES"),
        ("while (true) { }", "QUIPC_MAX_EXPANSIONS"),
        ("input float a; for int i in [0:99] a = a * (a + 1);", "QUIPC_MAX_EXPANSIONS"),
        ("input float a; rx((((2 * a) ** 999) ** 999) ** 999) q;", "QUIPC_MAX_EXPANSIONS"),
        ("def f(qubit a, int n) { f(a, n + 1); } f(q, 0);", "QUIPC_MAX_EXPANSIONS"),
        ("def f(int n) -> int { return f(n); } int n = f(0);", "too deeply"),
    ],
)
def test_limits_refuse_at_once(line, words, monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_EXPANSIONS", "1000")
    with pytest.raises(LimitError, match=words) as caught:
        read(f"qubit q;\n{line}")
    assert caught.value.at.line == 4


@pytest.mark.parametrize("exponent", ["4/2", "int(5/2)", "1/2 * 4", "-(-6/3)"])
def test_an_exponent_may_divide(exponent):
    assert quipc.cost(read(f"qubit q; pow({exponent}) @ t q;"), "t_count") == 2


@pytest.mark.parametrize(
    ("declared", "test", "holds"),
    [
        ("uint[4]", "(v << 1) == 4", lambda v: v == 2),
        ("uint[4]", "~v == 13", lambda v: v == 2),
        ("uint[4]", "v[3] == 0 && v[1] == 1", lambda v: v >= 2),
        ("int[4]", "~v < -2", lambda v: v >= 2),
        ("int", "(v << 2) > 5", lambda v: v >= 2),
        ("uint", "((v | 1) << 1) == 6", lambda v: v >= 2),
    ],
)
def test_measured_bits_take_the_width_of_their_type(declared, test, holds):
    circ = read(
        f"qubit[3] q; bit[2] c = measure q[0:1]; {declared} v = uint[2](c); if ({test}) x q[2];"
    )
    assert [quipc.evaluate(circ, v) for v in range(4)] == [(v + 4 * holds(v), v) for v in range(4)]
    assert quipc.cost(circ, "bits") < 10
