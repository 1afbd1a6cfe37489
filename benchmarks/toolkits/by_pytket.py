"""What pytket writes, in plain OpenQASM 2 and in Quantinuum's dialect."""

import operator
from functools import partial

from pytket import Circuit, OpType
from pytket.circuit import CircBox, CustomGateDef, Op, logic_exp
from pytket.qasm import circuit_to_qasm_str
from sympy import Symbol

from benchmarks.toolkits.cases import ANGLES, Case, little_endian

HEADERS = "qelib1", "hqslib1", "hqslib1_dev"
# pytket has no simulator of bits, so each is checked against the same operator of Python's.
A, B = 5, 3
OPERATORS = "xor", "and_", "or_", "add", "sub", "mul", "floordiv"
COMPARISONS = {"eq": "eq", "neq": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}


def _with_gate(kind):
    """A circuit that applies a kind of operation, if some numbers of angles and qubits suit it."""
    for angles in range(4):
        for qubits in 4, 3, 2, 1:
            try:
                if Op.create(kind, ANGLES[:angles]).is_gate():
                    circuit = Circuit(4).add_gate(kind, ANGLES[:angles], [2, 0, 3, 1][:qubits])
                    circuit.get_unitary()
                    return circuit
            except (IndexError, RuntimeError, TypeError, ValueError):
                continue
    return None


def _unitaries():
    for name, kind in OpType.__members__.items():
        if (circuit := _with_gate(kind)) is not None:
            yield name, circuit
    a = Symbol("a")
    own = CustomGateDef.define("mine", Circuit(2).Rx(a, 0).CRz(a / 2, 0, 1), [a])
    yield "custom gate", Circuit(2).add_custom_gate(own, [0.3], [1, 0])
    yield "box", Circuit(2).add_circbox(CircBox(Circuit(2).H(0).CX(0, 1)), [1, 0])
    for data in "", "order2", "group2":
        yield f"barrier {data}", Circuit(2).H(0).add_barrier([0, 1], data=data).T(1)
    yield "sleep", Circuit(1).H(0).add_barrier([0], data="sleep(100)")


def _measured():
    """A circuit whose registers `a` and `b` hold A and B. Its last qubit is spare."""
    circuit = Circuit(7)
    a, b, c = (circuit.add_c_register(name, size) for name, size in zip("abc", (3, 3, 4)))
    for k, bit in enumerate([*a, *b]):
        if (A | B << 3) >> k & 1:
            circuit.X(k)
        circuit.Measure(circuit.qubits[k], bit)
    return circuit, a, b, c


def _flip_if(circuit, c, **condition):
    circuit.X(6, **condition).Measure(circuit.qubits[6], c[0])


def _classical():
    """Programs on the registers, each with the value that it leaves in `c`."""

    def assign(expression):
        return lambda circuit, a, b, c: circuit.add_clexpr_from_logicexp(expression(a, b), list(c))

    for name in OPERATORS:
        function = getattr(operator, name)
        yield name, assign(function), function(A, B) % 16
    yield "shift left", assign(lambda a, b: a << 1), A << 1
    yield "shift right", assign(lambda a, b: (a ^ b) >> 1), (A ^ B) >> 1
    for theirs, ours in COMPARISONS.items():
        for value in 4, 5:

            def compare(circuit, a, b, c, name=f"reg_{theirs}", value=value):
                _flip_if(circuit, c, condition=getattr(logic_exp, name)(a, value))

            yield f"{theirs} {value}", compare, int(getattr(operator, ours)(A, value))
    yield "if", lambda k, a, b, c: _flip_if(k, c, condition_bits=list(a), condition_value=A), 1
    yield "if a bit", lambda k, a, b, c: _flip_if(k, c, condition=a[1]), 0
    yield "if bits", lambda k, a, b, c: _flip_if(k, c, condition=(a[0] ^ b[2]) & b[0]), 1
    yield "set", lambda k, a, b, c: k.add_c_setreg(9, c), 9
    yield "copy", lambda k, a, b, c: k.add_c_copybits([a[0], a[2]], [c[1], c[3]]), 10
    yield "or of bits", lambda k, a, b, c: k.add_c_or(a[1], b[1], c[2]), 4
    yield "reset", lambda k, a, b, c: k.Reset(0).Measure(k.qubits[0], c[0]), 0
    yield "random", lambda k, a, b, c: k.get_rng_num(k.add_c_register("r", 32)), 0


def cases():
    unitaries = list(_unitaries())
    for header in HEADERS:
        write = partial(circuit_to_qasm_str, header=header)
        for name, circuit in unitaries:
            matrix = little_endian(circuit.get_unitary())
            yield Case(header, name, partial(write, circuit), matrix.copy)
        for name, program, value in _classical():
            circuit, *registers = _measured()
            program(circuit, *registers)
            bits = {A | B << 3 | value << 6: 1}
            yield Case(header, name, partial(write, circuit), bits.copy, bits=10)
