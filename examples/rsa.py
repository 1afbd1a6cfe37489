"""Ekerå and Håstad's attack on RSA: run on the simulator, and then priced for 2,048 bits.

For N = pq with primes of l bits, `base**((N - 1) / 2)` is also `base**((p + q) / 2 - 1)`. The top
bit of that exponent is known, which leaves a logarithm d of l - 1 bits, and d gives p + q.
"""

import math
import random
from fractions import Fraction

import quipc
from quipc.stdlib import short_logarithm

Vector = tuple[int, int]

# Toffolis and logical qubits. Gidney and Ekerå's exponent has 3,029 bits, where ours has 3,069.
PUBLISHED = {
    "Gidney and Ekerå 2019": (2.70e9, 6_190),
    "Microsoft's Q# sample": (1.63e9, 11_440),
}


def problem(modulus: int, base: int) -> dict[str, int]:
    """The arguments of `short_logarithm`."""
    size = (modulus.bit_length() + 1) // 2 - 1
    target = pow(base, (modulus - 1) // 2 - 2**size, modulus)
    return {"base": base, "target": target, "modulus": modulus, "size": size}


def dot(u: Vector, v: Vector) -> int:
    return u[0] * v[0] + u[1] * v[1]


def minus(u: Vector, times: int, v: Vector) -> Vector:
    return u[0] - times * v[0], u[1] - times * v[1]


def reduced(u: Vector, v: Vector) -> Vector:
    """The shortest of u plus a multiple of v."""
    return minus(u, round(Fraction(dot(u, v), dot(v, v))), v)


def logarithm(j: int, k: int, size: int) -> int:
    """The likeliest d for this outcome.

    Modulo 4^size, d * j is near -2^size * k. So in the lattice of (j, 1) and (4^size, 0), the
    vector that ends in d is near a known point.
    """
    short, long = (j, 1), (4**size, 0)
    while dot(long := reduced(long, short), long) < dot(short, short):  # Lagrange's reduction
        short, long = long, short
    point = (-(2**size) * k, 2**size // 2)
    # Babai's rounding gives the row of the lattice, to within one.
    area = short[0] * long[1] - short[1] * long[0]
    row = round(Fraction(short[0] * point[1] - short[1] * point[0], area))
    gaps = [reduced(minus(point, row + step, long), short) for step in (-1, 0, 1)]
    return point[1] - min(gaps, key=lambda gap: dot(gap, gap))[1]


def factor(modulus: int, base: int) -> tuple[int, int]:
    given = problem(modulus, base)
    # The simulator holds every member of both cosets, so the padding is far below its default.
    c = quipc.box(short_logarithm, **given, window=2, padding=3)
    print(f"{quipc.cost(c, 'qubits')} qubits, {quipc.cost(c, 'toffoli_count'):,} Toffolis")
    for seed in range(100):
        [(j, k)] = quipc.sample(c, shots=1, seed=seed)
        d = logarithm(j, k, given["size"])
        print(f"measured j = {j} and k = {k}, which suggest d = {d}")
        mean = d + 2 ** given["size"] + 1  # of p and q
        gap = math.isqrt(max(mean**2 - modulus, 0))
        if (mean - gap) * (mean + gap) == modulus:
            return mean - gap, mean + gap
    raise ValueError(f"{modulus} seems to be no product of two primes of one length")


def price(bits: int) -> None:
    # No count of Toffolis or qubits depends on the digits of the modulus.
    modulus = random.Random(0).getrandbits(bits) | 1 << bits - 1 | 1
    families = {
        method: quipc.infer(short_logarithm, **problem(modulus, base=2), method=method)
        for method in ("gidney", "cuccaro")
    }
    rows = PUBLISHED | {
        f"quipc, with method={method!r}": (
            family.bound("toffoli_count").at(),
            family.bound("qubits").at(),
        )
        for method, family in families.items()
    }
    print(f"\n{f'RSA-{bits}':<32}{'billion Toffolis':>18}{'qubits':>9}")
    for name, (toffolis, qubits) in rows.items():
        print(f"{name:<32}{toffolis / 1e9:>18.2f}{qubits:>9,}")
    print(f"\nWith Gidney's adder:\n{quipc.estimate(families['gidney'], error=1 / 3)}")


if __name__ == "__main__":
    print("Factoring 143")
    print("143 = {} * {}".format(*factor(143, base=2)))
    price(2048)
