"""The text of a circuit file, however it was encoded, and positions in it."""

from __future__ import annotations

import codecs
import decimal
import difflib
import re
from collections.abc import Iterable

from quipc.errors import BundleTypeError, ParseError, Place, a_type, plural, warn
from quipc.ir.limits import Limit

INTEGER_BITS = Limit("bits in one integer", 10**6, "QUIPC_MAX_INTEGER_BITS")

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# With no mark, the zero bytes of the first two characters tell, as those are ASCII.
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}


def _decode(data: bytes) -> tuple[str, int]:
    """The text, and the first line whose encoding had to be guessed, or 0."""
    marked = (encoding for mark, encoding in _MARKS if data.startswith(mark))
    if wide := next(marked, None) or _ZEROS.get(tuple(byte == 0 for byte in data[:4])):
        return data.decode(wide, "replace"), 0
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(), 0
    except UnicodeDecodeError as error:
        first = len(data[: error.start + 1].splitlines())
        # Line by line, so that one comment in a legacy code page spoils no π elsewhere.
        return "".join(map(_decode_line, data.splitlines(keepends=True))), first


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


class Source:
    """A file's text, with no byte-order mark and with plain newlines.

    Attributes:
        name: What messages call it.
        path: Where it lies, if it came from a named file.
        guessed: The first line that is in some legacy code page, or 0.
    """

    def __init__(self, content: str | bytes, name: str = "<text>", path: str | None = None) -> None:
        text, self.guessed = (content, 0) if isinstance(content, str) else _decode(content)
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        self.text = text.lstrip("\ufeff").removesuffix("\x1a")
        self.name, self.path = name, path
        self._warned: set[str] = set()
        self._line = 1, 0, self.text.partition("\n")[0]

    def place(self, offset: int, length: int = 1) -> Place:
        """The line and column of an offset. It is quick for one that is near the last."""
        number, start, line = self._line
        if not start <= offset <= start + len(line):
            text, before = self.text, start
            start, end = text.rfind("\n", 0, offset) + 1, text.find("\n", offset)
            number += text.count("\n", before, start) - text.count("\n", start, before)
            line = text[start:] if end < 0 else text[start:end]
            self._line = number, start, line
        return Place(self.name, number, line, offset - start + 1, length)

    def error(self, offset: int, message: str, help: str, length: int = 1) -> ParseError:
        """The error for a fault at `offset`."""
        return ParseError(message, at=self.place(offset, length), help=help)

    def warn(self, offset: int, message: str, help: str) -> None:
        """Warns of what is at `offset`, unless this text has been given that help already."""
        if help not in self._warned:
            self._warned.add(help)
            warn(f"{self.name}:{self.place(offset).line}: {message}", help=help)


def as_source(text: object, function: str) -> Source:
    """`text`, which the public function named `function` needs to be a file's content."""
    if isinstance(text, bytes | bytearray | memoryview):
        return Source(bytes(text))
    if not isinstance(text, str):
        raise BundleTypeError(
            f"`{function}` takes the text of a file, and was given {a_type(text)}",
            help="pass a str or bytes; to read a path or an open file, use `quipc.load`",
        )
    source = Source(text)
    if re.fullmatch(r"[^\n;{]*\.(qasm[23]?|quip|quipper|json|qc|real)", text[:4096]):
        message = f"`{function}` takes the text of a file, and this looks like a file's name"
        raise source.error(0, message, "read it with `quipc.load(path)`", len(text))
    return source


def whole_number(digits: str) -> int:
    """Like `int`, which refuses more than a few thousand digits."""
    if len(digits) < 600:
        return int(digits)
    INTEGER_BITS.check(len(digits) * 3321 // 1000, "this number")
    return int(decimal.Decimal(digits))


def in_digits(number: int) -> str:
    """Like `str`, which refuses more than a few thousand digits."""
    return str(decimal.Decimal(number))


def quoted(text: str) -> str:
    """A piece of a file for a message: short, and with no control characters."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:40])
    return f"`{shown}{'...' * (len(text) > 40)}`"


def miscounted(subject: object, needed: int, noun: str, given: int) -> str:
    """The message for the wrong number of wires or arguments."""
    return f"{subject} takes {plural(needed, noun)}, and was given {given}"


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """A help line for a name that is not among the `known`."""
    by_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:80].lower(), by_case, 1, 0.65)
    return f"did you mean {quoted(by_case[close[0]])}? If not, {otherwise}" if close else otherwise
