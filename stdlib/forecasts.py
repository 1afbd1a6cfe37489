"""About how many steps tracing a call would store, so that one too large is refused at once.

Nearly all of them are in tables, where each 1 in an entry is a gate. A forecast takes the arguments
of its function, and is 0 for bad ones, which the function then refuses by name.
"""

from math import gcd
from operator import length_hint

from quipc.stdlib.arguments import WIDEST_WINDOW
from quipc.stdlib.unary import Register

# The ANDs and flips that reach an entry, beside its own gates.
_STEPS_FOR_AN_ENTRY = 8
# A coset's qubit of padding takes an addition and a comparison, in each of two registers.
_STEPS_TO_PAD_A_BIT = 30


def for_qft(qs: Register, cutoff: int | None = None) -> int:
    reach = len(qs) // 2 if cutoff is None else min(max(cutoff, 0), len(qs) // 2)
    return len(qs) * reach


def for_qrom(address: Register, table: object, size: int, blocks: int = 1) -> int:
    """The lookup and its erasure are traced with a control and without."""
    return _tables(2, min(length_hint(table), 1 << len(address)), max(size, 0))


def for_mod_mul(x: Register, factor: int, modulus: int, window: int | None = None) -> int:
    is_sound = _is_sound(factor, modulus, window)
    return _multiplication(0, len(x), modulus, window) if is_sound else 0


def for_mod_exp(
    e: Register, x: Register, base: int, modulus: int, window: int | None = None
) -> int:
    return _power(len(e), len(x), base, modulus, window) if _is_sound(base, modulus, window) else 0


def for_order_finding(base: int, modulus: int) -> int:
    n = modulus.bit_length()
    return _power(2 * n, n, base, modulus, None) + 2 * n**2 if _is_sound(base, modulus, None) else 0


def for_short_logarithm(
    base: int,
    target: int,
    modulus: int,
    size: int,
    window: int = 5,
    padding: int | None = None,
    method: str = "gidney",
) -> int:
    if size < 1 or not _is_sound(base * target, modulus, window):
        return 0
    n = modulus.bit_length()
    padding = max(padding or 0, 0)
    multiplication = _multiplication(min(window, size), n + padding, modulus, window)
    rotations = 3 * size**2
    return -(-3 * size // window) * multiplication + rotations + _STEPS_TO_PAD_A_BIT * n * padding


def _is_sound(unit: int, modulus: int, window: int | None) -> bool:
    fits = window is None or 1 <= window <= WIDEST_WINDOW
    return fits and modulus >= 1 and gcd(unit, modulus) == 1


def _tables(count: int, entries: int, size: int) -> int:
    """Each is looked up and erased, and half of its bits are ones."""
    return count * entries * (size + _STEPS_FOR_AN_ENTRY)


def _multiplication(exponent: int, size: int, modulus: int, window: int | None) -> int:
    """For so many qubits of the exponent and of the multiplicand."""
    bits = modulus.bit_length()
    if window is None:
        # There are `size` tables of 3 · 2^exponent words, and none is erased by measurement.
        return size * (3 << exponent) * bits // 2
    return _tables(2 * -(-size // window), 1 << (exponent + min(window, size)), bits)


def _power(exponent: int, size: int, base: int, modulus: int, window: int | None) -> int:
    """Windows of the exponent that multiply by the same power share a box."""
    width = window or 2
    powers: set[int] = set()
    power = base % modulus
    while len(powers) * width < exponent and power not in powers:
        powers.add(power)
        power = pow(power, 2**width, modulus)
    return len(powers) * _multiplication(min(width, exponent), size, modulus, window)
