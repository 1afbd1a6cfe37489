"""Time evolution under a sum of Pauli strings, by product formulas."""

from collections.abc import Mapping
from fractions import Fraction
from math import isfinite
from numbers import Complex
from typing import Annotated, Any

from quipc import BundleTypeError, Qubit, circuit, repeat, with_computed
from quipc.gates import cx, gphase, h, rx, ry, rz, sx
from quipc.stdlib.arguments import HIGHEST_ORDER, require_at_least, show
from quipc.stdlib.forecasts import for_trotter

Terms = list[tuple[str, float]]


@circuit(steps=for_trotter)
def trotter(
    qs: list[Qubit], terms: Any, time: float, steps: int, order: Annotated[int, "fixed"] = 1
) -> list[Qubit]:
    """Approximates exp(−iH · time), phase included, by `steps` equal steps.

    The error falls as 1/steps^order. One step is stored, however many there are.

    Source: Suzuki, "General theory of fractal path integrals with applications to many-body
    theories and statistical physics" (1991).

    Costs, for L ≥ 1 terms besides the identity: a step has L rotations at order 1, and
    5^(order/2 − 1) · (2L − 1) at an even order. A rotation about a string with w letters other than
    I also takes 2(w − 1) `cx`. There is no ancilla, and a control reaches only the rotations.

    Args:
        qs: The register.
        terms: H, as a mapping from Pauli strings to real weights. As in Qiskit, a string's last
            letter is for qubit 0. The terms are applied in the mapping's order.
        time: For how long to evolve. It and the weights may be expressions in `Parameter`s.
        steps: 1 or more.
        order: 1, or an even number up to 20.

    Examples:
        >>> from quipc.stdlib import trotter
        >>> ising = {"ZZ": 1.0, "XI": 0.5, "IX": 0.5}
        >>> c = quipc.box(trotter, Qubit**2, terms=ising, time=1.0, steps=10**6)
        >>> quipc.cost(c, "rotations")
        3000000
    """
    weights = pauli_weights("trotter", terms, len(qs))
    require_at_least("trotter", "steps", steps, 1)
    if order != 1 and order not in range(2, HIGHEST_ORDER + 1, 2):
        raise BundleTypeError(
            f"`order` of `trotter` must be 1 or an even number from 2 to {HIGHEST_ORDER}, "
            f"and it is {show(order)}",
            help="order 2 or 4 is the cheapest for most uses; for more accuracy, take more `steps`",
        )
    if not _is_formula(time) and not isfinite(time):
        raise BundleTypeError(
            f"`time` of `trotter` must be finite, and it is {time}",
            help="check the arithmetic that gave it",
        )
    # The identity commutes with all, so its phase is applied once, free of rounding in the steps.
    if energy := weights.pop("I" * len(qs), 0):
        gphase(-energy * time)
    interval = time / steps if _is_formula(time) else float(Fraction(time) / steps)
    evolved: list[Qubit] = repeat(
        steps, trotter_step, qs, terms=list(weights.items()), time=interval, order=order
    )
    return evolved


@circuit(boxed=True)
def trotter_step(qs: list[Qubit], terms: Terms, time: float, order: int) -> list[Qubit]:
    if order > 2:
        share = 1 / (4 - 4 ** (1 / (order - 1)))
        for part in (share, share, 1 - 4 * share, share, share):
            qs = trotter_step(qs, terms, part * time, order - 2)
        return qs
    if order == 2:
        halves = [(pauli, weight / 2) for pauli, weight in terms[:-1]]
        terms = halves + terms[-1:] + halves[::-1]
    for pauli, weight in terms:
        letters = pauli[::-1].replace("I", "")
        support = [k for k, letter in enumerate(reversed(pauli)) if letter != "I"]
        rotated = _rotate([qs[k] for k in support], letters, 2 * weight * time)
        for k, q in zip(support, rotated):
            qs[k] = q
    return qs


def _rotate(qs: list[Qubit], letters: str, angle: float) -> list[Qubit]:
    """exp(−i · angle · P/2), where P has the letter X, Y or Z for each qubit."""
    if len(qs) == 1:
        return {"X": rx, "Y": ry, "Z": rz}[letters](angle, qs)

    def parity(qs: list[Qubit]) -> list[Qubit]:
        for k, letter in enumerate(letters):
            if letter != "Z":
                qs[k] = h(qs[k]) if letter == "X" else sx(qs[k])
        for k in range(1, len(qs)):
            qs[k - 1], qs[k] = cx(qs[k - 1], qs[k])
        return qs

    rotated: list[Qubit] = with_computed(parity, lambda qs: [*qs[:-1], rz(angle, qs[-1])], qs)
    return rotated


def _is_formula(value: object) -> bool:
    """Whether a value is an expression in `Parameter`s, which the gates will check."""
    return bool(getattr(value, "free_symbols", None))


def pauli_weights(function: str, terms: object, size: int | None) -> dict[str, float]:
    """The terms, checked. With no `size`, the first string gives it."""
    if not isinstance(terms, Mapping):
        raise BundleTypeError(
            f"`terms` of `{function}` must be a mapping, and its type is {type(terms).__name__}",
            help='map Pauli strings to weights, as in `{"ZZ": 1.0, "XI": 0.5}`',
        )
    weights = {}
    for pauli, weight in terms.items():
        size = len(str(pauli)) if size is None else size
        if not isinstance(pauli, str) or len(pauli) != size or set(pauli) - set("IXYZ"):
            raise BundleTypeError(
                f"`terms` of `{function}` has the key {pauli!r}, which is not a Pauli string "
                f"of {size} letters",
                help="write one of I, X, Y and Z for each qubit, with qubit 0 last",
            )
        if _is_formula(weight):
            weights[str(pauli)] = weight
            continue
        if not isinstance(weight, Complex) or weight.imag != 0 or not isfinite(weight.real):
            raise BundleTypeError(
                f"`terms[{pauli!r}]` of `{function}` must be a finite real number, "
                f"and it is {weight!r}",
                help="a Hamiltonian is Hermitian, so each Pauli string has a real weight",
            )
        weights[str(pauli)] = float(weight.real)
    return weights
