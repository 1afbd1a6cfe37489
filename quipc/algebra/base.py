"""`Algebra`: what a way of costing circuits must say."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from quipc.algebra.wiring import side_by_side
from quipc.errors import BundleTypeError, QuipcError, a_type
from quipc.ir.circ import Circ
from quipc.ir.nodes import Kinds, Op, Opaque, While

E = TypeVar("E")


class UnknownCostError(QuipcError):
    """A cost depends on an opaque box that does not declare it, or on how often a loop runs."""


def grows_without_limit(cost: str | None, loop: While) -> UnknownCostError:
    """The error for a cost, named or not, that depends on the runs of a loop with no limit."""
    of = f" of `{loop.body.name}`" if loop.body.name else ""
    return UnknownCostError(
        f"{f'`{cost}`' if cost else 'this cost'} grows with the runs{of}, in a loop with no limit",
        help="give `repeat_until` a `limit`, for the cost of that many runs; "
        "`quipc.resources` gives the costs that are known",
    )


class Algebra(Generic[E]):
    """A way to give every circuit an effect of type `E`, from the effects of its operations.

    A subclass defines `identity`, `operation`, `compose`, `whisker`, `permute` and `leq`. Effects
    are shared, so a method must not change those it is given. `check_laws` tests the laws that
    let `effect` work out a box once and a repeat by squaring.

    Examples:
        >>> class Names(quipc.algebra.Algebra[frozenset]):
        ...     def identity(self, wires): return frozenset()
        ...     def operation(self, op): return frozenset([op.name])
        ...     def compose(self, first, second): return first | second
        ...     def whisker(self, effect, idle): return effect
        ...     def permute(self, wires, order): return frozenset()
        ...     def leq(self, a, b): return a <= b
        >>> c = quipc.box(lambda q: quipc.repeat(10**30, t, h(q)), Qubit)
        >>> sorted(quipc.effect(c, Names()))
        ['h', 't']
    """

    def identity(self, wires: Kinds) -> E:
        """The effect of doing nothing to `wires`, a tuple of `Qubit` and `Bit`."""
        raise self._lacks("identity(self, wires)")

    def operation(self, op: Op) -> E:
        """The effect of one operation on its own wires.

        `op` has `.name`, `.params`, `.controls`, `.inputs`, `.outputs` and `.is_gate`. The name
        includes quantum controls, and the inputs and outputs include the control wires, first.
        """
        raise self._lacks("operation(self, op)")

    def compose(self, first: E, second: E) -> E:
        """The effect of `first` and then `second`, which takes the wires that `first` leaves."""
        raise self._lacks("compose(self, first, second)")

    def whisker(self, effect: E, idle: Kinds) -> E:
        """`effect` with the wires `idle` waiting beside it, after its own."""
        raise self._lacks("whisker(self, effect, idle)")

    def permute(self, wires: Kinds, order: tuple[int, ...]) -> E:
        """The effect of reordering `wires`, so that output k is input `order[k]`."""
        raise self._lacks("permute(self, wires, order)")

    def leq(self, a: E, b: E) -> bool:
        """Whether `a` costs no more than `b`. Both have the same inputs and outputs."""
        raise self._lacks("leq(self, a, b)")

    def parallel(self, items: Sequence[tuple[E, Kinds, Kinds]]) -> E:
        """The effect of items side by side, each `(effect, inputs, outputs)`. By default, in turn.

        The wires of the whole are those of the items, one item after another.
        """
        return side_by_side(self, items)

    def opaque(self, box: Opaque) -> E:
        """The effect of a box with no body. By default, an error.

        `box` has `.name`, `.costs`, `.controls`, `.inverted`, `.inputs` and `.outputs`.
        """
        raise UnknownCostError(
            f"`{type(self).__name__}` has no effect for the opaque box `{box.name}`",
            help="give the box a body, or use an algebra that defines `opaque(self, box)`",
        )

    def value(self, effect: E) -> Any:
        """What `cost` returns for `effect`. By default, the effect itself."""
        return effect

    def _shortcut(self, circ: Circ) -> E:
        """The effect of a whole circuit, if a subclass has a quicker way to it than the fold."""
        raise NotImplementedError

    def _check_loop(self, loop: While) -> None:
        """Raises if the effect of a loop on a bit is not that of its runs, one after another."""

    def _lacks(self, method: str) -> BundleTypeError:
        return BundleTypeError(
            f"the algebra `{type(self).__name__}` does not define `{method}`",
            help="an algebra defines identity, operation, compose, whisker, permute and leq",
        )


def as_algebra(value: object, function: str) -> Algebra[Any]:
    """`value`, which the public function named `function` needs to be an algebra."""
    if isinstance(value, Algebra):
        return value
    if isinstance(value, type) and issubclass(value, Algebra):
        given, advice = f"the class `{value.__name__}`", f"make an instance: `{value.__name__}()`"
    elif isinstance(value, str):
        given, advice = f"the text {value!r}", f"for a named cost, write `quipc.cost(c, {value!r})`"
    else:
        given = f"{a_type(value)}"
        advice = "pass an instance of a `quipc.algebra.Algebra`, such as `Count(weigh)`"
    raise BundleTypeError(f"`{function}` takes an algebra, and was given {given}", help=advice)
