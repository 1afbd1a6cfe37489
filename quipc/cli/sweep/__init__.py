"""`quipc sweep`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import quipc
from quipc.cli import outputs, signals
from quipc.cli.basis import Borrow, Decomposition, InBasis, Measured, Within
from quipc.cli.expressions import MOST_CASES, names_in, read_pairs, read_values
from quipc.cli.failures import WrongCall, wrong_call
from quipc.cli.sources import open_source, with_values
from quipc.cli.sweep import reports
from quipc.cli.sweep.reports import Layout
from quipc.cli.sweep.results import Results
from quipc.cli.sweep.work import Outcome, Row, Work, run_here
from quipc.cli.terminal import AsJson, SourceArgument, TypeArguments, progress, say

_USUAL_METRICS = ("gates", "depth", "qubits")


def _run(
    work: Work, cases: Sequence[Row], results: Results, jobs: int | None, scheduler: str | None
) -> None:
    with progress("Sweeping") as advance:

        def record(position: int, outcome: Outcome) -> None:
            results.add(position, outcome)
            advance(len(results) + results.failed, len(cases))

        # Each of these loads a good part of Python's library, which no other command needs.
        if scheduler is not None:
            from quipc.cli.sweep.cluster import run_on_cluster

            run_on_cluster(work, cases, record, scheduler)
        elif jobs is not None:
            from quipc.cli.sweep.processes import run_on_processes

            run_on_processes(work, cases, record, jobs)
        else:
            run_here(work, cases, record)


def _cases(params: Sequence[str] | None, types: Sequence[str]) -> list[Row]:
    axes = {name: read_values(text) for name, text in read_pairs(params, "-p").items()}
    for name in names_in(types):
        if name not in axes:
            raise WrongCall(f"the size `{name}` has no values", f"give it a range: -p {name}=1..8")
    if math.prod(map(len, axes.values())) > MOST_CASES:
        raise WrongCall(f"that is more than {MOST_CASES:,} cases", "use fewer values, or a step")
    return [dict(zip(axes, values)) for values in itertools.product(*axes.values())]


def sweep(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Annotated[
        list[str] | None,
        typer.Option(
            "--param",
            "-p",
            metavar="NAME=VALUES",
            help="The values of a size or a parameter: 8, 2,4,8, 1..10 or 0..64..8.",
        ),
    ] = None,
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metric", "-m", metavar="COST", help="By default: gates, depth, qubits."),
    ] = None,
    basis: InBasis = None,
    measured: Measured = False,
    error: Within = None,
    borrow: Borrow = False,
    to: Annotated[
        Layout | None,
        typer.Option("--to", help="By default the suffix of FILE says, or else it is a table."),
    ] = None,
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the rows to this file."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also plot them, to a .svg, .png or .pdf file."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", min=1, metavar="N", help="Use N processes.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at this address.")
    ] = None,
) -> None:
    """Cost a function over every combination of sizes and parameters.

    A case that fails is named, the other rows are kept, and the exit code is 1. Until the rows
    are written, each is also in a .partial.jsonl file, beside FILE or in the temporary folder.
    """
    if jobs and scheduler:
        raise WrongCall("--jobs and --scheduler each say where to run", "give one of them")
    if output is not None and plot is None and output.suffix.lower() in reports.PLOTS:
        output, plot = None, output
    read = outputs.script_of(source) or source
    output = outputs.destination(output, read)
    picture = outputs.destination(plot, read, output)
    names = [name for text in metrics or _USUAL_METRICS for name in text.split(",")]
    decomposed = Decomposition(basis, measured, error, borrow)
    names = list(dict.fromkeys(names))
    work = Work(open_source(source, types, params), types or (), names, decomposed)
    cases = _cases(params, work.types)
    # All that can be wrong with the call is found before any time is spent.
    with_values(work.source.load(), cases[0], names_in(work.types))
    with wrong_call():
        quipc.sweep(lambda **_: quipc.box(lambda: ()), cases[:1], names)
    for path in filter(None, (output, picture)):
        outputs.require_writable(path)
    if plot is not None:
        reports.prepare_plot(plot, cases)

    results = Results(cases, Layout.json if as_json else to or reports.layout_of(output), output)
    # From here on a signal is heeded only where no row can be lost by it.
    with signals.interruptible(False), signals.rescuing(results.write):
        try:
            _run(work, cases, results, jobs, scheduler)
        finally:
            results.write()
            if unrun := len(cases) - len(results) - results.failed:
                say(f"stopped with {unrun} of {len(cases)} cases unfinished")
    signals.heed()
    if picture is not None and results:
        drawn = reports.plot(results.rows(), work.metrics, work.source.name, picture.suffix)
        outputs.write(drawn, picture, keep_old=results.failed > 0)
    if results.failed:
        say(f"{results.failed} of {len(cases)} cases failed")
        raise typer.Exit(1)
