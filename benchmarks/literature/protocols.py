"""Textbook algorithms, walks and transforms."""

import math

import quipc
from quipc import Bit, Qubit, circuit
from quipc.gates import ccx, cp, cx, discard, h, mcx, measure, qinit, ry, swap, x, z


@circuit
def step_right(position: list[Qubit]) -> list[Qubit]:
    if len(position) == 1:
        return x(position)
    lower, top = mcx(position[:-1], position[-1])
    return [*step_right(lower), top]


@circuit
def cycle_walk(n: int, steps: int) -> list[Bit]:
    """A Hadamard-coined quantum walk on a cycle of 2^n vertices."""
    coin, position = qinit(), qinit(size=n)
    step_left = quipc.inverse(step_right)
    for _ in range(steps):
        coin = h(coin)
        with quipc.control(coin):
            position = step_right(position)
        with quipc.control(coin, on=0):
            position = step_left(position)
    discard(coin)
    return measure(position)


@circuit
def sine_integrand(xs: list[Qubit], flag: Qubit):
    xs = h(xs)
    flag = ry(1 / 2 ** len(xs), flag)
    for i in range(len(xs)):
        with quipc.control(xs[i]):
            flag = ry(2 ** (i + 1 - len(xs)), flag)
    return xs, flag


@circuit
def amplify(xs: list[Qubit], flag: Qubit):
    xs, flag = quipc.inverse(sine_integrand)(xs, x(z(x(flag))))
    flag = x(flag)
    with quipc.control(*xs, on=0):
        flag = z(flag)
    return sine_integrand(xs, x(flag))


@circuit
def amplitude_estimation(n: int, m: int) -> list[Bit]:
    """Amplitude estimation to m bits of the integral of sin^2 on [0, 1], at 2^n points."""
    xs, flag = sine_integrand(qinit(size=n), qinit())
    counter = h(qinit(size=m))
    for j in range(m):
        with quipc.control(counter[j]):
            xs, flag = quipc.repeat(2**j, amplify, xs, flag)
    discard((xs, flag))
    counter.reverse()
    for j in range(m):
        for k in range(j):
            counter[k], counter[j] = cp(-math.pi / 2 ** (j - k), counter[k], counter[j])
        counter[j] = h(counter[j])
    return measure(counter)


@circuit
def simon_period(n: int) -> list[Bit]:
    """One run of Simon's algorithm, for the hidden string 1010..."""
    secret = [i % 2 == 0 for i in range(n)]
    xs, ys = h(qinit(size=n)), qinit(size=n)
    for i in range(n):
        xs[i], ys[i] = cx(xs[i], ys[i])
    pivot = secret.index(True)
    for i, bit in enumerate(secret):
        if bit:
            xs[pivot], ys[i] = cx(xs[pivot], ys[i])
    discard(ys)
    return measure(h(xs))


def deutsch_jozsa(n):
    """Deutsch-Jozsa for the balanced function x0 + x1 x2 + x2 x3 + ... over GF(2)."""

    def oracle(xs, answer):
        xs[0], answer = cx(xs[0], answer)
        for i in range(1, n - 1):
            xs[i], xs[i + 1], answer = ccx(xs[i], xs[i + 1], answer)
        return xs, answer

    xs = [h(qinit()) for _ in range(n)]
    xs, answer = oracle(xs, h(qinit(1)))
    discard(answer)
    return [measure(h(q)) for q in xs]


@circuit
def teleportation_chain(message: Qubit, hops: int) -> Qubit:
    """Teleports a qubit down a line of stations, whose Bell pairs are all made first."""
    links = [cx(h(qinit()), qinit()) for _ in range(hops)]
    for near, far in links:
        message, near = cx(message, near)
        phase, flip = measure(h(message)), measure(near)
        with quipc.control(flip):
            far = x(far)
        with quipc.control(phase):
            far = z(far)
        discard([phase, flip])
        message = far
    return message


@circuit
def haar_level(qs: list[Qubit]) -> list[Qubit]:
    qs[0] = h(qs[0])
    for i in range(len(qs) - 1):
        qs[i], qs[i + 1] = swap(qs[i], qs[i + 1])
    return qs


@circuit
def haar_transform(qs: list[Qubit]) -> list[Qubit]:
    """The Haar wavelet transform: each level acts on the averages that the last one left."""
    qs = haar_level(qs)
    for active in range(len(qs) - 1, 0, -1):
        with quipc.control(*qs[active:], on=0):
            qs[:active] = haar_level(qs[:active])
    return qs
