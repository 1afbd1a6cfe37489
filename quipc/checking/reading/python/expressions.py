"""Evaluates expressions, and assigns to targets."""

from __future__ import annotations

import ast
import itertools
import sys
from collections import deque
from collections.abc import Sequence
from typing import NoReturn

from quipc.checking.integers.terms import Cond, Term
from quipc.checking.reading.python import access, arrays, lists, operators
from quipc.checking.reading.python.combinatorics import mapped_list
from quipc.checking.reading.python.comprehensions import comprehension, unpacked
from quipc.checking.reading.python.iteration import collect, known_items
from quipc.checking.reading.python.iterators import eager, transposed
from quipc.checking.reading.python.methods import SELF_EXTENDING, new_set
from quipc.checking.reading.python.numbers import integer
from quipc.checking.reading.python.objects import adopt
from quipc.checking.reading.python.source import Function, place_of
from quipc.checking.reading.python.strings import BinaryFormat
from quipc.checking.reading.state.containers import contents, length_of
from quipc.checking.reading.state.forms import Builtin, Method, Slice, Super
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.values import (
    UNBOUND,
    Args,
    Closure,
    Container,
    Items,
    Keywords,
    Lost,
    Ref,
    Scope,
    Seq,
    Value,
    expect,
    plain,
    stream_of,
)
from quipc.tracing.blocks import control

_DRAINING = (list, tuple, deque)


def _is_lazy(node: ast.expr) -> bool:
    """Whether an expression is written as one that `at_once` may treat apart."""
    name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
    return isinstance(node, ast.GeneratorExp) or name == "map" or name.endswith(".from_iterable")


def _is_empty_list(node: ast.expr) -> bool:
    return isinstance(node, ast.List) and not node.elts


class Expressions:
    """Evaluates the expressions of one scope."""

    def __init__(self, m: Machine, scope: Scope, file: str) -> None:
        self.m, self.scope, self.file = m, scope, file

    def within(self, scope: Scope) -> Expressions:
        return Expressions(self.m, scope, self.file)

    def unsupported(self, node: ast.stmt | ast.expr, what: str, advice: str) -> NoReturn:
        self.m.at(place_of(self.file, node))
        self.m.refuse(f"cannot follow {what}", advice)

    def value(self, node: ast.expr) -> Value:
        method = getattr(self, f"_{type(node).__name__.lower()}", None)
        if method is None:
            what = f"this {type(node).__name__} expression"
            self.unsupported(node, what, "write it with lists, loops and plain calls")
        return method(node)

    def truth(self, node: ast.expr) -> Cond:
        return operators.truth(self.m, self.value(node))

    def owner(self, name: str) -> Scope | None:
        scope: Scope | None = self.scope
        while scope is not None and name not in scope.names:
            scope = scope.parent
        return scope

    def bind(self, node: ast.stmt | ast.expr, name: str, value: Value) -> None:
        owner = self.owner(name)
        if owner is None:
            what = f"an assignment to `{name}`, which outlives the call"
            self.unsupported(node, what, "pass it in as a parameter, and return its new value")
        self.m.watches.note_change((owner, name))
        self.m.write((owner, name), value)

    def _constant(self, node: ast.Constant) -> Value:
        return node.value

    def _name(self, node: ast.Name) -> Value:
        owner = self.owner(node.id)
        if owner is None and node.id in self.scope.outside:
            return adopt(self.m, self.scope.outside[node.id])
        value: Value = UNBOUND
        if owner is not None:
            self.m.watches.note_read((owner, node.id))
            value = prune(self.m.read((owner, node.id)), self.m.facts)
        if isinstance(value, Lost):
            self.m.at(place_of(self.file, node))
            self.m.lost(value)
        return value

    def _namedexpr(self, node: ast.NamedExpr) -> Value:
        value = self.value(node.value)
        self.bind(node, node.target.id, value)
        return value

    def _display(self, elements: Sequence[ast.expr], kind: type) -> Container:
        parts = [
            self._drained(each.value, kind)
            if isinstance(each, ast.Starred)
            else Items(kind, (self.value(each),))
            for each in elements
        ]
        fixed = [part for part in parts if isinstance(part, Items)]
        if len(fixed) == len(parts):
            return Items(kind, tuple(item for part in fixed for item in part.items))
        return lists.joined(self.m, *parts)

    def _drained(self, node: ast.expr, kind: type = list) -> Container:
        return collect(self.m, self.at_once(node), kind)

    def at_once(self, node: ast.expr) -> Value:
        """An expression whose items are all taken at once, so that making them may add gates."""
        match node:
            case ast.GeneratorExp():
                return self._listcomp(node)
            case ast.Call(ast.Name("map") as name, [function, *given], []) if (
                given
                and not any(isinstance(x, ast.Starred) for x in node.args)
                and self.value(name) is map
            ):
                values = map(self.value, (function, *given))
                return mapped_list(self.m, *values, is_lazy=False)
            case ast.Call(
                ast.Attribute(ast.Name() | ast.Attribute(ast.Name()) as owner, "from_iterable"),
                [ast.GeneratorExp(rows, clauses)],
                [],
            ) if self.value(owner) is itertools.chain:
                target, item = (ast.Name("<item>", use) for use in (ast.Store(), ast.Load()))
                flat = ast.ListComp(item, [*clauses, ast.comprehension(target, rows, [], 0)])
                return self._listcomp(ast.fix_missing_locations(ast.copy_location(flat, node)))
        return self.value(node)

    def iterable(self, node: ast.expr) -> Value:
        """What a loop runs over. Nothing else holds an `arange` here, so its entries are known."""
        match node:
            case ast.Call(ast.Attribute(ast.Name() as module, "arange"), limits, []) if self.value(
                module
            ) is sys.modules.get("numpy", UNBOUND) and not any(
                isinstance(each, ast.Starred) for each in limits
            ):
                values = list(map(self.value, limits))
                return arrays.counted(self.m, values) or self.m.call(
                    sys.modules["numpy"].arange, *values
                )
        return self.value(node)

    def _list(self, node: ast.List) -> Value:
        return self.m.new(self._display(node.elts, list))

    def _tuple(self, node: ast.Tuple) -> Value:
        made = self._display(node.elts, tuple)
        if isinstance(made, Seq):
            self.m.aliases.pin(made)
        return made

    def _set(self, node: ast.Set) -> Value:
        return new_set(self.m, self._display(node.elts, tuple))

    def _setcomp(self, node: ast.SetComp) -> Value:
        return new_set(self.m, self._listcomp(node))

    def _dict(self, node: ast.Dict) -> Value:
        m = self.m
        made = m.new(Items(dict, ()))
        for key, item in zip(node.keys, node.values):
            if key is None:
                m.call(Method(made, "update"), self.value(item))
            else:
                access.set_item(m, made, self.value(key), self.value(item))
        return made

    def _dictcomp(self, node: ast.DictComp) -> Value:
        return comprehension(self, node, ast.Tuple([node.key, node.value], ast.Load()))

    def _table(self, node: ast.expr) -> Items:
        held = contents(self.m, self.value(node))
        if not isinstance(held, Items) or held.kind is not dict:
            self.unsupported(node, "`**` of this value", "pass the keywords one by one")
        return held

    def _listcomp(self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp) -> Value:
        return comprehension(self, node, node.elt)

    def _generatorexp(self, node: ast.GeneratorExp) -> Value:
        first = self.value(node.generators[0].iter)
        return eager(self.m, lambda: comprehension(self, node, node.elt, True, first))

    def _lambda(self, node: ast.Lambda) -> Value:
        return self.closure(node)

    def closure(self, node: Function) -> Closure:
        args = node.args
        positional = [*args.posonlyargs, *args.args]
        pairs = [
            *zip(positional[::-1], args.defaults[::-1]),
            *zip(args.kwonlyargs, args.kw_defaults),
        ]
        defaults = {arg.arg: self.value(default) for arg, default in pairs if default is not None}
        return Closure(node, self.file, self.scope, defaults, self.m.tick())

    def _ifexp(self, node: ast.IfExp) -> Value:
        cond = self.truth(node.test)
        return self.m.branch(cond, lambda: self.value(node.body), lambda: self.value(node.orelse))

    def _boolop(self, node: ast.BoolOp) -> Value:
        is_and = isinstance(node.op, ast.And)

        def rest(k: int) -> Value:
            value = self.value(node.values[k])
            if k + 1 == len(node.values):
                return value
            cond = operators.truth(self.m, value)
            settled = (not is_and) if isinstance(value, Cond) else value
            return self.m.branch(cond if is_and else ~cond, lambda: rest(k + 1), lambda: settled)

        return rest(0)

    def _unaryop(self, node: ast.UnaryOp) -> Value:
        if isinstance(node.op, ast.Not):
            return plain(~self.truth(node.operand))
        return operators.unary(self.m, operators.UNARY[type(node.op)], self.value(node.operand))

    def _binop(self, node: ast.BinOp) -> Value:
        left, right = self.value(node.left), self.value(node.right)
        self.m.at(place_of(self.file, node))
        return operators.binary(self.m, operators.BINARY[type(node.op)], left, right)

    def _compare(self, node: ast.Compare) -> Value:
        m = self.m

        def rest(left: Value, k: int) -> Value:
            op, right = node.ops[k], self.value(node.comparators[k])
            if isinstance(op, ast.Is | ast.IsNot):
                result = operators.is_same(m, left, right)
            elif isinstance(op, ast.In | ast.NotIn):
                result = operators.contains(m, right, left)
            else:
                result = operators.compare(m, operators.COMPARISONS[type(op)], left, right)
            if isinstance(op, ast.IsNot | ast.NotIn):
                result = plain(~operators.truth(m, result))
            if k + 1 == len(node.ops):
                return result
            return m.branch(operators.truth(m, result), lambda: rest(right, k + 1), lambda: False)

        return rest(self.value(node.left), 0)

    def _joinedstr(self, node: ast.JoinedStr) -> Value:
        match node.values:
            case [
                ast.Constant("0"),
                ast.FormattedValue(ast.Name() as name, -1, None),
                ast.Constant("b"),
            ] if isinstance(width := self.value(name), Term):
                return BinaryFormat(width)
            case [ast.FormattedValue() as only]:
                return self.value(only)
        parts = [self.value(part) for part in node.values]
        return (
            "".join(map(str, parts))
            if all(isinstance(part, str) for part in parts)
            else self.m.data()
        )

    def _formattedvalue(self, node: ast.FormattedValue) -> Value:
        value = self.value(node.value)
        if node.conversion != -1:
            value = self.m.call({"r": repr, "s": str, "a": ascii}[chr(node.conversion)], value)
        return self.m.call(format, value, self.value(node.format_spec) if node.format_spec else "")

    def _slice(self, node: ast.Slice) -> Value:
        parts = (node.lower, node.upper, node.step)
        return Slice(*(part and self.value(part) for part in parts))

    def _subscript(self, node: ast.Subscript) -> Value:
        holder, index = self.value(node.value), self.value(node.slice)
        self.m.at(place_of(self.file, node))
        return access.get_item(self.m, holder, index)

    def _attribute(self, node: ast.Attribute, is_called: bool = False) -> Value:
        holder = self.value(node.value)
        self.m.at(place_of(self.file, node))
        return access.attribute(self.m, holder, node.attr, is_called)

    def _call(self, node: ast.Call) -> Value:
        m, f = self.m, node.func
        if (number := self._ones_counted(node)) is not None:
            return m.call(access.attribute(m, number, "bit_count", True))
        function = self._attribute(f, True) if isinstance(f, ast.Attribute) else self.value(f)
        if function is super and not node.args:
            return self._super(node)
        if isinstance(function, Ref):
            function = access.attribute(m, function, "__call__", True)
        is_extend = isinstance(function, Method) and function.name == "extend"
        extended = function.owner if is_extend and isinstance(function, Method) else None
        args: Args = []
        for each in node.args:
            if isinstance(each, ast.Starred):
                m.at(place_of(self.file, each))
                spread = self._drained(each.value, tuple)
                whole = length_of(spread).atoms and function is control
                if (
                    isinstance(spread, Seq)
                    and spread.length.atoms
                    and function is zip
                    and len(node.args) == 1
                ):
                    return transposed(m, spread)
                args += [spread] if whole else known_items(m, spread)
            elif is_extend and _is_lazy(each):
                with m.watching() as watch:
                    made = self.at_once(each)
                if isinstance(extended, Ref) and extended in watch.reads:
                    m.fail(SELF_EXTENDING)
                args.append(made)
            elif (
                len(node.args) == 1 and not node.keywords and any(function is x for x in _DRAINING)
            ) or (function is sum and each is node.args[0] and _is_empty_list(node.args[-1])):
                args.append(self.at_once(each))
            else:
                args.append(self.value(each))
        kwargs: Keywords = {}
        for keyword in node.keywords:
            if keyword.arg is None:
                kwargs |= self._table(keyword.value).as_keywords()
            else:
                kwargs[keyword.arg] = self.value(keyword.value)
        m.at(place := place_of(self.file, node))
        result = m.call_with(function, args, kwargs)
        m.at(place)
        return result

    def _ones_counted(self, node: ast.Call) -> Value:
        """The integer `x`, if this is `bin(x).count("1")`."""
        match node:
            case ast.Call(
                ast.Attribute(ast.Call(ast.Name() as name, [number], []), "count"),
                [ast.Constant("1")],
                [],
            ) if not isinstance(number, ast.Starred) and self.value(name) is bin:
                return plain(integer(self.m, self.value(number)))
        return None

    def _super(self, node: ast.Call) -> Super:
        frames = self.m.stack.frames
        arguments = list(frames[-1].arguments.values()) if frames else []
        cls = self.scope.outside.get("__class__")
        if not isinstance(cls, type) or not arguments or not frames[-1].closure.function:
            self.unsupported(node, "`super()` here", "call the base class's method by its name")
        return Super(cls, arguments[0])

    def _yield(self, node: ast.Yield) -> None:
        item = node.value and self.value(node.value)
        if isinstance(block := self.m.read((self.scope, "<yielded>")), Builtin):
            block.rule(self.m, item)
        else:
            lists.append(self.m, self._yielded(), item)

    def _yieldfrom(self, node: ast.YieldFrom) -> None:
        items = stream_of(self._drained(node.value))
        lists.extend(self.m, self._yielded(), items)

    def _yielded(self) -> Ref:
        return expect(self.m.read((self.scope, "<yielded>")), Ref)

    def assign(self, target: ast.expr, value: Value) -> None:
        m = self.m
        if isinstance(target, ast.Name):
            self.bind(target, target.id, value)
        elif isinstance(target, ast.Subscript):
            holder, index = self.value(target.value), self.value(target.slice)
            m.at(place_of(self.file, target))
            access.set_item(m, holder, index, value)
        elif isinstance(target, ast.Attribute):
            access.set_attribute(m, self.value(target.value), target.attr, value)
        else:
            assert isinstance(target, ast.Tuple | ast.List)
            m.at(place_of(self.file, target))
            items = m.each(contents(m, value), lambda held: unpacked(m, target.elts, held))
            for each, item in zip(target.elts, expect(items, Items).items):
                self.assign(each.value if isinstance(each, ast.Starred) else each, item)
