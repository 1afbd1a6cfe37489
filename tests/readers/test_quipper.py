"""Reading and writing Quipper's ASCII format."""

import cmath
import math
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quipc
from quipc import Bit, ExportError, ParseError, Qubit, from_quipper, to_quipper
from quipc import gates as g
from quipc.ir.builder import wrap
from quipc.ir.nodes import Control, Op
from quipc.ir.table import ENDS, GATES, STARTS
from tests.programs import programs, under
from tests.readers.meaning import checked, operations, outcomes, same_outcomes
from tests.reference import plain_unitary

TWO = "0:Qbit, 1:Qbit"


def read(lines, inputs=TWO, outputs=None, below=""):
    return checked(
        from_quipper(f"Inputs: {inputs}\n{lines}\nOutputs: {outputs or inputs}\n{below}")
    )


def subroutine(name, lines, inputs=TWO, outputs=None):
    head = f'\nSubroutine: "{name}"\nShape: "..."\nControllable: yes\n'
    return f"{head}Inputs: {inputs}\n{lines}\nOutputs: {outputs or inputs}\n"


def unmarked(text):
    """The text as any other tool sees it, to which a shape means nothing."""
    return text.replace('"quipc ', '"')


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('QGate["T"]*(0)', "tdg"),
        ('QGate["H"](0) with nocontrol', "h"),
        ('QRot["exp(-i%Z)",0.25](0)', "rz(0.5)"),
        ('QRot["exp(-i%Z)",-1.0e-2]*(0)', "rz(0.02)"),
        ('QRot["R(2pi/%)",8](0)', "rk(3)"),
        ('QRot["R(2pi/%)",8.0]*(0)', "rkdg(3)"),
        ('QRot["R(2pi/%)",3](0)', f"p({math.tau / 3})"),
        ('QRot["exp(-i%X)",0.25](0)', "rx(0.5)"),
        ('QRot["exp(-i%Y)",0.25](0)', "ry(0.5)"),
        ("QNot(0)", "x"),
        (' QGate [ "Z" ] ( 0 ) ; [1]  # note', "z"),
    ],
)
def test_a_line_is_one_operation(line, expected):
    assert operations(read(line)) == [(expected, (0,))]


W = np.array([[2**0.5, 0, 0, 0], [0, -1, 1, 0], [0, 1, 1, 0], [0, 0, 0, 2**0.5]]) / 2**0.5


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("V", np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2),
        ("E", np.array([[-1 + 1j, 1 + 1j], [-1 + 1j, -1 - 1j]]) / 2),
        ("YY", np.array([[1, 1j], [1j, 1]]) / 2**0.5),
        ("iX", np.array([[0, 1j], [1j, 0]])),
        ("omega", np.eye(2) * cmath.exp(0.25j * math.pi)),
        ("multinot", np.eye(4)[::-1]),
        ("W", W),
    ],
)
def test_named_gates_have_quippers_matrices(name, matrix):
    wires = ("0", "0:Qbit") if len(matrix) == 2 else ("0,1", TWO)
    assert np.allclose(plain_unitary(read(f'QGate["{name}"]({wires[0]})', wires[1])), matrix)
    inverse = plain_unitary(read(f'QGate["{name}"]*({wires[0]})', wires[1]))
    assert np.allclose(inverse, matrix.conj().T)


def test_controls_keep_their_signs_and_kinds():
    (op,) = read('QGate["not"](2) with controls=[+0,-1, -3c]', f"{TWO}, 2:Qbit, 3:Cbit").nodes
    assert op.controls == ((Qubit, 1), (Qubit, 0), (Bit, 0))


def test_a_phase_counts_in_units_of_pi():
    circ = read("GPhase() with t=0.5 with controls=[-0] with anchors=[1]")
    assert np.allclose(plain_unitary(circ), np.diag([1j, 1, 1j, 1]))


def test_a_repeat_of_a_later_subroutine_is_not_unrolled():
    call = 'Subroutine(x1000)["name", shape "..."] (0,1) -> (0,1)'
    circ = read(call, below=subroutine("name", 'QGate["T"](0)\nQGate["H"](1)'))
    (node,) = circ.nodes
    assert (node.times, node.body.name, quipc.cost(circ, "t_count")) == (1000, "name", 1000)


def test_an_inverted_subroutine_takes_its_outputs():
    below = subroutine(
        "copy", 'QInit0(5)\nQGate["not"](5) with controls=[+0]', "0:Qbit", "5:Qbit, 0:Qbit"
    )
    lines = 'Subroutine["copy", shape "..."] (0) -> (7,0)\nQGate["S"](7)\n'
    circ = read(lines + 'Subroutine["copy", shape "..."]* (7,0) -> (0)', "0:Qbit", below=below)
    assert np.allclose(plain_unitary(circ), np.diag([1, 1j]))


def test_a_control_passes_over_nocontrol_gates_at_any_depth():
    inner = subroutine("in", 'QGate["H"](0) with nocontrol\nQGate["Z"](0)', "0:Qbit")
    outer = subroutine("out", 'Subroutine["in", shape "..."] (0) -> (0)', "0:Qbit")
    circ = read('Subroutine["out", shape "..."] (1) -> (1) with controls=[-0]', below=inner + outer)
    assert operations(circ) == [("h", (1,)), ("cz", (0, 1))]
    assert np.allclose(plain_unitary(circ).T[0], [2**-0.5, 0, -(2**-0.5), 0])


@pytest.mark.parametrize(
    ("lines", "function"),
    [
        ('CGate["and"](3,0,1,2)', lambda a, b, c: a & b & c),
        ('CGate["or"](3,0,1,2)', lambda a, b, c: a | b | c),
        ('CGate["xor"](3,0,1,2)', lambda a, b, c: a ^ b ^ c),
        ('CGate["if"](3,0,1,2)', lambda a, b, c: b if a else c),
        ('CGate["eq"](3,0,1)', lambda a, b, c: a == b),
        ('CGate["not"](4,0)\nCGate["not"](3,4)\nCGate["not"]*(4,0)', lambda a, b, c: a),
        ("CInit1(3)\nCNot(3) with controls=[+0c,-1c]", lambda a, b, c: not (a and not b)),
        (
            'CInit0(3)\nCGate["or"](4,1)\nCSwap(3,4) with controls=[+0c]\nDTerm0(4)',
            lambda a, b, c: a & b,
        ),
        ('CGate["or"](3,0)\nQPrep(3)\nQNot(3)\nQUnprep(3)', lambda a, b, c: 1 - a),
    ],
)
def test_classical_gates(lines, function):
    three = "0:Cbit, 1:Cbit, 2:Cbit"
    circ = read(lines, three, f"{three}, 3:Cbit")
    for bits in range(8):
        expected = bits | function(bits & 1, bits >> 1 & 1, bits >> 2) << 3
        assert outcomes(circ, bits) == {(0, expected): 1}


@pytest.mark.parametrize(
    ("line", "column", "words"),
    [
        ('QGate["Hadamard"](0)', 1, "no known meaning"),
        ('Qgate["H"](0)', 1, "did you mean `QGate`"),
        ('QGate["H"](0,1)', 1, "takes 1 wire, and was given 2"),
        ("QInit0()", 1, "takes 1 wire, and was given 0"),
        ('QGate["H"](7)', 12, "wire 7 has not been started"),
        ('QGate["not"](0) with controls=[+0]', 14, "wire 0 is used twice"),
        ('QGate["not"](0) with controls=[1]', 32, "expected `+` or `-`"),
        ('QGate["not"](0) with controls=[+1c]', 33, "is a qubit"),
        ('QGate["H"](0', 13, "the end of the line"),
        ('QRot["R(2pi/%)",0](0)', 1, "no finite angle"),
        ("QInit0(1)", 8, "already in use"),
        ("CDiscard(1)", 10, "is a qubit"),
        ("QMeas(0) with controls=[+1]", 1, "takes no controls"),
        ('Subroutine["other", shape "..."] (0) -> (0)', 1, "not defined"),
        ('Subroutine["m", shape "Q"] (0) -> (0)', 1, "another shape"),
        ('Subroutine["m", shape "..."] (0) -> ()', 1, "returns 1 wire, not 0"),
        ('Subroutine["m", shape "..."]* (0) -> (0)', 1, "no inverse"),
        ('Subroutine(x2)["m", shape "..."] (0) -> (0)', 1, "is repeated"),
        ('Subroutine["m", shape "..."] (0) -> (0) with controls=[+1]', 1, "not reversible"),
    ],
)
def test_a_fault_is_located(line, column, words):
    with pytest.raises(ParseError, match=re.escape(words)) as caught:
        read(line, below=subroutine("m", "QMeas(0)", "0:Qbit", "0:Cbit"))
    assert (caught.value.line, caught.value.column) == (2, column)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "`Inputs:` line"),
        ('Inputs: 0:Qbit\nQGate["H"](0)\n', 2, "`Outputs:` line"),
        ("Inputs: 0:Qbit\nOutputs: none", 2, "neither ended nor an output"),
        ("Inputs: 0:Qbit\nOutputs: 0:Qbit, 0:Qbit", 2, "used twice"),
        ("Inputs: none\nOutputs: none\nQInit0(0)", 3, "has ended"),
        ("Inputs: none\nOutputs: none" + subroutine("f", "") * 2, 10, "already defined"),
        (
            "Inputs: none\nOutputs: none"
            + subroutine("f", 'Subroutine["f", shape "..."] () -> ()'),
            7,
            "calls itself",
        ),
    ],
)
def test_a_faulty_outline_is_located(text, line, words):
    with pytest.raises(ParseError, match=words) as caught:
        from_quipper(text)
    assert caught.value.line == line


@pytest.mark.parametrize("gate", [gate for gate in GATES.values() if gate.matrix], ids=repr)
def test_each_gate_comes_back_as_itself_and_is_right_for_other_tools(gate):
    params = [3] if gate.params == ("k",) else [0.5, -1.25, 2.0, 0.75][: len(gate.params)]
    circ = wrap(Op.of(gate.name, *params, on=(0,)))
    text = to_quipper(circ)
    assert from_quipper(text).nodes == circ.nodes
    expected = under((0,), np.array(gate.matrix(*params)))
    assert np.allclose(plain_unitary(checked(from_quipper(unmarked(text)))), expected)


@pytest.mark.parametrize("name", [name for name, gate in GATES.items() if not gate.matrix])
def test_each_other_operation_comes_back_as_itself(name):
    gate = GATES[name]
    fixed = name in STARTS | ENDS | {"measure", "barrier"}
    for params in [
        *product((0, 1), repeat=len(gate.params)),
        *[(0,), (1,)] * (name == "measure_into"),
    ]:
        circ = wrap(Op(gate, params, () if fixed else (Control(Bit, 0),), (Qubit,)))
        text = to_quipper(circ)
        assert from_quipper(text).nodes == circ.nodes
        for start in (
            range(2 ** len(circ.inputs)) if name not in ("qterm", "cterm", "unand") else ()
        ):
            assert outcomes(from_quipper(unmarked(text)), start) == outcomes(circ, start)


def test_an_edited_subroutine_is_read_as_it_stands():
    text = to_quipper(quipc.box(g.sx, Qubit)).replace('"S"', '"T"')
    assert [name for name, _ in operations(from_quipper(text))] == ["h", "t", "h"]


def test_tiny_angles_are_exact():
    circ = quipc.box(lambda q: g.rk(1100, g.rk(1023, g.p(1e-05, g.rz(math.pi / 2**45, q)))), Qubit)
    assert from_quipper(to_quipper(circ)).nodes == circ.nodes


@given(programs())
def test_a_random_program_keeps_its_unitary_and_its_costs(program):
    circ = program.circuit()
    text = to_quipper(circ)
    back = checked(from_quipper(text))
    assert np.allclose(plain_unitary(checked(from_quipper(unmarked(text)))), program.matrix())
    assert np.allclose(plain_unitary(back), program.matrix())
    assert quipc.resources(back).counts == quipc.resources(circ).counts


@given(programs(bits=2, qubits=3, depth=2))
def test_a_random_program_keeps_its_outcomes(program):
    text = to_quipper(program.circuit())
    assert same_outcomes(from_quipper(text), program)
    assert same_outcomes(from_quipper(unmarked(text)), program)


def test_names_survive_and_stay_distinct():
    names = ["x", "x", 'a"b\\', "größe1", "line\nbreak", "\0007", "<lambda>"]
    boxes = [quipc.box(g.rk, Qubit, k=k).named(name) for k, name in enumerate(names)]
    circ = quipc.box(lambda qs: [box(q) for box, q in zip(boxes, qs)], Qubit ** len(names))
    text = to_quipper(circ)
    assert text.isascii() and [body.name for body in from_quipper(text).bodies()] == names
    assert operations(from_quipper(text)) == operations(circ)


@pytest.mark.thorough
def test_deep_boxes_and_huge_repeats_stay_compact():
    circ = quipc.box(lambda q: quipc.repeat(10**5000, g.t, q), Qubit)
    for _ in range(2000):
        circ = quipc.box(lambda q, inner=circ: inner(inner(q)), Qubit)
    assert quipc.cost(from_quipper(to_quipper(circ)), "t_count") == 10**5000 * 2**2000


def test_a_last_comma_and_a_call_with_no_arrow():
    below = subroutine("end", "QTerm0(0)", "0:Qbit", "none")
    circ = read('Subroutine["end", shape "..."] (0)()', f"{TWO},", "1:Qbit, ", below)
    assert operations(circ) == [("qterm(0)", (0,))] and len(circ.outputs) == 1


def as_quipper_parses(text):
    """Its parser ignores comments, and returns the main circuit's wires in their own order."""
    text = re.sub(r"Comment.*", "", text)
    inputs = re.match(r"Inputs:(.*)", text)[1]
    return from_quipper(re.sub(r"Outputs:.*", f"Outputs:{inputs}", text, count=1))


@given(st.permutations(range(4)))
def test_reordered_outputs_are_the_same_to_quipper_and_cost_nothing_here(order):
    circ = quipc.box(lambda qs: [g.rk(k + 1, qs[k]) for k in order], Qubit**4)
    text = to_quipper(circ)
    assert np.allclose(plain_unitary(as_quipper_parses(text)), plain_unitary(circ))
    assert from_quipper(text) == circ


def test_outputs_are_sorted_by_where_quipper_keeps_them():
    turn = quipc.box(lambda a, b: (b, g.h(a)), Qubit, Qubit)
    assert 'QGate["swap"](0,1)\nOutputs: 1:Qbit, 0:Qbit' in to_quipper(
        quipc.box(lambda a, b: turn(a, b), Qubit, Qubit)
    )
    assert "swap" not in to_quipper(quipc.box(lambda a, b: turn(a, b)[::-1], Qubit, Qubit))

    def replace_first(a, b):
        g.qterm(a)
        return g.qinit(), b

    assert "swap" not in to_quipper(quipc.box(replace_first, Qubit, Qubit))
    bits = quipc.box(lambda a, b: (b, a), Bit, Bit)
    assert outcomes(as_quipper_parses(to_quipper(bits)), 1) == {(0, 2): 1}


def test_the_empty_circuit():
    assert to_quipper(quipc.box(lambda: ())) == "Inputs: none\nOutputs: none\n"
    assert from_quipper("Inputs: none\nOutputs: none").output_type == Qubit**0


def test_an_opaque_box_is_refused():
    with pytest.raises(ExportError, match=r"(?s)`oracle`.*to_json"):
        to_quipper(quipc.opaque("oracle", Qubit, Qubit, gates=1))
