"""The operations of a gate with one parameter. Equal parameters share one, to save memory."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite
from typing import Any

from quipc.ir.nodes import Op
from quipc.tracing.parameters import as_angle, as_count

_MOST_REMEMBERED = 8192


class _Setting:
    """A value that has come again, its operation, and the setting that last followed it."""

    __slots__ = ("next", "op", "value")

    def __init__(self, value: object, op: Op) -> None:
        self.value, self.op, self.next = value, op, self


class Parametrised:
    """A gate with one parameter, and the values that it has had.

    Loops go through the same angles in the same order, so a gate first tries `last.next`. Looking
    an angle up is slower, above all among angles that halve, which have only 61 hashes.

    Attributes:
        exact: The type of a value that needs no converting.
    """

    __slots__ = ("_convert", "_known", "_name", "_prototype", "exact", "last")

    def __init__(self, prototype: Op) -> None:
        takes_k = prototype.gate.params == ("k",)
        self.exact: type = int if takes_k else float
        self._convert: Callable[[object, str], Any] = as_count if takes_k else as_angle
        self._name = f"{'`k`' if takes_k else 'the angle'} of `{prototype.name}`"
        self._prototype = prototype
        self._known: dict[object, Op | _Setting] = {}
        self.last = _Setting(None, prototype)

    def at(self, value: Any) -> Op:
        """The operation for a value, which is checked. If it is not new, it becomes the `last`."""
        if type(value) is not self.exact:
            # Among the subclasses of `float` is numpy's, which is too common to go the long way.
            is_angle = self.exact is float and isinstance(value, float) and isfinite(value)
            value = float(value) if is_angle else self._convert(value, self._name)
            if type(value) is not self.exact:
                return self._prototype.with_params((value,))
        known = self._known
        if (found := known.get(value)) is None:
            # Most angles need no converting. Zero does, as it may have a sign.
            if not (type(value) is float and value and isfinite(value)):
                value = self._convert(value, self._name)
            if len(known) >= _MOST_REMEMBERED:
                self._forget()
            op = known[value] = self._prototype.with_params((value,))
            return op
        if not isinstance(found, _Setting):
            found = known[value] = _Setting(value, found)
        self.last.next = found
        self.last = found
        return found.op

    def _forget(self) -> None:
        self.last = start = _Setting(None, self._prototype)
        # Cycles among the settings would wait for a full collection.
        for found in [*self._known.values()]:
            if type(found) is _Setting:
                found.next = start
        self._known.clear()
