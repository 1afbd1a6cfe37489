"""`decompose`: the same circuit from the gates of a small basis."""

from __future__ import annotations

from quipc.errors import BundleTypeError
from quipc.ir.circ import Circ, as_circ
from quipc.passes.decompose.bases import BASES
from quipc.passes.decompose.rewriting import Options, Rewriter

__all__ = ["decompose"]


def decompose(c: Circ, basis: str, *, measured: bool = False) -> Circ:
    """The same circuit, global phase included, from the gates of a basis.

    Boxes and repeats stay, so the work follows the stored size and not the number of gates. A
    box under quantum controls becomes a box of its own. Measurements, bit controls and opaque
    boxes stay as they are. A gate with k controls takes at most k clean ancillas, and a
    number of gates linear in k.

    Args:
        c: The circuit.
        basis: `"toffoli"` for `ccx`, `cx` and one-qubit gates. `"clifford+t"` for `cx`, `h`, `x`,
            `y`, `z`, `s`, `sdg`, `t` and `tdg`, with other angles left as `rz`. `"cx+u"` for `cx`
            and `u`.

    Examples:
        >>> import quipc
        >>> from quipc.gates import ccx
        >>> c = quipc.box(lambda qs: quipc.repeat(10**20, ccx, *qs), quipc.Qubit**3)
        >>> quipc.cost(quipc.decompose(c, "clifford+t"), "t_count") == 7 * 10**20
        True
    """
    circ = as_circ(c, "decompose")
    if not isinstance(basis, str) or basis not in BASES:
        raise BundleTypeError(
            f"{basis!r} is not a basis that `decompose` knows",
            help='choose "toffoli", "clifford+t" or "cx+u"',
        )
    return Rewriter(Options(BASES[basis], measured)).rewrite(circ)
