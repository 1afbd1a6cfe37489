"""On random circuits and assumptions, the optimised circuit acts as the original does."""

import math
import random
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quipc
from quipc import Bit, Qubit
from quipc import gates as g
from quipc.ir.builder import Builder
from quipc.ir.nodes import Control, Op
from quipc.ir.table import GATES
from tests.optimiser.plain import (
    FalseClaim,
    checked,
    density,
    gates,
    long_program,
    random_assumption,
    superposition,
    vector,
)

seeds = st.integers(0, 2**32)
# Shrinking the optimiser's limits makes small circuits take the ways that huge ones do.
SQUEEZES = {
    "roomy": {},
    "no box opened": {"expansion.Budget.room": lambda *_: 0},
    "some boxes opened": {
        "expansion.Budget.room": lambda *_: 40,
        "optimize.bodies._HEAVIEST_ROUNDED": 0,
        "optimize.bodies._MOST_VERSIONS": 2,
        "optimize.bodies._ALWAYS_SETTLED": 0,
        "optimize.bodies._STEPS_PER_CHANGE": 2,
        "optimize.paulis._MOST_BITS": 12,
        "optimize.calls._MOST_WEAKENINGS": 1,
        "optimize.logic._MOST_TERMS": 2,
        "optimize.sweep._MOST_COMPARED": 1,
    },
}
rooms = pytest.mark.parametrize("room", SQUEEZES)


@contextmanager
def room_for(room):
    with ExitStack() as stack:
        for name, value in SQUEEZES[room].items():
            stack.enter_context(patch(f"quipc.passes.{name}", value))
        yield


def optimised(c, assume, room):
    with room_for(room):
        result = checked(quipc.optimize(c, assume))
    assert (result.input_type, result.output_type) == (c.input_type, c.output_type)
    assert gates(result) <= gates(c)
    return result


def dense(state, n):
    return np.array([state.get(k, 0) for k in range(2**n)])


def under_control(state, n, rng):
    """Any state where a new first qubit is 0, plus `state` where it is 1."""
    off = superposition(range(2**n), rng)
    return {2 * k: a for k, a in off.items()} | {2 * k + 1: a for k, a in state.items()}


@rooms
@settings(max_examples=30)
@given(seeds)
def test_unitary_programs_keep_their_action_also_when_controlled_or_inverted(room, seed):
    rng, program = random.Random(seed), long_program(seed)
    n, matrix = program.n, program.matrix()
    assume, allowed = random_assumption(n, rng)
    result = optimised(program.circuit(), assume, room)
    state = superposition(allowed, rng)
    expected = matrix @ dense(state, n)
    assert np.allclose(vector(result, state), expected)
    assert np.allclose(vector(quipc.inverse(result), dict(enumerate(expected))), dense(state, n))
    both = under_control(state, n, rng)
    wanted = dense(both, n + 1)
    wanted[1::2] = expected
    assert np.allclose(vector(quipc.controlled(result), both), wanted)


@rooms
@settings(max_examples=20)
@given(seeds)
def test_measuring_programs_keep_their_output_state(room, seed):
    rng, program = random.Random(seed), long_program(seed, bits=2)
    c = program.circuit()
    assume, allowed = random_assumption(program.n, rng)
    state = superposition(allowed, rng)
    assert np.allclose(density(optimised(c, assume, room), state), density(c, state))


def rare_operations(rng):
    """Rows and controls that the tracer seldom or never writes, on three qubits and two bits."""
    builder = Builder(Qubit**3 * Bit**2)
    rows = [gate for gate in GATES.values() if gate.matrix]
    rows = rng.sample(rows, 4) + [GATES[name] for name in ("x", "measure_into", "reset", "assign")]
    values = {
        "angle": [0.0, math.pi, -math.pi, math.tau, 0.3, -0.3],
        "k": range(4),
        "value": [0, 1],
    }
    for gate in rng.choices(rows, [4] * 5 + [1] * 3, k=25):
        free = {Qubit: rng.sample(range(3), 3), Bit: rng.sample(range(3, 5), 2)}
        targets = [free[kind].pop() for kind in gate.inputs]
        usable = free[Bit] + (free[Qubit] if gate.matrix else [])
        wires = rng.sample(usable, min(rng.choice([0, 0, 1, 1, 2]), len(usable)))
        kinds = ["value"] * rng.randrange(2) if gate.name == "measure_into" else gate.params
        params = tuple(rng.choice(values[kind]) for kind in kinds)
        controls = tuple(Control(builder.kinds[wire], rng.randrange(2)) for wire in wires)
        builder.add(Op(gate, params, controls), (*wires, *targets))
    return builder.finish(builder.input_type, builder.inputs)


@given(seeds)
def test_rare_operations_and_input_bits(seed):
    rng = random.Random(seed)
    c = rare_operations(rng)
    assume, allowed = random_assumption(5, rng)
    bits = rng.choice(allowed) >> 3
    state = superposition([basis for basis in allowed if basis >> 3 == bits], rng)
    assert np.allclose(density(optimised(c, assume, "roomy"), state), density(c, state))


def with_true_assumptions(seed):
    """A circuit with assumptions, some under a control, and a state on which they all hold."""
    rng, n = random.Random(seed), 4
    state = superposition(rng.sample(range(2**n), rng.randint(1, 3)), rng)
    c = quipc.box(lambda qs: qs, Qubit**n)

    def extended(f, slots):
        def both(qs):
            qs = c(qs)
            for slot, q in zip(slots, f([qs[slot] for slot in slots])):
                qs[slot] = q
            return qs

        return quipc.box(both, Qubit**n)

    def claims(qs):
        return g.assume_zero(qs) if len(qs) == 1 else list(g.assume_equal(*qs))

    def controlled_claims(qs):
        with quipc.control(qs[0], on=rng.randrange(2)):
            return [qs[0], *quipc.circuit(boxed=True)(claims)(qs[1:])]

    for _ in range(4):
        for f, size in rng.sample([(claims, 1), (claims, 2), (controlled_claims, 2)] * 2, 5):
            longer = extended(f, rng.sample(range(n), size + (f != claims) * rng.randrange(2)))
            try:
                vector(longer, state)
                c = longer
            except FalseClaim:
                pass
        program = long_program(rng.getrandbits(32))
        piece = type(program)(program.n, 0, program.statements[:5], program.order)
        c = extended(piece.function(), rng.sample(range(n), program.n))
    return c, state


@rooms
@settings(max_examples=5)
@given(seeds)
def test_assumptions_in_the_circuit_still_hold_and_the_action_is_kept(room, seed):
    c, state = with_true_assumptions(seed)
    result = optimised(c, None, room)
    assert np.allclose(vector(result, state), vector(c, state))
    both = under_control(state, 4, random.Random(seed))
    assert np.allclose(vector(quipc.controlled(result), both), vector(quipc.controlled(c), both))


@given(seeds)
def test_the_result_is_the_same_each_time_and_cannot_be_improved(seed):
    program = long_program(seed)
    assume, _ = random_assumption(program.n, random.Random(seed))
    result = quipc.optimize(program.circuit(), assume)
    assert result == quipc.optimize(program.circuit(), assume)
    assert gates(quipc.optimize(result, assume)) == gates(result)
