"""`sample`: the outcomes of many runs of a circuit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from quipc.errors import BundleTypeError
from quipc.ir import limits
from quipc.ir.circ import Circ
from quipc.simulation.capacity import attempt
from quipc.simulation.machine import Machine
from quipc.simulation.register import Register
from quipc.simulation.survey import runnable, survey
from quipc.simulation.values import bits_of, input_bits, whole_number, writer

_MOST_SHOTS = 2**63 - 1
_REPORTS = 1000


def sample(
    c: Circ,
    *inputs: Any,
    shots: int = 1024,
    seed: int | np.random.Generator | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Counter[Any]:
    """How often each output comes up in `shots` runs. Output qubits are measured.

    When all measurements come last, the circuit is simulated once, whatever `shots` is. Otherwise
    it is simulated at most once for each sequence of outcomes that occurs.

    Args:
        c: The circuit.
        *inputs: Its input, as for `evaluate`. Inputs left out are zero.
        shots: How many runs.
        seed: An integer, to make the result repeatable, or a numpy `Generator`.
        progress: Called now and then with the work done and the total, which ends as both.

    Returns:
        A `Counter` of output values, commonest first. As they are keys, a list of anything but
        wires is a tuple, and a dataclass that is not frozen is a named tuple.

    Raises:
        SimulationError: A `qterm`, `unand` or assumption is false; a loop does not end; or
            an angle has no value.
        BundleTypeError: An input does not fit its type.
        LimitError: The state could need more than 28 qubits, and does not stay small.

    Examples:
        >>> import quipc
        >>> from quipc.gates import cx, h
        >>> bell = quipc.box(lambda a, b: cx(h(a), b), quipc.Qubit, quipc.Qubit)
        >>> sorted(quipc.sample(bell, shots=100, seed=1))
        [(0, 0), (1, 1)]
    """
    circ = runnable(c, "sample", loops=True)
    start = input_bits(circ, inputs)
    shots = whole_number(shots, "shots", 0, _MOST_SHOTS)
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number(seed, "seed")
    if progress is not None and not callable(progress):
        raise BundleTypeError(
            f"`progress` must be a function, and it is of type {type(progress).__name__}",
            help="pass one that takes `(done, total)`",
        )
    machine = Machine(circ, Register(*attempt(circ, "sample")), start)
    meter = _Meter(progress, survey(circ).size, shots)
    counts = _explore(machine, shots, np.random.default_rng(seed), meter) if shots else Counter()
    write = writer(circ.output_type, hashable=True)
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    meter.finish()
    return Counter({write(number): count for number, count in ranked})


class _Meter:
    """Reports progress, as a share of every shot going through every operation."""

    def __init__(
        self, progress: Callable[[int, int], object] | None, size: int, shots: int
    ) -> None:
        self._progress, self._total = progress, max(size * shots, 1)
        self._work, self._reported = 0, -1

    def run(self, machine: Machine, shots: int) -> list[int]:
        """Runs a machine that stands for `shots` runs, until it stops."""
        start = machine.done

        def tick() -> None:
            work = self._work + (machine.done - start) * shots
            self._report(min(work * _REPORTS // self._total, _REPORTS - 1))

        needed = machine.run(shots, None if self._progress is None else tick)
        self._work += (machine.done - start) * shots
        return needed

    def _report(self, done: int) -> None:
        if done > self._reported and self._progress is not None:
            self._reported = done
            self._progress(done, _REPORTS)

    def finish(self) -> None:
        self._report(_REPORTS)


def _explore(machine: Machine, shots: int, rng: np.random.Generator, meter: _Meter) -> Counter[int]:
    """Shares the shots out among the outcomes at each stop, and follows those that get any."""
    counts: Counter[int] = Counter()
    # The rarest outcome goes first, so at most log2(shots) stopped machines are kept at once.
    waiting: list[tuple[Machine, list[tuple[int, int]], int]] = []
    while True:
        if needed := meter.run(machine, shots):
            drawn = _draw(machine.register, needed, shots, rng)
            for number, share in drawn.most_common():
                waiting.append((machine, list(zip(needed, bits_of(number, len(needed)))), share))
        else:
            _require_few_terms(machine)
            counts.update(_draw(machine.register, machine.results, shots, rng))
        if not waiting:
            return counts
        machine, outcome, shots = waiting.pop()
        machine = machine.given(outcome)


def _require_few_terms(machine: Machine) -> None:
    """Refuses output qubits in a superposition of more basis states than the limit allows."""
    register = machine.register
    loose = sum([not wire & 1 and wire in register.loose for wire in machine.results])
    if loose > limits.SIMULATED_QUBITS.value:
        register.refuse(loose)


def _draw(
    register: Register, wires: Sequence[int], shots: int, rng: np.random.Generator
) -> Counter[int]:
    """The outcomes of measuring wires `shots` times, with wire k as bit k. A wire may recur."""
    masks: dict[int, int] = {}
    for k, wire in enumerate(wires):
        if register.known.get(wire) != 0:
            masks[wire] = masks.get(wire, 0) | 1 << k
    core = register.core
    rows, amplitudes = core.support()
    chances = abs(amplitudes) ** 2
    shares = rng.multinomial(shots, chances / chances.sum())
    rows, shares = rows[shares > 0], shares[shares > 0]
    numbers = np.zeros(len(rows), np.int64 if len(wires) < 63 else object)
    numbers += sum([mask for wire, mask in masks.items() if wire in register.known])
    for wire, mask in masks.items():
        if wire in core.wires:
            numbers[core.values(wire, rows)] += mask
    for wire, mask in masks.items():
        if wire in register.loose:
            if (outcomes := min(2 * len(shares), shots)) > register.room:
                register.refuse((outcomes - 1).bit_length())
            low, high = (abs(amplitude) ** 2 for amplitude in register.loose[wire])
            ones = rng.binomial(shares, high / (low + high))
            shares = np.concatenate([shares - ones, ones])
            numbers = np.concatenate([numbers, numbers + mask])[shares > 0]
            shares = shares[shares > 0]
    counts: Counter[int] = Counter()
    for number, share in zip(numbers.tolist(), shares.tolist()):
        counts[number] += share
    return counts
