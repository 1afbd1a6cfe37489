"""State preparation and variational ansatzes."""

import numpy as np

import quipc
from quipc import Qubit, circuit
from quipc.gates import cry, cx, discard, h, measure, qinit, ry, rz, x


@circuit
def measured_cat(n: int) -> list[Qubit]:
    """A cat state from neighbouring parity measurements and feed-forward corrections."""
    data = h(qinit(size=n))
    probes = qinit(size=n - 1)
    for offset in (0, 1):
        for i in range(n - 1):
            data[i + offset], probes[i] = cx(data[i + offset], probes[i])
    walls = measure(probes)
    for i, wall in enumerate(walls):
        with quipc.control(wall):
            data[i + 1 :] = x(data[i + 1 :])
    discard(walls)
    return data


@circuit
def unary_loader(k: int) -> list[Qubit]:
    """Loads a Gaussian vector into one-hot amplitudes by a binary tree of beam splitters."""
    vector = np.exp(-(np.linspace(-2, 2, 2**k) ** 2))

    def split(q, values):
        if len(values) == 1:
            return [q]
        first, second = np.split(values, 2)
        theta = np.arctan2(np.linalg.norm(second), np.linalg.norm(first))
        q, other = cry(2 * theta, q, qinit())
        other, q = cx(other, q)
        return split(q, first) + split(other, second)

    return split(qinit(1), vector)


def exchange_gate(theta, phi, a, b):
    b, a = cx(b, a)
    b = ry(-theta - np.pi / 2, rz(-phi - np.pi, b))
    a, b = cx(a, b)
    b = rz(phi + np.pi, ry(theta + np.pi / 2, b))
    b, a = cx(b, a)
    return a, b


@circuit
def number_preserving_ansatz(pairs: int, layers: int, seed: int = 7) -> list[Qubit]:
    """A half-filled ansatz of particle-conserving two-qubit gates, with random initial angles."""
    n = 2 * pairs
    angles = np.random.default_rng(seed).uniform(0, 2 * np.pi, size=(layers, n - 1, 2))
    qs = [qinit(i % 2) for i in range(n)]
    for layer in angles:
        for i in list(range(0, n - 1, 2)) + list(range(1, n - 1, 2)):
            theta, phi = layer[i]
            qs[i], qs[i + 1] = exchange_gate(theta, phi, qs[i], qs[i + 1])
    return qs


@circuit
def tree_classifier(qs: list[Qubit]):
    """A tree tensor network classifier, which merges qubits in pairs until one is left to read."""
    level = 0
    while len(qs) > 1:
        survivors = []
        for k, (a, b) in enumerate(zip(qs[::2], qs[1::2])):
            a, b = cx(ry(0.3 + 0.1 * level, a), ry(0.2 * (k + 1), b))
            discard(a)
            survivors.append(b)
        if len(qs) % 2:
            survivors.append(qs[-1])
        qs = survivors
        level += 1
    return measure(ry(0.7, qs[0]))
