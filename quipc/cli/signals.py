"""Ending the command promptly, and with its results kept, when a signal asks for that.

A signal becomes a `KeyboardInterrupt`. Code can swallow that, or be too busy to see it, so a
watchdog raises it again each second, and in the end saves what it can and ends the process.
"""

from __future__ import annotations

import _thread
import contextlib
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

_STOPPING = [signal.SIGINT, signal.SIGTERM, *filter(None, [getattr(signal, "SIGHUP", None)])]
_SECONDS_TO_STOP = 4


@dataclass
class _State:
    received: int | None = None
    may_raise: bool = True
    rescues: list[Callable[[], object]] = field(default_factory=list)


_state = _State()


def received() -> int | None:
    """The number of the first signal that asked the command to stop, if one has."""
    return _state.received


def _handle(number: int, frame: object) -> None:
    _state.received = _state.received or number
    if _state.may_raise:
        raise KeyboardInterrupt


def heed() -> None:
    """Raises `KeyboardInterrupt` if a signal has come, even one that was put off or swallowed."""
    if _state.received:
        raise KeyboardInterrupt


@contextlib.contextmanager
def interruptible(is_so: bool) -> Iterator[None]:
    """Says whether a signal raises in the block, or waits for `heed`."""
    before = _state.may_raise
    try:
        _state.may_raise = is_so
        yield
    finally:
        _state.may_raise = before


@contextlib.contextmanager
def rescuing(rescue: Callable[[], object]) -> Iterator[None]:
    """Has the watchdog call `rescue`, should it end the process during the block."""
    _state.rescues.append(rescue)
    try:
        yield
    finally:
        _state.rescues.remove(rescue)


def block(is_so: bool) -> None:
    """Blocks or unblocks the signals in this thread, and so in a process that it starts."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if is_so else signal.SIG_UNBLOCK, _STOPPING)


def _leave_fork_alone() -> None:
    """A signal to a process that the user's code forks must not stop the command."""
    if handled := [number for number in _STOPPING if signal.getsignal(number) is _handle]:
        signal.set_wakeup_fd(-1)
    for number in handled:
        signal.signal(number, signal.SIG_DFL)
    block(False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: block(True),
        after_in_parent=lambda: block(False),
        after_in_child=_leave_fork_alone,
    )


def _watch(wakeup: socket.socket, ended: threading.Event, handled: list[int]) -> None:
    while (byte := wakeup.recv(1)) and byte[0] not in handled:
        pass
    for _ in range(_SECONDS_TO_STOP):
        if not byte or ended.wait(1):
            return
        _thread.interrupt_main(signal.Signals(byte[0]))
    # In a thread of its own, since a rescue can block too: on a full pipe, say.
    rescuer = threading.Thread(target=_rescue, daemon=True)
    rescuer.start()
    rescuer.join(_SECONDS_TO_STOP)
    if not ended.is_set():
        os._exit(128 + byte[0])


def _rescue() -> None:
    for rescue in _state.rescues[::-1]:
        with contextlib.suppress(Exception):
            rescue()


@contextlib.contextmanager
def watched() -> Iterator[None]:
    """Handles the signals in the block. One that is ignored, as under `nohup`, stays so."""
    _state.received, _state.may_raise = None, False
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    report = sys.unraisablehook

    def unless_interrupted(unraisable: sys.UnraisableHookArgs) -> None:
        # An interrupt that lands in a `__del__` would print a traceback.
        if not _state.received:
            report(unraisable)

    with contextlib.ExitStack() as undo:
        # Python writes a signal's number here at once, even while the main thread is in C.
        reader, writer = map(undo.enter_context, socket.socketpair())
        writer.setblocking(False)
        handled = [int(n) for n in _STOPPING if signal.getsignal(n) not in (signal.SIG_IGN, None)]
        for number in handled:
            undo.callback(signal.signal, number, signal.signal(number, _handle))
        ended = threading.Event()
        watchdog = threading.Thread(target=_watch, args=(reader, ended, handled), daemon=True)
        watchdog.start()
        undo.callback(watchdog.join)
        undo.callback(writer.shutdown, socket.SHUT_WR)
        undo.callback(ended.set)
        undo.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno()))
        undo.callback(setattr, sys, "unraisablehook", report)
        sys.unraisablehook = unless_interrupted
        yield
