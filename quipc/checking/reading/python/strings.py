"""Strings whose length depends on the sizes, such as a Pauli string or a number in binary.

One is a `Seq` of kind `str`, whose items are letters.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import ONE, ZERO, Term, eq, ge, larger
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.objects import export, is_concrete
from quipc.checking.reading.state.containers import length_of
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Container,
    Form,
    Items,
    Once,
    Seq,
    Value,
    everything,
    is_integer,
    kind_of,
    merge,
    options,
    stream_of,
    to_term,
)

_MOST_LETTERS = 64


@dataclass(frozen=True, eq=False)
class BinaryFormat(Form):
    """The format `f"0{width}b"`."""

    width: Value


def is_text(value: Value) -> bool:
    """Whether a value is a string that is not known."""
    return kind_of(value) is str or isinstance(value, BinaryFormat)


def letters(value: Value) -> Container | None:
    """A string as a sequence, if it is followed as one or is short."""
    if type(value) is str and len(value) <= _MOST_LETTERS:
        return Items(str, tuple(value))
    return value if isinstance(value, Container) and kind_of(value) is str else None


def in_binary(m: Machine, number: Value, width: Value = 0) -> Value:
    """The digits of a number, with zeros before them up to a width."""
    if not is_integer(number) or not m.facts.implies(ge(to_term(number), 0)):
        return m.data()
    value, k = to_term(number), terms.variable("k")
    least = simplify(larger(to_term(width), ONE), m.facts)
    fits = m.facts.implies(terms.lt(value, terms.power(2, least)))
    length = least if fits else simplify(larger(least, terms.bits(value)), m.facts)
    # As with `>>`, the digits of a loop's index are followed, and those of a size are data.
    if not value.vague and any(map(value.mentions, m.names.indices)):
        is_one = eq(terms.mod(terms.div(value, terms.power(2, length - 1 - k)), 2), 1)
    else:
        is_one = ge(m.unknown(k), 1)
    return Seq(str, length, k, merge(is_one, "1", "0"))


def formatted(m: Machine, value: Value, spec: Value) -> Value:
    """`format`, of what is not all known. None if that has no rule."""
    if isinstance(spec, BinaryFormat):
        return in_binary(m, value, spec.width)
    if type(spec) is str and spec.endswith("b") and spec[:-1].isdecimal() and spec[0] == "0":
        return in_binary(m, value, int(spec[:-1]))
    return in_binary(m, value) if type(spec) is str and spec == "b" else None


def with_prefix(m: Machine, number: Value) -> Value:
    """`bin`."""
    digits = in_binary(m, number)
    return lists.joined(m, Items(str, ("0", "b")), digits) if isinstance(digits, Seq) else digits


def zero_filled(m: Machine, text: Container, width: Term) -> Value:
    """`zfill`, which would put its zeros after a sign."""
    parts = (x for x in everything(text) if isinstance(x, str))
    if any(letter in "+-" for letter in parts):
        return m.data()
    count = simplify(larger(width - length_of(text), ZERO), m.facts)
    return lists.joined(m, Seq(str, count, terms.variable("k"), "0"), text)


def run_together(m: Machine, pieces: Container) -> Value:
    """`"".join`, if each piece is followed as a string."""
    found = (x for x in everything(stream_of(pieces)) if isinstance(x, Items) and x.kind is Once)
    items = [option for each in found for _, option in options(each.items[0])]
    if all(type(item) is str and len(item) == 1 for item in items):
        made = replace(pieces, kind=str)
    elif isinstance(pieces, Items) and all(texts := list(map(letters, pieces.items))):
        made = lists.joined(m, Items(str, ()), *filter(None, texts))
    else:
        return None
    return export(m, made) if is_concrete(m, made) else made
