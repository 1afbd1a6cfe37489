"""The `quipc` command."""

from __future__ import annotations

import functools
import io
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

import quipc
from quipc.cli import check, convert, estimate, optimize, run, signals, stats, sweep
from quipc.cli.failures import explain
from quipc.cli.outputs import flush_results
from quipc.cli.terminal import say


def _ending_well(command: Callable[..., None]) -> Callable[..., None]:
    """Words whatever ends a command. Typer would take a user's `EOFError` for its own, say."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        with signals.watched():
            try:
                with signals.interruptible(True):
                    signals.heed()
                    try:
                        command(**arguments)
                    finally:
                        flush_results()
                signals.heed()
            except BaseException as error:
                raise typer.Exit(_report(error)) from None

    return guarded


def _report(error: BaseException) -> int:
    """Says what ended the command, and gives the exit code."""
    if signals.received() or isinstance(error, KeyboardInterrupt):
        # On its way out, an interrupt may have been turned into any exception.
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            say(explain(error)[0])
        return 128 + (signals.received() or signal.SIGINT)
    if isinstance(error, typer.Exit):
        return error.exit_code
    text, code = explain(error)
    if not isinstance(error, BrokenPipeError) or "Traceback" in text:
        say(text)
    return code


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    stats.stats,
    estimate.estimate,
    convert.draw,
    convert.export,
    run.run,
    optimize.optimize,
    check.check,
    sweep.sweep,
):
    app.command()(_ending_well(_command))


def _version(asked: bool) -> None:
    if asked:
        print(f"quipc {quipc.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Cost, estimate, draw, convert, run, optimise and check quantum circuits.

    For example: quipc stats quipc.stdlib:qft 'Qubit**8'
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs the command, and exits: 0, 1 for a fault, 2 for a wrong call, or 128 plus a signal."""
    # Costs are exact, however many digits that takes.
    sys.set_int_max_str_digits(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    app(arguments, prog_name="quipc")
