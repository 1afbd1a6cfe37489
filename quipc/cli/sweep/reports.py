"""The rows of a sweep as a table, CSV, JSON or a plot."""

from __future__ import annotations

import csv
import importlib
import io
import itertools
import json
import math
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from pathlib import Path

from quipc.cli.failures import WrongCall, needing
from quipc.cli.sweep.work import Row, label
from quipc.cli.terminal import table

PLOTS = (".svg", ".png", ".pdf")


class Layout(str, Enum):
    table = "table"
    csv = "csv"
    json = "json"


def layout_of(output: Path | None) -> Layout:
    """The layout that a file's suffix asks for."""
    return Layout.__members__.get(output.suffix.lower()[1:] if output else "", Layout.table)


def prepare_plot(picture: Path, cases: Sequence[Row]) -> None:
    """Refuses now what would otherwise fail after the sweep."""
    if picture.suffix.lower() not in PLOTS:
        raise WrongCall(f"the suffix of a plot is one of {', '.join(PLOTS)}")
    if not cases[0]:
        raise WrongCall("a plot needs something to vary", "give a range, as in -p n=1..8")
    with needing("matplotlib"):
        importlib.import_module("matplotlib")


def _inert(value: object) -> object:
    """A CSV cell that a spreadsheet will not run as a formula."""
    if isinstance(value, int | float):
        return value
    text = str(value)
    return (
        f"'{text}" if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else text
    )


def for_json(row: Row) -> Row:
    """`row`, with text in place of each value that JSON cannot hold."""
    return {name: _json_value(value) for name, value in row.items()}


def _json_value(value: object) -> object:
    if isinstance(value, int | float | str):
        return value
    try:
        return json.loads(json.dumps(value, default=repr))
    except TypeError:  # A dict with tuples for keys.
        return repr(value)


def render(rows: Sequence[Row], layout: Layout) -> str:
    """The text of one or more rows."""
    if layout is Layout.json:
        return json.dumps(list(map(for_json, rows)), indent=2) + "\n"
    if layout is Layout.table:
        return table(list(rows[0]), [list(row.values()) for row in rows]) + "\n"
    lines = io.StringIO()
    cells = [rows[0], *(row.values() for row in rows)]
    csv.writer(lines, lineterminator="\n").writerows(map(_inert, line) for line in cells)
    return lines.getvalue()


def _is_float(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def plot(rows: Sequence[Row], metrics: Sequence[str], title: str, suffix: str) -> bytes:
    """A panel for each metric against the first number that varies; a line for each of the rest."""
    import matplotlib
    from matplotlib.figure import Figure

    keys = [key for key in rows[0] if key not in metrics]
    varied = [key for key in keys if len({repr(row[key]) for row in rows}) > 1] or keys[:1]
    numeric = [key for key in varied if all(_is_float(row[key]) for row in rows)]
    across = (numeric or varied)[0]
    lines = defaultdict(list)
    for row in rows:
        lines[label({key: row[key] for key in varied if key != across})].append(row)

    # Users' names stay text: no math between dollar signs, and no outlines for glyphs.
    with matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none"}):
        figure = Figure(figsize=(6, 1 + 2.2 * len(metrics)), layout="constrained")
        panels = figure.subplots(len(metrics), sharex=True, squeeze=False)[:, 0]
        for panel, metric in zip(panels, metrics):
            costs = [row[metric] for row in rows]
            # By logarithms of the exact integers, which may be beyond any float.
            steep = max(costs) > 10**4 * max(min(costs), 1) or not _is_float(max(costs))
            drawn = []
            for line, marker in zip(lines.values(), itertools.cycle("osx^+D")):
                xs = [row[across] if numeric else str(row[across])[:20] for row in line]
                ys = [row[metric] for row in line]
                ys = (
                    [math.log10(y) if y else math.nan for y in ys]
                    if steep
                    else list(map(float, ys))
                )
                drawn += panel.plot(xs, ys, marker=marker, fillstyle="none")
            panel.set_ylabel(f"log10 of {metric}" if steep else metric)
            panel.grid(alpha=0.3)
        if len(lines) > 1:
            panels[-1].legend(drawn, list(lines), fontsize="small")
        panels[0].set_title(title)
        panels[-1].set_xlabel(across)
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix.lower()[1:], dpi=150)
    return picture.getvalue()
