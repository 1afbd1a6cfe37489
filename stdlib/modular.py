"""Addition, multiplication and exponentiation modulo a classical integer.

All three are made of reflections, b → (a − 1 − b) mod N. A reflection takes three chains of
carries where a modular addition takes four, and two reflections make an addition.

A multiplication reads x, and any exponent, in windows of two bits. For each window of x it looks
up a multiple of the factor, and reflects the running sum about that. Every reflection negates the
sum so far, so window i is given the weight (−4)^i.
"""

from quipc import Qubit, ancillas, circuit, inverse, with_computed
from quipc.gates import cx, qinit, qterm, swap
from quipc.gates import x as flip
from quipc.stdlib.adders import (
    add_and_invert,
    add_constant,
    less_than,
    subtract_with_borrow,
)
from quipc.stdlib.arguments import (
    require_invertible,
    require_modulus,
    require_same_size,
    require_window,
)
from quipc.stdlib.tables import xor_word
from quipc.stdlib.unary import Register
from quipc.stdlib.windowed import windowed_multiply, windowed_power
from quipc.stdlib.windows import exponent_lines, xor_multiple

# The wires of a reflection: the lines that select `a`, then `a`, `b` and a flag for b < a.
Wires = tuple[Register, Register, Register, Qubit]


@circuit
def mod_add(a: Register, b: Register, modulus: int) -> tuple[Register, Register]:
    """`b = (a + b) % modulus`, for two registers of n qubits and a modulus from 1 to 2^n.

    Both inputs must be below `modulus`. Otherwise the result is wrong or an ancilla is left dirty.

    Source: after Vedral, Barenco and Ekert, "Quantum networks for elementary arithmetic
    operations" (1996), with four of Cuccaro's carry chains for their five adders.

    Costs: 3n + 2 qubits and 8n − 4 Toffolis. A control adds 3n + 2 Toffolis.

    Examples:
        >>> from quipc.stdlib import mod_add
        >>> quipc.evaluate(quipc.box(mod_add, Qubit**4, Qubit**4, modulus=13), 9, 12)
        (9, 8)
    """
    require_same_size("mod_add", a, b)
    require_modulus("mod_add", modulus, "b", b)
    b = flip(add_constant(b, -modulus))  # Now modulus - 1 - b, to be reflected about a.
    a, b, below = subtract_with_borrow(a, b, qinit())
    with ancillas(len(b)) as work:
        work[:], b, below = _negate(work, b, below, modulus)
    # A reflection about a keeps b on its own side of a, so a second comparison erases the first.
    b, a, below = less_than(b, a, below)
    qterm(below)  # Clean if a and b were below the modulus.
    return a, b


@circuit
def mod_mul(x: Register, factor: int, modulus: int, window: int | None = None) -> Register:
    """`x = x * factor % modulus`, in place, for n qubits and a modulus from 1 to 2^n.

    `x` must be below `modulus`, or an ancilla is left dirty. `factor` must be coprime to it.

    Sources: Vedral, Barenco and Ekert, "Quantum networks for elementary arithmetic operations"
    (1996). Gidney, "Windowed quantum arithmetic" (2019).

    Costs, for n ≥ 3: 3n + 3 qubits and at most 6n² Toffolis, whatever the factor and the modulus.
    Under a control, at most 8n² + n Toffolis.

    Examples:
        >>> from quipc.stdlib import mod_mul
        >>> quipc.evaluate(quipc.box(mod_mul, Qubit**4, factor=7, modulus=15), 4)
        13
    """
    require_modulus("mod_mul", modulus, "x", x)
    require_invertible("mod_mul", "factor", factor, modulus)
    if window is not None:
        require_window("mod_mul", window)
        _, x = windowed_multiply([], x, factor % modulus, 1, modulus, window)
        return x
    _, x = _multiply([], x, factor % modulus, 1, modulus)
    return x


@circuit
def mod_exp(
    e: Register, x: Register, base: int, modulus: int, window: int | None = None
) -> tuple[Register, Register]:
    """`x = x * base**e % modulus`, in place, for m qubits of `e` and n of `x`.

    `x` must be below `modulus`, or an ancilla is left dirty. `base` must be coprime to `modulus`,
    which may be from 1 to 2^n.

    Source: Gidney, "Windowed quantum arithmetic" (2019), with windows of two bits. It is exact,
    and it measures nothing.

    Costs, for even m ≥ 2 and even n ≥ 4: m + 3n + 5 qubits and m(3n² + 13n − 17) Toffolis,
    whatever the base and the modulus. An odd size takes no more than the next even one.

    Examples:
        >>> from quipc.stdlib import mod_exp
        >>> quipc.evaluate(quipc.box(mod_exp, Qubit**6, Qubit**5, base=2, modulus=21), 11, 1)
        (11, 11)
    """
    require_modulus("mod_exp", modulus, "x", x)
    require_invertible("mod_exp", "base", base, modulus)
    if window is not None:
        require_window("mod_exp", window)
        return windowed_power(e, x, base, modulus, window)
    m = len(e)
    for i in range(m // 2):
        power = pow(base, 4**i, modulus)
        (e[2 * i], e[2 * i + 1]), x = _multiply([e[2 * i], e[2 * i + 1]], x, 1, power, modulus)
    if m % 2 == 1:
        (e[m - 1],), x = _multiply([e[m - 1]], x, 1, pow(base, 2 ** (m - 1), modulus), modulus)
    return e, x


@circuit(boxed=True)
def _multiply(
    e: Register, x: Register, factor: int, base: int, modulus: int
) -> tuple[Register, Register]:
    """`x *= factor * base**e`, for an exponent of two bits at most."""

    def act(e: Register, x: Register) -> tuple[Register, Register]:
        with ancillas(len(x)) as y:  # Clean if x is below the modulus.
            e, x, y[:] = _product(e, x, y, factor, base, modulus)
            for i in range(len(x)):
                x[i], y[i] = swap(x[i], y[i])
            # The old x is the new x times the inverse, so undoing that product erases it.
            e, x, y[:] = inverse(_product)(
                e, x, y, pow(factor, -1, modulus), pow(base, -1, modulus), modulus
            )
        return e, x

    e, x = with_computed(lambda e, x: (exponent_lines(e), x), act, e, x)
    return e, x


def _product(
    e: Register, x: Register, y: Register, factor: int, base: int, modulus: int
) -> tuple[Register, Register, Register]:
    """Takes `y` from zero to `x * factor * base**e`, for `e` as `exponent_lines` gives it."""
    n = len(x)
    top = (n - 1) // 2
    a, below, spare = qinit(size=n), qinit(), qinit()  # Clean if x is below the modulus.

    # The first term meets a `y` of zero, so a copy does for it.
    term = len(e), factor * pow(-4, top, modulus), base, 0, modulus
    if n % 2 == 1:
        lines, a, y, below, _ = with_computed(_load, _copy, [*e, x[n - 1]], a, y, below, term)
        *e, x[n - 1] = lines
    else:
        lines = [*e, x[n - 2], x[n - 1], spare]
        lines, a, y, below, _ = with_computed(_load, _copy, lines, a, y, below, term)
        *e, x[n - 2], x[n - 1], spare = lines

    # The reflection about term + 1 takes y to term - y. Its steps are those in `mod_add`, but the
    # term is loaded twice, so that the modulus can have its qubits in between.
    for i in reversed(range(top)):
        term = len(e), factor * pow(-4, i, modulus), base, 1, modulus
        lines = [*e, x[2 * i], x[2 * i + 1], spare]
        lines, a, y, below, _ = with_computed(_load, _subtract, lines, a, y, below, term)
        a, y, below = _negate(a, y, below, modulus)
        lines, a, y, below, _ = with_computed(_load, _compare, lines, a, y, below, term)
        *e, x[2 * i], x[2 * i + 1], spare = lines

    qterm((a, below, spare))
    return e, x, y


@circuit(boxed=True)
def _load(
    lines: Register, a: Register, b: Register, below: Qubit, term: tuple[int, int, int, int, int]
) -> Wires:
    split, weight, base, offset, modulus = term
    e, v, a = xor_multiple(lines[:split], lines[split:], a, weight, base, offset, modulus)
    return e + v, a, b, below


@circuit(boxed=True)
def _subtract(lines: Register, a: Register, b: Register, below: Qubit) -> Wires:
    a, b, below = subtract_with_borrow(a, b, below)
    return lines, a, b, below


@circuit(boxed=True)
def _compare(lines: Register, a: Register, b: Register, below: Qubit) -> Wires:
    b, a, below = less_than(b, a, below)
    return lines, a, b, below


@circuit(boxed=True)
def _copy(lines: Register, a: Register, b: Register, below: Qubit) -> Wires:
    for i in range(len(a)):
        a[i], b[i] = cx(a[i], b[i])
    return lines, a, b, below


@circuit(boxed=True)
def _negate(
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
