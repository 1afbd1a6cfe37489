"""The words in a picture, each as plain text and as LaTeX."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rich.cells import cell_len

from quipc.ir.angles import is_symbolic

LONGEST_NAME = 40
_LONGEST_FORMULA = 60


class Label(NamedTuple):
    """`text` is printable and on one line. `latex` is ASCII, for math mode."""

    text: str = ""
    latex: str = ""


def joined(*parts: Label | str) -> Label:
    """Labels one after another. A string stands for itself in both forms."""
    labels = [part if isinstance(part, Label) else Label(part, part) for part in parts]
    return Label("".join(label.text for label in labels), "".join(label.latex for label in labels))


def listed(labels: Iterable[Label]) -> Label:
    """Labels with commas between them."""
    comma = Label(", ", r",\,")
    return joined(*[part for label in labels for part in (comma, label)][1:])


def words(text: str) -> Label:
    """Printable text, shown as it is."""
    return Label(text, rf"\text{{{escape_latex(text)}}}")


def printable(text: str, room: int = LONGEST_NAME) -> str:
    """A user's text with its control characters spelled out, in at most `room` terminal cells."""
    # Combining marks take no cell, so the characters need a bound of their own.
    kept = unicodedata.normalize("NFC", text[: 4 * room])
    shown = [c if c.isprintable() else ascii(c)[1:-1] for c in kept]
    if len(text) <= 4 * room and cell_len("".join(shown)) <= room:
        return "".join(shown)
    while cell_len("".join(shown)) >= room:
        shown.pop()
    return "".join(shown) + "…"


def number(value: int) -> Label:
    """A count of any size. It is exact unless it begins with ≈."""
    if value < 10**15:
        return joined(str(value))
    if value.bit_count() == 1:
        return _power(2, value.bit_length() - 1)
    exponent = round(math.log10(value))
    if value == 10**exponent:
        return _power(10, exponent)
    exponent = math.floor(math.log10(value))
    leading = f"{value / 10**exponent:.3f}"
    return joined(Label("≈", r"{\approx}"), leading, Label("·", r"\cdot"), _power(10, exponent))


def _power(base: int, exponent: int) -> Label:
    return Label(f"{base}^{exponent}", f"{base}^{{{exponent}}}")


def angle(value: float) -> Label:
    """A fraction of π if the float is just that, and otherwise four significant digits."""
    if is_symbolic(value):
        from quipc.drawing.formulas import formula

        return words(printable(formula(value, lambda x: angle(x).text), _LONGEST_FORMULA))
    if (turns := _multiple_of_pi(value)) is None:
        text = f"{value + 0.0:.4g}"
        if float(text) != value:
            # The trailing zeros tell 1.00001 from 1.
            text = f"{value:#.4g}".removesuffix(".")
        digits, _, exponent = text.partition("e")
        return Label(text, rf"{digits}\cdot10^{{{int(exponent)}}}" if exponent else text)
    top, bottom = turns.numerator, turns.denominator
    above = joined({1: "", -1: "-"}.get(top, str(top)), Label("π", r"\pi"))
    if bottom == 1:
        return above
    return joined(above, "/", str(bottom) if bottom <= 1024 else _power(2, bottom.bit_length() - 1))


def _multiple_of_pi(value: float) -> Fraction | None:
    # Below this range floats lose digits, and would match by chance.
    if not 1e-300 < abs(value) < 1e4:
        return None
    mantissa, exponent = math.frexp(value / math.pi)
    halvings = Fraction(round(mantissa * 1024), 1024) * Fraction(2) ** exponent
    for turns in halvings, Fraction(value / math.pi).limit_denominator(100):
        top, bottom = turns.numerator, turns.denominator
        if value in (top * math.pi / bottom, math.pi / bottom * top, top / bottom * math.pi):
            return turns
    return None


# Only what LaTeX's default fonts have, so that a picture needs no package but quantikz.
_SPELLINGS = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{c: rf"\texttt{{\symbol{{{ord(c)}}}}}" for c in '"`^~'},
    "\\": r"\textbackslash{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "-": "{-}{}",
    "'": "{'}{}",
    " ": "\\ ",
    "…": r"\ldots{}",
    **{c: f"\\{name}{{}}" for c, name in zip("ßæÆœŒ", ("ss", "ae", "AE", "oe", "OE"))},
    **{c: f"\\{name}{{}}" for c, name in zip("øØłŁ", "oOlL")},
    "†": r"\ensuremath{\dagger}",
    "×": r"\ensuremath{\times}",
    "·": r"\ensuremath{\cdot}",
    "≈": r"\ensuremath{\approx}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc")
)
_GREEK = frozenset("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ")


def escape_latex(text: str) -> str:
    """`text` for LaTeX's text mode. A character that pdflatex lacks is shown as its code point."""
    return "".join(map(_spell, text))


def spelled_length(text: str) -> int:
    """About how many characters LaTeX shows for `text`."""
    return sum([len(spelled) if "[U+" in spelled else 1 for spelled in map(_spell, text)])


def _spell(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if character.isascii():
        return character
    if character in _GREEK:
        # Unicode spells it LAMDA.
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return rf"\ensuremath{{\{name.capitalize() if character.isupper() else name}}}"
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"[U+{ord(character):04X}]"
