"""`quipc estimate`."""

from __future__ import annotations

import json
from typing import Annotated

import typer

import quipc
from quipc.cli.expressions import read_value
from quipc.cli.failures import WrongCall, wrong_call
from quipc.cli.inferring import inferred, load_checker
from quipc.cli.sources import File, build, open_source, values_of
from quipc.cli.terminal import AsJson, Parameters, SourceArgument, TypeArguments, stages


def estimate(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Parameters = None,
    error: Annotated[
        float, typer.Option(metavar="P", help="The chance that the whole run may fail.")
    ] = 0.001,
    hardware: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="gate_ns_e3, gate_ns_e4 or gate_us_e4; or the seconds of a gate and of a "
            "measurement, and the error rates of both and of a T gate, as 50e-9,1e-7,1e-3,1e-3.",
        ),
    ] = "gate_ns_e3",
    infer: Annotated[
        bool, typer.Option("--infer", help="Infer the counts of a function too large to trace.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Estimate T states, physical qubits and time on a surface code."""
    with wrong_call():
        qubits = _hardware(hardware)
        quipc.estimate({}, error=error, hardware=qubits)
    values, opened = values_of(params), open_source(source, types, params)
    if infer:
        if isinstance(opened, File):
            raise WrongCall(
                "--infer is for a Python function, and this is a circuit file",
                "leave --infer out: a file is costed without being unrolled",
            )
        load_checker()
    f = opened.load()
    with stages("reading the function" if infer else "tracing") as begin:
        subject = inferred(f, types or (), values, {}) if infer else build(f, types or (), values)
        begin("counting")
        found = quipc.estimate(subject, error=error, hardware=qubits)
    print(json.dumps(found.as_dict(), indent=2) if as_json else found)


def _hardware(text: str) -> str | quipc.Hardware:
    if "," not in text:
        return text
    if len(figures := text.split(",")) != 4:
        raise WrongCall(
            f"--hardware takes a name or four numbers, and was given {len(figures)}",
            "give gate_time,measure_time,error_rate,t_error_rate, as in 50e-9,1e-7,1e-3,1e-3",
        )
    return quipc.Hardware(*[read_value(figure.strip()) for figure in figures])
