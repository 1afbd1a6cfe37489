"""The wording of each diagnostic, in scripts, the REPL and notebooks.

To accept new wording, run with QUIPC_UPDATE_GOLDEN=1 on Python 3.11, and read the diff.
"""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import quipc
from tests.language import mistakes

GOLDEN = Path(__file__).parent / "golden"
MISTAKES = {
    name: f
    for name, f in vars(mistakes).items()
    if inspect.isfunction(f) and f.__module__ == mistakes.__name__ and f is not mistakes.layer
}


@pytest.mark.parametrize("name", MISTAKES)
def test_the_wording(name):
    with pytest.raises(quipc.QuipcError) as caught:
        MISTAKES[name]()
    error, (lines, first) = caught.value, inspect.getsourcelines(MISTAKES[name])
    assert error.at.file == mistakes.__file__
    assert first <= error.at.line < first + len(lines)
    assert error.help
    # Line numbers are left out, so that a new mistake does not change every file after it.
    text = re.sub(r"(?m)^  --> .*mistakes.py:\d+$", "  --> mistakes.py:N", str(error))
    text = f"{type(error).__name__}: {re.sub(r'(?m)^ *[0-9]+ [|]', '   N |', text)}\n"
    path = GOLDEN / f"{name}.txt"
    if os.environ.get("QUIPC_UPDATE_GOLDEN"):
        path.write_text(text, encoding="utf-8")
    expected = path.read_text(encoding="utf-8")
    # The spans that Python reports differ between its versions.
    if sys.version_info[:2] != (3, 11):
        text, expected = (re.sub(r"(?m)^ +\| +\^+\n", "", each) for each in (text, expected))
    assert text == expected


def test_no_golden_file_is_left_over():
    assert {path.stem for path in GOLDEN.iterdir()} == set(MISTAKES)


PROGRAM = """\
import quipc
from quipc.gates import h
def f(q):
    h(q)
    return h(q)

quipc.box(f, quipc.Qubit)
"""


def test_the_repl_gets_both_lines_and_the_cure():
    run = subprocess.run([sys.executable, "-i"], input=PROGRAM, capture_output=True, text=True)
    assert "ConsumedWireError: the qubit `q` was already consumed" in run.stderr
    assert re.findall(r"--> <.*:(\d)", run.stderr) == ["3", "2"]
    assert "q = h(q)" in run.stderr
