"""What stands in the way of inverting or controlling a circuit, and the errors that say so.

The tracer applies these rules to nodes, and the checker to the leaves of a skeleton.
"""

from __future__ import annotations

from collections.abc import Generator
from enum import Enum
from functools import reduce
from typing import NamedTuple, TypeAlias

from quipc.errors import BundleTypeError, NotReversibleError, QuipcError, Site, locate, user_site
from quipc.ir.circ import Circ
from quipc.ir.nodes import (
    Call,
    Computed,
    Controls,
    Forms,
    Node,
    Op,
    Opaque,
    Parallel,
    While,
    qubit_controls,
    unreachable,
)
from quipc.ir.table import ASSUMPTIONS, ENDS, STARTS, Gate
from quipc.ir.walk import fact


class Modifier(Enum):
    """What may be done to a circuit. Each value is a field of `Obstacles`."""

    INVERSE = "inverse"
    QUBIT_CONTROL = "qubit_control"
    BIT_CONTROL = "bit_control"


Obstacle: TypeAlias = Op | Opaque | While
# What a loop on a bit bars, and an opaque box if it declares measurements.
BARRED_BY_MEASURING = Modifier.INVERSE, Modifier.QUBIT_CONTROL


def barred_by(gate: Gate, is_one: bool) -> tuple[Modifier, ...]:
    """What a row bars. `is_one` says that it starts or ends a wire with the value 1."""
    if gate.inverse is None:
        changes_type = bool(gate.inputs and gate.outputs) and gate.outputs != gate.inputs
        return tuple(Modifier) if changes_type else BARRED_BY_MEASURING
    return (Modifier.QUBIT_CONTROL,) if is_one and implied_flip(gate) == "assign" else ()


def escapes_control(gate: Gate) -> bool:
    """Whether a control leaves a row as it is, apart from its `implied_flip`."""
    return gate.name in STARTS or gate.name in ENDS or gate.name == "barrier"


def implied_flip(gate: Gate) -> str | None:
    """The row that starting or ending a wire with the value 1 implies, which is controlled."""
    return {"qinit": "x", "qterm": "x", "cinit": "assign", "cterm": "assign"}.get(gate.name)


class Obstacles(NamedTuple):
    """The first operation, opaque box or loop, if any, that bars each of these or needs care."""

    inverse: Obstacle | None = None
    qubit_control: Obstacle | None = None
    bit_control: Obstacle | None = None
    assumption: Obstacle | None = None

    def barring(self, modifier: Modifier) -> Obstacle | None:
        return self[self._fields.index(modifier.value)]

    def then(self, later: Obstacles) -> Obstacles:
        if later is _NONE or self is _NONE:
            return self if later is _NONE else later
        return Obstacles(*[mine or theirs for mine, theirs in zip(self, later)])


_NONE = Obstacles()
LOOP = "a loop on a measured bit"
Notes: TypeAlias = "tuple[tuple[str, Site | None], ...]"


def obstacles(circ: Circ) -> Obstacles:
    """The obstacles at any depth in `circ`."""
    return fact(circ, "obstacles", _visit)


def _visit(circ: Circ) -> Generator[Circ, Obstacles, Obstacles]:
    # Asking for the bodies here is what keeps `node_obstacles` from recursing.
    for body in circ.bodies():
        _ = yield body
    found = _NONE
    for node in circ.nodes:
        if type(node) is not Op or not node.gate.matrix:
            found = found.then(node_obstacles(node))
    return found


def node_obstacles(node: Node) -> Obstacles:
    """The obstacles in one node."""
    if isinstance(node, Op):
        if node.gate.name in ASSUMPTIONS:
            return Obstacles(assumption=node)
        return _NONE if node.gate.matrix else _own(node, barred_by(node.gate, node.params == (1,)))
    if isinstance(node, Opaque):
        return _own(node, BARRED_BY_MEASURING if node.measures else ())
    if isinstance(node, While):
        inner = Obstacles(assumption=obstacles(node.body).assumption)
        return _own(node, BARRED_BY_MEASURING).then(inner)
    if isinstance(node, Computed):
        # No control reaches `compute`, and it was checked to be reversible.
        return obstacles(node.action).then(Obstacles(assumption=obstacles(node.compute).assumption))
    if isinstance(node, Forms):
        # Where a form that measures stands in the way, the body runs.
        assumed = [Obstacles(assumption=obstacles(form).assumption) for form in node.bodies]
        return reduce(Obstacles.then, assumed, obstacles(node.body))
    if isinstance(node, Call | Parallel):
        found = _NONE
        for body in node.bodies:
            found = found.then(obstacles(body))
        return found
    unreachable(node)


def _own(node: Obstacle, barred: tuple[Modifier, ...]) -> Obstacles:
    return Obstacles(**{modifier.value: node for modifier in barred}) if barred else _NONE


def describe(obstacle: Obstacle) -> str:
    if isinstance(obstacle, While):
        return LOOP
    return measuring_box(obstacle.name) if isinstance(obstacle, Opaque) else f"`{obstacle!r}`"


def measuring_box(name: str) -> str:
    return f"the opaque box `{name}`, which declares measurements,"


def refusal(modifier: Modifier, what: str, subject: str = "this", notes: Notes = ()) -> QuipcError:
    """The error for applying a modifier to `subject`, in which `what` bars it."""
    if modifier is Modifier.INVERSE:
        return NotReversibleError(
            f"{subject} has no inverse: {what} destroys information",
            notes=notes,
            help="invert only the unitary part, and measure, reset or discard after it; "
            "end a clean ancilla with `qterm`, which can be undone",
        )
    if modifier is Modifier.QUBIT_CONTROL:
        return NotReversibleError(
            f"{what} is not reversible, so a qubit cannot control it",
            notes=notes,
            help="move it out of the control; or measure the control first, since a bit can "
            "control `reset` and `measure_into`; end a clean ancilla with `qterm`",
        )
    return BundleTypeError(
        "a bit cannot control `measure`: the wire would be a Bit or a Qubit depending on its value",
        notes=notes,
        help="make the bit beforehand with `b = cinit()`, and write `q, b = measure_into(q, b)`",
    )


def cannot_hold(
    reason: str = "it reorders or replaces bits, and there is no swap of bits",
) -> BundleTypeError:
    """The error for a controlled call whose wires no swaps can hold in place."""
    return BundleTypeError(
        f"this cannot be the identity when its control is off: {reason}",
        help="return each wire in the position where it was passed, "
        "and rearrange them outside the control",
    )


def _where(obstacle: Obstacle) -> Notes:
    if not isinstance(obstacle, Op) or locate(obstacle.site) == locate(user_site()):
        return ()
    return ((f"the {describe(obstacle)} is here", obstacle.site),)


def require_inverse(found: Obstacles, subject: str) -> None:
    """Raises unless `subject`, whose obstacles these are, has an inverse."""
    if found.inverse is not None:
        raise refusal(Modifier.INVERSE, describe(found.inverse), subject, _where(found.inverse))


def require_control(found: Obstacles, controls: Controls, block: Site | None = None) -> None:
    """Raises unless what has these obstacles can go under `controls`, which begin at `block`."""
    quantum = qubit_controls(controls)
    obstacle = found.qubit_control if quantum else found.bit_control if controls else None
    if obstacle is not None:
        modifier = Modifier.QUBIT_CONTROL if quantum else Modifier.BIT_CONTROL
        notes = (*_where(obstacle), ("the control begins here", block))
        raise refusal(modifier, describe(obstacle), notes=notes)
