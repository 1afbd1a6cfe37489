"""`repeat_until`, against density matrices that follow every outcome."""

import pickle
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile
from qiskit_aer import AerSimulator

import quipc
from quipc import Bit, Qubit, box, cost, repeat_until
from quipc.algebra import Algebra, Assertions, Count, Dependencies, Depth
from quipc.algebra.base import UnknownCostError
from quipc.gates import cinit, cx, discard, h, measure, measure_into, qinit, ry, rz, t, x, z
from tests.programs import random_program
from tests.writers.running import IN_QISKIT, outcomes_of, same_chances


def attempt(q):
    """Flips `q`, and succeeds one time in four."""
    coin = ry(np.pi / 3, qinit())
    coin, q = cx(coin, x(q))
    return x(q), measure(coin)


def retried(limit=None, f=attempt):
    return box(lambda q: repeat_until(f, q, limit=limit), Qubit)


def flip(q):
    """Flips `q`, and succeeds half of the time."""
    return x(q), measure(h(qinit()))


def flips_by_hand(limit):
    chances = defaultdict(float)
    for runs in range(1, limit + 1):
        chances[runs % 2, 1] += 0.5**runs
    chances[limit % 2, 0] += 0.5**limit
    return chances


def is_sampled_as(counts, chances):
    shots = sum(counts.values())
    return all(
        abs(counts.get(key, 0) / shots - chances.get(key, 0)) < 2.5 / shots**0.5
        and (key in chances or not counts[key])
        for key in {*counts, *chances}
    )


@st.composite
def random_loops(draw):
    """A loop over a random program that tests its bit 0 and keeps its bit 1, and its outcomes."""
    program = random_program(draw(st.integers(0, 2**32)), qubits=2, bits=2, depth=2)
    limit, guard = draw(st.integers(1, 3)), draw(st.sampled_from([None, 0, 1]))

    def run(qs, kept):
        qs, (done, kept) = program.function()(qs, [cinit(), kept])
        return (qs, kept), done

    def whole(qs):
        qs, go = h(qs), measure(h(qinit()))
        with quipc.control([] if guard is None else go, on=guard):
            (qs, kept), done = repeat_until(run, qs, cinit(), limit=limit)
        discard(go)
        return qs, [done, kept]

    n, start = program.n, np.full((2**program.n,) * 2, 0.5**program.n, dtype=complex)
    going, ended = {0: start}, []
    for _ in range(limit):
        after = program._evolve(going, range(n), n)
        going = {bits: state for bits, state in after.items() if not bits & 1}
        ended += [(bits, state) for bits, state in after.items() if bits & 1]
    share, chances = 1 if guard is None else 0.5, defaultdict(float)
    for bits, state in [*ended, *going.items(), (0, start * (1 / share - 1))]:
        for qubits, chance in enumerate(state.diagonal().real * share):
            if chance > 1e-12:
                chances[qubits, bits] += chance
    return box(whole, Qubit**n), chances


@given(random_loops())
def test_sampling_and_passes_give_the_outcomes(case):
    c, chances = case
    passes = [quipc.flatten, quipc.optimize, quipc.recycle, quipc.find_ands]
    passes += [lambda c: quipc.decompose(c, "clifford+t", measured=True)]
    for made in c, *[change(c) for change in passes]:
        assert is_sampled_as(quipc.sample(made, shots=10**6, seed=0), chances)
    assert quipc.from_json(quipc.to_json(c)) == c == pickle.loads(pickle.dumps(c))
    assert quipc.resources(quipc.flatten(c)) == quipc.resources(c)
    assert "until 1" in str(quipc.draw(c))


@pytest.mark.thorough
@settings(max_examples=25)
@given(random_loops())
def test_a_bounded_loop_is_written_with_its_outcomes(case):
    c, chances = case
    n = len(c.inputs)
    assert same_chances(outcomes_of(quipc.to_qiskit(c), n, 2), chances)
    assert quipc.to_qiskit(c).num_qubits == cost(c, "qubits")
    written_out = quipc.from_quipper(quipc.to_quipper(c))
    assert is_sampled_as(quipc.sample(written_out, shots=10**6, seed=0), chances)
    for write in IN_QISKIT["qasm2"], quipc.to_cirq:
        try:
            written = write(c)
        except quipc.ExportError:
            continue
        assert same_chances(outcomes_of(written, n, 2), chances)


def repaired(q):
    """As `flip`, but a failure is undone."""
    q, done = flip(q)
    with quipc.control(done, on=0):
        return x(q), done


@pytest.mark.parametrize("write", [*IN_QISKIT.values(), quipc.to_cirq])
@pytest.mark.parametrize("limit", [1, 2, 5])
def test_the_usual_loops_can_be_written_in_every_format(write, limit):
    assert same_chances(outcomes_of(write(retried(limit, flip)), 1, 1), flips_by_hand(limit))
    chances = {(1, 1): 1 - 0.5**limit, (0, 0): 0.5**limit}
    assert same_chances(outcomes_of(write(retried(limit, repaired)), 1, 1), chances)


@pytest.mark.parametrize("format", ["qiskit", "qasm3"])
def test_aer_runs_the_while(format):
    written = IN_QISKIT[format](box(lambda q: measure_all(*repeat_until(flip, q)), Qubit))
    assert "while_loop" in written.count_ops()
    aer = AerSimulator(seed_simulator=0)
    counts = aer.run(transpile(written, aer, optimization_level=0), shots=2000).result()
    found = {(int(key[-1]), int(key[-2])): n for key, n in counts.get_counts().items()}
    assert is_sampled_as(found, {(1, 1): 2 / 3, (0, 1): 1 / 3})


def measure_all(q, done):
    return [measure(q), done]


def test_sampling_with_no_limit_or_a_huge_one():
    for limit in None, 10**30:
        counts = quipc.sample(retried(limit, flip), shots=10**9, seed=0)
        assert is_sampled_as(counts, {(1, 1): 2 / 3, (0, 1): 1 / 3})


def test_loops_nest():
    def twice_as_hard(q):
        q, done = repeat_until(flip, q)
        discard(done)
        return measure_into(q, cinit())

    c = retried(None, twice_as_hard)
    assert quipc.sample(c, shots=1000, seed=0) == {(1, 1): 1000}
    assert quipc.to_qasm3(c).count("while") == 2


def test_evaluate_follows_a_certain_loop():
    def count(number):
        number = quipc.stdlib.add_constant(number, value=1)
        number[-1], done = measure_into(number[-1], cinit())
        return number, done

    assert quipc.evaluate(box(lambda qs: repeat_until(count, qs), Qubit**5), 3) == (16, 1)
    assert quipc.evaluate(box(lambda qs: repeat_until(count, qs, limit=4), Qubit**5), 3) == (7, 0)
    with pytest.raises(quipc.SimulationError, match="not certain how often"):
        quipc.evaluate(retried())


def test_a_loop_that_never_ends_is_refused(monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_LOOP_RUNS", "50")

    def hopeless(q):
        return h(q), cinit()

    with pytest.raises(quipc.SimulationError, match=r"`hopeless` has run 50 times(.|\n)*LOOP_RUNS"):
        quipc.sample(retried(None, hopeless))
    assert quipc.sample(retried(50, hopeless)) == {(0, 0): 1024}


@pytest.mark.parametrize("run", [quipc.unitary, quipc.statevector, quipc.verify])
def test_other_simulators_refuse(run):
    with pytest.raises(quipc.SimulationError, match="a loop on a measured bit"):
        run(retried(2))


@pytest.mark.parametrize("limit", [1, 7, 10**30])
def test_costs_are_for_the_limit(limit):
    once, looped = quipc.resources(box(attempt, Qubit)), quipc.resources(retried(limit))
    assert looped.counts == {name: limit * count for name, count in once.counts.items()}
    assert (looped.gates, looped.layers, looped.measurements) == (5 * limit, 5 * limit, limit)
    assert (looped.qubits, looped.bits, looped.width) == (once.qubits, once.bits, once.width)
    assert looped.depth == cost(quipc.allocate(retried(limit)), "depth") - limit == 3 * limit
    assert next(iter(quipc.profile(retried(limit)))).total == 5 * limit


class Names(Algebra):
    def identity(self, wires):
        return frozenset()

    def operation(self, op):
        return frozenset([op.name] * op.is_gate)

    def compose(self, first, second):
        return first | second

    def whisker(self, effect, idle):
        return effect

    def permute(self, wires, order):
        return frozenset()

    def leq(self, a, b):
        return a <= b


class SlowDepth(Depth):
    def compose(self, first, second):
        return super().compose(first, second)


def test_with_no_limit_only_what_grows_is_unknown():
    c = box(lambda q: repeat_until(attempt, t(h(x(q)))), Qubit)
    found = quipc.resources(c)
    assert (found.gates, found.depth, found.layers, found.rotations) == (None,) * 4
    assert (found.qubits, found.t_count, found.t_depth, found.toffoli_count) == (2, 1, 1, 0)
    assert found.counts == {"h": 1, "t": 1, "x": None, "ry": None, "cx": None, "measure": None}
    assert "a loop with no limit" in str(found)
    assert quipc.effect(c, Names()) == set(found.counts)
    assert cost(c, SlowDepth(lambda op: op.name == "t")) == 1
    assert quipc.effect(c, Dependencies()).through == [[True, True]]
    for algebra in "gates", "depth", Count(lambda op: 1), SlowDepth():
        with pytest.raises(UnknownCostError, match="runs of `attempt`"):
            cost(c, algebra)
    for refuse in quipc.profile, quipc.estimate, lambda c: quipc.effect(c, Assertions()):
        with pytest.raises(UnknownCostError, match="loop"):
            refuse(c)


def test_an_error_is_shared_among_all_the_runs():
    def turning(q):
        return rz(0.1, q), measure(h(qinit()))

    counts = [
        cost(quipc.decompose(retried(limit, turning), "clifford+t", error=1e-3), "t_count") / limit
        for limit in (1, 1000)
    ]
    assert counts[1] > counts[0] + 20
    with pytest.raises(quipc.BundleTypeError, match="a loop with no limit"):
        quipc.decompose(retried(None, turning), "clifford+t", error=1e-3)


def test_the_optimiser_assumes_nothing_of_later_runs():
    def second_time_lucky(a, b):
        a, b = cx(a, h(h(b)))
        b, done = measure_into(b, cinit())
        return (x(a), b), done

    c = quipc.optimize(box(lambda: repeat_until(second_time_lucky, qinit(), qinit(), limit=9)))
    assert (quipc.evaluate(c), cost(c, "gates")) == (((0, 1), 1), 27)


@pytest.mark.parametrize("write", [quipc.to_qasm2, quipc.to_cirq, quipc.to_stim, quipc.to_quipper])
def test_a_format_with_no_loop_needs_a_limit(write):
    with pytest.raises(quipc.ExportError, match=r"`flip`.* no limit"):
        write(retried(None, flip))


def test_what_follows_a_success_needs_a_copy_of_the_bit():
    def rewarded(q):
        q, done = flip(q)
        with quipc.control(done):
            return z(q), done

    with pytest.raises(quipc.ExportError, match="cannot write the loop of `rewarded` out"):
        quipc.to_qasm2(retried(3, rewarded))


def test_no_inverse_and_no_quantum_control():
    with pytest.raises(quipc.NotReversibleError, match="a loop on a measured bit"):
        quipc.inverse(retried(2))
    with pytest.raises(quipc.NotReversibleError, match="a loop on a measured bit"):
        quipc.controlled(box(lambda q: repeat_until(lambda q: (q, cinit()), q), Qubit))


@pytest.mark.parametrize(
    "wrong", [h, measure, lambda q: (measure(q), cinit()), lambda q: (q, qinit())]
)
def test_the_function_must_return_its_bundle_and_a_bit(wrong):
    with pytest.raises(quipc.BundleTypeError, match=r"returns `\(bundle, bit\)`"):
        retried(2, wrong)


@pytest.mark.parametrize("limit", [0, -1, 2.0, True])
def test_a_bad_limit(limit):
    with pytest.raises(quipc.BundleTypeError, match="`limit`"):
        retried(limit)


def test_circs_parameters_and_no_wires():
    assert retried(3, box(attempt, Qubit)).output_type == Qubit * Bit
    c = box(lambda: repeat_until(lambda bias: ((), measure(ry(bias, qinit()))), bias=1.0))
    assert quipc.sample(c, shots=10) == {((), 1): 10}


def test_pythons_while_points_here():
    def looping(q):
        while measure(q):
            pass

    with pytest.raises(quipc.BundleTypeError, match=r"quipc\.repeat_until"):
        box(looping, Qubit)
