"""Times of inference, some beside the release. Run: python -m benchmarks.inference"""

from __future__ import annotations

import time
from typing import Any

import quipc
from benchmarks.harness import faster, report
from benchmarks.released import ROOT, python, released
from quipc import Nat, Qubit, stdlib

COSTS = ("gates", "qubits", "toffoli_count", "depth")
n, m, value = Nat("n", minimum=1), Nat("m", minimum=1), Nat("value")
modulus = Nat("modulus", minimum=2)
REGISTER, MARKED = Qubit**n, Qubit**n * Qubit
ORACLE = quipc.opaque(
    "oracle", MARKED, MARKED, gates=Nat("g"), depth=Nat("d"), qubits=2 * n + 1, toffoli_count=n
)

# The function, its types, its parameters, and the seconds that it should take.
FAMILIES: list[tuple[Any, list[Any], dict[str, Any], float | None]] = [
    (stdlib.qft, [REGISTER], {}, 1),
    (stdlib.qft, [REGISTER], {"cutoff": m}, 1),
    (stdlib.bell, [], {}, 1),
    (stdlib.ghz, [], {"n": n}, 1),
    (stdlib.teleport, [Qubit], {}, 1),
    *(
        (stdlib.add, [REGISTER] * 2, {"method": method}, 1)
        for method in ("cuccaro", "vbe", "gidney", "draper")
    ),
    (stdlib.subtract, [REGISTER] * 2, {}, 1),
    (stdlib.add_constant, [REGISTER], {"value": value}, 1),
    (stdlib.less_than, [REGISTER, REGISTER, Qubit], {}, 1),
    (stdlib.grover, [], {"oracle": ORACLE, "iterations": m}, 1),
    (
        stdlib.phase_estimation,
        [Qubit],
        {"unitary": quipc.box(quipc.gates.t, Qubit), "precision": m},
        1,
    ),
    (stdlib.lookup, [Qubit ** (n + 1), Qubit ** (m + 1)], {"table": [1, 2, 3, 0]}, 1),
    (stdlib.trotter, [Qubit**2], {"terms": {"ZZ": 1.0, "XI": 0.5}, "time": 1.0, "steps": m}, 1),
    (stdlib.mod_add, [REGISTER] * 2, {"modulus": modulus}, 1),
    (stdlib.mod_mul, [REGISTER], {"factor": value, "modulus": modulus}, 1),
    (stdlib.mod_exp, [Qubit ** (2 * n), REGISTER], {"base": value, "modulus": modulus}, 5),
    (stdlib.order_finding, [], {"base": value, "modulus": modulus}, 1),
]


MOD_EXP = """
import time
import quipc
from quipc import Nat, Qubit, stdlib
quipc.infer(stdlib.ghz, n=Nat("warm")).bound("depth")
n, start = Nat("n", minimum=1), time.process_time()
family = quipc.infer(
    stdlib.mod_exp, Qubit ** (2 * n), Qubit**n, base=Nat("a"), modulus=Nat("N", minimum=2)
)
[family.bound(name).expr for name in ("gates", "qubits", "toffoli_count", "depth")]
print(time.process_time() - start)
"""
CHECK = "-m", "quipc", "check", "quipc.stdlib:qft", "Qubit**n"


def beside_the_release() -> None:
    """The two take turns, each in new processes. The first turn also compiles them."""
    with released() as release:
        trees = ROOT, release
        turns = [[python(tree, *CHECK).seconds for tree in trees] for _ in range(5)]
        ours, theirs = map(min, zip(*turns))
        faster("quipc check of the QFT, as a process", ours, "the release", theirs, at_least=1.5)
        ours, theirs = (float(python(tree, "-c", MOD_EXP).output) for tree in trees)
        faster("infer mod_exp with its depth", ours, "the release", theirs, at_least=4)


def main() -> None:
    beside_the_release()
    # This loads sympy and z3, which is no part of any one family's time.
    quipc.infer(stdlib.ghz, n=Nat("warm")).bound("depth")
    for f, types, params, target in FAMILIES:
        start = time.process_time()
        family = quipc.infer(f, *types, **params)
        read = time.process_time()
        formulas = [family.bound(name).expr for name in COSTS[:-1]]
        counted = time.process_time()
        formulas.append(family.bound(COSTS[-1]).expr)
        end = time.process_time()
        variant = "".join(f", {k}={v}" for k, v in params.items() if k in ("method", "cutoff"))
        detail = (
            f"type {read - start:.2f} s, counts {counted - read:.2f} s, depth {end - counted:.2f} s"
        )
        report(f"infer {f.__name__}{variant}", end - start, "s", at_most=target, detail=detail)


if __name__ == "__main__":
    main()
