"""Costs and passes on large circuits, beside the released commit.

Run: python -m benchmarks.scale [BITS], where BITS, 128 by default, is the size of the
exponentiation whose depth is found. Each case runs in a process of its own, for its peak memory.
"""

from __future__ import annotations

import json
import resource
import sys
import time

import quipc
from quipc import Qubit, stdlib
from quipc.gates import cx, h


def exponentiation(bits):
    registers = Qubit ** (2 * bits), Qubit**bits
    return quipc.box(stdlib.mod_exp, *registers, base=7, modulus=2**bits - 5)


def rotating(qs):
    for k in [*range(0, len(qs) - 1, 2), *range(1, len(qs) - 1, 2)]:
        qs[k], qs[k + 1] = cx(h(qs[k]), qs[k + 1])
    return qs[1:] + qs[:1]


def nested_repeats(wires):
    def level(qs, inner):
        qs = quipc.repeat(10**6, inner, qs)
        return [h(qs[0]), *qs[1:]]

    c = quipc.box(rotating, Qubit**wires)
    for _ in range(2):
        c = quipc.box(level, Qubit**wires, inner=c)
    return c


CASES = {
    "recycle": (exponentiation, lambda c: quipc.cost(quipc.recycle(c), "qubits")),
    "depth": (exponentiation, lambda c: quipc.cost(c, "depth")),
    "repeats": (nested_repeats, lambda c: quipc.cost(c, "depth")),
}


def measure(case, size):
    """The answer, and the seconds and the rise in peak memory of the tracing and of the work."""
    import numpy  # noqa: F401  (Loading it is no part of any case.)

    figures, value = {}, size
    for stage, run in zip(("tracing", "work"), CASES[case]):
        start, before = time.process_time(), peak_megabytes()
        value = run(value)
        figures[stage] = time.process_time() - start
        figures[f"{stage} MB"] = peak_megabytes() - before
    return figures | {"answer": value}


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main(bits=128):
    # The released commit runs this file too, and lacks these.
    from benchmarks.harness import faster, report
    from benchmarks.released import ROOT, python, released

    def both(case, size):
        with released() as old:
            runs = [python(tree, __file__, case, str(size)) for tree in (ROOT, old)]
        return [json.loads(run.output) for run in runs]

    what, (ours, theirs) = "recycle of a 32-bit mod_exp", both("recycle", 32)
    faster(what, ours["work"], "the release", theirs["work"])
    detail = f"{ours['work MB']:.0f} MB; the release takes {theirs['work MB']:.0f} MB"
    report(what, ours["work"] / ours["tracing"], "x the tracing", at_most=3, detail=detail)

    what, (ours, theirs) = f"Depth of a {bits}-bit mod_exp", both("depth", bits)
    faster(what, ours["work"], "the release", theirs["work"], at_least=2)
    report(what, ours["work"] / ours["tracing"], "x the tracing", at_most=0.5)
    detail = f"{ours['work MB']:.0f} MB; the release takes {theirs['work MB']:.0f} MB"
    ratio = ours["work MB"] / max(ours["tracing MB"], 1)
    report(what, ratio, "x the circuit's memory", at_most=1, detail=detail)

    ours, theirs = both("repeats", 500)
    assert ours["answer"] == theirs["answer"]
    what = "Depth of nested repeats of a layer that rotates 500 wires"
    faster(what, ours["work"], "the release", theirs["work"], at_least=10)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
    else:
        main(*map(int, sys.argv[1:]))
