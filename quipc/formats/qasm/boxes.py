"""The boxes of an OpenQASM file's definitions: each is made once, however deeply they nest."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable
from typing import NamedTuple

from quipc.formats.qasm.tokens import Token
from quipc.formats.reading.budget import Budget
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call
from quipc.ir.walk import walk

# How many boxes may be under way on the Python stack.
_DEEPEST = 12


class Request(NamedTuple):
    """A box that is needed: what tells it from the others, its name, and how to make its body."""

    key: Hashable
    at: Token
    build: Callable[[], Circ]


class _Deferred(Exception):
    """Unwinds the Python stack, so that the box it asks for can be made first."""


class Boxes:
    """Makes boxes, whose bodies may ask for others.

    The interpreter is no generator, so it cannot hand each request to `walk`. A request that lies
    too deep abandons the boxes under way instead, and `walk` begins them again once it is met.

    Attributes:
        made: A call of each box, by its key.
    """

    def __init__(self, budget: Budget) -> None:
        self.made: dict[Hashable, Call] = {}
        self._budget = budget
        self._depth = 0
        self._waiting: set[Hashable] = set()

    def make(self, request: Request) -> Call:
        """A call of a box that is not yet made."""
        if self._depth >= _DEEPEST:
            raise _Deferred(request)
        if self._depth:
            self._budget.expand(f"the definition of {request.at}")
            return self._build(request)
        before = self._budget.expansions
        self._waiting.clear()
        call = walk(self._visit, request)
        # The limit is on one use of a definition, so that a long file of such uses is read.
        self._budget.expansions = before
        return call

    def _visit(self, request: Request) -> Generator[Request, Call, Call]:
        if request.key in self._waiting:
            raise request.at.error(f"{request.at} calls itself without end", "add a base case")
        self._waiting.add(request.key)
        while True:
            try:
                return self._build(request)
            except _Deferred as deferred:
                (wanted,) = deferred.args
            yield wanted

    def _build(self, request: Request) -> Call:
        self._depth += 1
        try:
            self.made[request.key] = call = Call(request.build())
        finally:
            self._depth -= 1
        return call
