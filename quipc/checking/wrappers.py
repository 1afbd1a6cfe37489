"""Recognises the functions that quipc's own decorators make."""

from types import FunctionType

from quipc.checking.bounded import bounded
from quipc.tracing.decorator import circuit

_WRAPPERS = {
    circuit(lambda: None).__code__: "circuit",
    circuit(boxed=True)(lambda: None).__code__: "boxed",
    bounded()(lambda: None).__code__: "bounded",
}


def wrapper_kind(function: object) -> str | None:
    """Which of quipc's decorators made a function, if any did."""
    return _WRAPPERS.get(function.__code__) if isinstance(function, FunctionType) else None
