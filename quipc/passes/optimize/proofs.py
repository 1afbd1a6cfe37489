"""Proofs that a Boolean function is never true: by a small truth table, or else by z3."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from heapq import heapify, heappop, heappush

from quipc.ir.smt import Budget, Solver

# The most nodes and inputs of the truth tables that are tried, in turn.
_TABLES = (12, 8), (48, 12), (160, 16), (400, 18)
# The same for the table of a whole function, and that way's number.
_MOST_TABULATED, _MOST_VARIABLES, _WHOLE = 1500, 16, -1
# In z3's own count of steps, which unlike time is the same on every run.
_RESOURCE_LIMIT = 300_000
_SOLVER_NODES = 64, 2000
# Each gate seen earns one credit for each way of proving, which pays for its own attempts. So time
# stays linear, and a way that keeps failing cannot starve the others.
_FIRST_CREDIT = 25_000
_COSTS = {"unsat": 128, "sat": 1000, "unknown": 10_000}
# The nodes that one credit buys: in a table, and in a question.
_TABLE_RATE, _SOLVER_RATE = 32, 4

# What a node is. A long sum differs from a sum only in that it counts as one term of another.
VARIABLE, AND, SUM, LONG_SUM = range(4)


class Graph:
    """For each node, its operator and the earlier literals that it applies to.

    Literal 2n is node n, and 2n + 1 is its negation.

    Attributes:
        table: Some nodes' truth tables, over the variables in `tabulated`.
    """

    def __init__(self) -> None:
        self.operators = bytearray([SUM])
        self.operands: list[tuple[int, ...]] = [()]
        self.tabulated: frozenset[int] = frozenset()
        self.table: dict[int, int] = {}
        self._supports: list[frozenset[int] | None] = [frozenset()]

    def support(self, node: int) -> frozenset[int] | None:
        """The variables that a node depends on, if they are few enough for a table."""
        supports = self._supports
        for k in range(len(supports), node + 1):
            found: frozenset[int] | None = None if self.operands[k] else frozenset([k])
            for literal in self.operands[k]:
                if (own := supports[literal >> 1]) is None:
                    found = None
                    break
                found = own if found is None or own >= found else found | own
            supports.append(found if found and len(found) <= _MOST_VARIABLES else None)
        return supports[node]


def _window(
    graph: Graph, literals: Sequence[int], most_nodes: int, most_inputs: float
) -> tuple[list[int], list[int]]:
    """The nodes nearest to `literals`, in order, and the nodes that they take as inputs.

    What holds for all values of those inputs holds in the graph, however they are related there.
    """
    inputs = {literal >> 1 for literal in literals}
    inner: list[int] = []
    heapify(waiting := [-node for node in inputs])
    while waiting and len(inner) < most_nodes:
        node = -heappop(waiting)
        new = {literal >> 1 for literal in graph.operands[node]} - inputs
        if graph.operands[node] and len(inputs) + len(new) - 1 <= most_inputs:
            inputs.remove(node)
            inputs |= new
            inner.append(node)
            for operand in new:
                heappush(waiting, -operand)
    return inner[::-1], sorted(inputs)


@cache
def _columns(inputs: int) -> list[int]:
    full = (1 << (1 << inputs)) - 1
    return [full // ((1 << (1 << k)) + 1) for k in range(inputs)]


def _is_false_in_table(graph: Graph, goal: int, inner: list[int], inputs: list[int]) -> bool:
    return _is_false(graph, goal, inner, dict(zip(inputs, _columns(len(inputs)))), len(inputs))


def _is_false(graph: Graph, goal: int, nodes: list[int], table: dict[int, int], size: int) -> bool:
    """Adds `nodes` to a table over `size` inputs, and says whether `goal` is false all through."""
    full = (1 << (1 << size)) - 1
    for node in nodes:
        is_and = graph.operators[node] == AND
        column = full if is_and else 0
        for literal in graph.operands[node]:
            operand = table[literal >> 1] ^ full if literal & 1 else table[literal >> 1]
            column = column & operand if is_and else column ^ operand
        table[node] = column
    return table[goal >> 1] == (full if goal & 1 else 0)


def _untabulated(graph: Graph, goal: int, variables: frozenset[int]) -> list[int]:
    """The nodes that the graph's table lacks for `goal`, in order; or just over the most allowed.

    Questions that follow one another share most of their nodes, so the table is kept if it can be.
    """
    if not variables <= graph.tabulated or len(graph.table) > _MOST_TABULATED:
        graph.tabulated = variables
        graph.table = dict(zip(variables, _columns(len(variables))))
    table = graph.table
    waiting = [] if goal >> 1 in table else [goal >> 1]
    lacking = set(waiting)
    while waiting and len(lacking) <= _MOST_TABULATED:
        for literal in graph.operands[waiting.pop()]:
            if (node := literal >> 1) not in table and node not in lacking:
                lacking.add(node)
                waiting.append(node)
    return sorted(lacking)


def _question(graph: Graph, claims: list[int], inner: list[int], inputs: list[int]) -> str:
    """In SMT-LIB, whether the claims can all hold. Windows of one shape get the same text."""
    names = {node: f"n{k}" for k, node in enumerate(inputs + inner)}

    def written(literal: int) -> str:
        return f"(not {names[literal >> 1]})" if literal & 1 else names[literal >> 1]

    lines = [f"(declare-const {name} Bool)" for name in names.values()]
    for node in inner:
        operator, operands = "and" if graph.operators[node] == AND else "xor", graph.operands[node]
        lines.append(f"(assert (= {names[node]} ({operator} {' '.join(map(written, operands))})))")
    return "".join(lines + [f"(assert {written(claim)})" for claim in claims])


class Prover:
    """The prover for one run of the optimiser. The same questions always get the same answers.

    Attributes:
        gates: How many gates the optimiser has seen, which is what pays for proofs.
    """

    def __init__(self) -> None:
        self.gates = 0
        self._spent: Counter[int] = Counter()
        self._solver: Solver | None = None
        self._verdicts: dict[str, str] = {}

    def never(self, graph: Graph, goal: int, given: Sequence[int]) -> bool:
        """Whether it can prove `goal` false wherever the literals `given` are all true."""
        credit, spent, whole = _FIRST_CREDIT + self.gates, self._spent, False
        for way, size in enumerate(_TABLES):
            # After the smallest window, since most goals need no more.
            if way == 1 and not whole and spent[_WHOLE] <= credit:
                if proved := self._by_whole_table(graph, goal):
                    return True
                whole = proved is False
            if whole or (way and spent[way] > credit):
                continue
            inner, inputs = _window(graph, [goal], *size)
            if _is_false_in_table(graph, goal, inner, inputs):
                return True
            spent[way] += len(inner) // _TABLE_RATE
            whole = not any(graph.operands[node] for node in inputs)
        claims, whole = [goal, *given], whole and not given
        for way, most_nodes in enumerate(_SOLVER_NODES, len(_TABLES)):
            if whole or spent[way] > credit:
                break
            inner, inputs = _window(graph, claims, most_nodes, float("inf"))
            question = _question(graph, claims, inner, inputs)
            if (verdict := self._verdicts.get(question)) is None:
                verdict = self._verdicts[question] = self._solve(question)
                spent[way] += _COSTS[verdict]
            spent[way] += len(inner) // _SOLVER_RATE
            if verdict == "unsat":
                return True
            whole = not any(graph.operands[node] for node in inputs)
        return False

    def _by_whole_table(self, graph: Graph, goal: int) -> bool | None:
        """Whether `goal` is false for all values of its variables. None if it is too large."""
        if (variables := graph.support(goal >> 1)) is None:
            return None
        nodes = _untabulated(graph, goal, variables)
        self._spent[_WHOLE] += len(nodes)
        if len(nodes) > _MOST_TABULATED:
            return None
        return _is_false(graph, goal, nodes, graph.table, len(graph.tabulated))

    def _solve(self, question: str) -> str:
        self._solver = self._solver or Solver(Budget(_RESOURCE_LIMIT), "incremental")
        return self._solver.ask(question)
