"""A sum of Pauli strings as a block of a unitary, and the quantum walk that is made of that.

Sources: Low and Chuang, "Hamiltonian simulation by qubitization" (2019). Babbush, Gidney, Berry,
Wiebe, McClean, Paler, Fowler and Neven, "Encoding electronic spectra in quantum circuits with
linear T complexity" (2018).
"""

from fractions import Fraction
from functools import partial
from typing import Any

from quipc import BundleTypeError, Circ, Qubit, box, circuit, with_computed
from quipc.gates import qinit, qterm, x, y, z
from quipc.stdlib.arguments import Fixed, require_precision
from quipc.stdlib.hamiltonians import pauli_weights
from quipc.stdlib.preparation import alias_sampling, phase_from
from quipc.stdlib.selection import select
from quipc.stdlib.unary import Register, address_size


def block_encode(terms: Any, precision: Fixed) -> Circ:
    """A `Circ` on `Qubit**a * Qubit**n` that is H/λ, from a first register of zero back to zero.

    λ is the sum of the weights' sizes, and the block is within 2^−precision of H/λ in operator
    norm. The circuit prepares an index, selects that term with its sign, and undoes the
    preparation. So it is its own inverse, and a control reaches only the selection.

    Costs, for N ≥ 2 terms that are not zero, l = ⌈lg N⌉ and μ = `precision`: a = l + μ, and the
    Toffolis of `prepare`, `select` and the inverse of `prepare`, about 2N + 2√N + 6l + 4μ. A
    control adds one.

    Args:
        terms: H, as a mapping from Pauli strings to real weights. As in Qiskit, a string's last
            letter is for qubit 0.
        precision: A number of bits, 1 or more.

    Examples:
        >>> from quipc.stdlib import block_encode
        >>> c = block_encode({"Z": 3.0, "X": -1.0}, precision=1)
        >>> quipc.unitary(c)[::4, ::4].real.round(2).tolist()
        [[0.75, -0.25], [-0.25, -0.75]]
    """
    return _block_encode("block_encode", terms, precision)


def walk(terms: Any, precision: Fixed) -> Circ:
    """`block_encode`, and then a reflection about a first register of zero.

    From that zero back to zero, k walks are the Chebyshev polynomial T_k(H/λ). For each energy E of
    H, the walk has the eigenphases ±arccos(E/λ), which `phase_estimation` can measure.

    Costs: those of `block_encode`, and a − 1 Toffolis. A control adds one.

    Examples:
        >>> from quipc.stdlib import walk
        >>> step = walk({"Z": 3.0, "X": -1.0}, precision=1)
        >>> twice = quipc.box(lambda *both: quipc.repeat(2, step, *both), Qubit**2, Qubit**1)
        >>> quipc.unitary(twice)[::4, ::4].real.round(2).diagonal().tolist()
        [0.25, 0.25]
    """
    encoding = _block_encode("walk", terms, precision)

    def step(work: Register, qs: Register) -> tuple[Register, Register]:
        work, qs = encoding(work, qs)
        return reflect_about_zero(work), qs

    return box(step, encoding.input_type).named("walk")


@circuit(boxed=True)
def reflect_about_zero(qs: Register) -> Register:
    """Negates every basis state but zero."""
    return phase_from(qs, 1, z)


def _block_encode(function: str, terms: Any, precision: Fixed) -> Circ:
    weights = {pauli: w for pauli, w in pauli_weights(function, terms, None).items() if w}
    if not weights:
        raise BundleTypeError(
            f"`terms` of `{function}` has no weight but zero, so H/λ has no meaning",
            help='give at least one term, as in `{"ZZ": 1.0}`',
        )
    for pauli, weight in weights.items():
        if not isinstance(weight, float):
            raise BundleTypeError(
                f"`terms[{pauli!r}]` of `{function}` must be a number, and it is {weight}",
                help="the weights go into a table and not into angles, so give their values first",
            )
    precision = require_precision(function, precision)
    sizes = [Fraction(abs(weight)) for weight in weights.values()]
    operations = [partial(pauli_term, pauli=pauli, negative=w < 0) for pauli, w in weights.items()]
    split, n = address_size(len(weights)), len(next(iter(weights)))

    def prepare(work: Register, qs: Register) -> tuple[Register, Register, Register]:
        index, junk = alias_sampling(work[:split], work[split:], sizes)
        return index, junk, qs

    def select_term(index: Register, junk: Register, qs: Register) -> tuple[Register, ...]:
        index, qs = select(index, qs, operations)
        return index, junk, qs

    def encode(work: Register, qs: Register) -> Any:
        return with_computed(prepare, select_term, work, qs)

    return box(encode, Qubit ** (split + precision), Qubit**n).named("block_encode")


def pauli_term(qs: Register, pauli: str, negative: bool) -> Register:
    """A Pauli string, or minus that."""
    for k, letter in enumerate(reversed(pauli)):
        if letter != "I":
            qs[k] = {"X": x, "Y": y, "Z": z}[letter](qs[k])
    if negative:
        # Under a control this is a Clifford gate, where `gphase` would count as a rotation.
        qterm(z(qinit(1)), 1)
    return qs
