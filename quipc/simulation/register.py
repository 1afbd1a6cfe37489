"""The state of all live wires, each kept in the cheapest form that is exact.

A wire is *known* while it holds 0 or 1, and *loose* while it is in a superposition of its own. Only
the rest are in the *core*, which is sparse or dense as suits the gates that come.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np

from quipc.ir.nodes import Op
from quipc.simulation import reversible
from quipc.simulation.actions import (
    FLIP,
    NEVER,
    NOISE,
    PHASE,
    TOLERANCE,
    TURN,
    Action,
    Conditions,
    Turn,
    broken_claim,
)
from quipc.simulation.dense import Dense
from quipc.simulation.kernels import Amplitudes, squared_norm
from quipc.simulation.reversible import Stretch
from quipc.simulation.sparse import Sparse

_BASIS: tuple[tuple[complex, complex], ...] = (1 + 0j, 0j), (0j, 1 + 0j)
# A core of this many amplitudes costs no more than the calls to numpy do.
_TINY = 1 << 10
# A dense core turns sparse for a stretch of this many flips, unless it is too large to copy.
_WORTH_FLIPS = 48
_TOO_LARGE_TO_COPY = 1 << 24


class Register:
    """A pure state on wires named by integers.

    Attributes:
        room: The most amplitudes that the core may hold.
        refuse: Raises the error for a core that needs this many qubits' worth of memory.
        all_inputs: Whether the core holds many inputs side by side, and so is not normalised.
    """

    def __init__(self, room: int, refuse: Callable[[int], None]) -> None:
        self.known: dict[int, int] = {}
        self.loose: dict[int, tuple[complex, complex]] = {}
        self.core: Dense | Sparse = Sparse({}, np.ones(1, complex))
        self.phase: complex = 1
        self.room, self.refuse = room, refuse
        self.all_inputs = False

    def rename(self, old: int, new: int) -> None:
        if old in self.known:
            self.known[new] = self.known.pop(old)
        elif old in self.loose:
            self.loose[new] = self.loose.pop(old)
        else:
            self.core.rename(old, new)

    def undecided(self, conditions: Conditions) -> list[tuple[int, int]] | None:
        """The conditions on wires that are not known. None if a known wire fails its own."""
        left = []
        for wire, value in conditions:
            held = self.known.get(wire)
            if held is None:
                left.append((wire, value))
            elif held != value:
                return None
        return left

    def apply(self, op: Op | None, actions: Sequence[Action], wires: Sequence[int]) -> None:
        """Does some actions, whose positions are in `wires`. A claim among them is that of `op`."""
        known, loose = self.known, self.loose
        for kind, conditions, target, data in actions:
            # This is `undecided` written out, as every gate that is in no stretch comes here.
            left = []
            for k, value in conditions:
                held = known.get(wire := wires[k])
                if held is None:
                    left.append((wire, value))
                elif held != value:
                    break
            else:
                if kind == PHASE:
                    if not left:
                        self.phase *= data
                    elif len(left) == 1 and (wire := left[0][0]) in loose:
                        low, high = loose[wire]
                        loose[wire] = (low, high * data) if left[0][1] else (low * data, high)
                    else:
                        self._act_on_core(Action(kind, left, -1, data))
                elif kind == NEVER:
                    assert op is not None
                    self.require(self.weight(left), op)
                elif left and kind == FLIP and (sign := self._kickback(wires[target])):
                    if sign < 0:
                        self.apply(None, [Action(PHASE, conditions, -1, -1)], wires)
                elif left or (wire := wires[target]) in self.core.wires:
                    self._act_on_core(Action(kind, left, wires[target], data))
                elif kind == TURN:
                    self._turn_alone(wire, data)
                elif wire in known:
                    known[wire] ^= 1
                else:
                    low, high = loose[wire]
                    loose[wire] = high, low

    def _kickback(self, wire: int) -> int:
        """The sign that is all a flip does to a loose wire in the X basis. For any other, 0."""
        if wire not in self.loose:
            return 0
        low, high = self.loose[wire]
        return (low == high) - (low == -high)

    def flip(self, conditions: Conditions, target: int) -> None:
        """Negates a wire where the conditions are met."""
        by_position = [(k, value) for k, (_, value) in enumerate(conditions)]
        wires = [*[wire for wire, _ in conditions], target]
        self.apply(None, [Action(FLIP, by_position, len(conditions))], wires)

    def _take(self, wire: int) -> tuple[complex, complex]:
        """Removes a wire that is known or loose, and returns its amplitudes."""
        return self.loose.pop(wire) if wire in self.loose else _BASIS[self.known.pop(wire)]

    def _turn_alone(self, wire: int, turn: Turn) -> None:
        a, b, c, d = turn
        low, high = self._take(wire)
        low, high = a * low + b * high, c * low + d * high
        if abs(low) > NOISE < abs(high):
            self.loose[wire] = low, high
        else:
            self.known[wire] = value = int(abs(high) > NOISE)
            self.phase *= high if value else low

    def _act_on_core(self, action: Action) -> None:
        wires = [wire for wire, _ in action.conditions]
        self.entangle(wires if action.kind == PHASE else [*wires, action.target])
        core = self.core
        if isinstance(core, Sparse) and action.kind != FLIP:
            if self._compact(core, 8 if action.kind == TURN else 2):
                core = self.core = core.dense()
            elif action.kind == TURN:
                self._make_room(2 * core.size, len(core.wires))
        core.act(action)
        self._release(list(core.wires) if action.kind == TURN else [*wires, action.target])

    def _compact(self, core: Sparse, waste: int) -> bool:
        """Whether a dense core would be at most `waste` times as large, or tiny."""
        return 1 << len(core.wires) <= min(max(waste * core.size, _TINY), self.room)

    def _make_room(self, size: int, wires: int) -> None:
        # An amplitude takes 128 bits, so the columns of that many wires take as much again.
        if (needed := min(size * (1 + wires // 128), 1 << wires)) > self.room:
            self.refuse((needed - 1).bit_length())

    def entangle(self, wires: Sequence[int]) -> None:
        """Moves these wires into the core."""
        if all(wire in self.core.wires for wire in wires):
            return
        if isinstance(self.core, Dense):
            self._review(self.core)
        self._loosen()
        for wire in wires:
            core = self.core
            if wire in core.wires:
                continue
            if isinstance(core, Dense) and 2 * core.size > self.room:
                core = self.core = Sparse.of(core)
            if isinstance(core, Sparse) and wire in self.known:
                core.wires[wire] = core.full * self.known.pop(wire)
            else:
                self._make_room(2 * core.size, len(core.wires) + 1)
                self.core = core.extended(wire, *self._take(wire))

    def _loosen(self) -> None:
        """Takes out a wire that is alone in the core, where it would double all that joins it."""
        if len(self.core.wires) == 1:
            core = self.core if isinstance(self.core, Sparse) else Sparse.of(self.core)
            ((wire, column),) = core.wires.items()
            amplitudes = [0j, 0j]
            for row, amplitude in enumerate(core.amplitudes.tolist()):
                amplitudes[column >> row & 1] = amplitude
            self.loose[wire] = amplitudes[0], amplitudes[1]
            self.core = Sparse({}, np.ones(1, complex))

    def _review(self, core: Dense) -> None:
        """Shrinks a dense core that is about to grow, if much of it is zeros."""
        rows, _ = core.support()
        if 2 * len(rows) > core.size:
            return
        always, ever = int(np.bitwise_and.reduce(rows)), int(np.bitwise_or.reduce(rows))
        masks = {wire: core.size >> (axis + 1) for wire, axis in core.wires.items()}
        fixed = [(wire, int(ever & m != 0)) for wire, m in masks.items() if not (always ^ ever) & m]
        if fixed:
            self.known.update(fixed)
            core = self.core = core.given(fixed)
        if core.size >= max(16 * len(rows), _TINY):
            self.core = Sparse.of(core)

    def _release(self, wires: Sequence[int]) -> None:
        """Takes out of a sparse core those of these wires that hold the same value in every row."""
        if isinstance(core := self.core, Sparse):
            for wire in wires:
                if (column := core.wires.get(wire)) in (0, core.full):
                    self.known[wire] = int(column != 0)
                    del core.wires[wire]

    def _narrow_to(self, part: Dense | Sparse) -> None:
        """Replaces the core by a part of it, in which any wire may have become known."""
        self.core = part
        self._release(list(part.wires))

    def weight(self, conditions: Conditions) -> float:
        """The probability that the conditions are met."""
        if (left := self.undecided(conditions)) is None:
            return 0.0
        alone = [abs(self.loose[wire][value]) ** 2 for wire, value in left if wire in self.loose]
        inside = [(wire, value) for wire, value in left if wire not in self.loose]
        return math.prod(alone) * (self.core.weight(inside) if inside else 1.0)

    def require(self, chance: float, op: Op) -> None:
        """Raises unless `chance`, that the claim of `op` is false, is mere rounding."""
        if chance > TOLERANCE:
            raise broken_claim(op, None if self.all_inputs else chance)

    def end(self, wire: int, value: int) -> None:
        """Removes a wire that has been found to hold `value`."""
        if wire in self.loose:
            self.phase *= self.loose.pop(wire)[value]
        elif self.known.pop(wire, None) is None:
            self._narrow_to(self.core.given([(wire, value)]))

    def drop(self, wire: int) -> bool:
        """Removes a wire if it is entangled with no other, and says whether it was."""
        if wire not in self.core.wires:
            self.known.pop(wire, None)
            self.loose.pop(wire, None)
            return True
        halves = self.core.halves(wire)
        weights = [squared_norm(half) for half in halves]
        value = int(weights[1] > weights[0])
        major, minor = halves[value], halves[1 - value]
        rest = minor - major * (np.vdot(major, minor) / weights[value])
        if squared_norm(rest) > (100 * NOISE) ** 2:
            return False
        self._narrow_to(self.core.given([(wire, value)], weights[value] ** -0.5))
        return True

    def given(self, outcome: Conditions) -> Register:
        """A new register, in the state left when wires that are not known are found to be so."""
        after = copy.copy(self)
        after.known = self.known | dict(outcome)
        after.loose = {wire: pair for wire, pair in self.loose.items() if wire not in after.known}
        inside = [(wire, value) for wire, value in outcome if wire in self.core.wires]
        after._narrow_to(self.core.given(inside, self.core.weight(inside) ** -0.5))
        return after

    def suits(self, stretch: Stretch, wires: Sequence[int]) -> bool:
        """Whether a stretch on these wires is best run whole, rather than gate by gate."""
        core = self.core
        if self.loose and (loose := sum(map(self.loose.__contains__, wires))):
            # Loose wires may never meet, so only one alone is sure to be cheap in the core.
            return loose == 1 and not core.wires and stretch.flips > 0
        if not core.wires or core.wires.keys().isdisjoint(wires):
            return True
        logic = stretch.flips > 2 * stretch.phases
        if isinstance(core, Sparse):
            return logic or core.size < _TINY or not self._compact(core, 2)
        return logic and stretch.flips >= _WORTH_FLIPS and core.size <= _TOO_LARGE_TO_COPY

    def run(self, stretch: Stretch, ins: Sequence[int], outs: Sequence[int]) -> None:
        """Runs a stretch that suits, from the wires `ins` to the wires `outs`."""
        known = self.known
        if self.loose and not self.core.wires:
            self.entangle([wire for wire in ins if wire in self.loose])
        if not self.core.wires or self.core.wires.keys().isdisjoint(ins):
            columns = dict(zip(stretch.ins, map(known.pop, ins)))
            self.phase *= reversible.run(
                stretch, columns, 1, lambda *_: None, lambda _, op: self.require(1, op)
            )
            known.update(zip(outs, map(columns.__getitem__, stretch.outs)))
            return
        core = self.core = self.core if isinstance(self.core, Sparse) else Sparse.of(self.core)
        doubtful = 0

        def doubt(rows: int, op: Op) -> None:
            nonlocal doubtful
            self.require(core.weight_of(rows & ~doubtful), op)
            doubtful |= rows

        taken = [core.full * known.pop(w) if w in known else core.wires.pop(w) for w in ins]
        columns = dict(zip(stretch.ins, taken))
        self.phase *= reversible.run(stretch, columns, core.full, core.shift, doubt)
        core.wires.update(zip(outs, map(columns.__getitem__, stretch.outs)))
        self._release(outs)
        if doubtful:
            self._narrow_to(core.keeping(core.full ^ doubtful))
        self._loosen()

    def transform(self, matrix: Amplitudes, wires: Sequence[int]) -> None:
        """Applies a matrix to wires, the first of which is the least significant."""
        self.entangle(wires)
        core = self.core = self.core if isinstance(self.core, Dense) else self.core.dense()
        core.transform(matrix, wires)

    def vector(self, wires: Sequence[int]) -> Amplitudes:
        """The amplitudes, with the first of `wires` least significant. It uses the register up."""
        core = self.core if isinstance(self.core, Dense) else self.core.dense()
        phase = self.phase
        for wire in wires:
            if wire in self.loose:
                low, high = self.loose[wire]
                core, phase = core.extended(wire, phase * low, phase * high), 1
        tensor = core.tensor
        if phase != 1:
            tensor *= phase
        order = wires[::-1]
        tensor = tensor.transpose([core.wires[wire] for wire in order if wire in core.wires])
        if tensor.ndim == len(wires):
            return tensor.reshape(-1)
        whole = np.zeros((2,) * len(wires), complex)
        whole[tuple([self.known.get(wire, slice(None)) for wire in order])] = tensor
        return whole.reshape(-1)
