"""A figure as text, in box-drawing characters."""

from __future__ import annotations

import textwrap

from rich.cells import cell_len

from quipc.drawing.figure import OUTLINED, Figure, Frame, Glyph, Mark, Ruler, Shape
from quipc.drawing.labels import printable
from quipc.ir.types import Bit

_LEFT, _RIGHT, _UP, _DOWN, _DOUBLE_ACROSS, _DOUBLE_DOWN = 1, 2, 4, 8, 16, 32
# Indexed by the sum of the flags above, so that lines which meet join up by themselves.
_JOINTS = " ───│┘└┴│┐┌┬│┤├┼" + " ═══│╛╘╧│╕╒╤│╡╞╪" + " ───║╜╙╨║╖╓╥║╢╟╫" + " ═══║╝╚╩║╗╔╦║╣╠╬"
_SIGNS = {
    Shape.CONTROL: "●",
    Shape.OPEN_CONTROL: "○",
    Shape.TARGET: "⊕",
    Shape.SWAP: "×",
    Shape.WRITE: "◆",
    Shape.MORE: "⋮",
    Shape.DISCARD: "discard",
    Shape.BARRIER: "░",
}
_EDGE, _SHORTEST_TITLE = 2, 20


def render(figure: Figure, width: int) -> str:
    """The figure, folded into lines of at most `width` cells wherever its columns allow."""
    ruler = Ruler(figure, lambda g: _width(g) + 2, lambda label: cell_len(label.text) + 6, _EDGE)
    after = max((cell_len(label.text) + 1 for label in figure.outputs.values()), default=0)
    parts = []
    if figure.wires:
        room = width - max(after, 1) - 2
        margin, sheets = ruler.folded(figure, room, lambda label: cell_len(label.text) + 1)
        parts = [_Sheet(figure, ruler, sheet, margin, width).text() for sheet in sheets]
    if figure.notes:
        lines = [textwrap.fill(note.text, width, subsequent_indent="  ") for note in figure.notes]
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def _caption(glyph: Glyph) -> str:
    return _SIGNS.get(glyph.shape) or glyph.label.text + " (opaque)" * (glyph.shape is Shape.OPAQUE)


def _width(glyph: Glyph) -> int:
    outline = 4 + 2 * glyph.port_digits if glyph.shape in OUTLINED else 0
    return cell_len(_caption(glyph)) + outline


class _Sheet:
    """Some of a figure's columns, on a grid of terminal cells."""

    def __init__(self, figure: Figure, ruler: Ruler, sheet: range, margin: int, width: int) -> None:
        self._figure, self._ruler, self._sheet, self._margin = figure, ruler, sheet, margin
        self._width = width
        self._joints: dict[tuple[int, int], int] = {}
        self._under: dict[tuple[int, int], str] = {}
        self._over: dict[tuple[int, int], str] = {}
        self._x = ruler.positions(sheet, margin + 1)
        above, below = figure.lanes(sheet)
        self._y: list[int] = []
        y = lanes = 0
        for row, is_used in enumerate(figure.rows_in(sheet)):
            if is_used:
                # With no frame between them, boxes on neighbouring rows share an edge.
                y += lanes + above[row] + 3 if lanes + above[row] else 2
                lanes = below[row]
            self._y.append(y)

    def text(self) -> str:
        for frame in self._figure.frames_in(self._sheet):
            self._frame(frame)
        for row in range(len(self._y)):
            self._wire(row)
        for row, name in self._figure.labels_at(self._sheet.start).items():
            self._write(self._y[row], self._margin - 1 - cell_len(name.text), name.text)
        for column in self._sheet:
            for mark in self._figure.columns[column]:
                self._mark(mark, self._centre(column))
        joints = {at: _JOINTS[flags] for at, flags in self._joints.items()}
        lines: dict[int, dict[int, str]] = {}
        for (y, x), character in (self._under | joints | self._over).items():
            lines.setdefault(y, {})[x] = character
        rows = [lines.get(y, {}) for y in range(min(lines, default=0), max(lines, default=0) + 1)]
        return "\n".join(
            "".join([row.get(x, " ") for x in range(max(row, default=0) + 1)]).rstrip()
            for row in rows
        )

    def _centre(self, column: int) -> int:
        return self._x[column] + (self._ruler.natural[column] - 1) // 2

    def _write(self, y: int, x: int, text: str) -> None:
        # The first cell holds it all, so that wide and combining characters need no more care.
        for k in range(cell_len(text)):
            self._over[y, x + k] = "" if k else text

    def _across(self, y: int, left: int, right: int, flags: int = 0) -> None:
        for x in range(left, right + 1):
            arms = _LEFT * (x > left) | _RIGHT * (x < right)
            self._joints[y, x] = self._joints.get((y, x), 0) | arms | flags

    def _down(self, x: int, top: int, bottom: int, flags: int = 0) -> None:
        for y in range(top, bottom + 1):
            arms = _UP * (y > top) | _DOWN * (y < bottom)
            self._joints[y, x] = self._joints.get((y, x), 0) | arms | flags

    def _wire(self, row: int) -> None:
        figure, sheet, y = self._figure, self._sheet, self._y[row]
        kinds, end = figure.wires[row], self._x[sheet.stop]
        stops = [self._margin, *map(self._centre, sheet), end]
        for kind, left, right in zip(kinds[sheet.start :], stops, stops[1:]):
            if kind is not None:
                self._across(y, left, right, _DOUBLE_ACROSS * (kind is Bit))
        if sheet.start and kinds[sheet.start]:
            self._write(y, self._margin, "«")
        if sheet.stop < len(figure.columns):
            self._write(y, end + 1, "»" if kinds[sheet.stop] else "")
        elif row in figure.outputs:
            self._write(y, end + 2, figure.outputs[row].text)

    def _mark(self, mark: Mark, x: int) -> None:
        for glyph in mark.glyphs:
            self._glyph(glyph, x, mark.column)
        for link, upper, lower in zip(mark.links, mark.glyphs, mark.glyphs[1:]):
            top = self._y[link.top] + (upper.shape in OUTLINED)
            bottom = self._y[link.bottom] - (lower.shape in OUTLINED)
            if top == bottom:
                self._write(top, x, "╫" if link.classical else "┼")
            self._down(x, top, bottom, _DOUBLE_DOWN * link.classical)

    def _glyph(self, glyph: Glyph, centre: int, column: int) -> None:
        width, caption = _width(glyph), _caption(glyph)
        left = centre - (width - 1) // 2
        right, top, bottom = left + width - 1, self._y[glyph.top], self._y[glyph.bottom]
        if glyph.shape not in OUTLINED:
            for y in range(top, bottom + 1):
                self._write(y, left, caption)
            return
        for row in range(glyph.top, glyph.bottom + 1):
            y, (before, after) = self._y[row], self._figure.wires[row][column : column + 2]
            for x in range(left, right + 1):
                self._joints.pop((y, x), None)
            for x, kind, arm in (left, before, _LEFT), (right, after, _RIGHT):
                self._joints[y, x] = arm * (kind is not None) | _DOUBLE_ACROSS * (kind is Bit)
            self._write(y, left + 1, str(glyph.ins.get(row, "")))
            port = str(glyph.outs.get(row, ""))
            self._write(y, right - len(port), port)
        for x in left, right:
            self._down(x, top - 1, bottom + 1)
        for y in top - 1, bottom + 1:
            self._across(y, left, right)
        self._write((top + bottom) // 2, left + 2 + glyph.port_digits, caption)

    def _frame(self, frame: Frame) -> None:
        opens, closes = frame.first in self._sheet, frame.last in self._sheet
        left = self._centre(frame.first) if opens else self._margin
        right = self._x[frame.last + 1] - 1 if closes else self._x[self._sheet.stop]
        top = self._y[frame.top] - 1 - frame.above
        bottom = self._y[frame.bottom] + 1 + frame.below
        for x in range(left, right + 1):
            self._under[top, x] = self._under[bottom, x] = "╌"
        for x, drawn, corners in (left, opens, "╭╰"), (right, closes, "╮╯"):
            if drawn:
                self._under.update({(y, x): "╎" for y in range(top, bottom)})
                self._under[top, x], self._under[bottom, x] = corners[0], corners[1]
        if opens:
            room = max(self._width - left - 4, _SHORTEST_TITLE)
            self._write(top, left + 2, f" {printable(frame.label.text, room)} ")
