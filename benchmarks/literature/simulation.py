"""Product formulas and fermionic circuits. Fermions are in the Jordan-Wigner encoding."""

import itertools
import math

import numpy as np

import quipc
from quipc import Qubit, circuit
from quipc.gates import ch, cp, cx, cz, h, p, rx, rxx, ryy, rz, rzz, s, sdg, swap


def pauli_rotation(qs, string, angle):
    """Applies exp(-i angle P / 2) in place, where `string` maps sites to X, Y or Z."""
    sites = sorted(string)
    for i in sites:
        if string[i] == "X":
            qs[i] = h(qs[i])
        elif string[i] == "Y":
            qs[i] = h(sdg(qs[i]))
    ladder = list(itertools.pairwise(sites))
    for i, j in ladder:
        qs[i], qs[j] = cx(qs[i], qs[j])
    qs[sites[-1]] = rz(angle, qs[sites[-1]])
    for i, j in reversed(ladder):
        qs[i], qs[j] = cx(qs[i], qs[j])
    for i in sites:
        if string[i] == "X":
            qs[i] = h(qs[i])
        elif string[i] == "Y":
            qs[i] = s(h(qs[i]))


@circuit
def long_range_ising(qs: list[Qubit], steps: int, time: float = 1.0, alpha: float = 1.5):
    """Second-order Trotter evolution of a transverse-field Ising chain with power-law couplings."""
    dt = time / steps

    def strang_step(qs):
        qs = rx(dt, qs)
        for i in range(len(qs)):
            for j in range(i):
                qs[j], qs[i] = rzz(2 * dt / (i - j) ** alpha, qs[j], qs[i])
        return rx(dt, qs)

    return quipc.repeat(steps, strang_step, qs)


@circuit
def second_order(qs: list[Qubit], dt: float) -> list[Qubit]:
    for first, share in [(0, 0.5), (1, 1.0), (0, 0.5)]:
        for i in range(first, len(qs) - 1, 2):
            qs[i], qs[i + 1] = ryy(2 * share * dt, *rxx(2 * share * dt, qs[i], qs[i + 1]))
    return qs


@circuit
def suzuki_xy_chain(qs: list[Qubit], k: int, dt: float = 0.3) -> list[Qubit]:
    """One step of Suzuki's recursive formula of order 2k, for the XY chain."""
    if k == 1:
        return second_order(qs, dt)
    u = 1 / (4 - 4 ** (1 / (2 * k - 1)))
    for weight in (u, u, 1 - 4 * u, u, u):
        qs = suzuki_xy_chain(qs, k - 1, weight * dt)
    return qs


@circuit
def hubbard_chain(up: list[Qubit], down: list[Qubit], steps: int, U: float = 4.0, dt: float = 0.05):
    """First-order Trotter steps for the one-dimensional Fermi-Hubbard model."""
    n = len(up)
    bonds = [*range(0, n - 1, 2), *range(1, n - 1, 2)]
    for _ in range(steps):
        for species in (up, down):
            for i in bonds:
                pair = rxx(-dt, species[i], species[i + 1])
                species[i], species[i + 1] = ryy(-dt, *pair)
        for i in range(n):
            up[i], down[i] = cp(-U * dt, up[i], down[i])
    return up, down


DOUBLE_TERMS = {
    "XXXY": 1,
    "XXYX": 1,
    "XYXX": -1,
    "YXXX": -1,
    "YYYX": -1,
    "YYXY": -1,
    "YXYY": 1,
    "XYYY": 1,
}


@circuit
def double_excitations(qs: list[Qubit], electrons: int) -> list[Qubit]:
    """The doubles of a unitary coupled-cluster ansatz, as eight Pauli rotations each."""
    occupied, virtual = range(electrons), range(electrons, len(qs))
    for i, j in itertools.combinations(occupied, 2):
        for a, b in itertools.combinations(virtual, 2):
            amplitude = 0.1 / (a + b - i - j)
            parity = dict.fromkeys([*range(i + 1, j), *range(a + 1, b)], "Z")
            for letters, sign in DOUBLE_TERMS.items():
                string = parity | dict(zip((i, j, a, b), letters))
                pauli_rotation(qs, string, sign * amplitude / 4)
    return qs


@circuit
def interleave(modes: list[Qubit]) -> list[Qubit]:
    """Riffles the two halves together by a triangle of fermionic swaps."""
    half = len(modes) // 2
    for layer in range(1, half):
        for i in range(half - layer, half + layer, 2):
            modes[i], modes[i + 1] = cz(*swap(modes[i], modes[i + 1]))
    return modes


def butterfly(a, b):
    b, a = cx(b, a)
    a, b = ch(a, b)
    b, a = cx(b, a)
    return cz(a, b)


@circuit(boxed=True)
def fermionic_fft(modes: list[Qubit]) -> list[Qubit]:
    """The radix-2 fermionic fast Fourier transform on a line of 2^k modes."""
    n = len(modes)
    if n == 1:
        return modes
    modes = quipc.inverse(interleave)(modes)
    modes = interleave(fermionic_fft(modes[: n // 2]) + fermionic_fft(modes[n // 2 :]))
    for k in range(n // 2):
        twiddled = p(2 * math.pi * k / n, modes[2 * k + 1])
        modes[2 * k], modes[2 * k + 1] = butterfly(modes[2 * k], twiddled)
    return quipc.inverse(interleave)(modes)


@circuit
def z2_gauge_ladder(top: list[Qubit], bottom: list[Qubit], rungs: list[Qubit], steps: int):
    """An adiabatic ramp of the coupling in a Z2 lattice gauge theory on a ladder of plaquettes."""
    dt = 0.1
    for g in np.linspace(0.1, 1.0, steps):
        top, bottom, rungs = rx(-2 * dt, (top, bottom, rungs))
        for i in range(len(top)):
            links = [rungs[i], top[i], bottom[i], rungs[i + 1]]
            pauli_rotation(links, dict.fromkeys(range(4), "Z"), -2 * g * dt)
            rungs[i], top[i], bottom[i], rungs[i + 1] = links
    return top, bottom, rungs
