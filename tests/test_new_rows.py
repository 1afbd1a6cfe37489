"""A gate is one row: nothing but the table has to know of it."""

import subprocess
import sys

from tests.conftest import ROOT


def test_throwaway_rows_go_through_every_consumer():
    command = [sys.executable, "-W", "ignore", "-m", "tests.throwaway"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (run.stderr, run.stdout) == ("", "every consumer takes them\n")
