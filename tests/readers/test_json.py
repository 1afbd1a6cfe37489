"""Reading and writing quipc's JSON."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import sympy
from hypothesis import given
from qiskit import QuantumCircuit
from qiskit.circuit.library import iSwapGate
from qiskit.quantum_info import Operator

import quipc
from quipc import Bit, LimitError, ParseError, Qubit, from_json, to_json
from quipc import gates as g
from quipc.formats.json.layout import FORMAT_1_GATES
from quipc.ir.table import GATES
from quipc.ir.walk import stored_bodies
from tests.conftest import ROOT
from tests.programs import programs
from tests.readers.meaning import checked, operations
from tests.reference import plain_unitary

# Every later version must read these files as they are. Never change them.
FORMAT_1 = (Path(__file__).parent / "samples" / "format1.json").read_text(encoding="utf-8")
FORMAT_2 = (Path(__file__).parent / "samples" / "format2.json").read_text(encoding="utf-8")


def outline(circ):
    return [(body.name, repr(body)) for body in stored_bodies(circ)]


def survives(circ):
    text = to_json(circ)
    back = from_json(text)
    return back == circ and outline(back) == outline(circ) and to_json(back) == text


def test_the_saved_sample_of_format_1_means_what_it_always_did():
    circ = checked(from_json(FORMAT_1))
    n = quipc.Nat("n", minimum=1)
    assert circ.name == "main"
    assert repr(circ) == "Circ(State(data=Qubit**2, flag=Qubit), Qubit**2 * Bit)"
    assert quipc.cost(circ, "gates") == 2 + 3 * 10**30 + 3 + 7 + 3
    side_by_side, repeat, computed, opaque, *rest = circ.nodes
    assert [operations(item) for item in side_by_side.items] == [
        [("h", (0,))],
        [("rk(2000)", (0,))],
    ]
    assert (repeat.body.name, repeat.times, repeat.inverted) == ("größe", 10**30, True)
    assert operations(repeat.body)[1:3] == [("ccx", (0, 1, 2)), ("rz(1e-05)", (2,))]
    assert repeat.body.nodes[1].controls == ((Qubit, 1), (Qubit, 0))
    assert repeat.body.results == (1, 0)
    assert computed.bodies == side_by_side.items and computed.controls == ((Qubit, 0),)
    assert opaque.declared == {"gates": 7, "t_count": n**2 / 2 + 1}
    assert list(map(repr, rest)) == ["measure", "measure_into(1)", "reset", "barrier"]
    assert survives(circ) and json.loads(to_json(circ))["format"] == 1


def test_the_saved_sample_of_format_2_means_what_it_always_did():
    exchange, expected = QuantumCircuit(2), QuantumCircuit(3)
    exchange.iswap(0, 1)
    exchange.rzx(0.25, 1, 0)
    expected.h(0)
    expected.ecr(2, 0)
    expected.compose(exchange.inverse().repeat(2), [1, 2], inplace=True)
    expected.append(iSwapGate().inverse().control(1, ctrl_state=0, annotated=True), [1, 0, 2])
    circ = checked(from_json(FORMAT_2))
    assert np.allclose(plain_unitary(circ), Operator(expected).data)
    assert to_json(circ) == FORMAT_2


def specified(heading):
    """The gates in the manual's table under a heading."""
    manual = (ROOT / "docs" / "json.md").read_text(encoding="utf-8")
    table = manual.partition(f"## {heading}\n")[2].partition("\n#")[0]
    rows = [line.split("|")[1] for line in table.split("\n") if line.startswith("| `")][1:]
    return sorted(re.findall(r"`(\w+)`", " ".join(rows)))


def test_every_gate_has_a_place_in_the_specification():
    assert specified("Gates of format 1") == sorted(FORMAT_1_GATES)
    assert specified("Gates of format 2") == sorted(GATES.keys() - FORMAT_1_GATES)


@given(programs() | programs(bits=2))
def test_a_random_program_loses_nothing(program):
    assert survives(program.circuit())


class Pair(NamedTuple):
    left: Qubit
    right: Bit


@dataclass
class Größe:
    _inner: Pair
    rest: tuple[()]


@pytest.mark.parametrize(
    "shape", [(), Qubit**0, (Qubit,), (Qubit**2) ** 3, ((Qubit, Bit), Bit), Pair, Größe], ids=repr
)
def test_types_survive(shape):
    assert survives(quipc.box(lambda wires: wires, shape))


def test_floats_and_huge_integers_are_exact():
    def body(q):
        for angle in math.pi / 2**45, 5e-324, 1.7976931348623157e308, 0.1 + 0.2:
            q = g.rz(angle, q)
        return quipc.repeat(10**5000, g.t, g.rk(2**70, q))

    assert survives(circ := quipc.box(body, Qubit).named('a"\n\ud800'))
    assert '"1' + "0" * 5000 + '"' in to_json(circ)
    assert from_json(to_json(circ).replace('"1' + "0" * 5000 + '"', "1" + "0" * 5000)) == circ


def test_opaque_boxes_survive_with_their_formulas():
    n, m = quipc.Nat("n", minimum=2), quipc.Nat("m")
    costs = {
        "gates": 2**n * sympy.ceiling(sympy.log(n, 2)) + sympy.Max(n, m) + sympy.Mod(m, 3),
        "depth": sympy.Piecewise((1, (n < 4) | sympy.Eq(m, 0)), (sympy.sqrt(n), True)),
        "t_count": 10**40,
    }
    assert survives(quipc.opaque("big", Qubit ** (2 * n + 1), Qubit**n * Bit, **costs).named("x"))
    box = quipc.opaque("small", Qubit, Qubit**2, **costs)
    assert survives(box) and survives(quipc.inverse(box))
    assert survives(quipc.controlled(quipc.opaque("same", Qubit, Qubit, gates=1)))


def test_5000_nested_boxes_are_each_written_once():
    circ = quipc.box(g.t, Qubit)
    for _ in range(5000):
        circ = quipc.box(lambda q, inner=circ: inner(inner(q)), Qubit)
    back = from_json(to_json(circ))
    assert back == circ and len(stored_bodies(back)) == len(stored_bodies(circ))


def test_a_name_in_a_legacy_code_page_is_not_guessed():
    with pytest.raises(ParseError, match="not valid UTF-8") as caught:
        from_json(FORMAT_1.encode("latin-1"))
    assert caught.value.line == 2


def test_the_layout_of_the_text_does_not_matter():
    text = json.dumps(json.loads(FORMAT_1), indent=4, sort_keys=True)
    assert from_json(text) == from_json(FORMAT_1)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('"format": 1', '"format": 3, "new": []', 1, "upgrade quipc"),
        ('"format": 1', '"format": true', 1, "an integer"),
        ('"format": 1', '"version": 1', 1, "not a quipc circuit"),
        ('"in": [0, 1, 2]}', '"in": [0, 0, 2]}', 4, "wire 0 is used twice"),
        ('"in": [0, 1, 2]}', '"in": [0, true, 2]}', 4, "an integer"),
        ('"in": [0, 1, 2]}', '"in": [0, 1]}', 4, "has 3 wires, and 2 are given"),
        ('"in": [0, 1, 2]}', '"in": [0, 1, 2], "in": [1]}', 4, "twice"),
        ('"out": [2]', '"out": [1]', 3, "not in use"),
        ('"out": [2]', '"out": []', 3, "leaves 1 wire"),
        ('"results": [1, 0]', '"results": [1, 2]', 8, "wire 2 has not started, or has ended"),
        ('"results": [1, 0]', '"results": [1, 1]', 8, "used twice"),
        ('"qterm", "params": [0], "in": [2], "out": []', '"h", "in": [2]', 8, "neither ended"),
        ('"results": [0, 1, 3]', '"results": [0, 3, 1]', 24, "needs a Qubit"),
        ('"gate": "h"', '"gate": "cx"', 10, "no gate `cx`"),
        ('"gate": "h"', '"gate": "h", "contorls": [1]', 10, "did you mean `controls`"),
        ("[1e-05]", "[NaN]", 5, "finite"),
        ("[1e-05]", '["1e-05"]', 5, "finite"),
        ("[1e-05]", "[]", 5, "takes 1 parameter"),
        ("[1e-05]", "[1e-05", 5, "not valid JSON"),
        ("[2000]", "[-1]", 13, "at least 0"),
        ('"params": [0]', '"params": [2]', 3, "0 or 1"),
        ('"call": 0', '"call": 3', 17, "earlier circuit"),
        ('"times": "1', '"times": "-1', 17, "at least 1"),
        ('"gate": "h"', '"gate": "reset"', 18, "no inverse"),
        ('"controls": [1], "in": [3, 0]', '"controls": [1], "in": [1, 0]', 22, "not reversible"),
        ('"gates": 7', '"name": 7', 19, "name"),
        ('"gates": 7', '"gates": -7', 19, "0 or more"),
        ('"gates": 7', '"gates": "__import__(1)"', 19, "an integer"),
        ('"pow"', '"sympify"', 19, "no operator"),
        ('"add": [1,', '"add": [true,', 19, "needs a number"),
        ('"size": 2', '"size": -2', 2, "negative"),
        ('"size": 2', '"size": 9000000', 2, "few are used"),
    ],
)
def test_a_file_is_checked_as_strictly_as_a_trace(old, new, line, words):
    with pytest.raises(ParseError, match=re.escape(words)) as caught:
        from_json(FORMAT_1.replace(old, new, 1))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"size": 2', '"size": 99999999999'),
        ('"Qubit"', '{"size": 1, "list": ' * 300 + '"Qubit"' + "}" * 300),
        ('"Qubit"', "[" * 100_000 + "]" * 100_000),
        ('"gates": 7', '"gates": {"pow": [9, {"pow": [9, {"pow": [9, 9]}]}]}'),
        ('"gates": 7', '"gates": {"factorial": [99999999999]}'),
    ],
    ids=range(5),
)
def test_limits_refuse_at_once(old, new):
    with pytest.raises(LimitError, match=r"limit|deeply|more than"):
        from_json(FORMAT_1.replace(old, new, 1))
