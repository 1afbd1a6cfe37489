"""Inference among threads, signals and processes."""

import copy
import ctypes
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest
import z3

import quipc
from quipc import Nat, Qubit, stdlib
from quipc.algebra.costs import COSTS
from quipc.checking.integers import terms
from quipc.checking.integers.solver import Facts
from quipc.gates import cx, h, t
from quipc.ir import smt
from quipc.ir.interrupts import interruptible
from tests.inference import textbook as book

n, m = Nat("n", minimum=1), Nat("m")
# No cube is a sum of two, which z3 does not know.
HARD = (
    "(declare-const x Int)(declare-const y Int)(declare-const z Int)"
    "(assert (and (> x 0) (> y 0) (= (+ (* x x x) (* y y y)) (* z z z))))"
)


def values(bound):
    return bound.exact, [bound.at(n=k) for k in range(1, 6)]


def test_one_family_serves_many_threads():
    alone, shared = (quipc.infer(stdlib.add, Qubit**n, Qubit**n) for _ in range(2))

    def ask(name):
        gc.collect(0)
        bound = shared.bound(name)
        return values(bound), bound.expr, shared.prove(**{name: bound.expr}).status

    expected = [(values(b), b.expr, "proved") for b in alone.bounds().values()]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, [*COSTS] * 2)) == expected * 2


def test_concurrent_calls_leave_the_interpreter_as_it_was():
    def state():
        return sys.getrecursionlimit(), sys.stdout, signal.getsignal(signal.SIGINT)

    def gates(k):
        return quipc.infer(book.qft, Qubit ** (n + k)).bound("gates").at(n=1)

    before = state()
    with ThreadPoolExecutor(3) as pool:
        others = pool.map(gates, range(1, 5))
        assert [gates(0), *others] == [1, 3, 6, 10, 15]
    assert state() == before


def local_family():
    oracle = quipc.opaque("oracle", Qubit**n, Qubit**n, gates=m, depth=m)

    @quipc.bounded(gates=lambda qs: 2 * len(qs))
    @quipc.circuit
    def chain(qs: list[Qubit], gate=h):
        if len(qs) < 2:
            return gate(qs)
        qs[0], qs[1] = cx(qs[0], qs[1])
        return [qs[0], *chain(qs[1:])]

    def f(qs):
        assert len(qs) != 2
        for i in range(len(qs)):
            if pow(3, i, 7) > 2:
                qs[i] = t(qs[i])
        return chain(qs)

    return quipc.infer(lambda qs: oracle(f(qs)), Qubit**n)


REPORT = """
def report(family, bound, verdict):
    refuted = family.prove(gates=9)
    return (
        [(b.at(n=5, m=3), b.exact) for b in family.bounds().values()],
        (family.input_type, family.output_type, family.preconditions),
        (refuted.status, sum(refuted.counterexample.values())),
        family.prove(gates=bound.expr).status,
        (bound.expr, bound.at(n=4, m=1), bound.exact, verdict),
    )
"""


def test_a_family_of_local_functions_works_in_a_fresh_process():
    family, names = local_family(), {}
    things = family, family.bound("gates"), family.prove(gates=0)
    script = (
        "import pickle, sys, quipc\n"
        # This uses up the numbers that the other process gave to its variables.
        "quipc.infer(quipc.stdlib.qft, quipc.Qubit ** quipc.Nat('m'))\n"
        f"{REPORT}\n"
        "pickle.dump(report(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(things), capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    exec(REPORT, names)
    assert pickle.loads(done.stdout) == names["report"](*things)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_family_works_out_its_own_costs(clone):
    @dataclass
    class Pair:
        left: list[Qubit]
        right: Qubit

    family = clone(clone(quipc.infer(book.qft, Qubit**n)))
    assert (family.bound("depth").expr, family.bound("depth").exact) == (2 * n - 1, True)
    assert family.prove(gates=10 * n).counterexample == {"n": 20}
    records = clone(quipc.infer(lambda qs, q: Pair(h(qs), q), Qubit**n, Qubit))
    assert (records.output_type, records.bound("gates").expr) == (Qubit**n * Qubit, n)


def test_a_function_that_cannot_be_pickled_leaves_proofs_but_no_counterexamples():
    family = quipc.infer(lambda qs, lock: h(qs), Qubit**n, lock=threading.Lock())
    family = pickle.loads(pickle.dumps(family))
    assert family.prove(gates=n)
    verdict = family.prove(gates=50)
    assert verdict.status == "unknown" and "could not be pickled" in str(verdict)


def test_loaded_variables_are_new_and_keep_their_relations():
    i, j = terms.variable("i"), terms.variable("i")
    u = terms.unknown(i)
    a, b, gap, v, w = pickle.loads(pickle.dumps((i, j, i - j, u, u + j)))
    assert len({i, j, a, b}) == 4 and gap is a - b
    assert v is not u and w is v + b and v.mentions(a)


def interrupt():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture
def ctrl_c():
    """Python's usual handler, which a process that was started in the background lacks."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_ctrl_c_is_not_lost_in_a_finaliser_or_in_ctypes(ctrl_c):
    class Dropped:
        def __del__(self):
            interrupt()

        @classmethod
        def from_param(cls, value):
            interrupt()

    with pytest.raises(KeyboardInterrupt), interruptible():
        Dropped()
        smt.Solver(smt.Budget(1000)).ask("(assert true)")
        pytest.fail("the solver was asked after the signal")
    call = ctypes.PYFUNCTYPE(ctypes.c_int, Dropped)(("Py_IsInitialized", ctypes.pythonapi))
    with pytest.raises(KeyboardInterrupt), interruptible():
        call(0)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to its own process")
@pytest.mark.parametrize("budget", [smt.Budget(4 * 10**9), smt.Budget(500_000)])
def test_ctrl_c_stops_the_solver(ctrl_c, budget):
    solver, threads = smt.Solver(budget), threading.active_count()
    timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        for _ in range(200):
            solver.ask(HARD)
    timer.join()
    assert threading.active_count() <= threads + 1


@pytest.mark.parametrize("step", ["push", "add", "check", "pop"])
def test_facts_stay_sound_after_an_interrupt(monkeypatch, step):
    x, y, facts = terms.variable("x"), terms.variable("y"), Facts()

    def above(least):
        """What takes z3 to see that x is at least this."""
        return facts.given(terms.ge(x, y) & terms.ge(y, least))

    assert above(5).implies(terms.ge(x, 4))
    usual = getattr(smt.Solver, step)

    def stopped(*args):
        usual(*args)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(smt.Solver, step, stopped)
        above(9).implies(terms.ge(x, 8))
    assert not facts.implies(terms.ge(x, 3))
    assert above(5).implies(terms.ge(x, 2))


def test_contexts_are_freed_and_z3s_own_objects_are_never_made(monkeypatch):
    monkeypatch.setattr(z3.Context, "__init__", None)
    gc.collect()
    smt.Solver(smt.Budget(1))
    before = len(smt._owners)
    for _ in range(5):
        assert smt.Solver(smt.Budget(1000)).ask("(assert false)") == "unsat"
    assert len(smt._owners) <= before
    assert quipc.infer(h, Qubit**n).prove(gates=n**2)


def test_the_order_of_assertions_refuses_when_the_solver_runs_out(monkeypatch):
    algebra = quipc.algebra.Assertions()

    def flag(*states):
        def write(qs):
            for state in states:
                with quipc.control(qs, on=state):
                    quipc.gates.gphase(1)
            return qs

        return quipc.effect(quipc.box(write, Qubit**3), algebra)

    assert algebra.leq(flag(1), flag(1, 2))
    monkeypatch.setenv("QUIPC_MAX_SOLVER_STEPS", "1")
    either = quipc.effect(quipc.box(lambda qs: [t(qs[0]), *qs[1:]], Qubit**3), algebra)
    with pytest.raises(quipc.LimitError, match="QUIPC_MAX_SOLVER_STEPS"):
        algebra.leq(flag(1), either)
    monkeypatch.delenv("QUIPC_MAX_SOLVER_STEPS")
    assert algebra.leq(flag(1), either)
