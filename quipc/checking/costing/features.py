"""Chooses the terms from which a schedule's times are made."""

from __future__ import annotations

import enum
import itertools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from quipc.checking.costing.instances import Statement, Work, bound_variables, statements
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import comparisons, substitute
from quipc.checking.integers.simplify import simplify, tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ONE, ZERO, Term, atoms_of, bare, ge, ite
from quipc.checking.skeleton import Body

_WIDEST_EDGE = 2


class Shape(enum.Flag):
    """What a time may depend on, besides being affine in the indices and the sizes.

    Attributes:
        EDGES: Whether a turn is among the first or the last of its loop.
        PRODUCTS: An index times a size, for turns that cannot overlap much, or a wire's position.
        TIED: Neighbours in a loop share their slopes, which leaves far fewer to fit.
    """

    AFFINE = 0
    EDGES = enum.auto()
    PRODUCTS = enum.auto()
    TIED = enum.auto()


class Column(NamedTuple):
    """A feature, and whose coefficient it takes. None stands for the depth."""

    owner: Work | None
    feature: Term


def _monomials(values: Iterable[Term]) -> list[Term]:
    found = (m for value in values for m, _ in value.args if m)
    return [terms.polynomial({m: 1}) for m in dict.fromkeys(found)]


def _wire_pairs(statement: Statement) -> Iterator[tuple[Term, Term]]:
    """The matching parts of each two indices into one register."""
    for a, b in itertools.permutations(statement.work.touches, 2):
        if a.register == b.register and not a.over and not b.over:
            yield from zip(a.index, b.index)


def _speed(value: Term, index: Term) -> terms.Number:
    """How far a wire's index moves on each turn of a loop, where that is a number."""
    speed: terms.Number = 0
    for monomial, coefficient in value.args:
        if monomial == (index.atom,):
            speed += coefficient
        elif len(monomial) == 1 and monomial[0].op == "div" and not monomial[0].args[1].atoms:
            top, bottom = monomial[0].args
            speed += coefficient * Fraction(_speed(top, index), bottom.constant)
    return speed


def _levels(statement: Statement) -> Iterator[Term]:
    """The level of each node of a heap, where a gate joins a wire to one at twice its index."""
    for (parent, child), (index, _) in itertools.product(_wire_pairs(statement), statement.loops):
        slow, fast = _speed(parent, index), _speed(child, index)
        if slow and fast / slow >= 2:
            yield from (terms.bits(parent), terms.bits(parent + 1))


class Features:
    """The features of one body of work, loops and branches.

    Attributes:
        has_levels: Whether some of its wires form a heap.
    """

    def __init__(self, body: Body, sizes: list[Term], facts: Facts) -> None:
        self._statements, self._facts = list(statements(body)), facts
        self._bound = bound_variables(body)
        self._counts = list(dict.fromkeys(c for s in self._statements for _, c in s.loops))
        self._weights = [s.work.weight for s in self._statements]
        self.has_levels = any(any(_levels(s)) for s in self._statements)
        ends = [end for s in self._statements for end in self._ends(s)]
        self._lengths = self._fixed(_monomials([*self._counts, *self._weights, *ends]))
        self._common = list(dict.fromkeys([*sizes, *self._lengths]))

    def _fixed(self, values: Iterable[Term]) -> list[Term]:
        return [value for value in values if value.atoms and self._bound.isdisjoint(value.atoms)]

    def _ends(self, statement: Statement) -> Iterator[Term]:
        """What each power or level, such as 2**i, is on the first turn and on the last."""
        counts = _monomials(count for _, count in statement.loops)
        for value in (*(m for m in counts if atoms_of(m, "pow")), *_levels(statement)):
            for index, count in statement.loops:
                for end in (ZERO, count - 1) if value.mentions(index) else ():
                    yield simplify(substitute(value, {index: end}), self._facts)

    def _longer(self) -> list[Term]:
        """The longer of each two stretches that may run side by side."""
        nests = [[count for _, count in s.loops] for s in self._statements]
        inner = [count for nest in nests for count in nest[1:] or nest]
        pairs = itertools.combinations(self._fixed(dict.fromkeys(inner + self._weights))[:4], 2)
        rivals = (pair for pair in pairs if atoms_of(pair[0], "var") != atoms_of(pair[1], "var"))
        return _monomials(tidy(terms.larger(*pair), self._facts) for pair in rivals)

    def of(self, shape: Shape) -> dict[Work | None, list[Column]]:
        """The features of each statement's time, and under None those of the depth."""
        common = self._common
        extra: list[Term] = []
        if Shape.PRODUCTS in shape:
            common = list(dict.fromkeys([*common, *self._longer()]))
            nests = [[count for _, count in s.loops] for s in self._statements if s.loops]
            extra += [nest[0] * size for nest in nests for size in self._per_turn(nest[0], common)]
            extra += self._fixed(math.prod(nest, start=ONE) for nest in nests)
            pairs = itertools.combinations(self._lengths, 2)
            extra += [a * b for a, b in pairs if a in self._weights]
        shared = list(dict.fromkeys([ONE, *common, *self._fixed(_monomials(extra))]))
        columns: dict[Work | None, list[Column]] = {None: [Column(None, x) for x in shared]}
        for block in self._blocks(shape):
            slopes = [value for pair in block[0].loops for value in pair]
            slopes += [level for statement in block for level in _levels(statement)]
            if Shape.PRODUCTS in shape:
                slopes += [x for statement in block for x in self._products(statement, common)]
            slopes = list(dict.fromkeys([*shared, *_monomials(slopes)]))
            weights = [statement.work.weight for statement in block]
            for statement in block:
                own = dict.fromkeys([ONE, *_monomials([*weights, *self._cases(statement, shape)])])
                columns[statement.work] = [
                    Column((statement if x in own else block[0]).work, x)
                    for x in dict.fromkeys([*slopes, *own])
                ]
        return columns

    def _blocks(self, shape: Shape) -> list[list[Statement]]:
        """The runs of statements that share their slopes."""
        if Shape.TIED not in shape:
            return [[statement] for statement in self._statements]
        runs = itertools.groupby(self._statements, lambda s: s.loops or s)
        return [list(run) for _, run in runs]

    def _per_turn(self, count: Term, common: list[Term]) -> list[Term]:
        """What the length of a loop's turn may be. A mere number of rounds is not among them."""
        inside = [size for s in self._statements for _, size in s.loops[1:]] + self._weights
        atoms = frozenset().union(*(value.atoms for value in inside))
        if not self._bound.isdisjoint(atoms):
            return common
        return [size for size in common if not size.atoms <= count.atoms - atoms]

    def _products(self, statement: Statement, common: list[Term]) -> Iterator[Term]:
        indices = [index for index, _ in statement.loops]
        for index, count in statement.loops:
            yield from (index * size for size in self._per_turn(count, common))
        if len(indices) > 2:
            turn = math.prod((count for _, count in statement.loops[1:]), start=ONE)
            yield from (indices[0] * size for size in self._fixed([turn]))
        if any(not self._bound.isdisjoint(count.atoms) for count in self._counts):
            yield from (a * b for a, b in itertools.combinations_with_replacement(indices, 2))
        # What the earlier turns took may be a sum of powers, and so a power itself.
        others = self._bound - {index.atom for index in indices}
        powers = (m for m in _monomials(self._counts) if atoms_of(m, "pow"))
        yield from (m for m in powers if others.isdisjoint(m.atoms))
        # A wave that moves along the wires at one speed, whatever its stride.
        places = (
            value for touch in statement.work.touches for value in touch.index if not touch.over
        )
        yield from (m for m in _monomials(places) if atoms_of(m, "pow"))

    def _cases(self, statement: Statement, shape: Shape) -> list[Term]:
        """The floors and cases on which a statement's time may depend."""
        touches = statement.work.touches
        found = [bare(a) for node in statement.nodes for a in atoms_of(node, "div", "ite")]
        if Shape.PRODUCTS in shape:
            conds = (cond for touch in touches for cond in comparisons(touch.cond))
            found += [ite(cond, value, 0) for cond in conds for value in (ONE, cond.args[0])]
        if Shape.EDGES in shape:
            gaps = [(a - b).constant for a, b in _wire_pairs(statement) if not (a - b).atoms]
            for k in range(int(min(max([1, *gaps]), _WIDEST_EDGE))):
                for index, count in statement.loops:
                    found += [ite(ge(k, index), 1, 0), ite(ge(index + k + 1, count), 1, 0)]
        spread = {index.atom for touch in touches for index, _ in touch.over}
        return [x for x in found if spread.isdisjoint(x.atoms) and self._bound & x.atoms]
