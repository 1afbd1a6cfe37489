"""About how many steps tracing a call would store, so that one too large is refused at once.

Nearly all of them are in tables, where each 1 in an entry is a gate. A forecast takes the arguments
of its function, and is 0 for bad ones, which the function then refuses by name.
"""

import sys
from collections.abc import Mapping, Sequence
from math import gcd
from numbers import Integral
from operator import length_hint
from typing import Any

from quipc.stdlib.arguments import HIGHEST_ORDER, WIDEST_WINDOW
from quipc.stdlib.unary import Register, address_size

# The ANDs and flips that reach an entry, beside its own gates.
_STEPS_FOR_AN_ENTRY = 8
# A coset's qubit of padding takes an addition and a comparison, in each of two registers.
_STEPS_TO_PAD_A_BIT = 30
# A bit of a draw is compared, looked up and erased, and many boxes list its wires.
_STEPS_FOR_A_BIT_OF_PRECISION = 50
# A call of a box lists its wires, and so many take the room of one gate.
_WIRES_IN_A_STEP = 6
_SAMPLES, _SAMPLING_STRIDE = 256, 2**31 - 1


def for_qft(qs: Register, cutoff: int | None = None) -> int:
    reach = len(qs) // 2 if cutoff is None else min(max(cutoff, 0), len(qs) // 2)
    return len(qs) * reach


def for_add(a: Register, b: Register, method: str = "cuccaro") -> int:
    """Only Draper's adder takes more than a few steps a wire."""
    return for_qft(b) + len(a) * len(b) // 2 if method == "draper" and len(a) <= len(b) else 0


def for_multiply(a: Register, b: Register) -> int:
    """Each row is one call, on `b` and as many qubits of the product."""
    return 2 * len(a) * len(b) // _WIRES_IN_A_STEP


def for_lookup(address: Register, target: Register, table: Any) -> int:
    """Zeros take no gates, so a sample of the entries says how full the table is."""
    count = _length(table)
    is_indexed = isinstance(table, Sequence) or hasattr(table, "flat")
    if not is_indexed or not 0 < count <= 1 << len(address):
        return 0
    sample = [table[k * _SAMPLING_STRIDE % count] for k in range(min(count, _SAMPLES))]
    words = [int(entry) for entry in sample if isinstance(entry, Integral) and entry]
    steps = sum(word.bit_count() + _STEPS_FOR_AN_ENTRY // 2 for word in words)
    # The checked copy of the table takes room too.
    return count * steps // len(sample) + count // _WIRES_IN_A_STEP


def for_qrom(address: Register, table: object, size: int, blocks: int = 1) -> int:
    """The lookup and its erasure are traced with a control and without, for a whole block."""
    count = min(_length(table), 1 << len(address))
    is_sound = size >= 0 and blocks > 0 and blocks.bit_count() == 1
    return _tables(2, count, size * min(blocks, count)) if is_sound else 0


def for_select(address: Register, qs: object, operations: object) -> int:
    count = min(_length(operations), 1 << len(address))
    return 2 * count * (_STEPS_FOR_AN_ENTRY + _length(qs) // _WIRES_IN_A_STEP)


def for_prepare(weights: object, precision: object) -> int:
    count, bits = _length(weights), _positive(precision)
    table = _tables(2, count, address_size(count) + bits)
    return table + _STEPS_FOR_A_BIT_OF_PRECISION * bits if count and bits else 0


def for_alias_sampling(index: Register, draw: Register, weights: object) -> int:
    return for_prepare(weights, len(draw))


def for_phase_estimation(state: object, unitary: object, precision: int) -> int:
    """Its Fourier transform, and a call on the state for each bit."""
    bits = max(precision, 0)
    return bits * (bits // 2 + _length(state) // _WIRES_IN_A_STEP)


def for_trotter(qs: Register, terms: object, time: float, steps: int, order: int = 1) -> int:
    """A term takes two steps a letter, and is stored twice in each distinct box of order 2."""
    if not isinstance(terms, Mapping) or not 1 <= order <= HIGHEST_ORDER:
        return 0
    letters = [len(pauli) - pauli.count("I") for pauli in terms if isinstance(pauli, str)]
    return 2 * (sum(letters) + len(letters)) << order // 2


def for_mod_mul(x: Register, factor: int, modulus: int, window: object = None) -> int:
    is_sound = _is_sound(factor, modulus, window)
    return _multiplication(0, len(x), modulus, _positive(window)) if is_sound else 0


def for_mod_exp(e: Register, x: Register, base: int, modulus: int, window: object = None) -> int:
    is_sound = _is_sound(base, modulus, window)
    return _power(len(e), len(x), base, modulus, _positive(window)) if is_sound else 0


def for_order_finding(base: int, modulus: int) -> int:
    n = modulus.bit_length()
    return _power(2 * n, n, base, modulus, 0) + 2 * n**2 if _is_sound(base, modulus, None) else 0


def for_short_logarithm(
    base: int,
    target: int,
    modulus: int,
    size: int,
    window: object = 5,
    padding: int | None = None,
    method: str = "gidney",
) -> int:
    width = _positive(window)
    if size < 1 or not _is_sound(base * target, modulus, width):
        return 0
    n = modulus.bit_length()
    padding = max(padding or 0, 0)
    multiplication = _multiplication(min(width, size), n + padding, modulus, width)
    rotations = 3 * size**2
    return -(-3 * size // width) * multiplication + rotations + _STEPS_TO_PAD_A_BIT * n * padding


def _length(items: object) -> int:
    """0 for what has no length. A range may be too long for `len`."""
    try:
        return length_hint(items)
    except OverflowError:
        return sys.maxsize


def _positive(value: object) -> int:
    """0 for anything but a positive integer."""
    return max(int(value), 0) if isinstance(value, Integral) else 0


def _is_sound(unit: int, modulus: int, window: object) -> bool:
    fits = window is None or 1 <= _positive(window) <= WIDEST_WINDOW
    return fits and modulus >= 1 and gcd(unit, modulus) == 1


def _tables(count: int, entries: int, size: int) -> int:
    """Each is looked up and erased, and half of its bits are ones."""
    return count * entries * (size + _STEPS_FOR_AN_ENTRY)


def _multiplication(exponent: int, size: int, modulus: int, window: int) -> int:
    """For so many qubits of the exponent and of the multiplicand. A `window` of 0 is none."""
    bits = modulus.bit_length()
    # However small the modulus is, each window of each product makes calls on whole registers.
    wires = 20 * size * size // (window or 2) // _WIRES_IN_A_STEP
    if not window:
        # There are `size` tables of 3 · 2^exponent words, and none is erased by measurement.
        return max(wires, size * (3 << exponent) * bits // 2)
    return max(wires, _tables(2 * -(-size // window), 1 << (exponent + min(window, size)), bits))


def _power(exponent: int, size: int, base: int, modulus: int, window: int) -> int:
    """Windows of the exponent that multiply by the same power share a box."""
    width = window or 2
    powers: set[int] = set()
    power = base % modulus
    while len(powers) * width < exponent and power not in powers:
        powers.add(power)
        power = pow(power, 2**width, modulus)
    return len(powers) * _multiplication(min(width, exponent), size, modulus, window)
