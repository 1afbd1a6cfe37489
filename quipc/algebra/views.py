"""How a fold sees nested bodies: each distinct node once, and no more variants than it can tell.

A body means something else under each pattern of controls. Boxes that call the next one under a
control of either sign have 2^depth patterns, so a fold that ignores signs must not open them all.
"""

from __future__ import annotations

from collections import Counter
from enum import Enum
from typing import Any, NamedTuple, NoReturn

from quipc.errors import LimitError, show_number
from quipc.ir.circ import Circ
from quipc.ir.forms import has_forms
from quipc.ir.limits import Limit
from quipc.ir.nodes import Call, Control, Leaf, Nested, While, qubit_controls
from quipc.ir.opening import one_run, opened, variant
from quipc.ir.types import Bit, Qubit, WireType
from quipc.ir.walk import stored_bodies

PATTERNS = Limit("patterns of controls", 50_000, "QUIPC_MAX_CONTROL_PATTERNS")
# Patterns that grow only in step with the calls as they are stored do not count against the limit.
_FREE_FOR_EACH_CALL = 16
_ON_QUBIT, _ON_BIT = Control(Qubit), Control(Bit)


class Census(NamedTuple):
    """The distinct nodes of one body, each with the number of its steps."""

    leaves: list[tuple[Leaf, int]]
    nested: list[tuple[Nested, int]]


def census(circ: Circ) -> Census:
    """The distinct nodes of `circ` itself, in the order of their first steps."""
    known: Census | None = circ.facts.get("census")
    if known is None:
        ids = list(map(id, circ.nodes))
        nodes: dict[int, Any] = dict(zip(ids, circ.nodes))
        known = Census([], [])
        for key, count in Counter(ids).items():
            (known.nested if nodes[key].bodies else known.leaves).append((nodes[key], count))
        circ.facts["census"] = known
    return known


class View(Enum):
    """How much a fold is told about controls."""

    EXACT = "everything"
    MASKED = "their types in order; a look at a sign is refused"
    BLIND = "only how many are qubits and how many are bits"

    def open(self, node: Nested) -> Circ:
        """One run of a node with bodies. Only a declared form tells one control from another."""
        if isinstance(node, While):
            return one_run(node)
        if self is View.EXACT or not node.controls or not isinstance(node, Call):
            return opened(node)
        quantum = qubit_controls(node.controls)
        if self is View.MASKED or has_forms(node.body):
            # A form takes one control. Making that from a negative one costs gates.
            signed = quantum == 1 and self is View.BLIND
            controls = tuple(
                [c if signed and c.wire is Qubit else Control(c.wire) for c in node.controls]
            )
        else:
            controls = (_ON_QUBIT,) * quantum + (_ON_BIT,) * (len(node.controls) - quantum)
        return variant(node.body, node.inverted, controls)

    def show(self, leaf: Leaf) -> Leaf:
        """`leaf` as a user's code may see it."""
        if self is not View.MASKED or not leaf.controls:
            return leaf
        hidden: Any = tuple([_Masked(control.wire) for control in leaf.controls])
        return leaf.with_controls(hidden)

    def bodies(self, circ: Circ) -> list[Circ]:
        """Every opened body that `circ` runs, once each, callees first, and `circ` itself last."""
        return stored_bodies(circ, lambda body: [self.open(n) for n, _ in census(body).nested])


class _Masked:
    """A control whose sign is not known. Whatever would depend on the sign is refused."""

    def __init__(self, wire: WireType) -> None:
        self.wire = wire

    def _refuse(self, *_: object) -> NoReturn:
        raise _too_many("reads the signs of controls")

    on = property(_refuse)
    __iter__ = __getitem__ = __eq__ = __lt__ = __gt__ = __hash__ = __repr__ = _refuse


def _too_many(reason: str) -> LimitError:
    return LimitError(
        f"this algebra {reason}, and the circuit's boxes run under more than "
        f"{show_number(PATTERNS.value)} {PATTERNS.unit}, each with an effect of its own",
        help="use a named cost, or read only `op.name` and `len(op.controls)`; "
        f"or raise the limit with the environment variable {PATTERNS.variable}",
    )


def view_for_user(circ: Circ) -> View:
    """The view for code that may read anything: exact, unless there are too many patterns."""
    if _few_patterns(circ, signed=True):
        return View.EXACT
    if has_forms(circ):
        raise _too_many("can read the signs of the controls on a declared form")
    if _few_patterns(circ, signed=False):
        return View.MASKED
    raise _too_many("can tell the order of qubit and bit controls")


def _few_patterns(circ: Circ, signed: bool) -> bool:
    """Counts the pairs of a body and a pattern, without opening any, until there are too many."""
    # A pattern is a number: 0 for none, and otherwise given out for a shorter one and one control.
    patterns: dict[tuple[int, object], int] = {}
    seen, stored, allowed = {(id(circ), 0)}, set(), PATTERNS.value
    pending = [(circ, 0)]
    while pending:
        body, outer = pending.pop()
        nested = census(body).nested
        if id(body) not in stored:
            stored.add(id(body))
            allowed += _FREE_FOR_EACH_CALL * sum([len(node.bodies) for node, _ in nested])
        for node, _ in nested:
            inner = outer
            for control in node.controls:
                key = inner, control if signed else control.wire
                inner = patterns.setdefault(key, len(patterns) + 1)
            for callee, _, controlled in node.runs:
                pattern = inner if controlled else 0
                if (id(callee), pattern) not in seen:
                    seen.add((id(callee), pattern))
                    pending.append((callee, pattern))
        if len(seen) > allowed:
            return False
    return True
