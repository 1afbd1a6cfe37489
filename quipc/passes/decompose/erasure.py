"""The inverse of an AND by a measurement, which takes no T gate."""

from __future__ import annotations

from quipc.ir.builder import Builder
from quipc.ir.circ import Circ
from quipc.ir.nodes import Control, Op
from quipc.ir.table import GATES
from quipc.ir.types import Bit, Qubit, type_of_wires


def erasure(qand: Op) -> Circ:
    """Undoes a `qand` that at most bits control.

    In the X basis its result tells nothing of the other qubits. A 1 leaves a sign on the states in
    which the AND held, and a `cz` takes that sign away.
    """
    builder = Builder(type_of_wires(qand.outputs))
    *bits, a, b, both = builder.inputs
    # With the controls off the qubit stays zero, so nothing else needs them.
    builder.add(Op(GATES["h"], (), qand.controls), (*bits, both))
    result = builder.add(Op(GATES["measure"], site=qand.site), (both,))
    negated = [wire for wire, on in zip((a, b), qand.params) if not on]
    for wire in negated:
        builder.add(Op.of("x"), (wire,))
    builder.add(Op(GATES["z"], (), (Control(Bit), Control(Qubit))), (*result, a, b))
    for wire in negated:
        builder.add(Op.of("x"), (wire,))
    builder.add(Op(GATES["discard"], targets=(Bit,), site=qand.site), result)
    return builder.finish(None, (*bits, a, b))
