"""Each gate as calls of the quantum instructions that QIR's runners have in common."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from quipc.formats.writing.controls import ladder, ladder_wires, quarter_turns
from quipc.ir.lowering import alone, defined, lowered
from quipc.ir.nodes import Controls, Op
from quipc.ir.table import GATES, Part

# By row and number of controls. The specification leaves the set to each backend, and some lack
# `swap`, or the name `cnot`.
_INSTRUCTIONS = {
    **{(row, 0): f"{row}__body" for row in ("h", "x", "y", "z", "s", "t", "rx", "ry", "rz")},
    ("sdg", 0): "s__adj",
    ("tdg", 0): "t__adj",
    ("x", 1): "cx__body",
    ("x", 2): "ccx__body",
    ("z", 1): "cz__body",
}


class Spelling(NamedTuple):
    """The lines for an operation, with `{k}` for its qubit k, and what they need declared."""

    text: str
    declarations: frozenset[str]


def spelling(op: Op, controls: Controls) -> Spelling:
    """A unitary operation under these quantum controls, up to a global phase."""
    flips = [Part("x", (k,)) for k, control in enumerate(controls) if not control.on]
    lines, used = [], {}
    for part in *flips, *_parts(alone(op.gate.name, op.params, len(controls))), *flips:
        name = _INSTRUCTIONS[part.gate, len(part.controls)]
        arguments = [f"double {_double(angle)}" for angle in part.params]
        arguments += [f"ptr {{{wire}}}" for wire in part.controls + part.targets]
        lines.append(f"  call void @__quantum__qis__{name}({', '.join(arguments)})")
        used[name] = part
    return Spelling("\n".join(lines), frozenset(map(_declaration, used, used.values())))


@lru_cache(maxsize=1024)
def length(row: str, controls: int) -> int:
    """About how many instructions a row becomes, without writing them."""
    if not GATES[row].matrix:
        return 1
    leaves = _leaves(alone(row, (1,) * len(GATES[row].params), controls))
    shapes = [(part.gate, len(part.controls)) for part in leaves]
    return sum([{"rz": 8 * n or 1, "gphase": 4 * n * n}.get(gate, 1) for gate, n in shapes]) or 1


def _declaration(name: str, part: Part) -> str:
    types = ["double"] * len(part.params) + ["ptr"] * len(part.controls + part.targets)
    return f"declare void @__quantum__qis__{name}({', '.join(types)})"


def _double(angle: float) -> str:
    text = repr(float(angle))
    # LLVM takes a number with no decimal point for an integer.
    return text if "." in text else text.replace("e", ".0e")


def _is_leaf(part: Part) -> bool:
    shape = part.gate, len(part.controls)
    return shape in _INSTRUCTIONS or shape == ("z", 2) or part.gate in ("rz", "gphase")


def _leaves(whole: Part) -> list[Part]:
    return [whole] if _is_leaf(whole) else list(lowered(whole, _is_leaf))


def _parts(whole: Part) -> Iterator[Part]:
    for part in _leaves(whole):
        if (part.gate, len(part.controls)) in _INSTRUCTIONS:
            yield part
        elif part.gate == "z":
            turn = Part("h", part.targets)
            yield from (turn, part._replace(gate="x"), turn)
        elif part.gate == "rz":
            yield from _rotation(part)
        else:
            # A controlled phase is a `p` on its last control. One with no control cannot be seen.
            while part.controls:
                turn, part = defined(Part("p", part.controls[-1:], part.params, part.controls[:-1]))
                yield from _parts(turn)


def _rotation(rz: Part) -> Iterator[Part]:
    _, target, (theta,), controls = rz
    if len(controls) <= 2:
        for angle in theta / 2, -theta / 2:
            yield from (Part("rz", target, (angle,)), Part("x", target, (), controls))
        return
    for part in quarter_turns(rz):
        if len(part.controls) <= 2:
            yield part
            continue
        wires = ladder_wires(part, rz)
        for a, b, c in ladder(len(part.controls)):
            yield Part("x", (wires[c],), (), (wires[a], wires[b]))
