"""`quipc check`."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any

import typer

import quipc
from quipc.cli.basis import Decomposition, InBasis, Measured
from quipc.cli.expressions import names_in, read_pairs, read_value
from quipc.cli.failures import WrongCall, wrong_call
from quipc.cli.inferring import inferred, load_checker
from quipc.cli.remarks import remark
from quipc.cli.sources import open_source, users_code
from quipc.cli.terminal import AsJson, SourceArgument, TypeArguments, stages


def check(
    source: SourceArgument,
    types: TypeArguments = None,
    params: Annotated[
        list[str] | None,
        typer.Option(
            "--param",
            "-p",
            metavar="NAME=VALUE",
            help="A parameter of the function. A one-letter VALUE, or NAME itself, is a size.",
        ),
    ] = None,
    minimums: Annotated[
        list[str] | None,
        typer.Option("--min", metavar="NAME=N", help="The least value of a size; 1 by default."),
    ] = None,
    claims: Annotated[
        list[str] | None,
        typer.Option("--prove", metavar="COST<=FORMULA", help="A bound to prove, as 'depth<=2*n'."),
    ] = None,
    basis: InBasis = None,
    measured: Measured = False,
    as_json: AsJson = False,
) -> None:
    """Infer and prove a function's costs for every size.

    Each name in a TYPE, such as the n of 'Qubit**n', stands for every size. The exit code is 1
    unless every index and wire is proved safe, and every bound from @bounded or --prove is proved.
    """
    decomposition = Decomposition(basis, measured, None, False)
    load_checker()
    f = open_source(source, types, params).load()
    texts = read_pairs(params, "-p")
    least = {name: read_value(text) for name, text in read_pairs(minimums, "--min").items()}
    as_values = [
        t for name, t in texts.items() if t.isidentifier() and (len(t) == 1 or t in (name, *least))
    ]
    free = [*(name for name in names_in(types or ()) if name not in texts), *as_values]
    for name, minimum in least.items():
        if name not in free or type(minimum) is not int or minimum < 0:
            raise WrongCall(f"--min takes a size and a number of 0 or more, not {name}={minimum}")
    sizes = {name: quipc.Nat(name, minimum=least.get(name, 1)) for name in free}
    values = {name: read_value(text, sizes) for name, text in texts.items()}
    for claim in claims or ():
        if re.search("==|>", claim):
            raise WrongCall(
                f"--prove takes an upper bound, as in 'depth<=2*n', and was given {claim!r}",
                "the table has = before a formula that is proved exact",
            )
    claimed = read_pairs([claim.replace("<=", "=", 1) for claim in claims or ()], "--prove")
    formulas = {name: read_value(text, sizes) for name, text in claimed.items()}
    for formula in formulas.values():
        if isinstance(formula, str):
            raise WrongCall(
                f"cannot read the formula {formula!r}",
                f"use + - * / // % and **, as in 2*n**2; the sizes are: {', '.join(sizes)}",
            )
    with wrong_call():
        for name in formulas:
            quipc.cost(quipc.box(lambda: ()), name)
    with stages("reading the function") as begin, users_code():
        with _offering_minimums(sizes):
            written = inferred(f, types or (), values, sizes)
        family = decomposition.of_family(written)
        _work_out(family, begin)
        begin("proving the claims")
        verdicts = [written.prove()] if written.declared else []
        verdicts += [family.prove(**formulas)] if formulas else []
        if as_json:
            report = _as_json(family, verdicts)
        else:
            report = "\n\n".join(map(str, [family, *verdicts]))
    if as_json:
        lines = [*family.remarks, *(line for each in verdicts for line in each.remarks)]
        remark(list(dict.fromkeys(lines)), under_table=False)
    print(report)
    if family.unproved or not all(verdicts):
        raise typer.Exit(1)


@contextlib.contextmanager
def _offering_minimums(sizes: Mapping[str, Any]) -> Iterator[None]:
    """A fault at the least size that is allowed often means only that the size is too small."""
    try:
        yield
    except quipc.QuipcError as error:
        found = error.counterexample or {}
        if least := [name for name, size in sizes.items() if found.get(name) == size.minimum]:
            option = f"--min {least[0]}={found[least[0]] + 1}"
            offer = f"if that size is too small, rule it out with {option}"
            error.help = f"{error.help}; {offer}" if error.help else offer
        raise


def _work_out(family: quipc.Family, begin: Callable[[str], None]) -> None:
    """Finds the bounds one by one, so that progress can be shown. The report words any failure."""
    names = [name for name in quipc.resources(quipc.box(lambda: ())).as_dict() if name != "counts"]
    for number, name in enumerate(names, 1):
        begin(f"bounding {name}, cost {number} of {len(names)}")
        with contextlib.suppress(quipc.QuipcError):
            str(family.bound(name))


def _as_json(family: quipc.Family, verdicts: list[quipc.Verdict]) -> str:
    bounds = family.bounds().items()
    return json.dumps(
        {
            "input_type": str(family.input_type),
            "output_type": str(family.output_type),
            "preconditions": list(family.preconditions),
            "unproved": list(family.unproved),
            "bounds": {name: {"formula": str(b.expr), "exact": b.exact} for name, b in bounds},
            "verdicts": [
                {"status": v.status, "counterexample": v.counterexample} for v in verdicts
            ],
        },
        indent=2,
    )
