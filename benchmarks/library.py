"""The library's counts, against published ones. Run: python -m benchmarks.library"""

from __future__ import annotations

import json
import random
import time

import quipc
from benchmarks.harness import report
from benchmarks.released import ROOT, python
from quipc import Qubit, box, controlled, inverse, stdlib
from quipc.gates import x

BITS, SIZE = 2048, 1023
MODULUS = random.Random(0).getrandbits(BITS) | 1 << BITS - 1 | 1
PROBLEM = {"base": 2, "target": 8, "modulus": MODULUS, "size": SIZE}
# The most Toffolis, in millions, and the most qubits.
TARGETS = {"gidney": (1650, 8400), "cuccaro": (2720, 6320)}


def building_blocks() -> None:
    n, rng = 32, random.Random(0)
    pair, table = (Qubit**n, Qubit**n), [rng.getrandbits(n) for _ in range(1024)]
    adder = box(stdlib.add, *pair, method="gidney")
    qrom = box(stdlib.qrom, Qubit**10, table=table, size=n)
    chain = {"I" * k + 2 * p + "I" * (98 - k): 1.0 for k in range(99) for p in "XYZ"}
    select = box(stdlib.select, Qubit**9, Qubit, operations=[x] * 297)
    weights = [rng.random() for _ in range(297)]
    for what, c, published in [
        ("add, 32 bits", adder, n - 1),
        ("the same under a control", controlled(adder), 2 * n - 1),
        ("less_than", box(stdlib.less_than, *pair, Qubit, method="gidney"), n),
        ("multiply", box(stdlib.multiply, *pair), 2 * n**2 - n),
        ("qrom, 1,024 entries", qrom, 1022),
        ("the same under a control", controlled(qrom), 1023),
        ("its erasure", inverse(qrom), 60),
        ("in 4 blocks", box(stdlib.qrom, Qubit**10, table=table, size=n, blocks=4), 410),
        ("select, 297 operations", select, 295),
        ("the same under a control", controlled(select), 296),
        ("prepare, 297 weights", box(stdlib.prepare, weights=weights, precision=10), 351),
        ("controlled walk, 100 sites", controlled(stdlib.walk(chain, 10)), 850),
    ]:
        report(what, quipc.cost(c, "toffoli_count"), "Toffolis", at_most=published)


def exact_power() -> None:
    types = Qubit**3072, Qubit**BITS
    family = quipc.infer(stdlib.mod_exp, *types, base=2, modulus=MODULUS, window=5)
    toffolis, qubits = (family.bound(name).at() for name in ("toffoli_count", "qubits"))
    detail = f"{toffolis:,}, on {qubits:,} qubits"
    report("mod_exp(window=5)", toffolis / 1e6, "million Toffolis", at_most=3700, detail=detail)


def factoring(method: str) -> None:
    """Runs `quipc estimate --infer` as a whole process."""
    command = ["-m", "quipc", "estimate", "quipc.stdlib:short_logarithm"]
    command += [f"-p{name}={value!r}" for name, value in (PROBLEM | {"method": method}).items()]
    start = time.perf_counter()
    output = python(ROOT, *command, "--infer", "--json", "--error", str(1 / 3)).output
    seconds, found = time.perf_counter() - start, json.loads(output)
    toffolis, (most_toffolis, most_qubits) = found["logical"]["toffoli_count"], TARGETS[method]
    what = f"short_logarithm(method={method!r})"
    report(what, toffolis / 1e6, "million Toffolis", at_most=most_toffolis, detail=f"{toffolis:,}")
    report(what, found["logical"]["qubits"], "qubits", at_most=most_qubits)
    detail = f"{found['physical_qubits']:,} physical qubits for {found['seconds'] / 3600:.1f} hours"
    report("quipc estimate --infer", seconds, "s", at_most=10, detail=detail)


def main() -> None:
    building_blocks()
    exact_power()
    # This compiles the modules, which an installed user never waits for.
    python(ROOT, "-m", "quipc", "estimate", "quipc.stdlib:qft", "Qubit**8", "--infer")
    for method in TARGETS:
        factoring(method)


if __name__ == "__main__":
    main()
