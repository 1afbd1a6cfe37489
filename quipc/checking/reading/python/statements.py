"""Executes statements. `break`, `continue` and `return` set a flag, which may be symbolic."""

from __future__ import annotations

import ast
import importlib
import operator
import sys
from collections.abc import Callable, Sequence
from enum import IntEnum

from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import TRUE, ZERO, Cond, Term, eq, ge, ite, total
from quipc.checking.reading.loops.fixpoint import run_loop
from quipc.checking.reading.python import access, operators, source
from quipc.checking.reading.python.expressions import Expressions
from quipc.checking.reading.python.iteration import for_each
from quipc.checking.reading.python.objects import adopt, natively
from quipc.checking.reading.python.patterns import matches
from quipc.checking.reading.python.source import assigned_names, place_of, walk_scope
from quipc.checking.reading.state.forms import Block, Builtin, Lazy, Method, Slice
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.store import Key
from quipc.checking.reading.state.tables import Table
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    UNBOUND,
    Container,
    Ref,
    Value,
    is_integer,
    is_known,
    options,
    plain,
    to_term,
)
from quipc.errors import InferenceError

_MOST_KNOWN_TURNS = 32


class Exit(IntEnum):
    NONE = 0
    CONTINUE = 1
    BREAK = 2
    RETURN = 3


def _always_leaves(block: Sequence[ast.stmt]) -> bool:
    last = block[-1] if block else None
    if isinstance(last, ast.If):
        return _always_leaves(last.body) and _always_leaves(last.orelse)
    return isinstance(last, ast.Return | ast.Raise | ast.Break | ast.Continue)


class Statements(Expressions):
    """Executes the body of one call."""

    _reason = ""

    def run(self, body: Sequence[ast.stmt]) -> Value:
        """Runs a function's body, and returns its result."""
        m = self.m
        self._set_exit(Exit.NONE)
        self.block(body)
        ended = eq(self._exit(), Exit.NONE)
        return m.branch(
            ended, lambda: None, lambda: prune(m.read((self.scope, "<result>")), m.facts)
        )

    def _exit(self) -> Term:
        # What a loop leaves from an earlier turn is lost, but no such turn can have left it.
        found = options(self.m.read((self.scope, "<exit>")))
        known = (ite(guard, to_term(flag), 0) for guard, flag in found if is_integer(flag))
        return simplify(total(known), self.m.facts)

    def _set_exit(self, value: Value) -> None:
        self.m.write((self.scope, "<exit>"), int(value) if isinstance(value, Exit) else value)

    def block(self, body: Sequence[ast.stmt]) -> None:
        m = self.m
        for k, node in enumerate(body, 1):
            m.at(place_of(self.file, node))
            if isinstance(node, ast.If) and _always_leaves(node.body) != _always_leaves(
                node.orelse
            ):
                # The rest belongs to the side that goes on, so the two are seen to be exclusive.
                yes, no = (
                    [*s, *([] if _always_leaves(s) else body[k:])] for s in (node.body, node.orelse)
                )
                self._branch(node.test, yes, no)
                return
            method = getattr(self, f"_do_{type(node).__name__.lower()}", None)
            if method is None:
                what = f"this {type(node).__name__.lower()} statement"
                self.unsupported(node, what, "move it out of the function")
            method(node)
            flag = self._exit()
            if flag is not ZERO:
                if body[k:]:
                    m.branch(eq(flag, 0), lambda: self._resume(body[k:]), lambda: None)  # noqa: B023
                return

    def _resume(self, body: Sequence[ast.stmt]) -> None:
        self._set_exit(Exit.NONE)
        self.block(body)

    def _branch(self, test: ast.expr, yes: Sequence[ast.stmt], no: Sequence[ast.stmt]) -> None:
        def side(body: Sequence[ast.stmt], reason: str) -> None:
            outer, self._reason = self._reason, reason
            try:
                self.block(body)
            finally:
                self._reason = outer

        text = ast.unparse(test)
        self.m.branch(self.truth(test), lambda: side(yes, f"not ({text})"), lambda: side(no, text))

    def _do_if(self, node: ast.If) -> None:
        self._branch(node.test, node.body, node.orelse)

    def _do_expr(self, node: ast.Expr) -> None:
        self.value(node.value)

    def _do_pass(self, node: ast.stmt) -> None:
        """Nothing happens."""

    _do_nonlocal = _do_pass

    def _do_global(self, node: ast.Global) -> None:
        if any(self.owner(name) for name in node.names):
            self.unsupported(node, "a global that has the name of an outer variable", "rename one")

    def _do_assign(self, node: ast.Assign) -> None:
        unpacks = len(node.targets) == 1 and isinstance(node.targets[0], ast.Tuple | ast.List)
        value = self.at_once(node.value) if unpacks else self.value(node.value)
        for target in node.targets:
            self.assign(target, value)

    def _do_annassign(self, node: ast.AnnAssign) -> None:
        if node.value is not None:
            self.assign(node.target, self.value(node.value))

    def _do_augassign(self, node: ast.AugAssign) -> None:
        m, target, op = self.m, node.target, operators.BINARY[type(node.op)]
        store: Callable[[Value], None]
        if isinstance(target, ast.Name):
            old, store = self._name(target), lambda new: self.assign(target, new)
        elif isinstance(target, ast.Attribute):
            holder = self.value(target.value)
            old = access.attribute(m, holder, target.attr)
            store = lambda new: access.set_attribute(m, holder, target.attr, new)  # noqa: E731
        else:
            holder, index = self.value(target.value), self.value(target.slice)
            old = access.get_item(m, holder, index)
            store = lambda new: access.set_item(m, holder, index, new)  # noqa: E731
        right = self.value(node.value)
        if not any(isinstance(option, Ref) for _, option in options(old)):
            if not all(_is_immutable(x) for _, x in options(old)):
                self.unsupported(node, "this change in place", "write `x = x + y`")
            repeats = op is operator.mul and is_integer(right)
            if isinstance(old, Data) and (repeats or isinstance(right, Ref | Container | Lazy)):
                m.change_unknown()
            store(operators.binary(m, op, old, right))
        elif op is operator.or_ and all(
            access.kind_held(m, x) in (dict, Table) for _, x in options(old)
        ):
            m.each(old, lambda ref: m.call(Method(ref, "update"), right))
        elif any(access.kind_held(m, x) not in (list, None) for _, x in options(old)):
            self.unsupported(node, "this change in place", "write `x = x + y`, or call a method")
        elif op is operator.add:
            m.each(old, lambda ref: m.call(Method(ref, "extend"), right))
        else:
            whole = Slice()
            access.set_item(m, old, whole, operators.binary(m, op, old, right))

    def _do_delete(self, node: ast.Delete) -> None:
        m = self.m
        for target in node.targets:
            if isinstance(target, ast.Subscript):
                holder, index = self.value(target.value), self.value(target.slice)
                if isinstance(index, Slice):
                    if index.step is not None:
                        what = "`del` of a slice with a step"
                        self.unsupported(node, what, "build a new list of the items to keep")
                    access.set_item(m, holder, index, adopt(m, ()))
                else:
                    m.call(access.attribute(m, holder, "pop"), index)
            elif isinstance(target, ast.Name):
                self.bind(node, target.id, UNBOUND)
            else:
                self.unsupported(node, "this `del`", "leave it out")

    def _do_return(self, node: ast.Return) -> None:
        self.m.write((self.scope, "<result>"), node.value and self.value(node.value))
        self._set_exit(Exit.RETURN)

    def _do_break(self, node: ast.Break) -> None:
        self._set_exit(Exit.BREAK)

    def _do_continue(self, node: ast.Continue) -> None:
        self._set_exit(Exit.CONTINUE)

    def _do_raise(self, node: ast.Raise) -> None:
        for name in ("StopIteration", "AttributeError"):
            if node.exc is not None and name in ast.unparse(node.exc):
                # Taking the whole call for an unknown would hide that, so this is no mere refusal.
                raise InferenceError(
                    f"cannot follow a `{name}`, which Python itself may catch",
                    at=self.m.place,
                    help="raise a `ValueError`, or test for the case with `if`",
                )
        self.m.raises(self._reason or "raise")

    def _do_assert(self, node: ast.Assert) -> None:
        if sys.flags.optimize:
            return
        cond = self.truth(node.test)
        self.m.at(place_of(self.file, node))
        self.m.insist(cond, ast.unparse(node.test))

    def _do_try(self, node: ast.Try) -> None:
        inside = walk_scope(node.handlers)
        leaves = any(isinstance(each, ast.Return | ast.Break | ast.Continue) for each in inside)
        if leaves or not all(isinstance(handler.body[-1], ast.Raise) for handler in node.handlers):
            what = "an `except` that carries on"
            self.unsupported(node, what, "test for the case with `if`, or `raise` in the handler")
        leaving = ast.Return | ast.Break | ast.Continue
        if node.finalbody and any(isinstance(each, leaving) for each in walk_scope([node])):
            self.unsupported(
                node, "`finally` where a block is left early", "put it after the block"
            )
        if node.finalbody and source.has_yield([node]) and not self._is_manager():
            self.unsupported(node, "`finally` in a generator", "put it after the block")
        self.block([*node.body, *node.orelse, *node.finalbody])

    def _is_manager(self) -> bool:
        return isinstance(self.m.read((self.scope, "<yielded>")), Builtin)

    def _do_functiondef(self, node: ast.FunctionDef) -> None:
        decorators = [self.value(decorator) for decorator in node.decorator_list]
        function: Value = self.closure(node)
        for decorator in reversed(decorators):
            function = self.m.call(decorator, function)
        self.bind(node, node.name, function)

    def _do_import(self, node: ast.Import) -> None:
        for alias in node.names:
            module = natively(self.m, lambda: importlib.import_module(alias.name))  # noqa: B023
            root = alias.name.partition(".")[0]
            self.bind(node, alias.asname or root, module if alias.asname else __import__(root))

    def _do_importfrom(self, node: ast.ImportFrom) -> None:
        names, outside = [alias.name for alias in node.names], dict(self.scope.outside)
        name = node.module or ""
        module = natively(self.m, lambda: __import__(name, outside, None, names, node.level))
        for alias in node.names:
            found = access.attribute(self.m, module, alias.name)
            self.bind(node, alias.asname or alias.name, found)

    def _do_with(self, node: ast.With) -> None:
        def enter(items: Sequence[ast.withitem]) -> None:
            if not items:
                self.block(node.body)
                return
            manager, target = self.value(items[0].context_expr), items[0].optional_vars

            def inside(given: Value) -> None:
                if target is not None:
                    self.assign(target, given)
                enter(items[1:])
                self.m.at(place_of(self.file, node))

            if not isinstance(manager, Block):
                what = "this `with` block"
                self.unsupported(node, what, "use `control`, `ancillas` or `parallel`, or `box`")
            manager.rule(self.m, inside, *manager.args.items)

        enter(node.items)

    def _do_match(self, node: ast.Match) -> None:
        subject = self.value(node.subject)

        def attempt(cases: Sequence[ast.match_case]) -> None:
            if cases:
                matched = matches(self, cases[0], subject)
                self.m.branch(
                    matched, lambda: self.block(cases[0].body), lambda: attempt(cases[1:])
                )

        attempt(node.cases)

    def _turn(self, body: Sequence[ast.stmt]) -> Cond:
        """Runs a loop's body, and says when it leaves the loop."""
        self._resume(body)
        flag = self._exit()
        self._set_exit(plain(simplify(ite(eq(flag, Exit.CONTINUE), 0, flag), self.m.facts)))
        return ge(flag, Exit.BREAK)

    def _after_loop(self, node: ast.For | ast.While) -> None:
        flag = self._exit()
        self._set_exit(plain(simplify(ite(eq(flag, Exit.BREAK), 0, flag), self.m.facts)))
        if node.orelse:
            self.m.branch(eq(flag, 0), lambda: self.block(node.orelse), lambda: None)

    def _keys(self, node: ast.For | ast.While) -> list[Key]:
        # `xs += ys` leaves the variable with the list that it had.
        extended = {
            each.target.id
            for each in walk_scope(node.body)
            if isinstance(each, ast.AugAssign) and isinstance(each.target, ast.Name)
            if isinstance(self.m.store.peek((self.owner(each.target.id), each.target.id)), Ref)
        }
        return [(self.owner(name), name) for name in assigned_names(node.body) - extended]

    def _do_for(self, node: ast.For) -> None:
        def visit(item: Value) -> Cond:
            self.assign(node.target, item)
            return self._turn(node.body)

        names = assigned_names([node.target])
        inside = (each for statement in node.body for each in ast.walk(statement))
        uses_item = any(isinstance(each, ast.Name) and each.id in names for each in inside)
        iterable = self.iterable(node.iter)
        self.m.at(place_of(self.file, node))
        may_stop = any(isinstance(each, ast.Break | ast.Return) for each in walk_scope(node.body))
        for_each(self.m, iterable, visit, self._keys(node), unroll=uses_item, may_stop=may_stop)
        self._after_loop(node)

    def _do_while(self, node: ast.While) -> None:
        m = self.m

        def turn(_: Term) -> Cond:
            self._set_exit(Exit.NONE)
            stops = m.branch(
                self.truth(node.test), lambda: plain(self._turn(node.body)), lambda: True
            )
            return operators.truth(m, stops)

        # A loop over known values is run as it stands, and only a long or symbolic one is solved.
        undo = m.checkpoint()
        for _ in range(m.budget.turns_left(_MOST_KNOWN_TURNS)):
            cond = self.truth(node.test)
            if cond.atoms:
                break
            stops = self._turn(node.body) if cond is TRUE else TRUE
            if stops.atoms:
                break
            if stops is TRUE:
                self._after_loop(node)
                return
        undo()
        m.at(place_of(self.file, node))
        run_loop(m, None, turn, self._keys(node))
        self._after_loop(node)


def _is_immutable(value: Value) -> bool:
    """Whether `+=` on this value makes a new one."""
    if not is_known(value):
        return True
    return not any(hasattr(value, f"__i{name}__") for name in ("add", "or"))
