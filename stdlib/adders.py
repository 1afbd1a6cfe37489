"""Addition, subtraction and comparison of integers modulo 2^n.

Cuccaro's adder and Vedral's share one idea. The carries of a + b are also the carries of
a + ~(a + b), so an adder may compute the carries, replace b by ~(a + b), and uncompute them. That
is a `with_computed` whose action is one gate a bit, and a control reaches that action alone.

Gidney's holds each carry in an AND, whose erasure takes no Toffoli, and declares a controlled form.
"""

from quipc import BundleTypeError, Qubit, circuit, inverse, with_computed
from quipc.gates import ccx, crk, cx, mcx, qand, qinit, unand, x
from quipc.stdlib.arguments import require_same_size
from quipc.stdlib.fourier import qft

Register = list[Qubit]


@circuit
def add(a: Register, b: Register, method: str = "cuccaro") -> tuple[Register, Register]:
    """`b += a` modulo 2^n, for two registers of n qubits.

    Costs, for n ≥ 1. A control adds n Toffolis to each adder but Draper's, where it controls
    n(n + 1)/2 of the rotations.

    | `method` | Qubits | Toffolis | Gates |
    | --- | --- | --- | --- |
    | `"cuccaro"` | 2n + 1 | 2n − 2 | 8n − 2 |
    | `"vbe"` | 3n | 4n − 4 | 10n − 4 |
    | `"gidney"` | 3n − 1 | n − 1 | 8n − 11, or 1 at n = 1 |
    | `"draper"` | 2n | 0 | 3n(n + 1)/2 |

    Gidney's adder erases each carry with `unand`, so it also takes n − 1 measurements, and
    4n − 4 T gates after `decompose(..., measured=True)`. Until then it is a unitary like the rest.

    Sources: Cuccaro, Draper, Kutin and Moulton, "A new quantum ripple-carry addition circuit"
    (2004). Vedral, Barenco and Ekert, "Quantum networks for elementary arithmetic operations"
    (1996). Gidney, "Halving the cost of quantum addition" (2018). Draper, "Addition on a quantum
    computer" (2000).

    Examples:
        >>> from quipc.stdlib import add
        >>> quipc.evaluate(quipc.box(add, Qubit**4, Qubit**4), 9, 12)
        (9, 5)
    """
    require_same_size("add", a, b)
    _require_method("add", method)
    if method == "draper":
        a, b = with_computed(_to_fourier, _add_phases, a, b)
        return a, b
    if method == "gidney":
        return _gidney_add(a, b)
    if method == "cuccaro":
        a, b = with_computed(_cuccaro_carries, _inverted_sum, a, b)
    else:
        a, b = with_computed(_vbe_carries, _inverted_sum_beside, a, b)
    return a, x(b)


@circuit
def subtract(a: Register, b: Register, method: str = "cuccaro") -> tuple[Register, Register]:
    """`b -= a` modulo 2^n. It is the inverse of `add`, with the same methods, sources and costs.

    Examples:
        >>> from quipc.stdlib import subtract
        >>> quipc.evaluate(quipc.box(subtract, Qubit**4, Qubit**4), 9, 5)
        (9, 12)
    """
    require_same_size("subtract", a, b)
    _require_method("subtract", method)
    a, b = inverse(add)(a, b, method=method)
    return a, b


@circuit
def add_constant(b: Register, value: int) -> Register:
    """`b += value` modulo 2^n, for any integer `value`, negative ones too.

    Source: the adder of Cuccaro, Draper, Kutin and Moulton (2004), with `value` in ancillas.

    Costs, for n ≥ 1: 2n + 1 qubits and 2n − 2 Toffolis. A control adds n Toffolis.

    Examples:
        >>> from quipc.stdlib import add_constant
        >>> quipc.evaluate(quipc.box(add_constant, Qubit**4, value=-3), 1)
        14
    """

    def load(b: Register) -> tuple[Register, Register]:
        a = qinit(size=len(b))
        for i in range(len(a)):
            if (value >> i) & 1:
                a[i] = x(a[i])
        return a, b

    total: Register = with_computed(load, add, b)
    return total


@circuit
def less_than(a: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
    """`flag ^= a < b`, for two registers of n qubits read as unsigned integers.

    Source: the comparator of Cuccaro, Draper, Kutin and Moulton (2004): ~a + b carries if a < b.

    Costs: 2n + 2 qubits and 2n Toffolis. A control adds one Toffoli.

    Examples:
        >>> from quipc.stdlib import less_than
        >>> quipc.evaluate(quipc.box(less_than, Qubit**4, Qubit**4, Qubit), 3, 11, 0)
        (3, 11, 1)
    """
    require_same_size("less_than", a, b)

    def carries(a: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
        chain, b = _majorities(x(a), b, len(b))
        return chain, b, flag

    a, b, flag = with_computed(carries, _copy_carry, a, b, flag)
    return a, b, flag


def subtract_with_borrow(a: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
    """`flag ^= b < a` and then `b -= a`, both from one chain of carries: 2n Toffolis."""

    def carries(a: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
        chain, b = _majorities(a, b, len(b))
        return chain, b, flag

    def sums(chain: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
        chain, b = _inverted_sum(chain, b)
        return _copy_carry(chain, b, flag)

    # b - a is ~(a + ~b), and it borrows when a + ~b carries.
    a, b, flag = with_computed(carries, sums, a, x(b), flag)
    return a, b, flag


def add_and_invert(a: Register, b: Register) -> tuple[Register, Register]:
    """`b = ~(a + b)`, which is `add` without its last layer: 2n − 2 Toffolis."""
    a, b = with_computed(_cuccaro_carries, _inverted_sum, a, b)
    return a, b


def _require_method(function: str, method: str) -> None:
    if method not in ("cuccaro", "vbe", "draper", "gidney"):
        raise BundleTypeError(
            f"`method` of `{function}` is {method!r}, and there is no such adder",
            help='use "cuccaro", "vbe", "draper" or "gidney"',
        )


def _majorities(a: Register, b: Register, carries: int) -> tuple[Register, Register]:
    """Cuccaro's ladder, up to carry number `carries`. It returns a chain of n + 1 qubits, and b.

    Link i of the chain holds a[i] ^ carry[i], and link n holds carry[n] if that was asked for.
    """
    chain = [qinit(), *a]
    for i in range(len(b)):
        chain[i + 1], b[i] = cx(chain[i + 1], b[i])
        chain[i + 1], chain[i] = cx(chain[i + 1], chain[i])
        if i < carries:
            chain[i], b[i], chain[i + 1] = ccx(chain[i], b[i], chain[i + 1])
    return chain, b


def _cuccaro_carries(a: Register, b: Register) -> tuple[Register, Register]:
    return _majorities(a, b, len(b) - 1)


def _vbe_carries(a: Register, b: Register) -> tuple[Register, Register, Register]:
    carry = qinit(size=len(b))
    for i in range(len(b)):
        if i + 1 < len(b):
            a[i], b[i], carry[i + 1] = ccx(a[i], b[i], carry[i + 1])
        a[i], b[i] = cx(a[i], b[i])
        if i + 1 < len(b):
            carry[i], b[i], carry[i + 1] = ccx(carry[i], b[i], carry[i + 1])
        carry[i], a[i] = cx(carry[i], a[i])
    return a, b, carry


def _gidney_carries(a: Register, b: Register) -> Register:
    """The carry out of each bit but the last. Those bits of a and b gain their carry in."""
    carries: Register = []
    for i in range(len(b) - 1):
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


def _gidney_add_if(on: Qubit, a: Register, b: Register) -> tuple[Qubit, tuple[Register, Register]]:
    """The carries come and go whatever `on` is. It controls only the writing of the sum."""
    n = len(b)
    carries = _gidney_carries(a, b)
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


@circuit(controlled=_gidney_add_if)
def _gidney_add(a: Register, b: Register) -> tuple[Register, Register]:
    n = len(b)
    carries = _gidney_carries(a, b)
    if n > 1:
        carries[n - 2], b[n - 1] = cx(carries[n - 2], b[n - 1])
    for i in reversed(range(n)):
        if i < n - 1:
            _erase_carry(a, b, carries, i)
            if i > 0:
                carries[i - 1], a[i] = cx(carries[i - 1], a[i])
        a[i], b[i] = cx(a[i], b[i])
    return a, b


def _inverted_sum(chain: Register, b: Register) -> tuple[Register, Register]:
    """Turns b into ~(a + b), given a[i] ^ carry[i] on link i of the chain."""
    for i in range(len(b)):
        chain[i], b[i] = mcx(chain[i], b[i], on=0)
    return chain, b


def _inverted_sum_beside(a: Register, b: Register, carry: Register) -> tuple[Register, ...]:
    a, b = _inverted_sum(a, b)
    return a, b, carry


def _copy_carry(chain: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
    chain[-1], flag = cx(chain[-1], flag)
    return chain, b, flag


def _to_fourier(a: Register, b: Register) -> tuple[Register, Register]:
    return a, qft(b)


def _add_phases(a: Register, b: Register) -> tuple[Register, Register]:
    n = len(b)
    # Rotations by one angle share no qubit, so in this order they make n layers.
    for k in range(1, n + 1):
        for i in range(n - k + 1):
            a[i], b[n - k - i] = crk(k, a[i], b[n - k - i])
    return a, b
