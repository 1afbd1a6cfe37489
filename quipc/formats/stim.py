"""`to_stim`: a Clifford circuit as a `stim.Circuit`."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

from quipc.errors import ExportError, require, show_number
from quipc.formats.writing.loops import Loopless
from quipc.formats.writing.outline import Loop
from quipc.formats.writing.records import GIVEN, Event, Held, Record, Recorded
from quipc.formats.writing.refusals import no_body, refusal, require_numbers
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Controls, Op
from quipc.ir.table import Level
from quipc.ir.types import Qubit
from quipc.passes.allocate import Allocation, allocation

_FORMAT = "Stim"
_ELSEWHERE = "`to_qasm3` and `to_qiskit` can hold it"
_LONGEST_LOOKBACK = 2**24 - 1
# With no definitions, each run in a lap of a repeat that moves its qubits is written out.
_LONGEST_LAP = 12

# Stim's gates that make up an operation, each on some of that operation's qubits.
_Spelling = list[tuple[str, tuple[int, ...]]]


def to_stim(c: Circ, reuse: bool = True, swaps: bool = True) -> Any:
    """A Clifford circuit as a `stim.Circuit`, up to global phase.

    Repeats become `REPEAT` blocks and boxes are opened. A rotation by a multiple of π/2 counts as
    Clifford, and a measured bit may control a Pauli gate. Input k is qubit k, and the ancillas
    follow. Output bit k is measurement k; where the measurements cannot be just the output bits in
    order, `OBSERVABLE_INCLUDE(k)` names the one that is output bit k.

    Args:
        c: The circuit.
        reuse: Whether an ended wire serves again. Then there are `cost(c, "qubits")` qubits.
        swaps: Whether swaps bring output k to qubit k. Otherwise `QUBIT_COORDS(k)` marks it.

    Raises:
        ExportError: It holds a gate that is not Clifford, or other feedback than Stim has.
        LimitError: Its boxes, once opened, come to more than 10^8 operations.

    Examples:
        >>> c = quipc.box(lambda a, b: measure(quipc.repeat(10**9, cx, h(a), b)), Qubit, Qubit)
        >>> print(quipc.to_stim(c))
        H 0
        REPEAT 1000000000 {
            CX 0 1
        }
        M 0 1
    """
    c = Loopless(_FORMAT, "to_stim").written_out(c)
    require_numbers(c, _FORMAT)
    found = allocation(c, "to_stim", reuse, swaps, _LONGEST_LAP)
    stim = require("stim", "stim")
    writer = _Writer(stim, found)
    marks = [] if swaps else [f"QUBIT_COORDS({k}) {q}" for k, q in enumerate(found.output_qubits)]
    circuit = stim.Circuit("\n".join([*marks, *writer.write()]))
    if circuit.num_qubits < found.qubits:
        # Stim has no declarations: it counts up to the highest qubit that it sees.
        circuit.append("I", [found.qubits - 1])
    return circuit


class _Outline(Recorded):
    format = _FORMAT
    looks_back = True

    def can_define(self, call: Call) -> bool:
        return False


class _Writer:
    def __init__(self, stim: Any, found: Allocation) -> None:
        self.stim, self.found = stim, found
        self.outline = _Outline(found, "`to_stim`")
        self.lines: list[str] = []
        self.spellings: dict[Hashable, _Spelling] = {}
        # The last measurements, which nothing has used since, so that they may still be put in
        # order: for each qubit, the number of its result and the line that takes it.
        self.last: dict[int, tuple[int, int]] = {}
        self.pinned = 0

    def write(self) -> list[str]:
        depth = 0
        for event in self.outline.events(self.found.body, self.found.places):
            if isinstance(event, Loop):
                self.lines.append(f"REPEAT {event.times} {{" if event.times else "}")
                depth += 1 if event.times else -1
                self.last.clear()
            else:
                self._put(event, movable=depth == 0)
        self._name_outputs()
        return self.lines

    def _put(self, event: Event, movable: bool) -> None:
        op, tests, controls, places = event
        assert not isinstance(op, Call), "no call is kept"
        if not isinstance(op, Op):
            raise no_body(_FORMAT, op)
        name = op.gate.name
        if name == "barrier":
            self._touch([place for place, kind in zip(places, op.inputs) if kind is Qubit])
            self.lines.append("TICK")
        elif name == "measure_into":
            self._touch(places[:1])
            if movable:
                self.last[places[0]] = self.outline.count, len(self.lines)
            self.lines.append(f"M {places[0]}")
        elif tests:
            self._feed_back(op, event)
        elif name == "reset":
            self._touch(places)
            self.lines.append(f"R {places[0]}")
        else:
            if name == "swap" and not controls:
                moved = zip(places[::-1], [self.last.pop(qubit, None) for qubit in places])
                self.last.update({qubit: taken for qubit, taken in moved if taken})
            else:
                self._touch(places)
            for gate, wires in self._spell(op, controls):
                self.lines.append(f"{gate} {' '.join([str(places[wire]) for wire in wires])}")

    def _touch(self, qubits: list[int]) -> None:
        """Pins the last measurement of each qubit where it is, and with it those before."""
        for qubit in qubits:
            if qubit in self.last:
                self.pinned = max(self.pinned, self.last.pop(qubit)[0] + 1)

    def _feed_back(self, op: Op, event: Event) -> None:
        if not event.places:
            return
        spelling = self._spell(op, event.controls) if op.gate.matrix else [("R", (0,))]
        if len(event.tests) > 1 or any(gate not in ("I", "X", "Y", "Z") for gate, _ in spelling):
            reason = "one measured bit can control an `x`, a `y` or a `z`, and nothing else"
            raise refusal(_FORMAT, op, reason, _ELSEWHERE)
        ((bit, on),) = event.tests
        held = self.outline.held[bit]
        assert isinstance(held, Record)
        self.last.clear()
        for gate, (wire,) in spelling:
            if gate != "I":
                qubit = event.places[wire]
                self.lines.append(f"C{gate} {self._lookback(held, self.outline.count)} {qubit}")
                self.lines += [f"{gate} {qubit}"] * (not on)

    def _lookback(self, held: Record, count: int) -> str:
        if held == GIVEN:
            raise ExportError(
                "Stim cannot hold an input bit: its only bits are its own measurements",
                help=f"measure the bit inside the circuit; {_ELSEWHERE}",
            )
        if (distance := count - held.number) > _LONGEST_LOOKBACK:
            raise ExportError(
                f"Stim cannot hold a bit that is used {show_number(distance)} measurements after "
                f"its own: it looks back at most {show_number(_LONGEST_LOOKBACK)}",
                help=_ELSEWHERE,
            )
        return f"rec[-{distance}]"

    def _name_outputs(self) -> None:
        """Takes the last measurements in the order of the outputs, and marks them if need be."""
        outputs = [self.outline.held[place] for place in self.found.output_bits]
        waiting = {Record(n): (q, line) for q, (n, line) in self.last.items() if n >= self.pinned}
        count = self.outline.count - len(waiting)
        wanted = set(outputs)
        tail: list[Held] = [held for held in sorted(waiting) if held not in wanted]
        tail += [held for held in outputs if held in waiting or not isinstance(held, Record)]
        renumbered: dict[Record, Record] = {}
        pads: list[Record] = []
        move = tail != sorted(waiting)
        for held in tail:
            if isinstance(held, Record):
                renumbered[held] = Record(count)
                if move:
                    qubit, line = waiting[held]
                    self.lines[line] = ""
                    self.lines.append(f"M {qubit}")
            else:
                pads.append(Record(count))
                self.lines.append(f"MPAD {held}")
            count += 1
        padded = iter(pads)
        final = [renumbered.get(h, h) if isinstance(h, Record) else next(padded) for h in outputs]
        if count != len(final) or final != list(map(Record, range(count))):
            for k, held in enumerate(final):
                self.lines.append(f"OBSERVABLE_INCLUDE({k}) {self._lookback(held, count)}")

    def _spell(self, op: Op, controls: Controls) -> _Spelling:
        key = op.gate, op.params, controls
        if key not in self.spellings:
            self.spellings[key] = self._new_spelling(op, controls)
        return self.spellings[key]

    def _new_spelling(self, op: Op, controls: Controls) -> _Spelling:
        wires = tuple(range(len(controls) + op.targets.count(Qubit)))
        if not wires or (controls and op.gate.level is Level.IDENTITY):
            return []
        if len(controls) < len(op.gate.stim):
            flips = [("X", (k,)) for k, control in enumerate(controls) if not control.on]
            return [*flips, (op.gate.stim[len(controls)], wires), *flips]
        tableau = self._tableau(op, controls) if len(wires) <= 3 and _is_exact(op) else None
        if tableau is None:
            raise refusal(_FORMAT, op, "it is not a Clifford gate", _ELSEWHERE)
        for name, gate in self.stim.gate_data().items():
            if gate.is_unitary and not gate.takes_pauli_targets and gate.tableau == tableau:
                return [(name, wires)]
        spelling: _Spelling = []
        for step in tableau.to_circuit():
            groups = step.target_groups()
            spelling += [(step.name, tuple([t.value for t in group])) for group in groups]
        return spelling

    def _tableau(self, op: Op, controls: Controls) -> Any:
        """The tableau of an operation, or None if it has none."""
        import numpy as np

        assert op.gate.matrix is not None
        inner = np.array(op.gate.matrix(*op.params))
        fires = sum([control.on << k for k, control in enumerate(controls)])
        rows = np.arange(len(inner)) << len(controls) | fires
        matrix = np.eye(len(inner) << len(controls), dtype=complex)
        matrix[np.ix_(rows, rows)] = inner
        try:
            tableau = self.stim.Tableau.from_unitary_matrix(matrix, endian="little")
        except ValueError:
            return None
        # Stim rounds a matrix to a Clifford gate that is near it.
        overlap = np.vdot(tableau.to_unitary_matrix(endian="little"), matrix) / len(matrix)
        return tableau if abs(overlap) > 1 - 1e-4 else None


def _is_exact(op: Op) -> bool:
    """Whether its parameters are whole quarter turns, as far as a float can say."""
    if op.gate.params == ("k",):
        return bool(op.params[0] <= 2)
    quarters = [angle / (math.pi / 2) for angle in op.params]
    return all(abs(n) < 2**20 and math.isclose(n, round(n), rel_tol=1e-14) for n in quarters)
