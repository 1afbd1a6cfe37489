"""The slot for the current trace, through which `c(...)` and every gate reach the tracer."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any, NoReturn

from quipc.errors import TraceError

# No handle has this as its owner, so a gate that meets it leaves its fast path.
NOBODY = object()


class NoTrace:
    """What the slot holds outside every trace."""

    fast = NOBODY

    def apply(self, circ: object, wires: tuple[object, ...]) -> NoReturn:
        self.refuse("a Circ was applied")

    def refuse(self, what: str) -> NoReturn:
        raise TraceError(
            f"{what} outside any trace, so there is no circuit to add it to",
            help="turn the function into a circuit with `quipc.box(f, Qubit**n)`, "
            "or write the gates inside `with quipc.trace(...) as t:`",
        )


NO_TRACE = NoTrace()
CURRENT: ContextVar[Any] = ContextVar("quipc.trace", default=NO_TRACE)
