"""Pauli products, each named by what it was before the Clifford gates so far.

Any other gate is passed over too. It gives a mark of its own to the products that it does not
commute with. So two products with one name, at two times, are the same operator, and it commutes
with every other gate in between. A mark is a Z on a qubit that does not exist.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

# The masks x and z and the power p, for i^p X^x Z^z. A plain tuple, since every gate makes two.
Pauli: TypeAlias = tuple[int, int, int]

# For each axis, which of a wire's X (0) and Z (1) it does not commute with.
_OPPOSED = {"x": (1,), "y": (0, 1), "z": (0,)}
# With more qubits and marks than this, the naming starts afresh, so that time stays linear.
_MOST_BITS = 2**13


def times(a: Pauli, b: Pauli, power: int = 0) -> Pauli:
    """The product, times i to the `power`."""
    (ax, az, ap), (bx, bz, bp) = a, b
    return ax ^ bx, az ^ bz, (ap + bp + power + 2 * (az & bx).bit_count()) & 3


class Frame:
    """The name of the X and of the Z on each wire.

    Attributes:
        values: The wires that hold a known 0 or 1 and have no names yet.
        zeros: The qubits that were 0 when they got their names, as a mask.
    """

    def __init__(self, values: dict[int, int]) -> None:
        self.values, self.zeros = values, 0
        self._names: dict[int, list[Pauli]] = {}
        self._bits = 0

    def restart_if_full(self) -> bool:
        """Whether all names so far have just lost their meaning."""
        if self._bits < _MOST_BITS:
            return False
        self._names, self._bits, self.zeros = {}, 0, 0
        return True

    def forget(self, wire: int) -> None:
        """Notes that anything may have happened to a wire."""
        self._names.pop(wire, None)
        self.values.pop(wire, None)

    def _new_bit(self) -> int:
        self._bits += 1
        return 1 << self._bits

    def _name(self, wire: int) -> list[Pauli]:
        bit, value = self._new_bit(), self.values.pop(wire, None)
        if value is not None:
            self.zeros |= bit
        pair = self._names[wire] = [(bit, 0, 0), (0, bit, 2 if value else 0)]
        return pair

    def pauli(self, wire: int, axis: str) -> Pauli:
        x, z = self._names.get(wire) or self._name(wire)
        return z if axis == "z" else x if axis == "x" else times(x, z, 1)

    def product(self, wires: Sequence[int], axes: str) -> Pauli:
        total = self.pauli(wires[0], axes[0])
        for k in range(1, len(axes)):
            total = times(total, self.pauli(wires[k], axes[k]))
        return total

    def known(self, pauli: Pauli) -> int | None:
        """0 if the product is sure to be +1 here, 1 if it is sure to be -1, or else None."""
        x, z, power = pauli
        return None if x or z & self.zeros != z else power >> 1

    def hadamard(self, wire: int) -> None:
        (self._names.get(wire) or self._name(wire)).reverse()

    def turn(self, wires: Sequence[int], axes: str, quarters: int) -> None:
        """Applies a rotation about a product by so many quarters of a turn."""
        about = self.product(wires, axes)
        for wire, axis in zip(wires, axes if quarters & 3 else ""):
            pair = self._names[wire]
            for k in _OPPOSED[axis]:
                x, z, power = old = pair[k]
                pair[k] = times(about, old, quarters) if quarters & 1 else (x, z, power ^ 2)

    def controlled(self, control: int, on: int, target: int, axis: str) -> None:
        """Applies a Pauli gate under one control."""
        flip = self.pauli(target, axis)
        first, second = self._names.get(control) or self._name(control), self._names[target]
        first[0] = times(first[0], flip)
        for k in _OPPOSED[axis]:
            second[k] = times(second[k], first[1], 0 if on else 2)

    def mark(self, wires: Sequence[int], axes: str, mark: int = 0) -> int:
        """Marks whatever does not commute with a product. The same mark again takes it away."""
        mark = mark or self._new_bit()
        for wire, axis in zip(wires, axes):
            pair = self._names.get(wire) or self._name(wire)
            for k in _OPPOSED[axis]:
                x, z, power = pair[k]
                pair[k] = x, z ^ mark, power
        return mark
