"""Reads a boxed function once for all the calls whose arguments have one shape."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from types import FunctionType

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly
from quipc.checking.integers.terms import Atom, Cond, Term, all_of
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.circuits.summaries import summarised
from quipc.checking.reading.state.containers import length_of
from quipc.checking.reading.state.ledger import Precondition
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.values import (
    Container,
    Data,
    Handle,
    Items,
    Seq,
    Value,
    everything,
    mapped,
    options,
)

# Stands for the call. Each use puts a new unknown in its place, so no two calls share a value.
_CALL = terms.variable("call")
# A larger body becomes one leaf. Up to here, a depth can see how it overlaps its neighbours.
_MOST_PARTS = 3_000
# A count may depend on the entries of a table. Past this many calls, to follow them is too slow.
_MOST_KNOWN_TABLES = 4


@dataclass(frozen=True)
class _Entry:
    box: Box
    learnt: Cond
    preconditions: Sequence[Precondition]


class _NoKeyError(Exception):
    """An argument is of a kind that is not compared."""


def is_unknown(value: Value) -> bool:
    """Whether nothing at all is known of a plain value, or of the items of a list of them."""
    if isinstance(value, Seq):
        return not value.length.atoms and is_unknown(value.element)
    if isinstance(value, Items):
        return value.kind is list and bool(value.items) and all(map(is_unknown, value.items))
    if isinstance(value, Term):
        return value.vague and value.atom.op == "unknown" and value is terms.bare(value.atom)
    return isinstance(value, Data)


def _numbers(value: Value) -> Hashable:
    """The shape of a number, or of nested lists of one kind of number. Otherwise None."""
    if isinstance(value, Seq) and value.kind is list and not value.length.atoms:
        shapes = {_numbers(value.element)}
    elif isinstance(value, Items) and value.kind is list:
        shapes = set(map(_numbers, value.items))
    elif type(value) in (int, Term):
        return "integer"
    else:
        return "data" if isinstance(value, Data | float) else None
    return (length_of(value), *shapes) if len(shapes) == 1 and None not in shapes else None


def table_length(m: Machine, value: Value) -> int | None:
    """The length of a list of numbers that is too long for its entries to be followed."""
    if not isinstance(value, Container) or (length := length_of(value)).atoms:
        return None
    is_long = length.constant > m.budget.unroll or (isinstance(value, Seq) and is_unknown(value))
    return int(length.constant) if is_long and _numbers(value) else None


def _key(m: Machine, value: Value, atoms: set[Atom]) -> Hashable:
    kinds = {x.kind for _, x in options(value) if isinstance(x, Handle)}
    if len(kinds) == 1 and all(isinstance(x, Handle) for _, x in options(value)):
        return kinds.pop()
    if isinstance(value, Data) or (isinstance(value, Term) and value.vague):
        return "data" if isinstance(value, Data) else "integer"
    if table_length(m, value):
        return "table", _numbers(value)
    if isinstance(value, Items):
        return value.kind, value.keys, *(_key(m, item, atoms) for item in value.items)
    if isinstance(value, Seq) and not value.length.vague:
        element = _key(m, value.element, own := set[Atom]())
        if value.index.atom not in own and not _holds_unknowns(value.element):
            atoms |= own | value.length.atoms
            return value.kind, value.length, element
    if isinstance(value, Term):
        atoms |= value.atoms
    elif value is not None and type(value) not in (bool, int, float, str, FunctionType):
        raise _NoKeyError
    return type(value), repr(value) if isinstance(value, float) else value


def _holds_unknowns(value: Value) -> bool:
    return any(isinstance(x, Data) or (isinstance(x, Term) and x.vague) for x in everything(value))


def _any_of_shape(m: Machine, shape: Hashable, positions: tuple[Term, ...] = ()) -> Value:
    if not isinstance(shape, tuple):
        return m.data(*positions) if shape == "data" else m.unknown(*positions)
    (length, item), k = shape, terms.variable("k")
    return Seq(list, length, k, _any_of_shape(m, item, (*positions, k)))


def _forgetting(m: Machine, value: Value) -> Value:
    if isinstance(value, Data):
        return m.data()
    if isinstance(value, Term) and value.vague:
        return m.unknown()
    if table_length(m, value):
        return _any_of_shape(m, _numbers(value))
    return mapped(value, lambda part: _forgetting(m, part)) if isinstance(value, Items) else value


def _keeps_entries(m: Machine, function: Hashable, taken: Value) -> bool:
    """Whether this is one of a function's first few calls with a long table of known numbers."""
    tables = [
        part for part in everything(taken) if isinstance(part, Items) and table_length(m, part)
    ]
    if not any(all(type(x) in (int, float) for x in table.items) for table in tables):
        return False
    calls = m.functions.once(list, (function, "known tables"), list)
    assert calls is not None
    calls.append(None)
    return len(calls) <= _MOST_KNOWN_TABLES


def remembered(
    m: Machine,
    function: Hashable,
    taken: Value,
    read: Callable[[Value], Box],
    most_parts: int = _MOST_PARTS,
) -> Box | None:
    """The box that `read` makes of frozen arguments, or None if it cannot serve for other calls."""
    if m.imports.is_changed:
        return None
    if _keeps_entries(m, function, taken):
        return None
    atoms: set[Atom] = set()
    try:
        shape = _key(m, taken, atoms)
    except _NoKeyError:
        return None
    known = frozenset(map(possibly, m.facts.about(frozenset(atoms))))
    key = function, shape, known

    def summary() -> Box:
        return summarised(m, read(_forgetting(m, taken)), all_of(known), most_parts)

    # A call from inside, which must be a recursion, finds None and is read where it stands.
    entry = m.functions.once(_Entry, key, lambda: _read(m, all_of(known), summary))
    if entry is None:
        return None
    m.learn(entry.learnt)
    m.ledger.assume(*entry.preconditions)
    return entry.box.substituted({_CALL: m.unknown()})


def _read(m: Machine, known: Cond, read: Callable[[], Box]) -> _Entry | None:
    undo, start, ledger = m.checkpoint(), m.facts.chain[0].given(known), m.ledger
    obligations, preconditions = len(ledger.obligations), len(ledger.preconditions)
    try:
        with m.assuming(start), m.names.indexed_by(_CALL):
            box, learnt = read(), possibly(m.facts.since(start))
        if not any(ledger.unproved(obligations)):
            return _Entry(box, learnt, ledger.preconditions[preconditions:])
    except DeadEndError:
        pass
    finally:
        undo()
    return None
