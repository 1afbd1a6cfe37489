"""Postpones Python's full garbage collections while a large circuit is being built.

Each full collection reads every step recorded so far and frees none, which makes building
quadratic. Young collections go on, though less often, so short-lived cycles are still freed.
"""

from __future__ import annotations

import gc
import threading

_NEVER = 2**30


class _Thresholds:
    """The collector's thresholds, while any contexts in any threads want them raised."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.wanted: list[int] = []
        self._usual: tuple[int, ...] = gc.get_threshold()
        self._set = self._usual

    def update(self) -> None:
        now = gc.get_threshold()
        # A threshold that the user has changed meanwhile is the usual one from now on.
        young, middle, old = self._usual = tuple(
            [usual if own == ours else own for own, ours, usual in zip(now, self._set, self._usual)]
        )
        if self.wanted:
            young, old = young and max(young, *self.wanted), _NEVER
        gc.set_threshold(young, middle, old)
        self._set = gc.get_threshold()


_thresholds = _Thresholds()


class _Postponement:
    """A context with so many new objects between young collections. It may be entered often."""

    def __init__(self, objects: int) -> None:
        self._objects, self._entered = objects, 0

    def __enter__(self) -> None:
        with _thresholds.lock:
            self._entered += 1
            if self._entered == 1:
                _thresholds.wanted.append(self._objects)
                _thresholds.update()

    def __exit__(self, *_: object) -> None:
        with _thresholds.lock:
            self._entered -= 1
            if not self._entered:
                _thresholds.wanted.remove(self._objects)
                _thresholds.update()


building = _Postponement(10_000)
# For a pass whose many objects hold no cycles, and are gone when it ends.
working = _Postponement(1_000_000)
# Most of what the checker makes lasts, so frequent collections would find little.
checking = _Postponement(400_000)
