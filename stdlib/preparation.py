"""Preparing a state whose probabilities are given weights, by alias sampling."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import acos, isfinite
from numbers import Rational, Real
from typing import Annotated, Any, NamedTuple

from quipc import BundleTypeError, Qubit, circuit, with_computed
from quipc.gates import cswap, h, p, qand, qinit, x
from quipc.stdlib.adders import less_than
from quipc.stdlib.arguments import Fixed, as_sequence, require_precision
from quipc.stdlib.forecasts import for_alias_sampling, for_prepare
from quipc.stdlib.lookups import qrom
from quipc.stdlib.unary import Register, address_size


class Bucket(NamedTuple):
    """Of an index's 2^precision draws, the lowest `keep` stay with it. The rest go to `alias`."""

    keep: int
    alias: int


@circuit(steps=for_prepare)
def prepare(weights: Annotated[Any, "fixed"], precision: Fixed) -> tuple[Register, Register]:
    """Returns `(index, junk)`, where `index` is k with a probability in proportion to `weights[k]`.

    Each probability is within 2^−precision / len(weights) of its share. The junk is entangled with
    the index, which does no harm where the index only controls, and the preparation is then undone.

    Source: Babbush, Gidney, Berry, Wiebe, McClean, Paler, Fowler and Neven, "Encoding electronic
    spectra in quantum circuits with linear T complexity" (2018).

    Costs, for N ≥ 2 weights, l = ⌈lg N⌉ and μ = `precision`: l qubits of index and l + 2μ + 1 of
    junk, and at most N + 3l + 2μ − 4 Toffolis and 2 rotations. In the inverse, about 2√N take the
    place of that N.

    Args:
        weights: A sequence or array of numbers, none negative and not all zero.
        precision: A number of bits, 1 or more.

    Examples:
        >>> from quipc.stdlib import prepare
        >>> c = quipc.box(prepare, weights=[1, 0, 3], precision=2)
        >>> sorted({index for index, junk in quipc.sample(c, seed=1)})
        [0, 2]
    """
    bits = require_precision("prepare", precision)
    shares = _shares(weights)
    index, draw = qinit(size=address_size(len(shares))), qinit(size=bits)
    return alias_sampling(index, draw, shares)


@circuit(boxed=True, steps=for_alias_sampling)
def alias_sampling(
    index: Register, draw: Register, weights: list[Fraction]
) -> tuple[Register, Register]:
    """From two registers of zeros: picks a bucket and a draw, and returns `(index, junk)`."""
    n, buckets = len(index), _alias_table(weights, len(draw))
    index, draw = uniform(index, len(weights)), h(draw)
    table = [buckets[k].alias + (buckets[k].keep << n) for k in range(len(weights))]
    index, entry = qrom(index, table, n + len(draw))
    alias, keep = entry[:n], entry[n:]
    draw, keep, moves = less_than(draw, keep, qinit(1))
    for k in range(n):
        moves, index[k], alias[k] = cswap(moves, index[k], alias[k])
    return index, [*draw, *keep, *alias, moves]


@circuit(boxed=True)
def uniform(qs: Register, count: int) -> Register:
    """From zero to the equal superposition of 0 to `count` − 1, on just enough qubits.

    The factors of 2 in `count` need only `h`. For the odd part, one round of amplitude
    amplification is exact, if it turns by a fitting angle where Grover's search would reflect.
    """
    twos = (count & -count).bit_length() - 1
    odd = count >> twos
    low, high = h(qs[:twos]), h(qs[twos:])
    if odd > 1:
        turn = partial(p, -acos(1 - 2 ** len(high) / (2 * odd)))
        high = h(phase_from(high, odd, turn))
        high = h(phase_from(high, 1, turn))
    return low + high


def phase_from(qs: Register, least: int, gate: Callable[[Qubit], Qubit]) -> Register:
    """Applies a phase gate to a flag for `qs >= least`, an odd number: n − 1 Toffolis."""

    def compare(qs: Register) -> tuple[Register, Register]:
        # Flag k compares the lowest k + 1 bits. Each is an AND or an OR of the one before.
        flags = [qs[0]]
        for k in range(1, len(qs)):
            bit = (least >> k) & 1
            flags[k - 1], qs[k], flag = qand(flags[k - 1], qs[k], on=(bit, bit))
            flags.append(flag if bit else x(flag))
        return qs[1:], flags

    def mark(rest: Register, flags: Register) -> tuple[Register, Register]:
        flags[-1] = gate(flags[-1])
        return rest, flags

    marked: Register = with_computed(compare, mark, qs)
    return marked


def _alias_table(weights: list[Fraction], precision: int) -> list[Bucket]:
    """Walker's table: each index that is owed less than a bucket is topped up by one owed more."""
    full = 2**precision
    owed = _rounded(weights, full * len(weights))
    buckets = [Bucket(0, k) for k in range(len(weights))]
    small = [k for k, draws in enumerate(owed) if draws < full]
    large = [k for k, draws in enumerate(owed) if draws > full]
    while small:
        k, alias = small.pop(), large.pop()
        buckets[k] = Bucket(owed[k], alias)
        owed[alias] -= full - owed[k]
        if owed[alias] != full:
            (small if owed[alias] < full else large).append(alias)
    return buckets


def _rounded(weights: list[Fraction], total: int) -> list[int]:
    """Integers that add up to `total`, each less than 1 from its share of that."""
    scale = total / sum(weights, Fraction())
    shares = [weight * scale for weight in weights]
    rounded = [int(share) for share in shares]
    neediest = sorted(range(len(shares)), key=lambda k: rounded[k] - shares[k])
    for k in neediest[: total - sum(rounded)]:
        rounded[k] += 1
    return rounded


def _shares(weights: object) -> list[Fraction]:
    """The weights, checked and exact."""
    weights = as_sequence("prepare", "weights", weights, "numbers, whose item k is for index k")
    shares = []
    for k, weight in enumerate(weights):
        if isinstance(weight, Rational):
            share = Fraction(int(weight.numerator), int(weight.denominator))
        elif isinstance(weight, Real) and isfinite(weight):
            share = Fraction(float(weight))
        else:
            raise BundleTypeError(
                f"`weights[{k}]` of `prepare` must be a finite real number, and it is {weight!r}",
                help="a weight is in proportion to a probability, and is not an amplitude",
            )
        if share < 0:
            raise BundleTypeError(
                f"`weights[{k}]` of `prepare` is negative",
                help="give its size, and apply its sign in `select`, as `block_encode` does",
            )
        shares.append(share)
    if not any(shares):
        raise BundleTypeError(
            "`weights` of `prepare` has no weight above zero, so no index has a probability",
            help="give at least one positive weight",
        )
    return shares
