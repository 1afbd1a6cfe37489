"""Has other toolkits write every gate and construct that they can, and reads it all back.

    python -m benchmarks.toolkits [--verbose] [TOOLKIT ...]

Each file is checked against the unitary or the outcomes that its own writer gives. A toolkit that
is not installed is skipped. Only local simulators are used.
"""

import argparse
import importlib
import sys
import warnings
from collections import Counter

from benchmarks.toolkits.cases import FAILURES, judge

TOOLKITS = "qiskit", "cirq", "pytket", "pennylane", "braket", "mqt", "pyzx"


def run(toolkit, verbose):
    """Prints a line for each dialect of a toolkit, and returns whether any file failed."""
    try:
        cases = importlib.import_module(f"benchmarks.toolkits.by_{toolkit}").cases
    except ModuleNotFoundError as error:
        print(f"{toolkit}: skipped, as `{error.name}` is not installed")
        return False
    tallies = {}
    for case in cases():
        verdict, detail = judge(case)
        tallies.setdefault(case.dialect, Counter())[verdict] += 1
        if verdict in FAILURES or (verbose and detail):
            print(f"  {verdict}: {case.dialect}, {case.name}: {detail}", flush=True)
    for dialect, tally in tallies.items():
        counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
        print(f"{toolkit}, {dialect}: {counts}", flush=True)
    return any(verdict in FAILURES for tally in tallies.values() for verdict in tally)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("toolkits", nargs="*", metavar="TOOLKIT", help=", ".join(TOOLKITS))
    parser.add_argument(
        "--verbose", action="store_true", help="say why each other file is not read"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.toolkits) - set(TOOLKITS):
        parser.error(f"there is no toolkit {unknown.pop()!r}: choose from {', '.join(TOOLKITS)}")
    warnings.simplefilter("ignore")
    failed = [run(toolkit, arguments.verbose) for toolkit in arguments.toolkits or TOOLKITS]
    sys.exit(any(failed))


if __name__ == "__main__":
    main()
