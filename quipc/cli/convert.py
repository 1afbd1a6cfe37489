"""`quipc draw` and `quipc export`."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

import quipc
from quipc.cli.basis import Borrow, Decomposition, InBasis, Measured, Within
from quipc.cli.failures import WrongCall, wrong_call
from quipc.cli.outputs import destination, script_of
from quipc.cli.remarks import remark, remarks_on, remarks_on_erasures
from quipc.cli.sources import circuit_from
from quipc.cli.terminal import Parameters, SourceArgument, TypeArguments, stages


class Format(str, Enum):
    qasm3 = "qasm3"
    qasm2 = "qasm2"
    quipper = "quipper"
    json = "json"
    stim = "stim"
    qir = "qir"


class Picture(str, Enum):
    text = "text"
    svg = "svg"
    latex = "latex"


To: TypeAlias = Annotated[
    Format | None,
    typer.Option(
        "--to", help="The format. By default the suffix of FILE says, or else it is qasm3."
    ),
]
CircuitFile: TypeAlias = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write the circuit to this file."),
]


def circuit_writer(
    source: str, to: Format | None, output: Path | None, **options: bool
) -> Callable[[quipc.Circ], None]:
    """What writes a circuit to a file or to standard output. A wrong call is refused at once."""
    file = destination(output, script_of(source))
    chosen = to.value if to else None if file else Format.qasm3.value
    rehearsal = io.StringIO()
    rehearsal.name = str(output)
    with wrong_call():
        quipc.save(quipc.box(lambda q: q, quipc.Qubit), rehearsal, chosen, **options)

    def write(circ: quipc.Circ) -> None:
        quipc.save(circ, file or sys.stdout, chosen, **options)
        if _has_fixed_register(to, output):
            remark(remarks_on_erasures(circ), under_table=False)

    return write


def _has_fixed_register(to: Format | None, output: Path | None) -> bool:
    written = to.value if to else output.suffix.lower()[1:] if output else ""
    return not written.startswith(("json", "quip"))


def export(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Parameters = None,
    basis: InBasis = None,
    measured: Measured = False,
    error: Within = None,
    borrow: Borrow = False,
    to: To = None,
    output: CircuitFile = None,
    reuse: Annotated[bool, typer.Option(help="Let an ancilla's qubit serve again.")] = True,
    swaps: Annotated[bool, typer.Option(help="Bring output k to qubit k.")] = True,
) -> None:
    """Write a circuit in another format."""
    decomposed = Decomposition(basis, measured, error, borrow)
    write = circuit_writer(source, to, output, reuse=reuse, swaps=swaps)
    with stages("making the circuit"):
        circ = decomposed(circuit_from(source, types, params))
    write(circ)
    if reuse and _has_fixed_register(to, output):
        lines = remarks_on(circ, ["qubits", "depth"])
        remark(lines and [*lines, "--no-reuse takes more qubits instead."], under_table=False)


def draw(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Parameters = None,
    basis: InBasis = None,
    measured: Measured = False,
    error: Within = None,
    borrow: Borrow = False,
    expand: Annotated[int, typer.Option(min=0, metavar="N", help="Open N levels of boxes.")] = 0,
    to: Annotated[
        Picture | None, typer.Option("--to", help="What to print; text by default.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write to a .svg, .tex or .txt file."),
    ] = None,
) -> None:
    """Draw a circuit as text, SVG or LaTeX."""
    decomposed = Decomposition(basis, measured, error, borrow)
    suffixes = {".txt": Picture.text, ".svg": Picture.svg, ".tex": Picture.latex}
    if file := destination(output):
        meant = suffixes.get(file.suffix.lower())
        if meant is None or to not in (None, meant):
            raise WrongCall(f"the suffix of {output} must say its format: .svg, .tex or .txt")
    with stages("making the circuit"):
        drawing = quipc.draw(decomposed(circuit_from(source, types, params)), expand)
    if file:
        drawing.save(file)
    else:
        forms = {
            Picture.text: drawing.__str__,
            Picture.svg: drawing.svg,
            Picture.latex: drawing.latex,
        }
        print(forms[to or Picture.text]().rstrip("\n"))
