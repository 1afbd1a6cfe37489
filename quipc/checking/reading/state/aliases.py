"""Notices when a list that is held in two places is changed through one and read through the other.

Two names for one list share a `Ref`, and that is followed exactly. But a list inside a list of
symbolic length, or in a variable that a loop rebinds, is held as a copy. The copy is tagged with
the list it came from, so that a read which may be stale is refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from quipc.checking.integers.terms import Cond
from quipc.checking.reading.state.undoing import Undo, truncating
from quipc.checking.reading.state.values import Container, Ref, Tags, Value, everything

# The tag of a copy of an unlinked container. No container has this number.
UNLINKED = 0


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
    found = (part.tags for part in everything(value) if isinstance(part, Container))
    return frozenset().union(*found)


def _is_stale(access: Access, earlier: list[Access], heads: Sequence[int]) -> bool:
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


class Aliases:
    """What is known of the containers that may be held in more than one place.

    Attributes:
        escaped: Those that an unknown value may be.
        has_views: Whether an unknown value may be a part of a known array, which cannot change.
    """

    def __init__(self) -> None:
        self.escaped: set[Ref] = set()
        self.has_views = False
        self._pinned: set[int] = set()
        self._accesses: list[Access] = []
        self._copied: set[int] = set()
        self._unlinked: set[Ref] = set()
        self._twins: dict[Ref, dict[Ref, Cond]] = {}
        # For a list whose rows are all different lists, whether a change has relied on that.
        self._apart: dict[Ref, bool] = {}
        self._rows: dict[Ref, list[Ref]] = {}

    def note_copy(self, ref: Ref) -> Tags:
        """Returns the tags for a copy of this container."""
        self._copied.add(ref.number)
        return frozenset({ref.number})

    def own_tags(self, ref: Ref) -> Tags:
        """The tag of a container's copies, if it has any."""
        return frozenset({ref.number} & self._copied)

    def access(self, access: Access, heads: Sequence[int], record: bool = True) -> bool:
        """Notes a read or a change, unless it may be stale. Says whether it is sound."""
        is_pinned = access.is_change and not self._pinned.isdisjoint(access.tags)
        if is_pinned or _is_stale(access, self._accesses, heads):
            return False
        self._accesses += [access] if record else []
        return True

    def pin(self, value: Value) -> None:
        """Bars changes to the lists that a value has copies of, as no read of it is watched."""
        self._pinned |= deep_tags(value) - {UNLINKED}

    def unlink(self, refs: Iterable[Ref]) -> None:
        """Notes that these have copies, or are copies, that would not see a change."""
        self._unlinked.update(refs)

    def is_unlinked(self, ref: Ref) -> bool:
        return ref in self._unlinked

    def note_twins(self, old: Ref, new: Ref, when: Cond) -> None:
        """Notes that a new container is the very same as an old one where a condition holds."""
        self._twins[new] = {old: when} | {x: when & c for x, c in self.twins_of(old).items()}
        for other, cond in self._twins[new].items():
            self._twins.setdefault(other, {})[new] = cond

    def twins_of(self, ref: Ref) -> Mapping[Ref, Cond]:
        return self._twins.get(ref, {})

    def escape(self, refs: Iterable[Ref]) -> None:
        self.escaped.update(refs)

    def note_row(self, parent: Ref, row: Ref) -> None:
        self._rows.setdefault(parent, []).append(row)

    def note_rows_apart(self, parent: Ref) -> None:
        self._apart[parent] = False

    def rely_on_rows(self, parent: Ref) -> bool:
        """Says whether a change to one row of a list is sure to change no other."""
        if parent not in self._apart or parent in self._unlinked:
            return False
        self._apart[parent] = True
        return True

    def forget_rows(self, parent: Ref) -> bool:
        """Notes that a list may now hold a row twice. Says whether nothing relied on it not to."""
        return not self._apart.get(parent) and not self._apart.pop(parent, False)

    def rows_of(self, parent: Ref) -> Sequence[Ref]:
        return self._rows.get(parent, ())

    def checkpoint(self) -> Undo:
        return truncating(self._accesses)
