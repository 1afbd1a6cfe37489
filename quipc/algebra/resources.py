"""`resources`: every named cost of a circuit at once."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from quipc.algebra.base import UnknownCostError
from quipc.algebra.costs import ADDITIVE, COSTS, cost
from quipc.algebra.remarks import hidden_gates, register_remarks
from quipc.algebra.tables import Table, figure, printable
from quipc.algebra.views import View, census
from quipc.ir.circ import Circ, as_circ
from quipc.ir.nodes import Op, Opaque, is_endless

# An int, or None where it is unknown. That is rare, so type checkers allow arithmetic on it.
Figure: TypeAlias = int | Any


@dataclass(frozen=True, repr=False)
class Resources:
    """Every named cost of a circuit. One that is unknown is None.

    Attributes:
        counts: How often each gate runs, by name, the commonest first.
        opaque: How often each opaque box runs, by name. Its gates are not in `counts`.
            In both, what runs in a loop with no limit has None.
    """

    gates: Figure
    layers: Figure
    depth: Figure
    width: Figure
    qubits: Figure
    bits: Figure
    t_count: Figure
    t_depth: Figure
    toffoli_count: Figure
    toffoli_depth: Figure
    rotations: Figure
    measurements: Figure
    undecomposed: Figure
    counts: dict[str, Figure]
    opaque: dict[str, Figure]

    def as_dict(self) -> dict[str, Any]:
        """The costs by name, then `counts`, then `opaque` if there are any. Ready for JSON."""
        costs = {name: getattr(self, name) for name in COSTS} | {"counts": dict(self.counts)}
        return costs | ({"opaque": dict(self.opaque)} if self.opaque else {})

    @property
    def remarks(self) -> tuple[str, ...]:
        """The lines under the table on figures that could mislead."""
        return (*hidden_gates(self.as_dict()), *vars(self).get("_register", list)())

    def _table(self) -> Table:
        sections = [[("cost", "value"), *[(name, figure(getattr(self, name))) for name in COSTS]]]
        for head, counts in (
            (("gate", "count"), self.counts),
            (("opaque box", "calls"), self.opaque),
        ):
            if counts:
                sections.append([head, *[(printable(k), figure(n)) for k, n in counts.items()]])
        remarks = list(self.remarks)
        if None in (*self.counts.values(), *self.opaque.values()):
            remarks.append("A cost is unknown when it grows with the runs of a loop with no limit.")
        if self.opaque and any(getattr(self, name) is None for name in COSTS):
            remarks.append("A cost is unknown when an opaque box gives no figure for it.")
        return Table(sections, remarks)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def resources(c: Circ) -> Resources:
    """Every named cost of `c` as an attribute, and `.counts` by gate name. It prints as a table.

    A cost that an opaque box does not declare, or that grows in a loop with no limit, is None and
    is shown as unknown. The table also says when T gates may hide in other gates, and when `qubits`
    and `depth` conflict.

    Examples:
        >>> r = quipc.resources(quipc.box(lambda a, b: cx(t(t(a)), b), Qubit, Qubit))
        >>> r.depth, r.t_count, r.counts
        (3, 2, {'t': 2, 'cx': 1})
        >>> r.as_dict()["qubits"]
        2
    """
    c = as_circ(c, "resources")
    gates, boxes, looping = _tally(c)

    def known(name: str) -> int | None:
        algebra = COSTS[name]
        try:
            if looping or name not in ADDITIVE:
                return cost(c, name)
            total: int = sum([runs * algebra.operation(op) for op, runs in gates])
            return total + sum([runs * int(algebra.opaque(box)) for box, runs in boxes])
        except UnknownCostError:
            return None

    costs = {name: known(name) for name in COSTS}
    found = Resources(**costs, counts=_by_name(gates, looping), opaque=_by_name(boxes, looping))
    # No field, so that equality and `dataclasses.asdict` see only the costs.
    vars(found)["_register"] = register_remarks(c)
    return found


class _Tally(NamedTuple):
    """One gate of each name, and each opaque box, with how often such a thing runs.

    Attributes:
        looping: The class and the name of each that runs in a loop with no limit.
    """

    gates: list[tuple[Op, int]]
    boxes: list[tuple[Opaque, int]]
    looping: set[tuple[type, str]]


def _tally(circ: Circ) -> _Tally:
    runs, endless = Counter({id(circ): 1}), set[int]()
    examples: dict[str, Op] = {}
    gates: Counter[str] = Counter()
    boxes, looping = [], set[tuple[type, str]]()
    for body in reversed(View.BLIND.bodies(circ)):
        times = runs[id(body)]
        leaves, nested = census(body)
        for node, count in nested:
            runs[inner := id(View.BLIND.open(node))] += times * count * node.times
            if id(body) in endless or is_endless(node):
                endless.add(inner)
        for leaf, count in leaves:
            if isinstance(leaf, Opaque):
                boxes.append((leaf, times * count))
            elif leaf.is_gate:
                examples[leaf.name] = leaf
                gates[leaf.name] += times * count
            if id(body) in endless:
                looping.add((type(leaf), leaf.name))
    return _Tally([(examples[name], count) for name, count in gates.items()], boxes, looping)


def _by_name(
    tally: list[tuple[Op, int]] | list[tuple[Opaque, int]], looping: set[tuple[type, str]]
) -> dict[str, Figure]:
    counts: Counter[str] = Counter()
    for leaf, runs in tally:
        counts[leaf.name] += runs
    unknown = {leaf.name: None for leaf, _ in tally if (type(leaf), leaf.name) in looping}
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0]))) | unknown
