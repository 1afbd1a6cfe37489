"""Reads a boxed function once for all the calls whose arguments have one shape."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly
from quipc.checking.integers.terms import Atom, Cond, Term, all_of
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.values import Data, Handle, Items, Seq, Value, mapped, options
from quipc.errors import Place

# Stands for the call. Each use puts a new unknown in its place, so no two calls share a value.
_CALL = terms.variable("call")


@dataclass(frozen=True)
class _Entry:
    box: Box
    learnt: Cond
    preconditions: list[tuple[str, Place | None]]


class _NoKeyError(Exception):
    """An argument is of a kind that is not compared."""


def _key(value: Value, atoms: set[Atom]) -> Any:
    kinds = {getattr(x, "kind", None) for _, x in options(value) if isinstance(x, Handle)}
    if len(kinds) == 1 and all(isinstance(x, Handle) for _, x in options(value)):
        return kinds.pop()
    if isinstance(value, Data) or (isinstance(value, Term) and value.vague):
        return type(value)
    if isinstance(value, Items):
        return value.kind, value.keys, *(_key(item, atoms) for item in value.items)
    if isinstance(value, Seq) and not value.length.vague:
        element = _key(value.element, own := set[Atom]())
        if value.index.atom not in own and element not in (Data, Term):
            atoms |= own | value.length.atoms
            return value.kind, value.length, element
    if isinstance(value, Term):
        atoms |= value.atoms
    elif value is not None and type(value) not in (bool, int, float, str):
        raise _NoKeyError
    return type(value), value


def _forgetting(m: Machine, value: Value) -> Value:
    if isinstance(value, Data):
        return m.data()
    if isinstance(value, Term) and value.vague:
        return m.unknown()
    return mapped(value, lambda part: _forgetting(m, part)) if isinstance(value, Items) else value


def remembered(
    m: Machine, function: Value, taken: Value, read: Callable[[Value], Box]
) -> Box | None:
    """The box that `read` makes of frozen arguments, or None if it cannot serve for other calls."""
    if m.has_changed_import:
        return None
    atoms: set[Atom] = set()
    try:
        shape = _key(taken, atoms)
    except _NoKeyError:
        return None
    known = frozenset(map(possibly, m.facts.about(frozenset(atoms))))
    key = function, shape, known
    if key not in m.boxes:
        # A call from inside, which must be a recursion, finds None and is read where it stands.
        m.boxes[key] = None
        m.boxes[key] = _read(m, all_of(known), lambda: read(_forgetting(m, taken)))
    entry = m.boxes[key]
    if entry is None:
        return None
    m.facts = m.facts.given(entry.learnt)
    m.preconditions += entry.preconditions
    box: Box = entry.box.substituted({_CALL: m.unknown()})
    return box


def _read(m: Machine, known: Cond, read: Callable[[], Box]) -> _Entry | None:
    undo, indices = m.checkpoint(), m.indices
    obligations, preconditions = len(m.obligations), len(m.preconditions)
    m.facts = start = m.facts.chain[0].given(known)
    m.indices = [_CALL]
    try:
        box = read()
        if all(each.facts.implies(each.cond) for each in m.obligations[obligations:]):
            return _Entry(box, possibly(m.facts.since(start)), m.preconditions[preconditions:])
    except DeadEndError:
        pass
    finally:
        m.indices = indices
        undo()
    return None
