"""Hamiltonian simulation, for spins and for fermions."""

import math

from quipc import Qubit, circuit, control, repeat
from quipc.gates import cp, cry, cx, cz, h, qinit, rx, rxx, ryy, rz, rzz, swap, x, z


@circuit
def ising_grid(qs: list[Qubit], L: int, steps: int, dt: float = 0.1) -> list[Qubit]:
    """Trotter steps of the transverse-field Ising model on an L × L grid."""

    def site(row, column):
        return row * L + column

    for _ in range(steps):
        for row in range(L):
            for column in range(L):
                here = site(row, column)
                if column + 1 < L:
                    right = site(row, column + 1)
                    qs[here], qs[right] = rzz(2 * dt, qs[here], qs[right])
                if row + 1 < L:
                    below = site(row + 1, column)
                    qs[here], qs[below] = rzz(2 * dt, qs[here], qs[below])
        qs = rx(2 * dt, qs)
    return qs


def exchange(spins, parity, dt):
    for i in range(parity, len(spins) - 1, 2):
        for gate in (rxx, ryy, rzz):
            spins[i], spins[i + 1] = gate(2 * dt, spins[i], spins[i + 1])
    return spins


@circuit
def heisenberg_chain(spins, steps, time=1.0):
    """The second-order product formula for the Heisenberg chain."""
    dt = time / steps
    for _ in range(steps):
        spins = exchange(spins, 0, dt / 2)
        spins = exchange(spins, 1, dt)
        spins = exchange(spins, 0, dt / 2)
    return spins


@circuit
def floquet_period(qs: list[Qubit], kick: float) -> list[Qubit]:
    qs = rx(kick, qs)
    for i in [*range(0, len(qs) - 1, 2), *range(1, len(qs) - 1, 2)]:
        qs[i], qs[i + 1] = rzz(-math.pi / 2, qs[i], qs[i + 1])
    return qs


@circuit
def kicked_ising(qs: list[Qubit], periods: int) -> list[Qubit]:
    """A periodically driven Ising chain."""
    return repeat(periods, floquet_period, qs, kick=0.7)


@circuit(boxed=True)
def interact_and_swap(a: Qubit, b: Qubit, hopping: float, repulsion: float):
    a, b = rxx(hopping, a, b)
    a, b = ryy(hopping, a, b)
    a, b = cp(-repulsion, a, b)
    return cz(*swap(a, b))


@circuit
def fermionic_swap_network(modes, dt=0.1):
    """Kivlichan and others' Trotter step, in which every two orbitals meet once on a line."""
    n = len(modes)
    orbital = list(range(n))
    for layer in range(n):
        for i in range(layer % 2, n - 1, 2):
            distance = abs(orbital[i] - orbital[i + 1])
            modes[i], modes[i + 1] = interact_and_swap(
                modes[i], modes[i + 1], dt * math.exp(-distance), dt / distance
            )
            orbital[i], orbital[i + 1] = orbital[i + 1], orbital[i]
    return modes


def givens(theta, a, b):
    a, b = cx(a, b)
    b, a = cry(2 * theta, b, a)
    return cx(a, b)


@circuit
def slater_determinant(occupied: int, empty: int) -> list[Qubit]:
    """A Slater determinant, by Givens rotations between neighbouring modes."""
    modes = x(qinit(size=occupied)) + qinit(size=empty)
    for electron in reversed(range(occupied)):
        for j in range(electron, electron + empty):
            modes[j], modes[j + 1] = givens(1 / (2 + electron + j), modes[j], modes[j + 1])
    return modes


@circuit
def signal_processing(q: Qubit, degree: int, signal: float = 0.6) -> Qubit:
    """Low and Chuang's alternation of a signal rotation and chosen phases."""
    phases = [math.pi / 4] + [0.1 / k for k in range(1, degree)] + [math.pi / 4]
    q = rz(-2 * phases[0], q)
    for phi in phases[1:]:
        q = rx(-2 * math.acos(signal), q)
        q = rz(-2 * phi, q)
    return q


@circuit
def linear_combination(index, system):
    """A block encoding of the mean of Z on each of 2**k spins: prepare, select, unprepare."""
    index = h(index)
    for term in range(len(system)):
        with control(index, on=term):
            system[term] = z(system[term])
    return h(index), system
