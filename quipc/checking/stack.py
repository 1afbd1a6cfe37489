"""Room on Python's stack, and a rest from collections, for reading and costing."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from quipc.ir.collector import checking

# Each call in the user's code takes some thirty of the reader's own.
_STACK = 6_000


@contextmanager
def deep_stack() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _STACK))
    try:
        with checking:
            yield
    finally:
        sys.setrecursionlimit(limit)
