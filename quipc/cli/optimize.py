"""`quipc optimize`."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

import quipc
from quipc import Bit, Circ, Qubit
from quipc.cli.convert import CircuitFile, To, circuit_writer
from quipc.cli.expressions import read_value
from quipc.cli.failures import WrongCall, wrong_call
from quipc.cli.outputs import is_standard
from quipc.cli.remarks import remark
from quipc.cli.sources import circuit_from, identity_on
from quipc.cli.terminal import AsJson, Parameters, SourceArgument, TypeArguments, say, stages, table
from quipc.gates import discard, qinit


def _assumption(text: str | None) -> Any:
    if text is None or text == "zero":
        return text
    value = read_value(text if text.lstrip()[:1] == "{" else f"{{{text.replace('=', ':')}}}")
    if not isinstance(value, dict | set):
        raise WrongCall(f"cannot read the assumption {text!r}")
    return value


def _zeros(shape: Any) -> object:
    if shape is Qubit:
        return qinit()
    if hasattr(shape, "parts"):
        return tuple(map(_zeros, shape.parts))
    return [_zeros(shape.element) for _ in range(shape.size)]


def _flat(bundle: Any) -> Iterator[Qubit | Bit]:
    if isinstance(bundle, Qubit | Bit):
        yield bundle
        return
    if dataclasses.is_dataclass(bundle):
        bundle = [getattr(bundle, field.name) for field in dataclasses.fields(bundle)]
    for part in bundle:
        yield from _flat(part)


def _bits_only(circ: Circ) -> Circ:
    """`circ` started at zero, with only its bits as results."""
    if Bit in circ.input_type.wires or Bit not in circ.output_type.wires:
        raise WrongCall(
            f"--bits-only is for a circuit that takes only qubits and returns bits, not {circ}",
            "measure the results, or leave the option out",
        )

    def measured() -> list[Bit]:
        wires = list(_flat(circ(_zeros(circ.input_type))))
        discard([wire for wire in wires if isinstance(wire, Qubit)])
        return [wire for wire in wires if isinstance(wire, Bit)]

    return quipc.box(measured).named(circ.name)


def _recycled(circ: Circ, drop_barriers: bool, bits_only: bool) -> tuple[Circ, str | None]:
    """`circ` recycled, with a hint on any option that would save more."""
    result = quipc.recycle(circ, keep_barriers=not drop_barriers)
    if not bits_only and Bit in circ.output_type.wires and Qubit in circ.input_type.wires:
        hint = "inputs and outputs stay alive; if only the bits are results, add --bits-only"
        return result, hint
    if not drop_barriers:
        fewest = quipc.resources(quipc.recycle(circ, keep_barriers=False)).qubits
        if fewest is not None and fewest < quipc.cost(result, "qubits"):
            return (
                result,
                f"nothing moves across a barrier; with --drop-barriers, {fewest} qubits do",
            )
    return result, None


def optimize(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Parameters = None,
    assume: Annotated[
        str | None,
        typer.Option(
            metavar="FACTS",
            help="What the inputs hold: zero; values by position, as 0=1,3=0; or states, as {0,3}.",
        ),
    ] = None,
    ands: Annotated[
        bool,
        typer.Option(
            "--ands", help="Write the Toffoli gates that start or end an ancilla as qand and unand."
        ),
    ] = False,
    recycle: Annotated[
        bool, typer.Option("--recycle", help="Reorder to need fewer qubits.")
    ] = False,
    bits_only: Annotated[
        bool,
        typer.Option(
            "--bits-only",
            help="The qubits start at zero and only the measured bits are results, "
            "so that a qubit starts at its first use and ends at its last.",
        ),
    ] = False,
    drop_barriers: Annotated[
        bool, typer.Option("--drop-barriers", help="Let --recycle drop barriers to save qubits.")
    ] = False,
    to: To = None,
    output: CircuitFile = None,
    as_json: AsJson = False,
) -> None:
    """Remove the gates that provably do nothing.

    It prints the costs before and after.
    """
    facts = _assumption(assume)
    if bits_only and facts not in (None, "zero"):
        raise WrongCall("--bits-only starts every qubit at zero, so it takes no other --assume")
    if drop_barriers and not recycle:
        raise WrongCall("--drop-barriers goes with --recycle")
    write = circuit_writer(source, to, output) if to or output else None
    hint, found_no_and = None, False
    with stages("making the circuit") as begin:
        circ = before = circuit_from(source, types, params)
        if facts is not None:
            with wrong_call():
                quipc.optimize(identity_on(circ), facts)
        begin("optimising")
        circ = quipc.optimize(_bits_only(circ)) if bits_only else quipc.optimize(circ, facts)
        if ands:
            begin("finding ANDs")
            circ, plain = quipc.find_ands(circ), circ
            found_no_and = circ == plain
        if recycle:
            begin("recycling qubits")
            circ, hint = _recycled(circ, drop_barriers, bits_only)
        begin("counting")
        after = quipc.resources(circ)
        costs = {"before": quipc.resources(before).as_dict(), "after": after.as_dict()}
    if found_no_and and after.toffoli_count:
        say(
            "note: --ands found no Toffoli gate that starts or ends an ancilla; "
            "a qubit that is an input or an output, as in OpenQASM, is no ancilla"
        )
    if hint:
        say(f"note: {hint}")
    rows = [
        (name, cost, costs["after"][name])
        for name, cost in costs["before"].items()
        if not isinstance(cost, dict)
    ]
    report = json.dumps(costs, indent=2) if as_json else table(["cost", *costs], rows)
    if write:
        write(circ)
    printed_circuit = is_standard(output) or (to and not output)
    (say if printed_circuit else print)(report)
    if lines := after.remarks:
        remark(["After optimising:", *lines], under_table=not (as_json or printed_circuit))
