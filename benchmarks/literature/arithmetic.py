"""Integer and finite-field arithmetic. Registers are little-endian."""

import quipc
from quipc import Qubit, circuit
from quipc.gates import ccx, cswap, cx, mcx, qand, qinit, qterm, unand, x

Register = list[Qubit]


@circuit
def takahashi_adder(a: Register, b: Register, carry: Qubit):
    """Takahashi, Tani and Kunihiro's adder with no ancilla: b += a, with the carry out."""
    n = len(a)
    a = [*a, carry]
    for i in range(1, n):
        a[i], b[i] = cx(a[i], b[i])
    for i in range(n - 1, 0, -1):
        a[i], a[i + 1] = cx(a[i], a[i + 1])
    for i in range(n):
        a[i], b[i], a[i + 1] = ccx(a[i], b[i], a[i + 1])
    for i in range(n - 1, 0, -1):
        a[i], b[i] = cx(a[i], b[i])
        a[i - 1], b[i - 1], a[i] = ccx(a[i - 1], b[i - 1], a[i])
    for i in range(1, n - 1):
        a[i], a[i + 1] = cx(a[i], a[i + 1])
    for i in range(n):
        a[i], b[i] = cx(a[i], b[i])
    return a[:n], b, a[n]


@circuit(boxed=True)
def controlled_adder(ctrl: Qubit, a: Register, b: Register):
    """Adds a to b modulo 2^n if ctrl is set, controlling only the gates that write the sum."""

    def carries(a, b):
        c = [qinit()]
        for i in range(len(a) - 1):
            c[i], a[i] = cx(c[i], a[i])
            c[i], b[i] = cx(c[i], b[i])
            a[i], b[i], out = qand(a[i], b[i])
            c[i], out = cx(c[i], out)
            c.append(out)
        return c

    c = carries(a, b)
    top = c.pop()
    top, a[-1] = cx(top, a[-1])
    ctrl, a[-1], b[-1] = ccx(ctrl, a[-1], b[-1])
    top, a[-1] = cx(top, a[-1])
    for i in reversed(range(len(a) - 1)):
        below = c.pop()
        below, top = cx(below, top)
        a[i], b[i] = unand(a[i], b[i], top)
        ctrl, a[i], b[i] = ccx(ctrl, a[i], b[i])
        below, a[i] = cx(below, a[i])
        below, b[i] = cx(below, b[i])
        top = below
    qterm(top)
    return ctrl, a, b


@circuit
def squarer(a: Register) -> tuple[Register, Register]:
    """The 2n-bit square of a, by shifted controlled additions."""
    n = len(a)
    square = qinit(size=2 * n)
    for i in range(n):
        with quipc.ancillas(2) as work:
            flag, pad = work
            a[i], flag = cx(a[i], flag)
            window = slice(i, i + n + 1)
            flag, padded, square[window] = controlled_adder(flag, [*a, pad], square[window])
            *a, pad = padded
            a[i], flag = cx(a[i], flag)
            work[:] = flag, pad
    return a, square


@circuit
def restoring_division(dividend: Register, divisor: Register):
    """Restoring long division by a nonzero divisor: returns quotient, remainder and divisor."""
    n = len(dividend)
    remainder = qinit(size=n)
    divisor.append(qinit())
    quotient = []
    while dividend:
        remainder = [dividend.pop(), *remainder]
        # r - d is the complement of (not r) + d, and the carry is the borrow.
        divisor, remainder, borrow = takahashi_adder(divisor, x(remainder), qinit())
        borrow, divisor, remainder = controlled_adder(borrow, divisor, x(remainder))
        qterm(remainder.pop())
        quotient.insert(0, x(borrow))
    qterm(divisor.pop())
    return quotient, remainder, divisor


def full_adder(a, b, c):
    """Leaves the sum in c, and returns the carry last."""
    a, b = cx(a, b)
    a, c = cx(a, c)
    b, c, carry = qand(b, c)
    a, carry = cx(a, carry)
    a, b = cx(a, b)
    b, c = cx(b, c)
    return a, b, c, carry


@circuit
def hamming_weight(qs: Register) -> tuple[Register, Register]:
    """Population count by columns of full and half adders: returns the weight and the garbage."""
    weight, garbage = [], []
    column = qs
    while column:
        carries = []
        while len(column) >= 3:
            a, b, total, carry = full_adder(column.pop(), column.pop(), column.pop())
            garbage += [a, b]
            column.insert(0, total)
            carries.append(carry)
        if len(column) == 2:
            a, b, carry = qand(*column)
            a, b = cx(a, b)
            garbage.append(a)
            column = [b]
            carries.append(carry)
        weight.append(column[0])
        column = carries
    return weight, garbage


@circuit
def binary_field_multiplier(a: Register, b: Register):
    """Horner multiplication in GF(2)[X] modulo X^n + X + 1, a field when that is irreducible."""
    n = len(a)
    product = qinit(size=n)
    for step, i in enumerate(reversed(range(n))):
        if step > 0:
            product = product[-1:] + product[:-1]
            product[0], product[1] = cx(product[0], product[1])
        for j in range(n):
            a[i], b[j], product[j] = ccx(a[i], b[j], product[j])
    return a, b, product


@circuit
def absolute_value(qs: Register) -> tuple[Register, Qubit]:
    """The magnitude of a two's-complement number in place, with its sign in a new qubit."""
    qs[-1], sign = cx(qs[-1], qinit())
    with quipc.control(sign):
        qs = x(qs)
        for k in range(len(qs) - 1, 0, -1):
            qs[:k], qs[k] = mcx(qs[:k], qs[k])
        qs[0] = x(qs[0])
    return qs, sign


@circuit
def min_max(a: Register, b: Register):
    """Orders two numbers, the smaller first, and keeps a flag that says whether they moved."""

    def subtract(a, b, flag):
        a, b, borrow = takahashi_adder(a, x(b), qinit())
        return a, b, borrow, flag

    def copy_borrow(a, b, borrow, flag):
        return a, b, *cx(borrow, flag)

    a, b, greater = quipc.with_computed(subtract, copy_borrow, a, b, qinit())
    low, high = [], []
    for p, q in zip(a, b):
        greater, p, q = cswap(greater, p, q)
        low.append(p)
        high.append(q)
    return low, high, greater
