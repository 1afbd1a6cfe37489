"""`quipc stats`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import quipc
from quipc.cli.basis import Borrow, Decomposition, InBasis, Measured, Within
from quipc.cli.failures import WrongCall, wrong_call
from quipc.cli.outputs import destination, is_standard
from quipc.cli.remarks import remark, remarks_on
from quipc.cli.sources import circuit_from
from quipc.cli.terminal import (
    AsJson,
    Parameters,
    SourceArgument,
    TypeArguments,
    say,
    stages,
)


def stats(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Parameters = None,
    basis: InBasis = None,
    measured: Measured = False,
    error: Within = None,
    borrow: Borrow = False,
    as_json: AsJson = False,
    by_box: Annotated[
        bool, typer.Option("--by-box", help="Split one additive cost by box.")
    ] = False,
    metric: Annotated[
        str | None,
        typer.Option("--metric", "-m", metavar="COST", help="The cost to split; gates by default."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.svg", help="Also draw the split as a flame graph."
        ),
    ] = None,
) -> None:
    """Print a circuit's exact costs."""
    decomposed = Decomposition(basis, measured, error, borrow)
    if (metric or output) and not by_box:
        raise WrongCall("--metric and --output go with --by-box", "add --by-box, or leave them out")
    file = destination(output)
    if file and file.suffix.lower() != ".svg":
        raise WrongCall(f"a flame graph is written as SVG, and {output} does not end in .svg")
    metric = metric or "gates"
    with wrong_call():
        quipc.profile(quipc.box(lambda: ()), metric)
    with stages("making the circuit") as begin:
        circ = decomposed(circuit_from(source, types, params))
        begin("counting")
        result: Any = quipc.profile(circ, metric) if by_box else quipc.resources(circ)
    report = json.dumps(result.as_dict(), indent=2) if as_json else str(result)
    (say if is_standard(output) else print)(report)
    if as_json:
        remark(remarks_on(circ, [metric]) if by_box else result.remarks, under_table=False)
    if file:
        quipc.draw(result).save(file)
    elif output:
        print(quipc.draw(result).svg().rstrip("\n"))
