"""Building circuits, beside Qiskit, pytket and the release. Run: python -m benchmarks.tracing"""

from __future__ import annotations

import inspect
import math
import statistics
import time
from functools import partial

import quipc
from benchmarks.fourier import pytket_qft, qiskit_qft
from benchmarks.harness import faster, memory, report, seconds
from benchmarks.released import ROOT, python, released
from quipc import Circ, Qubit, circuit
from quipc.gates import cp, h, rz

SIZE = 1000
TIMING = """
import math, time
from quipc import Qubit, box, circuit
from quipc.gates import cp, h
{qft}
start = time.process_time()
c = box(qft, Qubit**{size})
print(time.process_time() - start)
"""


@circuit
def qft(qs: list[Qubit]) -> list[Qubit]:
    for j in reversed(range(len(qs))):
        qs[j] = h(qs[j])
        for k in reversed(range(j)):
            qs[k], qs[j] = cp(math.ldexp(math.pi, k - j), qs[k], qs[j])
    return qs[::-1]


def with_quipc(n: int = SIZE) -> Circ:
    return quipc.box(qft, Qubit**n)


def import_time(statement: str) -> float:
    def once() -> float:
        start = time.perf_counter()
        python(ROOT, "-c", statement)
        return time.perf_counter() - start

    return min(once() for _ in range(5))


def distinct_angles(q: Qubit, count: int) -> Qubit:
    for k in range(count):
        q = rz(k / count, q)
    return q


def applying(c: Circ) -> float:
    def many(qs: list[Qubit]) -> list[Qubit]:
        for _ in range(1000):
            qs = c(qs)
        return qs

    return seconds(lambda: quipc.box(many, c.input_type))


def building(rounds: int = 5) -> None:
    """The sides take turns, so that a change in the machine's load affects them all."""
    sides = {
        "quipc": partial(seconds, with_quipc, tries=1),
        "Qiskit": partial(seconds, partial(qiskit_qft, SIZE), tries=1),
        "pytket": partial(seconds, partial(pytket_qft, SIZE), tries=1),
    }
    for build in qiskit_qft, pytket_qft:
        build(2)  # Loads the library.
    with released() as old:
        script = TIMING.format(qft=inspect.getsource(qft), size=SIZE)
        sides["the release"] = lambda: float(python(old, "-c", script).output)
        runs = [{name: run() for name, run in sides.items()} for _ in range(rounds)]
    times = {name: statistics.median(run[name] for run in runs) for name in sides}
    ours = times.pop("quipc")
    rival = min("Qiskit", "pytket", key=times.__getitem__)
    for peer, theirs in times.items():
        faster("Building a 1,000-qubit QFT", ours, peer, theirs, 4 if peer == rival else None)


def main() -> None:
    building()

    theirs = import_time("import qiskit")
    faster("import quipc", import_time("import quipc"), "import qiskit", theirs, at_least=4)
    language = import_time("from quipc import box, circuit, cost, gates")
    faster("Importing the language and its costs", language, "import qiskit", theirs)

    gates = SIZE * (SIZE + 1) // 2
    report("The QFT's memory", memory(with_quipc)[1] / gates, "bytes a gate", at_most=150)
    held = memory(lambda: quipc.box(distinct_angles, Qubit, count=gates))[1]
    report("Memory when no two angles are equal", held / gates, "bytes a gate", at_most=150)

    tenth = seconds(lambda: [with_quipc(316) for _ in range(10)]) / 10
    report("Ten times the gates", seconds(with_quipc) / tenth, "x the time", at_most=12)
    ratio = applying(with_quipc(300)) / applying(quipc.box(h, Qubit**300))
    report("Applying a box with 150 times the gates", ratio, "x the time", at_most=1.5)


if __name__ == "__main__":
    main()
