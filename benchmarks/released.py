"""Runs Python on the released code, which comes from git, for a benchmark to stand beside."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "6b08fd9"


class Run(NamedTuple):
    """What a process printed, and the processor time that it took from start to end."""

    output: str
    seconds: float


@contextmanager
def released() -> Iterator[Path]:
    """A folder that holds the released commit."""
    command = ["git", "-C", str(ROOT), "archive", RELEASE]
    archive = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(folder)
        yield Path(folder)


def python(tree: Path, *arguments: str, executable: str = sys.executable) -> Run:
    """Runs `python ARGUMENTS` on the quipc in a folder. As when installed, bytecode is kept."""
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, before = [executable, *arguments], os.times()
    done = subprocess.run(
        command, cwd=tree, env=environment, check=True, stdout=subprocess.PIPE, text=True
    )
    after = os.times()
    spent = after.children_user + after.children_system
    return Run(done.stdout, spent - before.children_user - before.children_system)
