"""Gates under many controls, from Toffoli gates and with no extra qubit.

The constructions are from Barenco et al., "Elementary gates for quantum computation" (1995),
section 7. With n controls a rotation comes to O(n) gates, and so any gate to O(n²).
"""

from __future__ import annotations

from quipc.ir.circ import Wires
from quipc.ir.table import Part


def quarter_turns(rz: Part) -> list[Part]:
    """An `rz` as four turns, which add up only if both halves of its controls flip the target."""
    _, target, (theta,), controls = rz
    half = (len(controls) + 1) // 2
    return [
        Part("x", target, (), controls[:half]),
        Part("rz", target, (-(theta / 4),)),
        Part("x", target, (), controls[half:]),
        Part("rz", target, (theta / 4,)),
    ] * 2


def ladder_wires(flip: Part, rz: Part) -> Wires:
    """Where the `ladder` for an `x` among the `quarter_turns` runs: it borrows the other half."""
    busy = set(flip.controls)
    idle = [wire for wire in rz.controls if wire not in busy]
    return (*flip.controls, *idle[: len(busy) - 2], *flip.targets)


def ladder(controls: int) -> list[Wires]:
    """The Toffoli gates for an `x` under three or more controls.

    Its wires are the controls, two fewer that it borrows in any state, and the target.
    """
    # Rung k adds control k and the chain so far to the next link. The last is the target.
    chain = [0, *range(controls, 2 * controls - 1)]
    rungs: list[Wires] = [(chain[k - 1], k, chain[k]) for k in range(1, controls)]
    return [*rungs[:0:-1], *rungs, *rungs[-2:0:-1], *rungs[:-1]]
