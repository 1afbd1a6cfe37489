"""The exceptions, and the one way a diagnostic is rendered."""

from __future__ import annotations

import importlib
import linecache
import os
import sys
import warnings
from collections.abc import Iterable
from itertools import islice
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple, TypeAlias

from quipc.notebooks import file_of, line_number, position


class Place(NamedTuple):
    """A span in a file. Lines and columns count from 1; a column of 0 is not known."""

    file: str
    line: int
    text: str = ""
    column: int = 0
    length: int = 1


# A code object and a bytecode offset are cheap to capture at every gate, and become a `Place`
# only when an error needs one. An offset of -1 stands for the function's `def` line.
Site: TypeAlias = "tuple[CodeType, int] | Place"

_PACKAGE = os.path.dirname(__file__) + os.sep
_COMMAND = os.path.join(_PACKAGE, "cli", "")
_LIBRARY = os.path.join(_PACKAGE, "stdlib", "")
# Modules that only ever call quipc on the user's behalf.
_TRANSPARENT = frozenset({"quipc", "contextlib", "copy", "dataclasses", "pickle"})
_WIDEST_LINE = 120
_CALLS_AT_EACH_END = 5
# The files of the machinery that have been met, since every call of a circuit passes several.
_machinery: set[str] = set()


def user_frame() -> FrameType | None:
    """The innermost running frame that is not quipc's own, or None when the command is calling."""
    # The function that asks is quipc's own.
    frame: FrameType | None = sys._getframe(2)
    while frame is not None:
        if (file := frame.f_code.co_filename) in _machinery:
            pass
        elif file.startswith(_PACKAGE):
            if file.startswith(_COMMAND):
                return None
            _machinery.add(file)
        elif str(frame.f_globals.get("__name__")).partition(".")[0] not in _TRANSPARENT:
            return frame
        frame = frame.f_back
    return None


def user_site() -> Site | None:
    """Where the user's code is now."""
    frame = user_frame()
    return None if frame is None else (frame.f_code, frame.f_lasti)


def locate(site: Site | None) -> Place | None:
    """The file, line and text of a site. None for quipc's machinery, which helps no user."""
    if site is None or isinstance(site, Place):
        return site
    code, offset = site
    file = file_of(code)
    if file.startswith(_PACKAGE) and not file.startswith(_LIBRARY):
        return None
    if offset < 0:
        return _definition(code)
    lines = (n for start, end, n in code.co_lines() if start <= offset < end)
    line = next(lines, None) or code.co_firstlineno
    text = linecache.getline(file, line).rstrip()
    if sys.version_info >= (3, 11):
        _, last, start, end = next(islice(code.co_positions(), offset // 2, None))
        if last == line and start is not None and end is not None:
            # Python counts these columns in bytes.
            before, upto = (len(text.encode()[:n].decode(errors="ignore")) for n in (start, end))
            if text[before:upto] != text.strip():
                return Place(file, line, text, before + 1, upto - before)
    return Place(file, line, text)


def _definition(code: CodeType) -> Place:
    file, first = file_of(code), code.co_firstlineno
    lines = linecache.getlines(file)
    if code.co_name != "<lambda>":
        # The first line of a decorated function is that of its first decorator.
        for number, text in enumerate(lines[first - 1 :], first):
            if text.lstrip().startswith(f"def {code.co_name}"):
                return Place(file, number, text.rstrip())
    return Place(file, first, linecache.getline(file, first).rstrip())


def _excerpt(place: Place) -> list[str]:
    lines = [f"  --> {position(place.file, place.line)}"]
    if not place.text.strip():
        return lines
    text, start = place.text, max(place.column - 1, 0)
    if len(text) > _WIDEST_LINE:
        left = max(start - _WIDEST_LINE // 2, 0)
        head, tail = "..." * (left > 0), "..." * (left + _WIDEST_LINE < len(text))
        text, start = head + text[left : left + _WIDEST_LINE] + tail, start - left + len(head)
    # A file's control characters must not reach the terminal, and a tab would shift the caret.
    text = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
    number = f"{line_number(place.file, place.line):>4}"
    lines.append(f"{number} | {text}")
    if place.column:
        carets = "^" * max(min(place.length, len(text) - start), 1)
        lines.append(f"{' ' * len(number)} | {' ' * start}{carets}")
    return lines


def show_number(number: int) -> str:
    """An integer for a message: with separators, or as a power of 2 when it is too long to read."""
    if abs(number) < 10**24:
        return f"{number:,}"
    return f"about {'-' * (number < 0)}2^{number.bit_length() - 1}"


def plural(count: int, noun: str) -> str:
    """`1 qubit`, `2 qubits`."""
    return f"{show_number(count)} {noun}{'s' * (count != 1)}"


def a_type(value: object) -> str:
    """`a list`, `an int`."""
    name = type(value).__name__
    return f"{'an' if name.lower().startswith(('a', 'e', 'i', 'o', 'nd')) else 'a'} {name}"


class QuipcError(Exception):
    """The base of every error that quipc raises.

    Attributes:
        message: What is wrong.
        at: The line at fault. Unless given, it is the user's line that is running.
        notes: Earlier lines that matter, each with a label.
        help: How to mend it.
        counterexample: From `infer`, the sizes at which it goes wrong; otherwise None.

    Examples:
        >>> import quipc
        >>> try:
        ...     quipc.Qubit**-1
        ... except quipc.QuipcError as error:
        ...     print(error.message)
        the size of a list type cannot be negative, and it is -1
    """

    def __init__(
        self,
        message: str,
        *,
        at: Site | None = None,
        notes: Iterable[tuple[str, Site | None]] = (),
        help: str | None = None,
        counterexample: dict[str, int] | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.at = locate(at) or locate(user_site())
        located = ((label, locate(site)) for label, site in notes)
        self.notes = [(label, place) for label, place in located if place is not None]
        self.help = help
        self.counterexample = counterexample

    def __str__(self) -> str:
        lines = [self.message]
        if self.at is not None:
            lines += _excerpt(self.at)
        for label, place in self.notes:
            lines += [f"note: {label}", *_excerpt(place)]
        if self.counterexample:
            sizes = ", ".join(f"{name} = {size}" for name, size in self.counterexample.items())
            lines.append(f"counterexample: {sizes}")
        if self.help:
            lines.append(f"help: {self.help}")
        return "\n".join(lines)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback: the user's own calls, and then the error."""
        lines, step = [], self.__traceback__
        while step is not None:
            place = locate((step.tb_frame.f_code, step.tb_lasti))
            home = str(step.tb_frame.f_globals.get("__name__")).partition(".")[0]
            if place is not None and place != self.at and home not in {*_TRANSPARENT, "IPython"}:
                lines.append(f"{position(place.file, place.line)}: {place.text.strip()}")
            step = step.tb_next
        if len(lines) > 2 * _CALLS_AT_EACH_END:
            lines[_CALLS_AT_EACH_END:-_CALLS_AT_EACH_END] = ["..."]
        if (cause := self.__cause__) is not None:
            lines.append(f"caused by {type(cause).__name__}: {cause}")
        return [*lines, f"\x1b[31m{type(self).__name__}\x1b[0m: {self}"]

    def __reduce__(self) -> tuple[Any, ...]:
        # Skips `__init__`, which would locate the error anew in the receiving process.
        return type(self).__new__, (type(self), *self.args), self.__dict__


class LinearityError(QuipcError):
    """A wire was not used exactly once.

    Examples:
        >>> issubclass(quipc.LeakedWireError, quipc.LinearityError)
        True
    """


class ConsumedWireError(LinearityError):
    """A wire was used twice, or while it was borrowed as a control.

    Examples:
        >>> quipc.box(lambda q: cx(q, q), Qubit)
        Traceback (most recent call last):
        quipc.errors.ConsumedWireError: the qubit `q` appears twice...
    """


class LeakedWireError(LinearityError):
    """A wire was never used.

    Examples:
        >>> quipc.box(lambda a, b: a, Qubit, Qubit)
        Traceback (most recent call last):
        quipc.errors.LeakedWireError: `<lambda>` leaves the qubit `b` unused...
    """


class CapturedWireError(LinearityError):
    """A wire was reached from a trace other than its own.

    Examples:
        >>> quipc.box(lambda q: quipc.box(lambda: h(q)), Qubit)
        Traceback (most recent call last):
        quipc.errors.CapturedWireError: the qubit `q` belongs to another trace...
    """


class BundleTypeError(QuipcError, TypeError):
    """A wrong type or size, or a parameter such as a NaN angle.

    Examples:
        >>> quipc.box(h, Bit)
        Traceback (most recent call last):
        quipc.errors.BundleTypeError: `h` takes a Qubit or a bundle of them...
    """


class TraceError(QuipcError):
    """A gate outside any trace, or a trace with no output.

    Examples:
        >>> qinit()
        Traceback (most recent call last):
        quipc.errors.TraceError: `qinit` was used outside any trace...
    """


class NotReversibleError(QuipcError):
    """The inverse or quantum control of a measurement, a reset or a discard.

    Examples:
        >>> quipc.inverse(quipc.box(reset, Qubit))
        Traceback (most recent call last):
        quipc.errors.NotReversibleError: `reset` has no inverse...
    """


class BoundError(QuipcError):
    """A circuit costs more than its declared bound.

    Examples:
        >>> quipc.box(quipc.bounded(gates=1)(h), Qubit**2)
        Traceback (most recent call last):
        quipc.errors.BoundError: `h` on Qubit**2 has gates = 2, above...
    """


class InferenceError(QuipcError):
    """Code that `infer` cannot follow.

    Examples:
        >>> quipc.infer(eval("lambda q: q"), Qubit)
        Traceback (most recent call last):
        quipc.errors.InferenceError: ...
    """


class AlgebraLawError(QuipcError):
    """A circuit algebra breaks one of the laws.

    Examples:
        >>> class Halving(quipc.algebra.Count):
        ...     def compose(self, first, second):
        ...         return (first + second) / 2
        >>> quipc.algebra.check_laws(Halving())
        Traceback (most recent call last):
        quipc.errors.AlgebraLawError: ...
    """


class SimulationError(QuipcError):
    """A false `qterm` or assumption, or a circuit that the simulator cannot run.

    Examples:
        >>> quipc.evaluate(quipc.box(qterm, Qubit), 1)
        Traceback (most recent call last):
        quipc.errors.SimulationError: ...
    """


class ParseError(QuipcError):
    """A file is malformed, or uses what quipc does not support. Has `line` and `column`.

    Examples:
        >>> quipc.from_qasm("OPENQASM 2.0; qreg q[")
        Traceback (most recent call last):
        quipc.errors.ParseError: ...
    """

    def __init__(
        self,
        message: str,
        *,
        at: Place,
        notes: Iterable[tuple[str, Site | None]] = (),
        help: str | None = None,
    ) -> None:
        super().__init__(message, at=at, notes=notes, help=help)
        self.line = at.line
        self.column = at.column


class ExportError(QuipcError):
    """The format cannot say what the circuit does.

    Examples:
        >>> quipc.to_stim(quipc.box(t, Qubit))
        Traceback (most recent call last):
        quipc.errors.ExportError: ...
    """


class LimitError(QuipcError):
    """The result would be too large.

    Examples:
        >>> quipc.box(h, Qubit**10**9)
        Traceback (most recent call last):
        quipc.errors.LimitError: this bundle type needs 1,000,000,000 wires...
    """


class QuipcWarning(UserWarning):
    """Legal code that is almost surely a mistake, or is needlessly slow.

    Examples:
        >>> issubclass(quipc.QuipcWarning, UserWarning)
        True
    """


def warn(message: str, *, help: str) -> None:
    """Issues a `QuipcWarning` at the user's line."""
    level, frame, user = 1, sys._getframe(), user_frame()
    while user is not None and frame is not user and frame.f_back is not None:
        level, frame = level + 1, frame.f_back
    warnings.warn(f"{message}\nhelp: {help}", QuipcWarning, level)


class MissingExtraError(QuipcError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Imports a module that comes with one of quipc's extras, or says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs `{module}`, which cannot be imported ({error})",
            help=f'install the extra quipc[{extra}]: in a clone of quipc, pip install ".[{extra}]"',
        ) from None
