"""What a circuit with measurements does, by following every branch of a flat list of operations."""

import io
from collections import defaultdict

import numpy as np
import pytest
from qiskit_aer import AerSimulator

import quipc
from quipc import Bit, Qubit, box
from quipc.gates import qinit, qterm
from quipc.ir.lowering import without_ands
from quipc.ir.nodes import Op
from quipc.ir.unrolling import Unrolled
from quipc.ir.verify import verify
from quipc.ir.walk import stored_bodies
from tests.reference import plain_unitary


def loaded(text):
    """What `load` makes of a file that holds `text`."""
    return checked(quipc.load(io.StringIO(text) if isinstance(text, str) else io.BytesIO(text)))


READERS = {".qasm": quipc.from_qasm, ".quip": quipc.from_quipper, ".json": quipc.from_json}
READERS |= {".qc": loaded, ".real": loaded}


def checked(circ):
    """`circ`, once every body in it has been verified."""
    for body in stored_bodies(circ):
        verify(body)
    return circ


def operations(circ):
    """Each flat operation's text, with the wires that it takes."""
    return [(repr(op), ins) for op, ins, _ in Unrolled(checked(circ), "a test")]


def outcomes(circ, start=0):
    """From a basis state: the chance of each (qubits, bits) when all the outputs are measured."""
    steps = Unrolled(checked(circ), "a test")
    # A branch maps each set of the wires that hold 1 to its amplitude.
    branches = [{frozenset(k for k in range(len(circ.inputs)) if start >> k & 1): 1.0}]
    for op, ins, outs in without_ands(steps):
        branches = [after for state in branches for after in _step(op, ins, outs, state) if after]
    chances = defaultdict(float)
    qubits = [wire for wire, kind in zip(steps.results, circ.outputs) if kind is not Bit]
    bits = [wire for wire, kind in zip(steps.results, circ.outputs) if kind is Bit]
    for state in branches:
        for ones, amplitude in state.items():
            chances[_number(qubits, ones), _number(bits, ones)] += abs(amplitude) ** 2
    return {key: chance for key, chance in chances.items() if chance > 1e-12}


def frequencies(circ, shots=2000):
    """How often quipc's sampler gives each value of the bits."""
    found = defaultdict(float)
    for (_, bits), count in quipc.sample(checked(circ), shots=shots, seed=1).items():
        found[bits] += count / shots
    return dict(found)


def in_aer(circuit, shots=2000):
    """The same for a circuit of Qiskit's, by its simulator."""
    counts = AerSimulator(seed_simulator=1).run(circuit, shots=shots).result().get_counts()
    return {int(bits.replace(" ", ""), 2): count / shots for bits, count in counts.items()}


def same_outcomes(circ, program):
    """Whether `circ` has the outcomes of a random program, whatever its spare qubits hold."""
    chances = defaultdict(float)
    for (qubits, bits), chance in outcomes(circ).items():
        chances[qubits % 2**program.n, bits] += chance
    return chances == pytest.approx(program.outcomes(), abs=1e-9)


def _number(wires, ones):
    return sum((wire in ones) << k for k, wire in enumerate(wires))


def _step(op: Op, ins, outs, state):
    targets = ins[len(op.controls) :]

    def fires(ones):
        return all((wire in ones) == control.on for control, wire in zip(op.controls, ins))

    if op.gate.matrix:
        matrix, after = np.array(op.gate.matrix(*op.params)), defaultdict(complex)
        for ones, amplitude in state.items():
            if not fires(ones):
                after[ones] += amplitude
                continue
            for row, entry in enumerate(matrix[:, _number(targets, ones)].tolist()):
                moved = {wire for k, wire in enumerate(targets) if row >> k & 1}
                after[ones.difference(targets) | moved] += entry * amplitude
        return [{ones: a for ones, a in after.items() if abs(a) > 1e-12}]
    name, some = op.gate.name, next(iter(state))
    if name in ("qinit", "cinit"):
        return [{ones.union(outs * op.params[0]): a for ones, a in state.items()}]
    skipped = name == "measure_into" and op.params and (targets[1] in some) != op.params[0]
    if name in ("barrier", "assume_zero", "assume_equal") or not fires(some) or skipped:
        return [state]
    after = []
    for value in 0, 1:
        part = {ones: a for ones, a in state.items() if (targets[0] in ones) == value}
        if name in ("qterm", "cterm"):
            assert not part or value == op.params[0], "a false claim"
        written = {"measure": outs * value, "measure_into": targets * value}.get(name, ())
        written = targets * op.params[0] if name == "assign" else written
        after.append({ones.difference(targets).union(written): a for ones, a in part.items()})
    return after


def restricted(circ, n):
    """The matrix of a circuit on its first `n` qubits, the others being clean ancillas."""
    spare = len(circ.inputs) - n

    def body(qs):
        qs = circ(qs + qinit(size=spare))
        qterm(qs[n:])
        return qs[:n]

    return plain_unitary(box(body, Qubit**n))
