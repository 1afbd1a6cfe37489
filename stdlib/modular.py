"""Addition, multiplication and exponentiation modulo a classical integer.

All three are made of reflections, b → (a − 1 − b) mod N. A reflection takes three chains of
carries where a modular addition takes four, and two reflections make an addition.
"""

from quipc import ancillas, circuit
from quipc.gates import qinit, qterm
from quipc.gates import x as flip
from quipc.stdlib.adders import add_constant, less_than, subtract_with_borrow
from quipc.stdlib.arguments import (
    Fixed,
    require_invertible,
    require_modulus,
    require_same_size,
    require_window,
)
from quipc.stdlib.forecasts import for_mod_exp, for_mod_mul
from quipc.stdlib.reflections import negate, unitary_multiply, unitary_power
from quipc.stdlib.unary import Register
from quipc.stdlib.windowed import windowed_multiply, windowed_power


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
        work[:], b, below = negate(work, b, below, modulus)
    # A reflection about a keeps b on its own side of a, so a second comparison erases the first.
    b, a, below = less_than(b, a, below)
    qterm(below)  # Clean if a and b were below the modulus.
    return a, b


@circuit(steps=for_mod_mul)
def mod_mul(x: Register, factor: int, modulus: int, window: Fixed = None) -> Register:
    """`x = x * factor % modulus`, in place, for n qubits and a modulus from 1 to 2^n.

    `x` must be below `modulus`, or an ancilla is left dirty. `factor` must be coprime to it.

    Sources: Vedral, Barenco and Ekert, "Quantum networks for elementary arithmetic operations"
    (1996). Gidney, "Windowed quantum arithmetic" (2019).

    Costs, for n ≥ 3: 3n + 3 qubits and at most 6n² Toffolis, whatever the factor and the modulus.
    Under a control, at most 8n² + n Toffolis.

    With `window=w` it reads w bits of `x` at a time, and erases by measurement. It is still exact,
    and takes about 4n qubits and (2n/w)(3n + 2^w) Toffolis.

    Examples:
        >>> from quipc.stdlib import mod_mul
        >>> quipc.evaluate(quipc.box(mod_mul, Qubit**4, factor=7, modulus=15), 4)
        13
    """
    require_modulus("mod_mul", modulus, "x", x)
    require_invertible("mod_mul", "factor", factor, modulus)
    if window is not None:
        window = require_window("mod_mul", window)
        _, x = windowed_multiply([], x, factor % modulus, 1, modulus, window)
        return x
    _, x = unitary_multiply([], x, factor % modulus, 1, modulus)
    return x


@circuit(steps=for_mod_exp)
def mod_exp(
    e: Register, x: Register, base: int, modulus: int, window: Fixed = None
) -> tuple[Register, Register]:
    """`x = x * base**e % modulus`, in place, for m qubits of `e` and n of `x`.

    `x` must be below `modulus`, or an ancilla is left dirty. `base` must be coprime to `modulus`,
    which may be from 1 to 2^n.

    Source: Gidney, "Windowed quantum arithmetic" (2019), by default with windows of two bits. It
    is exact, and it then measures nothing.

    Costs, for even m ≥ 2 and even n ≥ 4: m + 3n + 5 qubits and m(3n² + 13n − 17) Toffolis,
    whatever the base and the modulus. An odd size takes no more than the next even one.

    With `window=w` it reads w bits of `e` and w of `x` at a time, and erases by measurement. It is
    still exact, and takes about m + 4n qubits and (2mn/w²)(3n + 4^w + 2^(w + 1)) Toffolis.

    Examples:
        >>> from quipc.stdlib import mod_exp
        >>> quipc.evaluate(quipc.box(mod_exp, Qubit**6, Qubit**5, base=2, modulus=21), 11, 1)
        (11, 11)
    """
    require_modulus("mod_exp", modulus, "x", x)
    require_invertible("mod_exp", "base", base, modulus)
    if window is not None:
        window = require_window("mod_exp", window)
        return windowed_power(e, x, base, modulus, window)
    return unitary_power(e, x, base, modulus)
