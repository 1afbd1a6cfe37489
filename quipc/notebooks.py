"""What IPython knows of the user's code: the cell that it lies in, and its text under `%%time`.

Nothing here imports IPython, or changes any of its hooks.
"""

from __future__ import annotations

import ast
import linecache
import sys
import warnings
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple

# What the magics call the code that they compile. They keep none of its text.
_MAGIC_FILES = ("<timed exec>", "<timed eval>")


class _Cell(NamedTuple):
    number: int
    lines_above: int


_recovered: dict[str, _Cell] = {}


def _shell() -> Any:
    ipython = sys.modules.get("IPython")
    return ipython.get_ipython() if hasattr(ipython, "get_ipython") and ipython else None


def line_number(file: str, line: int) -> int:
    """The number of a line as the user sees it: Python does not count the line of a magic."""
    return line + _recovered[file].lines_above if file in _recovered else line


def position(file: str, line: int) -> str:
    """A line as an error cites it: by its cell, if it is in one."""
    if cell := _recovered.get(file):
        return f"Cell In[{cell.number}], line {line_number(file, line)}"
    name_of = getattr(getattr(_shell(), "compile", None), "format_code_name", None)
    label = name_of(file) if name_of else None
    return f"{' '.join(label)}, line {line}" if label else f"{file}:{line}"


def file_of(code: CodeType) -> str:
    """The name under which `linecache` has the source of some code."""
    if code.co_filename not in _MAGIC_FILES or (shell := _shell()) is None:
        return code.co_filename
    for number, cell in reversed(list(enumerate(shell.history_manager.input_hist_raw))):
        magic, _, body = cell.lstrip().partition("\n")
        if magic.split()[:1] != ["%%time"]:
            continue
        text = shell.transform_cell(body)
        # Code at the top of a cell is running, so its cell is the latest.
        if code.co_name == "<module>" or _likeness(code) in map(_likeness, _functions(text)):
            file = f"<cell {number}, timed>"
            linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
            blank = body[: len(body) - len(body.lstrip())].count("\n")
            _recovered[file] = _Cell(number, 1 + blank)
            return file
    return code.co_filename


def _functions(text: str) -> Iterator[CodeType]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            waiting = [compile(text, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)]
    except (SyntaxError, ValueError):
        return
    while waiting:
        yield (code := waiting.pop())
        waiting += [inner for inner in code.co_consts if isinstance(inner, CodeType)]


def _likeness(code: CodeType) -> tuple[object, ...]:
    constants = [_likeness(c) if isinstance(c, CodeType) else repr(c) for c in code.co_consts]
    return code.co_name, code.co_firstlineno, code.co_code, code.co_names, constants
