"""Modular multiplication in which a plain adder does for a modular one.

A register with p qubits of padding holds the residue k as the equal superposition of k + jN, for
all j below 2^p. To add or subtract a number below N moves j by one at most, and so gives the coset
of the result, but for a share of 2^−p.

Sources: Zalka, "Shor's algorithm with fewer (pure) qubits" (2006). Gidney, "Approximate encoded
permutations and piecewise quantum adders" (2019).
"""

from functools import partial
from typing import NamedTuple

from quipc import circuit, control
from quipc.gates import h, qinit, qterm, swap
from quipc.stdlib.adders import add, add_constant, flip_unless, less_than_constant
from quipc.stdlib.tables import with_lookup
from quipc.stdlib.unary import Register

Registers = tuple[Register, Register, Register]


class Cosets(NamedTuple):
    """How residues are held and added."""

    modulus: int
    padding: int
    window: int
    method: str


@circuit(boxed=True)
def encode_coset(x: Register, cosets: Cosets) -> Register:
    """The coset of `x`, which must be below the modulus, in a register with padding."""
    n = len(x)
    x = x + qinit(size=cosets.padding)
    for i in range(cosets.padding):
        coin, part = h(qinit()), x[i : i + n + 1]
        with control(coin):
            part = add_constant(part, cosets.modulus)
        # This part was below the modulus, so it still is just where the coin is 0.
        x[i : i + n + 1], coin = less_than_constant(part, coin, cosets.modulus, "cuccaro")
        qterm(coin, 1)
    return x


@circuit(boxed=True)
def coset_multiply(
    e: Register, x: Register, zero: Register, base: int, cosets: Cosets
) -> Registers:
    """`x *= base**e`, for an exponent of one window. `zero` is a coset of 0, before and after."""
    e, x, y = multiply_add(e, x, zero, 1, base, cosets)
    for i in range(len(x)):
        x[i], y[i] = swap(x[i], y[i])
    # The old x is the new x times the inverse, so subtracting that product clears it.
    return multiply_add(e, x, y, -1, pow(base, -1, cosets.modulus), cosets)


@circuit(boxed=True)
def multiply_add(
    e: Register, x: Register, y: Register, factor: int, base: int, cosets: Cosets
) -> Registers:
    """`y += x * factor * base**e`, by a lookup and an addition for each window of `x`.

    The w bits of a window, less their mean (2^w − 1)/2, are ±(u + 1/2), where the top bit gives the
    sign and the others give u. To subtract costs no more than to add, so the sign needs no room in
    the table, and each window is a bit wider than its lookup. The lowest one adds all the means.
    """
    width, modulus = cosets.window + 1, cosets.modulus
    low = (len(x) - 1) % width + 1
    means = pow(2, len(x) - 1, modulus) - 2 ** (low - 1)
    e, x[:low], y = add_term(e, x[:low], y, factor, factor * means, base, cosets)
    for i in range(low, len(x), width):
        half = factor * pow(2, i - 1, modulus)
        e, x[i : i + width], y = add_signed_term(e, x[i : i + width], y, half, base, cosets)
    return e, x, y


def add_signed_term(
    e: Register, v: Register, y: Register, half: int, base: int, cosets: Cosets
) -> Registers:
    """`y += (2 * v - (2**len(v) - 1)) * half * base**e`."""
    k = len(v) - 1
    sign, both = flip_unless(v[k], v[:k] + y)
    e, u, y = add_term(e, both[:k], both[k:], 2 * half, half, base, cosets)
    sign, both = flip_unless(sign, u + y)
    return e, [*both[:k], sign], both[k:]


def add_term(
    e: Register, v: Register, y: Register, weight: int, offset: int, base: int, cosets: Cosets
) -> Registers:
    """`y += (v * weight + offset) * base**e % modulus`."""
    rows, modulus = 2 ** len(e), cosets.modulus
    table = [
        (k // rows * weight + offset) * pow(base, k % rows, modulus) % modulus
        for k in range(rows * 2 ** len(v))
    ]
    adder = partial(add, method=cosets.method)
    address, y = with_lookup(e + v, y, table, modulus.bit_length(), adder)
    return address[: len(e)], address[len(e) :], y
