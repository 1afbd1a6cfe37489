"""What the commands share in talking to the terminal: arguments, tables and progress bars."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Annotated, TypeAlias

import typer


def _required(source: str | None) -> str:
    # Typer 0.16 with Click 8.3 or later lets a required argument be left out.
    if source is None:
        raise typer.BadParameter("it is missing")
    return source


SourceArgument: TypeAlias = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        callback=_required,
        help="A circuit file, - for standard input, path.py:function or module:function.",
    ),
]
TypeArguments: TypeAlias = Annotated[
    list[str] | None,
    typer.Argument(metavar="[TYPE]...", help="One for each wire argument, such as 'Qubit**8'."),
]
Parameters: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--param",
        "-p",
        metavar="NAME=VALUE",
        help="A parameter of the function or of the circuit file, or a size in a TYPE.",
    ),
]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON.")]

_PATIENCE = 0.5
# Seconds between reports of a stage: on a terminal, and in a log, where each is a line.
_TICK, _TICK_IN_A_LOG = 1, 5


def say(message: str) -> None:
    """Prints what is not a result. A terminal that has gone must not cost the results."""
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns: numbers to the right, and the rest to the left. Nothing is ever cut."""
    body = [list(row) for row in rows]
    cells = [list(header), *([_cell(value) for value in row] for row in body)]
    for k in range(len(header)):
        width = max(len(row[k]) for row in cells)
        numeric = any(isinstance(row[k], int | float) for row in body)
        for row in cells:
            row[k] = row[k].rjust(width) if numeric else row[k].ljust(width)
    return "\n".join("  ".join(row).rstrip() for row in cells)


def _cell(value: object) -> str:
    text = "unknown" if value is None else str(value)
    return text if text.isprintable() else repr(text)


@contextlib.contextmanager
def progress(title: str) -> Iterator[Callable[[float, float], None]]:
    """Gives a function of (done, total). A bar shows on standard error once the wait is felt."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(file=sys.stderr)
    bar = Progress(console=console, transient=console.is_terminal, redirect_stdout=False)
    task, start = bar.add_task(title, total=None), time.monotonic()

    def advance(done: float, total: float) -> None:
        bar.update(task, completed=done, total=total)
        if done < total and time.monotonic() - start > _PATIENCE:
            with contextlib.suppress(OSError):
                bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            with contextlib.suppress(OSError):
                bar.stop()


@contextlib.contextmanager
def stages(first: str) -> Iterator[Callable[[str], None]]:
    """For work of unknown length. Gives a function that names the stage which now begins.

    Once the wait is felt, standard error shows the stage and the seconds so far.
    """
    stream, start, done = sys.stderr, time.monotonic(), threading.Event()
    is_live, names = stream.isatty(), [first]

    def report() -> None:
        shown = ""
        with contextlib.suppress(OSError, ValueError):
            while not done.wait(_TICK if is_live else _TICK_IN_A_LOG):
                line = f"{names[-1]} ({time.monotonic() - start:.0f} s)"
                if is_live:
                    print(f"\r{line:<{len(shown)}}", end="", file=stream, flush=True)
                elif not shown.startswith(names[-1]):
                    print(line, file=stream, flush=True)
                shown = line
            if is_live and shown:
                print(f"\r{'':<{len(shown)}}\r", end="", file=stream, flush=True)

    reporter = threading.Thread(target=report, name="quipc-progress", daemon=True)
    reporter.start()
    try:
        yield names.append
    finally:
        done.set()
        reporter.join()
