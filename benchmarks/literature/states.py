"""State preparation."""

from math import acos, sqrt

import numpy as np

from quipc import Qubit, circuit, control
from quipc.gates import cry, cx, cz, h, qinit, ry, x


@circuit
def ghz(n: int) -> list[Qubit]:
    """A cat state, grown one qubit at a time."""
    chain = [h(qinit())]
    for _ in range(n - 1):
        chain[-1], fresh = cx(chain[-1], qinit())
        chain.append(fresh)
    return chain


@circuit
def w_state(n: int) -> list[Qubit]:
    """One excitation, shared equally by passing what is left of it down a line."""
    qs = qinit(size=n)
    qs[0] = x(qs[0])
    for i in range(n - 1):
        qs[i], qs[i + 1] = cry(2 * acos(sqrt(1 / (n - i))), qs[i], qs[i + 1])
        qs[i + 1], qs[i] = cx(qs[i + 1], qs[i])
    return qs


def split_and_shift(qs, m, k):
    last = m - 1
    for ones in range(1, k + 1):
        i = last - ones
        theta = 2 * acos(sqrt(ones / m))
        qs[i], qs[last] = cx(qs[i], qs[last])
        if ones == 1:
            qs[last], qs[i] = cry(theta, qs[last], qs[i])
        else:
            with control(qs[last], qs[i + 1]):
                qs[i] = ry(theta, qs[i])
        qs[i], qs[last] = cx(qs[i], qs[last])


@circuit
def dicke_state(n, k):
    """Bärtschi and Eidenbenz's equal superposition of the strings of weight k."""
    assert k <= n
    qs = qinit(size=n)
    for i in range(n - k, n):
        qs[i] = x(qs[i])
    for m in range(n, 1, -1):
        split_and_shift(qs, m, min(k, m - 1))
    return qs


@circuit
def cluster_state(rows: int, columns: int) -> list[list[Qubit]]:
    """The graph state of a rectangle."""
    grid = [[h(qinit()) for _ in range(columns)] for _ in range(rows)]
    for row in grid:
        for c in range(columns - 1):
            row[c], row[c + 1] = cz(row[c], row[c + 1])
    for r in range(rows - 1):
        for c in range(columns):
            grid[r][c], grid[r + 1][c] = cz(grid[r][c], grid[r + 1][c])
    return grid


def gray(i):
    return i ^ (i >> 1)


def gray_angles(alphas):
    size = len(alphas)
    signs = [[(-1) ** (j & gray(i)).bit_count() for j in range(size)] for i in range(size)]
    return np.array(signs) @ alphas / size


@circuit
def mottonen(n, width=0.2):
    """A Gaussian wave packet, by Möttönen's uniformly controlled rotations."""
    weights = np.exp(-((np.linspace(-0.5, 0.5, 2**n) / width) ** 2))
    qs = qinit(size=n)
    for k in range(n):
        target = n - 1 - k
        halves = np.sqrt(weights.reshape(2**k, 2, -1).sum(axis=2))
        thetas = gray_angles(2 * np.arctan2(halves[:, 1], halves[:, 0]))
        for i in range(2**k):
            qs[target] = ry(thetas[i], qs[target])
            if k > 0:
                changed = (gray(i) ^ gray((i + 1) % 2**k)).bit_length() - 1
                source = target + 1 + changed
                qs[source], qs[target] = cx(qs[source], qs[target])
    return qs
