"""Reading QIR with pyqir, against the rules of its profile, and running it with qirrunner."""

import re
from collections import Counter
from typing import NamedTuple

import pyqir
import qirrunner
from qiskit import QuantumCircuit

import quipc

# The instructions that docs/qir.md lists, by their names in Qiskit.
COMMON = {
    **{f"{name}__body": name for name in ("h", "x", "y", "z", "s", "t", "rx", "ry", "rz")},
    **{f"{name}__body": name for name in ("cx", "cz", "ccx", "reset", "barrier")},
    **{"s__adj": "sdg", "t__adj": "tdg", "mz__body": "measure"},
}
Opcode = pyqir.Opcode


class Instruction(NamedTuple):
    name: str
    angles: list
    places: list


def instructions(blocks):
    """The quantum instructions in some blocks. A function's argument has no place."""
    for call in [step for block in blocks for step in block.instructions]:
        if isinstance(call, pyqir.Call) and "__qis__" in call.callee.name:
            angles = [arg.value for arg in call.args if isinstance(arg, pyqir.FloatConstant)]
            places = [pyqir.ptr_id(arg) for arg in call.args[len(angles) :]]
            yield Instruction(COMMON[call.callee.name.split("__qis__")[1]], angles, places)


class Program:
    """A circuit's QIR, checked against the specification's rules for the profile that it names."""

    def __init__(self, c, **flags):
        self.text = quipc.to_qir(c, **flags)
        self.module = pyqir.Module.from_ir(pyqir.Context(), self.text)
        assert self.module.verify() is None
        [self.main] = filter(pyqir.is_entry_point, self.module.functions)
        self.profile = self.main.attributes.func["qir_profiles"].string_value
        self.qubits = pyqir.required_num_qubits(self.main)
        self.steps = list(instructions(self.main.basic_blocks))
        self.check_either_profile()
        {"base_profile": self.check_base, "adaptive_profile": self.check_adaptive}[self.profile]()

    def flag(self, name):
        found = self.module.get_flag(name)
        return None if found is None else str(found)

    def check_either_profile(self):
        assert "output_labeling_schema" in self.main.attributes.func
        assert (self.flag("qir_major_version"), self.flag("qir_minor_version")) == (
            "i32 2",
            "i32 0",
        )
        for kind in "qubit", "result":
            assert self.flag(f"dynamic_{kind}_management") == "i1 false"
        blocks = self.main.basic_blocks
        assert blocks[0].instructions[0].callee.name == "__quantum__rt__initialize"
        *recording, last = blocks[-1].instructions
        assert str(last).strip() == "ret i64 0"
        assert all(call.callee.name.endswith("_record_output") for call in recording)
        labels = {pyqir.extract_byte_string(call.args[1]) for call in recording}
        assert len(labels) == len(recording) > 0
        for name, _, places in self.steps:
            if name == "measure":
                assert places[1] < pyqir.required_num_results(self.main)
            assert all(place < self.qubits for place in places[: 1 if name == "measure" else 3])
        for function in self.module.functions:
            irreversible = function.name.endswith(("__mz__body", "__reset__body"))
            assert ("irreversible" in function.attributes.func) == irreversible

    def check_base(self):
        _, body, measurements, _ = blocks = self.main.basic_blocks
        assert not any(f.basic_blocks for f in self.module.functions if f.name != self.main.name)
        assert all(isinstance(s, pyqir.Call) for b in blocks for s in b.instructions[:-1])
        assert not re.search("read_result|bool_record_output", self.text)
        assert {step.name for step in instructions([body])}.isdisjoint({"measure", "reset"})
        last = list(instructions([measurements]))
        assert {step.name for step in last} <= {"measure"}
        assert len({step.places[0] for step in last}) == len(last)

    def check_adaptive(self):
        defined = [function for function in self.module.functions if function.basic_blocks]
        assert (self.flag("ir_functions") == "i1 true") == (len(defined) > 1)
        opcodes, backward = set(), False
        for function in defined:
            seen = set()
            for block in function.basic_blocks:
                seen.add(block.name)
                opcodes |= {str(step.opcode) for step in block.instructions}
                backward |= any(after.name in seen for after in block.terminator.successors)
        assert (self.flag("backwards_branching") is not None) == backward
        allowed = [Opcode.CALL, Opcode.BR, Opcode.RET]
        if self.flag("int_computations"):
            allowed += [Opcode.PHI, Opcode.ADD, Opcode.ICMP]
        assert opcodes <= set(map(str, allowed))

    def in_qiskit(self):
        """The gates of a program in the base profile."""
        circuit = QuantumCircuit(self.qubits)
        for name, angles, places in instructions(self.main.basic_blocks[1:2]):
            getattr(circuit, name)(*angles, *places)
        return circuit

    def run(self, shots):
        """qirrunner's outcomes, as `sample` writes them."""
        handler = qirrunner.OutputHandler()
        qirrunner.run_bytes(self.text.encode(), shots=shots, rng_seed=1, output_fn=handler.handle)
        text = handler.get_output()
        assert text.count("END\t0") == shots
        records = iter(re.findall(r"^OUTPUT\t(\w+)\t(\w+)", text, re.MULTILINE))
        return Counter([value_of(records) for _ in range(shots)])


def value_of(records):
    kind, text = next(records)
    if kind in ("RESULT", "BOOL"):
        return text in ("1", "true")
    items = [value_of(records) for _ in range(int(text))]
    if kind == "ARRAY" and all(isinstance(item, bool) for item in items):
        return sum(item << k for k, item in enumerate(items))
    return tuple(items)
