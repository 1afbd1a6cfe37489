"""What PennyLane writes."""

from functools import partial

import numpy as np
import pennylane as qml
from scipy.stats import unitary_group

from benchmarks.toolkits.cases import ANGLES, Case, little_endian

WIRES = range(4)


def _operations():
    for name in sorted(set(qml.ops.__all__)):
        kind = getattr(qml, name, None)
        if isinstance(kind, type) and issubclass(kind, qml.operation.Operation):
            angles = kind.num_params if isinstance(kind.num_params, int) else 0
            wires = [2, 0, 3, 1][: kind.num_wires if isinstance(kind.num_wires, int) else 3]
            try:
                operation = kind(*ANGLES[:angles], wires=wires)
                on_qubits = len(qml.matrix(operation)) == 2 ** len(wires)
            except Exception:
                continue  # It needs more than angles, or is no unitary.
            if on_qubits:
                yield operation
    for size in 1, 2:
        yield qml.QubitUnitary(unitary_group.rvs(2**size, random_state=1), range(size))
    yield from (qml.GlobalPhase(0.25), qml.PauliRot(0.4, "XYZ", [0, 1, 2]), qml.QFT([0, 1, 2]))
    yield qml.DiagonalQubitUnitary(np.exp(1j * np.array(ANGLES)), [0, 1])
    yield qml.MultiControlledX([0, 1, 2, 3], control_values=[1, 0, 1])
    for base in qml.S(0), qml.SX(0), qml.RY(0.4, 0), qml.IsingXX(0.4, [0, 1]):
        yield from (qml.adjoint(base), qml.ctrl(base, [2, 3], [0, 1]), qml.pow(base, 2))


def _feedback():
    qml.RY(1, 0)
    qml.cond(qml.measure(0), qml.X)(1)
    qml.H(2)
    return qml.probs(wires=[2, 1, 0])


def cases():
    for operation in _operations():
        tape = qml.tape.QuantumScript([*map(qml.Identity, WIRES), operation])
        write = partial(qml.to_openqasm, tape, measure_all=False)
        matrix = little_endian(qml.matrix(operation, wire_order=WIRES))
        fault = "it gives one `id` several qubits" * (operation.name == "Identity")
        yield Case("OpenQASM 2", operation.name, write, matrix.copy, miswritten=fault)
    node = qml.QNode(_feedback, qml.device("default.qubit"), mcm_method="tree-traversal")
    write = qml.to_openqasm(node, wires=range(3))
    yield Case("OpenQASM 2", "feedback", write, lambda: dict(enumerate(node())), bits=3)
