"""Shares an error out among a circuit's rotations as they run, and replaces each of them.

The errors of gates add up at worst, under any controls too. So every rotation gets an equal share.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator
from fractions import Fraction
from functools import cache

from quipc.errors import BundleTypeError, LimitError
from quipc.ir.angles import how_to_bind, listed, parameters_in
from quipc.ir.builder import rewritten
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Computed, Forms, Node, Op, Opaque, is_endless
from quipc.ir.obstacles import obstacles
from quipc.ir.table import ANDS
from quipc.ir.walk import anywhere, stored_bodies, walk
from quipc.passes.decompose.angles import drift
from quipc.passes.decompose.rotations import Rotations

# An approximate rotation is not quite diagonal, so an ancilla comes back not quite clean. This is
# a tenth of the amplitude at which the simulators call a claim false.
_CLAIMED_SHARE = Fraction(1, 10**8)


def approximated(exact: Circ, source: Circ, error: float) -> Circ:
    """`exact`, which is `source` in Clifford+T and `rz`, with no `rz` and within `error` of it."""
    if unbound := parameters_in(source):
        raise BundleTypeError(
            f"a rotation is approximated for its own angle, and these hold {listed(unbound)}",
            help=f"{how_to_bind(unbound)}; or leave `error` out",
        )
    lost = _as_run(source, _drift)
    if lost > error / 2:
        raise LimitError(
            f"the angles are floats, and over all the runs of their gates the rounding could take "
            f"more than half of the error {error:g}, which is the limit",
            help="raise `error`, or run fewer gates that have angles",
        )
    if not anywhere(exact, _is_rotation):
        return exact
    share = (Fraction(error) - lost) / max(_as_run(exact, _rotations), 1)
    if obstacles(exact).assumption or any(map(_claims_after_rotating, stored_bodies(exact))):
        share = min(share, _CLAIMED_SHARE)
    return _replaced(exact, cache(Rotations(share).circuit))


def _is_rotation(node: Node) -> bool:
    return isinstance(node, Op) and node.gate.name == "rz"


def _claims(node: Node) -> bool:
    """Whether it, or its inverse, ends a qubit with a claim."""
    return isinstance(node, Op) and node.gate.name in ("qinit", "qterm", *ANDS)


def _drift(node: Node) -> Fraction | int:
    return Fraction(drift(node.gate, node.params)) if isinstance(node, Op) and node.params else 0


def _rotations(node: Node) -> int:
    return int(_is_rotation(node))


def _as_run(circ: Circ, weigh: Callable[[Node], Fraction | int]) -> Fraction | int:
    """The sum over all runs. Of declared forms the heaviest counts, since any may run later."""

    def visit(body: Circ) -> Generator[Circ, Fraction | int, Fraction | int]:
        total: Fraction | int = 0
        uses = Counter(map(id, body.nodes))
        for key, node in {id(node): node for node in body.nodes}.items():
            _refuse_hidden_rotations(node)
            weights = [weigh(node)]
            for inner in node.bodies if isinstance(node, Forms) else [r.body for r in node.runs]:
                weights.append((yield inner))
            if is_endless(node) and any(weights):
                raise BundleTypeError(
                    "a loop with no limit has rotations, so there is no end to those that share "
                    "the `error`",
                    help="give `repeat_until` a `limit`, or leave `error` out",
                )
            total += uses[key] * node.times * (max if isinstance(node, Forms) else sum)(weights)
        return total

    return walk(visit, circ)


def _refuse_hidden_rotations(node: Node) -> None:
    if isinstance(node, Opaque) and node.declared.get("rotations", 0) != 0:
        raise BundleTypeError(
            f"the opaque box `{node.name}` declares rotations, and has no angles to synthesise",
            help="declare it with `rotations=0` and the `t_count` that they take, "
            "or leave `error` out",
        )


def _claims_after_rotating(body: Circ) -> bool:
    """Whether one of its steps ends a qubit that was alive while a rotation ran."""
    started: dict[int, int] = {}
    last = -1
    for time, (node, ins, outs) in enumerate(body.steps()):
        if _is_rotation(node) or any(anywhere(inner, _is_rotation) for inner in node.bodies):
            last = time
            if isinstance(node, Computed) and len(node.action.inputs) > len(node.compute.inputs):
                return True
        if outs is not ins:
            started.update(dict.fromkeys(set(outs).difference(ins), time))
            claims = _claims(node) or any(anywhere(inner, _claims) for inner in node.bodies)
            if claims and any(started.get(w, 0) <= last for w in set(ins).difference(outs)):
                return True
    return False


def _replaced(circ: Circ, circuit_for: Callable[[float], Circ]) -> Circ:
    """`circ` with each `rz` as a call. An angle and its negative share one body."""

    def change(node: Node) -> Node:
        if not (isinstance(node, Op) and _is_rotation(node)):
            return node
        [angle] = node.params
        return Call(circuit_for(abs(angle)), 1, angle < 0, node.controls)

    return rewritten(circ, lambda body: anywhere(body, _is_rotation), change, remember=False)
