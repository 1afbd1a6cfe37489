"""`effect`: a circuit's image in an algebra, with each box worked out once."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import TypeVar

from quipc.algebra.base import Algebra, as_algebra, grows_without_limit
from quipc.algebra.views import census, view_for_user
from quipc.algebra.wiring import in_sequence
from quipc.ir.circ import Circ, as_circ
from quipc.ir.nodes import Leaf, Op, Parallel, While
from quipc.ir.walk import walk

E = TypeVar("E")

_FOLDED = ("identity", "operation", "compose", "whisker", "permute", "parallel", "opaque")


def effect(c: Circ, algebra: Algebra[E]) -> E:
    """The effect of `c` in `algebra`: the fold of its operations.

    A box is worked out once, and a repeat by squaring. An exception from the algebra's own code
    passes through unchanged.

    Examples:
        >>> c = quipc.box(lambda a, b: (x(h(a)), h(b)), Qubit, Qubit)
        >>> quipc.effect(c, quipc.algebra.Depth()).outputs
        (2, 1)
    """
    c, algebra = as_circ(c, "effect"), as_algebra(algebra, "effect")
    return algebra._shortcut(c) if has_shortcut(algebra) else fold(c, algebra)


def has_shortcut(algebra: Algebra[E]) -> bool:
    """Whether the algebra has a shortcut, and has not changed a method that it stands for."""
    owner = next(cls for cls in type(algebra).__mro__ if "_shortcut" in vars(cls))
    return owner is not Algebra and all(
        getattr(getattr(algebra, name), "__func__", None) is getattr(owner, name)
        for name in _FOLDED
    )


def fold(circ: Circ, algebra: Algebra[E]) -> E:
    """The effect of `circ`, by the algebra's public methods alone."""
    view = view_for_user(circ)
    effects: dict[int, E] = {}

    def visit(body: Circ) -> Generator[Circ, E, E]:
        leaves, nested = census(body)
        for node, _ in nested:
            if isinstance(node, Parallel):
                items = []
                for item in node.items:
                    items.append(((yield item), item.inputs, item.outputs))
                effects[id(node)] = algebra.parallel(items)
            elif isinstance(node, While):
                effects[id(node)] = _looped((yield view.open(node)), node, algebra)
            else:
                effects[id(node)] = power((yield view.open(node)), node.times, algebra.compose)
        for leaf, _ in leaves:
            if id(leaf) not in effects:
                effects[id(leaf)] = effect_of_leaf(view.show(leaf), algebra)
        pieces = [(effects[id(node)], ins, outs) for node, ins, outs in body.steps()]
        ins = tuple(range(len(body.inputs)))
        return in_sequence(algebra, pieces, body.kinds, ins, body.results)

    return walk(visit, circ)


def _looped(once: E, loop: While, algebra: Algebra[E]) -> E:
    """The effect of a loop. With no limit, it has one only if more runs change nothing."""
    algebra._check_loop(loop)
    if loop.limit is not None:
        return power(once, loop.limit, algebra.compose)
    twice = algebra.compose(once, once)
    thrice = algebra.compose(twice, once)
    if not (algebra.leq(thrice, twice) and algebra.leq(twice, thrice)):
        raise grows_without_limit(None, loop)
    return twice


def effect_of_leaf(leaf: Leaf, algebra: Algebra[E]) -> E:
    """The effect of a node with no body."""
    return algebra.operation(leaf) if isinstance(leaf, Op) else algebra.opaque(leaf)


def power(once: E, times: int, compose: Callable[[E, E], E]) -> E:
    """`once` composed with itself, `times` times in all, by squaring. `times` is at least 1."""
    total = once
    for digit in bin(times)[3:]:
        total = compose(total, total)
        if digit == "1":
            total = compose(total, once)
    return total
