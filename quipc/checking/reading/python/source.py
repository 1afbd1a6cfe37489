"""Finds the syntax tree of a function, and the names that it binds."""

from __future__ import annotations
import __future__

import ast
import bisect
import dis
import functools
import linecache
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType

from quipc.errors import Place
from quipc.notebooks import file_of
from quipc.tracing.scopes import (
    codes_in,
)

Function = ast.FunctionDef | ast.Lambda
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_JUMPS = frozenset({*dis.hasjrel, *dis.hasjabs})
_TELLING = (
    *("LOAD_", "STORE_", "DELETE_", "BINARY_", "INPLACE_", "COMPARE_", "UNARY_", "IS_"),
    *("CONTAINS_", "BUILD_", "UNPACK_", "JUMP_", "POP_JUMP_"),
    *("FOR_", "RETURN_", "RAISE_", "YIELD_"),
)


def place_of(file: str, node: ast.stmt | ast.expr) -> Place:
    text = linecache.getline(file, node.lineno).rstrip()
    if isinstance(node, ast.stmt) or node.end_lineno != node.lineno or not text.isascii():
        return Place(file, node.lineno, text)
    end = node.end_col_offset or node.col_offset + 1
    return Place(file, node.lineno, text, node.col_offset + 1, end - node.col_offset)


@functools.lru_cache(maxsize=32)
def _parse(text: str, flags: int) -> tuple[list[Function], list[CodeType]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tree = ast.parse(text)
        module = compile(
            tree, "", "exec", flags | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True
        )
    return [node for node in ast.walk(tree) if isinstance(node, Function)], list(codes_in(module))


def _outline(code: CodeType) -> list[object]:
    """What a code object does, apart from what depends on how its file was compiled."""
    found: list[object] = []
    for inner in codes_in(code):
        steps = [step for step in dis.get_instructions(inner) if step.opname.startswith(_TELLING)]
        offsets = [step.offset for step in steps]
        for step in steps:
            if step.opcode in _JUMPS:
                found.append((step.opname, bisect.bisect_left(offsets, step.argval)))
            elif step.opcode in dis.hasname:
                found.append(step.argval)
            elif isinstance(step.argval, frozenset):
                found.append(sorted(map(repr, step.argval)))
            elif not isinstance(step.argval, CodeType):
                found.append((step.opname, repr(step.argval)))
    return found


def _is_rewritten(code: CodeType) -> bool:
    """Whether pytest or `-O` changed the code's `assert`s, so that it cannot be compared."""
    names = (name for inner in codes_in(code) for name in inner.co_names)
    return bool(sys.flags.optimize) or any(name.startswith("@py") for name in names)


def _first_line(node: Function) -> int:
    return min([node.lineno, *(d.lineno for d in getattr(node, "decorator_list", ()))])


def definition(function: FunctionType) -> Function | None:
    """The syntax of a function. None if there is none, or if the file has changed since."""
    code = function.__code__
    return _definition(code, "".join(linecache.getlines(file_of(code), function.__globals__)))


@functools.lru_cache(maxsize=1024)
def _definition(code: CodeType, text: str) -> Function | None:
    try:
        # A notebook's cell inherits this import from earlier ones.
        nodes, codes = _parse(text, code.co_flags & __future__.annotations.compiler_flag)
    except (SyntaxError, ValueError):
        return None
    key = code.co_name, code.co_firstlineno
    twins = [c for c in codes if (c.co_name, c.co_firstlineno) == key]
    if not _is_rewritten(code) and _names(code) not in map(_names, twins):
        return None
    found = [n for n in nodes if (getattr(n, "name", "<lambda>"), _first_line(n)) == key]
    if len(found) > 1:
        found = [node for node in found if isinstance(node, ast.Lambda) and _is_lambda(node, code)]
    return found[0] if len({ast.dump(node) for node in found}) == 1 else None


def _names(code: CodeType) -> list[object]:
    return [code.co_varnames, *_outline(code)]


def _is_lambda(node: ast.Lambda, code: CodeType) -> bool:
    """Whether a lambda, compiled by itself, gives this code."""
    module = ast.parse(f"def outer({', '.join(code.co_freevars)}): return {ast.unparse(node)}")
    made = list(codes_in(compile(module, "", "exec", dont_inherit=True)))[2:]

    direct = [each for each in made if each.co_name == "<lambda>"]
    return any(_names(each) == _names(code) for each in _outermost(direct))


def _outermost(codes: list[CodeType]) -> list[CodeType]:
    inner = {id(each) for code in codes for each in list(codes_in(code))[1:]}
    return [code for code in codes if id(code) not in inner][-1:]


def walk_scope(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes that run in the same scope as these."""
    for node in nodes:
        yield node
        if isinstance(node, _COMPREHENSIONS):
            yield from (n.target for n in ast.walk(node) if isinstance(n, ast.NamedExpr))
        elif not isinstance(node, _SCOPES):
            yield from walk_scope(ast.iter_child_nodes(node))


def assigned_names(nodes: Iterable[ast.AST]) -> set[str]:
    names = set()
    for node in walk_scope(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add((node.asname or node.name).partition(".")[0])
        elif isinstance(node, ast.MatchAs) and node.name:
            names.add(node.name)
    return names


def body_of(node: Function) -> list[ast.stmt]:
    if isinstance(node, ast.Lambda):
        return [ast.copy_location(ast.Return(node.body), node.body)]
    return node.body


@functools.lru_cache(maxsize=1024)
def local_names(node: Function) -> frozenset[str]:
    inside = list(walk_scope(body_of(node)))
    outer = {n for x in inside if isinstance(x, ast.Global | ast.Nonlocal) for n in x.names}
    parameters = {arg.arg for arg in ast.iter_child_nodes(node.args) if isinstance(arg, ast.arg)}
    return frozenset((assigned_names(body_of(node)) - outer) | parameters)


@functools.lru_cache(maxsize=1024)
def is_generator(node: Function) -> bool:
    return has_yield(body_of(node))


def has_yield(nodes: Iterable[ast.AST]) -> bool:
    return any(isinstance(x, ast.Yield | ast.YieldFrom) for x in walk_scope(nodes))


@functools.lru_cache(maxsize=1024)
def only_appended(node: Function) -> frozenset[str]:
    """The variables that a function appends to, and otherwise only passes on to itself."""
    appended: list[ast.expr] = []
    passed: list[ast.expr] = []
    for each in ast.walk(node):
        match each:
            case ast.Call(ast.Attribute(owner, "append" | "extend")) | ast.AugAssign(
                owner, ast.Add()
            ):
                appended.append(owner)
            case ast.Call(ast.Name(name), args, keywords) if name == getattr(node, "name", None):
                passed += [*args, *(keyword.value for keyword in keywords)]
    names = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
    others = {each.id for each in names if each not in appended and each not in passed}
    return frozenset({each.id for each in names if each in appended} - others)


@functools.lru_cache(maxsize=1024)
def toggles_a_flag(node: Function) -> bool:
    """Whether a function passes the opposite of a truth value to itself."""
    calls = (each for each in ast.walk(node) if isinstance(each, ast.Call))
    own = (
        x for x in calls if isinstance(x.func, ast.Name) and x.func.id == getattr(node, "name", "")
    )
    given = (arg for x in own for arg in (*x.args, *(keyword.value for keyword in x.keywords)))
    return any(isinstance(arg, ast.UnaryOp) and isinstance(arg.op, ast.Not) for arg in given)
