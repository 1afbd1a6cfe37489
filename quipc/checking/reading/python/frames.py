"""Runs the body of one call."""

from __future__ import annotations

import ast
import functools
from collections.abc import Mapping

from quipc.checking.reading.python import source
from quipc.checking.reading.python.iterators import eager
from quipc.checking.reading.python.statements import Statements
from quipc.checking.reading.state.forms import Builtin
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import Closure, Items, Scope, Value


@functools.lru_cache(maxsize=1024)
def _makes_closures(node: source.Function) -> bool:
    inside = (each for statement in source.body_of(node) for each in ast.walk(statement))
    return any(isinstance(each, source.Function | ast.GeneratorExp) for each in inside)


def yields_once(node: source.Function) -> bool:
    """Whether every run that does not raise comes to one `yield`, as a context manager must."""

    def sure(body: list[ast.stmt]) -> int:
        nested = (sure(x.body) for x in body if isinstance(x, ast.Try | ast.With))
        own = (isinstance(x, ast.Expr) and isinstance(x.value, ast.Yield) for x in body)
        return sum(nested) + sum(own)

    inside = list(source.walk_scope(body := source.body_of(node)))
    ends = sum(isinstance(x, ast.Yield | ast.YieldFrom | ast.Return) for x in inside)
    # `super()` looks at the running call, and a manager shares that with its block.
    has_super = any(isinstance(x, ast.Name) and x.id == "super" for x in inside)
    return sure(body) == ends == 1 and not has_super


def run_frame(
    m: Machine, closure: Closure, arguments: Mapping[str, Value], block: Builtin | None = None
) -> Value:
    """If the function is a context manager, its `yield` runs the `block`."""
    node = closure.node
    scope = Scope(source.local_names(node), closure.outer, closure.outer.outside, m.tick())
    for name, value in arguments.items():
        m.write((scope, name), value)
    statements = Statements(m, scope, closure.file)

    def generate() -> Value:
        m.write((scope, "<yielded>"), made := m.new(Items(list, ())))
        statements.run(source.body_of(node))
        return made

    with m.stack.calling():
        if block is not None:
            m.write((scope, "<yielded>"), block)
        elif source.is_generator(node):
            return eager(m, generate, scope.born)
        result = statements.run(source.body_of(node))
    m.stack.note_return(source.place_of(closure.file, source.body_of(node)[-1]))
    for name in ("<exit>", "<result>", *(() if _makes_closures(node) else scope.names)):
        m.store.forget((scope, name))
    return result
