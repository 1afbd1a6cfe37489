"""Unary iteration: one flag for each value of an address, made in turn or all at once.

The flags are the leaves of a binary tree of ANDs. A right child is its parent XOR its sibling, so
each fork takes one Toffoli, and erasing it takes none.

Source: Babbush, Gidney, Berry, Wiebe, McClean, Paler, Fowler and Neven, "Encoding electronic
spectra in quantum circuits with linear T complexity" (2018).
"""

from collections.abc import Callable
from typing import TypeVar

from quipc import Qubit, circuit
from quipc.gates import cx, qand, qinit, qterm, unand, x

Register = list[Qubit]
Item = TypeVar("Item")
Target = TypeVar("Target")
# Applies an item to the target if the flag is set.
Action = Callable[[Qubit, Target, Item], tuple[Qubit, Target]]


def iterate(
    controls: Register,
    address: Register,
    target: Target,
    items: list[Item],
    act: Action[Target, Item],
) -> tuple[Register, Register, Target]:
    """Applies `items[address]` to `target`, under one control or none.

    N ≥ 2 items take N − 2 Toffolis, or N − 1 under a control. An address beyond them gets the item
    that `completed` puts there.
    """
    if controls:
        on, target, address = _iterate_if(controls[0], target, address, items, act)
        return [on], address, target
    if len(items) == 1:
        always, target = act(qinit(1), target, items[0])
        qterm(always, 1)
        return [], address, target
    # The first fork needs no AND: the address bit is its own flag.
    k = address_size(len(items)) - 1
    flag, low = address[k], address[:k]
    flag, target, low = _iterate_if(x(flag), target, low, items[: 2**k], act)
    flag, target, low = _iterate_if(x(flag), target, low, items[2**k :], act)
    return [], [*low, flag, *address[k + 1 :]], target


def _iterate_if(
    on: Qubit, target: Target, address: Register, items: list[Item], act: Action[Target, Item]
) -> tuple[Qubit, Target, Register]:
    """Each case returns a new address list, so `infer` need not ask if it is changed in place."""
    if len(items) == 1:
        on, target = act(on, target, items[0])
        return on, target, address[:]
    k = address_size(len(items)) - 1
    on, bit, flag = qand(on, address[k], on=(1, 0))
    flag, target, low = _iterate_if(flag, target, address[:k], items[: 2**k], act)
    on, flag = cx(on, flag)
    flag, target, low = _iterate_if(flag, target, low, items[2**k :], act)
    on, bit = unand(on, bit, flag)
    return on, target, [*low, bit, *address[k + 1 :]]


def address_size(count: int) -> int:
    """The number of bits that tell `count` items apart."""
    return (count - 1).bit_length()


def completed(items: list[Item]) -> list[Item]:
    """The item that `iterate` applies at each address, up to the next power of 2.

    A branch with few items ignores the bits that it does not need, so those items repeat.
    """
    size = 1 << address_size(len(items))
    if size == len(items):
        return items
    upper = completed(items[size // 2 :])
    return items[: size // 2] + upper * (size // 2 >> address_size(len(upper)))


def one_hot(address: Register) -> tuple[Register, Register]:
    """The address, and 2^n flags of which the one at that index is set: 2^n − 2 Toffolis."""
    flags = [qinit(1)]
    for k in range(len(address)):
        address[k], flags = fork(address[k], flags)
    return address, flags


@circuit(boxed=True)
def fork(bit: Qubit, flags: Register) -> tuple[Qubit, Register]:
    """Twice as many flags: those for where the bit is 0, and then those for where it is 1."""
    upper = []
    for j in range(len(flags)):
        if len(flags) == 1:
            bit, flag = cx(bit, qinit())
        else:
            flags[j], bit, flag = qand(flags[j], bit)
        flag, flags[j] = cx(flag, flags[j])
        upper.append(flag)
    return bit, flags + upper
