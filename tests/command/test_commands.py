"""Each command, as a user calls it."""

import json
import math
import queue
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import quipc
from quipc import Qubit
from quipc.stdlib import qft

BELL = 'include "qelib1.inc"; qreg q[2]; creg c[2]; h q[0]; cx q[0],q[1]; measure q -> c;'


def stats(command, *arguments, **options):
    code, out, _ = command("stats", *arguments, "--json", **options)
    assert code == 0
    return json.loads(out)


def test_stats_prints_the_resources(command):
    c = quipc.box(qft, Qubit**8)
    assert stats(command, "quipc.stdlib:qft", "Qubit**8") == quipc.resources(c).as_dict()
    assert (
        command("stats", "quipc.stdlib:qft", "Qubit**8").out.strip()
        == str(quipc.resources(c)).strip()
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["mine.py:ghz", "Qubit**3"],
        ["mine.py:ghz", "Qubit**(2*n - 1)", "-p", "n=2"],
        ["mine.py:fixed"],
        ["mine.py:built", "-p", "n=3"],
        ["-"],
    ],
)
def test_every_kind_of_source(command, arguments):
    costs = stats(command, *arguments, stdin=BELL.encode("utf-16"))
    assert costs["depth"] == 3


def test_values_are_python_literals_with_arithmetic(command):
    out = command(
        "export", "mine.py:turn", "-p", "angle=pi/4", "-p", "label=a b", "--to", "json"
    ).out
    assert quipc.from_json(out) == quipc.box(quipc.gates.rz, Qubit, angle=math.pi / 4)
    assert stats(command, "mine.py:spin", "Qubit", "-p", "times=10**5000")["t_count"] == 10**5000


def test_a_parameter_can_be_a_circuit(command):
    quipc.save(quipc.stdlib.oracle(lambda b: b[0] & b[1], 2), "oracle.json")
    out = command(
        "run", "quipc.stdlib:grover", "-p", "oracle=@oracle.json", "-p", "iterations=1", "--json"
    ).out
    assert json.loads(out) == [{"outcome": 3, "count": 1024}]


def test_stats_by_box(command):
    arguments = "stats", "mine.py:spin", "Qubit", "-p", "times=7", "--by-box", "-m", "t_count"
    assert "spin" in command(*arguments).out
    assert command(*arguments, "-o", "flame.svg").code == 0
    assert "spin" in "".join(ElementTree.parse("flame.svg").getroot().itertext())


@pytest.mark.parametrize("to", ["qasm2", "qasm3", "quipper", "json"])
def test_an_export_reads_back(command, to):
    text = command("export", "mine.py:fixed", "--to", to).out
    assert stats(command, "-", stdin=text.encode())["gates"] == 3
    assert command("export", "mine.py:fixed", "--to", to, "-o", "out.txt")[:2] == (0, "")
    assert Path("out.txt").read_text() == text


def test_a_basis_decomposes_first(command):
    arguments = "quipc.gates:ccx", "Qubit**3", "--basis", "clifford+t"
    assert stats(command, *arguments)["t_count"] == 7
    assert "tdg" in command("export", *arguments).out
    assert json.loads(command("sweep", *arguments, "-m", "t_count", "--json").out) == [
        {"t_count": 7}
    ]


def test_an_export_says_when_reuse_costs_depth(command):
    assert "the depth is 3 and not 1" in command("export", "mine.py:scratch").err
    for option in "--no-reuse", "--to=json":
        assert "note" not in command("export", "mine.py:scratch", option).err


def test_a_qiskit_circuit_is_a_source(command):
    Path("theirs.py").write_text("import qiskit\nqc = qiskit.QuantumCircuit(2)\nqc.h([0, 1])")
    assert stats(command, "theirs.py:qc")["counts"] == {"h": 2}


def test_a_failed_export_leaves_the_old_file(command):
    Path("out.stim").write_text("old")
    code, _, err = command("export", "mine.py:turn", "-o", "out.stim")
    assert (code, Path("out.stim").read_text()) == (1, "old")
    assert "ExportError" in err


def test_draw(command):
    drawing = quipc.draw(quipc.box(qft, Qubit**2))
    arguments = "draw", "quipc.stdlib:qft", "Qubit**2"
    assert command(*arguments).out.strip() == str(drawing).strip()
    assert command(*arguments, "--to", "latex").out.strip() == drawing.latex().strip()
    command(*arguments, "-o", "qft.svg")
    assert ElementTree.parse("qft.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        (["export"], "OPENQASM"),
        (["optimize"], "OPENQASM"),
        (["draw", "--to", "svg"], "<"),
        (["stats", "--by-box"], "<"),
        (["sweep", "--to", "csv"], "gates,depth,qubits\n3,3,3"),
    ],
)
def test_a_dash_is_standard_output(command, arguments, start):
    code, out, _ = command(*arguments, "mine.py:fixed", "-o", "-")
    assert (code, out.startswith(start), Path("-").exists()) == (0, True, False)


def test_annotations_that_only_mypy_can_read_are_no_obstacle(command):
    future = "from __future__ import annotations\n" * (sys.version_info < (3, 14))
    Path("typed.py").write_text(f"{future}def f(q: Unseen, k: Unseen): return q")
    assert stats(command, "typed.py:f", "Qubit", "-p", "k=1")["qubits"] == 1


def test_run(command):
    arguments = "run", "quipc.stdlib:add", "Qubit**6", "Qubit**6", "-i", "20", "-i", "0b10110"
    assert command(*arguments, "--shots", "5").out.split()[-4:] == ["(20,", "42)", "5", "100.0%"]
    first, second = (
        command("run", "-", "--seed", "1", "--json", stdin=BELL.encode()) for _ in "ab"
    )
    assert first == second
    assert sorted(row["outcome"] for row in json.loads(first.out)) == [[0, 0], [3, 3]]


def test_a_long_run_shows_progress_on_standard_error(command, monkeypatch):
    monkeypatch.setattr("quipc.cli.terminal._PATIENCE", -1)
    _, out, err = command("run", "mine.py:fixed", "--json")
    assert "Simulating" in err
    assert len(json.loads(out)) == 2


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_long_optimisation_names_its_stages_on_standard_error(command, monkeypatch, is_terminal):
    monkeypatch.setattr("quipc.cli.terminal._TICK", 0.001)
    monkeypatch.setattr("quipc.cli.terminal._TICK_IN_A_LOG", 0.001)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    reported, write = queue.Queue(), sys.stderr.write
    monkeypatch.setattr(sys.stderr, "write", lambda text: reported.put(text) or write(text))

    def lasting(function, stage):
        def until_reported(*args, **kwargs):
            while stage not in reported.get(timeout=60):
                pass
            return function(*args, **kwargs)

        return until_reported

    monkeypatch.setattr(quipc, "optimize", lasting(quipc.optimize, "optimising"))
    monkeypatch.setattr(quipc, "find_ands", lasting(quipc.find_ands, "finding ANDs"))
    code, out, err = command("optimize", "mine.py:fixed", "--ands", "--json")
    assert (code, json.loads(out)["after"]["gates"]) == (0, 3)
    assert re.search(r"(?s)optimising \(\d+ s\).*finding ANDs \(\d+ s\)", err)
    # A terminal's line is wiped, and a log gets one line for each stage.
    assert err.endswith(" \r") if is_terminal else err.count("optimising") == 1


@pytest.mark.parametrize(("facts", "left"), [("zero", 0), ("0=1", 1), ("{0,2}", 0), ("1=0", 1)])
def test_optimize(command, facts, left):
    source = b'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[1]; h q[1]; cx q[0],q[1];'
    out = command("optimize", "-", "--assume", facts, "--json", "-o", "out.json", stdin=source).out
    assert [costs["gates"] for costs in json.loads(out).values()] == [3, left]
    assert quipc.cost(quipc.load("out.json"), "gates") == left


def test_a_measured_circuit_recycles(command):
    queries = "".join(
        f"h q[{k}]; cx q[{k}],q[50]; h q[{k}]; measure q[{k}] -> c[{k}];" for k in range(50)
    )
    source = (
        f'OPENQASM 2.0; include "qelib1.inc"; qreg q[51]; creg c[50]; x q[50]; h q[50]; {queries}'
    )
    _, out, err = command(
        "optimize", "-", "--recycle", "--bits-only", "--to", "json", stdin=source.encode()
    )
    small = quipc.from_json(out)
    assert quipc.cost(small, "qubits") <= 2
    assert quipc.sample(small, shots=3) == {2**50 - 1: 3}
    assert "before" in err


def test_recycling_says_which_option_would_save_more(command):
    source = b'include "qelib1.inc"; qreg q[4]; creg c[4]; h q; barrier q; measure q -> c;'
    options = ["optimize", "-", "--json", "--recycle"]
    for more, qubits in ("--bits-only", 4), ("--drop-barriers", 4), ("", 1):
        _, out, err = command(*options, stdin=source)
        assert (json.loads(out)["after"]["qubits"], more in err) == (qubits, True)
        options.append(more)


def test_check_prints_formulas_and_proves_bounds(command):
    code, out, _ = command("check", "quipc.stdlib:qft", "Qubit**n", "--prove", "depth<=2*n")
    assert code == 0
    assert all(part in out for part in ("Qubit**n", "2*n - 1", "proved"))
    report = json.loads(command("check", "mine.py:spin", "Qubit", "-p", "times=k", "--json").out)
    assert report["bounds"]["t_count"] == {"formula": "k", "exact": True}
    assert command("check", "mine.py:ghz", "Qubit**n").code == 0


def test_check_and_sweep_take_a_file_as_a_family_of_one(command):
    assert command("check", "-", "--prove", "depth<=3", stdin=BELL.encode()).code == 0
    code, out, _ = command("check", "-", "--prove", "depth<=2", stdin=BELL.encode())
    assert (code, "refuted" in out) == (1, True)
    out = command("sweep", "-", "--json", stdin=BELL.encode()).out
    assert json.loads(out) == [{"gates": 4, "depth": 3, "qubits": 2}]


def test_check_fails_on_a_false_bound_or_a_fault(command):
    code, out, _ = command("check", "mine.py:optimistic", "Qubit**n")
    assert (code, "refuted" in out) == (1, True)
    code, _, err = command("check", "mine.py:ghz", "Qubit**n", "--min", "n=0")
    assert (code, "n = 0" in err) == (1, True)


def test_a_faulty_circuit_shows_the_users_lines_and_no_traceback(command):
    code, out, err = command("stats", "mine.py:forgetful", "Qubit")
    assert (code, out) == (1, "")
    assert all(part in err for part in ("ConsumedWireError", "mine.py:27", "`q = h(q)`"))
    assert "Traceback" not in err


def test_the_users_own_exception_shows_only_their_frames(command):
    code, _, err = command("stats", "mine.py:fragile", "Qubit**2")
    assert (code, err.count('File "')) == (1, 1)
    assert "ZeroDivisionError" in err
    Path("broken.py").write_text("def f(:\n")
    code, _, err = command("stats", "broken.py:f")
    assert (code, err.count('File "'), "SyntaxError" in err) == (1, 1, True)


def test_a_faulty_file_is_located(command):
    Path("bad.qasm").write_text("OPENQASM 2.0;\nqreg q[1];\nfoo q[0];\n")
    code, _, err = command("stats", "bad.qasm")
    assert (code, "bad.qasm:3" in err, "Traceback" in err) == (1, True, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["stats"], "SOURCE"),
        (["stats", "none.qasm"], "no file none.qasm"),
        (["stats", "mine.py"], "no function is named"),
        (["stats", "mine.py:gzh"], "did you mean `ghz`"),
        (["stats", "nowhere:f"], "no module nowhere"),
        (["stats", "mine.py:ghz"], "give a TYPE"),
        (["stats", "mine.py:ghz", "Qubit**n"], "-p n=8"),
        (["stats", "mine.py:ghz", "Qubit**"], "cannot read the type"),
        (["stats", "mine.py:ghz", "Qubit**-1"], "negative"),
        (["stats", "mine.py:ghz", "8"], "no bundle type"),
        (["stats", "mine.py:ghz", "Qubit**9**9**9"], "too large"),
        (["stats", "mine.py:ghz", "open('made', 'w')"], "only names, literals and arithmetic"),
        (["stats", "mine.py:ghz", "Qubit**2", "-p", "depth=1"], "neither a parameter"),
        (["stats", "mine.py:turn", "-p", "angle"], "NAME=VALUE"),
        (["stats", "mine.py:turn", "-p", "angle=[1,"], "cannot read the value"),
        (["stats", "mine.py:turn", "--by-box", "-m", "gats"], "gates"),
        (["stats", "-", "Qubit"], "takes no TYPE"),
        (["export", "mine.py:turn", "--to", "pdf"], "qasm3"),
        (["draw", "mine.py:turn", "-o", "a.pdf"], ".svg"),
        (["run", "mine.py:turn", "-i", "one"], "an input is an integer"),
        (["run", "mine.py:ghz", "Qubit**4", "-i", "99"], "99"),
        (["run", "mine.py:turn", "-i", "0", "-i", "0"], "input"),
        (["optimize", "mine.py:turn", "--assume", "7=1"], "7"),
        (["optimize", "mine.py:turn", "-o", "a.pdf"], "which format"),
        (["export", "mine.py:turn", "--to", "json", "--no-reuse"], "no meaning"),
        (["check", "mine.py:ghz", "Qubit**n", "--prove", "dept<=n"], "did you mean `depth`"),
        (["optimize", "mine.py:turn", "--bits-only"], "returns bits"),
        (["run", "mine.py:built", "n=3"], "write -p n=3"),
        (["check", "mine.py:ghz"], "give a TYPE such as 'Qubit**n'"),
        (["check", "-", "Qubit**n"], "takes no TYPE"),
        (["check", "mine.py:ghz", "Qubit**n", "--prove", "depth=m"], "the sizes are: n"),
        (["sweep", "mine.py:ghz", "Qubit**n"], "has no values"),
        (["sweep", "mine.py:ghz", "Qubit**n", "-p", "n=5..1"], "is empty"),
        (["sweep", "mine.py:ghz", "Qubit**n", "-p", "n=1", "-m", "dept"], "depth"),
        (["sweep", "mine.py:ghz", "Qubit**n", "-p", "n=1", "-o", "none/a.csv"], "cannot write"),
    ],
)
def test_a_wrong_call_exits_with_2(command, arguments, cause):
    code, out, err = command(*arguments)
    assert (code, out) == (2, "")
    assert cause in err
    assert "Traceback" not in err
    assert not Path("made").exists()
