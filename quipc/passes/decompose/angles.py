"""Angles that remember when they are exact, and the Euler angles of a one-qubit matrix."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, cast

from quipc.ir.angles import is_symbolic, settled
from quipc.ir.table import Gate, Matrix, Params, Root

_EIGHTH = math.pi / 4
# Beyond this size a float is too coarse to tell whether a multiple of π/4 was meant.
_COARSE = 2.0**20
# Past this k the angle of `rk` would underflow, and its gate would be taken for the identity.
_FINEST = 1000
_UNDERFLOW = math.ldexp(math.tau, -_FINEST)


class Angle(NamedTuple):
    """An angle in radians, or an expression. With a `k`, it is known to be exactly ±2π/2^k."""

    radians: float
    k: int | None = None

    @staticmethod
    def of_phase(gate: Gate, params: Params) -> Angle | None:
        """The angle of a row that is a phase gate, diag(1, exp(iθ)). None for any other row."""
        if gate.name == "p":
            return Angle(params[0])
        if gate.root is None or gate.axes != "z":
            return None
        k, sign = gate.root(*params)
        return Angle(Root(min(k, _FINEST), sign).angle, k)

    def __neg__(self) -> Angle:
        return Angle(-self.radians, self.k)

    @property
    def half(self) -> Angle:
        return Angle(self.radians / 2, None if self.k is None else self.k + 1)

    @property
    def eighths(self) -> int | None:
        """How many times π/4 it is, if that is whole. A small angle is never taken for 0."""
        radians = self.radians
        if not radians:
            return 0
        if is_symbolic(radians):
            return None
        count = round(radians / _EIGHTH) if abs(radians) < _COARSE else 0
        close = abs(radians - count * _EIGHTH) <= _tolerance(radians)
        return count if count and close else None

    @property
    def is_whole(self) -> bool:
        """Whether it is a whole number of turns."""
        return self.eighths is not None and not self.eighths % 8

    @property
    def exact(self) -> bool:
        """Whether a phase gate by this angle can be made of Clifford and T gates."""
        return self.eighths is not None


def reduced(radians: float) -> float:
    """The same direction between -π and π, with rounding error around multiples of π/4 removed."""
    if is_symbolic(radians):
        return radians
    if (count := Angle(radians).eighths) is not None:
        return ((count + 3) % 8 - 3) * _EIGHTH
    return radians if abs(radians) <= math.pi else cmath.phase(cmath.exp(1j * radians))


def total(*angles: float) -> float:
    """The sum, which is 0 if the terms cancel but for rounding."""
    if symbolic := list(filter(is_symbolic, angles)):
        import sympy

        plain = total(*[angle for angle in angles if not is_symbolic(angle)])
        return cast(float, settled(sympy.Add(*symbolic, plain or 0)))
    result = math.fsum(angles)
    return 0.0 if abs(result) <= 1e-15 * math.fsum(map(abs, angles)) else result


def drift(gate: Gate, params: Params) -> float:
    """How far the rounding of angles can move a gate's decomposition, in operator norm.

    It is for the basis "clifford+t", where most angles are only halved, which is exact. The float
    `n * math.pi / 4` is read as that multiple of π/4.
    """
    if gate.matrix is None or not params:
        return 0.0
    if len(params) > 1:
        # Some ten sums of its angles may each be taken for a multiple of π/4.
        return 20 * _tolerance(min(max(map(abs, params)), 4 * _COARSE))
    angle = Angle.of_phase(gate, params) or Angle(params[0])
    size = abs(angle.radians)
    if angle.k is not None:
        return 0.0 if angle.exact else size * 2.0**-54 + _UNDERFLOW
    count = round(size / _EIGHTH) if size < 4 * _COARSE else 0
    gap = abs(size - count * _EIGHTH)
    if not gap and size <= math.tau and not (gate.rotates and count % 2):
        return 0.0
    if count and gap <= 4 * _tolerance(size):
        # It, its half or its quarter may be taken for a multiple.
        return 2 * gap + 4 * math.ulp(size)
    return _UNDERFLOW if gate.rotates or size <= math.pi else 8 * math.ulp(math.pi)


def _tolerance(radians: float) -> float:
    """How near to a multiple of π/4 an angle is taken for it."""
    return max(1e-14, 2 * math.ulp(radians))


def euler(matrix: Matrix) -> tuple[float, float, float, float]:
    """The θ, φ, λ and γ for which a unitary is exp(iγ) times `u(θ, φ, λ)`."""
    (a, b), (c, d) = matrix
    gamma = cmath.phase(a) if a else 0.0
    phi = total(cmath.phase(c), -gamma) if c else 0.0
    # The phase of a small entry is ill-determined, so the last angle comes from a large one.
    if abs(a) >= abs(c):
        lam = total(cmath.phase(d), -gamma, -phi)
    else:
        lam = total(cmath.phase(-b), -gamma)
    return reduced(2 * math.atan2(abs(c), abs(a))), reduced(phi), reduced(lam), reduced(gamma)
