"""A figure as LaTeX, with quantikz."""

from __future__ import annotations

from quipc.drawing.figure import OUTLINED, Figure, Frame, Glyph, Mark, Ruler, Shape
from quipc.drawing.labels import Label, spelled_length, words
from quipc.drawing.layout import COLUMNS
from quipc.ir.types import Bit, Qubit, WireType

# Lengths are in points. TeX does the measuring, so these estimates only fold and leave room.
_FOLD, _SEPARATION = 560, 9
_PITCH, _HALF, _LANE_ABOVE, _LANE_BELOW = 26, 13, 14, 4
# TeX holds a whole matrix in its fixed memory, and quantikz slows as one grows.
_MOST_CELLS = 700
# It is slow over each cell too, so a whole document gets this many for each column allowed.
_CELLS_PER_COLUMN = 5

_PREAMBLE = r"""\documentclass[border=6pt,multi=quipcpage]{standalone}
\usepackage{tikz}
\usetikzlibrary{quantikz}
\newenvironment{quipcpage}{}{}
\begin{document}
"""
_WIRES: dict[WireType | None, str] = {Qubit: r"\qw", Bit: r"\cw", None: ""}
_BELOW = r"\node[below right,align=left,font=\footnotesize] at (current bounding box.south west)"
_GROUND = r"(\tikztostart) +(0,-.2)--+(0,.2) +(.09,-.13)--+(.09,.13) +(.18,-.06)--+(.18,.06)"
_BARRIER = r"([yshift=11pt]\tikztostart.center)--([yshift=-11pt]\tikztotarget.center)"
# Each includes a quantum wire from the left, as quantikz has it.
_ON_QUBITS = {
    Shape.CONTROL: r"\control{}",
    Shape.OPEN_CONTROL: r"\ocontrol{}",
    Shape.TARGET: r"\targ{}",
    Shape.SWAP: r"\targX{}",
    Shape.METER: r"\meter{}",
}
_WITHOUT_WIRE = {
    Shape.CONTROL: "|[phase,minimum size=5pt]|",
    Shape.OPEN_CONTROL: "|[ophase,minimum size=5pt]|",
    Shape.WRITE: "|[fill,minimum size=6pt,rotate=45]|",
    Shape.MORE: r"\vdots",
}
_RIMLESS = Shape.SWAP, Shape.CORNER
_STYLES = {
    Shape.BOX: "fill=blue!6",
    Shape.OPAQUE: "fill=black!20",
    Shape.ASSUMPTION: "densely dotted",
}


def render(figure: Figure, document: bool) -> str:
    """One quantikz environment for each fold of the figure; in a document, one on each page."""
    ruler = Ruler(figure, _width, _title_width, _SEPARATION)
    height, notes = len(figure.wires), list(figure.notes)
    if height:
        sheets = list(ruler.sheets(_FOLD, max(_MOST_CELLS // height, 1)))
        kept = [s for s in sheets if s.start * height < _CELLS_PER_COLUMN * max(COLUMNS.value, 1)]
        if kept != sheets:
            notes.append(words(f"cut short for LaTeX; {COLUMNS.variable} sets the limit"))
        below = _below(notes)
        parts = [_Sheet(figure, ruler, s).environment(below * (s is kept[-1])) for s in kept]
    else:
        parts = [f"\\begin{{tikzpicture}}\n  \\path (0,0); {_below(notes)}\n\\end{{tikzpicture}}"]
    if not document:
        return "\n\n\\bigskip\n".join(parts) + "\n"
    pages = [f"\\begin{{quipcpage}}\n{part}\n\\end{{quipcpage}}\n" for part in parts]
    return _PREAMBLE + "".join(pages) + "\\end{document}\n"


def _below(notes: list[Label]) -> str:
    lines = r"\\".join(f"${note.latex}$" for note in notes)
    return f"{_BELOW} {{{lines}}};" if notes else ""


def _width(glyph: Glyph) -> int:
    """An estimate that errs low, since a frame is widened by what its label needs beyond it."""
    label = len(glyph.label.text) * 4
    return _SEPARATION + (max(label + 8, 15) if glyph.shape in OUTLINED else label)


def _title_width(label: Label) -> int:
    return 5 * spelled_length(label.text) + 2 * _SEPARATION


class _Sheet:
    """Some of a figure's columns as a matrix, between a column of labels on either side."""

    def __init__(self, figure: Figure, ruler: Ruler, sheet: range) -> None:
        self._figure, self._ruler, self._sheet = figure, ruler, sheet
        self._cells = [
            ["", *[_WIRES[kind] for kind in kinds[sheet.start : sheet.stop + 1]]]
            for kinds in figure.wires
        ]

    def environment(self, notes: str) -> str:
        figure, sheet, cells = self._figure, self._sheet, self._cells
        for column in sheet:
            for mark in figure.columns[column]:
                self._mark(mark)
        for frame in figure.frames_in(sheet):
            self._frame(frame)
        for row, label in figure.labels_at(sheet.start).items():
            cells[row][0] += rf"\lstick{{${label.latex}$}}"
        for row, kinds in enumerate(figure.wires):
            if sheet.stop < len(figure.columns):
                cells[row][-1] += r"\rstick{$\cdots$}" * bool(kinds[sheet.stop])
            elif row in figure.outputs:
                cells[row][-1] += rf"\rstick{{${figure.outputs[row].latex}$}}"
        above, below = figure.lanes(sheet)
        gaps = [b * _LANE_BELOW + a * _LANE_ABOVE for b, a in zip(below, above[1:])]
        gaps = [gap - _PITCH * (not is_used) for gap, is_used in zip(gaps, figure.rows_in(sheet))]
        ends = [*(rf" \\[{gap}pt]" if gap else r" \\" for gap in gaps), ""]
        extras = [self._ruler.widths[c] - self._ruler.natural[c] for c in sheet]
        tabs = [" ", *(f"&[{extra}pt]" if extra else "&" for extra in extras), "&"]
        lines = [
            " ".join([part for pair in zip(tabs, row) for part in pair if part]) + end
            for row, end in zip(cells, ends)
        ]
        options = f"row sep={{{_PITCH}pt,between origins}},column sep={_SEPARATION}pt"
        if notes:
            options += f",execute at end picture={{{notes}}}"
        return "\n".join([rf"\begin{{quantikz}}[{options}]", *lines, r"\end{quantikz}"])

    def _place(self, column: int) -> int:
        return column - self._sheet.start + 1

    def _mark(self, mark: Mark) -> None:
        place = self._place(mark.column)
        for glyph in mark.glyphs:
            self._glyph(glyph, mark.column)
        for link, upper, lower in zip(mark.links, mark.glyphs, mark.glyphs[1:]):
            # A line stops at the rim of a symbol, and a cross or a corner has none to be seen.
            ends = ("start", upper), ("end", lower)
            anchors = [f"{end} anchor=center" for end, glyph in ends if glyph.shape in _RIMLESS]
            if link.classical:
                line = rf"\vcw{{{link.bottom - link.top}}}"
            elif anchors:
                line = rf"\arrow[arrows,to={link.bottom + 1}-{place + 1},{','.join(anchors)}]"
            else:
                line = rf"\vqw{{{link.bottom - link.top}}}"
            self._cells[link.top][place] += f" {line}"

    def _glyph(self, glyph: Glyph, column: int) -> None:
        shape, place, cells = glyph.shape, self._place(column), self._cells[glyph.top]
        kind = self._figure.wires[glyph.top][column]
        if kind is Qubit and shape in _ON_QUBITS:
            cells[place] = _ON_QUBITS[shape]
        elif shape in OUTLINED:
            self._box(glyph, column)
        elif shape is Shape.BARRIER:
            cells[place] += _drawing(_BARRIER, "densely dashed", glyph.bottom, place)
        elif shape is Shape.DISCARD:
            cells[place] += _drawing(_GROUND, "solid", glyph.top, place)
        else:
            cells[place] = f"{_WITHOUT_WIRE.get(shape, glyph.label.latex)} {cells[place]}"

    def _box(self, glyph: Glyph, column: int) -> None:
        rows, place = range(glyph.top, glyph.bottom + 1), self._place(column)
        options = [f"wires={len(rows)}"] * (len(rows) > 1)
        for key, kind in ("cwires", Bit), ("nwires", None):
            if found := [k for k, r in enumerate(rows, 1) if self._figure.wires[r][column] is kind]:
                options.append(f"{key}={{{','.join(map(str, found))}}}")
        if glyph.shape in _STYLES:
            options.append(f"style={{{_STYLES[glyph.shape]}}}")
        padding = rf"\hspace{{{4 * glyph.port_digits + 3}pt}}" * bool(glyph.port_digits)
        written = f"[{','.join(options)}]" if options else ""
        # TikZ would take what comes before a bare colon for the label's position.
        label = f"{{{glyph.label.latex}}}" if ":" in glyph.label.latex else glyph.label.latex
        for row in rows:
            # The gate itself draws the wires that enter it.
            cell = rf"\gate{written}{{{padding}{label}{padding}}}" * (row == glyph.top)
            for command, ports in ("gateinput", glyph.ins), ("gateoutput", glyph.outs):
                cell += rf"\{command}{{{ports[row]}}}" if row in ports else ""
            self._cells[row][place] = cell

    def _frame(self, frame: Frame) -> None:
        # `\gategroup` cannot leave a side open at a fold, nor nest without its labels colliding.
        opens, closes = frame.first in self._sheet, frame.last in self._sheet
        first = self._place(frame.first) if opens else 0
        last = self._place(min(frame.last, self._sheet.stop))
        up = _HALF + (frame.above - 1) * _LANE_ABOVE
        down = _HALF + (frame.below - 1) * _LANE_BELOW
        label = rf"node[anchor=south west,inner sep=1.5pt]{{\scriptsize ${frame.label.latex}$}}"
        path = [
            rf"([yshift={up}pt]\tikztostart.center) coordinate(a)",
            label * opens,
            rf"([yshift=-{down}pt]\tikztotarget.center) coordinate(b) (a)--(a-|b) (b)--(b-|a)",
            "(a)--(a|-b)" * opens,
            "(b)--(b|-a)" * closes,
        ]
        self._cells[frame.top][first] += _drawing(" ".join(path), "thin,dashed", frame.bottom, last)


def _drawing(path: str, style: str, row: int, place: int) -> str:
    """A TikZ path between the cell that holds it and another."""
    return rf" \arrow[arrows,{style},to={row + 1}-{place + 1},to path={{{path}}}]"
