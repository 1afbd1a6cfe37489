"""What an operation does to amplitudes, as a few kinds of action under conditions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from quipc.errors import SimulationError
from quipc.ir.lowering import defined
from quipc.ir.nodes import Op
from quipc.ir.table import ANDS, GATES, Gate, Params, Part

# An amplitude below this is rounding error, and is taken to be 0.
NOISE = 1e-13
# Phases that differ by less than this are the same.
ROUNDING = 1e-14
# A claim about a wire holds if it fails with at most this probability.
TOLERANCE = 1e-14

# Wires, each with the value that it must hold.
Conditions: TypeAlias = Sequence[tuple[int, int]]
# A one-qubit matrix, row by row.
Turn: TypeAlias = tuple[complex, complex, complex, complex]

FLIP, PHASE, TURN, NEVER = range(4)


class Action(NamedTuple):
    """Something done to the basis states that meet `conditions`.

    A FLIP negates `target`, a TURN applies the matrix `data` to it, and a PHASE multiplies by
    `data`. NEVER claims that there are no such states. Wires are positions among an operation's.
    """

    kind: int
    conditions: Conditions
    target: int = -1
    data: Any = None


def actions(op: Op) -> tuple[Action, ...]:
    """The actions of a gate, an assumption or the check in a `qterm`. Other rows have none.

    Those of a `qand` are on its outputs, of which the last has just started at 0.
    """
    return _actions(op.gate, op.params, op.controls)


@lru_cache(maxsize=1 << 14)
def _actions(gate: Gate, params: Params, controls: Any) -> tuple[Action, ...]:
    on = tuple([(k, control.on) for k, control in enumerate(controls)])
    first = len(on)
    if gate.name in ("qterm", "cterm", "assume_zero"):
        return (Action(NEVER, (*on, (first, 1 - sum(params)))),)
    if gate.name == "assume_equal":
        difference = Action(FLIP, (*on, (first, 1)), first + 1)
        return difference, Action(NEVER, (*on, (first + 1, 1))), difference
    if gate.name in ANDS:
        toffoli = Action(FLIP, (*on, *enumerate(params, first)), first + 2)
        return (toffoli,) if gate.name == "qand" else (toffoli, Action(NEVER, ((first + 2, 1),)))
    if gate.matrix is None:
        return ()
    return tuple(_unitary(gate, params, on, range(first, first + len(gate.inputs or ()))))


def _unitary(gate: Gate, params: Params, on: Conditions, targets: Sequence[int]) -> list[Action]:
    assert gate.matrix is not None
    # cos(π/2) is not quite 0, and `rx(π)` should be seen to keep basis states.
    rows = [[complex(x) if abs(x) > 1e-15 else 0j for x in row] for row in gate.matrix(*params)]
    size = range(len(rows))

    def phases(factors: list[complex]) -> list[Action]:
        return [
            Action(PHASE, (*on, *[(t, i >> k & 1) for k, t in enumerate(targets)]), -1, factor)
            for i, factor in enumerate(factors)
            if factor != 1
        ]

    if not any(rows[i][j] for i in size for j in size if i != j):
        return phases([rows[i][i] for i in size])
    if len(targets) > 1:
        found = []
        # Every part gets the conditions, so that nothing is done where they fail.
        for part in defined(Part(gate.name, tuple(targets), params)):
            conditions = (*on, *[(wire, 1) for wire in part.controls])
            found += _unitary(GATES[part.gate], part.params, conditions, part.targets)
        return found
    (a, b), (c, d) = rows
    if not a and not d:
        return [*phases([c, b]), Action(FLIP, on, targets[0])]
    return [Action(TURN, on, targets[0], (a, b, c, d))]


def broken_claim(op: Op, chance: float | None) -> SimulationError:
    """The error for an operation whose claim is false. With no `chance`, some input fails."""
    name = op.gate.name
    how = " for some input" if chance is None else ""
    if chance is not None and chance < 1 - 1e-9:
        how = f" with probability {chance:.3g}"
    if name in ("qterm", "cterm"):
        value, wire = op.params[0], "qubit" if name == "qterm" else "bit"
        return SimulationError(
            f"`{name}` claims that a {wire} is {value}, and it is {1 - value}{how}",
            at=op.site,
            help="an ancilla must come back clean: undo what was computed on it, as "
            "`with_computed` does; or end it with `discard`, which claims nothing",
        )
    if name == "unand":
        return SimulationError(
            f"`unand` claims that a qubit holds the AND of two others, and it does not{how}",
            at=op.site,
            help="give it the wires and the `on` of the `qand` that it undoes, "
            "and first undo whatever has changed any of the three",
        )
    found = "the qubit is 1" if name == "assume_zero" else "the qubits differ"
    return SimulationError(
        f"`{name}` is false: {found}{how}",
        at=op.site,
        help="the optimiser relies on assumptions: remove this one, or give inputs that meet it",
    )
