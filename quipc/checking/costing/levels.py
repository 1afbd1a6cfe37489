"""The body of a recursive function, which all its calls share, and the leaf that is a call."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from quipc.checking import skeleton
from quipc.checking.costing.counting import MOST_CONTROLS
from quipc.checking.costing.slack import Arguments
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly
from quipc.checking.integers.terms import ONE, TRUE, ZERO, Cond, Term, atoms_of, eq, ge
from quipc.checking.pickling import with_numbered_registers
from quipc.checking.skeleton import (
    Body,
    Controls,
    Declared,
    Form,
    Loop,
    Part,
    Shuffle,
    Touch,
    Traced,
)
from quipc.errors import Place

# How many qubits control a level, and how many of those fire on 0.
CONTROLS, ZEROS = terms.variable("controls"), terms.variable("zeros")


@dataclass(eq=False)
class Level:
    """The body of a recursive function, for any of its calls. No rewriting of a call enters it.

    Attributes:
        sizes: The variables that change from call to call.
        free: The other variables, which only the outermost call gives values.
        domain: What holds of the variables in every call.
        measures: Terms that every inner call lowers, and that are then not negative.
        given: The wires of each argument, if it returns the same ones.
        declared: The limits of its `@bounded`. For a width, that is beyond the wires it is given.
    """

    name: str
    place: Place | None
    sizes: tuple[Term, ...]
    free: tuple[Term, ...] = ()
    domain: Cond = TRUE
    measures: tuple[Term, ...] = ()
    body: Body = ()
    given: Arguments = ()
    declared: Mapping[str, Term] = field(default_factory=dict)

    def define(self, body: Body, domain: Cond, given: Arguments = ()) -> None:
        """Gives it its body, once that has been read, and finds its free variables."""
        numbered, end = with_numbered_registers(body + tuple(map(Shuffle, given))), len(body)
        self.body, self.given = numbered[:end], [skeleton.touches_in((x,)) for x in numbered[end:]]
        self.domain = possibly(domain)
        indices = (part.index for part in skeleton.parts_of(numbered) if isinstance(part, Loop))
        bound = {*self.sizes, *indices}
        found = _variables((numbered, self.domain, self.measures, self.declared))
        self.free = tuple(name for name in dict.fromkeys(found) if name not in bound)


@dataclass(frozen=True, eq=False)
class Recursive(Declared):
    """A call of a recursion, with `values` for the variables of its level. It declares no cost."""

    level: Level = field(kw_only=True)
    values: tuple[Term, ...] = field(kw_only=True)
    given: Arguments = field(kw_only=True)


class Variant(NamedTuple):
    """A level as it runs. `MOST_CONTROLS` qubits, and one bit, stand for that many or more."""

    level: Level
    inverted: bool
    qubits: int
    bits: int

    @property
    def domain(self) -> Cond:
        qubits = (ge if self.qubits == MOST_CONTROLS else eq)(CONTROLS, self.qubits)
        return self.level.domain & qubits & ge(ZEROS, 0) & ge(CONTROLS, ZEROS)

    def body(self) -> Body:
        body = skeleton.inverted(self.level.body) if self.inverted else self.level.body
        if self.qubits or self.bits:
            touches = [Touch(object(), ()) for _ in range(self.qubits + self.bits)]
            qubits, k = terms.term(self.qubits), terms.variable("k")
            if self.qubits == MOST_CONTROLS:
                qubits = CONTROLS
                touches.append(Touch(object(), (k,), over=((k, qubits - MOST_CONTROLS),)))
            zeros = ZEROS if self.qubits else ZERO
            controls = Controls(tuple(touches), qubits, terms.term(self.bits), zeros)
            body = skeleton.controlled(body, controls)
        return skeleton.opened(body)


def may_end_qubits(body: Body) -> bool:
    """False if no leaf does, in the body or in any level that it reaches."""
    bodies, seen = [body], set()
    for leaf, _, _ in (each for inner in bodies for each in skeleton.leaves_in(inner)):
        if isinstance(leaf, Recursive):
            if (variant := Variant(leaf.level, leaf.inverted, 0, 0)) not in seen:
                seen.add(variant)
                bodies.append(variant.body())
        elif isinstance(leaf, Declared | Traced) or leaf.net[0] not in (ZERO, ONE):
            return True
    return False


def _variables(whole: object) -> Iterator[Term]:
    """The variables in a skeleton, but for those that touches range over."""
    # Most terms and touches are held many times. The skeleton keeps their `id`s in use.
    seen: set[int] = set()

    def visit(value: Any) -> Iterator[Term]:
        if id(value) in seen:
            return
        seen.add(id(value))
        if isinstance(value, terms.Node):
            yield from map(terms.bare, atoms_of(value, "var"))
        elif isinstance(value, Touch):
            own = {name for name, _ in value.over}
            nodes = (*value.index, value.cond, *(size for _, size in value.over))
            found = (terms.bare(a) for node in nodes for a in atoms_of(node, "var"))
            yield from (x for x in found if x not in own)
        elif isinstance(value, Part | Controls | Form | dict):
            for part in (value if isinstance(value, dict) else vars(value)).values():
                yield from visit(part)
        elif isinstance(value, tuple):
            for part in value:
                yield from visit(part)

    return visit(whole)
