"""`sweep`, and the command of that name."""

import csv
import json
import sys
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest

import quipc
from quipc import Qubit
from quipc.stdlib import qft

GHZ = "sweep", "mine.py:ghz", "Qubit**n", "-p", "n=1..3,8", "-m", "gates,depth", "--json"
ROWS = [{"n": n, "gates": n, "depth": n} for n in (1, 2, 3, 8)]


def build(n):
    return quipc.box(qft, Qubit**n)


@pytest.mark.parametrize("threads", [0, 3])
def test_rows_come_in_order(threads):
    executor = ThreadPoolExecutor(threads) if threads else None
    rows = quipc.sweep(build, ({"n": n} for n in (40, 1, 5)), ["gates", "depth"], executor)
    assert rows == [{"n": n, "gates": n * (n + 1) // 2, "depth": 2 * n - 1} for n in (40, 1, 5)]
    assert quipc.sweep(build, [], ["gates"], executor) == []


def test_a_failing_case_is_named():
    with pytest.raises(quipc.BundleTypeError, match="in the case n=-1: the size"):
        quipc.sweep(build, [{"n": 1}, {"n": -1}], ["gates"])
    with pytest.raises(ZeroDivisionError) as caught:
        quipc.sweep(lambda n: build(1 // n), [{"n": 0}], ["gates"])
    assert caught.value.__notes__ == ["in the case n=0"]


@pytest.mark.parametrize("kind", [ValueError, SystemExit, KeyboardInterrupt])
def test_the_rows_that_finished_are_on_the_exception(kind):
    def stopping(n):
        if n == 3:
            raise kind("enough")
        return build(n)

    with pytest.raises(kind, match="enough") as caught:
        quipc.sweep(stopping, [{"n": n} for n in (1, 2, 3, 4)], ["gates"])
    where, rows = caught.value.__notes__
    assert "the case n=3" in where
    assert rows == "2 of 4 cases had finished:\n  n=1, gates=1\n  n=2, gates=3"


class Failing(Executor):
    """Runs each case at once, but loses the worker of n=1 and refuses n=0."""

    def submit(self, function, build, case, metrics):
        future = Future()
        if case["n"] == 0:
            raise RuntimeError("shut down")
        if case["n"] == 1:
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(function(build, case, metrics))
        return future


@pytest.mark.parametrize(
    ("sizes", "kind", "notes"),
    [((1, 2), BrokenExecutor, ["before the case n=1 had finished"]), ((2, 0), RuntimeError, [])],
)
def test_an_executor_that_breaks_loses_no_row(sizes, kind, notes):
    with pytest.raises(kind) as caught:
        quipc.sweep(build, [{"n": n} for n in sizes], ["gates"], Failing())
    assert caught.value.__notes__ == [*notes, "1 of 2 cases had finished:\n  n=2, gates=3"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((build, [{"depth": 1}], ["depth"]), "both a metric and a key"),
        ((build, [3], ["depth"]), "must be a dict"),
        ((build, [], ["dept"]), "depth"),
        ((lambda: 3, [{}], ["depth"]), "must return a Circ"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(quipc.QuipcError, match=cause):
        quipc.sweep(*arguments)


@pytest.mark.parametrize("where", [(), ("--jobs", "2")])
def test_the_command_sweeps_here_or_on_processes(command, where):
    code, out, _ = command(*GHZ, *where)
    assert (code, json.loads(out)) == (0, ROWS)


def test_the_command_sweeps_on_a_cluster(command):
    from distributed import LocalCluster

    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(**options) as cluster:
        code, out, _ = command(*GHZ, "--scheduler", cluster.scheduler_address)
    assert (code, json.loads(out)) == (0, ROWS)


def test_the_command_keeps_the_rows_that_finished(command):
    code, _, err = command(
        "sweep", "mine.py:fragile", "Qubit**n", "-p", "n=1..3", "-o", "rows.json"
    )
    assert code == 1
    assert all(part in err for part in ("in the case n=2", "ZeroDivisionError", "1 of 3 cases"))
    assert [row["n"] for row in json.loads(Path("rows.json").read_text())] == [1, 3]


def test_a_case_cannot_change_the_values_of_another(command):
    Path("greedy.py").write_text("from quipc.gates import rz\nf = lambda q, a, k: rz(a.pop(), q)")
    out = command("sweep", "greedy.py:f", "Qubit", "-p", "a=[1]", "-p", "k=1,2", "--json").out
    assert [(row["a"], row["gates"]) for row in json.loads(out)] == [([1], 1), ([1], 1)]


def test_a_value_that_json_cannot_hold_costs_no_row(command):
    out = command("sweep", "mine.py:turn", "-p", "label={(0, 1): 2},{3}", "--json").out
    assert [row["label"] for row in json.loads(out)] == ["{(0, 1): 2}", "{3}"]


def test_text_stays_text_in_csv_and_plots(command):
    labels = "label='=1+1',-3,'@x','$a^$<b>'"
    command(
        "sweep", "mine.py:turn", "-p", "angle=1..2", "-p", labels, "-o", "a.csv", "--plot", "a.svg"
    )
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [row["label"] for row in rows] == ["'=1+1", "-3", "'@x", "$a^$<b>"] * 2
    assert "label='$a^$<b>'" in "".join(ElementTree.parse("a.svg").getroot().itertext())


def test_costs_beyond_any_float_are_plotted(command):
    code = command("sweep", "mine.py:spin", "Qubit", "-p", "times=0,1,10**400", "-o", "a.png").code
    assert (code, Path("a.png").read_bytes()[1:4]) == (0, b"PNG")


@pytest.mark.parametrize(
    ("module", "option", "extra"),
    [("matplotlib", "--plot=a.svg", "matplotlib"), ("distributed", "--scheduler=unused", "dask")],
)
def test_a_missing_extra_is_named(command, monkeypatch, module, option, extra):
    monkeypatch.setitem(sys.modules, module, None)
    code, _, err = command(*GHZ, option)
    assert (code, f"quipc[{extra}]" in err) == (1, True)
