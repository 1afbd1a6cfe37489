"""The manual's tables of quipc against Qualtran. Run: python -m benchmarks.qualtran_table"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import quipc
from quipc import Qubit
from quipc.gates import mcx, x
from quipc.stdlib import add, select

BITS, CONTROLS, ENTRIES = 256, 64, 297
# Counts of the size that factoring a 2,048-bit number takes.
FACTORING = {
    "qubits": 12_581,
    "t_count": 12,
    "toffoli_count": 3_731_607_428,
    "rotations": 12,
    "rotation_depth": 12,
    "measurements": 1_078_154_040,
}
ERROR = 1 / 3


def flip(qs: list[Qubit], k: int) -> list[Qubit]:
    qs[k] = x(qs[k])
    return qs


def circuits() -> dict[str, quipc.Circ]:
    adder = quipc.box(add, Qubit**BITS, Qubit**BITS, method="gidney")
    address = Qubit ** (ENTRIES - 1).bit_length()
    flips = [partial(flip, k=k) for k in range(ENTRIES)]
    iteration = quipc.box(select, address, Qubit**ENTRIES, operations=flips)
    return {
        f"Adder, {BITS} bits": adder,
        "The same under a control": quipc.controlled(adder),
        f"X under {CONTROLS} controls": quipc.box(mcx, Qubit**CONTROLS, Qubit),
        f"Controlled unary iteration, {ENTRIES} entries": quipc.controlled(iteration),
    }


def counts(c: quipc.Circ) -> list[int]:
    """Toffolis; and T gates and qubits, once those are decomposed."""
    built = quipc.decompose(c, "clifford+t", measured=True)
    toffolis = quipc.estimate(c).logical["toffoli_count"]
    return [toffolis, quipc.cost(built, "t_count"), quipc.cost(built, "qubits")]


def physical() -> dict[str, str]:
    found = quipc.estimate(FACTORING, error=ERROR)
    return _shown(found.t_states, found.distance, found.physical_qubits, found.seconds / 3600)


def _shown(t_states: int, distance: int, qubits: int, hours: float) -> dict[str, str]:
    return {
        "T states": f"{t_states:,}",
        "Code distance": str(distance),
        "Physical qubits": f"{qubits:,}",
        "Hours": f"{hours:.1f}",
    }


def with_qualtran(python: str) -> dict:
    asked = {"bits": BITS, "controls": CONTROLS, "entries": ENTRIES}
    asked |= {"logical": FACTORING, "error": ERROR}
    command = [python, str(Path(__file__).with_name("qualtran_side.py")), json.dumps(asked)]
    # Qualtran installs Microsoft's QDK, which would send telemetry if it were imported.
    quiet = os.environ | {"QDK_PYTHON_TELEMETRY": "none"}
    try:
        return json.loads(subprocess.check_output(command, env=quiet).splitlines()[-1])
    except (OSError, subprocess.CalledProcessError):
        sys.exit("Install qualtran, or give --qualtran-python an interpreter that has it.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qualtran-python", default=sys.executable, metavar="PATH")
    theirs = with_qualtran(parser.parse_args().qualtran_python)
    print(f"Toffolis, T gates and qubits: each in quipc, then in Qualtran {theirs['version']}")
    for (name, c), peer in zip(circuits().items(), theirs["circuits"]):
        cells = [f"{n:,}" for pair in zip(counts(c), peer) for n in pair]
        print("|", " | ".join([name, *cells]), "|")
    print("\nFactoring: quipc, then Qualtran's form of the same model, without factories")
    run = theirs["physical"]
    peer = _shown(run["t_states"], run["distance"], run["tile_qubits"], run["hours"])
    for name, ours in physical().items():
        print(f"| {name} | {ours} | {peer[name]} |")
    print(f"With four CCZ factories: {run['ccz_qubits']:,} qubits, {run['ccz_hours']:.1f} hours")


if __name__ == "__main__":
    main()
