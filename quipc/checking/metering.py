"""Runs the user's code within a budget of steps, which unlike time is the same on every machine."""

from __future__ import annotations

import dis
import functools
import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any, Literal

import sympy

from quipc.ir.nat import Nat
from quipc.tracing.scopes import is_core

TOO_LARGE = "is too large to trace"
_LIBRARIES = sys.stdlib_module_names | {"numpy", "sympy", "typeguard", "typing_extensions"}


class UntracedError(BaseException):
    """A size cannot be traced. It is no `Exception`, so the user's code lets it pass.

    Its text says why, and follows the sizes in a sentence.
    """


class Meter:
    """A step is a call of a Python function, or a line outside quipc's machinery.

    Imports, and what libraries do for quipc, are free and are never cut short: they take longer the
    first time. One call into compiled code is one step, however long it takes.

    Attributes:
        left: The steps that remain.
    """

    def __init__(self, steps: int) -> None:
        self.left = steps
        self._is_importing = False
        self._offsets: dict[FrameType, int] = {}
        self._stopped: UntracedError | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Raises UntracedError if the block uses up the steps, even if the block catches it."""
        earlier, self._stopped = sys.gettrace(), None
        try:
            sys.settrace(self._on_call)
            yield
        except Exception:
            if self._stopped is None:
                raise
        finally:
            sys.settrace(earlier)
            self._offsets.clear()
        if self._stopped is not None:
            raise self._stopped

    def _stop(self, reason: str) -> None:
        self._stopped = UntracedError(reason)
        raise self._stopped

    def _on_call(self, frame: FrameType, event: str, arg: object) -> Any:
        if self._is_importing:
            return None
        origin = _origin(frame.f_globals.get("__name__"))
        if origin == "importing":
            self._is_importing, frame.f_trace_lines = True, False
            return self._on_import
        if origin == "library" and (frame.f_back is None or frame.f_back.f_trace is None):
            return None
        self.left -= 1
        if self.left < 0 and not _may_clean_up(frame):
            self._stop(TOO_LARGE)
        if origin == "core":
            return None
        if origin == "library" and _takes_a_nat_into_sympy(frame):
            # The code would take `n == 2` as false, and so make a circuit of no size at all.
            self._stop("cannot be traced, as the code finds a `Nat` where no number can be put")
        if sys.version_info < (3, 12) and _has_empty_loop(frame.f_code):
            frame.f_trace_opcodes = True
        return self._on_line

    def _on_import(self, frame: FrameType, event: str, arg: object) -> Any:
        self._is_importing = event != "return"
        return self._on_import

    def _on_line(self, frame: FrameType, event: str, arg: object) -> Any:
        is_step = event == ("opcode" if frame.f_trace_opcodes else "line")
        self.left -= is_step
        if self.left < 0 and is_step:
            # Only a jump back stops it. At another line, it might skip the exit of a `with`.
            if self._offsets.get(frame, -1) >= frame.f_lasti:
                self._stop(TOO_LARGE)
            self._offsets[frame] = frame.f_lasti
        return self._on_line


@functools.lru_cache(maxsize=1024)
def _origin(module: object) -> Literal["core", "importing", "library", "user"]:
    name = str(module)
    if name.startswith(("importlib._bootstrap", "_frozen_importlib")):
        return "importing"
    if name.partition(".")[0] in _LIBRARIES:
        return "library"
    return "core" if is_core(name) else "user"


def _module(frame: FrameType | None) -> str:
    return str(frame.f_globals.get("__name__")) if frame else ""


@functools.lru_cache(maxsize=1024)
def _has_empty_loop(code: CodeType) -> bool:
    """Whether there is a `while True: pass`, for which older Pythons report no line."""
    jumps = (step for step in dis.get_instructions(code) if "JUMP" in step.opname)
    return any(step.argval == step.offset for step in jumps)


def _may_clean_up(frame: FrameType) -> bool:
    """Whether a call may be an `__exit__` that must run, or a finaliser that drops exceptions."""
    code = frame.f_code
    is_generator = bool(code.co_flags & inspect.CO_GENERATOR)
    return is_generator or code.co_name.startswith("__") or "weakref" in _module(frame)


def _takes_a_nat_into_sympy(frame: FrameType) -> bool:
    if not _module(frame).startswith("sympy.") or _module(frame.f_back).startswith("sympy."):
        return False
    return any(isinstance(x, sympy.Expr) and x.has(Nat) for x in frame.f_locals.values())
