"""Notices when a list that is held in two places is changed through one and read through the other.

Two names for one list share a `Ref`, and that is followed exactly. But a list inside a list of
symbolic length, or in a variable that a loop rebinds, is held as a copy. The copy is tagged with
the list it came from, so that a read which may be stale is refused.
"""

from __future__ import annotations

from dataclasses import dataclass

from quipc.checking.reading.state.values import Items, Ref, Seq, Tags, Value, everything


@dataclass(frozen=True)
class Access:
    """A read or a change, through `holder`, of the lists with these tags."""

    tick: int
    holder: Ref
    tags: Tags
    is_change: bool
    length_only: bool
    resizes: bool = False


def deep_tags(value: Value) -> Tags:
    found = (part.tags for part in everything(value) if isinstance(part, Items | Seq))
    return frozenset().union(*found)


def is_stale(access: Access, earlier: list[Access], heads: list[int]) -> bool:
    """Whether an access clashes with an earlier one, now or on the next turn of a loop."""
    for other in earlier:
        if other.is_change == access.is_change or other.holder == access.holder:
            continue
        read, change = (other, access) if access.is_change else (access, other)
        if read.tags.isdisjoint(change.tags) or (read.length_only and not change.resizes):
            continue
        if change is other and change.tick > read.holder.born:
            return True
        if change is access and any(read.holder.born < head < read.tick for head in heads):
            return True
    return False
