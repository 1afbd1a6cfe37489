"""Keeps one node for each operation and arguments, so that nodes are compared by identity."""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from quipc.checking.integers.terms import Term

_serials = itertools.count()
_NO_ATOMS: frozenset[Atom] = frozenset()
_N = TypeVar("_N", bound="Node")


class Node:
    """What atoms, terms and conditions share.

    Attributes:
        atoms: Every atom inside, at any depth, but for the variable that a sum binds.
        vague: Whether it depends on a value that the checker does not follow.
    """

    __slots__ = ("__weakref__", "args", "atoms", "op", "serial", "vague")
    op: str
    args: tuple[Any, ...]
    atoms: frozenset[Atom]
    serial: int
    vague: bool

    def mentions(self, variable: Term) -> bool:
        return variable.atom in self.atoms

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, self.args))})"


class Atom(Node):
    """A factor of a monomial: a var, div, ite, pow, bits, unknown or sum."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self.args[0]) if self.op == "var" else super().__repr__()


class _Interned(dict[tuple[Any, ...], "weakref.ref[Any]"]):
    """Each node by its parts. A `WeakValueDictionary` runs callbacks, which can drop a Ctrl-C."""

    room = _LEAST_ROOM = 100_000

    def add(self, key: tuple[Any, ...], node: Node) -> None:
        self[key] = weakref.ref(node)
        if len(self) > self.room:
            # The latest go first, since a key keeps the earlier nodes in it alive.
            keys = list(self)
            while keys:
                if self[last := keys.pop()]() is None:
                    del self[last]
            self.room = max(2 * len(self), self._LEAST_ROOM)


_interned = _Interned()


class _Identity(int):
    """What tells a variable or an unknown from all others. Unpickled, it is a new one."""

    def __reduce__(self) -> tuple[Any, ...]:
        return new_identity, ()


def new_identity() -> _Identity:
    return _Identity(next(_serials))


def made() -> int:
    """A count that grows with each new node, and so with the work that has been done on them."""
    return next(_serials)


def intern(kind: type[_N], op: str, args: tuple[Any, ...], inside: Iterable[Node]) -> _N:
    key = (op, args)
    known = _interned.get(key)
    node: _N | None = known() if known else None
    if node is None:
        node = kind()
        node.op, node.args, node.serial = op, args, next(_serials)
        atoms, vague = _NO_ATOMS, op == "unknown"
        for part in inside:
            # Most nodes can share the set of one of their parts.
            if not part.atoms <= atoms:
                atoms = part.atoms if atoms <= part.atoms else atoms | part.atoms
            vague = vague or part.vague
        if op == "sum":
            atoms = frozenset(a for a in atoms if not a.mentions(args[0]))
        node.atoms, node.vague = atoms | {node} if isinstance(node, Atom) else atoms, vague
        _interned.add(key, node)
    return node
