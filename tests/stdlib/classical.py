"""A plain simulator of classical circuits, which runs many inputs at once in Python's integers."""

from quipc import flatten
from quipc.ir.unrolling import Unrolled
from quipc.ir.verify import verify


def run(circ, sizes, cases):
    """The outputs for each case, a tuple of integers for registers of these sizes.

    Bit j of a wire's integer is its value in case j. Every ancilla must end clean.
    """
    verify(circ)
    everywhere = (1 << len(cases)) - 1
    places = [(register, k) for register, size in enumerate(sizes) for k in range(size)]
    wires = {
        wire: sum((case[register] >> k & 1) << j for j, case in enumerate(cases))
        for wire, (register, k) in enumerate(places)
    }
    steps = Unrolled(flatten(circ), "the reference")
    for op, ins, outs in steps:
        fires = everywhere
        for control, wire in zip(op.controls, ins):
            fires &= wires[wire] if control.on else ~wires[wire]
        if op.gate.name == "x":
            wires[ins[-1]] ^= fires
        elif op.gate.name == "swap":
            change = (wires[ins[-1]] ^ wires[ins[-2]]) & fires
            wires[ins[-1]] ^= change
            wires[ins[-2]] ^= change
        elif op.name in ("qand", "unand"):
            a, b = (wires[wire] ^ everywhere * (1 - on) for wire, on in zip(ins, op.params))
            if op.name == "qand":
                wires[outs[2]] = a & b
            else:
                assert wires.pop(ins[2]) == a & b, "a wrong AND"
        elif op.name == "qinit":
            wires[outs[0]] = everywhere * op.params[0]
        else:
            assert op.name == "qterm"
            assert wires.pop(ins[0]) == everywhere * op.params[0], "a dirty ancilla"
    results = [[0] * len(sizes) for _ in cases]
    for wire, (register, k) in zip(steps.results, places, strict=True):
        for j, result in enumerate(results):
            result[register] |= (wires[wire] >> j & 1) << k
    return [tuple(result) for result in results]
