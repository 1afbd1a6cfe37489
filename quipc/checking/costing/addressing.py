"""Gives the wires of a body the plainest names that tell them apart.

A depth asks only which touches are on one wire, so any one-to-one renaming keeps it. Here
`qs[row * L + column]` becomes wire (row, column), which leaves no product for the solver.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from quipc.checking import skeleton
from quipc.checking.costing.instances import Work, bound_variables, statements, ungrouped
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly, rebuild, substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, ZERO, Cond, Node, Term, eq, ge, lt, within
from quipc.checking.skeleton import Body, Branch, Loop, Part, Ranges, Touch, in_ranges, leaves_in

_MOST_STRIDES = 5
_MOST_TOLD_APART = 8
_EFFORT = 1_500


def readdressed(body: Body, facts: Facts) -> Body:
    """A body of the same depth, in which no index has a needless part or a stride."""
    spent: set[Term] = set()
    body = _in_least_powers(body, facts)
    if any(_hard_choice(touch) for touch in _touches(body)):
        body = skeleton.rewired(body, {}, _either_way)
    for _ in range(_MOST_STRIDES):
        stride = next((each for each in _strides(body) if each not in spent), None)
        if stride is None:
            break
        before = _dimensions(body)
        with facts.effort(_EFFORT):
            body = _Grid(stride, body).laid_out(facts) or body
        # The rows of a cube have rows of the same length.
        if _dimensions(body) == before:
            spent.add(stride)
    return _localised(body, facts)


def _in_least_powers(body: Body, facts: Facts) -> Body:
    """Writes 2**k as 2 * 2**(k - 1) where there are both, so that a half is seen to be one."""
    nodes = (node for each in statements(ungrouped(body)) for node in each.nodes)
    powers = dict.fromkeys(power for node in nodes for power in terms.atoms_of(node, "pow"))
    bound = bound_variables(body)
    changes: dict[Term, Term] = {}
    for low, high in itertools.permutations(sorted(powers, key=lambda a: a.args[1].constant), 2):
        base, gap = low.args[0], high.args[1] - low.args[1]
        is_above = high.args[0] == base and not gap.atoms and gap.constant > 0
        if is_above and bound.isdisjoint(low.atoms) and facts.implies(ge(low.args[1], 0)):
            changes.setdefault(terms.bare(high), terms.bare(low) * terms.power(base, gap))
    return skeleton.rewired(body, changes) if changes else body


def _touches(body: Body) -> Iterator[Touch]:
    return (touch for leaf, _, _ in leaves_in(body) for touch in leaf.touches)


def _hard_choice(touch: Touch) -> terms.Atom | None:
    """A case in an index that turns on a quotient by a variable, as a binary digit does."""
    choices = (a for value in touch.index for m, _ in value.args for a in m if a.op == "ite")
    return next((a for a in choices if _has_stride(a.args[0])), None)


def _has_stride(node: Node) -> bool:
    """Whether it divides by anything but a number."""
    return any(floor.args[1].atoms for floor in terms.atoms_of(node, "div"))


def _either_way(touch: Touch) -> list[Touch]:
    """A touch for each side of such a case, which leaves the indices plain."""
    if (choice := _hard_choice(touch)) is None:
        return [touch]
    cond, yes, no = choice.args
    found = []
    for side, value in ((cond, yes), (~cond, no)):
        index = tuple(substitute(part, {terms.bare(choice): value}) for part in touch.index)
        found.append(replace(touch, index=index, cond=touch.cond & side))
    return found


def _dimensions(body: Body) -> int:
    return sum(len(touch.index) for touch in _touches(body))


def _localised(body: Body, facts: Facts) -> Body:
    """Moves into a register's name each part of its indices that stays fixed through the body."""
    bound = bound_variables(body)
    indices: dict[Hashable, dict[tuple[Term, ...], None]] = {}
    for touch in _touches(body):
        indices.setdefault(touch.register, {})[touch.index] = None

    def is_fixed(values: tuple[Term, ...]) -> bool:
        distinct = list(dict.fromkeys(values))
        pairs = itertools.combinations(distinct, 2)
        return (
            len(distinct) <= _MOST_TOLD_APART
            and all(bound.isdisjoint(value.atoms) for value in distinct)
            and facts.implies(terms.all_of(~eq(a, b) for a, b in pairs))
        )

    fixed = {
        register: [k for k, values in enumerate(zip(*own)) if is_fixed(values)]
        for register, own in indices.items()
    }

    def move(touch: Touch) -> list[Touch]:
        places = fixed[touch.register]
        name = touch.register, *(touch.index[k] for k in places)
        rest = tuple(value for k, value in enumerate(touch.index) if k not in places)
        return [Touch(name, rest, touch.cond, touch.over) if places else touch]

    return skeleton.rewired(body, {}, move) if any(fixed.values()) else body


def _content(value: Term) -> int:
    return math.gcd(*(int(c) for _, c in value.args))


def _slopes(value: Term, bound: frozenset[terms.Atom]) -> Iterator[Term]:
    """What the loops' indices are multiplied by in a term, where that is no plain number."""
    for index in terms.atoms_of(value, "var"):
        if index in bound:
            slope = terms.polynomial(
                {tuple(a for a in m if a is not index): c for m, c in value.args if index in m}
            )
            if slope.atoms and slope.denominator == 1 and bound.isdisjoint(slope.atoms):
                yield slope


def _strides(body: Body) -> Iterator[Term]:
    """The lengths of row that the body's indices suggest."""
    bound = bound_variables(body)
    values = list(dict.fromkeys(value for touch in _touches(body) for value in touch.index))
    for slope in sorted((s for v in values for s in _slopes(v, bound)), key=_degree):
        yield slope * Fraction(1 if _leading(slope)[1] > 0 else -1, _content(slope))
    conds = [part.cond for part in skeleton.parts_of(body) if isinstance(part, Branch)]
    for floor in (a for node in (*values, *conds) for a in terms.atoms_of(node, "div")):
        top, bottom = floor.args
        is_fixed = bottom.atoms and not bottom.vague and bound.isdisjoint(bottom.atoms)
        if is_fixed and not bound.isdisjoint(top.atoms):
            yield bottom
    # A lone loop that joins each wire to one a fixed way off makes a chain of each column.
    if len(body) == 1 and isinstance(body[0], Loop):
        gaps = {a - b for a, b in itertools.permutations(values, 2)}
        if len(gaps) == 2 and all(gap.atoms and bound.isdisjoint(gap.atoms) for gap in gaps):
            yield max(gaps, key=lambda gap: _leading(gap)[1])
    # In a loop over all L * L sites, only the neighbour at `site + L` shows the rows.
    counts = [part.count for part in skeleton.parts_of(body) if isinstance(part, Loop)]
    sides = {a for count in counts for m, _ in count.args if len(m) > 1 for a in m}
    sides = {a for a in sides if bound.isdisjoint(a.atoms)}
    yield from (
        terms.bare(m[0]) for v in values for m, _ in v.args if len(m) == 1 and m[0] in sides
    )


def _leading(value: Term) -> tuple[terms.Monomial, terms.Number]:
    return max(dict(value.args).items(), key=lambda x: (len(x[0]), [a.serial for a in x[0]]))


def _degree(value: Term) -> int:
    return len(_leading(value)[0])


def _divided(value: Term, stride: Term) -> Term:
    """The quotient of two polynomials, in whole numbers."""
    factors, scale = _leading(stride)
    quotient = ZERO
    while True:
        for monomial, coefficient in (value - quotient * stride).args:
            rest = list(monomial)
            if coefficient % scale == 0 and all(rest.count(a) >= factors.count(a) for a in factors):
                for factor in factors:
                    rest.remove(factor)
                quotient += terms.polynomial({tuple(rest): coefficient // scale})
                break
        else:
            return quotient


def _lifted(value: Term) -> Term:
    """Writes L * ite(c, 1, 0) as ite(c, L, 0), which is no product."""
    parts = []
    for monomial, coefficient in value.args:
        part = terms.polynomial({monomial: coefficient})
        if len(monomial) > 1 and (choice := next((a for a in monomial if a.op == "ite"), None)):
            rest = _divided(part, terms.bare(choice))
            part = terms.ite(choice.args[0], rest * choice.args[1], rest * choice.args[2])
        parts.append(part)
    return terms.total(parts)


def _row_and_column(value: Term, stride: Term, facts: Facts) -> tuple[Term, Term] | None:
    """`divmod(value, stride)` with no floor, if the facts settle it to within one row."""
    row = _divided(value, stride)
    column = value - row * stride
    for low, high in ((0, 0), (-1, -1), (1, 1), (0, 1), (-1, 0)):
        if facts.implies(ge(column, stride * low) & lt(column, stride * (high + 1))):
            carry = simplify(terms.ite(ge(column, stride * high), high, low), facts)
            return _lifted(row + carry), _lifted(column - carry * stride)
    return None


class _NoGridError(Exception):
    """Some wire's row is not known."""


class _Grid:
    """Lays a body out in rows of one length."""

    def __init__(self, stride: Term, body: Body) -> None:
        self._stride, self._body = stride, body

    def laid_out(self, facts: Facts) -> Body | None:
        # A loop that is split may show the rows of a second register.
        for _ in range(2):
            self._body = self._split(self._body, self._running_across(), facts)
        self._body = _changed(self._body, facts, self._plain, self._plain_touch)
        widths = self._widths()

        def placed(touch: Touch, inside: Facts) -> Touch:
            index: tuple[Term, ...] = ()
            for place, value in enumerate(touch.index):
                width = widths.get((touch.register, place))
                found = (value,) if width is None else _row_and_column(value, width, inside)
                if found is None:
                    raise _NoGridError
                index += found
            return replace(touch, index=index)

        try:
            return _changed(self._body, facts, lambda node, _: node, placed)
        except _NoGridError:
            return None

    def _widths(self) -> dict[tuple[Hashable, int], Term]:
        """For each part of a register's index that steps by rows, a multiple of the stride."""
        bound = bound_variables(self._body)
        multiples: dict[tuple[Hashable, int], int] = {}
        for touch in _touches(self._body):
            for place, value in enumerate(touch.index):
                for slope in _slopes(value, bound):
                    if (rows := _divided(slope, self._stride)) * self._stride is slope:
                        key = touch.register, place
                        multiples[key] = math.gcd(multiples.get(key, 0), _content(rows))
        return {key: self._stride * multiple for key, multiple in multiples.items()}

    def _running_across(self) -> set[terms.Atom]:
        """The variables that count single wires where others count rows."""
        touches = list(_touches(self._body))
        places = {
            (touch.register, place)
            for touch in touches
            for place, value in enumerate(touch.index)
            if _divided(value, self._stride) is not ZERO
        }
        values = [v for t in touches for k, v in enumerate(t.index) if (t.register, k) in places]
        conds = [part.cond for part in skeleton.parts_of(self._body) if isinstance(part, Branch)]
        for node in (*conds, *(v for touch in touches for v in (touch.cond, *touch.index))):
            values += [a.args[0] for a in terms.atoms_of(node, "div") if a.args[1] is self._stride]
        singly = {m[0] for value in values for m, _ in value.args if len(m) == 1}
        return singly - {a for value in values for m, _ in value.args if len(m) > 1 for a in m}

    def _nested(self, count: Term, facts: Facts) -> tuple[Ranges, Term, Cond] | None:
        """Ranges of rows and columns for `range(count)`, the index in them, and when it is in."""
        stride = self._stride
        if facts.implies(ge(stride * 2, count)) or not facts.implies(ge(stride, 1) | eq(count, 0)):
            return None
        found = _row_and_column(count, stride, facts.given(ge(stride, 1)))
        if found is None:
            rows = simplify(terms.div(count, stride), facts)
            found = rows, simplify(count - rows * stride, facts)
        rows, rest = found
        if not facts.implies(ge(rows, 0) & ge(stride, 0)):
            return None
        row, column = terms.variable("row"), terms.variable("column")
        if rest is ZERO:
            return ((row, rows), (column, stride)), row * stride + column, TRUE
        is_in = lt(row, rows) | lt(column, rest)
        return ((row, rows + 1), (column, stride)), row * stride + column, is_in

    def _split(self, body: Body, across: set[terms.Atom], facts: Facts) -> Body:
        """Makes a loop over rows and one over columns of each range that runs across rows."""

        def spread(touch: Touch) -> Touch:
            for place, (index, count) in reversed(list(enumerate(touch.over))):
                around = facts.given(in_ranges(touch.over[:place]))
                if index.atom in across and (found := self._nested(count, around)):
                    ranges, value, is_in = found
                    touch = touch.substituted({index: value})
                    over = touch.over[:place] + ranges + touch.over[place + 1 :]
                    touch = replace(touch, cond=touch.cond & is_in, over=over)
            return touch

        def visit(part: Part) -> Body:
            if isinstance(part, Work):
                return (replace(part, touches=tuple(map(spread, part.touches))),)
            if not isinstance(part, Loop):
                return (skeleton.descend(part, lambda inner: self._split(inner, across, facts)),)
            inner = self._split(part.body, across, facts.given(within(part.index, part.count)))
            found = self._nested(part.count, facts) if part.index.atom in across else None
            if found is None:
                return (replace(part, body=inner),)
            (rows, columns), value, is_in = found
            inner = skeleton.branch(is_in, skeleton.rewired(inner, {part.index: value}))
            return skeleton.loop(*rows, skeleton.loop(*columns, inner))

        return tuple(new for part in body for new in visit(part))

    def _plain(self, node: Any, facts: Facts) -> Any:
        """The node with each floor by the stride, and each comparison of rows, worked out."""
        if node.vague or node.op in ("var", "sum") or not self._stride.atoms <= node.atoms:
            return terms.bare(node) if isinstance(node, terms.Atom) else node
        if node.op == "div" and node.args[1] is self._stride:
            found = _row_and_column(self._plain(node.args[0], facts), self._stride, facts)
            if found is not None:
                return found[0]
        elif node.op in ("ge", "eq", "ne"):
            value = self._plain(node.args[0], facts)
            has_rows = _divided(value, self._stride).atoms
            if has_rows and (found := _row_and_column(value, self._stride, facts)):
                is_zero = eq(found[0], 0) & eq(found[1], 0)
                return {"ge": ge(found[0], 0), "eq": is_zero, "ne": ~is_zero}[node.op]
        return rebuild(node, lambda part: self._plain(part, facts))

    def _plain_touch(self, touch: Touch, facts: Facts) -> Touch:
        return replace(touch, index=tuple(self._plain(value, facts) for value in touch.index))


def _changed(
    body: Body,
    facts: Facts,
    change: Callable[[Node, Facts], Any],
    move: Callable[[Touch, Facts], Touch],
) -> Body:
    """The body with each condition, count and touch changed, under the facts that hold there."""

    def moved(touch: Touch) -> Touch:
        inside = facts.given(in_ranges(touch.over))
        cond = change(touch.cond, inside)
        return move(replace(touch, cond=cond), inside.given(cond))

    def visit(part: Part) -> Body:
        if isinstance(part, Work):
            return (replace(part, touches=tuple(map(moved, part.touches))),)
        if isinstance(part, Loop):
            count = change(part.count, facts)
            inside = facts.given(within(part.index, count))
            return skeleton.loop(part.index, count, _changed(part.body, inside, change, move))
        if isinstance(part, Branch):
            cond = change(part.cond, facts)
            sides = (part.yes, cond), (part.no, ~cond)
            yes, no = (_changed(b, facts.given(possibly(c)), change, move) for b, c in sides)
            return skeleton.branch(cond, yes, no)
        return (skeleton.descend(part, lambda inner: _changed(inner, facts, change, move)),)

    return tuple(new for part in body for new in visit(part))
