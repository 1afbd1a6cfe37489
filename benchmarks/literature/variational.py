"""Ansätze, feature maps and tensor networks."""

import itertools
import math
import random

import numpy as np

from quipc import Bit, Qubit, circuit
from quipc.gates import cx, cz, discard, h, measure, p, qinit, rx, ry, rz, rzz, u


@circuit
def hardware_efficient(qs: list[Qubit], layers: int, seed: int = 0) -> list[Qubit]:
    """Kandala and others' rotations and entangling chains, at a random starting point."""
    n = len(qs)
    theta = np.random.default_rng(seed).uniform(0, 2 * np.pi, size=(layers, n, 2))
    for layer in range(layers):
        for i in range(n):
            qs[i] = ry(theta[layer, i, 0], qs[i])
            qs[i] = rz(theta[layer, i, 1], qs[i])
        for i in range(n - 1):
            qs[i], qs[i + 1] = cx(qs[i], qs[i + 1])
    return qs


@circuit
def circular_ansatz(qs, layers, theta=0.1):
    """Real amplitudes, with a ring of CNOTs between the layers of rotations."""
    n = len(qs)
    for _ in range(layers):
        qs = [ry(theta * (i + 1), q) for i, q in enumerate(qs)]
        for i in range(n):
            j = (i + 1) % n
            qs[i], qs[j] = cx(qs[i], qs[j])
    return ry(theta, qs)


@circuit
def qaoa_ring(n: int, rounds: int) -> list[Bit]:
    """Farhi, Goldstone and Gutmann's MaxCut on a ring, with a linear schedule."""
    edges = [(i, (i + 1) % n) for i in range(n)]
    qs = h(qinit(size=n))
    for r in range(rounds):
        gamma = (r + 0.5) / rounds
        beta = 1 - gamma
        for a, b in edges:
            qs[a], qs[b] = rzz(2 * gamma, qs[a], qs[b])
        qs = rx(2 * beta, qs)
    return measure(qs)


@circuit
def qaoa_spin_glass(qs, rounds, gamma=0.4, beta=0.3):
    """QAOA for the Sherrington-Kirkpatrick model, which couples every pair."""
    qs = h(qs)
    for _ in range(rounds):
        couplings = random.Random(1)
        for i, j in itertools.combinations(range(len(qs)), 2):
            qs[i], qs[j] = rzz(gamma * couplings.choice([-1, 1]), qs[i], qs[j])
        qs = [rx(2 * beta, q) for q in qs]
    return qs


@circuit
def zz_feature_map(qs: list[Qubit], feature=math.cos, repetitions: int = 2) -> list[Qubit]:
    """Havlíček and others' encoding of the data `feature(0)`, `feature(1)` and so on."""
    n = len(qs)
    for _ in range(repetitions):
        for i in range(n):
            qs[i] = p(2 * feature(i), h(qs[i]))
        for i in range(n):
            for j in range(i + 1, n):
                angle = 2 * (math.pi - feature(i)) * (math.pi - feature(j))
                qs[i], qs[j] = cx(qs[i], qs[j])
                qs[j] = p(angle, qs[j])
                qs[i], qs[j] = cx(qs[i], qs[j])
    return qs


@circuit(boxed=True)
def brick(a: Qubit, b: Qubit) -> tuple[Qubit, Qubit]:
    return cz(u(0.3, 0.5, 0.7, a), u(1.1, 1.3, 1.7, b))


@circuit
def brickwork(qs: list[Qubit], layers: int) -> list[Qubit]:
    """Two-qubit blocks on the even and the odd bonds in turn."""
    for layer in range(layers):
        for i in range(layer % 2, len(qs) - 1, 2):
            qs[i], qs[i + 1] = brick(qs[i], qs[i + 1])
    return qs


@circuit
def mera(scales):
    """Vidal's binary MERA, from the top down: each scale doubles the sites."""
    sites = [qinit()]
    for _ in range(scales):
        finer = []
        for site in sites:
            finer.extend(brick(site, qinit()))
        for i in range(1, len(finer) - 1, 2):
            finer[i], finer[i + 1] = brick(finer[i], finer[i + 1])
        sites = finer
    return sites


@circuit
def convolutional_network(qs: list[Qubit], theta: float = 0.2) -> Bit:
    """Cong, Choi and Lukin's classifier on 2**k qubits: convolve, pool, and go on with half."""
    if len(qs) == 1:
        return measure(qs[0])
    for start in (0, 1):
        for i in range(start, len(qs) - 1, 2):
            qs[i], qs[i + 1] = brick(qs[i], qs[i + 1])
    kept = []
    for i in range(0, len(qs), 2):
        dropped, survivor = cx(qs[i + 1], qs[i])
        discard(dropped)
        kept.append(ry(theta, survivor))
    return convolutional_network(kept, theta)


def change_basis(pauli, q, sign):
    return h(q) if pauli == "X" else rx(sign * math.pi / 2, q)


@circuit
def coupled_cluster_singles(qs, electrons, amplitude=0.05):
    """Every single excitation of unitary coupled cluster, under the Jordan-Wigner mapping."""
    for i in range(electrons):
        for a in range(electrons, len(qs)):
            for first, last, sign in [("Y", "X", 1), ("X", "Y", -1)]:
                qs[i] = change_basis(first, qs[i], 1)
                qs[a] = change_basis(last, qs[a], 1)
                for k in range(i, a):
                    qs[k], qs[k + 1] = cx(qs[k], qs[k + 1])
                qs[a] = rz(sign * amplitude, qs[a])
                for k in reversed(range(i, a)):
                    qs[k], qs[k + 1] = cx(qs[k], qs[k + 1])
                qs[i] = change_basis(first, qs[i], -1)
                qs[a] = change_basis(last, qs[a], -1)
    return qs
