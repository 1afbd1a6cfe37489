"""How each operation is written in Quipper's ASCII format.

Quipper has few gates. Any other operation is written as a subroutine of those, whose shape names
the operation. The reader turns it back, if the body is still what this module would write.
So files that users have saved depend on the definitions in the gate table staying as they are.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import cast

from quipc.formats.reading.source import in_digits, whole_number
from quipc.ir.lowering import alone, as_op, lowered, without_ands
from quipc.ir.nodes import Control, Controls, Op
from quipc.ir.table import ANDS, GATES, Part
from quipc.ir.types import Bit, Qubit, WireType

_LARGEST_K = 1023
ENDINGS = {"qinit": "QInit", "qterm": "QTerm", "cinit": "CInit", "cterm": "CTerm"}
# The reader takes the plain swaps below this line as new numbers for wires, and so as no gates.
REORDERING = 'Comment["quipc: these swaps only put the outputs in order"]()'
_IRREVERSIBLE = ("measure_into", "reset", "assign")
_SHAPE = re.compile(r"quipc (\w+)\(([-+.,0-9e]*)\) ([01]*)/([QC]*)")
_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t", "\r": "\\r"}


def literal(text: str) -> str:
    """Text as a Haskell string. A numeric escape is closed with `\\&` where a digit follows."""
    parts = []
    for c, following in zip(text, text[1:] + " "):
        numeric = f"\\{ord(c)}" + "\\&" * following.isdigit()
        parts.append(_ESCAPES.get(c) or (c if " " <= c <= "~" else numeric))
    return f'"{"".join(parts)}"'


def arity(wires: Iterable[int], kinds: Iterable[WireType]) -> str:
    """What follows `Inputs:` or `Outputs:`."""
    listed = [f"{wire}:{'Qbit' if kind is Qubit else 'Cbit'}" for wire, kind in zip(wires, kinds)]
    return ", ".join(listed) or "none"


def with_controls(controls: Controls, wires: Sequence[int]) -> str:
    """The end of a controlled gate's line."""
    listed = [f"{'-+'[c.on]}{wire}{'c' * (c.wire is Bit)}" for c, wire in zip(controls, wires)]
    return f" with controls=[{','.join(listed)}]" if listed else ""


def _real(number: float) -> str:
    mantissa, _, exponent = repr(float(number)).partition("e")
    return f"{mantissa}{'.0' * ('.' not in mantissa)}e{int(exponent)}" if exponent else mantissa


def _phase(angle: float) -> str:
    """A global phase. Quipper counts in units of π, so of the nearest floats take an exact one."""
    near = angle / math.pi
    nearest = near, math.nextafter(near, math.inf), math.nextafter(near, -math.inf)
    return f"GPhase() with t={_real(next((t for t in nearest if t * math.pi == angle), near))}"


def native(op: Op, wires: Sequence[int]) -> str | None:
    """The line for an operation that Quipper has. `wires` are its inputs, or else its outputs."""
    gate, name = op.gate, op.gate.name
    controls = with_controls(op.controls, wires)
    targets = f"({','.join(map(str, wires[len(op.controls) :]))})"
    if gate.quipper:
        inverse = "*" * gate.quipper.endswith("*")
        return f'QGate["{gate.quipper.rstrip("*")}"]{inverse}{targets}{controls}'
    if name == "rz":
        return f'QRot["exp(-i%Z)",{_real(op.params[0] / 2)}]{targets}{controls}'
    if name in ("rk", "rkdg") and op.params[0] <= _LARGEST_K:
        inverse = "*" * (name == "rkdg")
        return f'QRot["R(2pi/%)",{_real(2.0 ** op.params[0])}]{inverse}{targets}{controls}'
    if name == "gphase":
        return _phase(op.params[0]) + controls
    if name in ENDINGS:
        return f"{ENDINGS[name]}{op.params[0]}{targets}{' with nocontrol' * (not op.params[0])}"
    if name == "measure":
        return f"QMeas{targets}"
    if name == "discard":
        return f"{'Q' if op.inputs[0] is Qubit else 'C'}Discard{targets}"
    return None


def holds_controls(op: Op) -> bool:
    """Whether an operation's subroutine takes its controls, as Quipper cannot control it."""
    return op.gate.name in _IRREVERSIBLE


def shape(op: Op) -> str:
    """The shape of the subroutine for an operation that Quipper lacks."""
    params = [repr(p) if isinstance(p, float) else in_digits(p) for p in op.params]
    signs = "".join([str(control.on) for control in op.controls])
    kinds = "".join(["Q" if kind is Qubit else "C" for kind in op.targets])
    return f"quipc {op.gate.name}({','.join(params)}) {signs}/{kinds}"


def named_by(text: str) -> Op | None:
    """The operation that has this shape, if there is one."""
    if (found := _SHAPE.fullmatch(text)) is None or (gate := GATES.get(found[1])) is None:
        return None
    written = found[2].split(",") if found[2] else []
    kinds = ("value",) if gate.name == "measure_into" and written else gate.params
    try:
        params = [float(p) if k == "angle" else whole_number(p) for k, p in zip(kinds, written)]
    except ValueError:
        return None
    ranges = {
        "angle": (-sys.float_info.max, sys.float_info.max),
        "k": (0, math.inf),
        "value": (0, 1),
    }
    valid = all(ranges[k][0] <= p <= ranges[k][1] for k, p in zip(kinds, params))
    if len(written) != len(kinds) or not valid:
        return None
    controls = tuple([Control(Bit, int(sign)) for sign in found[3]])
    op = Op(gate, tuple(params), controls, tuple([Qubit if c == "Q" else Bit for c in found[4]]))
    if gate.name == "discard" or native(op, range(len(op.inputs) + 1)) is not None:
        return None
    return op if holds_controls(op) or not controls else None


def definition(op: Op) -> list[str]:
    """The lines of the subroutine for an operation that Quipper lacks."""
    takes, gives = (arity(range(len(kinds)), kinds) for kinds in (op.inputs, op.outputs))
    body = _irreversible(op) if holds_controls(op) else _unitary(op)
    return [f"Inputs: {takes}", *body, f"Outputs: {gives}"]


def _unitary(op: Op) -> list[str]:
    def line(part: Part) -> str:
        return native(as_op(part), part.controls + part.targets) or ""

    if op.gate.name in ANDS:
        steps = without_ands([(op, tuple(range(len(op.inputs))), tuple(range(len(op.outputs))))])
        return [native(cast(Op, part), ins or outs) or "" for part, ins, outs in steps]
    if not op.gate.matrix:
        return []
    return list(map(line, lowered(alone(op.gate.name, op.params), lambda part: bool(line(part)))))


def _irreversible(op: Op) -> list[str]:
    """Each of these exchanges a wire for a fresh one, if its controls fire, and drops the old."""
    target, fresh = len(op.inputs) - 1, len(op.inputs)
    controls, wires = op.controls, list(range(len(op.controls)))
    before: list[str] = []
    after: list[str] = []
    if op.gate.name == "measure_into" and op.params:
        flag = fresh + 1
        before = [f"CInit0({flag})", f"CNot({flag}) with controls=[{'-+'[op.params[0]]}{target}c]"]
        controls, wires, after = (*controls, Control(Bit)), [*wires, flag], [f"CDiscard({flag})"]
    when = with_controls(controls, wires)
    if op.gate.name == "reset":
        return [f"QInit0({fresh})", f'QGate["swap"]({target},{fresh}){when}', f"QDiscard({fresh})"]
    if op.gate.name == "assign":
        before = [f"CInit{op.params[0]}({fresh})"]
    else:
        copy = with_controls((*controls, Control(Qubit)), [*wires, target - 1])
        before += [f"QInit0({fresh})", f'QGate["not"]({fresh}){copy}', f"QMeas({fresh})"]
    return [*before, f"CSwap({target},{fresh}){when}", f"CDiscard({fresh})", *after]
