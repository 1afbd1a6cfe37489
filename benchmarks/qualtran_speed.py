"""Modular exponentiation, against Qualtran. Run: python -m benchmarks.arithmetic"""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import sys
import time

import quipc
from benchmarks.harness import faster, report
from quipc import Qubit
from quipc.stdlib import mod_exp

BASE, MODULUS, EXPONENT_BITS = 7, 2**32 - 5, 64

# Qualtran runs in a process of its own, so that it may be installed in another environment.
QUALTRAN = f"""
import json, time
from qualtran.bloqs.cryptography.rsa import ModExp
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

bloq = ModExp({BASE}, {MODULUS}, exp_bitsize={EXPONENT_BITS}, x_bitsize={MODULUS.bit_length()})
start = time.process_time()
qubits = get_cost_value(bloq, QubitCount())
seconds = time.process_time() - start
gates = get_cost_value(bloq, QECGatesCost())
toffolis = gates.and_bloq + gates.cswap + gates.toffoli
print(json.dumps(dict(seconds=seconds, qubits=int(qubits), toffoli_count=int(toffolis))))
"""


def with_quipc(modulus: int, exponent_bits: int) -> dict[str, float]:
    """Traces and costs the circuit. It is timed once, since boxed parts are remembered."""
    start = time.process_time()
    types = Qubit**exponent_bits, Qubit ** modulus.bit_length()
    c = quipc.box(mod_exp, *types, base=BASE, modulus=modulus)
    figures = {name: quipc.cost(c, name) for name in ("qubits", "toffoli_count", "depth")}
    return {**figures, "seconds": time.process_time() - start}


def with_qualtran(python: str) -> dict[str, float]:
    advice = "Install qualtran, or give --qualtran-python an interpreter that has it."
    try:
        run = subprocess.run([python, "-c", QUALTRAN], capture_output=True, text=True)
    except OSError as error:
        sys.exit(f"{error}\n{advice}")
    if run.returncode:
        sys.exit(f"{run.stderr}{advice}")
    return json.loads(run.stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qualtran-python", default=sys.executable, metavar="PATH")
    python = parser.parse_args().qualtran_python

    with_quipc(5, 2)  # Neither side is charged for its imports.
    ours = with_quipc(MODULUS, EXPONENT_BITS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    print(f"mod_exp, with a {MODULUS.bit_length()}-bit modulus and a {EXPONENT_BITS}-bit exponent")
    report("tracing it, and finding its qubits, Toffolis and depth", ours["seconds"], "s")
    report("peak memory of the process", peak, "MiB", at_most=1024)
    report("depth", ours["depth"], "gates")

    theirs = with_qualtran(python)
    faster("against finding qubits alone", ours["seconds"], "Qualtran", theirs["seconds"], 10)
    for name in ("qubits", "toffoli_count"):
        detail = f"quipc {ours[name]:,}, Qualtran {theirs[name]:,}"
        report(name, ours[name] / theirs[name], "x Qualtran's", at_most=1, detail=detail)


if __name__ == "__main__":
    main()
