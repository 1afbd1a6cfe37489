"""Runs the body of one call."""

from __future__ import annotations

import ast
import functools
from collections.abc import Mapping

from quipc.checking.reading.python import source
from quipc.checking.reading.python.iterators import eager
from quipc.checking.reading.python.statements import Statements
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import Closure, Items, Scope, Value


@functools.lru_cache(maxsize=1024)
def _makes_closures(node: source.Function) -> bool:
    inside = (each for statement in source.body_of(node) for each in ast.walk(statement))
    return any(isinstance(each, source.Function | ast.GeneratorExp) for each in inside)


def run_frame(m: Machine, closure: Closure, arguments: Mapping[str, Value]) -> Value:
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
        if source.is_generator(node):
            return eager(m, generate, scope.born)
        result = statements.run(source.body_of(node))
    m.stack.note_return(source.place_of(closure.file, source.body_of(node)[-1]))
    for name in ("<exit>", "<result>", *(() if _makes_closures(node) else scope.names)):
        m.store.forget((scope, name))
    return result
