"""Steps through a circuit, boxes and repeats included, acting on a `Register`.

Measurement is deferred: a measured wire stays in the pure state, where no gate can turn it again,
and a bit controls gates as a qubit would. The machine stops for outcomes to be drawn only when
keeping all of them would take more memory than the qubits alive do, or more work than the shots do.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence

import numpy as np

from quipc.errors import SimulationError, show_number
from quipc.ir import limits
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Node, Op, While
from quipc.ir.opening import opened
from quipc.ir.table import STARTS
from quipc.ir.types import Bit, Qubit, WireType
from quipc.ir.unrolling import reordering
from quipc.simulation.actions import Action, Conditions, actions
from quipc.simulation.kernels import Amplitudes
from quipc.simulation.register import Register
from quipc.simulation.reversible import stretches
from quipc.simulation.sparse import Sparse
from quipc.simulation.survey import peak_qubits, spread, survey, worth_squaring

# Up to this many amplitudes, carrying every outcome is cheaper than following each on its own.
FEW = 1 << 12
# A matrix is worked out a few columns at a time, in states of about this many qubits.
_BATCH_QUBITS = 20


class _Frame:
    """A place in a body. `here` maps the body's wires to the register's.

    At a loop on a bit it stays until the test fails, and `turns` counts the runs so far.
    """

    __slots__ = ("body", "here", "outs", "position", "runs", "turns")

    def __init__(self, body: Circ, wires: Sequence[int], outs: Wires, runs: int) -> None:
        self.body, self.outs, self.runs = body, outs, runs
        self.position = self.turns = 0
        self.here = [*wires, *[0] * (len(body.kinds) - len(wires))]

    def copy(self) -> _Frame:
        twin = _Frame(self.body, self.here, self.outs, self.runs)
        twin.position, twin.turns = self.position, self.turns
        return twin


class Machine:
    """A circuit, part of the way through. In the register, bits and lost qubits have odd names.

    Attributes:
        done: How many operations have run.
        results: Once it has finished, the wires of the register to read the outputs from.
    """

    def __init__(self, circ: Circ, register: Register, inputs: Sequence[int]) -> None:
        self.register = register
        self.done = 0
        self.results: list[int] = []
        self._names = 0
        self.inputs = [self.name(kind) for kind in circ.inputs]
        register.known.update(zip(self.inputs, inputs))
        self._frames = [_Frame(circ, self.inputs, (), 1)]
        self._peak = peak_qubits(circ)
        self._measured = False
        # `measure_into` copies a qubit to a bit, which doubles a dense state. So the copy waits
        # until either is used again, and meanwhile each is the other's twin.
        self._twins: dict[int, int] = {}

    def name(self, kind: WireType) -> int:
        """A name that no wire has had."""
        self._names += 2
        return self._names + (kind is Bit)

    def given(self, outcome: Conditions) -> Machine:
        """A new machine that goes on from here, given the outcome that this one stopped for."""
        after = copy.copy(self)
        after.register = self.register.given(outcome)
        after._frames = [frame.copy() for frame in self._frames]
        after._twins = dict(self._twins)
        return after

    def run(self, shots: int = 0, tick: Callable[[], None] | None = None) -> list[int]:
        """Runs to the end, or stops and returns the wires whose outcome it needs.

        With no `shots`, it stops only at a loop on a bit.
        """
        register, frames = self.register, self._frames
        while frames:
            frame = frames[-1]
            body, here = frame.body, frame.here
            ahead, plain, nodes, ins = stretches(body), _plain_gates(body), body.nodes, body.ins
            while (k := frame.position) < len(nodes):
                if tick is not None:
                    tick()
                stretch = ahead.get(k)
                if stretch is not None:
                    wires = [here[wire] for wire in stretch.ins]
                    if self._twins.keys().isdisjoint(wires) and register.suits(stretch, wires):
                        for wire in set(stretch.outs).difference(stretch.ins):
                            here[wire] = self.name(body.kinds[wire])
                        register.run(stretch, wires, [here[wire] for wire in stretch.outs])
                        frame.position += stretch.length
                        self.done += stretch.size
                        continue
                wires = [here[wire] for wire in ins[k]]
                if (gate := plain[k]) and not self._measured:
                    register.apply(None, gate, wires)
                    frame.position += 1
                    self.done += 1
                    continue
                node, outs = nodes[k], body.outs[k]
                left: list[int] | None
                if isinstance(node, Op):
                    if self._measured and (needed := self._prepare(node, wires, shots)):
                        return needed
                    left = self._operate(node, wires)
                    self.done += 1
                elif isinstance(node, While):
                    if needed := self._test(node, frame, wires):
                        return needed
                    break
                else:
                    left = self._shortcut(node, wires)
                frame.position += 1
                if left is None:
                    frames.append(_Frame(opened(node), wires, outs, node.times))
                    break
                if left is not wires:
                    for wire, placed in zip(outs, left):
                        here[wire] = placed
            else:
                self._return(frames.pop())
        return []

    def _test(self, loop: While, frame: _Frame, wires: list[int]) -> list[int]:
        """Starts a run of a loop, or leaves it; or returns the wires whose outcome it needs."""
        tests = [(wire, test.on) for wire, test in zip(wires, loop.tests)]
        known, twins = self.register.known, self._twins
        for bit, _ in tests:
            if twins.get(bit) in known:
                known[bit] = known[qubit := twins.pop(bit)]
                del twins[qubit]
        unknown = None if frame.turns == loop.limit else self.register.undecided(tests)
        if unknown:
            return [twins.get(bit, bit) for bit, _ in unknown]
        if unknown is None:
            frame.position, frame.turns = frame.position + 1, 0
            return []
        frame.turns += 1
        if frame.turns > limits.LOOP_RUNS.value:
            raise _never_ends(loop)
        size, self._measured = len(loop.controls), True
        self._frames.append(
            _Frame(loop.body, wires[size:], frame.body.ins[frame.position][size:], 1)
        )
        return []

    def _return(self, frame: _Frame) -> None:
        left = [frame.here[wire] for wire in frame.body.results]
        if frame.runs > 1:
            self._frames.append(_Frame(frame.body, left, frame.outs, frame.runs - 1))
        elif self._frames:
            here = self._frames[-1].here
            for wire, placed in zip(frame.outs, left):
                here[wire] = placed
        else:
            self.results = [self._twins.get(wire, wire) if wire & 1 else wire for wire in left]

    def _shortcut(self, node: Node, wires: list[int]) -> list[int] | None:
        """Runs a node with a body if that need not be stepped through, and returns its outputs."""
        body = opened(node)
        found = survey(body)
        if not found.size:
            return [wires[k] for k in reordering(node)]
        register = self.register
        if not worth_squaring(node) or not self._twins.keys().isdisjoint(wires):
            return None
        if 1 << len({*wires, *register.core.wires}) > min(register.room, 4 << _BATCH_QUBITS):
            return None
        # This recurses only into repeats of 8 or more, which the limit on operations keeps shallow.
        power = np.linalg.matrix_power(matrix(body, register.room, register.refuse), node.times)
        register.transform(power, wires)
        self.done += node.times * found.size
        return wires

    def _prepare(self, op: Op, wires: list[int], shots: int) -> list[int]:
        """Makes the copies that `op` needs; or returns the wires whose outcome must come first."""
        register, twins, name = self.register, self._twins, op.gate.name
        if name == "barrier":
            return []
        if name in ("discard", "reset") and not op.controls and not wires[0] & 1:
            return []
        copied = {twins[wire] if wire & 1 else wire for wire in wires if wire in twins}
        if shots and (copied or op.gate.matrix or op.controls or op.params):
            inside = register.core.wires
            joining = [wire for wire in wires if wire not in inside]
            size = register.core.size << len(joining)
            most = min(FEW * shots, register.room // 4)
            crowded = len(inside) + len(joining) > self._peak or size > most
            if (copied or crowded) and size > FEW:
                needed = sorted(copied.union(wire for wire in [*inside, *joining] if wire & 1))
                if needed := [w for w in needed if w in inside or w in register.loose]:
                    return needed
        for qubit in sorted(copied):
            bit = twins.pop(qubit)
            del twins[bit]
            register.known[bit] = 0
            register.flip([(qubit, 1)], bit)
        return []

    def _operate(self, op: Op, wires: list[int]) -> list[int]:
        """Runs an operation and returns its outputs."""
        register, name = self.register, op.gate.name
        if name in STARTS:
            wire = self.name(op.outputs[0])
            register.known[wire] = op.params[0]
            return [wire]
        if op.gate.inverse is None:
            self._measured = True
            return self._erase(op, wires)
        if name == "swap" and register.undecided(_controls(op, wires)) == []:
            return [*wires[:-2], wires[-1], wires[-2]]
        if name == "qand":
            wires = [*wires, self.name(Qubit)]
            register.known[wires[-1]] = 0
        register.apply(op, actions(op), wires)
        if name == "unand":
            register.end(wires.pop(), 0)
        elif wires and not op.outputs:
            register.end(wires[0], op.params[0])
        return wires

    def _erase(self, op: Op, wires: list[int]) -> list[int]:
        """Runs a measurement, a reset, an assignment or a discard."""
        register, name = self.register, op.gate.name
        if name == "measure":
            register.rename(wires[0], bit := self.name(Bit))
            return [bit]
        if name == "discard":
            for wire in wires:
                self._lose(wire)
            return []
        if (on := register.undecided(_controls(op, wires))) is None:
            return wires
        last, test = wires[-1], None
        if name == "measure_into" and op.params:
            # The bit is about to be overwritten, so the test of it is kept on a wire of its own.
            register.known[test := self.name(Bit)] = 0
            register.flip([(last, op.params[0])], test)
            on = register.undecided([*on, (test, 1)])
        if on is not None:
            self._clear(on, last)
            if name == "assign" and op.params[0]:
                register.flip(on, last)
            elif name == "measure_into" and (on or wires[-2] in register.known):
                register.flip([*on, (wires[-2], 1)], last)
            elif name == "measure_into":
                del register.known[last]
                self._twins |= {last: wires[-2], wires[-2]: last}
        if test is not None:
            self._lose(test)
        return wires

    def _clear(self, conditions: Conditions, wire: int) -> None:
        """Puts a wire to 0 where the conditions are met, by moving what it held to a lost wire."""
        if not conditions:
            self._lose(wire)
            self.register.known[wire] = 0
            return
        self.register.known[lost := self.name(Bit)] = 0
        self.register.flip([*conditions, (wire, 1)], lost)
        self.register.flip([(lost, 1)], wire)
        self._lose(lost)

    def _lose(self, wire: int) -> None:
        if (bit := self._twins.pop(wire, None)) is not None:
            del self._twins[bit]
            self.register.rename(wire, bit)
        elif not self.register.drop(wire):
            self.register.rename(wire, self.name(Bit))


def _never_ends(loop: While) -> SimulationError:
    limit, name = limits.LOOP_RUNS, loop.body.name
    return SimulationError(
        f"the loop{f' of `{name}`' if name else ''} has run {show_number(limit.value)} times, "
        f"and its bit is still {loop.on}: it seems that it never ends",
        help="check that a run can change the bit, or give `repeat_until` a `limit`; "
        f"if success is that rare, allow more runs with the environment variable {limit.variable}",
    )


def _plain_gates(body: Circ) -> list[tuple[Action, ...]]:
    """For each step, its actions if it is a gate that only acts; a swap may rename wires."""
    if "plain_gates" not in body.facts:
        found = {
            key: actions(node)
            for key, node in {id(node): node for node in body.nodes}.items()
            if isinstance(node, Op) and node.gate.matrix and node.gate.name != "swap"
        }
        body.facts["plain_gates"] = [found.get(id(node), ()) for node in body.nodes]
    known: list[tuple[Action, ...]] = body.facts["plain_gates"]
    return known


def _controls(op: Op, wires: list[int]) -> Conditions:
    return [(wire, control.on) for wire, control in zip(wires, op.controls)]


def matrix(circ: Circ, room: int, refuse: Callable[[int], None]) -> Amplitudes:
    """The matrix of a circuit that takes only qubits and erases none.

    Many columns run as one state, in which each input has a copy that no gate touches.
    """
    n = len(circ.inputs)
    together = min(n, max(min(_BATCH_QUBITS, room.bit_length() - 1) - spread(circ), 0))
    rows, width = 1 << len(circ.outputs) - circ.outputs.count(Bit), 1 << together
    whole = np.empty((rows, 1 << n), complex)
    for start in range(0, 1 << n, width):
        register = Register(room, refuse)
        register.all_inputs = True
        machine = Machine(circ, register, [start >> k & 1 for k in range(n)])
        copies = [machine.name(circ.inputs[k]) for k in range(together)]
        core = Sparse({}, np.ones(1, complex))
        for wire, twin in zip(machine.inputs, copies):
            del register.known[wire]
            core = core.extended(wire, 1 + 0j, 1 + 0j)
            core.wires[twin] = core.wires[wire]
        register.core = core
        machine.run()
        qubits = [wire for wire in machine.results if not wire & 1]
        whole[:, start : start + width] = register.vector(copies + qubits).reshape(rows, width)
    return whole
