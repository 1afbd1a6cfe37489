"""The time to get a count, beside Qualtran. Run: python -m benchmarks.qualtran_speed

Each figure is from a new process, which builds one circuit and asks for one count. A whole process
includes its imports. A warm one has first answered the same question at 3 bits.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from typing import NamedTuple

from benchmarks.released import ROOT, python

LIMIT = 60
SCRIPT = """
import json, resource, time
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_CPU, ({limit}, {limit}))
{imports}
def ask(n):
    subject = {subject}
    return {question}
if {warm}:
    ask(3)
start = time.process_time()
answer = str(ask({bits}))
print(json.dumps([answer, time.process_time() - start]))
"""


class Program(NamedTuple):
    """The imports that a case needs, and an expression in `n` for what is costed."""

    imports: str
    subject: str


class Case(NamedTuple):
    name: str
    bits: int
    ours: Program
    theirs: Program


QUIPC = "import quipc; from quipc import Qubit, stdlib"
COSTING = "from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value"
ADD = f"{COSTING}; from qualtran import QUInt; from qualtran.bloqs.arithmetic import Add"
MOD_EXP = f"{COSTING}; from qualtran.bloqs.cryptography.rsa import ModExp"
POWER = "stdlib.mod_exp, Qubit ** (2 * n), Qubit**n, base=2, modulus=2**n - 3"
FIXED = Program(MOD_EXP, "ModExp(2, 2**n - 3, 2 * n, n)")
CASES = [
    # At 2,048 bits, Qualtran's count of this adder's qubits passes Python's recursion limit.
    Case(
        "Gidney's adder, 512 bits, traced",
        512,
        Program(QUIPC, "quipc.box(stdlib.add, Qubit**n, Qubit**n, method='gidney')"),
        Program(ADD, "Add(QUInt(n))"),
    ),
    Case("A power, 32 bits, traced", 32, Program(QUIPC, f"quipc.box({POWER})"), FIXED),
    Case("A power, 2,048 bits, inferred", 2048, Program(QUIPC, f"quipc.infer({POWER})"), FIXED),
]
# How quipc is asked, of a circuit or a family, and how Qualtran is.
OURS = (
    "quipc.cost(subject, {0!r}) if isinstance(subject, quipc.Circ) else subject.bound({0!r}).at()"
)
QUESTIONS = {
    "Toffolis": (
        OURS.format("toffoli_count"),
        "get_cost_value(subject, QECGatesCost()).total_t_and_ccz_count()['n_ccz']",
    ),
    "Qubits": (OURS.format("qubits"), "get_cost_value(subject, QubitCount())"),
}


def measure(executable: str, program: Program, question: str, bits: int) -> list[str]:
    """The count, and its time as a whole process and warm; or else why there is none."""
    times = []
    for warm in False, True:
        script = SCRIPT.format(
            **program._asdict(), question=question, bits=bits, warm=warm, limit=LIMIT
        )
        try:
            run = python(ROOT, "-c", script, executable=executable)
        except subprocess.CalledProcessError as error:
            return ["An error" if error.returncode > 0 else f"None in {LIMIT} s", "", ""]
        count, seconds = json.loads(run.output.splitlines()[-1])
        times.append(shown(seconds if warm else run.seconds))
    return [f"{int(count):,}", *times]


def shown(seconds: float) -> str:
    return f"{seconds:.2g} s" if seconds >= 0.01 else "Under 0.01 s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qualtran-python", default=sys.executable, metavar="PATH")
    peer = parser.parse_args().qualtran_python
    # Qualtran installs Microsoft's QDK, which would send telemetry if it were imported.
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    # These also leave each side's bytecode compiled.
    python(ROOT, "-m", "quipc", "check", "quipc.stdlib:ghz", "-pn=2")
    try:
        python(ROOT, "-c", f"{ADD}; {MOD_EXP}", executable=peer)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("Install qualtran, or give --qualtran-python an interpreter that has it.")

    print("The count, the time of a whole process and the warm time: each in quipc, then Qualtran")
    for case in CASES:
        for name, (ours, theirs) in QUESTIONS.items():
            sides = (
                measure(sys.executable, case.ours, ours, case.bits),
                measure(peer, case.theirs, theirs, case.bits),
            )
            row = [case.name, name, *(cell for pair in zip(*sides) for cell in pair)]
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
