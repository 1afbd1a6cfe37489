"""No finished row and no old file is lost, however a command ends."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import quipc

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

ROOT = Path(quipc.__file__).resolve().parents[1]
# Case 3 meets the fate named by `how`. Each process that it reaches leaves its id in a file.
FATES = """\
import ctypes, multiprocessing, os, signal, sys, time
from quipc.gates import h

def wait():
    open(f"{os.getpid()}.waiting", "w").close()
    for _ in range(600):
        time.sleep(0.1)

class Slow:
    def __del__(self):
        wait()

def f(qs, how):
    if len(qs) != 3:
        return h(qs)
    if how == "exit":
        sys.exit(0)
    if how == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "eof":
        raise EOFError("my data ran out")
    if how == "wander":
        os.chdir("elsewhere")
    if how == "fork":
        child = multiprocessing.get_context("fork").Process(target=time.sleep, args=(60,))
        child.start()
        child.terminate()
        child.join()
        time.sleep(1.2)
    if how == "wait":
        wait()
    if how == "finalise":
        Slow()
    while how in ("swallow", "resist"):
        try:
            wait()
        except BaseException:
            if how == "swallow":
                return qs
    return h(qs)
"""
OLD = "n,gates\n1,old\n"


def sweep(how, *more):
    return (
        "sweep",
        "fates.py:f",
        "Qubit**n",
        "-p",
        "n=1..5",
        "-p",
        f"how={how}",
        "-m",
        "gates",
        *more,
    )


def sizes(text):
    rows = json.loads(text)
    assert all(row["gates"] == row["n"] for row in rows)
    return [row["n"] for row in rows]


def until(condition):
    deadline = time.monotonic() + 50
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def journal():
    texts = [path.read_text() for path in Path().glob("*.partial.jsonl")]
    return sorted(json.loads(line)["n"] for text in texts for line in text.splitlines())


def waiting():
    return [int(path.stem) for path in Path().glob("*.waiting")]


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True).stdout
    return state.strip()[:1] not in (b"", b"Z")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fates.py").write_text(FATES)


@pytest.fixture
def start(tmp_path):
    """Starts the command in a process group of its own, after some lines of Python."""
    started = []

    def run(*arguments, first="", stdout=subprocess.PIPE):
        # The tests themselves may be running with these signals ignored.
        script = (
            "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
            "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
            f"import quipc.cli\n{first}\nquipc.cli.main()"
        )
        process = subprocess.Popen(
            [sys.executable, "-c", script, *arguments],
            env=os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path)},
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield run
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


def ended(process):
    out, err = process.communicate(timeout=40)
    assert "Traceback" not in err, err
    return process.returncode, out, err


@pytest.mark.parametrize(
    ("how", "where", "cause"),
    [
        ("exit", (), "SystemExit"),
        ("exit", ("-j", "2"), "SystemExit"),
        ("die", ("-j", "1"), "signal 9"),
        ("eof", (), "my data ran out"),
    ],
)
def test_a_case_that_ends_its_process_fails_alone(command, how, where, cause):
    code, out, err = command(*sweep(how, "--json", *where))
    assert (code, sizes(out)) == (1, [1, 2, 4, 5])
    assert all(part in err for part in ("in the case n=3", cause, "1 of 5 cases failed"))


@pytest.mark.parametrize(
    ("how", "number", "where", "rows"),
    [
        ("wait", signal.SIGINT, (), [1, 2]),
        ("wait", signal.SIGTERM, (), [1, 2]),
        ("wait", signal.SIGHUP, (), [1, 2]),
        ("wait", signal.SIGINT, ("-j", "2"), [1, 2, 4, 5]),
        ("wait", signal.SIGTERM, ("-j", "2"), [1, 2, 4, 5]),
        ("swallow", signal.SIGINT, (), [1, 2]),
        ("finalise", signal.SIGINT, (), [1, 2]),
        ("resist", signal.SIGTERM, (), [1, 2]),
    ],
)
def test_a_signal_keeps_the_rows_and_the_old_file(start, how, number, where, rows):
    Path("a.json").write_text(OLD)
    hurry = "quipc.cli.signals._SECONDS_TO_STOP = 1" if how == "resist" else ""
    process = start(*sweep(how, "-o", "a.json", *where), first=hurry)
    [worker] = until(waiting)
    until(lambda: journal() == rows)
    # A terminal sends Ctrl-C to the whole group.
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    assert ended(process)[0] == 128 + number
    assert sizes(Path("a.json").read_text()) == rows
    assert Path("a.old.json").read_text() == OLD
    assert not is_running(worker)
    assert journal() == []


@pytest.mark.parametrize(
    ("where", "rows"), [((), [1, 2]), (("-j", "2", "-o", "a.csv"), [1, 2, 4, 5])]
)
def test_a_sweep_that_is_killed_outright_leaves_its_rows(start, command, where, rows):
    Path("a.csv").write_text(OLD)
    process = start(*sweep("wait", *where))
    [worker] = until(waiting)
    until(lambda: journal() == rows)
    process.kill()
    ended(process)
    until(lambda: not is_running(worker))
    assert Path("a.csv").read_text() == OLD
    assert command(*sweep("well", "-o", "a.csv")).code == 0
    assert (journal(), list(Path().glob("*.old*"))) == (rows, [])


@pytest.mark.parametrize("name", ["stats", "check"])
def test_ctrl_c_ends_any_command_quietly(start, name):
    Path("slow.py").write_text("from fates import *\ntry: wait()\nexcept BaseException: pass")
    process = start(name, "slow.py:h", "Qubit")
    until(waiting)
    process.send_signal(signal.SIGINT)
    assert ended(process) == (130, "", "")


def test_ctrl_c_during_inference_ends_the_command(start):
    mark = (
        "infer = quipc.infer_costs\n"
        "def forever(*types, **params):\n"
        "    while str(infer(*types, **params)): open('0.waiting', 'w').close()\n"
        "quipc.infer_costs = forever"
    )
    process = start("check", "quipc.stdlib:qft", "Qubit**n", first=mark)
    until(waiting)
    process.send_signal(signal.SIGINT)
    assert ended(process) == (130, "", "")


def test_a_signal_to_a_child_of_the_users_code_stops_nothing(start):
    code, out, _ = ended(start(*sweep("fork", "--json")))
    assert (code, sizes(out)) == (0, [1, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (sweep("well", "-o"), "a.json"),
        (sweep("well", "--json", "--plot"), "a.svg"),
        (("export", "quipc.stdlib:qft", "Qubit**4", "-o"), "a.qasm"),
        (("optimize", "quipc.stdlib:qft", "Qubit**4", "-o"), "a.qasm"),
        (("draw", "quipc.stdlib:qft", "Qubit**4", "-o"), "a.svg"),
        (("stats", "quipc.stdlib:qft", "Qubit**4", "--by-box", "-o"), "a.svg"),
    ],
)
def test_a_full_disk_leaves_the_old_file_whole(start, arguments, name):
    Path(name).write_text(OLD)
    # Files that the libraries cache must not be cut short by the limit.
    fill = "import matplotlib.font_manager\n" * ("--plot" in arguments) + (
        "import resource, sys; sys.dont_write_bytecode = True\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    )
    code, out, err = ended(start(*arguments, name, first=fill))
    assert (code, Path(name).read_text(), name in err) == (1, OLD, True)
    assert list(Path().glob(".quipc-*")) == []
    if arguments[0] == "sweep":
        assert sizes(out) == [1, 2, 3, 4, 5]
        assert journal() == ([] if "--plot" in arguments else [1, 2])


def test_rows_that_standard_output_refuses_are_kept(start):
    reader, writer = os.pipe()
    os.close(reader)
    code, _, err = ended(start(*sweep("well"), stdout=writer))
    os.close(writer)
    assert (code, journal(), ".partial.jsonl" in err) == (1, [1, 2, 3, 4, 5], True)


@pytest.mark.parametrize(
    "arguments", [sweep("well"), ("export", "quipc.gates:h", "Qubit", "--to=json")]
)
def test_a_log_that_the_shell_opened_is_added_to(start, arguments):
    Path("log").write_text(OLD)
    with open("log", "a") as log:
        assert ended(start(*arguments, "-o", "/dev/stdout", stdout=log))[0] == 0
    assert Path("log").read_text().startswith(OLD)
    assert Path("log").read_text() != OLD


def test_a_file_keeps_its_mode_and_its_link(command):
    Path("real.json").write_text(OLD)
    Path("real.json").chmod(0o640)
    Path("a.json").symlink_to("real.json")
    assert command(*sweep("well", "-o", "a.json")).code == 0
    assert sizes(Path("real.json").read_text()) == [1, 2, 3, 4, 5]
    assert (Path("a.json").is_symlink(), Path("real.json").stat().st_mode & 0o777) == (True, 0o640)


def test_incomplete_results_destroy_no_earlier_ones(command):
    Path("a.csv").write_text(OLD)
    for how in "exit", "exit", "eof":
        command(*sweep(how, "-o", "a.csv"))
    assert sorted(path.name for path in Path().glob("a.*")) == ["a.csv", "a.old.csv", "a.old2.csv"]
    assert Path("a.old.csv").read_text() == OLD
    assert "exit" in Path("a.old2.csv").read_text()


@pytest.mark.parametrize(
    "arguments", [sweep("wander"), ("export", "fates.py:f", "Qubit**3", "-p", "how=wander")]
)
def test_the_output_stays_put_when_the_users_code_changes_folder(command, tmp_path, arguments):
    Path("elsewhere").mkdir()
    Path("elsewhere/a.json").write_text(OLD)
    assert command(*arguments, "-o", "a.json").code == 0
    assert (tmp_path / "elsewhere/a.json").read_text() == OLD
    assert json.loads((tmp_path / "a.json").read_text())


@pytest.mark.parametrize(
    "arguments",
    [
        sweep("well", "-o", "fates.py"),
        sweep("well", "-o", "a.svg", "--plot", "./a.svg"),
        ("export", "fates.py:h", "Qubit", "--to", "json", "-o", "fates.py"),
    ],
)
def test_an_output_may_not_destroy_the_source_or_another_output(command, arguments):
    code, _, err = command(*arguments)
    assert (code, "would destroy" in err, Path("fates.py").read_text()) == (2, True, FATES)


@pytest.mark.parametrize(("how", "cause"), [("eof", "my data ran out"), ("exit", "SystemExit")])
def test_the_users_own_way_out_is_reported(command, how, cause):
    code, out, err = command("stats", "fates.py:f", "Qubit**3", "-p", f"how={how}")
    assert (code, out, cause in err, err.count('File "')) == (1, "", True, 1)


@pytest.fixture
def cluster(start):
    """Starts a Dask cluster of one worker in a process group, and gives that and its address."""

    def run(processes):
        script = (
            "import dask, distributed, os, time\n"
            "dask.config.set({'distributed.scheduler.allowed-failures': 0})\n"
            "made = distributed.LocalCluster(n_workers=1, threads_per_worker=1, protocol='tcp',"
            f" host='127.0.0.1', dashboard_address=None, processes={processes}, silence_logs=50)\n"
            "print(made.scheduler_address, flush=True); time.sleep(100); os._exit(0)"
        )
        process = start(first=script)
        return process, process.stdout.readline().strip()

    return run


def test_a_cluster_that_goes_away_fails_the_cases_left(start, cluster):
    scheduler, address = cluster(processes=False)
    process = start(*sweep("wait", "-o", "a.json", "--scheduler", address))
    until(waiting)
    finished = until(journal)
    scheduler.kill()
    code, _, err = ended(process)
    rows = sizes(Path("a.json").read_text())
    assert (code, 3 in rows, set(finished) <= set(rows)) == (1, False, True)
    assert [n for n in range(1, 6) if f"in the case n={n}" not in err] == rows


def test_a_case_that_kills_a_clusters_workers_fails_alone(command, cluster):
    code, out, err = command(*sweep("die", "--json", "--scheduler", cluster(processes=True)[1]))
    assert (code, sizes(out)) == (1, [1, 2, 4, 5])
    assert "in the case n=3, how='die': each worker that tried it died" in err
