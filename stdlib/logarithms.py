"""Ekerå and Håstad's circuit for a short discrete logarithm, and so for factoring RSA's moduli."""

from quipc import Bit, circuit
from quipc.gates import cinit, discard, h, measure_into, qinit
from quipc.stdlib.arguments import (
    Fixed,
    require_at_least,
    require_invertible,
    require_one_of,
    require_window,
)
from quipc.stdlib.cosets import Cosets, coset_multiply, encode_coset
from quipc.stdlib.forecasts import for_short_logarithm
from quipc.stdlib.fourier import to_fourier_bit
from quipc.stdlib.tables import xor_word
from quipc.stdlib.unary import Register, iterate


@circuit(steps=for_short_logarithm)
def short_logarithm(
    base: int,
    target: int,
    modulus: int,
    size: int,
    window: Fixed = 5,
    padding: int | None = None,
    method: str = "gidney",
) -> tuple[list[Bit], list[Bit]]:
    """Measures the bits `(j, k)` from which a lattice recovers d, for `target = base**d`.

    d must be below 2^size. The circuit puts `base**a / target**b` beside all a of 2 · `size` bits
    and all b of `size` bits, and measures both in the Fourier basis, a window at a time. Then
    d · j + 2^size · k is likely to be within 2^size of a multiple of 4^size, so long as the order
    of `base` is above 4^size + 2^size · d.

    Sources: Ekerå and Håstad, "Quantum algorithms for computing short discrete logarithms and
    factoring RSA integers" (2017). Gidney and Ekerå, "How to factor 2048 bit RSA integers in
    8 hours using 20 million noisy qubits" (2019).

    Args:
        base: Coprime to `modulus`.
        target: A power of `base`.
        modulus: 2 or more.
        size: The number of bits in d.
        window: How many bits of the exponent, and how many of a factor, address each table.
        padding: The extra qubits in each coset. Each addition fails with a chance of 2^−padding at
            most. By default it is ⌈2 lg n + lg(3 · size)⌉ + 10, for a modulus of n bits.
        method: The adder, `"gidney"` for fewer Toffolis or `"cuccaro"` for fewer qubits.

    Examples:
        >>> from quipc.stdlib import short_logarithm
        >>> quipc.box(short_logarithm, base=2, target=8, modulus=59, size=2, window=2, padding=3)
        Circ((), Bit**4 * Bit**2)
    """
    require_at_least("short_logarithm", "modulus", modulus, 2)
    require_invertible("short_logarithm", "base", base, modulus)
    require_invertible("short_logarithm", "target", target, modulus)
    require_at_least("short_logarithm", "size", size, 1)
    window = require_window("short_logarithm", window)
    require_one_of("short_logarithm", "method", method, ("gidney", "cuccaro"))
    n = modulus.bit_length()
    if padding is None:
        padding = (n * n * 3 * size - 1).bit_length() + 10
    require_at_least("short_logarithm", "padding", padding, 1)
    cosets = Cosets(modulus, padding, window, method)

    # The product starts at 1, so the highest bits of a need no multiplication: a table has it.
    first = _first_window(2 * size, cosets)
    rest = 2 * size - first
    power = pow(base, 2**rest, modulus)
    powers = [pow(power, k, modulus) for k in range(2**first)]
    _, e, x = iterate([], h(qinit(size=first)), qinit(size=n), powers, xor_word)
    j = _measure(e, cinit(size=2 * size), rest)

    x, zero = encode_coset(x, cosets), encode_coset(qinit(size=n), cosets)
    j, x, zero = _estimate(j, x, zero, base, rest, cosets)
    k, x, zero = _estimate(cinit(size=size), x, zero, pow(target, -1, modulus), size, cosets)
    discard((x, zero))
    return j, k


def _estimate(
    bits: list[Bit], x: Register, zero: Register, base: int, count: int, cosets: Cosets
) -> tuple[list[Bit], Register, Register]:
    """Multiplies `x` by `base**e` for the lowest `count` bits of e, and measures those bits."""
    window, modulus = cosets.window, cosets.modulus
    for i in reversed(range(count % window, count, window)):
        power = pow(base, 2**i, modulus)
        e, x, zero = coset_multiply(h(qinit(size=window)), x, zero, power, cosets)
        bits = _measure(e, bits, i)
    if count % window:
        e, x, zero = coset_multiply(h(qinit(size=count % window)), x, zero, base, cosets)
        bits = _measure(e, bits, 0)
    return bits, x, zero


def _measure(e: Register, bits: list[Bit], start: int) -> list[Bit]:
    """Measures the window of an exponent that begins at bit `start`. Those above it are done."""
    for i in reversed(range(len(e))):
        done = len(bits) - 1 - (start + i)
        q, bits[done] = measure_into(to_fourier_bit(e[i], bits, done), bits[done])
        discard(q)
    return bits


def _first_window(count: int, cosets: Cosets) -> int:
    """How many of `count` bits to look up at once: whole windows are left, and as few as pays."""
    window, length = cosets.window, cosets.modulus.bit_length() + cosets.padding
    multiplication = 2 * length // (window + 1) * (4**window + length)
    first = (count - 1) % window + 1
    while first + window <= count and 2 ** (first + window) < multiplication:
        first += window
    return first
