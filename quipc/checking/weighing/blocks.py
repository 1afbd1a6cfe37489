"""Rewrites a skeleton as blocks with weights, whose named cost is then the one wanted."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

from quipc.checking.costing.counting import leaf_cost
from quipc.checking.integers import terms
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, ONE, TRUE, ZERO, Cond, Term, ge, ite, larger
from quipc.checking.skeleton import (
    Body,
    Boxing,
    Call,
    Controls,
    Declared,
    Descent,
    Group,
    Leaf,
    Part,
    Refused,
    Shuffle,
    Step,
    Touch,
    Traced,
    branch,
    controlled,
    descend,
    emitted,
    opened,
    parts_of,
)
from quipc.checking.weighing import calls, leaves
from quipc.checking.weighing.leaves import Weight, between, tree_depth
from quipc.checking.weighing.scales import Scale, gathering
from quipc.checking.weighing.veils import Unknowns
from quipc.errors import InferenceError, Place
from quipc.ir.nodes import Control, unreachable
from quipc.ir.opening import variant
from quipc.ir.routes import routes_when_off
from quipc.ir.table import ASSUMPTIONS
from quipc.ir.types import Bit

_NO_WIRES = ZERO, ZERO
_TRACE_IT = "trace one size with `quipc.box`"


class Blocks:
    """A rewriting for one scale.

    Attributes:
        errors: What a user's weight raised, by the message of the refusal that stands for it.
    """

    def __init__(self, scale: Scale, anything: Facts) -> None:
        self.scale, self._anything = scale, anything
        self.errors: dict[str, Exception] = {}
        self._weights: dict[Hashable, Weight] = {}

    def __call__(self, body: Body, may_open: bool = False) -> Body:
        """With `may_open`, the tracer may have opened calls to postpone the ends of wires."""
        may_open |= any(isinstance(x, Shuffle) and x.net != _NO_WIRES for x in body)
        return tuple(new for part in body for new in self._part(part, may_open))

    def _part(self, part: Part, may_open: bool) -> Body:
        if isinstance(part, Leaf):
            found = self._leaf(part, may_open)
        elif isinstance(part, Call) and self.scale.decomposition:
            found = self._call(part, may_open)
        else:
            return (descend(part, lambda inner: self(inner, may_open)),)
        # It may be one item of a parallel block.
        return (Group(found),) if len(found) > 1 or (found and isinstance(part, Call)) else found

    def _block(self, touches: tuple[Touch, ...], value: Term, net: tuple[Term, Term]) -> Body:
        scale = self.scale
        if scale.is_width:
            if value is ZERO and net == _NO_WIRES:
                return ()
            return (Declared((), "", {scale.carrier: value}, _NO_WIRES, net=scale.wires(net)),)
        if value is ZERO and not scale.is_depth:
            return ()
        return (Declared(touches, "", {scale.carrier: value}, _NO_WIRES),)

    def _loose(self) -> Body:
        """What says that a depth is only a bound."""
        return (Shuffle(()),) if self.scale.is_depth else ()

    def _weighed(self, leaf: Leaf, weight: Weight) -> Body:
        body = self._block(leaf.touches + leaf.controls.touches, weight.value, leaf.net)
        for cond, error in weight.errors:
            if isinstance(error, InferenceError):
                body += _refusal(cond, error.message, error.help or _TRACE_IT, leaf.place)
            else:
                self.errors[message := f"weight {id(error)}"] = error
                body += _refusal(cond, message, "", leaf.place)
        return body if weight.is_block else body + self._loose()

    def _of_step(self, step: Step) -> Weight:
        controls = replace(step.controls, touches=())
        key = step.gate, step.params, step.one, step.net, step.undone, controls
        if key not in self._weights:
            self._weights[key] = leaves.of_step(step, self.scale)
        return self._weights[key]

    def _leaf(self, leaf: Leaf, may_open: bool) -> Body:
        leaf = emitted(leaf)
        if isinstance(leaf, Step):
            is_free = leaf.gate in ASSUMPTIONS or leaf.gate == "barrier"
            return (leaf,) if is_free else self._weighed(leaf, self._of_step(leaf))
        if isinstance(leaf, Traced):
            return self._traced(leaf, may_open)
        if isinstance(leaf, Shuffle):
            return self._shuffle(leaf)
        if isinstance(leaf, Declared):
            return self._declared(leaf)
        if isinstance(leaf, Descent):
            # A level is costed under one bit, which stands for any number.
            is_lost = FALSE if self.scale.declared_as else ge(leaf.controls.bits, 2)
            refusal = _in_recursion(is_lost, "several bits as controls", leaf.place)
            return (replace(leaf, net=self.scale.wires(leaf.net)), *refusal)
        if isinstance(leaf, Refused):
            return (leaf,)
        unreachable(leaf)

    def _traced(self, leaf: Traced, may_open: bool) -> Body:
        body = self._weighed(leaf, leaves.of_traced(leaf, self.scale))
        if may_open and self.scale.decomposition:
            routes = routes_when_off(leaf.circ)
            if None in routes or len(routes) != len(leaf.circ.inputs):
                body += _refusal(
                    calls.are_reduced(leaf.controls),
                    "cannot bound the decomposition of a `Circ` that is under several controls, "
                    "and ends a wire that it is given or returns one that it starts",
                    f"pass the function that it was boxed from, or {_TRACE_IT}",
                    leaf.place,
                )
        return body

    def _shuffle(self, leaf: Shuffle) -> Body:
        moved = replace(leaf, swaps=ZERO, net=self.scale.wires(leaf.net))
        if leaf.swaps is ZERO:
            return (moved,)
        swap = Step(leaf.touches, "swap", controls=leaf.controls, place=leaf.place)
        each = self._of_step(swap)
        most = each.value * (ONE if self.scale.is_width else leaf.swaps)
        return (*self._weighed(swap, each._replace(value=between(0, most))), moved)

    def _declared(self, leaf: Declared) -> Body:
        name = self.scale.declared_as
        if name is None:
            message = f"the opaque box `{leaf.name}` has no operations to weigh"
            return _refusal(TRUE, message, "use a named cost that it declares", leaf.place)
        if name == self.scale.carrier:
            return (leaf,)
        return self._weighed(leaf, Weight(leaf_cost(leaf, name), is_block=False))

    def _call(self, call: Call, may_open: bool) -> Body:
        """Follows the pass: controls are made positive, and gathered if that saves gates."""
        refusals = _refusal(
            calls.joins_a_reduced_call(call),
            "cannot follow the decomposition of a repeat of `controlled(c)` with several controls, "
            "or with one that fires on 0",
            "repeat `c` itself, inside a `control` block",
            None,
        )
        controls = call.controls
        is_reduced = calls.are_reduced(controls)
        if is_reduced is FALSE:
            return self(call.body, may_open) + refusals
        recurses = (x for x in parts_of(call.body) if isinstance(x, Descent))
        if (inner := next(recurses, None)) or call.boxing is Boxing.SPLIT:
            what = "several controls, or one that fires on 0, on a box or an action"
            refusals += _in_recursion(is_reduced, what, inner.place if inner else None)
            return self(call.body, may_open) + refusals

        def either(cond: Cond, boxed: Body) -> Body:
            """`boxed`, or perhaps its steps one by one where the condition holds."""
            if cond is FALSE:
                return boxed
            alone = self(call.body, may_open)
            if may_open and not self.scale.is_width:
                # Some of its runs may be opened, and not others.
                alone += boxed
            return branch(cond & calls.perhaps(), alone, boxed)

        several = (
            FALSE if controls.qubits is ONE else calls.reaches_several(call.plain, self._anything)
        )
        unsure = TRUE if may_open or call.boxing is not Boxing.ALWAYS else FALSE
        is_doubtful = may_open or calls.may_be_lone_computed(call.plain)
        yes: Body = ()
        no: Body = ()
        if several is not FALSE:
            yes = either(unsure if is_doubtful else FALSE, self._reduced(call, True))
        if several is not TRUE:
            if controls.qubits is ONE and not is_doubtful and unsure is TRUE:
                unsure = ~calls.reaches_several(call.plain, self._anything)
            no = either(unsure, self._reduced(call, False))
        return branch(several, yes, no) + refusals

    def _reduced(self, call: Call, gathers: bool) -> Body:
        scale, controls = self.scale, call.controls
        join, part, flip = gathering(scale.decomposition)
        qubits, zeros = controls.qubits, controls.zeros
        ands = larger(qubits - 1, ZERO) if gathers else ZERO
        left = Controls(controls.touches, qubits - ands, controls.bits)
        if gathers and qubits.atoms and self._anything.implies(ge(qubits, 1)):
            ands, left = qubits - 1, replace(left, qubits=ONE)
        flips = ZERO if zeros is ZERO else terms.term(scale.of(flip))
        # The bits of a box around the call control these gates too, which then run in turn.
        is_tree = scale.is_depth and controls.bits is ZERO
        if controls.bits is not ZERO and not scale.declared_as and not scale.is_width:
            # This refuses a weight that would tell.
            for circ in join, flip:
                scale.of(variant(circ, False, (Control(Bit),)), Unknowns(signs=True, number=True))
        if is_tree:
            flips = ite(ge(zeros, 1), flips, 0)
        else:
            flips = between(0, flips * qubits) if zeros.vague else flips * zeros
        before = after = flips
        if ands is not ZERO and scale.is_width:
            before, after = ands * scale.of(join), ite(ge(ands, 1), scale.of(part), 0)
        elif ands is not ZERO:
            times = tree_depth(qubits) if is_tree else ands
            before, after = flips + times * scale.of(join), flips + times * scale.of(part)
        return (
            *self._block(controls.touches, before, (ands, ZERO)),
            *self(opened(controlled(call.plain, left))),
            *self._block(controls.touches, after, (-ands, ZERO)),
            *self._loose(),
        )


def _refusal(cond: Cond, message: str, help: str, place: Place | None) -> Body:
    return branch(cond, (Refused((), message, help, place=place),))


def _in_recursion(cond: Cond, what: str, place: Place | None) -> Body:
    message = f"cannot follow this cost of a recursion that has {what}"
    return _refusal(cond, message, f"write the recursion as a loop, or {_TRACE_IT}", place)
