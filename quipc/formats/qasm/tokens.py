"""Splits OpenQASM into tokens, one at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator

from quipc.errors import ParseError, Place
from quipc.formats.reading.source import Source, quoted
from quipc.ir import limits

BLANK = r"(?:\s+|//[^\n]*|/\*(?s:.*?)\*/)*"
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_EXPONENT = rf"[eE][-+]?{_DIGITS}"
_TOKEN = re.compile(
    rf"""{BLANK}
    (?:(?P<name>[^\W\d]\w*)
    |(?P<real>(?:{_DIGITS}\.(?:{_DIGITS})?|\.{_DIGITS})(?:{_EXPONENT})?|{_DIGITS}{_EXPONENT})
    |(?P<based>0[xX](?:_?[0-9a-fA-F])+|0[oO](?:_?[0-7])+|0[bB](?:_?[01])+)
    |(?P<integer>{_DIGITS})
    |(?P<physical>\$[0-9]+)
    |(?P<string>"[^"\n]*"|'[^'\n]*')
    |(?P<symbol>->|\+\+|&&|\|\||/\*|(?:\*\*|<<|>>|[-+*/%&|^<>=!])=?|.)
    |(?P<end>\Z))""",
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

    def warn(self, message: str, help: str) -> None:
        """Issues a warning about this place."""
        self.source.warn(self.offset, message, help)

    def unsupported(self, feature: str, help: str) -> ParseError:
        """The error for valid OpenQASM that is more than a circuit."""
        return self.error(f"quipc does not support {feature}", help)


class Tokens:
    """A position in a source.

    Attributes:
        next: The token that comes next.
        done: The offset at which the last token taken ends.
        depth: How many brackets, blocks and prefix operators are open.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.depth, self._deepest = source, 0, limits.NESTING.value
        self.seek(0)

    def seek(self, offset: int) -> None:
        """Goes on from `offset`."""
        self.done, source = offset, self.source
        found = _TOKEN.match(source.text, offset)
        assert found is not None and found.lastgroup is not None
        kind = found.lastgroup
        self.next = Token(kind, found[kind], found.start(kind), source)
        if self.next.text == "/*":
            raise self.next.error("this comment is never closed", "end it with `*/`")

    def take(self) -> Token:
        """Moves past the next token, and returns it."""
        token = self.next
        self.seek(token.offset + len(token.text))
        return token

    def peek(self) -> Token:
        """The token after the next."""
        token, done = self.next, self.done
        self.take()
        following, self.next, self.done = self.next, token, done
        return following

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

    def until(self, closing: str) -> Iterator[None]:
        """Stops at each item of a list with commas, for the caller to take. Leaves `closing`."""
        while self.next.text != closing:
            yield
            if not self.accept(","):
                return

    def descend(self) -> None:
        """Enters one more level of nesting. The caller leaves it by lowering `depth`."""
        self.depth += 1
        if self.depth > self._deepest:
            limits.NESTING.check(self.depth, "this statement")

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
