"""A profile as a flame graph in SVG: each box stands on its caller, as wide as its cost."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import escape
from itertools import accumulate
from typing import NamedTuple

from quipc.algebra.costs import ADDITIVE
from quipc.algebra.profile import Profile, Row
from quipc.algebra.tables import figure
from quipc.drawing.labels import printable
from quipc.drawing.markup import FAINT, caption, document, element, text_width
from quipc.errors import ExportError
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Forms, Run, qubit_controls
from quipc.ir.walk import stored_bodies

_WIDTH, _BORDER, _HEADING, _LEVEL, _FONT = 1000, 10, 34, 22, 12
_DEEPEST = 48
# Under one caller, boxes of one name share a frame if they take more types than this.
_MOST_APART = 8
_COLOURS = ("#f6c177", "#f2a679", "#f7d794", "#eeb08f", "#f4b860", "#f0997d", "#f9cf9b", "#e9b872")


class _Share(NamedTuple):
    """Some of the calls of one box, and their cost. It is not `exact` if it rests on an average."""

    calls: int
    total: Fraction
    exact: bool


class _Frame(NamedTuple):
    """The boxes in `shares`, by their row in the profile, along one path of calls."""

    name: str
    shares: dict[int, _Share]
    total: Fraction
    start: Fraction = Fraction(0)


def render(profile: Profile) -> str:
    """The flame graph. Only frames wide enough to see are visited, however many paths there are."""
    graph = _Graph(profile)
    levels = graph.levels()
    base = _HEADING + _LEVEL * len(levels)
    heading = f"{printable(profile.cost)} by box: {figure(profile.total)} in all"
    elements = [caption(heading, _BORDER, _HEADING / 2, 14, "start")]
    for depth, level in enumerate(levels, 1):
        elements += [graph.bar(frame, base - _LEVEL * depth) for frame in level]
    for k, note in enumerate(graph.notes):
        elements.append(caption(note, _BORDER, base + 12 + 18 * k, _FONT, "start", FAINT))
    return document(elements, _WIDTH + 2 * _BORDER, base + 18 * len(graph.notes) + _BORDER)


def _varying(profile: Profile) -> set[str]:
    """The names of the boxes whose calls may not all cost the same."""
    # A named cost is blind to inversion and to the signs of controls. A user's weights are not,
    # and nor is a declared form.
    root = profile.rows[0].body
    named = profile.cost in ADDITIVE and not has_forms(root)
    # For each body, the number of qubits that control all its calls, or None if they differ.
    depths: dict[int, int | None] = {id(root): 0}
    by_name: dict[str, int | None] = {}
    for body in reversed(stored_bodies(root)):
        above = depths[id(body)]
        if by_name.setdefault(body.name, above) != above:
            by_name[body.name] = None
        for node in filter(lambda node: node.bodies, body.nodes):
            plain = not node.controls and not any(run.inverted for run in node.runs)
            quantum, is_forms = qubit_controls(node.controls), isinstance(node, Forms)
            for callee, _, controlled in map(Run, node.bodies) if is_forms else node.runs:
                depth = None
                if above is not None and (plain or (named and quantum == len(node.controls))):
                    depth = above + quantum if controlled else 0
                if depths.setdefault(id(callee), depth) != depth:
                    depths[id(callee)] = None
    return {name for name, depth in by_name.items() if depth is None}


def _named(name: str, boxes: dict[int, _Share], rows: Sequence[Row]) -> Iterator[_Frame]:
    """The frames of the boxes of one name under one caller: one for each type that they take."""
    by_type: dict[str, dict[int, _Share]] = {}
    for row, share in boxes.items():
        by_type.setdefault(str(rows[row].body.input_type), {})[row] = share
    is_split = 1 < len(by_type) <= _MOST_APART
    for taken, shares in by_type.items() if is_split else [("", boxes)]:
        label = printable(name) + f" on {printable(taken)}" * is_split
        label += f" ({len(shares):,} boxes)" * (len(shares) > 1)
        yield _Frame(label, shares, sum((share.total for share in shares.values()), Fraction(0)))


class _Graph:
    def __init__(self, profile: Profile) -> None:
        self._profile, self._varying = profile, _varying(profile)
        self._whole = Fraction(profile.total)
        self.notes: list[str] = []

    def levels(self) -> list[list[_Frame]]:
        """The frames to draw, from the circuit itself upward."""
        name = printable(self._profile.rows[0].name)
        levels = [[_Frame(name, {0: _Share(1, self._whole, True)}, self._whole)]]
        hidden = False
        while True:
            callees = [callee for frame in levels[-1] for callee in self._callees(frame)]
            seen = [frame for frame in callees if frame.total * _WIDTH >= self._whole > 0]
            hidden |= sum(frame.total > 0 for frame in callees) > len(seen)
            if not seen or len(levels) == _DEEPEST:
                break
            levels.append(seen)
        if hidden:
            self.notes.append("boxes under 0.1% of the total are not drawn apart from their caller")
        if not all(s.exact for level in levels for f in level for s in f.shares.values()):
            self.notes.append("≈ marks an average over calls of a box that may differ in cost")
        if seen:
            self.notes.append(f"cut short at {_DEEPEST} levels of boxes")
        return levels

    def _callees(self, caller: _Frame) -> list[_Frame]:
        rows = self._profile.rows
        by_name: dict[str, dict[int, _Share]] = {}
        for k, share in caller.shares.items():
            row = rows[k]
            if row.own < 0 or any(callee.total < 0 for callee in row.callees):
                raise ExportError(
                    f"a flame graph cannot show the negative cost in `{printable(row.name)}`",
                    help="use weights of 0 or more, or print the profile as a table",
                )
            # The profile adds up all calls of a box, so this path takes its part of each callee.
            part = share.total / Fraction(row.total or 1)
            exact = share.exact and (share.calls == row.calls or row.name not in self._varying)
            for callee in row.callees:
                boxes = by_name.setdefault(rows[callee.row].name, {})
                known = boxes.get(callee.row, _Share(0, Fraction(0), True))
                boxes[callee.row] = _Share(
                    known.calls + callee.calls * share.calls // (row.calls or 1),
                    known.total + part * Fraction(callee.total),
                    known.exact and exact,
                )
        frames = [frame for name, boxes in by_name.items() for frame in _named(name, boxes, rows)]
        frames.sort(key=lambda frame: -frame.total)
        starts = accumulate((frame.total for frame in frames), initial=caller.start)
        return [frame._replace(start=start) for frame, start in zip(frames, starts)]

    def bar(self, frame: _Frame, y: int) -> str:
        """A frame's rectangle and as much of its label as fits. The rest shows on hovering."""
        share = float(frame.total / self._whole) if self._whole else 1.0
        x = _BORDER + _WIDTH * float(frame.start / (self._whole or 1))
        width, calls = _WIDTH * share, sum(part.calls for part in frame.shares.values())
        exact, kind = all(part.exact for part in frame.shares.values()), type(self._profile.total)
        rounded = round(frame.total) if kind is int else kind(frame.total)
        total = "≈" * (not exact) + figure(rounded)
        details = f"{frame.name}: {total} ({share:.1%}) in {figure(calls)} call{'s' * (calls != 1)}"
        colour = _COLOURS[zlib.crc32(frame.name.partition(" ")[0].encode()) % len(_COLOURS)]
        size = {"x": x, "y": y, "width": width, "height": _LEVEL}
        parts = [
            element("title", escape(details)),
            element("rect", fill=colour, stroke="white", stroke_width=min(width / 4, 1), **size),
        ]
        clipped = (frame.name[:length] + "…" for length in range(len(frame.name) - 1, 1, -1))
        for label in details, f"{frame.name}: {total}", frame.name, *clipped:
            if text_width(label, _FONT) <= width - 8:
                parts.append(caption(label, x + 4, y + _LEVEL / 2, _FONT, "start"))
                break
        return element("g", "".join(parts))
