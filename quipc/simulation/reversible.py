"""Reversible logic on many basis states at once, with one integer for each wire.

Bit r of a wire's integer, its column, is the wire's value in basis state r. So a Toffoli gate on
thousands of basis states is one `&` and one `^`, and a single basis state is the case of one row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import repeat
from typing import Any, TypeAlias

from quipc.ir.builder import boundary
from quipc.ir.circ import Circ, Step, Wires
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Forms, Node, Op
from quipc.ir.opening import opened
from quipc.ir.table import GATES, STARTS
from quipc.ir.unrolling import reordering
from quipc.simulation.actions import FLIP, PHASE, ROUNDING, actions
from quipc.simulation.survey import node_survey, survey, worth_squaring

_CX, _CCX, _X, _START, _CALL, _AND, _UNAND, _REORDER, _WATCH, _FLIP, _PHASE, _NEVER = range(12)
_Instruction: TypeAlias = tuple[int, Any, Any, Any]

# A stretch is cut at these sizes. So one that the state turns down is soon followed by another
# that it may take, and progress is reported while a large box runs.
_MOST_STEPS = 256
_MOST_OPERATIONS = 100_000
_FEWEST_OPERATIONS = 5
_PLAIN = {Op.of("x", on=(1,) * count).controls: kind for count, kind in enumerate((_X, _CX, _CCX))}


class Stretch:
    """Consecutive steps of a body that are all reversible logic and phases.

    Attributes:
        length: How many steps there are.
        size: Their operations once unrolled; `flips` and `phases` count their actions likewise.
    """

    def __init__(self, body: Circ, span: slice, size: int, flips: int, phases: int) -> None:
        self._steps = body.nodes[span], body.ins[span], body.outs[span]
        self.length, self.size, self.flips, self.phases = len(self._steps[0]), size, flips, phases
        _, ins, outs = self._steps
        if ins == outs:
            self.ins = self.outs = tuple(set().union(*ins))
        else:
            self.ins, self.outs = boundary(zip(*self._steps))

    @cached_property
    def code(self) -> list[_Instruction]:
        return _compile(zip(*self._steps))

    @cached_property
    def has_forms(self) -> bool:
        """Whether a form is declared at any depth in it."""
        nodes = self._steps[0]
        return any(type(node) is Forms or any(map(has_forms, node.bodies)) for node in nodes)


def stretches(body: Circ) -> dict[int, Stretch]:
    """The stretches of a body, each under the position of its first step."""
    if "stretches" not in body.facts:
        body.facts["stretches"] = dict(_cut(body))
    known: dict[int, Stretch] = body.facts["stretches"]
    return known


def _cut(body: Circ) -> Iterator[tuple[int, Stretch]]:
    loads = {key: _load(node) for key, node in {id(n): n for n in body.nodes}.items()}
    start = size = flips = phases = 0
    for k, load in enumerate([*[loads[id(node)] for node in body.nodes], None]):
        if load is None or k - start >= _MOST_STEPS or size >= _MOST_OPERATIONS:
            if size >= _FEWEST_OPERATIONS:
                yield start, Stretch(body, slice(start, k), size, flips, phases)
            start, size, flips, phases = k + (load is None), 0, 0, 0
        if load is not None:
            size, flips, phases = size + load[0], flips + load[1], phases + load[2]


def _load(node: Node) -> tuple[int, int, int] | None:
    """The operations, flips and phases of a node, or None if it belongs in no stretch."""
    once, times = node_survey(node), node.times
    if not once.reversible or once.size > _MOST_OPERATIONS:
        return None
    if times * once.size > _MOST_OPERATIONS and worth_squaring(node):
        return None
    return times * once.size, times * once.flips, times * once.phases


class Routine:
    """A body, compiled when it is first called, so that compiling never recurses.

    A `callee` may give the routine for a node, in place of that of what it opens to. Then the
    values at the inputs of each box with declared forms are also reported to `run`'s `watch`.
    """

    def __init__(self, body: Circ, callee: _Callee | None = None) -> None:
        self._body, self._callee, self.results = body, callee, body.results
        self.padding = [0] * (len(body.kinds) - len(body.inputs))

    @cached_property
    def code(self) -> list[_Instruction]:
        return _compile(self._body.steps(), self._callee, self._body.name)


_Callee: TypeAlias = Callable[[Node], Routine | None]


class Tabled(Routine):
    """A body by what it does to each basis state: its output and phase, or a claim that fails."""

    def __init__(self, body: Circ, table: Sequence[tuple[int, complex] | Op]) -> None:
        inputs = range(len(body.inputs))
        self.padding, self.code = [0] * len(body.outputs), []
        rows = {value: row for value, row in enumerate(table) if not isinstance(row, Op)}
        results = []
        for k in range(len(body.outputs)):
            # An output that is just an input needs no code.
            kept = [j for j in inputs if all(v >> j & 1 == r[0] >> k & 1 for v, r in rows.items())]
            results.append(kept[0] if kept else len(inputs) + k)
        self.results = tuple(results)
        for value, row in enumerate(table):
            ones, zeros = ([k for k in inputs if value >> k & 1 == bit] for bit in (1, 0))
            if isinstance(row, Op):
                self.code.append((_NEVER, ones, zeros, row))
                continue
            output, phase = row
            if abs(phase - 1) > ROUNDING:
                self.code.append((_PHASE, ones, zeros, phase))
            made = [wire for k, wire in enumerate(results) if output >> k & 1]
            self.code += [(_FLIP, ones, zeros, wire) for wire in made if wire not in inputs]


def routine_of(body: Circ) -> Routine:
    """The code of a body that is all reversible logic and phases."""
    if "routine" not in body.facts:
        body.facts["routine"] = Routine(body)
    known: Routine = body.facts["routine"]
    return known


def _compile(
    steps: Iterable[Step], callee: _Callee | None = None, name: str = ""
) -> list[_Instruction]:
    code: list[_Instruction] = []
    x = GATES["x"]
    for node, ins, outs in steps:
        if type(node) is Op and node.gate is x and (plain := _PLAIN.get(node.controls)) is not None:
            code.append((plain, ins[0], ins[-2] if plain == _CCX else None, ins[-1]))
        elif callee is not None and node.bodies and (routine := callee(node)) is not None:
            code.append((_CALL, (routine, node.times), ins, outs))
            if type(node) is Forms:
                place, wires = (len(code), outs) if node.inverted else (-1, ins)
                code.insert(place, (_WATCH, name, wires, node))
        elif not isinstance(node, Op):
            body = opened(node)
            if not survey(body).size:
                code.append((_REORDER, None, [ins[k] for k in reordering(node)], outs))
                continue
            code.append((_CALL, (routine_of(body), node.times), ins, outs))
        elif node.name in STARTS:
            code.append((_START, node.params[0], None, outs[0]))
        elif node.name == "qand" and node.params == (1, 1) and not node.controls:
            code.append((_AND, ins[0], ins[1], outs[2]))
        elif node.name == "unand" and node.params == (1, 1) and not node.controls:
            code.append((_UNAND, ins[0], ins[1], (ins[2], node)))
        else:
            if node.gate.name == "qand":
                code.append((_START, 0, None, outs[-1]))
                ins = outs
            for kind, conditions, target, data in actions(node):
                ones = [ins[k] for k, value in conditions if value]
                zeros = [ins[k] for k, value in conditions if not value]
                if kind != FLIP:
                    last = data if kind == PHASE else node
                    code.append((_PHASE if kind == PHASE else _NEVER, ones, zeros, last))
                elif zeros or len(ones) > 2:
                    code.append((_FLIP, ones, zeros, ins[target]))
                else:
                    a, b, *_ = *ones, None, None
                    code.append(((_X, _CX, _CCX)[len(ones)], a, b, ins[target]))
    return code


def run(
    stretch: Stretch | Routine,
    columns: dict[int, int] | list[int],
    full: int,
    shift: Callable[[int, complex], None],
    doubt: Callable[[int, Op], None],
    watch: Callable[[str, Forms, Iterable[list[int]]], None] = lambda *_: None,
) -> complex:
    """Runs a stretch on the columns of its wires, in place, and returns the phase of all rows.

    Args:
        stretch: What to run.
        columns: The column of each of its inputs. Afterwards it holds those of the outputs.
        full: The column of a wire that is 1 in every row.
        shift: Called with some of the rows, as a column, and a phase that they gain.
        doubt: Called with the rows in which an operation's claim is false.
        watch: Called with the name, the node and the columns of a box, as `Routine` says.
    """
    phase: complex = 1
    v: Any = columns
    code = iter(stretch.code)
    stack: list[tuple[Iterator[_Instruction], Any, Wires, Routine, Iterator[None] | None]] = []
    while True:
        for kind, a, b, c in code:
            if kind == _CX:
                v[c] ^= v[a]
            elif kind == _CCX:
                v[c] ^= v[a] & v[b]
            elif kind == _X:
                v[c] ^= full
            elif kind == _START:
                v[c] = full if a else 0
            elif kind == _CALL:
                routine, times = a
                stack.append((code, v, c, routine, repeat(None, times - 1) if times > 1 else None))
                code, v = iter(routine.code), [v[wire] for wire in b] + routine.padding
                break
            elif kind == _AND:
                v[c] = v[a] & v[b]
            elif kind == _UNAND:
                if rows := v[c[0]] ^ v[a] & v[b]:
                    doubt(rows, c[1])
            elif kind == _WATCH:
                watch(a, c, [[v[wire] for wire in b]])
            elif kind == _REORDER:
                for wire, column in zip(c, [v[wire] for wire in b]):
                    v[wire] = column
            else:
                rows = full
                for wire in a:
                    rows &= v[wire]
                for wire in b:
                    rows &= v[wire] ^ full
                if not rows:
                    continue
                if kind == _FLIP:
                    v[c] ^= rows
                elif kind == _NEVER:
                    doubt(rows, c)
                elif rows == full:
                    phase *= c
                else:
                    shift(rows, c)
        else:
            if not stack:
                return phase
            _, _, outs, routine, again = stack[-1]
            left = [v[wire] for wire in routine.results]
            if again is not None and next(again, False) is None:
                code, v = iter(routine.code), left + routine.padding
                continue
            code, v, _, _, _ = stack.pop()
            for wire, column in zip(outs, left):
                v[wire] = column
