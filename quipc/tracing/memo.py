"""What a boxed function remembers, and the rule for when a call may reuse it."""

from __future__ import annotations

import copy
import time
import weakref
from collections import deque
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from quipc.errors import TraceError, warn
from quipc.ir.circ import Circ
from quipc.ir.nodes import Forms
from quipc.tracing import pending
from quipc.tracing.bundles import replace_wires, wires_of
from quipc.tracing.callers import tally_read
from quipc.tracing.calls import Recording
from quipc.tracing.reach import Reach
from quipc.tracing.recorder import CHECK_BOXES, Recorder
from quipc.tracing.signatures import Function, definition_of, name_of
from quipc.tracing.snapshots import Named, Snapshot, likeness
from quipc.tracing.understood import is_users

_RECENT = 256
# Tracing again is worth a warning after this many steps, or this long. A call itself takes about
# as long as `_STEPS_OF_A_CALL` gates.
_COSTLY_STEPS = 20_000
_COSTLY_SECONDS = 1.0
_STEPS_OF_A_CALL = 20

# While a call is being checked, the entries that have been checked within it.
_checked: ContextVar[set[_Entry] | None] = ContextVar("quipc.checked", default=None)


@dataclass(eq=False)
class _Entry:
    """A recording that may be reused while `reach` is unchanged.

    Attributes:
        shared: The parts of the arguments that the function can also reach by another way.
        kept: If the result must be copied for each caller, the parts of it that must not be.
        alive: What the key holds the ids of.
        scope: If it has placeholders for forms, the call outside of which it cannot serve.
    """

    circ: weakref.ref[Circ]
    result: object
    reach: Reach
    shared: list[tuple[int, int]]
    kept: dict[int, object] | None
    alive: object
    scope: pending.Open | None = None

    def fresh_result(self) -> object:
        return self.result if self.kept is None else copy.deepcopy(self.result, dict(self.kept))


def _shared(arguments: Snapshot, reach: Reach) -> list[tuple[int, int]]:
    return [pair for pair in arguments.seen.items() if reach.touches(pair[0])]


class _NotReusableError(Exception):
    """Says why a recording serves its own call alone."""


def _kept(result: object, arguments: Snapshot, reach: Reach) -> dict[int, object] | None:
    """What a copy of `result` for another caller must share with it. None if it needs no copy."""
    parts = _parts(result, reach)
    own, roots = parts.changeable(), {k: root.value for k, root in parts.roots.items()}
    if not own.keys().isdisjoint(arguments.seen):
        raise _NotReusableError("it returns a part of its arguments that can change")
    if not roots.keys() <= reach.seen.keys() or not all(map(_is_copied_exactly, own.values())):
        raise _NotReusableError("it returns an object that quipc cannot copy")
    if not own:
        return None
    handles = wires_of(result)
    renewed = _parts(replace_wires(result, iter(handles)), reach)
    if own.keys().isdisjoint(renewed.seen):
        return None
    return roots | {id(handle): handle for handle in handles}


def _parts(result: Any, reach: Reach) -> Snapshot:
    # A snapshot is quickest on registers that are not inside anything.
    parts = result if type(result) is tuple else [result]
    return Snapshot([("", part) for part in parts], reach.seen)


def _is_copied_exactly(value: object) -> bool:
    hooks = {"__deepcopy__", "__reduce__", "__reduce_ex__", "__getstate__", "__setstate__"}
    hooks |= {"__new__", "__getattr__", "__setitem__", "append", "extend"}
    if type(value).__module__ == "numpy":
        return getattr(value, "base", None) is None
    return all(hooks.isdisjoint(vars(cls)) for cls in type(value).__mro__ if is_users(cls))


class Memo:
    """The recordings that a circuit still uses, and the latest few, so that sweeps stay small."""

    def __init__(self, f: Function, forms: Sequence[Function]) -> None:
        self._function = Named(name_of(f), f)
        self._forms = [Named(name_of(form), form) for form in forms]
        self._entries: dict[Hashable, _Entry] = {}
        self._bodies: weakref.WeakValueDictionary[Hashable, Circ] = weakref.WeakValueDictionary()
        self._recent: deque[Circ] = deque(maxlen=_RECENT)
        self._repeats: deque[Hashable] = deque()
        self._latest: tuple[tuple[int, ...], Reach, object] | None = None
        self._steps = 0
        self._seconds = 0.0
        self._has_warned = False

    def get(
        self, trace: Recorder, arguments: Snapshot, record: Callable[[], Recording]
    ) -> Recording:
        """What `record` would give, which is to trace the function on these arguments."""
        entry, cause = self._entries.get(arguments.key), None
        if entry is not None and entry.scope and entry.scope is not pending.outermost():
            entry = None
        if entry is not None and (circ := entry.circ()) is not None:
            reach = entry.reach
            if changed := reach.changed():
                cause = f"`{changed}` changes between its calls"
            elif arguments.seen and _shared(arguments, reach) != entry.shared:
                cause = "an argument is, in some calls only, an object that it also reads elsewhere"
            elif (reach.counters or reach.logs) and (read := tally_read(reach, trace.opening)):
                return self._trace_again(record, f"it adds to `{read}`, which its callers may read")
            else:
                recording = Recording(circ, entry.fresh_result())
                if trace.opening.checks_boxes and not entry.scope:
                    self._check(entry, recording, record)
                return recording
            self._share(circ)
        return self._trace(arguments, record, cause)

    def _reach(self, arguments: Snapshot) -> Reach:
        roots, latest = tuple(arguments.roots), self._latest
        if latest is None or latest[0] != roots or latest[1].changed():
            reach = Reach([self._function, *self._forms, *arguments.roots.values()])
            self._latest = latest = roots, reach, arguments.roots
        return latest[1]

    def _trace(
        self, arguments: Snapshot, record: Callable[[], Recording], cause: str | None
    ) -> Recording:
        """Traces the function, and remembers the recording if it can serve again."""
        key, reach = arguments.key, self._reach(arguments)
        self._entries.pop(key, None)
        if reach.unknown is not None:
            name, what = reach.unknown
            return self._trace_again(record, f"it reaches `{name}`, which is {what}")
        start = time.process_time()
        made, result = record()
        try:
            if changed := arguments.changed() or reach.changed():
                raise _NotReusableError(f"it changes `{changed}`")
            kept = _kept(result, arguments, reach)
        except _NotReusableError as error:
            self._charge(made, start, str(error))
            return Recording(self._share(made), result)
        # Hashing a body takes time, and plain new arguments seldom give an old one.
        is_plain = all(isinstance(root.value, type) for root in arguments.roots.values())
        circ = self._share(made) if cause or not is_plain or self._bodies else made
        if circ is not made:
            self._limit_repeats(key)
            if cause:
                self._charge(made, start, cause)
        self._recent.append(circ)
        weak = weakref.ref(circ, lambda _: self._entries.pop(key, None))
        alive = arguments.roots, arguments.pinned
        entry = _Entry(weak, result, reach, _shared(arguments, reach), kept, alive)
        entry.result = entry.fresh_result()
        if (scope := pending.outermost()) and pending.has_placeholders(circ):
            entry.scope = scope
        self._entries[key] = entry
        return Recording(circ, result)

    def _limit_repeats(self, key: Hashable) -> None:
        """A lambda in a loop makes endless keys for one body, which would keep them all alive."""
        self._repeats.append(key)
        if len(self._repeats) > 16 * _RECENT:
            self._entries.pop(self._repeats.popleft(), None)

    def _trace_again(self, record: Callable[[], Recording], cause: str) -> Recording:
        start = time.process_time()
        circ, result = record()
        self._charge(circ, start, cause)
        return Recording(self._share(circ), result)

    def _share(self, circ: Circ) -> Circ:
        """An equal body that is in use already, or else this one."""
        known = self._bodies.setdefault(likeness(circ), circ)
        return known if known == circ else circ

    def _charge(self, circ: Circ, start: float, cause: str) -> None:
        """Counts a tracing that could not be spared, and warns once when they add up."""
        if self._steps:
            self._seconds += time.process_time() - start
            self._steps += len(circ.nodes)
        self._steps += _STEPS_OF_A_CALL
        is_costly = self._steps >= _COSTLY_STEPS or self._seconds >= _COSTLY_SECONDS
        if is_costly and not self._has_warned:
            self._has_warned = True
            warn(
                f"the boxed function `{self._function.name}` is traced anew at each call, "
                f"which has become slow, because {cause}",
                help="let it take what it needs from there as plain arguments, such as numbers, "
                "lists or arrays, and return what it would change",
            )

    def _check(self, entry: _Entry, reused: Recording, record: Callable[[], Recording]) -> None:
        """Traces the call anyway. Within it each box is checked once, or nesting would explode."""
        checked = _checked.get() or set()
        if entry in checked:
            return
        checked.add(entry)
        token = _checked.set(checked)
        try:
            traced = record()
            is_same = traced.circ == reused.circ or (
                pending.essentials(traced.circ) == pending.essentials(reused.circ)
            )
        finally:
            _checked.reset(token)
        if not is_same:
            difference = _difference(reused.circ, traced.circ)
        elif _plain_key(traced.result, entry.reach) != _plain_key(reused.result, entry.reach):
            difference = "it returns other plain values"
        else:
            return
        name, f = self._function
        raise TraceError(
            f"{CHECK_BOXES} found that this call of the boxed function `{name}` would reuse a box "
            f"that tracing no longer gives: {difference}",
            notes=[("it is defined here", definition_of(f))],
            help="it depends on something that quipc takes to be fixed; pass that as an argument, "
            "or drop `boxed=True`",
        )


def _plain_key(result: object, reach: Reach) -> Hashable:
    parts = _parts(result, reach)
    # Two runs make two objects, so their identity cannot count here.
    pinned = {("pinned", id(value)) for value in parts.pinned}
    return tuple([part for part in parts.key if part not in pinned])


def _difference(old: Circ, new: Circ) -> str:
    for k, (was, now) in enumerate(zip(old.steps(), new.steps())):
        if was != now and isinstance(was[0], Forms):
            return "its body or one of its declared forms has changed"
        if was != now:
            return f"step {k} was {was[0]} on wires {was[1]}, and is now {now[0]} on wires {now[1]}"
    if len(old.nodes) != len(new.nodes):
        return f"it had {len(old.nodes)} steps, and now has {len(new.nodes)}"
    return "it returns its wires in another order or shape"


def key_of(value: object) -> Hashable:
    """The content of `value`, to tell later whether something has changed it in place."""
    whole = Snapshot([("", value)])
    # A library's container counts by the items that it shows.
    others = [root.value for root in whole.roots.values() if isinstance(root.value, Collection)]
    shown = [list(each.items() if isinstance(each, Mapping) else each) for each in others]
    return whole.key, repr(shown)
