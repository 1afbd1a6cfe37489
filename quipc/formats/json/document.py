"""A parsed JSON text whose every value can be checked, and found again for an error."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Collection
from typing import Any, NamedTuple, TypeAlias

from quipc.errors import LimitError, ParseError, Place
from quipc.formats.reading.source import Source, in_digits, quoted, suggestion, whole_number

# The keys and indices that lead from the top to a value.
Path: TypeAlias = tuple[str | int, ...]

_GAP = re.compile(r"[\s,:]*")
_NAMES = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "an integer"}
_EXACT = 2**53


def portable(number: int) -> int | str:
    """An integer as JSON: in a string, if other languages' readers would round it."""
    return number if abs(number) < _EXACT else in_digits(number)


class _Repeated(dict[str, Any]):
    """An object that has the key `twice` more than once."""

    twice: str


def _integer(digits: str) -> int | str:
    """One that Python would refuse to convert is left as text, as `portable` would write it."""
    return int(digits) if len(digits) < 600 else digits


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) == len(pairs):
        return found
    repeated = _Repeated(found)
    repeated.twice = next((a for (a, _), b in zip(pairs, found) if a != b), pairs[len(found)][0])
    return repeated


class Item(NamedTuple):
    """A value of a document, and where it is."""

    source: Source
    path: Path
    value: Any

    def error(self, message: str, help: str = "see the JSON format in the manual") -> ParseError:
        """The error for a fault in this value."""
        text, decoder = self.source.text, json.JSONDecoder(parse_int=str)

        def past_gap(offset: int) -> int:
            gap = _GAP.match(text, offset)
            return gap.end() if gap else offset

        offset = past_gap(0)
        for step in self.path:
            offset = past_gap(offset + 1)
            for _ in range(step) if isinstance(step, int) else ():
                offset = past_gap(decoder.raw_decode(text, offset)[1])
            while isinstance(step, str):
                key, end = decoder.raw_decode(text, offset)
                offset = past_gap(end)
                if key == step:
                    break
                offset = past_gap(decoder.raw_decode(text, offset)[1])
        return self.source.error(
            offset, message, help, decoder.raw_decode(text, offset)[1] - offset
        )

    def of(self, kind: type) -> Any:
        """The value, which must be of exactly this Python type."""
        if isinstance(self.value, _Repeated):
            raise self.error(f"the key {quoted(self.value.twice)} is here twice", "remove one")
        if type(self.value) is not kind:
            raise self.error(f"expected {_NAMES[kind]} here")
        return self.value

    def get(self, key: str, default: object = None) -> Item:
        """A member of an object. With no `default`, it must be there."""
        if key in self.of(dict):
            return Item(self.source, (*self.path, key), self.value[key])
        if default is None:
            raise self.error(f'this object needs the key "{key}"')
        return self._replace(value=default)

    def only(self, keys: Collection[str]) -> None:
        """Refuses an object that has any other key, which would otherwise be dropped."""
        for key in self.of(dict):
            if key not in keys:
                advice = suggestion(key, keys, f"the keys are {', '.join(keys)}")
                raise self.get(key).error(f"the key {quoted(key)} has no meaning here", advice)

    def items(self) -> list[Item]:
        """The members of a list."""
        return [Item(self.source, (*self.path, k), v) for k, v in enumerate(self.of(list))]

    def integer(self, least: int | None = None) -> int:
        """An integer, which may be in a string."""
        value = self.value
        is_text = isinstance(value, str) and re.fullmatch("-?[0-9]+", value)
        number: int = whole_number(value) if is_text else self.of(int)
        if least is not None and number < least:
            raise self.error(f"this must be at least {least}")
        return number

    def real(self) -> float:
        """A finite number."""
        value = self.value
        if type(value) is int and value.bit_length() < 1000:
            return float(value)
        if type(value) is not float or not math.isfinite(value):
            raise self.error("expected a finite number here")
        return value


def parse(source: Source) -> Item:
    """The value that is the whole text."""
    if source.guessed:
        # JSON has no comments, so the wrong guess would end up in a name.
        at = Place(source.name, source.guessed, source.text.split("\n")[source.guessed - 1], 1)
        raise ParseError("this line is not valid UTF-8", at=at, help="save the file as UTF-8")
    try:
        try:
            value = json.loads(source.text, object_pairs_hook=_object)
        except json.JSONDecodeError:
            raise
        except ValueError:
            value = json.loads(source.text, object_pairs_hook=_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        cut_off = not source.text[error.pos :].strip() or "Unterminated" in error.msg
        advice = "the file may have been cut off" if cut_off else "check the commas and brackets"
        reason = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
        raise source.error(error.pos, f"this is not valid JSON: {reason}", advice) from None
    except RecursionError:
        raise LimitError(
            "this JSON nests too deeply to be read",
            at=source.place(0),
            help="boxes refer to each other by number, so a circuit needs only a few levels",
        ) from None
    return Item(source, (), value)
