"""Sorting networks and trees."""

from quipc import Qubit, circuit
from quipc.gates import ccx, cswap, cx, qinit, x


def compare_and_swap(low, high):
    """Orders two keys of one bit, and returns a record of whether they were swapped."""
    low, high, record = ccx(low, x(high), qinit())
    record, low, high = cswap(record, low, x(high))
    return low, high, record


@circuit
def odd_even_sort(keys: list[Qubit]) -> tuple[list[Qubit], list[Qubit]]:
    """Odd-even transposition sort, on a line."""
    n = len(keys)
    records = []
    for sweep in range(n):
        for i in range(sweep % 2, n - 1, 2):
            keys[i], keys[i + 1], record = compare_and_swap(keys[i], keys[i + 1])
            records.append(record)
    return keys, records


@circuit
def bitonic_sort(keys):
    """Batcher's network on 2**k keys, as used to antisymmetrise a state."""
    n = len(keys)
    records = []
    block = 2
    while block <= n:
        stride = block // 2
        while stride > 0:
            for i in range(n):
                partner = i ^ stride
                if partner > i:
                    lo, hi = (i, partner) if i & block == 0 else (partner, i)
                    keys[lo], keys[hi], record = compare_and_swap(keys[lo], keys[hi])
                    records.append(record)
            stride //= 2
        block *= 2
    return keys, records


@circuit
def fan_out(qs: list[Qubit]) -> list[Qubit]:
    """Copies the first qubit onto the others, which are zero, in logarithmic depth."""
    if len(qs) == 1:
        return qs
    mid = len(qs) // 2
    qs[0], qs[mid] = cx(qs[0], qs[mid])
    return fan_out(qs[:mid]) + fan_out(qs[mid:])


@circuit
def parity_tree(qs: list[Qubit]) -> list[Qubit]:
    """Leaves the parity of all the qubits in the first."""
    n = len(qs)
    gap = 1
    while gap < n:
        for i in range(0, n - gap, 2 * gap):
            qs[i + gap], qs[i] = cx(qs[i + gap], qs[i])
        gap *= 2
    return qs


@circuit
def and_tree(qs):
    """The AND of all the qubits, by a tournament, and the qubits that it leaves behind."""
    spent = []
    while len(qs) > 1:
        winners = []
        for left, right in zip(qs[0::2], qs[1::2]):
            left, right, both = ccx(left, right, qinit())
            spent += [left, right]
            winners.append(both)
        if len(qs) % 2:
            winners.append(qs[-1])
        qs = winners
    return qs[0], spent
