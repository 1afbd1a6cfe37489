"""Gathering the outcomes of a sweep, and getting its rows out however it ends."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from pathlib import Path

from quipc.cli import outputs
from quipc.cli.remarks import remark
from quipc.cli.sweep.journal import Journal
from quipc.cli.sweep.reports import Layout, render
from quipc.cli.sweep.work import Outcome, Row, label
from quipc.cli.terminal import say


class Results:
    """The rows so far, and where they are to go.

    Attributes:
        failed: How many cases have failed.
    """

    def __init__(self, cases: Sequence[Row], layout: Layout, output: Path | None) -> None:
        self.failed = 0
        self._cases, self._layout, self._output = cases, layout, output
        self._rows: dict[int, Row] = {}
        self._remarks: dict[int, list[str]] = {}
        self._shown: set[str] = set()
        self._journal = Journal(output)
        self._writing = threading.Lock()
        self._is_written = False

    def __len__(self) -> int:
        return len(self._rows)

    def rows(self) -> list[Row]:
        """The finished rows, in the order of their cases."""
        return [self._rows[k] for k in sorted(self._rows)]

    def add(self, position: int, outcome: Outcome) -> None:
        """Keeps the row of a case, or says why it has none."""
        case = self._cases[position]
        if isinstance(outcome, str):
            self.failed += 1
            text = f"in the case {label(case)}: {outcome}" if case else outcome
            # The lines and the advice that an earlier failure showed are not repeated.
            first, _, detail = text.partition("\n")
            say(first if detail in self._shown and not first.endswith(":") else text)
            self._shown.add(detail)
            return
        self._rows[position] = row = case | outcome.costs
        self._journal.add(row)
        if outcome.remarks:
            self._remarks[position] = outcome.remarks

    def write(self) -> None:
        """Writes the rows, once only, although the watchdog's thread may ask too."""
        with self._writing:
            if self._rows and not self._is_written:
                self._is_written = True
                self._write(render(self.rows(), self._layout))

    def _write(self, text: str) -> None:
        try:
            if self._output is None:
                _print(text)
            else:
                self._write_file(text, self._output)
        except BaseException:
            self._journal.keep()
            raise
        self._journal.discard()
        remark(self._summary(), under_table=self._output is None and self._layout is Layout.table)

    def _write_file(self, text: str, path: Path) -> None:
        try:
            content = text.encode(errors="backslashreplace")
            outputs.write(content, path, keep_old=len(self) < len(self._cases))
        except OSError:
            say(f"note: the rows go to standard output, since {path.name} cannot be written")
            _print(text)
            raise

    def _summary(self) -> list[str]:
        """Each kind of remark once, with the figures of the last case that has it."""
        lines: list[str] = []
        kinds: set[str] = set()
        for position in sorted(self._remarks, reverse=True):
            remarks = self._remarks[position]
            new = [line for line in remarks if _kind(line) not in kinds]
            kinds.update(map(_kind, new))
            if new and (case := self._cases[position]):
                lines.append(f"In the case {label(case)}, for one:")
            lines += new
        return lines


def _kind(remark: str) -> str:
    """A remark without its figures and plurals."""
    return "".join(filter(str.isalpha, remark)).replace("s", "")


def _print(text: str) -> None:
    print(text, end="")
    outputs.flush_results()
