"""Orders for the steps of a circuit that keep few qubits alive at once.

Finding the best is NP-hard. Here every step runs as soon as it can unless it adds qubits, so a
schedule comes down to the order of those that do. It is chosen greedily: next, start what is
needed for the ending that needs the least.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from quipc.ir.circ import Wires

# The greedy choice keeps a bit for each pair of a start and an end.
_MOST_PAIRS = 4 * 10**8


class Graph(NamedTuple):
    """For each step: those just before it, those just after, and how many qubits it adds."""

    before: list[list[int]]
    after: list[list[int]]
    growth: list[int]

    def reversed(self) -> Graph:
        """The graph of the circuit run backwards, with the steps numbered from its end."""
        last = len(self.growth) - 1
        before, after = (
            [[last - k for k in steps] for steps in side[::-1]]
            for side in (self.after, self.before)
        )
        return Graph(before, after, [-added for added in self.growth[::-1]])


def schedules(steps: Sequence[tuple[Wires, Wires]], growth: list[int]) -> Iterator[list[int]]:
    """Orders worth trying for steps that take and leave these wires, and add so many qubits."""
    graph = Graph([], [[] for _ in steps], growth)
    last: dict[int, int] = {}
    for k, (ins, outs) in enumerate(steps):
        graph.before.append(sorted({last[wire] for wire in ins if wire in last}))
        for earlier in graph.before[k]:
            graph.after[earlier].append(k)
        last.update(dict.fromkeys(outs, k))
    starts = {k for k, (ins, outs) in enumerate(steps) if outs and not ins}
    return (_tightened(graph, order, starts) for order in _orders(graph))


def _orders(graph: Graph) -> Iterator[Sequence[int]]:
    """The nearest to program order come first."""
    last = len(graph.growth) - 1
    ends = [k for k, added in enumerate(graph.growth) if added < 0]
    yield range(last + 1)
    yield _eager(graph, ends)
    if len(ends) * sum(added > 0 for added in graph.growth) <= _MOST_PAIRS:
        yield _eager(graph, _cheapest_first(graph))
        backwards = graph.reversed()
        order = [last - k for k in _eager(backwards, _cheapest_first(backwards))]
        yield _eager(graph, [k for k in reversed(order) if graph.growth[k] < 0])


def _cones(
    before: list[list[int]], order: Sequence[int], sources: list[int], sinks: list[int]
) -> list[int]:
    """For each sink, a bit mask of the sources that it depends on."""
    bit, wanted = {k: j for j, k in enumerate(sources)}, set(sinks)
    readers = [0] * len(before)
    for steps in before:
        for earlier in steps:
            readers[earlier] += 1
    cones: dict[int, int] = {}
    for k in order:
        cone = 1 << bit[k] if k in bit else 0
        for earlier in before[k]:
            cone |= cones[earlier]
            readers[earlier] -= 1
            if not readers[earlier] and earlier not in wanted:
                del cones[earlier]
        if readers[k] or k in wanted:
            cones[k] = cone
    return [cones[k] for k in sinks]


def _cheapest_first(graph: Graph) -> list[int]:
    """The steps that end qubits, each the one that then needs the fewest more starts."""
    import numpy as np

    steps = range(len(graph.growth))
    starts = [k for k in steps if graph.growth[k] > 0]
    ends = [k for k in steps if graph.growth[k] < 0]
    needs = _cones(graph.before, steps, starts, ends)
    serves = _cones(graph.after, steps[::-1], ends, starts)
    missing = np.array([cone.bit_count() for cone in needs], dtype=np.int32)
    order, started = [], 0
    for _ in ends:
        order.append(ends[best := int(missing.argmin())])
        missing[best] = 2 * len(starts) + 1
        new, started = needs[best] & ~started, started | needs[best]
        while new:
            new ^= 1 << (start := new.bit_length() - 1)
            packed = np.frombuffer(serves[start].to_bytes(len(ends) // 8 + 1, "little"), np.uint8)
            missing -= np.unpackbits(packed, count=len(ends), bitorder="little")
    return order


def _eager(graph: Graph, ends: list[int]) -> list[int]:
    """Runs all that adds no qubit as soon as it can, and the rest as `ends` come to need it."""
    waiting = [len(steps) for steps in graph.before]
    ready = [k for k, count in enumerate(waiting) if not count and graph.growth[k] <= 0]
    seen = [False] * len(waiting)
    order: list[int] = []

    def run_what_is_ready() -> None:
        while ready:
            order.append(k := heappop(ready))
            for later in graph.after[k]:
                waiting[later] -= 1
                if not waiting[later] and graph.growth[later] <= 0:
                    heappush(ready, later)

    run_what_is_ready()
    for end in [*ends, *range(len(waiting))]:
        needed, stack = [], [end]
        while stack:
            if not seen[k := stack.pop()]:
                seen[k] = True
                needed.append(k)
                stack += graph.before[k]
        for k in sorted(needed):
            if graph.growth[k] > 0:
                ready.append(k)
                run_what_is_ready()
    return order


def _tightened(graph: Graph, order: Sequence[int], starts: set[int]) -> list[int]:
    """`order`, with each of `starts` put off until it is needed, and each end brought forward."""
    done = [False] * len(order)
    tight = []
    for k in [*[k for k in order if k not in starts], *sorted(starts)]:
        if not done[k]:
            needed = [j for j in graph.before[k] if not done[j]]
            ends = [j for j in graph.after[k] if graph.growth[j] < 0 and graph.before[j] == [k]]
            for j in *needed, k, *ends:
                done[j] = True
                tight.append(j)
    return tight
