"""`draw` and `Drawing`: a picture, in whichever format is asked for."""

from __future__ import annotations

import operator
import os
import shutil

from quipc.algebra.profile import Profile
from quipc.drawing import flame, latex, svg, text
from quipc.drawing.figure import Figure
from quipc.drawing.layout import lay_out
from quipc.errors import BundleTypeError, ExportError, a_type
from quipc.formats.atomic import write_whole
from quipc.ir.circ import Circ, as_circ

# A saved file must not depend on the terminal that happened to write it.
_FILE_WIDTH = 120


class Drawing:
    """A picture, made by `draw`. `str()` is text folded to the terminal; a notebook shows the SVG.

    Examples:
        >>> print(quipc.draw(quipc.box(cx, Qubit, Qubit)))
        q0 ──●──
             │
        q1 ──⊕──
    """

    def __init__(self, picture: Figure | Profile) -> None:
        if not isinstance(picture, Figure | Profile):
            raise BundleTypeError(
                "a Drawing is not made by calling its class", help="write `quipc.draw(c)`"
            )
        self._picture = picture

    def __str__(self) -> str:
        return self._text(shutil.get_terminal_size().columns)

    def __repr__(self) -> str:
        return str(self)

    def _repr_svg_(self) -> str:
        return self.svg()

    def _text(self, width: int) -> str:
        if isinstance(self._picture, Profile):
            return str(self._picture)
        return text.render(self._picture, width)

    def svg(self) -> str:
        """The picture as an SVG file.

        Examples:
            >>> quipc.draw(quipc.box(h, Qubit)).svg()[:4]
            '<svg'
        """
        if isinstance(self._picture, Profile):
            return flame.render(self._picture)
        return svg.render(self._picture)

    def latex(self, document: bool = True) -> str:
        r"""The picture in LaTeX, with quantikz.

        Args:
            document: Whether to give a whole document, or only the part to paste into a paper.

        Examples:
            >>> print(quipc.draw(quipc.box(h, Qubit)).latex(document=False))
            \begin{quantikz}[...]
              \lstick{$q_{0}$} & \gate{H} & \qw
            \end{quantikz}
        """
        if isinstance(self._picture, Profile):
            raise ExportError(
                "a flame graph has no LaTeX form", help="use `.svg()`, or save it as a .svg file"
            )
        return latex.render(self._picture, document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a `.svg`, `.tex` or `.txt` file, whole or not at all.

        Examples:
            >>> quipc.draw(quipc.box(h, Qubit)).save("h.svg")
        """
        if not isinstance(path, str | os.PathLike):
            raise BundleTypeError(
                f"`save` takes a path, and was given {a_type(path)}",
                help='write `.save("circuit.svg")`; for an open file, write `.svg()` to it',
            )
        name = os.fsdecode(path)
        forms = {".svg": self.svg, ".tex": self.latex, ".txt": self._text_file}
        suffix = os.path.splitext(name)[1].lower()
        if suffix not in forms:
            raise ExportError(
                f"the name {name!r} does not say which kind of picture to write",
                help="end it in .svg, .tex or .txt; for a PDF, run pdflatex on the .tex file",
            )
        write_whole(path, forms[suffix]())

    def _text_file(self) -> str:
        return self._text(_FILE_WIDTH) + "\n"


def draw(c: Circ | Profile, expand: int = 0) -> Drawing:
    """The picture of a circuit, or the flame graph of a `profile`.

    A huge circuit is cut short, with a note that says so.

    Args:
        c: A `Circ`, or what `profile` returns. A flame graph is SVG, and its text is the table.
        expand: How many levels of a circuit's boxes to open.

    Examples:
        >>> print(quipc.draw(quipc.box(lambda q: quipc.repeat(1000, t, q), Qubit)))
            ┌─────────┐
        q ──┤ t ×1000 ├──
            └─────────┘
    """
    if not hasattr(expand, "__index__") or operator.index(expand) < 0:
        raise BundleTypeError(
            "`expand` must be a whole number of levels, 0 or more",
            help="write `expand=1` to open the outermost boxes, or a large number to open them all",
        )
    if isinstance(c, Profile):
        return Drawing(c)
    return Drawing(lay_out(as_circ(c, "draw"), operator.index(expand)))
