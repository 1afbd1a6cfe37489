"""The public circuit files."""

import csv

import numpy as np
import pytest

import quipc
from quipc import ExportError, ParseError, load
from tests.readers.meaning import checked, outcomes
from tests.reference import plain_unitary

REFUSED = {
    "qasmbench/vqe_uccsd_n4.qasm": (225, "`q` is not declared"),
    "openqasm3/rus.qasm": (34, "loop on a measurement"),
    "openqasm3/defcal.qasm": (1, "pulses"),
}
COSTS = "qubits", "bits", "gates", "depth", "t_count", "t_depth", "toffoli_count"


@pytest.fixture(scope="module")
def circuits(corpus):
    files = sorted([*corpus.glob("*/*.qasm"), *corpus.glob("*/*.quip"), *corpus.glob("*/*.qc")])
    paths = {path.relative_to(corpus).as_posix(): path for path in files}
    return {name: checked(load(path)) for name, path in paths.items() if name not in REFUSED}


def costs(circ, names=COSTS):
    return {name: quipc.cost(circ, name) for name in names}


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
        if circ.input_type == back.input_type and len(circ.inputs) <= 5 and len(circ.nodes) < 50:
            assert outcomes(back) == pytest.approx(outcomes(circ), abs=1e-9), name
    assert format == "qasm2" or not refused
    assert not [name for name in refused if name.startswith(("qasmbench", "feynman"))]
