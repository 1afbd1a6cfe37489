"""One Z rotation from Clifford and T gates, by Qiskit's Ross-Selinger synthesis.

What Qiskit returns is multiplied out exactly and compared with the rotation before it is used.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from quipc.errors import LimitError, MissingExtraError, QuipcError, require
from quipc.ir.builder import Builder
from quipc.ir.circ import Circ
from quipc.ir.nodes import Op
from quipc.ir.types import Qubit
from quipc.passes.decompose.angles import reduced
from quipc.passes.decompose.bases import EIGHTHS

# Below this the search for one rotation takes seconds.
_FINEST_SHARE = 1e-40
# Enough to take whole turns off the largest float, and to keep the finest share.
_BITS = 1280
# In seconds. Qiskit's shortest timeout is three times as long.
_HARMLESS_PAUSE = 0.001
_TRIES = 8
_POWERS = {names[0]: power for power, names in enumerate(EIGHTHS) if len(names) == 1}


class _Word(NamedTuple):
    """Gates in the order in which they run, and a global phase in units of π/8."""

    gates: tuple[str, ...]
    sixteenths: int


class Rotations:
    """Approximates rotations, each to within `share` in operator norm, global phase included."""

    def __init__(self, share: Fraction) -> None:
        import mpmath

        self._math = mpmath.MPContext()
        self._math.prec = _BITS
        self._share = self._math.mpf(share.numerator) / share.denominator

    def circuit(self, angle: float) -> Circ:
        """What stands for `rz(angle)`."""
        builder = Builder(Qubit)
        words = self._words(angle)
        gates = [name for word in words for name in word.gates]
        for diagonal, run in groupby(gates, _POWERS.__contains__):
            for name in EIGHTHS[sum([_POWERS[name] for name in run]) % 8] if diagonal else run:
                builder.add(Op.of(name), builder.inputs)
        for phase in self._phases(sum([word.sixteenths for word in words])):
            builder.add(Op.of("gphase", phase), ())
        return builder.finish(Qubit, builder.inputs)

    def _words(self, angle: float) -> list[_Word]:
        mp = self._math
        # The rest of the share is for the global phase.
        share = self._share * 63 / 64
        eighths = int(mp.nint(angle / (mp.pi / 4)))
        if abs(angle - eighths * mp.pi / 4) / 2 <= share:
            return [_Word(EIGHTHS[eighths % 8], -eighths)]
        if share < _FINEST_SHARE:
            raise LimitError(
                f"a rotation may be off by only {mp.nstr(self._share, 2)}, "
                f"and the limit of the synthesis is {_FINEST_SHARE:g}",
                help="raise `error`, or run fewer rotations: they share it equally",
            )
        # Qiskit takes turns off an angle with too few digits of π, and reads a float as its
        # shortest decimal. What that leaves out is one more rotation, if it matters.
        turns = int(mp.nint(angle / (2 * mp.pi)))
        parts, rest = _floats(angle - turns * 2 * mp.pi, self._decimal, share / 2)
        each = (share - abs(rest) / 2) / len(parts)
        return [_Word((), 8 * turns), *[self._searched(part, each) for part in parts]]

    def _decimal(self, value: float) -> Any:
        return self._math.mpf(repr(value))

    def _phases(self, sixteenths: int) -> list[float]:
        """Floats that add up to this many times π/8. One stands for a multiple of π/4 exactly."""
        sixteenths = (sixteenths + 7) % 16 - 7
        if sixteenths % 2:
            return _floats(sixteenths * self._math.pi / 8, self._math.mpf, self._share / 64)[0]
        return [reduced(sixteenths * math.pi / 8)] if sixteenths else []

    def _searched(self, angle: float, share: Any) -> _Word:
        # Qiskit's results lie within about half of the error that it is given.
        for factor in 1.99, 0.99, 0.49:
            word = _undisturbed(angle, min(float(share) * factor, 0.5))
            if word is not None and self._distance(word, self._decimal(angle)) <= share:
                return word
        raise QuipcError(
            f"Qiskit found no Clifford+T circuit within {float(share):.2g} of rz({angle!r})",
            help="try a slightly different `error`, or another version of Qiskit",
        )

    def _distance(self, word: _Word, angle: Any) -> Any:
        """The operator norm of the difference from `rz(angle)`."""
        mp = self._math
        roots = [mp.expjpi(mp.mpf(k) / 4) for k in range(4)]
        scale = mp.expjpi(mp.mpf(word.sixteenths) / 8) / mp.sqrt(2) ** word.gates.count("h")
        columns = []
        for k, sign in enumerate((-1, 1)):
            column = [scale * mp.fdot(entry, roots) for entry in _column(word.gates, k)]
            column[k] -= mp.expj(sign * angle / 2)
            columns.append(column)
        (a, c), (b, d) = columns
        # The larger singular value, from the sum of the two squared and from their product.
        mean, product = mp.fsum([a, b, c, d], absolute=True, squared=True) / 2, abs(a * d - b * c)
        return mp.sqrt(mean + mp.sqrt(abs(mean**2 - product**2)))


def _floats(value: Any, read: Callable[[float], Any], leeway: Any) -> tuple[list[float], Any]:
    """Ever smaller floats that, as `read`, add up to `value` within `leeway`; and what is left."""
    parts = []
    while abs(value) > leeway and (part := float(value)):
        parts.append(part)
        value -= read(part)
    return parts, value


def _column(gates: tuple[str, ...], k: int) -> tuple[list[int], list[int]]:
    """The image of basis state k, times √2 for each `h`, by its coefficients of exp(iπj/4)."""
    top, bottom = [1 - k, 0, 0, 0], [k, 0, 0, 0]
    for name in gates:
        if name == "h":
            pairs = list(zip(top, bottom))
            top, bottom = [a + b for a, b in pairs], [a - b for a, b in pairs]
        elif name == "x":
            top, bottom = bottom, top
        else:
            for _ in range(_POWERS[name]):
                bottom = [-bottom[3], *bottom[:3]]
    return top, bottom


def _undisturbed(angle: float, error: float) -> _Word | None:
    """Qiskit's usual answer. It skips a candidate after some wall time, so a pause can alter it."""
    answers: list[_Word | None] = []
    for _ in range(_TRIES):
        start = time.perf_counter() - time.thread_time()
        answer = _gridsynth(angle, error)
        paused = time.perf_counter() - time.thread_time() - start
        if paused < _HARMLESS_PAUSE or answers.count(answer) == 2:
            break
        answers.append(answer)
    return answer


def _gridsynth(angle: float, error: float) -> _Word | None:
    """Qiskit's answer, or None if it has none in the gates that can be checked."""
    synthesis = require("qiskit.synthesis", "qiskit")
    if not hasattr(synthesis, "gridsynth_rz"):
        raise MissingExtraError(
            "this Qiskit is too old to synthesise rotations: `gridsynth_rz` came with Qiskit 2.3",
            help='upgrade the extra quipc[qiskit]: pip install "qiskit>=2.3"',
        )
    try:
        found = synthesis.gridsynth_rz(angle, error)
    except BaseException as failure:
        # A failure in its Rust code is no `Exception`, and its class cannot be imported.
        if type(failure).__name__ != "PanicException":
            raise
        return None
    gates = tuple([instruction.name for instruction in found.data])
    known = {"h", "x", *_POWERS}.issuperset(gates)
    return _Word(gates, round(found.global_phase / (math.pi / 8))) if known else None
