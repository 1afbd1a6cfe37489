"""Reads a boxed function once for all the calls whose arguments have one shape."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from types import FunctionType

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import conjuncts, possibly
from quipc.checking.integers.spans import may_exist
from quipc.checking.integers.terms import Atom, Cond, Node, Term, all_of, ge
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.circuits.summaries import summarised
from quipc.checking.reading.state.containers import length_of
from quipc.checking.reading.state.ledger import Precondition
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Handle,
    Items,
    Lost,
    Seq,
    Value,
    everything,
    inner,
    mapped,
    options,
)

# Stands for the call. Each use puts a new unknown in its place, so no two calls share a value.
_CALL = terms.variable("call")
# A larger body becomes one leaf. Up to here, a depth can see how it overlaps its neighbours.
_MOST_PARTS = 3_000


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
        if value.index.atom not in own and not _is_vague(value.element):
            atoms |= own | value.length.atoms
            return value.kind, value.length, element
    if isinstance(value, Term):
        atoms |= value.atoms
    elif value is not None and type(value) not in (bool, int, float, str, FunctionType):
        raise _NoKeyError
    return type(value), repr(value) if isinstance(value, float) else value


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


def _is_vague(value: Value) -> bool:
    """Whether anything in a value is not followed: an item, a length, a choice or a wire."""
    for part in everything(value):
        held = part.index if isinstance(part, Handle) else (part,)
        held = (part.length,) if isinstance(part, Seq) else held
        held = (part.cond,) if isinstance(part, Choice) else held
        if any(isinstance(x, Data | Lost) or (isinstance(x, Node) and x.vague) for x in held):
            return True
    return False


def _known_entries(m: Machine, value: Value) -> int:
    """How many entries `_forgetting` takes from tables that are followed."""
    if length := table_length(m, value):
        return 0 if all(map(_is_vague, inner(value))) else length
    return sum(_known_entries(m, x) for x in value.items) if isinstance(value, Items) else 0


def _known_of(m: Machine, atoms: frozenset[Atom]) -> Cond:
    """What the facts say of these atoms and the sizes, whichever loops the call is in."""
    known, anything = all_of(map(possibly, m.facts.about(atoms))), m.facts.chain[0]
    for name in reversed(terms.atoms_of(known, "var")):
        index = terms.bare(name)
        if name not in atoms and not terms.is_size(name) and m.facts.implies(ge(index, 0)):
            known = may_exist(known, index, anything)
    return all_of(part for part in conjuncts(known) if not anything.implies(part))


def remembered(
    m: Machine,
    function: Hashable,
    taken: Value,
    read: Callable[[Value], Box],
    most_parts: int = _MOST_PARTS,
    most_entries: float = math.inf,
) -> Box | None:
    """The box that `read` makes of frozen arguments, or None if the call is to be read in place.

    The box is made without the entries of long tables. Where those are known and seem to matter,
    it serves only if they are more than `most_entries`, or the budget has no room to follow them.
    """
    if m.imports.is_changed:
        return None
    atoms: set[Atom] = set()
    try:
        shape = _key(m, taken, atoms)
    except _NoKeyError:
        return None
    known = _known_of(m, frozenset(atoms))
    key = function, shape, known

    def summary() -> Box:
        return summarised(m, read(_forgetting(m, taken)), known, most_parts)

    # A call from inside, which must be a recursion, finds None and is read where it stands.
    entry = m.functions.once(_Entry, key, lambda: _read(m, known, summary))
    if entry is None:
        return None
    box = entry.box.substituted({_CALL: m.unknown()})
    is_blurred = box.body is not entry.box.body or _is_vague(box.outputs) or entry.preconditions
    # Under declared forms a call is read once for each, and to follow its entries is too slow.
    entries = _known_entries(m, taken) if is_blurred and not m.stack.forms else 0
    if 0 < entries <= most_entries and m.budget.can_follow_tables(m.facts.spent):
        return None
    m.learn(entry.learnt)
    m.ledger.assume(*entry.preconditions)
    return box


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
