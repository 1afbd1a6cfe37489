"""What a reading has learnt of the functions that it calls."""

from __future__ import annotations

import ast
from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from quipc.checking.integers.terms import Term
from quipc.checking.reading.state.values import Closure, Keywords

_T = TypeVar("_T")


class Functions:
    """`claims` are the limits of the outermost `@bounded`, with None for one not followed."""

    def __init__(self) -> None:
        self.claims: dict[str, Term | None] = {}
        self.recurses = False
        self._bounds: dict[ast.AST, Keywords] = {}
        self._found: dict[tuple[type, Hashable], object] = {}

    def claim(self, limits: Mapping[str, Term | None]) -> None:
        self.claims |= limits

    def declare(self, closure: Closure, bounds: Keywords) -> None:
        self._bounds[closure.node] = self.bounds_of(closure) | bounds

    def bounds_of(self, closure: Closure) -> Keywords:
        return self._bounds.get(closure.node, {})

    def note_recursion(self) -> None:
        self.recurses = True

    def once(self, kind: type[_T], key: Hashable, find: Callable[[], _T | None]) -> _T | None:
        """What `find` gave when first asked for this key. While it runs, the answer is None."""
        if (kind, key) not in self._found:
            self._found[kind, key] = None
            try:
                self._found[kind, key] = find()
            except BaseException:
                del self._found[kind, key]
                raise
        found = self._found[kind, key]
        return found if isinstance(found, kind) else None
