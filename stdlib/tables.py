"""Looking an entry up into a new register, and erasing it by measurement.

An entry that is measured in the X basis is gone, but leaves a sign on its address: −1 if the entry
and the results share an odd number of ones. To repair the signs is another lookup, of one bit for
each address, and a grid of √N by √N flags does that in about 2√N Toffolis.

Each function takes a list of `controls`, which holds one qubit or none.

Source: Berry, Gidney, Motta, McClean and Babbush, "Qubitization of arbitrary basis quantum
chemistry leveraging sparsity and low rank factorization" (2019), appendices A to C.
"""

from collections.abc import Callable
from typing import NamedTuple

from quipc import Bit, Qubit, box, circuit, control, inverse, with_computed
from quipc.gates import cswap, cx, discard, h, measure, qinit, z
from quipc.stdlib.unary import Register, address_size, completed, iterate, one_hot

Operation = Callable[[Register, Register], tuple[Register, Register]]


class Columns(NamedTuple):
    """A flag for each column of the grid, and the results of measuring an entry."""

    flags: Register
    results: list[Bit]


def xor_word(flag: Qubit, target: Register, word: int) -> tuple[Qubit, Register]:
    """`target ^= word` if `flag` is set."""
    for k in range(len(target)):
        if (word >> k) & 1:
            flag, target[k] = cx(flag, target[k])
    return flag, target


def erase_entry(
    controls: Register,
    address: Register,
    value: Register,
    entries: list[int],
    size: int,
    blocks: int = 1,
) -> tuple[Register, Register]:
    """Ends a `value` that holds `entries[address]`, however it was looked up."""
    results = [measure(h(q)) for q in value]
    split = address_size(len(entries)) // 2
    low, flags = one_hot(address[:split])
    controls, high, columns = iterate(
        controls, address[split:], Columns(flags, results), _rows(entries, 2**split), _repair_row
    )
    low = inverse(box(one_hot, Qubit**split))(low, columns.flags)
    discard(columns.results)
    return controls, low + high


def _repair_row(row: Qubit, columns: Columns, entries: list[int]) -> tuple[Qubit, Columns]:
    flags, results = columns
    for k in range(len(results)):
        with control(results[k], row):
            flags = [z(flag) if (entries[j] >> k) & 1 else flag for j, flag in enumerate(flags)]
    return row, Columns(flags, results)


def _rows(entries: list[int], width: int) -> list[list[int]]:
    """The table in full rows, such that iterating over them reaches the entries that it would."""
    whole = completed(entries)
    return [whole[start : start + width] for start in range(0, len(entries), width)]


@circuit(inverse=erase_entry)
def load_entry(
    controls: Register, address: Register, entries: list[int], size: int
) -> tuple[Register, Register, Register]:
    """`entries[address]` in a new register: N − 2 Toffolis, and about 2√N to erase."""
    return iterate(controls, address, qinit(size=size), entries, xor_word)


def with_lookup(
    address: Register, target: Register, entries: list[int], size: int, act: Operation
) -> tuple[Register, Register]:
    """Looks an entry up, runs `act(entry, target)`, and erases it. A control reaches only `act`."""

    def lookup(address: Register, target: Register) -> tuple[Register, Register, Register]:
        _, address, entry = load_entry([], address, entries, size)
        return address, entry, target

    def use(address: Register, entry: Register, target: Register) -> tuple[Register, ...]:
        entry, target = act(entry, target)
        return address, entry, target

    address, target = with_computed(lookup, use, address, target)
    return address, target


@circuit(inverse=erase_entry)
def load_from_blocks(
    controls: Register, address: Register, entries: list[int], size: int, blocks: int
) -> tuple[Register, Register, Register]:
    """As `load_entry`, but it looks up a row of entries, keeps one, and erases the others."""
    split = address_size(blocks)
    rows = _rows(entries, blocks)
    low, high = address[:split], address[split:]
    words = [_joined(row, size) for row in rows]
    controls, high, row = iterate(controls, high, qinit(size=blocks * size), words, xor_word)
    for k in reversed(range(split)):
        half = 2**k * size
        for i in range(half):
            low[k], row[i], row[half + i] = cswap(low[k], row[i], row[half + i])

    # What is left beside the entry depends on the address alone, so it is an entry of a table too.
    others = [_others(rows[i // blocks], i % blocks, size) for i in range(len(rows) * blocks)]
    types = Qubit ** len(controls), Qubit ** len(address)
    erase = inverse(box(load_entry, *types, entries=others, size=(blocks - 1) * size))
    controls, address = erase(controls, low + high, row[size:])
    return controls, address, row[:size]


def _joined(row: list[int], size: int) -> int:
    return sum([entry << (j * size) for j, entry in enumerate(row)])


def _others(row: list[int], column: int, size: int) -> int:
    """The rest of a row, once the swaps have brought this column to its front."""
    for k in reversed(range(address_size(len(row)))):
        if (column >> k) & 1:
            row = row[2**k : 2 ** (k + 1)] + row[: 2**k] + row[2 ** (k + 1) :]
    return _joined(row[1:], size)
