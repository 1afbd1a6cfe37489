"""What a toolkit has written, what it says that means, and whether quipc reads the same."""

import io
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

import quipc

ANGLES = 0.37, -1.21, 2.09, 0.83
SHOTS = 2000
FAILURES = "WRONG", "BLAMED"


class Case(NamedTuple):
    """One file.

    Attributes:
        write: Gives its text, or a Qiskit circuit.
        expect: Gives a unitary whose qubit 0 is least significant, or the frequency of each value
            of the bits, as a number.
        phased: Whether the file holds the global phase.
        values: What to bind its parameters to.
        miswritten: Why the toolkit's own text does not mean what the toolkit does, if it is so.
        bits: How many of its bits to look at, if it declares more for its own use.
    """

    dialect: str
    name: str
    write: Callable[[], Any]
    expect: Callable[[], Any]
    phased: bool = False
    values: Mapping[str, float] | None = None
    miswritten: str = ""
    bits: int | None = None


def little_endian(matrix):
    """A unitary whose qubit 0 is most significant, in quipc's order."""
    size = len(matrix).bit_length() - 1
    order = [int(f"{k:0{size}b}"[::-1], 2) for k in range(len(matrix))]
    return np.asarray(matrix)[np.ix_(order, order)]


def frequencies(shots):
    """From the bits of each shot, least significant first."""
    return Counter(sum(int(bit) << k for k, bit in enumerate(bits)) for bits in shots)


def judge(case):
    """A verdict, and the reason for any but "agree"."""
    try:
        written, expected = case.write(), case.expect()
    except Exception as error:
        return "not written", f"{type(error).__name__}: {error}".partition("\n")[0]
    try:
        is_text = isinstance(written, str)
        circ = quipc.load(io.StringIO(written)) if is_text else quipc.from_qiskit(written)
    except quipc.ParseError as error:
        if "does not support" in error.message:
            return "refused by name", error.message
        return ("miswritten", case.miswritten) if case.miswritten else ("BLAMED", str(error))
    if case.values:
        circ = quipc.bind(circ, {p: case.values[p.name] for p in quipc.parameters(circ)})
    if _agrees(circ, expected, case):
        return "agree", ""
    return ("miswritten", case.miswritten) if case.miswritten else ("WRONG", f"\n{written}")


def _agrees(circ, expected, case):
    if isinstance(expected, Mapping):
        found, total = Counter(), sum(expected.values())
        for (_, bits), count in quipc.sample(circ, shots=SHOTS, seed=1).items():
            found[bits if case.bits is None else bits % 2**case.bits] += count
        gaps = [found[bits] / SHOTS - expected.get(bits, 0) / total for bits in {*found, *expected}]
        return max(map(abs, gaps)) < 0.07
    matrix = quipc.unitary(circ)
    if matrix.shape != expected.shape:
        return False
    phase = 1 if case.phased else np.exp(1j * np.angle(np.vdot(matrix, expected)))
    return np.allclose(matrix * phase, expected, atol=1e-6)
