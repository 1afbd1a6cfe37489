"""Adders, comparators and multipliers. Bit 0 of a register is the least significant."""

import math

from quipc import Qubit, ancillas, circuit, control, inverse, with_computed
from quipc.gates import ccx, cp, cx, h, mcx, qand, qinit, qterm, unand, x


def majority(c, b, a):
    a, b = cx(a, b)
    a, c = cx(a, c)
    return ccx(c, b, a)


def unmajority(c, b, a):
    c, b, a = ccx(c, b, a)
    a, c = cx(a, c)
    c, b = cx(c, b)
    return c, b, a


@circuit
def ripple_adder(a: list[Qubit], b: list[Qubit], overflow: Qubit):
    """Cuccaro, Draper, Kutin and Moulton's b += a, with the last carry added to `overflow`."""
    n = len(a)
    carry = qinit()
    carry, b[0], a[0] = majority(carry, b[0], a[0])
    for i in range(1, n):
        a[i - 1], b[i], a[i] = majority(a[i - 1], b[i], a[i])
    a[-1], overflow = cx(a[-1], overflow)
    for i in range(n - 1, 0, -1):
        a[i - 1], b[i], a[i] = unmajority(a[i - 1], b[i], a[i])
    carry, b[0], a[0] = unmajority(carry, b[0], a[0])
    qterm(carry)
    return a, b, overflow


@circuit
def logical_and_adder(a: list[Qubit], b: list[Qubit]) -> tuple[list[Qubit], list[Qubit]]:
    """Gidney's b += a, with its carries on a stack."""
    n = len(a)
    a[0], b[0], carry = qand(a[0], b[0])
    stack = []
    for i in range(1, n - 1):
        carry, a[i] = cx(carry, a[i])
        carry, b[i] = cx(carry, b[i])
        a[i], b[i], following = qand(a[i], b[i])
        carry, following = cx(carry, following)
        stack.append(carry)
        carry = following
    carry, b[-1] = cx(carry, b[-1])
    for i in reversed(range(1, n - 1)):
        previous = stack.pop()
        previous, carry = cx(previous, carry)
        a[i], b[i] = unand(a[i], b[i], carry)
        carry, a[i] = cx(previous, a[i])
    a[0], b[0] = unand(a[0], b[0], carry)
    for i in range(n):
        a[i], b[i] = cx(a[i], b[i])
    return a, b


@circuit
def to_phases(qs):
    for i in range(len(qs) - 1, -1, -1):
        qs[i] = h(qs[i])
        for j in range(i - 1, -1, -1):
            qs[j], qs[i] = cp(math.pi / 2 ** (i - j), qs[j], qs[i])
    return qs


@circuit
def fourier_adder(a, b):
    """Draper's b += a, in the Fourier basis."""
    b = to_phases(b)
    for distance in range(len(b)):
        for j in range(len(b) - distance):
            a[j], b[j + distance] = cp(math.pi / 2**distance, a[j], b[j + distance])
    return a, inverse(to_phases)(b)


@circuit
def lookahead_adder(a: list[Qubit], b: list[Qubit]):
    """Draper, Kutin, Rains and Svore's sum into a new register, in logarithmic depth."""
    n = len(a)
    levels = n.bit_length() - 1
    z = qinit(size=n + 1)
    for i in range(n):
        a[i], b[i], z[i + 1] = ccx(a[i], b[i], z[i + 1])
    for i in range(1, n):
        a[i], b[i] = cx(a[i], b[i])

    # P[t, m] says whether block m, of 2**t bits, propagates a carry.
    P = {(0, i): b[i] for i in range(n)}
    for t in range(1, levels):
        for m in range(1, n >> t):
            low, high = (t - 1, 2 * m), (t - 1, 2 * m + 1)
            P[low], P[high], P[t, m] = ccx(P[low], P[high], qinit())
    for t in range(1, levels + 1):
        for m in range(n >> t):
            middle, end = 2**t * m + 2 ** (t - 1), 2**t * (m + 1)
            z[middle], P[t - 1, 2 * m + 1], z[end] = ccx(z[middle], P[t - 1, 2 * m + 1], z[end])
    for t in range(levels, 0, -1):
        for m in range(1, (n - 2 ** (t - 1)) // 2**t + 1):
            start, middle = 2**t * m, 2**t * m + 2 ** (t - 1)
            z[start], P[t - 1, 2 * m], z[middle] = ccx(z[start], P[t - 1, 2 * m], z[middle])
    for t in reversed(range(1, levels)):
        for m in range(1, n >> t):
            low, high = (t - 1, 2 * m), (t - 1, 2 * m + 1)
            P[low], P[high], cleared = ccx(P[low], P[high], P.pop((t, m)))
            qterm(cleared)
    b = [P[0, i] for i in range(n)]

    for i in range(n):
        b[i], z[i] = cx(b[i], z[i])
    a[0], z[0] = cx(a[0], z[0])
    for i in range(1, n):
        a[i], b[i] = cx(a[i], b[i])
    return a, b, z


@circuit
def comparator(a: list[Qubit], b: list[Qubit], flag: Qubit):
    """Flips `flag` if a < b, which is the last carry of ~a + b."""

    def carries(a, b, flag):
        chain = [qinit(), *x(a)]
        for i in range(len(b)):
            chain[i], b[i], chain[i + 1] = majority(chain[i], b[i], chain[i + 1])
        return chain, b, flag

    def copy_out(chain, b, flag):
        chain[-1], flag = cx(chain[-1], flag)
        return chain, b, flag

    return with_computed(carries, copy_out, a, b, flag)


@circuit
def incrementer(qs: list[Qubit]) -> list[Qubit]:
    """Adds 1, by a staircase of NOTs with fewer and fewer controls."""
    for top in range(len(qs) - 1, 0, -1):
        qs[:top], qs[top] = mcx(qs[:top], qs[top])
    qs[0] = x(qs[0])
    return qs


@circuit
def schoolbook_multiplier(a, b):
    """The product in a new register, by one controlled addition for each bit of b."""
    n = len(a)
    product = qinit(size=2 * n)
    for shift, digit in enumerate(b):
        with control(digit):
            a, product[shift : shift + n], product[shift + n] = ripple_adder(
                a, product[shift : shift + n], product[shift + n]
            )
    return a, b, product


def xor_into(source, target):
    for i in range(len(source)):
        source[i], target[i] = cx(source[i], target[i])


@circuit
def karatsuba(a, b, c):
    """c += a * b for binary polynomials of 2**k terms, with no ancilla."""
    n = len(a)
    if n == 1:
        a[0], b[0], c[0] = ccx(a[0], b[0], c[0])
        return a, b, c
    half = n // 2
    a0, a1, b0, b1 = a[:half], a[half:], b[:half], b[half:]

    # Both outer products have the factor 1 + x**half, so c is divided by it meanwhile.
    for i in range(half, 2 * n):
        c[i - half], c[i] = cx(c[i - half], c[i])
    a0, b0, c[:n] = karatsuba(a0, b0, c[:n])
    a1, b1, c[half : half + n] = karatsuba(a1, b1, c[half : half + n])
    for i in reversed(range(half, 2 * n)):
        c[i - half], c[i] = cx(c[i - half], c[i])

    xor_into(a1, a0)
    xor_into(b1, b0)
    a0, b0, c[half : half + n] = karatsuba(a0, b0, c[half : half + n])
    xor_into(a1, a0)
    xor_into(b1, b0)
    return a0 + a1, b0 + b1, c


@circuit
def toffoli_ladder(controls: list[Qubit], target: Qubit) -> tuple[list[Qubit], Qubit]:
    """A NOT with many controls, from Toffolis and clean ancillas, as in Nielsen and Chuang."""
    n = len(controls)
    with ancillas(n - 1) as work:
        controls[0], controls[1], work[0] = ccx(controls[0], controls[1], work[0])
        for i in range(2, n):
            controls[i], work[i - 2], work[i - 1] = ccx(controls[i], work[i - 2], work[i - 1])
        work[-1], target = cx(work[-1], target)
        for i in reversed(range(2, n)):
            controls[i], work[i - 2], work[i - 1] = ccx(controls[i], work[i - 2], work[i - 1])
        controls[0], controls[1], work[0] = ccx(controls[0], controls[1], work[0])
    return controls, target
