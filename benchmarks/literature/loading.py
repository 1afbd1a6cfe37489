"""Moving, loading and re-encoding data."""

import quipc
from quipc import Qubit, circuit
from quipc.gates import ccx, cswap, cx, mcx, qand, qinit, qterm, x


def reverse_if(ctrl, qs, start, stop):
    lo, hi = start, stop - 1
    while lo < hi:
        ctrl, qs[lo], qs[hi] = cswap(ctrl, qs[lo], qs[hi])
        lo, hi = lo + 1, hi - 1
    return ctrl


@circuit
def barrel_shifter(amount: list[Qubit], data: list[Qubit]):
    """Rotates data left by a quantum amount, with three controlled reversals for each bit."""
    n = len(data)
    for j, ctrl in enumerate(amount):
        shift = 2**j
        for start, stop in [(0, n), (0, shift), (shift, n)]:
            ctrl = reverse_if(ctrl, data, start, stop)
        amount[j] = ctrl
    return amount, data


@circuit
def select_swap(high: list[Qubit], low: list[Qubit], bits: int):
    """Low, Kliuchnikov and Schaeffer's select-swap lookup in a table of squares modulo 2^bits."""
    copies = 2 ** len(low)
    table = [i * i % 2**bits for i in range(copies * 2 ** len(high))]
    words = [qinit(size=bits) for _ in range(copies)]

    flag = qinit()
    for row in range(2 ** len(high)):
        high, flag = mcx(high, flag, on=row)
        for word, value in zip(words, table[row * copies : (row + 1) * copies]):
            for b in range(bits):
                if value >> b & 1:
                    flag, word[b] = cx(flag, word[b])
        high, flag = mcx(high, flag, on=row)
    qterm(flag)

    for level in reversed(range(len(low))):
        for i in range(1 << level):
            near, far = words[i], words[i + (1 << level)]
            for b in range(bits):
                low[level], near[b], far[b] = cswap(low[level], near[b], far[b])
    return high, low, words[0], words[1:]


@circuit
def binary_to_one_hot(address: list[Qubit]) -> tuple[list[Qubit], list[Qubit]]:
    """A decoder: sets the one line out of 2^k that the address names."""
    lines = [qinit(1)]
    for k in range(len(address)):
        upper = []
        for i, line in enumerate(lines):
            address[k], line, both = qand(address[k], line)
            both, lines[i] = cx(both, line)
            upper.append(both)
        lines.extend(upper)
    return address, lines


@circuit
def leading_zeros(qs: list[Qubit]):
    """The number of leading zeros, as a thermometer code in a new register."""
    n = len(qs)
    run = qinit(size=n)
    qs = x(qs)[::-1]
    qs[0], run[0] = cx(qs[0], run[0])
    for i in range(1, n):
        run[i - 1], qs[i], run[i] = ccx(run[i - 1], qs[i], run[i])
    return x(qs[::-1]), run


@circuit
def find_pattern(text: list[Qubit], pattern: list[Qubit]):
    """Marks each offset at which the pattern equals a window of the text."""
    m = len(pattern)

    def differences(window, pattern, mark):
        pairs = [cx(p, w) for p, w in zip(pattern, window)]
        return [w for _, w in pairs], [p for p, _ in pairs], mark

    def all_zero(window, pattern, mark):
        window, mark = mcx(window, mark, on=0)
        return window, pattern, mark

    marks = []
    for i in range(len(text) - m + 1):
        text[i : i + m], pattern, mark = quipc.with_computed(
            differences, all_zero, text[i : i + m], pattern, qinit()
        )
        marks.append(mark)
    return text, pattern, marks
