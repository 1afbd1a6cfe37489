"""`quipc run`."""

from __future__ import annotations

import json
from typing import Annotated

import typer

import quipc
from quipc.cli.expressions import read_value
from quipc.cli.failures import WrongCall, wrong_call
from quipc.cli.sources import circuit_from, identity_on
from quipc.cli.terminal import AsJson, Parameters, SourceArgument, TypeArguments, progress, table


def run(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Parameters = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            "-i",
            metavar="VALUE",
            help="The next input: 0 or 1 for a wire, an integer for a list. Those left out are 0.",
        ),
    ] = None,
    shots: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many times to run it.")
    ] = 1024,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Makes a run repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a circuit, and count its outcomes. Output qubits are measured."""
    values = [read_value(text) for text in inputs or ()]
    for value in values:
        if not isinstance(value, int | tuple | list):
            raise WrongCall(
                f"an input is an integer or a tuple, and one is {value!r}", "write 5 or 0b101"
            )
    circ = circuit_from(source, types, params)
    with wrong_call():
        quipc.evaluate(identity_on(circ), *values)
    with progress("Simulating") as advance:
        counts = quipc.sample(circ, *values, shots=shots, seed=seed, progress=advance)
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    if as_json:
        print(json.dumps([{"outcome": outcome, "count": count} for outcome, count in ranked]))
    else:
        rows = [(str(outcome), count, f"{count / shots:6.1%}") for outcome, count in ranked]
        print(table([str(circ.output_type), "count", " share"], rows))
