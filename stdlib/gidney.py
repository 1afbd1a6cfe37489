"""Gidney's adder and comparator, which hold each carry in an AND whose erasure takes no Toffoli.

Source: Gidney, "Halving the cost of quantum addition" (2018).
"""

from quipc import Qubit, circuit
from quipc.gates import ccx, cx, qand, qinit, qterm, unand
from quipc.stdlib.tables import xor_word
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


def _increment_if(flag: Qubit, qs: Register) -> tuple[Qubit, Register]:
    """`qs += flag`."""
    carries = [flag]
    for i in range(len(qs) - 1):
        carries[i], qs[i], carry = qand(carries[i], qs[i])
        carries.append(carry)
    for i in reversed(range(len(qs))):
        if i < len(qs) - 1:
            carry = carries.pop()
            carries[i], qs[i] = unand(carries[i], qs[i], carry)
        carries[i], qs[i] = cx(carries[i], qs[i])
    return carries[0], qs


def gidney_add_if(on: Qubit, a: Register, b: Register) -> tuple[Qubit, tuple[Register, Register]]:
    """The carries come and go whatever `on` is. It controls only the writing of the sum."""
    n = len(a)
    count = min(n, len(b) - 1)
    carries = and_carries(a, b, count)
    if 0 < count == n:
        on, carries[n - 1], both = qand(on, carries[n - 1])
        both, b[n:] = _increment_if(both, b[n:])
        on, carries[n - 1] = unand(on, carries[n - 1], both)
    elif count > 0:
        carries[n - 2], a[n - 1] = cx(carries[n - 2], a[n - 1])
    for i in reversed(range(n)):
        if i < count:
            _erase_carry(a, b, carries, i)
            if i > 0:
                carries[i - 1], b[i] = cx(carries[i - 1], b[i])
        on, a[i], b[i] = ccx(on, a[i], b[i])
        if i > 0:
            carries[i - 1], a[i] = cx(carries[i - 1], a[i])
    return on, (a, b)


@circuit(controlled=gidney_add_if)
def gidney_add(a: Register, b: Register) -> tuple[Register, Register]:
    """`b += a`, for an `a` that is no longer. Above `a`, only a carry is added."""
    count = min(len(a), len(b) - 1)
    carries = and_carries(a, b, count)
    if count > 0:
        carries[count - 1], b[count:] = _increment_if(carries[count - 1], b[count:])
    for i in reversed(range(len(a))):
        if i < count:
            _erase_carry(a, b, carries, i)
            if i > 0:
                carries[i - 1], a[i] = cx(carries[i - 1], a[i])
        a[i], b[i] = cx(a[i], b[i])
    return a, b


def _add_word_if_both(
    on: Qubit, flag: Qubit, b: Register, word: int
) -> tuple[Qubit, tuple[Qubit, Register]]:
    on, flag, both = qand(on, flag)
    both, b = _add_word(both, b, word)
    on, flag = unand(on, flag, both)
    return on, (flag, b)


@circuit(controlled=_add_word_if_both)
def add_word(flag: Qubit, b: Register, word: int) -> tuple[Qubit, Register]:
    """`b += word` if `flag` is set, in n − 1 Toffolis and with no register for the word."""
    return _add_word(flag, b, word)


def _add_word(flag: Qubit, b: Register, word: int) -> tuple[Qubit, Register]:
    # The steps are those of `gidney_add`, with one qubit that stands for each bit of a in turn.
    a, carries = qinit(), [qinit()]
    for i in range(len(b) - 1):
        flag, carries[i], a = _toggle(flag, carries[i], a, (word >> i) & 1)
        carries[i], b[i] = cx(carries[i], b[i])
        a, b[i], carry = qand(a, b[i])
        carries[i], carry = cx(carries[i], carry)
        flag, carries[i], a = _toggle(flag, carries[i], a, (word >> i) & 1)
        carries.append(carry)
    carries[-1], b[-1] = cx(carries[-1], b[-1])
    for i in reversed(range(len(b) - 1)):
        carry = carries.pop()
        carries[i], carry = cx(carries[i], carry)
        flag, carries[i], a = _toggle(flag, carries[i], a, (word >> i) & 1)
        a, b[i] = unand(a, b[i], carry)
        flag, carries[i], a = _toggle(flag, carries[i], a, (word >> i) & 1)
    qterm((a, carries))
    return xor_word(flag, b, word)


def _toggle(flag: Qubit, carry: Qubit, a: Qubit, bit: int) -> tuple[Qubit, Qubit, Qubit]:
    """`a ^= flag * bit ^ carry`."""
    if bit:
        flag, a = cx(flag, a)
    carry, a = cx(carry, a)
    return flag, carry, a
