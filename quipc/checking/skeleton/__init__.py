"""The skeleton of a circuit family: its operations in their loops and branches, over symbols."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, all_of, ge, ite, within
from quipc.errors import Place
from quipc.ir.circ import Circ
from quipc.ir.table import ASSUMPTIONS, ENDS, GATES, STARTS

Ranges: TypeAlias = tuple[tuple[Term, Term], ...]


@dataclass(frozen=True)
class Touch:
    """The wires `register[index]`, for all values of the `over` variables that satisfy `cond`.

    `over` pairs each variable with the size of its range.
    """

    register: Hashable
    index: tuple[Term, ...]
    cond: Cond = TRUE
    over: Ranges = ()

    def substituted(self, mapping: Mapping[Term, Term]) -> Touch:
        index = tuple(substitute(part, mapping) for part in self.index)
        over = tuple((name, substitute(size, mapping)) for name, size in self.over)
        return Touch(self.register, index, substitute(self.cond, mapping), over)


@dataclass(frozen=True)
class Controls:
    """Control wires, and how many are qubits and how many bits."""

    touches: tuple[Touch, ...] = ()
    qubits: Term = ZERO
    bits: Term = ZERO

    def __add__(self, other: Controls) -> Controls:
        both = self.touches + other.touches
        return Controls(both, self.qubits + other.qubits, self.bits + other.bits)


@dataclass(frozen=True, eq=False)
class Leaf:
    """Something that acts on wires. `net` is the qubits and the bits that it adds."""

    touches: tuple[Touch, ...]
    controls: Controls = field(default=Controls(), kw_only=True)
    net: tuple[Term, Term] = field(default=(ZERO, ZERO), kw_only=True)
    place: Place | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Step(Leaf):
    """A row of the gate table. `one` says when a wire starts or ends with the value 1."""

    gate: str
    one: Cond = FALSE


@dataclass(frozen=True, eq=False)
class Declared(Leaf):
    """An opaque box. `takes` is the qubits and the bits that it is given.

    A recursive call stands as one too, and is `inductive`: its costs are only upper bounds.
    """

    name: str
    costs: Mapping[Any, Term]
    takes: tuple[Term, Term]
    inductive: bool = False


@dataclass(frozen=True, eq=False)
class Traced(Leaf):
    """A circuit of fixed size. If it is small, `ins` and `outs` hold the wires at each position."""

    circ: Circ
    inverted: bool
    ins: tuple[tuple[Touch, ...], ...] | None
    outs: tuple[tuple[Touch, ...], ...] | None


@dataclass(frozen=True, eq=False)
class Shuffle(Leaf):
    """Wires change places in a way that is not followed, by at most `swaps` swap gates."""

    swaps: Term = ZERO


@dataclass(frozen=True, eq=False)
class Descent(Leaf):
    """Where one level of a recursion calls the next, until the levels are made into loops."""

    inverted: bool = False


@dataclass(frozen=True, eq=False)
class Loop:
    """`body` for each `index` in `range(count)`. The count is not negative."""

    index: Term
    count: Term
    body: Body
    place: Place | None = None


@dataclass(frozen=True, eq=False)
class Branch:
    cond: Cond
    yes: Body
    no: Body = ()


@dataclass(frozen=True, eq=False)
class Group:
    """One call. It is a single item of a parallel block."""

    body: Body


@dataclass(frozen=True, eq=False)
class Parallel:
    """Its leaves, groups and so on run side by side, whatever loops and branches they are in."""

    body: Body


@dataclass(frozen=True, eq=False)
class Computed:
    """`with_computed`. `held` is the action as it must be under a control: with its swaps."""

    compute: Body
    action: Body
    held: Body
    uncompute: Body

    @property
    def body(self) -> Body:
        return self.compute + self.action + self.uncompute


Part: TypeAlias = Leaf | Loop | Branch | Group | Parallel | Computed
Body: TypeAlias = tuple[Part, ...]

_BODIES: dict[type, tuple[str, ...]] = {
    Loop: ("body",),
    Branch: ("yes", "no"),
    Group: ("body",),
    Parallel: ("body",),
    Computed: ("compute", "action", "held", "uncompute"),
}


def branch(cond: Cond, yes: Body, no: Body = ()) -> Body:
    if cond is TRUE or cond is FALSE:
        return yes if cond is TRUE else no
    return (Branch(cond, yes, no),) if yes or no else ()


def loop(index: Term, count: Term, body: Body, place: Place | None = None) -> Body:
    return (Loop(index, count, body, place),) if body and count is not ZERO else ()


def descend(part: Part, change: Callable[[Body], Body]) -> Any:
    """The part with each body directly inside it changed."""
    names = _BODIES.get(type(part), ())
    changes: dict[str, Any] = {name: change(getattr(part, name)) for name in names}
    return replace(part, **changes) if changes else part


def parts_of(body: Body) -> Iterator[Part]:
    """Every part at any depth."""
    for part in body:
        yield part
        for name in _BODIES.get(type(part), ()):
            yield from parts_of(getattr(part, name))


def leaves_in(
    body: Body, skip_computing: bool = False, cond: Cond = TRUE, over: Ranges = ()
) -> Iterator[tuple[Leaf, Cond, Ranges]]:
    """Every leaf, with the conditions and the loops that it is under."""
    for part in body:
        if isinstance(part, Leaf):
            yield part, cond, over
        elif isinstance(part, Branch):
            yield from leaves_in(part.yes, skip_computing, cond & part.cond, over)
            yield from leaves_in(part.no, skip_computing, cond & ~part.cond, over)
        elif isinstance(part, Loop):
            yield from leaves_in(part.body, skip_computing, cond, (*over, (part.index, part.count)))
        else:
            inner = part.action if skip_computing and isinstance(part, Computed) else part.body
            yield from leaves_in(inner, skip_computing, cond, over)


def touches_in(body: Body) -> tuple[Touch, ...]:
    """Every wire that a body acts on."""
    found = (
        Touch(touch.register, touch.index, cond & touch.cond, over + touch.over)
        for leaf, cond, over in leaves_in(body)
        for touch in leaf.touches + leaf.controls.touches
    )
    return tuple(dict.fromkeys(found))


def rewired(
    body: Body, mapping: Mapping[Term, Term], move: Callable[[Touch], Iterable[Touch]] | None = None
) -> Body:
    """The body with variables replaced, and then each touch replaced as `move` says."""

    def touches(old: tuple[Touch, ...]) -> tuple[Touch, ...]:
        new = (touch.substituted(mapping) for touch in old) if mapping else old
        return tuple(new) if move is None else tuple(t for touch in new for t in move(touch))

    def visit(value: Any) -> Any:
        if isinstance(value, Term):
            return substitute(value, mapping)
        if isinstance(value, Cond):
            return substitute(value, mapping)
        if isinstance(value, tuple) and not isinstance(value, Place):
            return touches(value) if value and type(value[0]) is Touch else tuple(map(visit, value))
        if isinstance(value, dict):
            return {name: visit(cost) for name, cost in value.items()}
        if isinstance(value, Part | Controls):
            return replace(value, **{name: visit(old) for name, old in vars(value).items()})
        return value

    result: Body = visit(body)
    return result


def pruned(body: Body, facts: Facts) -> Body:
    """The body without the touches that the facts rule out."""

    def kept(touches: tuple[Touch, ...]) -> tuple[Touch, ...]:
        found = []
        for touch in touches:
            if touch.cond is not TRUE:
                inside = facts.given(all_of(within(*pair) for pair in touch.over))
                touch = replace(touch, cond=simplify(touch.cond, inside))
            found += [touch] if touch.cond is not FALSE else []
        return tuple(found)

    def visit(part: Part) -> Part:
        if isinstance(part, Leaf):
            controls = replace(part.controls, touches=kept(part.controls.touches))
            return replace(part, touches=kept(part.touches), controls=controls)
        if isinstance(part, Branch) and not part.cond.vague:
            yes, no = (
                pruned(part.yes, facts.given(part.cond)),
                pruned(part.no, facts.given(~part.cond)),
            )
            return Branch(part.cond, yes, no)
        inside = facts.given(within(part.index, part.count)) if isinstance(part, Loop) else facts
        changed: Part = descend(part, lambda inner: pruned(inner, inside))
        return changed

    return tuple(map(visit, body))


def inverted(body: Body) -> Body:
    """The body backwards. The caller has checked that it has an inverse."""
    return tuple(_inverse(part) for part in reversed(body))


def _inverse(part: Part) -> Part:
    if isinstance(part, Loop):
        backwards = rewired(inverted(part.body), {part.index: part.count - 1 - part.index})
        return replace(part, body=backwards)
    if isinstance(part, Computed):
        undone = inverted(part.uncompute), inverted(part.action), inverted(part.held)
        return Computed(*undone, inverted(part.compute))
    if not isinstance(part, Leaf):
        changed: Part = descend(part, inverted)
        return changed
    net = (-part.net[0], -part.net[1])
    if isinstance(part, Step):
        return replace(part, net=net, gate=GATES[part.gate].inverse or part.gate)
    if isinstance(part, Declared):
        return replace(part, net=net, takes=(part.takes[0] - net[0], part.takes[1] - net[1]))
    if isinstance(part, Traced):
        return replace(part, net=net, inverted=not part.inverted, ins=part.outs, outs=part.ins)
    if isinstance(part, Descent):
        return replace(part, net=net, inverted=not part.inverted)
    return replace(part, net=net)


def controlled(body: Body, controls: Controls) -> Body:
    """The body under raw controls, of which there is at least one."""
    return tuple(new for part in body for new in _control(part, controls))


def _control(part: Part, controls: Controls) -> Body:
    if isinstance(part, Parallel):
        return (Group(controlled(part.body, controls)),)
    if isinstance(part, Computed):
        action = controlled(part.held, controls)
        return (replace(part, action=action, held=action),)
    if not isinstance(part, Leaf):
        return (descend(part, lambda inner: controlled(inner, controls)),)
    if isinstance(part, Step) and (part.gate in STARTS or part.gate in ENDS):
        row = "x" if part.gate in ("qinit", "qterm") else "assign"
        flip = branch(part.one, (Step(part.touches, row, controls=controls, place=part.place),))
        plain = (replace(part, one=FALSE),)
        return plain + flip if part.gate in STARTS else flip + plain
    if isinstance(part, Step) and (part.gate == "barrier" or part.gate in ASSUMPTIONS):
        return (part,)
    return (replace(part, controls=controls + part.controls),)


def by_count(count: Term, value: Callable[[int], Term], most: int) -> Term:
    """`value(count)`, for a function that is the same from `most` on."""
    from_here = value(most if count.atoms else min(int(count.constant), most))
    for k in reversed(range(most) if count.atoms else ()):
        from_here = ite(ge(k, count), value(k), from_here)
    return from_here
