"""Reading types, values and ranges from the command line. Nothing is passed to `eval`."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from quipc import Bit, Qubit, QuipcError
from quipc.cli.failures import WrongCall

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_WIRES = {"Qubit": Qubit, "Bit": Bit}
_CONSTANTS = {"pi": math.pi, "tau": math.tau}
_MOST_BITS = 10**6
MOST_CASES = 10**6


def _parse(text: str) -> ast.expr:
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (RecursionError, MemoryError, ValueError):
        raise SyntaxError("it is too long or too deeply nested") from None


def _evaluate(node: ast.expr | None, names: Mapping[str, object]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return names[name]
        case ast.Tuple(items):
            return tuple(_evaluate(item, names) for item in items)
        case ast.List(items):
            return [_evaluate(item, names) for item in items]
        case ast.Set(items):
            return {_evaluate(item, names) for item in items}
        case ast.Dict(keys, items):
            return {_evaluate(k, names): _evaluate(item, names) for k, item in zip(keys, items)}
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(operand, names))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _combine(op, _evaluate(left, names), _evaluate(right, names))
    raise SyntaxError("only names, literals and arithmetic are allowed")


def _combine(op: ast.operator, a: Any, b: Any) -> Any:
    if isinstance(a, str | bytes) or isinstance(b, str | bytes):
        raise SyntaxError("text takes no arithmetic")
    if isinstance(op, ast.Pow) and isinstance(a, int) and isinstance(b, int):
        if (abs(a).bit_length() - 1) * b > _MOST_BITS:
            raise OverflowError("the number is too large")
    elif isinstance(op, ast.Mult) and {type(a), type(b)} in ({int, list}, {int, tuple}):
        raise TypeError("write the items out")
    return _OPERATORS[type(op)](a, b)


def names_in(texts: Iterable[str]) -> list[str]:
    """The names of the sizes in some types, in order."""
    found: list[ast.Name] = []
    for text in texts:
        try:
            nodes = [node for node in ast.walk(_parse(text)) if isinstance(node, ast.Name)]
        except SyntaxError as error:
            raise _bad_type(text, error.msg) from None
        found += sorted(nodes, key=lambda node: node.col_offset)
    return list(dict.fromkeys(node.id for node in found if node.id not in _WIRES))


def _bad_type(text: str, reason: str) -> WrongCall:
    if re.match(r"\w+=", text):
        return WrongCall(f"{text!r} is no type", f"for a parameter, write -p {text}")
    return WrongCall(
        f"cannot read the type {text!r}: {reason}",
        "write types in quotes, such as 'Qubit**8', 'Qubit * Bit' or '(Qubit**2)**3'",
    )


def _is_type(value: object) -> bool:
    return all(map(_is_type, value)) if isinstance(value, tuple) else hasattr(value, "wire_count")


def read_type(text: str, sizes: Mapping[str, object]) -> object:
    """A bundle type, in which each name other than `Qubit` and `Bit` is one of `sizes`."""
    try:
        value = _evaluate(_parse(text), {**sizes, **_WIRES})
    except KeyError as error:
        raise WrongCall(
            f"the type {text!r} uses the name {error}, which has no value",
            f"the wire types are Qubit and Bit; give a size its value with -p {error.args[0]}=8",
        ) from None
    except QuipcError as error:
        raise _bad_type(text, error.message) from None
    except (SyntaxError, TypeError, ArithmeticError, RecursionError) as error:
        raise _bad_type(text, str(error.args[0])) from None
    if not _is_type(value):
        raise _bad_type(text, "it is no bundle type")
    return value


class Reference(str):
    """A value written `@SOURCE`, which stands for that circuit."""


def read_value(text: str, names: Mapping[str, object] = _CONSTANTS) -> Any:
    """A Python literal, with arithmetic, `pi` and `names`. Anything else is the text itself."""
    try:
        return _evaluate(_parse(text), {**_CONSTANTS, **names})
    except (SyntaxError, KeyError) as error:
        if not text.lstrip().startswith(("[", "(", "{")):
            return Reference(text) if text.startswith("@") else text
        reason = error.msg if isinstance(error, SyntaxError) else f"the name {error} has no value"
    except (TypeError, ArithmeticError, RecursionError) as error:
        reason = str(error.args[-1])
    raise WrongCall(f"cannot read the value {text!r}: {reason}", "write it as in Python")


def read_values(text: str) -> list[Any]:
    """The values to sweep over: `A..B` or `A..B..STEP` with both ends, and any joined by commas."""
    values: list[Any] = []
    for part in _split(text):
        if re.fullmatch(r"\d+:\d+(:\d+)?", part):
            raise WrongCall(f"cannot read the range {part!r}", "write it with both ends: 1..8")
        if ".." not in part or part[0] in "[({'\"@":
            values.append(read_value(part))
            continue
        ends = [read_value(end) for end in part.split("..")]
        if len(ends) > 3 or not all(type(end) is int for end in ends) or ends[2:] == [0]:
            raise WrongCall(
                f"cannot read the range {part!r}", "write whole numbers: 1..8 or 0..64..8"
            )
        first, last, step = (*ends, 1)[:3]
        if not 0 <= (last - first) // step < MOST_CASES:
            raise WrongCall(
                f"the range {part!r} is empty, or has more than {MOST_CASES:,} values",
                "write FIRST..LAST or FIRST..LAST..STEP",
            )
        values += range(first, last + (1 if step > 0 else -1), step)
    return values


def _split(text: str) -> list[str]:
    """`text` cut at the commas that are outside all brackets and quotes."""
    parts, depth, quote = [""], 0, ""
    for char in text:
        if char == "," and not depth and not quote:
            parts.append("")
            continue
        parts[-1] += char
        if char in "'\"" and quote in ("", char):
            quote = "" if quote else char
        elif not quote:
            depth += (char in "([{") - (char in ")]}")
    return [part.strip() for part in parts]


def read_pairs(pairs: Iterable[str] | None, option: str) -> dict[str, str]:
    """The texts of some `NAME=VALUE` arguments of `option`, by name."""
    texts: dict[str, str] = {}
    for pair in pairs or ():
        name, _, text = pair.partition("=")
        if not (name := name.strip()) or not text:
            raise WrongCall(f"{option} takes NAME=VALUE, and was given {pair!r}")
        if name in texts:
            raise WrongCall(f"{option} gives `{name}` twice")
        texts[name] = text
    return texts
