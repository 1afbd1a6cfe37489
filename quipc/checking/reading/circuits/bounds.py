"""Evaluates the bounds of a `@bounded` on symbolic arguments."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping

from quipc.checking.integers.terms import Term
from quipc.checking.reading.python import floats, signatures
from quipc.checking.reading.python.numbers import as_whole
from quipc.checking.reading.state.forms import Float
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.values import Closure, Value, is_integer, to_term
from quipc.tracing.signatures import full_signature


def limit_of(m: Machine, bound: Value, arguments: Mapping[str, Value]) -> Term | None:
    """The greatest whole cost that a bound allows, or None if the bound cannot be followed."""
    undo, first = m.checkpoint(), len(m.ledger.obligations)
    facts, found = m.facts, None
    # The bound's own calls are not the outermost function's.
    with m.stack.calling(), m.extents.ideal(), contextlib.suppress(DeadEndError):
        if callable(bound) or isinstance(bound, Closure):
            parameters = full_signature(signatures.stand_in(bound)).parameters
            takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
            wanted = {name: v for name, v in arguments.items() if takes_all or name in parameters}
            bound = m.call_with(bound, [], wanted)
        found = m.each(bound, lambda value: _floor(m, value))
    is_sound = not any(m.ledger.unproved(first))
    passes = m.facts.since(facts)
    undo()
    # Where the bound itself raises, so does every traced call, and any limit will do.
    limit = to_term(found) if is_integer(found) and is_sound else None
    return None if limit is None or limit.vague or passes.vague else limit


def _floor(m: Machine, value: Value) -> Value:
    if isinstance(value, float):
        return math.floor(value) if math.isfinite(value) else None
    return floats.rounded(m, value, "floor") if isinstance(value, Float) else as_whole(value)
