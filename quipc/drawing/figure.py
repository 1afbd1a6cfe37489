"""A laid-out picture: symbols on a grid of rows and columns, which every format renders."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import accumulate
from typing import NamedTuple

from quipc.drawing.labels import Label, words
from quipc.ir.types import WireType


class Shape(Enum):
    """What a glyph looks like."""

    CONTROL = auto()
    OPEN_CONTROL = auto()
    TARGET = auto()
    SWAP = auto()
    # Where an AND starts or ends its wire. The line and the wire meet, and nothing is added.
    CORNER = auto()
    # Where a measurement writes to a bit.
    WRITE = auto()
    # Where an operation reaches wires that are not drawn.
    MORE = auto()
    # A label alone, where a wire starts or ends.
    END = auto()
    DISCARD = auto()
    BARRIER = auto()
    METER = auto()
    GATE = auto()
    BOX = auto()
    OPAQUE = auto()
    ASSUMPTION = auto()


OUTLINED = frozenset({Shape.METER, Shape.GATE, Shape.BOX, Shape.OPAQUE, Shape.ASSUMPTION})


@dataclass(frozen=True)
class Glyph:
    """A symbol on the rows `top` to `bottom`. `ins` and `outs` number a box's wires, by row."""

    shape: Shape
    top: int
    bottom: int
    label: Label = field(default_factory=Label)
    ins: Mapping[int, int] = field(default_factory=dict)
    outs: Mapping[int, int] = field(default_factory=dict)

    @property
    def port_digits(self) -> int:
        """The length of the longest number beside a wire, or 0 if there is none."""
        return max((len(str(k)) for k in (*self.ins.values(), *self.outs.values())), default=0)


class Link(NamedTuple):
    """A vertical line from the glyph that ends on row `top` to the one that begins on `bottom`."""

    top: int
    bottom: int
    classical: bool


@dataclass
class Mark:
    """One operation: its glyphs from the top down, and the wire it leaves on each of its rows."""

    glyphs: list[Glyph]
    links: list[Link]
    leaves: dict[int, WireType | None]
    column: int = 0


@dataclass
class Frame:
    """A labelled outline. Its sides have the columns `first` and `last` to themselves.

    `above` and `below` count the outlines, this one included, between its edges and its wires.
    """

    label: Label
    top: int
    bottom: int
    first: int
    last: int
    above: int
    below: int


@dataclass
class Figure:
    """A whole picture.

    Attributes:
        columns: The marks in each column.
        wires: `wires[row][c]` is the wire that enters column `c`, and the last is what leaves.
        frames: Inner frames come before those around them.
        inputs: The label to the left of each row that has one.
        outputs: Likewise, to the right.
        notes: Lines of text to go below.
    """

    columns: list[list[Mark]]
    wires: list[list[WireType | None]]
    frames: list[Frame]
    inputs: dict[int, Label]
    outputs: dict[int, Label]
    notes: list[Label]

    def frames_in(self, sheet: range) -> list[Frame]:
        """The frames that reach into these columns."""
        return [f for f in self.frames if f.first < sheet.stop and f.last >= sheet.start]

    def labels_at(self, column: int) -> dict[int, Label]:
        """The label of each wire that enters `column`. One that is no input is an ancilla."""
        labels = {
            row: label
            for row, label in self.inputs.items()
            if all(self.wires[row][: column + 1]) or not any(self.wires[row])
        }
        # A row may be used again, so ancillas are numbered as they start.
        starts = [
            row
            for k in range(column)
            for row, kinds in enumerate(self.wires)
            if kinds[k] is None and kinds[k + 1] is not None
        ]
        started = {row: k for k, row in enumerate(starts) if self.wires[row][column] is not None}
        return labels | {row: words(f"anc {k}") for row, k in started.items()}

    def rows_in(self, sheet: range) -> list[bool]:
        """Whether each row has anything in these columns. One that has not takes no room."""
        edges = {row for frame in self.frames_in(sheet) for row in (frame.top, frame.bottom)}
        return [
            row in edges or any(kinds[sheet.start : sheet.stop + 1]) or not any(kinds)
            for row, kinds in enumerate(self.wires)
        ]

    def lanes(self, sheet: range) -> tuple[list[int], list[int]]:
        """For each row, how many frame edges run above it in these columns, and how many below."""
        above, below = [0] * len(self.wires), [0] * len(self.wires)
        for frame in self.frames_in(sheet):
            above[frame.top] = max(above[frame.top], frame.above)
            below[frame.bottom] = max(below[frame.bottom], frame.below)
        return above, below


class Ruler:
    """The widths of a figure's columns in some format's unit, and where to fold them.

    Args:
        figure: What to measure.
        glyph: The width of a glyph, with the space around it.
        title: The width that a frame needs for its label.
        edge: The width of a column that holds only the sides of frames.

    Attributes:
        natural: The width of each column's glyphs.
        widths: The same, widened where a frame ends so that its label fits.
    """

    def __init__(
        self,
        figure: Figure,
        glyph: Callable[[Glyph], int],
        title: Callable[[Label], int],
        edge: int,
    ) -> None:
        self.natural = [
            max([edge, *(glyph(g) for mark in marks for g in mark.glyphs)])
            for marks in figure.columns
        ]
        self.widths = list(self.natural)
        self._titles = [0] * len(self.widths)
        for frame in figure.frames:
            needed = title(frame.label)
            # The left side stands in the middle of its column, and the right side at the end.
            needed += self.widths[frame.first] // 2
            self._titles[frame.first] = max(self._titles[frame.first], needed)
            spanned = sum(self.widths[frame.first : frame.last + 1])
            self.widths[frame.last] += max(needed - spanned, 0)

    def sheets(self, room: int, most: int | None = None) -> Iterator[range]:
        """Runs of at `most` so many columns that fit in `room`. One too wide gets its own."""
        start = used = 0
        for column, width in enumerate(self.widths):
            if used and (used + max(width, self._titles[column]) > room or column - start == most):
                yield range(start, column)
                start, used = column, 0
            used += width
        yield range(start, len(self.widths))

    def folded(
        self, figure: Figure, room: int, width: Callable[[Label], int], least: int = 0
    ) -> tuple[int, list[range]]:
        """The margin that the labels on the left need, and the sheets that fit beside it."""
        margin = max([least, *map(width, figure.inputs.values())])
        while True:
            sheets = list(self.sheets(room - margin))
            labels = [label for s in sheets[1:] for label in figure.labels_at(s.start).values()]
            if (needed := max(map(width, labels), default=0)) <= margin:
                return margin, sheets
            margin = needed

    def positions(self, sheet: range, start: int) -> dict[int, int]:
        """Where each of these columns begins, and the one after them."""
        starts = accumulate(self.widths[sheet.start : sheet.stop], initial=start)
        return dict(enumerate(starts, sheet.start))
