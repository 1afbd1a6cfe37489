"""Splits OpenQASM into tokens, one at a time."""

from __future__ import annotations

import re

from quipc.errors import ParseError, Place
from quipc.formats.reading.source import Source, quoted

_BLANK = re.compile(r"(?:\s+|//[^\n]*|/\*.*?\*/)*", re.DOTALL)
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_EXPONENT = rf"[eE][-+]?{_DIGITS}"
_TOKEN = re.compile(
    rf"""(?P<name>[^\W\d]\w*)
    |(?P<real>(?:{_DIGITS}\.(?:{_DIGITS})?|\.{_DIGITS})(?:{_EXPONENT})?|{_DIGITS}{_EXPONENT})
    |(?P<based>0[xX](?:_?[0-9a-fA-F])+|0[oO](?:_?[0-7])+|0[bB](?:_?[01])+)
    |(?P<integer>{_DIGITS})
    |(?P<physical>\$[0-9]+)
    |(?P<string>"[^"\n]*"|'[^'\n]*')
    |(?P<symbol>->|\+\+|&&|\|\||/\*|(?:\*\*|<<|>>|[-+*/%&|^<>=!])=?|.)
    |(?P<end>\Z)""",
    re.VERBOSE,
)


class Token:
    """A word or symbol, and where it is."""

    __slots__ = ("kind", "offset", "source", "text")

    def __init__(self, kind: str, text: str, offset: int, source: Source) -> None:
        self.kind, self.text, self.offset, self.source = kind, text, offset, source

    def __str__(self) -> str:
        return quoted(self.text) if self.text else "the end of the file"

    @property
    def place(self) -> Place:
        """Its line and column."""
        return self.source.place(self.offset, len(self.text))

    def error(self, message: str, help: str) -> ParseError:
        """The error for a fault here."""
        return ParseError(message, at=self.place, help=help)

    def unsupported(self, feature: str, help: str) -> ParseError:
        """The error for valid OpenQASM that is more than a fixed circuit."""
        return self.error(f"quipc does not support {feature}", help)


class Tokens:
    """A position in a source.

    Attributes:
        next: The token that comes next.
        done: The offset at which the last token taken ends.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.seek(0)

    def seek(self, offset: int) -> None:
        """Goes on from `offset`."""
        self.done, source = offset, self.source
        blank = _BLANK.match(source.text, offset)
        assert blank is not None
        found = _TOKEN.match(source.text, blank.end())
        assert found is not None and found.lastgroup is not None
        self.next = Token(found.lastgroup, found[0], blank.end(), source)
        if self.next.text == "/*":
            raise self.next.error("this comment is never closed", "end it with `*/`")

    def take(self) -> Token:
        """Moves past the next token, and returns it."""
        token = self.next
        self.seek(token.offset + len(token.text))
        return token

    def accept(self, text: str) -> bool:
        """Moves past the next token if it is `text`."""
        if self.next.text != text:
            return False
        self.take()
        return True

    def expect(self, text: str) -> Token:
        """Moves past the next token, which must be `text`."""
        if self.next.text != text:
            raise self.expected(f"`{text}`", missing=text in ";)]")
        return self.take()

    def skip_line(self) -> None:
        """Moves past the rest of the line."""
        end = self.source.text.find("\n", self.next.offset)
        self.seek(len(self.source.text) if end < 0 else end)

    def expected(self, what: str, missing: bool = False) -> ParseError:
        """The error for a token that is not `what`. If it is `missing`, the fault lies before."""
        found = self.next
        message = f"expected {what}, and found {found}"
        if not found.text:
            return self.source.error(self.done, message, "the file may have been cut off")
        if missing and "\n" in self.source.text[self.done : found.offset]:
            return self.source.error(self.done, message, f"add {what} here")
        if found.kind == "symbol" and not found.text.isascii():
            return found.error(message, "an editor may have put it there: retype it in plain ASCII")
        return found.error(message, f"write {what} here")
