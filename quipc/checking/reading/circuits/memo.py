"""Reads a boxed function once for all the calls whose arguments have one shape."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly
from quipc.checking.integers.terms import Atom, Cond, Term, all_of
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.state.ledger import Precondition
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.values import Data, Handle, Items, Seq, Value, mapped, options

# Stands for the call. Each use puts a new unknown in its place, so no two calls share a value.
_CALL = terms.variable("call")


@dataclass(frozen=True)
class _Entry:
    box: Box
    learnt: Cond
    preconditions: Sequence[Precondition]


class _NoKeyError(Exception):
    """An argument is of a kind that is not compared."""


def _key(value: Value, atoms: set[Atom]) -> Hashable:
    kinds = {x.kind for _, x in options(value) if isinstance(x, Handle)}
    if len(kinds) == 1 and all(isinstance(x, Handle) for _, x in options(value)):
        return kinds.pop()
    if isinstance(value, Data) or (isinstance(value, Term) and value.vague):
        return "data" if isinstance(value, Data) else "integer"
    if isinstance(value, Items):
        return value.kind, value.keys, *(_key(item, atoms) for item in value.items)
    if isinstance(value, Seq) and not value.length.vague:
        element = _key(value.element, own := set[Atom]())
        if value.index.atom not in own and element not in ("data", "integer"):
            atoms |= own | value.length.atoms
            return value.kind, value.length, element
    if isinstance(value, Term):
        atoms |= value.atoms
    elif value is not None and type(value) not in (bool, int, float, str):
        raise _NoKeyError
    return type(value), repr(value) if isinstance(value, float) else value


def _forgetting(m: Machine, value: Value) -> Value:
    if isinstance(value, Data):
        return m.data()
    if isinstance(value, Term) and value.vague:
        return m.unknown()
    return mapped(value, lambda part: _forgetting(m, part)) if isinstance(value, Items) else value


def remembered(
    m: Machine, function: Hashable, taken: Value, read: Callable[[Value], Box]
) -> Box | None:
    """The box that `read` makes of frozen arguments, or None if it cannot serve for other calls."""
    if m.imports.is_changed:
        return None
    atoms: set[Atom] = set()
    try:
        shape = _key(taken, atoms)
    except _NoKeyError:
        return None
    known = frozenset(map(possibly, m.facts.about(frozenset(atoms))))
    key = function, shape, known
    # A call from inside, which must be a recursion, finds None and is read where it stands.
    entry = m.functions.once(
        _Entry, key, lambda: _read(m, all_of(known), lambda: read(_forgetting(m, taken)))
    )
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
