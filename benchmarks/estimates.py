"""How long an estimate takes. Run: python -m benchmarks.estimates"""

from __future__ import annotations

import contextlib
import random
import statistics
import time
from functools import partial

import quipc
from benchmarks.harness import report, seconds
from quipc import Qubit
from quipc.stdlib import qft

CASES = 5000


def random_case(rng: random.Random) -> dict:
    """Counts of any size, on hardware from near the threshold to far below it."""
    digits = rng.choice([2, 6, 12, 24, 48, 100, 400])

    def count() -> int:
        return rng.randrange(10 ** rng.randint(0, digits))

    rotations = count()
    counts = {name: count() for name in ("t_count", "toffoli_count", "measurements")}
    counts |= {"qubits": 1 + rng.choice([0, 100, count()]), "rotations": rotations}
    counts["rotation_depth"] = rng.choice([min(rotations, 1), rotations])
    times = [10 ** rng.uniform(-9, -3) for _ in range(2)]
    t_error_rate = rng.choice([10 ** rng.uniform(-9, -1), rng.uniform(0.03, 0.07)])
    hardware = quipc.Hardware(*times, 10 ** rng.uniform(rng.choice([-3, -8]), -2.01), t_error_rate)
    return {"subject": counts, "error": 10 ** rng.uniform(-12, -0.1), "hardware": hardware}


def time_of(case: dict) -> float:
    start = time.process_time()
    with contextlib.suppress(quipc.LimitError):
        str(quipc.estimate(**case))
    return time.process_time() - start


def main() -> None:
    rng = random.Random(0)
    time_of(random_case(rng))  # Imports are not charged.
    times = [1000 * time_of(random_case(rng)) for _ in range(CASES)]
    report(f"from counts, the median of {CASES:,} random cases", statistics.median(times), "ms")
    report("the slowest of them", max(times), "ms", at_most=100)
    took = seconds(quipc.estimate, partial(quipc.box, qft, Qubit**256))
    report("from a 256-qubit QFT, once it is traced", took, "s")


if __name__ == "__main__":
    main()
