"""Reading `.qc` and RevLib's `.real`."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import quipc
from quipc import ParseError, Qubit
from tests.readers.meaning import loaded, operations, outcomes

SAMPLES = Path(__file__).parent / "samples"


def qc(lines, above=""):
    return loaded(f".v a b c\n{above}BEGIN\n{lines}\nEND\n")


def real(lines, above=""):
    return loaded(f".variables a b c\n{above}.begin\n{lines}\n.end\n")


@pytest.mark.parametrize(
    ("read", "lines", "names"),
    [
        (qc, "H a; X a; Y a; Z a; S a; P a; S* a; P* a; T a; T* a", "h x y z s s sdg sdg t tdg"),
        (qc, "tof a; Tof a b; cnot a b; TOF a b c; t3 a,b,c; T1 a", "x cx cx ccx ccx x"),
        (qc, "Z a b; Zd a b c; swap a b; F a b c; H a b; T^2 a; T^0 a", "cz ccz swap cswap ch t t"),
        (real, "t1 a\nT2 a b\nf2 a b\nf3 a b c\nv a b\nv+2 a b", "x cx swap cswap csx csxdg"),
        (real, "p a b c\npi a b c\nh1 a", "ccx cx cx ccx h"),
    ],
)
def test_the_gates(read, lines, names):
    assert [name for name, _ in operations(read(lines))] == names.split()


def test_the_sample_adds():
    circ = quipc.load(SAMPLES / "adder.real")
    assert (circ.name, circ.input_type, circ.output_type) == ("adder", Qubit**4, Qubit**4)
    for start in range(8):
        assert outcomes(circ, start) == pytest.approx({(start & 3 | start.bit_count() << 2, 0): 1})


@given(st.lists(st.tuples(st.permutations("abc"), st.lists(st.booleans(), max_size=2)), max_size=6))
def test_toffoli_gates_with_any_signs_act_as_they_do_on_bits(gates):
    def text(negated):
        lines = []
        for (target, *controls), signs in gates:
            words = [wire if on else negated.format(wire) for wire, on in zip(controls, signs)]
            lines.append(" ".join([f"t{len(signs) + 1}", *words, target]))
        return "\n".join(lines)

    assert qc(text("{}'")) == real(text("-{}"))
    for start in range(8):
        bits = {wire: start >> k & 1 for k, wire in enumerate("abc")}
        for (target, *controls), signs in gates:
            bits[target] ^= all(bits[wire] == on for wire, on in zip(controls, signs))
        assert quipc.evaluate(real(text("-{}")), start) == bits["a"] + 2 * bits["b"] + 4 * bits["c"]


def test_subcircuits_are_boxes_wherever_they_are_defined():
    doubling = "".join(f"BEGIN f{k}x(q)\nf{k + 1}x q\nf{k + 1}x q\nEND\n" for k in range(2000))
    circ = qc("f0x^1000 b", f"{doubling}BEGIN f2000x (q)\nT q\nEND f2000x\n")
    assert quipc.cost(circ, "t_count") == 1000 * 2**2000 and circ.ins == ((1,),)
    assert operations(qc("whole", "BEGIN whole\nH c\nEND\n")) == [("h", (2,))]
    module = ".module flip\n.numvars 2\n.variables x y\n.begin\nt2 x y\n.end\n"
    for above in module, ".define flip x y\n.cost 1\nt2 x y\n.enddefine\n":
        assert operations(real("flip c a", above)) == [("cx", (2, 0))]


@pytest.mark.parametrize(
    ("read", "line", "column", "words"),
    [
        (qc, "toff a b", 1, "did you mean `tof`"),
        (qc, "tof a d", 7, "`d` is not declared"),
        (qc, "tof a b a", 9, "`a` twice"),
        (qc, "tof a b'", 7, "only a control"),
        (qc, "swap a", 1, "takes 2 wires, and was given 1"),
        (qc, "cnot a", 1, "takes 2 wires"),
        (qc, "H", 1, "takes 1 wire"),
        (qc, "T a b c", 1, "to some tools"),
        (qc, "Rz(0.5) a", 1, "does not support rotations"),
        (qc, "BEGIN", 1, "no end"),
        (real, "t3 a b", 1, "takes 3 wires, and was given 2"),
        (real, "q2:4 a b", 1, "does not support rotations"),
        (real, "010", 1, "no known meaning"),
    ],
)
def test_a_faulty_gate_is_located(read, line, column, words):
    with pytest.raises(ParseError, match=re.escape(words)) as caught:
        read(line)
    assert (caught.value.line, caught.value.column) == (3, column)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (".v a\nBEGIN\nH a\n", 3, "`end` is still needed"),
        (".v a\nH a\n", 2, "expected `begin`"),
        (".v a a\n", 1, "named twice"),
        (".v a\nBEGIN\nEND\nH a", 4, "expected no more"),
        (".v a\nBEGIN f(x)\nf x\nEND\nBEGIN\nf a\nEND", 3, "calls itself"),
        (".v a b\nBEGIN f(x)\nEND\nBEGIN\nf a b\nEND", 5, "takes 1 wire"),
        (".v a\nBEGIN f(x)\nEND\nBEGIN F(x)\nEND", 4, "already defined"),
        (".numvars 3\n.variables a b\n", 1, "names 2 wires, not `3`"),
        (".version 1.0\n.begin\n", 2, "expected `.variables`"),
        (".version 2.0\n.module f f.real\n", 2, "module in another file"),
    ],
)
def test_a_faulty_outline_is_located(text, line, words):
    with pytest.raises(ParseError, match=re.escape(words)) as caught:
        loaded(text)
    assert caught.value.line == line
