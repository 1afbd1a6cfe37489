"""Addition, subtraction and comparison of integers modulo 2^n.

Cuccaro's adder and Vedral's share one idea. The carries of a + b are also the carries of
a + ~(a + b), so an adder may compute the carries, replace b by ~(a + b), and uncompute them. That
is a `with_computed` whose action is one gate a bit, and a control reaches that action alone.
"""

from quipc import Qubit, ancillas, circuit, control, inverse, with_computed
from quipc.gates import ccx, crk, cx, mcx, qinit, x
from quipc.stdlib.arguments import require_no_longer, require_one_of, require_same_size
from quipc.stdlib.forecasts import for_add
from quipc.stdlib.fourier import qft
from quipc.stdlib.gidney import and_carries, gidney_add
from quipc.stdlib.unary import Register

_ADDERS = ("cuccaro", "vbe", "draper", "gidney")


@circuit(steps=for_add)
def add(a: Register, b: Register, method: str = "cuccaro") -> tuple[Register, Register]:
    """`b += a` modulo 2^n, for n qubits of `b`, and as many or fewer of `a`.

    Costs, for n ≥ 1. A shorter `a` takes no more. A control adds n Toffolis to each adder but
    Draper's, where it controls n(n + 1)/2 of the rotations.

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
    require_no_longer("add", a, b)
    require_one_of("add", "method", method, _ADDERS)
    if method == "draper":
        a, b = with_computed(_to_fourier, _add_phases, a, b)
        return a, b
    if method == "gidney":
        return gidney_add(a, b)
    n = len(a)
    with ancillas(len(b) - n) as zeros:
        a, b = _ripple_add(a + zeros, b, method)
        a, zeros[:] = a[:n], a[n:]
    return a, b


@circuit(steps=for_add)
def subtract(a: Register, b: Register, method: str = "cuccaro") -> tuple[Register, Register]:
    """`b -= a` modulo 2^n. It is the inverse of `add`, with the same methods, sources and costs.

    Examples:
        >>> from quipc.stdlib import subtract
        >>> quipc.evaluate(quipc.box(subtract, Qubit**4, Qubit**4), 9, 5)
        (9, 12)
    """
    require_no_longer("subtract", a, b)
    require_one_of("subtract", "method", method, _ADDERS)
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
        return _constant(value, len(b)), b

    total: Register = with_computed(load, add, b)
    return total


@circuit
def less_than(
    a: Register, b: Register, flag: Qubit, method: str = "cuccaro"
) -> tuple[Register, Register, Qubit]:
    """`flag ^= a < b`, for two registers of n qubits read as unsigned integers.

    ~a + b carries if a < b. Sources: Cuccaro, Draper, Kutin and Moulton (2004). Gidney (2018).

    Costs: 2n + 2 qubits and 2n Toffolis with `"cuccaro"`; 3n + 1 qubits, n Toffolis and
    n measurements with `"gidney"`. A control adds one Toffoli.

    Examples:
        >>> from quipc.stdlib import less_than
        >>> quipc.evaluate(quipc.box(less_than, Qubit**4, Qubit**4, Qubit), 3, 11, 0)
        (3, 11, 1)
    """
    require_same_size("less_than", a, b)
    require_one_of("less_than", "method", method, ("cuccaro", "gidney"))

    def carries(a: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
        a = x(a)
        if method == "gidney":
            ands = and_carries(a, b, len(b))
            return a + ands, b, flag
        chain, b = _majorities(a, b, len(b))
        return chain, b, flag

    if method == "cuccaro" or len(b) > 0:
        a, b, flag = with_computed(carries, _copy_carry, a, b, flag)
    return a, b, flag


def less_than_constant(a: Register, flag: Qubit, value: int, method: str) -> tuple[Register, Qubit]:
    """`flag ^= a < value`, for a `value` that fits in as many qubits as `a` has."""

    def load(a: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
        return a, _constant(value, len(a)), flag

    def compare(a: Register, b: Register, flag: Qubit) -> tuple[Register, Register, Qubit]:
        return less_than(a, b, flag, method)

    a, flag = with_computed(load, compare, a, flag)
    return a, flag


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


def flip_unless(flag: Qubit, qs: Register) -> tuple[Qubit, Register]:
    """`qs = ~qs` if `flag` is 0. Around an adder, that makes it subtract."""
    with control(flag, on=0):
        qs = x(qs)
    return flag, qs


def _constant(value: int, size: int) -> Register:
    """A new register that holds `value` modulo 2^size."""
    register = qinit(size=size)
    for i in range(size):
        if (value >> i) & 1:
            register[i] = x(register[i])
    return register


def _ripple_add(a: Register, b: Register, method: str) -> tuple[Register, Register]:
    if method == "cuccaro":
        a, b = with_computed(_cuccaro_carries, _inverted_sum, a, b)
    else:
        a, b = with_computed(_vbe_carries, _inverted_sum_beside, a, b)
    return a, x(b)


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
        for i in range(min(n - k + 1, len(a))):
            a[i], b[n - k - i] = crk(k, a[i], b[n - k - i])
    return a, b
