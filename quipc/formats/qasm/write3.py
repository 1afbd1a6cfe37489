"""`to_qasm3`: a circuit as OpenQASM 3."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from quipc.formats.qasm.spelling import Formula, applied, arguments, declaration, generic, statement
from quipc.formats.qasm.writing import (
    Definition,
    Writer,
    flipped,
    index_of,
    remark,
)
from quipc.formats.writing.naming import Names
from quipc.formats.writing.outline import MOST_SIGNS, Outline, split_controls, traits
from quipc.formats.writing.refusals import bit_copies, refusal
from quipc.ir.angles import has_symbols, parameters_in
from quipc.ir.circ import Circ
from quipc.ir.lowering import as_op, lowered, with_angles
from quipc.ir.nodes import Call, Control, Controls, Leaf, Op, Opaque, While, unreachable
from quipc.ir.table import ASSUMPTIONS, GATES, Params
from quipc.ir.types import Bit, Qubit
from quipc.ir.walk import fact
from quipc.passes.allocate import Allocation, allocation
from quipc.passes.allocate.slots import fixed_nodes

if TYPE_CHECKING:
    from quipc.formats.qasm.inputs import Inputs

# Qiskit cannot invert, control or simulate a gate that holds a loop. So a repeat in a gate is a
# loop only past this many operations, where Qiskit could not load it as doubling gates either.
_LOOP_IN_GATE = 10**5
# Qiskit loads nested tests of bits but no `&&`, and no parser nests without end.
_NESTED_TESTS = 16


def to_qasm3(c: Circ, reuse: bool = True, swaps: bool = True) -> str:
    """The circuit as OpenQASM 3, global phase included.

    Boxes become gate definitions and repeats become loops. Input k is `q[k]`, the ancillas
    follow, and output bit k is `c[k]`. Each parameter is an `input`.

    Args:
        c: The circuit.
        reuse: Whether an ended wire serves again. Then there are `cost(c, "qubits")` qubits.
        swaps: Whether swaps bring output k to `q[k]`. Otherwise a comment says where it lies.

    Raises:
        ExportError: It holds an opaque box.

    Examples:
        >>> print(quipc.to_qasm3(quipc.box(lambda a, b: cx(h(a), b), Qubit, Qubit)), end="")
        OPENQASM 3.0;
        include "stdgates.inc";
        qubit[2] q;
        h q[0];
        cx q[0], q[1];
    """
    found = allocation(c, "to_qasm3", reuse, swaps)
    copies, bits = bit_copies(found) if swaps else ([], found.bits)
    writer = _Writer(found, bits)
    main = writer.main()
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";']
    lines += writer.inputs.declarations() if writer.inputs else []
    lines += writer.definitions
    lines += [f"qubit[{found.qubits}] q;"] * (found.qubits > 0) + [f"bit[{bits}] c;"] * (bits > 0)
    lines += writer.notes(swaps, [f"c[{k}]" for k in range(bits)])
    lines += main
    lines += [f"c[{target}] = c[{source}];" for target, source in copies]
    lines.append("")
    return "\n".join(lines)


class _Contents(NamedTuple):
    """What a gate's definition holds, at any depth, that bears on putting a modifier on it."""

    # Qiskit cannot invert a loop, and it loses the phase when it inverts a controlled `cu`. Nor can
    # it bind the parameters of a definition that has a modifier.
    rigid: bool = False
    # A barrier has no controlled form. Readers differ on the phase of `U`, which a control shows.
    uncontrollable: bool = False
    # Qiskit controls a controlled gate by controlling each gate of its decomposition.
    modified: bool = False


def _contents(body: Circ) -> Generator[Circ, _Contents, _Contents]:
    found = {_Contents()}
    for node in fixed_nodes(body):
        if isinstance(node, Call):
            found |= {(yield node.body), _Contents(_is_long(node), modified=bool(node.controls))}
        elif isinstance(node, Op):
            named = len(node.controls) < max(len(GATES[with_angles(node)[0]].qasm3), 1)
            phased = node.gate.name == "phased_u"
            odd = phased or node.name in ("barrier", "u") or node.name in ASSUMPTIONS
            found.add(_Contents(phased or has_symbols(node), odd, not named))
        elif not isinstance(node, Opaque | While):
            unreachable(node)
    return _Contents(*map(any, zip(*found)))


def _is_long(call: Call) -> bool:
    return call.times > 1 and call.times * traits(call.body).size > _LOOP_IN_GATE


class _Outline(Outline):
    def keeps(self, call: Call) -> bool:
        # Qiskit loads no subroutine, so a box that measures becomes one only as a last resort.
        return super().keeps(call) if traits(call.body).unitary else self.is_too_long(call.body)

    def modifies(self, call: Call) -> bool:
        if not call.body.inputs or not traits(call.body).unitary:
            return False
        contents = fact(call.body, "qasm3_contents", _contents)
        controls = split_controls(call, call.inputs)[1]
        if controls and contents.uncontrollable:
            return False
        return len(controls) > MOST_SIGNS or not (
            contents.rigid or (controls and contents.modified)
        )

    def loops(self, call: Call, inside: bool) -> bool:
        return not inside or _is_long(call)


def _modifiers(controls: Controls) -> str:
    runs = [(on, len(list(run))) for on, run in groupby([control.on for control in controls])]
    return "".join([f"{'neg' * (not on)}ctrl{f'({n})' * (n > 1)} @ " for on, n in runs])


def _is_scattered(controls: Controls) -> bool:
    return len(list(groupby(controls))) > 2


def _gathered(controls: Controls, wires: list[str]) -> tuple[Controls, list[str]]:
    """The controls as at most two modifiers, as Qiskit's work multiplies with each further one."""
    if not _is_scattered(controls):
        return controls, wires
    usual = max(set(controls), key=lambda control: (controls.count(control), control.on))
    order = sorted(range(len(controls)), key=lambda k: controls[k] != usual)
    return tuple([controls[k] for k in order]), [wires[k] for k in order] + wires[len(order) :]


class _Writer(Writer):
    def __init__(self, found: Allocation, bits: int) -> None:
        super().__init__(found, _Outline(found.body, "`to_qasm3`"), Names())
        self._bits = bits
        self._rows: set[str] = set()
        self.inputs: Inputs | None = None
        if parameters_in(found.body):
            from quipc.formats.qasm import inputs

            self.inputs = inputs.Inputs(found.body, self.names)

    def angles_for(self, body: Circ, defining: bool) -> list[str]:
        return self.inputs.handed_to(body, defining) if self.inputs else []

    def _spelled(self, angles: Params) -> Params:
        if (inputs := self.inputs) is None:
            return angles
        return tuple(
            [
                a if isinstance(a, float | Formula) else inputs.spelled(a, self.defining)
                for a in angles
            ]
        )

    def head(self, op: Op) -> str:
        if not op.gate.matrix or not op.inputs or Bit in op.inputs:
            return ""
        # Qiskit has an `x` for any pattern of controls.
        gather = op.gate.name != "x" and _is_scattered(op.controls)
        return "" if gather else self._head(op, op.controls)

    def _head(self, op: Op, controls: Controls) -> str:
        name, angles = with_angles(op)
        angles = self._spelled(angles)
        if name in ("u", "phased_u"):
            if not controls:
                return applied("U", angles) if name == "u" else ""
            head = applied("cu", [*angles, 0.0][:4])
            return _modifiers(controls[:-1]) + head if controls[-1].on else ""
        if name == "gphase" and controls[-1:] == (Control(Qubit),) and has_symbols(op):
            # Qiskit cannot bind a controlled `gphase`.
            name, controls = "p", controls[:-1]
        names = GATES[name].qasm3 or (self._define(name),)
        if len(controls) < len(names) and all(control.on for control in controls):
            return applied(names[len(controls)], angles)
        return _modifiers(controls) + applied(names[0], angles)

    def _define(self, row: str) -> str:
        """Defines a gate that stdgates.inc lacks, from those that it has, and returns its name."""
        if row not in self._rows:
            self._rows.add(row)
            whole, lines = generic(row), []
            for part in lowered(whole, lambda part: bool(GATES[part.gate].qasm3)):
                op = as_op(part)
                lines.append(statement(self._head(op, op.controls), part.controls + part.targets))
            head = applied(row, whole.params)
            self.definitions.append(declaration(head, len(whole.targets), lines))
        return row

    def statements(self, node: Leaf, wires: list[str]) -> list[str]:
        if isinstance(node, Opaque):
            help = "give it a body; `to_qasm2`, `to_qiskit` and `to_json` can hold an opaque box"
            raise refusal("OpenQASM 3", node, "every gate needs a definition", help)
        if node.name in ASSUMPTIONS:
            return remark(node, wires)
        tests, controls, rest = split_controls(node, wires)
        return self._when(tests, self._unconditional(node, *_gathered(controls, rest)))

    def _unconditional(self, op: Op, controls: Controls, wires: list[str]) -> list[str]:
        name, listed = op.gate.name, ", ".join(wires)
        if name == "measure_into":
            return [f"{wires[1]} = measure {wires[0]};"]
        if name == "assign":
            return [f"{wires[0]} = {op.params[0]};"]
        if not op.gate.matrix:
            # With no qubits, a barrier would be on all of them.
            qubits = [wire for wire in wires if wire.startswith("q")]
            return [f"{name} {', '.join(qubits)};"] if qubits else []
        if head := self._head(op, controls):
            return [f"{head} {listed};" if wires else f"{head};"]
        if not controls:
            *angles, phase = self._spelled(op.params)
            return [f"{applied('U', angles)} {listed};", f"{applied('gphase', [phase])};"]
        head = self._head(op, (*controls[:-1], controls[-1]._replace(on=1)))
        return flipped([f"{head} {listed};"], controls[-1:], wires[-2:])

    def _when(self, tests: Sequence[tuple[str, int]], lines: list[str]) -> list[str]:
        if not tests:
            return lines
        conditions = [f"{'!' * (not on)}{bit}" for bit, on in tests]
        if 1 < len(tests) == self._bits <= 64 and tests[0][0].startswith("c["):
            conditions = [f"c == {sum([on << index_of(bit) for bit, on in tests])}"]
        elif len(tests) > _NESTED_TESTS:
            conditions = [" && ".join(conditions)]
        opening = "".join([f"if ({condition}) {{ " for condition in conditions])
        return [f"{opening}{' '.join(lines)}{' }' * len(conditions)}"]

    def definition(self, call: Call) -> Definition:
        if self.outline.modifies(call):
            return Definition(call.body, call.body.name)
        return super().definition(call)

    def use(self, call: Call, name: str, wires: list[str]) -> list[str]:
        tests, controls, rest = split_controls(call, wires)
        angles = self.angles_for(self.definition(call).body, self.defining)
        if not self.outline.can_define(call):
            return self._when(tests, [_subroutine_call(name, angles, rest)])
        name = applied(name, list(map(Formula, angles)))
        if self.outline.modifies(call):
            controls, rest = _gathered(controls, rest)
            name = f"{_modifiers(controls)}{'inv @ ' * call.inverted}{name}"
        return self._when(tests, [f"{name} {', '.join(rest)};"])

    def is_gate(self, body: Circ) -> bool:
        return bool(body.inputs) and traits(body).unitary

    def parameters(self, body: Circ) -> list[str]:
        qubits = iter(arguments(len(body.inputs)))
        bits = (f"c0[{k}]" for k in range(len(body.inputs)))
        return [next(qubits if kind is Qubit else bits) for kind in body.inputs]

    def declare(self, wish: str, body: Circ, lines: list[str]) -> tuple[str, str]:
        if self.is_gate(body):
            return super().declare(wish, body, lines)
        name, bits = self.names.new(wish), body.inputs.count(Bit)
        taken = [f"float[64] {angle}" for angle in self.angles_for(body, defining=True)]
        taken += [f"qubit {qubit}" for qubit in arguments(body.inputs.count(Qubit))]
        result = ""
        if bits:
            # Bits are passed by value, so they are handed back.
            taken.append(f"bit[{bits}] c0")
            result, lines = f" -> bit[{bits}]", [*lines, "  return c0;"]
        return name, "\n".join([f"def {name}({', '.join(taken)}){result} {{", *lines, "}"])


def _subroutine_call(name: str, angles: list[str], wires: list[str]) -> str:
    given = angles + [wire for wire in wires if wire[0] == "q"]
    bits = [wire for wire in wires if wire[0] == "c"]
    if not bits:
        return f"{name}({', '.join(given)});"
    chosen = f"{bits[0].partition('[')[0]}[{{{', '.join([str(index_of(bit)) for bit in bits])}}}]"
    return f"{chosen} = {name}({', '.join([*given, chosen])});"
