"""`profile`: an additive cost, split by box."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Generator, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from quipc.algebra.base import Algebra, UnknownCostError, as_algebra, grows_without_limit
from quipc.algebra.costs import ADDITIVE, CostName, cost, named_cost
from quipc.algebra.count import Count
from quipc.algebra.fold import effect_of_leaf, has_shortcut
from quipc.algebra.remarks import HIDDEN_FROM, hidden_gates
from quipc.algebra.tables import Table, figure, printable
from quipc.algebra.views import View, census, view_for_user
from quipc.algebra.weights import Number, Rounding
from quipc.errors import BundleTypeError
from quipc.ir.circ import Circ, as_circ
from quipc.ir.nodes import Call, is_endless
from quipc.ir.walk import walk

_MOST_APART = 8
_ADDING = ("identity", "compose", "whisker", "permute", "parallel")


class Callee(NamedTuple):
    """All the calls from one box to the box `rows[row]`: how many, and their cost in all."""

    row: int
    calls: int
    total: Number


class Row(NamedTuple):
    """One box, over all of its calls, whether controlled, inverted or plain.

    Attributes:
        name: The box's name, which another box may share.
        calls: How often it runs.
        own: The cost of its own operations.
        total: That and the cost of the boxes that it calls.
        callees: The boxes that it calls. Their totals and `own` add up to `total`.
        body: The box itself.
    """

    name: str
    calls: int
    own: Number
    total: Number
    callees: tuple[Callee, ...]
    body: Circ


@dataclass(frozen=True, repr=False)
class Profile:
    """A cost split by box. Iterating gives the rows, and `profile["name"]` the row of that name.

    Attributes:
        cost: The name of the cost.
        rows: The circuit itself, and then its boxes, each after all of its callers.
    """

    cost: str
    rows: tuple[Row, ...]

    @property
    def total(self) -> Number:
        """The cost of the whole circuit."""
        return self.rows[0].total

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: int | str) -> Row:
        if not isinstance(key, str):
            return self.rows[key]
        found = [row for row in self.rows if row.name == key]
        if len(found) != 1:
            raise BundleTypeError(
                f"this profile has {len(found) or 'no'} boxes called {key!r}",
                help="loop over the profile to see every row",
            )
        return found[0]

    def as_dict(self) -> dict[str, Any]:
        """The cost's name, its total, and the figures of each box. It is ready for JSON."""
        boxes = [
            {"name": row.name, "calls": row.calls, "own": row.own, "total": row.total}
            | {"callees": [callee._asdict() for callee in row.callees]}
            for row in self.rows
        ]
        return {"cost": self.cost, "total": self.total, "boxes": boxes}

    def _families(self) -> list[list[Row]]:
        """The rows, with a crowd of like boxes together: an adder for each of 1,000 constants."""
        # Boxes of one height never call each other, so their totals can be added.
        heights = [0] * len(self.rows)
        for k, row in reversed(list(enumerate(self.rows))):
            heights[k] = max([heights[callee.row] + 1 for callee in row.callees], default=0)
        alike: dict[Hashable, list[Row]] = {}
        for row, height in zip(self.rows, heights):
            alike.setdefault((row.name, row.body.input_type, height), []).append(row)
        families = []
        for rows in alike.values():
            families += [rows] if len(rows) > _MOST_APART else [[row] for row in rows]
        return families

    def _table(self) -> Table:
        lines = []
        for rows in self._families():
            name = rows[0].name + f" ({len(rows):,} boxes)" * (len(rows) > 1)
            figures = [sum(column) for column in zip(*[row[1:4] for row in rows])]
            lines.append((name, str(rows[0].body.input_type), figures))
        lines.sort(key=lambda line: -abs(line[2][-1]))
        head = ["box", "input", "calls", f"own {self.cost}", f"total {self.cost}"]
        body = [[printable(name), printable(shape), *map(figure, n)] for name, shape, n in lines]
        others = {}
        for name in HIDDEN_FROM.get(self.cost, ()):
            with contextlib.suppress(UnknownCostError):
                others[name] = cost(self.rows[0].body, name)
        return Table([[head, *body]], hidden_gates(others), labels=2)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def profile(c: Circ, name: CostName | str | Algebra[Any] = "gates") -> Profile:
    """Splits an additive cost by box: calls, own cost and total cost. It prints as a table.

    Each row has `.name`, `.calls`, `.own` and `.total`. The first is `c` itself. Two different
    boxes with one name have a row each.

    Args:
        c: The circuit.
        name: `gates`, `t_count`, `toffoli_count`, `rotations`, `measurements` or `undecomposed`;
            or a `Count`.

    Examples:
        >>> twice = quipc.box(lambda q: t(t(q)), Qubit).named("twice")
        >>> c = quipc.box(lambda q: quipc.repeat(500, twice, t(q)), Qubit).named("main")
        >>> print(quipc.profile(c, "t_count"))
        box    input  calls  own t_count  total t_count
        -----  -----  -----  -----------  -------------
        main   Qubit      1            1          1,001
        twice  Qubit    500        1,000          1,000
    """
    c = as_circ(c, "profile")
    algebra = named_cost(name) if isinstance(name, str) else as_algebra(name, "profile")
    adds = all(getattr(type(algebra), m) is getattr(Count, m) for m in _ADDING)
    if not (adds and isinstance(algebra, Count)):
        shown = name if isinstance(name, str) else type(algebra).__name__
        raise BundleTypeError(
            f"`{shown}` is not a sum over operations, so it cannot be split by box",
            help=f"profile one of {', '.join(ADDITIVE)}, or a `Count(weigh)`",
        )
    plain = has_shortcut(algebra)
    view = algebra._view(c) if plain else view_for_user(c)
    return Profile((plain and algebra._name) or "weight", _rows(c, algebra, view))


class _Boxes:
    """Numbers bodies. A function traced twice to the same effect is one box."""

    def __init__(self) -> None:
        self.bodies: list[Circ] = []
        self.heights: list[int] = []
        self._by_content: dict[Hashable, int] = {}
        self._by_id: dict[Hashable, tuple[Circ, int]] = {}

    def number(self, body: Circ) -> int:
        """The position of `body`, or of one just like it, in `bodies`."""
        return walk(self._visit, body, memo=self._by_id)

    def _visit(self, body: Circ) -> Generator[Circ, int, int]:
        callees = []
        for callee in body.bodies():
            callees.append((yield callee))
        content = body.name, body._outline(), tuple(callees)
        number = self._by_content.setdefault(content, len(self.bodies))
        if number == len(self.bodies):
            self.bodies.append(body)
            self.heights.append(max([self.heights[k] + 1 for k in callees], default=0))
        return number


class _Run(NamedTuple):
    """One run of an opened body, with the nameless bodies in it counted as its own.

    `calls` says how often it calls each opened box, by the box's number and the body's `id`.
    """

    own: Number
    total: Number
    calls: Counter[tuple[int, int]]


def _runs(
    circ: Circ, algebra: Count, view: View, boxes: _Boxes, rounding: Rounding
) -> dict[int, _Run]:
    """A run of each opened body, by `id`, callees first."""
    runs: dict[int, _Run] = {}
    for body in view.bodies(circ):
        leaves, nested = census(body)
        own = 0
        for leaf, count in leaves:
            own += count * rounding.exact(effect_of_leaf(view.show(leaf), algebra))
        total, calls = own, Counter[tuple[int, int]]()
        for node, count in nested:
            if is_endless(node):
                raise grows_without_limit("calls", node)
            key, times = id(view.open(node)), count * node.times
            total += times * runs[key].total
            if isinstance(node, Call) and not node.inline:
                calls[boxes.number(node.body), key] += times
            else:
                own += times * runs[key].own
                calls.update({callee: times * n for callee, n in runs[key].calls.items()})
        runs[id(body)] = _Run(own, total, calls)
    return runs


def _rows(circ: Circ, algebra: Count, view: View) -> tuple[Row, ...]:
    boxes, rounding = _Boxes(), Rounding()
    runs = _runs(circ, algebra, view, boxes, rounding)
    # For each box, how often each of its opened bodies runs.
    uses = {boxes.number(circ): Counter({id(circ): 1})}
    found = []
    for number, body in sorted(enumerate(boxes.bodies), key=lambda box: -boxes.heights[box[0]]):
        if number not in uses:
            continue
        own = total = 0
        calls: Counter[int] = Counter()
        totals: dict[int, Number] = {}
        for key, times in uses[number].items():
            own += times * runs[key].own
            total += times * runs[key].total
            for (callee, inner), count in runs[key].calls.items():
                uses.setdefault(callee, Counter())[inner] += times * count
                calls[callee] += times * count
                totals[callee] = totals.get(callee, 0) + times * count * runs[inner].total
        found.append((number, body, own, total, calls, totals))
    position = {entry[0]: k for k, entry in enumerate(found)}
    rounded = rounding.rounded
    return tuple(
        Row(
            body.name or "circuit",
            uses[number].total(),
            rounded(own),
            rounded(total),
            tuple([Callee(position[k], calls[k], rounded(totals[k])) for k in calls]),
            body,
        )
        for number, body, own, total, calls, totals in found
    )
