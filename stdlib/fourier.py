"""The quantum Fourier transform."""

from quipc import Bit, Qubit, circuit, control, inverse
from quipc.gates import crk, h, rk
from quipc.stdlib.arguments import require_at_least
from quipc.stdlib.forecasts import for_qft


@circuit(steps=for_qft)
def qft(qs: list[Qubit], cutoff: int | None = None) -> list[Qubit]:
    """The quantum Fourier transform, with the matrix of Qiskit's `QFTGate`.

    Source: Coppersmith, "An approximate Fourier transform useful in quantum factoring" (1994).

    Costs: n(n + 1)/2 gates, depth 2n − 1 and no ancilla. The final reversal only renames wires.

    Args:
        qs: The register.
        cutoff: Keep only the rotations by 2π/2^k with k ≤ `cutoff`, which leaves at most
            `cutoff` · n gates. From `cutoff` = n on, the transform is exact.

    Examples:
        >>> from quipc.stdlib import qft
        >>> quipc.cost(quipc.box(qft, Qubit**8), "gates")
        36
        >>> quipc.cost(quipc.box(qft, Qubit**8, cutoff=3), "gates")
        21
    """
    if cutoff is not None:
        require_at_least("qft", "cutoff", cutoff, 1)
    for j in reversed(range(len(qs))):
        qs[j] = h(qs[j])
        lowest = 0 if cutoff is None else max(0, j + 1 - cutoff)
        for k in reversed(range(lowest, j)):
            qs[k], qs[j] = crk(j - k + 1, qs[k], qs[j])
    return qs[::-1]


def to_fourier_bit(q: Qubit, bits: list[Bit], count: int) -> Qubit:
    """Readies the next qubit of a register that is being measured in the Fourier basis.

    The highest qubit gives the lowest bit, and the `count` bits so far control the rotations.
    Source: Griffiths and Niu, "Semiclassical Fourier transform for quantum computation" (1996).
    """
    for j in range(count):
        with control(bits[j]):
            q = inverse(rk)(q, k=count - j + 1)
    return h(q)
