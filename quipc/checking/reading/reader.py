"""Reads a whole function at symbolic types."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from quipc.checking.integers.solver import Facts
from quipc.checking.reading.circuits import combinators, shapes, wires
from quipc.checking.reading.circuits.boxes import Box
from quipc.checking.reading.python import calls
from quipc.checking.reading.python.objects import adopt
from quipc.checking.reading.result import Outline, Reading
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.values import NoRuleError
from quipc.checking.skeleton import opened
from quipc.checking.stack import deep_stack
from quipc.errors import InferenceError, QuipcError, locate
from quipc.ir.types import BundleType
from quipc.tracing.signatures import definition_of


def _type_of(frozen: object, facts: Facts) -> BundleType | None:
    try:
        return shapes.bundle_type(shapes.shape_of_value(frozen), facts)
    except shapes.NoTypeError:
        return None


def _outline(box: Box) -> Outline:
    return Outline(
        opened(box.body),
        lambda facts: (_type_of(box.inputs, facts), _type_of(box.outputs, facts)),
        lambda facts: wires.counts(box.inputs, facts),
    )


def _result(m: Machine, box: Box | None) -> Reading:
    return Reading(
        outline=None if box is None else _outline(box),
        sizes=m.imports.sizes,
        passes=m.facts.since(m.facts.chain[0]),
        obligations=m.ledger.obligations,
        preconditions=m.ledger.preconditions,
        claims=m.functions.claims,
        recurses=m.functions.recurses,
        could_unroll=m.budget.could_unroll,
        place=m.place,
    )


@deep_stack()
def read(
    f: Callable[..., object],
    types: Sequence[BundleType],
    params: Mapping[str, object],
    unroll: int,
    trusting: bool = False,
) -> Reading:
    m = Machine(calls.call, unroll)
    m.trusting = trusting
    m.at(locate(definition_of(f)))
    try:
        values = {name: adopt(m, value) for name, value in params.items()}
        return _result(m, combinators.box_of(m, f, *types, **values))
    except DeadEndError:
        return _result(m, None)
    except RecursionError:
        raise InferenceError(
            "the calls are nested too deeply to follow",
            at=m.place,
            help="write the recursion as a loop, or make its depth a `Nat`",
        ) from None
    except QuipcError:
        raise
    except (NoRuleError, AttributeError, LookupError, TypeError, ValueError) as error:
        # The user's own exceptions never get here: `natively` turns them into obligations.
        raise InferenceError(
            "cannot follow this line: it uses a value in a way that has no rule here",
            at=m.place,
            help="write it with lists, integers, loops and plain calls",
        ) from error
