"""`from_qiskit`: reads a `QuantumCircuit`."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import Any, TypeAlias

from quipc.errors import BundleTypeError, LimitError, ParseError, Place, a_type, require
from quipc.formats.reading import conditions, operators, values
from quipc.formats.reading.budget import Budget
from quipc.formats.reading.conditions import Truth
from quipc.formats.reading.known_gates import IDLE_NAMES, KNOWN_GATES, KnownGate
from quipc.formats.reading.powers import power
from quipc.formats.reading.tape import Entry, Tape, fixed_box, opaque_box
from quipc.formats.reading.values import Fault, Register, Value
from quipc.ir.circ import Circ, Wires
from quipc.ir.controlling import control_node
from quipc.ir.nodes import Call, Control, Node, Op
from quipc.ir.obstacles import node_obstacles, require_control, require_inverse
from quipc.ir.types import Qubit
from quipc.ir.walk import walk

# Asks for the node of one of Qiskit's operations, and is sent it.
_Reading: TypeAlias = Generator[Any, Any, Any]

# The names of Qiskit's standard gates. They are never looked up for a gate of the user's own.
_GATES = {"global_phase": KNOWN_GATES["gphase"], "rcccx": KNOWN_GATES["rc3x"]} | KNOWN_GATES
# These are read from Qiskit's own definitions.
del _GATES["xx_plus_yy"], _GATES["xx_minus_yy"]
# Qiskit's classical operators, as OpenQASM writes them.
_SYMBOLS = {"BIT_NOT": "~", "LOGIC_NOT": "!", "NEGATE": "-", "BIT_AND": "&", "BIT_OR": "|"}
_SYMBOLS |= {"BIT_XOR": "^", "LOGIC_AND": "&&", "LOGIC_OR": "||", "EQUAL": "==", "NOT_EQUAL": "!="}
_SYMBOLS |= {"LESS": "<", "LESS_EQUAL": "<=", "GREATER": ">", "GREATER_EQUAL": ">="}
_SYMBOLS |= {
    "SHIFT_LEFT": "<<",
    "SHIFT_RIGHT": ">>",
    "ADD": "+",
    "SUB": "-",
    "MUL": "*",
    "DIV": "/",
}
_UNSUPPORTED = {
    "while_loop": ("a `while` loop: its length is not fixed", "use `for_loop` with an `if_test`"),
    "break_loop": ("`break_loop`", "put the instructions that it skips in an `else`"),
    "continue_loop": ("`continue_loop`", "put the instructions that it skips in an `else`"),
}


def from_qiskit(circuit: Any) -> Circ:
    """Reads a `qiskit.QuantumCircuit`, global phase included.

    A gate with a definition becomes a box, and one without becomes an opaque box. A `for_loop`
    whose body does not use its index becomes a repeat.

    Returns:
        A `Circ(Qubit**n, Qubit**n)`, or with classical bits, which start at zero,
        a `Circ(Qubit**n, Qubit**n * Bit**m)`.

    Raises:
        ParseError: It is more than a fixed circuit: it has an unbound parameter, a `while` loop
            or a delay. The error's `line` is the instruction's place in its circuit, from 1.

    Examples:
        >>> import quipc
        >>> from qiskit import QuantumCircuit
        >>> qc = QuantumCircuit(2, 1)
        >>> _ = qc.h(0), qc.cx(0, 1), qc.measure(1, 0)
        >>> quipc.from_qiskit(qc)
        Circ(Qubit**2, Qubit**2 * Bit**1)
    """
    reader = _Reader()
    if not isinstance(circuit, reader.qiskit.QuantumCircuit):
        raise BundleTypeError(
            f"`from_qiskit` takes a QuantumCircuit, and was given {a_type(circuit)}",
            help="append a lone gate to a circuit first; read a file with `quipc.load`",
        )
    try:
        call: Call = walk(reader.node, circuit)
    except RecursionError:
        raise LimitError(
            "this circuit's control flow nests too deeply to be read",
            help="split it up, or raise Python's limit with `sys.setrecursionlimit`",
        ) from None
    except Fault as fault:
        raise ParseError(fault.args[0], at=reader.place(), help=fault.args[1]) from None
    return call.body


def _require_bound(parameter: Any) -> None:
    if free := sorted(str(symbol) for symbol in getattr(parameter, "parameters", ())):
        raise Fault(
            f"the parameter `{free[0]}` has no value",
            "bind it first, with `circuit.assign_parameters(...)`",
        )


def _angle(parameter: Any) -> float:
    _require_bound(parameter)
    try:
        number = complex(parameter)
    except (TypeError, ValueError):
        raise Fault(
            f"quipc does not support a parameter that is {a_type(parameter)}",
            "give the instruction a definition, or remove it if it is meant for a simulator",
        ) from None
    if not math.isfinite(number.real) or number.imag:
        raise Fault(f"an angle must be real and finite, and this is {parameter}", "check its value")
    return number.real


def _made(gate: KnownGate, parameters: Sequence[Any]) -> Node:
    node = gate.make(*map(_angle, parameters))
    assert node is not None
    return node


def _controlled(node: Node, count: int, state: int) -> Node:
    controls = tuple([Control(Qubit, state >> k & 1) for k in range(count)])
    require_control(node_obstacles(node), controls)
    return control_node(node, controls)


class _Reader:
    def __init__(self) -> None:
        self.qiskit = require("qiskit.circuit", "qiskit")
        self.library = require("qiskit.circuit.library", "qiskit")
        self.expr = require("qiskit.circuit.classical.expr", "qiskit")
        standard = self.library.get_standard_gate_name_mapping()
        self._standard = {gate.base_class: name for name, gate in standard.items()}
        # Qiskit copies definitions freely, so equal boxes are shared again here.
        self._boxes: dict[tuple[str, Circ], Call] = {}
        self._at: tuple[Any, int] = None, 0
        self._budget = Budget()

    def place(self) -> Place:
        """The instruction that is being read, as if each circuit were a file of them."""
        circuit, k = self._at
        text = "global_phase"
        if k >= 0:
            step = circuit.data[k]
            qubits = ", ".join([str(circuit.find_bit(qubit).index) for qubit in step.qubits])
            text = f"{step.name} on qubits [{qubits}]"
        return Place(f"<Qiskit circuit {circuit.name!r}>", max(k, 0) + 1, text, 1, len(text))

    def node(self, operation: Any) -> _Reading:
        """The node for the whole circuit, or for an operation that is no control flow."""
        qiskit = self.qiskit
        if isinstance(operation, qiskit.QuantumCircuit):
            return (yield from self._box(operation, operation.name, bits_are_inputs=False))
        if isinstance(operation, qiskit.AnnotatedOperation):
            return self._modified((yield operation.base_op), operation)
        for parameter in getattr(operation, "params", ()):
            _require_bound(parameter)
        name = self._standard.get(getattr(operation, "base_class", None), "")
        if isinstance(operation, qiskit.ControlledGate):
            count, state, base = (
                operation.num_ctrl_qubits,
                operation.ctrl_state,
                operation.base_gate,
            )
            if isinstance(operation, self.library.CUGate):
                op = _made(_GATES["cu"], operation.params)
                assert isinstance(op, Op)
                return op.with_controls((Control(Qubit, state),))
            # Qiskit binds parameters in a controlled gate's definition, but not in its base's.
            inner = None if base.base_class in self._standard else base.definition
            unbound = inner is not None and inner.parameters
            if operation.num_qubits == count + base.num_qubits and not unbound:
                return _controlled((yield base), count, state)
        elif name == "u" and len(operation.params) == 4:
            # What is left as the base of a `CUGate` that has been given more controls.
            return Op.of("phased_u", *map(_angle, operation.params))
        elif (known := _GATES.get(name)) is not None:
            return _made(known, operation.params)
        definition = self._definition(operation)
        if definition is not None:
            return (yield from self._box(definition, operation.name, bits_are_inputs=True))
        angles = list(map(_angle, operation.params))
        return Call(opaque_box(operation.name, angles, operation.num_qubits, operation.num_clbits))

    def _definition(self, operation: Any) -> Any:
        """An operation as a circuit, or None if it is a mere name."""
        if (definition := getattr(operation, "definition", None)) is not None:
            return definition
        if type(operation) in (self.qiskit.Gate, self.qiskit.Instruction):
            return None
        # Permutations, Cliffords and the like are defined only by Qiskit's compiler.
        passes = require("qiskit.transpiler.passes", "qiskit")
        alone = self.qiskit.QuantumCircuit(operation.num_qubits, operation.num_clbits)
        alone.append(operation, alone.qubits, alone.clbits)
        made = passes.HighLevelSynthesis(qubits_initially_zero=False)(alone)
        return None if operation.name in made.count_ops() else made

    def _modified(self, node: Node, operation: Any) -> Node:
        for modifier in operation.modifiers:
            if isinstance(modifier, self.qiskit.ControlModifier):
                node = _controlled(node, modifier.num_ctrl_qubits, modifier.ctrl_state)
                continue
            exponent = getattr(modifier, "power", -1)
            exponent = exponent if isinstance(exponent, int) else _angle(exponent)
            if exponent < 0:
                require_inverse(node_obstacles(node), f"`{operation.base_op.name}`")
            node = power(node, exponent) or fixed_box("", len(node.inputs))
        return node

    def _box(self, circuit: Any, name: str, bits_are_inputs: bool) -> _Reading:
        tape, at = Tape(), self._at
        qubits, bits = (
            tape.declare(circuit.num_qubits, True),
            tape.declare(circuit.num_clbits, False),
        )
        yield from self._inline(tape, circuit, (*qubits, *bits))
        body, self._at = tape.finish(name, bits_are_inputs), at
        return self._boxes.setdefault((name, body), Call(body)) if bits_are_inputs else Call(body)

    def _inline(self, tape: Tape, circuit: Any, wires: Sequence[int]) -> _Reading:
        """Appends a circuit whose qubits, and then bits, lie on `wires`."""
        where = dict(zip([*circuit.qubits, *circuit.clbits], wires))
        self._at = circuit, -1
        if phase := _angle(circuit.global_phase):
            tape.add(Op.of("gphase", phase), ())
        for k, step in enumerate(circuit.data):
            self._at = circuit, k
            placed = tuple([where[wire] for wire in step.qubits + step.clbits])
            # Asking for `step.operation` makes a Python object, which most gates do not need.
            if step.is_standard_gate() and (known := _GATES.get(step.name)) is not None:
                tape.add(_made(known, step.params), placed)
                continue
            operation, mark = step.operation, len(tape.scratch)
            if isinstance(operation, self.qiskit.Measure):
                tape.measure(placed[0], placed[1])
            elif isinstance(operation, self.qiskit.Reset):
                tape.add(Op.of("reset"), placed)
            elif isinstance(operation, self.qiskit.Barrier):
                tape.barrier(placed)
            elif isinstance(operation, self.qiskit.Store):
                self._store(tape, operation, where)
            elif step.name in _UNSUPPORTED and not isinstance(operation, self.qiskit.Gate):
                feature, advice = _UNSUPPORTED[step.name]
                raise Fault(f"quipc does not support {feature}", advice)
            elif step.name in IDLE_NAMES and not isinstance(operation, self.qiskit.Gate):
                pass
            elif step.name.startswith("set_") and step.is_directive():
                raise Fault(
                    f"quipc does not support `{step.name}`, which replaces a simulator's state",
                    "prepare the state with gates, as `initialize` does",
                )
            elif step.is_control_flow():
                yield from self._control_flow(tape, operation, placed, where)
            else:
                tape.add((yield operation), placed)
            tape.release(mark)

    def _control_flow(self, tape: Tape, op: Any, wires: Wires, where: dict[Any, int]) -> _Reading:
        if isinstance(op, self.qiskit.ForLoopOp):
            yield from self._loop(tape, op, wires)
            return
        tests: list[Truth] = []
        blocks = list(op.blocks)
        if isinstance(op, self.qiskit.IfElseOp):
            condition = op.condition
            if isinstance(condition, tuple):
                subject = self._value(tape, condition[0], where)
                tests = [
                    values.truth(tape, operators.binary(tape, "==", subject, int(condition[1])))
                ]
            else:
                tests = [values.truth(tape, self._value(tape, condition, where))]
        elif isinstance(op, self.qiskit.SwitchCaseOp):
            subject = self._value(tape, op.target, where)
            for labels, _ in op.cases_specifier():
                if self.qiskit.CASE_DEFAULT not in labels:
                    matches = [
                        operators.binary(tape, "==", subject, int(label)) for label in labels
                    ]
                    tests.append(conditions.some(tape, [values.truth(tape, m) for m in matches]))
        # The block after the last test is the `else`, the default case, or the body of a box.
        start = len(tape)
        branches: list[list[Entry]] = []
        for block in blocks:
            yield from self._inline(tape, block, wires)
            branches.append(tape.cut(start))
        rest = branches[len(tests)] if len(branches) > len(tests) else []
        for test, then in reversed(list(zip(tests, branches))):
            if test.cube:
                mark = len(tape.scratch)
                conditions.branch(tape, test, then, rest)
                tape.release(mark)
                rest = tape.cut(start)
            elif not test.negated:
                rest = then
        tape.extend(rest)

    def _loop(self, tape: Tape, loop: Any, wires: Wires) -> _Reading:
        indices, index, body = loop.params
        if not isinstance(indices, range | tuple | list):
            raise Fault("quipc does not support a loop whose range is not fixed", "use a `range`")
        start, count = len(tape), values.length(indices)
        if index is not None and index in body.parameters:
            self._budget.unroll(count, "unrolling this `for_loop`")
            for value in indices:
                yield from self._inline(tape, body.assign_parameters({index: value}), wires)
        elif count:
            yield from self._inline(tape, body, wires)
            tape.repeat(start, count)

    def _store(self, tape: Tape, store: Any, where: dict[Any, int]) -> None:
        target = self._value(tape, store.lvalue, where)
        assert isinstance(target, Register)
        size, value = len(target.wires), self._value(tape, store.rvalue, where)
        conditions.store(tape, target.wires, values.widened(values.word(value), size))

    def _value(self, tape: Tape, node: Any, where: dict[Any, int]) -> Value:
        """A bit, a register or a classical expression, as OpenQASM's reader would hold it."""
        expr = self.expr
        if isinstance(node, expr.Var) and not node.standalone:
            node = node.var
        if isinstance(node, self.qiskit.Clbit):
            return Register([where[node]], False, True)
        if isinstance(node, self.qiskit.ClassicalRegister):
            return Register([where[bit] for bit in node], False)
        if isinstance(node, expr.Value) and isinstance(node.value, int):
            width = getattr(node.type, "width", None)
            return node.value if width is None else values.Sized.of(node.value, width)
        if isinstance(node, expr.Cast) and type(node.type).__name__ in ("Bool", "Uint"):
            operand, width = (
                self._value(tape, node.operand, where),
                getattr(node.type, "width", None),
            )
            return values.cast(tape, operand, "bool" if width is None else "uint", width)
        if isinstance(node, expr.Unary):
            return operators.unary(
                tape, _SYMBOLS[node.op.name], self._value(tape, node.operand, where)
            )
        if isinstance(node, expr.Binary):
            left, right = self._value(tape, node.left, where), self._value(tape, node.right, where)
            return operators.binary(tape, _SYMBOLS[node.op.name], left, right)
        if isinstance(node, expr.Index):
            whole, k = self._value(tape, node.target, where), self._value(tape, node.index, where)
            bits = values.word(whole, node.target.type.width).bits
            if not 0 <= (k := values.integer(k)) < len(bits):
                raise Fault(f"the index {k} is out of range", "check the register's size")
            if isinstance(whole, Register):
                return Register([whole.wires[k]], False, True)
            return values.boolean(bits[k])
        raise Fault(
            "quipc does not support classical variables, real numbers or durations in conditions",
            "keep classical values in bits and registers",
        )
