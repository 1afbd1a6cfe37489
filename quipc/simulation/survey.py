"""What can be told about a circuit before it runs, worked out once for each body."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from quipc.errors import SimulationError
from quipc.ir.angles import how_to_bind, listed, parameters_in
from quipc.ir.circ import Circ, as_circ
from quipc.ir.nodes import Leaf, Nested, Node, Opaque, While, is_loop
from quipc.ir.opening import opened
from quipc.ir.table import ANDS, MEASUREMENTS
from quipc.ir.types import Bit, Qubit
from quipc.ir.unrolling import require_flat
from quipc.ir.walk import anywhere, fact
from quipc.simulation.actions import FLIP, PHASE, TURN, actions

_SQUARED_QUBITS = 10


class Survey(NamedTuple):
    """Facts about a body or a node, unrolled.

    Attributes:
        size: Its operations.
        flips: Its actions that permute basis states.
        phases: Its actions that only change phases.
        turns: Its actions that can double the number of basis states in a superposition.
        growth: The most qubits alive at once, less those that it takes.
        erases: Whether it measures, overwrites or discards any wire.
        only_gates: Whether it starts, ends and assumes nothing, and erases nothing.
        barred: Its first opaque box; or else what first measures, resets or discards a qubit.
    """

    size: int = 0
    flips: int = 0
    phases: int = 0
    turns: int = 0
    growth: int = 0
    erases: bool = False
    only_gates: bool = True
    barred: Leaf | None = None

    @property
    def reversible(self) -> bool:
        """Whether each step takes a basis state to a basis state, and can be undone."""
        return not self.turns and not self.erases


def survey(circ: Circ) -> Survey:
    """The survey of a body."""
    return fact(circ, "survey", _visit)


def node_survey(node: Node) -> Survey:
    """The survey of one run of a node."""
    if isinstance(node, Nested):
        return _of_loop(node, survey(node.body)) if type(node) is While else survey(opened(node))
    if isinstance(node, Opaque):
        return Survey(1, erases=True, only_gates=False, barred=node)
    kinds = [action.kind for action in actions(node)]
    name = node.gate.name
    if node.gate.matrix or name == "barrier":
        return Survey(1, kinds.count(FLIP), kinds.count(PHASE), kinds.count(TURN))
    collapses = name in MEASUREMENTS or (name in ("reset", "discard") and Qubit in node.targets)
    return Survey(
        1,
        flips=int(name in ANDS),
        growth=int(name in ("qinit", "qand")),
        erases=node.gate.inverse is None,
        only_gates=False,
        barred=node if collapses else None,
    )


def _of_loop(loop: While, once: Survey) -> Survey:
    """A loop counts as one run, which may spread the state as far as any number can."""
    turns = once.turns and len(loop.inputs) + once.growth + once.turns
    return once._replace(size=once.size + 1, turns=turns, erases=True, only_gates=False)


def _visit(circ: Circ) -> Generator[Circ, Survey, Survey]:
    size = flips = phases = turns = growth = alive = 0
    erases, only_gates = False, True
    barred: Leaf | None = None
    seen: dict[int, tuple[Survey, int]] = {}
    for node in circ.nodes:
        if (known := seen.get(id(node))) is None:
            if node.bodies:
                # Asking for the body here is what keeps `node_survey` from recursing.
                _ = yield node.body if isinstance(node, While) else opened(node)
            part = node_survey(node)
            known = seen[id(node)] = part, node.outputs.count(Qubit) - node.inputs.count(Qubit)
            erases, only_gates = erases or part.erases, only_gates and part.only_gates
            if barred is None or (
                isinstance(part.barred, Opaque) and not isinstance(barred, Opaque)
            ):
                barred = part.barred
        part, change = known
        times = 1 if type(node) is While else node.times
        size += times * part.size
        flips += times * part.flips
        phases += times * part.phases
        turns += times * part.turns
        growth = max(growth, alive + part.growth)
        alive += change
    return Survey(size, flips, phases, turns, growth, erases, only_gates, barred)


def peak_qubits(circ: Circ) -> int:
    """The most qubits alive at once, with the items of a parallel block run in turn."""
    return circ.inputs.count(Qubit) + survey(circ).growth


def spread(circ: Circ) -> int:
    """An n such that from a basis state, `circ` never holds more than 2^n of them at once."""
    return min(peak_qubits(circ), survey(circ).turns)


def worth_squaring(node: Node) -> bool:
    """Whether a node is a repeat that is best run as a power of its body's matrix."""
    n, times = len(node.inputs), node.times
    if times < 8 or n > _SQUARED_QUBITS or Bit in node.inputs:
        return False
    body = node_survey(node)
    # In rough units of one gate on a small state: the matrix, and then its squarings.
    work = body.size * (1 + 4**n // 4000) + times.bit_length() * (1 + 8**n // 20_000)
    return body.only_gates and 2 * work < times * body.size


def runnable(value: object, function: str, loops: bool = False) -> Circ:
    """`value`, which the simulator named `function` must be able to run to its end."""
    circ = as_circ(value, function)
    if not loops and anywhere(circ, is_loop):
        raise SimulationError(
            f"`{function}` cannot run a loop on a measured bit",
            help="use `quipc.sample` for its outcomes; or box the loop's function alone",
        )
    if unbound := parameters_in(circ):
        raise SimulationError(
            f"`{function}` needs a number for every angle, and this circuit has {listed(unbound)}",
            help=how_to_bind(unbound),
        )
    require_flat(circ, f"`{function}` of this circuit")
    if isinstance(barred := survey(circ).barred, Opaque):
        raise SimulationError(
            f"`{function}` cannot run the opaque box `{barred.name}`: it has costs, but no gates",
            help="put a real circuit in its place",
        )
    return circ
