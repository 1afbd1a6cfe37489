"""The small table lookup inside a modular multiplication.

Each bit of a table's entry is an XOR of products of address bits, and a product takes one Toffoli.
This lookup is always uncomputed, so it need not clean up after itself, as `lookup` must.
"""

from itertools import pairwise
from typing import NamedTuple

from quipc.gates import ccx, qinit, x
from quipc.stdlib.tables import xor_word
from quipc.stdlib.unary import Register


class Term(NamedTuple):
    """The table `(v * weight * base**e + offset) % modulus`. The first `split` lines are e's."""

    split: int
    weight: int
    base: int
    modulus: int
    offset: int


def exponent_lines(e: Register) -> Register:
    """The 0, 1 or 3 products of up to two bits; and after any, a zero for `xor_term` to use."""
    if len(e) == 2:
        e = list(ccx(e[0], e[1], qinit()))
    return e + qinit(size=min(len(e), 1))


def xor_term(
    e: Register, v: Register, entry: Register, term: Term
) -> tuple[Register, Register, Register]:
    """`entry ^= term`, for an `offset` of 0 or 1.

    `e` comes from `exponent_lines`. `v` is one bit, or two bits and a zero. The zeros end dirty.
    """
    rows = max(len(e) - 1, 0)
    words = _words(rows, len(v), term)
    if len(v) == 3:
        v[0], v[1], v[2] = ccx(v[0], v[1], v[2])
    if words[0][0]:
        entry[0] = x(entry[0])
    for j in range(len(v)):
        v[j], entry = xor_word(v[j], entry, words[0][j + 1])
    # One qubit gathers the products of both windows, since erasing each would double their cost.
    for i in range(rows):
        for j in range(len(v)):
            e[i], v[j], e[-1] = ccx(e[i], v[j], e[-1])
            e[-1], entry = xor_word(e[-1], entry, words[i + 1][j + 1])
    return e, v, entry


def _words(rows: int, columns: int, term: Term) -> list[list[int]]:
    """What to XOR into the entry at each step of `xor_term`."""
    table = [
        [(v * term.weight * term.base**e + term.offset) % term.modulus for v in range(columns + 1)]
        for e in range(rows + 1)
    ]
    # The coefficient of a product is the XOR of the entries whose address it covers.
    words = [[0] * (columns + 1) for _ in range(rows + 1)]
    for i in range(rows + 1):
        for j in range(columns + 1):
            for e in {0, i & 1, i & 2, i}:
                for v in {0, j & 1, j & 2, j}:
                    words[i][j] ^= table[e][v]
    # A product stays on the gathering qubit for all later steps, so each word cancels the next.
    steps = [(i + 1, j + 1) for i in range(rows) for j in range(columns)]
    for (i, j), (next_i, next_j) in pairwise(steps):
        words[i][j] ^= words[next_i][next_j]
    return words
