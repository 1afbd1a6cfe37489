"""Exact modular multiplication, by windows of any width, with every ancilla erased by measurement.

For each window of x, it looks up that window's multiple of the factor, reflects the running sum
about it, and erases it. A reflection negates the sum so far, so the terms alternate in sign.

Source: Gidney, "Windowed quantum arithmetic" (2019).
"""

from functools import partial

from quipc import ancillas, circuit, inverse
from quipc.gates import cx, qinit, qterm, swap
from quipc.gates import x as flip
from quipc.stdlib.adders import less_than, subtract
from quipc.stdlib.gidney import add_word
from quipc.stdlib.tables import with_lookup
from quipc.stdlib.unary import Register

Registers = tuple[Register, Register, Register]


def windowed_power(
    e: Register, x: Register, base: int, modulus: int, window: int
) -> tuple[Register, Register]:
    """`x *= base**e`, by one multiplication for each window of `e`."""
    whole = len(e) - len(e) % window
    for i in range(0, whole, window):
        power = pow(base, 2**i, modulus)
        e[i : i + window], x = windowed_multiply(e[i : i + window], x, 1, power, modulus, window)
    # With a case for each width that is left, `infer` knows each table's length at any size.
    for width in range(1, window):
        if len(e) % window == width:
            power = pow(base, 2**whole, modulus)
            e[-width:], x = windowed_multiply(e[-width:], x, 1, power, modulus, window)
    return e, x


@circuit(boxed=True)
def windowed_multiply(
    e: Register, x: Register, factor: int, base: int, modulus: int, window: int
) -> tuple[Register, Register]:
    """`x *= factor * base**e`, for an exponent of one window."""
    with ancillas(len(x)) as y:  # Clean if x is below the modulus.
        e, x, y[:] = _product(e, x, y, factor, base, modulus, window)
        for i in range(len(x)):
            x[i], y[i] = swap(x[i], y[i])
        # The old x is the new x times the inverse, so undoing that product erases it.
        e, x, y[:] = inverse(_product)(
            e, x, y, pow(factor, -1, modulus), pow(base, -1, modulus), modulus, window
        )
    return e, x


def _product(
    e: Register, x: Register, y: Register, factor: int, base: int, modulus: int, window: int
) -> Registers:
    """Takes `y` from zero to `x * factor * base**e`."""
    top = (len(x) - 1) // window
    # The first term meets a `y` of zero, so a copy does for it.
    weight = factor * pow(-(2**window), top, modulus)
    for width in range(1, window + 1):
        if (len(x) - 1) % window + 1 == width:
            e, x[-width:], y = copy_term(e, x[-width:], y, weight, base, modulus)
    for i in reversed(range(top)):
        weight = factor * pow(-(2**window), i, modulus)
        start, stop = i * window, (i + 1) * window
        e, x[start:stop], y = reflect_about_term(e, x[start:stop], y, weight, base, modulus)
    return e, x, y


@circuit(boxed=True)
def copy_term(
    e: Register, v: Register, y: Register, weight: int, base: int, modulus: int
) -> Registers:
    """`y ^= v * weight * base**e % modulus`."""
    rows = 2 ** len(e)
    table = [
        k // rows * weight * pow(base, k % rows, modulus) % modulus
        for k in range(rows * 2 ** len(v))
    ]
    address, y = with_lookup(e + v, y, table, len(y), copy)
    return address[: len(e)], address[len(e) :], y


@circuit(boxed=True)
def reflect_about_term(
    e: Register, v: Register, y: Register, weight: int, base: int, modulus: int
) -> Registers:
    """`y = (v * weight * base**e - y) % modulus`."""
    rows = 2 ** len(e)
    table = [
        (k // rows * weight * pow(base, k % rows, modulus) + 1) % modulus
        for k in range(rows * 2 ** len(v))
    ]
    address, y = with_lookup(e + v, y, table, len(y), partial(reflect, modulus=modulus))
    return address[: len(e)], address[len(e) :], y


def copy(a: Register, b: Register) -> tuple[Register, Register]:
    """`b ^= a`."""
    for i in range(len(a)):
        a[i], b[i] = cx(a[i], b[i])
    return a, b


@circuit(boxed=True)
def reflect(a: Register, b: Register, modulus: int) -> tuple[Register, Register]:
    """`b = (a - 1 - b) % modulus`, in 3n − 1 Toffolis."""
    below = qinit()  # Clean if x is below the modulus.
    a, wide = subtract(a, [*b, below], "gidney")
    above, b = add_word(flip(wide[-1]), wide[:-1], -modulus)
    # A reflection about a keeps b on its own side of a, so a comparison erases the borrow.
    b, a, below = less_than(flip(b), a, flip(above), "gidney")
    qterm(below)
    return a, b
