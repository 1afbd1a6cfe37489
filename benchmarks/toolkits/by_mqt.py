"""What MQT Core writes. Version 3 builds circuits gate by gate, and version 4 compiles programs."""

import importlib
import inspect
from fractions import Fraction
from functools import partial

import mqt.core

from benchmarks.toolkits.cases import ANGLES, SHOTS, Case

# The gates that take each number of angles and qubits.
SHAPES = {
    (0, 1): "i x y z h s sdg t tdg v vdg sx sxdg",
    (1, 1): "rx ry rz p",
    (2, 1): "u2 r",
    (3, 1): "u",
    (0, 2): "swap dcx ecr iswap iswapdg peres peresdg",
    (1, 2): "rxx ryy rzx rzz",
    (2, 2): "xx_minus_yy xx_plus_yy",
    (0, 3): "rccx",
}
GATES = [
    (name, ANGLES[:angles], (2, 0, 1)[:qubits])
    for (angles, qubits), names in SHAPES.items()
    for name in names.split()
]


def _sampled(sample, program):
    return {int(bits, 2): count for bits, count in sample(program, SHOTS, 1).items()}


def _built():
    ir, dd = (importlib.import_module(f"mqt.core.{name}") for name in ("ir", "dd"))
    Control, OpType = ir.operations.Control, ir.operations.OpType
    controls = [set(), {3}, {3, Control(4, Control.Type.Neg)}, {3, 4, 5}]
    for name, angles, qubits in GATES:
        for under in controls:
            circuit = ir.QuantumComputation(6, 0)
            getattr(circuit, f"mc{name}")(*angles, under, *qubits)
            yield f"{name} under {len(under)}", circuit, partial(dd.build_unitary, circuit)
    for comparison in ir.operations.ComparisonKind.__members__.values():
        circuit = ir.QuantumComputation(3)
        bits, last = circuit.add_classical_register(2, "a"), circuit.add_classical_register(1, "b")
        for k in 0, 1:
            circuit.h(k)
            circuit.measure(k, k)
        circuit.if_(OpType.x, 2, bits, 1, comparison)
        circuit.barrier()
        circuit.measure(2, last[0])
        circuit.reset(0)
        yield f"if {comparison.name}", circuit, partial(_sampled, dd.sample, circuit)


def _compiled():
    mlir, bench = (importlib.import_module(f"mqt.core.{name}") for name in ("mlir", "bench"))
    for name, angles, qubits in GATES:
        for modifier in "", "inv @", "pow(0.5) @", "ctrl @ negctrl @":
            wires = ", ".join(f"q[{k}]" for k in (*(3, 4) * ("ctrl" in modifier), *qubits))
            gate = f"{modifier} {name}({', '.join(map(str, angles))})".replace("()", "")
            text = f'OPENQASM 3; include "stdgates.inc"; qubit[5] q; id q; {gate} {wires};'
            make = partial(mlir.QCProgram.from_openqasm_str, text)
            yield gate, make, partial(mlir.build_functionality, text)
    third = {"precision": 3, "phase": Fraction(1, 3)}
    families = [
        (bench.ghz, {"qubits": 3}),
        (bench.bv, {"hidden_bitstring": "101"}),
        (bench.bv, {"hidden_bitstring": "110", "method": bench.bv.Method.DYNAMIC}),
        (bench.grover, {"marked_bitstring": "110"}),
        (bench.grover_weak_measurement, {"marked_bitstring": "110"}),
        (bench.multiplexer, {"qubits": 3}),
        (bench.qft, {"qubits": 3, "period_exponent": 1}),
        (bench.qft_adder, {"addend": "011", "accumulator": "010"}),
        (bench.qpe, third),
        (bench.qpe, third | {"method": bench.qpe.Method.ITERATIVE}),
        (bench.repeat_until_success, {}),
        (bench.w_state, {"qubits": 3}),
    ]
    for module, options in families:
        kinds = [kind for _, kind in inspect.getmembers(module) if hasattr(kind, "generate")]
        make = kinds[0](module.Options(**options)).generate
        yield kinds[0].__name__, make, partial(_sampled, mlir.sample, make())


def cases():
    if mqt.core.__version__.startswith("3."):
        for name, circuit, expect in _built():
            fault = "its `cx` and `x` are not its Peres gate" * name.startswith("peres")
            for version, write in (2, circuit.qasm2_str), (3, circuit.qasm3_str):
                yield Case(f"version 3, OpenQASM {version}", name, write, expect, miswritten=fault)
        return
    for name, make, expect in _compiled():
        yield Case("version 4, OpenQASM 3", name, lambda m=make: m().to_openqasm3().source, expect)
