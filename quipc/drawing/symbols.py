"""The symbols for one operation or one closed box, once its wires have rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import TypeAlias

from quipc.drawing.figure import Glyph, Link, Mark, Shape
from quipc.drawing.labels import Label, angle, joined, listed, number, printable, words
from quipc.ir.nodes import Controls, Node, Op, While, qubit_controls
from quipc.ir.table import ANDS, ASSUMPTIONS, MEASUREMENTS
from quipc.ir.types import Bit, WireType

Rows: TypeAlias = Sequence[int]

_ENDS = {
    "qinit": ("|{}⟩", r"\ket{{{}}}"),
    "qterm": ("⟨{}|", r"\bra{{{}}}"),
    "cinit": ("{}", "{}"),
    "cterm": ("{}", "{}"),
}


def title(name: str, inverted: bool, times: int = 1) -> Label:
    """The label of a box or a repeat."""
    label = words(printable(name) or "repeat")
    if inverted and name:
        label = joined(label, Label("†", r"^\dagger"))
    return label if times == 1 else joined(label, Label(" ×", r"\;{\times}"), number(times))


def loop_title(loop: While) -> Label:
    """The label of a loop on a bit."""
    label = words(f"{printable(loop.body.name)} until {1 - loop.on}".lstrip())
    return label if loop.limit is None else joined(label, words(", at most "), number(loop.limit))


def _gate_label(op: Op) -> Label:
    gate = op.gate
    if gate.name in ASSUMPTIONS:
        return words(f"assume {gate.symbol}")
    symbol = Label(gate.symbol, gate.latex or gate.symbol)
    if not op.params:
        return symbol
    if gate.params == ("value",):
        return joined(symbol, str(op.params[0]))
    if gate.params == ("k",):
        k = number(op.params[0])
        return joined(symbol, Label(f"({k.text})", f"_{{{k.latex}}}"))
    return joined(symbol, "(", listed(map(angle, op.params)), ")")


def _if_holds(label: Label, value: int) -> Label:
    return joined(label, words(f" if {value}"))


def _control(on: int) -> Shape:
    return Shape.CONTROL if on else Shape.OPEN_CONTROL


def _runs(rows: Iterable[int]) -> list[range]:
    """The rows, as runs of neighbours from the top down."""
    groups = groupby(enumerate(sorted(set(rows))), key=lambda pair: pair[1] - pair[0])
    runs = [[row for _, row in group] for _, group in groups]
    return [range(run[0], run[-1] + 1) for run in runs]


class Symbols:
    """Makes marks. Every wire that is not drawn lies on the row `rest`."""

    def __init__(self, rest: int) -> None:
        self._rest = rest

    def operation(self, op: Op, ins: Rows, outs: Rows) -> Mark:
        """The mark of an operation that has a wire."""
        name, targets = op.gate.name, ins[len(op.controls) :]
        row = (targets or outs)[-1]
        if name == "barrier":
            runs = _runs(r for r in ins if r != self._rest)
            return Mark([Glyph(Shape.BARRIER, run[0], run[-1]) for run in runs], [], {})
        if name in _ENDS:
            label = Label(*[form.format(*op.params) for form in _ENDS[name]])
            glyphs = [Glyph(Shape.END, row, row, label)]
        elif name in ANDS:
            shapes = [*map(_control, op.params), Shape.CORNER]
            rows = max(ins, outs, key=len)[-3:]
            glyphs = [Glyph(shape, at, at) for shape, at in zip(shapes, rows)]
        elif name in MEASUREMENTS:
            glyphs = [Glyph(Shape.METER, targets[0], targets[0], joined(op.gate.symbol))]
            if op.params:
                glyphs.append(Glyph(Shape.GATE, row, row, _if_holds(words("write"), *op.params)))
            elif len(targets) > 1:
                glyphs.append(Glyph(Shape.WRITE, row, row))
        elif (shape := _bare_shape(op)) is not None:
            glyphs = [Glyph(shape, target, target) for target in targets]
        else:
            shape = Shape.ASSUMPTION if name in ASSUMPTIONS else Shape.GATE
            return self.box(op, shape, _gate_label(op), ins, outs)
        written = [row] if name in MEASUREMENTS and len(targets) > 1 else []
        return self._mark(glyphs, op.controls, ins, outs, op.outputs, written)

    def box(self, node: Node, shape: Shape, label: Label, ins: Rows, outs: Rows) -> Mark:
        """The mark of a node that has a wire, as an outline with a label."""
        controls, count = node.controls, len(node.controls)
        if len(ins) == len(outs) == count:
            # With no wire of its own, it takes the place of its innermost control.
            glyphs = [Glyph(shape, ins[-1], ins[-1], _if_holds(label, controls[-1].on))]
            controls = controls[:-1]
        else:
            glyphs = self._outlines(shape, label, ins[count:], outs[count:])
        return self._mark(glyphs, controls, ins, outs, node.outputs)

    def test(self, loop: While, rows: Rows) -> Mark:
        """The mark on the bits that a loop tests before each run."""
        glyph = Glyph(Shape.ASSUMPTION, rows[-1], rows[-1], _if_holds(words("run"), loop.on))
        return self._mark([glyph], loop.controls, rows, rows, loop.inputs)

    def reordering(self, ins: Rows, outs: Rows, kinds: Sequence[WireType]) -> Mark:
        """A box that moves wire k from the row `ins[k]` to the row `outs[k]`."""
        glyphs = self._outlines(Shape.ASSUMPTION, words("reorder"), ins, outs, numbered=True)
        return self._mark(glyphs, (), ins, outs, kinds)

    def _outlines(
        self, shape: Shape, label: Label, ins: Rows, outs: Rows, numbered: bool = False
    ) -> list[Glyph]:
        """An outline for each run of rows, so that no wire passes behind a box that ignores it."""
        ins, outs = list(ins), list(outs)
        runs = _runs(row for row in (*ins, *outs) if row != self._rest)
        numbered |= len(runs) > 1 or ins != sorted(ins) or outs != sorted(outs)
        left = {row: k for k, row in enumerate(ins) if numbered}
        right = {row: k for k, row in enumerate(outs) if numbered and outs != ins}
        glyphs = [
            Glyph(shape, run[0], run[-1], label, _on(run, left), _on(run, right)) for run in runs
        ]
        if self._rest in ins or self._rest in outs:
            glyphs.append(Glyph(shape, self._rest, self._rest))
        return glyphs

    def _mark(
        self,
        glyphs: list[Glyph],
        controls: Controls,
        ins: Rows,
        outs: Rows,
        kinds: Sequence[WireType],
        written: Rows = (),
    ) -> Mark:
        """Adds the controls and the lines between the glyphs, and folds away what is not drawn."""
        parts = [(glyph, glyph.top in written) for glyph in glyphs]
        for control, row in zip(controls, ins):
            parts.append((Glyph(_control(control.on), row, row), control.wire is Bit))
        hidden = [classical for glyph, classical in parts if glyph.top == self._rest]
        parts = sorted((p for p in parts if p[0].top != self._rest), key=lambda p: p[0].top)
        if hidden and parts:
            parts.append((Glyph(Shape.MORE, self._rest, self._rest), all(hidden)))
        glyphs, bits = [glyph for glyph, _ in parts], [classical for _, classical in parts]
        links = [
            # A line is classical where there are only bits to one side of it.
            Link(upper.bottom, lower.top, all(bits[:k]) or all(bits[k:]))
            for k, (upper, lower) in enumerate(pairwise(glyphs), 1)
        ]
        leaves: dict[int, WireType | None] = dict.fromkeys(ins)
        leaves.update(zip(outs, kinds))
        leaves.pop(self._rest, None)
        return Mark(glyphs, links, leaves)


def _on(run: range, ports: dict[int, int]) -> dict[int, int]:
    return {row: ports[row] for row in run if row in ports}


def _bare_shape(op: Op) -> Shape | None:
    """The symbol of an operation that by custom has no outline."""
    if op.gate.name == "swap":
        return Shape.SWAP
    if op.gate.name == "discard":
        return Shape.DISCARD
    if qubit_controls(op.controls):
        return {"x": Shape.TARGET, "z": Shape.CONTROL}.get(op.gate.name)
    return None
