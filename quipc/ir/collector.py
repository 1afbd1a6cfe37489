"""Postpones Python's full garbage collections while a large circuit is being built.

Each full collection reads every step recorded so far and frees none, which makes building
quadratic. Young collections go on, though less often, so short-lived cycles are still freed.
"""

from __future__ import annotations

import gc
import threading

_NEVER = 2**30
_OBJECTS_BETWEEN_COLLECTIONS = 10_000


class _Postponement:
    """A context that may be entered many times at once, from any thread."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._entered = 0
        self._usual = self._set = gc.get_threshold()

    def __enter__(self) -> None:
        with self._lock:
            if not self._entered:
                young, middle, _ = self._usual = gc.get_threshold()
                self._set = young and max(young, _OBJECTS_BETWEEN_COLLECTIONS), middle, _NEVER
                gc.set_threshold(*self._set)
            self._entered += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._entered -= 1
            if not self._entered:
                # A threshold that the user has changed meanwhile stays.
                each = zip(gc.get_threshold(), self._set, self._usual)
                gc.set_threshold(*[usual if now == ours else now for now, ours, usual in each])


building = _Postponement()
