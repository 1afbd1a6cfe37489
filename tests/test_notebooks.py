"""quipc in a real Jupyter kernel: the example notebook, errors, and `%%time`."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.conftest import ROOT

pytestmark = pytest.mark.thorough

START = "import quipc\nfrom quipc import Qubit\nfrom quipc.gates import h"
MISTAKE = "def coin(q):\n    h(q)\n    return h(q)"
CELLS = [
    START,
    MISTAKE,
    "def outer(q):\n    return quipc.repeat(3, coin, q)\n\nquipc.box(outer, Qubit)",
    "%%time\ndef layer(qs):\n    return h(h(qs))",
    "%%time\n\n" + MISTAKE.replace("coin", "timed"),
    'n = quipc.Nat("n")\nprint(quipc.infer(layer, Qubit**n).bound("gates").expr)',
    "quipc.box(timed, Qubit)",
    "%%time\ndef layer(qs):\n    return h(qs)\n"
    "print(quipc.infer(layer, Qubit**n).bound('gates').expr)",
    "quipc.box(lambda q: 1 / 0, Qubit)",
]


def run(notebook, folder, monkeypatch, **options):
    monkeypatch.setenv("IPYTHONDIR", str(folder))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    resources = {"metadata": {"path": str(folder)}}
    NotebookClient(notebook, timeout=120, resources=resources, **options).execute()
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def traceback_of(outputs):
    return re.sub(r"\x1b\[[\d;]*m", "", "\n".join(outputs[-1].traceback))


def test_the_example_shows_a_picture_tables_and_formulas(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    shown = [set(each[-1].data) for each in run(notebook, tmp_path, monkeypatch) if each]
    picture, *tables = shown
    assert "image/svg+xml" in picture and len(tables) == 3
    assert all(kinds - {"text/plain"} for kinds in tables)


def test_errors_cite_cells_and_timed_functions_are_inferred(tmp_path, monkeypatch):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    outputs = run(notebook, tmp_path, monkeypatch, allow_errors=True)
    assert traceback_of(outputs[2]).splitlines()[:5] == [
        "Cell In[3], line 4: quipc.box(outer, Qubit)",
        "Cell In[3], line 2: return quipc.repeat(3, coin, q)",
        "ConsumedWireError: the qubit `q` was already consumed",
        "  --> Cell In[2], line 3",
        "   3 |     return h(q)",
    ]
    assert "Cell In[2], line 2" in traceback_of(outputs[2])
    assert len(traceback_of(outputs[2]).splitlines()) < 12
    assert (outputs[5][0].text, outputs[7][0].text[:2]) == ("2*n\n", "n\n")
    assert re.search(r"Cell In\[5\], line 5\n +5 \|     return h\(q\)", traceback_of(outputs[6]))
    assert outputs[8][-1].ename == "ZeroDivisionError"
