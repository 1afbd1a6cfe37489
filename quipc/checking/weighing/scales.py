"""Measures the small circuits that stand for leaves, by the pass and the algebras themselves."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from quipc.algebra.base import as_algebra
from quipc.algebra.costs import COSTS, cost, named_cost
from quipc.algebra.count import Count
from quipc.algebra.depth import Depth
from quipc.algebra.fold import effect, has_shortcut
from quipc.algebra.weights import Number, Rounding, Weighted
from quipc.algebra.width import Width
from quipc.checking.integers.terms import ZERO, Term, total
from quipc.checking.weighing.veils import Unknowns, Veiled
from quipc.errors import BundleTypeError, InferenceError
from quipc.ir.builder import Builder, boundary, in_turn, wrap
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Control, Op, Parallel
from quipc.ir.types import Bit, Qubit
from quipc.passes.decompose import decompose

_CARRIERS: dict[type, str] = {Count: "gates", Depth: "depth", Width: "qubits"}


class Gathering(NamedTuple):
    """What `decompose` puts on each side of a call, for one more control and for a negative one."""

    join: Circ
    part: Circ
    flip: Circ


@dataclass(frozen=True)
class Decomposition:
    """Calls of `decompose` in turn, each as its basis and whether it is measured."""

    steps: tuple[tuple[str, bool], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.steps)

    def __call__(self, circ: Circ) -> Circ:
        for basis, measured in self.steps:
            circ = decompose(circ, basis, measured=measured)
        return circ

    def then(self, basis: str, measured: bool) -> Decomposition:
        # The pass words the errors for its arguments.
        decompose(wrap(Op.of("x")), basis, measured=measured)
        return Decomposition((*self.steps, (basis, bool(measured))))


@functools.lru_cache(maxsize=4096)
def decomposed(op: Op, decomposition: Decomposition) -> Circ:
    return decomposition(wrap(op))


@functools.cache
def gathering(decomposition: Decomposition) -> Gathering:
    """Cut from what the pass makes of a box under two controls."""
    box = in_turn(Parallel([wrap(Op.of("x"))] * 2))
    whole = decomposition(wrap(Call(box, controls=(Control(Qubit),) * 2)))
    steps = list(whole.steps())
    [middle] = [k for k, node in enumerate(whole.nodes) if isinstance(node, Call)]
    builder = Builder(whole.input_type)
    builder.kinds = list(whole.kinds)
    sides = steps[:middle], steps[middle + 1 :]
    join, part = (builder.excerpt(side, *boundary(side)) for side in sides)
    return Gathering(join, part, decomposed(Op.of("x"), decomposition))


class FinerUnitError(BaseException):
    """A weight was no multiple of the unit. The unit has been changed, so costing starts again."""


class Scale:
    """One cost of decomposed circuits, in whole units, since terms are integers.

    Attributes:
        name: The cost's name, if it is a named one.
        carrier: The named cost that stands for it in a skeleton of blocks.
        declared_as: The cost by which an opaque box declares it, if there is one.
        is_rounded: Whether a weight was rounded up.
        has_negatives: Whether some weight is below 0.
    """

    is_rounded = has_negatives = False

    def __init__(
        self, algebra: Any, decomposition: Decomposition, carrier: str, declared_as: str | None
    ) -> None:
        self.algebra, self.decomposition = algebra, decomposition
        self.carrier, self.declared_as = carrier, declared_as
        self.name = carrier if algebra is COSTS[carrier] else None
        self.title = f"`{algebra._name}`" if algebra._name else "the weighted cost"
        self.is_width, self.is_depth = isinstance(algebra, Width), isinstance(algebra, Depth)

    def _seeing(self, unknowns: Unknowns) -> Any:
        return self.algebra

    def _in_units(self, value: Number) -> int:
        return int(value)

    def of(self, circ: Circ, unknowns: Unknowns = Unknowns()) -> int:  # noqa: B008
        """A circuit's cost. For a width, it is the most that the circuit adds to its inputs."""
        algebra = self._seeing(unknowns)
        given = algebra.identity(circ.inputs) if self.is_width else 0
        return self._in_units(cost(circ, algebra) - given)

    def in_all(self, circ: Circ, unknowns: Unknowns) -> int:
        """For a depth, the weights of all the operations together."""
        return self._in_units(cost(circ, Count(self._seeing(unknowns)._weight)))

    def is_block(self, circ: Circ, unknowns: Unknowns) -> bool:
        """For a depth, whether a longest path joins each input to each output."""
        found = effect(circ, self._seeing(unknowns))
        return all(length == found.depth for row in found.through for length in row)

    def shown(self, units: Number) -> Number:
        """A value of the carrier, as `cost` would give it."""
        return units

    def wires(self, counts: tuple[Term, Term]) -> tuple[Term, Term]:
        """Numbers of qubits and bits, as the carrier must see them."""
        return counts


def named(name: str, decomposition: Decomposition) -> Scale:
    return Scale(COSTS[name], decomposition, name, name)


class UsersScale(Scale):
    """A user's weights.

    Attributes:
        unit: What they are all multiples of. It is 0 until there is one that is not 0.
        excess: A depth takes each float as the decimal that prints it, which makes the multiples
            small. No weight is more than this many times that decimal.
        has_floats: Whether the cost is a float.
    """

    def __init__(self, algebra: Any, decomposition: Decomposition) -> None:
        self._kind = next(kind for kind in _CARRIERS if isinstance(algebra, kind))
        super().__init__(algebra, decomposition, _CARRIERS[self._kind], None)
        self.unit, self.excess = Fraction(0), Fraction(1)
        self.has_floats = False

    def _seeing(self, unknowns: Unknowns) -> Any:
        if self.is_width:
            return Width(lambda wire: self._exact(self.algebra._checked(wire)))
        return self._kind(lambda op: self._exact(self._weight(op, unknowns)))

    def _weight(self, op: Op, unknowns: Unknowns) -> Number:
        unknowns = unknowns.of(op, bool(self.decomposition))
        if not any(unknowns):
            weight = self.algebra._checked(op)
        else:
            weight = self.algebra._checked(veiled := Veiled(op, unknowns))
            if veiled.refusal:
                raise veiled.refusal
        if weight and self.decomposition and op.name == "gphase":
            raise InferenceError(
                "cannot weigh the global phases of a decomposed family, which each box adds up",
                help="give `gphase` a weight of 0, as every named cost does",
            )
        return weight

    def _exact(self, weight: Number) -> Fraction:
        exact = Fraction(weight)
        self.has_negatives |= weight < 0
        self.has_floats |= isinstance(weight, float)
        if isinstance(weight, float) and self.is_depth and exact != Fraction(repr(weight)):
            true, exact = exact, Fraction(repr(weight))
            self.excess, self.is_rounded = max(self.excess, true / exact), True
        common = math.gcd(exact.numerator, self.unit.numerator)
        unit = Fraction(common, math.lcm(exact.denominator, self.unit.denominator))
        if unit != self.unit:
            self.unit = unit
            raise FinerUnitError
        return exact

    def _in_units(self, value: Number) -> int:
        return int(value / self.unit) if value else 0

    def shown(self, units: Number) -> Number:
        return in_weights(units, self.unit * self.excess, self.has_floats)

    def wires(self, counts: tuple[Term, Term]) -> tuple[Term, Term]:
        if not self.is_width:
            return counts
        weigh = self._seeing(Unknowns()).identity
        pairs = ((count, kind) for count, kind in zip(counts, (Qubit, Bit)) if count is not ZERO)
        return total(count * self._in_units(weigh((kind,))) for count, kind in pairs), ZERO


def in_weights(units: Number, unit: Fraction, has_floats: bool) -> Number:
    """A number of units, as `cost` would give it."""
    exact = units * unit
    if has_floats:
        return Rounding(floats=True).rounded(exact)
    return int(exact) if exact.denominator == 1 else exact


def name_of(what: object) -> str | None:
    """The name of a named cost or of its algebra, and None for a user's weights."""
    if isinstance(what, str) or not hasattr(what, "compose"):
        named_cost(what)
        return str(what)
    algebra = as_algebra(what, "bound")
    is_usual = isinstance(algebra, Weighted) and has_shortcut(algebra)
    if not is_usual or type(algebra).value not in (Count.value, Depth.value):
        raise BundleTypeError(
            f"a family cannot be costed in the algebra `{type(algebra).__name__}`",
            help="pass a cost's name, or a `Count`, a `Depth` or a `Width` with your weights; "
            "`quipc.cost` takes any algebra, at one size",
        )
    name = getattr(algebra, "_name", None)
    return name if name in COSTS else None
