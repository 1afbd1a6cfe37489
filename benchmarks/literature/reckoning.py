"""Arithmetic on integers, with qubit 0 as the lowest bit."""

import math
from itertools import product

import quipc
from quipc import Qubit, circuit
from quipc.gates import ccx, cp, cx, h, p, qand, qinit, qterm, x


@circuit
def carry(c, a, b, d):
    a, b, d = ccx(a, b, d)
    a, b = cx(a, b)
    c, b, d = ccx(c, b, d)
    return c, a, b, d


def sum_bit(c, a, b):
    a, b = cx(a, b)
    c, b = cx(c, b)
    return c, a, b


@circuit
def vbe_adder(a: list[Qubit], b: list[Qubit]) -> tuple[list[Qubit], list[Qubit]]:
    """The plain adder of Vedral, Barenco and Ekert: b += a, where b has one more bit than a."""
    n = len(a)
    c = [*qinit(size=n), b[n]]
    for i in range(n):
        c[i], a[i], b[i], c[i + 1] = carry(c[i], a[i], b[i], c[i + 1])
    a[-1], b[n - 1] = cx(a[-1], b[n - 1])
    c[n - 1], a[-1], b[n - 1] = sum_bit(c[n - 1], a[-1], b[n - 1])
    uncarry = quipc.inverse(carry)
    for i in range(n - 2, -1, -1):
        c[i], a[i], b[i], c[i + 1] = uncarry(c[i], a[i], b[i], c[i + 1])
        c[i], a[i], b[i] = sum_bit(c[i], a[i], b[i])
    b[n] = c.pop()
    qterm(c)
    return a, b


def load_if(flag, register, value):
    for i in range(len(register)):
        if (value >> i) & 1:
            flag, register[i] = cx(flag, register[i])
    return flag, register


@circuit
def modular_adder(a: list[Qubit], b: list[Qubit]):
    """b = (a + b) mod N for a, b < N = 2^n - 3, from five plain adders."""
    n = len(a)
    modulus = 2**n - 3
    subtract = quipc.inverse(vbe_adder)
    b.append(qinit())

    a, b = vbe_adder(a, b)
    m, b = subtract(qinit(modulus, size=n), b)
    qterm(m, modulus)
    b[-1], negative = cx(b[-1], qinit())

    negative, m = load_if(negative, qinit(size=n), modulus)
    m, b = vbe_adder(m, b)
    negative, m = load_if(negative, m, modulus)
    qterm(m)

    # N was added back exactly when the result is at least a.
    a, b = subtract(a, b)
    b[-1], negative = cx(b[-1], negative)
    qterm(negative, 1)
    a, b = vbe_adder(a, b)
    qterm(b.pop())
    return a, b


@circuit(boxed=True)
def to_fourier(qs: list[Qubit]) -> list[Qubit]:
    """The QFT without its swaps: qubit j gets the phase 2 pi x / 2^(j + 1)."""
    for j in reversed(range(len(qs))):
        qs[j] = h(qs[j])
        for k in reversed(range(j)):
            qs[k], qs[j] = cp(math.pi / 2 ** (j - k), qs[k], qs[j])
    return qs


@circuit
def fourier_multiplier(a: list[Qubit], b: list[Qubit]):
    """The full product of two integers, summed as doubly controlled phases in Fourier space."""
    out = to_fourier(qinit(size=len(a) + len(b)))
    for i, j in product(range(len(a)), range(len(b))):
        with quipc.control(a[i], b[j]):
            for k in range(i + j, len(out)):
                out[k] = p(math.pi / 2 ** (k - i - j), out[k])
    return a, b, quipc.inverse(to_fourier)(out)


def phase_add(value, qs):
    return [p(math.pi * value / 2**j, q) for j, q in enumerate(qs)]


@circuit
def beauregard_adder(controls: list[Qubit], b: list[Qubit], constant: int = 3):
    """Beauregard's controlled addition of a constant modulo N = 2^n - 1, for b < N."""
    modulus = 2 ** len(b) - 1
    from_fourier = quipc.inverse(to_fourier)
    b = to_fourier([*b, qinit()])

    with quipc.control(*controls):
        b = phase_add(constant, b)
    b = from_fourier(phase_add(-modulus, b))
    b[-1], borrow = cx(b[-1], qinit())
    b = to_fourier(b)
    with quipc.control(borrow):
        b = phase_add(modulus, b)

    with quipc.control(*controls):
        b = phase_add(-constant, b)
    b = from_fourier(b)
    top, borrow = cx(x(b[-1]), borrow)
    b[-1] = x(top)
    qterm(borrow)
    b = to_fourier(b)
    with quipc.control(*controls):
        b = phase_add(constant, b)

    *b, overflow = from_fourier(b)
    qterm(overflow)
    return controls, b


def compress(u, v, w):
    """Three words become a sum word and a carry word, and two are left as garbage."""
    carries = [qinit()]
    for i in range(len(u)):
        if i < len(u) - 1:
            u[i], v[i], w[i], c = carry(u[i], v[i], w[i], qinit())
            carries.append(c)
        else:
            v[i], w[i] = cx(v[i], w[i])
        u[i], w[i] = cx(u[i], w[i])
    return [w, carries], [u, v]


@circuit
def wallace_tree(words: list[list[Qubit]]):
    """A tree of carry-save adders, which leaves two words with the same sum mod 2^n as all m."""
    garbage = []
    while len(words) > 2:
        reduced = []
        while len(words) >= 3:
            kept, spent = compress(words.pop(), words.pop(), words.pop())
            reduced += kept
            garbage += spent
        words = reduced + words
    return words, garbage


@circuit
def at_least_constant(value: list[Qubit], flag: Qubit):
    """Flips the flag if value >= 2^n // 3, by the carries of adding the two's complement."""
    n = len(value)
    complement = 2**n - 2**n // 3

    def ripple(value, flag):
        chain = [qinit()]
        for i in range(n):
            if complement >> i & 1:
                value[i], chain[-1], neither = qand(value[i], chain[-1], on=0)
                chain.append(x(neither))
            else:
                value[i], chain[-1], both = qand(value[i], chain[-1])
                chain.append(both)
        return value, chain, flag

    def copy_out(value, chain, flag):
        chain[-1], flag = cx(chain[-1], flag)
        return value, chain, flag

    return quipc.with_computed(ripple, copy_out, value, flag)


@circuit
def montgomery_reduction(value: list[Qubit]):
    """Divides a 2n-bit value below 2^n N by 2^n modulo N = 2^n - 1, to a result below 2N."""
    n = len(value) // 2
    half = 2 ** (n - 1)  # (N + 1) / 2
    quotient = []
    for _ in range(n):
        odd, *value = value
        value.append(qinit())
        odd, addend = load_if(odd, qinit(size=len(value) - 1), half)
        addend, value = vbe_adder(addend, value)
        odd, addend = load_if(odd, addend, half)
        qterm(addend)
        quotient.append(odd)
    return value, quotient
