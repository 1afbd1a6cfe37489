"""The check against small traced sizes. Each test plants a fault in the proof, for it to catch."""

import contextlib
import dataclasses
import importlib
import logging
import random
import sys
import threading
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import quipc
from quipc import Bit, Nat, Qubit
from quipc.checking.costing.recursions import Cost
from quipc.checking.crosscheck import MismatchError
from quipc.checking.integers import solver, terms
from quipc.checking.metering import Meter, UntracedError
from quipc.checking.side_effects import silenced
from quipc.checking.weighing import model
from quipc.gates import cx, h, rz
from tests.inference import textbook as book
from tests.inference.oracle import compiled

n, m = Nat("n", minimum=1), Nat("m")
N = terms.size("n", 1)
inferring = importlib.import_module("quipc.checking.infer")


@pytest.fixture
def misread(monkeypatch, planted_mismatch):
    """Infers `f` from the reading of `instead`, with any of that reading's fields changed."""

    def infer(f, *types, instead=None, changes=lambda reading: {}, **params):
        def read(_, *args, usual=inferring.read):
            reading = usual(instead or f, *args)
            return dataclasses.replace(reading, **changes(reading))

        with monkeypatch.context() as patch:
            patch.setattr(inferring, "read", read)
            return quipc.infer(f, *types, **params)

    return infer


def once(qs):
    return h(qs)


def twice_at_three(qs):
    return h(h(qs)) if len(qs) == 3 else h(qs)


@pytest.mark.parametrize(
    "ask",
    [
        lambda family: family.bound("gates"),
        lambda family: family.bound("depth"),
        lambda family: family.bounds(),
        lambda family: family.prove(gates=n),
        lambda family: family.remarks,
        str,
    ],
)
def test_a_bound_that_is_too_low_is_never_an_answer(misread, ask):
    family = misread(twice_at_three, Qubit**n, instead=once)
    for _ in range(2):
        with pytest.raises(MismatchError, match=r"disagree.* but at n = 3, it is") as caught:
            ask(family)
    assert isinstance(caught.value, quipc.InferenceError)
    assert caught.value.counterexample == {"n": 3}
    assert "def twice_at_three" in caught.value.at.text


def test_a_count_that_is_called_exact_must_be(misread):
    with pytest.raises(MismatchError, match="exactly 6, but at n = 3, it is 3"):
        misread(once, Qubit**n, instead=twice_at_three).bound("gates")


def test_a_depth_that_is_called_exact_must_be(monkeypatch, planted_mismatch):
    monkeypatch.setattr(model, "weighed", lambda *_: Cost(N, lambda: True))
    bound = quipc.infer(once, Qubit**n).bound("depth")
    assert bound.at(n=2) == 2
    with pytest.raises(MismatchError, match="exactly 2, but at n = 2, it is 1"):
        _ = bound.exact


def test_the_output_type_is_checked(misread):
    with pytest.raises(MismatchError, match=r"returns Bit\*\*n, but at n = 1, it returns Qubit"):
        misread(once, Qubit**n, instead=lambda qs: quipc.gates.measure(qs))
    assert quipc.infer(quipc.gates.measure, Qubit**n).output_type == Bit**n


@pytest.mark.parametrize(
    ("passes", "size"),
    [(terms.ge(3, N), 4), (terms.ge(N, 2), 1), (terms.ge(100, N), 101), (terms.FALSE, 1)],
)
def test_a_size_that_is_excluded_must_raise(misread, passes, size):
    with pytest.raises(MismatchError, match="inferred to raise") as caught:
        misread(once, Qubit**n, changes=lambda _: {"passes": passes})
    assert caught.value.counterexample == {"n": size}


def test_a_true_precondition_does_not_hide_a_false_one(misread):
    def even(qs):
        assert len(qs) % 2 == 0
        return h(qs)

    with pytest.raises(MismatchError, match="at n = 6"):
        misread(even, Qubit**n, changes=lambda r: {"passes": r.passes & terms.ge(5, N)})


def test_sizes_are_tried_apart_from_one_another(misread):
    def uneven(qs, k):
        return h(h(qs)) if k > len(qs) else h(qs)

    with pytest.raises(MismatchError):
        misread(uneven, Qubit**n, k=m, instead=lambda qs, k: h(qs)).bound("gates")


def test_sizes_are_found_beyond_a_precondition(misread):
    def late(qs, layers):
        assert len(qs) >= 20
        return quipc.repeat(layers, h, qs)

    family = misread(late, Qubit**n, layers=2, instead=lambda qs, layers: late(qs, 1))
    with pytest.raises(MismatchError, match="at n = 20"):
        family.bound("gates")


def test_a_verdict_is_checked_apart_from_its_bound(monkeypatch, planted_mismatch):
    family = quipc.infer(once, Qubit**n)
    family.bound("gates")
    monkeypatch.setattr(solver.Facts, "implies", lambda *_, **__: True)
    with pytest.raises(MismatchError, match="at most 2, but at n = 3"):
        family.prove(gates=2)


def test_a_declared_bound_that_was_misread_is_not_proved(misread):
    f = quipc.bounded(gates=2)(quipc.circuit(once))
    family = misread(f, Qubit**n, changes=lambda _: {"claims": {"gates": N}})
    with pytest.raises(MismatchError, match="declared bound on `gates` was proved"):
        family.prove()


def test_a_broken_declared_bound_does_not_hide_a_size(misread):
    f = quipc.bounded(gates=0)(quipc.circuit(twice_at_three))
    with pytest.raises(MismatchError, match="at n = 3"):
        misread(f, Qubit**n, instead=once).bound("gates")


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("qs[0], qs[2] = cx(qs[0], qs[0])", quipc.ConsumedWireError),
        ("qs[len(qs)] = h(qs[len(qs)])", quipc.BundleTypeError),
    ],
)
def test_a_fault_that_the_proof_missed_is_the_tracers_error(misread, monkeypatch, line, error):
    f = compiled(f"def f(qs):\n    if len(qs) == 3:\n        {line}\n    return qs\n")
    monkeypatch.setattr(type(inferring.read(f, [Qubit**n], {}, 32)), "unproved", lambda _: [])
    with pytest.raises(error) as caught:
        misread(f, Qubit**n, changes=lambda _: {"passes": terms.TRUE})
    assert (caught.value.counterexample, caught.value.at.text.strip()) == ({"n": 3}, line)
    assert isinstance(caught.value.__cause__, MismatchError)


def test_the_suite_notes_a_mismatch_that_a_test_suppresses(misread, _mismatches):
    with contextlib.suppress(quipc.InferenceError):
        misread(twice_at_three, Qubit**n, instead=once).bound("gates")
    assert [error.counterexample for error in _mismatches] == [{"n": 3}]


def test_an_iterator_from_outside_serves_for_one_trace_only(misread):
    angles = iter([0.1, 0.2, 0.3])
    misread(lambda qs: rz(next(angles), qs), Qubit**n, instead=once)
    assert list(angles) == [0.2, 0.3]


def test_the_sizes_are_traced_once_for_all_costs(monkeypatch):
    family = quipc.infer(book.qft, Qubit**n)
    assert [sample.sizes["n"] for sample in family._model.evidence.samples][:6] == [
        1,
        2,
        3,
        4,
        5,
        6,
    ]
    monkeypatch.setattr(type(family._subject), "trace", None)
    assert family.prove(gates=n**2, qubits=n, t_count=0)


@pytest.mark.parametrize(
    "work",
    [
        "while True: pass",
        "for _ in range(10**18): qs = h(qs)",
        "sum(1 for _ in range(10**18))",
        "qterm(qinit(size=10**5))",
        "try:\n            while True: pass\n        except BaseException: pass",
    ],
)
def test_a_function_that_never_ends_at_a_small_size_is_left_there(misread, work):
    f = compiled(f"def f(qs):\n    if len(qs) == 3:\n        {work}\n    return h(qs)\n")
    earlier = sys.gettrace()
    family = misread(f, Qubit**n, instead=once)
    assert [sample.sizes["n"] for sample in family._model.evidence.samples] == [1, 2]
    assert family.bound("gates").expr == n and sys.gettrace() is earlier


def test_a_table_that_no_memory_holds_is_not_made():
    def tabled(qs):
        table = [1] * 2 ** len(qs)
        for k in range(len(table)):
            qs[0] = rz(table[k], qs[0])
        return qs

    wide = Nat("n", minimum=31)
    assert quipc.infer(tabled, Qubit**wide).bound("gates").expr == 2**wide


def test_steps_are_the_same_on_every_run_and_an_import_is_free(tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text("for _ in range(10**4): pass\ndone = True\n")
    monkeypatch.syspath_prepend(tmp_path)

    def spent():
        meter = Meter(1000)
        with meter.running():
            work()
        return 1000 - meter.left

    def work():
        import slow_to_load

        return [slow_to_load.done for _ in range(50)]

    assert 50 < spent() == spent() < 200
    with pytest.raises(UntracedError), Meter(20).running():
        work()


def test_prints_and_warnings_of_these_traces_are_not_shown(misread, capsys):
    def noisy(qs):
        print("tracing", len(qs))
        print("tracing", file=sys.stderr)
        warnings.warn("tracing", stacklevel=1)
        return h(qs)

    streams, filters = (sys.stdout, sys.stderr), list(warnings.filters)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert misread(noisy, Qubit**n, instead=once)._model.evidence.samples
    assert capsys.readouterr() == ("", "")
    assert (streams, filters) == ((sys.stdout, sys.stderr), warnings.filters)


def test_other_threads_and_later_logging_are_not_silenced(capsys):
    def speak():
        print("another")
        warnings.warn("another", stacklevel=1)

    with pytest.warns(UserWarning, match="another"), silenced():
        handler = logging.StreamHandler()
        thread = threading.Thread(target=speak)
        thread.start()
        thread.join()
    handler.emit(logging.makeLogRecord({"msg": "later"}))
    assert capsys.readouterr() == ("another\n", "later\n")


def test_random_generators_are_left_as_they_were(misread):
    own, modern = random.Random(), SimpleNamespace(rng=np.random.default_rng())

    def draws():
        return random.random(), np.random.rand(), own.random(), modern.rng.random()

    def seeded():
        for generator in random, np.random, own:
            generator.seed(1)
        modern.rng = np.random.default_rng(1)

    seeded()
    expected = draws()
    seeded()
    assert misread(lambda qs: rz(sum(draws()), qs), Qubit**n, instead=once)._model.evidence.samples
    assert draws() == expected


@dataclasses.dataclass(frozen=True)
class Settings:
    rounds: object


class Fixed:
    rounds = m


def rounds_of(qs, settings):
    if settings.rounds == 2:
        qs[0], qs[1] = cx(qs[0], qs[1])
    return qs


@pytest.mark.parametrize("settings", [Settings(m), SimpleNamespace(rounds=m)])
def test_a_nat_in_an_object_gets_its_number(settings):
    family = quipc.infer(rounds_of, Qubit**2, settings=settings)
    assert family.prove(gates=0).counterexample == {"m": 2}
    assert settings.rounds == m


def test_a_nat_that_cannot_be_replaced_is_no_mismatch():
    family = quipc.infer(rounds_of, Qubit**2, settings=Fixed)
    assert [family.bound("gates").at(m=k) for k in range(4)] == [0, 0, 1, 0]
    assert "cannot be traced" in str(family.prove(gates=0))


def test_an_opaque_box_that_cannot_exist_at_some_size_is_no_fault():
    oracle = quipc.opaque("oracle", Qubit**n, Qubit**n, qubits=Nat("w", minimum=1))
    assert quipc.infer(lambda qs: oracle(qs), Qubit**n).bound("qubits").at(n=2, w=5) == 5
