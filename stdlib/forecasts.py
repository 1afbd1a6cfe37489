"""About how many steps tracing a call would store, so that one too large is refused at once.

Nearly all of them are in tables, where each 1 in an entry is a gate. Inference reads none of this.
"""

from operator import length_hint

from quipc.stdlib.unary import Register

# The ANDs and flips that reach an entry, and its share of the Python around them.
_STEPS_FOR_AN_ENTRY = 8


def for_qft(qs: Register, cutoff: int | None = None) -> int:
    reach = len(qs) // 2 if cutoff is None else min(max(cutoff, 0), len(qs) // 2)
    return len(qs) * reach


def for_qrom(address: Register, table: object, size: int, blocks: int = 1) -> int:
    """The lookup and its erasure are traced with a control and without."""
    return 2 * for_tables(1, length_hint(table), max(size, 0))


def for_tables(count: int, entries: int, size: int) -> int:
    """Each is looked up and erased, and half of its bits are ones."""
    return count * entries * (size + _STEPS_FOR_AN_ENTRY)


def for_multiplication(exponent: int, size: int, modulus: int, window: int | None) -> int:
    """For so many qubits of the exponent and of the multiplicand."""
    bits = modulus.bit_length()
    if window is None:
        # The `size` tables are never erased by measurement, and each has 3 · 2^exponent words.
        return size * (3 << exponent) * bits // 2
    return for_tables(2 * -(-size // window), 1 << (exponent + min(window, size)), bits)


def for_power(exponent: int, size: int, base: int, modulus: int, window: int | None) -> int:
    """Windows of the exponent that multiply by the same power share a box."""
    width = window or 2
    powers: set[int] = set()
    power = base % modulus
    while len(powers) * width < exponent and power not in powers:
        powers.add(power)
        power = pow(power, 2**width, modulus)
    return len(powers) * for_multiplication(min(width, exponent), size, modulus, window)


def for_order_finding(base: int, modulus: int) -> int:
    n = modulus.bit_length()
    return for_power(2 * n, n, base, modulus, None) + 2 * n**2 if modulus > 1 else 0
