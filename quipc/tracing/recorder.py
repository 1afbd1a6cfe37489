"""`Recorder`: the state of one trace, and the one point through which steps enter it."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from types import FrameType
from typing import Any, NamedTuple

from quipc.errors import BundleTypeError, QuipcError, Site, TraceError, user_site
from quipc.ir.builder import Builder, boundary
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Call, Controls
from quipc.ir.obstacles import node_obstacles, require_control
from quipc.ir.opening import hold_in_place
from quipc.ir.routes import follow
from quipc.ir.slot import CURRENT, NO_TRACE, NOBODY
from quipc.ir.types import BundleType, Wire, agree
from quipc.tracing import diagnostics
from quipc.tracing.bundles import bundle, describe, fits_spread, wires_of
from quipc.tracing.diagnostics import Callee

# The fact that marks `controlled(c)` and `inverse(c)`. Applying one records what it holds, a
# controlled or inverted call of `c`, and not a box around that.
DERIVED = "derived"
CHECK_BOXES = "QUIPC_CHECK_BOXES"

_new_handle: Callable[[Any], Wire] = object.__new__
# Twice as quick as calling the class.
_new_mark: Callable[[Any, Any], Mark] = tuple.__new__

Types = Callable[[], tuple[BundleType, BundleType]]


@dataclass(frozen=True)
class Held:
    """The owner of a handle that is alive but out of reach until a block ends."""

    refuse: Callable[[Wire, Site | None, Callee | None], QuipcError]
    site: Site | None


@dataclass
class Items:
    """A parallel block so far: the span of steps that is each item, and the handles they left."""

    spans: list[tuple[int, int]] = field(default_factory=list)
    parked: list[Wire] = field(default_factory=list)


class Turn:
    """The right to add steps to a trace, which is what the slot for the current trace holds.

    A task or a thread that is started inside a trace inherits its turn. A call or a block takes a
    new one until it ends, so that the gates of another task cannot land inside it.

    Attributes:
        fast: The recorder, while a gate may append to it with no more ado. Otherwise it is
            something that owns no handle, so one comparison checks handle, trace and turn.
        site: Where the call or the block began.
    """

    __slots__ = ("fast", "site", "trace")

    def __init__(self, trace: Recorder, site: Site | None) -> None:
        self.trace, self.site = trace, site
        self.fast: object = trace

    def apply(self, circ: Circ, wires: tuple[object, ...]) -> Any:
        return self.trace.apply(circ, wires)


@dataclass
class Opening:
    """Where the outermost of the open traces began.

    Attributes:
        block: If a `with` statement of `frame` began it, that statement's offset.
        checks_boxes: Whether a boxed call that could be reused is traced anyway, to compare.
        tallies_read: What has been found out about the code that runs in it.
    """

    frame: FrameType
    block: int | None
    checks_boxes: bool = field(default_factory=lambda: os.getenv(CHECK_BOXES, "") not in ("", "0"))
    tallies_read: dict[Hashable, str | None] = field(default_factory=dict)


class Mark(NamedTuple):
    """The state of a trace where a call or a block began."""

    start: int
    first_wire: int
    turn: Turn
    items: Items | None
    outermost: bool
    controls: Controls
    control_site: Site | None


class Recorder(Builder):
    """A builder that hands out handles and holds them to linearity.

    Attributes:
        live: For each wire, its handle while it is alive, and else None.
        alive: How many wires are.
        shared: For a wire or a pair of wires, the one tuple that gates on them share.
        turn: The one turn that may add steps now.
        items: The parallel block that the next step would be an item of.
        controls: Those of the open `control` blocks. Each is added to its steps as its block ends.
        outermost: Whether a call now would be an outermost one in a `control` block.
        depth: How many calls and blocks are open.
        broken: The call, if any, that an exception left half done beyond undoing.
    """

    def __init__(self, input_type: BundleType, frame: FrameType, block: int | None = None) -> None:
        super().__init__(input_type)
        outer = getattr(CURRENT.get(), "trace", None)
        self.opening: Opening = (
            Opening(frame, block) if not outer or outer.closed else outer.opening
        )
        self.live: list[Wire | None] = []
        self.alive = 0
        self.shared: dict[int | Wires, Wires] = {}
        self.turn = Turn(self, None)
        self._lock = threading.RLock()
        self.items: Items | None = None
        self.controls: Controls = ()
        self.control_site: Site | None = None
        self.outermost = False
        self.depth = 0
        self.broken: list[Site | None] = []
        self.closed = False

    def handles(self, wires: Wires, site: Site | None) -> list[Wire]:
        """Fresh handles for `wires`."""
        made, kinds, live = [], self.kinds, self.live
        if len(live) < len(kinds):
            live += [None] * (len(kinds) - len(live))
        self.alive += len(wires)
        for wire in wires:
            handle = _new_handle(kinds[wire])
            handle._owner, handle._wire, handle._made = self, wire, site
            live[wire] = handle
            made.append(handle)
        return made

    def holding(self, wires: Iterable[int]) -> list[Wire]:
        """The handles of those of `wires` that are alive."""
        live, size = self.live, len(self.live)
        return [handle for wire in wires if wire < size and (handle := live[wire]) is not None]

    def check(self, handles: Sequence[Wire], callee: Callee | None = None) -> Wires:
        """The wires of `handles`, which must all be usable and distinct. Nothing is consumed."""
        for handle in handles:
            if (owner := handle._owner) is self:
                continue
            if isinstance(owner, Recorder):
                raise diagnostics.captured(handle, owner.closed, callee)
            if not isinstance(owner, Held):
                raise diagnostics.consumed(handle, owner, callee)
            if not any(own is handle for own in self.holding([handle._wire])):
                raise diagnostics.captured(handle, False, callee)
            raise owner.refuse(handle, owner.site, callee)
        wires = tuple([handle._wire for handle in handles])
        if len(set(wires)) < len(wires):
            seen = set()
            for handle in handles:
                if handle._wire in seen:
                    raise diagnostics.duplicated(handle, callee)
                seen.add(handle._wire)
        return wires

    def consume(self, handles: Sequence[Wire], site: Site | None) -> None:
        """Ends handles that have been checked."""
        live = self.live
        self.alive -= len(handles)
        for handle in handles:
            handle._owner = site
            live[handle._wire] = None

    def begin(self, site: Site | None, alone: bool = True) -> Mark:
        """Opens a call or a block, all of which is one item if this is a parallel block.

        If it must be `alone`, other tasks and threads are refused until it ends.
        """
        with self._lock:
            mark = self._open()
            if alone:
                self.turn = Turn(self, site)
                CURRENT.set(self.turn)
            self.turn.fast = self
        return mark

    def end(self, mark: Mark, site: Site | None, results: Wires = ()) -> None:
        """Closes what `begin` opened."""
        with self._lock:
            if self.closed:
                return
            if CURRENT.get() is not self.turn:
                self.broken.append(site)
                raise self._out_of_turn()
            self.turn.fast = NOBODY
            self.turn = mark.turn
            CURRENT.set(self.turn)
            self._close(mark, site, results)

    def _out_of_turn(self) -> TraceError:
        return TraceError(
            "two tasks or threads share this trace, and they are not in the same call or block, "
            "so the gates of one would land in the other's",
            notes=[
                ("this one is in what begins here", getattr(CURRENT.get(), "site", None)),
                ("the other is in what begins here", self.turn.site),
            ],
            help="do not `await` inside `control` or `parallel`; or let each task make its own "
            "Circ, with `quipc.box` or `quipc.trace`, and apply those in turn",
        )

    def _open(self) -> Mark:
        if CURRENT.get() is not self.turn:
            raise self._out_of_turn()
        self.turn.fast = NOBODY
        state = self.turn, self.items, self.outermost, self.controls, self.control_site
        self.items = None
        self.depth += 1
        return _new_mark(Mark, (len(self.nodes), len(self.kinds), *state))

    def _close(self, mark: Mark, site: Site | None, results: Wires = ()) -> None:
        start, _, _, self.items, self.outermost, self.controls, self.control_site = mark
        self.depth -= 1
        if self.items is None:
            self.turn.fast = self
            return
        if len(self.nodes) > start:
            self.items.spans.append((start, len(self.nodes)))
        held = Held(diagnostics.shared, site)
        for handle in self.holding({*boundary(self.since(start))[1], *results}):
            handle._owner = held
            self.items.parked.append(handle)

    def run(
        self,
        handles: Sequence[Wire],
        site: Site | None,
        build: Callable[[Wires], Wires],
        types: Types | None = None,
    ) -> list[Wire]:
        """Consumes `handles`, lets `build` add steps on their wires, and returns its outputs.

        It is all or nothing. A call gives its input and output `types`, and a gate none.
        """
        with self._lock:
            ins = self.check(handles)
            mark = self._open()
            try:
                outs = build(ins)
                if self.controls:
                    for node in self.nodes[mark.start :]:
                        require_control(node_obstacles(node), self.controls, self.control_site)
                if types and mark.outermost:
                    outs = self.settle(mark.start, ins, outs, types)
            except BaseException:
                self.cut(mark.start)
                self._close(mark, site)
                raise
            self.consume(handles, site)
            fresh = self.handles(outs, site)
            self._close(mark, site, outs)
        return fresh

    def settle(self, start: int, ins: Wires, outs: Wires, types: Types) -> Wires:
        """Makes an outermost call in a `control` block do nothing when the control is off."""
        routes = follow(self.since(start), ins, outs)
        if routes == tuple(range(len(ins))):
            return outs
        input_type, output_type = types()
        if agree(input_type, output_type):
            return hold_in_place(self, start, ins, outs)
        kept = [k for k in routes if k is not None]
        if kept != sorted(kept) or len(kept) < min(len(ins), len(outs)):
            raise BundleTypeError(
                f"this controlled call turns {input_type} into {output_type} and also reorders "
                "or replaces its wires, so it has no meaning when the control is off",
                notes=[("the control begins here", self.control_site)],
                help="return the wires in the order they were passed, or give the input and the "
                "output one type, so that controlled swaps can reorder them",
            )
        return outs

    def apply(self, circ: Circ, wires: tuple[object, ...]) -> Any:
        """Appends `circ` on a bundle, whole or spread."""
        require_open(self, "a Circ was applied")
        if not fits_spread(wires, circ.input_type):
            raise _mismatch(circ, wires)

        def build(ins: Wires) -> Wires:
            return self.inline(circ, ins) if DERIVED in circ.facts else self.add(Call(circ), ins)

        types = circ.input_type, circ.output_type
        fresh = self.run(wires_of(wires), user_site(), build, lambda: types)
        return bundle(circ.output_type, iter(fresh))

    def conclude(self, result: object, callee: Callee | None = None) -> Wires:
        """The wires of the trace's `result`, which must hold every wire that is alive."""
        if self.broken:
            raise TraceError(
                "this trace is incomplete: an exception stopped a call that had already used "
                "wires besides its arguments, so the call could not be undone",
                notes=[("the call is here", self.broken[0])],
                help="pass those wires as arguments, or catch the exception outside the trace",
            )
        outs = self.check(wires_of(result), callee)
        if len(outs) < self.alive:
            lost = sorted(set(range(len(self.live))).difference(outs))
            raise diagnostics.leaked(self.holding(lost), result, callee)
        return outs

    def close(self) -> None:
        """Ends the trace. Its dead handles still refer to it, so it lets go of its steps."""
        self.closed, self.turn.fast = True, NOBODY
        # Its frame would keep the user's variables alive.
        vars(self).pop("opening", None)
        self.nodes, self.ins, self._outs, self.kinds, self.live = [], [], [], [], []
        self.shared = {}


def require_open(recorder: Recorder, what: str) -> None:
    if recorder.closed:
        raise TraceError(
            f"{what} after its trace had ended",
            help="`t.output(...)` ends a trace, so make it the last thing in the block",
        )


def active(what: str) -> Recorder:
    """The trace being recorded. `what` says what needs one, for the error if there is none."""
    turn = CURRENT.get()
    if not isinstance(turn, Turn):
        NO_TRACE.refuse(what)
    require_open(turn.trace, what)
    return turn.trace


def _mismatch(circ: Circ, wires: tuple[object, ...]) -> BundleTypeError:
    given = wires[0] if len(wires) == 1 else wires
    advice = "pass its input whole or spread; `T**n` is a list and `T * U` is a tuple"
    if len(wires_of(wires)) != circ.input_type.wire_count:
        advice = "a Circ has one fixed size; box the function again for another size, "
        advice += "or decorate it with `@circuit(boxed=True)` to have that done for you"
    return BundleTypeError(
        f"the circuit `{circ.name}` takes {circ.input_type}, and was given {describe(given)}",
        help=advice,
    )
