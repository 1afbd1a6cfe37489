"""Makes sure that Ctrl-C stops a piece of work, wherever in it the signal arrives.

Python raises a handler's exception in whatever code runs next. A finaliser there drops it, and
ctypes turns it into an `ArgumentError`. So it is noted as it is raised, and raised again.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_Handler = Callable[[int, FrameType | None], object]


class _Thread(threading.local):
    is_watched = False
    raised: BaseException | None = None


_thread = _Thread()


def is_main_thread() -> bool:
    """Whether this is the one thread in which Python handles signals."""
    return threading.current_thread() is threading.main_thread()


def _noting(handler: _Handler) -> _Handler:
    def handle(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            _thread.raised = error
            raise

    return handle


@contextmanager
def interruptible() -> Iterator[None]:
    """A block that ends with whatever the handler of SIGINT or SIGTERM raises during it."""
    if _thread.is_watched or not is_main_thread():
        yield
        return
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    usual = {number: handler for number, handler in handlers.items() if callable(handler)}
    try:
        _thread.is_watched, _thread.raised = True, None
        for number, handler in usual.items():
            signal.signal(number, _noting(handler))
        yield
    finally:
        _thread.is_watched = False
        for number, handler in usual.items():
            signal.signal(number, handler)
        raised, _thread.raised = _thread.raised, None
        if raised is not None:
            raise raised from None


def stop_if_interrupted() -> None:
    """Inside `interruptible`, raises now what would otherwise wait for the end of the block."""
    if _thread.raised is not None and _thread.is_watched:
        raise _thread.raised from None
