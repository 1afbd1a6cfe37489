"""`to_qir`: a circuit as a QIR program that records what `sample` would return."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Iterator, Sequence
from typing import NamedTuple

from quipc.errors import ExportError, plural
from quipc.formats.qir.code import CONSTANTS, RESULT, Code, Tests
from quipc.formats.qir.instructions import spelling
from quipc.formats.qir.module import Module, Need
from quipc.formats.qir.outline import QirOutline
from quipc.formats.writing.naming import Names, variant_name
from quipc.formats.writing.outline import Loop, Test, split_controls
from quipc.formats.writing.records import Record, use_of_bits
from quipc.formats.writing.refusals import no_body, require_numbers
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Controls, Op, Opaque, While, is_assumption
from quipc.ir.opening import opened, variant
from quipc.ir.types import Bit, BundleType, ListType, Qubit, TupleType
from quipc.ir.walk import walk
from quipc.passes.allocate import Allocation, allocation


def to_qir(c: Circ, reuse: bool = True, swaps: bool = True) -> str:
    """The circuit as QIR 2, in LLVM's text, up to global phase.

    The program starts every qubit at zero, measures the output qubits, and records the output in
    the shape of its type. It is in the base profile, unless it resets, tests a measurement, uses a
    measured qubit, returns a bit that it did not measure, or is too long without functions and
    loops. Then it is in the adaptive profile. Input k is qubit k, and the ancillas follow.

    Args:
        c: The circuit.
        reuse: Whether an ended wire serves again. Then there are `cost(c, "qubits")` qubits.
        swaps: Whether swaps bring output k to qubit k. The recorded output is the same either way.

    Raises:
        ExportError: It takes a bit, or holds an opaque box or a parameter.
        LimitError: What has to be written out comes to more than 10^8 instructions.

    Examples:
        >>> text = quipc.to_qir(quipc.box(lambda q: measure(h(q)), Qubit))
        >>> print(text[text.index("body:") : text.index("output:")], end="")
        body:
          call void @__quantum__qis__h__body(ptr null)
          br label %measurements
        measurements:
          call void @__quantum__qis__mz__body(ptr null, ptr writeonly null)
          br label %output
    """
    found = allocation(c, "to_qir", reuse, swaps)
    require_numbers(c, "QIR")
    if found.input_bits:
        raise ExportError(
            "QIR cannot hold an input bit: a program has no arguments, and this circuit takes "
            + plural(found.input_bits, "bit"),
            help="give the bits their values with `cinit` inside the circuit; "
            "`to_qasm3` and `to_qiskit` can hold input bits",
        )
    return _Writer(found).program(c.output_type)


class _Function(NamedTuple):
    """A body to be defined, and the name to wish for it."""

    body: Circ
    wish: str


class _Measured(NamedTuple):
    """A measurement that nothing has followed yet: its line, and the result that it writes."""

    line: int
    bit: str


def _pointer(place: int) -> str:
    return f"inttoptr (i64 {place} to ptr)" if place else "null"


class _Writer:
    def __init__(self, found: Allocation) -> None:
        self.found, self.outline = found, QirOutline(found.body)
        self.module, self.names = Module(), Names()
        self.spellings: dict[Hashable, str] = {}
        self.defined: dict[Hashable, str] = {}
        # By the qubit that now holds what was measured. It matters only in the base profile.
        self.measured: dict[str, _Measured] = {}

    def program(self, shape: BundleType) -> str:
        found, module = self.found, self.module
        code = Code(module, "entry", {_pointer(k): CONSTANTS[0] for k in range(found.bits)})
        module.declarations.add("declare void @__quantum__rt__initialize(ptr)")
        code.lines.append("  call void @__quantum__rt__initialize(ptr null)")
        code.go_to("body")
        main = _Function(found.body, "")

        def visit(wanted: _Function) -> Generator[_Function, str, str]:
            if wanted is not main:
                return (yield from self._define(*wanted))
            yield from self._steps(code, found.body, list(map(_pointer, found.places)))
            return ""

        walk(visit, main, key=lambda wanted: id(wanted.body))
        code.go_to("measurements")
        bits = list(map(_pointer, found.output_bits))
        as_results = all(code.held[bit] == RESULT for bit in bits)
        if not as_results:
            module.needs.add(Need.ADAPTIVE)
        from_qubits, from_bits = iter(self._read_out(code)), iter(bits)
        values = [next(from_qubits if kind is Qubit else from_bits) for kind in shape.wires]
        # The items of an array must have one type.
        arguments = [f"ptr {bit}" if as_results else f"i1 {code.read(bit)}" for bit in values]
        code.go_to("output")
        self._record(code, shape, "out", iter(arguments))
        code.lines.append("  ret i64 0")
        return module.text([line for line in code.lines if line], found.qubits, len(code.held))

    def _read_out(self, code: Code) -> list[str]:
        """Writes the last measurements, and returns the result for each output qubit."""
        outputs = list(map(_pointer, self.found.output_qubits))
        # In the base profile no qubit is measured twice, so an output shares its bit's result.
        holders = {taken.bit: qubit for qubit, taken in self._in_order()}
        results = {qubit: bit for bit, qubit in holders.items()}
        if any(qubit in self.measured and qubit not in results for qubit in outputs):
            self.module.needs.add(Need.ADAPTIVE)
        if self.module.needs:
            results = {}
        else:
            for qubit, (line, bit) in self._in_order():
                code.lines[line] = ""
                self._measure(code, qubit, bit)
        for qubit in outputs:
            if qubit not in results:
                results[qubit] = _pointer(len(code.held))
                self._measure(code, qubit, results[qubit])
        return [results[qubit] for qubit in outputs]

    def _in_order(self) -> list[tuple[str, _Measured]]:
        return sorted(self.measured.items(), key=lambda item: item[1].line)

    def _record(self, code: Code, shape: BundleType, path: str, values: Iterator[str]) -> None:
        parts: Sequence[BundleType] = ()
        if isinstance(shape, ListType):
            parts = [shape.element] * shape.size
            kind, argument = "array", f"i64 {len(parts)}"
        elif isinstance(shape, TupleType):
            parts = shape.parts
            kind, argument = "tuple", f"i64 {len(parts)}"
        else:
            argument = next(values)
            kind = "result" if argument.startswith("ptr") else "bool"
        function = f"void @__quantum__rt__{kind}_record_output"
        self.module.declarations.add(f"declare {function}({argument.split()[0]}, ptr)")
        code.lines.append(f"  call {function}({argument}, ptr {self.module.label(path)})")
        for k, part in enumerate(parts):
            self._record(code, part, f"{path}.{k}", values)

    def _steps(self, code: Code, body: Circ, wires: list[str]) -> Generator[_Function, str, None]:
        for node, ins, where in self.outline.steps(body, wires):
            placed = [where[wire] for wire in ins]
            if type(node) is Op and node.gate.matrix and Bit not in node.inputs:
                code.unconditionally()
                self._gate(code, node, node.controls, placed)
                continue
            if isinstance(node, Loop | Test):
                _start_or_end(code, node, placed)
                continue
            if isinstance(node, Opaque):
                raise no_body("QIR", node)
            if is_assumption(node):
                continue
            tests, controls, rest = split_controls(node, placed)
            if not code.when(tests):
                continue
            if isinstance(node, Call):
                called = variant(node.body, node.inverted, controls)
                name = yield _Function(called, variant_name(node))
                code.lines.append(f"  call void {name}({_arguments(code, called, rest)})")
                for slot in use_of_bits(called).written:
                    code.write(rest[slot], RESULT)
            elif node.gate.matrix:
                self._gate(code, node, controls, rest)
            else:
                self._operation(code, node, rest[len(controls) :])
        code.unconditionally()

    def _gate(self, code: Code, op: Op, controls: Controls, qubits: list[str]) -> None:
        if self.measured and op.name == "swap":
            # A measurement can as well be taken after the swap, from the other qubit.
            moved = zip(qubits[::-1], [self.measured.pop(qubit, None) for qubit in qubits])
            self.measured.update({qubit: taken for qubit, taken in moved if taken})
        elif self.measured:
            self._use(qubits)
        if (text := self.spellings.get(key := (op.gate, op.params, controls))) is None:
            text, declarations = spelling(op, controls)
            self.spellings[key] = text
            self.module.declarations |= declarations
        code.lines.append(text.format(*qubits))

    def _operation(self, code: Code, op: Op, wires: list[str]) -> None:
        """Writes an operation that has no matrix."""
        name, module = op.gate.name, self.module
        self._use([wire for wire, kind in zip(wires, op.targets) if kind is Qubit])
        if name == "assign":
            code.write(wires[0], CONSTANTS[op.params[0]])
        elif name == "measure_into":
            self.measured[wires[0]] = _Measured(len(code.lines), wires[1])
            self._measure(code, *wires)
        elif name == "reset":
            module.needs.add(Need.ADAPTIVE)
            module.declarations.add("declare void @__quantum__qis__reset__body(ptr) #1")
            code.lines.append(f"  call void @__quantum__qis__reset__body(ptr {wires[0]})")
        else:
            assert name == "barrier", f"allocation leaves no `{name}`"
            module.declarations.add("declare void @__quantum__qis__barrier__body()")
            code.lines.append("  call void @__quantum__qis__barrier__body()")

    def _use(self, qubits: list[str]) -> None:
        if not self.measured.keys().isdisjoint(qubits):
            self.module.needs.add(Need.ADAPTIVE)

    def _measure(self, code: Code, qubit: str, bit: str) -> None:
        self.module.declarations.add(
            "declare void @__quantum__qis__mz__body(ptr, ptr writeonly) #1"
        )
        code.lines.append(
            f"  call void @__quantum__qis__mz__body(ptr {qubit}, ptr writeonly {bit})"
        )
        code.write(bit, RESULT)

    def _define(self, body: Circ, wish: str) -> Generator[_Function, str, str]:
        wires = [f"%{'q' if kind is Qubit else 'r'}{k}" for k, kind in enumerate(body.inputs)]
        held = {wires[k]: f"%b{k}" for k, kind in enumerate(body.inputs) if kind is Bit}
        code = Code(self.module, "entry", held)
        parameters = _arguments(code, body, wires)
        yield from self._steps(code, body, wires)
        self.module.needs.add(Need.FUNCTIONS)
        if use_of_bits(body).read_first:
            self.module.needs.add(Need.INTEGERS)
        text = "\n".join([f"({parameters}) {{", *filter(None, code.lines), "  ret void", "}"])
        # A function that is traced twice gives two equal boxes, which can share a definition.
        if (wish, text) not in self.defined:
            # The dot keeps a user's name apart from every function that a runner links in.
            name = self.defined[wish, text] = f"@box.{self.names.new(wish)}"
            self.module.definitions.append(f"define void {name}{text}")
        return self.defined[wish, text]


def _arguments(code: Code, body: Circ, wires: list[str]) -> str:
    """What a body's function takes: the values that it reads, its qubits, and results to write."""
    use = use_of_bits(body)
    values = [f"i1 {code.read(wires[slot])}" for slot in sorted(use.read_first)]
    slots = [k for k, kind in enumerate(body.inputs) if kind is Qubit or k in use.written]
    return ", ".join([*values, *[f"ptr {wires[slot]}" for slot in slots]])


def _start_or_end(code: Code, block: Loop | Test, wires: list[str]) -> None:
    if isinstance(block, Test):
        tests = [(wires[0], block.on)]
        if block.again and block.body is not None:
            code.start_loop(_carried(code, block.body, wires), 0, tests)
        else:
            code.start_branch(tests)
    elif block.once is not None:
        run = opened(block.once)
        code.start_loop(_carried(code, run, wires), block.times, _waits_for(run, wires))
    else:
        code.end()


def _waits_for(run: Circ, wires: list[str]) -> Tests:
    """The tests of a loop on a bit that is all of a run. Once they fail, no run does anything."""
    if len(run.nodes) != 1 or not isinstance(loop := run.nodes[0], While):
        return []
    return [(wires[slot], test.on) for slot, test in zip(run.ins[0], loop.tests)]


def _carried(code: Code, run: Circ, wires: list[str]) -> list[str]:
    """The bits that one run of a loop may hand to the next, other than in their results."""
    use, carried = use_of_bits(run), []
    for slot, last in use.written.items():
        stays = code.held[wires[slot]] == RESULT and isinstance(last, Record)
        if not use.sure or (slot in use.read_first and not stays):
            carried.append(wires[slot])
    return carried
