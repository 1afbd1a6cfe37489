"""What a skeleton is made of: leaves that act on wires, and the parts that nest them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import TypeAlias

from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, all_of, eq, ge, ite, within
from quipc.errors import Place
from quipc.ir.circ import Circ
from quipc.ir.obstacles import Modifier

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
    """Control wires: how many are qubits, how many bits, and how many of the qubits fire on 0."""

    touches: tuple[Touch, ...] = ()
    qubits: Term = ZERO
    bits: Term = ZERO
    zeros: Term = ZERO

    @property
    def count(self) -> Term:
        return self.qubits + self.bits

    @property
    def negated(self) -> Cond:
        """That there is just one qubit, and that it fires on 0."""
        return eq(self.qubits, 1) & ge(self.zeros, 1)

    def __add__(self, other: Controls) -> Controls:
        both = self.touches + other.touches
        zeros = self.zeros + other.zeros
        return Controls(both, self.qubits + other.qubits, self.bits + other.bits, zeros)


@dataclass(frozen=True, eq=False)
class Leaf:
    """Something that acts on wires. `net` is the qubits and the bits that it adds."""

    touches: tuple[Touch, ...]
    controls: Controls = field(default=Controls(), kw_only=True)
    net: tuple[Term, Term] = field(default=(ZERO, ZERO), kw_only=True)
    place: Place | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Step(Leaf):
    """A row of the gate table.

    Attributes:
        one: When a wire starts or ends with the value 1.
        params: A float for each angle and a term for each integer. None if they are not known.
        undone: Whether it was ever inverted, perhaps with a box that is decomposed as it stands.
    """

    gate: str
    one: Cond = FALSE
    params: tuple[float | Term, ...] | None = field(default=None, kw_only=True)
    undone: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class Declared(Leaf):
    """An opaque box. `takes` is the qubits and the bits that it is given.

    A recursive call stands as one too, and is `inductive`. Its `costs` are the modifiers it bars.
    """

    name: str
    costs: Mapping[Hashable, Term]
    takes: tuple[Term, Term]
    inductive: bool = False
    inverted: bool = False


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
class Refused(Leaf):
    """What was not followed. It is an error only if it runs, which a later modifier may decide."""

    message: str
    help: str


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


class Boxing(Enum):
    """How a `Call` is stored in the circuit."""

    ALWAYS = "as one node"
    UNLESS_LONE = "as one node, unless it holds only one"
    REPEATED = "as the repeat of a `Circ`, which is joined to a call that the `Circ` is"
    SPLIT = "as one node, of which this is a mark, since its steps have been taken out"


@dataclass(frozen=True, eq=False)
class Call(Group):
    """A body that the circuit holds by reference, so that `decompose` gathers its controls once.

    Under `controls`, `plain` is the body without them. No traversal enters it.
    """

    boxing: Boxing = Boxing.ALWAYS
    plain: Body = ()
    controls: Controls = field(default=Controls())


@dataclass(frozen=True, eq=False)
class Form:
    """A declared form, on the wires of its call.

    Attributes:
        held: The body with its swaps, if it needs some under a control.
        bars: When it bars each modifier.
        strays: When it would leave the wires elsewhere than the function's inverse would.
        control: What stands for the control, in a controlled form.
    """

    body: Body
    held: Body = ()
    bars: Mapping[Modifier, Cond] = field(default_factory=dict)
    strays: Cond = FALSE
    control: tuple[Touch, ...] = ()


@dataclass(frozen=True, eq=False)
class Forms(Group):
    """A call of a function with declared forms. It passes for a group until it is `opened`.

    `body` and `held` are the function's own, already inverted and controlled. The forms are not.
    """

    held: Body
    inverse: Form | None
    controlled: Form | None
    inverted: bool = False
    controls: Controls = field(default=Controls())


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


# The leaves that a reading emits. Costing may put leaves of its own in their place.
Emitted: TypeAlias = Step | Declared | Traced | Shuffle | Descent | Refused
Part: TypeAlias = Leaf | Loop | Branch | Group | Parallel | Computed
Body: TypeAlias = tuple[Part, ...]


def in_ranges(over: Ranges) -> Cond:
    return all_of(within(*pair) for pair in over)


def emitted(leaf: Leaf) -> Emitted:
    """A leaf as one of a closed set of kinds, so that mypy can check a dispatch on it."""
    assert isinstance(leaf, Emitted)
    return leaf


def branch(cond: Cond, yes: Body, no: Body = ()) -> Body:
    if cond is TRUE or cond is FALSE:
        return yes if cond is TRUE else no
    return (Branch(cond, yes, no),) if yes or no else ()


def loop(index: Term, count: Term, body: Body, place: Place | None = None) -> Body:
    return (Loop(index, count, body, place),) if body and count is not ZERO else ()


def by_count(count: Term, value: Callable[[int], Term], most: int) -> Term:
    """`value(count)`, for a function that is the same from `most` on."""
    from_here = value(most if count.atoms else min(int(count.constant), most))
    for k in reversed(range(most) if count.atoms else ()):
        from_here = ite(ge(k, count), value(k), from_here)
    return from_here
