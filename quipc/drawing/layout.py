"""From a circuit to a figure: which boxes open, which row each wire takes, and where to stop."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate

from quipc.drawing.figure import Figure, Mark, Shape
from quipc.drawing.inputs import input_labels
from quipc.drawing.labels import Label, joined, words
from quipc.drawing.packing import Block
from quipc.drawing.symbols import Rows, Symbols, loop_title, title
from quipc.errors import plural
from quipc.ir.angles import settled
from quipc.ir.builder import unwrap
from quipc.ir.circ import Circ
from quipc.ir.limits import Limit
from quipc.ir.nodes import Call, Computed, Forms, Node, Op, Opaque, Parallel, While
from quipc.ir.opening import opened
from quipc.ir.routes import node_routes
from quipc.ir.table import STARTS
from quipc.ir.types import WireType
from quipc.ir.walk import Task, finish

ROWS = Limit("rows", 64, "QUIPC_MAX_DRAWN_ROWS")
COLUMNS = Limit("columns", 400, "QUIPC_MAX_DRAWN_COLUMNS")
DEEPEST_FRAME = 8
# A taller picture gets fewer columns, so that its area stays the same.
_FULL_WIDTH_ROWS = 16
# Steps that leave nothing in the picture must end too. Each costs its wires and this much more,
# out of an allowance that grows with the size of the picture.
_STEP, _ALLOWANCE_PER_CELL = 20, 40


def lay_out(circ: Circ, expand: int) -> Figure:
    """The figure of `circ`, with `expand` levels of boxes opened."""
    return _Layout(circ).finish(expand)


class _Layout:
    def __init__(self, circ: Circ) -> None:
        self._circ = circ
        self._rest, self._columns = max(ROWS.value, 1), max(COLUMNS.value, 1)
        self._allowance = _ALLOWANCE_PER_CELL * max(
            self._rest * self._columns, ROWS.default * COLUMNS.default
        )
        self._symbols = Symbols(self._rest)
        self._inputs = [min(k, self._rest) for k in range(len(circ.inputs))]
        self._height = min(len(circ.inputs), self._rest + 1)
        self._free: set[int] = set()
        self._blocks = [Block()]
        self._cut = self._too_deep = False

    def finish(self, expand: int) -> Figure:
        results = finish(self._node(Call(self._circ.named("")), self._inputs, expand))
        block = self._blocks[0]
        columns: list[list[Mark]] = [[] for _ in range(max(block.width, 1))]
        for mark in block.marks:
            columns[mark.column].append(mark)
        kinds = self._circ.inputs[: self._rest]
        wires = _wires(columns, [*kinds, *[None] * (self._height - len(kinds))])
        inputs, outputs = input_labels(self._circ, len(kinds)), {}
        if self._cut:
            outputs = {row: Label("⋯", r"\cdots") for row, on in enumerate(wires) if on[-1]}
        elif any(row != min(k, self._rest) for k, row in enumerate(results)):
            outputs = {row: words(f"out {k}") for k, row in enumerate(results) if row != self._rest}
        if self._height > self._rest:
            inputs[self._rest] = Label("⋮", r"\vdots")
        return Figure(columns, wires, block.frames, inputs, outputs, self._notes())

    def _notes(self) -> list[Label]:
        notes = self._blocks[0].asides()
        if not self._height and not notes and not self._cut:
            notes.append(words("an empty circuit, with no wires"))
        if self._height > self._rest:
            shown = plural(self._rest, "row")
            notes.append(words(f"cut short at {shown} of wires; {ROWS.variable} sets the limit"))
        if self._cut:
            notes.append(words(f"cut short: more follows; {COLUMNS.variable} sets the limit"))
        if self._too_deep:
            notes.append(words(f"frames are cut short at {DEEPEST_FRAME} levels of nesting"))
        return notes

    def _node(self, node: Node, rows: Rows, expand: int) -> Task[Rows]:
        """Draws a node, with `expand` levels of boxes still to open.

        Returns the rows of its outputs, which mean nothing once the picture is cut short.
        """
        if isinstance(node, Parallel):
            return (yield from self._parallel(node, rows, expand))
        if isinstance(node, Computed):
            body = opened(node)
            labels = {0: words("compute"), len(body.nodes) - 1: words("uncompute")}
            return (yield from self._body(body, rows, expand, labels))
        if isinstance(node, While):
            return (yield from self._loop(node, rows, expand))
        if isinstance(node, Forms):
            return (yield from self._body(opened(node), rows, expand, {}))
        if not isinstance(node, Call) or not self._opens(node, expand):
            return self._closed(node, rows)
        if node.inline and node.times == 1:
            return (yield from self._body(opened(node), rows, expand, {}))
        with self._framed(title(node.body.name, node.inverted, node.times), rows):
            results = yield from self._body(opened(node), rows, expand - (not node.inline), {})
            if node.times == 1 or self._cut:
                return results
            self._restore(results, rows, node.outputs)
        return rows

    def _loop(self, loop: While, rows: Rows, expand: int) -> Task[Rows]:
        """Draws the test of a loop on a bit, and then its body, in one frame."""
        size = len(loop.controls)
        if not self._may_frame():
            self._blocks[-1].add(self._symbols.box(loop, Shape.BOX, loop_title(loop), rows, rows))
            return rows
        with self._framed(loop_title(loop), rows):
            self._blocks[-1].add(self._symbols.test(loop, rows[: size + 1]))
            results = yield from self._body(loop.body, rows[size:], expand, {})
            if not self._cut:
                self._restore(results, rows[size:], loop.body.outputs)
        return rows

    def _opens(self, call: Call, expand: int) -> bool:
        if not call.inline and (expand == 0 or call.is_opaque):
            return False
        # A box can be opened without its frame, but a repeat cannot.
        return call.times == 1 or self._may_frame()

    def _may_frame(self) -> bool:
        self._too_deep |= len(self._blocks) > DEEPEST_FRAME
        return len(self._blocks) <= DEEPEST_FRAME

    def _body(self, body: Circ, rows: Rows, expand: int, labels: dict[int, Label]) -> Task[Rows]:
        here = dict(enumerate(rows))
        for k, (node, ins, outs) in enumerate(body.steps()):
            if self._stops():
                return ()
            taken = [here[wire] for wire in ins]
            if k in labels:
                with self._framed(labels[k], taken):
                    left = yield self._node(node, taken, expand)
            else:
                left = yield self._node(node, taken, expand)
            self._allowance -= _STEP + len(taken)
            here.update(zip(outs, left))
        return () if self._cut else [here[wire] for wire in body.results]

    def _stops(self) -> bool:
        width = sum([block.width for block in self._blocks])
        full = width * max(self._height, _FULL_WIDTH_ROWS) >= self._columns * _FULL_WIDTH_ROWS
        self._cut |= full or self._allowance < 0
        return self._cut

    def _parallel(self, node: Parallel, rows: Rows, expand: int) -> Task[Rows]:
        results: list[int] = []
        held: set[int] = set()
        starts = accumulate((len(item.inputs) for item in node.items), initial=0)
        layer = _is_layer(node)
        with self._framed(None if layer else words("parallel"), rows):
            for item, start in zip(node.items, starts):
                if not layer and self._stops():
                    break
                taken = rows[start : start + len(item.inputs)]
                if layer and taken[0] == self._rest:
                    results += taken[: len(item.outputs)]
                    continue
                self._allowance -= _STEP
                results += yield self._node(Call(item), taken, expand)
                # Items run side by side, so none may take a row that another has finished with.
                held |= self._free & self._blocks[-1].rows
                self._free -= held
        self._free |= held
        return results

    @contextmanager
    def _framed(self, label: Label | None, rows: Rows) -> Iterator[None]:
        """Keeps what is drawn inside together, in a frame if there is a label."""
        if label is not None and not self._may_frame():
            yield
            return
        self._blocks.append(Block(rows))
        yield
        inner = self._blocks.pop()
        if label is not None and self._cut:
            label = joined(label, words(", cut short"))
        if label is not None and not inner.rows:
            self._blocks[-1].aside(inner.titled(label))
        elif inner.rows != {self._rest} or label is None:
            self._blocks[-1].nest(inner, label)

    def _closed(self, node: Op | Opaque | Call, rows: Rows) -> Rows:
        """Draws an operation or a closed box."""
        outs, block = self._outputs(node, rows), self._blocks[-1]
        if isinstance(node, Op):
            if rows or outs:
                block.add(self._symbols.operation(node, rows, outs), node.name in STARTS)
            elif node.name == "gphase":
                block.phase = settled(node.params[0] + (block.phase or 0))
            return outs
        if isinstance(node, Opaque):
            opaque, label = True, title(node.name, node.inverted)
        else:
            opaque, label = node.is_opaque, title(node.body.name, node.inverted, node.times)
        if rows or outs:
            shape = Shape.OPAQUE if opaque else Shape.BOX
            block.add(self._symbols.box(node, shape, label, rows, outs))
        else:
            block.aside(label)
        return outs

    def _outputs(self, node: Node, rows: Rows) -> Rows:
        """Gives a row to each output of a node that is drawn closed."""
        count = len(node.outputs)
        routes: list[int | None] = [*range(min(len(rows), count)), *[None] * (count - len(rows))]
        if isinstance(node, Call) and node.controls:
            # A box reorders its wires even with its controls off. Then they must run straight
            # through, as the picture of a control promises.
            routes = list(node_routes(node))
        ended = set(rows).difference(rows[k] for k in routes if k is not None)
        outs = [self._take_row(ended) if k is None else rows[k] for k in routes]
        self._free |= ended - {self._rest}
        return outs

    def _take_row(self, preferred: set[int]) -> int:
        if pool := preferred or self._free:
            pool.remove(row := min(pool))
            return row
        self._height = min(self._height + 1, self._rest + 1)
        return self._height - 1

    def _restore(self, results: Rows, rows: Rows, kinds: tuple[WireType, ...]) -> None:
        """Brings output k of a repeated body back to the row of input k, for the next run."""
        if moved := [move for move in zip(results, rows, kinds) if move[0] != move[1]]:
            ins, outs, moving = zip(*moved)
            self._blocks[-1].add(self._symbols.reordering(ins, outs, moving))
            self._free = self._free.union(ins).difference(outs, [self._rest])


def _is_layer(block: Parallel) -> bool:
    """Whether it is a one-wire operation applied to a bundle, as in `h(qs)`, and needs no frame."""
    items = block.items
    if not items or items[0].name or any(item is not items[0] for item in items):
        return False
    op = unwrap(items[0])
    return isinstance(op, Op) and len(op.inputs) == 1


def _wires(columns: list[list[Mark]], first: list[WireType | None]) -> list[list[WireType | None]]:
    wires = [[kind] for kind in first]
    for marks in columns:
        for row in wires:
            row.append(row[-1])
        for mark in marks:
            for k, kind in mark.leaves.items():
                wires[k][-1] = kind
    return wires
