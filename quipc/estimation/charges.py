"""The most that each leaf of a family's skeleton adds to a logical count, once it is decomposed.

A skeleton knows neither a gate's angle nor where its boxes are. So a gate is charged the most over
all kinds of angle, and as if `decompose` gathered the controls of its box for it alone.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from quipc.checking.costing.counting import MOST_CONTROLS, traced_circuit
from quipc.checking.integers.terms import ONE, ZERO, Term, larger, term
from quipc.checking.skeleton import (
    Body,
    Computed,
    Controls,
    Declared,
    Descent,
    Group,
    Leaf,
    Parallel,
    Part,
    Refused,
    Shuffle,
    Step,
    Traced,
    by_count,
    descend,
    emitted,
    leaves_in,
)
from quipc.errors import InferenceError
from quipc.estimation.circuits import check_declared, of_circuit, on_trust
from quipc.estimation.counts import Counts
from quipc.ir.builder import wrap
from quipc.ir.nodes import Control, Node, Op, unreachable
from quipc.ir.routes import routes_when_off
from quipc.ir.table import ANDS, GATES
from quipc.ir.types import Qubit

# The named cost that stands for each count in a rewritten skeleton.
CARRIERS = {name: name for name in Counts._fields} | {"rotation_depth": "t_depth"}
_TRACE_IT = "estimate the circuit of `quipc.box` instead, or leave out `--infer`"
# Gathering a control takes an AND, its ancilla, and the measurement that erases it.
_GATHERING = Counts(qubits=1, toffoli_count=1, measurements=1)
# `decompose` asks only which multiple of π/4 an angle and its half are, if any.
_VALUES: dict[str, Sequence[float]] = {
    "angle": [1.0, *[k * math.pi / 8 for k in range(32)]],
    "k": range(6),
    "value": [1],
}


def _added_by(node: Node) -> tuple[Counts, tuple[str, ...]]:
    counts, _, remarks = of_circuit(wrap(node))
    return counts._replace(qubits=counts.qubits - node.inputs.count(Qubit)), remarks


@functools.cache
def row_counts(gate: str, controls: int) -> frozenset[Counts]:
    """What a row under quantum controls may add, whatever its parameters are."""
    row = GATES[gate]
    values = [_VALUES[kind] for kind in row.params]
    if row.params.count("angle") > 1:
        # Each is a rotation of its own, as there is no control to mix them.
        values = [(1.0, math.pi / 4)] * len(values)
    ops = (Op(row, params, (Control(Qubit),) * controls) for params in itertools.product(*values))
    return frozenset(_added_by(op)[0] for op in ops)


def _gathered(controls: Controls) -> Term:
    """The most of a leaf's controls that `decompose` may gather for the boxes around it."""
    if controls.qubits is ZERO or controls.qubits is ONE:
        return ZERO
    # Only the controls that a block or a box adds are listed.
    if any(touch.over for touch in controls.touches):
        return larger(controls.qubits - 1, ZERO)
    return term(max(len(controls.touches) - 1, 0))


class Charges:
    """Rewrites a skeleton so that a named cost of the result bounds a logical count.

    Attributes:
        loose: The counts for which some leaf was charged more than it may add.
        remarks: What the counts take on trust, as keys.
        ends_qubits: Whether a qubit may end, and so serve again.
    """

    def __init__(self) -> None:
        self.loose: set[str] = set()
        self.remarks: dict[str, None] = {}
        self.ends_qubits = False
        self._traced: dict[tuple[int, bool, int, int], Counts] = {}

    def rewritten(self, name: str, body: Body) -> Body:
        def charged(inner: Body) -> Body:
            return tuple(
                self._leaf(name, part) if isinstance(part, Leaf) else descend(part, charged)
                for part in inner
            )

        if name != "qubits" or not (held := _held_by_boxes(body)):
            return charged(body)
        self.loose.add(name)
        return (Parallel(tuple(map(Group, [charged(body), *held]))),)

    def _leaf(self, name: str, leaf: Leaf) -> Leaf:
        leaf = emitted(leaf)
        self.ends_qubits |= bool(leaf.net[0].atoms) or leaf.net[0].constant < 0
        takes = ZERO, ZERO
        if isinstance(leaf, Step):
            if GATES[leaf.gate].matrix is None and leaf.gate not in ANDS:
                # A declared form has ANDs of its own, where a box may gather its controls once.
                if _gathered(leaf.controls) is not ZERO and getattr(_GATHERING, name):
                    self.loose.add(name)
                return leaf
            value = self._of_row(name, leaf.gate, leaf)
        elif isinstance(leaf, Shuffle):
            value = self._of_shuffle(name, leaf)
        elif isinstance(leaf, Traced):
            value = self._of_traced(name, leaf)
        elif isinstance(leaf, Declared):
            value, takes = self._of_declared(name, leaf), leaf.takes
        elif isinstance(leaf, Descent | Refused):
            return leaf
        else:
            unreachable(leaf)
        touches = leaf.touches + leaf.controls.touches
        box = Declared(touches, "", {CARRIERS[name]: value}, takes, place=leaf.place)
        # A width passes over a shuffle, so that it has fewer parts to compare.
        is_flat = name == "qubits" and value is ZERO and leaf.net == (ZERO, ZERO)
        return Shuffle(touches) if is_flat else replace(box, net=leaf.net)

    def _of_row(self, name: str, gate: str, leaf: Leaf) -> Term:
        if GATES[gate].params.count("angle") > 1 and leaf.controls.qubits is not ZERO:
            raise InferenceError(
                "what a `u` under a quantum control decomposes to depends on its angles, "
                "which a family does not know",
                at=leaf.place,
                help=f"write it as `rz`, `ry` and `p` gates; or {_TRACE_IT}",
            )
        return self._under(name, leaf.controls, lambda k: list(row_counts(gate, k)))

    def _of_shuffle(self, name: str, leaf: Shuffle) -> Term:
        each = ZERO if leaf.swaps is ZERO else self._of_row(name, "swap", leaf)
        value = each + larger(leaf.net[0], ZERO) if name == "qubits" else each * leaf.swaps
        if value is not ZERO:
            self.loose.add(name)
        return value

    def _of_traced(self, name: str, leaf: Traced) -> Term:
        routes = routes_when_off(leaf.circ)
        keeps_wires = None not in routes and len(routes) == len(leaf.circ.inputs)
        if not keeps_wires and _gathered(leaf.controls) is not ZERO:
            # The tracer may open it to postpone an ending, and then each gate gathers for itself.
            raise InferenceError(
                "cannot bound the decomposition of a `Circ` that is under several controls, "
                "and ends a wire that it is given or returns one that it starts",
                at=leaf.place,
                help=f"pass the function that it was boxed from; or {_TRACE_IT}",
            )

        def counts(qubits: int, bits: int) -> Counts:
            key = id(leaf.circ), leaf.inverted, qubits, bits
            if key not in self._traced:
                self._traced[key], remarks = _added_by(traced_circuit(leaf, qubits, bits))
                self.remarks |= dict.fromkeys(remarks)
            return self._traced[key]

        def under(bits: int) -> Term:
            return self._under(name, leaf.controls, lambda qubits: [counts(qubits, bits)])

        return by_count(leaf.controls.bits, under, 1)

    def _of_declared(self, name: str, leaf: Declared) -> Term:
        if leaf.inductive:
            raise InferenceError(
                f"`{leaf.name}` is recursive, and its bounds say nothing of its decomposed gates",
                at=leaf.place,
                help=f"write the recursion as a loop; or {_TRACE_IT}",
            )
        costs = {key: 0 if cost is ZERO else cost for key, cost in leaf.costs.items()}
        check_declared(leaf.name, costs, controlled=leaf.controls.qubits is not ZERO)
        self.remarks |= dict.fromkeys(on_trust([leaf.name]))
        return leaf.costs["rotations" if name == "rotation_depth" else name]

    def _under(self, name: str, controls: Controls, counts: Callable[[int], list[Counts]]) -> Term:
        """The most that a leaf adds, given what it may add under each number of controls."""
        each: int = getattr(_GATHERING, name)
        may_gather = _gathered(controls) is not ZERO

        def most(qubits: int) -> Term:
            # The ancillas of a box outlive the leaf, so they are charged apart.
            step = 0 if name == "qubits" else each
            found = {
                getattr(one, name) + step * gathered
                for gathered in range(max(qubits, 1) if may_gather else 1)
                for one in counts(qubits - gathered)
            }
            # A box gathers its controls once for all its gates.
            if len(found) > 1 or (may_gather and each):
                self.loose.add(name)
            return term(max(found))

        beyond = larger(controls.qubits - MOST_CONTROLS, ZERO)
        return by_count(controls.qubits, most, MOST_CONTROLS) + each * beyond


def _held_by_boxes(body: Body) -> list[Body]:
    """Skeletons whose widths add up to the most ancillas that gathered controls hold at once.

    Controls do not reach what `with_computed` computes, so the boxes there gather their own, on
    top of those outside. There is a skeleton for each level of that nesting.
    """

    def at_level(level: int, inner: Body) -> Body:
        return tuple(new for part in inner for new in one(level, part))

    def one(level: int, part: Part) -> Body:
        if isinstance(part, Computed):
            return at_level(level - 1, part.compute + part.uncompute) + at_level(level, part.action)
        if not isinstance(part, Leaf):
            return (descend(part, functools.partial(at_level, level)),)
        if level or (ancillas := _gathered(part.controls)) is ZERO:
            return ()
        return (Declared((), "", {"qubits": ancillas}, (ZERO, ZERO)),)

    left = sum([_gathered(leaf.controls) is not ZERO for leaf, _, _ in leaves_in(body)])
    levels: list[Body] = []
    while left > 0:
        levels.append(at_level(len(levels), body))
        left -= sum([1 for _ in leaves_in(levels[-1])])
    return levels
