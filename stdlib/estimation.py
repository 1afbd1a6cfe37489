"""Phase estimation, and its best-known use: the order finding in Shor's algorithm."""

from typing import Any

from quipc import Bit, BundleTypeError, Qubit, circuit, control, inverse, repeat, typeof
from quipc.gates import discard, h, measure, qinit
from quipc.stdlib.arguments import require_at_least, require_circ, require_invertible
from quipc.stdlib.forecasts import for_order_finding, for_phase_estimation
from quipc.stdlib.fourier import qft, to_fourier_bit
from quipc.stdlib.modular import mod_exp


@circuit(steps=for_phase_estimation)
def phase_estimation(state: Any, unitary: Any, precision: int) -> tuple[Any, list[Bit]]:
    """Measures an eigenphase of `unitary`, and returns `(state, bits)`.

    If `unitary` multiplies `state` by exp(2πiφ), the bits hold the integer nearest to
    φ · 2^precision, modulo 2^precision, with probability at least 4/π².

    Source: Cleve, Ekert, Macchiavello and Mosca, "Quantum algorithms revisited" (1998).

    Costs, for p = `precision`: p more qubits, 2^p − 1 controlled runs of `unitary`, which is
    stored once, and p(p + 5)/2 other gates.

    Args:
        state: Any bundle of qubits.
        unitary: A `Circ` that takes and returns the type of `state`.
        precision: The number of bits.

    Examples:
        >>> from quipc.stdlib import phase_estimation
        >>> c = quipc.box(phase_estimation, Qubit, unitary=quipc.box(t, Qubit), precision=4)
        >>> quipc.sample(c, 1, shots=10)
        Counter({(1, 2): 10})
    """
    require_circ("phase_estimation", "unitary", unitary, "`quipc.box(f, Qubit**n)`")
    require_at_least("phase_estimation", "precision", precision, 0)
    if unitary.input_type != typeof(state) or unitary.output_type != typeof(state):
        raise BundleTypeError(
            "`unitary` of `phase_estimation` must take and return the type of `state`, "
            f"{typeof(state)}, and it is {unitary!r}",
            help="box a function that returns its wires in the shape in which `state` holds them",
        )
    phase = h(qinit(size=precision))
    for k in range(precision):
        with control(phase[k]):
            state = repeat(2**k, unitary, state)
    estimate: list[Qubit] = inverse(qft)(phase)
    return state, measure(estimate)


@circuit(steps=for_order_finding)
def order_finding(base: int, modulus: int) -> list[Bit]:
    """Shor's circuit for the order r of `base`, the least r > 0 with `base**r % modulus == 1`.

    For a modulus of n bits it returns 2n bits. Their integer over 4^n is close to s/r for a random
    s, and `Fraction.limit_denominator(modulus)` recovers that fraction.

    The Fourier transform is semiclassical: the exponent is made, used and measured two qubits at a
    time, and the bits so far control the rotations.

    Sources: Shor, "Polynomial-time algorithms for prime factorization and discrete logarithms on a
    quantum computer" (1997). Griffiths and Niu, "Semiclassical Fourier transform for quantum
    computation" (1996).

    Costs, for n ≥ 3: 3n + 7 qubits, and the Toffolis of `mod_exp` with an exponent of 2n bits.

    Examples:
        >>> from quipc.stdlib import order_finding
        >>> sorted(quipc.sample(quipc.box(order_finding, base=7, modulus=15), seed=1))
        [0, 64, 128, 192]
    """
    require_at_least("order_finding", "modulus", modulus, 2)
    require_invertible("order_finding", "base", base, modulus)
    n = modulus.bit_length()
    x = qinit(1, size=n)
    bits: list[Bit] = []
    for i in reversed(range(n)):
        e, x = mod_exp(h(qinit(size=2)), x, pow(base, 4**i, modulus), modulus)
        for q in reversed(e):
            bits.append(measure(to_fourier_bit(q, bits, len(bits))))
    discard(x)
    return bits
