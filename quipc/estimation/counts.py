"""The logical counts that the model prices, and how a user's dict becomes them."""

from __future__ import annotations

import difflib
import operator
from collections.abc import Mapping
from typing import Any, NamedTuple

from quipc.errors import BundleTypeError, a_type, plural, show_number


class Counts(NamedTuple):
    """What a run needs, before error correction."""

    qubits: int = 0
    t_count: int = 0
    toffoli_count: int = 0
    rotations: int = 0
    rotation_depth: int = 0
    measurements: int = 0


class Counted(NamedTuple):
    """Counts, with the names of those that are only upper bounds, and what they take on trust."""

    counts: Counts
    upper_bounds: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def of_dict(given: Mapping[Any, Any]) -> Counted:
    """The counts that a user gave. They must be such as a circuit could have."""
    counts = Counts(**{_as_key(key): _as_count(key, value) for key, value in given.items()})
    if any(counts) and not counts.qubits:
        raise BundleTypeError(
            "these counts have operations, but no qubits for them to act on",
            help="add `qubits`: the most logical qubits that are alive at once",
        )
    if not min(counts.rotations, 1) <= counts.rotation_depth <= counts.rotations:
        raise BundleTypeError(
            f"{plural(counts.rotations, 'rotation')} cannot have a `rotation_depth` of "
            f"{show_number(counts.rotation_depth)}",
            help="it is the most rotations on any path, so from 1 to `rotations`, or 0 if there "
            "are none; if you do not know it, give the same number as `rotations`",
        )
    return Counted(counts)


def _as_key(key: object) -> str:
    if isinstance(key, str) and key in Counts._fields:
        return key
    nearest = difflib.get_close_matches(str(key).lower(), Counts._fields, n=1)
    guess = f"did you mean `{nearest[0]}`? " if nearest else ""
    raise BundleTypeError(
        f"there is no logical count called {key!r}",
        help=f"{guess}the counts are {', '.join(Counts._fields)}",
    )


def _as_count(key: str, value: Any) -> int:
    try:
        count = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        count = None
    if count is not None and count >= 0:
        return count
    shown = a_type(value) if count is None else show_number(count)
    raise BundleTypeError(
        f"`{key}` must be an integer of 0 or more, and it is {shown}",
        help="give an int, such as `27 * 10**8` for 2.7e9; a count that is left out is 0",
    )
