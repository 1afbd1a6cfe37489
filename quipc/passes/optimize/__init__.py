"""`optimize`: removing the gates that provably do nothing."""

from __future__ import annotations

from collections.abc import Mapping, Set

from quipc.ir.circ import Circ, as_circ
from quipc.ir.collector import working
from quipc.passes.optimize.assumed import start_from
from quipc.passes.optimize.bodies import Optimiser

__all__ = ["optimize"]


def optimize(c: Circ, assume: str | Mapping[int, int] | Set[int] | None = None) -> Circ:
    """A circuit of the same types, with no more gates, that acts alike on every state allowed.

    It removes gates that do not act, drops controls that always hold, cancels inverse pairs and
    merges rotations, also through Clifford gates. It knows what `qinit`, `assume_zero`,
    `assume_equal` and `assume` tell it, and removes a gate only with a proof. The phase is kept, so
    the result may be controlled or inverted. Boxes stay boxes, each call optimised for its own
    facts, and no huge one is unrolled.

    Args:
        c: The circuit.
        assume: The inputs allowed, and any superposition of them. It is `"zero"`, a dict from flat
            input position to 0 or 1, or a set of basis states as integers. By default, all are.

    Raises:
        BundleTypeError: `assume` is empty, out of range or none of these.
        SimulationError: The assumptions contradict each other, so that no input is allowed.

    Examples:
        >>> c = quipc.box(lambda a, b: cx(a, t(t(b))), Qubit, Qubit)
        >>> quipc.optimize(c) == quipc.box(lambda a, b: cx(a, s(b)), Qubit, Qubit)
        True
        >>> quipc.cost(quipc.optimize(c, assume={0: 0}), "gates")
        1
    """
    c = as_circ(c, "optimize")
    start = start_from(assume, len(c.inputs))
    with working:
        return Optimiser(c).run(start)._labelled_as(c)
