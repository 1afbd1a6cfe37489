"""quipc's figures on the manual's page of estimates are those that it gives."""

import quipc
from benchmarks import qualtran_table as table
from quipc import Qubit
from quipc.stdlib import add
from tests.conftest import ROOT

PAGE = (ROOT / "docs" / "estimates.md").read_text(encoding="utf-8")
ROWS = {
    cells[0]: cells[1:]
    for cells in (line.strip("| ").split(" | ") for line in PAGE.splitlines() if line[:1] == "|")
}


def test_the_circuits_beside_qualtrans():
    for name, c in table.circuits().items():
        assert ROWS[name][::2] == [f"{count:,}" for count in table.counts(c)]


def test_the_physical_estimate_beside_qualtrans():
    for name, figure in table.physical().items():
        assert ROWS[name][0] == figure


def test_the_printed_table():
    def accumulate(a, b):
        return quipc.repeat(10**6, add, a, b, method="gidney")

    assert str(quipc.estimate(quipc.box(accumulate, Qubit**256, Qubit**256), error=0.01)) in PAGE
