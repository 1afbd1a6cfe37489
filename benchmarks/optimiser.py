"""`optimize` beside Qiskit's `HoareOptimizer`, PyZX's `full_reduce` and the released quipc.

Run `python -m benchmarks.optimiser`, with any of `hoare`, `pyzx`, `release` and `growth` for those
parts alone. A peer runs once for each case, in a process of its own, and is stopped after
`--peer-seconds`.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any, NamedTuple

import quipc
from benchmarks.harness import faster, report, seconds
from benchmarks.released import ROOT, python, released
from quipc import Circ, Qubit, gates, stdlib
from quipc.ir.walk import stored_bodies

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus" / "feynman"

# A case is a number of qubits, which start at zero, and gates by name.
Gates = list[tuple[str, tuple[int, ...]]]
Case = tuple[int, Gates]


def paper_example() -> Case:
    pairs = [(0, 1), (1, 0), (0, 1), (1, 2), (2, 1), (1, 2), (2, 3), (1, 2), (2, 1), (0, 1), (1, 0)]
    return 4, [("h", (0,)), *[("cx", pair) for pair in pairs]]


def line(n: int) -> Case:
    """A GHZ state, by swapping the first qubit up to each target and back, three `cx` a swap."""
    steps: Gates = [("h", (0,))]
    for target in range(1, n):
        there = [("cx", p) for k in range(target - 1) for p in [(k, k + 1), (k + 1, k), (k, k + 1)]]
        steps += [*there, ("cx", (target - 1, target)), *reversed(there)]
    return n, steps


def adder(n: int) -> Case:
    """Cuccaro's adder, with its carry out, on any inputs whose upper halves are zero."""
    a, b = range(1, n + 1), range(n + 1, 2 * n + 1)
    cells = list(zip(range(n), b, a))
    steps: Gates = [("h", (q,)) for q in (*a[: n // 2], *b[: n // 2])]
    for c, y, x in cells:
        steps += [("cx", (x, y)), ("cx", (x, c)), ("ccx", (c, y, x))]
    steps.append(("cx", (n, 2 * n + 1)))
    for c, y, x in reversed(cells):
        steps += [("ccx", (c, y, x)), ("cx", (x, c)), ("cx", (c, y))]
    return 2 * n + 2, steps


def random_clifford_t(size: int) -> Case:
    rng, n = random.Random(0), size // 20
    names = rng.choices([("h", 1), ("t", 1), ("x", 1), ("cx", 2), ("cx", 2), ("ccx", 3)], k=size)
    return n, [(name, tuple(rng.sample(range(n), arity))) for name, arity in names]


def corpus() -> Iterator[tuple[str, Case]]:
    """The public benchmarks, from zero with an `h` on every second qubit."""
    from qiskit import QuantumCircuit

    for path in sorted(CORPUS.glob("*.qasm")):
        circuit = QuantumCircuit.from_qasm_file(str(path))
        steps: Gates = [("h", (q,)) for q in range(0, circuit.num_qubits, 2)]
        for step in circuit.data:
            steps.append((step.name, tuple(circuit.find_bit(q).index for q in step.qubits)))
        yield path.stem, (circuit.num_qubits, steps)


def as_quipc(case: Case) -> Circ:
    def write(qs: list[Qubit]) -> list[Qubit]:
        for name, wires in case[1]:
            result = getattr(gates, name)(*[qs[wire] for wire in wires])
            for wire, q in zip(wires, result if len(wires) > 1 else [result]):
                qs[wire] = q
        return qs

    return quipc.box(write, Qubit ** case[0])


def _hoare(case: Case) -> tuple[int, float]:
    from qiskit import QuantumCircuit
    from qiskit.transpiler.passes import HoareOptimizer

    circuit = QuantumCircuit(case[0])
    for name, wires in case[1]:
        getattr(circuit, name)(*wires)
    optimiser = HoareOptimizer()
    start = time.process_time()
    return optimiser(circuit).size(), time.process_time() - start


def _full_reduce(qasm: str) -> tuple[int, float]:
    import pyzx

    graph = pyzx.Circuit.from_qasm(qasm).to_graph()
    start = time.process_time()
    pyzx.full_reduce(graph)
    return pyzx.tcount(graph), time.process_time() - start


class Peer:
    """Another process, which is started anew when it has had to be stopped."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self._pool: Pool | None = None

    def run(self, tool: Callable[[Any], tuple[int, float]], case: Any) -> tuple[int, float] | str:
        """The count that a tool leaves and the time it takes, or why it gave no answer."""
        self._pool = self._pool or multiprocessing.get_context("spawn").Pool(1)
        try:
            return self._pool.apply_async(tool, [case]).get(self.limit)
        except multiprocessing.TimeoutError:
            self.stop()
            return f"was stopped after {self.limit:g} s"
        except Exception as error:
            return f"failed with {type(error).__name__}"

    def stop(self) -> None:
        if self._pool is not None:
            self._pool.terminate()
        self._pool = None


def our_time(case: Case, tries: int = 3) -> float:
    return seconds(lambda c: quipc.optimize(c, "zero"), lambda: as_quipc(case), tries)


def beside_hoare(peer: Peer) -> None:
    cases = [("the paper's example", paper_example()), ("line of 20", line(20))]
    for name, case in *cases, ("128-bit adder", adder(128)), *corpus():
        left = quipc.cost(quipc.optimize(as_quipc(case), "zero"), "gates")
        what, theirs = f"{name}, gates left of {len(case[1]):,}", peer.run(_hoare, case)
        if isinstance(theirs, str):
            report(what, left, "gates", detail=f"Qiskit {theirs}")
            continue
        report(what, left, "gates", at_most=theirs[0], detail="the target is what Qiskit leaves")
        faster(name, our_time(case), "Qiskit", theirs[1], 20 if name == "line of 20" else None)


def beside_pyzx(peer: Peer) -> None:
    """Both get the same Clifford+T circuit, and know nothing of its inputs."""
    for path in sorted(CORPUS.glob("*.qasm")):
        c = quipc.flatten(quipc.decompose(quipc.load(path), "clifford+t"))
        left, ours = (
            quipc.cost(quipc.optimize(c), "t_count"),
            seconds(quipc.optimize, lambda c=c: c),
        )
        what = f"{path.stem}, T gates left of {quipc.cost(c, 't_count'):,}"
        theirs = peer.run(_full_reduce, quipc.to_qasm2(c))
        if isinstance(theirs, str):
            report(what, left, "T", detail=f"in {ours:.3g} s; PyZX {theirs}")
            continue
        report(what, left, "T", at_most=theirs[0], detail="the target is what PyZX leaves")
        faster(path.stem, ours, "PyZX", theirs[1], 10 if len(c.nodes) > 500 else None)


# It prints the time, the gates left, and how far the process's peak memory rose, in KiB.
# That comes from Linux's /proc, because `getrusage` would start from the peak of this process.
_MEASURE = """
import json, re, sys, time, z3
import quipc
from quipc import Qubit, gates, stdlib

def peak():
    return int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])

def write(qs):
    for line in open(sys.argv[2]):
        name, *wires = line.split()
        result = getattr(gates, name)(*[qs[int(wire)] for wire in wires])
        for wire, q in zip(wires, result if len(wires) > 1 else [result]):
            qs[int(wire)] = q
    return qs

n = int(sys.argv[1])
if sys.argv[2:]:
    c = quipc.box(write, Qubit**n)
else:
    c = quipc.box(stdlib.mod_exp, Qubit ** (2 * n), Qubit**n, base=7, modulus=2**n - 5)
optimize, before, start = quipc.optimize, peak(), time.process_time()
result = optimize(c)
print(json.dumps([time.process_time() - start, quipc.cost(result, "gates"), peak() - before]))
"""


class Measured(NamedTuple):
    seconds: float
    gates: int
    memory: int


def _measure(tree: Path, *arguments: object) -> Measured:
    return Measured(*json.loads(python(tree, "-c", _MEASURE, *map(str, arguments)).output))


def beside_release() -> None:
    n, steps = random_clifford_t(100_000)
    with released() as tree, tempfile.TemporaryDirectory() as folder:
        flat = Path(folder) / "flat.txt"
        flat.write_text("".join(f"{name} {' '.join(map(str, on))}\n" for name, on in steps))
        for name, arguments, target in ("8-bit mod_exp", [8], 6), ("10^5 gates", [n, flat], 3):
            ours, theirs = _measure(ROOT, *arguments), _measure(tree, *arguments)
            faster(name, ours.seconds, "the release", theirs.seconds, target)
            report(f"{name}, left", ours.gates, "gates", detail=f"the release {theirs.gates:,}")
    detail = f"{ours.memory:,} and {theirs.memory:,} KiB"
    ratio = theirs.memory / ours.memory
    report("10^5 gates, memory", ratio, "x less than the release", at_least=3, detail=detail)


def _mod_exp_time_per_step(n: int) -> float:
    c = quipc.box(stdlib.mod_exp, Qubit ** (2 * n), Qubit**n, base=7, modulus=2**n - 5)
    stored = sum(len(body.nodes) for body in stored_bodies(c))
    return seconds(lambda: quipc.optimize(c), tries=1) / stored


def growth() -> None:
    families = ("line", line, 40, 124), ("adder", adder, 512, 5120)
    for name, family, small, large in *families, ("random", random_clifford_t, 5000, 50_000):
        cases = family(small), family(large)
        detail = f"{len(cases[0][1]):,} and {len(cases[1][1]):,} gates"
        ratio = our_time(cases[1], tries=1) / our_time(cases[0])
        report(f"{name}, time for ten times the gates", ratio, at_most=15, detail=detail)
    few, many = map(_mod_exp_time_per_step, (8, 16))
    detail = f"{1e6 * few:.0f} and {1e6 * many:.0f} µs"
    report("mod_exp, time a stored step at 16 bits over 8", many / few, at_most=1.5, detail=detail)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--peer-seconds", type=float, default=20)
    options = parser.parse_args()
    peer = Peer(options.peer_seconds)
    parts: dict[str, Callable[[], None]] = {
        "hoare": lambda: beside_hoare(peer),
        "pyzx": lambda: beside_pyzx(peer),
        "release": beside_release,
        "growth": growth,
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part is called {min(unknown)}; choose from {', '.join(parts)}")
    if not CORPUS.is_dir():
        print("the public circuit files are not in ../shared/corpus, so they are left out")
    for name in options.parts or parts:
        parts[name]()
    peer.stop()


if __name__ == "__main__":
    main()
