"""Gidney's adder and comparator, which hold each carry in an AND whose erasure takes no Toffoli.

Source: Gidney, "Halving the cost of quantum addition" (2018).
"""

from quipc import Qubit, circuit
from quipc.gates import ccx, cx, qand, unand
from quipc.stdlib.unary import Register


def and_carries(a: Register, b: Register, count: int) -> Register:
    """The carry out of each of the lowest `count` bits. Those of a and b gain their carry in."""
    carries: Register = []
    for i in range(count):
        if i > 0:
            carries[i - 1], a[i] = cx(carries[i - 1], a[i])
            carries[i - 1], b[i] = cx(carries[i - 1], b[i])
        a[i], b[i], carry = qand(a[i], b[i])
        if i > 0:
            carries[i - 1], carry = cx(carries[i - 1], carry)
        carries.append(carry)
    return carries


def _erase_carry(a: Register, b: Register, carries: Register, i: int) -> None:
    """Ends the last of the carries, which is the one out of bit i."""
    carry = carries.pop()
    if i > 0:
        carries[i - 1], carry = cx(carries[i - 1], carry)
    a[i], b[i] = unand(a[i], b[i], carry)


def gidney_add_if(on: Qubit, a: Register, b: Register) -> tuple[Qubit, tuple[Register, Register]]:
    """The carries come and go whatever `on` is. It controls only the writing of the sum."""
    n = len(b)
    carries = and_carries(a, b, n - 1)
    if n > 1:
        carries[n - 2], a[n - 1] = cx(carries[n - 2], a[n - 1])
    for i in reversed(range(n)):
        if i < n - 1:
            _erase_carry(a, b, carries, i)
            if i > 0:
                carries[i - 1], b[i] = cx(carries[i - 1], b[i])
        on, a[i], b[i] = ccx(on, a[i], b[i])
        if i > 0:
            carries[i - 1], a[i] = cx(carries[i - 1], a[i])
    return on, (a, b)


@circuit(controlled=gidney_add_if)
def gidney_add(a: Register, b: Register) -> tuple[Register, Register]:
    n = len(b)
    carries = and_carries(a, b, n - 1)
    if n > 1:
        carries[n - 2], b[n - 1] = cx(carries[n - 2], b[n - 1])
    for i in reversed(range(n)):
        if i < n - 1:
            _erase_carry(a, b, carries, i)
            if i > 0:
                carries[i - 1], a[i] = cx(carries[i - 1], a[i])
        a[i], b[i] = cx(a[i], b[i])
    return a, b
