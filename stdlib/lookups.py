"""Reading a classical table at a quantum address."""

from collections.abc import Iterable, Sized
from numbers import Integral
from typing import Annotated, Any

from quipc import BundleTypeError, Qubit, circuit
from quipc.gates import cx, mcx, qinit, qterm, x
from quipc.stdlib.arguments import as_sequence, require_at_least, show
from quipc.stdlib.forecasts import for_lookup, for_qrom
from quipc.stdlib.tables import load_entry, load_from_blocks, xor_word
from quipc.stdlib.unary import Register, address_size


@circuit(steps=for_lookup)
def lookup(address: Register, target: Register, table: Any) -> tuple[Register, Register]:
    """`target ^= table[address]`, by unary iteration. A short table is padded with zeros.

    Source: Babbush, Gidney, Berry, Wiebe, McClean, Paler, Fowler and Neven, "Encoding electronic
    spectra in quantum circuits with linear T complexity" (2018). The paper uncomputes by
    measurement; this circuit is unitary.

    Costs, for n ≥ 2 address qubits: n − 1 ancillas, and at most 3 · 2^(n − 1) − 2 Toffolis however
    wide the entries are. Entries of zero are skipped. A `control` reaches every gate, so it is
    cheaper to make the control the top bit of the address, with zeros for the lower half.

    Args:
        address: The register that holds the index.
        target: The register that receives the entry.
        table: A sequence or array of at most 2^n integers, each of which fits in `target`.

    Examples:
        >>> from quipc.stdlib import lookup
        >>> c = quipc.box(lookup, Qubit**2, Qubit**3, table=[3, 1, 4])
        >>> [quipc.evaluate(c, index, 0)[1] for index in range(4)]
        [3, 1, 4, 0]
    """
    n = len(address)
    checked = _entries("lookup", table, n, len(target), "`target`")
    entries = lookup_entries(checked, len(checked))
    if not entries:
        return address, target
    if n == 0:
        return address, [x(q) if (entries[0] >> k) & 1 else q for k, q in enumerate(target)]

    # Line k says whether the address agrees with the current index from bit k upward.
    # The top address qubit, flipped if need be, is its own line.
    lines = [*qinit(size=n - 1), address.pop()]

    def toggle(k: int, above: int, index: int) -> None:
        if k < n - 1:
            (lines[above], address[k]), lines[k] = mcx(
                (lines[above], address[k]), lines[k], on=(1, (index >> k) & 1)
            )
        elif not (index >> k) & 1:
            lines[k] = x(lines[k])

    def move(old: int, new: int) -> None:
        fork = (old ^ new).bit_length() - 1
        # Just below the fork, erasing the old line and making the new one can share a Toffoli.
        shared = 0 < fork < n - 1
        for k in range(fork - shared):
            toggle(k, k + 1, old)
        if fork < n - 1:
            lines[fork + 1], lines[fork] = cx(lines[fork + 1], lines[fork])
        else:
            lines[fork] = x(lines[fork])
        if shared:
            toggle(fork - 1, fork + 1, old)
            if ((old ^ new) >> (fork - 1)) & 1:
                lines[fork], lines[fork - 1] = cx(lines[fork], lines[fork - 1])
        for k in reversed(range(fork - shared)):
            toggle(k, k + 1, new)

    current = min(entries)
    for k in reversed(range(n)):
        toggle(k, k + 1, current)
    for index, entry in entries.items():
        if index != current:
            move(current, index)
        lines[0], target = xor_word(lines[0], target, entry)
        current = index
    for k in range(n):
        toggle(k, k + 1, current)
    address.append(lines.pop())
    qterm(lines)
    return address, target


def lookup_entries(table: list[int], table_length: Annotated[int, "fixed"]) -> dict[int, int]:
    """The entries that `lookup` visits. Its path between them has no formula in their number."""
    return {index: table[index] for index in range(table_length) if table[index]}


def _qrom_if(
    on: Qubit, address: Register, table: Any, size: int, blocks: int = 1
) -> tuple[Qubit, tuple[Register, Register]]:
    [on], address, value = _load([on], address, table, size, blocks)
    return on, (address, value)


@circuit(controlled=_qrom_if, steps=for_qrom)
def qrom(
    address: Register, table: Any, size: int, blocks: Annotated[int, "fixed"] = 1
) -> tuple[Register, Register]:
    """Returns `(address, value)`, with `table[address]` in a new register. Its inverse measures.

    Beyond a short table the value is unspecified, and the inverse still erases it. With a control
    off, the value is zero.

    Sources: Babbush and others, "Encoding electronic spectra in quantum circuits with linear
    T complexity" (2018). Berry, Gidney, Motta, McClean and Babbush, "Qubitization of arbitrary
    basis quantum chemistry leveraging sparsity and low rank factorization" (2019).

    Costs, for N ≥ 2 entries, whatever they are: N − 2 Toffolis, and E ≈ 2√N − 4 to erase. A control
    adds one to each. In k blocks, for 2 ≤ k < N, it takes ⌈N/k⌉ − 2 + (k − 1) · `size` + E
    Toffolis, two more under a control, and (k − 1) · `size` more qubits.

    Args:
        address: The register that holds the index.
        table: A sequence or array of at most 2^n integers, each of which fits in `size` bits.
        size: The number of qubits in the value.
        blocks: How many entries to look up side by side, a power of 2.

    Examples:
        >>> from quipc.stdlib import qrom
        >>> c = quipc.box(qrom, Qubit**10, table=[k * k % 251 for k in range(1024)], size=8)
        >>> quipc.evaluate(c, 20)
        (20, 149)
        >>> quipc.cost(c, "toffoli_count"), quipc.cost(quipc.inverse(c), "toffoli_count")
        (1022, 60)
    """
    _, address, value = _load([], address, table, size, blocks)
    return address, value


def _load(
    controls: Register, address: Register, table: Any, size: int, blocks: int
) -> tuple[Register, Register, Register]:
    require_at_least("qrom", "size", size, 0)
    if blocks < 1 or blocks != 2 ** address_size(blocks):
        raise BundleTypeError(
            f"`blocks` of `qrom` must be a power of 2, and it is {show(blocks)}",
            help="give 1, 2, 4 and so on; about √(len(table) / size) takes the fewest Toffolis",
        )
    if isinstance(table, Iterable) and not isinstance(table, Sized):
        raise BundleTypeError(
            "`table` of `qrom` is an iterator, and a lookup must read it again to erase its value",
            help="wrap it in `list(...)`",
        )
    checked = _entries("qrom", table, len(address), size, "the value")
    # From this `infer` knows how many entries there are, even where it cannot follow the checks.
    entries = [checked[k] for k in range(len(table))] or [0]
    blocks = min(blocks, 2 ** address_size(len(entries)))
    if blocks == 1:
        return load_entry(controls, address, entries, size)
    return load_from_blocks(controls, address, entries, size, blocks)


def _entries(function: str, table: object, bits: int, size: int, register: str) -> list[int]:
    """The table, checked for an address of so many `bits` and a register of this `size`."""
    table = as_sequence(function, "table", table, "integers, whose item k is for address k")
    entries = []
    for index, item in enumerate(table):
        if index >> bits:
            raise BundleTypeError(
                f"`table` of `{function}` has more entries than the {index} that `address`, "
                f"of size {bits}, can reach",
                help="give `address` more qubits, or shorten the table",
            )
        if not isinstance(item, Integral):
            raise BundleTypeError(
                f"`table[{index}]` of `{function}` must be an integer, and it is {item!r}",
                help="encode each entry as an integer, as in `round(value * 2**k)`",
            )
        if (entry := int(item)) < 0 or entry.bit_length() > size:
            raise BundleTypeError(
                f"`table[{index}]` of `{function}` is {show(entry)}, which does not fit in "
                f"{register}, of size {size}",
                help=f"give entries from 0 to 2**{size} - 1, or make {register} wider",
            )
        entries.append(entry)
    return entries
