"""A file that gets each row as it finishes, in case the process is killed outright."""

from __future__ import annotations

import contextlib
import json
import os
import tempfile
import time
from pathlib import Path

from quipc.cli.outputs import folder_of
from quipc.cli.sweep.reports import for_json
from quipc.cli.sweep.work import Row
from quipc.cli.terminal import say

_SECONDS_BETWEEN_SYNCS = 1


class Journal:
    """A JSON object on each line. It lies beside the output, or else in the temporary folder.

    Attributes:
        path: The file, once it has a row.
    """

    def __init__(self, output: Path | None) -> None:
        self.path: Path | None = None
        self._output = output
        self._has_failed = False
        self._synced = time.monotonic()

    def add(self, row: Row) -> None:
        """Appends a row. If the disk refuses, the sweep goes on, as it still has the row."""
        if self._has_failed:
            return
        try:
            self.path = self.path or self._create()
            self._append(self.path, json.dumps(for_json(row)).encode() + b"\n")
        except OSError as error:
            self._has_failed = True
            say(f"note: further rows are only in memory until the sweep ends ({error.strerror})")

    def _create(self) -> Path:
        folder = folder_of(self._output)
        name = self._output.name[:100] if self._output and folder else "quipc-sweep"
        descriptor, path = tempfile.mkstemp(".partial.jsonl", f"{name}.", folder)
        os.close(descriptor)
        return Path(path)

    def _append(self, path: Path, line: bytes) -> None:
        size = path.stat().st_size
        try:
            with path.open("ab") as file:
                file.write(line)
                if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()
        except OSError:
            os.truncate(path, size)  # Half a line could pass for a smaller figure.
            raise

    def discard(self) -> None:
        """Removes the file, now that its rows are safe."""
        if self.path is not None:
            with contextlib.suppress(OSError):
                self.path.unlink()

    def keep(self) -> None:
        """Says where the rows are, since they could not be written."""
        if self.path is not None and self.path.exists() and self.path.stat().st_size:
            say(f"note: {'some' if self._has_failed else 'the'} finished rows are in {self.path}")
        else:
            self.discard()
