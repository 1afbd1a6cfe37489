"""Traces a family at one size, to confirm what a proof attempt suggests."""

from __future__ import annotations

import traceback
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import sympy

from quipc.checking import pickling
from quipc.checking.copying import without_bounds
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import Point
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Cond, Term
from quipc.checking.metering import TOO_LARGE, Meter, UntracedError
from quipc.checking.side_effects import generators_among, has_iterator, rewinding, silenced
from quipc.checking.specialising import Referents, Specialiser
from quipc.errors import BoundError, LimitError, Place, QuipcError, locate, show_number
from quipc.ir.circ import Circ
from quipc.ir.types import BundleType
from quipc.notebooks import file_of
from quipc.tracing.boxing import box
from quipc.tracing.scopes import is_core
from quipc.tracing.signatures import definition_of, name_of

Sizes = dict[str, int]
# Budgets for a `Meter`. A million steps take about a second.
STEPS_TO_CONFIRM = 10_000_000
STEPS_TO_LOOK = 400_000
_STEPS_FOR_A_WIRE = 30
_REFERENCES_IN_A_STEP = 4
_LARGEST_EXPONENT = 10**6


def point_of(variables: Mapping[str, Term], sizes: Mapping[str, int]) -> Point:
    return {variables[name].atom: value for name, value in sizes.items()}


def show_sizes(sizes: Sizes) -> str:
    return ", ".join(f"{name} = {show_number(k)}" for name, k in sizes.items())


def at_sizes(sizes: Sizes) -> str:
    """`at n = 3, `, to begin a clause. It is empty for a family with no sizes."""
    return f"at {show_sizes(sizes)}, " if sizes else ""


class _Call(NamedTuple):
    function: Any
    types: tuple[BundleType, ...]
    params: dict[str, object]


class Subject:
    """What `infer` was asked about.

    Attributes:
        sizes: The variable for each `Nat`, by name.
        place: Where the function is defined.
    """

    def __init__(
        self,
        function: Any,
        types: tuple[BundleType, ...],
        params: Mapping[str, object],
        sizes: Mapping[str, Term],
    ) -> None:
        self.sizes, self.name = dict(sizes), name_of(function)
        self.place = locate(definition_of(function))
        # It is None after pickling, if the function or a parameter could not come along.
        self._call: _Call | None = _Call(function, types, _own_copy(dict(params)))
        self._referents: Referents | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_call": pickling.pack(self._call), "_referents": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _call=pickling.unpack(state["_call"]))

    @property
    def function(self) -> Any:
        return self._call.function if self._call else None

    @property
    def referents(self) -> Referents:
        self._referents = self._referents or Referents(*self._call or ())
        return self._referents

    @property
    def uses_up_items(self) -> bool:
        """Whether each trace may take items from an iterator of the user's."""
        return has_iterator(self.referents.things)

    def smallest(self, facts: Facts, cond: Cond) -> Sizes | None:
        point = facts.smallest(cond, list(self.sizes.values()))
        return None if point is None else {k: point[size.atom] for k, size in self.sizes.items()}

    def candidates(self, facts: Facts, cond: Cond, count: int) -> Iterator[Sizes]:
        """Sizes at which a condition may hold: the smallest few, and then ever larger ones."""
        measure = terms.total(self.sizes.values())
        for number in range(count):
            found = self.smallest(facts, cond)
            if found is None:
                return
            yield found
            cond &= ~terms.all_of(terms.eq(self.sizes[name], k) for name, k in found.items())
            if number >= count // 2:
                least = min(found.values(), default=0)
                grown = terms.all_of(terms.ge(size, least + 1) for size in self.sizes.values())
                cond &= terms.ge(measure, sum(found.values()) * 3 // 2)
                cond &= grown if facts.allows(cond & grown) else terms.TRUE

    def _specialised(self, sizes: Sizes, meter: Meter) -> _Call:
        if self._call is None:
            raise UntracedError("cannot be traced, as the function could not be pickled")
        function, types, params = self._call
        # The parameters are copied for each trace.
        meter.left -= self.referents.size // _REFERENCES_IN_A_STEP
        if any(value > _LARGEST_EXPONENT for value in sizes.values()) and _has_powers(types):
            raise UntracedError(TOO_LARGE)
        fill = Specialiser(sizes, self.referents)
        return _Call(fill(function), fill(types), _own_copy(fill(params)))

    def can_specialise(self, sizes: Sizes) -> bool:
        """Whether the types and opaque boxes that the function is given exist at these sizes."""
        try:
            self._specialised(sizes, Meter(0))
        except QuipcError:
            return False
        return True

    def trace(self, sizes: Sizes, meter: Meter, checks_bounds: bool = True) -> Circ:
        """The circuit at these sizes. Raises what the tracer raises, or UntracedError."""
        function, types, params = self._specialised(sizes, meter)
        if sum(each.wire_count for each in types) * _STEPS_FOR_A_WIRE > meter.left:
            raise UntracedError(TOO_LARGE)
        function = function if checks_bounds else without_bounds(function)
        try:
            with silenced(), rewinding(generators_among(self.referents.things)), meter.running():
                circ = box(function, *types, **params)
        except (LimitError, MemoryError, RecursionError):
            raise UntracedError(TOO_LARGE) from None
        return circ


def _has_powers(types: tuple[BundleType, ...]) -> bool:
    """Whether a size is an exponent in the types, so that they cannot even be written out."""
    counts = (sympy.sympify(each.wire_count) for each in types)
    return any(p.exp.free_symbols for count in counts for p in count.atoms(sympy.Pow))


def _own_copy(value: Any) -> Any:
    """A list or a dict that the function may change without the caller's changing."""
    if type(value) is list:
        return [_own_copy(item) for item in value]
    return {key: _own_copy(item) for key, item in value.items()} if type(value) is dict else value


def is_tracers(error: BaseException) -> bool:
    """Whether quipc found a fault, as opposed to the code's own `raise` or a declared bound."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    is_own = is_core(str(frame.f_globals.get("__name__")))
    return isinstance(error, QuipcError) and is_own and not isinstance(error, BoundError)


def is_raised_at(error: BaseException, place: Place | None) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    lines = {(file_of(frame.f_code), line) for frame, line in frames}
    return place is not None and (place.file, place.line) in lines
