"""How the command words a failure, and the code that it then exits with."""

from __future__ import annotations

import contextlib
import os
import re
import sysconfig
import traceback
from collections.abc import Iterator, Mapping

import quipc

_OURS = (os.path.dirname(quipc.__file__), os.path.dirname(os.path.realpath(quipc.__file__)))
_NOT_THE_USERS = (
    *(folder + os.sep for folder in _OURS),
    *(sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "scripts")),
    "<frozen ",
)
_HINTS = "_quipc_hints"


class WrongCall(Exception):
    """The command line is at fault, and not the circuit."""

    def __init__(self, message: str, advice: str = "") -> None:
        super().__init__(message, advice)

    def __str__(self) -> str:
        message, advice = self.args
        return f"{message}\nhelp: {advice}" if advice else str(message)


@contextlib.contextmanager
def needing(extra: str) -> Iterator[None]:
    """Turns a failed import in the block into advice on which extra to install."""
    try:
        yield
    except ImportError as error:
        advice = f'install the extra quipc[{extra}]: in a clone of quipc, pip install ".[{extra}]"'
        raise quipc.QuipcError(
            f"this needs {extra}, which cannot be imported ({error})", help=advice
        ) from None


@contextlib.contextmanager
def wrong_call() -> Iterator[None]:
    """Blames the command line for whatever quipc refuses in the block."""
    try:
        yield
    except quipc.QuipcError as error:
        raise WrongCall(error.message, error.help or "") from None


@contextlib.contextmanager
def noting_text(values: Mapping[str, object]) -> Iterator[None]:
    """Points out a value of -p that was meant as a number, if the block fails on its text."""
    try:
        yield
    except TypeError as error:
        message = getattr(error, "message", str(error))
        words = set(re.findall(r"\w+", message))
        vars(error)[_HINTS] = [
            f"note: -p {name}={value} was taken as text. A number is made of literals, `pi` and "
            "+ - * / // % **, and for `check` a size is one letter or the parameter's own name."
            for name, value in values.items()
            if type(value) is str
            and ("str" in words or (value in message and words & {"integer", "number"}))
        ]
        raise


def explain(error: BaseException) -> tuple[str, int]:
    """The text for standard error, and the exit code."""
    text, code = _worded(error)
    return "\n".join([text, *getattr(error, _HINTS, ())]), code


def _worded(error: BaseException) -> tuple[str, int]:
    if isinstance(error, WrongCall):
        return f"error: {error}", 2
    if isinstance(error, quipc.QuipcError):
        return f"{type(error).__name__}: {error}", 1
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    if not theirs and isinstance(error, OSError):
        return (
            f"error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}",
            1,
        )
    if not theirs and not isinstance(error, SyntaxError | MemoryError | ImportError | SystemExit):
        theirs = list(frames)  # A fault of quipc's own, for which a report needs every frame.
    heading = ["Traceback (most recent call last):\n"] if theirs else []
    stack = traceback.StackSummary.from_list(theirs).format()
    return "".join([*heading, *stack, *traceback.format_exception_only(error)]).rstrip(), 1
