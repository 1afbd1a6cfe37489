"""`from_qiskit`: reads a `QuantumCircuit`."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, TypeAlias

from quipc.errors import BundleTypeError, LimitError, ParseError, Place, a_type, require
from quipc.formats.qiskit.angles import Angles, needs_value, number, unbound
from quipc.formats.qiskit.classical import Logic
from quipc.formats.reading import conditions, values
from quipc.formats.reading.budget import Budget
from quipc.formats.reading.conditions import Truth
from quipc.formats.reading.known_gates import IDLE_NAMES, KNOWN_GATES, KnownGate
from quipc.formats.reading.loops import Passes
from quipc.formats.reading.powers import power
from quipc.formats.reading.tape import Entry, Tape, fixed_box, opaque_box
from quipc.formats.reading.values import Fault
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
_JUMPS = ("break_loop", "continue_loop")


def from_qiskit(circuit: Any) -> Circ:
    """Reads a `qiskit.QuantumCircuit`, global phase included.

    A gate with a definition becomes a box, and one without becomes an opaque box. A `for_loop`
    whose body does not use its index becomes a repeat. An unbound parameter becomes the
    `Parameter` of its name.

    Returns:
        A `Circ(Qubit**n, Qubit**n)`, or with classical bits, which start at zero,
        a `Circ(Qubit**n, Qubit**n * Bit**m)`.

    Raises:
        ParseError: It uses what quipc does not support, such as arithmetic on measured bits. The
            error's `line` is the instruction's place in its circuit, from 1.

    Examples:
        >>> import quipc
        >>> from qiskit import QuantumCircuit
        >>> qc = QuantumCircuit(2, 1)
        >>> _ = qc.h(0), qc.cx(0, 1), qc.measure(1, 0)
        >>> quipc.from_qiskit(qc)
        Circ(Qubit**2, Qubit**2 * Bit**1)
    """
    reader = _Reader(circuit)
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


def _takes(gate: Any, definition: Any) -> bool:
    """Whether a gate is given the very parameters of its definition."""
    return list(gate.params) == list(definition.parameters)


def _controlled(node: Node, count: int, state: int) -> Node:
    controls = tuple([Control(Qubit, state >> k & 1) for k in range(count)])
    require_control(node_obstacles(node), controls)
    return control_node(node, controls)


class _Context(NamedTuple):
    """Where a block's instructions go: the wires of its bits and variables, and its loop."""

    tape: Tape
    where: dict[Any, Any]
    passes: Passes | None = None

    @property
    def logic(self) -> Logic:
        return Logic(self.tape, self.where)


class _Reader:
    def __init__(self, circuit: Any) -> None:
        self._angle = Angles(circuit)
        self.qiskit = require("qiskit.circuit", "qiskit")
        self.library = require("qiskit.circuit.library", "qiskit")
        self._errors = require("qiskit.exceptions", "qiskit")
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
        name = self._standard.get(getattr(operation, "base_class", None), "")
        if isinstance(operation, qiskit.ControlledGate):
            count, state, base = (
                operation.num_ctrl_qubits,
                operation.ctrl_state,
                operation.base_gate,
            )
            if isinstance(operation, self.library.CUGate):
                op = self._made(_GATES["cu"], operation.params)
                assert isinstance(op, Op)
                return op.with_controls((Control(Qubit, state),))
            # Qiskit binds parameters in a controlled gate's definition, but not in its base's.
            inner = None if base.base_class in self._standard else base.definition
            is_current = inner is None or not inner.parameters or _takes(base, inner)
            if operation.num_qubits == count + base.num_qubits and is_current:
                return _controlled((yield base), count, state)
        elif name == "u" and len(operation.params) == 4:
            # What is left as the base of a `CUGate` that has been given more controls.
            return Op.of("phased_u", *map(self._angle, operation.params))
        elif (known := _GATES.get(name)) is not None:
            return self._made(known, operation.params)
        try:
            definition = self._definition(operation)
        except (TypeError, self._errors.QiskitError):
            free = [symbol for parameter in operation.params for symbol in unbound(parameter)]
            if not free:
                raise
            raise needs_value(free[0].name, f"in `{operation.name}`") from None
        if definition is not None:
            return (yield from self._box(definition, operation.name, bits_are_inputs=True))
        angles = list(map(self._angle, operation.params))
        return Call(opaque_box(operation.name, angles, operation.num_qubits, operation.num_clbits))

    def _made(self, gate: KnownGate, parameters: Sequence[Any]) -> Node:
        node = gate.make(*map(self._angle, parameters))
        assert node is not None
        return node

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
            exponent = exponent if isinstance(exponent, int) else number(exponent)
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
        yield from self._inline(circuit, (*qubits, *bits), _Context(tape, {}))
        body, self._at = tape.finish(name, bits_are_inputs), at
        return self._boxes.setdefault((name, body), Call(body)) if bits_are_inputs else Call(body)

    def _inline(self, circuit: Any, wires: Sequence[int], outer: _Context) -> _Reading:
        """Appends a circuit whose qubits, and then bits, lie on `wires`."""
        tape, passes = outer.tape, outer.passes
        where: dict[Any, Any] = dict(zip([*circuit.qubits, *circuit.clbits], wires))
        context, before = outer._replace(where=where), len(tape.scratch)
        self._at = circuit, -1
        if circuit.num_vars:
            self._declare(circuit, context, outer)
        if (phase := self._angle(circuit.global_phase)) != 0:
            tape.add(Op.of("gphase", phase), ())
        # Where each run of entries begins that a `break_loop` or a `continue_loop` may skip.
        skipped = []
        for k, step in enumerate(circuit.data):
            self._at = circuit, k
            placed = tuple([where[wire] for wire in step.qubits + step.clbits])
            # Asking for `step.operation` makes a Python object, which most gates do not need.
            if step.is_standard_gate() and (known := _GATES.get(step.name)) is not None:
                tape.add(self._made(known, step.params), placed)
                continue
            if step.name in _JUMPS and not isinstance(step.operation, self.qiskit.Gate):
                if passes is None:
                    raise Fault(f"this `{step.name}` is in no loop", "remove it")
                passes.jump(breaks=step.name == "break_loop")
                break
            mark, jumps = len(tape.scratch), passes and passes.jumps
            yield from self._step(step, placed, context)
            tape.release(mark)
            if passes and passes.jumps != jumps:
                skipped.append(len(tape))
        while passes and skipped:
            passes.guard(skipped.pop())
        tape.release(before)

    def _declare(self, circuit: Any, context: _Context, outer: _Context) -> None:
        """Gives bits to a circuit's classical variables. Any other kind is refused where used."""
        for variable in circuit.iter_captured_vars():
            if variable in outer.where:
                context.where[variable] = outer.where[variable]
        for variable in circuit.iter_declared_vars():
            if type(variable.type).__name__ in ("Bool", "Uint"):
                width = getattr(variable.type, "width", 1)
                context.where[variable] = [context.tape.borrow() for _ in range(width)]

    def _step(self, step: Any, wires: Wires, context: _Context) -> _Reading:
        operation, tape, qiskit = step.operation, context.tape, self.qiskit
        if isinstance(operation, qiskit.Measure):
            tape.measure(wires[0], wires[1])
        elif isinstance(operation, qiskit.Reset):
            tape.add(Op.of("reset"), wires)
        elif isinstance(operation, qiskit.Barrier):
            tape.barrier(wires)
        elif isinstance(operation, qiskit.Store):
            context.logic.store(operation)
        elif step.name.startswith("set_") and step.is_directive():
            raise Fault(
                f"quipc does not support `{step.name}`, which replaces a simulator's state",
                "prepare the state with gates, as `initialize` does",
            )
        elif isinstance(operation, qiskit.ForLoopOp):
            yield from self._for_loop(operation, wires, context._replace(passes=Passes(tape)))
        elif isinstance(operation, qiskit.WhileLoopOp):
            yield from self._while_loop(operation, wires, context._replace(passes=Passes(tape)))
        elif step.is_control_flow():
            yield from self._branches(operation, wires, context)
        elif step.name not in IDLE_NAMES or isinstance(operation, qiskit.Gate):
            tape.add((yield operation), wires)

    def _branches(self, op: Any, wires: Wires, context: _Context) -> _Reading:
        """Appends an `if_test`, a `switch` or a `box`."""
        tape, logic = context.tape, context.logic
        tests: list[Truth] = []
        if isinstance(op, self.qiskit.IfElseOp):
            tests = [logic.truth(op.condition)]
        elif isinstance(op, self.qiskit.SwitchCaseOp):
            subject = logic.value(op.target)
            for labels, _ in op.cases_specifier():
                if self.qiskit.CASE_DEFAULT not in labels:
                    tests.append(logic.among(subject, labels))
        # The block after the last test is the `else`, the default case, or the body of a box.
        start = len(tape)
        branches: list[list[Entry]] = []
        for block in op.blocks:
            yield from self._inline(block, wires, context)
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

    def _pass(self, body: Any, wires: Wires, context: _Context) -> _Reading:
        assert context.passes is not None
        context.passes.begin()
        yield from self._inline(body, wires, context)
        context.passes.rejoin()

    def _for_loop(self, loop: Any, wires: Wires, context: _Context) -> _Reading:
        (indices, index, body), passes = loop.params, context.passes
        assert passes is not None
        if not isinstance(indices, range | tuple | list):
            raise Fault("quipc does not support a loop whose range is not fixed", "use a `range`")
        count = values.length(indices)
        if index is not None and index in body.parameters:
            self._budget.unroll(count, "unrolling this `for_loop`")
            for value in indices:
                yield from self._pass(body.assign_parameters({index: value}), wires, context)
                passes.end()
        elif count:
            yield from self._pass(body, wires, context)
            passes.repeat(count)
        passes.finish()

    def _while_loop(self, loop: Any, wires: Wires, context: _Context) -> _Reading:
        tape, passes, mark = context.tape, context.passes, len(context.tape.scratch)
        assert passes is not None
        if (truth := context.logic.truth(loop.condition)) == conditions.FALSE:
            return
        passes.test(truth)
        tape.release(mark)
        yield from self._pass(loop.blocks[0], wires, context)
        start = len(tape)
        passes.test(context.logic.truth(loop.condition))
        tape.release(mark)
        if passes.jumps:
            passes.guard(start)
        passes.repeat(None)
        passes.finish()
