"""Circuits that act on an address held in superposition."""

from quipc import Qubit, circuit, with_computed
from quipc.gates import ccx, cx, qand, qinit, ry, unand, x


@circuit
def unary_iteration(enable, address, targets):
    """Flips `targets[address]` if `enable` is set, as in Babbush and others' SELECT."""
    if not address:
        enable, targets[0] = cx(enable, targets[0])
        return enable, address, targets
    *rest, top = address
    half = len(targets) // 2
    enable, top, branch = qand(enable, x(top))
    top = x(top)
    branch, rest, low = unary_iteration(branch, rest, targets[:half])
    enable, branch = cx(enable, branch)
    branch, rest, high = unary_iteration(branch, rest, targets[half:])
    enable, top = unand(enable, top, branch)
    return enable, [*rest, top], low + high


def multiplexed_ry(angles, selects, target):
    if len(selects) == 0:
        return selects, ry(angles[0], target)
    half = len(angles) // 2
    means = [(a + b) / 2 for a, b in zip(angles[:half], angles[half:])]
    differences = [(a - b) / 2 for a, b in zip(angles[:half], angles[half:])]
    lower, target = multiplexed_ry(means, selects[:-1], target)
    top, target = cx(selects[-1], target)
    lower, target = multiplexed_ry(differences, lower, target)
    top, target = cx(top, target)
    return [*lower, top], target


@circuit
def multiplexor(selects: list[Qubit], target: Qubit) -> tuple[list[Qubit], Qubit]:
    """Shende, Bullock and Markov's recursion, rotating by 1 / (1 + the value selected)."""
    angles = [1 / (1 + value) for value in range(2 ** len(selects))]
    return multiplexed_ry(angles, selects, target)


@circuit
def bucket_brigade(address: list[Qubit], memory: list[Qubit], bus: Qubit):
    """A QRAM query: decode the address to one hot wire, read that cell, and undo the decoding."""

    def decode(address, memory, bus):
        hot = qinit(1, size=len(memory))
        for level in range(len(address)):
            for j in range(2**level):
                child = j + 2**level
                address[level], hot[j], hot[child] = ccx(address[level], hot[j], hot[child])
                hot[child], hot[j] = cx(hot[child], hot[j])
        return address, hot, memory, bus

    def read(address, hot, memory, bus):
        for cell in range(len(memory)):
            hot[cell], memory[cell], bus = ccx(hot[cell], memory[cell], bus)
        return address, hot, memory, bus

    return with_computed(decode, read, address, memory, bus)
