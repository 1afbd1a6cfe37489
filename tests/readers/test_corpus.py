"""The public circuit files."""

import csv

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr

import quipc
from quipc import ExportError, ParseError, load
from tests.readers.meaning import checked, frequencies, in_aer, outcomes
from tests.reference import plain_unitary

REFUSED = {
    "qasmbench/vqe_uccsd_n4.qasm": (225, "`q` is not declared"),
    "openqasm3/defcal.qasm": (1, "pulses"),
}
COSTS = "qubits", "bits", "gates", "depth", "t_count", "t_depth", "toffoli_count"


@pytest.fixture(scope="module")
def circuits(corpus):
    files = sorted([*corpus.glob("*/*.qasm"), *corpus.glob("*/*.quip"), *corpus.glob("*/*.qc")])
    paths = {path.relative_to(corpus).as_posix(): path for path in files}
    with pytest.warns(quipc.QuipcWarning, match=r"rus\.qasm:37: .* quipc takes 0\.6"):
        return {name: checked(load(path)) for name, path in paths.items() if name not in REFUSED}


def costs(circ, names=COSTS):
    found = quipc.resources(circ)
    return {name: getattr(found, name) for name in names}


def test_costs_are_the_expected_ones(corpus, circuits):
    with open(corpus / "expected.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) == 53
    for row in rows:
        assert costs(circuits[row["file"]]) == {name: int(row[name]) for name in COSTS}, row["file"]


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(corpus, name):
    with pytest.raises(ParseError, match=REFUSED[name][1]) as caught:
        load(corpus / name)
    assert caught.value.line == REFUSED[name][0]


def test_the_specifications_examples_compute_what_they_should(circuits):
    assert [bits for _, bits in outcomes(circuits["openqasm3/adder.qasm"])] == [16]
    assert [bits for _, bits in outcomes(circuits["openqasm3/qec.qasm"])] == [0b01_000]
    teleported = outcomes(circuits["openqasm3/teleport.qasm"])
    chance = sum(chance for (_, bits), chance in teleported.items() if bits >> 2)
    assert chance == pytest.approx(np.sin(0.15) ** 2)


def test_repeat_until_success_samples_as_it_does_in_aer(circuits):
    circuit = QuantumCircuit(QuantumRegister(3), flags := ClassicalRegister(2), [Clbit()])
    circuit.store(flags, 3)
    circuit.h(0)
    with circuit.while_loop(expr.not_equal(flags, 0)):
        circuit.reset([1, 2])
        circuit.h([1, 2])
        circuit.ccx(1, 2, 0)
        circuit.s(0)
        circuit.ccx(1, 2, 0)
        circuit.z(0)
        circuit.h([1, 2])
        circuit.measure([1, 2], flags)
    circuit.rz(np.pi - np.arccos(3 / 5), 0)
    circuit.h(0)
    circuit.measure(0, 2)
    expected = in_aer(circuit)
    for circ in circuits["openqasm3/rus.qasm"], quipc.from_qiskit(circuit):
        assert frequencies(circ) == pytest.approx(expected, abs=0.05)


def test_each_qc_file_agrees_with_its_twin(circuits):
    twins = {name: name.replace(".qc", ".qasm") for name in circuits if name.endswith(".qc")}
    assert len(twins) == 5
    for name, twin in twins.items():
        pair = circuits[name], circuits[twin]
        assert len({quipc.cost(quipc.decompose(c, "clifford+t"), "t_count") for c in pair}) == 1
        for start in 0, 0xA5C3E7, 0x7FFFFF:
            ours, theirs = (outcomes(c, start % 2 ** len(c.inputs)) for c in pair)
            assert ours == pytest.approx(theirs), name
        if len(pair[0].inputs) < 6:
            assert np.allclose(*map(plain_unitary, pair)), name


def test_quippers_qft_is_the_fourier_transform(circuits):
    reversed_bits = [int(f"{k:04b}"[::-1], 2) for k in range(16)]
    fourier = np.exp(2j * np.pi * np.outer(range(16), reversed_bits) / 16) / 4
    assert np.allclose(plain_unitary(circuits["quipper/qft.quip"]), fourier)


@pytest.mark.thorough
@pytest.mark.parametrize("format", ["json", "quipper", "qasm3", "qasm2", "qiskit"])
def test_every_file_survives_a_round_trip(circuits, format):
    write, read = getattr(quipc, f"to_{format}"), getattr(quipc, f"from_{format.rstrip('23')}")
    refused = []
    for name, circ in circuits.items():
        try:
            back = checked(read(write(circ)))
        except ExportError:
            refused.append(name)
            continue
        if format == "json":
            assert back == circ, name
        elif format != "qasm2":
            names = [cost for cost in COSTS if cost != "bits"]
            assert costs(back, names) == costs(circ, names), name
        if name == "openqasm3/rus.qasm":
            # The loop's scratch bit has become a fourth output.
            assert {bits % 8 for bits in frequencies(back)} == {0}
        elif circ.input_type == back.input_type and len(circ.inputs) <= 5 and len(circ.nodes) < 50:
            assert outcomes(back) == pytest.approx(outcomes(circ), abs=1e-9), name
    assert format == "qasm2" or refused == ["openqasm3/rus.qasm"] * (format == "quipper")
    assert not [name for name in refused if name.startswith(("qasmbench", "feynman"))]
