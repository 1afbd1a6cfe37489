"""QIR keeps to its profile, as pyqir reads it, and means what the circuit does to qirrunner."""

import math
import random
import re
import struct
from collections import Counter
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import assume, given, settings
from qiskit.quantum_info import Statevector

import quipc
from quipc import Bit, ExportError, LimitError, Qubit, box
from quipc.cli.convert import Format, export
from quipc.formats.writing import outline
from quipc.gates import (
    assume_zero,
    barrier,
    ccz,
    cinit,
    cx,
    discard,
    gphase,
    h,
    mcx,
    measure,
    measure_into,
    qinit,
    reset,
    ry,
    rz,
    x,
)
from quipc.ir.builder import wrap
from quipc.ir.nodes import Call, Control, Op, While
from quipc.ir.table import GATES
from quipc.passes.allocate import looping
from quipc.passes.allocate.slots import in_place
from quipc.stdlib import add, teleport
from tests.programs import programs, under
from tests.writers.circuits import nest, twice, with_ancilla, with_feedback
from tests.writers.running import acts_as
from tests.writers.running_qir import Program


def assert_drawn_from(counts, chances):
    shots = counts.total()
    assert set(counts) <= set(chances)
    for value, chance in chances.items():
        spread = math.sqrt(shots * chance * abs(1 - chance))
        assert abs(counts[value] - shots * chance) <= 5 * spread + 3, value


def assert_runs_as_sampled(c, profile, **flags):
    program, expected = Program(c, **flags), quipc.sample(c, shots=4000, seed=1)
    assert program.profile == f"{profile}_profile"
    assert_drawn_from(program.run(200), {value: n / 4000 for value, n in expected.items()})
    return program


@contextmanager
def too_long_to_write_out(compact=True):
    """Gives the smallest circuits the loops and the functions of huge ones."""
    with pytest.MonkeyPatch.context() as patch:
        if compact:
            patch.setattr(outline, "_MODEST", -math.inf)
            patch.setattr(outline, "_SHORT", 1)
            patch.setattr(looping, "CHEAP_BITS", 0)
        yield


def check_random(program, compact):
    c = program.circuit()
    assume(quipc.cost(c, "qubits") <= 7 and quipc.cost(c, "gates") <= 80)
    # A program's qubits start at zero, where most controls would be off.
    start = 0b1101 % 2**program.n
    started = box(lambda: c(qinit(start, size=program.n)))
    with too_long_to_write_out(compact):
        written = Program(started)
    assert written.qubits == quipc.cost(c, "qubits")
    chances = program.outcomes(start)
    if not program.bits:
        chances = {qubits: chance for (qubits, _), chance in chances.items()}
    assert_drawn_from(written.run(200), chances)


@pytest.mark.parametrize("compact", [False, True])
@settings(max_examples=8)
@given(program=programs(bits=2, qubits=3, ands=True, forms=True))
def test_random_programs_keep_their_outcomes(program, compact):
    check_random(program, compact)


@pytest.mark.thorough
@pytest.mark.parametrize("compact", [False, True])
@settings(max_examples=70)
@given(program=programs(bits=3, ands=True, forms=True) | programs(ands=True, forms=True))
def test_many_random_programs_keep_their_outcomes(program, compact):
    check_random(program, compact)


@settings(max_examples=10)
@given(programs(ands=True))
def test_random_programs_keep_their_unitary_in_the_base_profile(program):
    c = program.circuit()
    assume(quipc.cost(c, "qubits") <= 5 and quipc.cost(c, "gates") <= 40)
    written = Program(c)
    assert written.profile == "base_profile"
    assert acts_as(written.in_qiskit(), program.matrix(), phase=False)


@pytest.mark.parametrize("gate", [g for g in GATES.values() if g.matrix], ids=lambda g: g.name)
def test_every_row_under_controls_of_either_sign(gate):
    params = [3] if gate.params == ("k",) else [0.3, 7.1, -2.2, 0.9][: len(gate.params)]
    for on in (), (0,), (1, 1), (1, 0, 1):
        written = Program(wrap(Op.of(gate.name, *params, on=on))).in_qiskit()
        assert acts_as(written, under(on, np.array(gate.matrix(*params))), phase=False), on


@pytest.mark.parametrize("controls", [5, 8])
def test_many_controls_take_no_extra_qubit(controls):
    on = [1, 0, 1, 1, 0, 1, 1, 1][:controls]
    written = Program(box(lambda qs, q: mcx(qs, q, on=on), Qubit**controls, Qubit))
    assert written.qubits == controls + 1
    state = np.random.default_rng(0).normal(size=2 << controls)
    found, expected = Statevector(state).evolve(written.in_qiskit()), under(on, 1 - np.eye(2))
    assert np.isclose(abs(np.vdot(found.data, expected @ state)), state @ state)


def test_toffolis_stay_toffolis():
    names = [step.name for step in Program(box(lambda qs: ccz(*qs), Qubit**3)).steps]
    assert names == ["h", "ccx", "h", *["measure"] * 3]


@pytest.mark.parametrize("angle", [1e-5, 0.1, -3.0, 1e22, 5e-324, math.pi / 2**45])
def test_an_angle_reads_back_as_the_same_float(angle):
    [found] = Program(box(lambda q: rz(angle, q), Qubit)).steps[0].angles
    assert struct.pack("d", found) == struct.pack("d", angle)


class Pair(NamedTuple):
    größe: Qubit
    bits: list[Bit]


def flip_if(bits, q, on=None):
    with quipc.control(bits, on=on):
        return x(q)


def copied(bit):
    """A new bit with the value of another."""
    with quipc.control(bit):
        return cinit(1)


def measured_if(bit, q, into):
    with quipc.control(bit):
        return measure_into(q, into)


def coin():
    return measure(ry(1.0, qinit()))


def two_into_one_bit(a, b):
    a, bit = measure_into(x(a), cinit())
    return a, *measure_into(b, bit)


def phase_kicked(a, b):
    a = h(a)
    with quipc.control(a):
        gphase(1.0)
        b = rz(0.7, b)
    return h(a), assume_zero(b)


BASE = {
    "nothing": lambda a, b: discard((a, b)) or (),
    "output qubits": lambda a, b: cx(h(a), b),
    "a swap after a measurement": lambda a, b: (measure(x(a)), h(b)),
    "a gate after another qubit's measurement": lambda a, b: (measure(h(a)), measure(x(b)))[::-1],
    "a measured qubit that is returned": lambda a, b: (*measure_into(h(a), cinit()), x(b)),
    "a discarded result": lambda a, b: discard(measure(x(a))) or measure(b),
    "a nested shape": lambda a, b: ([[qinit(1)]], Pair(h(a), measure([x(b), qinit()])), [], ()),
    "a test of a constant": lambda a, b: (flip_if(c := cinit(1), a), discard(c) or b),
    "a barrier": lambda a, b: measure(barrier((h(a), b))),
    "a controlled phase": phase_kicked,
    "a short repeat": lambda a, b: quipc.repeat(50, with_ancilla, [a, b]),
}
ADAPTIVE = {
    "a reset": lambda a, b: (reset(h(a)), b),
    "a place that serves again": lambda a, b: (measure(x(a)), measure(qinit()), b),
    "a gate after a measurement": lambda a, b: (h((m := measure_into(h(a), cinit()))[0]), m[1], b),
    "two measurements into one bit": two_into_one_bit,
    "teleportation": lambda a, b: (teleport(ry(1.0, a)), b),
    "tests of both signs": lambda a, b: (flip_if(c := [coin(), coin()], a, on=[0, 1]), b, c),
    "constant outputs": lambda a, b: (h(a), b, cinit(0b01, size=2)),
    "a copied bit": lambda a, b: (c := coin(), d := copied(c), flip_if(d, a), b),
    "a measurement under a test": lambda a, b: (c := coin(), measured_if(c, h(a), cinit(1)), b),
    "one over another": lambda a, b: (c := coin(), measured_if(c, x(a), coin()), b),
}


@pytest.mark.parametrize("name", BASE)
def test_what_the_base_profile_holds(name):
    assert_runs_as_sampled(box(BASE[name], Qubit, Qubit), "base")


@pytest.mark.parametrize("name", ADAPTIVE)
def test_what_needs_the_adaptive_profile(name):
    assert_runs_as_sampled(box(ADAPTIVE[name], Qubit, Qubit), "adaptive")


def test_feedback_needs_no_optional_capability():
    program = Program(box(ADAPTIVE["one over another"], Qubit, Qubit))
    assert len(re.findall(r"^!\d", program.text, re.MULTILINE)) == 4
    assert "bool_record_output" not in program.text


def test_without_reuse_or_swaps_the_output_is_the_same():
    c = box(ADAPTIVE["a place that serves again"], Qubit, Qubit)
    program = assert_runs_as_sampled(c, "base", reuse=False, swaps=False)
    assert (program.qubits, quipc.cost(c, "qubits")) == (3, 2)
    assert "cx" not in program.text


def test_a_measurement_into_its_own_control():
    text = "qreg q[2]; creg c[1]; h q; measure q[0] -> c[0]; if (c == 1) measure q[1] -> c[0];"
    c = quipc.from_qasm(f'OPENQASM 2.0; include "qelib1.inc"; {text} if (c == 1) x q[0];')
    assert_runs_as_sampled(c, "adaptive")


def test_an_adder_that_erases_by_measuring():
    c = box(lambda: add(qinit(11, size=4), qinit(7, size=4), method="gidney"))
    assert Program(quipc.decompose(c, "clifford+t", measured=True)).run(20) == {(11, 2): 20}


def shifted(q, bits):
    """Flips the qubit by the older of two bits, and takes a new one."""
    q = flip_if(bits[0], q)
    discard(bits[0])
    return q, [bits[1], coin()]


def toggled(q, bits):
    with quipc.control(bits[0], on=0):
        other = cinit(1)
    discard(bits[0])
    return flip_if(other, q), [other, bits[1]]


def sticky(q, bits):
    q, first = measured_if(bits[1], ry(1.0, q), bits[0])
    return q, [bits[1], first]


@pytest.mark.parametrize(
    "step", [pytest.param(shifted, marks=pytest.mark.thorough), toggled, sticky]
)
@pytest.mark.parametrize("start", [lambda: cinit(0b11, size=2), lambda: [coin(), cinit()]])
@too_long_to_write_out()
def test_bits_pass_through_loops_and_functions(step, start):
    inner = box(step, Qubit, Bit**2)
    outer = box(lambda q, bits: quipc.repeat(5, inner, h(h(q)), bits), Qubit, Bit**2)
    c = box(lambda q: quipc.repeat(3, outer, q, start()), Qubit)
    program = assert_runs_as_sampled(c, "adaptive")
    assert program.flag("backwards_branching") == "i2 1"


def attempt(q):
    """Succeeds about one time in four, and turns the qubit either way."""
    return ry(0.8, q), coin()


def chances_after(limit):
    """The outcomes of `attempt`, until it succeeds or has run `limit` times."""
    chances, success = Counter(), math.sin(0.5) ** 2
    for runs in range(1, limit + 1):
        for bit, chance in enumerate([(1 - success) * (runs == limit), success]):
            chance *= (1 - success) ** (runs - 1)
            chances[0, bit] += chance * math.cos(0.4 * runs) ** 2
            chances[1, bit] += chance * math.sin(0.4 * runs) ** 2
    return +chances


@pytest.mark.parametrize("limit", [1, 3, 10**15, None])
def test_repeat_until(limit):
    program = Program(box(lambda q: quipc.repeat_until(attempt, q, limit=limit), Qubit))
    assert_drawn_from(program.run(500), chances_after(min(limit or 200, 200)))
    # LLVM prints the flag's two bits as a signed number.
    assert program.flag("backwards_branching") == (None if limit in (1, 3) else "i2 -2")
    assert bool(program.flag("int_computations")) == (limit == 10**15)


@too_long_to_write_out()
def test_a_loop_on_a_bit_stops_at_its_limit():
    c = box(lambda q: quipc.repeat_until(lambda q: (x(q), cinit()), q, limit=7), Qubit)
    assert Program(c).run(1) == {(1, 0): 1}


@pytest.mark.thorough
@pytest.mark.parametrize("step", [shifted, toggled, sticky])
@pytest.mark.parametrize(("limit", "compact"), [(None, False), (3, True)])
def test_bits_pass_through_nested_loops_on_bits(step, limit, compact):
    def inner(q, bits):
        return step(q, bits), measure(h(qinit()))

    def outer(q, bits):
        wires, done = quipc.repeat_until(inner, q, bits, limit=limit)
        discard(done)
        return wires, measure(h(qinit()))

    def body(q):
        bits = [coin(), cinit(1)]
        (q, bits), last = quipc.repeat_until(outer, q, bits)
        return q, bits, last

    with too_long_to_write_out(compact):
        assert_runs_as_sampled(box(body, Qubit), "adaptive")


def random_logic(rng, depth, bits):
    """A body on two qubits and some bits that stays in the basis, so that one shot tells all."""
    nodes, ins = [], []
    for _ in range(rng.randint(1, 6)):
        qubits, free = rng.sample(range(2), 2), rng.sample(range(2, 2 + bits), bits)
        tested = [free.pop() for _ in range(min(rng.choice([0, 0, 0, 1, 2]), bits - 1))]
        choices = [
            (Op.of("x"), qubits[:1]),
            (Op.of("swap"), qubits),
            (Op.of("assign", rng.randrange(2)), free[:1]),
            (Op.of("measure_into", rng.randrange(2)), [qubits[0], free[0]]),
            *[(Op.of("measure_into"), [qubits[0], free[0]])] * 3,
        ]
        node, wires = rng.choice(choices)
        if depth and rng.random() < 0.5:
            body, wires = random_logic(rng, depth - 1, len(free)), qubits + free
            node = Call(body, rng.choice([1, 1, 2, 3]))
            if rng.random() < 0.3:
                # A loop's first wire is the bit that it tests.
                kinds, wires = (Bit, Qubit, Qubit, *body.inputs[3:]), [free[0], *qubits, *free[1:]]
                body = in_place(kinds, [node], [(1, 2, 0, *range(3, len(kinds)))])
                node = While(body, rng.randrange(2), rng.choice([None, None, 1, 3]))
        nodes.append(node.with_controls(tuple(Control(Bit, rng.randrange(2)) for _ in tested)))
        ins.append((*tested, *wires))
    return in_place((Qubit, Qubit, *[Bit] * bits), nodes, ins, "logic")


@pytest.mark.parametrize(
    "seeds", [range(15), pytest.param(range(15, 300), marks=pytest.mark.thorough)]
)
def test_random_logic_on_bits(seeds, monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_LOOP_RUNS", "50")
    endless = 0
    for seed in seeds:
        body = random_logic(random.Random(seed), 2, 3)
        c = box(lambda f=body: f(qinit(1), qinit(), cinit(), cinit(1), measure(qinit(1))))
        try:
            expected = quipc.sample(c, shots=1)
        except quipc.SimulationError:
            endless += 1
            continue
        for compact in False, True:
            with too_long_to_write_out(compact):
                assert Program(c).run(1) == expected, seed
    assert endless < len(seeds) / 2


@pytest.mark.parametrize("times", [10**12, 2**130 + 2], ids=["10^12", "2^130"])
@pytest.mark.parametrize("body", [with_ancilla, with_feedback])
def test_a_long_repeat_is_a_loop(body, times):
    program = Program(box(lambda qs: quipc.repeat(times, body, qs), Qubit**2))
    assert len(program.text) < 50_000
    assert program.flag("backwards_branching") == "i2 1"


@pytest.mark.parametrize("times", [200_000, 200_001])
def test_a_loop_runs_its_number_of_times(times):
    assert Program(box(lambda q: quipc.repeat(times, x, q), Qubit)).run(1) == {times % 2: 1}


@pytest.mark.parametrize("leaf", [with_ancilla, with_feedback])
def test_a_nest_that_doubles_200_times_is_functions(leaf):
    program = Program(nest(200, leaf, twice))
    assert len(program.text) < 200_000
    assert program.flag("ir_functions") == "i1 true"


@pytest.mark.thorough
def test_a_deep_nest():
    c = nest(1100, with_ancilla, lambda inner, qs: inner(h(qs)))
    assert Program(c).profile == "base_profile"
    assert quipc.to_qir(box(lambda qs: quipc.repeat(1000, c, qs), Qubit**2)).count("define") > 1000


def test_a_flattened_circuit_stays_in_the_base_profile(monkeypatch):
    monkeypatch.setattr(outline, "_MODEST", 0)
    c = box(lambda q: quipc.repeat(100, h, q), Qubit)
    assert [Program(d).profile[0] for d in (c, quipc.flatten(c))] == ["a", "b"]


def test_what_cannot_stay_compact_is_refused_at_once():
    setting = box(lambda qs: (discard(copied(c := coin())), discard(c), qs)[2], Qubit**2)
    layer = box(lambda qs: quipc.repeat(2, h, qs), Qubit**100)
    wide = box(mcx, Qubit**6000, Qubit)
    for c in nest(30, setting, twice), quipc.controlled(layer, 1000), wide:
        with pytest.raises(LimitError, match=r"(?s)`to_qir`.*QUIPC_MAX_OPERATIONS"):
            quipc.to_qir(c)


@too_long_to_write_out()
def test_names_stay_text():
    names = ["main", "sin", "free", "__quantum__qis__h__body", 'a"b\n;{0}', "größe", "3", "x", "x"]

    def body(q):
        for k, name in enumerate(names):
            q = box(lambda q, k=k: ry(0.1 * k, ry(0.1, q)), Qubit).named(name)(q)
        return q

    program = assert_runs_as_sampled(box(body, Qubit).named('"\n'), "adaptive")
    assert program.text.isascii() and program.text.count("define") == len(names) + 1


def test_what_qir_cannot_say():
    with pytest.raises(ExportError, match=r"(?s)QIR cannot hold an input bit.*2 bits.*`cinit`"):
        quipc.to_qir(box(shifted, Qubit, Bit**2))
    with pytest.raises(ExportError, match="QIR cannot hold the opaque box `oracle`"):
        quipc.to_qir(quipc.opaque("oracle", Qubit, Qubit))
    with pytest.raises(ExportError, match=r"(?s)QIR needs a number.*the parameter `θ`.*bind"):
        quipc.to_qir(box(rz, Qubit, angle=quipc.Parameter("θ") / 2))
    with pytest.raises(quipc.BundleTypeError, match="`reuse` must be True or False"):
        quipc.to_qir(box(h, Qubit), "h.ll")


def test_saving_and_the_command(tmp_path, capsys):
    c = box(add, Qubit**2, Qubit**2)
    quipc.save(c, tmp_path / "add.ll", swaps=False)
    assert (tmp_path / "add.ll").read_text() == quipc.to_qir(c, swaps=False)
    export("quipc.stdlib:add", ["Qubit**2", "Qubit**2"], to=Format.qir)
    assert capsys.readouterr().out == quipc.to_qir(c)
