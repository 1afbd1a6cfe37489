"""Multiplication of two registers into a new one."""

from collections.abc import Callable

from quipc import Qubit, circuit, with_computed
from quipc.gates import cx, qand, qinit, x
from quipc.stdlib.adders import add, flip_unless, subtract
from quipc.stdlib.forecasts import for_multiply
from quipc.stdlib.unary import Register

Registers = tuple[Register, Register, Register]

# Up to this many rows, the fixed cost of signed rows is more than they save.
_FEW_ROWS = 3


@circuit(steps=for_multiply)
def multiply(a: Register, b: Register) -> Registers:
    """Returns `(a, b, product)`, with the unsigned `a * b` in a new register as long as both.

    To add b or nothing takes twice the Toffolis of an adder, but to add or subtract it takes no
    more. So each bit of `a` but the lowest is read as a sign, and two more rows correct for that:
    a = (a₀ − 1) + Σ ±2^(i − 1) + 2^(n − 1).

    Source: Litinski, "Quantum schoolbook multiplication with fewer Toffoli gates" (2024).

    Costs, for n qubits of `a` and m ≥ 1 of `b`: nm + n + 2m − 1 Toffolis, or 2nm − m for n from 1
    to 3.

    Examples:
        >>> from quipc.stdlib import multiply
        >>> c = quipc.box(multiply, Qubit**8, Qubit**8)
        >>> quipc.evaluate(c, 200, 123), quipc.cost(c, "toffoli_count")
        ((200, 123, 24600), 87)
    """
    n, m = len(a), len(b)
    if n == 0 or m == 0:
        return a, b, qinit(size=n + m)
    if n <= _FEW_ROWS:
        return _schoolbook(a, b)
    # The running sum may be negative. It is held in two's complement, and widens by a bit a row.
    product = qinit(size=n + m)
    unset, b, product[: m + 1] = _with_row(x(a[0]), b, product[: m + 1], subtract)
    a[0] = x(unset)
    for i in range(1, n):
        product[i + m - 1], product[i + m] = cx(product[i + m - 1], product[i + m])
        a[i], b, product[i - 1 : i + m + 1] = add_or_subtract(a[i], b, product[i - 1 : i + m + 1])
    b, product[n - 1 :] = add(b, product[n - 1 :], "gidney")
    return a, b, product


def _schoolbook(a: Register, b: Register) -> Registers:
    a[0], b, product = _row(a[0], b)
    product.append(qinit())
    for i in range(1, len(a)):
        product.append(qinit())
        a[i], b, product[i:] = _with_row(a[i], b, product[i:], add)
    return a, b, product


def _row(bit: Qubit, b: Register) -> tuple[Qubit, Register, Register]:
    """`bit * b` in a new register."""
    row = []
    for k in range(len(b)):
        bit, b[k], both = qand(bit, b[k])
        row.append(both)
    return bit, b, row


def _with_row(
    bit: Qubit, b: Register, total: Register, adder: Callable[..., tuple[Register, Register]]
) -> tuple[Qubit, Register, Register]:
    """Adds or subtracts `bit * b`."""

    def row(bit: Qubit, b: Register, total: Register) -> tuple[Qubit, Register, Register, Register]:
        return *_row(bit, b), total

    def use(
        bit: Qubit, b: Register, row: Register, total: Register
    ) -> tuple[Qubit, Register, Register, Register]:
        return bit, b, *adder(row, total, "gidney")

    bit, b, total = with_computed(row, use, bit, b, total)
    return bit, b, total


@circuit(boxed=True)
def add_or_subtract(sign: Qubit, b: Register, total: Register) -> tuple[Qubit, Register, Register]:
    """`total += b` if `sign` is 1, and else `total -= b`, which is `~(~total + b)`."""

    def flip(sign: Qubit, b: Register, total: Register) -> tuple[Qubit, Register, Register]:
        sign, total = flip_unless(sign, total)
        return sign, b, total

    def use(sign: Qubit, b: Register, total: Register) -> tuple[Qubit, Register, Register]:
        return sign, *add(b, total, "gidney")

    sign, b, total = with_computed(flip, use, sign, b, total)
    return sign, b, total
