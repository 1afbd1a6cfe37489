"""`Hardware`: the physical qubits that an estimate assumes, and a surface code made of them."""

from __future__ import annotations

import difflib
import numbers
from dataclasses import dataclass, fields
from fractions import Fraction

from quipc.errors import BundleTypeError, a_type

THRESHOLD = 0.01
_PREFACTOR = 0.03


def decimal(number: float) -> Fraction:
    """The number that a float was written as, so that 50e-9 and 100e-9 add up exactly."""
    return Fraction(repr(number))


def as_float(value: object, name: str, example: str) -> float:
    """A real number as a plain float. One beyond the range of floats becomes infinite."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise BundleTypeError(
            f"`{name}` must be a number, and it is {a_type(value)}",
            help=f"write it as in `{name}={example}`",
        )
    try:
        return float(value)
    except OverflowError:
        return float("-inf" if value < 0 else "inf")


@dataclass(frozen=True)
class Hardware:
    """Physical qubits, for `estimate`.

    Attributes:
        gate_time: The seconds that a gate takes.
        measure_time: The seconds that a measurement takes.
        error_rate: The chance that a Clifford gate, a measurement or an idle step fails. It is
            below the surface code's threshold, 0.01.
        t_error_rate: The chance that a T gate on a bare qubit fails.

    Examples:
        >>> slow = quipc.Hardware(1e-6, 5e-6, error_rate=1e-3, t_error_rate=1e-3)
        >>> quipc.estimate({"qubits": 10, "t_count": 1000}, hardware=slow).seconds
        0.182
    """

    gate_time: float
    measure_time: float
    error_rate: float
    t_error_rate: float

    def __post_init__(self) -> None:
        for field in fields(self):
            example = "50e-9" if field.name.endswith("time") else "1e-3"
            number = as_float(getattr(self, field.name), field.name, example)
            object.__setattr__(self, field.name, number)
        for name in ("gate_time", "measure_time"):
            if not 0 < (time := getattr(self, name)) <= 1:
                raise BundleTypeError(
                    f"`{name}` must be above 0 and at most 1 second, and it is {time:g}",
                    help="times are in seconds: write `50e-9` for 50 ns, and `100e-6` for 100 us",
                )
        if self.error_rate >= THRESHOLD:
            raise BundleTypeError(
                f"`error_rate` is {self.error_rate:g}, which is not below the surface code's "
                f"threshold of {THRESHOLD}",
                help="from the threshold on, a larger code fails no less; give a rate such as 1e-3",
            )
        for name in ("error_rate", "t_error_rate"):
            if not 0 < (rate := getattr(self, name)) < 1:
                raise BundleTypeError(
                    f"`{name}` must be above 0 and below 1, and it is {rate:g}",
                    help="it is the chance that one operation fails, such as 1e-3",
                )


NAMED = {
    "gate_ns_e3": Hardware(50e-9, 100e-9, 1e-3, 1e-3),
    "gate_ns_e4": Hardware(50e-9, 100e-9, 1e-4, 1e-4),
    "gate_us_e4": Hardware(100e-6, 100e-6, 1e-4, 1e-6),
}


def as_hardware(given: object) -> Hardware:
    """The hardware that `estimate` was given, or given the name of."""
    if isinstance(given, Hardware):
        return given
    if isinstance(given, str) and given in NAMED:
        return NAMED[given]
    advice = (
        f"the names are {', '.join(NAMED)}; for other hardware, pass "
        "`quipc.Hardware(gate_time, measure_time, error_rate, t_error_rate)`"
    )
    if not isinstance(given, str):
        raise BundleTypeError(f"`hardware` cannot be {a_type(given)}", help=advice)
    nearest = difflib.get_close_matches(given.lower(), NAMED, n=1)
    guess = f"did you mean `{nearest[0]}`? " if nearest else ""
    raise BundleTypeError(f"there is no hardware called {given!r}", help=guess + advice)


@dataclass(frozen=True)
class Tile:
    """One logical qubit's patch of surface code.

    Attributes:
        qubits: Its physical qubits.
        cycle: The seconds of one logical step.
        failure: The chance that it fails in a cycle.
    """

    distance: int
    qubits: int
    cycle: Fraction
    failure: Fraction

    @staticmethod
    def of(hardware: Hardware, distance: int) -> Tile:
        syndrome = 4 * decimal(hardware.gate_time) + 2 * decimal(hardware.measure_time)
        ratio = decimal(hardware.error_rate) / decimal(THRESHOLD)
        failure = decimal(_PREFACTOR) * ratio ** ((distance + 1) // 2)
        return Tile(distance, 2 * distance**2, distance * syndrome, failure)
