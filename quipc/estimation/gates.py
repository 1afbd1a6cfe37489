"""What one operation of the basis "toffoli" adds to the logical counts."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from quipc.algebra.costs import COSTS
from quipc.ir.lowering import alone, lowered
from quipc.ir.nodes import Op, qubit_controls
from quipc.ir.table import GATES, Level, Params, Part
from quipc.passes.decompose.angles import Angle, reduced, total


class Turns(NamedTuple):
    """The Z rotations of a gate that are not Clifford."""

    t_count: int = 0
    rotations: int = 0


def turns_of(op: Op) -> Turns:
    """Those of a decomposed operation. Under a bit control they count as if it always fired."""
    if op.gate.matrix is not None and len(op.targets) == 1 and not qubit_controls(op.controls):
        return _turns(op.gate.name, op.params)
    left_out = [COSTS[name].operation(op) for name in ("t_count", "rotations", "undecomposed")]
    assert not any(left_out), f"`decompose` left `{op.name}`"
    return Turns()


@lru_cache(maxsize=4096)
def _turns(name: str, params: Params) -> Turns:
    eighths = [angle.eighths for angle in _z_angles(name, params)]
    return Turns(sum([count % 2 for count in eighths if count]), eighths.count(None))


def _z_angles(name: str, params: Params) -> list[Angle]:
    """The Z rotations that make a one-qubit gate, with Clifford gates between them."""
    if GATES[name].level <= Level.CLIFFORD:
        return []
    if (phase := Angle.of_phase(GATES[name], params)) is not None:
        return [phase]
    if name == "rz":
        return [Angle(params[0])]
    if name == "u" and (eighths := Angle(params[0]).eighths) is not None and not eighths % 4:
        # It keeps or flips the Z axis, so its other two rotations are one.
        sign = -1 if eighths % 8 else 1
        return [Angle(total(reduced(params[1]), sign * reduced(params[2])))]
    parts = lowered(alone(name, params), _is_last)
    return [Angle(part.params[0]) for part in parts if part.gate == "rz"]


def _is_last(part: Part) -> bool:
    return part.gate in ("rz", "gphase") or GATES[part.gate].level <= Level.CLIFFORD
