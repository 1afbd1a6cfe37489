"""Fourier transforms and linear maps."""

import math

import quipc
from quipc import Bit, Qubit, circuit
from quipc.gates import cp, crk, cx, h, measure, p, swap, t, tdg


@circuit
def semiclassical_qft(qs: list[Qubit]) -> list[Bit]:
    """The measured Fourier transform of Griffiths and Niu, which has no two-qubit gates."""
    bits = []
    for q in reversed(qs):
        for distance, bit in enumerate(reversed(bits), start=1):
            with quipc.control(bit):
                q = p(math.pi / 2**distance, q)
        bits.append(measure(h(q)))
    return bits


@circuit
def line_qft(qs: list[Qubit]) -> list[Qubit]:
    """The Fourier transform on a line, where the swaps between neighbours also reverse the bits."""
    top = len(qs) - 1
    for done in range(len(qs)):
        qs[top] = h(qs[top])
        for i in range(top, done, -1):
            pair = cp(math.pi / 2 ** (top - i + 1), qs[i - 1], qs[i])
            qs[i - 1], qs[i] = swap(*pair)
    return qs


def controlled_s(a, b):
    a, b = cx(t(a), t(b))
    return cx(a, tdg(b))


@circuit
def radix_split_qft(qs: list[Qubit]) -> list[Qubit]:
    """The Fourier transform by Cooley and Tukey's halving, with each controlled S in Clifford+T."""
    if len(qs) == 1:
        return h(qs)
    half = len(qs) // 2
    low, high = qs[:half], radix_split_qft(qs[half:])
    for i in range(len(low)):
        for j in range(len(high)):
            order = len(qs) - i - j
            if order == 2:
                low[i], high[j] = controlled_s(low[i], high[j])
            else:
                low[i], high[j] = crk(order, low[i], high[j])
    return high + radix_split_qft(low)


@circuit
def moebius_transform(table: list[Qubit]) -> list[Qubit]:
    """Turns the truth table of a Boolean function into its algebraic normal form, in place."""
    stride = 1
    while stride < len(table):
        for start in range(0, len(table), 2 * stride):
            for i in range(start, start + stride):
                table[i], table[i + stride] = cx(table[i], table[i + stride])
        stride *= 2
    return table
