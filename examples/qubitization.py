"""Prices phase estimation of a Heisenberg chain of 100 sites, and draws where the Toffolis go."""

import math

import quipc
from quipc import Qubit
from quipc.gates import discard, qinit
from quipc.stdlib import phase_estimation, walk

SITES, PRECISION, BITS = 100, 10, 16


def heisenberg(n: int) -> dict[str, float]:
    """The terms of Σ XX + YY + ZZ over neighbours."""
    return {"I" * k + 2 * letter + "I" * (n - k - 2): 1.0 for k in range(n - 1) for letter in "XYZ"}


def energy(spins: list[Qubit], step: quipc.Circ, bits: int):
    """From an eigenstate of energy E, the bits are near ±2^bits · arccos(E/λ) / 2π."""
    work = qinit(size=step.input_type.parts[0].size)
    (work, spins), outcome = phase_estimation((work, spins), step, bits)
    discard(work)
    return spins, outcome


if __name__ == "__main__":
    terms = heisenberg(SITES)
    step = walk(terms, PRECISION)
    toffolis = quipc.cost(quipc.controlled(step), "toffoli_count")
    print(f"{len(terms)} terms; a controlled walk takes {toffolis} Toffolis")

    c = quipc.box(energy, Qubit**SITES, step=step, bits=BITS)
    resolution = 2 * math.pi * sum(map(abs, terms.values())) / 2**BITS
    print(f"{BITS} bits tell apart energies that differ by {resolution:.3f}\n")
    print(quipc.estimate(c, error=0.01))

    profile = quipc.profile(c, "toffoli_count")
    quipc.draw(profile).save("qubitization.svg")
    print(f"\n{profile}\n\nThe flame graph is in qubitization.svg")
