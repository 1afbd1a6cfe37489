"""`decompose`: the same circuit from the gates of a small basis."""

from __future__ import annotations

from numbers import Real
from typing import Literal, TypeAlias

from quipc.errors import BundleTypeError
from quipc.ir.circ import Circ, as_circ
from quipc.passes.decompose.approximation import approximated
from quipc.passes.decompose.bases import BASES
from quipc.passes.decompose.rewriting import Options, Rewriter

__all__ = ["BasisName", "decompose"]

BasisName: TypeAlias = Literal["toffoli", "clifford+t", "cx+u"]


def decompose(
    c: Circ,
    basis: BasisName | str,
    *,
    measured: bool = False,
    error: float | None = None,
    borrow: bool = False,
) -> Circ:
    """The same circuit, global phase included, from the gates of a basis.

    Boxes and repeats stay, so the work follows the stored size and not the number of gates. A
    box under quantum controls becomes a box of its own. Measurements, bit controls and opaque
    boxes stay as they are. A gate with k controls takes at most k clean ancillas, and a
    number of gates linear in k. The result can be inverted and controlled wherever `c` can.

    Args:
        c: The circuit.
        basis: `"toffoli"` for `ccx`, `cx`, ANDs and one-qubit gates. `"clifford+t"` for `cx`, `h`,
            `x`, `y`, `z`, `s`, `sdg`, `t` and `tdg`, with other angles left as `rz`. `"cx+u"` for
            `cx` and `u`.
        measured: Whether to erase each AND by an X measurement and a `cz` that its bit controls.
            Then a Toffoli gate takes 4 T, and k controls take k - 1 Toffoli gates.
        error: For `"clifford+t"`, a number between 0 and 1. No rotation is left, and the whole
            result is within this of `c` in operator norm. It needs the extra `quipc[qiskit]`.
        borrow: Whether a gate with many controls uses an idle qubit of its own box, in any state,
            in place of new ones. Then k controls take 4k - 8 Toffoli gates.

    Examples:
        >>> import quipc
        >>> from quipc.gates import ccx, rz
        >>> c = quipc.box(lambda qs: quipc.repeat(10**20, ccx, *qs), quipc.Qubit**3)
        >>> quipc.cost(quipc.decompose(c, "clifford+t"), "t_count") == 7 * 10**20
        True
        >>> quipc.cost(quipc.decompose(c, "clifford+t", measured=True), "t_count") == 4 * 10**20
        True
        >>> turn = quipc.box(lambda q: rz(0.1, q), quipc.Qubit)
        >>> quipc.cost(quipc.decompose(turn, "clifford+t", error=1e-6), "rotations")
        0
    """
    circ = as_circ(c, "decompose")
    if not isinstance(basis, str) or basis not in BASES:
        raise BundleTypeError(
            f"{basis!r} is not a basis that `decompose` knows",
            help='choose "toffoli", "clifford+t" or "cx+u"',
        )
    for name, flag in ("measured", measured), ("borrow", borrow):
        if flag not in (False, True):
            raise BundleTypeError(
                f"`{name}` is True or False, and it is {flag!r}", help=f"write `{name}=True`"
            )
    bound = None if error is None else _checked_error(error, basis)
    exact = Rewriter(Options(BASES[basis], measured, borrow, bound is None)).rewrite(circ)
    return (exact if bound is None else approximated(exact, circ, bound))._labelled_as(circ)


def _checked_error(error: object, basis: str) -> float:
    if not (isinstance(error, Real) and error < 1 and not error <= 0 and float(error)):
        raise BundleTypeError(
            f"`error` must be a number above 0 and below 1, and it is {error!r}",
            help="give the distance that the whole circuit may be off by, such as `error=1e-6`; "
            "or leave it out, to keep the rotations",
        )
    if basis != "clifford+t":
        raise BundleTypeError(
            f'the basis "{basis}" has rotations of its own, so there is no `error` to spend',
            help='choose the basis "clifford+t", or leave `error` out',
        )
    return float(error)
