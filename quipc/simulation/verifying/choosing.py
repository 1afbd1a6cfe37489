"""The inputs to try when none are given: all of them, or edge values and then random ones."""

from __future__ import annotations

import random

from quipc.ir.circ import Circ
from quipc.simulation.values import register_sizes
from quipc.simulation.verifying.trials import bits_among


def chosen_inputs(circ: Circ, trials: int, seed: int) -> list[int]:
    """As many different flat values as `trials`, if the circuit has that many."""
    width, rng = len(circ.inputs), random.Random(seed)
    if width < trials.bit_length():
        return list(range(1 << width))
    sizes, bits = register_sizes(circ.input_type), bits_among(circ.inputs)
    value = (1 << width) - 1
    values = dict.fromkeys([0, value][:trials])
    while len(values) < trials:
        last = value
        value = _edges(sizes, rng) if rng.random() < 0.25 else rng.getrandbits(width)
        if bits and rng.random() < 0.5:
            # Phases may be compared only between inputs that have the same bits.
            value = value & ~bits | last & bits
        values[value] = None
    return list(values)


def _edges(sizes: list[int], rng: random.Random) -> int:
    """A value with each register at or near an end of its range, where carries run far."""
    value = 0
    for size in reversed(sizes):
        ones, one = (1 << size) - 1, 1 << rng.randrange(size)
        value = value << size | rng.choice([0, ones, 1, one, ones ^ one, rng.getrandbits(size)])
    return value
