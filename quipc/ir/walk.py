"""The one walk over nested bodies: each is visited once, and never on the Python stack."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

if TYPE_CHECKING:
    from quipc.ir.circ import Circ
    from quipc.ir.nodes import Node

K = TypeVar("K")
R = TypeVar("R")
# A computation that yields another in place of calling it, and is sent the result.
Task: TypeAlias = Generator[Any, Any, R]


def finish(task: Task[R]) -> R:
    """Runs a task, at any depth of nesting."""
    stack, result = [task], None
    while True:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            result = finished.value
            if not stack:
                answer: R = finished.value
                return answer


def walk(
    visit: Callable[[K], Generator[K, R, R]],
    root: K,
    key: Callable[[K], Hashable] = id,
    memo: dict[Hashable, tuple[K, R]] | None = None,
) -> R:
    """Runs a recursive function, memoised, at any depth.

    `visit` is a generator that writes `result = yield body` where it would call itself. A request
    need not be a `Circ`: with a `key`, it can be a body together with what is known at the call.
    """
    # The memo holds each request beside its result, so that its `id` cannot be reused.
    memo = {} if memo is None else memo
    if (known := memo.get(key(root))) is not None:
        return known[1]
    stack = [(root, visit(root))]
    result: Any = None
    while stack:
        request, running = stack[-1]
        try:
            wanted = running.send(result)
        except StopIteration as finished:
            result = finished.value
            memo[key(request)] = request, result
            stack.pop()
            continue
        known = memo.get(key(wanted))
        if known is None:
            stack.append((wanted, visit(wanted)))
        result = None if known is None else known[1]
    answer: R = result
    return answer


def fact(circ: Circ, name: Hashable, visit: Callable[[Circ], Generator[Circ, R, R]]) -> R:
    """Like `walk`, but each result is kept on its circuit for good, under `name`."""

    def remembering(body: Circ) -> Generator[Circ, R, R]:
        if name not in body.facts:
            body.facts[name] = yield from visit(body)
        known: R = body.facts[name]
        return known

    known: R = circ.facts[name] if name in circ.facts else walk(remembering, circ)
    return known


def stored_bodies(
    circ: Circ, callees: Callable[[Circ], Iterable[Circ]] = lambda body: body.bodies()
) -> list[Circ]:
    """Every body that `circ` refers to, once each, callees first, and `circ` itself last."""
    order: list[Circ] = []

    def visit(body: Circ) -> Generator[Circ, None, None]:
        yield from callees(body)
        order.append(body)

    walk(visit, circ)
    return order


def anywhere(circ: Circ, test: Callable[[Node], bool]) -> bool:
    """Whether a node at any depth passes `test`, under which the answer is remembered."""
    known: bool | None = circ.facts.get(test)
    if known is not None:
        return known

    def visit(body: Circ) -> Generator[Circ, bool, bool]:
        for inner in body.bodies():
            if (yield inner):
                return True
        return any(map(test, body.nodes))

    return fact(circ, test, visit)
