"""What becomes of each of many inputs, and how two such lists of endings differ."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from quipc.errors import SimulationError
from quipc.ir.circ import Circ
from quipc.ir.nodes import Forms, Op
from quipc.ir.types import Bit, WireType
from quipc.simulation.columns import columns_of, unpack, values_of
from quipc.simulation.kernels import Amplitudes
from quipc.simulation.values import number_of
from quipc.simulation.verifying.batch import MOST_AMPLITUDES, Batch, CrowdedError
from quipc.simulation.verifying.logic import extent
from quipc.simulation.verifying.running import Runner

# Repairs that are missing show in half of all draws. It is a multiple of 8, for `columns_of`.
DRAWS = 24
_MOST_ROWS = 1 << 14
# The square root of the chance below which a claim holds.
_PHASE_TOLERANCE = 1e-7

# A `Watcher` that is first told the input that each row began with.
Observer: TypeAlias = Callable[[Sequence[int], str, Forms, Iterable[list[int]]], None]


class Ending(NamedTuple):
    """What became of an input.

    Attributes:
        output: Its flat output. None unless that is a basis state, the same in every draw.
        broken: The operation whose claim was false, if any.
        phases: For each draw, the logarithm of the factor that it gained.
    """

    output: int | None
    broken: Op | None
    phases: Amplitudes


def endings(
    circs: Sequence[Circ], values: Sequence[int], seed: int, observer: Observer | None = None
) -> list[Ending]:
    """Runs circuits in turn on each value. With an `observer`, bodies run in place of forms."""
    measures = any(extent(circ, observer is not None).erases for circ in circs)
    draws = DRAWS if measures else 1
    found: list[Ending] = []
    together = min(_MOST_ROWS // draws, len(values))
    while some := values[len(found) : len(found) + together]:
        batch = Batch(len(some) * draws)
        try:
            found += _together(circs, some, batch, seed, observer)
        except CrowdedError:
            if together > 1:
                together = (together + 3) // 4
            elif batch.broken:
                found.append(Ending(None, batch.broken[0][0], np.zeros(draws, complex)))
            else:
                raise _too_entangled(draws) from None
    return found


def _together(
    circs: Sequence[Circ], values: Sequence[int], batch: Batch, seed: int, observer: Observer | None
) -> Iterator[Ending]:
    draws = batch.rows // len(values)
    began = [value for value in values for _ in range(draws)]
    runner = Runner(batch, draws, seed, observer and partial(observer, began))
    wires = runner.start(columns_of(values, len(circs[0].inputs), draws))
    for circ in circs:
        wires = runner.run(circ, wires)
    columns, unsure = runner.read(wires)

    def inputs_in(rows: int) -> list[int]:
        return [*map(int, np.flatnonzero(unpack(rows, batch.rows).reshape(-1, draws).any(1)))]

    outputs: list[int | None] = [*values_of(columns, batch.rows, draws)]
    for k in inputs_in(unsure):
        outputs[k] = None
    broken = {k: op for op, rows in reversed(batch.broken) for k in inputs_in(rows)}
    phases = batch.phases.logarithms().reshape(-1, draws)
    return map(Ending, outputs, map(broken.get, range(len(values))), phases)


def _too_entangled(draws: int) -> SimulationError:
    most = (MOST_AMPLITUDES // draws).bit_length() - 1
    return SimulationError(
        "`verify` cannot check this circuit: it leaves the basis states "
        f"for an entangled state of over {most} qubits",
        help="verify a smaller size, or only the boxes that keep basis states",
    )


class Gain(NamedTuple):
    """A factor that the input `one` gained relative to `other`, or with none, outright."""

    one: int
    other: int | None
    logarithm: complex
    always: bool

    def told(self, describe: Callable[[int], str]) -> str:
        """What happened to `one`, in words."""
        angle = math.pi - (math.pi - self.logarithm.imag) % math.tau
        shown = "π" if math.pi - abs(angle) < _PHASE_TOLERANCE else f"{angle:.6g}"
        grows = abs(self.logarithm.real) > _PHASE_TOLERANCE
        return (
            ("changes in amplitude" if grows else f"gains a phase of {shown}")
            + ("" if self.other is None else f" relative to {describe(self.other)}")
            + ("" if self.always else ", for some results of the measurements")
        )


def first_gain(
    circ: Circ, values: Sequence[int], found: Sequence[Ending], exact: bool = False
) -> Gain | None:
    """The first input of `circ` to gain a phase: any if `exact`, or else one that others do not."""
    phases = np.array([ending.phases for ending in found])
    # Inputs that start or end with different bits cannot interfere, and measuring makes that so.
    measures = phases.shape[1] > 1
    before, after = (bits_among(wires) if measures else 0 for wires in (circ.inputs, circ.outputs))
    firsts: dict[tuple[int, int], int] = {}
    others = [
        firsts.setdefault((value & before, (ending.output or 0) & after), k)
        for k, (value, ending) in enumerate(zip(values, found))
    ]
    gains = phases if exact else phases - phases[others]
    wrong = np.maximum(abs(gains.real), abs(np.exp(1j * gains.imag) - 1)) > _PHASE_TOLERANCE
    if not wrong.any():
        return None
    k, draw = map(int, np.argwhere(wrong)[0])
    other = None if exact else values[others[k]]
    return Gain(values[k], other, complex(gains[k, draw]), bool(wrong[k].all()))


def bits_among(wires: Sequence[WireType]) -> int:
    """The flat value in which the bits among these wires are 1, and the qubits are 0."""
    return number_of([wire is Bit for wire in wires]) if Bit in wires else 0
