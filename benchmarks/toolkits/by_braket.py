"""What the Amazon Braket SDK writes."""

import inspect
import logging

import numpy as np
from braket.circuits import Circuit, FreeParameter, Instruction, Observable, gates
from braket.circuits.serialization import (
    IRType,
    OpenQASMSerializationProperties,
    QubitReferenceType,
)
from braket.devices import LocalSimulator
from scipy.stats import unitary_group

from benchmarks.toolkits.cases import ANGLES, SHOTS, Case, frequencies, little_endian

MODIFIERS = {
    "": {},
    "controlled": {"control": [3, 4], "control_state": "10"},
    "cubed": {"power": 3},
    "inverted": {"power": -1},
    "root": {"power": 0.5},
    "inverse root": {"power": -0.3},
    "controlled root": {"control": [3], "power": 0.25},
}


def _text(circuit, naming=QubitReferenceType.VIRTUAL):
    properties = OpenQASMSerializationProperties(qubit_reference_type=naming)
    return circuit.to_ir(IRType.OPENQASM, serialization_properties=properties).source


def _simulated(circuit):
    """The unitary, from one run on halves of Bell pairs."""
    pairs = Circuit().h(range(5, 10))
    for k in range(5):
        pairs.cnot(5 + k, k)
    whole = pairs.add(circuit.instructions).state_vector()
    (state,) = LocalSimulator().run(whole, shots=0).result().values
    return little_endian(state.reshape(32, 32) * 32**0.5)


def _unitary(name, circuit, naming=QubitReferenceType.VIRTUAL, values=None):
    # With no result asked for, the file would end in measurements.
    whole = Circuit().i(range(5)).add_circuit(circuit)

    def expect():
        # `to_unitary` gets some controls wrong, and the simulator ignores some powers.
        if any(0 in step.control_state for step in circuit.instructions):
            return _simulated(circuit)
        return little_endian(whole.make_bound_circuit(values or {}).to_unitary())

    return Case(
        "OpenQASM 3",
        name,
        lambda: _text(whole if whole.result_types else whole.copy().probability(), naming),
        expect,
        phased=True,
        values=values,
    )


def _outcomes(name, circuit, simulator="braket_sv"):
    def expect():
        return frequencies(LocalSimulator(simulator).run(circuit, SHOTS).result().measurements)

    return Case("OpenQASM 3", name, lambda: _text(circuit), expect)


def _gates():
    for kind in vars(gates).values():
        is_gate = inspect.isclass(kind) and kind.__module__ == gates.__name__
        if is_gate and kind not in (gates.Unitary, gates.PulseGate):
            yield kind(*ANGLES[: len(inspect.signature(kind).parameters)])


def cases():
    # Its simulator says of each modifier that machines may lack it.
    logging.disable(logging.WARNING)
    for gate in _gates():
        for word, modifiers in MODIFIERS.items():
            step = Instruction(gate, [2, 0, 1][: gate.qubit_count], **modifiers)
            case = _unitary(f"{word} {gate.name}", Circuit([step]))
            if "root" in word and isinstance(gate, gates.GPi):
                case = case._replace(miswritten="rounding gives it the other root of -1")
            yield case
    for size in 1, 2:
        matrix = unitary_group.rvs(2**size, random_state=1)
        yield _unitary(f"unitary on {size}", Circuit().unitary(matrix=matrix, targets=range(size)))
    yield _unitary(
        "unitary Y", Circuit().unitary(matrix=np.array([[0, -1j], [1j, 0]]), targets=[1])
    )
    yield _unitary("physical qubits", Circuit().h(0).cnot(0, 3), QubitReferenceType.PHYSICAL)
    yield _unitary("verbatim", Circuit().add_verbatim_box(Circuit().rx(0, 0.5).cz(0, 1)))
    yield _unitary("barrier", Circuit().h(0).barrier([0, 1]).t(0).barrier())
    results = Circuit().h(0).state_vector().amplitude(["00000"]).density_matrix()
    yield _unitary("results", results.expectation(Observable.Z() @ Observable.X(), [0, 1]))
    a, b = FreeParameter("alpha"), FreeParameter("beta")
    unbound = Circuit().rx(0, a).xy(0, 1, 2 * a - b / 3).ms(1, 2, a, b, a * b).gpi(0, b**2)
    yield _unitary("free parameters", unbound, values={"alpha": 0.3, "beta": -1.1})
    yield _outcomes("measured at the end", Circuit().h(0).cnot(0, 1).ry(2, 1))
    yield _outcomes("measured by choice", Circuit().h(0).x(1).ry(2, 1).measure([2, 1]))
    yield _outcomes("noise", Circuit().x(0).bit_flip(0, 0.4), "braket_dm")
