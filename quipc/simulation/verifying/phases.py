"""The factor that each row of a batch has gained, kept exact while it is a power of T's phase."""

from __future__ import annotations

import cmath
import math
from functools import lru_cache

import numpy as np

from quipc.simulation.actions import ROUNDING
from quipc.simulation.columns import table_of, unpack
from quipc.simulation.kernels import Amplitudes

_EIGHTH = 1j * math.pi / 4


class Phases:
    """A factor for each row. Its modulus is 1 unless a measurement had uneven chances."""

    def __init__(self, rows: int) -> None:
        # The columns of the three binary digits of a number of eighths of a turn.
        self._digits = [0, 0, 0]
        # Logarithms, since a product over many measurements would underflow.
        self._rest = np.zeros(rows, complex)

    def shift(self, rows: int, factor: complex) -> None:
        """Multiplies some rows, given as a column."""
        if (eighths := _eighths(factor)) is None:
            self._rest[unpack(rows, len(self._rest))] += cmath.log(factor)
        elif eighths:
            digits, carry = self._digits, 0
            for k, digit in enumerate(digits):
                added = rows if eighths >> k & 1 else 0
                digits[k], carry = digit ^ added ^ carry, digit & added | carry & (digit ^ added)

    def multiply(self, factors: Amplitudes) -> None:
        """Multiplies each row by a factor of its own."""
        self._rest += np.log(factors)

    def logarithms(self) -> Amplitudes:
        """The logarithm of each row's factor."""
        eighths = np.array([1, 2, 4]) @ table_of(self._digits, len(self._rest))
        found: Amplitudes = self._rest + _EIGHTH * eighths
        return found


@lru_cache(maxsize=1024)
def _eighths(factor: complex) -> int | None:
    nearest = round(cmath.phase(factor) / _EIGHTH.imag)
    return nearest % 8 if abs(factor - cmath.exp(_EIGHTH * nearest)) < ROUNDING else None
