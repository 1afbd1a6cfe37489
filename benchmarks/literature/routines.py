"""Algorithms and protocols."""

import math

from reckoning import to_fourier

import quipc
from quipc import Qubit, circuit
from quipc.gates import cp, cswap, cx, cz, discard, h, measure, p, qinit, ry, sx, sxdg, t, x


@circuit
def mersenne_order_finding(n: int):
    """Shor's order finding for 2 modulo 2^n - 1, where a multiplication is a cyclic shift."""
    exponent = h(qinit(size=2 * n))
    work = qinit(1, size=n)

    def reverse(c, lo, hi):
        while lo < hi - 1:
            hi -= 1
            c, work[lo], work[hi] = cswap(c, work[lo], work[hi])
            lo += 1
        return c

    for j, c in enumerate(exponent):
        shift = pow(2, j, n)
        if shift:
            c = reverse(reverse(reverse(c, 0, n), 0, shift), shift, n)
        exponent[j] = c
    discard(work)
    return measure(quipc.inverse(to_fourier)(exponent[::-1]))


@circuit
def hhl(b: list[Qubit], precision: int):
    """Harrow, Hassidim and Lloyd's linear solver, for A = 1 + the sum of (1 - X) / 2."""

    def estimate(b, clock):
        b, clock = h(b), h(clock)
        for j in range(precision):
            angle = math.pi / 2**j
            clock[j] = p(angle, clock[j])
            for i in range(len(b)):
                clock[j], b[i] = cp(angle, clock[j], b[i])
        return h(b), quipc.inverse(to_fourier)(clock)

    b, clock = estimate(b, qinit(size=precision))
    flag = qinit()
    for eigenvalue in range(1, 2**precision):
        with quipc.control(*clock, on=eigenvalue):
            flag = ry(2 * math.asin(1 / eigenvalue), flag)
    b, clock = quipc.inverse(estimate)(b, clock)
    return b, measure(clock), measure(flag)


def third_turn(qs):
    with quipc.control(*qs[:-1]):
        qs[-1] = p(math.pi / 3, qs[-1])
    return qs


@circuit(boxed=True)
def fixed_point_search(qs: list[Qubit], level: int) -> list[Qubit]:
    """Grover's pi/3 search for all ones, in which each level cubes the chance of failure."""
    if level == 0:
        return h(qs)

    def below(qs):
        return fixed_point_search(qs, level - 1)

    qs = third_turn(below(qs))
    qs = quipc.inverse(below)(qs)
    qs = x(third_turn(x(qs)))
    return below(qs)


def scramble(qs, layers):
    for layer in range(layers):
        qs = t(h(qs))
        for i in range(layer % 2, len(qs) - 1, 2):
            qs[i : i + 2] = cz(*qs[i : i + 2])
    return qs


@circuit
def one_clean_qubit(n: int, layers: int):
    """Knill and Laflamme's estimate of the real part of the trace of a Clifford+T circuit."""
    mixed = []
    for _ in range(n):
        q, partner = cx(h(qinit()), qinit())
        discard(partner)
        mixed.append(q)
    unitary = quipc.box(scramble, Qubit**n, layers=layers)
    [probe], mixed = quipc.controlled(unitary)([h(qinit())], mixed)
    discard(mixed)
    return measure(h(probe))


def attempt(q):
    a = t(h(qinit()))
    a, q = cx(a, q)
    a, q = cx(h(a), q)
    return q, measure(x(h(t(a))))


@circuit
def repeat_until_success(qs: list[Qubit], tries: int):
    """Applies (1 + i sqrt(2) X) / sqrt(3) to each qubit, at two T gates for each attempt."""
    results = [quipc.repeat_until(attempt, q, limit=tries) for q in qs]
    return [q for q, _ in results], [done for _, done in results]


def noisy_pair(error=0.2):
    alice, bob = cx(h(qinit()), qinit())
    return alice, ry(error, bob)


@circuit
def recurrence_purification(rounds: int):
    """The recurrence protocol of Deutsch et al.: one pair from 2^r, kept if all reports agree."""
    pairs = [noisy_pair() for _ in range(2**rounds)]
    reports = []
    while len(pairs) > 1:
        pairs = [(sx(alice), sxdg(bob)) for alice, bob in pairs]
        survivors = []
        for (a1, b1), (a2, b2) in zip(pairs[::2], pairs[1::2]):
            a1, a2 = cx(a1, a2)
            b1, b2 = cx(b1, b2)
            survivors.append((a1, b1))
            reports.append(measure((a2, b2)))
        pairs = survivors
    return pairs[0], reports
