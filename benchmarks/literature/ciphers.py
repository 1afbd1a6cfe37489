"""Reversible symmetric primitives, as used in the oracles of key searches."""

from collections import deque
from dataclasses import dataclass

from quipc import Qubit, circuit
from quipc.gates import ccx, cx, qinit, qterm


@circuit
def lfsr_keystream(state: list[Qubit], length: int):
    """Clocks a Fibonacci LFSR with feedback s0 + s1, and copies out each bit that leaves."""
    cells = deque(state)
    stream = []
    for _ in range(length):
        cells[0], out = cx(cells[0], qinit())
        stream.append(out)
        cells[1], cells[0] = cx(cells[1], cells[0])
        cells.rotate(-1)
    return list(cells), stream


@circuit
def simon_cipher(left: list[Qubit], right: list[Qubit], keys: list[list[Qubit]]):
    """Feistel rounds of the Simon block cipher on n-bit words, given the round keys."""
    n = len(left)
    for key in keys:
        for i in range(n):
            a, b, c = (i - 1) % n, (i - 8) % n, (i - 2) % n
            left[a], left[b], right[i] = ccx(left[a], left[b], right[i])
            left[c], right[i] = cx(left[c], right[i])
            key[i], right[i] = cx(key[i], right[i])
        left, right = right, left
    return left, right, keys


@dataclass
class Word:
    """A machine word, with the in-place operations of an ARX cipher."""

    bits: list[Qubit]

    def rotate_left(self, by):
        self.bits = self.bits[-by:] + self.bits[:-by]

    def xor(self, other):
        for i in range(len(self.bits)):
            other.bits[i], self.bits[i] = cx(other.bits[i], self.bits[i])

    def add(self, other):
        a, b = [qinit(), *other.bits], self.bits
        for i in range(len(b)):
            a[i + 1], b[i] = cx(a[i + 1], b[i])
            a[i + 1], a[i] = cx(a[i + 1], a[i])
            a[i], b[i], a[i + 1] = ccx(a[i], b[i], a[i + 1])
        for i in reversed(range(len(b))):
            a[i], b[i], a[i + 1] = ccx(a[i], b[i], a[i + 1])
            a[i + 1], a[i] = cx(a[i + 1], a[i])
            a[i], b[i] = cx(a[i], b[i])
        qterm(a[0])
        other.bits = a[1:]


@circuit
def speck_cipher(left: list[Qubit], right: list[Qubit], keys: list[list[Qubit]]):
    """Add-rotate-xor rounds of the Speck block cipher on n-bit words, given the round keys."""
    u, v = Word(left), Word(right)
    schedule = [Word(key) for key in keys]
    for key in schedule:
        u.rotate_left(-8)
        u.add(v)
        u.xor(key)
        v.rotate_left(3)
        v.xor(u)
    return u.bits, v.bits, [key.bits for key in schedule]
