"""What a table or a verdict adds to figures that could mislead."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

from quipc.algebra.base import UnknownCostError
from quipc.algebra.costs import cost
from quipc.algebra.register import depth_on_register, is_quick_to_lay_out, reuses_qubits
from quipc.errors import LimitError, plural, show_number
from quipc.ir.circ import Circ

# The gates that each cost leaves out, although they may decompose into gates that it counts.
_IN_T = ("toffoli_count", "rotations", "undecomposed")
HIDDEN_FROM = {
    "t_count": _IN_T,
    "t_depth": _IN_T,
    "toffoli_count": ("undecomposed",),
    "toffoli_depth": ("undecomposed",),
}
_REUSE = "`depth` gives each ancilla a new qubit, while `qubits` reuses the ones that have ended."


def hidden_gates(counts: Mapping[str, int | bool | None]) -> list[str]:
    """What the T and Toffoli figures leave out, and how to count it.

    Args:
        counts: Any of `toffoli_count`, `rotations` and `undecomposed`. Each is a number, or True
            where there may be some but there is no one number. Other keys are passed over.
    """
    toffolis, rotations, others = (counts.get(name) for name in _IN_T)
    hosts = [_amount(n, noun) for n, noun in ((toffolis, "Toffoli"), (rotations, "rotation")) if n]
    lines = []
    if others:
        left_out = _amount(others, "undecomposed gate")
        lines.append(f"The T and Toffoli figures are partial: they leave out {left_out}.")
    if hosts:
        lines.append(f"The T figures leave out any T gates inside {' and '.join(hosts)}.")
    if others:
        lines.append(
            'For all the Toffolis, cost `decompose(c, "toffoli")`, '
            "with `measured=True` as papers count them."
        )
    if lines:
        lines.append(
            'For all the T gates, cost `decompose(c, "clifford+t")`, '
            "or run `quipc stats --basis clifford+t`."
        )
    if rotations:
        lines.append("That leaves each angle that is no multiple of pi/4 as an `rz`, uncounted.")
        lines.append("Add `error=1e-3` or `--error 1e-3` to approximate those by T gates too.")
    return lines


def _amount(count: int | bool, noun: str) -> str:
    return f"{noun}s" if count is True else plural(count, noun)


def reuse_adds_depth(qubits: int, depth: int, on_register: int) -> list[str]:
    """For a circuit that `allocate` makes deeper than its `depth`."""
    return [
        _REUSE,
        f"On {plural(qubits, 'qubit')}, as `allocate` lays them out, "
        f"the depth is {show_number(on_register)} and not {show_number(depth)}.",
    ]


def reuse_may_add_depth() -> list[str]:
    """For a circuit or a family that reuses qubits, when the depth that results is not known."""
    return [_REUSE, "One register may not reach both; for figures that do, cost `allocate(c)`."]


def register_remarks(circ: Circ) -> Callable[[], list[str]]:
    """Gives the remarks on `qubits` and `depth` when called, so that only their reader pays.

    It holds on to `circ` only if that is small.
    """
    try:
        if not reuses_qubits(circ):
            return list
        cost(circ, "depth")
        is_quick = is_quick_to_lay_out(circ)
    except UnknownCostError:
        return list
    return functools.partial(_on_register, circ) if is_quick else reuse_may_add_depth


def _on_register(circ: Circ) -> list[str]:
    try:
        least, depth = cost(circ, "depth"), depth_on_register(circ)
    except LimitError:
        return reuse_may_add_depth()
    return reuse_adds_depth(cost(circ, "qubits"), least, depth) if depth > least else []
