"""Runs comprehensions, and unpacks what is assigned to several targets."""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import partial
from typing import Protocol

from quipc.checking.integers import terms
from quipc.checking.integers.terms import FALSE, Cond, eq, ge
from quipc.checking.reading.python import access, lists
from quipc.checking.reading.python.iteration import collect, for_each
from quipc.checking.reading.python.iterators import forced, on_demand
from quipc.checking.reading.python.source import assigned_names, place_of
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import length_of
from quipc.checking.reading.state.dimensions import row_of
from quipc.checking.reading.state.forms import Slice
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import Args, Items, Scope, Value, expect, to_cond
from quipc.errors import BundleTypeError

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_UNPACKING = Fault(
    BundleTypeError,
    "this does not have as many items as there are targets",
    "test the length first, or give one target a `*`",
)


class Evaluator(Protocol):
    """What evaluates the expressions of one scope."""

    m: Machine
    scope: Scope
    file: str

    def value(self, node: ast.expr) -> Value: ...
    def truth(self, node: ast.expr) -> Cond: ...
    def assign(self, target: ast.expr, value: Value) -> None: ...
    def within(self, scope: Scope) -> Evaluator: ...


def comprehension(
    outer: Evaluator,
    node: Comprehension,
    element: ast.expr,
    is_lazy: bool = False,
    first: Value = None,
) -> Value:
    """If it `is_lazy`, its `first` iterable is given, and what it raises must wait."""
    m, clauses = outer.m, node.generators
    names = frozenset(assigned_names(clause.target for clause in clauses))
    inner = outer.within(Scope(names, outer.scope, outer.scope.outside, m.tick()))
    made = m.new(Items(dict if isinstance(node, ast.DictComp) else list, ()))

    def add(item: Value) -> None:
        if isinstance(node, ast.DictComp):
            access.set_item(m, made, *expect(item, Items).items)
        else:
            lists.append(m, made, item)

    def step(evaluate: Callable[[], Value], proceed: Callable[[Value], object]) -> None:
        if is_lazy:
            on_demand(m, made, evaluate, proceed)
        else:
            proceed(evaluate())

    def tests(level: int, conds: list[ast.expr]) -> None:
        def rest(holds: Value) -> None:
            m.branch(to_cond(holds), lambda: tests(level, conds[1:]), lambda: None)

        if conds:
            step(lambda: inner.truth(conds[0]), rest)
        elif level + 1 < len(clauses):
            step(lambda: inner.value(clauses[level + 1].iter), partial(clause, level + 1))
        else:
            step(lambda: inner.value(element), add)

    def clause(level: int, iterable: Value) -> None:
        def visit(item: Value) -> Cond:
            target, conds = clauses[level].target, clauses[level].ifs
            step(lambda: inner.assign(target, forced(m, item)), lambda _: tests(level, conds))
            return FALSE

        m.at(place_of(outer.file, node))
        for_each(m, iterable, visit, forces=False)

    clause(0, first if is_lazy else outer.value(clauses[0].iter))
    if isinstance(node, ast.ListComp) and _is_new_list(element):
        m.aliases.note_rows_apart(made)
    return made


def _is_new_list(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return isinstance(node.left, ast.List)
    return isinstance(node, ast.List | ast.ListComp)


def unpacked(m: Machine, targets: list[ast.expr], value: Value) -> Items:
    count = len(targets)
    star = next((k for k, each in enumerate(targets) if isinstance(each, ast.Starred)), None)
    if isinstance(value, Data) and (star is None or not value.length):
        return Items(tuple, tuple(row_of(m, value.shape) for _ in targets))
    held = collect(m, value)
    length = length_of(held)
    fits = eq(length, count) if star is None else ge(length, count - 1)
    if fits is FALSE:
        m.fail(_UNPACKING)
    m.require(fits, _UNPACKING)
    items: Args = []
    for k in range(count):
        if k == star:
            cut = Slice(k, k + 1 - count or None, None)
            items.append(m.new(lists.sliced(m, held, cut)))
        else:
            place = terms.term(k) if star is None or k < star else length - count + k
            items.append(lists.item_at(m, None, held, place))
    return Items(tuple, tuple(items))
