"""Room on Python's stack, and a rest from collections, for reading and costing."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from quipc.ir.collector import building

# Each call in the user's code takes some thirty of the reader's own.
_STACK = 6_000
# Most of what the checker makes lasts, so frequent collections would find little.
_OBJECTS_BETWEEN_COLLECTIONS = 400_000


@contextmanager
def deep_stack() -> Iterator[None]:
    limit, young = sys.getrecursionlimit(), gc.get_threshold()[0]
    sys.setrecursionlimit(max(limit, _STACK))
    try:
        gc.set_threshold(young and max(young, _OBJECTS_BETWEEN_COLLECTIONS))
        with building:
            yield
    finally:
        gc.set_threshold(young)
        sys.setrecursionlimit(limit)
