"""What Cirq writes, in both versions of OpenQASM."""

from functools import partial

import cirq
import numpy as np
import sympy

from benchmarks.toolkits.cases import ANGLES, SHOTS, Case, frequencies, little_endian

QUBITS = cirq.LineQubit.range(4)
POWERED = "X Y Z H CZ CX SWAP ISWAP XX YY ZZ CCZ CCX".split()  # noqa: SIM905
MISWRITTEN = {
    "equal to 1": "it reads a key with its first bit most significant, and writes it the other way",
    "several gates": "it puts the condition on only the first of them",
}
EXPONENTS = 1, 0.5, -0.5, 0.25, -0.25, 0.37, 1e-7


def _gates():
    a, b, c, _ = ANGLES
    for name in POWERED:
        yield from (getattr(cirq, name) ** exponent for exponent in EXPONENTS)
    yield from (cirq.I, cirq.CSWAP, cirq.rx(a), cirq.ry(a), cirq.rz(a), cirq.ms(a))
    yield from (cirq.FSimGate(a, b), cirq.PhasedFSimGate(a, b, c), cirq.givens(a), cirq.cphase(a))
    yield cirq.PhasedXPowGate(phase_exponent=a, exponent=b)
    yield cirq.PhasedXZGate(x_exponent=a, z_exponent=b, axis_phase_exponent=c)
    yield cirq.PhasedISwapPowGate(phase_exponent=a, exponent=b)
    yield from (cirq.MatrixGate(cirq.testing.random_unitary(n, random_state=1)) for n in (2, 4, 8))
    yield from (cirq.DiagonalGate(ANGLES), cirq.TwoQubitDiagonalGate(ANGLES))
    yield from (cirq.QubitPermutationGate([2, 0, 1]), cirq.QuantumFourierTransformGate(3))
    yield from (cirq.DensePauliString("XYZ"), cirq.GlobalPhaseGate(1j), cirq.IdentityGate(2))
    yield from (cirq.WaitGate(cirq.Duration(nanos=5)), cirq.SingleQubitCliffordGate.Y_sqrt)
    yield cirq.PhaseGradientGate(num_qubits=2, exponent=a)
    for gate in cirq.X, cirq.Y, cirq.H, cirq.S, cirq.rx(a), cirq.SWAP:
        yield from (gate.controlled(), gate.controlled(2, control_values=[0, 1]))


def _dynamic():
    """Circuits whose keys are measured in the order of their names."""
    a, b, c, _ = QUBITS
    start = [cirq.H(a), cirq.ry(1).on(b)]
    one, two = [*start, cirq.measure(a, key="a")], [*start, cirq.measure(a, b, key="a")]
    last = cirq.measure(c, key="z")
    yield "measure", [*start, cirq.measure(a, b, key="a", invert_mask=(False, True))]
    yield "reset", [*one, cirq.reset(a), cirq.measure(a, key="z")]
    yield "a key with a space", [*start, cirq.measure(a, key="a b")]
    yield "control", [*one, cirq.X(c).with_classical_controls("a"), last]
    yield "control by two bits", [*two, cirq.X(c).with_classical_controls("a"), last]
    both = cirq.X(c).with_classical_controls("a", "b")
    yield "two controls", [*one, cirq.measure(b, key="b"), both, last]
    for value in 1, 3:
        equal = cirq.X(c).with_classical_controls(sympy.Eq(sympy.Symbol("a"), value))
        yield f"equal to {value}", [*two, equal, last]
    yield "several gates", [*one, (cirq.H(c) ** 0.7).with_classical_controls("a"), last]
    repeated = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.rx(0.4).on(c)), repetitions=3)
    yield "repeat", [repeated, last]


def _outcomes(circuit):
    found = cirq.Simulator(seed=1).run(circuit, repetitions=SHOTS // 4).measurements
    return frequencies(np.hstack([found[key] for key in sorted(found)]))


def cases():
    dynamic = [(name, cirq.Circuit(map(cirq.Moment, steps))) for name, steps in _dynamic()]
    for version in "2.0", "3.0":
        dialect = f"OpenQASM {version[0]}"
        for gate in _gates():
            wires = [QUBITS[k] for k in (2, 0, 3, 1)[: cirq.num_qubits(gate)]]
            circuit = cirq.Circuit(cirq.I.on_each(QUBITS), gate.on(*wires))
            matrix = little_endian(circuit.unitary())
            yield Case(
                dialect, repr(gate)[:60], partial(circuit.to_qasm, version=version), matrix.copy
            )
        for name, circuit in dynamic:
            write = partial(circuit.to_qasm, version=version)
            yield Case(
                dialect,
                name,
                write,
                partial(_outcomes, circuit),
                miswritten=MISWRITTEN.get(name, ""),
            )
