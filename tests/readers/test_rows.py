"""Each reader takes its gates from the gate table."""

import json

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, library

import quipc
from quipc import ParseError, from_json, from_qasm, from_qiskit, to_json
from quipc.formats.json.layout import FORMAT_1_GATES
from quipc.ir.builder import wrap
from quipc.ir.nodes import Call, Op
from quipc.ir.table import GATES
from tests.readers.meaning import operations

STANDARD = library.get_standard_gate_name_mapping()
SHARED = [name for name in STANDARD if name in GATES and GATES[name].matrix]


def example(name):
    return Op.of(name, *[0.5, -1.25, 2.0][: len(GATES[name].params)])


@pytest.mark.parametrize("name", SHARED)
def test_qiskits_own_gate_is_its_row_and_a_users_namesake_is_not(name):
    op = example(name)
    wires = range(len(op.inputs))
    inner = QuantumCircuit(len(wires))
    inner.t(0)
    namesake = Gate(name, len(wires), list(op.params))
    namesake.definition = inner
    circuit = QuantumCircuit(len(wires))
    circuit.append(STANDARD[name].base_class(*op.params), wires)
    circuit.append(namesake, wires)
    standard, own = from_qiskit(circuit).nodes
    assert standard == op
    assert operations(own.body) == [("t", (0,))]


@pytest.mark.parametrize("name", SHARED)
@pytest.mark.parametrize("include", ["qelib1.inc", "stdgates.inc"])
def test_openqasm_has_each_row_unless_the_file_defines_it(name, include):
    op = example(name)
    size = len(op.inputs)
    use = f"qreg q[{size}]; {op!r} {', '.join(f'q[{k}]' for k in range(size))};"
    own = f"gate {name}({', '.join('abc'[: len(op.params)])}) {', '.join('uvw'[:size])} {{ }}"
    include = f'include "{include}";'
    assert from_qasm(include + use).nodes == (op,)
    for text in include + own + use, own + include + use:
        (call,) = from_qasm(text).nodes
        assert (call.body.name, call.body.nodes) == (name, ())


@pytest.mark.parametrize("name", SHARED)
def test_json_has_the_lowest_format_that_holds_a_row(name):
    circ = wrap(Call(wrap(example(name), name="inner")))
    document = json.loads(to_json(circ))
    assert document["format"] == (1 if name in FORMAT_1_GATES else 2)
    assert from_json(to_json(circ)) == from_json(json.dumps(document | {"format": 2})) == circ
    if name not in FORMAT_1_GATES:
        with pytest.raises(ParseError, match=f"format 1 has no gate `{name}`"):
            from_json(json.dumps(document | {"format": 1}))


def test_an_unknown_gate_of_format_2_may_be_a_newer_quipcs():
    text = to_json(wrap(Op.of("h"))).replace('"format": 1', '"format": 2')
    with pytest.raises(ParseError, match=r"(?s)no gate `later`.*upgrade quipc") as caught:
        from_json(text.replace('"h"', '"later"'))
    assert caught.value.line == 3


@pytest.mark.parametrize("name", [name for name, gate in GATES.items() if gate.quipper])
def test_quipper_has_each_row_that_names_its_gate(name):
    assert quipc.from_quipper(quipc.to_quipper(wrap(Op.of(name)))).nodes == (Op.of(name),)
