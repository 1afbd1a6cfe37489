"""What `infer_costs` takes on trust: that the function traces."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.integers.terms import all_of
from quipc.checking.reading.result import Obligation, Reading
from quipc.checking.skeleton import Leaf, Shuffle, Touch
from quipc.errors import InferenceError, LinearityError


def is_trusted(each: Obligation) -> bool:
    """Whether an obligation is one of the tracer's own checks, which every circuit has passed."""
    return each.fault.error is not InferenceError and not each.ends_path


def refused(failed: Sequence[Obligation]) -> list[Obligation]:
    """The obligations that are not trusted, and do not follow from trusted ones before them."""
    found = []
    for number, each in enumerate(failed):
        if not is_trusted(each):
            passed = all_of(
                earlier.cond
                for earlier in failed[:number]
                if earlier.fault.is_exact and earlier.facts in each.facts.chain
            )
            found += [] if each.facts.given(passed).implies(each.cond) else [each]
    return found


def lines(doubted: Sequence[Obligation], assumed: Sequence[Obligation]) -> list[str]:
    """A line for each thing that the careful reading `doubted`, or the trusting one `assumed`."""
    found = []
    for each in (*doubted, *filter(is_trusted, assumed)):
        claim = each.fault.claim
        if each.ends_path and not issubclass(each.fault.error, LinearityError):
            claim = "each wire is used exactly once from here on"
        elif each.fault.error is InferenceError:
            claim = "each wire is used exactly once"
        place = each.place
        where = f" ({os.path.basename(place.file)}:{place.line})" if place else ""
        found.append(f"that {claim}{where}")
    return found


def with_controls_in_order(reading: Reading) -> Reading:
    """Makes one wire of the registers that a shuffle joins, if a control is on one of them.

    A shuffle gives wires new names, and a trusting reading lets a handle with the old name live
    on. A gate ends one of the two handles, but a control leaves both, so its order would be lost.
    """
    if reading.outline is None:
        return reading
    leaves = [part for part in skeleton.parts_of(reading.outline.body) if isinstance(part, Leaf)]
    groups: dict[Hashable, frozenset[Hashable]] = {}
    for leaf in leaves:
        if isinstance(leaf, Shuffle):
            own = (groups.get(touch.register, {touch.register}) for touch in leaf.touches)
            joined = frozenset[Hashable]().union(*own)
            groups |= dict.fromkeys(joined, joined)
    borrowed = {groups.get(touch.register) for leaf in leaves for touch in leaf.controls.touches}

    def move(touch: Touch) -> list[Touch]:
        group = groups.get(touch.register)
        return [replace(touch, register=group, index=()) if group and group in borrowed else touch]

    if not any(borrowed):
        return reading
    body = skeleton.rewired(reading.outline.body, {}, move)
    return replace(reading, outline=replace(reading.outline, body=body))
