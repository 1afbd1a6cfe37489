"""The patterns of a `match` statement."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Sequence

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Cond, any_of, eq
from quipc.checking.reading.python import lists, operators
from quipc.checking.reading.python.expressions import Expressions
from quipc.checking.reading.python.strings import is_text
from quipc.checking.reading.state.containers import contents, is_sequence, length_of
from quipc.checking.reading.state.forms import View
from quipc.checking.reading.state.values import Value, is_integer, options, plain

Pairs = Sequence[tuple[ast.pattern, Value]]


def matches(scope: Expressions, case: ast.match_case, subject: Value) -> Cond:
    """That a case is taken. Its names are bound once its pattern fits, and before its guard."""
    m = scope.m

    def rest(pairs: Pairs, captured: dict[str, Value]) -> Value:
        if not pairs:
            for name, value in captured.items():
                scope.assign(ast.Name(name, ast.Store()), value)
            return case.guard is None or plain(scope.truth(case.guard))
        (pattern, value), later = pairs[0], pairs[1:]

        def where(cond: Cond, parts: Callable[[], Pairs] = list) -> Value:
            return m.branch(cond, lambda: rest([*parts(), *later], captured), lambda: False)

        def as_sequence(patterns: list[ast.pattern], held: Value) -> Value:
            if is_integer(held) or isinstance(held, str | None) or is_text(held):
                return False
            if not is_sequence(held) or any(isinstance(x, View) for _, x in options(value)):
                m.refuse("cannot follow a sequence pattern on this value", "match a tuple")
            places = map(terms.term, range(len(patterns)))
            items = (lists.item_at(m, value, held, k) for k in places)
            return where(eq(length_of(held), len(patterns)), lambda: list(zip(patterns, items)))

        if isinstance(pattern, ast.MatchAs):
            own = [(pattern.pattern, value)] if pattern.pattern else []
            return rest([*own, *later], captured | ({pattern.name: value} if pattern.name else {}))
        if isinstance(pattern, ast.MatchSequence):
            parts = pattern.patterns
            if not any(isinstance(part, ast.MatchStar) for part in parts):
                return m.each(contents(m, value), lambda held: as_sequence(parts, held))
        return where(_is_constant(scope, pattern, value))

    return operators.truth(m, rest([(case.pattern, subject)], {}))


def _is_constant(scope: Expressions, pattern: ast.pattern, subject: Value) -> Cond:
    m = scope.m
    if isinstance(pattern, ast.MatchValue):
        found = operators.compare(m, operator.eq, subject, scope.value(pattern.value))
    elif isinstance(pattern, ast.MatchSingleton):
        found = operators.is_same(m, subject, pattern.value)
    elif isinstance(pattern, ast.MatchOr):
        found = plain(any_of(_is_constant(scope, each, subject) for each in pattern.patterns))
    else:
        m.refuse("cannot follow this pattern", "match on constants, names and tuples, or use `if`")
    return operators.truth(m, found)
