"""Room on Python's stack for reading and costing nested code."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Each call in the user's code takes some thirty of the reader's own.
_STACK = 6_000


@contextmanager
def deep_stack() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _STACK))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
