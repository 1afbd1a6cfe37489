"""`quipc estimate`, and the options that go with `--basis`."""

import io
import json
import threading

import pytest
import sympy

import quipc
from quipc import Qubit
from quipc.cli import terminal
from quipc.stdlib import qft

QFT = "quipc.stdlib:qft", "Qubit**6"
ADD = "quipc.stdlib:add", "Qubit**n", "Qubit**n"
MCX = "quipc.gates:mcx", "Qubit**4", "Qubit"


def test_estimate_prints_the_table_or_json(command):
    c = quipc.box(qft, Qubit**6)
    assert command("estimate", *QFT) == (0, f"{quipc.estimate(c)}\n", "")
    out = command("estimate", *QFT, "--error", "0.1", "--hardware", "gate_us_e4", "--json").out
    assert json.loads(out) == quipc.estimate(c, error=0.1, hardware="gate_us_e4").as_dict()


def test_hardware_may_be_four_numbers(command):
    spelled = command("estimate", *QFT, "--hardware", "50e-9, 1e-7,1e-4,1e-4")
    assert spelled == command("estimate", *QFT, "--hardware", "gate_ns_e4")


def test_infer_prices_what_is_too_large_to_trace(command):
    assert command("estimate", *ADD, "-p", "n=9", "--infer") == command(
        "estimate", *ADD, "-p", "n=9"
    )
    out = command("estimate", *ADD, "-p", "n=10**9", "--infer", "--json").out
    assert json.loads(out)["logical"]["toffoli_count"] == 2 * 10**9 - 2


def test_a_file_is_estimated_and_not_inferred(command):
    text = b'include "qelib1.inc"; qreg q[3]; t q[0]; ccx q[0],q[1],q[2];'
    out = command("estimate", "-", "--json", stdin=text).out
    assert json.loads(out)["t_states"] == 5
    code, out, err = command("estimate", "-", "--infer", stdin=text)
    assert (code, out) == (2, "")
    assert "leave --infer out" in err


GRAY = """
from quipc.gates import t

def walk(qs):
    for i in range(len(qs)):
        qs[i ^ (i >> 1)] = t(qs[i ^ (i >> 1)])
    return qs
"""


def test_what_is_unproved_is_said_beside_the_costs(command, tmp_path):
    (tmp_path / "gray.py").write_text(GRAY)
    source = f"{tmp_path / 'gray.py'}:walk"
    code, out, _ = command("check", source, "Qubit**(2**k)", "--json")
    report = json.loads(out)
    assert (code, report["bounds"]["t_count"]["formula"]) == (1, "2**k")
    assert "gray.py:6" in report["unproved"][0]
    code, out, _ = command("estimate", source, "Qubit**(2**30)", "--infer", "--json")
    assert (code, json.loads(out)["logical"]["t_count"]) == (0, 2**30)
    assert "Unproved" in out


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_long_stage_is_shown_on_standard_error(monkeypatch, is_terminal):
    seen = threading.Event()

    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

        def flush(self):
            if "second" in self.getvalue():
                seen.set()

    monkeypatch.setattr("sys.stderr", stream := Stream())
    monkeypatch.setattr(terminal, "_TICK" if is_terminal else "_TICK_IN_A_LOG", 0.001)
    with terminal.stages("first") as begin:
        begin("second")
        assert seen.wait(30)
    assert stream.getvalue().endswith(" \r" if is_terminal else " s)\n")


@pytest.mark.parametrize(
    ("options", "text"),
    [
        (["--error", "1"], "above 0 and below 1"),
        (["--error", "nan"], "above 0 and below 1"),
        (["--hardware", "gate_ns"], "the names are gate_ns_e3"),
        (["--hardware", "1e-7,1e-7"], "four numbers"),
        (["--hardware", "1e-7,1e-7,0.02,1e-3"], "threshold"),
        (["--hardware", "50ns,1e-7,1e-3,1e-3"], "must be a number"),
    ],
)
def test_a_wrong_option_is_refused_before_the_script_runs(command, options, text):
    code, out, err = command("estimate", "mine.py:fixed", *options)
    assert (code, out) == (2, "")
    assert text in err
    assert "loading" not in err


def test_a_size_needs_a_value(command):
    assert command("estimate", *ADD, "--infer").code == 2


def test_counts_that_nothing_serves_are_no_wrong_call(command):
    code, _, err = command("estimate", "mine.py:spin", "Qubit", "-p", "times=10**30")
    assert code == 1
    assert "no code distance" in err


@pytest.mark.parametrize("name", ["stats", "draw", "export", "sweep"])
@pytest.mark.parametrize(
    "options",
    [
        "--measured",
        "--borrow",
        "--error 0.1",
        "--basis toffoli --error 0.1",
        "--basis clifford+t --error 0",
    ],
)
def test_a_wrong_combination_with_basis(command, name, options):
    code, out, err = command(name, "mine.py:fixed", *options.split())
    assert (code, out) == (2, "")
    assert err.startswith("error: --")


def test_measured_reaches_every_command(command):
    options = "--basis", "clifford+t", "--measured"
    assert json.loads(command("stats", *MCX, *options, "--json").out)["t_count"] == 12
    assert "measure" in command("export", *MCX, *options).out
    assert command("draw", *MCX, *options).out != command("draw", *MCX, *options[:2]).out
    swept = command(
        "sweep", MCX[0], "Qubit**n", "Qubit", "-p", "n=2,4", "-m", "t_count", "--json", *options
    )
    assert [row["t_count"] for row in json.loads(swept.out)] == [4, 12]


def test_borrow_and_error_reach_decompose(command):
    text = b'include "qelib1.inc"; qreg q[6]; c4x q[0],q[1],q[2],q[3],q[4]; rz(0.1) q[5];'

    def stats(*options):
        return json.loads(command("stats", "-", "--json", "--basis", *options, stdin=text).out)

    assert (stats("toffoli")["qubits"], stats("toffoli", "--borrow")["qubits"]) == (8, 6)
    assert stats("clifford+t", "--error", "1e-3")["rotations"] == 0


def test_check_takes_a_basis(command):
    options = "--basis", "clifford+t", "--measured", "--prove", "t_count<=8*n", "--json"
    code, out, _ = command("check", *ADD, *options)
    found = json.loads(out)["bounds"]["t_count"]
    assert (code, sympy.expand(found["formula"]), found["exact"]) == (0, sympy.S("8*n - 8"), True)
    assert command("check", *ADD, "--measured").code == 2
