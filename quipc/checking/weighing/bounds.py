"""Costs a skeleton on a scale, and gives the result in the user's own numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy

from quipc.algebra.weights import Number
from quipc.checking.costing.recursions import Cost, cost_of, recurses
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Term
from quipc.checking.metering import Meter
from quipc.checking.results import Bound
from quipc.checking.skeleton import Body
from quipc.checking.weighing.blocks import Blocks
from quipc.checking.weighing.scales import (
    Decomposition,
    FinerUnitError,
    Scale,
    UsersScale,
    in_weights,
)
from quipc.checking.witness import Sizes, Subject
from quipc.errors import InferenceError
from quipc.ir.circ import Circ

_APART = "count what adds and what subtracts apart, each with weights of 0 or more"


def weighed(
    scale: Scale, body: Body, inputs: tuple[Term, Term], facts: Facts, as_declared: bool = False
) -> Cost:
    """The cost, in the scale's units. An exception from a user's weight passes through."""
    if not scale.decomposition and scale.declared_as:
        return cost_of(body, scale.carrier, inputs, facts, as_declared=as_declared)
    while True:
        blocks = Blocks(scale, facts.chain[0])
        try:
            found = cost_of(body, scale.carrier, scale.wires(inputs), facts, blocks, as_declared)
            if scale.has_negatives and recurses(body):
                # A recurrence is solved as a function that is never negative.
                raise InferenceError(
                    "cannot follow negative weights through a recursion, or a very large box",
                    help=_APART,
                )
            return found._replace(exact=False) if scale.is_rounded else found
        except FinerUnitError:
            continue
        except InferenceError as error:
            raise blocks.errors.get(error.message, error) from None


class DecomposedSubject(Subject):
    """A subject whose circuits are decomposed once they are traced."""

    def __init__(self, subject: Subject, decomposition: Decomposition) -> None:
        vars(self).update(vars(subject))
        self._decomposition = decomposition

    def trace(self, sizes: Sizes, meter: Meter, checks_bounds: bool = True) -> Circ:
        return self._decomposition(super().trace(sizes, meter, checks_bounds=False))


class WeightedBound(Bound):
    """A bound in a user's weights, which may be fractions or floats."""

    def __init__(
        self,
        scale: UsersScale,
        value: Term,
        exact: bool | Callable[[], bool],
        sizes: Mapping[str, Term],
        facts: Facts,
    ) -> None:
        if scale.has_negatives and not exact:
            raise InferenceError(
                "a count with negative weights must be exact, and this one has only a bound",
                help=_APART,
            )
        self._unit, self._has_floats = scale.unit * scale.excess, scale.has_floats
        name = type(scale.algebra).__name__.lower()
        super().__init__(name, value, exact, sizes, facts)

    def _shown(self, units: Any) -> Any:
        if self._unit == 1:
            return units
        factor = sympy.Float(float(self._unit)) if self._has_floats else sympy.Rational(self._unit)
        if isinstance(units, sympy.Piecewise):
            return sympy.Piecewise(*((self._shown(value), cond) for value, cond in units.args))
        return (units * factor).expand() if self._has_floats else units * factor

    def at(self, /, **sizes: int) -> Number:
        return in_weights(super().at(**sizes), self._unit, self._has_floats)
