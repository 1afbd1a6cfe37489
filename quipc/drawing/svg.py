"""A figure as SVG."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from quipc.drawing.figure import OUTLINED, Figure, Frame, Glyph, Mark, Ruler, Shape
from quipc.drawing.labels import Label
from quipc.drawing.markup import FAINT, INK, caption, document, element, text_width
from quipc.ir.types import Bit

_FOLD = 1200
_BORDER, _PITCH, _HALF, _GAP, _EDGE = 10, 42, 15, 12, 14
_LANE_ABOVE, _LANE_BELOW = 22, 8
_FONT, _SMALL, _PORT = 14, 12, 10
_FILLS = {Shape.BOX: "#e8f0fa", Shape.OPAQUE: "#c9ccd1"}
# Paths from the centre of a glyph.
_STROKES = {
    Shape.TARGET: "m-9 0h18m-9 -9v18",
    Shape.SWAP: "m-6 -6l12 12m0 -12l-12 12",
    Shape.DISCARD: "m0 -9v18m4 -15v12m4 -9v6",
    Shape.METER: "m-11 6a12 12 0 0 1 22 0m-11 2l8 -16",
}


def render(figure: Figure) -> str:
    """The figure as an SVG file, folded if it is wide."""
    ruler = Ruler(
        figure, lambda g: _width(g) + _GAP, lambda t: text_width(t.text, _SMALL) + 12, _EDGE
    )
    after = max([_EDGE, *map(_room, figure.outputs.values())]) + _BORDER
    margin, sheets = ruler.folded(figure, _FOLD - _BORDER - after, _room, _EDGE)
    left = _BORDER + margin
    elements: list[str] = []
    width, y = 0, _BORDER
    for columns in sheets if figure.wires else ():
        sheet = _Sheet(figure, ruler, columns, left, y + _PITCH // 2 * bool(columns.start))
        elements += sheet.elements()
        width, y = max(width, sheet.right + after), sheet.bottom
    for note in figure.notes:
        elements.append(caption(note.text, _BORDER, y + 12, _SMALL, "start", FAINT))
        width, y = max(width, text_width(note.text, _SMALL) + 2 * _BORDER), y + 20
    return document(elements, width, y + _BORDER)


def _room(label: Label) -> int:
    return text_width(label.text, _FONT) + 6


def _width(glyph: Glyph) -> int:
    if glyph.shape is Shape.METER:
        return 2 * _HALF + 2
    if glyph.shape in OUTLINED:
        ports = 2 * text_width("0" * glyph.port_digits, _PORT) + 4 * bool(glyph.port_digits)
        return max(text_width(glyph.label.text, _FONT) + 14 + ports, 2 * _HALF)
    return text_width(glyph.label.text, _FONT) + 4 if glyph.shape is Shape.END else 18


def _path(path: str, stroke: str = INK, **style: str | float) -> str:
    return element("path", d=path, fill="none", stroke=stroke, stroke_width=1.2, **style)


class _Sheet:
    """Some of a figure's columns, with their top left corner at `left`, `top`."""

    def __init__(self, figure: Figure, ruler: Ruler, sheet: range, left: int, top: int) -> None:
        self._figure, self._ruler, self._sheet, self._left = figure, ruler, sheet, left
        self._x = ruler.positions(sheet, left + _GAP // 2)
        self._y: list[int] = []
        for above, below, is_used in zip(*figure.lanes(sheet), figure.rows_in(sheet)):
            self._y.append(top + above * _LANE_ABOVE + _PITCH // 2)
            if is_used:
                top = self._y[-1] + _PITCH // 2 + below * _LANE_BELOW
        self.right, self.bottom = self._x[sheet.stop] + _GAP // 2, top

    def elements(self) -> Iterator[str]:
        figure, sheet = self._figure, self._sheet
        for frame in figure.frames_in(sheet):
            yield from self._frame(frame)
        for row, y in enumerate(self._y):
            yield from self._wire(row, y)
            if sheet.stop < len(figure.columns) and figure.wires[row][sheet.stop]:
                yield caption("»", self.right + 4, y - 1, _FONT, "start", FAINT)
            elif sheet.stop == len(figure.columns) and row in figure.outputs:
                yield caption(figure.outputs[row].text, self.right + 6, y, _FONT, "start")
        for row, label in figure.labels_at(sheet.start).items():
            yield caption(label.text, self._left - 6, self._y[row], _FONT, "end")
        for column in sheet:
            for mark in figure.columns[column]:
                yield from self._mark(mark, self._centre(column))

    def _centre(self, column: int) -> int:
        return self._x[column] + self._ruler.natural[column] // 2

    def _wire(self, row: int, y: int) -> Iterator[str]:
        stops = [self._left, *map(self._centre, self._sheet), self.right]
        pieces = zip(self._figure.wires[row][self._sheet.start :], stops, stops[1:])
        for kind, group in groupby(pieces, key=lambda piece: piece[0]):
            run = list(group)
            if kind is not None:
                heights = (y - 1.5, y + 1.5) if kind is Bit else (y,)
                yield _path("".join(f"M{run[0][1]} {at}H{run[-1][2]}" for at in heights))

    def _mark(self, mark: Mark, x: int) -> Iterator[str]:
        for link in mark.links:
            top, bottom = self._y[link.top], self._y[link.bottom]
            offsets = (x - 1.5, x + 1.5) if link.classical else (x,)
            yield _path("".join(f"M{at} {top}V{bottom}" for at in offsets))
        for glyph in mark.glyphs:
            yield from self._glyph(glyph, x)

    def _glyph(self, glyph: Glyph, x: int) -> Iterator[str]:
        shape, y = glyph.shape, self._y[glyph.top]
        if shape in OUTLINED:
            yield from self._box(glyph, x)
        elif shape in (Shape.CONTROL, Shape.OPEN_CONTROL, Shape.TARGET):
            radius = 9 if shape is Shape.TARGET else 4
            fill = INK if shape is Shape.CONTROL else "white"
            yield element("circle", cx=x, cy=y, r=radius, fill=fill, stroke=INK, stroke_width=1.2)
        elif shape is Shape.WRITE:
            yield element("path", d=f"M{x} {y}m0 -7l7 7l-7 7l-7 -7z", fill=INK)
        elif shape is Shape.BARRIER:
            reach = _PITCH // 2 - 2
            line = f"M{x} {y - reach}V{self._y[glyph.bottom] + reach}"
            yield element("path", d=line, stroke="#808890", stroke_opacity=0.25, stroke_width=10)
            yield _path(line, stroke_dasharray="4 3")
        elif shape in (Shape.END, Shape.MORE):
            # The paper hides the end of the line, which runs on to the centre.
            width = _width(glyph)
            yield element("rect", x=x - width / 2, y=y - 9, width=width, height=18, fill="white")
            yield caption(glyph.label.text or "⋮", x, y, _FONT, "middle")
        if shape in _STROKES:
            yield _path(f"M{x} {y}{_STROKES[shape]}")

    def _box(self, glyph: Glyph, x: int) -> Iterator[str]:
        width, top, bottom = _width(glyph), self._y[glyph.top], self._y[glyph.bottom]
        left = x - width / 2
        yield element(
            "rect",
            x=left,
            y=top - _HALF,
            width=width,
            height=bottom - top + 2 * _HALF,
            fill=_FILLS.get(glyph.shape, "white"),
            stroke=INK,
            stroke_width=1.2,
            stroke_dasharray="2 2" if glyph.shape is Shape.ASSUMPTION else "none",
        )
        if glyph.shape is not Shape.METER:
            yield caption(glyph.label.text, x, (top + bottom) / 2, _FONT, "middle")
        for row, k in glyph.ins.items():
            yield caption(str(k), left + 3, self._y[row], _PORT, "start", FAINT)
        for row, k in glyph.outs.items():
            yield caption(str(k), left + width - 3, self._y[row], _PORT, "end", FAINT)

    def _frame(self, frame: Frame) -> Iterator[str]:
        opens, closes = frame.first in self._sheet, frame.last in self._sheet
        left = self._centre(frame.first) if opens else self._left
        right = self._x[frame.last + 1] - _EDGE // 2 if closes else self.right
        top = self._y[frame.top] - _HALF - 6 - (frame.above - 1) * _LANE_ABOVE
        bottom = self._y[frame.bottom] + _HALF + frame.below * _LANE_BELOW - 2
        path = f"M{left} {top}H{right}M{left} {bottom}H{right}"
        path += f"M{left} {top}V{bottom}" * opens + f"M{right} {top}V{bottom}" * closes
        yield _path(path, FAINT, stroke_dasharray="5 3")
        if opens:
            yield caption(frame.label.text, left + 1, top - 9, _SMALL, "start")
