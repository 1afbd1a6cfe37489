"""Modular multiplication that measures nothing, in windows of two bits.

For each window of x it looks up a multiple of the factor, and reflects the running sum about that.
Every reflection negates the sum so far, so window i is given the weight (−4)^i.
"""

from collections.abc import Callable

from quipc import Qubit, ancillas, circuit, inverse, with_computed
from quipc.gates import cx, qinit, qterm, swap
from quipc.gates import x as flip
from quipc.stdlib.adders import add_and_invert, less_than, subtract_with_borrow
from quipc.stdlib.tables import xor_word
from quipc.stdlib.unary import Register
from quipc.stdlib.windows import Term, exponent_lines, xor_term

# The lines that select `a`; then `a`, the `b` that is reflected about it, and a flag for b < a.
Wires = tuple[Register, Register, Register, Qubit]


def unitary_power(e: Register, x: Register, base: int, modulus: int) -> tuple[Register, Register]:
    """`x *= base**e`, by one multiplication for each two bits of `e`."""
    m = len(e)
    for i in range(m // 2):
        pair, power = [e[2 * i], e[2 * i + 1]], pow(base, 4**i, modulus)
        (e[2 * i], e[2 * i + 1]), x = unitary_multiply(pair, x, 1, power, modulus)
    if m % 2 == 1:
        power = pow(base, 2 ** (m - 1), modulus)
        (e[m - 1],), x = unitary_multiply([e[m - 1]], x, 1, power, modulus)
    return e, x


@circuit(boxed=True)
def unitary_multiply(
    e: Register, x: Register, factor: int, base: int, modulus: int
) -> tuple[Register, Register]:
    """`x *= factor * base**e`, for an exponent of two bits at most."""

    def multiply(e: Register, x: Register) -> tuple[Register, Register]:
        with ancillas(len(x)) as y:  # Clean if x is below the modulus.
            e, x, y[:] = _product(e, x, y, factor, base, modulus)
            for i in range(len(x)):
                x[i], y[i] = swap(x[i], y[i])
            # The old x is the new x times the inverse, so undoing that product erases it.
            e, x, y[:] = inverse(_product)(
                e, x, y, pow(factor, -1, modulus), pow(base, -1, modulus), modulus
            )
        return e, x

    e, x = with_computed(lambda e, x: (exponent_lines(e), x), multiply, e, x)
    return e, x


def _product(
    e: Register, x: Register, y: Register, factor: int, base: int, modulus: int
) -> tuple[Register, Register, Register]:
    """Takes `y` from zero to `x * factor * base**e`, for `e` as `exponent_lines` gives it."""
    n = len(x)
    top = (n - 1) // 2
    a, below, spare = qinit(size=n), qinit(), qinit()  # Clean if x is below the modulus.

    # The first term meets a `y` of zero, so a copy does for it.
    term = Term(len(e), factor * pow(-4, top, modulus), base, modulus, offset=0)
    if n % 2 == 1:
        lines, a, y, below = _with_term(term, copy_term, [*e, x[n - 1]], a, y, below)
        *e, x[n - 1] = lines
    else:
        lines = [*e, x[n - 2], x[n - 1], spare]
        lines, a, y, below = _with_term(term, copy_term, lines, a, y, below)
        *e, x[n - 2], x[n - 1], spare = lines

    # The reflection about term + 1 takes y to term - y. Its steps are those in `mod_add`, but the
    # term is loaded twice, so that the modulus can have its qubits in between.
    for i in reversed(range(top)):
        term = Term(len(e), factor * pow(-4, i, modulus), base, modulus, offset=1)
        lines = [*e, x[2 * i], x[2 * i + 1], spare]
        lines, a, y, below = _with_term(term, subtract_term, lines, a, y, below)
        a, y, below = negate(a, y, below, modulus)
        lines, a, y, below = _with_term(term, compare_term, lines, a, y, below)
        *e, x[2 * i], x[2 * i + 1], spare = lines

    qterm((a, below, spare))
    return e, x, y


def _with_term(
    term: Term, act: Callable[..., Wires], lines: Register, a: Register, b: Register, below: Qubit
) -> Wires:
    """Runs `act` with the term in `a`."""
    lines, a, b, below, _ = with_computed(load_term, act, lines, a, b, below, term)
    return lines, a, b, below


@circuit(boxed=True)
def load_term(lines: Register, a: Register, b: Register, below: Qubit, term: Term) -> Wires:
    e, v, a = xor_term(lines[: term.split], lines[term.split :], a, term)
    return e + v, a, b, below


@circuit(boxed=True)
def copy_term(lines: Register, a: Register, b: Register, below: Qubit) -> Wires:
    for i in range(len(a)):
        a[i], b[i] = cx(a[i], b[i])
    return lines, a, b, below


@circuit(boxed=True)
def subtract_term(lines: Register, a: Register, b: Register, below: Qubit) -> Wires:
    a, b, below = subtract_with_borrow(a, b, below)
    return lines, a, b, below


@circuit(boxed=True)
def compare_term(lines: Register, a: Register, b: Register, below: Qubit) -> Wires:
    b, a, below = less_than(b, a, below)
    return lines, a, b, below


@circuit(boxed=True)
def negate(
    a: Register, b: Register, below: Qubit, modulus: int
) -> tuple[Register, Register, Qubit]:
    """`b = -1 - b` if `below`, and `b = modulus - 1 - b` if not. `a` is zero."""

    def load(a: Register, b: Register, below: Qubit) -> tuple[Register, Register, Qubit]:
        below, a = xor_word(flip(below), a, -modulus)
        return a, b, below

    def act(a: Register, b: Register, below: Qubit) -> tuple[Register, Register, Qubit]:
        a, b = add_and_invert(a, b)
        return a, b, below

    a, b, below = with_computed(load, act, a, b, below)
    return a, b, below
