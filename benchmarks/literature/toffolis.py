"""Gates with many controls."""

import math

import quipc
from quipc import Qubit, circuit
from quipc.gates import cp, cx, cz, discard, h, mcx, measure, qinit, qterm, s, t, tdg


@circuit
def gray_code_mcx(controls: list[Qubit], target: Qubit):
    """The multi-controlled X of Barenco et al. that visits every parity in Gray-code order."""
    n = len(controls)
    angle = math.pi / 2 ** (n - 1)
    target = h(target)
    previous = 0
    for step in range(1, 2**n):
        code = step ^ (step >> 1)
        lead = code.bit_length() - 1
        changed = (code ^ previous).bit_length() - 1
        if step > 1:
            source = lead - 1 if changed == lead else changed
            controls[source], controls[lead] = cx(controls[source], controls[lead])
        sign = 1 if code.bit_count() % 2 else -1
        controls[lead], target = cp(sign * angle, controls[lead], target)
        previous = code
    return controls, h(target)


def spread_parities(a, b, c):
    wires = [a, b, c, *qinit(size=4)]
    for slot, sources in enumerate([(0, 1), (1, 2), (0, 2), (3, 2)], start=3):
        for source in sources:
            wires[source], wires[slot] = cx(wires[source], wires[slot])
    return wires


@circuit(boxed=True)
def flat_toffoli(a: Qubit, b: Qubit, c: Qubit):
    a, b, c = quipc.with_computed(
        spread_parities, lambda w: t(w[:3]) + tdg(w[3:6]) + t(w[6:]), a, b, h(c)
    )
    return a, b, h(c)


@circuit
def low_t_depth_mcx(controls: list[Qubit], target: Qubit):
    """A multi-controlled X from a balanced tree of Selinger's Toffoli gates of T-depth one."""
    wires = list(controls)
    queue = list(range(len(wires)))
    history = []
    while len(queue) > 2:
        i, j = queue.pop(0), queue.pop(0)
        wires[i], wires[j], both = flat_toffoli(wires[i], wires[j], qinit())
        queue.append(len(wires))
        wires.append(both)
        history.append((i, j))

    i, j = queue
    wires[i], wires[j], target = flat_toffoli(wires[i], wires[j], target)

    for i, j in reversed(history):
        wires[i], wires[j], both = flat_toffoli(wires[i], wires[j], wires.pop())
        qterm(both)
    return wires, target


def four_t_and(a, b):
    c = t(h(qinit()))
    a, c = cx(a, c)
    b, c = cx(b, tdg(c))
    a, c = cx(a, t(c))
    b, c = cx(b, tdg(c))
    return a, b, s(h(c))


def measure_away(a, b, c):
    outcome = measure(h(c))
    with quipc.control(outcome):
        a, b = cz(a, b)
    discard(outcome)
    return a, b


@circuit
def jones_mcx(controls: list[Qubit], target: Qubit):
    """A multi-controlled X at four T gates for each AND, undone by measurement, after Jones."""
    if len(controls) == 1:
        control, target = cx(controls[0], target)
        return [control], target
    a, b, *rest = controls
    a, b, both = four_t_and(a, b)
    (both, *rest), target = jones_mcx([both, *rest], target)
    a, b = measure_away(a, b, both)
    return [a, b, *rest], target


@circuit
def square_root_mcp(controls: list[Qubit], target: Qubit, angle: float = math.pi):
    """A multi-controlled phase with no ancilla, by recursion on square roots (Barenco et al.)."""
    *rest, last = controls
    if not rest:
        last, target = cp(angle, last, target)
        return [last], target
    last, target = cp(angle / 2, last, target)
    rest, last = mcx(rest, last)
    last, target = cp(-angle / 2, last, target)
    rest, last = mcx(rest, last)
    rest, target = square_root_mcp(rest, target, angle / 2)
    return [*rest, last], target
