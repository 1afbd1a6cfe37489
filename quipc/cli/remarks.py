"""Choosing the remarks for a table that shows only some costs, and printing them."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Sequence

import quipc
from quipc.algebra import Count
from quipc.cli.terminal import say


def remark(lines: Sequence[str], under_table: bool) -> None:
    """Prints remarks under a table, or else where they cannot spoil what a program reads."""
    if lines and under_table:
        print("", *lines, sep="\n")
    elif lines:
        say("note: " + "\n      ".join(lines))


def remarks_on(circ: quipc.Circ, shown: Collection[str]) -> list[str]:
    """Those of `resources(circ).remarks` that bear on the costs `shown`."""
    hosts = ["toffoli_count", "rotations", "undecomposed"]
    lines: list[str] = []
    if "t_count" in shown or "t_depth" in shown:
        lines += _on_counts(circ, hosts)
    elif "toffoli_count" in shown or "toffoli_depth" in shown:
        lines += _on_counts(circ, ["undecomposed"])
    if "depth" in shown and ("qubits" in shown or "width" in shown) and _may_reuse(circ):
        others = _on_counts(circ, hosts)
        lines += [line for line in quipc.resources(circ).remarks if line not in others]
    return lines


def remarks_on_erasures(circ: quipc.Circ) -> list[str]:
    """For a circuit that is written in a format with no `unand`."""
    with contextlib.suppress(quipc.QuipcError):
        if quipc.cost(circ, Count(lambda op: op.name == "unand")):
            return [
                "This format has no `unand`, so each is written as a Toffoli gate.",
                "JSON keeps them, and `export --basis toffoli --measured` writes measurements.",
            ]
    return []


def _on_counts(circ: quipc.Circ, names: Sequence[str]) -> tuple[str, ...]:
    """The remarks that these counts call for. A box that only declares them has no slow depths."""
    counts = {}
    for name in names:
        with contextlib.suppress(quipc.QuipcError):
            counts[name] = quipc.cost(circ, name)
    return quipc.resources(quipc.opaque("counts", (), (), **counts)).remarks


def _may_reuse(circ: quipc.Circ) -> bool:
    try:
        started: int = quipc.cost(circ, Count(lambda op: len(op.outputs) > len(op.inputs)))
        return circ.input_type.wires.count(quipc.Qubit) + started > quipc.cost(circ, "qubits")
    except quipc.QuipcError:
        return True
