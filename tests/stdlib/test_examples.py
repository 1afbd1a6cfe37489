"""Every script in examples/ runs, and prints what it promises."""

import runpy

import pytest

from tests.conftest import ROOT

PROMISES = {
    "adders": "cuccaro",
    "custom_algebra": "the laws hold",
    "grover": "the knights are Ben and Eve",
    "phase_estimation": "estimate",
    "qft": "OPENQASM 3",
    "qubitization": "a controlled walk takes 730 Toffolis",
    "rsa": "143 = 11 * 13",
    "shor": "15 = 3 * 5",
    "teleportation": "1000 of 1000",
    "trotter": "1,000,000 steps",
}
SLOW = {"rsa"}
SCRIPTS = [
    pytest.param(path, id=path.stem, marks=[pytest.mark.thorough] * (path.stem in SLOW))
    for path in sorted(ROOT.glob("examples/*.py"))
]


@pytest.mark.parametrize("script", SCRIPTS)
def test_example(script, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    output = capsys.readouterr().out
    assert output.strip()
    assert PROMISES.get(script.stem, "") in output
    assert script.stem != "shor" or "21 = 3 * 7" in output
    assert script.stem != "rsa" or "1,352,796,698" in output
    assert script.stem != "qubitization" or "<svg" in (tmp_path / "qubitization.svg").read_text()
