"""Hamiltonian simulation and chemistry."""

import itertools
import math
import random

import numpy as np
from reckoning import to_fourier

import quipc
from quipc import Qubit, circuit
from quipc.gates import (
    cp,
    cry,
    cx,
    gphase,
    h,
    mcz,
    p,
    qinit,
    rx,
    rxx,
    ry,
    ryy,
    rz,
    rzz,
    s,
    sdg,
    x,
    z,
)


def pauli_rotation(angle, paulis, qs):
    """exp(-i angle P / 2), where `paulis` maps positions to X, Y or Z."""
    support = sorted(paulis)
    for i in support:
        if paulis[i] == "X":
            qs[i] = h(qs[i])
        elif paulis[i] == "Y":
            qs[i] = h(sdg(qs[i]))
    links = list(itertools.pairwise(support))
    for i, j in links:
        qs[i], qs[j] = cx(qs[i], qs[j])
    qs[support[-1]] = rz(angle, qs[support[-1]])
    for i, j in reversed(links):
        qs[i], qs[j] = cx(qs[i], qs[j])
    for i in support:
        if paulis[i] == "X":
            qs[i] = h(qs[i])
        elif paulis[i] == "Y":
            qs[i] = s(h(qs[i]))
    return qs


@circuit
def qdrift(qs: list[Qubit], samples: int, time: float = 1.0) -> list[Qubit]:
    """Campbell's randomised product formula, for the transverse-field Ising chain."""
    n = len(qs)
    terms = [{i: "Z", i + 1: "Z"} for i in range(n - 1)] + [{i: "X"} for i in range(n)]
    weights = [1.0] * (n - 1) + [0.7] * n
    angle = 2 * time * sum(weights) / samples
    rng = random.Random(2019)
    for term in rng.choices(terms, weights, k=samples):
        qs = pauli_rotation(angle, term, qs)
    return qs


@circuit
def schwinger_model(qs: list[Qubit], steps: int, mass=0.5, coupling=1.0, dt=0.1):
    """Trotter steps of the lattice Schwinger model, with the gauge field integrated out."""
    n = len(qs)

    def step(qs):
        for first in (0, 1):
            for i in range(first, n - 1, 2):
                qs[i], qs[i + 1] = ryy(dt, *rxx(dt, qs[i], qs[i + 1]))
        for j in range(1, n - 1):
            for i in range(j):
                qs[i], qs[j] = rzz(coupling * dt * (n - 1 - j), qs[i], qs[j])
        for i in range(n):
            background = sum(1 for link in range(i, n - 1) if link % 2 == 0)
            qs[i] = rz(dt * (mass * (-1) ** i + coupling * background), qs[i])
        return qs

    qs[::2] = x(qs[::2])
    return quipc.repeat(steps, step, qs)


@circuit
def pxp_chain(atoms: list[Qubit], steps: int, dt: float = 0.2) -> list[Qubit]:
    """Trotter steps of the PXP model: an atom turns only while its neighbours are unexcited."""
    n = len(atoms)
    for _ in range(steps):
        for i in [*range(0, n, 2), *range(1, n, 2)]:
            neighbours = [atoms[j] for j in (i - 1, i + 1) if 0 <= j < n]
            with quipc.control(*neighbours, on=0):
                atoms[i] = rx(2 * dt, atoms[i])
    return atoms


@circuit
def quadratic_phase(qs, weights, strength):
    """exp(-i strength v^2), where v is the sum of the weights of the qubits that are 1."""
    for i, w in enumerate(weights):
        qs[i] = p(-strength * w * w, qs[i])
    for i, j in itertools.combinations(range(len(qs)), 2):
        qs[i], qs[j] = cp(-2 * strength * weights[i] * weights[j], qs[i], qs[j])
    return qs


@circuit
def split_operator(position: list[Qubit], steps: int, dt: float = 0.05) -> list[Qubit]:
    """A harmonic oscillator on a grid of 2^n points, by the method of Zalka and Wiesner."""
    n = len(position)
    spacing = math.sqrt(2 * math.pi / 2**n)
    weights = [spacing * 2**i for i in range(n)]
    weights[-1] *= -1  # two's complement

    position = quadratic_phase(position, weights, dt / 4)
    for step in range(steps):
        position = quipc.with_computed(
            to_fourier, lambda k: quadratic_phase(k, weights[::-1], dt / 2), position
        )
        last = step == steps - 1
        position = quadratic_phase(position, weights, dt / 4 if last else dt / 2)
    return position


def givens(theta, a, b):
    b, a = cx(b, a)
    a, b = cry(2 * theta, a, b)
    b, a = cx(b, a)
    return a, b


@circuit
def rotate_orbitals(qs, thetas):
    angles = iter(thetas)
    for column in range(len(qs) - 1):
        for row in range(len(qs) - 1, column, -1):
            qs[row - 1], qs[row] = givens(next(angles), qs[row - 1], qs[row])
    return qs


@circuit
def double_factorised_step(orbitals: list[Qubit], rank: int, dt: float = 0.1) -> list[Qubit]:
    """A Trotter step of a low-rank two-electron operator, each factor in its own orbital basis."""
    n = len(orbitals)
    rng = np.random.default_rng(7)
    thetas = rng.uniform(-np.pi, np.pi, size=(rank, n * (n - 1) // 2))
    eigenvalues = rng.normal(size=(rank, n))
    for basis, values in zip(thetas, eigenvalues):
        orbitals = quipc.with_computed(
            lambda qs, basis=basis: rotate_orbitals(qs, basis),
            lambda qs, values=values: quadratic_phase(qs, values, dt / 2),
            orbitals,
        )
    return orbitals


@circuit(boxed=True)
def ising_walk(kind: Qubit, site: list[Qubit], spins: list[Qubit], field: float):
    n = len(spins)
    for i in range(n):
        j = (i + 1) % n
        with quipc.control(*site, on=i):
            with quipc.control(kind, on=0):
                spins[i], spins[j] = z(spins[i]), z(spins[j])
            with quipc.control(kind):
                spins[i] = x(spins[i])

    angle = 2 * math.atan(math.sqrt(field))
    site, kind = mcz(h(site), x(ry(-angle, kind)), on=0)
    gphase(math.pi)
    return ry(angle, x(kind)), h(site), spins


@circuit
def qubitised_chebyshev(spins: list[Qubit], degree: int, field: float = 0.6):
    """Block-encodes a Chebyshev polynomial of an Ising ring of 2^k spins, by qubitisation."""
    angle = 2 * math.atan(math.sqrt(field))
    kind = ry(angle, qinit())
    site = h(qinit(size=len(spins).bit_length() - 1))
    kind, site, spins = quipc.repeat(degree, ising_walk, kind, site, spins, field=field)
    return ry(-angle, kind), h(site), spins
