"""Lets one thread at a time into the checker.

Its terms are interned, its solvers and caches are shared, and it changes the recursion limit. Most
of its time is spent in Python, so threads would gain little from running in it side by side.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from quipc.ir.interrupts import interruptible

_lock = threading.RLock()


def _renew() -> None:
    # The thread that held the lock at a fork does not exist in the child.
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew)


@contextmanager
def exclusive() -> Iterator[None]:
    """Goes round whatever makes a term or asks the solver. Ctrl-C ends it, and the wait for it."""
    with _lock, interruptible():
        yield
